"""What a method must say."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.goals import Goals
from fgpdsl.ir.problem import Problem


@dataclass(frozen=True)
class MethodRule:
    aggregate: Callable[[Problem], Problem]
    """Sets the objective of a problem that has deviation variables."""
    score: Callable[[Goals, Floats], float]
    """The same objective, from each side's true under-deviation."""
    weights: Callable[[Goals], Floats] | None
    """The weight of each side, if the method uses any."""
