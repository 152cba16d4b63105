"""A sweep: how the answer moves, where it stops moving, and where there is no plan."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from fgpdsl.errors import counted, listing
from fgpdsl.solve.answer import Answer
from fgpdsl.studies.finding.words import (
    FAILURES,
    RESCALED,
    apart,
    by_movement,
    goal_values,
    has_plan,
    said,
    same,
    setting,
    shortfalls,
)
from fgpdsl.studies.levels import Levels, unlike_scales

Settings = Sequence[Mapping[str, Any]]
_MOST_GOALS, _MOST_PLACES, _MOST_LEVELS = 2, 3, 4


def overall(results: Sequence[Answer]) -> tuple[str, int] | None:
    """What the method's objective is called, with 1 if more is better and -1 if less is.

    Scores by different payoff tables are neither better nor worse, and get 0.
    None if it is a lone objective's own value, as a leader's may be.
    """
    from fgpdsl.passes.methods import RULES

    result = next((each for each in results if each.objective is not None), None)
    rule = result and RULES.get((result.method or "").partition("(")[0])
    if not result or not rule:
        return None
    if result.method == "stackelberg" and all(goal.under is None for goal in result.goals.values()):
        return None
    name, sense = ("overall score", 1) if rule.maximize else ("overall shortfall", -1)
    return name, 0 if unlike_scales([each for each in results if each.goals]) else sense


def sweep_finding(results: Sequence[Answer], settings: Settings, levels: Sequence[Levels | None]) -> str:
    if not results or len(settings) != len(results):
        return "" if results else "No scenario was solved."
    names = [name for name in settings[0] if any(each.get(name) != settings[0][name] for each in settings)]
    varied: Settings = [{name: each.get(name) for name in names or settings[0]} for each in settings]
    solved = [k for k, result in enumerate(results) if has_plan(result)]
    along = names[0] if len(names) == 1 and _is_number(varied, names[0]) else None
    if along:
        solved.sort(key=lambda k: varied[k][along])
    plans, places = [results[k] for k in solved], [varied[k] for k in solved]
    if any(levels):
        sentences = _by_priority(varied, {k: each for k in solved if (each := levels[k])}, along)
        if any(each and each.rescaled for each in levels):
            sentences.append(RESCALED)
        if plans[1:]:
            sentences.append(_movement(plans, places, along, None, "Among the goals"))
    else:
        sentences = (
            [_movement(plans, places, along, overall(plans), _opening(places, along))] if plans else []
        )
        if overall(plans) and unlike_scales(plans):
            sentences.append(
                "Each scenario is scored against its own payoff table, so compare the goals' values."
            )
    for status, words in FAILURES.items():
        if any(failed := [result.status == status for result in results]):
            sentences.append(f"The model {words} {_where(varied, failed)}.")
    if unproven := sum(result.status in ("feasible", "approximate") for result in results):
        sentences.append(f"Not proven best: {unproven:,} of {counted(len(solved), 'plan')}.")
    return " ".join(sentences)


def _by_priority(grid: Settings, scenarios: dict[int, Levels], along: str | None) -> list[str]:
    """The best and the worst of the scenarios that have levels, and how each level moves."""
    settings, levels = [grid[k] for k in scenarios], list(scenarios.values())
    first = levels[0]
    if any(each.priorities != first.priorities for each in levels):
        return [
            "The scenarios do not all have the same priorities, so only those that do are ranked together."
        ]
    moving = [j for j in range(len(first.priorities)) if not all(first.ties(each, j) for each in levels)]
    if not moving:
        where = f"In all {len(levels):,} scenarios with a plan" if levels[1:] else f"At {_place(settings[0])}"
        return [f"{where}, {shortfalls(first)}."]
    sentences: list[str] = []
    parts: list[str] = []
    ranks = {k: each.rank for k, each in scenarios.items() if each.rank}
    if len(order := sorted(set(ranks.values()))) > 1:
        best, worst = (
            _where(grid, [ranks.get(k) == end for k in range(len(grid))]) for end in (order[0], order[-1])
        )
        sentences.append(f"By priority, the result is best {best}, and worst {worst}.")
    for j in sorted({*moving[:_MOST_LEVELS], *range(len(first.priorities))[:_MOST_LEVELS]}):
        name, values = f"at priority {first.priorities[j]}", _steadied(levels, j)
        name = f"{name} it" if parts else f"the shortfall {name}"
        if j not in moving:
            parts.append(f"{name} stays at {said(values[0])}")
        elif along:
            parts.append(_trend(name, values, along, [setting(each[along]) for each in settings], -1))
        else:
            parts.append(_span(name, values, settings, -1))
    return [*sentences, f"{_opening(settings, along)}, {'; '.join(parts)}."]


def _steadied(levels: Sequence[Levels], level: int) -> list[float]:
    """One level's shortfalls, without the steps that are too small to be more than noise."""
    held, values = levels[0], []
    for each in levels:
        held = held if each.ties(held, level) else each
        values.append(held.shown()[held.priorities[level]])
    return values


def _opening(settings: Settings, along: str | None) -> str:
    if along is None:
        return "Over the scenarios"
    return f"As {along} goes from {setting(settings[0][along])} to {setting(settings[-1][along])}"


