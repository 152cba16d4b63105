"""Turns each goal into a membership goal with deviation variables.

In:  a goal on Z with aspiration b and limit l.
Out: `Z + (b - l) * under - (b - l) * over == b` with `under, over >= 0`.

That is the paper's `(Z - l) / (b - l) + under - over == 1`, multiplied by `b - l` so that the row keeps
the goal's own numbers. It serves both directions, since `b - l` has a sign.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.ir.expression import of_columns, total
from fgpdsl.ir.problem import Deviations, Problem
from fgpdsl.passes.context import Context


def add_membership_goals(problem: Problem, context: Context) -> Problem:
    goals = problem.goals
    if goals.lone:
        return problem
    sides = goals.sides
    problem, under = problem.with_columns(goals.names.derive("under", sides.goal), 0.0, np.inf)
    problem, over = problem.with_columns(goals.names.derive("over", sides.goal), 0.0, np.inf)
    value = total(
        [goals.value.take(sides.goal), of_columns(under, sides.reach), of_columns(over, -sides.reach)]
    )
    problem = problem.with_rows(goals.names, value, sides.aspiration, sides.aspiration)
    return replace(problem, deviations=Deviations(under))
