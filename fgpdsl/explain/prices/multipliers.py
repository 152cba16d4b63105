"""The multipliers of a stage: those that the solver left, or else those of one linear program."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np

from fgpdsl.calculus.expressions import pinned, small_units, values
from fgpdsl.explain.prices.linearisation import RADIUS
from fgpdsl.explain.prices.stage import Stage
from fgpdsl.ir.arrays import NO_FLOATS, NO_INTS, Flags, Floats, Ints, largest, totals
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.flatten import flatten
from fgpdsl.ir.goals import LINEAR
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import NO_OBJECTIVE, Objective, Problem
from fgpdsl.passes.staging.fixed_costs import with_fixed_costs_constant
from fgpdsl.solve.run import Run
from fgpdsl.solvers.questions import Question, Rates, degenerate
from fgpdsl.tolerances import HUGE, POINT_CHECK, SOLVER_FEASIBILITY

SMALL = 20_000
"""Up to this many coefficients, one-sided rates and trade-offs get solves of their own. More slows middling runs."""
_WORK, _MOST_SOLVES = 100_000, 100
"""Coefficients times solves, and solves, for one-sided rates. More settles more degenerate rows, and takes longer."""
_PRIORITY_WORK = 4_000_000
"""The same under priorities, counting each level. More leaves fewer rows without a price, and takes longer."""
_SAMPLE = 20
"""Interior columns for each row in a first, smaller program. Fewer solve faster, and fail the check more often."""
IMBALANCE = 0.02
"""The share of the forces on a column that a wall may bear. Less refuses answers that are only within the gap."""
_FORM_IMBALANCE = 0.1
"""The same under a fixed form, whose slopes are not the model's. More prices coarser grids, less accurately."""
SLIGHT = 1e-5
"""The share of the objective below which a force, times its column's size, is noise. Less takes more solves."""
_SPECK = 1e-14
"""The share of the largest worth below which a solver's price is rounding. More loses those of small weights."""


class OutOfTime(Exception):
    """The prices have had their share of the run."""


@dataclass(frozen=True, eq=False)
class Multipliers:
    """The rate of the objective with the bound of each item: the stage's rows, and then its columns."""

    rates: Floats
    height: int
    """The number of rows."""
    levels: list[float]
    """The optimum of each objective in turn."""
    pressed: Flags
    """The columns of the region that press on a wall."""
    settled: Flags
    """The items whose rate is known to be that of relaxing them."""
    turned: Flags
    """The equations that cannot be moved the way that was asked, and have the rate of the other."""
    adrift: Flags
    """The items whose rate depends on where a smooth optimum of an earlier priority moves to."""
    doubtful: Flags
    """The items whose rate depends on whether something that all but binds does."""
    drift: Floats
    """For each column whose slopes do not balance in the last level, its move to the wall. Else 0."""


def unsolved(stage: Stage, rows: Floats, columns: Floats, value: float, settled: bool) -> Multipliers:
    """Those that a solver left, for one objective."""
    none = np.zeros(len(rows) + len(columns), bool)
    return Multipliers(
        np.r_[rows, columns],
        len(rows),
        [value],
        none[: len(stage.point)],
        none | settled,
        none,
        none,
        none,
        NO_FLOATS,
    )


def size(problem: Problem) -> int:
    return sum(len(rows.value.row) for rows in problem.rows) + len(problem.columns)


