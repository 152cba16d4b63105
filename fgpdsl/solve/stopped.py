"""The plan of a run whose method did not finish: the best of the points that its stages have found."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.calculus.expressions import values
from fgpdsl.calculus.memberships import beyond_limit
from fgpdsl.ir.arrays import Flags
from fgpdsl.ir.goals import LINEAR, Goals
from fgpdsl.ir.problem import Problem
from fgpdsl.passes.levels import lacks_levels
from fgpdsl.passes.methods import RULES
from fgpdsl.solve.answer import Answer, GoalResult
from fgpdsl.solve.assessment import Achievement, achievement, as_written, assessed
from fgpdsl.solve.follower_check import follower_faults
from fgpdsl.solve.range_noise import range_noise
from fgpdsl.solve.run import Run
from fgpdsl.solvers.protocol import Outcome
from fgpdsl.tolerances import FEASIBILITY

_DECIMALS = 9
"""Scores that agree to this many decimals tie, so that rounding in one level does not decide for the next."""


def best_plan(run: Run, problem: Problem, own: Achievement | None = None) -> Achievement | None:
    """Of those that the method allows. The method's `own` point wins a tie."""
    goals, memberships, rule = problem.goals, run.model.problem.memberships, RULES[run.method.name]
    if memberships is not None and not memberships.known.all():
        return (
            own  # In the payoff table an objective's membership is free, so its rows may break constraints.
        )

    def allowed(at: Achievement) -> bool:
        past = (beyond_limit(goals, at.level) > FEASIBILITY) & rule.hard_limits
        low = 1 - at.under < goals.floor[goals.sides.goal] - FEASIBILITY
        return goals.lone or not (past | low | (goals.sides.held & (at.level < 1))).any()

    plans = (achievement(run, goals, as_written(run, problem, point)) for point in run.trace.plans)
    found = [*([own] if own else []), *filter(allowed, plans)]
    maximize = goals.sides.direction[0] > 0 if goals.lone else rule.maximize
    return (max if maximize else min)(
        found, key=lambda at: np.round(at.scores, _DECIMALS).tolist(), default=None
    )


def from_earlier_stages(run: Run, problem: Problem, reason: str) -> Answer | None:
    """For a run that ended, for this reason, before the method's last stage. None if it has no plan."""
    if not run.trace.plans or run.model.with_ideal:  # Until `ideal` has a value, the goals are not all known.
        return None
    lacking = lacks_levels(problem.goals).any()
    goals, unmeasured = _with_levels_so_far(run, problem)
    problem = replace(problem, goals=goals)
    if not np.isnan(goals.floor[unmeasured]).all() or (at := best_plan(run, problem)) is None:
        return None
    exact = not run.approximates(problem)
    if run.model.problem.followers:
        wrong, unchecked = follower_faults(run, at.point)
        if wrong and exact:
            return None
        run.doubts.extend(wrong + unchecked)
    if lacking:
        run.doubts.append(
            f"the payoff table is not finished, so objectives are judged by the plans found: {reason}"
        )
    run.trace.prepared, run.trace.model, run.trace.point = problem, run.model, at.point
    answer = assessed(run, problem, at, Outcome("no_solution", reason=reason), exact)
    if not unmeasured.any():
        return answer
    bare = {
        name: GoalResult(answer.goals[name].value)
        for name in np.array(list(answer.goals))[: len(goals)][unmeasured]
    }
    return replace(answer, objective=None, levels=None, goals=answer.goals | bare)


def _with_levels_so_far(run: Run, problem: Problem) -> tuple[Goals, Flags]:
    """Each missing level is the best or worst value of any plan. Also the goals that this leaves with no range.

    Those get a range that every plan meets, only so that the plans can be ranked by the other goals.
    """
    goals, written = problem.goals, run.model.problem
    sides, lacking = goals.sides, lacks_levels(goals)
    points = [as_written(run, problem, point) for point in run.trace.plans]
    found = (
        np.array([values(written.goals.value, point)[goals.side_rows] for point in points]) * sides.direction
    )
    asked, given = sides.aspiration * sides.direction, sides.limit * sides.direction
    best, worst = (
        np.where(np.isnan(asked), found.max(0), asked),
        np.where(np.isnan(given), found.min(0), given),
    )
    flat = lacking & ~(best - worst > range_noise(written, points)[goals.side_rows])
    best = np.where(flat, np.fmax(found.min(0), given + 1), best)
    worst = np.where(flat & np.isnan(given), best - 1, worst)
    sides = replace(
        sides,
        aspiration=np.where(lacking, best * sides.direction, sides.aspiration),
        limit=np.where(lacking, worst * sides.direction, sides.limit),
        shape=np.where(flat, LINEAR, sides.shape),
    )
    return replace(goals, sides=sides), flat[goals.first_side]
