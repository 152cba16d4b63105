"""How large expressions can be at any point that satisfies the rows and bounds of a problem.

Propagation gives a box, and intervals give each expression's range in it. A linear program then maximises each
linear expression that still has no bound, and in a small model every one.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.calculus.expressions import ranges
from fgpdsl.errors import Infeasible
from fgpdsl.ir.arrays import Floats, Ints
from fgpdsl.ir.expression import Expression, of_columns
from fgpdsl.ir.flatten import flatten
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import Problem
from fgpdsl.ir.rows import Rows, stack_rows
from fgpdsl.passes.analysis.propagation import Propagator, any_tight
from fgpdsl.passes.bounds import outwards, tightened
from fgpdsl.passes.context import Context
from fgpdsl.tolerances import HUGE, LP_BOUND

_AFFORDABLE = 200_000
"""Expressions times entries of the rows, up to which each gets a linear program. More is tighter, and slower."""


def boxed(problem: Problem, value: Expression, context: Context) -> Problem:
    """The problem's separable rows, within derived bounds. Those of the value's nonlinear rows get most care."""
    problem = propagated(problem)
    if value.terms:
        curved = [value.take(np.flatnonzero(value.nonlinear_rows())), *(d.value for d in problem.definitions)]
        wanted = np.concatenate([np.r_[each.column, each.nonlinear_columns()] for each in curved])
        problem = tightened(problem, np.unique(wanted), context)
    return with_defined_ranges(problem)


def propagated(problem: Problem) -> Problem:
    """Its separable rows, within the bounds that follow from each of them in turn."""
    rows = stack_rows(problem.rows)
    rows = rows.select(np.flatnonzero(~rows.value.joint_rows()))
    problem, columns = replace(problem, rows=(rows,)), problem.columns
    if any_tight(rows, columns.lower, columns.upper):
        problem = problem.with_bounds(
            *Propagator(rows, problem.products, columns)(columns.lower, columns.upper)
        )
    return problem


def with_defined_ranges(problem: Problem) -> Problem:
    lower, upper = problem.columns.lower.copy(), problem.columns.upper.copy()
    for definition in problem.definitions:
        own, (least, most) = definition.columns, ranges(definition.value, lower, upper)
        lower[own], upper[own] = np.fmax(lower[own], least), np.fmin(upper[own], most)
    return problem.with_bounds(lower, upper)


def greatest(box: Problem, value: Expression, context: Context, every: bool = True) -> Floats:
    """An upper bound on each row over what `boxed` gave. Without `every`, the first that has none ends the work."""
    most = ranges(value, box.columns.lower, box.columns.upper)[1].copy()
    most[~(most < HUGE)] = np.inf
    (rows,) = box.rows
    coupling = ~rows.value.nonlinear_rows() & (np.bincount(rows.value.row, minlength=len(rows)) > 1)
    small = len(value) * (len(rows.value.row) + len(value.row)) <= _AFFORDABLE
    # The range of an expression with no column in those rows is exact already.
    coupled = np.isin(value.column, rows.value.column[coupling[rows.value.row]])
    improvable = np.bincount(value.row[coupled], minlength=len(value)) > 0
    asked = np.flatnonzero(~value.nonlinear_rows() & ((small & improvable) | np.isinf(most)))
    if not coupling.any():
        return most
    box = box.within_linear(rows.select(np.flatnonzero(coupling)))
    for batch in filter(len, [asked] if small or every else np.split(asked, [1])):
        found = _maxima(box, value, batch, context)
        better = found + 10 * LP_BOUND * np.maximum(1, np.abs(found)) < most[batch]
        most[batch[better]] = found[better]
        if np.isinf(most[batch]).any():
            break
    return most


@np.errstate(invalid="ignore")
def _maxima(linear: Problem, value: Expression, rows: Ints, context: Context) -> Floats:
    part, zero = value.take(rows), np.zeros(len(rows))
    linear, columns = linear.with_unnamed_columns(len(rows), -np.inf, np.inf)
    ties = Rows(Names(), replace(part, constant=zero) - of_columns(columns), zero, zero)
    program = flatten(replace(linear, rows=(*linear.rows, ties)))
    found = context.extremes(program, columns, np.ones(len(rows), np.int64))
    if found is None:
        raise Infeasible
    return outwards(found) + part.constant
