"""One search by a global solver, and what may be believed of it.

- A point counts once it is repaired and `accepted`, and its value is worked out here.
- A bound that a point beats is dropped, and so is `infeasible` where a point is known.
- `unbounded` needs a ray and a point.
- Nothing but a point is taken where `trust.py` has a doubt.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from fgpdsl.calculus.expressions import values
from fgpdsl.engines.acceptance import accepted
from fgpdsl.engines.handover import merged
from fgpdsl.engines.protocol import Task
from fgpdsl.engines.rays import runaway
from fgpdsl.engines.spatial.finish import finished, with_choices_of
from fgpdsl.engines.spatial.rescaling import Rescaled, in_fitting_units
from fgpdsl.engines.spatial.statement import stated
from fgpdsl.engines.spatial.trust import doubt, is_doubtful
from fgpdsl.engines.survey import Survey
from fgpdsl.errors import SolverError
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.problem import NO_OBJECTIVE, Problem
from fgpdsl.passes.operators import tied
from fgpdsl.solvers.protocol import OUT_OF_NODES, OUT_OF_TIME, Outcome, Status
from fgpdsl.solvers.spatial import Search
from fgpdsl.tolerances import FEASIBILITY, SOLVER_FEASIBILITY

_CLOSER = 0.9
"""The solver aims at this share of the gap. The rest is for what its point loses in repair."""
_DOUBTFUL_NODES = 5000
"""Where a search may never end, or can prove nothing. More finds better points, and delays the next engine."""
_FAR = 1e9
"""A point with a variable this far out, and no bound there, is chasing a value that it cannot reach."""


def searched(problem: Problem, task: Task, solver: str, name: str, nodes: int | None) -> Outcome:
    assert problem.objective
    survey, auto = Survey(problem), task.solver == "auto"
    given = in_fitting_units(survey)
    if rescaled := given.problem is not problem:
        survey = Survey(given.problem)
    doubtful, judge = is_doubtful(survey, strict=auto or rescaled), _Judge(problem, task, name, given.units)
    if nodes is None and auto and (doubtful or survey.unbounded):
        nodes = _DOUBTFUL_NODES
    # Where values may overflow or run away, a short search comes first: its point tells whether they can matter.
    for limit in (
        (_DOUBTFUL_NODES, None)
        if nodes is None and (survey.may_overflow or survey.may_run_away)
        else (nodes,)
    ):
        outcome = _judged(given, judge, solver, limit, doubtful)
        if outcome.status == "unbounded":
            return outcome
        unsure = outcome.status == "infeasible" and (rescaled or survey.at_an_edge)
        reason = doubt(problem, survey, outcome, task, doubtful or unsure).format(name)
        if reason or outcome.reason != OUT_OF_NODES:
            break
    if not reason:
        return outcome
    status: Status = "no_solution" if outcome.point is None else "feasible"
    outcome = Outcome(status, outcome.point, outcome.objective, reason=outcome.reason or reason)
    if auto or task.seconds_left <= 0:
        return outcome
    # No engine follows a solver that was chosen by name, so they are asked here.
    start = task.start if outcome.point is None else outcome.point
    second = task.optimum(problem, replace(task, solver="auto", start=start))
    return merged(problem.objective, task.gap, outcome, replace(second, engine_reason=reason))


def _judged(given: Rescaled, judge: _Judge, solver: str, nodes: int | None, doubtful: bool) -> Outcome:
    """The solver's answer, as far as points and rays bear it out."""
    problem, task = judge.problem, judge.task
    request = task.request(judge.objective)
    request = replace(
        request,
        absolute_gap=_CLOSER * request.absolute_gap / given.objective_unit,
        relative_gap=_CLOSER * request.relative_gap,
        threads=task.solvers.threads,
        nodes=nodes,
    )
    start = (
        task.start / given.units if task.start is not None and len(task.start) == len(given.units) else None
    )
    search = stated(given.problem, request, start)
    outcome = judge.outcome(claim := given.restored(_claim(search, given.problem, task, solver)))
    if claim.status == "optimal" and outcome.status != "optimal" and not doubtful and task.seconds_left > 0:
        # The solver owed too much to its tolerance. A finer one is slower, and fails more often.
        request = replace(search.request, nodes=nodes or _DOUBTFUL_NODES)
        search = replace(search, request=request, tolerance=SOLVER_FEASIBILITY)
        again = given.restored(_claim(search, given.problem, task, solver))
        if again.point is not None:
            outcome = judge.outcome(again)
    open_ended = (
        claim.bound is None and claim.status != "infeasible" and problem.objective is not NO_OBJECTIVE
    )
    if open_ended and task.seconds_left > 0 and _is_unbounded(problem, task, outcome.point):
        return Outcome("unbounded")
    return outcome


