"""Arithmetic on the rows of a compressed matrix."""

from __future__ import annotations

import numpy as np

from fgpdsl.ir.arrays import Flags, Floats, Ints, offsets
from fgpdsl.ir.program import Matrix
from fgpdsl.tolerances import CANCELLATION

_DENOMINATORS = (1.0, 1e2, 1e4, 1e6, 1e9, 720720.0)
"""Whole numbers, decimals, and fractions with a denominator up to 16."""

_LARGEST = 1e13
"""Beyond this, rounding leaves too few digits to tell that a number is whole."""


def owners(starts: Ints) -> Ints:
    """The row of each entry."""
    return np.repeat(np.arange(len(starts) - 1), starts[1:] - starts[:-1])


def reduced(operation: np.ufunc, starts: Ints, values: Floats | Ints, empty: float = 0.0) -> Floats:
    """The sum, maximum or minimum of each row's values."""
    filled = starts[1:] > starts[:-1]
    result = np.full(len(filled), empty)
    result[filled] = operation.reduceat(values, starts[:-1][filled])
    return result


def filtered(matrix: Matrix, keep: Flags) -> Matrix:
    """The matrix with only these entries."""
    return Matrix(offsets(keep.astype(np.int64))[matrix.starts], matrix.columns[keep], matrix.values[keep])


def common_divisors(matrix: Matrix) -> Floats:
    """The greatest common divisor of each row's coefficients; NaN if none is found."""
    step = np.full(len(matrix.starts) - 1, np.nan)
    for relative in (False, True):  # `pi x - pi y` has one too.
        for denominator in _DENOMINATORS[-1:] if relative else _DENOMINATORS:
            if not len(matrix.values):
                return step
            row, size = owners(matrix.starts), np.abs(matrix.values)
            unit = reduced(np.minimum, matrix.starts, size, 1.0) if relative else np.ones(len(step))
            multiple = size / unit[row] * denominator
            whole = (np.abs(multiple - np.rint(multiple)) <= CANCELLATION * multiple) & (multiple < _LARGEST)
            found = np.bincount(row[~whole], minlength=len(step)) == 0
            divisor = reduced(np.gcd, matrix.starts, np.where(whole, np.rint(multiple), 1).astype(np.int64))
            step = np.where(found & (divisor > 0), divisor * unit / denominator, step)
            matrix = filtered(matrix, ~found[row])
    return step
