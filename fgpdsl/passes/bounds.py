"""Finds the tightest bounds of the variables in nonlinear terms.

In:  declared bounds, and rows.
Out: bounds that no feasible point is outside of. Other variables keep the bounds they were declared with.

Propagation comes first. Linear programs over the linear rows then supply each bound that is still missing,
and, in a model small enough for two programs a variable, tighten the others too.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from fgpdsl.errors import Infeasible
from fgpdsl.ir.arrays import Floats, Ints
from fgpdsl.ir.flatten import flatten
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import Problem
from fgpdsl.ir.rows import Rows, stack_rows
from fgpdsl.passes.analysis.propagation import Propagator, any_tight, narrowed
from fgpdsl.passes.context import Context
from fgpdsl.tolerances import LP_BOUND

_AFFORDABLE = 500_000
"""Nonlinear variables times entries of the rows, up to which every bound gets a linear program."""


def infer_bounds(problem: Problem, context: Context) -> Problem:
    wanted = np.concatenate([problem.nonlinear_columns(), *(each.columns for each in problem.definitions)])
    return tightened(problem, np.flatnonzero(np.bincount(wanted)), context)


def tightened(problem: Problem, wanted: Ints, context: Context) -> Problem:
    if not len(wanted):
        return problem
    rows, columns = stack_rows(problem.rows), problem.columns
    propagation = cache(lambda: Propagator(rows, problem.products, columns))
    low, high = narrowed(columns.lower, columns.upper, columns.lower, columns.upper, columns.integer)
    if len(problem.products) or any_tight(rows, low, high):
        low, high = propagation()(low, high)
    if found := _by_programs(problem.with_bounds(low, high), rows, wanted, context):
        low, high = propagation()(*found)
    lower, upper = columns.lower.copy(), columns.upper.copy()
    lower[wanted], upper[wanted] = low[wanted], high[wanted]
    return problem.with_bounds(lower, upper)


@np.errstate(invalid="ignore")
def _by_programs(
    problem: Problem, rows: Rows, wanted: Ints, context: Context
) -> tuple[Floats, Floats] | None:
    lower, upper, value = problem.columns.lower, problem.columns.upper, rows.value
    coupling = np.flatnonzero(~value.nonlinear_rows() & (np.bincount(value.row, minlength=len(rows)) > 1))
    if np.bincount(value.take(coupling).column).max(initial=0) < 2:
        return None  # For rows that share no column, propagation is exact.
    column, sign = np.tile(wanted, 2), np.repeat([-1, 1], len(wanted))
    known = np.concatenate([-lower[wanted], upper[wanted]])
    asked = np.isinf(known) | (len(wanted) * len(value.row) <= _AFFORDABLE)
    if not asked.any():
        return None
    column, sign, known = column[asked], sign[asked], known[asked]
    linear = Rows(Names(), value.take(coupling), rows.lower[coupling], rows.upper[coupling])
    extremes = context.extremes(flatten(problem.within_linear(linear)), column, sign)
    if extremes is None:
        raise Infeasible
    reach = outwards(sign * extremes)
    better = reach < known - 10 * LP_BOUND * np.maximum(1, np.abs(reach))
    if not better.any():
        return None
    low, high = lower.copy(), upper.copy()
    low[column[better & (sign < 0)]] = -reach[better & (sign < 0)]
    high[column[better & (sign > 0)]] = reach[better & (sign > 0)]
    return narrowed(lower, upper, low, high, problem.columns.integer)


def outwards(maximum: Floats) -> Floats:
    """Allows for the solver's tolerance, except where the maximum is plainly a round number."""
    scale = np.maximum(1, np.abs(maximum))
    plain = np.round(maximum, 4)
    return np.where(np.abs(maximum - plain) <= 1e-13 * scale, plain, maximum + LP_BOUND * scale)
