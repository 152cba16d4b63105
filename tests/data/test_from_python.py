"""Data from NumPy, pandas, Polars, Arrow and xarray is read by its labels, or refused with the cause."""

import collections
import datetime
import itertools
import json
import multiprocessing
import os
import pickle
import subprocess
import sys
import warnings
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
import xarray as xr

import fgpdsl
from fgpdsl import ModelError
from fgpdsl.bind.data import Data
from fgpdsl.bind.evaluator import Evaluator
from fgpdsl.bind.scope import Scope
from fgpdsl.data import delimited, frames
from fgpdsl.data.given import reusable
from fgpdsl.ir.keys import Keys
from fgpdsl.loading import parse_text
from fgpdsl.loading.plain import summarised
from fgpdsl.studies.parallel.calls import packed
from fgpdsl.studies.sweep.data_sets import labelled_data_sets
from fgpdsl.studies.sweep.fingerprint import _digest
from fgpdsl.studies.sweep.grid import axes_of, scenarios

ROW, SQUARE = np.array([[1, 2]]).view(np.matrix), np.array([[1, 2], [3, 4]]).view(np.matrix)

S = 'set S = {"a", "b"} param p[S]'
GAPS = S + " default 9"
TABLE = "table T[k]: p default 9, q default 9"
DAY, HOUR = datetime.date(2024, 1, 31), datetime.timedelta(hours=1)


def read(model, name="p", **data):
    """A parameter's values by key. The data must also be fit for a result's record and for a sweep's workers."""
    parsed, data = parse_text(model, "<model>", Path()), reusable(data)
    scope = Scope(parsed.source)
    declared = Data(Evaluator(scope), Path(), data)
    for statement in parsed.statements:
        declared.declare(statement)
    stored = scope.resolve(name, 0)
    json.dumps(list(map(summarised, data.values())), allow_nan=False)
    pickle.dumps(data)
    found = (
        scope.table.decode(stored.value.codes) if isinstance(stored.value, Keys) else stored.value.tolist()
    )
    keys = map(",".join, zip(*map(scope.table.decode, stored.indexing.keys), strict=True))
    return dict(zip(list(keys) or [""], found, strict=True))


def refusal(model, **data):
    with pytest.raises(ModelError) as caught:
        read(model, **data)
    return f"{caught.value.message}; {caught.value.hint}"


