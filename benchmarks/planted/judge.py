"""Solves a planted model, and looks for a claim in the result that is false."""

from __future__ import annotations

import math
import time
import traceback
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path

import fgpdsl

from .formula import Point, size, value
from .model import Goal, Planted, Row
from .prices import Solve, judged_prices
from .sampling import sampled
from .scores import SOFT, costs, gap_unit, sense, within_limits

GAP = 1e-4
_NOISE = 1e-5
"""How far a known point must beat a bound, as a share of the cost, before the bound is called false."""
_FLAT = 3e-4
"""How far from 0 `u` may be while `u^4` is within rounding of its least value."""

Fault = tuple[str, str]


@dataclass(frozen=True)
class Verdict:
    outcome: str
    """`proven`, `false`, `crash`, `unanswered` (a refusal, no plan or no objective) or `unproven`."""
    reason: str = ""
    detail: str = ""
    seconds: float = 0.0
    result: fgpdsl.Result | None = None
    prices: tuple[str, ...] = ()
    """`right`, `wrong` or `undecided`, for each price that was judged."""


def judged(model: Planted, solver: str = "", time_limit: float | None = None, prices: int = 2) -> Verdict:
    """`solver` replaces the model's own engine, and `prices` is the most that are judged by solving again."""
    solver, began = solver or model.features.get("engine", "auto"), time.perf_counter()
    try:
        result = fgpdsl.parse(model.text()).solve(solver=solver, gap=GAP, time_limit=time_limit, threads=1)
    except fgpdsl.ModelError as error:
        return Verdict("unanswered", "refused", error.message, time.perf_counter() - began)
    except Exception as error:
        return _crash(error, type(error).__name__)
    seconds = time.perf_counter() - began
    try:
        verdict = verdict_on(model, result, time_limit, prices)
    except Exception as error:
        verdict = _crash(error, f"{type(error).__name__} while judging")
    return replace(verdict, seconds=seconds, result=result)


def _crash(error: Exception, reason: str) -> Verdict:
    place = traceback.extract_tb(error.__traceback__)[-1]
    return Verdict("crash", reason, f"{Path(place.filename).name}:{place.lineno}: {error}")


def verdict_on(
    model: Planted, result: fgpdsl.Result, time_limit: float | None = None, prices: int = 2
) -> Verdict:
    if fault := next(faults(model, result), None):
        return Verdict("false", *fault)
    warned = "; ".join(result.warnings[-2:])
    if not result.variables:
        return Verdict("unanswered", result.status, warned)
    if None in (result.objective, *(result.levels or ())):
        return Verdict("unanswered", "null objective", warned)
    if result.status != "optimal":
        return Verdict("unproven", result.status, warned)
    levelled, point = with_levels(model, result), model.read(result.variables)
    # A follower's rows and an objective that the payoff table holds are not rows that can be written out.
    if not levelled or model.follower or model.data or any(map(_held, levelled.goals)):
        return Verdict("proven")
    solve = partial(_optimum, time_limit=time_limit)
    if taken := _taken(levelled, point, solve):
        return Verdict("false", "priority", taken)
    rows = {name: row.price for name, row in result.constraints.items()}
    found = list(judged_prices(levelled, point, rows, result.bound_prices, solve, prices))
    words = tuple(word for word, _ in found)
    if "wrong" in words:
        return Verdict("false", "price", found[words.index("wrong")][1], prices=words)
    return Verdict("proven", prices=words)


def _optimum(model: Planted, time_limit: float | None) -> Point | None:
    """The point of a second solve, which is taken only if it is proven and the judge finds it feasible."""
    options = {
        "gap": 1e-9,
        "time_limit": time_limit,
        "threads": 1,
        "prices": False,
        "efficiency_phase": False,
    }
    try:
        result = fgpdsl.parse(model.text()).solve(**options)
    except fgpdsl.ModelError:
        return None
    if result.status != "optimal" or model.breach(point := model.read(result.variables)):
        return None
    return point


def _held(goal: Goal) -> bool:
    """Whether it is an objective that the payoff table found not to be in conflict."""
    return goal.objective and len(set(goal.levels)) == 1


