"""The relaxation of a lifted problem within given bounds, on the knots that refinement has chosen so far.

Each atom has two sides, numbered `atom` and `len(atoms) + atom`: `sign * y >= sign * F(x)`, with a sign of +1
and of -1. Only the sides that monotonicity calls for are enclosed.

    a convex side, or one with an unbounded range    lines, with no binaries      tangents.py
    any other side                                   chords between breakpoints   chords.py, weights.py
    a product                                        McCormick's rows, or cells   bilinear.py

No line or chord is exact where the slope is infinite, so a switch that holds a column there gets a row of its own.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fgpdsl.calculus.curves import Curves
from fgpdsl.calculus.functions import UNKNOWN
from fgpdsl.calculus.shape import FAR_OUT, Shape, far_out, shape_of
from fgpdsl.calculus.support import limiting, value_range
from fgpdsl.ir.arrays import Flags, Floats, Ints, matches
from fgpdsl.ir.expression import of_columns
from fgpdsl.ir.flatten import flatten
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import Problem
from fgpdsl.ir.program import LinearProgram
from fgpdsl.passes.relaxation.bilinear import Cells, with_cells, with_mccormick
from fgpdsl.passes.relaxation.chords import Sags, with_chords
from fgpdsl.passes.relaxation.knots import Knots
from fgpdsl.passes.relaxation.lifting import Lifted
from fgpdsl.passes.relaxation.tangents import lines
from fgpdsl.passes.relaxation.weights import Weights, with_weights
from fgpdsl.tolerances import HUGE

WIDEST = 1e9
"""A range beyond this counts as unbounded. Chords over a wider one would be lost in a solver's tolerances."""
LARGEST_VALUE = 1e15
"""An atom's value beyond this counts as infinite. More would put numbers in the program that solvers refuse."""
_TURN_FACTOR, _TURN_MARGIN = 2, 1
"""A mean slope turns down if it falls by this factor and this much more. Less would take rounding for a turn."""


