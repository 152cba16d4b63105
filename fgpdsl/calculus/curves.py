"""Functions of one variable: for each row and column, the sum of that row's terms in that column."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fgpdsl.calculus import intervals
from fgpdsl.calculus.evaluation import enclose, evaluate
from fgpdsl.calculus.forms import factored
from fgpdsl.calculus.functions import restrictions
from fgpdsl.calculus.intervals import Interval
from fgpdsl.calculus.singularities import divides_by_zero, has_no_value, linear_edges, singularities
from fgpdsl.ir import template as templates
from fgpdsl.ir.arrays import NO_FLOATS, NO_INTS, Flags, Floats, Ints, groups, offsets, paired, runs, totals
from fgpdsl.ir.expression import Expression, Terms
from fgpdsl.ir.template import Template

_CHUNK = 1 << 15
"""Long arrays are worked through in parts that stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class _Batch:
    """Terms sorted by their `row`, which here is the curve that they belong to."""

    terms: Terms
    starts: Ints
    single: bool
    """No curve has two of these terms."""

    def of(self, curves: Ints) -> tuple[Ints | slice, Ints]:
        """The terms of some curves: for each, its curve's place among those, and its own."""
        if self.single and len(self.terms) == len(self.starts) - 1:
            return slice(None), curves
        first = self.starts[curves]
        counts = self.starts[curves + 1] - first
        if self.single:
            place = np.flatnonzero(counts)
            return place, first[place]
        place, rank = runs(counts)
        return place, first[place] + rank


@dataclass(frozen=True, eq=False)
class Curves:
    row: Ints
    column: Ints
    where: Ints
    batches: tuple[_Batch, ...]

    def __len__(self) -> int:
        return len(self.row)

    def at(self, curves: Ints, x: Floats, order: int = 0) -> Floats:
        """The value, or a derivative, of each given curve at its x."""
        result = np.zeros(len(curves))
        if len(curves) > _CHUNK:
            for chunk in (slice(start, start + _CHUNK) for start in range(0, len(curves), _CHUNK)):
                result[chunk] = self.at(curves[chunk], x[chunk], order)
            return result
        with np.errstate(all="ignore"):
            for template, place, coefficient, parameters in self._pieces(curves):
                part = coefficient * evaluate(
                    _derived(template, order), [x[place]], parameters, len(coefficient)
                )
                result += part if isinstance(place, slice) else totals(place, part, len(curves))
        return result

    def over(self, curves: Ints, low: Floats, high: Floats, order: int = 0) -> Interval:
        """An enclosure of the value, or a derivative, of each given curve on its interval.

        That of a derivative is infinite unless the curve is defined and continuous all the way between the ends.
        """
        size = len(curves)
        result: Interval = np.zeros(size), np.zeros(size)
        with np.errstate(all="ignore"):
            for template, place, coefficient, parameters in self._pieces(curves):
                box, count = [(low[place], high[place])], len(coefficient)
                part = enclose(_derived(template, order), box, parameters, count)
                if order == 2 and (other := factored(_derived(template, 2))) is not None:
                    part = intervals.common(part, enclose(other, box, parameters, count))
                if order and restrictions(template):
                    singular = singularities(template, box[0], parameters).singular
                    part = np.where(singular, -np.inf, part[0]), np.where(singular, np.inf, part[1])
                part = intervals.multiply((coefficient, coefficient), part)
                if not isinstance(place, slice):
                    part = totals(place, part[0], size), totals(place, part[1], size)
                result = intervals.add(result, part)
        return result

    @cached_property
    def restricted(self) -> bool:
        """Whether any term has a pole or a limited domain."""
        return any(restrictions(batch.terms.template) for batch in self.batches)

    def outside(self, curves: Ints, low: Floats, high: Floats) -> Flags:
        """Which intervals surely have no point in their curve's domain."""
        return self._any_term(
            curves,
            lambda template, at, numbers: singularities(template, (low[at], high[at]), numbers).outside,
        )

    def at_pole(self, curves: Ints, x: Floats) -> Flags:
        """Which curves divide by zero at their x."""
        return self._any_term(curves, lambda template, at, numbers: divides_by_zero(template, x[at], numbers))

    def undefined(self, curves: Ints, x: Floats) -> Flags:
        """Which curves have no value at their x, although one may be computed, as -1 is for `tanh(log(0))`."""
        return self._any_term(curves, lambda template, at, numbers: has_no_value(template, [x[at]], numbers))

    @np.errstate(all="ignore")
    def edges(self) -> tuple[Ints, Floats]:
        """The poles and the edges of domains that need no search, each with its curve."""
        found = [
            (terms.row, x)
            for terms in (batch.terms for batch in self.batches)
            for x in linear_edges(terms.template, terms.parameters, len(terms))
        ]
        curve, x = map(np.concatenate, zip((NO_INTS, NO_FLOATS), *found, strict=True))
        return curve, x

    @np.errstate(all="ignore")
    def _any_term(self, curves: Ints, test: Callable[[Template, Ints | slice, list[Floats]], Flags]) -> Flags:
        flags, each = np.zeros(len(curves), bool), np.arange(len(curves))
        for template, place, _, parameters in self._pieces(curves) if self.restricted else ():
            if restrictions(template):
                flags[each[place][test(template, place, parameters)]] = True
        return flags

    @cached_property
    def quadratic(self) -> Flags:
        """Which curves have a constant second derivative."""
        flags = np.ones(len(self), bool)
        for batch in self.batches:
            if templates.varies(_derived(batch.terms.template, 2)) or restrictions(batch.terms.template):
                flags[batch.terms.row] = False
        return flags

    def _pieces(self, curves: Ints) -> Iterator[tuple[Template, Ints | slice, Floats, list[Floats]]]:
        for batch in self.batches:
            place, items = batch.of(curves)
            if len(items):
                terms = batch.terms
                parameters = [values[items] for values in terms.parameters]
                yield terms.template, place, terms.coefficient[items], parameters


