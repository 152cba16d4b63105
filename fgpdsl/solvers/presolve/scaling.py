"""A program restated in numbers that suit the solvers' absolute tolerances.

With `x = columns * x'`, row i is multiplied by `rows[i]` and the objective by `objective`, which is
negative for a maximisation. All factors are powers of two, so no digit changes.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fgpdsl.ir.arrays import Flags, Floats, totals
from fgpdsl.ir.matrices import filtered, owners, reduced
from fgpdsl.ir.program import LinearProgram, Matrix
from fgpdsl.tolerances import ROUNDING, VISIBLE_COEFFICIENT

_SMALL = 2.0**-14
_LARGE = 2.0**20
"""Coefficients are brought between these two where a row allows. A narrower band rescales more rows."""

_LARGEST = 2.0**30
"""No coefficient is scaled past this. Higher keeps a row's smallest in sight, and loses digits."""

_LEEWAY = 2.0**6
"""A column within this factor of its usual size is left alone. Less evens out more, on a rough guess."""

_SWEEPS = 8
"""Passes of geometric-mean scaling. More balance long chains of rows, at a pass over the matrix each."""

_COST = 2.0**10
"""The least size of the largest cost. Higher makes the dual tolerance count for less, and rounding for more."""

_GAP = 2.0**-16
"""The least size of the scaled absolute gap. Higher keeps it clear of the tolerances, with larger costs."""

_NOISE = 2.0**-70
"""Stands in for a row bound of 0 in a division."""

_MOST_FACTOR = 1e150
"""Keeps the product of two factors finite."""

_LEAST_FACTOR = 1e-150
"""Keeps the product of two factors above 0."""

_MOST_EXPONENT = 400
"""Keeps a column's usual size, as a power of two, within those limits."""


@dataclass(frozen=True, eq=False)
class Scaled:
    program: LinearProgram
    """A minimisation, as the solvers get it."""
    exact: LinearProgram
    """The same with every coefficient, however small."""
    rows: Floats
    columns: Floats
    objective: float
    faithful: bool
    """False if a coefficient too small for the solvers was left out although its column is unbounded."""


def scaled(program: LinearProgram, gap: float = 0.0) -> Scaled:
    """`gap` is an absolute gap, which is kept well above what the solvers ignore if the costs allow."""
    reach = np.maximum(np.abs(program.lower), np.abs(program.upper))
    columns = _column_factors(program, reach)
    reach = reach / columns
    matrix, owner = program.matrix, owners(program.matrix.starts)
    values = matrix.values * columns[matrix.columns]
    rows = _row_factors(program, np.abs(values), reach[matrix.columns])
    cost = program.cost * columns
    objective = _objective_factor(np.abs(cost[reach > 0]), gap) * (-1.0 if program.maximize else 1.0)
    result = replace(
        program,
        cost=np.where(reach > 0, cost * objective, 0.0),
        offset=program.offset * objective,
        maximize=False,
        lower=program.lower / columns,
        upper=program.upper / columns,
        matrix=Matrix(matrix.starts, matrix.columns, values * rows[owner]),
        row_lower=program.row_lower * rows,
        row_upper=program.row_upper * rows,
    )
    visible, faithful = _without_invisible(result, reach)
    return Scaled(visible, result, rows, columns, objective, faithful)


def _power_of_two(values: Floats) -> Floats:
    return np.ldexp(1.0, np.rint(np.log2(np.clip(values, _LEAST_FACTOR, _MOST_FACTOR))).astype(np.int32))


def _forced(lower: Floats, upper: Floats) -> Floats:
    """The least magnitude within each pair of bounds."""
    return np.maximum(np.maximum(lower, -upper), 0.0)


