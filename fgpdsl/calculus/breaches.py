"""How far rows of expressions are broken at a point, and the size against which that is judged."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fgpdsl.calculus.expressions import term_values, values
from fgpdsl.calculus.functions import piecewise_linear
from fgpdsl.calculus.poles import valueless
from fgpdsl.ir.allowance import linear_scale, noise
from fgpdsl.ir.arrays import Flags, Floats, Ints, largest
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.logic import Logic
from fgpdsl.ir.problem import Problem
from fgpdsl.ir.rows import Rows


@dataclass(frozen=True, eq=False)
class Allowance:
    """A row holds if it is broken by at most `noise + tolerance * scale`. See `ir/allowance.py`."""

    noise: Floats
    scale: Floats


@np.errstate(all="ignore")
def allowance(value: Expression, point: Floats, whole: Flags, curved: Flags | None = None) -> Allowance:
    """`whole` marks the columns that integers determine, and `curved` those that stand for nonlinear terms.

    A curved term of a continuous variable earns its whole size. `max` and `abs` pass an offset on, and so
    count as linear.
    """
    size, x = len(value), point[value.column]
    rows, parts = [value.row], [value.coefficient * x]
    loose = ~whole[value.column]
    bent = loose & (False if curved is None else curved[value.column])
    straight = loose & ~bent
    scale = np.fmax(
        linear_scale(value.row[straight], value.coefficient[straight], x[straight], size),
        largest(value.row[bent], np.abs(parts[0][bent]), size, 0.0),
    )
    for terms in value.terms:
        rows.append(terms.row)
        parts.append(term_values(terms, point))
        loose = ~np.logical_and.reduce([whole[column] for column in terms.columns])
        row, factor, part = terms.row[loose], terms.coefficient[loose], parts[-1][loose]
        if piecewise_linear(terms.template):
            scale = np.fmax(scale, linear_scale(row, factor, part / factor, size))
        else:
            scale = np.fmax(scale, largest(row, np.abs(part), size, 0.0))
    return Allowance(noise(np.concatenate(rows), np.concatenate(parts), value.constant), scale)


@np.errstate(all="ignore")
def breaches(rows: Rows, point: Floats) -> Floats:
    """Negative where there is room. A value that overflows is within an infinite bound."""
    value = values(rows.value, point)
    return np.fmax(rows.lower - value, value - rows.upper)


def logic_breaches(logic: Logic, point: Floats) -> Floats:
    """Those of the comparisons of `logic.with_domains`. One that has no value is broken without end."""
    rows = logic.with_domains.comparisons.rows
    return np.where(valueless(rows.value, point), np.inf, breaches(rows, point))


def in_force(logic: Logic, point: Floats) -> Ints:
    """The comparisons of the alternatives that a point takes, or comes nearest to taking."""
    taken = logic.with_domains.nearest(logic_breaches(logic, point))
    return taken[taken < len(logic.comparisons.rows)]


def whole_columns(problem: Problem) -> Flags:
    """The integers, and the defined columns that depend on nothing else."""
    whole = problem.columns.integer.copy()
    for definition in problem.definitions if whole.any() else ():
        whole[definition.columns] |= ~definition.value.rows_using(~whole)
    return whole


def curved_columns(problem: Problem) -> Flags:
    """The defined columns that stand for more than sums, `max` and `abs` of variables."""
    curved = np.zeros(len(problem.columns), bool)
    for definition in problem.definitions:
        value = definition.value
        curved[definition.columns[value.row[curved[value.column]]]] = True
        for terms in value.terms:
            bent = np.any([curved[column] for column in terms.columns], axis=0)
            curved[definition.columns[terms.row[bent | (not piecewise_linear(terms.template))]]] = True
    return curved
