"""`compile`, from start to linear program."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from fgpdsl.engines.choice import candidates
from fgpdsl.errors import Infeasible, SolverError, Unbounded, UsageError, listing, suggestion
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.flatten import flatten
from fgpdsl.ir.model import Approximation
from fgpdsl.ir.nonlinear_program import NonlinearProgram
from fgpdsl.ir.problem import Problem
from fgpdsl.ir.program import LinearProgram
from fgpdsl.passes.levels import lacks_levels
from fgpdsl.passes.pipeline import AIM, LEVELS, LOWER, PREPARE, selected
from fgpdsl.solve.assessment import goal_errors
from fgpdsl.solve.ideal import with_ideal
from fgpdsl.solve.optimise import task_of
from fgpdsl.solve.refutation.witness import REFUTED, witness
from fgpdsl.solve.run import Run
from fgpdsl.solve.stages import NoPoint, Stages
from fgpdsl.tolerances import HOLDING
from fgpdsl.version import __version__

_MOST_NOTED = 20


@dataclass(frozen=True, eq=False)
class Compilation:
    prepared: Problem
    program: LinearProgram
    errors: Floats
    """The worst-case error of each goal, or NaN."""
    header: list[str]


def staged(run: Run, solving: bool = True) -> tuple[Run, Problem, Problem, Stages, Problem]:
    """The run, the problem when prepared and when aimed, its earlier stages, and the method's own stage."""
    with _earlier_stages(run):
        run = with_ideal(run) if solving else run
    try:
        prepared = run.through(PREPARE, run.model.problem)
    except Infeasible:
        if witness(run, run.model.problem.goals) is not None:
            raise SolverError(REFUTED) from None
        raise
    with _earlier_stages(run):
        aimed = run.through((*LEVELS, *AIM), prepared if solving else _with_any_levels(prepared))
        assert aimed.objective
        *earlier, last = (aimed.objective, *aimed.later)
        stages = Stages(run, aimed)
        for done, objective in enumerate(earlier if solving else ()):
            stages.required(objective, len(earlier) - done - 1, f"the level '{objective.name}'")
    return run, prepared, aimed, stages, stages.holding(last, HOLDING[1])


def compiled(run: Run, solving: bool = True) -> Compilation:
    """The stage that yields the method's objective. Without `solving`, a program of the same size."""
    run, prepared, aimed, stages, last = staged(run, solving)
    errors, goals, lowered = goal_errors(prepared), prepared.goals, run.through(LOWER, last)

    header = [_origin(run), f"Form: {form(run, lowered)}"]
    worst = np.flatnonzero(errors > 0)
    worst = np.sort(worst[np.argsort(-errors[worst], kind="stable")[:_MOST_NOTED]])
    header += [f"Worst-case error of {goals.names[goal]}: {errors[goal]:.6g}" for goal in worst]
    if not goals.lone:
        header.append(
            f"Method: {run.method}. This is the stage that yields its objective; no efficiency phase follows."
        )
    if aimed.pairs is not None:
        header.append(
            "The follower's conditions use SOS2 sets, as no bound on its multipliers can be derived"
        )
    if aimed.goals.payoff:
        header.append("The payoff table was solved first, and gave these levels:")
        sides = aimed.goals.sides.select(goals.first_side[goals.objective][:_MOST_NOTED])
        each = zip(goals.names.spell(sides.goal), sides.aspiration, sides.limit, strict=True)
        header += [
            f"{name}: aspiration {aspiration:.10g}, limit {limit:.10g}" for name, aspiration, limit in each
        ]
    header += [
        f"The earlier stage {level.objective.name} was solved first, and is held at {level.value:.10g}"
        for level in stages.held
    ]
    return Compilation(prepared, flatten(lowered), errors, header + run.doubts)


def exactly_compiled(run: Run) -> tuple[NonlinearProgram, list[str]]:
    """The same stage with its terms as written, whatever approximation the model asks for; and a header."""
    from fgpdsl.passes.formulas import nonlinear_program

    run = replace(run, approximation=Approximation("adaptive"))
    run, *_, last = staged(run)
    return nonlinear_program(run.through(LOWER, last)), [_origin(run)]


def _origin(run: Run) -> str:
    parts = [part for part in run.model.source.parts if part.role != "include"]
    name, *data = (part.name.replace("\\", "/").rpartition("/")[2] for part in parts)
    with_data = f" with the data of {listing(data, 'and')}" if data else ""
    return f"Compiled from {name}{with_data} by fgpdsl {__version__}"


def first_engine(run: Run, prepared: Problem) -> tuple[str, str]:
    """The engine that `solve` would offer the method's stage to first, and why."""
    with _earlier_stages(run):
        aimed, task = run.through((*LEVELS, *AIM), _with_any_levels(prepared)), task_of(run)
    engine, reason = next(candidates(aimed, task))
    return engine.name(aimed, task), reason


@contextmanager
def _earlier_stages(run: Run) -> Iterator[None]:
    try:
        yield
        if run.interruptions:
            raise KeyboardInterrupt
    except NoPoint as stop:
        if run.interruptions:
            raise KeyboardInterrupt from None
        status, name = stop.outcome.status, stop.problem.objective.name if stop.problem.objective else ""
        if status == "no_solution":
            raise SolverError(f"the earlier stage '{name}' found no point: {stop.outcome.reason}") from None
        kind = Infeasible if status == "infeasible" else Unbounded
        raise kind(f"the earlier stage '{name}' is {status}; 'solve' says why") from None
    run.warnings.extend(doubt for doubt in run.doubts if doubt not in run.warnings)


def _with_any_levels(problem: Problem) -> Problem:
    sides = problem.goals.sides
    open_ = lacks_levels(problem.goals)
    aspiration = np.where(
        open_, np.nan_to_num(np.fmax(sides.aspiration, sides.limit + sides.direction)), sides.aspiration
    )
    sides = replace(
        sides, aspiration=aspiration, limit=np.where(open_, aspiration - sides.direction, sides.limit)
    )
    return replace(problem, goals=replace(problem.goals, sides=sides), memberships=None)


def form(run: Run, problem: Problem) -> str:
    """How nonlinear terms are lowered, in a few words."""
    if run.approximation.kind == "taylor" and run.model.nonlinear:
        return "first-order Taylor expansion"
    return (
        f"piecewise linear, encoding {run.approximation.encoding}" if problem.grids else "linear, and exact"
    )


def after(run: Run, name: str | None) -> tuple[str, Problem]:
    """The problem after the named pass, or else after the last. The first, `bind`, gives the model as written."""
    every = (*PREPARE, *LEVELS, *AIM, *LOWER)
    passes = selected(every, run.approximation.kind)
    names = ["bind", *(each.name for each in passes)]
    name = name or names[-1]
    if name not in names:
        if name in [each.name for each in every]:
            raise UsageError(f"the pass '{name}' does not run under 'approximate {run.approximation.kind}'")
        raise UsageError(
            f"there is no pass '{name}'; {suggestion(name, names) or f'choose {listing(names, most=20)}'}"
        )
    with _earlier_stages(run):
        run = with_ideal(run)
        if name == "bind" and run.model.with_fuzzy_numbers:
            return name, run.model.with_fuzzy_numbers.problem
        return name, run.through(passes[: names.index(name)], run.model.problem)
