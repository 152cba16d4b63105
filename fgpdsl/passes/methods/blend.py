"""`blend(g)`: maximise `g` times the smallest membership plus `1 - g` times the weighted mean of them all."""

from __future__ import annotations

from fgpdsl.ir.arrays import Floats, Ints
from fgpdsl.ir.goals import Goals
from fgpdsl.ir.model import Method
from fgpdsl.ir.problem import Objective, Problem
from fgpdsl.passes.methods import additive, maxmin
from fgpdsl.passes.methods.minsum import total_weight
from fgpdsl.passes.methods.rule import MethodRule


def _shares(goals: Goals, method: Method) -> tuple[float, float]:
    assert method.argument is not None
    return method.argument, (1 - method.argument) / (total_weight(goals, additive.weights(goals)) or 1.0)


def aggregate(problem: Problem, under: Ints, method: Method) -> tuple[Problem, list[Objective]]:
    problem, (least,) = maxmin.aggregate(problem, under, method)
    problem, (summed,) = additive.aggregate(problem, under, method)
    first, second = _shares(problem.goals, method)
    value = least.value.times(first) + summed.value.times(second)
    return problem, [Objective("blend", value, maximize=True, unit=1.0)]


def scores(goals: Goals, under: Floats, method: Method) -> list[float]:
    first, second = _shares(goals, method)
    return [
        first * maxmin.scores(goals, under, method)[0] + second * additive.scores(goals, under, method)[0]
    ]


RULE = MethodRule(aggregate, scores, additive.weights, maximize=True, hard_limits=True)