def _movement(
    results: list[Answer], settings: Settings, along: str | None, score: tuple[str, int] | None, opening: str
) -> str:
    """The results all have plans. If one number is varied, they are in its order. `score` is as from `overall`."""
    values = goal_values(results)
    whole = all(len(result.goals) == len(values) for result in results)  # Else goals come and go.
    moving = by_movement(values)[:_MOST_GOALS]
    shown = {name: values[name] for name in values if name in moving}
    scores = [result.objective for result in results if result.objective is not None]
    senses = {}
    if len(scores) == len(results) and (score or not values):
        name, sense = score or ("objective", 0)
        values, senses = {f"the {name}": scores, **values}, {f"the {name}": sense}
        shown = shown if same(*scores) else {f"the {name}": scores, **shown}
    if not values:
        return f"There is a plan in {counted(len(results), 'scenario')}."
    if not shown:
        name, (value, *_) = next(iter(values.items()))
        if len(results) == 1:
            return f"At {_place(settings[0])}, {name} is {said(value)}."
        text = f"Over the {len(results):,} scenarios with a plan, {name} stays at {said(value)}"
        return text + ", and no goal moves" * (whole and len(values) > 1) + "."
    if along:
        xs = [setting(each[along]) for each in settings]
        trends = listing(
            (_trend(name, each, along, xs, senses.get(name, 0)) for name, each in shown.items()), "and"
        )
        return f"{opening}, {trends}{_plateau(values, along, xs) * whole}."
    name, each = next(iter(shown.items()))
    text = f"{opening}, {_span(name, each, settings, senses.get(name, 0))}"
    idle = [name for name in settings[0] if whole and _is_idle(name, settings, values)]
    return text + f"; no goal moves with {listing(idle)}" * bool(idle) + "."


def _span(name: str, values: list[float], settings: Settings, sense: int) -> str:
    """`sense` is 1 if more is better, -1 if less is, and 0 to say neither."""
    low, high = values.index(min(values)), values.index(max(values))
    least, most = apart(values[low], values[high])
    first, last = {-1: (" at best", ""), 0: ("", ""), 1: ("", " at best")}[sense]
    return f"{name} runs from {least}{first} ({_place(settings[low])}) to {most}{last} ({_place(settings[high])})"


def _trend(name: str, values: list[float], along: str, xs: list[str], sense: int) -> str:
    rises = {b > a for a, b in pairwise(values) if not same(a, b)}
    if len(rises) < 2:
        verb, way = ("rises", 1) if values[-1] > values[0] else ("falls", -1)
        verdict = {1: " (better)", 0: "", -1: " (worse)"}[sense * way]
        return f"{name} {verb} from {' to '.join(apart(values[0], values[-1]))}{verdict}"
    low, high = values.index(min(values)), values.index(max(values))
    least, most = apart(values[low], values[high])
    return f"{name} goes both ways between {least} (at {along} = {xs[low]}) and {most} (at {xs[high]})"


def _plateau(values: dict[str, list[float]], along: str, xs: list[str]) -> str:
    def steady(order: range) -> int:
        """The last place in this order up to which everything is as at the first."""
        moved = (k for k in order if not all(same(each[order[0]], each[k]) for each in values.values()))
        return next(moved, order[0] + order.step) - order.step

    until, since = steady(range(len(xs))), steady(range(len(xs) - 1, -1, -1))
    parts = [f"up to {along} = {xs[until]}"] * (until > 0)
    parts += [f"from {along} = {xs[since]} on"] * (since < len(xs) - 1)
    return f"; no goal moves {listing(parts)}" * bool(parts)


def _is_idle(name: str, settings: Settings, values: dict[str, list[float]]) -> bool:
    """Whether some scenarios differ in this alone, and no goal differs between any that do."""
    firsts: dict[tuple[Any, ...], int] = {}
    pairs = [
        (firsts.setdefault(tuple(value for key, value in each.items() if key != name), k), k)
        for k, each in enumerate(settings)
    ]
    return len(firsts) < len(pairs) and all(
        same(each[a], each[b]) for each in values.values() for a, b in pairs
    )


def _where(settings: Settings, failed: list[bool]) -> str:
    if all(failed):
        return "in every scenario"
    for name in settings[0]:
        inside, outside = (
            [each[name] for each, fails in zip(settings, failed, strict=True) if fails == side]
            for side in (True, False)
        )
        if not set(inside).isdisjoint(outside):
            continue
        if len(set(inside)) > 1 and _is_number(settings, name):
            if max(inside) < min(outside):
                return f"in the scenarios with {name} at {setting(max(inside))} or less"
            if min(inside) > max(outside):
                return f"in the scenarios with {name} at {setting(min(inside))} or more"
        return f"at {name} = {listing(map(setting, dict.fromkeys(inside)), 'and', _MOST_PLACES)}"
    first = _place(settings[failed.index(True)])
    return (
        f"at {first}"
        if sum(failed) == 1
        else f"in {sum(failed):,} of {len(failed):,} scenarios, such as {first}"
    )


def _is_number(settings: Settings, name: str) -> bool:
    return all(isinstance(each[name], int | float) for each in settings)


def _place(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {setting(value)}" for name, value in settings.items()) or "the one scenario"
