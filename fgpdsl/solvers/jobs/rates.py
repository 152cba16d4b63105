"""The rates at which the optima of a continuous program change with its bounds, by one warm-started HiGHS model.

Objectives are optimised in turn. By complementary slackness, the optima of one are the points at which each item
with a multiplier stays at its bound, so the next stage fixes those items. They move when their bounds do, and so
the last stage's multipliers allow for the earlier stages being solved again.

A multiplier is the rate of a move that keeps the basis feasible. Any other move is solved for in the cone of
directions at the optimum: a bound that binds becomes 0, the one that moves becomes the step, and the rest are
dropped. No other vertex can then be met, however near it is.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import highspy
import numpy as np

from fgpdsl.ir.arrays import Flags, Floats, Ints, largest, smallest, totals
from fgpdsl.ir.matrices import owners
from fgpdsl.ir.program import LinearProgram
from fgpdsl.solvers.backends import highs
from fgpdsl.solvers.presolve.scaling import scaled
from fgpdsl.solvers.protocol import PLAIN_REQUEST, Listener
from fgpdsl.solvers.questions import EXACT, Question, Rates
from fgpdsl.tolerances import CANCELLATION, FEASIBILITY, SOLVER_FEASIBILITY

_STATUS = highspy.HighsModelStatus
_STEP = 2.0**10
"""The move of a scaled bound in the cone, where any step gives the same rate. Less comes near the tolerances."""
_NOISE = 1e-11
"""The share of a scaled program's numbers that is put down to rounding. More takes small true values for 0."""
_BALANCING = 1e-2
"""A force that small is still real if it is this share of those on its column. Less takes rounding for a force."""
_LEAST_COST, _MOST_COST = 2.0**10, 2.0**32
"""The largest cost is scaled to between these, so that the smallest is 1. More loses digits, less small weights."""
_SPREAD, _TIER_GAP = 1e7, 1e3
"""Costs that differ by the first are parted at a gap of the second. Less takes more solves, and more of them fail."""
_TABLEAU = 30_000_000
"""The entries of the tableau that may be read to spare solves. More settles larger degenerate programs."""
_ROWS_PER_SOLVE = 3
"""With one objective, the tableau is read if it has this few degenerate rows for each solve that is allowed."""
_FEW, _PROGRESS = 8, 0.1
"""More items than the first move together, while that settles this share of them. Less reads more tableaux in vain."""

_Tiers = list[Floats]
"""The parts of one objective."""


class _Unsolved(Exception):
    """HiGHS gave no verdict, or time ran out."""


def rates(
    program: LinearProgram, questions: Sequence[Question], deadline: float, notify: Listener
) -> list[Rates | None]:
    """None where a stage has no optimum, or time ran out."""
    model = _Model(program, deadline)
    return [model.answer(question) for question in questions]


