"""A parameter's file gives each value to the element that its headers say, whatever the order of its columns."""

import itertools

import numpy as np
import pandas
import pytest

from fgpdsl import ModelError
from tests.data.test_workbooks import xlsx
from tests.stages import bound

HOURS = 'set Hour = 1..3 param cap[Hour] from "t" var x[h in Hour] >= cap[h] minimize f: 0'
PLANTS = """set Plant = 1..2 set Hour = 1..2 param cap[Plant, Hour] from "t"
var x[p in Plant, h in Hour] >= cap[p, h] minimize f: 0"""
ARCS = """set N = {"a", "b"} param cap[src in N, dst in N] from "t" default 0
var x[i in N, j in N] >= cap[i, j] minimize f: 0"""
SWAPPED = "|1,1,11|1,2,21|2,1,12|2,2,22"
RIGHT = {HOURS: [10, 20, 35], PLANTS: [11, 12, 21, 22], ARCS: [0, 7, 0, 0]}


@pytest.fixture
def read(tmp_path):
    def answer(model, content):
        (tmp_path / "t").write_bytes(
            content.replace("|", "\n").encode() if isinstance(content, str) else content
        )
        found = bound(model, tmp_path)
        return found.problem.columns.lower.tolist(), list(found.warnings)

    return answer


@pytest.mark.parametrize(
    ("model", "text"),
    [
        (HOURS, ",hour,cap|0,1,10|1,2,20|2,3,35|3,4,40"),
        (HOURS, ",hour,MW|0,1,10|1,2,20|2,3,35|3,4,40"),
        (HOURS, '"","hour","cap"|"1",3,35|"2",1,10|"3",2,20'),
        (HOURS, "id,hour,cap|1,3,35|2,1,10|3,2,20"),
        (HOURS, "Unnamed: 0,t,cap|0,1,10|1,2,20|2,3,35"),
        (HOURS, ",Unnamed: 0,t,cap|0,0,1,10|1,1,2,20|2,2,3,35|3,3,4,40"),
        (HOURS, "Sr. No.,t,cap|7,1,10|8,2,20|9,3,35"),
        (HOURS, ",cap|1,10|2,20|3,35"),
        (HOURS, "hour,cap|0,4|1,10|2,20|3,35"),
        (HOURS, "t,cap|0,4|1,10|2,20|3,35"),
        (HOURS, ",age,cap|1,7,10|2,8,20|3,9,35"),
        (HOURS, "t,hour rank,cap|1,3,10|2,1,20|3,2,35"),
        (HOURS, "MW,hour|10,1|20,2|35,3"),
        (PLANTS, "hour,plant,cap" + SWAPPED),
        (PLANTS, "Hours,Plant ID,MW" + SWAPPED),
        (PLANTS, "hour,unit,cap" + SWAPPED),
        (PLANTS, "t,plant,cap" + SWAPPED),
        (PLANTS, "Hour of day,power_plant,cap" + SWAPPED),
        (PLANTS, ",Hour of day,power_plant,cap|0,1,1,11|1,1,2,21|2,2,1,12|3,2,2,22"),
        (PLANTS, ",a,b,MW|0,1,1,11|1,2,1,21|2,1,2,12|3,2,2,22"),
        (PLANTS, ",unit,1,2|0,1,11,12|1,2,21,22"),
        (PLANTS, "plant\\hour,1,2|1,11,12|2,21,22"),
        (PLANTS, ",1,2|1,11,12|2,21,22"),
        (PLANTS.replace("Hour = 1..2", "Hour = {7, 8}"), "hour,1,2|7,11,21|8,12,22"),
        (ARCS, "dst,src,cap|b,a,7"),
        (ARCS, "to,from,cap|b,a,7"),
        (ARCS, "from,to,cap|a,b,7"),
        (ARCS, "i,N,cap|a,b,7"),
    ],
)
def test_keys_are_found(read, model, text):
    assert read(model, text) == (RIGHT.get(model, RIGHT[PLANTS]), [])


@pytest.mark.parametrize(
    ("model", "text", "words"),
    [
        (HOURS, ",t,cap|0,1,10|1,2,20|2,3,35|3,4,40", "passed over as row numbers"),
        (HOURS, ",rank,cap|1,3,10|2,1,20|3,2,35", "may only number the rows"),
        (HOURS, ",cap|0,4|1,10|2,20|3,35", "may only number the rows"),
        (HOURS, "n,t,cap|0,1,4|1,2,10|2,3,20|3,4,35", "may only number the rows"),
        (HOURS, "t,hour,cap|1,1,10|2,1,20|3,2,35", "in the order of the columns"),
        (PLANTS, "hour,1,2|1,11,21|2,12,22", "read down and not across"),
    ],
)
def test_a_file_that_could_mean_two_things_warns(read, model, text, words):
    values, warnings = read(model, text)
    assert values == RIGHT[model] and words in warnings[0]


