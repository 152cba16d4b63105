"""One run: a model under its options, with one solver session and one deadline."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from fgpdsl.errors import ModelError, UsageError
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.model import Approximation, BoundModel, Method
from fgpdsl.ir.problem import Problem
from fgpdsl.options import Options, method_parts
from fgpdsl.passes.context import Context
from fgpdsl.passes.methods import RULES
from fgpdsl.passes.pipeline import Pass, selected
from fgpdsl.solve.advice import advice
from fgpdsl.solve.trace import Trace
from fgpdsl.solvers.session import Session


@dataclass(frozen=True, eq=False)
class Run:
    model: BoundModel
    options: Options
    method: Method
    approximation: Approximation
    session: Session
    progress: Callable[[str], None]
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
            self.progress(f"Running the pass '{each.name}'")
            problem = each.run(problem, self.context)
        return problem

    @property
    def context(self) -> Context:
        return Context(
            self.model.source,
            self.method,
            self.approximation,
            self.session.extremes,
            self._own_optimum,
            self._with_levels,
            self._proven_bound,
            self.model.uses_ideal,
            self.limits_hold,
        )

    @property
    def seconds_left(self) -> float:
        if self.interruptions:
            return 0.0
        return math.inf if self.session.deadline is None else self.session.deadline - time.monotonic()

    def approximates(self, problem: Problem) -> bool:
        """Whether solving this prepared problem is not solving the model as written."""
        kind = self.approximation.kind
        return kind != "adaptive" and (
            problem.nonlinear or (kind == "taylor" and self.model.problem.nonlinear)
        )

    def interrupt(self) -> str:
        """After Ctrl-C: ends the run's time, so that it winds up with what it has. Gives the reason."""
        self.session.deadline = time.monotonic()
        self.interruptions.append("the search was interrupted")
        return self.interruptions[0]

    # These start runs of their own, so their modules import this one.

    def _own_optimum(self, problem: Problem, goal: int) -> Floats:
        from fgpdsl.solve.own_optimum import own_optimum

        self.trace.centres[goal] = own_optimum(self, problem, goal)
        return self.trace.centres[goal]

    def _proven_bound(self, problem: Problem) -> float | None:
        from fgpdsl.solve.optimise import bound_with_sign

        return bound_with_sign(self, problem)

    def _with_levels(self, problem: Problem) -> Problem:
        from fgpdsl.solve.payoff import with_levels

        return with_levels(self, problem)


def start(
    model: BoundModel,
    options: Options,
    session: Session,
    progress: Callable[[str], None],
    compiling: bool = False,
) -> Run:
    """Options win over what the model says. What is compiled must be a fixed form."""
    method, approximation = _method(model, options), _approximation(model, options)
    model = under(method, model)
    warnings = advice(model, method)
    if compiling and approximation.kind == "adaptive" and model.problem.nonlinear:
        warnings.append("a file holds one fixed form, so 'adaptive' is compiled as 'piecewise'")
    if approximation.kind in (None, "adaptive"):
        approximation = replace(approximation, kind="piecewise" if compiling else "adaptive")
    return Run(model, options, method, approximation, session, progress, warnings)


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


def _method(model: BoundModel, options: Options) -> Method:
    method, goals = model.method, model.problem.goals
    if options.method:
        name, argument = method_parts(options.method)
        if name == "blend" and argument is None and method.name != "blend":
            raise UsageError("'blend' needs the share of the smallest membership, as in 'blend(0.5)'")
        method = replace(method, name=name, argument=method.argument if argument is None else argument)
    if RULES[method.name].hard_limits and goals.crisp.any():
        goal = int(goals.crisp.argmax())
        raise ModelError(
            f"the crisp goal '{goals.names[goal]}' has no membership, which '{method.name}' needs",
            goals.names.where(goal),
            "make it fuzzy with '>~', '<~' or '~=', or solve by 'minsum' or 'preemptive'",
        )
    return method


def _approximation(model: BoundModel, options: Options) -> Approximation:
    written = model.approximation
    kind = options.approximate or (
        "piecewise" if options.segments or options.error or options.encoding else None
    )
    approximation = written if kind in (None, written.kind) else Approximation(kind)
    if options.segments or options.error:
        approximation = replace(approximation, segments=options.segments, error=options.error)
    encoding = options.encoding or approximation.encoding
    return replace(approximation, encoding=encoding, strict=options.strict_separable)
