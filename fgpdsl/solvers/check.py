"""Evidence that needs no trust in a solver: a feasible point, a bound from prices, an improving ray."""

from __future__ import annotations

import numpy as np

from fgpdsl.ir.arrays import Floats, Ints, totals
from fgpdsl.ir.program import LinearProgram, OrderedSets
from fgpdsl.solvers.rows import owners, reduced
from fgpdsl.tolerances import POINT_CHECK, ROUNDING, SOLVER_FEASIBILITY, SOLVER_OPTIMALITY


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
    """The worst breach of a row, relative to its largest term or, if more, to its coefficient nearest 1."""
    if not np.isfinite(point).all():
        return np.inf
    matrix = program.matrix
    terms = matrix.values * point[matrix.columns]
    activity = reduced(np.add, matrix.starts, terms)
    breach = np.maximum(program.row_lower - activity, activity - program.row_upper)
    if not (breach > 0).any():
        return 0.0
    size = np.abs(matrix.values)
    low, high = (reduced(extreme, matrix.starts, size, 1.0) for extreme in (np.minimum, np.maximum))
    scale = np.maximum(np.clip(1.0, low, high), reduced(np.maximum, matrix.starts, np.abs(terms)))
    return float((breach / scale).max())


def priced_bound(program: LinearProgram, point: Floats, prices: Floats) -> float:
    """The lower bound that any row prices give on a scaled program, by weak duality.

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
    noise = np.where(np.isinf(best), SOLVER_FEASIBILITY * size + SOLVER_OPTIMALITY, ROUNDING * (size + 1))
    best = np.where(np.abs(rest) <= noise, point, best)
    return float(prices @ side + rest @ best + program.offset)


def is_ray(program: LinearProgram, direction: Floats) -> bool:
    """Whether a direction that respects the columns' bounds improves the objective and meets no row."""
    matrix = program.matrix
    terms = matrix.values * direction[matrix.columns]
    drift = reduced(np.add, matrix.starts, terms)
    noise = ROUNDING * reduced(np.add, matrix.starts, np.abs(terms))
    blocked = np.where(drift > 0, np.isfinite(program.row_upper), np.isfinite(program.row_lower))
    gains = program.cost * direction * (1.0 if program.maximize else -1.0)
    return bool(
        gains.sum() > POINT_CHECK * np.abs(gains).sum() and not (blocked & (np.abs(drift) > noise)).any()
    )
