"""What release 0.2.0 added: syntax, flags, JSON keys and Python names, and the files that it wrote."""

import dataclasses
import inspect
import json
import socket
from pathlib import Path

import openpyxl
import pytest

import fgpdsl
from tests.explore.serving import served
from tests.release.promises import RESULT_KEYS, assert_keeps, stored

NEW_KEYS = ["engine", "engine_reason", "fuzzy_rules", "constraints", "bound_prices", "tradeoffs", "inputs"]
OPTIONS = "method fuzzy approximate set segments error encoding solver gap time_limit threads"
OPTIONS += " efficiency_phase strict_separable prices max_size progress"
SHORT = "--data short.fgp --set hours[rye]=0.5"


@pytest.fixture(autouse=True)
def release(folder, monkeypatch):
    monkeypatch.chdir(folder / "0.2.0")


def without(content, *keys):
    return {key: value for key, value in content.items() if key not in keys}


@pytest.mark.parametrize("name", ["sets", "logic", "fuzzy", "goals", "tables", "aimless"])
def test_a_model_in_the_new_syntax_keeps_its_answer(command, name):
    found, released = command(f"solve {name}.fgp --json").json, stored(f"{name}.json")
    fixed = "status", "method", "objective", "variables", "lets", "goals", "fuzzy_rules"
    assert_keeps(found, {key: released[key] for key in fixed})
    assert_keeps(found["inputs"]["files"], released["inputs"]["files"])
    if name == "tables":
        assert_keeps(found, {key: released[key] for key in ("constraints", "bound_prices")})


def test_a_result_is_written_as_the_release_wrote_it(command):
    assert command(f"solve bakery.fgp {SHORT} -o now.json").code == 0
    found, released = stored("now.json"), stored("bakery.json")
    released["inputs"]["version"] = fgpdsl.__version__
    assert_keeps(found, without(released, "engine", "engine_reason"))
    assert isinstance(found["engine"], str) and isinstance(found["engine_reason"], str)


def test_a_stored_result_can_be_rebuilt_and_saved():
    content = without(stored("bakery.json"), "format")
    content["goals"] = {name: fgpdsl.GoalResult(**each) for name, each in content["goals"].items()}
    content["constraints"] = {"oven": fgpdsl.ConstraintResult(**content["constraints"]["oven"])}
    fgpdsl.Result(**content).write("again.json")
    assert_keeps(stored("again.json"), stored("bakery.json"), within=0)


def assert_resumed(study, journal):
    """A row that was solved again would not have the same `seconds`."""
    rows = [json.loads(line) for line in journal.splitlines()[1:]]
    kept = [row["result"] | {"settings": row["settings"], "seconds": row["seconds"]} for row in rows]
    assert_keeps(study["runs"][:2], kept, within=0)
    assert study["complete"] and [run["status"] for run in study["runs"]] == ["optimal"] * 3


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("default.jsonl", "--vary oven_hours=4:12:4"),
        ("levels.jsonl", f"--vary level=0:1:0.5 {SHORT} --method additive"),
    ],
)
def test_a_journal_resumes(command, name, flags):
    journal, line = Path(name).read_text(), f"sweep bakery.fgp {flags} --jobs 1 --resume --journal {name}"
    assert command(f"{line} --fuzzy jimenez(0.5)").code == 2
    assert_resumed(command(f"{line} --json").json, journal)


def test_a_journal_of_data_sets_resumes():
    journal = Path("data_sets.jsonl").read_text()
    data_sets = {"long": {"oven_hours": 14}, "short": "short.fgp", "even": {"hours": [1, 1]}}
    study = fgpdsl.load("bakery.fgp").sweep(
        data_sets=data_sets, jobs=1, journal="data_sets.jsonl", resume=True
    )
    assert_resumed(study.to_dict(), journal)
    assert study.inputs["files"][0]["name"] == "bakery.fgp" and isinstance(study.finding, str)
    pytest.importorskip("pandas")
    assert list(study.to_pandas()["data_set"]) == list(data_sets)
    assert list(study[0].to_pandas(name="bake")["Goods"]) == ["rye", "bun"]


def assert_same_plan(found, released):
    """Apart from its sentences."""
    assert_keeps(found, without(released, "headline", "notes", "tradeoffs"))


def test_a_file_of_plans_opens_whole():
    """The release had made four steps and undone the last. It had pinned four plans and dropped the third."""
    released = stored("bakery.plans.json")
    steps, pins = [step["plan"] for step in released["history"]], released["pinned"]
    with served("bakery.fgp") as server:
        state = server.settled()
        assert state["message"] is None and state["errors"] is None
        assert_keeps(state["pinned"], [without(pin, "model") | {"stale": False} for pin in pins], within=0)
        assert_same_plan(state["plan"], steps[2])
        for action, at in (("redo", 3), ("undo", 2), ("undo", 1), ("undo", 0)):
            state = server.post(action)
            assert_same_plan(state["plan"], steps[at])
            assert (state["can_undo"], state["can_redo"]) == (at > 0, at < 3)
        assert_same_plan(server.post("restore", id=4)["plan"], pins[2]["plan"])
        assert [pin["id"] for pin in server.post("pin", name="New")["pinned"]] == [1, 2, 4, 5]
    saved = stored("bakery.plans.json")
    assert_keeps(saved | {"pinned": saved["pinned"][:3]}, {"format": 1, "pinned": pins}, within=0)
    assert not list(Path().glob("*.damaged*"))