@pytest.fixture(params=["small", "large"])
def either_size(request, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr(frames, "_LONG", 0)


def layouts(long, row, column):
    """One long frame in every form that keeps its labels, with `row` as the outer or first subscript."""
    series, wide = long.set_index([row, column])["p"], long.pivot(index=row, columns=column, values="p")
    yield from (series, series.to_frame(), series.to_xarray(), series.to_xarray().to_dataset())
    yield series.to_xarray().stack(both=[row, column])
    yield from (wide, wide.iloc[::-1, ::-1], wide.reset_index(), long.pivot(index=row, columns=column))
    yield {key: wide[key] for key in wide}
    yield {key: wide[key].to_xarray() for key in wide}
    yield pl.DataFrame({str(title): list(each) for title, each in wide.reset_index().iloc[:, ::-1].items()})
    for flat in (long[[row, column, "p"]], long[["p", row, column]].assign(note=1), long.set_index(row)):
        yield from (flat, pa.Table.from_pandas(flat))
    flat = long[[row, column, "p"]]
    yield from (flat.to_dict("list"), flat.to_dict("records"), flat.to_records(index=False))
    yield from (pl.DataFrame(flat.to_dict("list")), pl.LazyFrame(flat.to_dict("list")))
    yield flat.rename(columns={"p": "amount"})


@pytest.mark.parametrize(
    ("model", "names", "firsts", "seconds"),
    [
        ("set A = 1..3 set B = 1..3 param p[A, B]", "A B", [1, 2, 3], [1, 2, 3]),
        ('set N = {"x", "y"} param p[i in N, j in N]', "i j", ["x", "y"], ["x", "y"]),
        ("set Cities = 1..2 set Weeks = 1..2 param p[Cities, Weeks] default 0", "city week", [1, 2], [1, 2]),
        ('param p[{"x", "y"}, 1..2] default 0', "u v", ["x", "y"], [1, 2]),
        ("param p[1..2, 1..3]", "u v", [1, 2], [1, 2, 3]),
        ("table R[tail, head]: p", "tail head", [1, 2], [1, 2]),
        ("set R param p[R]", "tail head", [1, 2], [1, 2]),
    ],
)
def test_labels_win_over_position(model, names, firsts, seconds):
    names, pairs = names.split(), list(itertools.product(firsts, seconds))
    long = pd.DataFrame(pairs, columns=names).assign(p=[10.0 + k * k for k in range(len(pairs))])
    expected = {f"{a},{b}": p for a, b, p in long.itertuples(index=False)}
    rows = {"R": long[names]} if " R" in model else {}
    for row, column in (names, names[::-1]):
        for number, value in enumerate(layouts(long.iloc[::-1], row, column)):
            assert read(model, p=value, **rows) == expected, (row, number)


@pytest.mark.parametrize("order", list(itertools.permutations("ABC")))
def test_three_subscripts_in_any_order(order):
    model, numbers = (
        "set A = 1..2 set B = 1..2 set C = 1..2 param p[A, B, C]",
        np.arange(8.0).reshape(2, 2, 2),
    )
    bare = xr.DataArray(numbers, dims=list("ABC")).transpose(*order)
    cube = bare.assign_coords({dim: [1, 2] for dim in "ABC"})
    series = cube.isel(B=[1, 0]).to_series()
    pieces = {key: series[key].unstack() for key in (1, 2)}
    partly = bare.assign_coords(A=[1, 2]).isel(A=[1, 0])
    for value in (bare, partly, cube, series, series.unstack(), series.unstack([1, 2]), pieces):
        assert list(read(model, p=value).values()) == list(range(8))


BACKWARDS = pd.Series({"b": 2, "a": 1})


@pytest.mark.parametrize(
    "value",
    [
        BACKWARDS.to_xarray(),
        xr.DataArray([2, 1], dims="n", coords={"name": ("n", ["b", "a"])}),
        xr.DataArray([1, 2]),
        BACKWARDS.to_frame().T.reset_index(drop=True),
        pd.DataFrame({"v": [2, 1], "S": ["b", "a"]}),
        pa.table({"k": ["b", "a"], "p": [2, 1]}),
        pa.chunked_array([[1], [2]]),
        pl.Series([1, 2]),
        pd.array([1, 2]),
        ROW,
        ROW.T,
        {"a": 1, "b": 2}.values(),
        {b"b": Decimal(2), np.str_("a"): Fraction(1)},
        dict(zip(pa.array(["a", "b"]), xr.DataArray([1, 2]), strict=True)),
    ],
)
def test_one_subscript(value):
    assert read(S, p=value) == {"a": 1, "b": 2}


@pytest.mark.parametrize(
    "value",
    [
        SQUARE,
        np.ma.array(SQUARE, mask=False),
        scipy.sparse.dok_array(SQUARE),
        [BACKWARDS, BACKWARDS + 2],
        [pd.Series([1, 2]), pd.Series([3, 4])],
        [{"b": 2, "a": 1}, {"a": 3, "b": 4}],
        {2: [3, 4], 1: [1, 2]},
        {"b": [2, 4], "a": np.array([1, 3])},
        {1: BACKWARDS, (2, "a"): 3, (2, "b"): 4},
        pd.DataFrame({"b": [4, 2], "a": [3, 1]}, index=[2, 1]).to_dict(),
        pd.DataFrame({"c": [2, 1], "b": [4, 2], "a": [3, 1]}, index=[2, 1]).iloc[:, ::-1],
        pd.DataFrame({2: [4, 3], 1: [2, 1]}, index=["b", "a"]),
        pl.DataFrame({"2": [3, 4], "1": [1, 2]}),
        pa.table({"b": [2, 4], "a": [1, 3]}),
        pl.DataFrame(np.array([[1, 2], [3, 4]])),
        pd.DataFrame({"B ": [4, 2], "A": [3, 1]}, index=[2, 1]),
    ],
)
def test_two_subscripts(value):
    assert list(read('param p[1..2, {"a", "b"}]', p=value).values()) == [1, 2, 3, 4]


def test_what_labels_do_not_settle_is_left_in_its_order():
    model = "set N = 1..2 param p[N, N] default 0"
    assert read(model, p={1: pd.Series({2: 5})})["1,2"] == 5
    assert read(model, p=pd.DataFrame({"u": [1], "v": [2], "p": [5]}))["1,2"] == 5
    wider = pd.DataFrame(np.arange(9).reshape(3, 3), index=[1, 2, 3], columns=[1, 2, 3])
    assert list(read("param p[1..2, 1..3]", p=wider).values()) == list(range(6))
    assert "not in its set" in refusal('set Arcs = {("a", "b")} param p[Arcs]', p={("b", "a"): 1})
    by_chance = pd.DataFrame({"j": ["a"], "i": [1], "p": [5]})
    assert read('param p[i in {"a"}, j in 1..1]', p=by_chance) == {"a,1": 5}


def test_columns_that_only_look_like_keys_or_labels():
    assert refusal("param p[0..1] default 0", p=pd.DataFrame([(1, 5)]))
    rows = [(1, 1, 5), (1, 2, 6), (2, 1, 7), (2, 2, 8)]
    assert list(read("param p[1..2, 1..2]", p=pd.DataFrame(rows)).values()) == [5, 6, 7, 8]
    from_zero = pd.DataFrame([(0, 0, 5), (0, 1, 6), (1, 0, 7), (2, 2, 8)])
    assert list(read("param p[0..2, 0..2] default 0", p=from_zero).values()) == [5, 6, 0, 7, 0, 0, 0, 0, 8]
    numbered = pd.DataFrame(rows, columns=["u", "v", "p"]).reset_index()
    assert list(read("param p[1..2, 1..2]", p=numbered).values()) == [5, 6, 7, 8]
    assert read(S, p=pd.DataFrame({"code": ["b", "a"], "s_name": ["B x", "A x"], "p": [2, 1]})) == {
        "a": 1,
        "b": 2,
    }
    for frame, over, words in [
        (pd.DataFrame({"u": [1, 0], "p": [5, 6]}).reset_index(), "0..1", "may only number the rows"),
        (pd.DataFrame([(1, 2, 5), (2, 1, 6)]), "1..2, 1..2", "but could hold keys"),
    ]:
        model = fgpdsl.parse(f"param p[{over}] default 0 var x in [0, 1] maximize f: x", {"p": frame})
        assert words in model._bound.warnings[0]


@pytest.mark.parametrize(
    "table",
    [
        {"p": BACKWARDS, "q": pd.Series({"a": 3, "b": 4})},
        {"p": BACKWARDS.rename_axis("k"), "q": BACKWARDS.rename_axis("k") + 2},
        {"p": BACKWARDS.rename_axis("k").to_xarray(), "q": {"a": 3, "b": 4}},
        {"k": ["a", "b"], "p": BACKWARDS, "q": pd.Series([3, 4])},
        {"k": pd.Series(["a", "b"]), "p": pd.Series([2, 1], [1, 0]), "q": BACKWARDS + 2},
        {"k": ["a", "b"], "p": pd.Series([1, 2], [7, 3]), "q": ROW + 2},
        {"k": {"a": 0, "b": 0}.keys(), "p": iter([1, 2]), "q": pa.array([3, 4])},
        {"b": {"q": 4, "p": 2}, "a": {"p": 1, "q": 3}},
        pd.DataFrame({"k": ["a", "b"], "p": [1, 2], "q": [3, 4], "unused": [[1], object()]}).set_index(
            "k", drop=False
        ),
        pa.table({"k": pa.array(["a", "b"]).dictionary_encode(), "p": [Decimal(1), Decimal(2)], "q": [3, 4]}),
        xr.Dataset({"p": ("k", [1, 2]), "q": ("k", [3, 4])}, {"k": ["a", "b"]}),
        np.array([(b"a", 1, 3), (b"b", 2, 4)], [("k", "S1"), ("p", ">i4"), ("q", "f2")]),
        [pd.Series({"k": "a", "p": 1, "q": 3}), pd.Series({"q": 4, "p": 2, "k": "b"})],
    ],
)
def test_the_columns_of_a_table_are_matched_by_label(table):
    table = reusable({"T": table})["T"]
    assert [read(TABLE, name, T=table) for name in "pq"] == [{"a": 1, "b": 2}, {"a": 3, "b": 4}]


def test_series_with_their_levels_in_different_orders():
    p = pd.Series({(1, 2): 5, (2, 1): 6}).rename_axis(["tail", "head"])
    for table in ({"q": p.swaplevel(), "p": p}, {"tail": [2, 1], "head": [1, 2], "p": p.swaplevel(), "q": p}):
        assert [read("table T[tail, head]: p, q", name, T=table) for name in "pq"] == [
            {"1,2": 5, "2,1": 6}
        ] * 2
    pieces = {1: p, 2: p.swaplevel()}
    found = read("param p[k in 1..2, tail in 1..2, head in 1..2] default 0", p=pieces)
    assert found["1,1,2"] == found["2,1,2"] == 5


Pair = collections.namedtuple("Pair", "k p")


def test_named_tuples_are_records():
    assert read("table T[k]: p", T=[Pair("b", 2), Pair("a", 1)]) == read(S, p=[Pair("b", 2), Pair("a", 1)])


@pytest.mark.parametrize(
    "column",
    [
        np.ma.array([1, 2], mask=[0, 1]),
        np.ma.array([1.0, 2.0], mask=[0, 1], fill_value=5),
        [1, np.ma.masked],
        [1, pd.NA],
        [Decimal(1), Decimal("NaN")],
        pd.array([1, None]),
        pd.array([True, None]),
        pd.array([1, None], "Float32"),
        pd.array([1, None], "int64[pyarrow]"),
        pd.Categorical([1, None]),
        pd.arrays.SparseArray([1, np.nan]),
        pa.array([1, None]),
        list(pa.array([1, None])),
        pl.Series("*", [1, None]),
    ],
)
def test_a_missing_value_takes_the_default(either_size, column):
    expected = {"a": 1, "b": 9}
    assert read(GAPS, p=column) == read(GAPS, p=dict(zip("ab", column, strict=True))) == expected
    assert read("table T[k]: p default 9", T={"k": ["a", "b"], "p": column}) == expected
    assert list(read("param p[1..1, 1..2] default 9", p=[column]).values()) == [1, 9]
    assert """'p' has no value for "b\"""" in refusal(S, p=column)
    assert "blank key" in refusal("set S param p[S] = 1", S=column)


@pytest.mark.parametrize("kind", ["category", "string", "str", "string[pyarrow]", pd.ArrowDtype(pa.string())])
def test_extension_arrays_of_text(either_size, kind):
    frame = pd.DataFrame({"k": ["a", "b"], "p": ["x", None]}, dtype=kind)
    for table in (frame, frame.set_index("k"), {title: each.array for title, each in frame.items()}):
        assert read('table T[k]: p text default "z"', T=table) == {"a": "x", "b": "z"}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (xr.DataArray(["a", "b"]), "a b"),
        (list(xr.DataArray([1, 2])), "1 2"),
        (xr.DataArray([[1, 2], [3, 4]]), "1,2 3,4"),
        (SQUARE, "1,2 3,4"),
        (np.array([b"a", "é".encode()]), "a é"),
        (np.array([(1, "a")], "i4, U1"), "1,a"),
        (pa.array(["a", "b"]), "a b"),
        (pa.table({"*": [1], "^a$": ["a"]}), "1,a"),
        (pl.DataFrame({"*": [1], "^a$": ["a"]}), "1,a"),
        ([Decimal("1.10"), Fraction(1, 4)], "1.10 0.25"),
        (frozenset({10, 9}), "9 10"),
        ({"b": 0, "a": 0}.keys(), "b a"),
        (pd.period_range("2024-01", periods=2, freq="M"), "2024-01 2024-02"),
        (pd.Series(["x"], ["columns"]), "x"),
    ],
)
def test_keys(keys, expected):
    assert list(read("set S param p[S] = 1", S=keys)) == expected.split()


