"""The bounds that logic itself gives: those within each alternative, and their hull.

In:  `x + y <= 10 or x + 2*y <= 12` with `x, y >= 0`.
Out: `x <= 12` and `y <= 10`: where every alternative of a choice bounds a variable, the loosest of those bounds.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fgpdsl.calculus.expressions import ranges
from fgpdsl.calculus.intervals import Interval
from fgpdsl.errors import Infeasible
from fgpdsl.ir.arrays import Flags, Floats, Ints, groups, largest, matches, paired, smallest
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.logic import Logic
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import NO_PRODUCTS, Columns
from fgpdsl.passes.analysis.propagation import Propagator, narrowed


@dataclass(frozen=True, eq=False)
class OwnBounds:
    """Where alternative `owner[k]` holds, column `column[k]` is in `[low[k], high[k]]`. These may cross."""

    logic: Logic
    owner: Ints
    column: Ints
    low: Floats
    high: Floats

    def ranges(self, value: Expression, alternative: Ints, lower: Floats, upper: Floats) -> Interval:
        """Of each row, where its alternative holds, and with it those around that one."""
        row, column = value.entries()
        low, high, entry, owner = lower[column], upper[column], np.arange(len(row)), alternative[row]
        while len(entry):
            item, own = matches(paired(owner, column[entry]), paired(self.owner, self.column))
            low[entry[item]] = np.fmax(low[entry[item]], self.low[own])
            high[entry[item]] = np.fmin(high[entry[item]], self.high[own])
            owner = self.logic.choices.within[self.logic.alternatives.choice[owner]]
            entry, owner = entry[owner >= 0], owner[owner >= 0]
        # Bounds that cross meet at the lower one: no point is lost, since there is none.
        low = np.minimum(low, upper[column])
        return ranges(value.renumbered(np.arange(len(row))), low, np.maximum(low, high))


def own_bounds(logic: Logic, box: Columns, curved: bool = True) -> OwnBounds:
    """From each comparison alone. Without `curved`, only from the linear ones."""
    value = logic.comparisons.rows.value
    try:
        return _from_rows(logic, ~(value.joint_rows() if curved else value.nonlinear_rows()), box)
    except Infeasible:  # Said of one alternative, which proves nothing about the model.
        return _from_rows(logic, ~value.nonlinear_rows(), box)


def hull(own: OwnBounds, box: Columns) -> tuple[Floats, Floats]:
    logic, count = own.logic, len(box)
    # Side j is the upper bound of column j, and side count + j the upper bound of its negative.
    owner, side, bound = (
        np.tile(own.owner, 2),
        np.r_[own.column, count + own.column],
        np.r_[own.high, -own.low],
    )
    found = np.r_[box.upper, -box.lower]
    owner, side, bound = (each[bound < found[side]] for each in (owner, side, bound))
    sizes = np.bincount(logic.alternatives.choice, minlength=len(logic.choices.within))
    while len(owner):
        first, group = groups([owner, side])
        choice, side = logic.alternatives.choice[owner[first]], side[first]
        bound = smallest(group, bound, len(first))
        first, group = groups([choice, side])
        shared = np.bincount(group) == sizes[choice[first]]
        owner, side = logic.choices.within[choice[first]], side[first]
        bound = largest(group, bound, len(first))
        np.minimum.at(found, side[shared & (owner < 0)], bound[shared & (owner < 0)])
        owner, side, bound = (each[shared & (owner >= 0)] for each in (owner, side, bound))
    return narrowed(box.lower, box.upper, -found[count:], found[:count], box.integer)


def _from_rows(logic: Logic, usable: Flags, box: Columns) -> OwnBounds:
    """Each alternative gets copies of its columns, so all are done at once."""
    comparisons = logic.comparisons.select(np.flatnonzero(usable))
    row, column = comparisons.rows.value.entries()
    first, copy = groups([comparisons.within[row], column])
    rows, column = (
        replace(comparisons.rows, value=comparisons.rows.value.renumbered(copy).combined()),
        column[first],
    )
    copies = Columns(Names(), box.lower[column], box.upper[column], box.integer[column])
    low, high = Propagator(rows, NO_PRODUCTS, copies).once(copies.lower, copies.upper)
    return OwnBounds(logic, comparisons.within[row[first]], column, low, high)
