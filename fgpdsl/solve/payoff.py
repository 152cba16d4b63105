"""Makes the payoff table for a run, and gives the goals its levels and the run its warnings."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from fgpdsl.engines.protocol import INTERRUPTED
from fgpdsl.errors import Infeasible, NoBound, listing
from fgpdsl.ir.arrays import Flags, Floats
from fgpdsl.ir.goals import Payoff
from fgpdsl.ir.problem import Problem
from fgpdsl.passes.methods import RULES
from fgpdsl.passes.methods.preemptive import priorities
from fgpdsl.solve.payoff_levels import in_turn, scale_of
from fgpdsl.solve.payoff_table import Table
from fgpdsl.solve.refutation.witness import REFUTED, witness
from fgpdsl.solve.run import Run
from fgpdsl.solve.stages import NoPoint
from fgpdsl.solvers.protocol import OUT_OF_TIME


def with_levels(run: Run, problem: Problem) -> Problem:
    try:
        return _levelled(replace(run, limits_hold=True), problem)
    except (NoPoint, Infeasible) as stop:
        infeasible = isinstance(stop, Infeasible) or stop.outcome.status == "infeasible"
        if not infeasible or RULES[run.method.name].hard_limits:
            raise
    result = _levelled(run, problem)
    if witness(run, problem.goals, limits_hold=True) is not None:
        run.doubts.append(f"the payoff table is not proven, as it leaves out the written limits: {REFUTED}")
        return result
    run.warnings.append("the written limits cannot all hold, so the payoff table leaves them out")
    return result


def first_in_line(run: Run, problem: Problem, goal: int) -> Floats:
    """The point of one objective's row."""
    table = Table(replace(run, limits_hold=True), problem)
    k = int(np.searchsorted(table.objectives, goal))
    point = table.row_of(k).point
    if table.slack[k] > table.noise([point])[k]:  # Only the other rows tell whether that is near enough.
        with suppress(NoPoint, NoBound):
            return table.measured().rows[k].point
    return point


def _levelled(run: Run, problem: Problem) -> Problem:
    goals = problem.goals
    priority = priorities(goals) if RULES[run.method.name].priorities else np.ones(len(goals))
    rows = Table(run, problem, may_wait=priority > priority.min())
    found = rows.measured(run.method.range_levels)
    scale = in_turn(rows, found, priority) if np.ptp(priority) else scale_of(rows, found)

    def warn(text: str, which: Flags) -> None:
        if which.any():
            names = goals.names.spell(rows.objectives[which])
            run.warnings.append(f"{text} " + listing((f"'{name}'" for name in names), "and"))

    warn("no point does better than the written limit, which is ignored, for", scale.unbeaten)
    waited = np.logical_or.reduce([row.unbounded for row in found.rows])
    if any(reason in doubt for doubt in run.doubts for reason in (OUT_OF_TIME, INTERRUPTED)):
        warn(
            "no conflict was found before the search stopped, so these are held with membership 1:",
            scale.held,
        )
    else:
        warn("not in conflict with the rest, and so held with membership 1:", scale.held & ~waited)
        warn("held with membership 1, at the best that the earlier priorities allow:", scale.held & waited)

    points = [row.point for row in scale.found.rows]
    limited = run.limits_hold and not np.isnan(goals.sides.limit).all()
    payoff = Payoff(scale.found.table, points, scale.spare, limited)
    return replace(problem, goals=replace(goals, sides=scale.sides, payoff=payoff))
