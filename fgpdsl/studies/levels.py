"""The runs of a study under priorities: what their levels stand for, and their order, level by level."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import isclose
from typing import TYPE_CHECKING

import numpy as np

from fgpdsl.solve.answer import Answer, GoalResult
from fgpdsl.tolerances import DEFAULT_GAP, FEASIBILITY

if TYPE_CHECKING:
    from fgpdsl.ir.goals import Goals

_SAME, _SPECK = 1e-6, 1e-9
"""Numbers this close, as a share of their size or outright, are equal. More would tie plans that differ."""


@dataclass(frozen=True)
class Levels:
    """What a study knows of one result's `levels`. Each list has an entry for each level."""

    shortfalls: list[float]
    """Those that it is ranked by: its `levels`, unless they are `rescaled`."""
    priorities: list[int]
    """As written, so not always 1, 2, 3."""
    weights: list[float]
    """The sum over each level's goals."""
    objectives: dict[str, list[int]]
    """For each objective, the place of its level, and 1 if it is maximised or -1 if minimised."""
    errors: list[float] | None = None
    """By how much a fixed form misjudges each level."""
    rescaled: frozenset[int] = frozenset()
    """The places of the levels in which an objective was put on one scale for all runs."""
    rank: int | None = None
    """1 for the best. Runs that tie share a rank."""

    def noise(self, level: int) -> float:
        """No run proves a level more closely than this."""
        return DEFAULT_GAP * min(self.weights[level], 1.0)

    def ties(self, other: Levels, level: int) -> bool:
        ours, theirs = self.shortfalls[level], other.shortfalls[level]
        return isclose(ours, theirs, rel_tol=_SAME, abs_tol=max(self.noise(level), other.noise(level)))

    def shown(self) -> dict[int, float]:
        """The shortfalls by priority, with 0 for noise."""
        each = enumerate(zip(self.priorities, self.shortfalls, strict=True))
        return {priority: value if value > self.noise(j) else 0.0 for j, (priority, value) in each}


def levels_of(result: Answer, goals: Goals | None = None) -> Levels | None:
    """None if it has no levels. Without the `goals` that were solved, the priorities are taken to be 1, 2, 3."""
    shortfalls = [each for each in result.levels or () if each is not None]
    if not shortfalls or shortfalls != result.levels:
        return None
    count, names = len(shortfalls), list(result.goals)
    priorities, level = np.unique(np.fmax([] if goals is None else goals.priority, 1), return_inverse=True)
    if goals is None or len(priorities) != count or len(goals) != len(names):
        return Levels(shortfalls, list(range(1, count + 1)), [1.0] * count, {})
    weights = np.bincount(level, [goal.weight or 0.0 for goal in result.goals.values()])
    senses = np.sign(goals.sides.direction[goals.first_side])
    objectives = {names[g]: [int(level[g]), int(senses[g])] for g in np.flatnonzero(goals.objective)}
    return Levels(shortfalls, priorities.astype(int).tolist(), weights.tolist(), objectives)


def unlike_scales(results: Sequence[Answer]) -> list[str]:
    """The objectives to which these results' payoff tables give different aspirations or limits."""

    def differs(name: str) -> bool:
        aspirations, limits = np.array([_ends(each.goals[name]) for each in results]).T
        size = np.abs(aspirations).max()
        scale = np.abs(aspirations - limits).max() or size  # An objective that is held has no range.
        return bool(max(np.ptp(aspirations), np.ptp(limits)) > max(DEFAULT_GAP * scale, _SAME * size, _SPECK))

    names = results[0].payoff_columns if results else None
    return [name for name in names or () if all(name in each.goals for each in results) and differs(name)]


def _ends(goal: GoalResult) -> tuple[float, float]:
    return goal.aspiration or 0.0, goal.limit or 0.0


def breaks_a_constraint(result: Answer) -> bool:
    return result.status in ("approximate", "feasible") and (result.max_violation or 0) > FEASIBILITY


def ranked(results: Sequence[Answer], known: Sequence[Levels | None], by_rule: bool) -> list[Levels | None]:
    """Each result's levels with its rank; all None unless some result has several.

    A plan that breaks a constraint has no rank, and nor has one without a rival.
    """
    found = list(known) if len(known) == len(results) else [levels_of(result) for result in results]
    if not any(each and len(each.priorities) > 1 for each in found):
        return [None] * len(results)
    for group in rivals(results, found, by_rule):
        for name in unlike_scales([results[k] for k in group]):
            group |= _on_one_scale(name, {k: results[k].goals[name] for k in group}, group)
        for k, each in group.items():
            found[k] = each
        sound = {k: each for k, each in group.items() if not breaks_a_constraint(results[k])}
        rank = 1
        for tied in _in_order(sound) if len(sound) > 1 else ():
            for k in tied:
                found[k] = replace(sound[k], rank=rank)
            rank += len(tied)
    return found


def rivals(
    results: Sequence[Answer], levels: Sequence[Levels | None], by_rule: bool
) -> list[dict[int, Levels]]:
    """The runs whose levels can be compared, by their places.

    They have the same priorities. With `by_rule` they also share their rules, as each rule counts in its own way.
    """
    groups: dict[object, dict[int, Levels]] = {}
    for k, (result, each) in enumerate(zip(results, levels, strict=True)):
        if each:
            rules = result.fuzzy_rules if by_rule else []
            groups.setdefault((*each.priorities, *rules), {})[k] = each
    return list(groups.values())


def _on_one_scale(name: str, goals: dict[int, GoalResult], runs: dict[int, Levels]) -> dict[int, Levels]:
    """The levels with one objective measured linearly, from the best aspiration of any run to the worst limit.

    A run that can reach little has a low aspiration, and so by its own table a small shortfall with a poor plan.
    """
    if not all(name in each.objectives for each in runs.values()):
        return {}
    ends = {k: _ends(goal) for k, goal in goals.items()}
    sense = runs[next(iter(runs))].objectives[name][1]
    best = max(sense * aspiration for aspiration, _ in ends.values())
    reach = best - min(sense * limit for _, limit in ends.values())
    # The default weight is 1 / reach, and 0 for an objective that is held.
    by_default = all(
        isclose((goals[k].weight or 0.0) * abs(a - b), 1.0) if a != b else not goals[k].weight
        for k, (a, b) in ends.items()
    )
    scaled = {}
    for k, goal in goals.items():
        level, own = runs[k].objectives[name][0], goal.weight or 0.0
        shortfalls, weights = list(runs[k].shortfalls), list(runs[k].weights)
        weight, under = 1 / reach if by_default else own, max(best - sense * (goal.value or 0.0), 0.0) / reach
        shortfalls[level] = max(shortfalls[level] - own * (goal.under or 0.0), 0.0) + weight * under
        weights[level] += weight - own
        scaled[k] = replace(
            runs[k], shortfalls=shortfalls, weights=weights, rescaled=runs[k].rescaled | {level}
        )
    return scaled


def _in_order(runs: dict[int, Levels]) -> list[list[int]]:
    """The places of runs that tie, best first. A level only orders the runs that tie at all earlier ones."""

    def split(places: list[int], level: int) -> Iterator[list[int]]:
        tied: list[int] = []
        for k in sorted(places, key=lambda k: runs[k].shortfalls[level]):
            if tied and not runs[k].ties(runs[tied[0]], level):
                yield tied
                tied = []
            tied.append(k)
        yield tied

    order = [list(runs)]
    for level in range(len(runs[order[0][0]].priorities)):
        order = [part for tied in order for part in split(tied, level)]
    return order
