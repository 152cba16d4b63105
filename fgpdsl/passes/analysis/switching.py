"""Finds the integers that must move for a column to leave its bound, as `z` must in `x <= 50*z`.

A solver's tolerance lets `x` be 1e-9 with `z` at 0. That is harmless in a linear row. But there `log(x)` has a value
and `x^0.2` is 0.016, so a term with a pole or an infinite slope at the bound needs to know the switch.

Take a row `sum(a*x) + sum(b*y) <= c` that has no room left for the x when each y is at the bound that leaves least.
Then each x can leave its own bound only if some y leaves that one. A y is an integer, or has a switch itself.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fgpdsl.calculus.expressions import values
from fgpdsl.calculus.functions import restrictions
from fgpdsl.ir.arrays import NO_FLOATS, NO_INTS, Flags, Floats, Ints, groups, totals
from fgpdsl.ir.expression import Expression, of_entries, stack
from fgpdsl.ir.fingerprint import fingerprints
from fgpdsl.ir.problem import Problem
from fgpdsl.ir.rows import stack_rows
from fgpdsl.tolerances import CANCELLATION, INTEGRALITY, ROUNDING

_ROUNDS = 3
"""How many rows a switch is followed through. More finds longer chains, at the cost of reading all rows again."""
_LONGEST = 1000
"""A switch of more integers is left out. More would repeat a long row for each of its columns."""
_IN_SERIES = 4
"""How many of a column's switches give rows for a sum that it is part of. More adds rows to few models."""


