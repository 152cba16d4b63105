"""`solve`, from start to result."""

from __future__ import annotations

from fgpdsl.errors import Infeasible, SolverError
from fgpdsl.ir.problem import Problem
from fgpdsl.passes.pipeline import AIM, PREPARE
from fgpdsl.results import Result
from fgpdsl.solve.assessment import assessed, gap_unit
from fgpdsl.solve.optimise import optimise, widened
from fgpdsl.solve.run import Run


def solve(run: Run) -> Result:
    try:
        prepared = run.through(PREPARE, run.model.problem)
        aimed = run.through(AIM, prepared)
        outcome = optimise(run, aimed, gap_unit(run, prepared.goals))
        exact = not (
            run.model.problem.nonlinear if run.approximation.kind == "taylor" else prepared.nonlinear
        )
        if outcome.point is not None:
            return assessed(run, prepared, outcome, exact)
        if outcome.status == "no_solution":
            return _without_point(run, "no_solution", outcome.reason)
        if exact or _holds_as_written(run, aimed, outcome.status):
            return _without_point(run, outcome.status)
        form = f"the {run.approximation.kind} form is {outcome.status}"
        return _without_point(run, "no_solution", f"{form}, which does not prove that the model is")
    except Infeasible:
        return _without_point(run, "infeasible")
    except SolverError as error:
        return _without_point(run, "no_solution", error.message)


def _holds_as_written(run: Run, aimed: Problem, status: str) -> bool:
    """Whether an approximation's `infeasible` or `unbounded` carries over to the model."""
    constraints_linear = (
        not any(rows.value.terms for rows in run.model.problem.rows) and not run.model.problem.domains
    )
    if run.approximation.kind == "taylor":
        soft = aimed.goals.lone or run.method.name == "minsum"
        return status == "infeasible" and constraints_linear and soft
    if status == "unbounded":  # Nonlinear variables are bounded, so the ray lies in the linear ones.
        return constraints_linear
    return optimise(run, widened(aimed), None).status == "infeasible"


def _without_point(run: Run, status: str, *reasons: str) -> Result:
    method = None if run.model.problem.goals.lone else run.method.name
    return Result(status, warnings=[*run.warnings, *reasons], method=method)
