"""Gives each nonlinear variable one grid, which all goals and constraints share.

In:  separable terms over bounded variables.
Out: breakpoints: the user's own, else an even grid, else few enough to keep each term's error small.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.calculus.landmarks import undefined
from fgpdsl.errors import ModelError
from fgpdsl.ir.arrays import NO_FLOATS, NO_INTS, Flags, Floats, Ints, offsets, runs
from fgpdsl.ir.expression import Terms, of_terms, stack
from fgpdsl.ir.problem import Grids, Problem
from fgpdsl.limits import check_size
from fgpdsl.passes.analysis.missing_bound import require_bounds
from fgpdsl.passes.breakpoints.fitting import fitted
from fgpdsl.passes.context import Context
from fgpdsl.tolerances import DEFAULT_ERROR, LP_BOUND


def choose_grids(problem: Problem, context: Context) -> Problem:
    columns, wanted = problem.nonlinear_columns(), context.approximation
    if not len(columns):
        return problem
    terms = [batch for expression in problem.expressions() for batch in expression.terms]
    lower, upper = problem.columns.lower.copy(), problem.columns.upper.copy()
    for batch in terms:
        require_bounds(problem, batch.columns[0], batch.where, context.source)
    owners, points = [], []
    if own := wanted.grids:
        _check_spanning(problem, own, np.isin(own.columns, columns), context)
        owner = np.repeat(own.columns, own.counts)
        used = np.isin(owner, columns)
        owners, points = [owner[used]], [own.points[used]]
        lower[own.columns], upper[own.columns] = own.points[own.starts[:-1]], own.points[own.starts[1:] - 1]
    _check_defined(problem, terms, lower, upper, context)

    rest = columns if own is None else np.setdiff1d(columns, own.columns)
    if wanted.segments:
        counts = np.zeros(len(lower), np.int64)
        counts[rest] = np.where(lower[rest] < upper[rest], wanted.segments + 1, 1)
        where = wanted.where or int(terms[0].where[0])
        check_size(int(counts.sum()), "the grids have {} breakpoints", where, "use fewer segments")
        owner, point = _even(rest, lower, upper, wanted.segments)
    else:
        owner, point = fitted(
            stack(problem.expressions()), rest, problem.columns, wanted.error or DEFAULT_ERROR
        )
    return _with_grids(problem, np.concatenate([*owners, owner]), np.concatenate([*points, point]))


def with_missing_grids(problem: Problem) -> Problem:
    """The formulas of shaped memberships come after the model's own terms, and get the default grid."""
    old = problem.grids or Grids(NO_INTS, np.zeros(1, np.int64), NO_FLOATS)
    missing = np.setdiff1d(problem.nonlinear_columns(), old.columns, assume_unique=True)
    if not len(missing):
        return problem
    everything = stack(problem.expressions())
    terms = (terms.select(np.isin(terms.columns[0], missing)) for terms in everything.terms)
    owner, point = fitted(of_terms(len(everything), terms), missing, problem.columns, DEFAULT_ERROR)
    return _with_grids(problem, np.r_[np.repeat(old.columns, old.counts), owner], np.r_[old.points, point])


def _with_grids(problem: Problem, owner: Ints, point: Floats) -> Problem:
    order, counts = np.argsort(owner, kind="stable"), np.bincount(owner)
    columns = np.flatnonzero(counts)
    return replace(problem, grids=Grids(columns, offsets(counts[columns]), point[order]))


def _even(columns: Ints, lower: Floats, upper: Floats, segments: int) -> tuple[Ints, Floats]:
    place, rank = runs(np.where(lower[columns] < upper[columns], segments + 1, 1))
    owner = columns[place]
    low, high = lower[owner], upper[owner]
    return owner, np.where(rank == segments, high, low + (high - low) * rank / segments)


def _check_spanning(problem: Problem, grids: Grids, used: Flags, context: Context) -> None:
    low, high = problem.columns.lower[grids.columns], problem.columns.upper[grids.columns]
    first, last = grids.points[grids.starts[:-1]], grids.points[grids.starts[1:] - 1]
    slack = 2 * LP_BOUND * np.maximum(1, np.maximum(np.abs(first), np.abs(last)))
    if (short := used & ((first > low + slack) | (last < high - slack))).any():
        g = int(short.argmax())
        name, spans = problem.columns.names[grids.columns[g]], context.approximation.grid_spans
        assert spans is not None
        raise ModelError(
            f"the grid of '{name}' does not span its bounds [{low[g]:.10g}, {high[g]:.10g}]", spans[g]
        )


def _check_defined(
    problem: Problem, batches: list[Terms], lower: Floats, upper: Floats, context: Context
) -> None:
    for terms in batches:
        column = terms.columns[0]
        for restriction, outside in undefined(terms, lower[column], upper[column]):
            if outside.any():
                k = int(outside.argmax())
                name = problem.columns.names.origin(int(column[k]))
                raise ModelError(
                    f"{restriction.function} in '{context.source.quote(terms.where[k])}' is undefined within "
                    f"the grid of '{name}', [{lower[column[k]]:.10g}, {upper[column[k]]:.10g}]",
                    terms.where[k],
                    f"give '{name}' bounds that keep clear of that point",
                )
