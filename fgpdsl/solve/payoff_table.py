"""The rows of the payoff table, each proven to a share of the objectives' ranges."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np

from fgpdsl.calculus.expressions import small_units, values
from fgpdsl.calculus.memberships import dips
from fgpdsl.errors import NoBound, listing
from fgpdsl.ir.arrays import Flags, Floats, Ints
from fgpdsl.ir.problem import NO_OBJECTIVE, Objective, Problem
from fgpdsl.passes.aggregate import own_objective
from fgpdsl.passes.membership import add_membership_goals
from fgpdsl.passes.pipeline import AIM
from fgpdsl.passes.shapes import add_shapes, shares_one_shape, straightened
from fgpdsl.passes.staging.requirements import floors, written_limits
from fgpdsl.solve.assessment import as_written
from fgpdsl.solve.holding.levels import Level
from fgpdsl.solve.range_noise import range_noise
from fgpdsl.solve.run import Run
from fgpdsl.solve.stages import NoPoint, Stages
from fgpdsl.solvers.protocol import Outcome
from fgpdsl.tolerances import FINEST_GAP, NO_CONFLICT

TABLE = "the payoff table"

_RESERVE, _TIMED = 2.0, 8
"""Once `_TIMED` solves have shown their pace, `_RESERVE` times as long is kept for the first solve of each row left.

