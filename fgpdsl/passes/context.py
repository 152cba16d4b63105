"""What a pass may consult besides the problem."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from fgpdsl.errors import Source
from fgpdsl.ir.arrays import Floats, Ints
from fgpdsl.ir.model import Approximation, Method
from fgpdsl.ir.problem import Problem
from fgpdsl.ir.program import LinearProgram


@dataclass(frozen=True, eq=False)
class Context:
    source: Source
    method: Method
    approximation: Approximation
    extremes: Callable[[LinearProgram, Ints, Ints], Floats | None]
    """The largest (+1) or smallest (-1) value of some columns in a linear program; None if it is infeasible."""
    own_optimum: Callable[[Problem, int], Floats]
    """The point at which one goal, taken alone, does best."""
    with_levels: Callable[[Problem], Problem]
    """The problem with the aspirations and limits that its payoff table gives."""
    proven_bound: Callable[[Problem], float | None]
    """A value that the objective of a separable problem is proven not to pass, of the same sign as its optimum."""
    wants_table: bool = False
    """The payoff table is part of the result even if no level is taken from it."""
    limits_hold: bool = False
    """Limits are hard whatever the method, as they are in the payoff table."""
