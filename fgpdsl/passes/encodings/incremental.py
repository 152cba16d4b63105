"""The `incremental` encoding: segments fill up from the left.

`x == a[0] + sum((a[s] - a[s - 1]) * d[s])` with each `d[s]` in [0, 1], and likewise for `f(x)`. A binary
`z` at a breakpoint forces the order there: `d[after] <= z <= d[before]`. Between two binaries the order
must follow from curvature, so every segment of a stretch is tied to the binaries at its ends.
"""

from __future__ import annotations

import numpy as np

from fgpdsl.ir.arrays import Flags, Ints, runs
from fgpdsl.ir.expression import of_columns, of_entries
from fgpdsl.ir.problem import Grids, Problem


def add_fills(problem: Problem, grids: Grids, forced: Flags) -> tuple[Problem, Ints]:
    """`forced` marks the breakpoints that get a binary. Gives the column of the segment that ends at each."""
    names, size = problem.columns.names, len(grids.columns)
    grid, rank = runs(grids.counts)
    end = np.flatnonzero(rank > 0)
    columns = grids.columns[grid]
    problem, fills = problem.with_columns(names.derive("d", columns[end], rank[end]), 0.0, 1.0)
    widths = grids.points[end] - grids.points[end - 1]
    link = of_columns(grids.columns) + of_entries(size, grid[end], fills, -widths)
    first = grids.points[grids.starts[:-1]]
    problem = problem.with_rows(names.derive("link", grids.columns), link, first, first)

    at = np.flatnonzero(forced & (rank > 0) & (rank < grids.counts[grid] - 1))
    problem, binaries = problem.with_columns(names.derive("z", columns[at], rank[at]), 0.0, 1.0, integer=True)
    following, owner = np.searchsorted(at, end), np.append(grid[at], -1)
    for role, binary, sign in (("full", following, -1.0), ("empty", following - 1, 1.0)):
        tied = owner[binary] == grid[end]
        value = of_columns(fills[tied], sign) + of_columns(binaries[binary[tied]], -sign)
        problem = problem.with_rows(
            names.derive(role, columns[end[tied]], rank[end[tied]]), value, -np.inf, 0.0
        )

    ending = np.full(len(grids.points), -1)
    ending[end] = fills
    return problem, ending