@pytest.mark.parametrize(
    ("column", "text"),
    [
        *(
            (column, "2024-01-31")
            for column in (
                np.array([DAY], "M8[ns]"),
                np.ma.array([DAY], dtype="M8[ns]"),
                pd.DatetimeIndex([DAY]),
                pd.PeriodIndex([DAY], freq="D"),
                xr.DataArray(np.array([DAY], "M8[ns]")),
                pa.array(np.array([DAY], "M8[ns]")),
                pl.Series([DAY]).cast(pl.Datetime("ns")),
            )
        ),
        *(
            (column, str(HOUR))
            for column in (
                [HOUR],
                np.array([HOUR], "m8[ns]"),
                np.array([1], "m8[h]"),
                pa.array([HOUR]),
                pl.Series([HOUR]),
            )
        ),
        (pd.TimedeltaIndex([HOUR]), "0 days 01:00:00"),
        (pd.DatetimeIndex([DAY], tz="Asia/Tokyo"), "2024-01-31 00:00:00+09:00"),
    ],
)
def test_dates_and_durations_are_text_and_never_numbers(either_size, column, text):
    one = column[0]
    assert read("table T[k]: p text", T={"k": column, "p": column}) == {text: text}
    assert read("set S param p[S]", S=column, p=column) == {text: text}
    assert read("param p", p=one) == {"": text}
    assert read(
        f'param p[{{"{text}"}}]', p=pd.Series([1], [np.asarray(one)[()] if hasattr(one, "dims") else one])
    ) == {text: 1}
    for value in (column, one, {1: one}, [one]):
        assert "is a date or a duration" in refusal("param p[1..1] = 0", p=value)
    assert "row 1, column 'p'" in refusal("table T[k]: p", T={"k": [1], "p": column})


