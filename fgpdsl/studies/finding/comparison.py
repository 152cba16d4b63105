"""A comparison: whether its runs agree, and which goal gains under which."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from fgpdsl.errors import listing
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
    shortfalls,
)
from fgpdsl.studies.levels import Levels, breaks_a_constraint, rivals

Settings = Sequence[Mapping[str, Any]]
_MOST_GOALS, _MOST_RUNS = 3, 3
_PLURALS = {"method": "methods", "approximate": "approximations", "fuzzy": "rules"}


def run_names(settings: Settings) -> list[str]:
    """By the settings in which the runs differ."""
    differing = _differing(settings)
    return [
        ", ".join(str(v) for key, v in each.items() if v and (key in differing or not differing))
        or f"run {k}"
        for k, each in enumerate(settings, 1)
    ]


def _differing(settings: Settings) -> set[str]:
    return {key for each in settings for key in each if each[key] != settings[0].get(key)}


def alike(results: Sequence[Answer]) -> list[list[int]]:
    """The places of the results, grouped by their goals' values. Each one without a plan is on its own."""
    groups: list[list[int]] = []
    for k, result in enumerate(results):
        for group in groups if has_plan(result) else ():
            if has_plan(first := results[group[0]]) and _agree(first, result):
                group.append(k)
                break
        else:
            groups.append([k])
    return groups


def _agree(one: Answer, other: Answer) -> bool:
    both = goal_values([one, other])
    valued = all(len(goal_values([each])) == len(both) for each in (one, other))
    return valued and not by_movement(both)


def comparison_finding(
    results: Sequence[Answer], settings: Settings, senses: Mapping[str, int], levels: Sequence[Levels | None]
) -> str:
    """`senses` has 1 for a goal of which more is better, and -1 for one of which less is."""
    if not results:
        return "No run was finished."
    settings = settings or [{} for _ in results]
    runs, differing = list(zip(run_names(settings), results, strict=True)), _differing(settings)
    plural = _PLURALS.get(next(iter(differing)), "runs") if len(differing) == 1 else "runs"
    solved = [(name, result) for name, result in runs if has_plan(result)]
    plural += " with a plan" * (len(solved) < len(runs))
    sentences = _by_priority([name for name, _ in runs], results, levels)
    if any(each and each.rescaled for each in levels):
        sentences.append(RESCALED)
    if unproven := [
        n for (n, r), each in zip(runs, levels, strict=True) if each and each.rank and r.status == "feasible"
    ]:
        sentences.append(f"A better plan may exist under {_some(unproven)}.")
    # Where priorities order all the plans, a goal that gains under a worse plan is no news.
    ranks = {each and each.rank for each, result in zip(levels, results, strict=True) if has_plan(result)}
    if solved and (None in ranks or len(ranks) == 1):
        sentences.append(_agreement([n for n, _ in solved], [r for _, r in solved], plural, senses))
    for status, words in FAILURES.items():
        if names := [name for name, result in runs if result.status == status]:
            where = "in every run" if len(names) == len(runs) else f"under {_some(names)}"
            sentences.append(f"The model {words} {where}.")
    broken = [n for n, r in solved if breaks_a_constraint(r)]
    if broken:
        sentences.append(f"The plan under {_some(broken)} breaks a constraint of the model as written.")
    return " ".join(sentences)


def _by_priority(names: list[str], results: Sequence[Answer], levels: Sequence[Levels | None]) -> list[str]:
    groups, sentences = rivals(results, levels, by_rule=True), []
    for group in groups[:_MOST_RUNS]:
        sentences += _order(names, {k: each for k, each in group.items() if each.rank})
    found = {k: each for group in groups for k, each in group.items()}
    if sentences or not found:
        return sentences
    first, *others = found.values()
    moving = [j for j in range(len(first.priorities)) if not all(first.ties(each, j) for each in others)]
    if not moving:
        return [f"Under {_some([names[k] for k in found])}, {shortfalls(first)}."]
    spans = []
    for j in moving[:_MOST_GOALS]:
        low, *_, high = sorted(found, key=lambda k: found[k].shortfalls[j])
        least, most = apart(found[low].shortfalls[j], found[high].shortfalls[j])
        spans.append(
            f"at priority {first.priorities[j]} from {least} under {names[low]} to {most} under {names[high]}"
        )
    return [f"The shortfall {'is counted' if groups[1:] else 'runs'} {'; '.join(spans)}."]


