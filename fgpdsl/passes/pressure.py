"""Which way each row pushes on its terms. Only the side that is pushed on needs to be modelled with care."""

from __future__ import annotations

import numpy as np

from fgpdsl.ir.arrays import Flags
from fgpdsl.ir.problem import Problem


def pressures(problem: Problem) -> list[tuple[Flags, Flags]]:
    """For each of the problem's expressions: the rows that want a small value, and those that want a large one.

    A side does not count when a column that appears nowhere else can absorb any excess over it, as a
    goal's over-deviation does.
    """
    assert problem.objective
    columns = problem.columns
    uses = np.bincount(np.concatenate([e.column for e in problem.expressions()]), minlength=len(columns))
    uses[problem.nonlinear_columns()] += 2
    spare = (uses == 1) & ~columns.integer
    found = []
    for rows in problem.rows:
        value, down, up = rows.value, np.isfinite(rows.upper), np.isfinite(rows.lower)
        entry = np.flatnonzero(spare[value.column] & (value.coefficient != 0))
        rising, column = value.coefficient[entry] > 0, value.column[entry]
        endless_below, endless_above = np.isinf(columns.lower[column]), np.isinf(columns.upper[column])
        down[value.row[entry[np.where(rising, endless_below, endless_above)]]] = False
        up[value.row[entry[np.where(rising, endless_above, endless_below)]]] = False
        found.append((down, up))
    maximize = np.array([problem.objective.maximize])
    return [*found, (~maximize, maximize)]
