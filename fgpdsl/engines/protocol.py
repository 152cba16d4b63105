"""What an engine is given, and what it must do."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from fgpdsl.calculus.curves import Curves
from fgpdsl.errors import Source
from fgpdsl.ir.arrays import Flags, Floats
from fgpdsl.ir.problem import Objective, Problem
from fgpdsl.passes.relaxation.knots import Knots
from fgpdsl.solvers.protocol import Outcome, Request
from fgpdsl.solvers.session import News, Session

INTERRUPTED = "the search was interrupted"
BEYOND_TOLERANCES = "the model's numbers are beyond"
"""How the reason starts where a solver claims an optimum that it cannot be trusted with."""


class Enclosure(NamedTuple):
    """The one-variable functions of a relaxation, the breakpoints of its columns, and its tangent points."""

    atoms: Curves
    breakpoints: Knots
    tangents: Knots
    chorded: Flags
    """By side. As for the tangents' owners, side `s` belongs to atom `s % len(atoms)`."""


def _ignore(*news: object) -> None:
    pass


@dataclass(frozen=True)
class Listener:
    """Who hears how a search is going. Objectives go by name."""

    interrupt: Callable[[], object]
    """Told of Ctrl-C. It ends the solvers' time, so that the engine winds up with what it has."""
    progress: Callable[[str], None] = _ignore
    step: Callable[[str, float, float], None] = _ignore
    """Told of the dual bound and the incumbent's value after each round."""
    enclose: Callable[[str, Enclosure], None] = _ignore


@dataclass(frozen=True, eq=False)
class Task:
    """How one problem is to be solved."""

    solver: str
    """What the user chose. It decides which engines are asked."""
    gap: float
    deadline: float
    """On `time.monotonic()`. The solvers may have an earlier one."""
    start: Floats | None
    """A feasible point, from an earlier outcome."""
    solvers: Session
    listener: Listener
    source: Source
    """For an error that quotes a term."""
    fixed_form: Callable[[Problem], Problem] | None
    """What makes the problem linear, if the user chose an approximation."""
    separated: Callable[[Problem], Problem]
    """Rewrites a problem that is not yet `separable`, and bounds its nonlinear columns."""
    optimum: Callable[[Problem, Task], Outcome]
    """Solves a subproblem, by whichever engine suits it."""
    in_block: bool = False
    """Whether the problem is a block of a larger one, and so is not to be split again."""

    @property
    def seconds_left(self) -> float:
        shared = math.inf if self.solvers.deadline is None else self.solvers.deadline
        return min(self.deadline, shared) - time.monotonic()

    def request(self, objective: Objective) -> Request:
        """For a solver that is given the whole problem."""
        return Request(
            absolute_gap=self.gap * (objective.unit or 1.0),
            relative_gap=0.0 if objective.unit else self.gap,
            seconds=self.deadline - time.monotonic() if self.deadline < math.inf else None,
        )

    def report(self, objective: Objective, bound: float | None, best: float | None) -> None:
        """Shows how a search stands. Both values are in the objective's own sense."""
        worst = -math.inf if objective.maximize else math.inf
        bound, best = -worst if bound is None else bound, worst if best is None else best
        self.listener.step(objective.name, bound, best)
        parts = [f"{word} {x:.8g}" for word, x in (("bound", bound), ("best", best)) if math.isfinite(x)]
        if len(parts) == 2:
            parts.append(f"gap {abs(best - bound) / objective.unit_at(best):.2g}")
        self.listener.progress(f"Proving '{objective.name}'" + ": " * bool(parts) + ", ".join(parts))

    @contextmanager
    def reporting(self, objective: Objective) -> Iterator[None]:
        """Shows each `incumbent` and `bound` that a job sends meanwhile. The job solves the whole problem."""

        def hear(news: News) -> None:
            self.report(
                objective, news.get("bound"), news["incumbent"].objective if "incumbent" in news else None
            )

        before, self.solvers.hear = self.solvers.hear, hear
        try:
            yield
        finally:
            self.solvers.hear = before

    def interrupted(self) -> str:
        """Call on Ctrl-C. Gives the reason for the outcome."""
        self.listener.interrupt()
        return INTERRUPTED


class Engine(Protocol):
    """The problem always has an objective. Unless it is `separable`, its terms are as the user wrote them."""

    @property
    def solvers(self) -> tuple[str, ...]:
        """The choices of `--solver` under which it is asked."""

    def name(self, problem: Problem, task: Task) -> str:
        """What a result says proved it, in a short phrase."""

    def suits(self, problem: Problem, task: Task) -> str:
        """Why it does, in a phrase for the user; or nothing. Judged by structure, and quickly."""

    def solve(self, problem: Problem, task: Task) -> Outcome | None:
        """None leaves the problem to the next engine that suits it. Under `auto`, so does an unproven outcome."""
