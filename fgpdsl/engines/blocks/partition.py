"""The blocks of a problem: sets of columns that no row, term, definition, domain or product joins."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.ir.arrays import Flags, Ints, components, totals
from fgpdsl.ir.expression import Expression, stack
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import Problem
from fgpdsl.ir.rows import Rows

_NONLINEAR_WORTH, _INTEGERS_WORTH = 8, 32
"""So many columns are worth a solve of their own. Fewer keep searches smaller, at more overhead."""
_MOST_BLOCKS = 32
"""More are solved in batches, since each solve has a cost that grows with the whole problem."""


def blocks(problem: Problem) -> Ints:
    """The block of each column, numbered from 0. Small components are put together."""
    assert problem.objective
    size, products = len(problem.columns), problem.products
    effort = problem.columns.integer / _INTEGERS_WORTH
    effort[problem.nonlinear_columns()] = 1 / _NONLINEAR_WORTH
    if effort.sum() < 2:
        return np.zeros(size, np.int64)
    joined = stack([*(rows.value for rows in problem.rows), *(each.argument for each in problem.domains)])
    row, column = joined.entries()
    edges = [
        (_anchors(joined)[row], column),
        (products.left, products.right),
        (products.left, products.result),
    ]
    for definition in problem.definitions:
        row, column = definition.value.entries()
        edges.append((definition.columns[row], column))
    edges += [(terms.columns[0], other) for terms in problem.objective.value.terms for other in terms.columns]
    component = components(size, *map(np.concatenate, zip(*edges, strict=True)))
    efforts = totals(component, effort, int(component.max()) + 1)
    enough = max(1.0, efforts.sum() / _MOST_BLOCKS)
    block, count, load = np.zeros(len(efforts), np.int64), 0, 0.0
    for each in np.flatnonzero(efforts):
        block[each], load = count, load + efforts[each]
        if load >= enough:
            count, load = count + 1, 0.0
    return np.minimum(block, max(count - 1, 0))[component]


def restricted(problem: Problem, own: Flags) -> Problem:
    """One block, less the objective's constant. The other columns keep their numbers, fixed and unused."""
    assert problem.objective
    columns, value = problem.columns, problem.objective.value

    def kept(expression: Expression) -> Ints:
        return np.flatnonzero(own[_anchors(expression)])

    rows = []
    for each in problem.rows:
        at = kept(each.value)
        rows.append(Rows(Names(), each.value.take(at), each.lower[at], each.upper[at]))
    domains = [
        replace(d, argument=d.argument.take(at), lower=d.lower[at], upper=d.upper[at], where=d.where[at])
        for d in problem.domains
        if len(at := kept(d.argument))
    ]
    definitions = [d.select(at) for d in problem.definitions if len(at := np.flatnonzero(own[d.columns]))]
    at = np.flatnonzero(own[value.column])
    terms = tuple(filter(len, (each.select(own[each.columns[0]]) for each in value.terms)))
    value = Expression(np.zeros(1), value.row[at], value.column[at], value.coefficient[at], terms)
    fixed = np.clip(0.0, columns.lower, columns.upper)
    lower, upper = np.where(own, columns.lower, fixed), np.where(own, columns.upper, fixed)
    return replace(
        problem,
        columns=replace(columns, lower=lower, upper=upper, integer=columns.integer & own),
        rows=tuple(rows),
        definitions=tuple(definitions),
        domains=tuple(domains),
        products=problem.products.select(own[problem.products.left]),
        deviations=None,
        objective=replace(problem.objective, value=value),
        later=(),
    )


def _anchors(expression: Expression) -> Ints:
    """One column of each row. A constant row goes with column 0."""
    anchors, (row, column) = np.zeros(len(expression), np.int64), expression.entries()
    anchors[row] = column
    return anchors
