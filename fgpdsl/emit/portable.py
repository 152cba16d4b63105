"""Exact rewrites of what the readers of LP and MPS files refuse, or read in different ways.

Each returns a program with the same optimum. The rows and columns that were there keep their places, and
a program that needs no rewrite is returned as it is.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.ir.arrays import Flags, Floats, Ints
from fgpdsl.ir.names import Names, named
from fgpdsl.ir.program import LinearProgram, Matrix
from fgpdsl.tolerances import INTEGRALITY


def portable(program: LinearProgram, statable: Flags) -> LinearProgram:
    """The rewrites that both formats need. `statable` marks the rows whose bounds the format can state."""
    program = _constant_as_column(_values_as_columns(program, ~statable))
    return _filled(_uncrossed(_whole_bounds(program)))


def one_sided(program: LinearProgram) -> Flags:
    """The rows that are one inequality or one equation."""
    lower, upper = program.row_lower, program.row_upper
    at_least = np.isfinite(lower) & ((upper == np.inf) | (upper == lower))
    return np.where(lower == -np.inf, np.isfinite(upper), at_least)


def free_rows(program: LinearProgram) -> Flags:
    free: Flags = (program.row_lower == -np.inf) & (program.row_upper == np.inf)
    return free


def padded(program: LinearProgram) -> LinearProgram:
    """A term in every row, if only `0 x`: GLPK's LP reader demands one."""
    empty = np.diff(program.matrix.starts) == 0
    return _with_entries(program, empty, np.zeros(empty.sum(), np.int64), 0.0)


def in_objective(program: LinearProgram) -> Flags:
    """The columns to list in the objective: those with a cost, and those that no row would declare."""
    listed = np.ones(len(program.cost), bool)
    listed[program.matrix.columns] = False
    listed |= program.cost != 0
    listed[0] |= not listed.any()
    return listed


def _values_as_columns(program: LinearProgram, rows: Flags) -> LinearProgram:
    """`l <= a x <= u` becomes `a x - value = 0` with `l <= value <= u`.

    LP files have no ranged or free rows. A bound of -1e30 is no way out: GLPK takes it as finite, and its
    presolver then reports wrong optima.
    """
    if not rows.any():
        return program
    names = program.row_names.derive("value", np.flatnonzero(rows))
    wider = _with_columns(program, names, 0.0, program.row_lower[rows], program.row_upper[rows])
    return replace(
        _with_entries(wider, rows, np.arange(len(program.cost), len(wider.cost)), -1.0),
        row_lower=np.where(rows, 0.0, program.row_lower),
        row_upper=np.where(rows, 0.0, program.row_upper),
    )


def _constant_as_column(program: LinearProgram) -> LinearProgram:
    """The objective's constant becomes the cost of a column fixed at 1.

    GLPK refuses a constant in an LP file and negates one in an MPS file. CBC negates one in an LP file
    that maximises.
    """
    if program.offset == 0:
        return program
    wider = _with_columns(program, named("constant"), program.offset, np.ones(1), np.ones(1))
    return replace(wider, offset=0.0)


def _whole_bounds(program: LinearProgram) -> LinearProgram:
    """The bounds of integer columns rounded inwards: GLPK does not solve with fractional ones."""
    lower, upper, integer = program.lower, program.upper, program.integer
    if not (integer & ((lower != np.floor(lower)) | (upper != np.floor(upper)))).any():
        return program
    return replace(
        program,
        lower=np.where(integer, np.ceil(lower - INTEGRALITY), lower),
        upper=np.where(integer, np.floor(upper + INTEGRALITY), upper),
    )


def _uncrossed(program: LinearProgram) -> LinearProgram:
    """An upper bound below the lower one becomes a row, so that readers find the program infeasible.

    CBC refuses an MPS file with crossed bounds, and GLPK does not solve with them. Bounds at the wrong
    infinity cannot be written, and become `1 <= x <= 0`.
    """
    unreachable = (program.lower == np.inf) | (program.upper == -np.inf)
    crossed = unreachable | (program.lower > program.upper)
    if not crossed.any():
        return program
    columns = np.flatnonzero(crossed)
    limits = np.where(unreachable, 0.0, program.upper)[columns]
    names = program.column_names.derive("upper", columns)
    return replace(
        _with_rows(program, names, columns, limits),
        lower=np.where(unreachable, 1.0, program.lower),
        upper=np.where(crossed, np.inf, program.upper),
    )


def _filled(program: LinearProgram) -> LinearProgram:
    """A program that constrains no column gets the row `filler <= 0`, on a column of its own.

    GLPK refuses an LP file with no rows, and CBC's clique strengthening crashes if all rows are empty.
    """
    if np.diff(program.matrix.starts)[~free_rows(program)].any():
        return program
    wider = _with_columns(program, named("filler"), 0.0, np.zeros(1), np.zeros(1))
    return _with_rows(wider, named("filler"), np.array([len(program.cost)]), np.zeros(1))


def _with_columns(
    program: LinearProgram, names: Names, cost: float, lower: Floats, upper: Floats
) -> LinearProgram:
    return replace(
        program,
        cost=np.append(program.cost, np.full(len(names), cost)),
        lower=np.append(program.lower, lower),
        upper=np.append(program.upper, upper),
        integer=np.append(program.integer, np.zeros(len(names), bool)),
        column_names=program.column_names + names,
    )


def _with_rows(program: LinearProgram, names: Names, columns: Ints, upper: Floats) -> LinearProgram:
    """More rows of one term each: `column <= upper`."""
    old = program.matrix
    starts = np.append(old.starts, old.starts[-1] + 1 + np.arange(len(names)))
    return replace(
        program,
        matrix=Matrix(starts, np.append(old.columns, columns), np.append(old.values, np.ones(len(names)))),
        row_lower=np.append(program.row_lower, np.full(len(names), -np.inf)),
        row_upper=np.append(program.row_upper, upper),
        row_names=program.row_names + names,
    )


def _with_entries(program: LinearProgram, rows: Flags, columns: Ints, value: float) -> LinearProgram:
    """One more entry at the end of each marked row."""
    if not rows.any():
        return program
    old = program.matrix
    ends = old.starts[1:][rows]
    starts = old.starts + np.append(0, np.cumsum(rows))
    matrix = Matrix(starts, np.insert(old.columns, ends, columns), np.insert(old.values, ends, value))
    return replace(program, matrix=matrix)
