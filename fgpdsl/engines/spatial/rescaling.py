"""Changes the units of a problem whose numbers a global solver cannot hold, as in `x*y == 4e20`.

With `x = 2^z * x'`, and row i divided by `2^r[i]`, each part of a row has a size of about `2^(c + e.z - r[i])`,
where `e` holds the part's degree in each column. `z` and `r` make the sum of the squares of those exponents least.
Powers of two lose no digits. Integers keep their units.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fgpdsl.calculus.expressions import instantiated, term_values
from fgpdsl.engines.survey import Survey
from fgpdsl.ir import template as templates
from fgpdsl.ir.arrays import Floats, Ints
from fgpdsl.ir.expression import Expression, stack, total
from fgpdsl.ir.problem import Objective, Problem
from fgpdsl.ir.rows import stack_rows
from fgpdsl.passes.operators import tied
from fgpdsl.solvers.protocol import Outcome

_PROBE = 20
"""Degrees are measured where every column is 2 to this power. A term that overflows there keeps its units."""
_LEAST_CHANGE = 10
"""A column or a row keeps its units unless they are off by 2 to this power. Less rescales ordinary numbers too."""
_MOST_CHANGE = 300
"""Units beyond 2 to this power are not changed, since a product of a few would overflow."""
_DAMPING = 0.01
"""How strongly an exponent that nothing decides is drawn to 0. More leaves large numbers less reduced."""


@dataclass(frozen=True, eq=False)
class Rescaled:
    problem: Problem
    units: Floats
    """Of each column."""
    objective_unit: float = 1.0

    def restored(self, outcome: Outcome) -> Outcome:
        """In the first units."""
        value, bound = (each and each * self.objective_unit for each in (outcome.objective, outcome.bound))
        point = None if outcome.point is None else outcome.point * self.units
        return replace(outcome, point=point, objective=value, bound=bound)


def in_fitting_units(survey: Survey) -> Rescaled:
    """The surveyed problem itself, unless its numbers are too large and other units cure that."""
    problem = survey.problem
    large = survey.has_huge_numbers or survey.may_overflow
    if large and problem.nonlinear and not (problem.pairs or problem.sos2 or survey.has_large_coefficients):
        found = _rescaled(problem)
        after = Survey(found.problem)
        if not (after.has_huge_numbers or after.may_overflow):
            return found
    return Rescaled(problem, np.ones(len(problem.columns)))


def _rescaled(problem: Problem) -> Rescaled:
    problem = tied(problem)
    assert problem.objective
    rows, columns, objective = stack_rows(problem.rows), problem.columns, problem.objective
    exponents = np.rint(_exponents(problem, stack([rows.value, objective.value]), rows.lower, rows.upper))
    units, divisors = np.split(
        2 ** np.where((exponents >= _LEAST_CHANGE) & (exponents <= _MOST_CHANGE), exponents, 0.0),
        [len(columns)],
    )
    value = _in_units(rows.value, units).times(1 / divisors[:-1])
    rows = replace(rows, value=value, lower=rows.lower / divisors[:-1], upper=rows.upper / divisors[:-1])
    value, unit = _in_units(objective.value, units).times(1 / divisors[-1]), float(divisors[-1])
    objective = Objective(objective.name, value, objective.maximize, objective.unit and objective.unit / unit)
    problem = problem.with_bounds(columns.lower / units, columns.upper / units)
    return Rescaled(replace(problem, rows=(rows,), objective=objective), units, unit)


@np.errstate(all="ignore")
def _exponents(problem: Problem, value: Expression, lower: Floats, upper: Floats) -> Floats:
    """`z`, and then `r`. The last row of the value is the objective."""
    from scipy.sparse import coo_array
    from scipy.sparse.linalg import lsqr

    columns, count = problem.columns, len(problem.columns)
    probe, free = np.full(count, 2.0**_PROBE), np.r_[~columns.integer, np.ones(len(value), bool)]
    # Each block holds the sizes `c` of some parts, and the unknowns in them with their factors.
    blocks: list[tuple[Floats, list[tuple[Ints, Floats | float]]]] = []
    blocks.append((np.log2(np.abs(value.coefficient)), [(value.column, 1.0), (count + value.row, -1.0)]))
    for terms in value.terms:
        size = term_values(terms, probe)
        slopes = [
            term_values(terms, probe, templates.derivative(terms.template, k))
            for k in range(len(terms.columns))
        ]
        degrees = [2.0**_PROBE * slope / size for slope in slopes]
        for column, degree in zip(terms.columns, degrees, strict=True):
            free[column[~(np.abs(degree) < _PROBE)]] = False
        sizes = np.log2(np.abs(size)) - _PROBE * np.sum(degrees, axis=0)
        blocks.append((sizes, [*zip(terms.columns, degrees, strict=True), (count + terms.row, -1.0)]))
    for side in (lower, upper):
        blocks.append((np.log2(np.abs(side - value.constant[:-1])), [(count + np.arange(len(side)), -1.0)]))
    blocks.append((np.log2(np.maximum(-columns.lower, columns.upper)), [(np.arange(count), -1.0)]))

    entries, first = [], 0
    for sizes, unknowns in blocks:
        for unknown, factor in unknowns:
            factors = np.where(np.isfinite(sizes) & free[unknown], factor, 0.0)
            entries.append((factors, first + np.arange(len(sizes)), unknown))
        first += len(sizes)
    factors, part, unknown = map(np.concatenate, zip(*entries, strict=True))
    sizes = np.concatenate([sizes for sizes, _ in blocks])
    matrix = coo_array((factors, (part, unknown)), shape=(first, len(free)))
    return np.asarray(lsqr(matrix, -np.where(np.isfinite(sizes), sizes, 0.0), damp=_DAMPING)[0])


def _in_units(value: Expression, units: Floats) -> Expression:
    parts = [replace(value.linear_part(), coefficient=value.coefficient * units[value.column])]
    for terms in value.terms:
        first, slots = len(terms.parameters), map(templates.variable, range(len(terms.columns)))
        template = terms.template.xreplace(
            {v: templates.parameter(first + k) * v for k, v in enumerate(slots)}
        )
        parameters = (*terms.parameters, *(units[column] for column in terms.columns))
        parts.append(instantiated(replace(terms, template=template, parameters=parameters), len(value)))
    return total(parts).combined()
