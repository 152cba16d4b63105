"""Takes the infinite values out of a row `g <= 0` whose guard `w` comes down to a pole at 0.

No chord or McCormick row encloses an infinite range, so no engine could prove anything about these.

In:  `t(w) + rest <= 0`, where `t` falls without end.      Out: `max(t(w), -max(rest)) + rest <= 0`
In:  `n/w^k + rest <= 0`.                                  Out: `n + rest*w^k <= 0`, and `1/w >= 0`

The last row keeps the pole, and with it keeps points clear of 0. A row that divides by several guards stays as it is.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import sympy

from fgpdsl.calculus.composition import composed
from fgpdsl.calculus.expressions import ranges, term_ranges
from fgpdsl.calculus.functions import maximum
from fgpdsl.ir.arrays import NO_FLOATS, NO_INTS, Flags, Floats, Ints, largest, partition, smallest
from fgpdsl.ir.expression import Expression, Terms, of_columns, of_terms, total
from fgpdsl.ir.problem import Problem
from fgpdsl.ir.template import variable, varies
from fgpdsl.passes.analysis.missing_bound import LARGEST

_GRID_CLEARANCE = 1e-6
"""How far from its pole a guard stays under a fixed form, whose grid needs a value at each end."""


def closed(
    problem: Problem, excess: Expression, lower: Floats, upper: Floats, at_pole: Flags, exact: bool
) -> tuple[Problem, Expression]:
    """The bounds hold at every point, and `at_pole` marks the guards that come down to 0."""
    excess, guards, where = _multiplied_through(excess, at_pole)
    if exact:
        each = np.arange(len(guards))
        poles = of_terms(len(each), [Terms(1 / variable(0), each, np.ones(len(each)), (guards,), (), where)])
        problem = problem.with_rows(problem.columns.names.derive("pole", guards), poles, 0.0, np.inf)
    else:
        columns = problem.columns
        clear = np.minimum(_GRID_CLEARANCE, columns.upper)
        problem = problem.with_bounds(np.where(at_pole, clear, columns.lower), columns.upper)
    return problem, _capped(excess, lower, upper, at_pole)


@np.errstate(invalid="ignore")
def _capped(excess: Expression, lower: Floats, upper: Floats, at_pole: Flags) -> Expression:
    size, most, parts = len(excess), ranges(excess, lower, upper)[1], [excess.linear_part()]
    for terms in excess.terms:
        low, high = term_ranges(terms, lower, upper)
        cap = high - np.maximum(most[terms.row], 1.0)  # Below `high`, also in a row that always holds.
        items = (
            at_pole[terms.columns[0]] & (len(terms.columns) == 1) & np.isinf(low) & (np.abs(cap) < LARGEST)
        )
        parts.append(of_terms(size, [terms.select(~items)]))
        if items.any():
            own = terms.select(items)
            each = of_terms(len(own), [replace(own, row=np.arange(len(own)))])
            parts.append(composed(maximum, [each, Expression(cap[items])], own.where).into(own.row, size))
    return total(parts).combined()


def _multiplied_through(excess: Expression, at_pole: Flags) -> tuple[Expression, Ints, Ints]:
    """Also the guards that are no longer divided by, and where they were."""
    size, found = len(excess), [(NO_INTS, NO_INTS, NO_FLOATS, NO_INTS)]
    for terms in (terms for terms in excess.terms if len(terms.columns) > 1):
        for base, exponent in (factor.as_base_exp() for factor in sympy.Mul.make_args(terms.template)):
            if base.is_Symbol and varies(base) and exponent.is_negative:
                w = terms.columns[int(base.name[1:])]
                own = at_pole[w]
                found.append((terms.row[own], w[own], np.full(own.sum(), -float(exponent)), terms.where[own]))
    row, w, power, where = map(np.concatenate, zip(*found, strict=True))
    alone = (largest(row, w, size) == smallest(row, w, size))[row]
    first = np.flatnonzero(alone & (power == largest(row, power, size)[row]))
    first = first[np.unique(row[first], return_index=True)[1]]
    parts = [excess.times(~np.isin(np.arange(size), row[first]))]
    for items in (first[each] for each in partition([power[first]])):
        product = _times_power(excess.take(row[items]), w[items], float(power[items[0]]), where[items])
        parts.append(product.into(row[items], size))
    guards, place = np.unique(w[first], return_index=True)
    return total(parts).combined(), guards, where[first[place]]


def _times_power(value: Expression, w: Ints, power: float, where: Ints) -> Expression:
    """`value * w^power`, part by part, so that a division by `w` cancels."""
    size, exponent = len(value), sympy.nsimplify(power)
    pieces = [
        (Expression(value.constant), np.arange(size)),
        (of_columns(value.column, value.coefficient), value.row),
    ]
    pieces += [(of_terms(len(t), [replace(t, row=np.arange(len(t)))]), t.row) for t in value.terms]
    return total(
        [
            composed(lambda a, b: a * b**exponent, [piece, of_columns(w[row])], where[row]).into(row, size)
            for piece, row in pieces
            if len(row)
        ]
    )
