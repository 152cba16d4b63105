"""Splits a comparison on the sign of a denominator that takes both, so that each part has its pole at an end.

In:  `g(1/u) <= b` in an alternative, with `u` in `[-L, U]`.
Out: `(u >= 0 and g(1/positive(u)) <= b) or (-u >= 0 and g(-1/positive(-u)) <= b)` in its place.

The mark `positive` tells `guards.py` the domain, and is removed there.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.calculus.expressions import instantiated, part_of, written_out
from fgpdsl.calculus.functions import positive, restrictions
from fgpdsl.calculus.poles import argument_range
from fgpdsl.ir.arrays import Ints
from fgpdsl.ir.expression import Expression, of_terms, total
from fgpdsl.ir.logic import Alternatives, Choices, Comparisons, Logic, stack_comparisons
from fgpdsl.ir.problem import Problem
from fgpdsl.ir.rows import Rows

_MOST_SPLITS = 3
"""Each split doubles a comparison. One with more such denominators is left whole, and they must be kept from 0."""


def split_on_signs(logic: Logic, box: Problem) -> Logic:
    for _ in range(_MOST_SPLITS):
        value = logic.comparisons.rows.value
        u, marked, rows = _marked(value, box)
        if not len(rows):
            break
        logic = _split(logic, rows, written_out(u, box.definitions).combined(), marked)
    return logic


def _marked(value: Expression, box: Problem) -> tuple[Expression, list[Expression], Ints]:
    """One such denominator of each row, the value with it marked for either sign, and the rows that have one."""
    size, count, found = len(value), np.zeros(len(value), np.int64), []
    for terms in value.terms:
        for each in restrictions(terms.template):
            least, most = argument_range(terms, each.argument, box.columns.lower, box.columns.upper)
            if not each.nonnegative and (both := (least < 0) & (most > 0)).any():
                found.append((terms.select(both), each.argument))
                count += np.bincount(terms.row[both], minlength=size)
    wanted, u, marked = (
        (count > 0) & (count <= _MOST_SPLITS),
        [Expression(np.zeros(size))],
        [[value], [value]],
    )
    rows = np.flatnonzero(wanted)
    for terms, argument in found:
        first = np.unique(terms.row, return_index=True)[1]
        terms = terms.select(first[wanted[terms.row[first]]])
        wanted[terms.row] = False
        u.append(part_of(terms, argument).into(terms.row, size))
        for parts, sign in zip(marked, (1, -1), strict=True):
            template = terms.template.xreplace({argument: sign * positive(sign * argument)})
            parts += [
                of_terms(size, [terms]).times(-1.0),
                instantiated(replace(terms, template=template), size),
            ]
    return total(u).take(rows), [total(parts).take(rows).combined() for parts in marked], rows


def _split(logic: Logic, rows: Ints, u: Expression, marked: list[Expression]) -> Logic:
    old, each = logic.comparisons.select(rows), np.arange(len(rows))
    choices, alternatives = logic.choices, logic.alternatives
    parts = [logic.comparisons.select(np.setdiff1d(np.arange(len(logic.comparisons.rows)), rows))]
    for k, (role, sign) in enumerate((("plus", 1.0), ("minus", -1.0))):
        within, names = len(alternatives.choice) + 2 * each + k, old.rows.names.derive(role, each, old.number)
        parts.append(replace(old, rows=replace(old.rows, names=names, value=marked[k]), within=within))
        side = Rows(
            names.derive("sign", each), u.times(sign), np.zeros(len(rows)), np.full(len(rows), np.inf)
        )
        parts.append(Comparisons(side, within, old.number, old.where, old.premise))
    return Logic(
        Choices(
            choices.names + old.rows.names.derive("sign", each, old.number),
            np.r_[choices.within, old.within],
            np.r_[choices.declared, np.zeros(len(rows), bool)],
        ),
        Alternatives(
            np.r_[alternatives.choice, np.repeat(len(choices.within) + each, 2)],
            np.r_[alternatives.number, np.tile([1, 2], len(rows))],
        ),
        stack_comparisons(parts),
    )