@pytest.mark.parametrize(("zone", "gap"), [(None, " "), (None, "T"), ("Europe/Paris", " ")])
def test_midnight_matches_like_any_other_time(zone, gap):
    times = pd.date_range("2024-01-31", periods=3, freq="12h", tz=zone)
    keys, series = [each.isoformat(gap) for each in times], pd.Series([1, 2, 3], times)
    shifted = series.tz_convert("UTC") if zone else series
    for value in (series, shifted, series.to_dict(), series.to_frame("p"), series.rename("p").reset_index()):
        assert read("set S param p[S]", S=keys, p=value) == dict(zip(keys, [1, 2, 3], strict=True))
    assert list(read("set S param p[1..1, S]", S=keys, p=series.to_frame(1).T).values()) == [1, 2, 3]
    by_text = dict(zip(keys, [1, 2, 3], strict=True))
    assert list(read("set S param p[S]", S=times, p=by_text, **{f"p[{keys[0]}]": 7}).values()) == [7, 2, 3]


@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
def test_times_from_python_meet_those_of_a_file(tmp_path, monkeypatch, zone):
    monkeypatch.chdir(tmp_path)
    times = pd.date_range("2024-01-31", periods=3, freq="12h", tz=zone)
    pd.Series([1, 2, 3], times, name="q").rename_axis("k").to_csv("t.csv")
    for source in ('table T[k] from "t.csv": q', 'param q[S] from "t.csv"'):
        model = f"set S set Days param last_day {source} param p"
        data = {"S": times, "Days": times[::2], "last_day": times[2]}
        assert list(read(model + "[t in S] = q[t]", **data).values()) == [1, 2, 3]
        assert list(read(model + "[t in Days] = q[t]", **data).values()) == [1, 3]
        assert read(model + f' = q[last_day] + q["{times[0]}"]', **data) == {"": 4}
        for condition in ("t == last_day", f't >= "{times[2]}"', 't == "2024-02-01"'):
            assert read(model + f" = sum(q[t] for t in S if {condition})", **data) == {"": 3}