@pytest.mark.parametrize("header", ["next,hour", "cap,t"])
def test_values_that_could_be_the_keys_warn(read, header):
    values, [warning] = read(HOURS, header + "|2,1|3,2|1,3")
    assert values == [3, 1, 2] and "could hold its keys" in warning


@pytest.mark.parametrize("key", ["hour", "t"])
def test_a_note_below_the_rows_does_not_make_keys_of_their_numbers(read, key):
    with pytest.raises(ModelError, match="row 6"):
        read(HOURS, f",{key},cap|0,1,10|1,2,20|2,3,35|3,4,40|Source: meters,,")


def test_a_key_column_may_be_called_line(read):
    rows = "".join(f"|{line},1,{line % 7}" for line in range(1, 31))
    model = PLANTS.replace("Plant = 1..2", "Plant = 1..30").replace("Hour = 1..2", "Hour = {1}")
    assert read(model, "line,hour,cap" + rows) == ([line % 7 for line in range(1, 31)], [])


@pytest.mark.parametrize("numbered", [False, True])
def test_every_order_in_which_pandas_saves_a_frame(read, numbered):
    model = """set Plant = 0..2 set Hour = 0..2 set City = 0..2 param cap[Plant, Hour, City] from "t"
    var x[p in Plant, h in Hour, c in City] >= cap[p, h, c] minimize f: 0"""
    frame = pandas.DataFrame(itertools.product(range(3), repeat=3), columns=["plant", "hour", "city"])
    frame["cap"] = values = (np.random.default_rng(0).permutation(27) + 0.5).tolist()
    frame = frame.sample(frac=1, random_state=0)
    for order in map(list, itertools.permutations(frame)):
        assert read(model, frame[order].to_csv(index=numbered)) == (values, []), order
    for *down, across in itertools.permutations(["plant", "hour", "city"]):
        pivot = frame.pivot(index=down, columns=across, values="cap").reset_index()
        assert read(model, pivot.to_csv(index=numbered))[0] == values, down


def test_the_key_columns_of_a_table_name_its_parts_in_a_workbook(read, tmp_path):
    (tmp_path / "arcs.csv").write_text("tail,head\n1,2\n2,1\n")
    model = """table Arcs[tail, head] from "arcs.csv" param cap[Arcs] from "t"
    var x[(i, j) in Arcs] >= cap[i, j] minimize f: 0"""
    assert read(model, xlsx([["Head", "Tail", "cap"], [2, 1, 12], [1, 2, 21]])) == ([12, 21], [])


EMPTY = "'t' has a header but no rows"


@pytest.mark.parametrize(
    "content", ["k,cap", "k;cap||;|", xlsx([["k", "cap"]])], ids=["csv", "blank", "xlsx"]
)
@pytest.mark.parametrize(
    "model",
    [
        HOURS,
        'table T[k] from "t": cap var x[T] >= 0 minimize f: 0',
        'table T[k] from "t": cap var x >= cap["a"] minimize f: 0',
        'table T[k] from "t": cap var x >= 0 minimize f: x / card(T)',
    ],
)
def test_an_error_names_a_file_that_has_only_a_header(read, model, content):
    with pytest.raises(ModelError, match=r"'t'.* has a header but no rows"):
        read(model, content)


def test_a_file_with_only_a_header_is_legal(read):
    assert read(ARCS, "src,dst,cap") == ([0] * 4, [f"line 1: {EMPTY}"])
    with pytest.raises(ModelError) as caught:
        read(ARCS + " + y", "src,dst,cap")
    assert EMPTY not in str(caught.value)


@pytest.mark.parametrize(
    "titles", ["h p", "HourOfDay PowerPlant", "hour unit", "hour_of_day power.plant", "hours plantId"]
)
def test_titles_mean_the_same_in_a_file_a_frame_and_a_series(read, titles):
    keys = titles.split()
    frame = pandas.DataFrame([[1, 1, 11], [1, 2, 21], [2, 1, 12], [2, 2, 22]], columns=[*keys, "cap"])
    model = PLANTS.replace("cap[Plant, Hour]", "cap[p in Plant, h in Hour]")
    assert read(model, frame.to_csv(index=False)) == (RIGHT[PLANTS], [])
    for data in (frame, frame.set_index(keys)["cap"], frame.rename(columns={"cap": "MW"})):
        assert bound(model, cap=data).problem.columns.lower.tolist() == RIGHT[PLANTS]
