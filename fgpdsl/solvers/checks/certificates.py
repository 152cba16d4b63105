"""Certificates that need no solver's word: a feasible point, a dual bound from prices, an improving ray."""

from __future__ import annotations

import numpy as np

from fgpdsl.ir.allowance import linear_scale, noise
from fgpdsl.ir.arrays import Floats, Ints, totals
from fgpdsl.ir.matrices import owners, reduced
from fgpdsl.ir.program import LinearProgram, OrderedSets
from fgpdsl.tolerances import (
    OFFSET,
    POINT_CHECK,
    ROUNDING,
    ROW_ALLOWANCE,
    SOLVER_FEASIBILITY,
    SOLVER_OPTIMALITY,
)

_MIXED_SHARE = 1e-5
"""With `POINT_CHECK`, 1e-13 of a term: a cent shows in 1e11, and the rounding of a vertex does not."""


def snapped(program: LinearProgram, point: Floats) -> Floats:
    """The point with whole integers, within its bounds, and zero outside each SOS2 set's heaviest pair."""
    result: Floats = np.where(program.integer, np.rint(point), point).clip(program.lower, program.upper) + 0.0
    if program.sos2 is not None:
        result[outside_pairs(program.sos2, result)] = 0.0
    return result


def outside_pairs(sets: OrderedSets, point: Floats) -> Ints:
    """The members other than the two neighbours with the largest sum in each set."""
    owner = owners(sets.starts)
    weight = point[sets.columns]
    pair = weight + np.append(np.where(owner[1:] == owner[:-1], weight[1:], 0.0), 0.0)
    place = np.arange(len(owner), dtype=np.float64)
    heaviest = pair == reduced(np.maximum, sets.starts, pair)[owner]
    first = reduced(np.minimum, sets.starts, np.where(heaviest, place, np.inf))[owner]
    return sets.columns[(place < first) | (place > first + 1)]


def violation(program: LinearProgram, point: Floats) -> float:
    return float(breaches(program, point).max(initial=0.0)) if np.isfinite(point).all() else np.inf


def breaches(program: LinearProgram, point: Floats) -> Floats:
    """Each row's breach beyond rounding, relative to its largest term or, if more, to its coefficient nearest 1.

    Integers are constants, which count for neither. Beside them a breach of a cent can decide a choice, and a
    linear program can mend what is only inaccuracy, so there large continuous terms count for little.
    """
    matrix, breach = program.matrix, _beyond_rounding(program, point)
    if not breach.any():
        return breach
    size, integer = np.abs(matrix.values), program.integer[matrix.columns]
    mixed = reduced(np.add, matrix.starts, integer.astype(float)) > 0
    term = reduced(np.maximum, matrix.starts, size * np.abs(point[matrix.columns]) * ~integer)
    term = np.where(mixed, np.maximum(np.minimum(term, OFFSET), _MIXED_SHARE * term), term)
    low, high = (reduced(extreme, matrix.starts, size, 1.0) for extreme in (np.minimum, np.maximum))
    return np.asarray(breach / np.maximum(np.clip(1.0, np.where(mixed, 0.0, low), high), term))


def holds_without_offsets(program: LinearProgram, point: Floats) -> bool:
    """Whether a point is well within the tolerance of a whole run, which a large value does not widen."""
    matrix, breach = program.matrix, _beyond_rounding(program, point)
    loose = ~program.integer[matrix.columns]
    terms = owners(matrix.starts)[loose], matrix.values[loose], point[matrix.columns[loose]]
    return bool((breach <= ROW_ALLOWANCE * np.maximum(linear_scale(*terms, len(breach)), 1)).all())


def _beyond_rounding(program: LinearProgram, point: Floats) -> Floats:
    matrix = program.matrix
    terms = matrix.values * point[matrix.columns]
    activity = reduced(np.add, matrix.starts, terms)
    breach = np.maximum(program.row_lower - activity, activity - program.row_upper)
    if (breach > 0).any():
        breach -= noise(owners(matrix.starts), terms, np.zeros(len(breach)))
    return np.maximum(breach, 0.0)


def dual_bound(program: LinearProgram, point: Floats, prices: Floats) -> float:
    """The lower bound that any row prices give on a scaled program, by weak duality.

    `L(y) = sum_i y_i b_i + sum_j min(r_j lower_j, r_j upper_j)`, where `r = c - A'y` are the reduced costs, and
    `b_i` is row i's lower bound if `y_i > 0` and else its upper one.

    A reduced cost that is rounding noise, or that is within the solvers' tolerance on a column with no
    bound on that side, is charged at the point's own value.
    """
    matrix, count = program.matrix, len(program.cost)
    side = np.where(prices > 0, program.row_lower, program.row_upper)
    held = np.isfinite(side)
    prices, side = np.where(held, prices, 0.0), np.where(held, side, 0.0)
    terms = matrix.values * prices[owners(matrix.starts)]
    rest = program.cost - totals(matrix.columns, terms, count)
    size = np.abs(program.cost) + totals(matrix.columns, np.abs(terms), count)
    best = np.where(rest > 0, program.lower, program.upper)
    error = np.where(np.isinf(best), SOLVER_FEASIBILITY * size + SOLVER_OPTIMALITY, ROUNDING * (size + 1))
    best = np.where(np.abs(rest) <= error, point, best)
    return float(prices @ side + rest @ best + program.offset)


def is_ray(program: LinearProgram, direction: Floats) -> bool:
    """Whether a direction that respects the columns' bounds improves the objective and meets no row.

    For a minimisation: `c d < 0`, with `(A d)_i <= 0` below an upper bound and `(A d)_i >= 0` above a lower one.
    """
    matrix = program.matrix
    terms = matrix.values * direction[matrix.columns]
    drift = reduced(np.add, matrix.starts, terms)
    error = ROUNDING * reduced(np.add, matrix.starts, np.abs(terms))
    blocked = np.where(drift > 0, np.isfinite(program.row_upper), np.isfinite(program.row_lower))
    gains = program.cost * direction * (1.0 if program.maximize else -1.0)
    return bool(
        gains.sum() > POINT_CHECK * np.abs(gains).sum() and not (blocked & (np.abs(drift) > error)).any()
    )
