"""Finds where a local optimum lies, however flat it is, and the prices that go with it.

Values cannot tell: `(x/12 - 1)^4` is within 1e-9 of its least from 11.93 to 12.07. So this goes by slopes. Each
step is a linear program in the move `d`, which keeps every curved column within a window about the point:

    minimise  (c - J'y) @ d + y @ s + (the rise of the Lagrangian's slope, over segments of each window)
    with      J @ d == s,  and s within what the rows have left

`y` are the prices so far. What they leave of the costs vanishes at the optimum, and is magnified at each step,
so that no slope is lost in the solver's tolerance (iterative refinement). A window grows while the move reaches
its end, and shrinks once it does not.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fgpdsl.ir.arrays import NO_INTS, Floats, Ints, largest, totals
from fgpdsl.ir.expression import Expression, of_columns, of_entries, stack
from fgpdsl.ir.flatten import flatten
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import Columns, Objective, Problem
from fgpdsl.ir.rows import Rows
from fgpdsl.solve.holding.system import System
from fgpdsl.solve.run import Run

_MOST_COUPLED = 120
"""Columns that products tie together. Each step has a dense matrix of them."""
_FIRST, _WIDEST, _SHARP, _FAIR = 1e-4, 0.5, 1e-9, 1e-5
"""Windows, as shares of a column's size: the first, the widest, the last, and what will do if steps run out."""
_MOST_STEPS, _MOST_FAILURES, _MOST_IDLE = 60, 6, 4
"""More steps reach flatter optima from farther away, and waste more where there is no smooth one."""
_SEGMENTS, _FEWEST, _MOST = 600, 6, 40
"""Segments in all, and to each side of one window. More make fewer and larger programs."""
_DEAREST, _INERTIA, _SEEN = 1e4, 1e-6, 1e-3
"""Magnified costs: the largest, that of any move, and the least rise over a window that tells where its best is."""
_NOISE = 2e-14
"""A sum below this share of its parts is 0."""
_DECIMALS = 4
"""A value within `_SHARP` of a number with this many decimals is that number, if that costs nothing."""


@dataclass(frozen=True, eq=False)
class Sharp:
    point: Floats
    weights: Floats
    value: float
    stalled: bool = False
    """The value is sharp, but not the point: a goal that is all but met has a corner there, and no one price."""


@np.errstate(all="ignore")
def sharpened(run: Run, system: System, start: Floats) -> Sharp | None:
    """None if the steps do not settle."""
    x, curved = np.clip(start, system.lower, system.upper), system.curved
    weights = np.eye(1, len(system.value), len(system.value) - 1)[0]
    radius, streak, last = np.full(len(curved), _FIRST), np.zeros(len(curved)), np.zeros(len(curved))
    slopes = system.jacobian(x)
    unit = steepest = float(np.abs(slopes.coefficient[weights[slopes.row] != 0]).max(initial=0.0)) or 1.0
    left, guessing, failures, idle = np.full(len(curved), np.inf), True, 0, 0
    for _ in range(_MOST_STEPS):
        if run.seconds_left <= 0 or failures > _MOST_FAILURES:
            return None
        if len(coupled := system.coupled(system.priced(x, weights))) > _MOST_COUPLED:
            return None
        size = system.sizes(x)[curved]
        step = _Step(system, x, weights, radius * size, coupled)
        rise = step.rise[left > _SHARP].max(initial=0.0)
        unit = unit if guessing or not rise else max(rise, unit)
        found = step.solved(run, unit)
        if found is None and (left <= _FAIR / 10).all():
            break
        if found is None:
            failures, radius, unit = failures + 1, np.minimum(radius * 8, _WIDEST), unit / _SEEN
            continue
        move, change = found
        weights = np.where(np.abs(weights + change) > _NOISE * np.abs(change), weights + change, 0.0)
        seen, repriced = step.rise >= _SEEN * unit, step.effect(change)
        unit = _SEEN * max(unit, repriced)
        if guessing:  # Without prices the rows had no curvature, so only the prices are kept.
            guessing = False
            continue
        if not np.isfinite(system.rows_at(moved := np.clip(x + move, system.lower, system.upper))[0]).all():
            failures, radius = failures + 1, radius / 8
            continue
        x, share = moved, move[curved] / size
        at_end, turned = np.abs(share) >= 0.99 * radius, share * last < 0
        streak = np.where(at_end & ~turned, streak + 1, 0)
        following = streak.any() & (share != 0)
        narrower = np.where(seen & (step.rise > 0) & ~following, np.where(share, 2, 1) / step.segments, 1.0)
        radius *= np.where(at_end, np.where(turned, 0.25, 2.0 ** np.minimum(streak - 1, 3)), narrower)
        left = np.where((step.rise > 0) | at_end, radius, np.abs(share))
        left[streak > 0] = np.maximum(left, 2 * _SHARP)[streak > 0]
        radius, last = np.clip(radius, _SHARP, _WIDEST), np.where(share != 0, share, last)
        if (left <= _SHARP).all() and repriced < _DEAREST * step.unit / 10:
            break
        idle = (
            idle + 1
            if repriced >= step.unit and not share.any() and not (seen & (left > _SHARP)).any()
            else 0
        )
        if idle >= _MOST_IDLE and repriced < _INERTIA * steepest and (left <= _FAIR).all():
            break  # What is left is the rounding in the prices.
        if idle >= _MOST_IDLE and repriced >= _INERTIA * steepest:
            return Sharp(x, 0 * weights, float(system.rows_at(x)[0][-1]), stalled=True)
    if (left > _FAIR).any():
        return None
    x = _plain(run, system, x, weights)
    return Sharp(x, system.priced(x, weights), float(system.rows_at(x)[0][-1]))


