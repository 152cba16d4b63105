"""One run: a model under its options, with one solver session and one deadline."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from fgpdsl.errors import NOWHERE, ModelError
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.model import Approximation, BoundModel, Method
from fgpdsl.ir.problem import Problem
from fgpdsl.options import Options
from fgpdsl.passes.context import Context
from fgpdsl.passes.methods import RULES
from fgpdsl.passes.pipeline import Pass, selected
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

    def through(self, passes: Sequence[Pass], problem: Problem) -> Problem:
        """Applies those of the passes that this run's approximation calls for."""
        context = Context(
            self.model.source, self.method, self.approximation, self.session.extremes, self._optimum
        )
        for each in selected(passes, self.approximation.kind):
            self.progress(f"Running the pass '{each.name}'")
            problem = each.run(problem, context)
        return problem

    def _optimum(self, problem: Problem, goal: int) -> Floats:
        from fgpdsl.solve.own_optimum import own_optimum

        return own_optimum(self, problem, goal)


def start(model: BoundModel, options: Options, session: Session, progress: Callable[[str], None]) -> Run:
    """Options win over what the model says."""
    method = Method(options.method) if options.method else model.method
    if method.name not in RULES:
        raise ModelError(f"the method '{method.name}' is not supported yet", method.where)
    written = model.approximation
    kind = options.approximate or (
        "piecewise" if options.segments or options.error or options.encoding else None
    )
    approximation = written if kind in (None, written.kind) else Approximation(kind, where=NOWHERE)
    if options.segments or options.error:
        approximation = replace(approximation, segments=options.segments, error=options.error)
    if approximation.kind == "adaptive":
        raise ModelError("'approximate adaptive' is not supported yet", approximation.where)
    approximation = replace(
        approximation,
        kind=approximation.kind or "piecewise",
        encoding=options.encoding or approximation.encoding,
    )
    return Run(model, options, method, approximation, session, progress)
