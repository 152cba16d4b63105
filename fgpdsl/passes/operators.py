"""Restates a problem in rows of the few operators that every nonlinear solver has.

In:  terms as written, products of columns, and columns that stand for long sums.
Out: a row that ties each such column. An atom that is no operator is replaced by the formula that the table of
     atoms gives for it, or by a new column `t` with the row `residual(t, u) == 0`.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.calculus.evaluation import largest_part
from fgpdsl.calculus.expressions import instantiated, part_of, ranges, with_column_for
from fgpdsl.calculus.functions import Atom, Equation, Formula, calls
from fgpdsl.ir import template as templates
from fgpdsl.ir.arrays import Floats, Ints
from fgpdsl.ir.expression import Expression, Terms, of_columns, of_terms, total
from fgpdsl.ir.problem import NO_PRODUCTS, Definition, Problem
from fgpdsl.ir.template import Template, variable
from fgpdsl.passes.logic.reach import with_defined_ranges
from fgpdsl.tolerances import HUGE

_WIDE = 1e12
"""An atom's plain formula is not used where a part of it can pass this. Lower gives more models extra columns."""
_MARGIN = 1e-3
"""The bounds of an equation's unknown are this much wider than its range, so that rounding loses no root at an end."""


def tied(problem: Problem) -> Problem:
    """The same columns, with each product and each definition that is in use stated by a row."""
    names, products = problem.columns.names, problem.products
    for each in problem.needed_definitions():
        if each.block is None:
            value = each.value - of_columns(each.columns)
            problem = problem.with_rows(names.derive("definition", each.columns), value, 0.0, 0.0)
    size, factors = len(products), (products.left, products.right)
    terms = Terms(variable(0) * variable(1), np.arange(size), np.ones(size), factors, (), products.where)
    value = of_terms(size, [terms]) - of_columns(products.result)
    problem = problem.with_rows(names.derive("product", products.result), value, 0.0, 0.0)
    return replace(problem, definitions=(), products=NO_PRODUCTS)


def in_operators(problem: Problem) -> tuple[Problem, list[Definition]]:
    """A tied problem whose atoms are all operators, and the values of the columns that this adds."""
    box = with_defined_ranges(problem).columns
    restating = _Restating(tied(problem), box.lower, box.upper)
    base = restating.problem
    base = base.with_expressions([restating.restated(value) for value in base.expressions()])
    added = restating.problem
    return replace(
        base, columns=added.columns, rows=(*base.rows, *added.rows[len(base.rows) :])
    ), restating.values


class _Restating:
    def __init__(self, problem: Problem, lower: Floats, upper: Floats) -> None:
        self.problem, self.lower, self.upper = problem, lower, upper
        self.values: list[Definition] = []

    def restated(self, value: Expression) -> Expression:
        """Innermost call first."""
        kept, parts = [], []
        for terms in value.terms:
            foreign = [each for each in calls(terms.template) if not isinstance(each[1].stated, str)]
            if foreign:
                call, atom = min(foreign, key=lambda each: templates.size(each[0]))
                parts.append(self.restated(self._without(terms, call, atom, len(value))))
            else:
                kept.append(terms)
        return total([value.linear_part(), of_terms(len(value), kept), *parts]) if parts else value

    def _without(self, terms: Terms, call: Template, atom: Atom, count: int) -> Expression:
        stated = atom.stated
        if isinstance(stated, Formula):
            forms = [terms.template.xreplace({call: stated.plain(*call.args)})]
            wide = np.zeros(len(terms), bool)
            if stated.wide:
                box = [(self.lower[each], self.upper[each]) for each in terms.columns]
                wide = largest_part(stated.plain(*call.args), box, terms.parameters, len(terms)) >= _WIDE
                forms.append(terms.template.xreplace({call: stated.wide(*call.args)}))
            chosen = [replace(terms.select(wide == k), template=form) for k, form in enumerate(forms)]
            return total([instantiated(each, count) for each in chosen if len(each)])
        argument = part_of(terms, call.args[0])
        if isinstance(stated, Equation):
            each = np.arange(len(terms))
            own = Terms(
                atom.form(variable(0)),
                each,
                np.ones(len(each)),
                (self._column_of(argument),),
                (),
                terms.where,
            )
            columns = self._added("value", of_terms(len(each), [own]), -np.inf, _MARGIN)
            residual = replace(
                own, template=stated.residual(variable(1), variable(0)), columns=(*own.columns, columns)
            )
            self._tie(columns, instantiated(residual, len(each)))
        else:  # The mark `column`.
            columns = self._column_of(argument, float(call.args[1]))
        return with_column_for(terms, call, columns, count)

    def _column_of(self, value: Expression, least: float = -np.inf) -> Ints:
        columns = self._added("argument", value, least)
        self._tie(columns, value - of_columns(columns))
        return columns

    def _added(self, role: str, value: Expression, least: float, margin: float = 0.0) -> Ints:
        low, high = (
            np.where(np.abs(end) < HUGE, end, way * np.inf)
            for way, end in zip((-1, 1), ranges(value, self.lower, self.upper), strict=True)
        )
        low, high = np.maximum(low - margin, least), np.maximum(high + margin, least)
        row, column = value.entries()
        parent = np.zeros(len(value), np.int64)
        parent[row] = column
        names = self.problem.columns.names.derive(role, parent, len(self.lower) + np.arange(len(value)))
        self.problem, columns = self.problem.with_columns(names, low, high)
        self.lower, self.upper = np.r_[self.lower, low], np.r_[self.upper, high]
        self.values.append(Definition(columns, value, np.zeros_like(columns)))
        return columns

    def _tie(self, columns: Ints, residual: Expression) -> None:
        residual = self.restated(residual)
        self.problem = self.problem.with_rows(
            self.problem.columns.names.derive("is", columns), residual, 0.0, 0.0
        )
