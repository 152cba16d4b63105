"""Bounds by propagation: each row limits each of its variables, given the ranges of the rest."""

from __future__ import annotations

import numpy as np

from fgpdsl.calculus import intervals
from fgpdsl.calculus.curves import curves_of, linear_coefficients
from fgpdsl.calculus.shape import shape_of
from fgpdsl.calculus.support import first_within, value_range
from fgpdsl.errors import Infeasible
from fgpdsl.ir.arrays import Flags, Floats, Ints, largest, smallest, totals
from fgpdsl.ir.problem import Columns, Products, Rows
from fgpdsl.tolerances import FEASIBILITY, HUGE, INTEGRALITY, ROUNDING

_MOST_ROUNDS = 50
_PROGRESS = 1e-6
"""Rounds go on while some bound moves by more than this share of its range."""

_SPECK = 1e-13
_LEEWAY = 1e-11
"""Nonlinear rows are loosened by this share of their size. Roots and divisions would magnify their rounding."""


class Propagation:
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

    @np.errstate(all="ignore")
    def __call__(
        self, lower: Floats, upper: Floats, row_upper: Floats | None = None
    ) -> tuple[Floats, Floats]:
        row_upper = self.rows.upper if row_upper is None else row_upper
        lower, upper = narrowed(lower, upper, lower, upper, self.integer)
        given = lower, upper
        for step in range(_MOST_ROUNDS):
            low, high = narrowed(lower, upper, *self._round(lower, upper, row_upper), self.integer)
            scale = np.fmin(high - low, np.maximum(1, np.fmin(np.abs(low), np.abs(high))))
            if self.nonlinear and step > 2:  # Rounds are dear then, and a slow crawl is not worth them.
                scale = 0.02 / _PROGRESS * np.fmin(high - low, HUGE)
            moved = ((low - lower > _PROGRESS * scale) | (upper - high > _PROGRESS * scale)).any()
            lower, upper = low, high
            if not moved:
                break
        if self.nonlinear:
            return narrowed(*given, _plain(lower), _plain(upper), self.integer)
        return lower, upper

    def _round(self, lower: Floats, upper: Floats, row_upper: Floats) -> tuple[Floats, Floats]:
        curves, factor, count, size = self.curves, self.factor, len(self.factor), len(lower)
        constant, each = self.rows.value.constant, np.arange(len(self.curves))
        at_lower, at_upper = factor * lower[self.column], factor * upper[self.column]
        start, end = lower[curves.column], upper[curves.column]
        bottom, top = value_range(self.shape, each, start, end, self.slope) if len(curves) else (start, end)
        least, most = (
            np.r_[np.minimum(at_lower, at_upper), bottom],
            np.r_[np.maximum(at_lower, at_upper), top],
        )
        leeway = _LEEWAY if self.nonlinear else 0.0
        ceiling = _room(self.row, least, row_upper - constant, leeway)
        floor = -_room(self.row, -most, constant - self.rows.lower, leeway)
        first, second = floor[:count] / factor, ceiling[:count] / factor
        low = largest(self.column, np.where(factor > 0, first, second), size)
        high = smallest(self.column, np.where(factor > 0, second, first), size)

        for sign, cap, worst in ((1.0, ceiling[count:], top), (-1.0, -floor[count:], -bottom)):
            if (i := np.flatnonzero(cap < worst)).size:
                edges = self._edges(i, start[i], end[i], sign, cap[i])
                np.fmax.at(low, curves.column[i], edges[0])
                np.fmin.at(high, curves.column[i], edges[1])
        if len(self.products):
            _through_products(self.products, lower, upper, low, high)
        return low, high

    def _edges(self, curve: Ints, start: Floats, end: Floats, sign: float, cap: Floats) -> Floats:
        """The first and the last point at which each curve is within its cap."""
        both, signs = np.tile(curve, 2), np.full(2 * len(curve), sign)
        query = both, np.r_[start, end], np.r_[end, start], -sign * self.slope[both], signs
        edges = first_within(self.shape, *query, np.tile(cap, 2))
        if np.isnan(edges).any():  # No point is within it. That is a proof only beyond the tolerance.
            slack = FEASIBILITY * np.maximum(np.abs(cap), 1)
            loose = first_within(self.shape, *query, np.tile(cap + slack, 2))
            if (np.isnan(loose) & np.tile(np.isfinite(end - start), 2)).any():
                raise Infeasible
            edges = np.where(np.isnan(edges), loose, edges)
        return edges.reshape(2, -1)


def _through_products(products: Products, lower: Floats, upper: Floats, low: Floats, high: Floats) -> None:
    left, right, result = (
        (lower[each], upper[each]) for each in (products.left, products.right, products.result)
    )
    found = [(products.result, intervals.multiply(left, right))]
    for columns, other in ((products.left, right), (products.right, left)):
        silent = (other[0] <= 0) & (other[1] >= 0) & (result[0] <= 0) & (result[1] >= 0)
        least, most = intervals.multiply(result, intervals.reciprocal(other))
        found.append((columns, (np.where(silent, -np.inf, least), np.where(silent, np.inf, most))))
    for columns, (least, most) in found:
        np.fmax.at(low, columns, least)
        np.fmin.at(high, columns, most)


def _room(row: Ints, least: Floats, capacity: Floats, leeway: float) -> Floats:
    """The most that each part of a row can be, when the others are at their least."""
    if np.isinf(capacity).all():
        return np.full(len(row), np.inf)
    endless = ~(np.abs(least) < HUGE)
    finite = np.where(endless, 0.0, least)
    size = len(capacity)
    spare = capacity - totals(row, finite, size)
    noise = 4e-16 * totals(row, np.abs(finite), size) * np.sqrt(np.bincount(row, minlength=size))
    left = (spare + leeway * totals(row, np.abs(finite), size) + leeway * np.fmin(np.abs(capacity), HUGE))[
        row
    ] + finite
    if noise.max(initial=0.0) > ROUNDING:
        left += np.where(noise[row] > ROUNDING * np.maximum(np.abs(left), 1), noise[row], 0.0)
    if endless.any():
        left[np.bincount(row[endless], minlength=size)[row] > endless] = np.inf
    return left


def narrowed(
    lower: Floats, upper: Floats, low: Floats, high: Floats, integer: Flags
) -> tuple[Floats, Floats]:
    """Old bounds and newly found ones together. Bounds that cross only by rounding meet."""
    # A speck left by rounding must not shut out 0: scaling would blow it up into a contradiction.
    low, high = (
        np.where(low < _SPECK, np.minimum(low, 0), low),
        np.where(high > -_SPECK, np.maximum(high, 0), high),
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


def _plain(bounds: Floats) -> Floats:
    """2 rather than 2.00000000004: takes the leeway off a bound that is a round number without it."""
    plain = np.round(bounds, 4)
    return np.where(np.abs(bounds - plain) <= 30 * _LEEWAY * np.maximum(np.abs(plain), 0.1), plain, bounds)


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
