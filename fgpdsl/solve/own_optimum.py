"""Where one goal, taken alone, does best: the default point of its Taylor expansion."""

from __future__ import annotations

from dataclasses import replace

from fgpdsl.errors import Infeasible, ModelError, SolverError
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.problem import Problem
from fgpdsl.passes.aggregate import own_objective
from fgpdsl.solve.optimise import optimum_as_written
from fgpdsl.solve.run import Run


def own_optimum(run: Run, problem: Problem, goal: int) -> Floats:
    goals, name = problem.goals, problem.goals.names[goal]
    hint = f"the optimum of '{name}' is needed as the point of its expansion; name one with 'taylor at (...)'"
    try:
        outcome = optimum_as_written(run, replace(problem, objective=own_objective(problem, goal)))
    except ModelError as error:
        error.hint = hint
        raise
    if run.interruptions:
        raise KeyboardInterrupt
    if outcome.status == "infeasible":
        raise Infeasible
    if outcome.status == "unbounded":
        raise ModelError(f"'{name}' has no optimum, as it is unbounded", goals.names.where(goal), hint)
    if outcome.point is None:
        raise SolverError(f"no optimum of '{name}' was found to expand about: {outcome.reason}")
    return outcome.point[: len(problem.columns)]
