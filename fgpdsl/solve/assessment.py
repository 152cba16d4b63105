"""Turns a solver's point into a result, with every value worked out from the model as written."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from fgpdsl.calculus.expressions import magnitudes, values
from fgpdsl.calculus.interpolation import total_errors
from fgpdsl.calculus.memberships import attainment, beyond_limit, reported, with_memberships
from fgpdsl.calculus.poles import valueless
from fgpdsl.errors import listing
from fgpdsl.ir.arrays import Floats, largest
from fgpdsl.ir.goals import Goals
from fgpdsl.ir.model import BoundModel
from fgpdsl.ir.problem import Problem
from fgpdsl.passes.methods import RULES
from fgpdsl.solve.answer import Answer, GoalResult
from fgpdsl.solve.families import families
from fgpdsl.solve.fuzzy import with_corners
from fgpdsl.solve.run import Run
from fgpdsl.solve.violations import violations
from fgpdsl.solvers.protocol import Outcome
from fgpdsl.tolerances import CANCELLATION, FEASIBILITY, ROUNDING

_MOST_LISTED = 5
_T = TypeVar("_T")


def as_written(run: Run, problem: Problem, point: Floats) -> Floats:
    """A stage's point as one of the model: within the bounds, and 4 rather than 3.9999999999999996."""
    written, count = run.model.problem, run.model.variable_count
    x, plain = point[:count], np.round(point[:count], 6)
    lower, upper = problem.columns.lower[:count], problem.columns.upper[:count]
    x = np.where(
        np.abs(x - plain) <= ROUNDING * np.maximum(np.abs(x) / 10, np.fmin(upper - lower, 1)), plain, x
    )
    result = np.zeros(len(written.columns))
    result[:count] = np.clip(x, lower, upper) + 0.0
    if written.memberships:  # In the payoff table, an objective's is whatever the solver chose.
        result[written.memberships.columns] = np.clip(point[written.memberships.columns], 0, 1)
    result = with_memberships(result, written, problem.memberships)
    if run.model.let_domains and written.definitions:  # A part of a printed `let` need not have a value.
        spare = np.isnan(result)
        for definition in written.needed_definitions():
            spare[definition.columns] = False
        result[spare] = 0.0
    return result


@dataclass(frozen=True, eq=False)
class Achievement:
    """What the goals achieve at a point of the model. Levels and under-deviations are those of the sides."""

    point: Floats
    value: Floats
    level: Floats
    under: Floats
    scores: list[float]


def achievement(run: Run, goals: Goals, point: Floats) -> Achievement:
    value = values(run.model.problem.goals.value, point)
    level = goals.level(value)
    if goals.lone:
        return Achievement(point, value, level, level, [float(value[0])])
    level = np.where(goals.sides.held & (level > 1 - FEASIBILITY), np.maximum(level, 1), level)
    under, rule = 1 - attainment(goals, level), RULES[run.method.name]
    scores = rule.scores(goals, 1 - level if rule.wishes else under, run.method)
    return Achievement(point, value, level, under, scores)


def goal_errors(prepared: Problem) -> Floats:
    """The worst-case error of each goal's piecewise form; NaN where there is no such form."""
    if prepared.grids is None:
        return np.full(len(prepared.goals), np.nan)
    goals = prepared.goals
    return largest(goals.row_goals, total_errors(prepared, goals.value), len(goals))


def assessed(run: Run, problem: Problem, at: Achievement, outcome: Outcome, exact: bool) -> Answer:
    """`exact` says that what was solved is the model itself, so that the outcome's bound is a proof."""
    model, goals, rule = run.model, problem.goals, RULES[run.method.name]
    broken = violations(model.problem, at.point, model.source)
    unmet, hard = ([], False) if goals.lone else _unmet(run, goals, at)
    warnings = [*run.warnings, *broken.messages, *unmet]
    if broken.messages and not exact:
        warnings.append(
            "the approximation is too coarse there: use tighter bounds, more segments or a smaller error"
        )

    objective, bound = optional(np.array([at.scores[-1], outcome.bound if exact else None], float))
    gap = None
    if objective is not None and bound is not None:
        unit = max(1.0, abs(objective)) if goals.lone else 1.0
        if not goals.lone and rule.unit:
            unit = rule.unit(goals, run.method)
        rounding = CANCELLATION * abs(objective)
        gap = abs(objective - bound) / unit if abs(objective - bound) > rounding else 0.0
        maximize = goals.sides.direction[0] > 0 if goals.lone else rule.maximize
        if (objective > bound) == maximize and gap > run.options.gap + FEASIBILITY:
            bound = gap = None  # The point beats it, so it is no bound.
    doubts = list(dict.fromkeys(run.doubts))
    if outcome.status != "optimal":
        doubts.append(f"the point is not proven best: {outcome.reason}")
    elif exact and (broken.messages or hard or gap is None or gap > run.options.gap + FEASIBILITY / 10):
        doubts.append("the point is not proven best: the solver's answer is not accurate enough")

    count = model.variable_count
    answer = Answer(
        "feasible" if doubts else "optimal" if exact else "approximate",
        objective=objective,
        levels=optional(np.array(at.scores)) if rule.priorities and not goals.lone else None,
        lowered_objective=outcome.objective,
        bound=bound,
        gap=gap,
        variables=by_name(problem.columns.names.spell(np.arange(count)), at.point[:count].tolist()),
        lets=by_name(model.let_names.spell(), optional(_let_values(model, at.point))),
        goals=with_corners(
            _goal_results(run, problem, at) | _follower_results(run, at.point), model, at.point
        ),
        payoff=[optional(row) for row in goals.payoff.values] if goals.payoff else None,
        payoff_columns=goals.names.spell(np.flatnonzero(goals.objective)) if goals.payoff else None,
        max_violation=broken.largest,
        warnings=warnings + doubts,
        method=None if goals.lone and not model.problem.followers else str(run.method),
        engine=outcome.engine or None,
        engine_reason=outcome.engine_reason or None,
        _families={
            "variables": families(problem.columns.names, count),
            "lets": families(model.let_names),
            "goals": () if goals.aimless else families(goals.names),
        },
    )
    if goals.aimless:
        # A point that satisfies the model is all that was asked for, whichever form led to it.
        status = answer.status if doubts or broken.messages else "optimal"
        return replace(
            answer, status=status, objective=None, lowered_objective=None, bound=None, gap=None, goals={}
        )
    return answer


