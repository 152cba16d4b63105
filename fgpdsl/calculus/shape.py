"""Where curves are convex and where concave, derived by interval arithmetic on their second derivatives."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fgpdsl.calculus.curves import Curves
from fgpdsl.calculus.functions import CONCAVE, CONVEX, STRAIGHT, UNKNOWN
from fgpdsl.ir.arrays import NO_FLOATS, NO_INTS, Flags, Floats, Ints, offsets, ordered_pairs, stretches
from fgpdsl.tolerances import DEFAULT_GAP, FLATNESS, HUGE

_OUTSIDE = 3

_PARTS = 4
_MOST_OPEN = 20_000
"""A curve with more undecided intervals than this, such as `sin(1/x)` near 0, keeps them undecided."""
_ALL_OPEN, _FEW_OPEN = 150_000, 300
"""The curves with more than a few share this many."""
_JOINED = 32
_SLIVER = 1e-15
"""A piece this narrow, relative to its place, holds only a few floating-point numbers and is not split."""
_FRINGE = 1e-9
"""An undecided piece this narrow at an end of a curve, relative to its place, is not worth chords."""

FAR_OUT = HUGE * 10.0 ** np.array([2, 5, 10, 20, 40, 55, 80, 130, 200, 280])
"""Where a curve with no bound is probed for a turn that comes only beyond `HUGE`."""


@dataclass(frozen=True, eq=False)
class Shape:
    """Curve c is covered, in order, by the pieces `starts[c]:starts[c + 1]`.

    A piece is `UNKNOWN` around an inflection or a kink, and is then normally too short to matter. It is
    `UNKNOWN` too across a pole or the edge of a domain, and beyond that edge.
    """

    curves: Curves
    curve: Ints
    starts: Ints
    low: Floats
    high: Floats
    bend: Ints
    outside: Flags
    """The pieces that are beyond an edge. The domain's own rows keep every feasible point out of them."""

    @cached_property
    def fringe(self) -> Flags:
        """The pieces outside the domain, and the slivers, that come before or after all the others of a curve."""
        narrow = self.high - self.low <= _FRINGE * np.maximum(np.abs(self.low), 1e-3)
        solid = ~self.outside & ~(narrow & (self.bend == UNKNOWN))
        passed = offsets(solid.astype(np.int64))
        before = passed[1:] - passed[self.starts[self.curve]]
        after = passed[self.starts[self.curve + 1]] - passed[:-1]
        return np.asarray((before == 0) != (after == 0))

    def meeting(self, curve: Ints, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        """Each pair of an interval and a piece of its curve that it overlaps."""
        if len(self.curve) == len(self.curves):
            return np.arange(len(curve)), curve
        ends = ordered_pairs(self.curve, self.high)
        last = np.minimum(np.searchsorted(ends, ordered_pairs(curve, high)), self.starts[curve + 1] - 1)
        first = np.minimum(np.searchsorted(ends, ordered_pairs(curve, low), side="right"), last)
        return np.repeat(np.arange(len(curve)), last - first + 1), stretches(first, last - first + 1)


def shape_of(curves: Curves, low: Floats, high: Floats) -> Shape:
    """The shape of each curve between its own two ends."""
    curve = np.arange(len(curves))
    low, high = np.maximum(low, -HUGE), np.minimum(high, HUGE)
    floor: Floats | None = None
    done = [(NO_INTS, NO_FLOATS, NO_FLOATS, NO_INTS)]
    ends = low, high
    if curves.restricted:
        curve, low, high = _cut_at_edges(curves, low, high)
    while len(curve):
        least, most = curves.over(curve, low, high, 2)
        bend = np.where(
            least >= 0, np.where(most <= 0, STRAIGHT, CONVEX), np.where(most <= 0, CONCAVE, UNKNOWN)
        )
        if curves.restricted:
            for x, end in zip((low, high), ends, strict=True):
                bend[curves.at_pole(curve, x) & (x != end[curve])] = (
                    UNKNOWN  # Its two sides must not join up.
                )
            if (i := np.flatnonzero(bend == UNKNOWN)).size:
                bend[i[curves.outside(curve[i], low[i], high[i])]] = _OUTSIDE
        split = bend == UNKNOWN
        if split.any():
            floor = _floor(curves, *ends) if floor is None else floor
            split[split] = ~_settled(curves, curve[split], low[split], high[split], floor)
        done.append((curve[~split], low[~split], high[~split], bend[~split]))
        if split.sum() > _FEW_OPEN:
            lost = np.flatnonzero(split)[_given_up(curve[split])]
            done.append(_joined(curves, curve[lost], low[lost], high[lost]))
            split[lost] = False
        cuts = subdivided(low[split], high[split], _PARTS)
        curve, low, high = np.repeat(curve[split], _PARTS), cuts[:, :-1].ravel(), cuts[:, 1:].ravel()

    curve, low, high, bend = map(np.concatenate, zip(*done, strict=True))
    if len(curve) > len(curves):
        order = np.lexsort([high, low, curve])
        curve, low, high, bend = curve[order], low[order], high[order], bend[order]
        fresh = np.r_[True, (curve[1:] != curve[:-1]) | (bend[1:] != bend[:-1]) | (bend[1:] == UNKNOWN)]
        curve, low, high, bend = curve[fresh], low[fresh], high[np.r_[fresh[1:], True]], bend[fresh]
    starts, outside = offsets(np.bincount(curve, minlength=len(curves))), bend == _OUTSIDE
    return Shape(curves, curve, starts, low, high, np.where(outside, UNKNOWN, bend), outside)


def _cut_at_edges(curves: Curves, low: Floats, high: Floats) -> tuple[Ints, Floats, Floats]:
    """First pieces, with a sliver on either side of each known edge, which spares the search for it."""
    each, (owner, x) = np.arange(len(curves)), curves.edges()
    inside = (x > low[owner]) & (x < high[owner])
    owner, x = owner[inside], x[inside]
    if not len(owner):
        return each, low, high
    reach = 0.7 * _SLIVER * np.maximum(np.abs(x), _SLIVER)
    owner, x = np.tile(owner, 3), np.r_[x - reach, x, x + reach]
    curve, start = np.r_[each, owner], np.r_[low, np.clip(x, low[owner], high[owner])]
    first = np.unique(ordered_pairs(curve, start), return_index=True)[1]
    curve, start = curve[first], start[first]
    return curve, start, np.where(np.diff(curve, append=-1) == 0, np.roll(start, -1), high[curve])


def is_sliver(low: Floats, high: Floats) -> Flags:
    return np.asarray(high - low <= _SLIVER * np.maximum(np.abs(low), _SLIVER))


def _given_up(curve: Ints) -> Flags:
    """Which of some undecided intervals belong to a curve that has too many."""
    count = np.bincount(curve)
    share = max(_FEW_OPEN, _ALL_OPEN // max(int((count > _FEW_OPEN).sum()), 1))
    return count[curve] > min(_MOST_OPEN, share)


def _joined(curves: Curves, curve: Ints, low: Floats, high: Floats) -> tuple[Ints, Floats, Floats, Ints]:
    """Undecided intervals, in order, with neighbours made one where they say little: each costs time."""
    sharp = straying(curves, curve, low, high) <= DEFAULT_GAP / 100 * np.abs(curves.at(curve, low))
    fresh = sharp | (np.arange(len(curve)) % _JOINED == 0)
    fresh[1:] |= sharp[:-1] | (curve[1:] != curve[:-1]) | (low[1:] != high[:-1])
    return curve[fresh], low[fresh], high[np.roll(fresh, -1)], np.full(fresh.sum(), UNKNOWN)


def subdivided(low: Floats, high: Floats, parts: int) -> Floats:
    """A row of `parts + 1` points for each interval, evenly spaced in magnitude where it is very wide."""
    share = np.linspace(0, 1, parts + 1)
    cuts = low[:, None] + (high - low)[:, None] * share
    first, last = np.arcsinh(low), np.arcsinh(high)
    wide = last - first > 3
    cuts[wide] = np.sinh(first[wide, None] + (last - first)[wide, None] * share)
    cuts[:, 0], cuts[:, -1] = low, high
    return cuts


@np.errstate(all="ignore")
def straying(curves: Curves, curve: Ints, low: Floats, high: Floats) -> Floats:
    """How far each curve can be from its chord, by the best of three bounds that need no curvature."""
    width = high - low
    value, slope, bend = (curves.over(curve, low, high, order) for order in range(3))
    bound = np.fmin(value[1] - value[0], (slope[1] - slope[0]) * width / 4)
    return np.fmin(np.fmin(bound, np.maximum(-bend[0], bend[1]) * width**2 / 8), np.inf)


def _settled(curves: Curves, curve: Ints, low: Floats, high: Floats, floor: Floats) -> Flags:
    size = np.fmin(np.abs(curves.at(curve, low)), np.abs(curves.at(curve, high)))
    flat = straying(curves, curve, low, high) < FLATNESS * np.fmax(size, floor[curve]) + 1e-300
    overflows = size > 1e300
    if (
        curves.restricted and overflows.any()
    ):  # A logarithm is infinite at both ends of a stretch that holds its domain.
        overflows &= ~curves.outside(curve, low, low) & ~curves.outside(curve, high, high)
    return np.asarray(flat | is_sliver(low, high) | overflows)


def _floor(curves: Curves, low: Floats, high: Floats) -> Floats:
    """The size below which a curve's values are noise. It decides only how finely to look."""
    points = subdivided(low, high, 6)
    values = np.abs(curves.at(np.repeat(np.arange(len(curves)), 7), points.ravel()))
    return np.asarray(np.fmin(np.fmax.reduce(values.reshape(-1, 7), axis=1), 1.0))


def far_out(curves: Curves, curve: Ints, way: Floats, order: int = 0) -> tuple[Floats, Floats]:
    """A row of far points for each curve, in its direction, and the value or a derivative there."""
    x = way[:, None] * FAR_OUT
    return x, curves.at(np.repeat(curve, len(FAR_OUT)), x.ravel(), order).reshape(x.shape)


def curvature(curves: Curves, low: Floats, high: Floats) -> Ints:
    """Each curve's bend between its ends: `UNKNOWN` if it is neither convex nor concave throughout its domain."""
    size = len(curves)
    if curves.quadratic.all():
        return np.sign(curves.at(np.arange(size), np.zeros(size), 2)).astype(np.int64)
    shape = shape_of(curves, low, high)
    up, down = (
        np.bincount(shape.curve[np.isin(shape.bend, (b, UNKNOWN)) & ~shape.fringe], minlength=size) > 0
        for b in (CONVEX, CONCAVE)
    )
    return np.where(up & down, UNKNOWN, 1 * up - 1 * down)
