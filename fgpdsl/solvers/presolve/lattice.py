"""Rounds a row's bounds to the values that its integers can reach.

If every coefficient is a multiple of g, so is the sum, and `l <= sum <= u` becomes
`g ceil(l / g) <= sum <= g floor(u / g)`. A search over `2 x - 2 y == 1` would never end.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.matrices import common_divisors, filtered, reduced
from fgpdsl.ir.program import LinearProgram
from fgpdsl.tolerances import CANCELLATION, INTEGRALITY, ROW_ALLOWANCE

_SUM_ERROR = 4 * CANCELLATION
"""The relative error allowed in a row's sum. Less could round a reachable value away, and more rounds fewer rows."""


@np.errstate(all="ignore")
def on_lattice(program: LinearProgram) -> LinearProgram | None:
    """None if a row has no such value, whatever its other columns add to it within their bounds."""
    matrix = program.matrix
    counted = (program.integer & (program.lower < program.upper))[matrix.columns]
    step, rest = common_divisors(filtered(matrix, counted)), filtered(matrix, ~counted)
    ends = rest.values * program.lower[rest.columns], rest.values * program.upper[rest.columns]
    least, most, size = (
        reduced(np.add, rest.starts, terms)
        for terms in (
            np.minimum(*ends),
            np.maximum(*ends),
            np.nan_to_num(np.abs(ends), posinf=0).max(axis=0, initial=0),
        )
    )

    def slack(bound: Floats) -> Floats:
        return np.minimum(INTEGRALITY * step, ROW_ALLOWANCE) + _SUM_ERROR * (np.abs(bound) + size)

    first = np.ceil((program.row_lower - most - slack(program.row_lower)) / step)
    last = np.floor((program.row_upper - least + slack(program.row_upper)) / step)
    if (first > last).any():
        return None
    lower, upper = first * step + most, last * step + least
    raised = (least == most) & (lower > program.row_lower + slack(lower))
    lowered = (least == most) & (upper < program.row_upper - slack(upper))
    return replace(
        program,
        row_lower=np.where(raised, np.minimum(lower, program.row_upper), program.row_lower),
        row_upper=np.where(lowered, np.maximum(upper, program.row_lower), program.row_upper),
    )