@pytest.mark.parametrize("name", ["check", "compile", "solve", "compare", "pareto", "sweep", "explore"])
def test_every_command_takes_the_new_flags(command, name):
    """A wrong flag would give 2, before the model is missed."""
    own = {"sweep": "--vary cap=1", "explore": "--port 0 --no-browser"}.get(name, "")
    ended = command(f"{name} absent.fgp {SHORT} --fuzzy necessity(0.8) --no-prices --solver auto {own}")
    assert ended.code == 1 and "absent.fgp" in ended.err and not ended.out


@pytest.mark.parametrize("solver", ["scip", "clarabel", "gurobi"])
def test_the_new_solvers_can_be_named(command, solver):
    assert solver in command("solve --help").out


@pytest.mark.parametrize(
    ("method", "objective"), [("chebyshev", 0.05), ("extended(0.5)", 0.075), ("weighted_maxmin", 0.5)]
)
def test_the_new_methods(command, method, objective):
    found = command(f"solve goals.fgp --method {method} --no-prices --json").json
    assert found.keys() >= {*RESULT_KEYS, *NEW_KEYS}
    assert_keeps(found, {"status": "optimal", "method": method, "objective": objective})
    assert found["constraints"] == found["bound_prices"] == found["tradeoffs"] == {}


def test_check_and_compile(command):
    assert command("check bakery.fgp --json").json.keys() >= {"engine", "engine_reason"}
    assert "2.5" in command("compile bakery.fgp --after fuzzy").out
    for name in ("logic", "ties"):
        assert "apart" in command(f"compile logic.fgp --after {name}").out, name
    assert r"\begin" in command("compile bakery.fgp --emit latex --crisp").out
    assert command("compile bakery.fgp -o out.nl").code == 0
    assert (
        Path("out.nl").read_text().startswith("g") and command("compile bakery.fgp --emit nl").out[0] == "g"
    )


def test_solve_shows_and_saves(command):
    shown = command("solve bakery.fgp --show oven --show bake[rye],goals")
    assert shown.code == 0 and "bake[rye]" in shown.out and "bake[bun]" not in shown.out
    assert "oven" in command("solve bakery.fgp --all -o out.xlsx").out
    book = openpyxl.load_workbook("out.xlsx")
    assert {"what holds it back", "constraints", "tradeoffs", "inputs"} <= set(book.sheetnames)
    assert next(book["constraints"].values)[:4] == ("name", "value", "slack", "price")
    assert next(book["bake"].values)[:3] == ("key1", "value", "Goods")
    assert {"fuzzy1", "fuzzy2", "fuzzy3", "fuzzy4"} <= set(next(book["goals"].values))


def test_compare_takes_rules(command):
    found = command("compare bakery.fgp --fuzzy expected,necessity(1) --json -o out.csv").json
    runs = [{"settings": {"fuzzy": "expected"}, "objective": 0.5}]
    runs += [{"settings": {"fuzzy": "necessity(1)"}, "objective": 0.375}]
    assert_keeps(found, {"runs": runs, "inputs": {"version": fgpdsl.__version__}})
    header = Path("out.csv").read_text("utf-8-sig").splitlines()[0].split(",")
    assert {"fuzzy", "objective", "profit", "profit.fuzzy1", "profit.fuzzy4"} <= set(header)


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("check sets.fgp --set need=0", 1),
        ("check bakery.fgp --data absent.fgp", 1),
        ("check bakery.fgp --fuzzy guess", 2),
        ("compile bakery.fgp --crisp", 2),
        ("solve bakery.fgp --show oven --json", 2),
        ("solve bakery.fgp --show absent", 2),
    ],
)
def test_exit_codes(command, line, code):
    ended = command(line)
    assert ended.code == code and ended.err and not ended.out


def test_explore_refuses_a_port_in_use(command):
    with socket.create_server(("127.0.0.1", 0)) as server:
        assert command(f"explore bakery.fgp --no-browser --port {server.getsockname()[1]}").code == 2


@pytest.mark.parametrize("name", ["solve", "compile", "compare", "pareto", "sweep"])
def test_every_call_takes_the_options(name):
    assert set(OPTIONS.split()) <= set(inspect.signature(getattr(fgpdsl.Model, name)).parameters)


def test_new_fields_keep_their_places():
    for kind, start, names in (
        (fgpdsl.Result, 16, NEW_KEYS),
        (fgpdsl.GoalResult, 8, ["fuzzy", "wish"]),
        (fgpdsl.ConstraintResult, 0, ["value", "slack", "price"]),
        (fgpdsl.Study, 10, ["inputs"]),
    ):
        assert [field.name for field in dataclasses.fields(kind)][start : start + len(names)] == names
    assert "ConstraintResult" in fgpdsl.__all__ and callable(fgpdsl.load_ipython_extension)


def test_the_new_arguments():
    released = stored("bakery.json")
    model = fgpdsl.load("bakery.fgp", {"hours[rye]": 0.5}, data_files=["short.fgp"])
    result = model.solve(fuzzy="necessity(0.5)", prices=True, progress=[].append)
    assert_keeps(dataclasses.asdict(result.constraints["oven"]), released["constraints"]["oven"])
    assert_keeps(list(result.goals["profit"].fuzzy), released["goals"]["profit"]["fuzzy"])
    assert result.to_frame("constraints").columns[:4] == ["name", "value", "slack", "price"]
    result.write("page.html")
    assert "<html" in Path("page.html").read_text("utf-8")
    program = fgpdsl.parse(Path("bakery.fgp").read_text(), data_files="short.fgp").compile(progress=False)
    program.write("out.nl")
    assert Path("out.nl").read_text().startswith("g") and list(program.warnings) == []
