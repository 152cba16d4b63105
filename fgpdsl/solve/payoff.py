"""The payoff table, and the aspirations and limits that objectives take from it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.calculus.expressions import magnitudes, small_units, values
from fgpdsl.calculus.memberships import dips
from fgpdsl.errors import Infeasible, NoBound, listing
from fgpdsl.ir.arrays import Flags, Floats, Ints
from fgpdsl.ir.goals import LINEAR, Payoff
from fgpdsl.ir.problem import Objective, Problem
from fgpdsl.passes.aggregate import own_objective
from fgpdsl.passes.membership import add_membership_goals
from fgpdsl.passes.methods import RULES
from fgpdsl.passes.pipeline import AIM
from fgpdsl.passes.requirements import floors, written_limits
from fgpdsl.passes.shapes import add_shapes, shares_one_shape, straightened
from fgpdsl.solve.assessment import as_written
from fgpdsl.solve.run import Run
from fgpdsl.solve.stages import NoPoint, Stages
from fgpdsl.solvers.protocol import Outcome
from fgpdsl.tolerances import NO_CONFLICT, ROUNDING


def with_levels(run: Run, problem: Problem) -> Problem:
    try:
        return _Table(replace(run, limits_hold=True), problem).with_levels()
    except (NoPoint, Infeasible) as stop:
        infeasible = isinstance(stop, Infeasible) or stop.outcome.status == "infeasible"
        if not infeasible or RULES[run.method.name].hard_limits:
            raise
    result = _Table(run, problem).with_levels()
    run.warnings.append("the written limits cannot all hold, so the payoff table leaves them out")
    return result


def first_in_line(run: Run, problem: Problem, goal: int) -> Floats:
    """The point of one objective's row."""
    table = _Table(replace(run, limits_hold=True), problem)
    k = int(np.searchsorted(table.objectives, goal))
    return as_written(run, problem, table.row_of(k)[0])


def _without_dips(run: Run, problem: Problem) -> Problem:
    """No single row can say a floor on a membership with several peaks, so the membership is modelled."""
    goals = problem.goals
    side = np.unique(dips(goals.points, goals.floor[goals.sides.goal])[0])
    if not len(side):
        return problem
    floored = add_membership_goals(replace(problem, goals=goals.select(goals.sides.goal[side])), run.context)
    return replace(add_shapes(floored, run.context), goals=goals, deviations=None)


