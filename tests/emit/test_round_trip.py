"""A written file, read back by HiGHS, is the same model to the last bit."""

from dataclasses import replace
from unittest.mock import patch

import highspy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fgpdsl.emit import fields
from fgpdsl.emit.legal_names import legal_names
from fgpdsl.ir.program import OrderedSets
from tests.emit.programs import INF, WRITERS, indexed, program, scalars, text, written
from tests.emit.readers import read_with_highs

pytestmark = pytest.mark.parametrize("form", WRITERS)

# HiGHS drops matrix entries up to 1e-9, refuses them from 1e15, and takes bounds from 1e20 as infinite.
SIZES = st.just(1.0) | st.floats(1e-8, 1e14)
ENTRIES = SIZES | SIZES.map(lambda size: -size)
NUMBERS = st.sampled_from([0.0, 1.0, -1.0, 0.1, 1 / 3]) | st.floats(-1e19, 1e19, allow_subnormal=False)
WHOLE = st.integers(-5, 5).map(float)


def intervals(numbers):
    return st.tuples(st.just(-INF) | numbers, st.just(INF) | numbers) | numbers.map(lambda v: (v, v))


@st.composite
def programs(draw):
    column = st.tuples(NUMBERS, intervals(NUMBERS), st.just(False)) | st.tuples(
        NUMBERS, intervals(WHOLE), st.just(True)
    )
    columns = [
        (cost, *ends, integer) for cost, ends, integer in draw(st.lists(column, min_size=1, max_size=12))
    ]
    terms = st.dictionaries(st.integers(0, len(columns) - 1), ENTRIES)
    rows = [
        (low, row, high)
        for row, (low, high) in draw(st.lists(st.tuples(terms, intervals(NUMBERS)), max_size=6))
    ]

    def names(count):
        return draw(st.lists(st.text(max_size=5), min_size=count, max_size=count))

    return program(
        columns,
        rows,
        offset=draw(NUMBERS),
        maximize=draw(st.booleans()),
        column_names=indexed("x", names(len(columns))),
        row_names=indexed("r", names(len(rows))),
    )


def as_given(model):
    column_names, row_names = legal_names(model)
    columns = {
        name: [model.cost[j], model.lower[j], model.upper[j], model.integer[j]]
        for j, name in enumerate(column_names)
    }
    rows = {}
    for i, name in enumerate(row_names):
        entries = range(*model.matrix.starts[i : i + 2])
        terms = {column_names[model.matrix.columns[k]]: model.matrix.values[k] for k in entries}
        rows[name] = [model.row_lower[i], terms, model.row_upper[i]]
    return model.maximize, model.offset, columns, rows


def as_read(path):
    """The file's model with the documented rewrites undone."""
    lp = read_with_highs(path).getLp()
    integer = [kind == highspy.HighsVarType.kInteger for kind in lp.integrality_] or [False] * lp.num_col_
    described = zip(lp.col_names_, lp.col_cost_, lp.col_lower_, lp.col_upper_, integer, strict=True)
    columns = {name: rest for name, *rest in described}
    rows = [[low, {}, high] for low, high in zip(lp.row_lower_, lp.row_upper_, strict=True)]
    matrix = lp.a_matrix_
    for j, name in enumerate(columns):
        for k in range(*matrix.start_[j : j + 2]):
            rows[matrix.index_[k]][1][name] = matrix.value_[k]
    rows = dict(zip(lp.row_names_, rows, strict=True))
    assert rows.pop("filler", None) == (columns.pop("filler", None) and [-INF, {"filler": 1}, 0])
    for name in [name for name in rows if ").upper" in name or ").value.upper" in name]:
        low, terms, high = rows.pop(name)
        ((column, value),) = terms.items()
        assert (low, value, columns[column][2]) == (-INF, 1, INF)
        columns[column][2] = high
    for row in rows.values():
        for name in [name for name in row[1] if ").value" in name]:
            assert (row[0], row[1].pop(name), row[2]) == (0, -1, 0)
            cost, row[0], row[2], is_integer = columns.pop(name)
            assert (cost, is_integer) == (0, False)
    offset, *fixed = columns.pop("constant", [0, 1, 1, False])
    assert (lp.offset_, fixed) == (0, [1, 1, False])
    return lp.sense_ == highspy.ObjSense.kMaximize, offset, columns, rows


@given(model=programs())
def test_a_file_reads_back_as_the_same_model(form, tmp_path_factory, model):
    *expected, rows = as_given(model)
    if form == "mps":
        # Readers discard the N rows after the objective.
        rows = {name: row for name, row in rows.items() if (row[0], row[2]) != (-INF, INF)}
    assert as_read(written(model, form, tmp_path_factory.getbasetemp())) == (*expected, rows)


@pytest.mark.parametrize("batch", [1, 2, 7])
def test_the_text_does_not_depend_on_where_batches_end(form, batch):
    columns = [(j % 3, -(j % 2), j or INF, j % 5 < 2) for j in range(12)]
    rows = [(1, dict.fromkeys(range(11), 1.5), INF), (-INF, {}, 2), (0.5, {3: -1, 1: 1}, 2), (3, {0: 2}, 3)]
    sets = OrderedSets(np.array([0, 3, 6]), np.arange(6) * 2, scalars("a", "b"))
    model = program(columns, rows, sos2=sets)
    model = replace(model, row_names=model.column_names.derive("r", np.arange(4), np.arange(4)))
    whole = text(model, form)
    with patch.object(fields, "BATCH", batch):
        assert text(model, form) == whole


@pytest.mark.parametrize("stem", ["x", "long" * 40])
def test_lines_stay_short_in_a_long_row(form, stem):
    size = fields.BATCH + 10
    names = indexed(stem, [str(j) for j in range(size)])
    row = (-INF, dict.fromkeys(range(size), -1.2345678901234567e-100), 1)
    lines = text(program([(1, 0, INF, False)] * size, [row], column_names=names), form).splitlines()
    assert max(map(len, lines)) <= 510
    assert sum(line.count("1.2345678901234567e-100") for line in lines) == size
