"""Minimise `sum(weight * under)`. The default weight is the paper's, `1 / abs(aspiration - limit)`."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.expression import of_columns
from fgpdsl.ir.goals import Goals
from fgpdsl.ir.problem import Objective, Problem
from fgpdsl.passes.methods.rule import MethodRule


def weights(goals: Goals) -> Floats:
    return goals.side_weights(1 / np.abs(goals.sides.reach))


def aggregate(problem: Problem) -> Problem:
    assert problem.deviations
    value = of_columns(problem.deviations.under, weights(problem.goals)).summed()
    return replace(problem, objective=Objective("minsum", value, maximize=False))


RULE = MethodRule(aggregate, lambda goals, under: float(weights(goals) @ under), weights)
