"""Holds an optimum by where it lies, and not only by its value.

Every optimal point minimises the Lagrangian. Where that is convex, and strictly so in some direction, all optimal
points agree in that direction (Mangasarian, 1988). A *pin* says so, as a bound or a row. A solver that breaks
`(x - 12)^4 <= 0` by its tolerance of 1e-9 moves x by 0.006; one that breaks `x == 12` moves it by 1e-9.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fgpdsl.calculus.curves import curves_of
from fgpdsl.calculus.expressions import completed, pinned, substituted, tangent, values
from fgpdsl.calculus.functions import UNKNOWN
from fgpdsl.calculus.shape import shape_of
from fgpdsl.ir.arrays import Flags, Floats, Ints, totals
from fgpdsl.ir.expression import Expression, of_columns, of_terms, stack
from fgpdsl.ir.names import Names, named
from fgpdsl.ir.problem import Problem
from fgpdsl.solve.holding.sharpening import Sharp, dense
from fgpdsl.solve.holding.system import System

_NEAR = 1e-8
"""A curve that starts to bend within this share of its column's size bends at the point."""
_PROBES = 10.0 ** np.arange(-8, 7)
"""The distances, as shares of a column's size, at which a curve is probed for a bend."""
_CANCELLED = 1e-7
"""A curvature below this share of its parts is none. Less takes the error in a price for curvature."""
_FIRM = 1e-5
"""A whole step that costs this share of the largest slope is too dear for a tolerance to allow, and needs no pin."""
_VISIBLE = 1e-4
"""A rise by this share of the Lagrangian's parts is well past any tolerance. More widens the margins."""
_UNDERFLOW = 1e-30
"""A slope below this is 0. One that is not hides a second optimum only if the curve is all but level."""
_SLIVER = 1e-3
"""A stretch of unknown shape up to this share of its place is judged by the slopes at its ends."""


@dataclass(frozen=True, eq=False)
class Pins:
    """`lower <= value <= upper`, in the columns of the stage."""

    value: Expression
    lower: Floats
    upper: Floats
    margin: Floats
    """How far each value must stray before a solver would surely see the loss."""
    point: Floats
    straight: tuple[tuple[Names, Flags], ...]
    """For each block of rows, known by its names, those that the pins leave linear."""
    certain: bool
    """Whether every optimal point keeps them. If not, only those near the point are known to."""

    def on(self, problem: Problem) -> Problem:
        """The problem with these pins, and without the terms that they fix, which would leave it no interior."""
        value, columns = self.value, problem.columns
        alone = (np.bincount(value.row, minlength=len(value)) == 1) & ~value.nonlinear_rows()
        entry = alone[value.row]
        row, column, factor = value.row[entry], value.column[entry], value.coefficient[entry]
        ends = np.sort((np.array([self.lower, self.upper]) - value.constant)[:, row] / factor, axis=0)
        ends = np.where(columns.integer[column], [np.ceil(ends[0] - 1e-6), np.floor(ends[1] + 1e-6)], ends)
        lower, upper = columns.lower.copy(), columns.upper.copy()
        lower[column], upper[column] = np.clip(ends, lower[column], upper[column])

        for (
            definition
        ) in problem.definitions:  # Engines take a defined column's bounds to follow from its value.
            alone[row[np.isin(column, definition.columns)]] = False
        rest = np.flatnonzero(~alone)
        names = named("pin").derive("held", np.zeros(len(rest), np.int64), rest)
        problem = problem.with_rows(names, value.take(rest), self.lower[rest], self.upper[rest])
        straight, free = {id(names): flags for names, flags in self.straight}, lower < upper
        flags = [*(straight.get(id(rows.names)) for rows in problem.rows), None]
        found = [
            self._without_fixed(
                problem, each, np.zeros(len(each), bool) if flat is None else flat, free, lower
            )
            for each, flat in zip(problem.expressions(), flags, strict=True)
        ]
        return problem.with_expressions(found).with_bounds(lower, upper)

    def _without_fixed(
        self, problem: Problem, value: Expression, flat: Flags, free: Flags, at: Floats
    ) -> Expression:
        if not value.terms:
            return value
        gone = of_terms(len(value), (terms.select(flat[terms.row]) for terms in value.terms))
        kept = of_terms(len(value), (terms.select(~flat[terms.row]) for terms in value.terms))
        line = tangent(gone, self.point)
        if not np.isfinite(line.coefficient).all():
            line, kept = of_terms(len(value), ()), of_terms(len(value), value.terms)
        changed = line + pinned(kept, free, np.where(free, 0.0, at))
        changed = changed if problem.separable else _written_out(changed, problem)
        return (value.linear_part() + changed).combined()


