"""Keeps large offsets, such as times in epoch seconds, out of nonlinear terms.

A variable whose range is narrow and far from 0 gives way to its distance from its lower bound. Where only a
constant shows the offset, as in `(t - 1.7e9) * rate`, the factor is kept whole: multiplied out, the product is
the small difference of huge terms, and its enclosure is all rounding.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np
import sympy

from fgpdsl.calculus.evaluation import evaluate
from fgpdsl.calculus.expressions import part_of, ranges
from fgpdsl.ir.arrays import Flags, Floats, largest
from fgpdsl.ir.expression import Expression, Terms, of_columns, of_terms
from fgpdsl.ir.problem import Columns
from fgpdsl.ir.template import Template, moved, parameter, slots, summands, varies
from fgpdsl.passes.rewriting.expansion import degree
from fgpdsl.passes.rewriting.store import Store

_OFFSET = 1e3
"""A constant this many times the sum that it leaves is an offset. Lower would keep quadratic forms unseen."""
_FAR = 1e5
"""A range this many widths from 0 is recentred, at the cost of a column. Nearer, breakpoints resolve it well."""


def recentred(expression: Expression, store: Store) -> Expression:
    """In: `f(a*x + b)`. Out: `f(a*w + (a*c + b))`, with `w == x - c`."""
    lower, upper = store.problem.columns.lower, store.problem.columns.upper
    far = (np.maximum(lower, -upper) > _FAR * (upper - lower)) & (lower < upper)
    if not far.any():
        return expression
    centre, batches = np.where(far, lower, 0.0), []
    for batch in expression.terms:
        moves = np.any([far[column] for column in batch.columns], axis=0)
        batches.append(batch.select(~moves))
        if len(terms := batch.select(moves)):
            store.note("a variable in it is measured from its lower bound", terms.where)
            distances = (of_columns(column).plus(-centre[column]) for column in terms.columns)
            columns = tuple(store.column_for(each, terms.where) for each in distances)
            batches.append(replace(_shifted(terms, centre), columns=columns))
    return expression.linear_part() + of_terms(len(expression), batches)


def _shifted(terms: Terms, centre: Floats) -> Terms:
    """Each largest linear part of the template gets its value at the centre as its new constant."""
    parameters, at_centre = list(terms.parameters), [centre[column] for column in terms.columns]

    @cache
    def visit(node: Template) -> Template:
        if not varies(node):
            return node
        parts = sympy.Add.make_args(node)
        linear = sympy.Add(*(part for part in parts if degree(part) <= 1))
        if not varies(linear):
            return node.func(*map(visit, node.args))
        parameters.append(evaluate(linear, at_centre, terms.parameters, len(terms)))
        line = parameter(len(parameters) - 1) + sympy.Add(*(a * b for a, b in summands(linear) if varies(b)))
        return sympy.Add(line, *(visit(part) for part in parts if degree(part) > 1))

    template = visit(terms.template)
    variables, used = slots(template)
    packed = moved(template, variables, tuple(range(len(used))))
    return replace(terms, template=packed, parameters=tuple(parameters[slot] for slot in used))


@np.errstate(invalid="ignore")
def cancels_offset(value: Expression, columns: Columns) -> Flags:
    """Which rows are far smaller than their constants. With no bounds, judged by a step of 100 in a variable."""
    least, most = ranges(value, columns.lower, columns.upper)
    step = largest(value.row, np.abs(value.coefficient), len(value), 0.0)
    left = np.where(np.isfinite(most - least) | (step == 0), np.maximum(-least, most), 100 * step)
    return np.asarray(np.abs(value.constant) > _OFFSET * left)


def has_offset(terms: Terms, columns: Columns) -> Flags:
    """Which terms have such a sum as a factor, or as the base of one."""
    found = np.zeros(len(terms), bool)
    for factor in sympy.Mul.make_args(terms.template):
        if (base := factor.base if factor.is_Pow else factor).is_Add and varies(base):
            found |= cancels_offset(part_of(terms, base), columns)
    return found
