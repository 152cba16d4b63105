"""Grids, numbers, levers and the choice of goals, and what the terminal and the workbook make of them."""

import pickle
from dataclasses import replace

import openpyxl
import pytest

import fgpdsl
from fgpdsl.cli.main import run
from fgpdsl.report.attainment import distribution, shortlist
from fgpdsl.report.grids import grids, looks_like_periods
from fgpdsl.report.levers import levers, tradeoffs
from fgpdsl.report.numbers import column
from fgpdsl.report.terminal import result_text
from fgpdsl.solve.answer import Answer, ConstraintResult, GoalResult

PLAN = """
set Goods = {"pie", "=1+1", "a\tb"}
set Months = 1..3
set Roads = {(1, 2), (3, 4), (5, 6), (7, 8)}
set value = {"v"}
param size[Goods] = {"pie": 10, "=1+1": 20, "a\tb": 30}
var make[g in Goods, t in Months] in [0, size[g] + t]
var late[g in Goods, t in Months if t > 1 or g != "pie"] in [0, t]
var trip[i in Months, j in Months, Goods] in [0, 10*i + j]
var flow[(a, b) in Roads] in [0, a]
var crew[t in Months] in [0, t]
var van[t in Months] in [0, 2*t]
var odd[value] in [0, 1]
var spare in [0, 7]
let twice[g in Goods, t in Months] = 2*make[g, t]
constraint oven[t in Months]: sum(make[g, t] for g in Goods) <= 1000
maximize all: (spare + odd["v"] + sum(flow[a, b] for (a, b) in Roads) + sum(crew[t] + van[t] for t in Months)
    + sum(make[g, t] + (late[g, t] if t > 1 or g != "pie" else 0) for g in Goods, t in Months)
    + sum(trip[i, j, g] for i in Months, j in Months, g in Goods))
"""


@pytest.fixture(scope="module")
def plan():
    return fgpdsl.parse(PLAN).solve()


def words(text):
    return [line.split() for line in text.splitlines()]


def test_each_shape_gets_its_layout(plan):
    found = {grid.names: grid for grid in grids(pickle.loads(pickle.dumps(plan)))}
    assert {names: (grid.axes, grid.across) for names, grid in found.items()} == {
        ("spare",): ((), ""),
        ("make",): (("Goods",), "Months"),
        ("late",): (("Goods",), "Months"),
        ("trip",): (("i", "j"), "Goods"),
        ("flow",): (("a", "b"), ""),
        ("crew", "van"): (("Months",), ""),
        ("odd",): (("value",), ""),
    }
    assert found["make",].values.tolist() == [[11, 12, 13], [21, 22, 23], [31, 32, 33]]
    assert found["make",].periods_across and found["crew", "van"].periods_down
    assert found["crew", "van"].values.tolist() == [[1, 2], [2, 4], [3, 6]]
    late = found["late",]
    assert late.columns == [1, 2, 3] and late.present[0].tolist() == [False, True, True]
    assert late.values[1].tolist() == [1, 2, 3]


def test_periods():
    assert looks_like_periods("S", ["Jan", "February"]) and looks_like_periods("weeks", [1, 2])
    assert not looks_like_periods("Shops", [1, 2]) and not looks_like_periods("S", ["market", "mayor"])


@pytest.mark.parametrize(
    ("values", "scale", "written"),
    [
        ([2.8e-12, 1.5, 400, None], 0, ["0.0", "1.5", "400.0", ""]),
        ([-2.8e-12], 400, ["0"]),
        ([2.8e-12, 4e-12], 5e-12, ["2.8e-12", "4e-12"]),
        ([1e12, 0.5], 0, ["1000000000000.0", "0.5"]),
        ([1e6, 3e-6], 0, ["1000000", "3e-06"]),
        ([3.9999999999, 1e20], 0, ["4", "1e+20"]),
    ],
)
def test_a_column_shares_a_format(values, scale, written):
    assert column(values, scale) == written


def test_the_terminal_wraps_and_keeps_text_inert(plan):
    assert ["pie", "11", "12", "13"] in words(str(plan)) and ["pie", "-", "2", "3"] in words(str(plan))
    assert "\t" not in str(plan)
    narrow = words(result_text(plan, ["make"], width=14))
    assert ["pie", "11", "12"] in narrow and ["pie", "13"] in narrow