def curves_of(expression: Expression) -> Curves:
    """The curves of a separable expression, ordered by row and column. Its linear part is left out."""
    batches = expression.terms
    row = np.concatenate([NO_INTS, *(terms.row for terms in batches)])
    column = np.concatenate([NO_INTS, *(terms.columns[0] for terms in batches)])
    where = np.concatenate([NO_INTS, *(terms.where for terms in batches)])
    first, curve = groups([paired(row, column)])
    sorted_batches = []
    for terms, start in zip(batches, offsets(np.array(list(map(len, batches)), np.int64)), strict=False):
        own = curve[start : start + len(terms)]
        counts = np.bincount(own, minlength=len(first))
        ordered = replace(terms, row=own).select(np.argsort(own, kind="stable"))
        sorted_batches.append(_Batch(ordered, offsets(counts), bool(counts.max() <= 1)))
    return Curves(row[first], column[first], where[first], tuple(sorted_batches))


def subexpression(terms: Terms, template: Template) -> Curves:
    """One curve for each of some one-variable terms: a part of its template, with no coefficient."""
    each = np.arange(len(terms))
    part = replace(terms, template=template, row=each, coefficient=np.ones(len(terms)))
    return Curves(terms.row, terms.columns[0], terms.where, (_Batch(part, np.arange(len(terms) + 1), True),))


def linear_coefficients(expression: Expression, curves: Curves) -> tuple[Floats, Flags]:
    """The linear coefficient that goes with each curve, and which linear entries those are."""
    keys = paired(curves.row, curves.column)
    wanted = paired(expression.row, expression.column)
    if not len(keys):
        return np.zeros(0), np.zeros(len(wanted), bool)
    if np.array_equal(keys, wanted):
        return expression.coefficient, np.ones(len(wanted), bool)
    place = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    found = keys[place] == wanted
    return totals(place[found], expression.coefficient[found], len(keys)), found


def _derived(template: Template, order: int) -> Template:
    return _derived(templates.derivative(template), order - 1) if order else template
