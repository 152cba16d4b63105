"""Goals and objectives, as one table with a row for each element."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fgpdsl.ir.arrays import Flags, Floats, Ints
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.names import Names


@dataclass(frozen=True, eq=False)
class Sides:
    """The ways in which goals can fall short, ordered by goal. Each has a linear membership of its own."""

    goal: Ints
    direction: Floats
    """+1 where a larger value is better, -1 where a smaller one is."""
    aspiration: Floats
    limit: Floats

    @property
    def reach(self) -> Floats:
        """The change of value from membership 0 to membership 1."""
        return self.aspiration - self.limit

    def level(self, values: Floats) -> Floats:
        """The linear membership at the goals' values, not capped at 0 or 1."""
        return 1 + (values[self.goal] - self.aspiration) / self.reach


@dataclass(frozen=True, eq=False)
class Goals:
    """NaN stands for what the model leaves unsaid."""

    names: Names
    value: Expression
    sides: Sides
    objective: Flags
    """Written with `minimize` or `maximize`."""
    weight: Floats

    def __len__(self) -> int:
        return len(self.weight)

    @property
    def lone(self) -> bool:
        """Whether this is ordinary optimisation of one objective."""
        return len(self) == 1 and bool(self.objective[0])

    def side_weights(self, default: Floats | float) -> Floats:
        written = self.weight[self.sides.goal]
        return np.where(np.isnan(written), default, written)