@dataclass(frozen=True, eq=False)
class Sides:
    """What is known of each side of each atom within some bounds."""

    atom: Ints
    sign: Floats
    column: Ints
    low: Floats
    high: Floats
    needed: Flags
    """Some row, or the objective, would gain if this side were broken."""
    convex: Flags
    """Proven convex, apart from any fringe."""
    fringed: Flags
    """Has a piece that `Shape.fringe` marks, on which a tangent has to be checked."""
    chorded: Flags
    """Needed, not convex, and bounded in range and value. Every other needed side has lines."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    program: LinearProgram
    sides: Sides
    breakpoints: Knots
    tangents: Knots
    weights: Weights
    sags: Sags
    cells: Cells

    def extended(self, point: Floats) -> Floats:
        """A completed point of the lifted problem, as a point of the program."""
        weights = self.weights.at(point)
        return np.concatenate(
            [point, weights, self.weights.binaries_at(point), self.sags.at(weights), self.cells.at(weights)]
        )


def atom_shapes(lifted: Lifted, lower: Floats, upper: Floats) -> Shape:
    return shape_of(lifted.atoms, lower[lifted.atoms.column], upper[lifted.atoms.column])


@np.errstate(all="ignore")
def sides_of(lifted: Lifted, shape: Shape, lower: Floats, upper: Floats) -> Sides:
    count = len(lifted.y)
    atom, sign = np.tile(np.arange(count), 2), np.repeat([1.0, -1.0], count)
    column = lifted.atoms.column[atom]
    low, high = lower[column], upper[column]
    side, piece = shape.meeting(atom, low, high)
    bend, fringe = shape.bend[piece], shape.fringe[piece]
    spoils = ((bend == UNKNOWN) & ~fringe) | (bend == -sign[side])
    convex = (np.bincount(side[spoils], minlength=len(atom)) == 0) | (low == high)
    fringed = np.bincount(side[fringe], minlength=len(atom)) > 0
    for end in (low, high):
        if (i := np.flatnonzero(convex & np.isinf(end))).size:
            convex[i] = ~_bends_back(lifted.atoms, atom[i], np.sign(end[i]), sign[i])
    needed = lifted.needed.ravel()
    chorded = needed & ~convex & (np.maximum(-low, high) <= WIDEST)
    if (i := np.flatnonzero(chorded)).size:
        ends = [limiting(lifted.atoms, atom[i], a[i], b[i]) for a, b in ((low, high), (high, low))]
        chorded[i] = np.maximum(np.abs(ends[0]), np.abs(ends[1])) < LARGEST_VALUE
    return Sides(atom, sign, column, low, high, needed, convex, fringed, chorded)


def _bends_back(atoms: Curves, atom: Ints, way: Floats, sign: Floats) -> Flags:
    """Whether the side turns down farther out than shapes go, as `x^2 - 1e-25 * x^3` does."""
    slope = sign[:, None] * far_out(atoms, atom, way)[1] / FAR_OUT
    at_edge = sign * atoms.at(atom, way * HUGE) / HUGE
    before, after = np.c_[at_edge, slope[:, :-1]], slope
    return np.asarray(
        (np.isfinite(after) & (after < np.minimum(before, 0) * _TURN_FACTOR - _TURN_MARGIN)).any(axis=1)
    )


def relaxed(
    lifted: Lifted, shape: Shape, lower: Floats, upper: Floats, breakpoints: Knots, tangents: Knots
) -> Relaxation:
    """`lower` and `upper` are bounds of the original columns."""
    sides, count, products = sides_of(lifted, shape, lower, upper), len(lifted.y), lifted.original.products
    least, most = value_range(shape, np.arange(count), sides.low[:count], sides.high[:count])
    least, most = (
        np.where(least > -LARGEST_VALUE, least, -np.inf),
        np.where(most < LARGEST_VALUE, most, np.inf),
    )
    least, most = np.minimum(least, most), np.maximum(least, most)
    problem = lifted.linear.with_bounds(
        np.r_[lower, np.fmin(least, LARGEST_VALUE)], np.r_[upper, np.fmax(most, -LARGEST_VALUE)]
    )

    tangents = tangents.within(sides.low, sides.high, np.flatnonzero(sides.needed & ~sides.chorded))
    s = tangents.owner
    plain = sides.convex[s] & ~sides.fringed[s]
    slope, intercept = lines(
        shape, sides.atom[s], sides.sign[s], tangents.x, plain, sides.low[s], sides.high[s]
    )
    k = np.flatnonzero(~np.isnan(slope))
    value = of_columns(lifted.y[sides.atom[s[k]]], sides.sign[s[k]]) - of_columns(
        sides.column[s[k]], slope[k]
    )
    problem = problem.with_rows(Names(), value, intercept[k], np.inf)

    # A product has cells once both factors are bounded, and one has a breakpoint between its two ends.
    bounded = np.maximum(-lower, upper) <= WIDEST
    split = (
        np.bincount(breakpoints.within(lower, upper, np.flatnonzero(bounded)).owner, minlength=len(lower)) > 2
    )
    celled = bounded[products.left] & bounded[products.right] & (split[products.left] | split[products.right])
    s = np.flatnonzero(sides.chorded)
    breakpoints = breakpoints.within(
        lower, upper, np.unique(np.r_[sides.column[s], products.left[celled], products.right[celled]])
    )
    problem, weights = with_weights(problem, breakpoints)
    problem, sags = with_chords(
        problem, shape, sides.atom[s], sides.sign[s], lifted.y[sides.atom[s]], weights
    )
    problem, cells = with_cells(
        with_mccormick(problem, products.select(~celled)), products.select(celled), weights
    )
    return Relaxation(
        flatten(_with_switches(problem, lifted)), sides, breakpoints, tangents, weights, sags, cells
    )


@np.errstate(all="ignore")
def _with_switches(problem: Problem, lifted: Lifted) -> Problem:
    """`y <= F(r) + (max(y) - F(r)) * on` and its mirror, where a switch holds x at `r` and F is steep there."""
    atoms, switches = lifted.atoms, lifted.switches
    atom, k = matches(atoms.column, switches.side // 2)
    if not len(atom):
        return problem
    rest = switches.bounds[switches.side[k]]
    value = atoms.at(atom, rest)
    steep = np.isfinite(value) & ~np.isfinite(atoms.at(atom, rest, 1)) & ~atoms.undefined(atom, rest)
    for sign, ends in ((1.0, problem.columns.upper), (-1.0, problem.columns.lower)):
        rise = np.maximum(sign * (ends[lifted.y[atom]] - value), 0.0)
        i = np.flatnonzero(steep & (rise < WIDEST))
        excess = of_columns(lifted.y[atom[i]], sign) - switches.on.take(k[i]).times(rise[i])
        problem = problem.with_rows(Names(), excess, -np.inf, sign * value[i])
    return problem