def test_large_grids_are_cut_or_listed():
    result = fgpdsl.parse(
        "set N = 1..70\nvar full[i in N, j in N] in [i, i]\nvar thin[i in N, j in N] in [0, 1 if i == j + 68 else 0]\n"
        "maximize z: sum(full[i, j] + thin[i, j] for i in N, j in N)"
    ).solve()
    text = str(result)
    assert "50 more rows" in text and "--show full lists all" in text and "(4,898 at 0 are not shown)" in text
    assert ["70", "2", "1"] in words(text) and max(map(len, text.splitlines())) <= 100
    rows = [row[1:] for row in words(result_text(result, ["full"])) if row[:1] == ["69"]]
    assert [cell for row in rows for cell in row] == ["69"] * 70


@pytest.mark.parametrize("count", [100, 2000])
def test_a_short_list_keeps_the_missed_goals(count):
    goals = {f"g[{k}]": GoalResult(1.0, 1.0, 1.0, 0.0, under=0.0) for k in range(count)}
    goals |= {
        name: GoalResult(share, share, 1.0, 0.0, under=1 - share)
        for name, share in (("g[70]", 0.6), ("g[90]", 0.1))
    }
    assert shortlist(goals, 10)[:3] == ["g[90]", "g[70]", "g[0]"]
    counts = {label: number for label, number in distribution(goals) if number}
    assert counts == {"fully met": count - 2, "50% to 75%": 1, "under 25%": 1}
    text = result_text(Answer("optimal", goals=goals))
    assert "g[90]" in text and "none of them missed" in text and ("fully met" in text) == (count > 100)


def test_levers_rank_by_the_worth_of_one_percent():
    rows = {f"balance[{k}]": (500.0, 1.0, "=") for k in range(9)} | {
        "link": (0.0, 9.0, "="),
        "grams": (1e6, 1e-5, "+"),
        "tonnes": (1.0, 0.004, "+"),
        "least": (50.0, -0.02, "-"),
        "demand": (300.0, -0.001, "="),
        "loose": (5.0, 0.0, "+"),
    }
    result = Answer(
        "optimal",
        method="maxmin",
        variables={"x": 0.0, "y": 8.0},
        goals={"g": GoalResult(1.0, 0.5, 2.0, 0.0, under=0.5)},
        constraints={name: ConstraintResult(value, 0.0, price) for name, (value, price, _) in rows.items()},
        bound_prices={"x": -3.0, "y": 0.01},
        _senses={"constraints": "".join(row[2] for row in rows.values()), "bound_prices": "-+"},
    )
    found = {lever.name: str(lever) for lever in levers(result)}
    assert list(found) == ["grams", "least", "demand", "y", "tonnes", "balance[0]"]
    assert found["tonnes"] == "one more unit of tonnes raises the least satisfaction by 0.4 points"
    assert found["least"] == "one unit less of least raises the least satisfaction by 2 points"
    assert found["demand"] == "one more unit of demand lowers the least satisfaction by 0.1 points"
    assert found["y"] == "allowing one more of y raises the least satisfaction by 1 point"
    assert [lever.name for lever in levers(result, 2)] == ["grams", "least"]


def test_levers_say_what_solving_again_gives(tmp_path):
    model = fgpdsl.parse(
        "set T = 1..2\nparam cap[T] = [30, 40]\nparam need = 5\nvar x[T] >= 0\nvar y >= 0\nvar extra in [0, 2]\n"
        "constraint oven[t in T]: x[t] + y <= cap[t] + extra\nconstraint least: need <= y\n"
        "maximize profit: 3*x[1] + x[2]"
    )
    result = model.solve()
    found = {lever.name: lever for lever in levers(result)}
    assert list(found) == ["oven[1]", "oven[2]", "least", "extra"] and found["oven[1]"].level == 30
    eased = model.solve(set={"need": 5 + found["least"].step})
    assert found["least"].change == pytest.approx(eased.objective - result.objective) == 4
    assert "one more unit of oven[1] raises profit by 3 (1%: 0.9)" in str(result)
    assert words(result_text(result, ["oven"]))[-2:] == [
        ["oven[1]", "0", "0", "3"],
        ["oven[2]", "0", "0", "1"],
    ]
    assert "Slack" in result_text(result, everything=True) and "Slack" not in str(result)
    assert result.to_frame("oven").select("T", "price").rows() == [(1, 3), (2, 1)]
    assert result.to_frame("constraints").columns == ["name", "value", "slack", "price"]
    result.write(tmp_path / "out.xlsx")
    assert {"constraints", "bound prices", "what holds it back"} <= set(
        openpyxl.load_workbook(tmp_path / "out.xlsx").sheetnames
    )


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("2*x <= cap", "one more unit of c raises z by 0.5"),
        ("cap >= 2*x", "one more unit of c raises z by 0.5"),
        ("cap + y >= 2*x", "one more unit of c raises z by 0.5"),
        ("cap == 2*x", "one more unit of c raises z by 0.5"),
        ("0 <= 2*x <= cap", "one more unit of c raises z by 0.5"),
        ("cap <= 100 - 2*x <= 200", "one unit less of c raises z by 0.5"),
    ],
)
def test_a_lever_moves_the_stated_amount_on_either_side(row, said):
    text = f"param cap = 10\nvar x >= 0\nvar y in [0, 0]\nconstraint c: {row}\nmaximize z: x"
    assert list(map(str, levers(fgpdsl.parse(text).solve(solver="cbc")))) == [said]