def _taken(model: Planted, point: Point, solve: Solve) -> str:
    """What the second level gained by leaving a smooth first one short of its best, which a row states."""
    u = model.goals[0].best_at
    if not u or len(model.goals) == 1 or abs(off := float(value(u, point))) < _FLAT:
        return ""
    if (exact := solve(replace(model, rows=(*model.rows, Row(u, 0, 0))))) is None:
        return ""
    (_, most), (least, _) = costs(model, point)[1], costs(model, exact, _slack(model, exact))[1]
    if least - most <= 2 * GAP * max(1, abs(least)):
        return ""
    return f"the second level costs {most:.9g}, not {least:.9g}, as the first is left {off:.3g} from its best"


def faults(model: Planted, result: fgpdsl.Result) -> Iterator[Fault]:
    if result.status in ("infeasible", "unbounded"):
        yield result.status, "the model is feasible and bounded"
    if not result.variables:
        return
    point, optimal = model.read(result.variables), result.status == "optimal"
    for variable in model.variables:
        if variable.integer and point[variable.name] % 1:
            yield "not whole", f"{variable.name} is {result.variables[variable.name]!r}"
    if breach := model.breach(point):
        if optimal:
            yield "broken row", f"the point breaks {breach}"
        return
    levelled = with_levels(model, result)
    if levelled is None or None in (result.objective, *(result.levels or ())):
        return
    known = sampled(model, lambda each: _known_costs(levelled, each), point)
    if optimal:
        yield from _point_faults(levelled, result, point)
        yield from _payoff_faults(model, levelled, point, known)
    yield from _bound_faults(levelled, result, known)


def with_levels(model: Planted, result: fgpdsl.Result) -> Planted | None:
    """The model with the aspirations and limits that the result gives its objectives, if it gives them."""
    goals = list(model.goals)
    for k, goal in enumerate(goals):
        if goal.objective and model.method:
            levels = result.goals[f"g{k}"].aspiration, result.goals[f"g{k}"].limit
            if None in levels:
                return None
            goals[k] = replace(goal, levels=tuple(Fraction(level) - goal.constant for level in levels))
    return replace(model, goals=tuple(goals))


def reported_costs(model: Planted, result: fgpdsl.Result) -> list[float]:
    """Each level's objective, in the terms of `scores.costs`."""
    return [_as_cost(model, level) for level in result.levels or [result.objective]]


def _as_cost(model: Planted, objective: float) -> float:
    return sense(model) * float(objective - (0 if model.method else model.goals[0].constant))


def _known_costs(model: Planted, point: Point) -> list[float]:
    """At most these. They are infinite past a hard limit, and from the level of a held objective that is missed."""
    if not all(
        within_limits(goal, point, model.method not in SOFT) for goal in model.goals if not _held(goal)
    ):
        return [math.inf]
    found = [most for _, most in costs(model, point, [_rounding(model, goal, point) for goal in model.goals])]
    missed = [goal.priority for goal in model.goals if _held(goal) and not within_limits(goal, point, True)]
    priorities = sorted({goal.priority for goal in model.goals})
    first = min(missed, default=math.inf)
    return [cost if priority < first else math.inf for priority, cost in zip(priorities, found, strict=True)]


def _rounding(model: Planted, goal: Goal, point: Point) -> float:
    """Of the goal's value, and of the levels that an objective takes from other points."""
    levels = min(goal.formula.reach, 1e12) if goal.objective and model.method else 0
    return 4 * math.ulp(abs(goal.constant) + size(goal.formula, point) + levels)


def _slack(model: Planted, point: Point) -> list[float]:
    """How far each goal's value may be off at a reported point. A hyperbolic one jumps at its aspiration."""
    return [
        model.tolerance(goal.formula, point)
        + _rounding(model, goal, point)
        + (1e-7 * goal.span if goal.shape == "hyperbolic" else 0)
        for goal in model.goals
    ]


