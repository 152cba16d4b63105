"""Sifting: a continuous program with far more columns than rows is solved on a working set of them.

The other columns rest at 0. With y the row prices of the restricted minimum, column j has the reduced cost
`d_j = c_j - y A_j`. If no resting column has `d_j < 0`, then y is dual feasible and the point is optimal.
Otherwise the most negative columns of each row join, and HiGHS goes on from its basis.
"""

from __future__ import annotations

import time
from dataclasses import replace

import highspy
import numpy as np

from fgpdsl.ir.arrays import Flags, Floats, Ints, offsets, totals
from fgpdsl.ir.matrices import owners
from fgpdsl.ir.program import LinearProgram
from fgpdsl.solvers.backends.highs import loaded
from fgpdsl.solvers.backends.highs import solve as solve_whole
from fgpdsl.solvers.protocol import LEAST_SECONDS, PLAIN_TUNING, Outcome, Request, Tuning
from fgpdsl.tolerances import SOLVER_OPTIMALITY

_FIRST_PER_ROW, _LATER_PER_ROW = 4, 2
"""The columns that each row brings into the working set. More take fewer rounds, and longer ones."""

_MOST_ROUNDS = 60
"""More lets a slow descent finish, and wastes more before the whole program is solved."""

_HELD_FEASIBILITY = 1e-6
"""For a working set that rounding leaves without its start, at a held optimum. More fails the point's check."""

_CHOOSE_SIMPLEX = 0
"""Lets HiGHS take the primal method, for which new columns leave the basis feasible."""


def solve(program: LinearProgram, request: Request, tuning: Tuning = PLAIN_TUNING, /) -> Outcome:
    """HiGHS gets the whole program if a working set has no optimum, or the rounds run out."""
    began = time.monotonic()
    if (outcome := _sifted(program, request)) is not None:
        return outcome
    if request.seconds is not None:
        request = replace(request, seconds=max(request.seconds - (time.monotonic() - began), LEAST_SECONDS))
    return solve_whole(program, request, tuning)


def _sifted(program: LinearProgram, request: Request) -> Outcome | None:
    matrix, count = program.matrix, len(program.cost)
    row, sign = owners(matrix.starts), -1.0 if program.maximize else 1.0
    lengths = np.bincount(matrix.columns, minlength=count)
    by_column = np.argsort(matrix.columns, kind="stable")

    def reduced(prices: Floats) -> Floats:
        return sign * (program.cost - totals(matrix.columns, matrix.values * prices[row], count))

    def best(costs: Floats, among: Flags, most: int) -> Flags:
        entries = np.flatnonzero(among[matrix.columns])
        entries = entries[np.lexsort([costs[matrix.columns[entries]], row[entries]])]
        rank = np.arange(len(entries)) - np.searchsorted(row[entries], row[entries])
        return np.bincount(matrix.columns[entries[rank < most]], minlength=count) > 0

    joining = (program.lower != 0) | (lengths <= 1)
    if request.start is not None:
        joining |= request.start != 0
    joining |= best(reduced(_first_prices(program, row, lengths)), ~joining, _FIRST_PER_ROW)
    nothing = replace(matrix, starts=np.zeros_like(matrix.starts), columns=row[:0], values=matrix.values[:0])
    none = np.zeros(0)
    empty = replace(program, matrix=nothing, cost=none, lower=none, upper=none, integer=np.zeros(0, bool))
    highs, resting, order = loaded(empty, request), np.ones(count, bool), np.zeros(0, np.int64)
    for _ in range(_MOST_ROUNDS):
        new, entries = np.flatnonzero(joining), by_column[joining[matrix.columns[by_column]]]
        starts, rows = offsets(lengths[new])[:-1].astype(np.int32), row[entries].astype(np.int32)
        numbers = program.cost[new], program.lower[new], program.upper[new]
        highs.addCols(len(new), *numbers, len(entries), starts, rows, matrix.values[entries])
        resting, order = resting & ~joining, np.concatenate([order, new])
        if request.start is not None and len(new) == len(order):
            highs.setSolution(len(new), np.arange(len(new), dtype=np.int32), request.start[new])
            highs.setOptionValue("simplex_strategy", _CHOOSE_SIMPLEX)
        highs.run()
        if request.start is not None and highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            highs.setOptionValue("primal_feasibility_tolerance", _HELD_FEASIBILITY)
            highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = highs.getSolution()
        prices = np.array(solution.row_dual)
        costs = reduced(prices)
        if not (improving := resting & (costs < -SOLVER_OPTIMALITY)).any():
            point = np.zeros(count)
            point[order] = solution.col_value
            value = float(program.cost @ point + program.offset)
            return Outcome("optimal", point, value, value, prices)
        joining = best(costs, improving, _LATER_PER_ROW)
        highs.setOptionValue("simplex_strategy", _CHOOSE_SIMPLEX)
    return None


def _first_prices(program: LinearProgram, row: Ints, lengths: Ints) -> Floats:
    """A guess: a goal is missed, so its row costs what its deviation does. That is a column in no other row."""
    matrix, prices = program.matrix, np.zeros(len(program.row_lower))
    alone = np.flatnonzero(((lengths == 1) & (program.cost != 0))[matrix.columns] & (matrix.values != 0))
    prices[row[alone]] = program.cost[matrix.columns[alone]] / matrix.values[alone]
    return prices
