"""The `log` encoding of Vielma and Nemhauser: binaries spell the segment's number in a Gray code.

For each bit, the weights whose neighbouring segments all have it set add up to at most `z`, and those
whose neighbouring segments all have it clear add up to at most `1 - z`.
"""

from __future__ import annotations

import numpy as np

from fgpdsl.ir.arrays import Ints, runs
from fgpdsl.ir.expression import of_columns, of_entries
from fgpdsl.ir.problem import Grids, Problem


def keep_adjacent(problem: Problem, grids: Grids, weights: Ints) -> Problem:
    names, segments = problem.columns.names, grids.counts - 1
    grid, bit = runs(np.ceil(np.log2(np.maximum(segments, 1))).astype(np.int64))
    columns = grids.columns[grid]
    problem, binaries = problem.with_columns(names.derive("z", columns, bit + 1), 0.0, 1.0, integer=True)

    row, point = runs(grids.counts[grid])
    before, after = np.maximum(point - 1, 0), np.minimum(point, segments[grid[row]] - 1)
    ones = sum((segment ^ segment >> 1) >> bit[row] & 1 for segment in (before, after))
    weight = weights[grids.starts[grid[row]] + point]
    for role, hit, sign, limit in (("set", ones == 2, -1.0, 0.0), ("clear", ones == 0, 1.0, 1.0)):
        value = of_entries(len(grid), row[hit], weight[hit], 1.0) + of_columns(binaries, sign)
        problem = problem.with_rows(names.derive(role, columns, bit + 1), value, -np.inf, limit)
    return problem
