"""Where a global solver's absolute tolerances cannot be relied on, and where refinement is the faster."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from fgpdsl.calculus import intervals
from fgpdsl.calculus.evaluation import largest_part
from fgpdsl.calculus.expressions import ranges, term_ranges
from fgpdsl.calculus.functions import Equation, calls, restrictions
from fgpdsl.calculus.intervals import Interval
from fgpdsl.calculus.poles import argument_range
from fgpdsl.errors import Infeasible
from fgpdsl.ir.arrays import Floats, smallest
from fgpdsl.ir.expression import Terms
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import NO_PRODUCTS, Problem
from fgpdsl.ir.rows import Rows, stack_rows
from fgpdsl.ir.template import Template
from fgpdsl.passes.analysis.monotonicity import monotonicity
from fgpdsl.passes.analysis.propagation import Propagator
from fgpdsl.passes.rewriting.expansion import degree

_LARGE = 1e6
"""The inverse of the solver's tolerance: a binary within it of 0 moves a row with this coefficient by 1."""
_HUGE_M = 1e7
"""SCIP gives false optima on big-M rows of 1e9. Lower is safer, and leaves more of its answers unproven."""
_SMALL = 1e-7
"""A coefficient or a range below this is lost in that tolerance."""
_NEAR_INFINITE = 1e15
"""SCIP takes 1e20 as infinite, and treats numbers from here on apart. Lower leaves more of its answers unproven."""
_BLURRED = 1e8
"""SCIP takes two numbers as equal if they agree to nine digits, so it cannot be sure of a unit beside this."""
_NARROW = 1e-4
"""An argument that stays below this is mostly within the solver's tolerance of its function's edge."""
_FAR = 1e3
"""How far out a variable with no bound is followed in the search for large values. Farther doubts plain powers."""


