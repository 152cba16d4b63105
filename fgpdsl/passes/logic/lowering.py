"""Replaces logic by rows that binaries switch off.

In:  choices among alternatives, with rows `g <= b` in each.
Out: `g - M * off <= b`, where `M = max(g) - b` and `off` is a whole number that is 0 if the row is in force.

The maximum is over the bounds, the rows that hold in any case and the hull of the logic. Limits and objectives
have no say, so the result is exact for every stage of a run. `guards.py` keeps each function in `g` within its
domain while the row is off.

A new row is `NAME.leK` or `NAME.geK` for the K-th comparison of a statement, and its name's parent leads to
that row of `Logic.comparisons`.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.calculus.expressions import ranges
from fgpdsl.calculus.poles import near_pole
from fgpdsl.errors import Infeasible
from fgpdsl.ir.arrays import Flags, Floats
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.logic import Logic
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import Problem
from fgpdsl.ir.rows import Rows
from fgpdsl.passes.analysis.missing_bound import LARGEST, unbounded_row
from fgpdsl.passes.context import Context
from fgpdsl.passes.logic.guards import Guards
from fgpdsl.passes.logic.hull import hull, own_bounds
from fgpdsl.passes.logic.indicators import with_indicators, without_constants
from fgpdsl.passes.logic.open_ends import closed
from fgpdsl.passes.logic.reach import boxed, greatest
from fgpdsl.passes.logic.signs import split_on_signs
from fgpdsl.tolerances import FEASIBILITY

_CANCELLING = 1e7
"""Beyond this, `M * (1 - z)` would round the row's own numbers away. Lower adds binaries to more models."""
_WHOLE_FROM = 1e4
"""A larger constant is rounded up to a whole number, which sums keep exactly. Lower would loosen rows."""
_LEAST = 1e-3
"""A smaller constant is raised to this share of its row's largest coefficient, so that no solver drops it."""


def lower_logic(problem: Problem, context: Context, relaxing: bool = False) -> Problem:
    """With `relaxing`, a row that has no constant is left out."""
    if problem.logic is None:
        return problem
    logic, problem = problem.logic.with_domains, replace(problem, logic=None)
    box = boxed(problem, logic.comparisons.rows.value, context)
    logic = _undecided(split_on_signs(logic, box), box)
    rows, within = logic.comparisons.rows, logic.comparisons.within
    problem, off, indicated = with_indicators(problem, logic)

    # Each side of a row that may be broken, as `excess <= 0`.
    sides = [np.flatnonzero(~holds & ~indicated) for holds in _holding(rows, box)]
    row, sign = np.concatenate(sides), np.repeat([1.0, -1.0], list(map(len, sides)))
    limit = np.where(sign > 0, rows.upper[row], rows.lower[row])
    value = rows.value.take(row)

    own = own_bounds(logic, box.columns)
    lower, upper = hull(own, box.columns)
    if narrower := ((lower > box.columns.lower) | (upper < box.columns.upper)).any():
        box = boxed(box.with_bounds(lower, upper), value, context)
    first_guard = len(problem.columns)
    if value.terms:
        guards = Guards(problem, box, own, off, context, relaxing)
        value = guards.guarded(value, within[row])
        problem, box, at_pole = (
            guards.problem,
            guards.box,
            np.isin(np.arange(len(guards.lower)), guards.at_pole),
        )
        if (open_ended := value.rows_using(at_pole)).any():
            excess = value.plus(-limit).times(sign * open_ended).combined()
            exact = context.approximation.kind == "adaptive"
            problem, excess = closed(problem, excess, guards.lower, box.columns.upper, at_pole, exact)
            value = (value.times(~open_ended) + excess.times(sign).plus(limit * open_ended)).combined()
    excess = value.plus(-limit).times(sign)
    switched = np.flatnonzero((np.bincount(off.row, minlength=len(off)) > 0)[within[row]])
    big, kept = np.zeros(len(row)), np.ones(len(row), bool)
    big[switched] = greatest(box, excess.take(switched), context, every=relaxing)
    if not relaxing and (big >= LARGEST).any():
        first = np.array([big.argmax()])
        where = logic.comparisons.where[row[first[0]]]
        raise unbounded_row(box, excess.take(first), where, context.source, "no constant can switch off")
    # A row that always holds within the hull may be what keeps the points there. One that holds while its guards
    # idle may still bind.
    needed = (big > 0) | narrower | value.rows_using(np.arange(len(problem.columns)) >= first_guard)
    kept[switched] = needed[switched] & (big[switched] < LARGEST)
    row, sign, big, value = (
        row[kept],
        sign[kept],
        _rounded_up(big, excess)[kept],
        value.take(np.flatnonzero(kept)),
    )

    problem, off = without_constants(problem, logic, off, np.unique(within[row[big > _CANCELLING]]))
    value = (value - off.take(within[row]).times(sign * big)).combined()
    names = Names()
    for role, items in (("le", row[sign > 0]), ("ge", row[sign < 0])):
        names += rows.names.derive(role, items, logic.comparisons.number[items])
    return problem.with_rows(
        names,
        value,
        np.where(sign < 0, rows.lower[row], -np.inf),
        np.where(sign > 0, rows.upper[row], np.inf),
    )


def _holding(rows: Rows, box: Problem) -> tuple[Flags, Flags]:
    """Whether the upper side of each row holds throughout the box, and the lower. None does at a pole."""
    lower, upper = box.columns.lower, box.columns.upper
    (least, most), valued = (
        ranges(rows.value, lower, upper),
        ~near_pole(rows.value, lower, upper, box.definitions),
    )
    return (
        (most <= rows.upper) & (valued | np.isinf(rows.upper)),
        (least >= rows.lower) & (valued | np.isinf(rows.lower)),
    )


@np.errstate(invalid="ignore")
def _undecided(logic: Logic, box: Problem) -> Logic:
    """Without the alternatives that cannot hold in the box, and the choices and rows that always do."""
    rows = logic.comparisons.rows
    least, most = ranges(rows.value, box.columns.lower, box.columns.upper)
    low, high = np.maximum(least, rows.lower), np.minimum(most, rows.upper)
    never = low - high > FEASIBILITY * np.maximum(1, np.minimum(np.abs(low), np.abs(high)))
    always = np.logical_and(*_holding(rows, box))
    unmet, impossible = logic.folded(never)
    if unmet[logic.roots].any():
        raise Infeasible
    return logic.part(logic.folded(~always)[0] > 0, impossible == 0, ~always)


def _rounded_up(big: Floats, excess: Expression) -> Floats:
    least = np.zeros(len(big))
    np.maximum.at(least, excess.row, _LEAST * np.abs(excess.coefficient))
    raised = np.where(big > 0, np.maximum(big, np.minimum(least, 1.0)), 0.0)
    return np.where(big > _WHOLE_FROM, np.ceil(big), raised)
