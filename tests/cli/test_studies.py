import json

import pytest

import fgpdsl
from fgpdsl.cli.main import run

PAPER = """var x1 >= 1 var x2 >= 2 param most = 5 constraint x1 + x2 <= most
goal Z1: x1^2 + x2^2 + 2*x1 + 1 >~ 20 limit 15 goal Z2: x1^2 + x2^2 - 1 >~ 16 limit 14
approximate taylor at (x1 = 3, x2 = 2)"""
SPLIT = "var x, y integer in [0, 3] constraint x + y <= 3 maximize a: x maximize b: y solve maxmin"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(name, text, *flags):
        (tmp_path / "m.fgp").write_text(text)
        return run([name, "m.fgp", *flags]), *capsys.readouterr()

    return call


def values(entries):
    return [tuple(round(goal["value"], 6) for goal in each["goals"].values()) for each in entries]


def test_compare_redraws_the_papers_figure(command):
    code, out, _ = command("compare", PAPER, "--json", "--segments", "4")
    runs = json.loads(out)["runs"]
    assert code == 0 and values(runs) == [(20, 16), (20, 12), (20, 16)]
    assert [each["status"] for each in runs] == ["approximate", "approximate", "optimal"]
    assert all(each["rows"] > 0 and each["seconds"] > 0 for each in runs)


def test_error_is_what_the_form_misjudges():
    model = fgpdsl.parse("var x in [0, 4] constraint x >= 1 minimize f: x^2 approximate taylor at (x = 3)")
    study = model.compare(approximate=["taylor", "adaptive"])
    assert [row["error"] for row in study.rows()] == [pytest.approx(4), None]  # The tangent says -3 at 1.


def test_a_method_that_cannot_take_the_model_is_a_column():
    study = fgpdsl.parse("var x in [0, 1] goal g: x >= 2").compare(method=["minsum", "maxmin"])
    assert [each.status for each in study] == ["optimal", "no_solution"]
    assert "crisp" in study.warnings[0] and not study.complete


def test_stackelberg_beside_the_compromise():
    text = "var x in [0, 4] maximize F: y - x/2 follower { var y in [0, 4] minimize f: y constraint y >= x }"
    exact, compromise = fgpdsl.parse(text).compare(method=["stackelberg", "maxmin"])
    assert exact.objective == pytest.approx(2) and compromise.goals["f"].membership == pytest.approx(
        0.5, abs=1e-4
    )


def test_pareto(command, tmp_path):
    code, out, _ = command("pareto", SPLIT, "--json", "-o", "f.csv", "--report", "f.html")
    assert code == 0 and sorted(values(json.loads(out)["points"])) == [(0, 3), (1, 2), (2, 1), (3, 0)]
    assert (
        len((tmp_path / "f.csv").read_text().splitlines()) == 5
        and "<svg" in (tmp_path / "f.html").read_text()
    )


def test_an_infeasible_scenario_is_a_row(command, tmp_path):
    code, out, _ = command(
        "sweep", PAPER, "--vary", "most=2,5", "--approximate", "adaptive", "--json", "--jobs", "1"
    )
    runs = json.loads(out)["runs"]
    assert code == 0 and [(each["settings"]["most"], each["status"]) for each in runs] == [
        (2, "infeasible"),
        (5, "optimal"),
    ]
    assert [each.name for each in tmp_path.iterdir()] == ["m.fgp"]


@pytest.mark.parametrize(("name", "key"), [("compare", "runs"), ("pareto", "points")])
def test_an_infeasible_model_exits_with_3(command, name, key):
    code, out, _ = command(name, SPLIT + " constraint x >= 9", "--json")
    assert code == 3 and not any(each["variables"] for each in json.loads(out)[key])


@pytest.mark.parametrize(
    "flags",
    [
        ("compare", "--method", "minsum,maxmn"),
        ("compare", "--report", "page.txt"),
        ("pareto", "--points", "1"),
        ("sweep", "--vary", "most=1:2"),
        ("sweep", "--vary", "most=1", "--vary", "most=2"),
        ("solve", "-o", "result.txt"),
    ],
)
def test_wrong_usage(command, flags):
    code, out, err = command(flags[0], PAPER, *flags[1:])
    assert (code, out) == (2, "") and "rror" in err


def test_frames_from_python():
    model = fgpdsl.parse(PAPER)
    frame = model.sweep({"most": [2, 5]}, approximate="adaptive", jobs=1).to_frame()
    assert frame["most"].to_list() == [2, 5] and frame["Z1"].to_list() == [None, pytest.approx(20)]
    assert sorted(fgpdsl.parse(SPLIT).pareto().to_frame()["a"]) == [0, 1, 2, 3]
