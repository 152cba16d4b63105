"""What it takes to hold one stage's optimum: its exact value, and pins.

A row that a stage holds can leave no room in two ways. The stage's own objective may be at its least, which the
prices of that objective show. Or a goal such as `(x - 12)^4 <= 0` may be met, and so cost nothing, only where its
value is at its least. That is found by seeking room in all such rows at once (facial reduction).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from fgpdsl.calculus.expressions import completed, magnitudes, ranges
from fgpdsl.calculus.functions import piecewise_linear
from fgpdsl.errors import ModelError
from fgpdsl.ir.arrays import Floats, Ints, largest, totals
from fgpdsl.ir.expression import of_columns, of_entries, stack
from fgpdsl.ir.names import Names, named
from fgpdsl.ir.problem import Objective, Problem
from fgpdsl.passes.separability import separate
from fgpdsl.solve.holding.pins import Pins, pins_at
from fgpdsl.solve.holding.sharpening import Sharp, sharpened
from fgpdsl.solve.holding.system import System
from fgpdsl.solve.run import Run
from fgpdsl.tolerances import FEASIBILITY, INTEGRALITY, SOLVER_FEASIBILITY

_MOST_CURVED, _MOST_ENTRIES = 3000, 200_000
"""The size of a stage that is sharpened. That takes some twenty linear programs with a dozen columns for each curve."""
_FEW_CURVED = 300
"""Beyond this, sharpening takes far longer than the stage did, and so is kept for a flat curve under priorities."""
_SAME, _UNSEEN = 1e-11, 1e-13
"""Sharp values are equal within the first share of their parts, plus the second of their largest coefficient."""
_ROOM = 1e-4
"""A row has room once it has this share of its parts. More takes longer to find; less may be a tolerance."""
_MOST_ROUNDS = 6
"""Each round sets aside the rows that have room. More follow longer chains of them."""
_TINY = 1e-4
"""A curved goal with smaller numbers than this is held in its own units. More restates goals that need not be."""
_FLAT = 0.05
"""A curve is flat at a point if it bends less than this share of what it does nearby."""

Solve = Callable[[Problem], Floats | None]
"""Gives a best point of a problem, whose integers are whole."""


@dataclass(frozen=True, eq=False)
class Level:
    """An objective that later stages must keep at this value."""

    objective: Objective
    value: float
    pins: tuple[Pins, ...] = ()
    noise: float = 0.0
    """The rounding in a sharp value."""
    loose: bool = False
    """Whether its optimum is flat, and no pins were found for it."""
    names: Names = field(default_factory=Names)
    """Of the row that holds it."""

    def __post_init__(self) -> None:
        if not self.names.blocks:
            object.__setattr__(
                self, "names", named(self.objective.name).derive("held", np.zeros(1, np.int64))
            )

    @property
    def certain(self) -> bool:
        return all(pins.certain for pins in self.pins)

    def uncertain(self) -> Level:
        """For a level whose pins rest on earlier ones that are not certain."""
        return replace(self, pins=tuple(replace(pins, certain=False) for pins in self.pins))

    def on(self, problem: Problem, room: float = 0.0, certain_only: bool = False) -> Problem:
        objective, value = self.objective, self.value
        lower, upper = (value - room, np.inf) if objective.maximize else (-np.inf, value + room)
        problem = problem.with_rows(self.names, objective.value, lower, upper)
        for pins in self.pins:
            problem = pins.on(problem) if pins.certain or not certain_only else problem
        return problem


def is_smooth(problem: Problem) -> bool:
    """Whether it has anything that bends other than at a corner."""
    terms = (terms for value in problem.expressions() for terms in value.terms)
    return bool(len(problem.products)) or not all(piecewise_linear(each.template) for each in terms)


def needs_sharpening(run: Run, stage: Problem, point: Floats, priority: bool) -> bool:
    """A value alone holds a square to about 3e-5 of its variable's size, which only a later priority cares about."""
    if not is_smooth(stage) or (system := _system(run, stage)) is None:
        return False
    small = len(system.curved) <= _FEW_CURVED
    if small and priority:
        return True
    if not small and not priority:
        return False
    return _is_flat(system, system.extended(point[: len(stage.columns)]))


def settled(
    run: Run, stage: Problem, point: Floats, value: float, solve: Solve | None
) -> tuple[Level, Floats]:
    """The level of a stage whose search ended at this point, and the point at which it is held.

    The pins of a stage with integers are certain if its continuous relaxation does no better. Without `solve`
    that is not tried, and the point keeps its integers.
    """
    level, point = _with_pins(run, stage, point, value, solve)
    if level.noise and abs(level.value) <= level.noise and (tiny := _tiny_goals(stage, point)):
        level = replace(level, pins=(*level.pins, tiny))
    return level, point


