"""The method's stage near the answer, as a linear problem. It is built from the model as written, so no derived
bound or big-M row can take a price that belongs to one of the user's rows."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fgpdsl.calculus.expressions import magnitudes, term_values, values
from fgpdsl.explain.prices.followers import keep_optimal
from fgpdsl.explain.prices.linearisation import Linearisation
from fgpdsl.explain.prices.shapes import shortfalls, tie
from fgpdsl.explain.prices.slacks import InForce
from fgpdsl.ir.arrays import NO_FLOATS, NO_INTS, Flags, Floats, Ints
from fgpdsl.ir.expression import Expression, of_columns, total
from fgpdsl.ir.goals import LINEAR, Goals
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import Columns, Definition, Problem
from fgpdsl.ir.rows import Rows
from fgpdsl.passes.aggregate import aggregate
from fgpdsl.passes.membership import add_membership_goals, least_memberships
from fgpdsl.passes.methods import RULES
from fgpdsl.solve.run import Run
from fgpdsl.solvers.questions import EXACT
from fgpdsl.tolerances import CANCELLATION, POINT_CHECK


@dataclass(frozen=True, eq=False)
class Choice:
    """Which of the linear problems that fit the point is made."""

    tilt: bool = False
    """Whether all slopes but those of the last priority are taken a little to one side."""
    side: int = 1
    """1 or -1: that side, and the piece that is taken where two tie."""
    pieces: Ints = field(default_factory=lambda: NO_INTS)
    """The kinks that keep to one piece."""
    held: Ints = field(default_factory=lambda: NO_INTS)
    """The columns that curved rows hold in place."""
    endless: Ints = field(default_factory=lambda: NO_INTS)
    """The sides that gain past their aspiration."""
    drift: Floats = field(default_factory=lambda: NO_FLOATS)
    """How far from the point slopes are taken, for the first columns."""
    exact: bool = True
    """Whether linear rows keep their bounds where the point breaks them within the tolerance."""


@dataclass(frozen=True, eq=False)
class Stage:
    choice: Choice
    region: Problem
    """The rows in force come first. Integers are fixed, and the goals' values are linear."""
    aimed: Problem
    """With the membership goals and the method's objectives."""
    point: Floats
    walled: tuple[Flags, Flags]
    """The columns of the region whose lower bound is a wall, and those whose upper one is."""
    steep: Ints
    """Columns that are held because a term has no finite slope in them."""
    inwards: Floats
    """For each of them, the way into that term's domain."""
    kinks: Ints
    wanted: Ints
    """Those of them whose rise would ease a row or help a goal."""
    curved: Ints
    near: float
    """The share of its terms within which a row is at its bound."""
    ties: int
    """How many kinks keep to one of two pieces that tie."""
    tilted: bool
    pointed: bool
    """Whether there are more sides than two to try, so that only a unique multiplier is known to be a rate."""
    sliding: bool
    """Whether a steep column might move at a finite rate, which has the same effect."""
    broken: bool
    """Whether the point breaks a row, so that there may be no solution."""
    varying: float
    """The size of the parts of a lone objective that can move, and else infinity."""

    @property
    def unique_only(self) -> bool:
        return self.pointed or self.sliding

    @cached_property
    def stuck(self) -> Flags:
        """Of the rows and then the columns, the equations in which no column can move, and their columns."""
        rows, fixed = [np.zeros(0, bool)], self.aimed.columns.lower == self.aimed.columns.upper
        columns = np.zeros(len(fixed), bool)
        for block in self.aimed.rows:
            row, column, present = block.value.row, block.value.column, block.value.coefficient != 0
            moving = np.bincount(row, present & ~fixed[column], len(block)) > 0
            rows.append(~moving & (block.lower == block.upper))
            columns[column[present & rows[-1][row]]] = True
        return np.concatenate([*rows, columns])


def earlier_sides(run: Run, goals: Goals) -> Flags:
    """Those of every priority but the last."""
    priority = np.fmax(goals.priority, 1)[goals.sides.goal]
    return np.asarray((priority < priority.max()) & RULES[run.method.name].priorities)


