"""Finds the optimum of one problem that has an objective."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.calculus.interpolation import worst_errors
from fgpdsl.ir.problem import Problem, Rows
from fgpdsl.passes.flatten import flatten
from fgpdsl.passes.pipeline import LOWER
from fgpdsl.solve.run import Run
from fgpdsl.solvers.protocol import Outcome, Request


def optimise(run: Run, problem: Problem, unit: float | None) -> Outcome:
    """`unit` is what the gap is measured in; None means `max(1, abs(objective))`."""
    program = flatten(run.through(LOWER, problem))
    run.progress(f"Solving {len(program.row_lower):,} rows and {len(program.cost):,} columns")
    gap = 0.9 * run.options.gap  # Solvers divide by slightly different things, and must land inside ours.
    request = Request(gap, gap) if unit is None else Request(absolute_gap=gap * unit)
    return run.session.solve(program, request)


def widened(problem: Problem) -> Problem:
    """Each row loosened by its interpolant's worst error. If that is infeasible, so is the model."""
    if problem.grids is None:
        return problem
    blocks = []
    for rows in problem.rows:
        above, below = worst_errors(rows.value, problem.grids, problem.columns.integer)
        nonlinear = rows.value.nonlinear_rows()
        lower, upper = np.where(nonlinear, rows.lower - below, rows.lower), rows.upper + above
        blocks.append(Rows(rows.names, rows.value, lower, upper))
    return replace(problem, rows=tuple(blocks))