def _tiny_goals(stage: Problem, point: Floats) -> Pins | None:
    """For a level that meets all its goals: those such as `x^4 <= 1e-8`, in units that a tolerance cannot blur."""
    deviations, sides = stage.deviations, stage.goals.sides
    assert stage.objective
    if deviations is None or not np.isin(stage.objective.value.column, deviations.under).all():
        return None
    value, cost = stage.rows[deviations.block].value, stage.objective.value
    own = ~np.isin(value.column, np.r_[deviations.under, deviations.over])
    value = replace(value, row=value.row[own], column=value.column[own], coefficient=value.coefficient[own])
    size = np.maximum(magnitudes(value, point), np.abs(sides.aspiration))
    counted = np.isin(deviations.under, cost.column[cost.coefficient > 0]) & value.nonlinear_rows()
    tiny = np.flatnonzero(counted & (size < _TINY) & (np.abs(sides.aspiration) > _UNSEEN))
    if not len(tiny):
        return None
    factor = -sides.direction[tiny] / size[tiny]
    upper, zeros = sides.aspiration[tiny] * factor, np.zeros(len(tiny))
    return Pins(value.take(tiny).times(factor), zeros - np.inf, upper, zeros, point, (), certain=True)


def _with_pins(
    run: Run, stage: Problem, point: Floats, value: float, solve: Solve | None
) -> tuple[Level, Floats]:
    columns = stage.columns
    whole = columns.integer & (columns.lower < columns.upper)
    level, point = _with_same_integers(run, stage, point, value)
    if solve is None or not whole.any() or not level.pins:
        return level, point
    continuous = replace(stage, columns=replace(columns, integer=np.zeros(len(whole), bool)))
    relaxed, centre = _with_same_integers(run, continuous, point, level.value)
    gain = abs(level.value - relaxed.value)
    if not (relaxed.pins and relaxed.certain) or gain > run.options.gap * level.objective.unit_at(value):
        return level, point
    nearest = np.where(whole, np.round(centre), centre)
    if (np.abs(centre - nearest) <= INTEGRALITY / 100).all():
        return relaxed, nearest
    held = relaxed.on(stage)
    if (held.columns.lower <= held.columns.upper).all() and (found := solve(held)) is not None:
        other, found = _with_same_integers(run, stage, found, level.value)
        if other.pins and abs(other.value - relaxed.value) <= other.noise + relaxed.noise:
            return replace(relaxed, value=other.value), found
    other, nearest = _with_same_integers(run, stage, nearest, level.value)
    return (other, nearest) if other.pins and abs(other.value - relaxed.value) < gain else (level, point)


def _with_same_integers(run: Run, stage: Problem, point: Floats, value: float) -> tuple[Level, Floats]:
    """The point is returned as it is if no sharp one is found that is as good as this value."""
    assert stage.objective
    level, width = Level(stage.objective, value), len(stage.columns)
    if not is_smooth(stage) or (system := _system(run, stage)) is None:
        return level, point
    x, sign = system.extended(point[:width]), -1.0 if stage.objective.maximize else 1.0
    large = len(system.curved) > _MOST_CURVED or len(system.value.row) > _MOST_ENTRIES
    if large or (sharp := _optimum(run, system.with_integers_at(x), x)) is None:
        return replace(level, loose=_is_flat(system, x)), point
    size = float(np.abs(sharp.weights) @ system.rows_at(sharp.point)[1])
    if sharp.value > sign * value + 10 * FEASIBILITY * max(size, stage.objective.unit_at(value)):
        return replace(level, loose=_is_flat(system, x)), point
    point, own = completed(sharp.point[:width], stage.definitions), pins_at(stage, system, sharp, level.names)
    noise = _SAME * size + _UNSEEN * float(np.abs(stage.objective.value.coefficient).max(initial=0.0))
    level = replace(level, value=sign * sharp.value, pins=(own,) if own else (), noise=noise)

    held = level.on(stage)
    if not is_smooth(held) or (system := _system(run, held)) is None:
        return level, point
    x, count = system.extended(point), sum(map(len, stage.rows))
    if sharp.stalled:
        system = _with_shortfalls_kept(system, x, stage.objective)
    priced = np.flatnonzero(np.r_[sharp.weights[:count], sharp.weights[-1]])
    if (sharp := _without_room(run, system.with_integers_at(x), x, priced)) is None:
        return replace(level, loose=_is_flat(system, x)), point
    if (more := pins_at(held, system, sharp, Names())) is None:
        return level, point
    more = replace(more, certain=more.certain and level.certain)
    return replace(level, pins=(*level.pins, more)), completed(sharp.point[:width], stage.definitions)


def _system(run: Run, stage: Problem) -> System | None:
    try:
        problem = stage if stage.separable else separate(stage, run.context(run))
    except ModelError:
        return None
    lower, upper = problem.columns.lower.copy(), problem.columns.upper.copy()
    for each in problem.definitions:
        low, high = ranges(each.value, lower, upper)
        lower[each.columns] = np.fmax(lower[each.columns], low)
        upper[each.columns] = np.fmin(upper[each.columns], high)
    return System.of(problem.with_bounds(lower, upper))


