"""Where one goal, taken alone, does best: the default point of its Taylor expansion."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.errors import Infeasible, ModelError, SolverError
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.model import Approximation
from fgpdsl.ir.problem import Objective, Problem
from fgpdsl.passes.pipeline import PREPARE
from fgpdsl.solve.optimise import optimise
from fgpdsl.solve.run import Run


def own_optimum(run: Run, problem: Problem, goal: int) -> Floats:
    goals, name = problem.goals, problem.goals.names[goal]
    maximize = goals.sides.direction[np.searchsorted(goals.sides.goal, goal)] > 0
    alone = replace(
        problem, objective=Objective(name, goals.value.take(np.array([goal])), maximize), domains=()
    )
    inner = replace(run, approximation=Approximation("piecewise"))
    hint = f"the optimum of '{name}' is needed as the point of its expansion; name one with 'taylor at (...)'"
    try:
        outcome = optimise(inner, inner.through(PREPARE, alone), None)
    except ModelError as error:
        error.hint = hint
        raise
    if outcome.status == "infeasible":
        raise Infeasible
    if outcome.status == "unbounded":
        raise ModelError(f"'{name}' has no optimum, as it is unbounded", goals.names.where(goal), hint)
    if outcome.point is None:
        raise SolverError(f"no optimum of '{name}' was found to expand about: {outcome.reason}")
    return outcome.point[: len(problem.columns)]
