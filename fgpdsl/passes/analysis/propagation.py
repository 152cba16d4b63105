"""Bounds by propagation: each row limits each of its variables, given the ranges of the rest.

For a row `sum(g[k](x[k])) <= b`, each part obeys `g[j](x[j]) <= b - sum(least of g[k], k != j)`. A bound is
rounded outwards, unless it is a short decimal but for rounding.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fgpdsl.calculus import intervals
from fgpdsl.calculus.curves import curves_of, linear_coefficients
from fgpdsl.calculus.shape import shape_of
from fgpdsl.calculus.support import first_within, lowest, rounding_error
from fgpdsl.errors import Infeasible
from fgpdsl.ir.arrays import Flags, Floats, Ints, largest, totals
from fgpdsl.ir.problem import Columns, Products
from fgpdsl.ir.rows import Rows
from fgpdsl.tolerances import EPSILON, FEASIBILITY, HUGE, INTEGRALITY

_MOST_ROUNDS = 50
"""A bound travels one row a round. More follow longer chains, but also rows that shave each other without end."""
_PROGRESS = 1e-6
"""Rounds go on while some bound moves by more than this share of its range. Less gains digits, for more rounds."""
_CHEAP_ROUNDS, _NONLINEAR_PROGRESS = 3, 0.02
"""Nonlinear rounds are dear, so after the first few they must gain this share. Less pays for a slow crawl."""
_NOISE = 1e-13
"""A bound this near to 0, or relatively to a short decimal, is taken for it. More could cut off a true point."""
_NONLINEAR_SLACK = 1e-11
"""Nonlinear rows are loosened by this share, since roots and divisions magnify rounding. More weakens each bound."""
_DECIMALS, _CURVE_DECIMALS = 8, 4
"""The places of a short decimal, from a line and from a curve. With more, a bound would look like one by chance."""
_CURVE_NOISE, _LEAST_SIZE = 30 * _NONLINEAR_SLACK, 0.1
"""How far the slack may have moved a curve's edge, as a share of its size or of the least. Less leaves it untidy."""


class _Room(NamedTuple):
    """The most that each part of a row can be: the row's bound, less the residual activity of the others."""

    computed: Floats
    error: Floats
    """How wrong rounding may have made that."""
    safe: Floats
    """With that error and any slack added."""

    def select(self, parts: Ints | slice) -> _Room:
        return _Room(*(each[parts] for each in self))


