"""Perspective tangents. With `u == r` wherever the binary `z` is 0, `t >= f(u)` gives, for any `a`,

    t >= f(r) + f'(a) * (u - r) + (f(a) + f'(a) * (r - a) - f(r)) * z

That is the tangent at `a` where `z == 1`, and `t >= f(r)` where `z == 0`. Between them it is a tangent of the convex
hull of the two cases. A term with no switch has the constant 1 for `z`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fgpdsl.calculus.expressions import values
from fgpdsl.calculus.functions import FUNCTIONS
from fgpdsl.engines.convex.atoms import Atoms
from fgpdsl.engines.outer.switches import Switches
from fgpdsl.ir.arrays import NO_FLOATS, NO_INTS, Flags, Floats, Ints, largest, smallest, totals
from fgpdsl.ir.expression import Expression, of_columns

_LEAST_ON = 1e-6
"""A term whose binary is below this in a relaxation is off, and shows no place for a tangent."""
_NEIGHBOURS = (-0.16, -0.07, 0.07, 0.16)
"""Shares of a term's range by which it moves when a few others are switched. More save searches, and slow each."""
_TOWARDS_POLE, _UP_EXPONENTIAL = 0.05, 4.0
"""How far beyond the outermost tangent the next may lie. Farther takes fewer rounds, with steeper rows."""


@dataclass(frozen=True, eq=False)
class Tangents:
    """Atoms of one argument each, with a tangent to atom `owner[k]` at `at[k]`."""

    atoms: Atoms
    switches: Switches
    group: Ints
    """Atoms of one group are added up, so their errors are measured against their mean."""
    owner: Ints
    at: Floats

    def rows(self) -> Expression:
        """Each is at most zero."""
        k, rest = self.owner, np.where(self.switches.binary >= 0, self.switches.rest, 0.0)
        idle = np.where(self.switches.binary >= 0, self.atoms.of(rest), 0.0)[k]
        height, slope = self._line(k, self.at)
        return (
            self.atoms.argument.plus(-rest).take(k).times(slope).plus(idle)
            + self.switches.on.take(k).times(height + slope * (rest[k] - self.at) - idle)
            - of_columns(self.atoms.columns[k])
        ).combined()

    def spread(self, count: int) -> Tangents:
        """With tangents across the range of each atom that is switched, and one for each other that needs it."""
        low, high, found = self.switches.low, self.switches.high, self
        bounded = (self.switches.binary >= 0) & np.isfinite(low) & np.isfinite(high)
        middle = np.clip(1.0, low, high)
        found = found._with(~bounded & (self.atoms.exponent != 2), middle)
        low, high = np.where(bounded, low, 0.0), np.where(bounded, high, 0.0)
        for share in np.linspace(0, 1, count):
            at = low + share * (high - low)
            steep = self._exponential & (at > middle + _UP_EXPONENTIAL)
            found = found._with(bounded & ~steep & ((low < high) | (share == 0)), at)
        return found

    @np.errstate(all="ignore")
    def refined(self, point: Floats, tolerance: float) -> Tangents:
        """With a tangent for each atom that those so far miss, at this point, by that share of its group's mean."""
        switches, size = self.switches, len(self.group)
        on, u = values(switches.on, point), values(self.atoms.argument, point)
        at = np.where(switches.binary >= 0, switches.rest + (u - switches.rest) / on, u)
        at = np.clip(np.where(on > _LEAST_ON, at, u), switches.low, switches.high)
        if self._exponential:
            at = np.minimum(at, largest(self.owner, self.at, size, 0.0) + _UP_EXPONENTIAL)
        nearest = _TOWARDS_POLE * np.minimum(smallest(self.owner, self.at, size), 1.0)
        at = np.where(self._one_sided, np.maximum(at, nearest), at)
        height, slope = self._line(self.owner, self.at)
        envelope = largest(self.owner, height + slope * (at[self.owner] - self.at), size)
        envelope = np.where(self.atoms.exponent > 1, np.maximum(envelope, 0.0), envelope)
        value = self.atoms.of(at)
        mean = totals(self.group, np.abs(on * value), size) / np.bincount(self.group, minlength=size)
        return self._with((on > _LEAST_ON) & (on * (value - envelope) > tolerance * mean[self.group]), at)

    @np.errstate(all="ignore")
    def surrounded(self, point: Floats) -> Tangents:
        """With tangents to each side of a good point, for the switched atoms that it leaves inside their range."""
        low, high, found = self.switches.low, self.switches.high, self
        u, on = values(self.atoms.argument, point), values(self.switches.on, point) > 0.5
        for step in _NEIGHBOURS:
            at = u + step * (high - low)
            wanted = on & (self.switches.binary >= 0) & (low < at) & (at < high) & (not self._exponential)
            found = found._with(wanted, at)
        return found

    @property
    def _exponential(self) -> bool:
        return self.atoms.function is FUNCTIONS["exp"]

    @property
    def _one_sided(self) -> Flags:
        """The atoms that end at 0, with an infinite slope."""
        return (self.atoms.exponent < 1) & (not self._exponential)

    def _with(self, wanted: Flags, at: Floats) -> Tangents:
        new = np.flatnonzero(wanted & ((at > 0) | ~self._one_sided))
        new = new[np.isfinite(self._line(new, at[new])).all(axis=0)]
        return replace(self, owner=np.append(self.owner, new), at=np.append(self.at, at[new]))

    @np.errstate(all="ignore")
    def _line(self, owner: Ints, at: Floats) -> tuple[Floats, Floats]:
        """The value and the slope."""
        atoms = replace(self.atoms, exponent=self.atoms.exponent[owner])
        return atoms.of(at), atoms.derivatives(at)[0]


def without_tangents(atoms: Atoms, switches: Switches, group: Ints) -> Tangents:
    """An atom that is infinite at rest is treated as always on."""
    if atoms.kind != "power":
        atoms = replace(atoms, exponent=np.zeros(len(group)))
    usable = np.isfinite(atoms.of(switches.rest))
    switches = replace(switches, binary=np.where(usable, switches.binary, -1))
    return Tangents(atoms, switches, group, NO_INTS, NO_FLOATS)
