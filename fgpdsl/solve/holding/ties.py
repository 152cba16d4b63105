"""A stage after levels whose pins are not certain, since integers or a nonconvex term may give them other optima.

Held by their values alone, the levels leave a relaxation: every optimum of theirs, and a margin about each that
the tolerance allows. If its best point owes more than the gap to that margin, the point is taken back to the
optimum that it is near, and the stage is solved with the pins found there. A box about those pins is then cut
out of the relaxation, which is solved again, until it has nothing better.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fgpdsl.calculus.expressions import ranges, values
from fgpdsl.errors import Infeasible, ModelError, NoBound
from fgpdsl.ir.arrays import Floats, totals
from fgpdsl.ir.expression import Expression, of_columns, stack
from fgpdsl.ir.names import named
from fgpdsl.ir.problem import Problem
from fgpdsl.passes.bounds import tightened
from fgpdsl.solve.holding.levels import Level, settled
from fgpdsl.solve.run import Run
from fgpdsl.solvers.protocol import Outcome

LOOSE = "an earlier level is too flat at its optimum to be held exactly"

_MOST_BOXES = 8
"""More go through more optima that tie, at two solves each."""
_MARGINS, _LEAST_BOX = 3.0, 1e-3
"""A box reaches this many times as far as the point strayed, and at least this share of each pin's value.

In a larger one a second optimum may go unseen. A smaller one leaves some of the margin, which costs another box.
"""
_FIRST_SHARE = 0.9
"""Of a stage's time, for the relaxation. The rest is kept for a point that keeps the pins."""
_KEPT = 1e-8
"""A point keeps a pin if it is within this share of its value."""


@dataclass(frozen=True, eq=False)
class Best:
    outcome: Outcome
    levels: list[Level]
    """With the pins that its point keeps."""


