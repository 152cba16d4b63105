"""Bounds by propagation: each row limits each of its variables, given the ranges of the rest."""

from __future__ import annotations

import numpy as np

from fgpdsl.calculus.expressions import term_ranges
from fgpdsl.errors import Infeasible
from fgpdsl.ir.arrays import Flags, Floats, Ints, largest, smallest, totals
from fgpdsl.ir.problem import Rows
from fgpdsl.tolerances import FEASIBILITY, HUGE, INTEGRALITY, ROUNDING

_MOST_ROUNDS = 50
_PROGRESS = 1e-6
"""Rounds go on while some bound moves by more than this share of its range."""


@np.errstate(all="ignore")
def propagated(rows: Rows, lower: Floats, upper: Floats, integer: Flags) -> tuple[Floats, Floats]:
    lower, upper = rounded(lower, upper, integer)
    if not _any_tight(rows, lower, upper):
        return narrowed(lower, upper, lower, upper, integer)
    value = rows.value
    column, factor, count = value.column, value.coefficient, len(value.column)
    row = np.concatenate([value.row, *(terms.row for terms in value.terms)])
    rising = factor > 0
    for _ in range(_MOST_ROUNDS):
        at_lower, at_upper = factor * lower[column], factor * upper[column]
        ranges = [term_ranges(terms, lower, upper) for terms in value.terms]
        least = np.concatenate([np.minimum(at_lower, at_upper), *(low for low, _ in ranges)])
        most = np.concatenate([np.maximum(at_lower, at_upper), *(high for _, high in ranges)])
        ceiling = room(row, least, rows.upper - value.constant)[:count] / factor
        floor = -room(row, -most, value.constant - rows.lower)[:count] / factor
        low = largest(column, np.where(rising, floor, ceiling), len(lower))
        high = smallest(column, np.where(rising, ceiling, floor), len(lower))
        low, high = narrowed(lower, upper, low, high, integer)
        scale = _PROGRESS * np.fmin(high - low, np.maximum(1, np.fmin(np.abs(low), np.abs(high))))
        moved = ((low - lower > scale) | (upper - high > scale)).any()
        lower, upper = low, high
        if not moved:
            break
    return lower, upper


def _any_tight(rows: Rows, lower: Floats, upper: Floats) -> bool:
    """A cheap test that spares large models the work: no row limits a variable while it has room for all of it."""
    value = rows.value
    if value.terms:
        return True
    middle, radius = (lower + upper) / 2, (upper - lower) / 2
    swing = np.abs(value.coefficient) * radius[value.column]
    centre = value.constant + totals(value.row, value.coefficient * middle[value.column], len(rows))
    spare = totals(value.row, swing, len(rows)) - 2 * largest(value.row, swing, len(rows), 0.0)
    return not ((centre - spare <= rows.upper) & (centre + spare >= rows.lower)).all()


def room(row: Ints, least: Floats, capacity: Floats) -> Floats:
    """The most that each part of a row can be, when the others are at their least."""
    endless = ~(np.abs(least) < HUGE)
    finite = np.where(endless, 0.0, least)
    size = len(capacity)
    others_endless = np.bincount(row[endless], minlength=size)[row] > endless
    left = (capacity - totals(row, finite, size))[row] + finite
    noise = (4e-16 * totals(row, np.abs(finite), size) * np.sqrt(np.bincount(row, minlength=size)))[row]
    left += np.where(noise > ROUNDING * np.maximum(np.abs(left), 1), noise, 0.0)
    return np.where(others_endless, np.inf, left)


def narrowed(
    lower: Floats, upper: Floats, low: Floats, high: Floats, integer: Flags
) -> tuple[Floats, Floats]:
    """Old bounds and newly found ones together. Bounds that cross only by rounding meet."""
    low = np.fmax(lower, np.where(np.abs(low) < HUGE, low, -np.inf))
    high = np.fmin(upper, np.where(np.abs(high) < HUGE, high, np.inf))
    low, high = rounded(low, high, integer)
    crossed = low > high
    if (low - high > FEASIBILITY * np.maximum(1, np.abs(low)))[crossed].any() or (crossed & integer).any():
        raise Infeasible
    meeting = np.clip(low, lower, upper)
    return np.where(crossed, meeting, low) + 0.0, np.where(crossed, meeting, high) + 0.0


def rounded(lower: Floats, upper: Floats, integer: Flags) -> tuple[Floats, Floats]:
    return (
        np.where(integer, np.ceil(lower - INTEGRALITY), lower),
        np.where(integer, np.floor(upper + INTEGRALITY), upper),
    )
