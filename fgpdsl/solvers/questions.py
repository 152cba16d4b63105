"""What the job `rates` is asked, and what it answers. Items are a program's rows, and then its columns."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from fgpdsl.ir.arrays import NO_INTS, Flags, Floats, Ints
from fgpdsl.tolerances import POINT_CHECK

EXACT = 1e-11
"""The rounding in a linear model's rows, as a share of their terms. More takes a goal that is nearly met for met."""


@dataclass(frozen=True, eq=False)
class Question:
    stages: list[tuple[Floats, bool]]
    """The costs to optimise in turn, each with whether to maximise it."""
    items: Ints
    """Those whose rate is wanted for a relaxation, where the two sides' rates may differ."""
    ways: Floats
    """For each of them, the way to move it if it is an equation: +1 or -1."""
    most: int
    """How many of them may get a solve of their own."""
    near: float
    """An item is at a bound if it is within this share of the terms that it is worked out from.

    A rate that would be another under `EXACT` is left unsettled.
    """
    watched: Ints = field(default_factory=lambda: NO_INTS)
    """The columns for `Rates.stirring`."""
    both_ways: bool = False
    """Whether to settle only the items whose rate is the same both ways."""


@dataclass(frozen=True, eq=False)
class Rates:
    """Each array has an entry for each item."""

    values: Floats
    multipliers: list[Floats]
    """Of each stage, among the optima of those before it."""
    sided: Floats
    """The last stage's multipliers, but for the one-sided rates that were found. NaN if an equation cannot move."""
    settled: Flags
    """Whether `sided` is known to be the one-sided rate."""
    turned: Flags
    """The equations that can only move against their way, and have the rate of that move."""
    stirring: Flags
    """Whether moving the item moves a watched column."""
    doubtful: Flags
    """Whether the rate is one under the question's `near`, and another under `EXACT`."""


def degenerate(values: Floats, lower: Floats, upper: Floats, height: int) -> bool:
    """Whether more items are at a bound than it takes to fix a vertex, so that multipliers may not be unique."""
    tight = np.minimum(values - lower, upper - values) <= POINT_CHECK * np.maximum(np.abs(values), 1)
    return int(tight.sum()) > len(values) - height
