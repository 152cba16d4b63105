"""Memberships, the methods' objectives and the rules for fuzzy numbers, as the manual defines them."""

from __future__ import annotations

import math
from fractions import Fraction

from .formula import Number, Point, along, value
from .model import Goal, Planted, surely

SOFT = ("minsum", "preemptive", "chebyshev", "extended(0.25)", "reference")
"""The methods that allow a goal past its limit."""
CRISP = (">=", "<=", "==")


def corner_weights(rule: str, level: Fraction) -> tuple[Fraction, ...]:
    """The weights of the four corners of `g` in the row `g <= 0`, as `docs/fuzzy.md` gives them."""
    if rule == "credibility":
        rule, level = ("possibility", 2 * level) if level <= 0.5 else ("necessity", 2 * level - 1)
    rest, zero = 1 - level, Fraction(0)
    return {
        "expected": (Fraction(1, 4),) * 4,
        "jimenez": (rest / 2, rest / 2, level / 2, level / 2),
        "possibility": (rest, level, zero, zero),
        "necessity": (zero, zero, rest, level),
    }[rule]


def sides(goal: Goal) -> list[tuple[Number, Number]]:
    """The aspiration and the limit of each way in which a fuzzy goal can fall short."""
    if goal.form == "~=":
        return [goal.levels[1::-1], goal.levels[2:]]
    return [goal.levels]


def shortfall(goal: Goal, x: Number) -> tuple[float, float]:
    """The least and the most that `under` can be. They differ where the manual leaves it open."""
    if goal.form in CRISP:
        over = float(x - goal.levels[0])
        return (max(0.0, {">=": -over, "<=": over, "==": abs(over)}[goal.form]),) * 2
    if goal.form == "membership":
        if x < goal.levels[0][0] or (x > goal.levels[-1][0] and goal.levels[-1][1] == 0):
            return 1.0, math.inf
        return (float(1 - along(goal.levels, min(x, goal.levels[-1][0]))),) * 2
    t = min(float((x - limit) / (aspiration - limit)) for aspiration, limit in sides(goal))
    if t >= 1:
        return 0.0, 0.0
    if goal.shape == "hyperbolic":
        under = 0.5 - 0.5 * math.tanh(6 * (max(t, 0) - 0.5))
        return (under, under) if t > 0 else (under - 3 * t, 1 - 3 * t)
    if goal.shape == "linear":
        return 1 - t, 1 - t
    if t < 0:
        return (1 + t * abs(goal.shape) / math.expm1(-abs(goal.shape)),) * 2
    return (1 - math.expm1(-goal.shape * t) / math.expm1(-goal.shape),) * 2


def weight(goal: Goal, method: str, x: Number) -> float:
    if goal.weight is not None:
        return float(goal.weight)
    if method not in SOFT or goal.form in CRISP:
        return 1.0
    if not goal.span:
        return 0.0
    aspiration, limit = min(sides(goal), key=lambda side: (x - side[1]) / (side[0] - side[1]))
    return float(1 / abs(aspiration - limit))


def within_limits(goal: Goal, point: Point, hard: bool) -> bool:
    """Whether the point surely meets the goal's floor, and its limits if they are `hard`."""
    if goal.atleast and 1 - shortfall(goal, value(goal.formula, point))[1] < goal.atleast + 1e-9:
        return False
    if not hard or goal.form in CRISP or not goal.levels:
        return True
    if goal.form == "membership":
        (first, _), (last, height) = goal.levels[0], goal.levels[-1]
        return surely(goal.formula, point, first, math.inf if height else last)
    lower = (
        goal.levels[0] if goal.form == "~=" else goal.levels[1] if goal.form in (">~", "maximize") else None
    )
    upper = goal.levels[-1] if goal.form in ("~=", "<~", "minimize") else math.inf
    return surely(goal.formula, point, -math.inf if lower is None else lower, upper)


def sense(model: Planted) -> int:
    """1 if the reported objective is minimised, and -1 if it is maximised."""
    return 1 if model.method in SOFT or (not model.method and model.goals[0].form == "minimize") else -1


def gap_unit(model: Planted, objective: float, last: bool = False) -> float:
    """At least what the gap is divided by, or that of the `last` level. Every goal counts as two sides."""
    if not model.method:
        return max(1, abs(objective))
    if model.method == "weighted_maxmin":
        return 1 / max(weight(goal, model.method, 0) for goal in model.goals)
    if model.method in ("minsum", "additive", "chebyshev", "extended(0.25)") or (
        last and model.method == "preemptive"
    ):
        level = max(goal.priority for goal in model.goals)
        goals = [goal for goal in model.goals if goal.priority == level]
        return sum(weight(goal, model.method, far) for goal in goals for far in (-1e30, 1e30))
    return 1.0


def costs(model: Planted, point: Point, slack: list[float] | None = None) -> list[tuple[float, float]]:
    """The least and the most of each level's objective times `sense`, if each goal's value is off by its `slack`.

    A lone objective comes without its constant. An objective beside others must have been given its levels.
    """
    found, slack = [], slack or [0.0] * len(model.goals)
    for goal, off in zip(model.goals, slack, strict=True):
        x = value(goal.formula, point, lenient=True)
        if not model.method:
            return [(float(sense(model) * x) - off, float(sense(model) * x) + off)]
        if goal.objective and goal.levels[0] == goal.levels[1]:
            under = -math.inf if model.method == "reference" else 0.0
            found.append((goal.priority, weight(goal, model.method, x), under, under))
            continue
        peaks = [level for level in goal.levels if goal.form != "membership" and abs(level - x) <= off]
        near = (x - Fraction(off), x, x + Fraction(off), *peaks)
        unders = [under for y in near for under in shortfall(goal, y)]
        if model.method == "reference":
            unders = [float((goal.levels[0] - y) / (goal.levels[0] - goal.levels[1])) for y in near]
        found.append((goal.priority, weight(goal, model.method, x), min(unders), max(unders)))
    levels = [[each for each in found if each[0] == priority] for priority in sorted({f[0] for f in found})]
    return [
        tuple(_cost(model.method, [each[1] for each in level], [each[k] for each in level]) for k in (2, 3))
        for level in levels
    ]


def _cost(method: str, weights: list[float], unders: list[float]) -> float:
    if method == "reference":
        return max(unders) if max(unders) > -math.inf else 0.0
    if method == "weighted_maxmin":
        return max((under - 1) / w for w, under in zip(weights, unders, strict=True))
    each = [w * under for w, under in zip(weights, unders, strict=True)]
    weighted = sum(each)
    if method in ("chebyshev", "extended(0.25)"):
        return max(each) if method == "chebyshev" else 0.75 * max(each) + 0.25 * weighted
    if method in SOFT:
        return weighted
    if method == "additive":
        return weighted - sum(weights)
    share = 1.0 if method == "maxmin" else float(method.removeprefix("blend(").removesuffix(")"))
    return share * max(unders) + (1 - share) * (weighted / sum(weights) if share < 1 else 0) - 1
