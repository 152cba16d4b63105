"""What a time limit, Ctrl-C or an output that fails may cost: no finished row, earlier result or other output."""

import json
import shutil
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fgpdsl
from fgpdsl import notebook
from fgpdsl.cli import delivery
from fgpdsl.cli.main import run
from fgpdsl.report import delimited
from fgpdsl.report.page import pages
from fgpdsl.solve import stages
from fgpdsl.solve.driver import MAY_BE_DOMINATED
from fgpdsl.solvers.protocol import OUT_OF_TIME, Outcome
from fgpdsl.studies import findings

SPLIT = "param top = 3\nvar x, y integer in [0, 9]\nconstraint x + y <= top\n"
RANKED = SPLIT + "goal a: x >= 2 priority 1\ngoal b: y >= 2 priority 2\nsolve preemptive"
TABLED = SPLIT + "maximize a: x\nmaximize b: y\nsolve maxmin"
SWEEP = "sweep m.fgp --vary top=2,3 --jobs 1"
JOURNAL, EARLIER = Path("m.sweep.jsonl"), "an earlier result"


@pytest.fixture(autouse=True)
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("m.fgp").write_text(RANKED)
    Path("out").mkdir()
    return lambda line: (run(line.split()), *capsys.readouterr())


@pytest.fixture
def cut(monkeypatch):
    """Makes the stages of one name end as if their share of the time had run out, with or without a point."""

    def patch(name, with_point=True):
        def optimise(run, problem, *rest):
            if name not in problem.objective.name or run.session.deadline is None:
                return solve(run, problem, *rest)
            found = solve(run, problem, *rest) if with_point else Outcome("no_solution")
            return replace(found, status="feasible" if with_point else "no_solution", reason=OUT_OF_TIME)

        monkeypatch.setattr(stages, "optimise", optimise)

    solve = stages.optimise
    return patch


def raising(error):
    def fail(*arguments):
        raise error

    return fail


def stored_rows():
    return [json.loads(line) for line in JOURNAL.read_text().splitlines()[1:]]


@pytest.mark.parametrize(
    ("module", "name", "error", "code", "written"),
    [
        (delimited, "write_csv", KeyboardInterrupt(), 130, []),
        (delimited, "write_csv", OSError(28, "No space left on device"), 1, ["r.html"]),
        (pages, "study_page", KeyboardInterrupt(), 130, ["r.csv"]),
        (delivery, "show", KeyboardInterrupt(), 130, ["r.csv", "r.html"]),
        (delivery, "show", MemoryError(), 1, ["r.csv", "r.html"]),
    ],
)
def test_the_journal_outlasts_any_output_that_fails(command, monkeypatch, module, name, error, code, written):
    line = f"{SWEEP} --json -o out/r.csv --report out/r.html"
    with monkeypatch.context() as patch:
        patch.setattr(module, name, raising(error))
        ended, _, said = command(line)
    assert ended == code and "--resume" in said
    assert sorted(each.name for each in Path("out").iterdir()) == written
    seconds = [row["seconds"] for row in stored_rows()]
    ended, out, _ = command(f"{line} --resume")
    assert ended == 0 and [each["seconds"] for each in json.loads(out)["runs"]] == seconds
    assert not JOURNAL.exists()


@pytest.mark.parametrize("line", ["solve m.fgp", "compare m.fgp --method minsum,preemptive", SWEEP])
def test_each_output_in_a_folder_that_has_gone_is_named(command, monkeypatch, line):
    monkeypatch.setattr(delivery, "show", lambda text: shutil.rmtree("out"))
    code, _, said = command(f"{line} -o out/r.xlsx --report out/r.html")
    assert code == 1 and "cannot write 'out/r.xlsx'" in said and "cannot write 'out/r.html'" in said
    assert JOURNAL.exists() == (line == SWEEP)


def test_an_output_named_as_the_journal_is_not_deleted_with_it(command):
    assert command(f"{SWEEP} --journal r.json -o r.json")[0] == 0
    assert len(json.loads(Path("r.json").read_text())["runs"]) == 2


def test_python_keeps_the_journal_and_the_result_of_a_page_that_fails():
    model, call = fgpdsl.parse(RANKED), {"jobs": 1, "journal": JOURNAL, "report": "out/r.html"}
    with pytest.raises(fgpdsl.FgpError, match="folder does not exist") as caught:
        model.sweep({"top": [2]}, progress=lambda text: shutil.rmtree("out", ignore_errors=True), **call)
    assert len(stored_rows()) == len(caught.value.result) == 1
    with pytest.raises(fgpdsl.FgpError, match="folder does not exist"):
        model.solve(report="out/r.html", progress=raising(AssertionError("the work began")))
    Path("out").mkdir()
    assert model.sweep({"top": [2]}, resume=True, **call).measures == caught.value.result.measures
    assert not JOURNAL.exists()


def test_a_cell_keeps_the_journal_and_its_other_outputs(monkeypatch, capsys):
    monkeypatch.setattr(delimited, "write_csv", raising(OSError(28, "No space left on device")))
    line, variables = f"sweep --vary top=2 --jobs 1 --journal {JOURNAL} --result r --json", {}
    with pytest.raises(fgpdsl.FgpError, match="no space"):
        notebook.run_cell(f"{line} -o r.csv --report r.html", RANKED, variables)
    assert len(stored_rows()) == len(variables["r"]) == len(json.loads(capsys.readouterr().out)["runs"]) == 1
    assert Path("r.html").exists()


