"""Places columns on their breakpoints: `x == sum(a[p] * w[p])`, with only two neighbouring weights in use.

Each inner breakpoint has a binary that says whether x is past it. It lies between the sum of the weights
after that breakpoint and the sum from it on. That is the incremental encoding, on which solvers branch well.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fgpdsl.ir.arrays import Floats, Ints, offsets, ordered_pairs, runs, stretches
from fgpdsl.ir.expression import of_columns, of_entries
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import Grids, Problem
from fgpdsl.passes.relaxation.knots import Knots


@dataclass(frozen=True, eq=False)
class Weights:
    grids: Grids
    columns: Ints
    """The weight of each breakpoint."""
    inner: Ints
    """The breakpoints that have a binary."""

    def binaries_at(self, point: Floats) -> Floats:
        x = np.repeat(point[self.grids.columns], self.grids.counts)
        return (x > self.grids.points)[self.inner].astype(float)

    def grid_of(self, columns: Ints) -> Ints:
        return np.searchsorted(self.grids.columns, columns)

    def at(self, point: Floats) -> Floats:
        """The weights that give the columns their values in the point."""
        grids = self.grids
        first, last, x = grids.starts[:-1], grids.starts[1:] - 1, point[grids.columns]
        keys = ordered_pairs(np.repeat(grids.columns, grids.counts), grids.points)
        right = np.minimum(
            np.maximum(np.searchsorted(keys, ordered_pairs(grids.columns, x)), first + 1), last
        )
        left = np.maximum(right - 1, first)
        width = grids.points[right] - grids.points[left]
        share = np.clip((x - grids.points[left]) / np.where(width > 0, width, 1.0), 0, 1) * (width > 0)
        weights = np.zeros(len(grids.points))
        weights[right] = share
        weights[left] = 1 - share
        return weights


def with_weights(problem: Problem, knots: Knots) -> tuple[Problem, Weights]:
    """Rows are written from each grid's first point, which keeps a narrow range far from 0 well conditioned."""
    columns, grid, counts = np.unique(knots.owner, return_inverse=True, return_counts=True)
    grids, size = Grids(columns, offsets(counts), knots.x), len(columns)
    problem, weights = problem.with_unnamed_columns(len(knots), 0.0, 1.0)
    first = knots.x[grids.starts[:-1]]
    link = of_columns(columns) + of_entries(size, grid, weights, first[grid] - knots.x)
    problem = problem.with_rows(Names(), link, first, first).with_rows(
        Names(), of_entries(size, grid, weights, 1.0), 1, 1
    )
    rank = np.arange(len(knots)) - grids.starts[grid]
    inner = np.flatnonzero((rank > 0) & (rank < counts[grid] - 1))
    problem, past = problem.with_unnamed_columns(len(inner), 0.0, 1.0, integer=True)
    for skipped, lower, upper in ((1, -np.inf, 0.0), (0, 0.0, np.inf)):
        lengths = (counts[grid] - rank)[inner] - skipped
        tails = of_entries(len(inner), runs(lengths)[0], weights[stretches(inner + skipped, lengths)], 1.0)
        problem = problem.with_rows(Names(), tails - of_columns(past), lower, upper)
    return problem, Weights(grids, weights, inner)
