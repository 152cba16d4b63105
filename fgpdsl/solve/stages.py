"""Optimises objectives in turn, holding each at its optimum while the next is solved."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from fgpdsl.calculus.expressions import values
from fgpdsl.errors import Infeasible
from fgpdsl.ir.allowance import noise
from fgpdsl.ir.arrays import Floats, totals
from fgpdsl.ir.names import named
from fgpdsl.ir.problem import Objective, Problem
from fgpdsl.solve.optimise import optimise
from fgpdsl.solve.run import Run
from fgpdsl.solvers.protocol import OUT_OF_TIME, Outcome
from fgpdsl.tolerances import HOLDING, OFFSET, SOLVER_FEASIBILITY

_HELD_SHARE = 1e-5
"""The share of a large held value that earns slack: enough for its rounding, too little to give up a unit."""


class NoPoint(Exception):
    """A stage that the run depends on ended without a point."""

    def __init__(self, outcome: Outcome, problem: Problem) -> None:
        super().__init__(outcome.status)
        self.outcome, self.problem = outcome, problem


@dataclass(eq=False)
class Stages:
    run: Run
    problem: Problem
    gap: float | None = None
    held: list[tuple[Objective, float]] = field(default_factory=list)
    point: Floats | None = None
    """The point of the last stage that gave one. It satisfies everything held."""

    def optimise(self, objective: Objective, remaining: int = 0, seconds: float = np.inf) -> Outcome:
        """One stage, with `remaining` more to follow under the same deadline. Its optimum is then held.

        After the first stage there is a point, so `infeasible` can only be rounding: the held values get
        a little slack, and if that fails too the status is `no_solution`.
        """
        seconds = min(seconds, self.run.seconds_left * 2 / (remaining + 2))
        for slack in HOLDING if self.held else HOLDING[:1]:
            problem = self.holding(objective, slack)
            outcome = self._attempt(problem, seconds)
            if outcome.point is None and self.point is None and outcome.status == "no_solution" and remaining:
                outcome = self._attempt(problem, np.inf)
            cut_short = "time" in outcome.reason or self.run.seconds_left <= 0
            if (
                outcome.status in ("optimal", "unbounded")
                or cut_short
                or (self.run.approximation.kind == "adaptive" and problem.nonlinear)
            ):
                break
        if outcome.status == "infeasible" and self.point is not None:
            outcome = Outcome("no_solution", reason="rounding leaves no point at the earlier optimum")
        if outcome.reason == OUT_OF_TIME:
            outcome = replace(outcome, reason=self.run.why_stopped)
        if outcome.point is not None and outcome.objective is not None:
            plans = self.run.trace.plans
            plans[:] = [*(plan for plan in plans if plan is not self.point), outcome.point]
            self.point = outcome.point
            self.held.append((objective, outcome.objective))
        return outcome

    def required(self, objective: Objective, remaining: int, what: str) -> Outcome:
        """A stage that later ones build on. If it is cut short the run goes on, but proves nothing."""
        outcome = self.optimise(objective, remaining)
        if outcome.status == "unbounded" or self.point is None:
            raise NoPoint(outcome, self.holding(objective, 0.0))
        if outcome.status != "optimal":
            self.run.doubts.append(f"{what} is not proven: {outcome.reason}")
        if outcome.point is None and not objective.value.terms:
            self.held.append((objective, float(values(objective.value, self.point)[0])))
        return outcome

    def holding(self, objective: Objective, slack: float) -> Problem:
        problem = self.problem
        for earlier, value in self.held:
            room = slack * max(min(abs(value), OFFSET), _HELD_SHARE * abs(value), earlier.unit or 1.0)
            room += self._rounding(earlier)
            lower, upper = (value - room, np.inf) if earlier.maximize else (-np.inf, value + room)
            names = named(earlier.name).derive("held", np.zeros(1, np.int64))
            problem = problem.with_rows(names, earlier.value, lower, upper)
        return replace(problem, objective=objective, later=())

    def _rounding(self, earlier: Objective) -> float:
        """The error that large integer terms in the goals leave in a level. Points that tie with it must stay."""
        deviations, integer = self.problem.deviations, self.problem.columns.integer
        if deviations is None or self.point is None or not integer.any():
            return 0.0
        goals = self.problem.rows[deviations.block].value
        terms = goals.coefficient * self.point[goals.column] * integer[goals.column]
        error = 2 * noise(goals.row, terms, np.zeros(len(goals))) / np.abs(self.problem.goals.sides.reach)
        weight = totals(earlier.value.column, np.abs(earlier.value.coefficient), len(integer))
        found = float((weight[deviations.under] * (self.point[deviations.under] > 0)) @ error)
        return found if found > SOLVER_FEASIBILITY else 0.0

    def _attempt(self, problem: Problem, seconds: float) -> Outcome:
        try:
            return optimise(self.run, problem, self.gap, seconds, self.point)
        except Infeasible:
            return Outcome("infeasible")
        except KeyboardInterrupt:  # An engine catches it only while it searches.
            if not self.run.trace.plans:
                raise
            return Outcome("no_solution", reason=self.run.interrupt())
