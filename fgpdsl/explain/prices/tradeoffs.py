"""What one goal gains for each unit that another gives up, while no third goal loses.

For a goal a:  optimise `value[a]`, with every other value no worse than at the point. The rate with the bound on
`value[b]`, as it is relaxed, is the trade-off. Where a large model's method minimises the worst shortfall, the
goals with multipliers w are in conflict, and `w[b] / w[a]` stands in for it.
"""

from __future__ import annotations

import numpy as np

from fgpdsl.calculus.expressions import magnitudes, values
from fgpdsl.explain.prices.multipliers import Multipliers, asked, costs, most_solves, pressing
from fgpdsl.explain.prices.stage import Stage
from fgpdsl.ir.arrays import Floats, Ints
from fgpdsl.ir.names import Names
from fgpdsl.solve.run import Run
from fgpdsl.solvers.questions import Question
from fgpdsl.tolerances import FEASIBILITY, SOLVER_FEASIBILITY

_MOST_GOALS = 12
"""Only so many goals are paired, the dearest first. More takes solves and space by its square."""
_WORST_CASE = ("maxmin", "weighted_maxmin", "chebyshev", "reference")
_DOMINATED = 1e-3
"""On a curve, a goal that gains this much membership for nothing trades with no other. Less refuses more."""


def tradeoffs(
    run: Run, stage: Stage, found: Multipliers | None, deadline: float
) -> dict[str, dict[str, float]]:
    goals, deviations = stage.region.goals, stage.aimed.deviations
    if len(goals) < 2 or deviations is None:
        return {}
    sides, level = goals.sides, goals.level(values(goals.value, stage.point))
    start = sum(map(len, stage.aimed.rows[: deviations.block]))
    weight = np.abs(found.rates[start : start + len(sides)]) if found else np.zeros(len(sides))
    worth = weight * np.abs(sides.reach)
    worse = np.lexsort([-worth, level.round(6), sides.goal])[goals.first_side]
    # Under priorities a missed goal of an earlier level has no multiplier, so those that are met come last.
    met = (level >= 1 - FEASIBILITY) & bool(stage.aimed.later)
    chosen = np.sort(worse[np.lexsort([level[worse], -worth[worse], met[worse]])[:_MOST_GOALS]])
    if most_solves(stage.region):
        rates = _by_programs(run, stage, chosen, level, deadline)
    elif run.method.name in _WORST_CASE:
        chosen = chosen[worth[chosen] > SOLVER_FEASIBILITY]
        rates = weight[chosen] / weight[chosen, None] * (1 - np.eye(len(chosen)))
    else:
        return {}
    names, reach = goals.names.spell(sides.goal[chosen]), np.abs(sides.reach[chosen])
    real = rates * reach / reach[:, None] > (FEASIBILITY if len(stage.curved) else 0.0)
    return {
        names[a]: {names[b]: float(f"{rates[a, b]:.12g}") for b in np.flatnonzero(real[a])}
        for a in np.flatnonzero(real.any(axis=1))
    }


def _by_programs(run: Run, stage: Stage, chosen: Ints, level: Floats, deadline: float) -> Floats:
    goals, first = stage.region.goals, sum(map(len, stage.region.rows))
    sides = goals.sides
    # Each side as its level. One that has a best value, and is past it, may fall back that far.
    value = goals.value.take(goals.side_rows).plus(-sides.aspiration).times(1 / sides.reach).plus(1.0)
    single = np.bincount(sides.goal)[sides.goal] == 1
    worst = np.minimum.reduceat(level, goals.first_side)[sides.goal]
    peaked = goals.peaked  # Whether more of such a side is better depends on the point, so it is only held.
    problem = stage.region.with_rows(Names(), value, worst, np.where(peaked, level, np.inf))
    gaining = np.flatnonzero(((single | (level < 1 - FEASIBILITY)) & ~peaked)[chosen])
    items, ways = first + chosen, np.ones(len(chosen))
    own = [value.take(chosen[a : a + 1]) for a in range(len(chosen))]
    questions = [
        Question(
            [(costs(own[a], problem), True)],
            np.delete(items, a),
            ways[1:],
            len(items),
            stage.near,
            both_ways=stage.unique_only,
        )
        for a in gaining.tolist()
    ]
    rates, reach = np.zeros((len(chosen), len(chosen))), np.abs(sides.reach[chosen])
    for a, found in zip(gaining, asked(run, problem, questions, deadline) if questions else (), strict=True):
        if found is None:
            continue
        at = found.values[first + len(sides) :]
        free = _DOMINATED if len(stage.curved) else FEASIBILITY * magnitudes(own[a].plus(1.0), at)[0]
        if values(own[a], at)[0] > level[chosen[a]] + free:
            continue
        if not pressing(run, stage, problem, own[a], at, found.multipliers[0], 1.0).any():
            known = found.settled[items] & ~peaked[chosen] & (items != items[a])
            rates[a] = np.where(known, -found.sided[items] * reach[a] / reach, 0.0)
    return rates
