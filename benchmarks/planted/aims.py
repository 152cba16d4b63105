"""Goals, methods and followers for a draft, with hard limits and floors that the planted point meets."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from .draft import Draft, above, below
from .features import SHARES
from .formula import Formula, call, number, size, total
from .model import ROUNDING, Goal, Planted, Row, Variable
from .scores import CRISP, SOFT, shortfall

_SIGNS = {"minimize": 1, "<~": 1, "<=": 1, "maximize": -1, ">~": -1, ">=": -1}


def objective(draft: Draft, formula: Formula) -> Goal:
    constant = draft.pick(10**6, 2 * 10**9, -(10**9)) if draft.chance(0.15) else Fraction(0)
    form = draft.rng.choice(["minimize", "maximize"])
    return Goal(form, draft.blurred(formula, _SIGNS[form], objective=True), constant=constant)


def aimed(draft: Draft, kind: str, formula: Callable[[], Formula], lone: float) -> Planted:
    """`lone` is the chance of a single objective."""
    if draft.chance(lone):
        return draft.finished(kind, [objective(draft, formula())])
    methods = [method for method in SHARES["method"] if method not in ("lone", "stackelberg")]
    return traded(draft, kind, formula, draft.rng.choice(methods))


def traded(
    draft: Draft, kind: str, formula: Callable[[], Formula], method: str, units: tuple[int, ...] = (1,)
) -> Planted:
    """Two or three aims. Each formula is multiplied by one of the `units`, and so are its tolerances."""
    count, objectives = draft.rng.choice([2, 2, 3]), draft.rng.choice([0, 0, 0, 1, 1, 2])
    goals = []
    for k in draft.rng.sample(range(count), count):
        unit = draft.rng.choice(units)
        scaled = total([unit * term for term in formula().terms])
        goal = objective(draft, scaled) if k < objectives else _goal(draft, scaled, method, unit)
        if method not in ("maxmin", "reference") and (goal.form == "membership" or draft.chance(0.5)):
            goal = replace(goal, weight=draft.pick(1, 1, 2, 5, 0.5))
        if method == "preemptive":
            goal = replace(goal, priority=draft.rng.randint(min(len(goals), 1) + 1, len(goals) + 1))
        goals.append(goal)
    return draft.finished(kind, goals, method=method, levels_range=bool(objectives) and draft.chance(0.25))


def following(draft: Draft) -> Goal:
    """A follower whose answer has a closed form: the greatest of some floors, or a target clipped to a range."""
    a, b = draft.affine() + draft.factor(), draft.affine()
    linear, lower = draft.chance(0.6), draft.pick(0, -2)
    upper = math.inf if linear else lower + draft.pick(2, 5)
    answer = (
        call("max", a, b, number(lower))
        if linear
        else call("min", call("max", a, number(lower)), number(upper))
    )
    y = draft.declare(Variable("y", lower, upper, equals=answer, follows=True), draft.at(answer))
    own, best = (y, answer) if linear else ((y - a) ** 2, (answer - a) ** 2)
    draft.rows += [Row(y - floor, 0, role="follower") for floor in (a, b) if linear]
    draft.rows.append(Row(Fraction(1, 100) * (own - best), upper=0, role="answer"))
    draft.leaves.append(replace(y, low=answer.low, high=answer.high))
    return Goal("minimize", own)


def _goal(draft: Draft, formula: Formula, method: str, unit: int) -> Goal:
    x = draft.at(formula)
    margin = max(Fraction(unit, 64), Fraction(4 * ROUNDING * size(formula, draft.point)))
    if isinstance(x, Fraction):
        margin = draft.pick(0, Fraction(unit, 64))
    low, high = unit * below((x - margin) / unit), unit * above((x + margin) / unit)
    room, span = unit * draft.pick(0, 1, 2, 4), unit * draft.pick(1, 2, 4, 8, 16)
    forms = [">~", ">~", "<~", "<~"]
    if method != "reference":
        forms += ["~=", "membership", *(CRISP if method in SOFT else ())]
    form = draft.rng.choice(forms)
    formula, hair = draft.blurred(formula, _SIGNS.get(form, 0)), unit * draft.hair
    if method in SOFT and form != "membership" and draft.chance(0.25):
        room = -room
    start, end = low - room, high + room
    if form == "membership":
        heights = draft.rng.choice([(0, 0.25, 1), (0, 0.75, 1), (0, 1, 0.5, 1), (0, 1, 0.25, 0.75, 0)])
        step = above(max(span, (end - start) / 4))
        levels = tuple((start + k * step, Fraction(height)) for k, height in enumerate(heights))
    elif form == "~=":
        end = max(end, start + span)
        peak = start + (end - start) * draft.pick(0.25, 0.5)
        levels = (start, peak, peak + (end - start) * draft.pick(0, 0.25), end)
    else:
        fuzzy = {">~": (start + span + hair, start), "<~": (end - span - hair, end)}
        levels = fuzzy.get(form, (start - hair if form == "<=" else end + hair,))
    goal = Goal(form, formula, levels, constant=draft.pick(10**6, 10**9) * draft.chance(0.1))
    if form in (">~", "<~", "~=") and draft.chance(0.25):
        goal = replace(goal, shape=draft.rng.choice(["hyperbolic", 2, -3]))
    if len(levels) > 1 and draft.chance(0.15) and (under := shortfall(goal, x)[1]) < 0.9:
        goal = replace(goal, atleast=below(1 - under - 1e-3, 16))
    return goal
