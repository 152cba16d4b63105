"""Takes the common part out of integers' coefficients that are large and nearly equal.

In:  `sum((1e11 + e[j]) * x[j])` for integers `x`, in a row or a goal. Nearly double the least counts too.
Out: `1e11 * k + sum(e[j] * x[j])`, and `sum(x[j]) - k == 0` with `k` an integer.

No solver sees the eleventh digit of a coefficient. Apart, each `e` is of ordinary size, and the solver layer can
shrink the one large coefficient, or drop it where the rows fix `k`.
"""

from __future__ import annotations

import numpy as np

from fgpdsl.calculus.expressions import ranges
from fgpdsl.ir.arrays import NO_INTS, smallest
from fgpdsl.ir.expression import Expression, of_columns, of_entries, stack
from fgpdsl.ir.problem import Problem
from fgpdsl.ir.rows import stack_rows
from fgpdsl.passes.bounds import tightened
from fgpdsl.passes.context import Context

_LARGE = 1e6
"""From here a unit is within a solver's tolerance of the coefficient. Lower gives more models a further integer."""
_CLOSE = 1e-4
"""How near to a multiple of the least, as a share of it, a coefficient must be. Solvers see a wider difference."""
_MOST_MULTIPLE = 2
"""A row with larger multiples is a knapsack, which the solver layer proves more often as it stands."""


def name_counts(problem: Problem, context: Context) -> Problem:
    values, ties, first = [], [], len(problem.columns)
    for value in problem.expressions():
        size, factor = len(value), value.coefficient
        large = np.flatnonzero(np.abs(factor) >= _LARGE) if problem.columns.integer.any() else NO_INTS
        large = large[problem.columns.integer[value.column[large]]]
        if len(large) > 1:
            base = smallest(value.row[large], np.abs(factor[large]), size)
            multiple = np.rint(factor[large] / base[value.row[large]])
            rest = np.abs(factor[large] / base[value.row[large]] - multiple)
            close = (rest <= _CLOSE) & (np.abs(multiple) <= _MOST_MULTIPLE)
            close &= ~np.isin(value.row[large], value.row[large[~close]])
            if len(rows := np.unique(value.row[large[close & (rest > 0)]])):
                count = of_entries(
                    size, value.row[large[close]], value.column[large[close]], multiple[close]
                ).take(rows)
                problem, tie = _with_count(problem, count)
                ties.append(tie)
                value = (value - tie.times(base[rows]).into(rows, size)).combined()
        values.append(value)
    if not ties:
        return problem
    problem, new = problem.with_expressions(values), np.arange(first, len(problem.columns))
    problem = problem.with_rows(problem.columns.names.derive("is", new), stack(ties), 0.0, 0.0)
    every = stack_rows(problem.rows)
    plain = every.select(np.flatnonzero(~every.value.nonlinear_rows()))
    columns = tightened(problem.within_linear(plain), new, context).columns
    return problem.with_bounds(columns.lower, columns.upper)


def _with_count(problem: Problem, count: Expression) -> tuple[Problem, Expression]:
    """An integer `k` for each row, and `count - k`."""
    columns, parent = problem.columns, np.zeros(len(count), np.int64)
    parent[count.row] = count.column
    names = columns.names.derive("count", parent, len(columns) + np.arange(len(count)))
    problem, new = problem.with_columns(names, *ranges(count, columns.lower, columns.upper), integer=True)
    return problem, count - of_columns(new)
