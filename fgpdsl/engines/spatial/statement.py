"""A problem as a global solver is given it: a column for each pair's slack, and one for a nonlinear objective."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.calculus.expressions import completed, values
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.expression import of_columns, of_terms
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import Problem
from fgpdsl.passes.formulas import nonlinear_program
from fgpdsl.passes.operators import in_operators
from fgpdsl.solvers.protocol import Request
from fgpdsl.solvers.spatial import Search
from fgpdsl.tolerances import FEASIBILITY


@np.errstate(all="ignore")
def stated(problem: Problem, request: Request, start: Floats | None) -> Search:
    pairs = np.zeros((0, 2), np.int64)
    if start is not None:
        start = completed(start, problem.definitions) if len(start) == len(problem.columns) else None
    if own := problem.pairs:
        problem, slacks = problem.with_unnamed_columns(len(own), 0.0, own.most_slack)
        problem = problem.with_rows(Names(), own.slack - of_columns(slacks), 0.0, 0.0)
        pairs = np.column_stack([own.multiplier, slacks])
        start = None if start is None else np.r_[start, np.maximum(values(own.slack, start), 0.0)]
    problem, added = in_operators(problem)
    if start is not None:
        start = completed(np.pad(start, (0, len(problem.columns) - len(start))), added)
    objective = problem.objective
    assert objective
    if objective.value.terms:
        curved = of_terms(1, objective.value.terms)
        problem, level = problem.with_unnamed_columns(1, -np.inf, np.inf)
        sides = (0.0, np.inf) if objective.maximize else (-np.inf, 0.0)
        problem = problem.with_rows(Names(), curved - of_columns(level), *sides)
        value = objective.value.linear_part() + of_columns(level)
        problem = replace(problem, objective=replace(objective, value=value))
        start = None if start is None else np.r_[start, values(curved, start)]
    program = nonlinear_program(problem)
    sets = program.linear.sos2 and replace(program.linear.sos2, names=Names())
    nameless = replace(program.linear, column_names=Names(), row_names=Names(), sos2=sets)
    start = start[np.argsort(program.place)] if start is not None and np.isfinite(start).all() else None
    return Search(
        replace(program, linear=nameless), program.place[pairs], replace(request, start=start), FEASIBILITY
    )