def _order(names: list[str], runs: dict[int, Levels]) -> list[str]:
    """The order of some rivals, and the first priority at which each falls behind the one before it."""
    by_rank: dict[int | None, list[int]] = {}
    for k in sorted(runs, key=lambda k: runs[k].rank or 0):
        by_rank.setdefault(runs[k].rank, []).append(k)
    if not (tiers := list(by_rank.values())):
        return []
    titles, best = [_some([names[k] for k in tier]) for tier in tiers], runs[tiers[0][0]]
    if len(tiers) == 1:
        sentences = [f"At every priority, {titles[0]} tie: {shortfalls(best)}."]
    else:
        verb = "are" if tiers[0][1:] else "is"
        sentences = [f"By priority, {titles[0]} {verb} best, then {', then '.join(titles[1:])}."]
    steps = []
    for (ahead, *_), (behind, *_) in pairwise(tiers):
        each = zip(best.priorities, runs[behind].shortfalls, runs[ahead].shortfalls, strict=True)
        for j, (priority, own, other) in enumerate(each):
            if own > other and not runs[behind].ties(runs[ahead], j):
                more, less = apart(own, other)
                text = f"At priority {priority}, {_some([names[behind]])} falls short by {more}"
                steps.append((priority, f"{text}, against {less} under {_some([names[ahead]])}."))
                break
    sentences += [text for _, text in sorted(steps)]
    return sentences


def _agreement(names: list[str], results: list[Answer], plural: str, senses: Mapping[str, int]) -> str:
    values = goal_values(results)
    moving, count = by_movement(values), len(alike(results))
    if count == 1:
        plan = listing((f"{name} is {said(each[0])}" for name, each in values.items()), "and", _MOST_GOALS)
        if len(results) == 1:
            return f"Under {names[0]}, {plan or 'there is a plan'}."
        return f"The {len(results)} {plural} agree: {plan or 'the constraints can be met'}."
    gains = [
        _gain(goal, names, results, values[goal], senses.get(goal, 0))
        for goal in values
        if goal in moving[:_MOST_GOALS]
    ]
    rest = [f"other goals that differ: {len(moving) - _MOST_GOALS:,}"] * (len(moving) > _MOST_GOALS)
    rest = rest if moving else ["some goals have a value in only some of them"]
    return f"The {len(results)} {plural} give {count} different outcomes: {'; '.join(gains + rest)}."


def _gain(goal: str, names: list[str], results: list[Answer], values: list[float], sense: int) -> str:
    """A fuzzy value is as its own rule counts it, so a better figure need not be a better plan."""
    merits = [sense * value for value in values]
    if not sense:
        merits = [result.goals[goal].membership or 0.0 for result in results]
    counted_otherwise = results[0].goals[goal].fuzzy and any(
        result.fuzzy_rules != results[0].fuzzy_rules for result in results
    )
    if counted_otherwise or same(*merits):
        low, high = values.index(min(values)), values.index(max(values))
        least, most = apart(values[low], values[high])
        verb = "is counted" if counted_otherwise else "runs"
        return f"{goal} {verb} from {least} under {names[low]} to {most} under {names[high]}"
    best, worst = (
        next(k for k, m in enumerate(merits) if same(m, end)) for end in (max(merits), min(merits))
    )
    winners = [name for name, value in zip(names, values, strict=True) if same(value, values[best])]
    good, bad = apart(values[best], values[worst])
    return f"{goal} does best under {_some(winners)} ({good}, against {bad} under {names[worst]})"


def _some(names: list[str]) -> str:
    return listing((f"'{name}'" if ", " in name else name for name in names), "and", _MOST_RUNS)
