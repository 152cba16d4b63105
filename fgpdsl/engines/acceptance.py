"""Whether a point from an outside solver satisfies a problem, by evaluation alone."""

from __future__ import annotations

import numpy as np

from fgpdsl.calculus.breaches import allowance, curved_columns, whole_columns
from fgpdsl.calculus.expressions import completed, values
from fgpdsl.calculus.poles import valueless
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.problem import Problem
from fgpdsl.passes.analysis.switching import switches
from fgpdsl.tolerances import FEASIBILITY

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
    return None if any(valueless(value, point).any() for value in problem.expressions()) else point
