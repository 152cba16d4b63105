"""The binaries that say which alternatives are in force.

All but one alternative of a choice have an indicator z, and `off = 1 - z`. The last is in force unless another
is, so its `off` is the sum of those z. An alternative that only fixes a binary variable, as a premise does, has
that variable for its indicator. Within brackets, `off` includes that of the alternative around them.

Each row within an alternative repeats its `off`. Where many rows would repeat a long one, as with n premises and
m conclusions, a binary `w <= off` takes its place, which leaves n + m entries of the n*m.
"""

from __future__ import annotations

import numpy as np

from fgpdsl.ir.arrays import NO_INTS, Flags, Ints, groups
from fgpdsl.ir.expression import Expression, of_columns
from fgpdsl.ir.logic import Logic
from fgpdsl.ir.problem import Columns, Problem
from fgpdsl.tolerances import FEASIBILITY, ROUNDING

_MOST_REPEATED = 16
"""An `off` with more entries, and more repeats, gets a binary. Lower adds binaries to more models."""


def with_indicators(problem: Problem, logic: Logic) -> tuple[Problem, Expression, Flags]:
    """The problem with its new binaries, each alternative's `off`, and the rows that are indicators themselves."""
    choice, size = logic.alternatives.choice, len(logic.alternatives.choice)
    row, indicator = _indicators(logic, problem.columns)
    owner, given = logic.comparisons.within[row], np.zeros(size, bool)
    given[owner] = True
    order, last = np.lexsort([-np.arange(size), given, choice]), np.zeros(size, bool)
    last[order[groups([choice[order]])[0]]] = True
    new = np.flatnonzero(~given & ~last)
    names = logic.choices.names.derive("or", choice[new], logic.alternatives.number[new])
    problem, binaries = problem.with_columns(names, 0.0, 1.0, integer=True)
    z = (of_columns(binaries).into(new, size) + indicator.into(owner, size)).times(~last).combined()
    others = z.into(choice, len(logic.choices.within)).take(choice[last]).into(np.flatnonzero(last), size)
    own, (inner, outer) = others - z.plus(-1.0 * ~last), _nested(logic)
    repeats = np.bincount(np.r_[logic.comparisons.within, outer], minlength=size)
    long = np.minimum(np.bincount(own.row, minlength=size), repeats) > _MOST_REPEATED
    problem, own = _named(problem, logic, own, np.flatnonzero(long), "unless")
    off = own + own.take(outer).into(inner, size)
    indicated = np.zeros(len(logic.comparisons.rows), bool)
    indicated[row[~last[owner]]] = True
    return problem, off, indicated


def _nested(logic: Logic) -> tuple[Ints, Ints]:
    """Every pair of an alternative and one that it lies within, at any depth."""
    around = logic.choices.within[logic.alternatives.choice]
    inner, outer, pairs = np.arange(len(around)), around, [(NO_INTS, NO_INTS)]
    while (nested := outer >= 0).any():
        pairs.append((inner[nested], outer[nested]))
        inner, outer = inner[nested], around[outer[nested]]
    inner, outer = map(np.concatenate, zip(*pairs, strict=True))
    return inner, outer


def _indicators(logic: Logic, columns: Columns) -> tuple[Ints, Expression]:
    """The rows that are an alternative by themselves and fix a binary y, and for each either y or 1 - y."""
    rows, within = logic.comparisons.rows, logic.comparisons.within
    value, contents = rows.value, np.r_[within, logic.choices.within[logic.choices.within >= 0]]
    single = (np.bincount(value.row, minlength=len(rows)) == 1) & ~value.nonlinear_rows()
    single &= np.bincount(contents)[within] == 1
    binary = columns.integer & (columns.lower == 0) & (columns.upper == 1)
    entry = np.flatnonzero(single[value.row] & binary[value.column])
    row = value.row[entry]
    constant, factor, lower, upper = (
        value.constant[row],
        value.coefficient[entry],
        rows.lower[row],
        rows.upper[row],
    )
    miss_0, miss_1 = (np.maximum(lower - level, level - upper) for level in (constant, constant + factor))
    at_0, at_1 = miss_0 <= 0, miss_1 <= 0
    # A near miss, as in `0.1*y + 0.2 <= 0.3`, is left to be judged as any other row is.
    clear = np.maximum(miss_0, miss_1) > FEASIBILITY * np.maximum(1, np.abs(factor)) + ROUNDING * np.abs(
        constant
    )
    fixes = (at_0 != at_1) & clear
    y = of_columns(value.column[entry[fixes]], np.where(at_1[fixes], 1.0, -1.0))
    return row[fixes], y.plus(1.0 * at_0[fixes])


def without_constants(
    problem: Problem, logic: Logic, off: Expression, wanted: Ints
) -> tuple[Problem, Expression]:
    """Where the `off` of these alternatives has a constant, a new binary `w <= off` takes its place."""
    return _named(problem, logic, off, wanted[off.constant[wanted] != 0], "off")


def _named(
    problem: Problem, logic: Logic, off: Expression, own: Ints, role: str
) -> tuple[Problem, Expression]:
    """A new binary `w <= off` takes the place of the `off` of each of these alternatives."""
    alternatives = logic.alternatives
    if not len(own):
        return problem, off
    names = logic.choices.names.derive(role, alternatives.choice[own], alternatives.number[own])
    problem, w = problem.with_columns(names, 0.0, 1.0, integer=True)
    problem = problem.with_rows(names, (of_columns(w) - off.take(own)).combined(), -np.inf, 0.0)
    others = np.bincount(own, minlength=len(off)) == 0
    return problem, (off.times(others) + of_columns(w).into(own, len(off))).combined()
