"""The warning for an efficiency phase that takes a goal far past its aspiration, at another's expense.

The point before that phase is any of many, and so shows nothing. The phase is solved again as if those goals had
`enough`, which shows what the others could have had.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.errors import NoBound
from fgpdsl.ir.arrays import Floats, totals
from fgpdsl.ir.goals import Goals
from fgpdsl.passes.staging.efficiency import for_efficiency
from fgpdsl.solve.assessment import Achievement, achievement, as_written
from fgpdsl.solve.stages import Stages

_FAR = 3.0
"""This many tolerances past an aspiration is a surprise. Fewer would warn of most goals that are easily met."""
_EXPENSE = 0.01
"""The least loss to the other goals, in tolerances, that is worth a warning. Less may be a solver's gap."""


def overshoot_warnings(
    held: Stages, goals: Goals, at: Achievement, unit: float | None, seconds: float
) -> list[str]:
    """`held` holds the method's objectives, and `at` is where the efficiency phase ended."""
    sides = goals.sides
    gaining = goals.open_ended & ~sides.enough
    far = gaining & ~sides.held & ~goals.crisp[sides.goal] & (at.level > 1 + _FAR)
    if not far.any() or far.all():
        return []
    own = held.problem.goals
    content = replace(own, sides=replace(own.sides, enough=sides.enough | far))
    held.problem = for_efficiency(replace(held.problem, goals=content))
    assert held.problem.objective
    try:
        point = held.optimise(replace(held.problem.objective, unit=unit), seconds=seconds, final=True).point
    except NoBound:
        return []
    if point is None:
        return []
    other = achievement(held.run, goals, as_written(held.run, held.problem, point))

    def merits(found: Achievement) -> Floats:
        return totals(sides.goal, np.where(gaining, found.level, -found.under) * ~far, len(goals))

    expense, pushed = merits(other) - merits(at), np.where(far, at.level - np.maximum(other.level, 1), 0.0)
    if expense.sum() < _EXPENSE or pushed.max() < 1:
        return []
    side, loser = int(pushed.argmax()), int(expense.argmax())
    goal = int(sides.goal[side])
    return [
        f"the efficiency phase took '{goals.names[goal]}' to {at.value[goal]:.6g}, which is {at.level[side] - 1:.3g}"
        f" tolerances past its aspiration {sides.aspiration[side]:.6g}, at the expense of '{goals.names[loser]}'"
        f" ({at.value[loser]:.6g}, where it could be {other.value[loser]:.6g}); if that is worth nothing, add"
        " 'enough' to the goal, or make it two-sided with '~='"
    ]