class Propagator:
    """For separable rows and products, within the bounds that it starts from."""

    def __init__(self, rows: Rows, products: Products, columns: Columns) -> None:
        self.rows, self.products, self.integer = rows, products, columns.integer
        value = rows.value
        self.curves = curves = curves_of(value)
        self.slope, with_curve = linear_coefficients(value, curves)
        self.shape = shape_of(
            curves, *(ends[curves.column] for ends in _ordered(columns.lower, columns.upper))
        )
        linear = np.flatnonzero(~with_curve & (value.coefficient != 0)) if len(curves) else slice(None)
        self.column, self.factor = value.column[linear], value.coefficient[linear]
        self.row = np.concatenate([value.row[linear], curves.row])
        self.nonlinear = bool(len(curves) or len(products))
        self.slack = _NONLINEAR_SLACK * value.nonlinear_rows()

    @np.errstate(all="ignore")
    def __call__(
        self, lower: Floats, upper: Floats, row_upper: Floats | None = None
    ) -> tuple[Floats, Floats]:
        row_upper = self.rows.upper if row_upper is None else row_upper
        lower, upper = narrowed(lower, upper, lower, upper, self.integer)
        for step in range(_MOST_ROUNDS):
            low, high = narrowed(lower, upper, *self._round(lower, upper, row_upper), self.integer)
            scale = np.fmin(high - low, np.maximum(1, np.fmin(np.abs(low), np.abs(high))))
            if self.nonlinear and step >= _CHEAP_ROUNDS:
                scale = _NONLINEAR_PROGRESS / _PROGRESS * np.fmin(high - low, HUGE)
            moved = ((low - lower > _PROGRESS * scale) | (upper - high > _PROGRESS * scale)).any()
            lower, upper = low, high
            if not moved:
                break
        return lower, upper

    @np.errstate(all="ignore")
    def once(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """What each row says by itself. These bounds may cross."""
        return self._round(lower, upper, self.rows.upper)

    def _round(self, lower: Floats, upper: Floats, row_upper: Floats) -> tuple[Floats, Floats]:
        curves, factor, count, size = self.curves, self.factor, len(self.factor), len(lower)
        start, end = lower[curves.column], upper[curves.column]
        ends = factor * lower[self.column], factor * upper[self.column]
        extremes = {sign: self._least(start, end, sign) for sign in (1.0, -1.0)}
        low, high = np.full(size, -np.inf), np.full(size, np.inf)
        for sign, limit in ((1.0, row_upper), (-1.0, -self.rows.lower)):
            if np.isinf(limit).all():
                continue
            least, error = extremes[sign]
            room = self._room(np.r_[np.minimum(sign * ends[0], sign * ends[1]), least], error, limit, sign)
            linear, rising = room.select(slice(count)), sign * factor > 0
            reach = _outwards(*(each / np.abs(factor) for each in linear))
            np.fmin.at(high, self.column[rising], reach[rising])
            np.fmax.at(low, self.column[~rising], -reach[~rising])
            if (i := np.flatnonzero(room.safe[count:] < -extremes[-sign][0])).size:
                edges = self._edges(i, start[i], end[i], sign, room.select(count + i))
                np.fmax.at(low, curves.column[i], edges[0])
                np.fmin.at(high, curves.column[i], edges[1])
        if len(self.products):
            _through_products(self.products, lower, upper, low, high)
        return low, high

    def _least(self, start: Floats, end: Floats, sign: float) -> tuple[Floats, Floats]:
        """The least of each curve times the sign, with its linear part, and the rounding error of that."""
        each = np.arange(len(start))
        if not len(each):
            return start, start
        least, place = lowest(self.shape, each, start, end, -sign * self.slope, np.full(len(each), sign))
        error = rounding_error(self.curves, each, place, self.slope)
        return least, np.where(np.abs(least) < HUGE, error, 0.0)

    def _room(self, least: Floats, curve_error: Floats, limit: Floats, sign: float) -> _Room:
        """When all the other parts are at their least."""
        row, size, constant = self.row, len(limit), self.rows.value.constant
        unbounded = ~(np.abs(least) < HUGE)
        finite = np.where(unbounded, 0.0, least)
        computed = (limit - sign * constant - totals(row, finite, size))[row] + finite
        if unbounded.any():
            computed[np.bincount(row[unbounded], minlength=size)[row] > unbounded] = np.inf
        magnitude = totals(row, np.abs(finite), size) + np.abs(constant) + np.fmin(np.abs(limit), HUGE)
        error = EPSILON * magnitude * (1 + np.sqrt(np.bincount(row, minlength=size)))
        error += totals(self.curves.row, curve_error, size)
        return _Room(computed, error[row], computed + (error + self.slack * magnitude)[row])

    def _edges(self, curve: Ints, start: Floats, end: Floats, sign: float, room: _Room) -> Floats:
        """The first and the last point at which each curve is within its room."""
        both, signs = np.tile(curve, 2), np.full(2 * len(curve), sign)
        room, slope = room.select(np.tile(np.arange(len(curve)), 2)), self.slope[both]
        query = both, np.r_[start, end], np.r_[end, start], -sign * slope, signs
        edges = first_within(self.shape, *query, room.safe)
        if np.isnan(edges).any():  # No point is within it. That is a proof only beyond the tolerance.
            loose = first_within(
                self.shape, *query, room.safe + FEASIBILITY * np.maximum(np.abs(room.safe), 1)
            )
            if (np.isnan(loose) & np.tile(np.isfinite(end - start), 2)).any():
                raise Infeasible
            edges = np.where(np.isnan(edges), loose, edges)
        # 2 rather than 2.00000000004, if the curve does fill its room at 2.
        short = np.round(edges, _CURVE_DECIMALS)
        spare = room.computed - sign * (self.curves.at(both, short) + slope * short)
        fills = np.abs(spare) <= room.error + rounding_error(self.curves, both, short, slope)
        near = np.abs(edges - short) <= _CURVE_NOISE * np.maximum(np.abs(short), _LEAST_SIZE)
        return np.where(near & fills, short, edges).reshape(2, -1)


def _through_products(products: Products, lower: Floats, upper: Floats, low: Floats, high: Floats) -> None:
    """Narrows `low` and `high` by `p = u * v`, `u = p / v` and `v = p / u` in intervals, unless that is 0 / 0."""
    left, right, result = (
        (lower[each], upper[each]) for each in (products.left, products.right, products.result)
    )
    found = [(products.result, intervals.multiply(left, right))]
    for columns, other in ((products.left, right), (products.right, left)):
        uninformative = (other[0] <= 0) & (other[1] >= 0) & (result[0] <= 0) & (result[1] >= 0)
        least, most = intervals.multiply(result, intervals.reciprocal(other))
        found.append(
            (columns, (np.where(uninformative, -np.inf, least), np.where(uninformative, np.inf, most)))
        )
    for columns, (least, most) in found:
        for way, end, bounds, tighter in ((-1, least, low, np.fmax), (1, most, high, np.fmin)):
            error = 2 * EPSILON * np.abs(end)
            tighter.at(bounds, columns, way * _outwards(way * end, error, way * end + error))


def _outwards(computed: Floats, error: Floats, safe: Floats) -> Floats:
    """An upper bound: the short decimal that it is but for rounding, or else its safe value."""
    short = np.round(computed, _DECIMALS)
    plain = np.abs(computed - short) <= np.minimum(error, _NOISE * np.maximum(np.abs(short), 1))
    return np.where(plain, short, safe)


@np.errstate(invalid="ignore")
def narrowed(
    lower: Floats, upper: Floats, low: Floats, high: Floats, integer: Flags
) -> tuple[Floats, Floats]:
    """Old bounds and newly found ones together. Bounds that cross only by rounding meet."""
    # A trace of rounding must not shut out 0: scaling would blow it up into a contradiction.
    low, high = (
        np.where(low < _NOISE, np.minimum(low, 0), low),
        np.where(high > -_NOISE, np.maximum(high, 0), high),
    )
    low = np.fmax(lower, np.where(np.abs(low) < HUGE, low, -np.inf))
    high = np.fmin(upper, np.where(np.abs(high) < HUGE, high, np.inf))
    low = np.where(integer, np.ceil(low - INTEGRALITY), low)
    high = np.where(integer, np.floor(high + INTEGRALITY), high)
    crossed = low > high
    if (low - high > FEASIBILITY * np.maximum(1, np.abs(low)))[crossed].any() or (crossed & integer).any():
        raise Infeasible
    meeting = np.clip(low, lower, upper)
    return np.where(crossed, meeting, low) + 0.0, np.where(crossed, meeting, high) + 0.0


def _ordered(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    return np.minimum(lower, upper), np.maximum(lower, upper)


@np.errstate(invalid="ignore")
def any_tight(rows: Rows, lower: Floats, upper: Floats) -> bool:
    """A cheap test that spares large models the work: no row limits a variable while it has room for all of it."""
    value = rows.value
    if value.terms:
        return True
    middle, radius = (lower + upper) / 2, (upper - lower) / 2
    swing = np.abs(value.coefficient) * radius[value.column]
    centre = value.constant + totals(value.row, value.coefficient * middle[value.column], len(rows))
    spare = totals(value.row, swing, len(rows)) - 2 * largest(value.row, swing, len(rows), 0.0)
    return not ((centre - spare <= rows.upper) & (centre + spare >= rows.lower)).all()
