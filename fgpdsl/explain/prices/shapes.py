"""Memberships near a point: a line on each side of the level, which differ at a corner."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fgpdsl.calculus.expressions import values
from fgpdsl.calculus.memberships import attainment, reported
from fgpdsl.explain.prices.linearisation import Linearisation
from fgpdsl.ir.arrays import Flags, Floats, Ints
from fgpdsl.ir.expression import Expression, of_columns
from fgpdsl.ir.goals import EXPONENTIAL, HYPERBOLIC, POINTS, Goals
from fgpdsl.ir.memberships import Memberships
from fgpdsl.tolerances import LEVEL

_STEP = 4e-6
"""Slopes are taken between one and two such steps from the level. Less mistakes the side of a near corner."""
_CORNER = 1e-3
"""Slopes that differ by less belong to one smooth curve."""
_OFF_CORNER = 1e-9
"""A line that misses the membership by less passes through it. Less takes a curve's bend for a distance."""


def shortfalls(
    local: Linearisation, goals: Goals, sides: Ints, least: Floats, tilt: Flags, endless: Flags
) -> Ints:
    """Columns for one minus the membership of these sides. The goals' values are linear.

    Of all the sides, `tilt` marks those with tilted slopes, and `endless` those that gain past their aspiration.
    """
    short = _near(local, goals, sides, attainment, tilt[sides], endless[sides]).times(-1.0).plus(1.0)
    at = values(short, local.point)
    floor = np.where(goals.sides.shape == POINTS, np.fmin(1 - least, np.inf), np.inf)[sides]
    columns = local.columns(at, upper=np.maximum(floor, at))
    local.require(of_columns(columns) - short, 0.0, 0.0, columns)
    return columns


def tie(local: Linearisation, memberships: Memberships, goals: Goals, tilt: bool) -> None:
    """Makes each `membership(g)` the lesser of its goal's sides. `goals` are its own, with linear values."""
    each = _near(local, goals, np.arange(len(goals.sides)), reported, tilt).times(-1.0)
    last = np.r_[goals.first_side[1:], len(goals.sides)] - 1
    worse, two = each.take(last).times(last == goals.first_side), np.flatnonzero(last != goals.first_side)
    lesser = local.larger(each.take(goals.first_side[two]), each.take(last[two]))
    value = of_columns(memberships.columns) + worse + of_columns(lesser).into(two, len(goals))
    held = goals.sides.held[last]
    value = value.times(~held) + of_columns(memberships.columns, 1.0 * held)
    local.require(value, 1.0 * held, 1.0 * held, memberships.columns)
    local.lower[memberships.columns], local.upper[memberships.columns] = -np.inf, np.inf


def _near(
    local: Linearisation,
    goals: Goals,
    sides: Ints,
    membership: Callable[[Goals, Floats], Floats],
    tilt: Flags | bool,
    endless: Flags | bool = False,
) -> Expression:
    every = goals.level(values(goals.value, local.point))
    far_left, left, here, right, far_right = (
        membership(goals, every + steps * _STEP)[sides] for steps in range(-2, 3)
    )
    before, after = (left - far_left) / _STEP, (far_right - right) / _STEP
    own, level = goals.sides.select(sides), every[sides]
    # The hyperbolic shape steps up at its aspiration. To have reached it is a choice, and is held.
    past = (level >= 1 - 2 * _STEP) & endless
    met = (own.shape == HYPERBOLIC) & (level >= 1 - LEVEL) & ~past
    before, after = np.where(met, 0.0, before), np.where(past, before, after)
    # The step must not pass for a slope just short of it.
    short_of_step = (own.shape == HYPERBOLIC) & (level >= 1 - LEVEL - 2 * _STEP) & ~met
    after = np.where(short_of_step, before, after)
    t = local.columns(level, np.where(met, np.minimum(level, 1), -np.inf))
    local.curved.append(t)
    value = goals.value.take(goals.side_rows[sides]).plus(-own.aspiration).times(1 / own.reach)
    local.require(of_columns(t) - value, 1.0, 1.0, t)

    corner = np.abs(before - after) > _CORNER
    move, k = of_columns(t).plus(-level), np.flatnonzero(corner)
    sign, slope = np.sign(after - before), np.where(corner, 0.0, (before + after) / 2)
    # The two lines cross where the corner is, which may be a little to one side of the level.
    offsets = np.array([left + before * _STEP, right - after * _STEP]) - here
    offsets[(np.abs(offsets) <= _OFF_CORNER) | met] = 0.0
    lines = (move.times(each).plus(offset) for each, offset in zip((before, after), offsets, strict=True))
    z = local.larger(*(line.times(sign).take(k) for line in lines))
    bent = np.flatnonzero(np.isin(own.shape, (HYPERBOLIC, EXPONENTIAL)) & tilt)
    slope[bent] *= 1 + local.tilts(t[bent])
    return (move.times(slope) + of_columns(z, sign[k]).into(k, len(sides))).plus(here)
