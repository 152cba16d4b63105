"""Maximise the smallest membership: `least + under <= 1` for each goal, with `least` in [0, 1]."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.ir.expression import of_columns
from fgpdsl.ir.names import named
from fgpdsl.ir.problem import Objective, Problem
from fgpdsl.passes.methods.rule import MethodRule


def aggregate(problem: Problem) -> Problem:
    assert problem.deviations
    under, goals = problem.deviations.under, problem.goals
    problem, least = problem.with_columns(
        named("membership").derive("least", np.zeros(1, np.int64)), 0.0, 1.0
    )
    value = of_columns(under) + of_columns(np.repeat(least, len(under)))
    problem = problem.with_rows(goals.names.derive("least", goals.sides.goal), value, -np.inf, 1.0)
    return replace(problem, objective=Objective("maxmin", of_columns(least), maximize=True))


RULE = MethodRule(aggregate, lambda goals, under: max(0.0, 1 - float(under.max())), None)
