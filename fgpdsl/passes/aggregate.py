"""Gives the problem its one objective: the lone objective as written, or what the method makes of the goals."""

from __future__ import annotations

from dataclasses import replace

from fgpdsl.ir.problem import Objective, Problem
from fgpdsl.passes.context import Context
from fgpdsl.passes.methods import RULES


def aggregate(problem: Problem, context: Context) -> Problem:
    goals = problem.goals
    if goals.lone:
        return replace(
            problem, objective=Objective(goals.names[0], goals.value, goals.sides.direction[0] > 0)
        )
    return RULES[context.method.name].aggregate(problem)
