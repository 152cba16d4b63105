"""What a run remembers of its way to the answer, for the report."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from fgpdsl.engines.protocol import Enclosure
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.model import BoundModel
from fgpdsl.ir.problem import Problem
from fgpdsl.solvers.protocol import Outcome


class Step(NamedTuple):
    bound: float | None
    best: float | None


@dataclass(eq=False)
class Trace:
    prepared: Problem | None = None
    """With the goals' levels, and the grids if there are any."""
    centres: dict[int, Floats] = field(default_factory=dict)
    """By goal, the point of its Taylor expansion, where the model names none."""
    steps: list[Step] = field(default_factory=list)
    enclosure: Enclosure | None = None
    followed: str | None = None
    model: BoundModel | None = None
    """As it was solved, with the goals that use `ideal`."""
    outcome: Outcome | None = None
    """Of the method's own stage."""
    point: Floats | None = None
    """The one that is reported, with every column of the model."""
    plans: list[Floats] = field(default_factory=list)
    """The latest point of each series of stages, such as a row of the payoff table, for a run that is stopped."""

    @contextmanager
    def following(self, objective: str | None) -> Iterator[None]:
        """Only the search for the method's own objective is recorded, not the payoff table's or later ones."""
        self.followed = objective
        try:
            yield
        finally:
            self.followed = None

    def step(self, objective: str, bound: float, best: float) -> None:
        if objective == self.followed:
            known = (value if math.isfinite(value) else None for value in (bound, best))
            self.steps.append(Step(*known))

    def enclose(self, objective: str, enclosure: Enclosure) -> None:
        if objective == self.followed:
            self.enclosure = enclosure
