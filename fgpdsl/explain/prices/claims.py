"""Decides which multipliers are prices. Each row in force and each bound gets its rate, or the reason for none."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from fgpdsl.calculus.expressions import magnitudes
from fgpdsl.explain.prices.interior import from_interior_point
from fgpdsl.explain.prices.linearisation import RADIUS, TILT
from fgpdsl.explain.prices.multipliers import (
    IMBALANCE,
    SLIGHT,
    Multipliers,
    asked,
    at_hand,
    costs,
    most_solves,
    solved,
    unit_of,
)
from fgpdsl.explain.prices.slacks import InForce, binding
from fgpdsl.explain.prices.stage import Choice, Stage, earlier_sides, stage_at
from fgpdsl.explain.prices.touching import held_by_curves
from fgpdsl.ir.arrays import NO_FLOATS, NO_INTS, Flags, Floats, Ints
from fgpdsl.solve.run import Run
from fgpdsl.solvers.questions import Question
from fgpdsl.tolerances import CANCELLATION, FEASIBILITY, ROUNDING

_AGREEMENT = 2e-3
"""By how much of its unit the linear stage may beat the answer. More prices points that are not quite optimal."""
_ROUNDS = 4
"""Solves in which kinks that press on their walls are put on one piece. More settles deeper nests of them."""
_APART = 1e-5
"""A row with more room than this share of its size has no price but 0. Less leaves inexact plans without prices."""


class Reason(IntEnum):
    """Why there is no price. In lower case, the names are the keys of a result's `unpriced`."""

    NO_AIM = 1
    STOPPED = 2
    FAILED = 3
    NOT_STATIONARY = 4
    HELD = 5
    IMMOVABLE = 6
    STEEP = 7
    SMOOTH = 8
    CORNER = 9
    DEGENERATE = 10
    PAYOFF = 11
    OFFSET = 12


WHY = {
    Reason.NO_AIM: "there is no objective to change",
    Reason.STOPPED: "the run ended before the prices were found",
    Reason.FAILED: "the search for the prices failed",
    Reason.NOT_STATIONARY: "the slopes of the model as written do not balance at this plan",
    Reason.HELD: "a whole number, or a variable that is switched off, has no rate of change",
    Reason.IMMOVABLE: "a small move either way leaves no plan with the same whole numbers and choices",
    Reason.STEEP: "the rate may be infinite, as a term has no finite slope there or curved rows only touch",
    Reason.SMOOTH: "the rate depends on where the smooth optimum of an earlier priority moves",
    Reason.CORNER: "the plan is at a corner whose sides have different rates",
    Reason.DEGENERATE: "several limits bind at once, or all but, and each one's own rate was not found",
    Reason.OFFSET: "a variable is so far from 0 that it hides which limits bind",
    Reason.PAYOFF: "the rate depends on whether an earlier objective's aspiration, from the payoff table, moves too",
}


@dataclass(frozen=True, eq=False)
class Prices:
    """Each array has an entry for each row in force, and then for each bound that a variable is at."""

    rates: Floats
    """NaN where there is a reason."""
    reasons: Ints
    """0 where there is a rate."""
    turned: Flags
    """The equations that can only be lowered, and have the rate of that."""
    one_sided: bool = True
    """Whether each is known to be the rate of relaxing."""

    @staticmethod
    def none(size: int, reason: Reason) -> Prices:
        return Prices(np.full(size, np.nan), np.full(size, reason), np.zeros(size, bool))

    def without(self, items: Flags, reason: Reason) -> Prices:
        return replace(
            self, rates=np.where(items, np.nan, self.rates), reasons=np.where(items, reason, self.reasons)
        )

    def where_same(self, other: Prices, share: float, reason: Reason) -> Prices:
        """The rates that differ from the other's by at most this share."""
        a, b = self.rates, other.rates
        apart = (np.abs(a - b) > share * np.maximum(np.abs(a), np.abs(b))) | (self.turned != other.turned)
        apart |= (self.reasons == Reason.IMMOVABLE) != (other.reasons == Reason.IMMOVABLE)
        reasons = np.where(self.reasons > 0, self.reasons, other.reasons)
        rates = np.where(a == b, a, (a + b) / 2)
        return Prices(rates, reasons, self.turned, self.one_sided and other.one_sided).without(apart, reason)


