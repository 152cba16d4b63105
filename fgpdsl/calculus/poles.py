"""Where terms have no value: at a zero denominator, and at a logarithm of zero.

These are read from the terms as they stand. So a product that `edges.py` has given its limit has none.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import sympy

from fgpdsl.calculus.evaluation import enclose
from fgpdsl.calculus.expressions import part_of
from fgpdsl.calculus.functions import restrictions
from fgpdsl.calculus.intervals import Interval
from fgpdsl.calculus.singularities import has_no_value
from fgpdsl.ir.arrays import Flags, Floats, Ints, offsets
from fgpdsl.ir.expression import Expression, Terms
from fgpdsl.ir.matrices import common_divisors
from fgpdsl.ir.problem import Definition, Domain, Problem
from fgpdsl.ir.program import Matrix
from fgpdsl.ir.template import Template, varies
from fgpdsl.tolerances import CANCELLATION


def poles(value: Expression) -> Iterator[tuple[Ints, Domain]]:
    """The arguments that must not be zero, each with its row."""
    for terms in value.terms:
        for each in restrictions(terms.template):
            if each.nonzero:
                least, most = (
                    np.full(len(terms), end) for end in (0.0 if each.nonnegative else -np.inf, np.inf)
                )
                name = "division" if each.function == "the division" else each.function
                yield terms.row, Domain(name, part_of(terms, each.argument), least, most, True, terms.where)


def binding_poles(problem: Problem) -> list[Domain]:
    """Those of a problem as written that bind whichever alternatives are chosen."""
    values = [
        *problem.expressions(),
        *(each.value for each in replace(problem, logic=None).needed_definitions()),
    ]
    values += [value for each in problem.followers for value in (each.rows.value, each.objectives)]
    return [domain for value in values for _, domain in poles(value)]


def argument_range(terms: Terms, argument: Template, lower: Floats, upper: Floats) -> Interval:
    box = [(lower[column], upper[column]) for column in terms.columns]
    return enclose(argument, box, terms.parameters, len(terms))


def near_pole(
    value: Expression, lower: Floats, upper: Floats, definitions: Sequence[Definition] = ()
) -> Flags:
    """The rows that may have no value somewhere in the box, through their own terms or their defined columns."""
    found, tainted = np.zeros(len(value), bool), np.zeros(len(lower), bool)
    for definition in definitions:
        own = definition.value
        tainted[definition.columns] = near_pole(own, lower, upper) | own.rows_using(tainted)
    for terms in value.terms:
        for each in restrictions(terms.template):
            if each.nonzero:
                least, most = argument_range(terms, each.argument, lower, upper)
                found[terms.row[(least <= 0) & ((most >= 0) | each.nonnegative)]] = True
    return found | value.rows_using(tainted) if definitions else found


def valueless(value: Expression, point: Floats) -> Flags:
    """The rows that have no value at the point, although one may be computed, as -1 is for `tanh(log(0))`."""
    found = np.zeros(len(value), bool)
    for terms in value.terms:
        variables = [point[column] for column in terms.columns]
        undefined = has_no_value(terms.template, variables, terms.parameters) | ~np.isfinite(variables).all(
            axis=0
        )
        found[terms.row[undefined]] = True
    return found


@np.errstate(all="ignore")
def lattice_gaps(value: Expression, integer: Flags) -> tuple[Floats, Floats, Flags]:
    """For polynomials of integers: how near to 0 they come from below and from above, and whether they can be 0.

    Both distances are 0 for any other row.
    """
    known = ~value.rows_using(~integer)
    for terms in value.terms:
        known[terms.row] &= _is_monomial(terms.template)
    parts: list[Expression | Terms] = [value, *value.terms]
    row, factor = (
        np.concatenate([part.row for part in parts]),
        np.concatenate([part.coefficient for part in parts]),
    )
    starts = offsets(np.bincount(row, minlength=len(value)))
    step = common_divisors(Matrix(starts, row, factor[np.argsort(row, kind="stable")]))
    known &= np.isfinite(step)
    share = np.mod(value.constant / step, 1.0)
    hits = np.minimum(share, 1 - share) <= 4 * CANCELLATION * np.abs(value.constant / step)
    below, above = (np.where(known, np.where(hits, 1.0, each) * step, 0.0) for each in (1 - share, share))
    return below, above, hits | ~known


def _is_monomial(template: Template) -> bool:
    powers = (factor.as_base_exp() for factor in sympy.Mul.make_args(template))
    return all(base.is_Symbol and varies(base) and power.is_Integer and power > 0 for base, power in powers)
