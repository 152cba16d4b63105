"""Whether a point from an outside solver satisfies a problem, by evaluation alone."""

from __future__ import annotations

import numpy as np

from fgpdsl.calculus.breaches import allowance, curved_columns, whole_columns
from fgpdsl.calculus.expressions import completed, values
from fgpdsl.calculus.poles import near_pole, valueless
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.problem import Problem
from fgpdsl.passes.analysis.switching import has_steep_terms, switches
from fgpdsl.passes.logic.reach import with_defined_ranges
from fgpdsl.tolerances import FEASIBILITY, POLE_BESIDE_INTEGERS

TOLERANCE = FEASIBILITY / 10
"""Well within that of the run's last check. A later stage holds this point's value, and inherits its breach."""


@np.errstate(all="ignore")
def accepted(problem: Problem, point: Floats, tolerance: float = TOLERANCE) -> Floats | None:
    """The point within its bounds, whole where it must be, and with its defined columns worked out; or None."""
    columns = problem.columns
    point = np.clip(np.where(columns.integer, np.round(point), point), columns.lower, columns.upper)
    point = completed(switches(problem).settled(point), problem.definitions)
    whole, curved = whole_columns(problem), curved_columns(problem)
    for rows in problem.rows:
        value, allowed = values(rows.value, point), allowance(rows.value, point, whole, curved)
        breach = np.maximum(rows.lower - value, value - rows.upper)
        if not (breach <= allowed.noise + tolerance * np.maximum(allowed.scale, 1)).all():
            return None
    if problem.objective and not np.isfinite(values(problem.objective.value, point)[0]):
        return None
    return None if _at_a_pole(problem, point) else point


def _at_a_pole(problem: Problem, point: Floats) -> bool:
    """Beside integers, also if it is clear of one only by what a row's tolerance allows."""
    if any(valueless(value, point).any() for value in problem.expressions()):
        return True
    if not has_steep_terms(problem):
        return False
    columns = problem.columns
    reach = np.where(columns.integer, 0.0, POLE_BESIDE_INTEGERS / 2)
    near = problem.with_bounds(np.fmax(point - reach, columns.lower), np.fmin(point + reach, columns.upper))
    box = with_defined_ranges(near).columns
    return any(
        near_pole(value, box.lower, box.upper, problem.definitions).any() for value in problem.expressions()
    )