def prices_at(
    run: Run, force: InForce, bounds: Ints, levels: list[float | None], deadline: float
) -> tuple[Prices, Stage, Multipliers | None]:
    """With the stage and its multipliers, from which trade-offs start. `levels` are the answer's objectives."""
    assert run.trace.prepared
    goals = run.trace.prepared.goals
    earlier = earlier_sides(run, goals)
    pricing = _Pricing(run, force, bounds, np.array(levels, float), deadline)
    stage = stage_at(run, force, Choice(tilt=bool(earlier.any())))
    if len(touched := held_by_curves(run, force, stage, deadline)):
        stage = stage_at(run, force, replace(stage.choice, held=touched))
    choice = stage.choice
    stage, found = pricing.stationary(stage)
    prices = pricing.judged(stage, found)

    # A price holds the aspirations as shown. In a new run, one from the payoff table moves with the row, and an
    # earlier objective then takes all that it can get. A price must be true of both.
    tabled = np.isnan(run.model.problem.goals.sides.aspiration) & goals.open_ended & ~goals.sides.held
    if len(endless := np.flatnonzero(earlier & tabled)):
        moved, afresh = pricing.stationary(stage_at(run, force, replace(choice, endless=endless)))
        if afresh is not None and found is not None:
            prices = prices.where_same(pricing.judged(moved, afresh), _share(stage), Reason.PAYOFF)
        elif afresh is not None:
            tight = np.r_[np.logical_or(*binding(force.rows, stage.point)), np.ones(len(bounds), bool)]
            prices = pricing.judged(moved, afresh).without(tight, Reason.SMOOTH)

    if stage.tilted:
        stage = stage_at(run, force, replace(stage.choice, tilt=False))
    if (
        run.approximation.kind == "adaptive"
    ):  # The plan is not at a row that only a step along a tangent meets.
        apart = np.r_[~np.logical_or(*binding(force.rows, stage.point, _APART)), np.zeros(len(bounds), bool)]
        prices = prices.without(apart & (np.abs(prices.rates) > 0), Reason.DEGENERATE)
    held = np.r_[np.zeros(len(force.rows), bool), force.columns.integer[bounds]]
    return replace(prices, rates=_plain(prices.rates)).without(held, Reason.HELD), stage, found


def _share(stage: Stage) -> float:
    """By how much two rates of one item may differ and still be one."""
    return IMBALANCE if stage.tilted else FEASIBILITY


