"""What a back end is asked, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, Protocol

from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.program import LinearProgram

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "no_solution"]


@dataclass(frozen=True, eq=False)
class Request:
    """How to solve. The search may stop once either gap is met; both are in the program's own units."""

    absolute_gap: float = 0.0
    relative_gap: float = 0.0
    seconds: float | None = None
    threads: int | None = None
    start: Floats | None = None
    """A value for every column, of a point that is believed to be feasible."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """An answer in the program's own units and sense, its offset included."""

    status: Status
    point: Floats | None = None
    """Present exactly for `optimal` and `feasible`."""
    objective: float | None = None
    bound: float | None = None
    """No feasible point is better than this. Always present for `optimal`."""
    prices: Floats | None = None
    """For a continuous program at its optimum: the objective's rate of change with each row's bound."""
    reason: str = ""
    """Why the search ended early, in plain words."""


class Backend(Protocol):
    def __call__(self, program: LinearProgram, request: Request) -> Outcome: ...