def test_tradeoffs_follow_each_goals_direction():
    goals = {"profit": GoalResult(5.0, 0.5, 10.0, 0.0), "carbon": GoalResult(5.0, 0.5, 0.0, 10.0)}
    result = Answer(
        "optimal", goals=goals, tradeoffs={"profit": {"carbon": 38.0}, "carbon": {"profit": 1 / 38}}
    )
    assert list(map(str, tradeoffs(result))) == ["one less of carbon costs 38 of profit"]
    turned = replace(result, tradeoffs={"profit": {"carbon": 0.5}})
    assert list(map(str, tradeoffs(turned))) == ["one more of profit adds 2 to carbon"]


@pytest.mark.parametrize(
    ("corner", "said"),
    [("x <= 6", "one more of b costs 0.5 of a"), ("5*x + y <= 34", "one more of a costs 5 of b")],
)
def test_a_tradeoff_at_a_corner_is_that_of_the_move_it_names(corner, said):
    """At (6, 4), more of x is impossible or costs 5 of y, though less of x gains only 2."""
    model = f"var x, y >= 0  constraint 2*x + y <= 16  constraint {corner}  goal a: x >~ 12 limit 0"
    result = fgpdsl.parse(f"{model}  goal b: y >~ 8 limit 0  solve maxmin").solve()
    assert list(map(str, tradeoffs(result))) == [said]


def test_workbook_and_frames_name_the_sets(plan, tmp_path):
    plan.write(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert list(book["make grid"].values)[:3] == [
        ("Goods \\ Months", 1, 2, 3),
        ("pie", 11, 12, 13),
        ("=1+1", 21, 22, 23),
    ]
    assert book["make grid"]["A3"].data_type == book["trip grid"]["D1"].data_type == "s"
    assert book["late grid"]["B2"].value is None and book["twice grid"]["B2"].value == 22
    assert "flow grid" not in book and ("version", "fgpdsl", fgpdsl.__version__) in [
        row[:3] for row in book["inputs"].values
    ]
    assert plan.to_frame("make").columns == ["key1", "key2", "value", "Goods", "Months"]
    assert plan.to_frame("odd").rows(named=True) == [{"key1": "v", "value": 1, "value key": "v"}]


def test_show_and_all(tmp_path, capfd):
    (tmp_path / "m.fgp").write_text(PLAN + "param unused = 4\n")

    def solve(*flags):
        return run(["solve", str(tmp_path / "m.fgp"), *flags]), *capfd.readouterr()

    code, out, _ = solve("--show", 'van,make["pie", 2]', "--show", "twice", "--set", "unused=5")
    assert code == 0 and "Replaced: unused = 5 (the model has 4)" in out and "crew" not in out
    assert all(row in words(out) for row in (["make[pie,2]", "12"], ["3", "6"], ["pie", "22", "24", "26"]))
    for name, nearest in (("mak", "make"), ("make[pi,2]", "make[pie,2]"), ("ovn", "oven")):
        code, out, err = solve("--show", name)
        assert (code, out) == (2, "") and f"did you mean '{nearest}'?" in err
    assert solve("--show", "van", "--json")[0] == solve("--show", ",")[0] == 2


@pytest.mark.parametrize(("size", "promises"), [(3, 0), (300, 0), (4200, 4200)])
def test_a_gain_that_needs_two_rows_to_move_is_not_promised(size, promises):
    """Each row has a twin, so relaxing it alone gains nothing. The largest model gets no solves to find that."""
    result = fgpdsl.parse(f"""set I = 1..{size} var x[I] >= 0 maximize f: sum(x[i] for i in I)
        constraint oven[i in I]: x[i] + x[nextw(i)] <= 2 constraint shelf[i in I]: x[i] + x[nextw(i)] <= 2""").solve()
    found = [str(lever) for lever in levers(result)]
    assert len(found) <= promises and all("may raise f by up to" in each for each in found)
    assert bool(found) == bool(promises)