class _Model:
    """Items are the rows and then the columns. An item's scaled value is `factor` times its own."""

    def __init__(self, program: LinearProgram, deadline: float) -> None:
        scaling = scaled(program)
        inner = scaling.program
        self.matrix, self.height, self.deadline = inner.matrix, len(inner.row_lower), deadline
        self.row, self.width = owners(inner.matrix.starts), len(inner.lower)
        self.factor = np.r_[scaling.rows, 1 / scaling.columns]
        self.lower, self.upper = np.r_[inner.row_lower, inner.lower], np.r_[inner.row_upper, inner.upper]
        self.highs = highs.loaded(inner, PLAIN_REQUEST)
        self.highs.setOptionValue("simplex_strategy", 0)  # Primal after a change of costs, and else dual.
        self.loaded = self.lower, self.upper

    def answer(self, question: Question) -> Rates | None:
        signs = [-1 if maximize else 1 for _, maximize in question.stages]
        columns = self.factor[self.height :]
        costs = [
            _tiers(sign * cost / columns) for sign, (cost, _) in zip(signs, question.stages, strict=True)
        ]
        try:
            found = self.in_turn(costs, self.lower, self.upper)
        except _Unsolved:
            return None
        if found is None:
            return None
        at, duals = found
        signed = [sign * each * self.factor for sign, each in zip(signs, duals, strict=True)]
        sides = _Sides(self, question, costs, at, duals)
        sides.settle()
        sided = signs[-1] * self.factor * sides.rates
        none = np.zeros(len(at), bool)
        rates = Rates(at / self.factor, signed, sided, sides.settled, sides.turned, sides.stirring, none)
        if (
            question.most
            and question.near > EXACT
            and not np.array_equal(self.binding(at, question.near), self.binding(at, EXACT))
        ):
            if (exact := self.answer(replace(question, near=EXACT))) is None:
                return None
            same = np.isclose(exact.sided, rates.sided, rtol=FEASIBILITY, atol=0, equal_nan=True)
            both = exact.settled & rates.settled
            return replace(exact, settled=both & same, doubtful=both & ~same)
        return rates

    def binding(self, at: Floats, near: float) -> tuple[Flags, Flags]:
        """A row is as accurate as its largest term, and a column as the row that fixes it most closely."""
        size, x = np.abs(self.matrix.values), np.abs(at[self.height :])
        rows = largest(self.row, size * x[self.matrix.columns], self.height, 0.0)
        columns = smallest(self.matrix.columns, rows[self.row] / size, self.width)
        room = near * np.r_[rows, np.where(np.isfinite(columns), columns, x)] + _NOISE
        below, above = at - self.lower, self.upper - at
        fixed = self.lower == self.upper
        return fixed | (below <= np.minimum(room, above)), fixed | (above <= np.minimum(room, below))

    def by_basis(
        self, low: Flags, high: Flags, way: Floats, watched: Flags, most: int
    ) -> tuple[Flags, Flags]:
        """The items whose move takes a basic item past its bound, and those whose move changes a watched one.

        All count as blocked if that would take more than `most` rows of the tableau.
        """
        blocked, stirring = np.zeros(len(way), bool), watched.copy()
        if not len(self.row):
            return (low | high) & (np.arange(len(way)) < self.height), stirring
        status, basic = self.highs.getBasicVariables()
        basic = np.where(basic < 0, -1 - basic, self.height + basic)
        places = np.flatnonzero((low | high | watched)[basic])
        if status != highspy.HighsStatus.kOk or len(places) > most:
            return ~blocked, stirring
        for place, item in zip(places.tolist(), basic[places].tolist(), strict=True):
            # HiGHS has `A x + s == 0`, so a row's value is minus its variable.
            inverse = self.highs.getBasisInverseRow(place)[1]
            reduced = totals(self.matrix.columns, inverse[self.row] * self.matrix.values, self.width)
            move = np.concatenate([inverse, -reduced]) * (-way if item < self.height else way)
            if low[item]:
                blocked |= move < -_NOISE
            if high[item]:
                blocked |= move > _NOISE
            if watched[item]:
                stirring |= np.abs(move) > _NOISE
        blocked[basic] = True
        return blocked, stirring

    def in_turn(
        self, costs: list[_Tiers], lower: Floats, upper: Floats
    ) -> tuple[Floats, list[Floats]] | None:
        """The last optimum and each stage's multipliers, or None if the bounds cannot be met."""
        duals: list[Floats] = []
        for tiers in costs:
            found = self._optimum(tiers, lower, upper)
            if found is None:
                if duals:
                    raise _Unsolved
                return None
            at, dual = found
            duals.append(dual)
            lower, upper = _face(dual, lower, upper)
        return at, duals

    def _optimum(self, tiers: _Tiers, lower: Floats, upper: Floats) -> tuple[Floats, Floats] | None:
        """Tiers are optimised in turn. That is the optimum of their sum if the sum of their multipliers keeps the
        signs of the first, and otherwise the sum is solved as it is."""
        total, face = np.zeros(len(lower)), (lower, upper)
        for cost in tiers:
            weight = _weight(cost)
            self._bound(*face)
            if not self._optimal(weight * cost):
                return None
            found = self.highs.getSolution()
            at = np.concatenate([found.row_value, found.col_value])
            dual = self._without_noise(weight * cost, np.array(found.row_dual)) / weight
            # Within its tolerance, HiGHS may leave a multiplier whose sign is that of the other bound.
            room = np.where(dual > 0, at - face[0], face[1] - at)
            dual[(face[0] < face[1]) & (room >= (face[1] - face[0]) / 2)] = 0.0
            if (total * (total + dual) < 0)[lower < upper].any():
                return self._optimum([np.sum(tiers, axis=0)], lower, upper)
            total += dual
            face = _face(dual, *face)
        return at, total

    def _without_noise(self, cost: Floats, prices: Floats) -> Floats:
        """The multipliers of the rows and columns, with 0 for what is only rounding in the sums that give them."""
        columns, force = self.matrix.columns, prices[self.row] * self.matrix.values
        size = np.abs(force)
        gross = np.abs(cost) + totals(columns, size, self.width)
        floor = min(_NOISE * gross.max(), FEASIBILITY * np.abs(cost[cost != 0]).min(initial=math.inf))
        noise = np.maximum(SOLVER_FEASIBILITY * gross, floor)
        counts = np.bincount(self.row[size > noise[columns]], minlength=self.height) > 0
        # However small a force is, it is real if it balances a real one.
        while True:
            doubtful = ~counts[self.row]
            real = np.abs(cost) + totals(columns, size * ~doubtful, self.width) > _BALANCING * gross
            noise = np.where(real, np.minimum(noise, _BALANCING * gross), noise)
            if not len(more := self.row[doubtful & (size > noise[columns])]):
                break
            counts[more] = True
        net = cost - totals(columns, force, self.width)
        return np.concatenate([np.where(counts, prices, 0.0), np.where(np.abs(net) > noise, net, 0.0)])

    def _optimal(self, cost: Floats) -> bool:
        """False if infeasible. A warm start that ends in any other way is tried again from cold."""
        self.highs.changeColsCost(self.width, np.arange(self.width, dtype=np.int32), cost)
        for _ in range(2):
            if (left := self.deadline - time.monotonic()) <= 0:
                break
            self.highs.setOptionValue("time_limit", self.highs.getRunTime() + left)
            self.highs.run()
            if (status := self.highs.getModelStatus()) in (_STATUS.kOptimal, _STATUS.kInfeasible):
                return bool(status == _STATUS.kOptimal)
            self.highs.clearSolver()
        raise _Unsolved

    def _bound(self, lower: Floats, upper: Floats) -> None:
        changed = np.flatnonzero((lower != self.loaded[0]) | (upper != self.loaded[1])).astype(np.int32)
        rows, columns = changed[changed < self.height], changed[changed >= self.height]
        self.highs.changeRowsBounds(len(rows), rows, lower[rows], upper[rows])
        self.highs.changeColsBounds(len(columns), columns - self.height, lower[columns], upper[columns])
        self.loaded = lower, upper