def pins_at(stage: Problem, system: System, sharp: Sharp, held: Names) -> Pins | None:
    """None if nothing needs a pin. `held` names the row that will hold the stage's objective."""
    whole = bool((stage.columns.integer & (stage.columns.lower < stage.columns.upper)).any())
    x, weights, columns, width = sharp.point, sharp.weights, system.problem.columns, len(stage.columns)
    if whole:
        system = System.of(system.problem)
    coupled = system.coupled(weights)
    own = np.setdiff1d(system.curved[(system.lower < system.upper)[system.curved]], coupled)
    if whole:
        slopes = system.jacobian(x)
        firm = _FIRM * np.abs(slopes.coefficient[slopes.row == len(slopes) - 1]).max(initial=0.0)
        own = own[~(columns.integer[own] & (system.along(weights, own, x[own], 2)[0] > firm))]
    down, up = (_straight_for(system, sharp, own, way) for way in (-1, 1))
    bent = np.isfinite(down) | np.isfinite(up)
    down[x[own] <= columns.lower[own]] = up[x[own] >= columns.upper[own]] = 0.0
    own, down, up = own[bent], down[bent], up[bent]

    fixed = columns.lower == columns.upper
    fixed[own[down + up == 0]] = True
    bends, vectors = np.linalg.eigh(
        system.hessian(weights, coupled, system.along(weights, coupled, x[coupled], 2)[0])
    )
    strict = bends > _CANCELLED * np.abs(bends).max(initial=0.0)
    if strict.all():
        fixed[coupled], across = True, of_columns(coupled)
    elif whole and columns.integer[coupled].all():
        across = of_columns(coupled[:0])
    else:
        across = dense(vectors[:, strict].T, coupled)
    value = stack([of_columns(own), across])
    at, zeros = values(value, x), np.zeros(len(across))
    lower, upper = at - np.r_[down, zeros], at + np.r_[up, zeros]

    written = _written_out(value, system.problem, width if stage.separable else 0).combined()
    foreign = np.isin(np.arange(len(value)), written.row[written.column >= width])
    for terms in written.terms:
        foreign[terms.row[np.any([column >= width for column in terms.columns], axis=0)]] = True
    if not len(kept := np.flatnonzero(~foreign)):
        return None
    certain = not whole and _is_least(system, sharp)
    flags = _straight_rows(system, fixed) & ~foreign.any()
    *blocks, rest = np.split(flags, np.cumsum([len(rows) for rows in stage.rows]))
    straight = (*zip((rows.names for rows in stage.rows), blocks, strict=True), (held, rest[-1:]))
    point = completed(x[:width], stage.definitions)
    margin = np.r_[_margins(system, sharp, own), zeros]
    return Pins(written.take(kept), lower[kept], upper[kept], margin[kept], point, straight, certain)


def _written_out(value: Expression, problem: Problem, first: int = 0) -> Expression:
    """Without the defined columns from `first` on, wherever they occur linearly."""
    for definition in reversed(problem.definitions):
        for run in np.split(
            np.arange(len(definition.columns)), np.flatnonzero(np.diff(definition.columns) != 1) + 1
        ):
            if len(run) and definition.columns[run[0]] >= first:
                value = substituted(value, definition.select(run))
    return value


def _straight_for(system: System, sharp: Sharp, columns: Ints, way: int) -> Floats:
    """How far each column can go this way before the Lagrangian bends up: 0 for `x^4`, and 2 for `max(0, x - 2)^4`."""
    x, size = sharp.point[columns], system.sizes(sharp.point)[columns]

    def bend(distance: Floats) -> tuple[Floats, Floats]:
        return system.along(sharp.weights, columns, x + way * distance * size, 2)

    near, far = np.zeros(len(x)), np.full(len(x), np.inf)
    for probe in _PROBES:
        reached = np.isinf(far) & (bend(np.full(len(x), probe))[1] > 0)
        far[reached] = probe
        near[np.isinf(far)] = probe
        if np.isfinite(far).all():
            break
    found = np.isfinite(far)
    far[~found] = near[~found] = 0.0
    for _ in range(50 if near.any() else 0):
        curved = bend(middle := (near + far) / 2)[1] > 0
        near, far = np.where(curved, near, middle), np.where(curved, middle, far)
    strict = np.any([net > _CANCELLED * parts for net, parts in (bend(far + 1e-4), bend(far + 1e-2))], axis=0)
    return np.where(found & strict, np.where(far <= _NEAR, 0.0, near * size), np.inf)


