"""Maximise the smallest membership: `least + under <= 1` for each side, with `least` in [0, 1]."""

from __future__ import annotations

import numpy as np

from fgpdsl.ir.arrays import Floats, Ints
from fgpdsl.ir.expression import of_columns
from fgpdsl.ir.goals import Goals
from fgpdsl.ir.model import Method
from fgpdsl.ir.names import named
from fgpdsl.ir.problem import Objective, Problem
from fgpdsl.passes.methods.rule import MethodRule


def aggregate(problem: Problem, under: Ints, method: Method) -> tuple[Problem, list[Objective]]:
    problem, least = problem.with_columns(
        named("membership").derive("least", np.zeros(1, np.int64)), 0.0, 1.0
    )
    value = of_columns(under) + of_columns(np.repeat(least, len(under)))
    problem = problem.with_rows(
        problem.goals.side_names.derive("least", np.arange(len(under))), value, -np.inf, 1.0
    )
    return problem, [Objective("maxmin", of_columns(least), maximize=True, unit=1.0)]


def scores(goals: Goals, under: Floats, method: Method) -> list[float]:
    return [max(0.0, 1 - float(under.max()))]


RULE = MethodRule(aggregate, scores, None, maximize=True, hard_limits=True)