def test_a_duration_is_one_key_in_every_library():
    hours = [-HOUR, HOUR, 25 * HOUR]
    for keys, labels in itertools.permutations(
        [hours, pd.TimedeltaIndex(hours), np.array(hours, "m8[ns]")], 2
    ):
        for value in (dict(zip(labels, [1, 2, 3], strict=True)), {"k": labels, "p": [1, 2, 3]}):
            assert list(read("set S param p[S]", S=keys, p=value).values()) == [1, 2, 3]


@pytest.mark.parametrize("key", ["columns", "shape", "index", "items", "iloc", "ndim", "*", "^a.*$"])
def test_any_word_can_be_a_key_or_a_title(either_size, key):
    model, expected = f'set S = {{"{key}", "b"}} param p[S]', {key: 1, "b": 2}
    series = pd.Series(expected).rename_axis(key)
    assert read(model, p=series) == read(model, p=expected) == read(model, p=series.to_xarray()) == expected
    columns = {"k": ["a"], key: [5.0], "b": [6.0]}
    for frame in (pl.DataFrame, pd.DataFrame, pa.table):
        assert read(f'table T[k]: p = "{key}"', T=frame(columns)) == {"a": 5}
        assert list(read(f'param p[{{"a"}}, {{"b", "{key}"}}]', p=frame(columns)).values()) == [6, 5]


