"""The `lambda` encoding, which is the paper's: one binary for each segment.

`sum(z[s]) == 1`, and `w[p] <= z[p] + z[p + 1]`, where segment s runs from breakpoint s - 1 to breakpoint s.
"""

from __future__ import annotations

import numpy as np

from fgpdsl.ir.arrays import Ints, offsets, runs
from fgpdsl.ir.expression import of_columns, of_entries, total
from fgpdsl.ir.problem import Grids, Problem


def keep_adjacent(problem: Problem, grids: Grids, weights: Ints) -> Problem:
    names = problem.columns.names
    several = np.flatnonzero(grids.counts > 2)
    columns, counts = grids.columns[several], grids.counts[several]
    grid, rank = runs(counts - 1)
    problem, chosen = problem.with_columns(names.derive("z", columns[grid], rank + 1), 0.0, 1.0, integer=True)
    problem = problem.with_rows(
        names.derive("choice", columns), of_entries(len(columns), grid, chosen, 1.0), 1, 1
    )

    left = offsets(counts)[grid] + rank
    grid, rank = runs(counts)
    size = len(grid)
    own = of_columns(weights[grids.starts[several][grid] + rank])
    value = total([own, of_entries(size, left + 1, chosen, -1.0), of_entries(size, left, chosen, -1.0)])
    return problem.with_rows(names.derive("adjacent", columns[grid], rank), value, -np.inf, 0.0)
