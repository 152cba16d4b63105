"""Optimises objectives in turn, holding each at its optimum while the next is solved."""

from __future__ import annotations

import time
from dataclasses import dataclass, field, replace

import numpy as np

from fgpdsl.calculus.expressions import values
from fgpdsl.errors import Infeasible
from fgpdsl.ir.allowance import noise
from fgpdsl.ir.arrays import Floats, totals
from fgpdsl.ir.problem import Objective, Problem
from fgpdsl.solve.holding.levels import Level, needs_sharpening, settled
from fgpdsl.solve.holding.ties import LOOSE, Ties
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
    held: list[Level] = field(default_factory=list)
    point: Floats | None = None
    """The point of the last stage that gave one. It satisfies everything held."""

    def optimise(
        self, objective: Objective, remaining: int = 0, seconds: float = np.inf, final: bool = False
    ) -> Outcome:
        """One stage, with `remaining` more to follow under the same deadline. Its optimum is then held.

        After the first stage there is a point, so `infeasible` can only be rounding: the held values get
        a little slack, and if that fails too the status is `no_solution`. Nothing builds on a `final` stage.
        """
        seconds = min(seconds, self.run.seconds_left * 2 / (remaining + 2))
        for slack in HOLDING if self.held else HOLDING[:1]:
            outcome = self._attempt(objective, slack, seconds)
            if outcome.point is None and self.point is None and outcome.status == "no_solution" and remaining:
                outcome = self._attempt(objective, slack, np.inf)
            problem = self._holding(self.held, objective, slack)
            cut_short = "time" in outcome.reason or self.run.seconds_left <= 0
            # An engine for curves makes its own room, but none between pins.
            searched = self.run.approximation.kind == "adaptive" and problem.nonlinear
            squeezed = outcome.status == "infeasible" and any(level.pins for level in self.held)
            if outcome.status in ("optimal", "unbounded") or cut_short or (searched and not squeezed):
                break
        if outcome.status == "infeasible" and self.point is not None:
            outcome = Outcome("no_solution", reason="rounding leaves no point at the earlier optimum")
        if outcome.reason == OUT_OF_TIME:
            outcome = replace(outcome, reason=self.run.why_stopped)
        if outcome.point is None or outcome.objective is None:
            return outcome
        self._keep(point := outcome.point)
        level = Level(objective, outcome.objective)
        if self.problem.nonlinear and not problem.nonlinear and outcome.engine_reason == "it is linear":
            outcome = replace(outcome, engine_reason="the earlier stages leave it linear")
        if outcome.status == "optimal" and any(earlier.loose for earlier in self.held):
            outcome = replace(outcome, status="feasible", reason=LOOSE)
        exact = self.run.approximation.kind == "adaptive" and problem.pairs is None
        if outcome.status == "optimal" and exact and not final:
            priority = objective in (self.problem.objective, *self.problem.later)[:-1]
            if needs_sharpening(self.run, problem, point, priority):
                level, outcome = self._settled(problem, level, outcome, seconds)
        self.held.append(level)
        return outcome

    def required(self, objective: Objective, remaining: int, what: str) -> Outcome:
        """A stage that later ones build on. If it is cut short the run goes on, but proves nothing."""
        outcome = self.optimise(objective, remaining)
        if outcome.status == "unbounded" or self.point is None:
            raise NoPoint(outcome, self.holding(objective, 0.0))
        if outcome.status != "optimal":
            self.run.doubts.append(f"{what} is not proven: {outcome.reason}")
        if outcome.point is None and not objective.value.terms:
            self.held.append(Level(objective, float(values(objective.value, self.point)[0])))
        return outcome

    def holding(self, objective: Objective, slack: float) -> Problem:
        """With the earlier stages held by their values alone, as a file or a conflict shows them."""
        return self._holding([replace(level, pins=()) for level in self.held], objective, slack)

    def _holding(
        self, levels: list[Level], objective: Objective, slack: float, certain_only: bool = False
    ) -> Problem:
        problem = replace(self.problem, objective=objective, later=())
        for level in levels:
            size, unit = abs(level.value), level.objective.unit or 1.0
            room = slack * max(min(size, OFFSET), _HELD_SHARE * size, unit) + self._rounding(level.objective)
            problem = level.on(problem, room, certain_only)
        return problem

    def _keep(self, point: Floats) -> None:
        plans = self.run.trace.plans
        plans[:] = [*(plan for plan in plans if plan is not self.point), point]
        self.point = point

    def _settled(
        self, problem: Problem, level: Level, outcome: Outcome, seconds: float
    ) -> tuple[Level, Outcome]:
        assert outcome.point is not None
        try:
            level, point = settled(
                self.run, problem, outcome.point, level.value, lambda p: self._solved(p, None, seconds).point
            )
        except KeyboardInterrupt:
            return level, replace(outcome, status="feasible", reason=self.run.interrupt())
        if point is outcome.point:
            return level, outcome
        self._keep(point)
        level = level if all(earlier.certain for earlier in self.held) else level.uncertain()
        nearest = max if level.objective.maximize else min
        bound = None if outcome.bound is None else nearest(outcome.bound, level.value)
        return level, replace(outcome, point=point, objective=level.value, bound=bound)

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

    def _attempt(self, objective: Objective, slack: float, seconds: float) -> Outcome:
        deadline = time.monotonic() + seconds

        def held(levels: list[Level], certain_only: bool) -> Problem:
            return self._holding(levels, objective, slack, certain_only)

        def solve(problem: Problem, start: Floats | None, share: float = 1.0) -> Outcome:
            left = min(deadline - time.monotonic(), self.run.seconds_left)
            return self._solved(problem, start, share * left)

        try:
            if self.point is None or all(level.certain for level in self.held):
                return solve(held(self.held, False), self.point)
            # The payoff table measures a value against its range only once it has given the objective a unit.
            gap = self.gap if self.gap and objective.unit else self.run.options.gap
            best = Ties(self.run, held([], False), held, solve, gap).best(self.held, self.point)
        except KeyboardInterrupt:  # An engine catches it only while it searches.
            if not self.run.trace.plans:
                raise
            return Outcome("no_solution", reason=self.run.interrupt())
        self.held[:] = best.levels
        return best.outcome

    def _solved(self, problem: Problem, start: Floats | None, seconds: float) -> Outcome:
        try:
            return optimise(self.run, problem, self.gap, seconds, start)
        except Infeasible:
            return Outcome("infeasible")