@pytest.mark.parametrize(("model", "stage"), [(RANKED, "priority1"), (TABLED, "b")], ids=["level", "table"])
def test_a_row_with_a_stage_out_of_time_is_solved_again(command, cut, model, stage):
    Path("m.fgp").write_text(model)
    cut(stage)
    study = json.loads(command(f"{SWEEP} --json --time-limit 600")[1])
    assert not study["complete"] and [each["status"] for each in study["runs"]] == ["feasible"] * 2
    study = json.loads(command(f"{SWEEP} --json --resume")[1])
    assert study["complete"] and [each["status"] for each in study["runs"]] == ["optimal"] * 2


def test_such_a_row_in_a_journal_of_a_release_is_solved_again(command, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(delivery, "show", raising(KeyboardInterrupt()))
        command(SWEEP)
    header, rows = JOURNAL.read_text().splitlines()[0], stored_rows()
    doubt = "the level 'priority1' is not proven: the time limit was reached"
    rows[0]["result"] |= {"status": "feasible", "warnings": [doubt]}
    JOURNAL.write_text("".join(f"{line}\n" for line in [header, *map(json.dumps, rows)]))
    runs = json.loads(command(f"{SWEEP} --json --resume")[1])["runs"]
    assert runs[0]["status"] == "optimal" and runs[1]["seconds"] == rows[1]["seconds"]


def test_a_first_priority_that_is_too_hard_for_its_share_of_the_time():
    """A market split problem, after Cornuéjols and Dawande, which branching cannot settle."""
    weights = np.random.default_rng(1).integers(0, 100, (6, 50))
    text = """param top = 5 param a[1..6, 1..50] param half[1..6] var u[1..50] binary var z in [0, top]
    goal split[i in 1..6]: sum(a[i, j]*u[j] for j in 1..50) == half[i] priority 1
    goal rest: z >= 4 priority 2 solve preemptive"""
    model = fgpdsl.parse(text, {"a": weights, "half": weights.sum(axis=1) // 2})
    assert not model.sweep({"top": [5]}, jobs=1, time_limit=2, efficiency_phase=False).complete


def test_an_efficiency_phase_is_late_only_at_the_deadline():
    result = fgpdsl.Result("optimal", warnings=[f"{MAY_BE_DOMINATED}: {OUT_OF_TIME}"])
    deadlines = None, time.monotonic() + 600, time.monotonic()
    assert [findings.ran_out_of_time(result, each) for each in deadlines] == [False, False, True]


def test_a_comparison_or_a_front_with_a_stage_out_of_time_is_not_complete(cut, monkeypatch):
    model = fgpdsl.parse(TABLED)
    cut("maxmin")
    front = model.pareto(jobs=1, time_limit=600)
    assert len(front) == 4 and not front.complete and "compromise ran out of time" in front.warnings[-1]
    cut("efficiency", with_point=False)
    monkeypatch.setattr(findings, "_EARLY_STOP_SECONDS", 600)
    study = model.compare(method=["maxmin"], approximate=["adaptive"], time_limit=600)
    assert study[0].status == "optimal" and OUT_OF_TIME in study[0].warnings[-1] and not study.complete


@pytest.mark.parametrize(
    ("line", "name"),
    [("solve m.fgp", "r.csv"), ("compare m.fgp", "r.xlsx"), ("pareto m.fgp", "r.csv"), (SWEEP, "r.xlsx")],
)
def test_a_timeout_with_no_plan_keeps_earlier_tables_and_pages(command, line, name):
    for each in (name, "r.html", "r.json"):
        Path(each).write_text(EARLIER)
    code, _, said = command(f"{line} --time-limit 0 -o {name} --report r.html")
    assert code == 4 and f"'{name}' is left as it was" in said and "'r.html' is left as it was" in said
    assert Path(name).read_text() == Path("r.html").read_text() == EARLIER
    assert command(f"{line} --time-limit 0 -o r.json")[0] == 4
    assert json.loads(Path("r.json").read_text())["format"] == 1


def test_a_sweep_whose_rows_all_ran_out_of_time_keeps_the_earlier_table(command, cut):
    Path("r.csv").write_text(EARLIER)
    cut("priority1", with_point=False)
    assert command(f"{SWEEP} --time-limit 600 -o r.csv")[0] == 4 and Path("r.csv").read_text() == EARLIER


@pytest.mark.parametrize("line", ["solve", "pareto", "compare --method minsum,maxmin", "sweep --vary top=-1"])
def test_a_proof_that_there_is_no_plan_replaces_the_earlier_table(command, line):
    Path("r.csv").write_text(EARLIER)
    assert "left as it was" not in command(f"{line} m.fgp --set top=-1 -o r.csv")[2]
    assert Path("r.csv").read_text("utf-8") != EARLIER


def test_python_warns_that_it_keeps_an_earlier_file():
    for name in ("r.csv", "r.html"):
        Path(name).write_text(EARLIER)
    Path("empty.csv").touch()
    with pytest.warns(UserWarning, match=r"'r\.html' is left as it was"):
        result = fgpdsl.parse(RANKED).solve(time_limit=0, report="r.html")
    with pytest.warns(UserWarning, match=r"'r\.csv' is left as it was"):
        result.write("r.csv")
    assert Path("r.csv").read_text() == Path("r.html").read_text() == EARLIER
    for name in ("empty.csv", "new.csv"):
        result.write(name)
        assert Path(name).read_text("utf-8-sig").startswith("kind,")