def _margins(system: System, sharp: Sharp, columns: Ints) -> Floats:
    """How far each column goes before the Lagrangian has risen visibly, or its slope stops rising."""
    x, weights, value = sharp.point, sharp.weights, system.value
    scale = max(
        np.abs(weights) @ system.rows_at(x)[1], np.abs(weights[value.row] * value.coefficient).max(initial=0)
    )
    distance = system.sizes(x)[columns, None] * np.geomspace(1e-4, 0.25, 24)
    each, found = np.repeat(columns, distance.shape[1]), np.zeros(len(columns))
    for way in (-1, 1):
        slope = system.along(weights, each, x[each] + way * distance.ravel(), 1)[0].reshape(distance.shape)
        rise = way * (slope - system.along(weights, columns, x[columns], 1)[0][:, None])
        ends = (rise * distance >= _VISIBLE * scale) | (np.diff(rise, append=-np.inf) < 0)
        found = np.maximum(found, distance[np.arange(len(columns)), ends.argmax(axis=1)])
    return found


def _straight_rows(system: System, fixed: Flags) -> Flags:
    """The rows that are linear in the variables once these columns are fixed."""
    problem = system.problem
    bent = np.zeros(len(fixed), bool)

    def curved(value: Expression) -> Flags:
        found = totals(value.row, bent[value.column], len(value)) > 0
        for terms in value.terms:
            moves = np.any([~fixed[column] | bent[column] for column in terms.columns], axis=0)
            found[terms.row[moves]] = True
        return found

    for definition in problem.definitions:
        bent[definition.columns] = curved(definition.value)
    return ~curved(system.value)


@np.errstate(all="ignore")
def _is_least(system: System, sharp: Sharp) -> bool:
    """Whether the point minimises the Lagrangian over the whole box.

    In a column of its own, the Lagrangian must fall towards the point from both sides. Its slope is monotone on
    each convex or concave piece, so the ends of those tell. In the coupled columns it must be convex.
    """
    x, weights, box = sharp.point, sharp.weights, system.problem.columns
    terms = (each.select(weights[each.row] != 0) for each in system.value.terms)
    curves = curves_of(of_terms(len(weights), terms).times(weights).summed())
    coupled, free = system.coupled(weights), (box.lower < box.upper)[curves.column]
    lower, upper = box.lower[curves.column], box.upper[curves.column]
    shape = shape_of(curves, lower, upper)
    judged = (free & ~np.isin(curves.column, coupled))[shape.curve] & ~shape.fringe
    curve, low, high = shape.curve[judged], shape.low[judged], shape.high[judged]
    vague = (shape.bend[judged] == UNKNOWN) & (high - low > _SLIVER * np.maximum(np.abs(low), 1))
    least, most = curves.over(curve[vague], low[vague], high[vague], 1)
    slope = np.r_[curves.at(curve, low, 1), curves.at(curve, high, 1), least, most]
    curve, ends = np.r_[curve, curve, curve[vague], curve[vague]], np.r_[low, high, high[vague], low[vague]]
    slopes, column = system.jacobian(x).times(weights), curves.column[curve]
    slope += totals(slopes.column, slopes.coefficient, len(x))[column] - curves.at(curve, x[column], 1)
    noise = _CANCELLED * totals(slopes.column, np.abs(slopes.coefficient), len(x))[column] + _UNDERFLOW
    away = np.abs(ends - x[column]) > 100 * _NEAR * system.sizes(x)[column]
    if (away & ~(slope * np.sign(ends - x[column]) >= -noise)).any():
        return False

    inside = np.flatnonzero(np.isin(curves.column, coupled))
    least = curves.over(inside, lower[inside], upper[inside], 2)[0]
    diagonal = totals(np.searchsorted(coupled, curves.column[inside]), least, len(coupled))
    if not np.isfinite(diagonal).all():
        return False
    bends = np.linalg.eigvalsh(system.hessian(weights, coupled, diagonal))
    return bool((bends >= -_CANCELLED * np.abs(bends).max(initial=0.0)).all())
