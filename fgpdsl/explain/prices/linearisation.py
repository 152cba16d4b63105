"""A linear problem that agrees with a model to first order at one point.

In:  `f(x)`, and a point `a`.
Out: `f(a) + gradient(a) . (x - a)`, with x kept near `a` by walls. A wall with a multiplier shows that the point
     is not stationary.

Each `max(u, v)`, and `abs(u)` as `max(u, -u)`, becomes a column z that equals the larger. At the kink it has
`z >= u` and `z >= v` instead, and a wall, which is exact where something presses it down. Where something presses
it up, or may once a row moves, it keeps to one piece and to that piece's side of the kink.

A linear problem cannot see that an optimum is smooth, and so how it moves. To show what depends on that, slopes
can be taken a little to one side of `a`. Whatever is the same on both sides does not.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from fgpdsl.calculus.evaluation import evaluate
from fgpdsl.calculus.expressions import instantiated, magnitudes, term_values, values
from fgpdsl.calculus.functions import absolute, maximum
from fgpdsl.explain.prices.slacks import binding
from fgpdsl.ir import template as templates
from fgpdsl.ir.arrays import NO_FLOATS, NO_INTS, Flags, Floats, Ints, totals
from fgpdsl.ir.expression import Expression, Terms, of_columns, of_entries, total
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import Columns
from fgpdsl.ir.rows import Rows
from fgpdsl.ir.template import Template
from fgpdsl.solvers.questions import EXACT
from fgpdsl.tolerances import CANCELLATION, FEASIBILITY, OFFSET, POINT_CHECK, SOLVER_FEASIBILITY

RADIUS = 1e-3
"""How far off the walls are, as a share of a column's size. More takes in rows that do not quite bind."""
_LEAST_SIZE = 4 * EXACT / RADIUS
"""A column's least size, as a share of its value. Less puts its walls so near that they seem to bind."""
_KINK = 1e-5
"""Two pieces this near, relatively, meet at the point. Less misses the kinks of an inexact answer."""
TILT = RADIUS / 10
"""How far to one side slopes are taken. More calls sharp optima smooth, and less drowns in an inexact point."""
_EDGE = 1e-8
"""A column this near the end of a term's domain, relatively, is at it. Less gives a number for an infinite slope."""
_INWARDS, _STEEPER = 1e3, 1.1
"""A slope there has no limit if it is this much steeper than at so many times that distance, as `log` is."""
_TIP, _JUMP = 1e-6, 0.25
"""A slope jumps if this near the point it makes this share of its change between the walls. More nulls more."""