@dataclass(frozen=True, eq=False)
class Ties:
    run: Run
    base: Problem
    """The stage, with no level held."""
    held: Callable[[list[Level], bool], Problem]
    """The stage with these levels held; if told so, by their certain pins only."""
    solve: Callable[[Problem, Floats | None, float], Outcome]
    """From a start, in a share of the time that is left."""
    gap: float

    def best(self, levels: list[Level], start: Floats) -> Best:
        relaxed = self.held(levels, True)
        first = loose = self.solve(relaxed, start, _FIRST_SHARE)
        if loose.status == "unbounded" or (loose.point is not None and not _strayed(levels, loose.point)):
            return Best(loose, levels)
        best = Best(self.solve(self.held(levels, False), start, 1.0), levels)
        if best.outcome.objective is None:
            return best if best.outcome.status == "unbounded" else Best(_unproven(loose, loose), levels)
        floor, sign, objective = loose, self._sign, self.base.objective
        for _ in range(_MOST_BOXES):
            value = best.outcome.objective
            assert value is not None and objective
            room = self.gap * objective.unit_at(value)
            if loose.bound is not None and sign * (value - loose.bound) <= room:
                return _with_bound(best, loose.bound, sign)
            if best.outcome.status != "optimal" or self.run.seconds_left <= 0:
                break
            if loose.point is None and loose is not first:
                break
            floor = floor if loose.bound is None else loose
            point = start if loose.point is None else loose.point
            if (near := self._taken_back(levels, point)) is None:
                break
            best = self._better(best, *near)
            if (boxed := self._outside(relaxed, near[0], point)) is None:
                break
            assert best.outcome.objective is not None
            relaxed, cutoff = boxed, best.outcome.objective - sign * room / 2
            try:
                loose = self.solve(Level(objective, cutoff).on(relaxed), None, 1.0)
            except NoBound:
                break
            if loose.status == "infeasible":
                return _with_bound(best, cutoff, sign)
        return replace(best, outcome=_unproven(best.outcome, replace(floor, reason=loose.reason)))

    @property
    def _sign(self) -> float:
        assert self.base.objective
        return -1.0 if self.base.objective.maximize else 1.0

    def _taken_back(self, levels: list[Level], point: Floats) -> tuple[list[Level], Floats] | None:
        """Each level in turn, made sharp from this point with its integers."""
        found: list[Level] = []
        point = point[: len(self.base.columns)]
        for level in levels:
            if not level.certain:
                stage = replace(self.held(found, False), objective=level.objective)
                level, point = settled(self.run, stage, point, level.value, None)
                if level.loose:
                    return None
                level = level.uncertain()
            found.append(level)
        return found, point

    def _better(self, best: Best, levels: list[Level], point: Floats) -> Best:
        """The levels decide first, in their order."""
        order = 0.0
        for new, old in zip(levels, best.levels, strict=True):
            if not order and abs(new.value - old.value) > new.noise + old.noise:
                order = (new.value - old.value) * (-1.0 if new.objective.maximize else 1.0)
        if order > 0 or not (order or _strayed(best.levels, point)):
            return best
        outcome = self.solve(self.held(levels, False), point, 1.0)
        if outcome.status == "infeasible":  # A level in between rules this optimum out.
            return best
        if outcome.objective is None or best.outcome.objective is None:
            return replace(best, outcome=_unproven(best.outcome, outcome))
        return (
            Best(outcome, levels)
            if order or self._sign * (outcome.objective - best.outcome.objective) < 0
            else best
        )

    def _outside(self, problem: Problem, levels: list[Level], point: Floats) -> Problem | None:
        """The problem without a box about the pins: a binary for each face says that the point is beyond it."""
        value, lower, upper = _uncertain(levels)
        if not len(value):
            return None
        columns = problem.columns
        whole = totals(value.row, ~columns.integer[value.column] | (value.coefficient != 1), len(value)) == 0
        whole &= ~value.nonlinear_rows()
        size, away = _distances(value, lower, upper, point)
        reach = np.where(
            whole, 1.0, size * max(_MARGINS * (away / size)[~whole].max(initial=0.0), _LEAST_BOX)
        )
        margin = np.concatenate([pins.margin for level in levels for pins in level.pins if not pins.certain])
        reach = np.where(whole, reach, np.maximum(reach, margin))
        least, most = ranges(value, columns.lower, columns.upper)
        if not np.isfinite(most - least).all():
            try:
                problem = self.run.separated(problem)
                wanted = np.union1d(value.column, value.nonlinear_columns())
                columns = tightened(problem, wanted, self.run.context(self.run)).columns
            except (Infeasible, ModelError):
                return None
            least, most = ranges(value, columns.lower, columns.upper)
        # With the faces as `face >= edge`, the row is `face >= far + (edge - far) * beyond`.
        edge, far = np.r_[upper + reach, reach - lower], np.r_[least, -most]
        face = np.flatnonzero(np.isfinite(edge) & (edge <= np.r_[most, -least]))
        if not np.isfinite(far[face]).all():
            return None
        names = named("box").derive("face", np.zeros(len(face), np.int64), len(problem.columns) + face)
        problem, beyond = problem.with_columns(names, 0.0, 1.0, integer=True)
        faces = stack([value, value.times(-1.0)]).take(face) - of_columns(beyond, (edge - far)[face])
        problem = problem.with_rows(names, faces, far[face], np.inf)
        return problem.with_rows(named("box"), of_columns(beyond).summed(), 1.0, np.inf)


def _uncertain(levels: list[Level]) -> tuple[Expression, Floats, Floats]:
    pins = [pins for level in levels for pins in level.pins if not pins.certain]
    value = stack([Expression(np.zeros(0)), *(each.value for each in pins)])
    return value, np.r_[(), *(each.lower for each in pins)], np.r_[(), *(each.upper for each in pins)]


def _distances(value: Expression, lower: Floats, upper: Floats, point: Floats) -> tuple[Floats, Floats]:
    """The size of each pin's value, and how far the point is from keeping it."""
    at = values(value, point)
    kept = np.clip(at, lower, upper)
    return np.maximum(np.abs(kept), 1.0), np.abs(at - kept)


def _strayed(levels: list[Level], point: Floats) -> bool:
    size, away = _distances(*_uncertain(levels), point)
    return bool((away > _KEPT * size).any())


def _with_bound(best: Best, bound: float, sign: float) -> Best:
    own = best.outcome.bound
    weaker = None if own is None else sign * min(sign * own, sign * bound)
    return replace(best, outcome=replace(best.outcome, bound=weaker))


def _unproven(outcome: Outcome, relaxed: Outcome) -> Outcome:
    if outcome.point is None:
        return outcome
    reason = outcome.reason or relaxed.reason or LOOSE
    return replace(outcome, status="feasible", bound=relaxed.bound, reason=reason)
