"""`minsum` for one priority after another. A goal with no priority has priority 1."""

from __future__ import annotations

import numpy as np

from fgpdsl.ir.arrays import Floats, Ints, partition
from fgpdsl.ir.expression import of_columns
from fgpdsl.ir.goals import Goals
from fgpdsl.ir.model import Method
from fgpdsl.ir.problem import Objective, Problem
from fgpdsl.passes.methods.minsum import weights
from fgpdsl.passes.methods.rule import MethodRule


def priorities(goals: Goals) -> Floats:
    return np.asarray(np.fmax(goals.priority, 1))


def _priorities(goals: Goals) -> Floats:
    """Of the sides."""
    return priorities(goals)[goals.sides.goal]


def aggregate(problem: Problem, under: Ints, method: Method) -> tuple[Problem, list[Objective]]:
    weight, priority = weights(problem.goals), _priorities(problem.goals)
    objectives = []
    for sides in partition([priority]):
        value = of_columns(under[sides], weight[sides]).summed()
        # Default weights can be tiny, and then a gap measured against 1 would accept any point.
        unit = min(float(weight[sides].sum()), 1.0) or 1.0
        objectives.append(Objective(f"priority{priority[sides[0]]:.0f}", value, maximize=False, unit=unit))
    return problem, objectives


def scores(goals: Goals, under: Floats, method: Method) -> list[float]:
    return [float(weights(goals)[sides] @ under[sides]) for sides in partition([_priorities(goals)])]


RULE = MethodRule(aggregate, scores, weights, maximize=False, hard_limits=False, priorities=True)
