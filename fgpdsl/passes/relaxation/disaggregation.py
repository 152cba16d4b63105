"""The multiple-choice relaxation of concave costs of sums of flows, with a copy of each flow for each segment.

For a cost `f(y)` of `y = c + sum(a[j] * x[j])` with `0 <= x[j] <= u[j]`, and segments `[l[k], h[k]]` of y:

    sum(z[k]) = 1, z binary          x[j] = sum(x[j, k])          0 <= x[j, k] <= u[j] * z[k]
    y[k] = c * z[k] + sum(a[j] * x[j, k])          l[k] * z[k] <= y[k] <= h[k] * z[k]
    f(y) >= sum(f(l[k]) * z[k] + slope[k] * (y[k] - l[k] * z[k]))

A chord's intercept is a fixed charge. Bounds on y alone let one small flow pay a small share of it; the bound on
each copy makes a flow at its limit pay it all.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fgpdsl.calculus.curves import Curves, curves_of
from fgpdsl.calculus.expressions import ranges
from fgpdsl.calculus.functions import CONCAVE, STRAIGHT
from fgpdsl.calculus.shape import curvature
from fgpdsl.ir.arrays import Floats, matches, smallest
from fgpdsl.ir.expression import Expression, of_columns, of_entries, stack
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import Problem
from fgpdsl.ir.rows import stack_rows

_LARGEST_FLOW = 1e6
"""A binary that is almost 0 lets through this much times the solver's tolerance."""


@dataclass(frozen=True, eq=False)
class ConcaveCosts:
    """Curve i, to be minimised, is concave from `low[i]` to `high[i]`, and its argument is row i of `sums`."""

    curves: Curves
    sums: Expression
    low: Floats
    high: Floats
    capacity: Floats
    """By column."""


@np.errstate(all="ignore")
def concave_costs(problem: Problem) -> ConcaveCosts | None:
    """None unless all that is nonlinear is concave costs of sums of bounded, nonnegative flows."""
    assert problem.objective
    value, columns = problem.objective.value, problem.columns
    others = [*(rows.value for rows in problem.rows), *(each.value for each in problem.definitions)]
    if not (problem.definitions and problem.rows and value.terms) or len(problem.products):
        return None
    if any(each.terms for each in others) or any(len(terms.columns) > 1 for terms in value.terms):
        return None
    curves = curves_of(value.times(-1.0 if problem.objective.maximize else 1.0))
    _, place = matches(curves.column, np.concatenate([each.columns for each in problem.definitions]))
    if len(place) != len(curves):
        return None
    sums = stack([each.value for each in problem.definitions]).take(place).combined()
    capacity = _capacities(problem)
    flows = (sums.coefficient > 0) & (columns.lower[sums.column] >= 0)
    if not (flows & (capacity[sums.column] <= _LARGEST_FLOW)).all():
        return None
    low = np.maximum(columns.lower[curves.column], sums.constant)
    high = np.minimum(columns.upper[curves.column], ranges(sums, columns.lower, capacity)[1])
    each = np.arange(len(curves))
    usable = (low < high) & np.isin(curvature(curves, low, high), (CONCAVE, STRAIGHT))
    for end in (low, high):
        usable &= np.isfinite(curves.at(each, end)) & ~curves.outside(each, end, end)
    return ConcaveCosts(curves, sums, low, high, capacity) if usable.all() else None


def disaggregated(problem: Problem, costs: ConcaveCosts, breakpoints: list[Floats]) -> Problem:
    """A linear relaxation, to be minimised, that is exact at each cost's ascending breakpoints."""
    assert problem.objective
    sums, sign = costs.sums, -1.0 if problem.objective.maximize else 1.0
    owner = np.repeat(np.arange(len(breakpoints)), [len(each) - 1 for each in breakpoints])
    low, high = np.concatenate([b[:-1] for b in breakpoints]), np.concatenate([b[1:] for b in breakpoints])
    at_low = costs.curves.at(owner, low)
    slope = (costs.curves.at(owner, high) - at_low) / (high - low)
    segment, entry = matches(owner, sums.row)
    weight, constant = sums.coefficient[entry], sums.constant[owner]
    capacity = np.minimum(costs.capacity[sums.column[entry]], (high - constant)[segment] / weight)
    relaxed, chosen = problem.with_unnamed_columns(len(owner), 0.0, 1.0, integer=True)
    relaxed, copies = relaxed.with_unnamed_columns(len(entry), 0.0, capacity)
    amount = of_entries(len(owner), segment, copies, weight) + of_columns(chosen, constant)
    for value, lower, upper in (
        (of_entries(len(sums), owner, chosen, 1.0), 1.0, 1.0),
        (of_entries(len(sums.column), entry, copies, 1.0) - of_columns(sums.column), 0.0, 0.0),
        (of_columns(copies) - of_columns(chosen[segment], capacity), -np.inf, 0.0),
        (amount - of_columns(chosen, low), 0.0, np.inf),
        (amount - of_columns(chosen, high), -np.inf, 0.0),
    ):
        relaxed = relaxed.with_rows(Names(), value.combined(), lower, upper)
    chords = (amount.times(slope) + of_columns(chosen, at_low - slope * low)).summed()
    cost = (problem.objective.value.linear_part().times(sign) + chords).combined()
    return replace(relaxed, objective=replace(problem.objective, value=cost, maximize=False), domains=())


def _capacities(problem: Problem) -> Floats:
    """Each column's upper bound, or the least that a row leaves for it with its other columns at their best."""
    rows, columns = stack_rows(problem.rows), problem.columns
    value, capacity = rows.value.combined(), columns.upper
    least, most = ranges(value, columns.lower, columns.upper)
    room = np.where(value.coefficient > 0, (rows.upper - least)[value.row], (most - rows.lower)[value.row])
    limit = columns.lower[value.column] + room / np.abs(value.coefficient)
    limit = np.where(np.isfinite(limit), limit, np.inf)
    return np.minimum(capacity, smallest(value.column, limit, len(columns)))