@pytest.mark.parametrize(
    ("model", "data", "words"),
    [
        (S, {"p": pd.Series([1, 2])}, "pass '.to_numpy()'"),
        (S, {"p": {1, 2}}, "is a Python set, which has no order"),
        (S, {"p": [1, 2j]}, """the value for "b" is of the type complex"""),
        (S, {"p": {"a": 1, None: 2}}, "has a blank key; fill in the key at place 2"),
        (S, {"p": xr.DataArray([1, 2, 3], dims="S")}, "3 values with no labels along 'S', but 'S' has 2"),
        (S, {"p": pd.Series({"a": 1, "B": 2}).to_xarray()}, 'the key "B", which is not in its set'),
        ('param p[{"a"}, 1..2, 1..2] default 0', {"p": {(1, "a", 2): 5}}, "which is not in its set"),
        ('param p[1..1, {"a", "b"}]', {"p": pd.DataFrame([("a", 1, 5), ("b", 1, 6)])}, "'p'"),
        ("param p = 1", {"p": BACKWARDS}, "'p' takes 1 values, but its data has 2"),
        ("set S param p[S] = 1", {"S": b"ab"}, "must be a list of keys"),
        ("set S param p[S] = 1", {"S": ["a", b"\xff"]}, "bad key at place 2: b'\\xff' is not text in UTF-8"),
        ("set S param p[S] = 1", {"S": [object()]}, "type object is neither a number, text nor a date"),
        ('param p[{"a"}, {"None"}]', {"p": pd.DataFrame([[1]], ["a"], [None])}, "'p'"),
        ("param p[1..2, 1..2] default 0", {"p": pd.DataFrame([[1, 2], [2, 1]])}, "rows have no labels"),
        (
            "param p[1..3, 1..3] default 0",
            {"p": pl.DataFrame({"u": [1, 2, 3], "v": [2, 3, 1], "w": [7, 8, 9]})},
            "could be a matrix",
        ),
        (
            TABLE,
            {"T": {"k": ["a", "c"], "p": BACKWARDS}},
            "'p' given for 'T' has the label 'b', which no row has",
        ),
        (TABLE, {"T": {"k": ["a"], "p": [1, 2]}}, "'k' has 1 value, and 'p' has 2"),
        (TABLE, {"T": {"k": ["a"], "p": [[1, 2]]}}, "row 1, column 'p': a value of the type list"),
    ],
)
def test_what_would_be_a_guess_is_refused(model, data, words):
    assert words in refusal(model, **data)


@pytest.mark.parametrize(
    ("use", "warned"),
    [
        ("param p[m in M] = 0 if m == first(M) else ord(prev(m))", ["first", "ord", "prev"]),
        ('set L = {m for m in M if m != "Jan"} union {"x"} param p[m in L] = nextw(m)', ["nextw"]),
        ("set L = M param p = last(L)", ["last"]),
        ("param p[M] = [1, 2, 3]", ["'p'"]),
        ('set L = {"Jan", "Feb"} inter M param p[m in L] = prevw(m)', []),
        ("param p[M] = card(M)", []),
    ],
)
def test_the_order_of_a_python_set_is_not_relied_on_in_silence(use, warned):
    text, months = f"set M {use} var x in [0, 1] maximize f: x", ["Jan", "Feb", "Mar"]
    for kind in (set, frozenset):
        found = fgpdsl.parse(text, {"M": kind(months)})._bound.warnings
        assert len(found) == len(warned) and all(any(word in each for each in found) for word in warned)
        assert all('sorted ("Feb", "Jan", "Mar"); give \'M\' as a list' in each for each in found)
    assert not fgpdsl.parse(text, {"M": dict.fromkeys(months).keys()})._bound.warnings


def test_values_in_the_order_of_a_python_set():
    text = "set S param p[S] var x in [0, 1] maximize f: x"
    assert "the values of 'p' follow" in fgpdsl.parse(text, {"S": {"a", "b"}, "p": [1, 2]})._bound.warnings[0]
    assert not fgpdsl.parse(text, {"S": {"a", "b"}, "p": BACKWARDS})._bound.warnings