@dataclass(frozen=True, eq=False)
class _Pricing:
    run: Run
    force: InForce
    bounds: Ints
    levels: Floats
    deadline: float

    def stationary(self, stage: Stage) -> tuple[Stage, Multipliers | None]:
        """No multipliers if the point is not stationary. In the new stage, kinks may keep to one piece."""
        run, force = self.run, self.force
        for left in reversed(range(_ROUNDS)):
            found = at_hand(run, stage) or from_interior_point(run, stage) or self._solved(stage)
            if found is None and stage.broken:
                return self.stationary(stage_at(run, force, replace(stage.choice, exact=False)))
            if found is None or not left or not len(pressed := stage.kinks[found.pressed[stage.kinks]]):
                break
            stage = stage_at(run, force, replace(stage.choice, pieces=np.r_[stage.choice.pieces, pressed]))
        assert stage.aimed.objective
        objectives = (stage.aimed.objective, *stage.aimed.later)
        units = np.array([unit_of(*each) for each in zip(objectives, self.levels, strict=True)])
        allowed = _AGREEMENT * units + FEASIBILITY * np.abs(self.levels)
        if found is None or found.pressed.any() or not (np.abs(found.levels - self.levels) <= allowed).all():
            return stage, None
        return stage, found

    def _solved(self, stage: Stage) -> Multipliers | None:
        shown = self.bounds[~self.force.columns.integer[self.bounds]]
        # Of the bounds, those at 0 are seldom anyone's decision, so they are the last to get a solve.
        shown = shown[np.argsort(stage.point[shown] == 0, kind="stable")]
        return solved(self.run, stage, self.force.sign, shown, self.deadline)

    def judged(self, stage: Stage, found: Multipliers | None) -> Prices:
        if found is None:
            return Prices.none(len(self.force.rows) + len(self.bounds), Reason.NOT_STATIONARY)
        prices = self._read(stage, found)
        prices = prices.without(self._drifting(stage, found) & (prices.reasons == 0), Reason.NOT_STATIONARY)
        if stage.tilted or stage.ties:
            other_stage, other = self.stationary(
                stage_at(self.run, self.force, replace(stage.choice, side=-1))
            )
            if other is not None:
                prices = self._agreed(stage, prices, self._read(other_stage, other))
            else:
                prices = prices.without(prices.rates != 0, Reason.CORNER if stage.ties else Reason.SMOOTH)
        if len(stage.steep):  # An equation may be stuck only because the steep columns are held.
            stuck = prices.turned | (prices.reasons == Reason.IMMOVABLE)
            prices = prices.without(self._steep(stage) | stuck, Reason.STEEP)
        return prices

    def _drifting(self, stage: Stage, found: Multipliers) -> Flags:
        """The items whose rate would be another if the columns that are only near their optimum were at it.

        A small step towards it changes a column's force from g to h, so it is `g / (g - h)` such steps away.
        """
        items, step = self._shown(stage), found.drift[: len(self.force.columns)] * (TILT / RADIUS)
        if not step.any() or not most_solves(stage.aimed):
            return np.zeros(len(items), bool)
        other = self._solved(stage_at(self.run, self.force, replace(stage.choice, drift=step)))
        if other is None:
            return np.asarray(found.rates[items] != 0)
        g, h = (each.rates[found.height + np.flatnonzero(step)] for each in (found, other))
        steps = np.fmin(np.abs(g / (g - h)), 1 / TILT).max()
        error = steps * np.abs(other.rates - found.rates)[items]
        allowed = np.maximum(IMBALANCE * np.abs(found.rates[items]), SLIGHT * self._scales(stage))
        return np.asarray(error > allowed)

    def _scales(self, stage: Stage) -> Floats:
        """The rate at which moving each item by its own size would change the objective by its unit."""
        assert stage.aimed.objective
        unit = unit_of((stage.aimed.objective, *stage.aimed.later)[-1], self.levels[-1])
        sizes = np.r_[magnitudes(self.force.rows.value, stage.point), np.abs(stage.point[self.bounds])]
        return np.asarray(unit / np.maximum(sizes, 1))

    def _shown(self, stage: Stage) -> Ints:
        """The stage's items that have an entry in `Prices`."""
        return np.concatenate(
            [np.arange(len(self.force.rows)), sum(map(len, stage.aimed.rows)) + self.bounds]
        )

    def _read(self, stage: Stage, found: Multipliers) -> Prices:
        items, rows = self._shown(stage), self.force.rows
        rates, unsettled = found.rates[items], ~found.settled[items]
        unsettled[len(rows) :] &= ~self.force.columns.integer[self.bounds]
        prices = Prices(rates, np.zeros(len(items), np.int64), found.turned[items])
        stuck = np.isnan(rates) | stage.stuck[items]
        if len(stage.curved):  # A slope that should be 0 is so only to rounding.
            rates[np.abs(rates) <= CANCELLATION * self._scales(stage)] = 0.0
        if stage.aimed.later:
            # A multiplier of the last level need not lie between the two rates, nor have the sign of either.
            prices = prices.without(unsettled, Reason.DEGENERATE).without(found.adrift[items], Reason.SMOOTH)
        elif not stage.unique_only:
            prices = replace(prices, one_sided=not (unsettled & ~stuck & ~found.doubtful[items]).any())
            prices = prices.without(found.doubtful[items], Reason.DEGENERATE)
        if stage.unique_only:
            prices = prices.without(unsettled, Reason.CORNER if stage.pointed else Reason.STEEP)
        return prices.without(stuck, Reason.IMMOVABLE)

    def _agreed(self, stage: Stage, first: Prices, second: Prices) -> Prices:
        """From the stage's two sides. At a single corner the move takes whichever piece is better for it."""
        a, b = first.rates, second.rates
        if stage.ties == 1 and not stage.aimed.later:
            assert stage.aimed.objective
            rows, columns = self.force.rows, self.force.columns
            equation = np.r_[rows.lower == rows.upper, (columns.lower == columns.upper)[self.bounds]]
            way = np.r_[self.force.sign, np.ones(len(self.bounds))] * (
                1 if stage.aimed.objective.maximize else -1
            )
            gains = [
                np.where(
                    np.isnan(p.rates) | p.turned, -np.inf, np.where(equation, way * p.rates, np.abs(p.rates))
                )
                for p in (first, second)
            ]
            better = (gains[1] > gains[0]) | np.isnan(a)
            return Prices(
                np.where(better, b, a),
                np.where(better, second.reasons, first.reasons),
                np.where(better, second.turned, first.turned),
                first.one_sided and second.one_sided,
            )
        return first.where_same(second, _share(stage), Reason.CORNER if stage.ties else Reason.SMOOTH)

    def _steep(self, stage: Stage) -> Flags:
        """The items whose rate may be infinite: those with a term that has no finite slope, and those that keep
        such a term's column at the edge. The latter have a multiplier when those columns are pushed inwards."""
        aimed, rows, edge = stage.aimed, self.force.rows, stage.steep
        steep, push = np.zeros(len(aimed.columns), bool), np.zeros(len(aimed.columns))
        steep[edge], push[edge] = True, stage.inwards
        touched = np.zeros(len(rows), bool)
        for terms in rows.value.terms:
            touched[terms.row[np.any([steep[column] for column in terms.columns], axis=0)]] = True
        found: Flags = np.r_[touched & np.logical_or(*binding(rows, stage.point)), steep[self.bounds]]

        own = self.force.columns  # The model's come first. Those of kinks have no bounds.
        count, lower, upper = len(own), aimed.columns.lower.copy(), aimed.columns.upper.copy()
        step = RADIUS * push[:count] * ~own.integer
        lower[:count] = np.where(step < 0, np.maximum(lower[:count] + step, own.lower), lower[:count])
        upper[:count] = np.where(step > 0, np.minimum(upper[:count] + step, own.upper), upper[:count])
        assert aimed.objective
        earlier = [(costs(each.value, aimed), each.maximize) for each in (aimed.objective, *aimed.later)[:-1]]
        questions = [
            Question([*earlier[:k], (push, True)], NO_INTS, NO_FLOATS, 0, stage.near)
            for k in range(len(earlier) + 1)
        ]
        for each in asked(self.run, aimed.with_bounds(lower, upper), questions, self.deadline):
            found |= True if each is None else each.sided[self._shown(stage)] != 0
        return found


def _plain(rates: Floats) -> Floats:
    """1.5 rather than 1.4999999999999998."""
    plain = np.round(rates, 9)
    return np.where(np.abs(rates - plain) <= ROUNDING * np.abs(rates), plain, rates)
