"""Multiplies out products and whole powers, so that cross terms which cancel are seen to.

That is done once for each template. Whether the cross terms cancel depends on the data, and is decided on
the arrays.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy

from fgpdsl.calculus.expressions import instantiated
from fgpdsl.ir import template as templates
from fgpdsl.ir.arrays import partition
from fgpdsl.ir.expression import Expression, Terms, of_terms, total
from fgpdsl.ir.template import CACHED, Template
from fgpdsl.limits import check_size

_MOST_PRODUCTS = 300
"""A template that needs more products than this in one step is not multiplied out."""


def multiplied_out(expression: Expression, variables: int = 2) -> Expression:
    """The same expression with the terms of at least so many variables multiplied out."""
    joint = [terms for terms in expression.terms if len(terms.columns) >= variables]
    if not joint:
        return expression
    size, count = len(expression), 0
    for terms in filter(len, joint):
        count += len(terms) * len(sympy.Add.make_args(_expanded(terms.template)))
        check_size(count, "multiplied out, this makes {} terms", terms.where[0])
    rest = replace(
        expression, terms=tuple(terms for terms in expression.terms if len(terms.columns) < variables)
    )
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
    elif template.is_Pow and template.exp.is_Integer and 1 < template.exp <= _MOST_PRODUCTS:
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


@lru_cache(CACHED)
def degree(template: Template) -> float:
    """The template's degree as a polynomial in its variables; infinite if it is none."""
    if not templates.varies(template) or template.is_Symbol:
        return float(templates.varies(template))
    if template.is_Add or template.is_Mul:
        return float((max if template.is_Add else sum)(map(degree, template.args)))
    whole = template.is_Pow and template.exp.is_Integer and template.exp > 0
    return int(template.exp) * degree(template.base) if whole else np.inf