class _Sides:
    """The one-sided rates at an optimum of the model, in its scaled units. `Rates` says what the arrays mean."""

    def __init__(
        self, model: _Model, question: Question, costs: list[_Tiers], at: Floats, duals: list[Floats]
    ) -> None:
        self.model, self.question, self.costs, self.duals = model, question, costs, duals
        self.rates, (self.settled, self.turned, self.stirring) = (
            duals[-1].copy(),
            np.zeros((3, len(at)), bool),
        )
        self.equation, (self.low, self.high) = model.lower == model.upper, model.binding(at, question.near)
        self.watched = np.isin(np.arange(len(at)), model.height + question.watched)
        way = np.zeros(len(at))
        way[question.items] = question.ways
        self.way = np.where(self.equation, way, np.where(at - model.lower < model.upper - at, -1.0, 1.0))
        cheap = len(costs) == 1 and not question.both_ways
        self.readable = _ROWS_PER_SOLVE * question.most if cheap else _TABLEAU // len(at)

    def settle(self) -> None:
        items, most, settled = self.question.items, self.question.most, self.settled
        if self.question.both_ways:  # Every binding item is taken for an equation.
            tight = self.low | self.high
            blocked, self.stirring = self.model.by_basis(tight, tight, self.way, self.watched, self.readable)
            settled |= ~(blocked & tight)
            return
        self._take_idle(self.duals)
        if settled[items].all() or not self.readable:
            return
        self._take_basis(self.duals)
        # One basis often suits many moves, and moving them together finds it.
        for kind in (items[~self.equation[items]], items[self.equation[items]]):
            while most and len(together := kind[~settled[kind]]) > _FEW:
                most -= 1
                with suppress(_Unsolved):
                    if found := self._moved(together, 2 + np.sin(together)):
                        self._take_basis(found[1])
                if settled[together].mean() < _PROGRESS:
                    break
        for item in islice((each for each in items.tolist() if not settled[each]), most):
            with suppress(_Unsolved):
                self._solve_for(item)

    def _take_idle(self, duals: list[Floats]) -> None:
        """Relaxing an inequality that has no multiplier in any stage changes none of them."""
        idle = ~(self.equation | np.any(duals, axis=0) | self.settled)
        self.rates[idle], self.settled[idle] = 0.0, True

    def _take_basis(self, duals: list[Floats]) -> None:
        """The moves under which the basis of the last solve stays optimal."""
        self._take_idle(duals)
        held = np.any(duals, axis=0)
        blocked, stirring = self.model.by_basis(
            self.low | held, self.high | held, self.way, self.watched, self.readable
        )
        new = ~(blocked | self.settled)
        self.rates[new], self.stirring[new], self.settled[new] = duals[-1][new], stirring[new], True

    def _solve_for(self, item: int) -> None:
        found = self._moved(np.array([item]), 1.0)
        if turn := found is None:
            found = self._moved(np.array([item]), -1.0)
        self.rates[item], self.settled[item] = math.nan if found is None else found[1][-1][item], True
        if found is not None:
            self.turned[item] = turn
            self.stirring[item] = (np.abs(found[0][self.watched]) > _NOISE * _STEP).any()
            self._take_idle(found[1])

    def _moved(self, items: Ints, steps: Floats | float) -> tuple[Floats, list[Floats]] | None:
        """The optimum in the cone, with each item so many steps its way. None if an equation cannot move so."""
        lower, upper = np.where(self.low, 0.0, -math.inf), np.where(self.high, 0.0, math.inf)
        equation, move = self.equation[items], _STEP * steps * self.way[items]
        for bound, moves in ((lower, equation | (move < 0)), (upper, equation | (move > 0))):
            bound[items[moves]] = move[moves]
        found = self.model.in_turn(self.costs, lower, upper)
        if found is None and not equation.any():  # A relaxation keeps the point feasible.
            raise _Unsolved
        return found


def _face(dual: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The bounds, with each item that has a multiplier fixed at the one that it is at."""
    return np.where(dual < 0, upper, lower), np.where(dual > 0, lower, upper)


def _tiers(cost: Floats) -> _Tiers:
    """Costs too uneven for one solve, parted at their widest gaps. The largest come first."""
    sizes = np.sort(np.abs(cost[cost != 0]))
    if not len(sizes) or sizes[-1] < _SPREAD * sizes[0]:
        return [cost]
    widest = int(np.argmax(gaps := sizes[1:] / sizes[:-1]))
    if gaps[widest] < _TIER_GAP:
        return [cost]
    large = np.abs(cost) > sizes[widest]
    return [*_tiers(cost * large), *_tiers(cost * ~large)]


def _weight(cost: Floats) -> float:
    """The factor that lifts small costs clear of the solver's tolerance, as far as the largest allows."""
    size = np.abs(cost)
    if not (high := size.max()):
        return 1.0
    wanted = np.clip(1 / size[size > CANCELLATION * high].min(), _LEAST_COST / high, _MOST_COST / high)
    return float(np.exp2(np.rint(np.log2(wanted))))
