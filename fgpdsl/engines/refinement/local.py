"""The lifted problem near one point, for the primal heuristics: `repair.py`, `descent.py` and `polish.py`.

Their steps all solve the problem *linearised* at a point, with its integers fixed:

    y == F(x0) + F'(x0) * (x - x0)      for each atom
    p == v0 * u + u0 * v - u0 * v0      for each product

No bound comes from here, and a point counts only once `violation` has measured it on the true functions.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.calculus.breaches import Allowance, allowance, curved_columns, whole_columns
from fgpdsl.calculus.expressions import values
from fgpdsl.calculus.functions import piecewise_linear
from fgpdsl.ir.arrays import Flags, Floats, largest
from fgpdsl.ir.expression import of_columns, stack, total
from fgpdsl.ir.flatten import flatten
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import Problem
from fgpdsl.passes.relaxation.lifting import Lifted
from fgpdsl.passes.relaxation.relaxation import LARGEST_VALUE
from fgpdsl.solvers.session import Session
from fgpdsl.tolerances import POLE, POLE_BESIDE_INTEGERS

TYPICAL_RANGE = 10
"""A very wide range counts as this many times the variable's size. More gives longer steps, which fail more often."""
_LEAST_ROW_SCALE = 1e-9
"""No row is measured on a smaller scale. Less would make a row of tiny numbers impossible to meet."""
_STEEPEST = 1e9
"""Slopes are clipped to this. Steeper ones are truer near a pole, but more than a solver can scale."""
_FARTHEST_POLE = 1e6
"""An end of a range beyond this with no value is taken for overflow, and stays. A true pole so far out is missed."""


class LocalModel:
    def __init__(self, lifted: Lifted, session: Session) -> None:
        self.lifted, self.session = lifted, session
        self.nonlinear = lifted.original.nonlinear_columns()
        self.lower, self.upper, self.at_pole = _clear_of_poles(lifted)
        self.determined = np.zeros(len(self.lower), bool)
        """The columns whose values follow from the others': atoms and definitions."""
        self.determined[lifted.y] = True
        for definition in lifted.original.definitions:
            self.determined[definition.columns] = True
        value = lifted.rows.value
        sizes = largest(value.row, np.abs(value.coefficient), len(value), _LEAST_ROW_SCALE)
        self._least_scale = np.minimum(sizes, 1.0)
        whole = whole_columns(lifted.original)
        self._whole = np.r_[whole, whole[lifted.atoms.column]]
        curved = curved_columns(lifted.original)
        self._curved = np.r_[curved, curved[lifted.atoms.column]]
        for batch in lifted.atoms.batches:
            self._curved[lifted.y[batch.terms.row]] |= not piecewise_linear(batch.terms.template)

    def allowance(self, point: Floats) -> Allowance:
        """The scale on which each row is measured at the point, and its rounding noise."""
        found = allowance(self.lifted.rows.value, point, self._whole, self._curved)
        return replace(found, scale=np.maximum(found.scale, self._least_scale))

    def cost(self, point: Floats) -> float:
        return float(values(self.lifted.cost, point)[0])

    @np.errstate(all="ignore")
    def excess(self, point: Floats) -> Floats:
        """By how much each row is over (+) or under (-) its bounds at a settled point, relative to its size."""
        rows = self.lifted.rows
        value = values(rows.value, point)
        over, allowed = value - np.clip(value, rows.lower, rows.upper), self.allowance(point)
        return (over - np.clip(over, -allowed.noise, allowed.noise)) / allowed.scale

    def violation(self, point: Floats) -> float:
        """The largest excess; infinite where some term has no value."""
        if not np.isfinite(point).all():
            return np.inf
        return float(np.abs(self.excess(point)).max(initial=0.0))

    def settled(self, point: Floats) -> Floats:
        """Within the bounds, whole where it must be, and with every determined column at its true value."""
        x = np.clip(point[: len(self.lower)], self.lower, self.upper)
        x = np.where(self.lifted.linear.columns.integer, np.round(x), x)
        return self.lifted.completed(self.lifted.switches.settled(x))

    def step_scale(self, x: Floats) -> Floats:
        """For the nonlinear columns at these values, the length that counts as one whole range."""
        widths = self.upper[self.nonlinear] - self.lower[self.nonlinear]
        return np.asarray(np.fmin(widths, TYPICAL_RANGE * np.maximum(np.abs(x), 1)))

    @np.errstate(all="ignore")
    def linearised(self, point: Floats) -> Problem:
        """Its rows are the lifted problem's, then one for each atom, then one for each product."""
        lifted, products = self.lifted, self.lifted.original.products
        each, x = np.arange(len(lifted.y)), point[lifted.atoms.column]
        slope = np.clip(np.nan_to_num(lifted.atoms.at(each, x, 1)), -_STEEPEST, _STEEPEST)
        level = np.clip(np.nan_to_num(lifted.atoms.at(each, x)), -LARGEST_VALUE, LARGEST_VALUE)
        atoms = (of_columns(lifted.atoms.column, slope) - of_columns(lifted.y)).plus(level - slope * x)
        u, v = point[products.left], point[products.right]
        planes = total(
            [of_columns(products.left, v), of_columns(products.right, u), of_columns(products.result, -1.0)]
        )
        problem = lifted.linear.with_rows(Names(), stack([atoms, planes.plus(-u * v)]), 0.0, 0.0)
        whole = problem.columns.integer
        lower, upper = (np.where(whole, np.round(point), bounds) for bounds in (self.lower, self.upper))
        return replace(
            problem,
            columns=replace(problem.columns, lower=lower, upper=upper, integer=np.zeros(len(whole), bool)),
        )

    def trust_region(self, point: Floats, reach: Floats) -> Problem:
        """The linearised problem, with each nonlinear column within `reach` of the point."""
        problem, columns = self.linearised(point), self.nonlinear
        lower, upper = problem.columns.lower.copy(), problem.columns.upper.copy()
        lower[columns] = np.clip(point[columns] - reach, lower[columns], upper[columns])
        upper[columns] = np.clip(point[columns] + reach, lower[columns], upper[columns])
        return problem.with_bounds(lower, upper)

    def solve(self, problem: Problem) -> Floats | None:
        """The unchecked optimum of a linear program, without any columns beyond the lifted problem's."""
        point = self.session.estimate(flatten(problem)).point
        return None if point is None else point[: len(self.lower)]


@np.errstate(all="ignore")
def _clear_of_poles(lifted: Lifted) -> tuple[Floats, Floats, Flags]:
    """The bounds, moved in a little at the ends where an atom has no value; and which atoms those are."""
    columns, column, each = lifted.linear.columns, lifted.atoms.column, np.arange(len(lifted.y))
    lower, upper = columns.lower.copy(), columns.upper.copy()
    found, nearest = np.zeros(len(each), bool), POLE_BESIDE_INTEGERS if columns.integer.any() else POLE
    for bounds, way in ((lower, 1), (upper, -1)):
        end = bounds[column]
        undefined = ~np.isfinite(lifted.atoms.at(each, end)) | lifted.atoms.undefined(each, end)
        at_pole = (np.abs(end) < _FARTHEST_POLE) & undefined
        clearance = np.fmin(nearest * np.maximum(np.abs(end), 1), (columns.upper - columns.lower)[column] / 2)
        step = np.where(columns.integer[column], 1.0, clearance)
        bounds[column[at_pole]] = (end + way * step)[at_pole]
        found |= at_pole
    return lower, np.maximum(lower, upper), found
