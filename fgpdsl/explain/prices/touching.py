"""Finds the columns that curved rows hold in place although their tangents do not.

At x = 1, the tangent of `x^2 + y^2 <= 1` has no slope in y. That misleads only if the row cannot be tightened, as
where `x >= 1` touches it: y then cannot move at all. This is the constraint qualification of Mangasarian and
Fromovitz, and multipliers need not be rates where it fails.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.calculus.expressions import magnitudes, small_units, tangent, values
from fgpdsl.explain.prices.linearisation import TILT
from fgpdsl.explain.prices.multipliers import asked, most_solves
from fgpdsl.explain.prices.slacks import InForce, binding
from fgpdsl.explain.prices.stage import Stage
from fgpdsl.ir.arrays import NO_FLOATS, NO_INTS, Flags, Floats, Ints, groups, largest, paired, totals
from fgpdsl.ir.expression import Expression, of_entries
from fgpdsl.ir.names import named
from fgpdsl.solve.run import Run
from fgpdsl.solvers.questions import Question
from fgpdsl.tolerances import FEASIBILITY, POINT_CHECK


def held_by_curves(run: Run, force: InForce, stage: Stage, deadline: float) -> Ints:
    point, rows, columns = stage.point, force.rows, stage.region.columns
    if not rows.value.terms:
        return NO_INTS
    low, high = binding(rows, point)
    curved = np.flatnonzero((low | high) & rows.value.nonlinear_rows())
    if not len(curved):
        return NO_INTS
    free, size = columns.lower < columns.upper, np.maximum(np.abs(point), 1)
    slopes, flat = _slopes(rows.value.take(curved), point, TILT * size * free)
    row, column = curved[slopes.row], slopes.column
    reach = largest(row, np.abs(slopes.coefficient) * (size * free)[column] * ~flat, len(rows), 0.0)
    doubtful = np.bincount(row[flat], minlength=len(rows)) > 0
    stuck = doubtful & (reach == 0)
    if (doubtful := doubtful & ~stuck).any() and most_solves(stage.aimed):
        dropped = paired(row[flat], column[flat])
        stuck |= _untightenable(run, stage, dropped, reach * doubtful, low, high, deadline)
    return np.unique(column[flat & stuck[row]])


def _slopes(value: Expression, point: Floats, step: Floats) -> tuple[Expression, Flags]:
    """With the entries that are 0 at a point just as feasible.

    A slope g with curvature h is 0 where the row differs by `g^2 / 2h`.
    """
    here = tangent(value, point)
    first, entry = groups([here.row, here.column])
    row, column, slope = here.row[first], here.column[first], totals(entry, here.coefficient, len(first))
    allowed = POINT_CHECK * np.maximum(magnitudes(value, point), small_units(value))[row]
    flat = step[column] > 0
    # The second time only the flat columns move: `x*y <= 0` at y = 0 does not hold a positive x.
    for _ in range(2):
        if flat.any():
            moved = point + step * (np.bincount(column[flat], minlength=len(point)) > 0)
            change = totals(entry, tangent(value, moved).coefficient, len(first)) - slope
            flat &= slope**2 * step[column] < allowed * np.abs(change)
    return of_entries(len(value), row, column, np.nan_to_num(slope, posinf=0, neginf=0)), flat


def _untightenable(
    run: Run, stage: Stage, dropped: Ints, reach: Floats, low: Flags, high: Flags, deadline: float
) -> Flags:
    """Maximises t, with each row that has a `reach` moved inwards by `t * reach`, and each equation either way."""
    problem, (t,) = stage.aimed.with_columns(named("room").derive("", np.zeros(1, np.int64)), 0.0, TILT)
    first, moved = problem.rows[0], np.flatnonzero(reach)
    flat, slopes = np.isin(paired(first.value.row, first.value.column), dropped), first.value.coefficient
    constant = values(replace(first.value, coefficient=slopes * flat), stage.point)
    value = replace(first.value, constant=constant, coefficient=slopes * ~flat)
    question = Question([(1.0 * (np.arange(t + 1) == t), True)], NO_INTS, NO_FLOATS, 0, stage.near)
    ways, stuck = [np.where(high, 1, -1)], np.zeros(len(reach), bool)
    if (low & high)[moved].any():
        ways.append(np.where(low, -1, 1))
    for way in ways:
        room = of_entries(len(value), moved, np.full(len(moved), t), (way * reach)[moved])
        rows = replace(first, value=value + room), *problem.rows[1:]
        (found,) = asked(run, replace(problem, rows=rows), [question], deadline)
        if found is None or found.values[-1] < FEASIBILITY:
            stuck |= True if found is None else found.sided[: len(reach)] != 0
    return stuck & (reach > 0)