def _optimum(run: Run, system: System, x: Floats) -> Sharp | None:
    """A shortfall has a corner at 0, where a flat goal has no one price. So it may first go a little below 0.

    That changes nothing for a goal that cannot be beaten. Any other gets its corner back.
    """
    deviations, objective = system.problem.deviations, system.problem.objective
    assert objective
    if deviations is None:
        return sharpened(run, system, x)
    rows = _goal_rows(system.problem)
    counted = np.isin(deviations.under, objective.value.column) & np.isin(rows, _curved_rows(system, x)[0])
    reach = np.abs(system.problem.goals.sides.reach)
    noise, room = (each[rows] / reach for each in _noise_and_room(system, x))
    for _ in range(_MOST_ROUNDS):
        if not counted.any():
            break
        lower = system.lower.copy()
        lower[deviations.under[counted]] = -room[counted]
        if (sharp := sharpened(run, replace(system, lower=lower), x)) is None:
            break
        if not (beaten := counted & (sharp.point[deviations.under] < -noise)).any():
            point = np.maximum(sharp.point, system.lower)
            return replace(sharp, point=point, value=float(system.rows_at(point)[0][-1]))
        counted &= ~beaten
    return sharpened(run, system, x)


def _noise_and_room(system: System, x: Floats) -> tuple[Floats, Floats]:
    """For each row, the slack that may be rounding, and that which is surely not."""
    size, value = system.rows_at(x)[1], system.value
    noise = _SAME * size + _UNSEEN * largest(value.row, np.abs(value.coefficient), len(value), 0.0)
    return noise, _ROOM * np.maximum(size, _ROOM) + 100 * noise


def _goal_rows(problem: Problem) -> Ints:
    assert problem.deviations
    return sum(map(len, problem.rows[: problem.deviations.block])) + np.arange(len(problem.deviations.over))


def _with_shortfalls_kept(system: System, x: Floats, level: Objective) -> System:
    """No goal of the level may fall shorter than it does, so that none finds room in the rounding of the rest."""
    if system.problem.deviations is None:
        return system
    under, upper = np.intersect1d(system.problem.deviations.under, level.value.column), system.upper.copy()
    upper[under] = np.where(x[under] > SOLVER_FEASIBILITY / 10, x[under], 0.0)
    return replace(system, upper=upper)


def _without_room(run: Run, system: System, x: Floats, priced: Ints) -> Sharp | None:
    """Minimises the summed excess of the curved rows, but for those that turn out to have room.

    The `priced` rows have their pins already. The weights are all 0 if every other row has room.
    """
    rows, sign = _curved_rows(system, x)
    rows, sign = rows[~np.isin(rows, priced)], sign[~np.isin(rows, priced)]
    width, height = len(x), len(system.value)
    noise, room = _noise_and_room(system, x)
    for _ in range(_MOST_ROUNDS):
        if not len(rows):
            return Sharp(x, np.zeros(height), 0.0)
        excess = width + np.arange(len(rows))
        least = -room[rows]
        problem, _ = system.problem.with_unnamed_columns(len(rows), least, np.inf)
        value = system.value + of_entries(height, rows, excess, -sign)
        value = stack([value.take(np.arange(height - 1)), of_columns(excess).summed()])
        lower, upper = np.r_[system.lower, least], np.r_[system.upper, np.full(len(rows), np.inf)]
        wider = System(problem, value, system.low, system.high, lower, upper)
        if (sharp := sharpened(run, wider, np.r_[x, np.zeros(len(rows))])) is None or sharp.stalled:
            return None
        tight = sharp.point[width:] >= -noise[rows]
        if tight.all():
            return Sharp(sharp.point[:width], np.r_[sharp.weights[:-1], 0.0], sharp.value)
        rows, sign = rows[tight], sign[tight]
    return None


def _curved_rows(system: System, x: Floats) -> tuple[Ints, Floats]:
    """The goals and inequalities that bend and are tight, each with 1 if it limits its value from above, else -1."""
    problem, value = system.problem, system.value
    defined = np.zeros(len(x), bool)
    for each in problem.definitions:
        defined[each.columns] = each.value.nonlinear_rows() | (
            totals(each.value.row, defined[each.value.column], len(each.value)) > 0
        )
    curved = value.nonlinear_rows() | (totals(value.row, defined[value.column], len(value)) > 0)
    at, size = system.rows_at(x)
    below, above = system.high - at, at - system.low
    sign = np.where(system.low < system.high, np.where(below <= above, 1.0, -1.0), 0.0)
    room = np.minimum(below, above)
    if (deviations := problem.deviations) is not None:
        sides = _goal_rows(problem)
        sign[sides] = -problem.goals.sides.direction
        room[sides] += x[deviations.over] * np.abs(problem.goals.sides.reach)
    rows = np.flatnonzero(curved & (sign != 0) & (room <= _ROOM * np.maximum(size, _ROOM)))
    return rows, sign[rows]


def _is_flat(system: System, x: Floats) -> bool:
    """Whether some curve is flatter at the point than a square is, so that a tolerance leaves it wide room."""
    columns = system.curved[(system.lower < x)[system.curved] & (x < system.upper)[system.curved]]
    step, every = 0.1 * system.sizes(x)[columns], np.ones(len(system.value))
    here, *nearby = (system.along(every, columns, x[columns] + way * step, 2)[1] for way in (0, -1, 1))
    return bool((here < _FLAT * np.minimum(*nearby)).any())