def _plain(run: Run, system: System, x: Floats, weights: Floats) -> Floats:
    """12 rather than 11.999999999. The other columns follow."""
    plain, near = np.round(x, _DECIMALS) + 0.0, np.zeros(len(x), bool)
    near[system.curved] = (np.abs(x - plain) <= 4 * _SHARP * system.sizes(x))[system.curved]
    if (x == plain)[near].all():
        return x
    y = np.clip(np.where(near, plain, x), system.lower, system.upper)
    step = _Step(system, y, weights, (4 * _SHARP * system.sizes(x) * ~near)[system.curved])
    if (found := step.solved(run, step.effect(weights) or 1.0)) is None:
        return x
    y = np.clip(y + found[0], system.lower, system.upper)
    before, size = system.rows_at(x)
    noise = 10 * _NOISE * (np.abs(weights) @ size + step.unit)
    return y if system.rows_at(y)[0][-1] <= before[-1] + noise else x


class _Step:
    """The linear program at one point. A *direction* is a curved column, or an eigenvector of the coupled ones."""

    def __init__(
        self, system: System, x: Floats, weights: Floats, window: Floats, coupled: Ints = NO_INTS
    ) -> None:
        self.system, self.x, self.weights, self.window, self.unit = system, x, weights, window, 1.0
        self.slopes, curved = system.jacobian(x), system.curved
        self.segments = int(np.clip(_SEGMENTS // (2 * max(len(curved), 1)), _FEWEST, _MOST))
        middles = (np.arange(self.segments) + 0.5) / self.segments
        middles = np.r_[middles, -middles]

        offsets = window[:, None] * np.r_[0.0, middles]
        at = (x[curved, None] + offsets).ravel()
        slope, size = (
            each.reshape(offsets.shape)
            for each in system.along(weights, np.repeat(curved, offsets.shape[1]), at, 1)
        )
        rises = (slope[:, 1:] - slope[:, :1]) * np.sign(middles)
        rises = np.where(rises > _NOISE * size[:, :1], rises, 0.0)
        rises[(system.lower == system.upper)[curved]] = 0.0
        self.rise = rises.max(axis=1, initial=0.0)
        """For each curved column, how much the Lagrangian's slope rises within its window."""
        self.directions, self.reach, self.rises = of_columns(curved), window, rises
        if len(coupled):
            self._couple(coupled, middles)

    def _couple(self, coupled: Ints, middles: Floats) -> None:
        """There the Lagrangian is taken as quadratic, without its negative curvature."""
        system, place = self.system, np.searchsorted(self.system.curved, coupled)
        bend = system.along(self.weights, coupled, self.x[coupled], 2)[0]
        window, hessian = (
            self.window[place],
            system.hessian(system.priced(self.x, self.weights), coupled, bend),
        )
        bends, vectors = np.linalg.eigh(hessian)
        kept = bends > _NOISE * len(bends) * np.abs(bends).max()
        bends, vectors = bends[kept], vectors[:, kept].T
        reach = np.abs(vectors) @ window
        self.rises[place] = 0.0
        self.rise[place] = np.abs(vectors.T) @ (bends * reach)
        self.directions = stack([self.directions, dense(vectors, coupled)])
        self.reach = np.r_[self.reach, reach]
        self.rises = np.vstack([self.rises, (bends * reach)[:, None] * np.abs(middles)])

    def effect(self, weights: Floats) -> float:
        """The largest slope that these weights give."""
        return float(np.abs(weights[self.slopes.row] * self.slopes.coefficient).max(initial=0.0))

    def solved(self, run: Run, unit: float) -> tuple[Floats, Floats] | None:
        """The move, and the change in the weights. Costs are in this unit."""
        system, x, slopes, self.unit = self.system, self.x, self.slopes, unit
        width, height, count = len(x), len(slopes), self.rises.size
        least = _FAIR * float(np.median(system.sizes(x)[system.curved]))
        zoom = max(self.window[self.rise > 0].max(initial=0.0) or self.window.max(), least)

        # Linear costs that cancel are dropped first, or their rounding would hide a flat curve's slope.
        parts, cost = self.weights[slopes.row] * slopes.coefficient, np.zeros(width)
        for own in np.split(np.arange(len(parts)), [len(system.value.row)]):
            size = np.abs(cost) + totals(slopes.column[own], np.abs(parts[own]), width)
            cost += totals(slopes.column[own], parts[own], width)
            cost[np.abs(cost) <= _NOISE * size] = 0.0
        # A row is measured by its largest slope, so that its price is clipped as any other cost is.
        scale = largest(slopes.row, np.abs(slopes.coefficient), height, 0.0)
        scale = np.maximum(scale, _SHARP * scale.max(initial=0.0)).clip(_NOISE)
        rises = np.maximum.accumulate(self.rises.reshape(-1, self.segments), axis=1).ravel()
        cost = np.r_[cost, -(self.weights * scale)[:-1], 0.0, rises + _INERTIA * unit] / unit

        at, size = system.rows_at(x)
        low, high = (
            np.where(np.abs(end - at) <= _NOISE * size, 0.0, end - at) for end in (system.low, system.high)
        )
        lower, upper = system.lower - x, system.upper - x
        lower[system.curved] = np.maximum(lower[system.curved], -self.window)
        upper[system.curved] = np.minimum(upper[system.curved], self.window)
        lower = np.r_[lower, low / scale, np.zeros(count)] / zoom
        upper = np.r_[upper, high / scale, np.repeat(self.reach / self.segments, 2 * self.segments)] / zoom

        each = np.arange(count)
        way = np.where(each // self.segments % 2, 1.0, -1.0)
        segments = of_entries(len(self.reach), each // (2 * self.segments), width + height + each, way)
        rows = slopes.times(1 / scale) - of_columns(width + np.arange(height))
        rows = stack([rows, self.directions + segments])
        objective = of_columns(np.arange(len(cost)), np.clip(cost, -_DEAREST, _DEAREST)).summed()
        program = Problem(
            Columns(Names(), lower, upper, np.zeros(len(lower), bool)),
            (Rows(Names(), rows, np.zeros(len(rows)), np.zeros(len(rows))),),
            system.problem.goals,
            objective=Objective("step", objective, maximize=False),
        )
        outcome = run.session.estimate(flatten(program))
        if outcome.point is None or outcome.prices is None:
            return None
        return outcome.point[:width] * zoom, np.r_[-unit * (outcome.prices[:height] / scale)[:-1], 0.0]


def dense(matrix: Floats, columns: Ints) -> Expression:
    """The rows of a matrix over these columns."""
    row, place = np.nonzero(np.abs(matrix) > _NOISE)
    return of_entries(len(matrix), row, columns[place], matrix[row, place])