def _claim(search: Search, problem: Problem, task: Task, solver: str) -> Outcome:
    """The solver's word, with its point in the problem's columns."""
    assert problem.objective
    task.listener.progress(f"Solving '{problem.objective.name}': {len(search.program.place):,} columns")
    task.solvers.solves += 1
    try:
        with task.reporting(problem.objective):
            result = task.solvers.run(f"{solver}.solve", search, seconds=task.seconds_left)
        claim: Outcome = result.answer if result.finished else result.best(result.crash or OUT_OF_TIME)
    except KeyboardInterrupt:
        claim = replace(task.solvers.interrupted or Outcome("no_solution"), reason=task.interrupted())
    except SolverError as error:
        if solver == task.solver == "gurobi":
            raise
        claim = replace(task.solvers.news.get("incumbent", Outcome("no_solution")), reason=str(error))
    if claim.point is None:
        return claim
    return replace(claim, point=claim.point[search.program.place[: len(problem.columns)]])


def _is_unbounded(problem: Problem, task: Task, point: Floats | None) -> bool:
    """Whether a ray improves the objective from some point, with that point's choices kept."""
    if point is None:
        point = task.optimum(replace(problem, objective=NO_OBJECTIVE), task).point
    if point is None:
        return False
    chosen = with_choices_of(problem, point)
    lower, upper = (
        np.where(problem.columns.integer, getattr(problem.columns, end), getattr(chosen.columns, end))
        for end in ("lower", "upper")
    )
    return bool(runaway(task.solvers, tied(chosen.with_bounds(lower, upper)), len(problem.columns)))


class _Judge:
    """Keeps the best checked point, and measures each claim against it. Costs are the objective as minimised."""

    def __init__(self, problem: Problem, task: Task, name: str, units: Floats) -> None:
        assert problem.objective
        self.problem, self.task, self.name, self.objective = problem, task, name, problem.objective
        self.far = _FAR * units
        self.sign = -1.0 if self.objective.maximize else 1.0
        self.point: Floats | None = None
        self.cost = math.inf
        if task.start is not None and len(task.start) == len(problem.columns):
            self._keep(accepted(with_choices_of(problem, task.start), task.start, FEASIBILITY))

    def outcome(self, claim: Outcome) -> Outcome:
        floor = -math.inf if claim.bound is None else self.sign * claim.bound
        reason = claim.reason
        if claim.point is not None:
            reason = self._try(claim.point, floor) or reason
        if claim.status in ("infeasible", "unbounded"):
            if claim.status == "infeasible" and self.point is None and self.task.start is None:
                return claim
            reason = f"{self.name} calls the problem {claim.status}, which could not be confirmed"
        reason = reason or f"{self.name}'s answer holds only within its own tolerance"
        if self.point is None:
            return Outcome("no_solution", bound=claim.bound, reason=reason)
        allowed, columns = self._allowed(self.cost), self.problem.columns
        far = (np.abs(self.point) > self.far) & np.isinf(columns.upper - columns.lower)
        if floor > self.cost + max(allowed / 10, FEASIBILITY) or far[self.problem.nonlinear_columns()].any():
            floor, reason = -math.inf, claim.reason or f"{self.name}'s bound could not be confirmed"
        value, bound = self.sign * self.cost, self.sign * min(floor, self.cost)
        if self.cost - floor <= allowed:
            return Outcome("optimal", self.point, value, bound)
        return Outcome("feasible", self.point, value, bound if math.isfinite(bound) else None, reason=reason)

    def _try(self, guess: Floats, floor: float) -> str:
        """Gives the reason if it was interrupted."""
        chosen, point, reason = with_choices_of(self.problem, guess), None, ""
        worst = floor + self._allowed(floor) if math.isfinite(floor) else floor
        try:
            point = finished(chosen, self.task, guess, worst) if self.task.seconds_left > 0 else None
        except KeyboardInterrupt:
            reason = self.task.interrupted()
        self._keep(point)
        if self.cost > worst:
            self._keep(accepted(chosen, guess))
        if self.point is None and self.task.seconds_left <= 0:
            self._keep(accepted(chosen, guess, _CLOSER * FEASIBILITY))
        return reason

    def _allowed(self, cost: float) -> float:
        return self.task.gap * self.objective.unit_at(cost)

    def _keep(self, point: Floats | None) -> None:
        if point is not None and (cost := self.sign * values(self.objective.value, point)[0]) < self.cost:
            self.point, self.cost = point, float(cost)
