"""How far the limits in a conflict would have to move for the model to have an answer."""

from __future__ import annotations

from dataclasses import replace
from decimal import ROUND_CEILING, Context

import numpy as np

from fgpdsl.errors import Infeasible, ModelError, listing
from fgpdsl.ir.arrays import Ints
from fgpdsl.ir.expression import of_columns, of_entries, stack
from fgpdsl.ir.names import named
from fgpdsl.ir.problem import Objective, Rows
from fgpdsl.solve.members import Members
from fgpdsl.solve.optimise import optimum_as_written
from fgpdsl.solve.run import Run

_MOST_TRIED = 5


def limit_moves(run: Run, members: Members, conflict: Ints) -> list[str]:
    involved = conflict[members.is_limit(conflict)]
    if not len(involved):
        return []
    every = np.arange(members.ends[2], members.ends[3])
    notes = []
    for limit in involved[:_MOST_TRIED]:
        if (share := _least_share(run, members, np.array([limit]))) is not None:
            notes.append(f"there is an answer if {_moved(members, limit, share)}")
    if len(involved) > 1 or not notes:
        share = _least_share(run, members, every)
        if share is not None:
            moves = listing((_moved(members, limit, share) for limit in involved[:_MOST_TRIED]), "and")
            percent = _rounded_up(100 * share, 4)
            notes.append(
                f"there is an answer if every limit gives way by {percent:.10g}% of its tolerance: {moves}"
            )
    return [*notes, "'minsum' and 'preemptive' allow a goal to pass its limit"]


def _tolerances(members: Members, limits: Ints) -> np.ndarray:
    reach = members.goals.sides.reach[members.limit_sides[limits - members.ends[2]]]
    return np.where(np.isnan(reach), 1.0, np.abs(reach))


def _least_share(run: Run, members: Members, limits: Ints) -> float | None:
    """The least share of their tolerances by which these limits must all give way."""
    problem, share = members.problem(np.setdiff1d(members.all, limits)).with_columns(
        named("share"), 0.0, np.inf
    )
    rows, size, tolerance = members.rows, len(limits), _tolerances(members, limits)
    give = of_entries(size, np.arange(size), np.repeat(share, size), tolerance)
    value, endless = rows.value.take(limits), np.full(size, np.inf)
    moved = Rows(
        rows.names.derive("", np.tile(limits, 2)),
        stack([value + give, value - give]),
        np.r_[rows.lower[limits], -endless],
        np.r_[endless, rows.upper[limits]],
    )
    problem = replace(
        problem, rows=(*problem.rows, moved), objective=Objective("share", of_columns(share), False)
    )
    try:
        return optimum_as_written(run, problem, gap=1e-6).objective
    except (Infeasible, ModelError):
        return None


def _moved(members: Members, limit: int, share: float) -> str:
    step, rows = _rounded_up(share * float(_tolerances(members, np.array([limit]))[0]), 7), members.rows
    moves = [(old, old + sign * step) for old, sign in ((rows.lower[limit], -1), (rows.upper[limit], 1))]
    ways = listing((f"from {old:.14g} to {new:.14g}" for old, new in moves if np.isfinite(old)), "and")
    return f"the limit of '{members.names[limit].rpartition('.')[0]}' moves by {step:.7g}, {ways}"


def _rounded_up(number: float, digits: int) -> float:
    """So that the move as printed is enough. A solver's noise in the last places is not rounded up."""
    return float(Context(digits, ROUND_CEILING).create_decimal(f"{number:.10g}"))
