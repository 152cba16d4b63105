"""The proven optimum of a separable problem, from start to end.

1. Lift it, so that every row is linear, and take the start as the first incumbent.
2. Search the whole box (`search.py`).
3. If an unbounded range stops that, split the range (`splitting.py`). If it still does, ask the user for a bound.
4. Polish the incumbent (`polish.py`).
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from fgpdsl.calculus.expressions import completed, magnitudes, values
from fgpdsl.engines.protocol import Task
from fgpdsl.engines.rays import runaway
from fgpdsl.engines.refinement.region import SearchResult
from fgpdsl.engines.refinement.search import search
from fgpdsl.engines.refinement.splitting import by_splitting
from fgpdsl.engines.refinement.state import DEFAULT_SETTINGS, SearchState, Settings
from fgpdsl.engines.refinement.unbounded import UNBOUNDED_RELAXATION
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.problem import NO_OBJECTIVE, Problem
from fgpdsl.passes.analysis.missing_bound import no_bound
from fgpdsl.passes.relaxation.lifting import lifted
from fgpdsl.passes.relaxation.symmetry import ordered
from fgpdsl.solvers.protocol import Outcome
from fgpdsl.tolerances import FEASIBILITY, ROUNDING

_TINY_COST = 1e-9
"""As a share of the largest cost. A larger share would leave more models unproven."""
_INNER_VALUES = "a product is too large beside its cost for the solvers' bound to be trusted"


def prove(problem: Problem, task: Task, settings: Settings = DEFAULT_SETTINGS) -> Outcome:
    """Raises `NoBound` if a range stays unbounded where the proof needs a bound."""
    start = task.start
    assert problem.objective
    if start is not None:
        start = completed(start, problem.definitions)
        problem = _admitting(problem, start)
    if settings.rounds:
        problem, start = ordered(problem, start)
    state, box = SearchState(task, lifted(problem), settings), (problem.columns.lower, problem.columns.upper)
    try:
        if start is not None:
            # Beside a held optimum, breaking a row by t gains sqrt(t): the tolerance is a last resort there.
            point = state.lifted.completed(start)
            state.tolerance = max(ROUNDING, state.local.violation(point))
            state.try_point(point, box[1] - box[0])
        elif settings.guess is not None:
            state.try_point(state.lifted.completed(settings.guess), box[1] - box[0])
        if not settings.rounds or state.closes(state.dual_bound):
            result = SearchResult(state.dual_bound, box, "no search was made")
        else:
            result = search(state, box, rounds=settings.rounds)
        if result.reason == UNBOUNDED_RELAXATION and runaway(task.solvers, problem, len(problem.columns)):
            # A ray in the linear columns makes the problem unbounded, provided that it has a point.
            found = prove(replace(problem, objective=NO_OBJECTIVE), replace(task, start=start))
            return found if found.point is None else Outcome("unbounded")
        if len(result.unbounded_columns):
            result = by_splitting(state, result)
        state.dual_bounds.append(min(result.dual_bound, state.primal_bound))
        if not result.reason and problem.objective is not NO_OBJECTIVE:
            state.polish()
    except KeyboardInterrupt:
        result = SearchResult(state.dual_bound, box, task.interrupted())
    if len(result.unbounded_columns):
        culprit = problem.with_bounds(*result.box), int(result.unbounded_columns[0]), int(result.where[0])
        raise no_bound(*culprit, task.source, "nothing can be proven about")
    outcome = _outcome(state, result.reason)
    if outcome.point is not None and problem.objective is not NO_OBJECTIVE and _shrinks_a_product(problem):
        return replace(outcome, status="feasible", bound=None, reason=result.reason or _INNER_VALUES)
    return outcome


def _shrinks_a_product(problem: Problem) -> bool:
    """Whether a tiny cost brings a huge product down to size. With integers, both solvers give false bounds there."""
    assert problem.objective
    value, columns = problem.objective.value, problem.columns
    size, reach = np.abs(value.coefficient), np.maximum(-columns.lower, columns.upper)[value.column]
    shrunk = (size < _TINY_COST * size.max(initial=0.0)) & (reach * _TINY_COST > 1)
    return bool(columns.integer.any() and (shrunk & np.isin(value.column, problem.products.result)).any())


def _outcome(state: SearchState, reason: str) -> Outcome:
    """In the sense and the columns of the problem before it was lifted."""
    sign = -1.0 if state.objective.maximize else 1.0
    bound = sign * state.dual_bound if math.isfinite(state.dual_bound) else None
    if state.incumbent is None:
        return Outcome("no_solution" if reason else "infeasible", bound=bound, reason=reason)
    point, value = state.incumbent[: len(state.lifted.original.columns)], sign * state.primal_bound
    return Outcome("feasible" if reason else "optimal", point, value, bound, reason=reason)


def _admitting(problem: Problem, start: Floats) -> Problem:
    """The rows widened by what the start breaks them by, so that a held optimum is never lost to rounding."""
    blocks = []
    for rows in problem.rows:
        value = values(rows.value, start)
        near = np.abs(value - np.clip(value, rows.lower, rows.upper)) <= FEASIBILITY * np.maximum(
            magnitudes(rows.value, start), 1
        )
        lower, upper = (
            np.where(near, np.minimum(rows.lower, value), rows.lower),
            np.where(near, np.maximum(rows.upper, value), rows.upper),
        )
        blocks.append(replace(rows, lower=lower, upper=upper))
    return replace(problem, rows=tuple(blocks))
