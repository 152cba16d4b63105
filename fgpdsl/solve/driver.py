"""`solve`, from start to result."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fgpdsl.calculus.memberships import attainment, steepest
from fgpdsl.engines.rays import runaway
from fgpdsl.engines.refinement.brief import FEW_COLUMNS
from fgpdsl.errors import Infeasible, NoBound, SolverError, listing
from fgpdsl.ir.goals import Goals
from fgpdsl.ir.problem import Problem
from fgpdsl.passes.pipeline import AIM, LEVELS, PREPARE
from fgpdsl.passes.shapes import shares_one_shape, straightened
from fgpdsl.passes.staging.efficiency import for_efficiency
from fgpdsl.passes.staging.fixed_costs import with_fixed_costs_constant
from fgpdsl.solve.answer import Answer
from fgpdsl.solve.assessment import Achievement, achievement, as_written, assessed
from fgpdsl.solve.follower_check import follower_faults
from fgpdsl.solve.ideal import with_ideal
from fgpdsl.solve.overshoot import overshoot_warnings
from fgpdsl.solve.run import Run
from fgpdsl.solve.stages import NoPoint, Stages
from fgpdsl.solve.stopped import best_plan, from_earlier_stages
from fgpdsl.solve.uneven_weights import uneven_weights
from fgpdsl.solvers.protocol import OUT_OF_TIME, Outcome

MAY_BE_DOMINATED = "the efficiency phase did not finish, so another point may dominate this one"

_GAPS_PER_GOAL = 3
"""A nonlinear efficiency phase is proven to this many gaps for each goal. Fewer take longer, to prove noise."""
_LEAST_SECONDS = 3.0
"""A nonlinear efficiency phase gets this long, or nearly as long as the run before it."""


def solve(run: Run, no_point: Callable[[Run, Goals, NoPoint], Answer]) -> Answer:
    """`no_point` gives the answer of a run that ends without a point, from the goals' levels so far."""
    problem = run.model.problem
    run.trace.plans.clear()
    if run.options.solver == "scip" or (run.options.solver == "auto" and _may_need_scip(problem)):
        run.session.warm("scip")
    try:
        run = with_ideal(run)
        problem = run.model.problem
        problem = run.through((*PREPARE, *LEVELS), with_fixed_costs_constant(problem))
        run.trace.prepared = problem
        if problem.goals.payoff:  # Without one, the advice at the start has said this.
            run.warnings.extend(w for w in uneven_weights(problem.goals, run.method) if w not in run.warnings)
        return _solved(run, problem)
    except Infeasible:
        stop = NoPoint(Outcome("infeasible"), problem)
    except SolverError as error:
        stop = NoPoint(Outcome("no_solution", reason=error.message), problem)
    except NoBound:
        if run.seconds_left > 0 or (problem.logic is None and not run.trace.plans):
            raise
        # A linear program that was cut short might have given the bound.
        stop = NoPoint(Outcome("no_solution", reason=OUT_OF_TIME), problem)
    except NoPoint as found:
        stop = found
    except KeyboardInterrupt:
        if not run.trace.plans:
            raise
        stop = NoPoint(Outcome("no_solution", reason=run.interrupt()), problem)
    if stop.outcome.status == "no_solution":
        reason = stop.outcome.reason.replace(OUT_OF_TIME, run.why_stopped)
        stop = NoPoint(replace(stop.outcome, reason=reason), stop.problem)
        if (answer := from_earlier_stages(run, problem, reason)) is not None:
            return answer
    # An objective is held at a value that was rounded, which must not make the table's own plans infeasible.
    held = problem.goals.sides.held.any() and not run.approximates(problem)
    if held and stop.outcome.status == "infeasible":
        reason = "rounding leaves no point at the value of an objective that is held"
        if (answer := from_earlier_stages(run, problem, reason)) is not None:
            return answer
    return no_point(run, problem.goals, stop)


def _may_need_scip(problem: Problem) -> bool:
    """Whether to load it while the passes run. A wrong guess delays the first solve by that import."""
    # Among continuous variables, a goal's quadratic form is mostly convex, and a row's products are not.
    values = problem.expressions() if problem.columns.integer.any() else [rows.value for rows in problem.rows]
    joint = any(len(terms.columns) > 1 for value in values for terms in value.terms)
    return bool(problem.followers) or (joint and len(problem.nonlinear_columns()) > FEW_COLUMNS)