@np.errstate(all="ignore")
def _let_values(model: BoundModel, point: Floats) -> Floats:
    """NaN outside a domain and at a pole, even if the simplified form, as of `x^2/x`, has a value there."""
    found = np.where(valueless(model.lets, point), np.nan, values(model.lets, point))
    for rows, domain in model.let_domains:
        argument, size = values(domain.argument, point), magnitudes(domain.argument, point)
        outside = np.fmax(domain.lower - argument, argument - domain.upper) > FEASIBILITY * np.fmax(size, 1)
        found[rows[outside | (domain.nonzero & (np.abs(argument) <= CANCELLATION * size))]] = np.nan
    return found


def _goal_results(run: Run, problem: Problem, at: Achievement) -> dict[str, GoalResult]:
    goals, weights = problem.goals, RULES[run.method.name].weights
    table = {"value": at.value, "error": goal_errors(problem)}
    if not goals.lone:
        sides = goals.sides
        side = np.lexsort([at.level, sides.goal])[
            goals.first_side
        ]  # Of two sides, the one that is worse off.
        membership = reported(goals, at.level)
        table |= {
            "value": at.value[goals.side_rows[side]],
            "membership": np.where(goals.crisp, np.nan, membership[side]),
            "aspiration": sides.aspiration[side],
            "limit": sides.limit[side],
            "under": at.under[side],
            "over": np.where(goals.open_ended, np.maximum(at.level - 1, 0.0), 0.0)[side],
        }
        table |= {"weight": weights(goals)[side]} if weights else {}
        if RULES[run.method.name].wishes:
            table["wish"] = np.where(np.isnan(sides.wish), sides.aspiration, sides.wish)[side]
    rows = zip(*map(optional, table.values()), strict=True)
    return by_name(goals.names.spell(), [GoalResult(**dict(zip(table, row, strict=True))) for row in rows])


def _follower_results(run: Run, point: Floats) -> dict[str, GoalResult]:
    return {
        name: GoalResult(value)
        for follower in run.model.problem.followers
        for name, value in zip(
            follower.names.spell(), optional(values(follower.objectives, point)), strict=True
        )
    }


def by_name(names: list[str], items: list[_T]) -> dict[str, _T]:
    """Keys that hold commas can spell one name twice. The second then ends in `~2`."""
    found = dict(zip(names, items, strict=True))
    if len(found) < len(names):
        seen, found = Counter[str](), {}
        for name, item in zip(names, items, strict=True):
            seen[name] += 1
            found[name if seen[name] == 1 else f"{name}~{seen[name]}"] = item
    return found


def _unmet(run: Run, goals: Goals, at: Achievement) -> tuple[list[str], bool]:
    """Warnings about limits and floors, and whether any of those is one that must hold."""
    sides = goals.sides
    beyond = beyond_limit(goals, at.level)
    passed = (beyond > FEASIBILITY) & (not RULES[run.method.name].wishes)
    past = np.flatnonzero(passed | (sides.held & (at.level < 1)))
    low = np.flatnonzero(1 - at.under < goals.floor[sides.goal] - FEASIBILITY)
    limit = np.where(
        sides.held, sides.limit, at.value[goals.side_rows] - beyond * sides.reach * np.sign(at.level - 0.5)
    )
    names = [f"'{name}'" for name in goals.names.spell(sides.goal[past])]
    warnings = [
        f"the goal {name} is {at.value[goals.side_rows[side]]:.6g}, past its limit {limit[side]:.6g}"
        for name, side in zip(names[:_MOST_LISTED], past, strict=False)
    ]
    if names[_MOST_LISTED:]:
        warnings.append(f"also past their limits: {listing(names[_MOST_LISTED:], 'and')}")
    if len(low):
        below = listing((f"'{name}'" for name in goals.names.spell(sides.goal[low])), "and")
        warnings.append(f"the membership is below its 'atleast' for {below}")
    return warnings, bool(
        len(low) or sides.held[past].any() or (len(past) and RULES[run.method.name].hard_limits)
    )


def optional(numbers: Floats) -> list[float | None]:
    """JSON has no NaN and no infinity."""
    return list(np.where(np.isfinite(numbers), numbers + 0.0, None))  # type: ignore[call-overload]
