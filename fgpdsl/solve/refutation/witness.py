"""A point that refutes a run's `infeasible`, and the result that the run then ends with."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from fgpdsl.calculus.breaches import in_force
from fgpdsl.calculus.expressions import values
from fgpdsl.calculus.memberships import attainment
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.goals import LINEAR, Goals
from fgpdsl.passes.levels import lacks_levels
from fgpdsl.passes.methods import RULES
from fgpdsl.passes.staging.requirements import floors, required
from fgpdsl.solve.answer import Answer
from fgpdsl.solve.assessment import achievement, as_written, assessed
from fgpdsl.solve.follower_check import answered, follower_faults
from fgpdsl.solve.refutation.search import Search
from fgpdsl.solve.refutation.second_opinion import second_opinion
from fgpdsl.solve.refutation.system import System
from fgpdsl.solve.run import Run
from fgpdsl.solve.violations import violations
from fgpdsl.solvers.protocol import Outcome
from fgpdsl.tolerances import LEVEL

REFUTED = "the proof found no point, but a search of the model as written did, so the proof is at fault"

_MOST_ANSWERED = 4
"""At how many of the leader's points the followers are solved, at two solves each, or logic is tried."""


def witness(run: Run, goals: Goals, limits_hold: bool = False, engine: str = "") -> Floats | None:
    """A point of a nonlinear model within the floors and hard limits that `goals` know, if one is found.

    `engine` is the one that found none.
    """
    written = run.model.problem
    if not written.nonlinear and not written.definitions and (goals.sides.shape == LINEAR).all():
        return None
    goals, sides = replace(goals, value=written.goals.value), goals.sides
    written = replace(written, memberships=written.memberships and written.memberships.with_levels(goals))
    hard = 0.0 if limits_hold or RULES[run.method.name].hard_limits else np.nan
    limits = required(goals, np.where(sides.held, 1.0, hard), "limit")[0]
    further = [] if goals.lone else [limits, floors(goals)]
    plain_rows = System.of(written, further)

    def points() -> Iterator[Floats]:
        search = Search(plain_rows)
        yield from islice(search.points(), _MOST_ANSWERED if written.followers or written.logic else None)
        guess = second_opinion(run, further, engine) if written.nonlinear else None
        if guess is not None and (point := search.near(guess)) is not None:
            yield point

    for start in points():
        with np.errstate(all="ignore"):
            system, found = plain_rows, start
            if written.logic:  # The search goes on within the alternatives that are nearest.
                logic = written.logic.with_domains
                system = System.of(written, [*further, logic.comparisons.rows.select(in_force(logic, start))])
                if (moved := Search(system).near(start)) is None:
                    continue
                found = moved
            point = answered(run, found) if written.followers else found
            plain = as_written(run, written, point)
            point = plain if system.holds(plain) or written.memberships else point
            if not system.holds(point) or _in_a_dip(goals, point):
                continue
        if violations(written, point, run.model.source).messages:
            continue
        if not written.followers or not any(follower_faults(run, point)):
            return point
    return None


def _in_a_dip(goals: Goals, point: Floats) -> bool:
    """The row of a floor spans all the peaks of its membership."""
    membership = attainment(goals, goals.level(values(goals.value, point)))
    return not goals.lone and bool((membership < goals.floor[goals.sides.goal] - LEVEL).any())


def refuted(run: Run, goals: Goals, engine: str) -> Answer | None:
    """The run does not go on from the point: every bound would come from the reasoning that it refutes."""
    if (point := witness(run, goals, engine=engine)) is None:
        return None
    written = run.model.problem
    goals = replace(goals, value=written.goals.value)
    asked = written.memberships and not written.memberships.with_levels(goals).known.all()
    if (
        run.model.with_ideal
        or asked
        or (lacks_levels(goals) & ~np.isnan(goals.floor[goals.sides.goal])).any()
    ):
        # These goals ask for more, and only the payoff table could say how much.
        return Answer("no_solution", warnings=[*run.warnings, REFUTED], method=str(run.method))
    outcome = Outcome("feasible", reason=REFUTED)
    return assessed(run, replace(written, goals=goals), achievement(run, goals, point), outcome, exact=True)