More gives up ties that there was time to break. Less may leave rows unstarted, and the method no time.
"""
_MOST_SHARES = 60
"""The time left is divided among no more solves than this, so that one slow start does not leave a table unproven."""
_MOST_REPEATS = 2
"""How often the table is made again, each time to a share of the ranges that the last one showed."""


def _without_dips(run: Run, problem: Problem) -> Problem:
    """No single row can say a floor on a membership with several peaks, so the membership is modelled."""
    goals = problem.goals
    side = np.unique(dips(goals.points, goals.floor[goals.sides.goal])[0])
    if not len(side):
        return problem
    floored = add_membership_goals(
        replace(problem, goals=goals.select(goals.sides.goal[side])), run.context(run)
    )
    return replace(add_shapes(floored, run.context(run)), goals=goals, deviations=None)


@dataclass(frozen=True, eq=False)
class Row:
    point: Floats
    """Of the model as written."""
    values: Floats
    """NaN for an objective that is unbounded in this row."""
    lowered: Floats
    """The values in the problem that was solved; NaN where none was."""
    unbounded: Flags
    """The objectives that had no optimum when their turn came."""


@dataclass(frozen=True, eq=False)
class Measures:
    """A column for each objective. In all but `rows` and `table`, more is better."""

    rows: list[Row]
    table: Floats
    lowered: Floats
    best: Floats
    worst: Floats
    noise: Floats
    extreme: Floats
    """The worst value over all feasible points, where that was sought."""


class Table:
    def __init__(self, run: Run, problem: Problem, may_wait: Flags | bool = False) -> None:
        """A goal that `may_wait` goes last in a row where it is unbounded, and that is no error."""
        goals = problem.goals
        self.run, self.problem = run, problem
        self.objectives, self.others = np.flatnonzero(goals.objective), np.flatnonzero(~goals.objective)
        self.side = goals.first_side[self.objectives]
        self.direction = goals.sides.direction[self.side]
        self.asked = goals.sides.aspiration[self.side] * self.direction
        self.given = goals.sides.limit[self.side] * self.direction
        """The written aspirations and limits, signed so that more is better."""
        self.may_wait = np.broadcast_to(may_wait, len(goals))[self.objectives]
        required = written_limits(goals) if run.limits_hold else [floors(goals)]
        self.base = _without_dips(run, replace(problem, rows=(*problem.rows, *filter(len, required))))
        self.constant = goals.value.constant[self.objectives]
        self.scale = small_units(goals.value)[self.objectives]
        self.began, self.solves = time.monotonic(), 0
        self.rows_left = len(self.objectives)
        self.unit = np.full(len(self.objectives), np.nan)
        """What each objective's gap is measured against; NaN for its own size."""
        self.slack = np.zeros(len(self.objectives))
        """By how much each objective's values in the table may miss its optima."""
        # An error in the table moves every membership by its share of the range, not of the value.
        self.gap = max(run.options.gap / 100, min(run.options.gap, 1e-7))

    def measured(self, extremes: bool = False) -> Measures:
        """The table, with each objective proven to the run's gap as a share of its range.

        No range is known at first, so the gap is a share of the objective's size. Where that proves too
        wide, as beside a large fixed cost, the objective is measured from its best value, against its range.
        """
        found, asked, given = self._measure(extremes), self.asked, self.given
        for repeats in range(_MOST_REPEATS, -1, -1):
            best = found.best
            reach = np.where(np.isnan(asked), best, asked) - np.where(np.isnan(given), found.worst, given)
            wanted = np.maximum(max(self.run.options.gap, FINEST_GAP) * np.abs(reach), found.noise)
            wanted = np.maximum(wanted, max(self.gap, NO_CONFLICT) * self.scale)
            aimed = self.unit * self.scale * max(self.gap, FINEST_GAP)
            loose = (self.slack > wanted) & ~(aimed <= wanted)
            if not loose.any() or self.run.doubts:
                break
            if repeats:
                self.constant = np.where(loose, best * self.direction, self.constant)
                self.unit = np.where(loose, wanted / 2 / self.scale / max(self.gap, FINEST_GAP), self.unit)
                try:
                    found = self._measure(extremes)
                    continue
                except NoPoint:
                    if self.run.seconds_left <= 0:
                        self.run.doubts.append(f"{TABLE} is not proven: {self.run.why_stopped}")
                        break
            names = listing((f"'{n}'" for n in self.problem.goals.names.spell(self.objectives[loose])), "and")
            self.run.doubts.append(f"{TABLE} is not proven: too small a range to measure for {names}")
            break
        return found

    def _measure(self, extremes: bool) -> Measures:
        """`extremes` seeks each missing limit over all feasible points, not only in the table."""
        count, sign = len(self.objectives), self.direction
        self.slack, rows = np.zeros(count), []
        for k in range(count):
            self.rows_left = count - k - 1 + bool(len(self.others))
            rows.append(self.row_of(k))
        self.rows_left = 0
        if len(self.others):
            rows.append(self.row(self._with_goals_met(), np.arange(count)))
        extreme = np.full(count, np.nan)
        found = self.measures(rows, extreme)
        if not self.run.approximates(self.base):  # A held optimum may have been given some room.
            self.slack = np.fmax(self.slack, np.fmax.reduce(found.lowered - found.table * sign, axis=0))
        if not extremes:
            return found
        for k in np.flatnonzero(np.isnan(self.given) | self.unbeaten(found)).tolist():
            extreme[k] = sign[k] * self._worst(k)
        return self.measures(rows, extreme)

    def measures(self, rows: list[Row], extreme: Floats) -> Measures:
        table, sign = np.array([row.values for row in rows]), self.direction
        lowered = np.array([row.lowered for row in rows]) * sign
        best, worst = np.fmax.reduce(table * sign), np.fmin(np.fmin.reduce(table * sign), extreme)
        return Measures(rows, table, lowered, best, worst, self.noise([row.point for row in rows]), extreme)

    def noise(self, points: list[Floats]) -> Floats:
        return range_noise(self.run.model.problem, points)[self.objectives]

    def unbeaten(self, found: Measures) -> Flags:
        """The objectives with no aspiration whose written limit, left out of some rows, no row beats."""
        least = -found.noise if self.run.limits_hold else found.noise
        return np.asarray(np.isnan(self.asked) & (found.best - self.given <= least))

    def _objective(self, k: int) -> Objective:
        """Without its constant and not in tiny units, either of which would let a solver stop short."""
        objective = own_objective(self.problem, self.objectives[k])
        value = objective.value.plus(-self.constant[k]).times(1 / self.scale[k])
        return replace(objective, value=value, unit=None if np.isnan(self.unit[k]) else float(self.unit[k]))

    def _note_slack(self, k: int, outcome: Outcome) -> None:
        if outcome.objective is not None and outcome.bound is not None:
            self.slack[k] = max(self.slack[k], abs(outcome.objective - outcome.bound) * self.scale[k])

    def at_least(self, k: int, value: float) -> Level:
        """What a series of stages holds to keep the objective as good as this value."""
        return Level(self._objective(k), (value - self.constant[k]) / self.scale[k])

    def order(self, k: int) -> Ints:
        order: Ints = np.r_[k, 0:k, k + 1 : len(self.objectives)]
        return order

    def row_of(self, k: int) -> Row:
        return self.row(self.stages(self.base), self.order(k))

    def stages(self, problem: Problem) -> Stages:
        if self.run.seconds_left <= 0:
            raise NoPoint(Outcome("no_solution", reason=self.run.why_stopped), problem)
        return Stages(self.run, problem, self.gap)

    def row(self, stages: Stages, order: Ints, waiting: bool = True) -> Row:
        """Optimises these objectives in turn. Without `waiting`, the first must be bounded."""
        count = len(self.objectives)
        lowered, unbounded, endless = np.full(count, np.nan), np.zeros(count, bool), np.zeros(count, bool)
        queue = order.tolist()
        for done, k in enumerate(queue):
            if done and stages.point is not None and self._is_late():
                self.run.doubts.append(f"{TABLE} is not proven: {self.run.why_stopped}")
                break
            may_wait = self.may_wait[k] and (waiting or done > 0)
            outcome = self._optimum(stages, k, len(queue) - done - 1, may_wait)
            if outcome is None and unbounded[k]:
                endless[k] = True
            elif outcome is None:
                unbounded[k] = True
                queue.append(k)
            elif outcome.objective is not None:
                self._note_slack(k, outcome)
                lowered[k] = outcome.objective * self.scale[k] + self.constant[k]
        if stages.point is None:
            stages.required(NO_OBJECTIVE, self.rows_left + 1, TABLE)
        assert stages.point is not None
        point = as_written(self.run, self.problem, stages.point)
        found = values(self.run.model.problem.goals.value, point)[self.objectives]
        return Row(point, np.where(endless, np.nan, found), lowered, unbounded)

    def _is_late(self) -> bool:
        """Whether the time left is needed to start each other row and for the method, and so not for ties."""
        each = (time.monotonic() - self.began) / max(self.solves, 1)
        return self.run.seconds_left <= (
            _RESERVE * each * (self.rows_left + 1) if self.solves >= _TIMED else 0.0
        )

    def _optimum(self, stages: Stages, k: int, in_row: int, may_wait: bool) -> Outcome | None:
        """`in_row` more objectives follow in this row. None if this one is unbounded, and may wait."""
        asked = self.at_least(k, self.asked[k] * self.direction[k])
        objective, aspiration = asked.objective, asked.value
        remaining = 1 + (
            self.rows_left if self._is_late() else in_row + self.rows_left * len(self.objectives)
        )
        self.solves, remaining = self.solves + 1, min(remaining, max(_MOST_SHARES, self.rows_left + 1))
        try:
            return stages.required(objective, remaining, TABLE)
        except NoBound:
            if not may_wait:
                raise
            return None
        except NoPoint as stop:
            if stop.outcome.status != "unbounded" or (np.isnan(aspiration) and not may_wait):
                raise
        if np.isnan(aspiration):
            return None
        # It can be as good as is asked for: go just that far.
        stages.held.append(asked)
        count = len(stages.held)
        outcome = stages.required(replace(objective, maximize=not objective.maximize), 1, TABLE)
        del stages.held[count:]
        return outcome

    def _with_goals_met(self) -> Stages:
        """Werners' row starts from the best that the method can do for the `goal` statements alone."""
        goals = self.problem.goals.select(self.others)
        if shares_one_shape(goals, self.run.method):
            goals = straightened(goals)
        # The goals are to be met and no more, and a wish must not move the scale that it is measured on.
        unsaid = np.full(len(goals.sides), np.nan)
        goals = replace(goals, sides=replace(goals.sides, wish=unsaid, enough=np.ones(len(unsaid), bool)))
        aimed = self.run.through(AIM, replace(self.base, goals=goals))
        assert aimed.objective
        stages = self.stages(aimed)
        for objective in (aimed.objective, *aimed.later):
            stages.required(objective, len(self.objectives) + 1, TABLE)
        return stages

    def _worst(self, k: int) -> float:
        """The objective's worst value over all feasible points; NaN if there is none."""
        objective = self._objective(k)
        stages = Stages(self.run, self.base, self.gap)
        try:
            outcome = stages.optimise(
                replace(objective, maximize=not objective.maximize), len(self.objectives) - k
            )
        except NoBound:
            outcome = Outcome("unbounded")
        if outcome.status == "unbounded":
            text = f"the worst value of '{objective.name}' is unbounded, so its limit comes from the payoff table"
            self.run.warnings.extend([text] * (text not in self.run.warnings))
        elif outcome.status != "optimal":
            self.run.doubts.append(f"the worst value of '{objective.name}' is not proven: {outcome.reason}")
        self._note_slack(k, outcome)
        if stages.point is None:
            return np.nan
        point = as_written(self.run, self.problem, stages.point)
        return float(values(self.run.model.problem.goals.value, point)[self.objectives[k]])
