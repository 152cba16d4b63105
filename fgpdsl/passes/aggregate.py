"""Gives the problem its objectives: the lone objective as written, or what the method makes of the goals."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.ir.problem import Objective, Problem
from fgpdsl.passes.context import Context
from fgpdsl.passes.methods import RULES


def aggregate(problem: Problem, context: Context) -> Problem:
    if problem.deviations is None:
        return replace(problem, objective=own_objective(problem, 0))
    rule = RULES[context.method.name]
    problem, (first, *later) = rule.aggregate(problem, problem.deviations.shortfall, context.method)
    return replace(problem, objective=first, later=tuple(later))


def own_objective(problem: Problem, goal: int) -> Objective:
    """One goal's value, to be pushed as far as it goes."""
    goals = problem.goals
    maximize = bool(goals.sides.direction[goals.first_side[goal]] > 0)
    return Objective(goals.names[goal], goals.value.take(np.array([goal])), maximize)
