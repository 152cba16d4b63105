"""Takes an interior point to the optimum that it is near, so that a user sees 0 and 3, not 1e-9 and 2.9999999.

Columns at their bounds are put on them. If few others are left, Newton's method solves the optimality conditions
with the tight rows and every atom as equations `g(y) == 0`:

    [H  J'] [step]        [-gradient]
    [J  0 ] [multipliers] = [-g]

It is solved by least squares, so a direction in which nothing changes is left alone.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.calculus.expressions import values
from fgpdsl.engines.convex.atoms import Atoms
from fgpdsl.engines.convex.box import Units
from fgpdsl.engines.convex.conic import in_units, reach
from fgpdsl.engines.convex.form import ConvexForm
from fgpdsl.ir.arrays import Floats, Ints
from fgpdsl.ir.expression import Expression, of_columns, stack
from fgpdsl.tolerances import ROUNDING

_TIGHT = 1e-6
"""A scaled row or bound with less slack is taken to bind. More may hold one that does not."""
_MOST_UNKNOWNS = 320
"""Free columns and equations together. The time of a step grows with their cube."""
_MOST_ENTRIES = 1_000_000
"""The size of the dense matrix of the atoms' arguments."""
_MOST_STEPS, _MOST_GUESSES = 12, 3
"""Newton steps, and guesses at what binds. More reach flatter optima, and waste more on a wrong guess."""
_DECIMALS = 4
"""A value within rounding of a number with this many decimals is that number."""


def snapped(form: ConvexForm, units: Units, point: Floats, within: float) -> Floats:
    near = within * units.scale
    return np.where(
        point - form.lower <= near, form.lower, np.where(form.upper - point <= near, form.upper, point)
    )


def rounded(point: Floats, scale: Floats, within: float = ROUNDING) -> Floats:
    plain = np.round(point, _DECIMALS) + 0.0
    return np.where(np.abs(point - plain) <= within * np.fmin(scale, 1 + np.abs(point)), plain, point)


@np.errstate(all="ignore")
def polished(form: ConvexForm, units: Units, point: Floats) -> Floats | None:
    """None if the problem is too large for it, or if the steps do not settle."""
    rows, own = form.rows, np.arange(len(point)) < form.width
    near = _TIGHT * reach(in_units(rows.value, units))
    point = form.lifted(np.clip(point, form.lower, form.upper))
    value = values(rows.value, point)
    target = np.where(
        value - rows.lower <= near, rows.lower, np.where(rows.upper - value <= near, rows.upper, np.nan)
    )
    point = form.lifted(snapped(form, units, point, _TIGHT))
    for _ in range(_MOST_GUESSES):
        held = own & ((point == form.lower) | (point == form.upper))
        tight = np.flatnonzero(np.isfinite(target))
        equations = rows.value.take(tight).plus(-target[tight])
        found = _newton(form, equations, Units(point, np.where(held, 0.0, units.scale), point))
        if found is None:
            return None
        point = form.lifted(np.clip(found, form.lower, form.upper))
        value = values(rows.value, found)
        met = np.clip(value, rows.lower, rows.upper)
        broken = np.isnan(target) & (np.abs(value - met) > _TIGHT * near)
        if not broken.any() and (np.abs(point - found) <= ROUNDING * units.scale)[own].all():
            return rounded(point, units.scale)
        target[broken] = met[broken]
    return None


def _newton(form: ConvexForm, equations: Expression, units: Units) -> Floats | None:
    free = units.scale > 0
    smooth = [atoms for atoms in form.atoms if atoms.kind not in ("max", "logsumexp")]
    for k, atoms in enumerate(smooth):
        if atoms.kind == "norm":  # It has no gradient at 0, so there its argument is held at 0.
            apex = (units.origin <= _TIGHT * units.scale)[atoms.columns[atoms.owner]]
            equations = stack([equations, atoms.argument.take(np.flatnonzero(apex))])
            smooth[k] = replace(atoms, argument=atoms.argument.times(~apex))
    equations, width = in_units(equations, units), int(free.sum())
    equations = equations.take(np.flatnonzero(reach(equations)))
    height = len(equations) + sum(len(atoms.columns) for atoms in smooth)
    arguments = len(form.squares) + sum(len(atoms.argument) for atoms in smooth)
    if width + height > _MOST_UNKNOWNS or arguments * width > _MOST_ENTRIES:
        return None

    def dense(value: Expression) -> Floats:
        """With the constant last."""
        matrix = np.zeros((len(value), width + 1))
        matrix[value.row, value.column], matrix[:, -1] = value.coefficient, value.constant
        return matrix

    linear, cost, roots = (
        dense(equations),
        dense(in_units(form.cost, units)),
        dense(in_units(form.squares, units)),
    )
    blocks = [
        (a, dense(in_units(of_columns(a.columns), units)), dense(in_units(a.argument, units))) for a in smooth
    ]
    y, multipliers = np.append(np.zeros(width), 1.0), None
    for _ in range(_MOST_STEPS):
        local = [_local(atoms, t, u, y) for atoms, t, u in blocks]
        jacobian = np.vstack([linear, *(each[0] for each in local)])[:, :-1]
        breach = np.concatenate([linear @ y, *(each[1] for each in local)])
        gradient = (cost[0] + 2 * (roots @ y) @ roots)[:-1]
        if not (np.isfinite(jacobian).all() and np.isfinite(breach).all()):
            return None
        size = np.abs(jacobian).max(axis=1, initial=0)
        size[size == 0] = 1.0
        jacobian, breach = jacobian / size[:, None], breach / size
        if multipliers is None:
            multipliers = np.linalg.lstsq(jacobian.T, -gradient)[0] / size
        hessian, start = 2 * roots.T @ roots, len(linear)
        for _, own, factor, owner in local:
            hessian += factor.T @ (factor * multipliers[start + owner, None])
            start += len(own)
        worth = max(np.abs(hessian[:-1, :-1]).max(initial=0), np.abs(gradient).max(initial=0)) or 1.0
        system = np.block([[hessian[:-1, :-1] / worth, jacobian.T], [jacobian, np.zeros((len(size),) * 2)]])
        if not np.isfinite(system).all():
            return None
        solution = np.linalg.lstsq(system, -np.append(gradient / worth, breach), rcond=ROUNDING)[0]
        y[:-1] += solution[:width]
        multipliers = solution[width:] * worth / size
        if np.abs(solution[:width]).max(initial=0) <= _TIGHT / 1000:
            point = units.origin.copy()
            point[free] += units.scale[free] * y[:-1]
            return point
    return None


def _local(atoms: Atoms, t: Floats, u: Floats, y: Floats) -> tuple[Floats, Floats, Floats, Ints]:
    """The gradients and values of `f(u) - t`; rows whose squares add up to its Hessians; and the atom of each."""
    at, owner = u @ y, atoms.owner
    value = atoms.of(at)
    slope, bend = (np.where(np.isfinite(each), each, 0.0) for each in atoms.derivatives(at))
    gradient = np.zeros_like(t)
    np.add.at(gradient, owner, slope[:, None] * u)
    across = u - slope[:, None] * gradient[owner] if atoms.kind == "norm" else u
    return gradient - t, value - t @ y, np.sqrt(bend)[:, None] * across, owner