def stage_at(run: Run, force: InForce, choice: Choice) -> Stage:
    assert run.trace.prepared and run.trace.point is not None
    written, context, rows, goals = run.model.problem, run.context(run), force.rows, run.trace.prepared.goals
    local = Linearisation(force.columns, run.trace.point, choice.pieces, choice.side, choice.drift)
    tilt, endless = choice.tilt, np.isin(np.arange(len(goals.sides)), choice.endless)
    local.hold(choice.held)
    _require_rows(local, rows, choice)
    if len(local.rows) > 1 and len(rows):  # The rows of its kinks came before it.
        local.rows.insert(0, local.rows.pop())
    tilted = earlier_sides(run, goals) & tilt
    if goals.lone:
        line = local.tangent(written.goals.value, lone=True)
    else:
        line = _tangents(local, written.goals.value, goals.side_rows[tilted])
    goals = _linear_goals(replace(goals, value=written.goals.value), line, local.point)
    for definition in _definitions(written, force):
        local.lower[definition.columns], local.upper[definition.columns] = -np.inf, np.inf
        local.require(
            of_columns(definition.columns) - local.tangent(definition.value, tilt),
            0.0,
            0.0,
            definition.columns,
        )
    for domain in written.domains:
        if np.isfinite([domain.lower, domain.upper]).any():
            local.require(local.tangent(domain.argument, tilt), domain.lower, domain.upper)
    local.require(local.tangent(force.domains.value, tilt), force.domains.lower, force.domains.upper)
    if asked := written.memberships:
        asked = asked.with_levels(run.trace.prepared.goals) if goals.payoff else asked
        line = local.tangent(asked.goals.value, tilt)
        tie(local, asked, _linear_goals(asked.goals, line, local.point), tilt)
    keep_optimal(local, written, run.model.source)

    inexact = any(map(len, local.curved)) and written.nonlinear
    shaped, short = np.flatnonzero(goals.sides.shape != LINEAR), None
    if len(shaped) and not RULES[run.method.name].wishes:
        short = shortfalls(local, goals, shaped, least_memberships(goals, context), tilted, endless)
    lower, upper = local.walls()
    region = Problem(Columns(Names(), lower, upper, np.zeros(len(lower), bool)), tuple(local.rows), goals)
    aimed = add_membership_goals(region, context)
    if deviations := aimed.deviations:
        least, most = aimed.columns.lower.copy(), aimed.columns.upper.copy()
        least[deviations.under[endless]], most[deviations.over[endless]] = -np.inf, 0.0
        shortfall = deviations.under.copy()
        if short is not None:
            shortfall[shaped] = short
        aimed = replace(aimed.with_bounds(least, most), deviations=replace(deviations, shortfall=shortfall))
    return Stage(
        choice,
        region,
        aggregate(aimed, context),
        local.point,
        (lower > local.lower, upper < local.upper),
        np.concatenate(local.steep),
        np.concatenate(local.inwards),
        np.concatenate(local.kinks),
        _wanted(local, goals, short),
        np.concatenate(local.curved),
        max(POINT_CHECK if inexact else EXACT, 2 * local.breach),
        local.ties,
        local.tilted,
        local.pointed or local.ties > 1,
        local.sliding,
        local.broken,
        _varying(written.goals.value, goals.value, local) if goals.lone else np.inf,
    )


def _require_rows(local: Linearisation, rows: Rows, choice: Choice) -> None:
    line, curved = local.tangent(rows.value, choice.tilt), rows.value.nonlinear_rows()
    at = values(line, local.point)
    nearer = np.where(at - rows.lower < rows.upper - at, rows.lower, rows.upper)
    line, origin = _from_limit(rows.value, line, nearer, local.point)
    local.require(line, rows.lower - origin, rows.upper - origin, exact=~curved & choice.exact)


def _linear_goals(goals: Goals, line: Expression, point: Floats) -> Goals:
    """`line` is the tangent of their values."""
    if goals.lone:
        return replace(goals, value=line)
    sides, rows, nearest = goals.sides, goals.side_rows, np.full(len(line), np.nan)
    order = np.argsort(-np.abs(values(line, point)[rows] - sides.aspiration))
    nearest[rows[order]] = sides.aspiration[order]
    line, origin = _from_limit(goals.value, line, nearest, point)
    own = origin[rows]
    sides = replace(sides, aspiration=sides.aspiration - own, limit=sides.limit - own, wish=sides.wish - own)
    return replace(goals, value=line, sides=sides)


def _from_limit(
    value: Expression, line: Expression, limit: Floats, point: Floats
) -> tuple[Expression, Floats]:
    """The tangents less an origin, and that origin. It is the limit for a curved row that is at it, and else 0.

    Rounding in a large constant would give such a row room, and much of it where its slopes are small.
    """
    if not value.terms:
        return line, np.zeros(len(line))
    noise = CANCELLATION * np.maximum(magnitudes(value, point), magnitudes(line, point))
    met = value.nonlinear_rows() & (np.abs(values(line, point) - limit) <= noise)
    constant = np.where(met, -values(line.plus(-line.constant), point), line.constant)
    return replace(line, constant=constant), np.where(met, limit, 0.0)


def _definitions(written: Problem, force: InForce) -> list[Definition]:
    """Those that the stage uses. One in an alternative that was not chosen may have no value."""
    used = [domain.argument for domain in written.domains]
    used += [written.memberships.goals.value] if written.memberships else []
    others = (Rows(Names(), each, each.constant, each.constant) for each in used)
    return replace(written, rows=(force.rows, force.domains, *others), logic=None).needed_definitions()


def _wanted(local: Linearisation, goals: Goals, short: Ints | None) -> Ints:
    value = goals.value.take(goals.side_rows)
    gain = value.coefficient * goals.sides.direction[value.row]
    return local.wanted(
        value.column[gain > 0], np.r_[value.column[gain < 0], NO_INTS if short is None else short]
    )


def _varying(value: Expression, line: Expression, local: Linearisation) -> float:
    size = np.minimum(np.abs(local.point), local.upper - local.lower)
    linear = np.abs(line.coefficient) @ size[line.column]
    return float(linear + sum(np.abs(term_values(terms, local.point)).sum() for terms in value.terms))


def _tangents(local: Linearisation, value: Expression, tilted: Ints) -> Expression:
    if not len(tilted) or not value.terms:
        return local.tangent(value)
    flags = np.isin(np.arange(len(value)), tilted)
    parts = ((np.flatnonzero(flags == tilt), tilt) for tilt in (True, False))
    return total([local.tangent(value.take(rows), tilt).into(rows, len(value)) for rows, tilt in parts])