def _point_faults(model: Planted, result: fgpdsl.Result, point: Point) -> Iterator[Fault]:
    slack = _slack(model, point)
    for k, goal in enumerate(model.goals):
        own, said = value(goal.formula, point, lenient=True), result.goals[f"g{k}"].value
        if said is not None and abs(said - goal.constant - own) > slack[k]:
            yield "wrong value", f"g{k} is {float(own + goal.constant):.12g} at the point, not {said}"
        if goal.span and (goal.atleast or model.method not in SOFT):
            off = Fraction(slack[k] + 2e-6 * goal.span)
            moved = (replace(goal, formula=goal.formula + by) for by in (-off, 0, off))
            if not any(_meets(each, point, model.method not in SOFT) for each in moved):
                yield "broken limit", f"g{k} is {float(own):.12g}, past its limit or floor"
    for (least, most), said in zip(costs(model, point, slack), reported_costs(model, result), strict=True):
        if max(least - said, said - most) > 1e-6:
            yield "wrong value", f"the point costs from {least:.12g} to {most:.12g}, not {said:.12g}"


def _meets(goal: Goal, point: Point, hard: bool) -> bool:
    exact = replace(
        goal.formula, op="number", args=(), detail=Fraction(value(goal.formula, point, lenient=True))
    )
    return within_limits(replace(goal, formula=exact, atleast=max(0, goal.atleast - 2e-6)), point, hard)


def _payoff_faults(model: Planted, levelled: Planted, point: Point, known: list[Point]) -> Iterator[Fault]:
    """An aspiration is the objective's best value, and one that is not in conflict attains it.

    Its rivals are no worse than the plan on any earlier level. The limits of later ones do not count.
    """
    for k, goal in enumerate(levelled.goals):
        if not (goal.objective and goal.levels):
            continue
        allowed = [each for each in known if _rival(model, levelled, goal.priority, each, point)]
        if allowed:
            sign = 1 if goal.form == "minimize" else -1
            best = min(sign * value(goal.formula, each) for each in allowed)
            aspiration, limit = goal.levels
            slack = (
                50 * model.tolerance(goal.formula, point)
                + GAP * abs(aspiration - limit)
                + _rounding(model, goal, point)
            )
            if sign * aspiration - best > slack:
                yield "payoff", f"g{k} can reach {float(sign * best):.12g}, past {float(aspiration):.12g}"
            if (
                aspiration == limit
                and (lost := sign * value(goal.formula, point, lenient=True) - best) > slack
            ):
                yield "payoff", f"g{k} is called not in conflict, and is {float(lost):.6g} from its best"


def _rival(model: Planted, levelled: Planted, priority: int, known: Point, point: Point) -> bool:
    if not all(within_limits(goal, known, goal.priority <= priority) for goal in model.goals):
        return False
    if any(_held(g) and g.priority < priority and not within_limits(g, known, True) for g in levelled.goals):
        return False
    earlier = len({goal.priority for goal in model.goals if goal.priority < priority})
    pairs = zip(costs(levelled, known)[:earlier], costs(levelled, point), strict=False)
    return all(most <= least for (_, most), (least, _) in pairs)


def _bound_faults(model: Planted, result: fgpdsl.Result, known: list[Point]) -> Iterator[Fault]:
    """A level is compared only with the points that are as good on every earlier one."""
    said, rivals = reported_costs(model, result), [_known_costs(model, each) for each in known]
    rivals = [each for each in rivals if math.isfinite(each[0])]
    for level, cost in enumerate(said):
        best = min((each[level] for each in rivals), default=math.inf)
        if math.isinf(best):
            return
        noise = _NOISE * max(min(1, gap_unit(model, result.objective)), abs(best))
        bounded = level == len(said) - 1 and result.bound is not None
        if bounded and (bound := _as_cost(model, result.bound)) - best > noise:
            yield "bound", f"a known point costs {best:.12g}, which beats the bound {bound:.12g}"
        if result.status == "optimal" and cost - best > noise + GAP * gap_unit(model, result.objective):
            yield "optimum", f"a known point costs {best:.12g}, which beats the optimum {cost:.12g}"
        rivals = [each for each in rivals if each[level] <= cost]
