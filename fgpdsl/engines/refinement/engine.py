"""Takes any nonlinear problem that is to be solved exactly."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.engines.protocol import INTERRUPTED, Task
from fgpdsl.engines.refinement.proof import prove
from fgpdsl.engines.separable_form import in_separable_form
from fgpdsl.ir.flatten import flatten
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import Problem
from fgpdsl.ir.rows import Rows, stack_rows
from fgpdsl.solvers.protocol import SOLVERS, Outcome, Request
from fgpdsl.tolerances import FINEST_GAP
from fgpdsl.vocabulary import LINEAR_SOLVERS

_LINEAR_ROWS_SECONDS = 3.0
"""How long an undecided search may go on to test its linear rows alone. Longer decides more, and delays the rest."""


class Refinement:
    solvers = ("auto", *LINEAR_SOLVERS)

    def name(self, problem: Problem, task: Task) -> str:
        return f"piecewise refinement, with {SOLVERS[task.solvers.solver]}"

    def suits(self, problem: Problem, task: Task) -> str:
        exact = task.fixed_form is None and problem.pairs is None
        return "it takes any nonlinear term" * (exact and problem.nonlinear)

    def solve(self, problem: Problem, task: Task) -> Outcome:
        return in_separable_form(self._solved, problem, task)

    def _solved(self, problem: Problem, task: Task) -> Outcome:
        outcome = prove(problem, replace(task, gap=max(task.gap, FINEST_GAP)))
        undecided = outcome.status == "no_solution" and outcome.reason != INTERRUPTED
        return Outcome("infeasible") if undecided and _linear_rows_conflict(problem, task) else outcome


def _linear_rows_conflict(problem: Problem, task: Task) -> bool:
    """Whether the linear rows alone are infeasible. Unlike a relaxation's, they need no slack for rounding."""
    rows = stack_rows(problem.rows)
    kept = np.flatnonzero(~rows.value.nonlinear_rows())
    linear = Rows(Names(), rows.value.take(kept), rows.lower[kept], rows.upper[kept])
    program = flatten(problem.within_linear(linear))
    request = Request(seconds=min(task.seconds_left, _LINEAR_ROWS_SECONDS))
    try:
        return task.solvers.solve(program, request).status == "infeasible"
    except KeyboardInterrupt:
        task.interrupted()
        return False
