"""Encloses a side of an atom by lines that hold over its whole range. They need no binaries and no bounds.

`sign * y >= slope * x + intercept`. On a convex side these are tangents. Elsewhere each is lowered until it
clears the whole curve, so that together they approach the convex envelope.
"""

from __future__ import annotations

import numpy as np

from fgpdsl.calculus.shape import Shape
from fgpdsl.calculus.support import lowest
from fgpdsl.ir.arrays import Flags, Floats, Ints, largest

_STEEPEST, _LARGEST_INTERCEPT = 1e12, 1e15
"""A line beyond these is dropped. It would be tighter near a pole, but more than a solver can scale."""
_FLAT, _FLAT_RISE = 1e-9, 1e-8
"""A line is levelled if its slope is below this share of its atom's steepest, and it rises by less than this.

CBC gives false optima beside such slopes, as `log(1 + exp(x))` has far to the left.
"""


@np.errstate(all="ignore")
def lines(
    shape: Shape, atom: Ints, sign: Floats, x: Floats, convex: Flags, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """The slope and intercept of a line for each point; NaN where there is none worth having."""
    slope = sign * shape.curves.at(atom, x, 1)
    intercept = sign * shape.curves.at(atom, x) - slope * x
    if (i := np.flatnonzero(~convex & np.isfinite(slope))).size:
        intercept[i] = lowest(shape, atom[i], low[i], high[i], slope[i], sign[i])[0]
    usable = (
        (np.abs(slope) < _STEEPEST)
        & (np.abs(intercept) < _LARGEST_INTERCEPT)
        & ~shape.curves.at_pole(atom, x)
    )
    steepest = largest(atom, np.where(usable, np.abs(slope), 0.0), len(shape.curves), 0.0)[atom]
    least = np.minimum(slope * low, slope * high)
    flat = (np.abs(slope) < _FLAT * steepest) & (np.abs(slope) * (high - low) < _FLAT_RISE)
    return np.where(usable, np.where(flat, 0.0, slope), np.nan), np.where(flat, intercept + least, intercept)
