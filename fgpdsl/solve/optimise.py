"""Finds the optimum of one problem that has an objective."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from fgpdsl.calculus.interpolation import worst_errors
from fgpdsl.errors import Infeasible, ModelError
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.model import Approximation
from fgpdsl.ir.problem import Objective, Problem, Rows
from fgpdsl.passes.flatten import flatten
from fgpdsl.passes.pipeline import LOWER, PREPARE
from fgpdsl.solve.run import Run
from fgpdsl.solvers.protocol import Outcome, Request

NO_OBJECTIVE = Objective("feasibility", Expression(np.zeros(1)), maximize=False, unit=1.0)


def optimise(
    run: Run,
    problem: Problem,
    gap: float | None = None,
    seconds: float = math.inf,
    start: Floats | None = None,
) -> Outcome:
    """`start` is the point of an earlier outcome."""
    assert problem.objective
    program = flatten(run.through(LOWER, problem))
    run.progress(
        f"Solving '{problem.objective.name}': {len(program.row_lower):,} rows, {len(program.cost):,} columns"
    )
    # Solvers divide by slightly different things, and must land inside our gap.
    gap, unit = 0.9 * (run.options.gap if gap is None else gap), problem.objective.unit
    request = Request(
        absolute_gap=gap * (unit or 1.0),
        relative_gap=0.0 if unit else gap,
        seconds=seconds if seconds < math.inf else None,
        start=start if start is not None and len(start) == len(program.cost) else None,
    )
    return run.session.solve(program, request)


def optimum_as_written(run: Run, problem: Problem, gap: float | None = None) -> Outcome:
    """For a problem that no pass has seen, whose domains are among its rows."""
    inner = replace(run, approximation=Approximation("piecewise"))
    return optimise(inner, inner.through(PREPARE, replace(problem, domains=())), gap)


def is_feasible(run: Run, problem: Problem) -> bool | None:
    """Whether the rows and bounds of a problem as written can all hold; None if that cannot be told."""
    inner = replace(run, approximation=Approximation("piecewise"))
    try:
        prepared = inner.through(PREPARE, replace(problem, objective=NO_OBJECTIVE, domains=()))
    except Infeasible:
        return False
    except ModelError:
        return None
    status = optimise(inner, _widened(prepared)).status
    return None if status == "no_solution" else status != "infeasible"


def _widened(problem: Problem) -> Problem:
    """Each row loosened by its interpolant's worst error. If that is infeasible, so is the problem."""
    if problem.grids is None:
        return problem
    blocks = []
    for rows in problem.rows:
        above, below = worst_errors(rows.value, problem.grids, problem.columns.integer)
        blocks.append(Rows(rows.names, rows.value, rows.lower - below, rows.upper + above))
    return replace(problem, rows=tuple(blocks))
