"""The bounds that a program's rows imply, rounded outwards.

From `sum(a x) <= u` follows `a_j x_j <= u - (the least that the other terms can add up to)`.
"""

from __future__ import annotations

import numpy as np

from fgpdsl.ir.allowance import noise
from fgpdsl.ir.arrays import Floats, Ints, largest, smallest, totals
from fgpdsl.ir.matrices import owners
from fgpdsl.ir.program import LinearProgram
from fgpdsl.tolerances import FEASIBILITY, HUGE, INTEGRALITY, ROW_ALLOWANCE

_MOST_ROUNDS, _MOST_WORK = 100, 2_000_000
"""Rounds, and rounds times coefficients. A bound passes one row in a round, so long chains need many."""

_FEWEST_ROUNDS = 3
"""Rounds that even a huge program gets. More shrink more Ms, at a pass over the matrix each."""

_PROGRESS = 0.1
"""Rounds go on while some bound moves by this share of its range or size. Less is tighter and slower."""


@np.errstate(all="ignore")
def implied_bounds(program: LinearProgram, cutoff: float | None = None) -> tuple[Floats, Floats] | None:
    """Bounds on the points whose objective is as good as `cutoff`. None if there is no such point."""
    matrix, lower, upper = program.matrix, program.lower, program.upper
    row, height = owners(matrix.starts), len(program.row_lower)
    above, below = np.isfinite(program.row_upper)[row], np.isfinite(program.row_lower)[row]
    costly = np.flatnonzero(program.cost if cutoff is not None else [])
    sense = -1.0 if program.maximize else 1.0
    row = np.r_[row[above], row[below] + height, np.full(len(costly), 2 * height)]
    column = np.r_[matrix.columns[above], matrix.columns[below], costly]
    value = np.r_[matrix.values[above], -matrix.values[below], sense * program.cost[costly]]
    capacity = np.r_[program.row_upper, -program.row_lower, sense * ((cutoff or 0.0) - program.offset)]
    capacity[-1] += FEASIBILITY * abs(cutoff or 0.0)
    rising, count = value > 0, len(lower)
    for _ in range(int(np.clip(_MOST_WORK // (len(row) + 1), _FEWEST_ROUNDS, _MOST_ROUNDS))):
        limit = _room(row, value * np.where(rising, lower[column], upper[column]), capacity) / value
        low = largest(column[~rising], limit[~rising], count)
        high = smallest(column[rising], limit[rising], count)
        low = np.where(program.integer, np.ceil(low - INTEGRALITY), low)
        high = np.where(program.integer, np.floor(high + INTEGRALITY), high)
        low = np.fmax(lower, np.where(np.abs(low) < HUGE, low, -np.inf))
        high = np.fmin(upper, np.where(np.abs(high) < HUGE, high, np.inf))
        if (low > high).any():
            return None
        step = _PROGRESS * np.fmin(high - low, np.maximum(np.fmin(np.abs(low), np.abs(high)), 1))
        moved = ((low - lower > step) | (upper - high > step)).any()
        lower, upper = low, high
        if not moved:
            break
    return lower, upper


def _room(row: Ints, least: Floats, capacity: Floats) -> Floats:
    """The most that each term can be when the others are at their least, and the row uses its tolerance."""
    size, endless = len(capacity), ~np.isfinite(least)
    finite = np.where(endless, 0.0, least)
    spare = capacity - totals(row, finite, size) + noise(row, finite, capacity) + ROW_ALLOWANCE
    others_endless = np.bincount(row[endless], minlength=size)[row] > endless
    return np.where(others_endless, np.inf, spare[row] + finite)
