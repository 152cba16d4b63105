"""One run: a model under its options, with one solver session and one deadline."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from fgpdsl.engines.protocol import INTERRUPTED
from fgpdsl.errors import ModelError
from fgpdsl.ir.model import Approximation, BoundModel, Method
from fgpdsl.ir.problem import Problem
from fgpdsl.options import Options
from fgpdsl.passes.context import Context
from fgpdsl.passes.pipeline import SEPARATE, Pass, selected
from fgpdsl.passes.separability import needs_rewriting
from fgpdsl.solve.trace import Trace
from fgpdsl.solvers.protocol import OUT_OF_TIME
from fgpdsl.solvers.session import Session
from fgpdsl.vocabulary import LINEAR_SOLVERS


@dataclass(frozen=True, eq=False)
class Run:
    model: BoundModel
    options: Options
    method: Method
    approximation: Approximation
    session: Session
    progress: Callable[[str], None]
    context: Callable[[Run], Context]
    """What the passes may consult. It solves problems of its own, and so is made where the run starts."""
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """Why an earlier stage of the run is not proven, which keeps the answer from being called optimal."""
    interruptions: list[str] = field(default_factory=list)
    limits_hold: bool = False
    began: float = field(default_factory=time.monotonic)
    trace: Trace = field(default_factory=Trace)

    def through(self, passes: Sequence[Pass], problem: Problem) -> Problem:
        """Applies those of the passes that this run's approximation calls for."""
        for each in selected(passes, self.approximation.kind):
            if each in SEPARATE and self.keeps_terms and needs_rewriting(problem):
                continue
            self.progress(f"Running the pass '{each.name}'")
            problem = each.run(problem, self.context(self))
        return problem

    @property
    def keeps_terms(self) -> bool:
        """Whether terms in several variables stay as written, for the solvers that take them so."""
        exact = self.approximation.kind == "adaptive" and not self.approximation.strict
        return exact and self.options.solver not in LINEAR_SOLVERS

    def separated(self, problem: Problem) -> Problem:
        """The problem in the form that our own engines need."""
        return replace(self, options=replace(self.options, solver=self.session.solver)).through(
            SEPARATE, problem
        )

    @property
    def seconds_left(self) -> float:
        if self.interruptions:
            return 0.0
        return math.inf if self.session.deadline is None else self.session.deadline - time.monotonic()

    @property
    def why_stopped(self) -> str:
        """The reason to give for work that got no time. Ctrl-C ends the time too, so a solver cannot tell."""
        return INTERRUPTED if self.interruptions else OUT_OF_TIME

    def approximates(self, problem: Problem) -> bool:
        """Whether solving this prepared problem is not solving the model as written."""
        kind = self.approximation.kind
        return kind != "adaptive" and (problem.nonlinear or (kind == "taylor" and self.model.nonlinear))

    def interrupt(self) -> str:
        """After Ctrl-C: ends the run's time, so that it winds up with what it has. Gives the reason."""
        self.session.deadline = time.monotonic()
        self.interruptions.append(INTERRUPTED)
        return INTERRUPTED


def under(method: Method, model: BoundModel) -> BoundModel:
    """Under `stackelberg` only the leader's goals count. Any other method makes goals of the followers' too."""
    if method.name != "stackelberg":
        return model
    if not model.followers:
        raise ModelError("'stackelberg' needs a 'follower' block", method.where)
    if model.leader is None:
        raise ModelError(
            "the leader has nothing to aim for",
            model.followers[0].where,
            "add a goal or an objective outside the follower",
        )
    problem = replace(model.problem, goals=model.leader, followers=model.followers)
    return replace(model, problem=problem, as_bound=model)
