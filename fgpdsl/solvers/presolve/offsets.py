"""Moves a program's origin, so that solvers see the differences that matter and not the offsets.

In:  `l <= A x <= u`, and an origin `o` that is whole wherever its column is not fixed.
Out: `l - A o <= A x' <= u - A o` in `x' = x - o`. Fixed columns leave the rows. Prices do not change.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.ir.allowance import remainder
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.matrices import filtered, reduced
from fgpdsl.ir.program import LinearProgram
from fgpdsl.tolerances import EPSILON

LARGE = 1e5
"""Smaller numbers are left as they are: the solvers cope with them, and restating takes time."""


def has_large_numbers(program: LinearProgram) -> bool:
    """Whether a coefficient is large, or a bound keeps a row or a column far from 0."""
    lower, upper = np.r_[program.lower, program.row_lower], np.r_[program.upper, program.row_upper]
    sizes = (lower, -upper, program.matrix.values, -program.matrix.values)
    return any(size.max(initial=0.0) > LARGE for size in sizes)


def origin_near(program: LinearProgram, point: Floats) -> Floats:
    """The values of the fixed columns, and the large coordinates of a point."""
    origin = np.where(program.lower == program.upper, program.lower, np.rint(point) * (np.abs(point) > LARGE))
    if program.sos2 is not None:
        origin[program.sos2.columns] = 0.0
    return origin


def shifted(program: LinearProgram, origin: Floats) -> LinearProgram:
    matrix, fixed = program.matrix, program.lower == program.upper
    terms = matrix.values * origin[matrix.columns]
    moved, size = (reduced(np.add, matrix.starts, each) for each in (terms, np.abs(terms)))
    matrix = filtered(matrix, ~fixed[matrix.columns])
    lower, upper = remainder(program.lower, origin, 0.0, -1), remainder(program.upper, origin, 0.0, 1)
    row_lower = remainder(program.row_lower, moved, size, -1)
    row_upper = remainder(program.row_upper, moved, size, 1)
    # A row of constants holds if it does so up to the rounding of their sum.
    empty = matrix.starts[1:] == matrix.starts[:-1]
    slack = empty * EPSILON * size * np.sqrt(np.diff(program.matrix.starts))
    return replace(
        program,
        offset=program.offset + float(program.cost @ origin),
        lower=lower,
        upper=upper,
        matrix=matrix,
        row_lower=row_lower - slack,
        row_upper=row_upper + slack,
    )