class _Table:
    def __init__(self, run: Run, problem: Problem) -> None:
        goals = problem.goals
        self.run, self.problem = run, problem
        self.objectives, self.others = np.flatnonzero(goals.objective), np.flatnonzero(~goals.objective)
        self.side = goals.first_side[self.objectives]
        self.direction = goals.sides.direction[self.side]
        required = written_limits(goals) if run.limits_hold else [floors(goals)]
        self.base = _without_dips(run, replace(problem, rows=(*problem.rows, *filter(len, required))))
        self.constant = goals.value.constant[self.objectives]
        self.scale = small_units(goals.value)[self.objectives]
        self.remaining = len(self.objectives) * (len(self.objectives) + bool(len(self.others))) + 1
        # An error in the table moves every membership by its share of the range, not of the value.
        self.gap = max(run.options.gap / 100, min(run.options.gap, 1e-7))

    def with_levels(self) -> Problem:
        goals, run, count = self.problem.goals, self.run, len(self.objectives)
        rows = [self.row_of(k) for k in range(count)]
        if len(self.others):
            rows.append(self._row(self._with_goals_met(), np.arange(count)))
        points = [as_written(run, self.problem, point) for point, _ in rows]
        table = np.array([values(run.model.problem.goals.value, point)[self.objectives] for point in points])

        # From here on, more is better.
        sides, sign = goals.sides, self.direction
        true, lowered = table * sign, np.array([row for _, row in rows]) * sign
        best, worst = true.max(axis=0), true.min(axis=0)
        asked, given = sides.aspiration[self.side] * sign, sides.limit[self.side] * sign
        noise = self._noise(table, points)
        if not run.limits_hold:
            self._drop_limits(given, np.isnan(asked) & (best - given <= noise))
        if run.method.range_levels:
            for k in np.flatnonzero(np.isnan(given)):
                worst[k] = np.fmin(worst[k], sign[k] * self._worst(int(k)))
        best, worst = np.where(np.isnan(asked), best, asked), np.where(np.isnan(given), worst, given)
        # An approximation must be able to reach the value that it is held at, or held above.
        reached = np.fmin(np.fmax.reduce(lowered, axis=0), best)
        held = (reached - worst <= noise) & np.isnan(asked + given)
        best[held] = worst[held] = np.fmin(np.fmin(best, worst), np.fmin.reduce(lowered, axis=0))[held]
        spare = np.fmax.reduce(lowered, axis=0) - best
        spare = np.where(held & (spare > noise), spare, 0.0)
        if held.any():
            names = listing((f"'{name}'" for name in goals.names.spell(self.objectives[held])), "and")
            run.warnings.append(f"not in conflict with the rest, and so held with membership 1: {names}")

        aspiration, limit, shape = sides.aspiration.copy(), sides.limit.copy(), sides.shape.copy()
        aspiration[self.side], limit[self.side], shape[self.side[held]] = best * sign, worst * sign, LINEAR
        sides = replace(sides, aspiration=aspiration, limit=limit, shape=shape)
        return replace(self.problem, goals=replace(goals, sides=sides, payoff=Payoff(table, points, spare)))

    def _noise(self, table: Floats, points: list[Floats]) -> Floats:
        """The difference within which two values of each objective are equal. It has no unit or origin."""
        value = self.run.model.problem.goals.value
        terms = np.max([magnitudes(value, point)[self.objectives] for point in points], axis=0)
        return np.asarray(
            NO_CONFLICT * (np.abs(table - self.constant).max(axis=0) + self.scale / 100) + ROUNDING * terms
        )

    def _drop_limits(self, limits: Floats, unbeaten: Flags) -> None:
        """An aspiration from the table must be better than the limit. Where it is not, the limit gives way."""
        limits[unbeaten] = np.nan
        if unbeaten.any():
            names = self.problem.goals.names.spell(self.objectives[unbeaten])
            self.run.warnings.append(
                "no point does better than the written limit, which is ignored, for "
                + listing((f"'{name}'" for name in names), "and")
            )

    def _objective(self, k: int) -> Objective:
        """Without its constant and not in tiny units, either of which would let a solver stop short."""
        objective = own_objective(self.problem, self.objectives[k])
        return replace(objective, value=objective.value.plus(-self.constant[k]).times(1 / self.scale[k]))

    def row_of(self, k: int) -> tuple[Floats, Floats]:
        return self._row(self._stages(self.base), np.r_[k, 0:k, k + 1 : len(self.objectives)])

    def _stages(self, problem: Problem) -> Stages:
        return Stages(self.run, problem, self.gap)

    def _row(self, stages: Stages, order: Ints) -> tuple[Floats, Floats]:
        """The row's point, and each objective's value in the linear model."""
        lowered = np.full(len(order), np.nan)
        for k in order:
            self.remaining -= 1
            objective, constant, scale = self._objective(k), self.constant[k], self.scale[k]
            aspiration = (self.problem.goals.sides.aspiration[self.side[k]] - constant) / scale
            try:
                outcome = stages.required(objective, self.remaining, "the payoff table")
            except NoPoint as stop:
                if stop.outcome.status != "unbounded" or np.isnan(aspiration):
                    raise
                # It can be as good as is asked for: go just that far.
                stages.held.append((objective, aspiration))
                count = len(stages.held)
                outcome = stages.required(
                    replace(objective, maximize=not objective.maximize), 1, "the payoff table"
                )
                del stages.held[count:]
            lowered[k] = np.nan if outcome.objective is None else outcome.objective * scale + constant
        assert stages.point is not None
        return stages.point, lowered

    def _with_goals_met(self) -> Stages:
        """Werners' row starts from the best that the method can do for the `goal` statements alone."""
        goals = self.problem.goals.select(self.others)
        if shares_one_shape(goals, self.run.method):
            goals = straightened(goals)
        aimed = self.run.through(AIM, replace(self.base, goals=goals))
        assert aimed.objective
        stages = self._stages(aimed)
        for objective in (aimed.objective, *aimed.later):
            stages.required(objective, self.remaining, "the payoff table")
        return stages

    def _worst(self, k: int) -> float:
        """The objective's worst value over all feasible points; NaN if there is none."""
        objective = self._objective(k)
        stages = self._stages(self.base)
        try:
            outcome = stages.optimise(
                replace(objective, maximize=not objective.maximize), len(self.objectives) - k
            )
        except NoBound:
            outcome = Outcome("unbounded")
        if outcome.status == "unbounded":
            text = f"the worst value of '{objective.name}' is unbounded, so its limit comes from the payoff table"
            self.run.warnings.append(text)
        elif outcome.status != "optimal":
            self.run.doubts.append(f"the worst value of '{objective.name}' is not proven: {outcome.reason}")
        if stages.point is None:
            return np.nan
        point = as_written(self.run, self.problem, stages.point)
        return float(values(self.run.model.problem.goals.value, point)[self.objectives[k]])
