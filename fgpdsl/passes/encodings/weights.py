"""The convex combination that the `lambda`, `log` and `sos2` encodings share.

`x == sum(a[p] * w[p])`, `sum(w[p]) == 1` and `w >= 0`, so that `f(x)` is near `sum(f(a[p]) * w[p])` once
only two neighbouring weights may be positive.
"""

from __future__ import annotations

from fgpdsl.ir.arrays import Ints, runs
from fgpdsl.ir.expression import of_columns, of_entries
from fgpdsl.ir.problem import Grids, Problem


def add_weights(problem: Problem, grids: Grids) -> tuple[Problem, Ints]:
    """The problem with one weight for each breakpoint, and their columns."""
    names, size = problem.columns.names, len(grids.columns)
    grid, rank = runs(grids.counts)
    problem, weights = problem.with_columns(names.derive("w", grids.columns[grid], rank), 0.0, 1.0)
    link = of_columns(grids.columns) + of_entries(size, grid, weights, -grids.points)
    problem = problem.with_rows(names.derive("link", grids.columns), link, 0.0, 0.0)
    ones = of_entries(size, grid, weights, 1.0)
    return problem.with_rows(names.derive("weights", grids.columns), ones, 1.0, 1.0), weights