def most_solves(problem: Problem, levels: int = 1) -> int:
    """How many items may get a solve of their own. Under priorities the others have no price at all."""
    if levels > 1:
        return min(_PRIORITY_WORK // (levels * size(problem)), _MOST_SOLVES)
    return min(_WORK // size(problem), _MOST_SOLVES) if size(problem) <= SMALL else 0


def at_hand(run: Run, stage: Stage) -> Multipliers | None:
    """Where the stage is the very program that was solved, and no second solve would say more."""
    model, aimed, outcome = run.model.problem, stage.aimed, run.trace.outcome
    if outcome is None or outcome.prices is None or outcome.point is None or outcome.objective is None:
        return None
    shape = sum(map(len, aimed.rows)), len(aimed.columns)
    if (
        (len(outcome.prices), len(outcome.point)) != shape
        or aimed.later
        or model.nonlinear
        or model.logic
        or model.followers
        or model.memberships
        or model.columns.integer.any()
        or (aimed.goals.sides.shape != LINEAR).any()
        or with_fixed_costs_constant(model) is not model
    ):
        return None
    assert aimed.objective
    prices, small = _without_specks(aimed, outcome.prices, outcome.point), bool(most_solves(aimed))
    net, gross = forces(aimed, aimed.objective.value, prices)
    reduced = np.where(np.abs(net) <= SOLVER_FEASIBILITY * gross, 0.0, net)
    if small:
        at = np.concatenate([*(values(rows.value, outcome.point) for rows in aimed.rows), outcome.point])
        lower = np.concatenate([*(rows.lower for rows in aimed.rows), aimed.columns.lower])
        upper = np.concatenate([*(rows.upper for rows in aimed.rows), aimed.columns.upper])
        # A solver that overlooked a small weight leaves a multiplier on something that has room to move.
        gain = np.r_[prices, reduced] * (1 if aimed.objective.maximize else -1)
        room = np.where(gain > 0, upper - at, at - lower) > POINT_CHECK * np.maximum(np.abs(at), 1)
        # What a large row is broken by can lift a column off its bound, and so hide that the answer is degenerate.
        broken = (np.maximum(lower - at, at - upper) > SOLVER_FEASIBILITY).any()
        if (
            broken
            or degenerate(at, lower, upper, shape[0])
            or room[gain != 0].any()
            or (prices != outcome.prices).any()
        ):
            return None
    return unsolved(stage, prices, reduced, outcome.objective, settled=small)


def _without_specks(problem: Problem, prices: Floats, point: Floats) -> Floats:
    """A price times the size of its row is in the objective's units, so rounding shows as a tiny share of the rest."""
    sizes = [
        largest(
            value.row, np.abs(value.coefficient) * np.maximum(np.abs(point), 1)[value.column], len(value), 0.0
        )
        for value in (rows.value for rows in problem.rows)
    ]
    worth = np.abs(prices) * np.concatenate([NO_FLOATS, *sizes])
    return np.where(worth > _SPECK * worth.max(initial=0.0), prices, 0.0)


def solved(run: Run, stage: Stage, ways: Floats, bounds: Ints, deadline: float) -> Multipliers | None:
    """`ways` is for each of the first rows, and `bounds` are the columns whose prices are shown."""
    if (resting := _resting(stage)).any():
        found = _solved(run, stage, resting, ways, bounds, deadline)
        if found is not None and not found.pressed.any():
            return found
    return _solved(run, stage, np.zeros_like(resting), ways, bounds, deadline)


def _resting(stage: Stage) -> Flags:
    """Nonlinear columns to leave out at first. Each interior one gives an equation in the multipliers, so where
    they far outnumber the rows a sample settles them, and the rest need only be checked."""
    problem, (low, high) = stage.aimed, stage.walled
    resting = np.zeros(len(problem.columns), bool)
    if problem.later or size(problem) <= SMALL:
        return resting
    resting[: len(low)] = low | high
    interior, wanted = np.flatnonzero(low & high), _SAMPLE * sum(map(len, problem.rows))
    resting[interior[:: max(len(interior) // wanted, 1)]] = resting[stage.kinks] = False
    return resting if 2 * resting.sum() > len(resting) else np.zeros_like(resting)


def _solved(
    run: Run, stage: Stage, resting: Flags, ways: Floats, bounds: Ints, deadline: float
) -> Multipliers | None:
    problem = stage.aimed
    assert problem.objective
    objectives, height = (problem.objective, *problem.later), sum(map(len, problem.rows))
    stages = [(costs(each.value, problem), each.maximize) for each in objectives]
    items, ways = np.r_[np.arange(len(ways)), height + bounds], np.r_[ways, np.ones(len(bounds))]
    items, ways = items[~stage.stuck[items]], ways[~stage.stuck[items]]
    watched = np.unique(stage.curved) if stage.tilted else NO_INTS
    most = most_solves(problem, len(objectives))
    question = Question(stages, items, ways, most, stage.near, watched, stage.unique_only)
    point, last = np.r_[stage.point, np.zeros(len(resting) - len(stage.point))], objectives[-1]
    rest = problem
    if resting.any():
        blocks = (replace(rows, value=pinned(rows.value, ~resting, point)) for rows in problem.rows)
        rest = replace(problem, rows=tuple(blocks))
        question = replace(question, stages=[(stages[0][0] * ~resting, last.maximize)], most=0)
    (found,) = asked(run, rest, [question], deadline)
    if found is None:
        return None
    at = found.values[height:]
    if resting.any():  # Each goes where its reduced cost drives it.
        net = forces(problem, last.value, found.sided[:height])[0][resting]
        at[resting] = np.where(
            (net > 0) == last.maximize, problem.columns.upper[resting], problem.columns.lower[resting]
        )
        found.multipliers[0][height:][resting] = found.sided[height:][resting] = net
    levels = [float(values(each.value, np.where(resting, point, at))[0]) for each in objectives]
    if resting.any():
        levels[0] += float(net @ (at - point)[resting])

    # A wall that stops an earlier priority stands in for its smooth optimum, and later ones may lean on it.
    count, pressed = len(stage.point), np.zeros(len(stage.point), bool)
    walls, held, move = _on_wall(stage, at), np.zeros(count, bool), (at - point)[:count]
    for k, (objective, own) in enumerate(zip(objectives, found.multipliers, strict=True)):
        force, unit = own[height:][:count], unit_of(objective, min(abs(levels[k]), stage.varying))
        pressed |= pressing(run, stage, problem, objective.value, at, own, unit) & ~held
        if objective is not last:
            pressed[watched], held[watched] = False, (held | walls & (force != 0))[watched]
        levels[k] -= float(force[held] @ move[held])
    if len(stage.wanted):  # Nothing holds such a kink down, so a move could lift it off both its pieces.
        pairs = zip(objectives, found.multipliers, strict=True)
        gross = sum(forces(problem, each.value, own[:height])[1][stage.wanted] for each, own in pairs)
        pressed[stage.wanted] |= (gross == 0) | walls[stage.wanted]
    adrift = found.stirring & bool(force[held].any())
    drift = move * ((_imbalance(run, stage, problem, last.value, at, own) > SLIGHT * unit) & ~held)
    return Multipliers(
        found.sided, height, levels, pressed, found.settled, found.turned, adrift, found.doubtful, drift
    )


def unit_of(objective: Objective, value: float) -> float:
    """What a difference in its value is measured against."""
    return objective.unit or max(abs(value), float(small_units(objective.value)[0]))


def costs(value: Expression, problem: Problem) -> Floats:
    return totals(value.column, value.coefficient, len(problem.columns))


def asked(run: Run, problem: Problem, questions: list[Question], deadline: float) -> list[Rates | None]:
    program = replace(
        flatten(replace(problem, objective=NO_OBJECTIVE)), column_names=Names(), row_names=Names()
    )
    sizes = (
        program.lower,
        -program.upper,
        program.row_lower,
        -program.row_upper,
        np.abs(program.matrix.values),
    )
    if not all((each < HUGE).all() for each in sizes):  # As where an inner `exp` overflows.
        return [None] * len(questions)
    result = run.session.run("rates.rates", program, questions, seconds=deadline - time.monotonic())
    if result.crash:
        return [None] * len(questions)
    if not result.finished or (time.monotonic() >= deadline and None in result.answer):
        raise OutOfTime
    return list(result.answer)


def _on_wall(stage: Stage, at: Floats) -> Flags:
    lower, upper, at = stage.region.columns.lower, stage.region.columns.upper, at[: len(stage.point)]
    return np.asarray(np.where(at - lower < upper - at, *stage.walled) & (lower < upper))


def pressing(
    run: Run,
    stage: Stage,
    problem: Problem,
    objective: Expression,
    at: Floats,
    multipliers: Floats,
    unit: float,
) -> Flags:
    """The columns whose wall bears more than an inexact point explains.

    A kink's counts however little that is worth, and any other if it is enough to matter to the objective.
    """
    worth = _imbalance(run, stage, problem, objective, at, multipliers)
    matters = np.full(len(worth), worth.sum() > IMBALANCE / 4 * unit)
    matters[stage.kinks] = True
    return np.asarray((worth > 0) & matters)


def _imbalance(
    run: Run, stage: Stage, problem: Problem, objective: Expression, at: Floats, multipliers: Floats
) -> Floats:
    """The force on each column's wall times the column's size, where the wall bears more than its share."""
    count, height, on_wall = len(stage.point), len(multipliers) - len(at), _on_wall(stage, at)
    if not on_wall.any():
        return np.zeros(count)
    force, gross = (
        np.abs(multipliers[height:][:count]),
        forces(problem, objective, multipliers[:height])[1][:count],
    )
    share = IMBALANCE if run.approximation.kind == "adaptive" else _FORM_IMBALANCE
    reach = np.abs(at[:count] - stage.point) / RADIUS
    return np.where(on_wall & (force > share * gross), force * reach, 0.0)


def forces(problem: Problem, objective: Expression, prices: Floats) -> tuple[Floats, Floats]:
    """Each column's reduced cost, and the sum of the sizes of its parts."""
    count, start = len(problem.columns), 0
    net, gross = (
        totals(objective.column, c, count) for c in (objective.coefficient, np.abs(objective.coefficient))
    )
    for rows in problem.rows:
        part = prices[start:][rows.value.row] * rows.value.coefficient
        net -= totals(rows.value.column, part, count)
        gross += totals(rows.value.column, np.abs(part), count)
        start += len(rows)
    return net, gross
