"""Checks that every nonlinear term has one variable.

In:  terms in any number of variables, such as `(x + y)^2 - 2*x*y`.
Out: terms in one variable each, `x^2 + y^2`, or an error at a term that does not separate.

Products and whole powers are multiplied out once for each template. Whether the cross terms cancel
depends on the data, so that is decided on the arrays.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy

from fgpdsl.calculus.expressions import instantiated
from fgpdsl.errors import ModelError, listing
from fgpdsl.ir import template as templates
from fgpdsl.ir.arrays import partition
from fgpdsl.ir.expression import Expression, Terms, of_terms, total
from fgpdsl.ir.problem import Problem
from fgpdsl.ir.template import CACHED, Template
from fgpdsl.passes.context import Context

_MOST_PRODUCTS = 300
"""A template that needs more products than this in one step is not multiplied out."""


def separate(problem: Problem, context: Context) -> Problem:
    expressions = [multiplied_out(expression) for expression in problem.expressions()]
    defined = np.zeros(len(problem.columns), bool)
    for definition in problem.definitions:
        defined[definition.columns] = True
    for terms in (terms for expression in expressions for terms in expression.terms):
        tangled = defined[terms.columns[0]] | (len(terms.columns) > 1)
        if tangled.any():
            raise _not_separable(terms.select(np.flatnonzero(tangled)[:1]), problem, context)
    return replace(problem.with_expressions(expressions), definitions=())


def multiplied_out(expression: Expression) -> Expression:
    """The same expression with cross terms laid bare, and those that cancel gone."""
    joint = [terms for terms in expression.terms if len(terms.columns) > 1]
    if not joint:
        return expression
    size = len(expression)
    rest = replace(expression, terms=tuple(terms for terms in expression.terms if len(terms.columns) == 1))
    parts = total([instantiated(replace(terms, template=_expanded(terms.template)), size) for terms in joint])
    ordered = of_terms(size, (each for terms in parts.terms for each in _in_column_order(terms)))
    return total([rest, parts.linear_part(), ordered]).combined()


def _in_column_order(terms: Terms) -> list[Terms]:
    """Renumbers slots so that `x*y^2` and `y^2*x` have one template and the same columns."""
    if len(terms.columns) == 1:
        return [terms]
    ranks = np.argsort(np.argsort(terms.columns, axis=0), axis=0)
    parameters = templates.slots(terms.template)[1]
    found = []
    for items in partition(list(ranks)):
        part = terms.select(items)
        template = templates.moved(terms.template, tuple(ranks[:, items[0]].tolist()), parameters)
        found.append(replace(part, template=template, columns=tuple(np.sort(part.columns, axis=0))))
    return found


@lru_cache(CACHED)
def _expanded(template: Template) -> Template:
    if not templates.varies(template):
        return template
    if template.is_Add:
        return sympy.Add(*map(_expanded, template.args))
    if template.is_Mul:
        factors = template.args
    elif template.is_Pow and template.exp.is_Integer and template.exp > 1:
        factors = (template.base,) * int(template.exp)
    else:
        return template
    product = sympy.S.One
    for factor in factors:
        left, right = sympy.Add.make_args(product), sympy.Add.make_args(_expanded(factor))
        if len(left) * len(right) > _MOST_PRODUCTS:
            return template
        product = sympy.Add(*(a * b for a in left for b in right))
    return product


def _not_separable(term: Terms, problem: Problem, context: Context) -> ModelError:
    names = [problem.columns.names[int(column[0])] for column in term.columns]
    tied = "many variables" if any(name.startswith("inner.") for name in names) else listing(names, "and")
    message = f"'{context.source.quote(term.where[0])}' is not separable: it ties {tied} together"
    hint = "a piecewise form needs terms in one variable each; 'approximate taylor at (...)' takes any term"
    return ModelError(message, term.where[0], hint)
