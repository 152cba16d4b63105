"""Goals' limits and floors as plain rows, for the solves that have no membership goals."""

from __future__ import annotations

import numpy as np

from fgpdsl.calculus.memberships import levels_with
from fgpdsl.ir.arrays import Floats, Ints
from fgpdsl.ir.goals import Goals
from fgpdsl.ir.problem import Rows


def required(goals: Goals, least: Floats, role: str) -> tuple[Rows, Ints]:
    """A row for each side with a least membership that is not NaN, and which sides those are.

    For points with several peaks the row spans them all, so it asks for less than the floor does.
    """
    sides = goals.sides
    known = ~np.isnan(sides.limit) & (~np.isnan(sides.aspiration) | (least == 0))
    chosen = np.flatnonzero(~np.isnan(least) & known)
    low, high = levels_with(goals, least)
    reach = np.where(np.isnan(sides.aspiration), sides.direction, sides.reach)
    start = np.where(sides.held, sides.aspiration - reach, sides.limit)
    first, last = start + reach * low, start + reach * high
    # No level has the membership: cross the bounds by a finite amount.
    first, last = np.where(low > high, sides.aspiration, first), np.where(low > high, sides.limit, last)
    lower, upper = np.where(reach > 0, first, last)[chosen], np.where(reach > 0, last, first)[chosen]
    goal = sides.goal[chosen]
    return Rows(goals.names.derive(role, goal), goals.value.take(goal), lower, upper), chosen


def written_limits(goals: Goals) -> list[Rows]:
    """Every limit that is known, and then every floor."""
    return [required(goals, np.zeros(len(goals.sides)), "limit")[0], floors(goals)]


def floors(goals: Goals) -> Rows:
    return required(goals, goals.floor[goals.sides.goal], "atleast")[0]
