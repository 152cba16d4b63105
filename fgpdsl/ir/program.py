"""The sparse linear program: what the passes end in, and all that writers and solvers see."""

from __future__ import annotations

from dataclasses import dataclass

from fgpdsl.ir.arrays import Flags, Floats, Ints
from fgpdsl.ir.names import Names


@dataclass(frozen=True, eq=False)
class Matrix:
    """Compressed rows. Within a row no column repeats and no value is zero; columns need not ascend."""

    starts: Ints
    columns: Ints
    values: Floats


@dataclass(frozen=True, eq=False)
class OrderedSets:
    """SOS2 sets: of `columns[starts[s]:starts[s + 1]]` at most two are nonzero, and they are neighbours.

    Every member has the lower bound 0 and a finite upper bound.
    """

    starts: Ints
    columns: Ints
    names: Names


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """Optimise `cost @ x + offset` with `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`.

    A missing bound is infinite. A row may be empty, ranged or free, and a lower bound may exceed its
    upper one.
    """

    cost: Floats
    offset: float
    maximize: bool
    lower: Floats
    upper: Floats
    integer: Flags
    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    column_names: Names
    row_names: Names
    objective_name: str = "objective"
    sos2: OrderedSets | None = None


@dataclass(frozen=True, eq=False)
class Hessian:
    """The entries of a symmetric, positive semidefinite H, which adds `x' H x / 2` to a cost."""

    row: Ints
    column: Ints
    value: Floats
