"""Encloses a side of an atom that is not convex: by its chords, less what it may sag below each.

With G the atom times the side's sign, and w the weights of its variable's breakpoints:

    sign * y >= sum(G[p] * w[p]) - sum(sag[s])

A segment on which G is concave has no sag. Otherwise `sag[s]` is at most the worst error of the chord, and
at most what the least and the greatest slope allow, seen from either end. Those two limits are multiples of
the weights at the ends, so a segment that is not in use cannot sag.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fgpdsl.calculus.functions import UNKNOWN
from fgpdsl.calculus.shape import Shape
from fgpdsl.calculus.support import limiting, lowest
from fgpdsl.ir.arrays import Floats, Ints, largest, offsets, runs, smallest
from fgpdsl.ir.expression import of_columns, of_entries, total
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import Problem
from fgpdsl.passes.relaxation.weights import Weights
from fgpdsl.tolerances import ROUNDING

_STEEP = 1e4
"""A limit on the sag that is this many times the sag itself says too little to be worth its row."""
_LEAST_SAG = 0.01 * ROUNDING
"""A sag below this share of the values is rounding, and gets no column. More would make the chord unsafe."""


@dataclass(frozen=True, eq=False)
class Sags:
    """For each segment that can sag: its column, its atom and side, its first breakpoint, and its limits."""

    columns: Ints
    atom: Ints
    sign: Floats
    left: Ints
    most: Floats
    by_left: Floats
    by_right: Floats

    def at(self, weights: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.fmin(
                self.most, np.fmin(self.by_left * weights[self.left], self.by_right * weights[self.left + 1])
            )


@np.errstate(all="ignore")
def with_chords(
    problem: Problem, shape: Shape, atom: Ints, sign: Floats, y: Ints, weights: Weights
) -> tuple[Problem, Sags]:
    curves, grids, size = shape.curves, weights.grids, len(atom)
    grid = weights.grid_of(curves.column[atom])
    counts = grids.counts[grid]
    side, rank = runs(counts)
    point = grids.starts[grid][side] + rank
    x = grids.points[point]
    inward = grids.points[np.where(rank == 0, np.minimum(point + 1, point + counts[side] - 1), point - 1)]
    value = sign[side] * limiting(curves, atom[side], x, inward)
    # Outside the domain any value will do, since the sag is measured from it.
    value[~np.isfinite(value)] = 0.0

    # The segments, by their first points. Between neighbouring integers there is nothing to enclose.
    i = np.flatnonzero(rank < counts[side] - 1)
    i = i[~(problem.columns.integer[curves.column[atom[side[i]]]] & (x[i + 1] - x[i] <= 1))]
    own, way, a, b = atom[side[i]], sign[side[i]], x[i], x[i + 1]
    slope = (value[i + 1] - value[i]) / (b - a)
    sag = value[i] - slope * a - lowest(shape, own, a, b, slope, way)[0]
    real = sag > _LEAST_SAG * (np.abs(value[i]) + np.abs(value[i + 1]) + np.abs(slope) * np.maximum(-a, b))
    i, own, way, a, b, slope, sag = (each[real | np.isnan(sag)] for each in (i, own, way, a, b, slope, sag))
    sag = np.fmin(sag, np.inf)
    least, most = _slopes(shape, own, way, a, b)
    by_left, by_right = (
        np.fmin(np.maximum(gain, 0) * (b - a), np.inf) for gain in (most - slope, slope - least)
    )
    by_left, by_right = (np.where(limit <= _STEEP * sag, limit, np.inf) for limit in (by_left, by_right))

    # A sag is measured as a share of its greatest size, so that a tiny one is not lost in the tolerances.
    unit = np.where(np.isfinite(sag), sag, 1.0)
    problem, sags = problem.with_unnamed_columns(len(i), 0.0, sag / unit)
    for limit, weight in ((by_left, weights.columns[point[i]]), (by_right, weights.columns[point[i] + 1])):
        k = np.flatnonzero(np.isfinite(limit))
        problem = problem.with_rows(
            Names(), of_columns(sags[k]) - of_columns(weight[k], limit[k] / unit[k]), -np.inf, 0.0
        )
    # The weights sum to 1, so a level that all of a side's values are near can move to the right-hand side.
    base = value[offsets(counts)[:-1]]
    base = np.where(largest(side, np.abs(value - base[side]), size) < np.abs(base) / 2, base, 0.0)
    chords = of_entries(size, side, weights.columns[point], base[side] - value)
    row = total([of_columns(y, sign), chords, of_entries(size, side[i], sags, unit)])
    found = Sags(sags, own, way, point[i], sag / unit, by_left / unit, by_right / unit)
    return problem.with_rows(Names(), row, base, np.inf), found


def _slopes(shape: Shape, atom: Ints, sign: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest slope on each segment. On a piece of known curvature they are at its ends."""
    query, piece = shape.meeting(atom, low, high)
    a, b = np.maximum(low[query], shape.low[piece]), np.minimum(high[query], shape.high[piece])
    first, second = (limiting(shape.curves, atom[query], x, other, 1) for x, other in ((a, b), (b, a)))
    if (k := np.flatnonzero((shape.bend[piece] == UNKNOWN) | np.isnan(first + second))).size:
        first[k], second[k] = shape.curves.over(atom[query[k]], a[k], b[k], 1)
    first, second = sign[query] * first, sign[query] * second
    return smallest(query, np.minimum(first, second), len(atom)), largest(
        query, np.maximum(first, second), len(atom)
    )
