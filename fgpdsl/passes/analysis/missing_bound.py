"""The error for a bound that is needed and cannot be derived. It names a variable of the user's own."""

from __future__ import annotations

import numpy as np

from fgpdsl.errors import NoBound, Source, Span
from fgpdsl.ir.arrays import Ints
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.problem import Problem
from fgpdsl.tolerances import HUGE

LARGEST = 1e15
"""A constant from here counts as no bound, as solvers take it for infinite."""


def require_bounds(problem: Problem, columns: Ints, where: Ints, source: Source) -> None:
    missing = (problem.columns.lower[columns] <= -HUGE) | (problem.columns.upper[columns] >= HUGE)
    if missing.any():
        k = int(missing.argmax())
        raise no_bound(problem, int(columns[k]), where[k], source, "there can be no grid for")


def no_bound(problem: Problem, column: int, where: Span, source: Source, consequence: str) -> NoBound:
    lower, upper = problem.columns.lower, problem.columns.upper
    for definition in reversed(problem.definitions):
        if (own := np.flatnonzero(definition.columns == column)).size:
            value = definition.value.take(own)
            inputs = np.r_[value.column, value.nonlinear_columns()]
            column = int(inputs[(upper[inputs] - lower[inputs]).argmax()])
    name, term = problem.columns.names.origin(column), source.quote(where)
    below, above = lower[column] <= -HUGE, upper[column] >= HUGE
    if not (below or above):
        hint = f"give '{name}' tighter bounds"
        return NoBound(
            f"'{name}' comes too near a pole or too large a value, so {consequence} '{term}'", where, hint
        )
    side = "no bounds" if below and above else f"no {'lower' if below else 'upper'} bound"
    hint = f"none follows from the constraints: declare one, as in 'var {name.partition('[')[0]} in [0, 100]'"
    return NoBound(f"'{name}' has {side}, so {consequence} '{term}'", where, hint)


@np.errstate(all="ignore")
def unbounded_row(box: Problem, excess: Expression, where: Span, source: Source, consequence: str) -> NoBound:
    """Names the variable of the term that can grow most, and the side on which it does."""
    lower, upper = box.columns.lower.copy(), box.columns.upper.copy()
    column, factor = excess.column, excess.coefficient
    growth = factor * np.where(factor > 0, upper[column], lower[column])
    if excess.terms and growth.max(initial=0.0) < LARGEST / max(len(column), 1):
        column = excess.nonlinear_columns()
        worst = int(column[(upper - lower)[column].argmax()])
    else:
        worst = int(column[growth.argmax()])
        (lower if factor[growth.argmax()] > 0 else upper)[worst] = 0.0  # That side is not needed.
    return no_bound(box.with_bounds(lower, upper), worst, where, source, consequence)