def test_a_result_records_what_was_given():
    assert summarised(np.ma.array([1, 2], mask=[0, 1])) == summarised([1, pd.NA]) == {"value": [1, None]}
    cube = xr.DataArray(np.arange(36).reshape(6, 6), dims=["A", "B"])
    masked = np.ma.masked_less(cube.values, 3)
    values = [cube, cube.rename(A="B", B="A"), cube.assign_coords(A=range(6)), masked, masked.data]
    assert len({summarised(each)["sha256"] for each in values}) == len(values)


def test_a_sweep_takes_the_same_values():
    days = np.array(["2024-01-31", "2024-02-01"], "M8[ns]")
    vary = {"day": days, "wait": np.array([HOUR], "m8[ns]"), "n": pa.array([1, 2]), "m": xr.DataArray([3])}
    assert axes_of(vary) == {"day": ["2024-01-31", "2024-02-01"], "wait": ["1:00:00"], "n": [1, 2], "m": [3]}
    with pytest.raises(fgpdsl.UsageError, match="finite numbers"):
        scenarios(axes_of({"n": np.ma.array([1, 2], mask=[0, 1])}))


def test_a_journal_tells_data_apart_that_prints_alike():
    one, other = np.zeros(2000), np.eye(1, 2000, 1000)[0]
    for make in (
        lambda values: pa.table({"p": values}),
        lambda values: pl.LazyFrame({"p": values}),
        lambda values: xr.DataArray(values),
        lambda values: xr.DataArray(one, {"k": values}, "k").to_dataset(name="p"),
        lambda values: scipy.sparse.csr_matrix([values]),
    ):
        assert _digest([make(one)]) == _digest([make(one.copy())]) != _digest([make(other)])


def test_the_columns_of_a_data_set_win_over_the_models_own_data():
    parsed, columns = parse_text(TABLE, "<model>", Path()), {"k": ["a"], "p": [1]}
    for table in (pa.table(columns), pd.DataFrame(columns).to_records(), [Pair("a", 1)], {"a": {"p": 1}}):
        assert set(labelled_data_sets(parsed, {"p": 5, "q": 6}, [{"T": table}])["1"].data) == {"T", "q"}


def run_forked(work):
    if not hasattr(os, "fork"):
        pytest.skip("needs fork")
    child = multiprocessing.get_context("fork").Process(target=work)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child.start()
    child.join(60)
    child.kill()
    assert child.exitcode == 0


def test_a_forked_child_reads_what_its_parent_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(delimited, "_LARGE", 0)
    monkeypatch.setattr(frames, "_LONG", 0)
    Path("t.csv").write_text("k,p\na,1\nb,2\n")
    columns = {"k": ["a", "b"], "p": [1, 2]}
    frame = pl.DataFrame(columns, schema_overrides={"k": pl.Categorical})

    def work():
        for data in ({}, {"T": columns}, {"T": frame}, {"p": frame}):
            assert read('table T[k] from "t.csv": p', **data) == {"a": 1, "b": 2}

    def in_child():
        work()
        assert packed(frame)
        assert "lazy frame after a fork" in refusal("table T[k]: p", T=frame.lazy())

    work()
    run_forked(in_child)


@pytest.mark.slow
def test_a_forked_child_writes_what_its_parent_wrote(tmp_path):
    program = fgpdsl.parse("var x[1..2] in [0, 1] maximize f: x[1] + x[2]").compile()
    program.write(tmp_path / "parent.lp")
    run_forked(lambda: program.write(tmp_path / "child.lp"))
    assert (tmp_path / "child.lp").read_text() == (tmp_path / "parent.lp").read_text()


@pytest.mark.slow
def test_no_library_is_imported_for_data_that_is_not_its_own():
    script = """
import sys, numpy, fgpdsl
rows = {"k": numpy.arange(30000), "p": [1.0] * 30000}
fgpdsl.parse("table T[k]: p param q[1..2] var x in [0, 1] maximize f: x", {"T": rows, "q": {1: 1, 2: 2}})
assert not {"pandas", "pyarrow", "xarray"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", script], check=True)
