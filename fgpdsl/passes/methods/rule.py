"""What a method must say."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from fgpdsl.ir.arrays import Floats, Ints
from fgpdsl.ir.goals import Goals
from fgpdsl.ir.model import Method
from fgpdsl.ir.problem import Objective, Problem


@dataclass(frozen=True)
class MethodRule:
    aggregate: Callable[[Problem, Ints, Method], tuple[Problem, list[Objective]]]
    """From the column of each side's under-deviation: the objectives, to be optimised in turn."""
    scores: Callable[[Goals, Floats, Method], list[float]]
    """The same objectives, from each side's true under-deviation."""
    weights: Callable[[Goals], Floats] | None
    """The weight of each side, if the method uses any."""
    maximize: bool
    hard_limits: bool
    """Whether a point past a limit is infeasible. Only the other methods take crisp goals."""
    gap_by_weights: bool = False
    """Whether the gap is divided by the sum of the weights, rather than by 1."""
    priorities: bool = False