class Linearisation:
    """Grows a problem whose first columns are the model's.

    `pieces` are kinks that are to keep to one piece. `side` is 1 or -1: it picks the piece where two tie, and
    the side on which tilted slopes are taken. `drift` moves the place at which all slopes are taken.
    """

    def __init__(self, columns: Columns, point: Floats, pieces: Ints, side: int, drift: Floats) -> None:
        self.drift = drift
        held = self.held = columns.integer
        self.point, self.pieces, self.side = point, pieces, side
        self.lower, self.upper = np.where(held, point, columns.lower), np.where(held, point, columns.upper)
        self.rows: list[Rows] = []
        self.curved, self.steep, self.kinks = [NO_INTS], [NO_INTS], [NO_INTS]
        self.inwards = [NO_FLOATS]
        """For each of `steep`, the way into the term's domain."""
        self.sizes = [NO_FLOATS]
        """For each of `kinks`, the size of its pieces."""
        self.defined: list[tuple[Rows, Ints]] = []
        """Each block of rows, with the columns that it defines, if any."""
        self.ties, self.tilted, self.breach = 0, False, 0.0
        self.broken = False
        """Whether the point breaks a row that was not moved."""
        self.sliding = False
        """Whether a steep column, which is held, might move at a finite rate once a limit does.

        It might where its term is in a row or goal that has room, or along an edge, as in `sqrt(x - y)` at x = y.
        """
        self.pointed = False
        """Whether a term's slope depends on the direction, as that of `sqrt(x^2 + y^2)` does at 0.

        Its columns are held, as steep ones are. That changes no multiplier that is then unique.
        """

    def columns(self, at: Floats, lower: Floats | float = -np.inf, upper: Floats | float = np.inf) -> Ints:
        first = len(self.point)
        self.point = np.r_[self.point, at]
        self.lower = np.r_[self.lower, np.broadcast_to(lower, len(at))]
        self.upper = np.r_[self.upper, np.broadcast_to(upper, len(at))]
        return np.arange(first, len(self.point))

    def require(
        self,
        value: Expression,
        lower: Floats | float,
        upper: Floats | float,
        own: Ints = NO_INTS,
        exact: Flags | bool = False,
    ) -> None:
        """Linear rows, each moved by as much as the point breaks it. Each may define its `own` column.

        An `exact` row that holds within the tolerance stays: moving it would open room where several limits meet.
        """
        if size := len(value):
            at = values(value, self.point)
            shift = np.nan_to_num(at - np.clip(at, lower, upper))
            if shift.any():
                share = np.abs(shift) / np.maximum(magnitudes(value, self.point), 1)
                self.breach = max(self.breach, share[share <= FEASIBILITY].max(initial=0.0))
                stays = exact & (share <= FEASIBILITY) & (shift != 0)
                self.broken |= bool(stays.any())
                shift[stays] = 0.0
            self.rows.append(Rows(Names(), value, np.full(size, lower) + shift, np.full(size, upper) + shift))
            self.defined.append((self.rows[-1], own))

    def wanted(self, rising: Ints, falling: Ints) -> Ints:
        """The kinks whose rise would ease a row that binds, or move one of these columns its way."""
        if not len(kinks := np.concatenate(self.kinks)):
            return kinks
        # The first row marks the columns whose rise helps, and the second those whose fall does.
        ways = np.zeros((2, len(self.point)), bool)
        ways[0, rising] = ways[1, falling] = True
        links = []
        for rows, own in self.defined:
            value, (low, high) = rows.value, binding(rows, self.point)
            negative, used = 1 * (value.coefficient < 0), (low | high)[value.row] & (value.coefficient != 0)
            if len(own):
                used &= value.column != own[value.row]
                links.append((own[value.row[used]], value.column[used], 1 - negative[used]))
                continue
            for side, way in ((low, negative), (high, 1 - negative)):
                ways[way[used & side[value.row]], value.column[used & side[value.row]]] = True
        whole, part, opposed = map(np.concatenate, zip(*links, strict=True))
        count = -1  # A defined column passes its marks on to its parts.
        while count < ways.sum():
            count = int(ways.sum())
            for sense in (0, 1):
                passed = ways[sense, whole]
                ways[sense ^ opposed[passed], part[passed]] = True
        return np.asarray(kinks[ways[0, kinks]])

    @np.errstate(all="ignore")
    def tangent(self, value: Expression, tilt: bool = False, lone: bool = False) -> Expression:
        """`lone` is for the only objective, in which an infinite slope outweighs whatever else a column does."""
        size, parts = len(value), [value.linear_part()]
        for terms in value.terms:
            if all(each.max(initial=0) < len(self.held) and self.held[each].all() for each in terms.columns):
                parts.append(Expression(totals(terms.row, term_values(terms, self.point), size)))
                continue
            if (kink := _kink(terms.template)) is not None:
                parts.append(self.tangent(instantiated(self._without(terms, kink, tilt), size), tilt))
                continue
            constant, steep_columns = term_values(terms, self.point), np.zeros(len(terms))
            for slot, column in enumerate(terms.columns):
                slope, steep = self._slope(terms, slot, tilt)
                steep_columns += steep & (self.lower[column] < self.upper[column])
                constant = constant - slope * self.point[column]
                parts.append(of_entries(size, terms.row, column, slope))
                self.curved.append(column)
            self.sliding |= bool((steep_columns > (1 if lone else 0)).any())
            parts.append(Expression(totals(terms.row, constant, size)))
        return total(parts)

    def hold(self, columns: Ints) -> None:
        """As at a tip."""
        self.pointed |= bool(len(columns))
        self.steep.append(columns)
        self.inwards.append(np.zeros(len(columns)))

    def _beside(self, terms: Terms, slot: int, step: Floats | float) -> Floats:
        """The slope in one slot, that far from the point in it."""
        at = [self.point[column] + (step if k == slot else 0.0) for k, column in enumerate(terms.columns)]
        return _slope_at(terms, slot, at)

    def _slope(self, terms: Terms, slot: int, tilt: bool) -> tuple[Floats, Flags]:
        """With where it has no finite value, as `sqrt(x)` at 0. It is then 0, and x stays where it is."""
        column, beside = terms.columns[slot], partial(self._beside, terms, slot)
        step = np.maximum(_EDGE * self._size(column), CANCELLATION * np.abs(self.point[column]))
        slope = beside(0.0)
        left, right = beside(-step), beside(step)
        below, above = np.isfinite(left), np.isfinite(right)
        up = np.where(below == above, self.point[column] < self.upper[column], above)
        steep, inwards, tip = ~np.isfinite(slope), np.where(up, 1.0, -1.0), np.zeros(len(terms), bool)
        if (steep | (below != above)).any():
            # A formula that gives 0/0, as `2*x*log(x)` does at 0, has its limit if no other column moves.
            alone = np.sum([self.lower[each] < self.upper[each] for each in terms.columns], axis=0) <= 1
            unknown = np.isnan(slope) & alone
            slope = np.where(unknown, np.where(up, right, left), slope)
            further = np.abs(beside(_INWARDS * inwards * step))
            slope[unknown & (_STEEPER * np.abs(slope) < further)] = 0.0
            steeper = np.abs(slope) > _STEEPER * further
            steep, tip = ~np.isfinite(slope) | (((below != above) | unknown) & steeper), np.isnan(slope)
        if _has_root(terms.template):
            near, far = (
                beside(each) - beside(-each) for each in np.outer([_TIP, RADIUS], self._size(column))
            )
            tip |= np.abs(near) > _JUMP * np.maximum(np.abs(far), np.abs(slope))
        free = self.lower[column] < self.upper[column]
        self.pointed |= bool((tip & free).any())
        steep |= tip & free
        self.steep.append(column[steep])
        self.inwards.append(inwards[steep])
        if tilt or len(self.drift):
            place = self.point + np.pad(self.drift, (0, len(self.point) - len(self.drift)))
            at = [
                place[each] + (self.tilts(each) * self._size(each) if tilt else 0.0) for each in terms.columns
            ]
            tilted = _slope_at(terms, slot, at)
            slope = np.where(np.isfinite(tilted), tilted, slope)
        return np.where(steep, 0.0, slope), steep

    def _size(self, columns: Ints) -> Floats:
        """A column far from 0, as a time in epoch seconds, is measured by its range."""
        width, size = self.upper[columns] - self.lower[columns], np.abs(self.point[columns])
        far = (width > 0) & (size > OFFSET * width)
        by_range = np.maximum(width, _LEAST_SIZE * size)
        return np.asarray(np.where(far, by_range, np.maximum(size, np.fmin(width, 1.0))))

    def tilts(self, columns: Ints) -> Floats:
        """Shares of up to `TILT`. They follow no pattern, so that they do not cancel along a model's rows."""
        free: Flags = self.lower[columns] < self.upper[columns]
        self.tilted |= bool(free.any())
        wave = np.sin(np.square(columns + 1.0))
        return np.asarray(self.side * TILT * (np.sign(wave) + wave) / 2 * free)

    def larger(self, first: Expression, second: Expression) -> Ints:
        """Columns for the larger of two linear expressions."""
        a, b = values(first, self.point), values(second, self.point)
        size = np.maximum(magnitudes(first, self.point), magnitudes(second, self.point))
        z = self.columns(np.maximum(a, b))
        kept = np.isin(z, self.pieces)
        meet = (np.abs(a - b) <= _KINK * np.maximum(size, 1)) & ~kept
        tie = kept & (np.abs(a - b) <= np.maximum(POINT_CHECK * size, SOLVER_FEASIBILITY))
        self.kinks.append(z[meet])
        self.sizes.append(size[meet])
        self.ties += int(tie.sum())
        leads = np.where(tie, self.side > 0, a >= b)
        for piece, taken in ((first, leads), (second, ~leads)):
            # Away from a kink the other piece has no row, which could take a price from one of the user's.
            lower, upper = np.where(meet | tie | taken, 0.0, -np.inf), np.where(~meet & taken, 0.0, np.inf)
            self.require(of_columns(z) - piece, lower, upper, z)
        return z

    def _without(self, terms: Terms, kink: Template, tilt: bool) -> Terms:
        """The terms with a new column in the place of this `max` or `abs`."""
        size = len(terms)
        alone = replace(terms, row=np.arange(size), coefficient=np.ones(size))
        sides = [self.tangent(instantiated(replace(alone, template=each), size), tilt) for each in kink.args]
        z = self.larger(sides[0], sides[1] if kink.func is maximum else sides[0].times(-1.0))
        template = terms.template.xreplace({kink: templates.variable(len(terms.columns))})
        return replace(terms, template=template, columns=(*terms.columns, z))

    def walls(self) -> tuple[Floats, Floats]:
        """The bounds, with the walls."""
        radius = np.full(len(self.point), np.inf)
        curved = np.concatenate(self.curved)
        radius[np.concatenate(self.kinks)] = RADIUS * np.maximum(np.concatenate(self.sizes), 1)
        radius[curved] = RADIUS * self._size(curved)
        radius[np.concatenate(self.steep)] = 0.0
        at = np.clip(self.point, self.lower, self.upper)
        return np.maximum(self.lower, at - radius), np.minimum(self.upper, at + radius)


def _slope_at(terms: Terms, slot: int, variables: list[Floats]) -> Floats:
    derivative = templates.derivative(terms.template, slot)
    return terms.coefficient * evaluate(derivative, variables, terms.parameters, len(terms))


def _has_root(template: Template) -> bool:
    """Of a sum or product, as only that can come to a point inside the term's domain."""
    root = template.is_Pow and not template.exp.is_Integer and not template.base.is_Symbol
    return bool(root or any(map(_has_root, template.args)))


def _kink(template: Template) -> Template | None:
    """An outermost `max` or `abs` of a variable."""
    if template.func in (maximum, absolute) and templates.varies(template):
        return template
    return next((found for part in template.args if (found := _kink(part)) is not None), None)