class Survey:
    """A problem's terms, over the box that its linear rows and its definitions give."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.rows = problem, stack_rows(problem.rows)
        self.definitions = problem.needed_definitions()
        self.values = [*problem.expressions(), *(each.value for each in self.definitions)]
        self.terms = [terms for value in self.values for terms in value.terms]
        products = problem.products
        self.curved = np.concatenate(
            [products.left, products.right, *(each.nonlinear_columns() for each in self.values)]
        )
        self.lower, self.upper = self._box()

    @property
    def unbounded(self) -> bool:
        """Whether some term's variable has no bound."""
        return bool(np.isinf(self.upper - self.lower)[self.curved].any())

    @property
    def has_huge_m(self) -> bool:
        """Whether an integer's coefficient dwarfs another of its row."""
        value = self.rows.value
        row, size = value.row, np.abs(value.coefficient)
        least = smallest(row[size > 0], size[size > 0], len(value))
        return bool(
            (size > _HUGE_M * np.maximum(least[row], 1))[self.problem.columns.integer[value.column]].any()
        )

    @cached_property
    def may_run_away(self) -> bool:
        """Whether a term beyond a quadratic has no bound in the direction that the model drives it.

        A solver stops short of a pole, and does not look far out, so it would call `log(x)` least at 1e-9.
        """
        both = [(np.ones(len(each.value), bool),) * 2 for each in self.definitions]
        for value, (down, up) in zip(self.values, [*monotonicity(self.problem).rows, *both], strict=True):
            for terms in (terms for terms in value.terms if degree(terms.template) > 2):
                low, high = term_ranges(terms, self.lower, self.upper)
                if ((down[terms.row] & np.isinf(low)) | (up[terms.row] & np.isinf(high))).any():
                    return True
        return False

    @property
    def many_valleys(self) -> bool:
        """Whether it is a sum of curves, of which one waves through more than half a period."""
        if not self.problem.separable or len(self.problem.products):
            return False
        for terms in self.terms:
            for call, atom in calls(terms.template):
                if atom.period < np.inf:
                    low, high = self._range(terms, call.args[0])
                    if ((high - low > atom.period / 2) & np.isfinite(high - low)).any():
                        return True
        return False

    @property
    def at_an_edge(self) -> bool:
        """Whether a pole, or the end of a function's domain, is within reach."""
        products = self.problem.products
        reaches = [
            self._range(terms, each.argument) for terms in self.terms for each in restrictions(terms.template)
        ]
        reaches.append(
            (self.lower[products.right[products.ratio]], self.upper[products.right[products.ratio]])
        )
        return any(((low <= _SMALL) & (high >= -_SMALL)).any() for low, high in reaches)

    @property
    @np.errstate(all="ignore")
    def badly_scaled(self) -> bool:
        """Whether there is a big M, a range far from zero for its width, or a number too small to be seen."""
        factors = self._factors
        if ((factors >= _LARGE) | ((factors > 0) & (factors < _SMALL))).any():
            return True
        width, size = self.upper - self.lower, np.maximum(-self.lower, self.upper)
        if ((width > 0) & np.isfinite(width) & (width * np.sqrt(_LARGE) < np.maximum(size, 1))).any():
            return True
        for terms in self.terms:
            low, high = self._range(terms, terms.template)
            reach = np.maximum(-low, high)
            if (np.isfinite(reach) & ((reach >= _LARGE**2) | (np.abs(terms.coefficient) >= _LARGE))).any():
                return True
        return False

    @property
    def has_large_coefficients(self) -> bool:
        """Whether a solver cannot tell one from another that differs by a unit."""
        return bool((self._factors >= _BLURRED).any())

    @property
    def has_huge_numbers(self) -> bool:
        """Whether a solver may take a side, or a bound that binds, for infinite."""
        sides = [self.rows.lower, self.rows.upper, np.maximum(self.lower, 0), np.minimum(self.upper, 0)]
        numbers = np.abs(np.concatenate([*sides, *(value.constant for value in self.values)]))
        return bool(((numbers >= _NEAR_INFINITE) & np.isfinite(numbers)).any())

    @property
    def _factors(self) -> Floats:
        parts = [value.coefficient for value in self.values] + [terms.coefficient for terms in self.terms]
        return np.abs(np.concatenate(parts))

    @cached_property
    @np.errstate(all="ignore")
    def may_overflow(self) -> bool:
        """Whether a part of a term can pass for infinite, as `exp(x)` can in `log(1 + exp(x))`.

        A pole or an edge does the like harm to an argument that is as small as the solver's tolerance. So
        does a large argument to an equation that stands for a function, since the tolerance is multiplied by it.
        """
        lower = np.where(np.isinf(self.lower), np.minimum(self.upper, 0) - _FAR, self.lower)
        upper = np.where(np.isinf(self.upper), np.maximum(self.lower, 0) + _FAR, self.upper)
        for terms in self.terms:
            box = [(lower[column], upper[column]) for column in terms.columns]
            if (largest_part(terms.template, box, terms.parameters, len(terms)) >= _NEAR_INFINITE).any():
                return True
            for call, atom in calls(terms.template):
                size = intervals.magnitude(argument_range(terms, call.args[0], lower, upper))[1]
                if isinstance(atom.stated, Equation) and (size * _NARROW > 1).any():
                    return True
            for each in restrictions(terms.template):
                least, most = intervals.magnitude(argument_range(terms, each.argument, lower, upper))
                if ((each.nonzero & (least > 0) & (least < _SMALL)) | ((most > 0) & (most < _NARROW))).any():
                    return True
        left, right = (
            np.maximum(-lower, upper)[each]
            for each in (self.problem.products.left, self.problem.products.right)
        )
        return bool((left * right >= _NEAR_INFINITE).any())

    def _range(self, terms: Terms, template: Template) -> Interval:
        return argument_range(terms, template, self.lower, self.upper)

    def _box(self) -> tuple[Floats, Floats]:
        columns, rows = self.problem.columns, self.rows
        lower, upper = columns.lower, columns.upper
        if np.isinf(upper - lower)[self.curved].any():
            kept = np.flatnonzero(~rows.value.nonlinear_rows())
            linear = Rows(Names(), rows.value.take(kept).combined(), rows.lower[kept], rows.upper[kept])
            try:
                lower, upper = Propagator(linear, NO_PRODUCTS, columns)(lower, upper)
            except Infeasible:
                return lower, upper
        lower, upper = lower.copy(), upper.copy()
        for each in self.definitions:
            low, high = ranges(each.value, lower, upper)
            lower[each.columns] = np.maximum(lower[each.columns], low)
            upper[each.columns] = np.minimum(upper[each.columns], high)
        return lower, upper