@dataclass(frozen=True, eq=False)
class Switches:
    """Column `side[k] // 2` is at its bound wherever `on[k]` is 0. That is a whole number, and never negative.

    An even side is a lower bound, and an odd one an upper bound. A side may have several switches.
    """

    side: Ints
    on: Expression
    bounds: Floats
    """Of every side."""
    integer: Flags

    def settled(self, point: Floats) -> Floats:
        """The point, whose integers are whole, with each column that is switched off at its bound exactly."""
        if not len(self.side):
            return point
        off, point = self.side[values(self.on, point) < 0.5], point.copy()
        point[off // 2] = self.bounds[off]
        return point

    def of(self, value: Expression) -> tuple[Ints, Expression]:
        """Rows of a linear vector whose least value is 0, each with a switch. A row may come several times."""
        side, size = 2 * value.column + (value.coefficient < 0), len(value)
        count = np.bincount(self.side, minlength=len(self.bounds))[side]
        with np.errstate(invalid="ignore"):
            least = value.constant + totals(value.row, value.coefficient * self.bounds[side], size)
        usable = np.abs(least) <= ROUNDING * np.abs(value.constant)
        usable[value.row[(count == 0) & ~self.integer[value.column]]] = False
        rows, found = [NO_INTS], [Expression(NO_FLOATS)]
        for rank in range(min(_IN_SERIES, count.max(initial=0))):
            rows.append(np.flatnonzero(usable & (np.bincount(value.row[count > rank], minlength=size) > 0)))
            entry = np.flatnonzero(np.isin(value.row, rows[-1]))
            found.append(self.summed(side[entry], value.row[entry], size, rank).take(rows[-1]))
        return np.concatenate(rows), stack(found).combined()

    def summed(self, side: Ints, row: Ints, size: int, rank: int = 0) -> Expression:
        """For each row, the sum of a switch of each of its sides. An integer that has none is its own."""
        first, end = (np.searchsorted(self.side, side, end) for end in ("left", "right"))
        has, own = first < end, side[first == end]
        way = np.where(own % 2, -1.0, 1.0)
        distance = of_entries(size, row[~has], own // 2, way).plus(
            -totals(row[~has], way * self.bounds[own], size)
        )
        return distance + self.on.take(np.minimum(first + rank, end - 1)[has]).into(row[has], size)


def has_steep_terms(problem: Problem) -> bool:
    """Whether it has integers, and a function with an edge."""
    if not problem.columns.integer.any():
        return False
    parts = (*problem.expressions(), *(each.value for each in problem.definitions))
    return any(restrictions(terms.template) for value in parts for terms in value.terms)


def switches(problem: Problem) -> Switches:
    """By the linear rows. None unless `has_steep_terms`."""
    columns = problem.columns
    if not has_steep_terms(problem):
        return Switches(
            NO_INTS, Expression(NO_FLOATS), np.zeros(2 * len(columns)), np.zeros(len(columns), bool)
        )
    rows = stack_rows(problem.rows)
    linear = ~rows.value.nonlinear_rows()
    upper, lower = (np.flatnonzero(linear & np.isfinite(end)) for end in (rows.upper, rows.lower))
    excess = stack(
        [
            rows.value.take(upper).plus(-rows.upper[upper]),
            rows.value.take(lower).plus(-rows.lower[lower]).times(-1.0),
        ]
    ).combined()
    found = Switches(NO_INTS, Expression(NO_FLOATS), _bounds(problem, excess), columns.integer)
    for _ in range(_ROUNDS):
        before, found = len(found.side), _followed(excess, found)
        if len(found.side) == before:
            break
    return found


def _bounds(problem: Problem, excess: Expression) -> Floats:
    """Of each side, by the declared bounds and the rows of one column."""
    columns, alone = problem.columns, (np.bincount(excess.row, minlength=len(excess)) == 1)[excess.row]
    factor, reach = excess.coefficient[alone], np.full(2 * len(columns), np.inf)
    np.minimum.at(
        reach, 2 * excess.column[alone] + (factor > 0), -excess.constant[excess.row[alone]] / np.abs(factor)
    )
    lower, upper = np.fmax(columns.lower, -reach[::2]), np.fmin(columns.upper, reach[1::2])
    lower, upper = np.where(
        columns.integer, [np.ceil(lower - INTEGRALITY), np.floor(upper + INTEGRALITY)], [lower, upper]
    )
    return np.column_stack([lower, upper]).ravel()


@np.errstate(invalid="ignore")
def _followed(excess: Expression, known: Switches) -> Switches:
    """With the switches that the known ones give through one more row `excess <= 0`."""
    row, size = excess.row, len(excess)
    roomy = 2 * excess.column + (excess.coefficient < 0)  # The side on which an entry leaves most room.
    least, most = (excess.coefficient * known.bounds[side] for side in (roomy, roomy ^ 1))
    whole = known.integer[excess.column]
    switched = (whole | np.isin(roomy ^ 1, known.side)) & np.isfinite(most)
    order = np.lexsort([np.where(switched, least - most, np.inf), row])
    widest = np.zeros(len(row), bool)
    widest[order[groups([row[order]])[0]]] = True
    sides, found = [known.side], [known.on]
    binary = whole & (np.abs(known.bounds[roomy] - known.bounds[roomy ^ 1]) == 1)
    # The y of a row are its widest entry alone, or all its binaries, or its integers, or all that have a switch.
    for y in (switched & widest, binary, switched & whole, switched):
        parts = np.where(y, most, least)
        scale = np.abs(excess.constant) + totals(row, np.abs(parts), size)
        closed = np.isfinite(scale) & (
            excess.constant + totals(row, parts, size) >= -4 * CANCELLATION * scale
        )
        y, x = y & closed[row], ~y & closed[row]
        on = known.summed((roomy ^ 1)[y], row[y], size).combined()
        count = np.bincount(on.row, minlength=size)[row]
        x &= (count > 0) & (count <= _LONGEST)
        sides.append(roomy[x])
        found.append(on.take(row[x]))
    side, on = np.concatenate(sides), stack(found)
    first = groups([side, np.bincount(on.row, minlength=len(on)), fingerprints(on)])[
        0
    ]  # The shortest come first.
    return Switches(side[first], on.take(first), known.bounds, known.integer)
