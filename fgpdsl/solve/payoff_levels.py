"""The aspirations and limits that a payoff table gives, and that they do not overrule priorities.

The table's rows know no priorities. Under `preemptive` that can go wrong for an objective in three ways. Each is
tested *in its turn*: with the earlier levels solved and held, and with only its own level's limits.

- A limit of another level keeps its aspiration below what it reaches in its turn. That row replaces its own.
- Only earlier levels bound it. Again that row replaces its own.
- It is held, as it has one value in all rows, but falls short of that in its turn. What it reaches is its limit.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fgpdsl.ir.arrays import Flags, Floats, Ints
from fgpdsl.ir.goals import LINEAR, Sides
from fgpdsl.passes.pipeline import AIM
from fgpdsl.passes.staging.requirements import written_limits
from fgpdsl.solve.payoff_table import TABLE, Measures, Row, Table
from fgpdsl.solve.stages import NoPoint, Stages

_MOST_ROUNDS = 3
"""A new row can change the weights of an earlier level, and so every later turn. More rounds follow that further."""


@dataclass(frozen=True, eq=False)
class Scale:
    """The sides with their levels, the table that gave them, and an entry for each objective."""

    sides: Sides
    found: Measures
    held: Flags
    spare: Floats
    unbeaten: Flags
    """Its written limit is ignored, as an aspiration from the table must be better than the limit."""


def scale_of(rows: Table, found: Measures, short: Floats | float = np.nan) -> Scale:
    """`short` is the limit of an objective that must not be held. Here more is better."""
    sides, sign, noise = rows.problem.goals.sides, rows.direction, found.noise
    unbeaten = rows.unbeaten(found) | ~np.isnan(rows.given + short)
    given = np.where(unbeaten, np.nan, rows.given)
    best = np.where(np.isnan(rows.asked), found.best, rows.asked)
    worst = np.where(np.isnan(given), np.fmin(found.worst, short), given)
    # An approximation must be able to reach the value that it is held at, or held above.
    most = np.fmax.reduce(found.lowered)
    held = (np.fmin(most, best) - worst <= noise) & np.isnan(rows.asked + given) & np.isnan(short)
    best[held] = worst[held] = np.fmin(np.fmin(best, worst), np.fmin.reduce(found.lowered))[held]
    spare = np.where(held & (most - best > noise), most - best, 0.0)

    aspiration, limit, shape = sides.aspiration.copy(), sides.limit.copy(), sides.shape.copy()
    aspiration[rows.side], limit[rows.side], shape[rows.side[held]] = best * sign, worst * sign, LINEAR
    return Scale(
        replace(sides, aspiration=aspiration, limit=limit, shape=shape), found, held, spare, unbeaten
    )


def in_turn(rows: Table, found: Measures, priority: Floats) -> Scale:
    """`priority` is that of each goal."""
    own, rows.rows_left = priority[rows.objectives], 1
    mixed = own[(own[:, None] == priority).sum(axis=1) > 1].min(initial=np.inf)
    for _ in range(_MOST_ROUNDS):
        short, stale = np.full(len(own), np.nan), False
        for level in np.unique(own):
            turn = _Turn(rows, priority, level, scale_of(rows, found, short))
            before, found = found, turn.with_better_rows(found)
            stale |= found is not before and level > mixed
            short = np.fmin(short, turn.shortfalls(scale_of(rows, found, short)))
        if not stale:
            break
    return scale_of(rows, found, short)


class _Turn:
    """The objectives of one level. The earlier levels are solved only if a test needs them."""

    def __init__(self, rows: Table, priority: Floats, level: float, scale: Scale) -> None:
        self.rows, self.scale, self.goals = rows, scale, rows.problem.goals
        self.earlier, self.peers = np.flatnonzero(priority < level), priority == level
        self.objectives = np.flatnonzero(self.peers[rows.objectives])
        self._solved: Stages | None = None

    def with_better_rows(self, found: Measures) -> Measures:
        rows, sides = self.rows, self.goals.sides
        limited = rows.run.limits_hold and not np.isnan(sides.limit[~self.peers[sides.goal]]).all()
        for k in self.objectives.tolist():
            if found.rows[k].unbounded[k] or (limited and self._gains(k, found)):
                found = rows.measures([*found.rows[:k], self._row(k), *found.rows[k + 1 :]], found.extreme)
        return found

    def shortfalls(self, scale: Scale) -> Floats:
        """What each held objective reaches, where that is less than it is held at; else NaN."""
        rows, short = self.rows, np.full(len(scale.held), np.nan)
        stages = None
        for k in self.objectives[scale.held[self.objectives]] if len(self.earlier) else ():
            stages = stages or self._stages()
            count = len(stages.held)
            reached = rows.row(stages, np.array([k])).values[k] * rows.direction[k]
            wanted = scale.sides.aspiration[rows.side[k]]
            if reached < wanted * rows.direction[k] - max(scale.found.noise[k], rows.slack[k]):
                short[k] = reached
            else:
                stages.held[count:] = [rows.at_least(k, wanted)]
        return short

    def _gains(self, k: int, found: Measures) -> bool:
        """Whether the objective does better in its turn than in any row, where that sets its aspiration."""
        rows = self.rows
        if not (np.isnan(rows.asked[k]) or (self.scale.held[k] and found.best[k] < rows.asked[k])):
            return False
        row = self._row(k, np.array([k]))
        noise = rows.noise([row.point, found.rows[k].point])[k]
        return bool(row.values[k] * rows.direction[k] > found.best[k] + max(noise, rows.slack[k]))

    def _row(self, k: int, order: Ints | None = None) -> Row:
        """Within the limits of its own level, if they can hold."""
        rows, limits = self.rows, written_limits(self.goals.select(np.flatnonzero(self.peers)))[0]
        order = rows.order(k) if order is None else order
        if len(limits):
            stages = self._stages()
            limited = stages.problem.with_rows(limits.names, limits.value, limits.lower, limits.upper)
            try:
                return rows.row(replace(stages, problem=limited, point=None), order, waiting=False)
            except NoPoint as stop:
                if stop.outcome.status != "infeasible":
                    raise
        return rows.row(self._stages(), order, waiting=False)

    def _stages(self) -> Stages:
        """A fresh series that holds the earlier levels."""
        if self._solved is None:
            run = replace(self.rows.run, limits_hold=False)
            problem = Table(run, self.rows.problem).base
            if len(self.earlier):
                goals = replace(self.goals, sides=self.scale.sides, objective=np.zeros(len(self.goals), bool))
                problem = run.through(AIM, replace(problem, goals=goals.select(self.earlier)))
            self._solved = self.rows.stages(problem)
            for objective in (problem.objective, *problem.later) if problem.objective else ():
                self._solved.required(objective, len(problem.later) + len(self.objectives) + 1, TABLE)
        return replace(self._solved, held=list(self._solved.held))
