"""When a global solver's bound, or its `infeasible`, is no proof.

It takes 1e20 as infinite, takes two numbers as equal if they agree to nine digits, and stops short of a pole.
Nothing in its answer tells of that, so the problem is surveyed for it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.calculus.expressions import magnitudes
from fgpdsl.engines.protocol import BEYOND_TOLERANCES, Task
from fgpdsl.engines.survey import Survey
from fgpdsl.errors import Infeasible, ModelError, SolverError
from fgpdsl.ir.names import named
from fgpdsl.ir.problem import Problem
from fgpdsl.solvers.protocol import Outcome
from fgpdsl.tolerances import DEFAULT_GAP, SOLVER_FEASIBILITY

_RUNS_AWAY = "a term has no bound in the direction that the model drives it, and {} does not follow it far"
_BEYOND = BEYOND_TOLERANCES + " {}'s tolerances"


def is_doubtful(survey: Survey, strict: bool) -> bool:
    """Whatever the answer. A solver that was chosen by name is spared the `strict` tests."""
    if survey.has_huge_m or survey.has_large_coefficients or survey.has_huge_numbers:
        return True
    return strict and (survey.badly_scaled or survey.may_run_away)


def doubt(problem: Problem, survey: Survey, outcome: Outcome, task: Task, doubtful: bool) -> str:
    """The reason to take only the point, with a field for the solver's name. The survey is of what it was given."""
    if not doubtful and not _cancels(problem, outcome, task):
        if not survey.may_overflow and not survey.may_run_away:
            return ""
        near = _near_optimum(survey, outcome, task)
        if near is None or not (near.may_overflow or near.may_run_away):
            return ""
        survey = near
    return _RUNS_AWAY if survey.may_run_away else _BEYOND


def _cancels(problem: Problem, outcome: Outcome, task: Task) -> bool:
    """Whether the gap is less than the solver can see beside the objective's terms."""
    assert problem.objective
    if outcome.point is None or outcome.objective is None:
        return False
    size = magnitudes(replace(problem.objective.value, constant=np.zeros(1)), outcome.point)[0]
    allowed = max(task.gap, DEFAULT_GAP) * problem.objective.unit_at(outcome.objective)
    return bool(SOLVER_FEASIBILITY * size > allowed)


def _near_optimum(survey: Survey, outcome: Outcome, task: Task) -> Survey | None:
    """Over the box of the points that are about as good as the solver's. None if there is no feasible point."""
    problem, objective = survey.problem, survey.problem.objective
    assert objective
    better = replace(problem, separable=False)
    if outcome.objective is not None:
        margin = objective.unit_at(outcome.objective)
        sides = (-margin, np.inf) if objective.maximize else (-np.inf, margin)
        better = better.with_rows(named(objective.name), objective.value.plus(-outcome.objective), *sides)
    try:
        columns, count = task.separated(better).columns, len(problem.columns)
    except Infeasible:
        return survey if outcome.point is not None else None
    except (ModelError, SolverError):
        return survey
    return Survey(problem.with_bounds(columns.lower[:count], columns.upper[:count]))