def _solved(run: Run, problem: Problem) -> Answer:
    goals = problem.goals
    one_shape = shares_one_shape(goals, run.method)
    aimed = run.through(AIM, replace(problem, goals=straightened(goals)) if one_shape else problem)
    assert aimed.objective
    *earlier, last = (aimed.objective, *aimed.later)
    if one_shape:
        last = replace(last, unit=1 / steepest(goals).max())
    stages = Stages(run, aimed)
    for done, objective in enumerate(earlier):
        stages.required(objective, len(earlier) - done, f"the level '{objective.name}'")
    # With complementary pairs each search covers only a part of the problem, so its bound is not the run's.
    with run.trace.following(last.name if aimed.pairs is None else None):
        outcome = stages.optimise(last, final=goals.lone or not run.options.efficiency_phase)

    if stages.point is not None:
        at = achievement(run, goals, as_written(run, problem, stages.point))
        if goals.payoff and outcome.status != "optimal":
            own, at = at, best_plan(run, problem, at) or at
            if (
                at is not own
            ):  # The bound of a last level holds only for the earlier levels that it was given.
                outcome = replace(
                    outcome, objective=None, prices=None, bound=None if earlier else outcome.bound
                )
    elif outcome.status == "no_solution" and (found := best_plan(run, problem)):
        at = found
    else:
        raise NoPoint(outcome, stages.holding(last, 0.0))
    if one_shape:
        outcome = replace(
            outcome, objective=_shaped(goals, outcome.objective), bound=_shaped(goals, outcome.bound)
        )
        run.trace.steps = [
            step._replace(bound=_shaped(goals, step.bound), best=_shaped(goals, step.best))
            for step in run.trace.steps
        ]
    exact = not run.approximates(aimed)
    if run.options.efficiency_phase and not goals.lone and outcome.status == "optimal":
        try:
            at = _efficient(stages, goals, at, exact)
        except KeyboardInterrupt:
            run.warnings.append(f"{MAY_BE_DOMINATED}: {run.interrupt()}")
    if run.model.problem.followers:
        wrong, unchecked = follower_faults(run, at.point)
        if wrong and exact:
            run.trace.plans.clear()
            raise NoPoint(
                Outcome("no_solution", reason=f"the solver's answer is not accurate enough: {wrong[0]}"),
                problem,
            )
        run.warnings.extend(wrong)
        run.doubts.extend(unchecked)
    run.trace.model, run.trace.outcome, run.trace.point = run.model, outcome, at.point
    return assessed(run, problem, at, outcome, exact)


def _efficient(stages: Stages, goals: Goals, at: Achievement, exact: bool) -> Achievement:
    """A point that scores the same and that no other dominates."""
    run, held = stages.run, [level.objective for level in stages.held]
    before_phase = replace(stages, held=list(stages.held))
    stages.problem = for_efficiency(stages.problem)
    assert stages.problem.objective
    objective, seconds = stages.problem.objective, math.inf
    briefly = max(_LEAST_SECONDS, 0.8 * (time.monotonic() - run.began))
    if run.approximation.kind == "adaptive" and stages.problem.nonlinear:
        # The held objective is itself known only to within the gap, which leaves each goal that much slack.
        objective = replace(objective, unit=_GAPS_PER_GOAL * len(goals))
        seconds = briefly
    try:
        outcome = stages.optimise(objective, seconds=seconds, final=True)
    except NoBound as error:
        outcome = Outcome("no_solution", reason=error.message)
    if outcome.status != "optimal" or outcome.point is None:
        reason = outcome.reason
        if outcome.status == "unbounded":
            endless = stages.holding(stages.problem.objective, 0.0)
            moves = listing(runaway(run.session, endless, run.model.variable_count), "and")
            reason = "a goal improves without end" + f" as {moves}" * bool(moves)
        run.warnings.append(f"{MAY_BE_DOMINATED}: {reason}")
        return at
    new = achievement(run, goals, as_written(run, stages.problem, outcome.point))
    # An approximation holds only its own objective. The real one must not pay for the move.
    for earlier, before, after in zip(held, at.scores, new.scores, strict=True):
        loss = (before - after if earlier.maximize else after - before) / (earlier.unit or 1.0)
        if loss > run.options.gap and not exact:
            return at
    run.warnings.extend(overshoot_warnings(before_phase, goals, new, objective.unit, briefly))
    return new


def _shaped(goals: Goals, level: float | None) -> float | None:
    if level is None:
        return None
    return float(attainment(goals, np.full(len(goals.sides), max(level, 0.0)))[goals.sides.held.argmin()])
