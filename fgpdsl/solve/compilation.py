"""`compile`, from start to linear program."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fgpdsl import __version__
from fgpdsl.errors import UsageError, listing, suggestion
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.problem import Problem
from fgpdsl.ir.program import LinearProgram
from fgpdsl.passes.flatten import flatten
from fgpdsl.passes.pipeline import AIM, LOWER, PREPARE, selected
from fgpdsl.solve.assessment import goal_errors
from fgpdsl.solve.run import Run

_MOST_NOTED = 20


@dataclass(frozen=True, eq=False)
class Compilation:
    prepared: Problem
    program: LinearProgram
    errors: Floats
    """The worst-case error of each goal, or NaN."""
    header: list[str]


def compiled(run: Run) -> Compilation:
    prepared = run.through(PREPARE, run.model.problem)
    errors = goal_errors(prepared)
    program = flatten(run.through((*AIM, *LOWER), prepared))
    name = run.model.source.name.replace("\\", "/").rpartition("/")[2]
    header = [f"Compiled from {name} by fgpdsl {__version__}", f"Form: {form(run, prepared)}"]
    header += [f"Method: {run.method.name}"] * (not prepared.goals.lone)
    worst = np.flatnonzero(errors > 0)
    worst = np.sort(worst[np.argsort(-errors[worst], kind="stable")[:_MOST_NOTED]])
    header += [f"Worst-case error of {prepared.goals.names[goal]}: {errors[goal]:.6g}" for goal in worst]
    return Compilation(prepared, program, errors, header)


def form(run: Run, prepared: Problem) -> str:
    """How nonlinear terms are lowered, in a few words."""
    if run.approximation.kind == "taylor" and run.model.problem.nonlinear:
        return "first-order Taylor expansion"
    return (
        f"piecewise linear, encoding {run.approximation.encoding}" if prepared.grids else "linear as written"
    )


def after(run: Run, name: str | None) -> tuple[str, Problem]:
    """The problem after the named pass, or else after the last. The first, `bind`, gives the model as written."""
    every = (*PREPARE, *AIM, *LOWER)
    passes = selected(every, run.approximation.kind)
    names = ["bind", *(each.name for each in passes)]
    name = name or names[-1]
    if name not in names:
        if name in [each.name for each in every]:
            raise UsageError(f"the pass '{name}' does not run under 'approximate {run.approximation.kind}'")
        raise UsageError(
            f"there is no pass '{name}'; {suggestion(name, names) or f'choose {listing(names, most=20)}'}"
        )
    return name, run.through(passes[: names.index(name)], run.model.problem)