def _column_factors(program: LinearProgram, reach: Floats) -> Floats:
    """A continuous column within [-1, 1] is stretched to fill it. A wider one is sized by its rows."""
    wide = ~program.integer & (reach > 1)
    factors = np.where(program.integer | wide | (reach == 0), 1.0, reach)
    if wide.any():
        usual = np.exp2(_usual_exponents(program, wide, factors))
        usual = np.maximum(np.minimum(usual, reach), _forced(program.lower, program.upper) * _SMALL)
        # A bound is often far looser than the values, so nothing is shrunk further than it must be.
        factors = np.where(wide, usual / np.clip(usual, 1 / _LEEWAY, _LEEWAY), factors)
    return _power_of_two(factors)


def _usual_exponents(program: LinearProgram, wide: Flags, factors: Floats) -> Floats:
    """Geometric-mean scaling of the wide columns, anchored on each row's largest other term or its bound."""
    matrix, height = program.matrix, len(program.row_lower)
    size, moving = np.abs(matrix.values), wide[matrix.columns]
    anchor = reduced(np.maximum, matrix.starts, np.where(moving, 0.0, size * factors[matrix.columns]))
    anchor = np.maximum(anchor, _forced(program.row_lower, program.row_upper))
    row, column, logs = owners(matrix.starts)[moving], matrix.columns[moving], np.log2(size[moving])
    in_row = np.maximum(np.bincount(row, minlength=height) + (anchor > 0), 1)
    in_column = np.maximum(np.bincount(column, minlength=len(wide)), 1)
    anchor = np.log2(np.where(anchor > 0, anchor, 1.0))
    exponents = np.zeros(len(wide))
    for _ in range(_SWEEPS):
        level = (anchor + totals(row, logs + exponents[column], height)) / in_row
        exponents = totals(column, level[row] - logs, len(wide)) / in_column
    return exponents.clip(-_MOST_EXPONENT, _MOST_EXPONENT)


def _row_factors(program: LinearProgram, size: Floats, reach: Floats) -> Floats:
    """The least change that puts 1 within each row's coefficients, and keeps the smallest in sight."""
    starts = program.matrix.starts
    high = reduced(np.maximum, starts, size, 1.0)
    effect = size * reach
    # A term that cannot reach the rounding error of the others, such as cos(pi/2) x, has no say.
    weight = reduced(np.maximum, starts, size * np.minimum(reach, 1.0))
    matters = effect > ROUNDING * np.minimum(weight, 1.0)[owners(starts)]
    low = np.minimum(reduced(np.minimum, starts, np.where(matters, size, np.inf), 1.0), high)
    factors = 1 / np.clip(1.0, low, high)
    factors = np.minimum(factors, _LARGE / np.maximum(_forced(program.row_lower, program.row_upper), _NOISE))
    factors = np.maximum(factors, np.minimum(_SMALL / low, _LARGE / high))
    factors = np.maximum(factors, 2 * VISIBLE_COEFFICIENT / low)
    return _power_of_two(np.minimum(factors, _LARGEST / high))


def _objective_factor(size: Floats, gap: float) -> float:
    size = size[size > 0]
    if not len(size):
        return 1.0
    high = size.max()
    wanted = max(1 / size.min(), _GAP / gap if gap else 0.0)
    return float(_power_of_two(np.clip(wanted, _COST / high, _LARGE / high)))


def _without_invisible(program: LinearProgram, reach: Floats) -> tuple[LinearProgram, bool]:
    """Leave out what a solver would drop, and widen the rows by its effect so that bounds stay bounds."""
    matrix = program.matrix
    tiny = np.abs(matrix.values) < VISIBLE_COEFFICIENT
    if not tiny.any():
        return program, True
    effect = np.abs(matrix.values[tiny]) * reach[matrix.columns[tiny]]
    bounded = np.isfinite(effect)
    slack = totals(owners(matrix.starts)[tiny][bounded], effect[bounded], len(program.row_lower))
    slack[slack < ROUNDING] = 0.0
    widened = replace(
        program,
        matrix=filtered(matrix, ~tiny),
        row_lower=program.row_lower - slack,
        row_upper=program.row_upper + slack,
    )
    return widened, bool(bounded.all())
