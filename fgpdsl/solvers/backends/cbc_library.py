"""Arrays into and out of CBC, through the library handle that python-mip opens."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import mip.cbc
import numpy as np

from fgpdsl.errors import SolverError
from fgpdsl.ir.arrays import Floats, Ints, offsets
from fgpdsl.ir.matrices import owners
from fgpdsl.ir.program import LinearProgram

if not mip.cbc.has_cbc:
    raise SolverError("python-mip could not load the CBC library")

ffi: Any = mip.cbc.ffi
lib: Any = mip.cbc.cbclib

# Part of CBC's C interface that python-mip does not declare.
ffi.cdef(
    """
    void Cbc_loadProblem(void *model, int columns, int rows, const int *starts, const int *indices,
        const double *values, const double *lower, const double *upper, const double *cost,
        const double *row_lower, const double *row_upper);
    int Cbc_isNodeLimitReached(void *model);
    """,
    override=True,
)

_INFINITY = np.finfo(np.float64).max


def ints(array: Ints) -> Any:
    return ffi.from_buffer("int[]", np.ascontiguousarray(array, np.intc))


def doubles(array: Floats) -> Any:
    return ffi.from_buffer("double[]", np.clip(np.asarray(array, np.float64), -_INFINITY, _INFINITY))


def copied(pointer: Any, size: int) -> Floats:
    return np.frombuffer(ffi.buffer(pointer, 8 * size), np.float64).copy()


def load(model: Any, program: LinearProgram) -> None:
    """Fill an empty model with a program that has no SOS sets, but for its offset and its sense."""
    matrix, count = program.matrix, len(program.cost)
    order = np.argsort(matrix.columns, kind="stable")
    lib.Cbc_loadProblem(
        model,
        count,
        len(program.row_lower),
        ints(offsets(np.bincount(matrix.columns, minlength=count))),
        ints(owners(matrix.starts)[order]),
        doubles(matrix.values[order]),
        *map(doubles, (program.lower, program.upper, program.cost, program.row_lower, program.row_upper)),
    )
    for column in np.flatnonzero(program.integer).tolist():
        lib.Cbc_setInteger(model, column)


def incumbent_callback(count: int, found: Callable[[Floats], object]) -> Any:
    """A callback for `Cbc_addIncCallback`, to be kept alive during the solve.

    CBC lists the nonzero columns by name, and calls an unnamed one `C` and its index.
    """

    def listen(model: Any, objective: float, size: int, names: Any, values: Any, data: Any) -> int:
        point = np.zeros(count)
        for name, value in zip(map(ffi.string, names[0:size]), values[0:size], strict=True):
            if name[1:].isdigit() and int(name[1:]) < count:  # A last column may stand for the offset.
                point[int(name[1:])] = value
        found(point)
        return 0

    return ffi.callback("cbc_incumbent_callback", listen)
