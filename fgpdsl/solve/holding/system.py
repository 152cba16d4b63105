"""A stage as a continuous program in separable terms, with the derivatives of its Lagrangian."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fgpdsl.calculus.evaluation import evaluate
from fgpdsl.calculus.expressions import completed, term_values, values
from fgpdsl.ir.arrays import NO_FLOATS, NO_INTS, Flags, Floats, Ints, largest, matches, totals
from fgpdsl.ir.expression import Expression, Terms, of_columns, of_entries, stack, total
from fgpdsl.ir.problem import Problem
from fgpdsl.ir.template import derivative

_STEEPEST = 1e12
"""Slopes are clipped to this. Steeper ones are truer near a pole, but more than a solver can scale."""
_LEAST_PRICE = 1e-7
"""A row whose share of the largest price is below this has none. Less takes a solver's noise for a price."""


@dataclass(frozen=True, eq=False)
class System:
    """Minimise the last row of `value`, with the others within `low` and `high`.

    The rows just before the last are those of the products, and lack their `left * right`. With a *weight* for
    each row, 1 for the last and minus its price for any other, the Lagrangian is the weighted sum of the rows.
    """

    problem: Problem
    value: Expression
    low: Floats
    high: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, problem: Problem) -> System:
        """From a separable problem. Bounds that only follow from a definition would take its row's price."""
        assert problem.objective
        products, columns = problem.products, problem.columns
        cost = problem.objective.value.times(-1.0 if problem.objective.maximize else 1.0)
        value = stack([*(rows.value for rows in problem.rows), of_columns(products.result, -1.0), cost])
        zeros = np.zeros(len(products))
        low = np.concatenate([*(rows.lower for rows in problem.rows), zeros, [-np.inf]])
        high = np.concatenate([*(rows.upper for rows in problem.rows), zeros, [np.inf]])
        lower, upper = columns.lower.copy(), columns.upper.copy()
        for each in problem.definitions:
            loose = each.columns[(lower < upper)[each.columns] & ~columns.integer[each.columns]]
            lower[loose], upper[loose] = -np.inf, np.inf
        return cls(problem, value, low, high, lower, upper)

    @cached_property
    def curved(self) -> Ints:
        return self.problem.nonlinear_columns()

    @cached_property
    def product_rows(self) -> Ints:
        return np.arange(len(self.problem.products)) + len(self.value) - 1 - len(self.problem.products)

    def with_integers_at(self, x: Floats) -> System:
        whole = self.problem.columns.integer
        lower, upper = (np.where(whole, np.round(x), bounds) for bounds in (self.lower, self.upper))
        return replace(self, lower=lower, upper=upper)

    def extended(self, point: Floats) -> Floats:
        """A point of the problem before it was made separable, as one of this."""
        x = np.clip(np.pad(point, (0, len(self.lower) - len(point))), self.lower, self.upper)
        return np.nan_to_num(completed(x, self.problem.definitions))

    def sizes(self, x: Floats) -> Floats:
        """For each column, the length against which a step in it is measured."""
        width = self.problem.columns.upper - self.problem.columns.lower
        return np.asarray(np.fmin(np.where(width > 0, width, 1.0), np.maximum(np.abs(x), 1.0)))

    @np.errstate(all="ignore")
    def rows_at(self, x: Floats) -> tuple[Floats, Floats]:
        """Each row's value, and the summed sizes of its parts."""
        value, products, height = self.value, self.problem.products, len(self.value)
        product = totals(self.product_rows, x[products.left] * x[products.right], height)
        size = np.abs(value.constant) + np.abs(product)
        size += totals(value.row, np.abs(value.coefficient * x[value.column]), height)
        for terms in value.terms:
            size += totals(terms.row, np.abs(term_values(terms, x)), height)
        return values(value, x) + product, size

    def jacobian(self, x: Floats) -> Expression:
        """The linear entries, and then one for each term, so that entries may repeat."""
        value, products, height = self.value, self.problem.products, len(self.value)
        parts = [
            of_entries(height, value.row, value.column, value.coefficient),
            of_entries(height, self.product_rows, products.left, x[products.right]),
            of_entries(height, self.product_rows, products.right, x[products.left]),
        ]
        for terms in value.terms:
            slope = _derived(terms, x[terms.columns[0]], 1)
            parts.append(of_entries(height, terms.row, terms.columns[0], slope))
        return total(parts)

    def priced(self, x: Floats, weights: Floats) -> Floats:
        """The weights, without those that are only noise."""
        slopes, height = self.jacobian(x), len(weights)
        size = largest(slopes.row, np.abs(slopes.coefficient), height, 0.0)
        for terms in self.value.terms:
            size = np.maximum(size, largest(terms.row, np.abs(terms.coefficient), height, 0.0))
        share = np.abs(weights) * size
        return np.where(share > _LEAST_PRICE * share[-1], weights, 0.0)

    def along(self, weights: Floats, columns: Ints, at: Floats, order: int) -> tuple[Floats, Floats]:
        """A derivative of the Lagrangian's one-variable terms in each column at its `at`, and the size of its parts."""
        places, parts = [NO_INTS], [NO_FLOATS]
        for terms in self.value.terms:
            terms = terms.select(weights[terms.row] != 0)
            place, item = matches(columns, terms.columns[0])
            places.append(place)
            parts.append(weights[terms.row[item]] * _derived(terms.select(item), at[place], order))
        place, part = np.concatenate(places), np.concatenate(parts)
        return totals(place, part, len(at)), totals(place, np.abs(part), len(at))

    def coupled(self, weights: Floats) -> Ints:
        """The columns that can move, in the Lagrangian's products."""
        products = self.problem.products.select(self._free_products(weights))
        return np.union1d(products.left, products.right)

    def hessian(self, weights: Floats, columns: Ints, diagonal: Floats) -> Floats:
        """In the coupled columns, given the second derivatives of their own terms."""
        free, matrix = self._free_products(weights), np.zeros((len(columns),) * 2)
        products = self.problem.products.select(free)
        places = np.searchsorted(columns, products.left), np.searchsorted(columns, products.right)
        np.add.at(matrix, places, weights[self.product_rows[free]])
        return np.asarray(matrix + matrix.T + np.diag(diagonal))

    def _free_products(self, weights: Floats) -> Flags:
        products, free = self.problem.products, self.lower < self.upper
        return np.asarray((weights[self.product_rows] != 0) & free[products.left] & free[products.right])


@np.errstate(all="ignore")
def _derived(terms: Terms, x: Floats, order: int) -> Floats:
    template = derivative(terms.template) if order == 1 else derivative(derivative(terms.template))
    found = terms.coefficient * evaluate(template, [x], terms.parameters, len(terms))
    return np.asarray(np.clip(np.nan_to_num(found), -_STEEPEST, _STEEPEST))
