"""Small linear programs for the writers' tests."""

import io

import numpy as np

from fgpdsl.emit.lp import write_lp
from fgpdsl.emit.mps import write_mps
from fgpdsl.ir.arrays import offsets
from fgpdsl.ir.keys import KeyTable
from fgpdsl.ir.names import Declared, Names
from fgpdsl.ir.program import LinearProgram, Matrix

INF = np.inf
WRITERS = {"lp": write_lp, "mps": write_mps}


def scalars(*stems):
    return Names(tuple(Declared(stem) for stem in stems))


def indexed(stem, *subscripts):
    table = KeyTable()
    return Names((Declared(stem, tuple(table.encode(keys) for keys in subscripts), table),))


def program(columns, rows=(), **fields):
    """From columns `(cost, lower, upper, integer)` and rows `(lower, {column: value}, upper)`."""
    cost, lower, upper, integer = np.array(columns, float).reshape(-1, 4).T
    matrix = Matrix(
        offsets(np.array([len(terms) for _, terms, _ in rows], int)),
        np.array([column for _, terms, _ in rows for column in terms], int),
        np.array([value for _, terms, _ in rows for value in terms.values()], float),
    )
    defaults = {
        "offset": 0.0,
        "maximize": False,
        "column_names": scalars(*(f"x{j}" for j in range(len(columns)))),
        "row_names": scalars(*(f"r{i}" for i in range(len(rows)))),
    }
    return LinearProgram(
        cost=cost,
        lower=lower,
        upper=upper,
        integer=integer.astype(bool),
        matrix=matrix,
        row_lower=np.array([row[0] for row in rows], float),
        row_upper=np.array([row[2] for row in rows], float),
        **defaults | fields,
    )


def text(model, form, header=()):
    stream = io.BytesIO()
    WRITERS[form](model, stream, header)
    return stream.getvalue().decode()


def written(model, form, folder, header=()):
    path = folder / f"model.{form}"
    with path.open("wb") as stream:
        WRITERS[form](model, stream, header)
    return path
