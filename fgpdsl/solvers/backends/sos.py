"""SOS2 sets restated exactly with binaries.

A set with members `y[0..n]` gets one binary `z[k]` for each pair of neighbours `(k, k + 1)`:

    y[k] <= upper[k] * (z[k - 1] + z[k]),    sum(z) = 1

The new columns and rows follow the program's own.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.ir.arrays import Floats, offsets, runs
from fgpdsl.ir.matrices import filtered
from fgpdsl.ir.program import LinearProgram, Matrix


def with_binaries(program: LinearProgram) -> LinearProgram:
    if program.sos2 is None:
        return program
    sets, matrix = program.sos2, program.matrix
    sizes = np.diff(sets.starts)
    pairs = np.maximum(sizes - 1, 1)
    owner, rank = runs(sizes)
    count, members = int(pairs.sum()), len(owner)
    after = len(program.cost) + offsets(pairs)[owner] + rank
    reach = program.upper[sets.columns]
    columns = np.column_stack([sets.columns, after - 1, after]).ravel()
    values = np.column_stack([np.ones(members), -reach * (rank > 0), -reach * (rank < pairs[owner])]).ravel()
    links = filtered(Matrix(3 * np.arange(members + 1), columns, values), values != 0)
    lengths = np.concatenate([np.diff(matrix.starts), np.diff(links.starts), pairs])

    def extended(array: Floats, *more: tuple[float, int]) -> Floats:
        return np.concatenate([array, *(np.full(size, value) for value, size in more)])

    return replace(
        program,
        cost=extended(program.cost, (0.0, count)),
        lower=extended(program.lower, (0.0, count)),
        upper=extended(program.upper, (1.0, count)),
        integer=np.concatenate([program.integer, np.ones(count, bool)]),
        matrix=Matrix(
            offsets(lengths),
            np.concatenate([matrix.columns, links.columns, len(program.cost) + np.arange(count)]),
            np.concatenate([matrix.values, links.values, np.ones(count)]),
        ),
        row_lower=extended(program.row_lower, (-np.inf, members), (1.0, len(sizes))),
        row_upper=extended(program.row_upper, (0.0, members), (1.0, len(sizes))),
        sos2=None,
    )
