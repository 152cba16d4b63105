"""What a back end is asked, and what it answers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, Protocol

if TYPE_CHECKING:
    from fgpdsl.ir.arrays import Floats
    from fgpdsl.ir.program import Hessian, LinearProgram

SOLVERS = {"cbc": "CBC", "highs": "HiGHS"}
"""The back ends, and how messages spell them."""

OUT_OF_TIME = "the time limit was reached"
OUT_OF_NODES = "the node limit was reached"

CHALLENGED_SIZE = 1500
"""The most coefficients of a program whose optimum from CBC is put to HiGHS. More is safer and slower."""

BRIEF_WORK = 400_000
"""Nodes times coefficients of CBC's search before HiGHS takes over. Less hands on programs that CBC would finish."""

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "no_solution"]

Listener = Callable[[str, object], None]
"""Takes a job's news, as a kind and its content: an "incumbent" is an `Outcome`, and a "bound" a dual bound."""


@dataclass(frozen=True, eq=False)
class Request:
    """How to solve. The search may stop once either gap is met; both are in the program's own units."""

    absolute_gap: float = 0.0
    relative_gap: float = 0.0
    seconds: float | None = None
    threads: int | None = None
    start: Floats | None = None
    """A value for every column, of a point that is believed to be feasible."""
    start_checked: bool = False
    """Whether the start has passed the checks on this very program. Any other must meet a tighter tolerance."""
    cuts_help: bool = True
    """False for a program like a knapsack with many dense rows, which plain branching solves faster."""
    heuristics_help: bool = True
    """False where the relaxation is tight, so that HiGHS's searches for better points take most of its time."""
    challenged: bool = False
    """Whether a small program's optimum from CBC is worth the time that HiGHS takes to look for a better one."""
    nodes: int | None = None
    """A limit on the search that, unlike time, is the same on every run."""
    brief: bool = False
    """CBC stops where plain branching does not finish, so that HiGHS can take over."""
    sifted: bool = False
    """HiGHS first tries a continuous program on a working set of its columns."""
    watched: bool = False
    """Whether a search sends its dual bound as it goes."""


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
    engine: str = ""
    """What gave the bound, in a short phrase."""
    engine_reason: str = ""
    """Why that engine was chosen."""


@dataclass(frozen=True, eq=False)
class Tuning:
    """What differs between one attempt at a program and the next."""

    careful: bool = False
    """Use the second set of settings, which shares as little as possible with the first."""
    nodes: int | None = None
    found: Callable[[Floats], object] | None = None
    """Told of each new incumbent during the search."""
    bounded: Callable[[float], object] | None = None
    """Told of the search's dual bound, often."""
    hessian: Hessian | None = None
    """For HiGHS alone."""
    pivots: int | None = None
    """A limit on HiGHS's simplex method. Reaching it is a fault."""


LEAST_SECONDS = 1e-3
"""The time limit of a solve that begins late. Longer gives it a chance, and overruns the deadline."""

PLAIN_REQUEST = Request()
PLAIN_TUNING = Tuning()


class SolverFault(Exception):
    """One attempt failed, or its answer is wrong. The message continues a sentence about the solver."""


class Backend(Protocol):
    """A solver's own claim, unchecked. `unbounded` means no more than "unbounded or infeasible"."""

    def __call__(self, program: LinearProgram, request: Request, tuning: Tuning = ..., /) -> Outcome: ...
