"""Big-M rows, on which CBC's claims prove nothing.

Where an integer matters at a value below about 1e-6, as `z` does in `x <= 1e8 z`, CBC cuts off feasible
points whatever its tolerances are set to, and reports a false optimum or a false infeasibility.
"""

from __future__ import annotations

import numpy as np

from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.matrices import reduced
from fgpdsl.ir.program import LinearProgram
from fgpdsl.tolerances import ROUNDING

_BIG = 1e5
"""The ratio from which a coefficient is a big M. Lower is safer, and takes more programs away from CBC."""


def has_big_m(program: LinearProgram) -> bool:
    """Whether an integer's coefficient dwarfs another of its row.

    The continuous columns within [-1, 1], which are mostly weights, count only by their largest term.
    """
    starts, columns, size = program.matrix.starts, program.matrix.columns, np.abs(program.matrix.values)
    integer, reach = program.integer[columns], np.maximum(-program.lower, program.upper)[columns]
    narrow = ~integer & (reach <= 1)
    weights = reduced(np.maximum, starts, size * np.where(narrow, reach, 0.0))
    low = reduced(np.minimum, starts, np.where(narrow, np.inf, size), np.inf)
    low = np.where(weights > 0, np.minimum(low, weights), low)
    return bool((reduced(np.maximum, starts, size * integer) > _BIG * low).any())


def has_big_m_at(program: LinearProgram, point: Floats) -> bool:
    """Whether an integer's coefficient dwarfs the continuous terms of its row at this point."""
    starts, columns, size = program.matrix.starts, program.matrix.columns, np.abs(program.matrix.values)
    integer = program.integer[columns]
    high = reduced(np.maximum, starts, size * integer)
    terms = reduced(np.maximum, starts, size * np.abs(point[columns]) * ~integer)
    return bool(((high > _BIG * terms) & (terms > ROUNDING * high)).any())
