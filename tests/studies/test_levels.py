"""Comparisons and sweeps under priorities, against levels that are worked out by hand."""

import csv
import json
import random
from pathlib import Path

import openpyxl
import pytest

import fgpdsl
from fgpdsl import GoalResult, Result, Study
from fgpdsl.report.page.pages import page

ROOM = "param cap = 4\nparam late = 2\nvar x, y in [0, 6]\nconstraint room: x + y <= cap\nsolve preemptive\n"
TANGENT = "approximate taylor at (x = 1, y = 0)\n"
CURVED = f"""{ROOM}{TANGENT}
goal a: 9 - (x - 3)^2 >~ 8 limit 0 weight 1 priority 1
goal b: y >~ 4 limit 0 weight 1 priority late"""
"""The tangent of a is 1 + 4*x, which reaches 8 at x = 1.75. There a is 9/16 short of 8, and y can be 2.25."""
STRAIGHT = f"""{ROOM}
goal a: x >~ 4 limit 0 weight 1 priority 1
goal b: x + y <~ 1 limit 9 weight 1 priority late"""
"""Up to cap = 4, x = cap: the first level is 1 - cap/4, and the second (cap - 1)/8."""


def column(study, title):
    return [row[title] for row in study.rows()]


def made(*levels, status="optimal", **more):
    return Result(status, levels[-1], list(levels), goals={"g": GoalResult(1.0)}, method="preemptive", **more)


def test_a_form_that_misses_the_first_priority_is_last_everywhere(tmp_path):
    study = fgpdsl.parse(CURVED).compare(approximate=["taylor", "adaptive"])
    missed = 9 / 16 / 8
    assert study[0].objective < study[1].objective
    assert study.finding == (
        "By priority, adaptive is best, then taylor. "
        "At priority 1, taylor falls short by 0.07031, against 0 under adaptive."
    )
    expected = {"rank": 2, "level 1": missed, "level 2": 1.75 / 4, "error": missed}
    expected |= {"level 1 error": missed, "level 2 error": 0}
    for name in ("r.csv", "r.xlsx"):
        study.write(tmp_path / name)
    header, cells, _ = openpyxl.load_workbook(tmp_path / "r.xlsx")["runs"].values
    saved = next(csv.DictReader((tmp_path / "r.csv").read_text("utf-8-sig").splitlines()))
    for row in (saved, dict(zip(header, cells, strict=True)), study.to_frame().row(0, named=True)):
        assert {key: float(row[key]) for key in expected} == pytest.approx(expected)
    run = study.to_dict()["runs"][0]
    assert (run["rank"], run["priorities"], run["level_errors"]) == (2, [1, 2], pytest.approx([missed, 0]))
    assert "level 1 error" in str(study) and "objective" not in str(study)
    assert "Shortfall at priority 1" in page(study, None)


def test_the_error_of_a_grid_at_an_earlier_level():
    """One chord says 2*x for x^2 on [0, 2], so the form takes x = 0.5 to meet the goal."""
    text = "var x in [0, 2] goal a: x^2 >= 1 priority 1 goal b: x <= 0 priority 2 solve preemptive"
    (run,) = fgpdsl.parse(text).compare(approximate="piecewise", method="preemptive", segments=1).rows()
    assert (run["error"], run["level 1 error"], run["level 2 error"]) == pytest.approx((0.75, 0.75, 0))


def test_a_sweep_whose_last_level_rises_as_the_plan_improves():
    study = fgpdsl.parse(STRAIGHT).sweep({"cap": [2, -1, 4, 3]}, set={"late": 7}, jobs=1)
    assert study.finding.startswith(
        "By priority, the result is best at cap = 4, and worst at cap = 2. As cap goes from 2 to 4, "
        "the shortfall at priority 1 falls from 0.5 to 0 (better); at priority 7 it rises from 0.125 to 0.375"
    )
    assert column(study, "rank") == [3, None, 1, 2] and column(study, "priorities")[0] == "1, 7"
    assert column(study, "level 1") == pytest.approx([0.5, None, 0, 0.25])
    html = page(study, None)
    assert "Shortfall at priority 7" in html and "Overall" not in html


def test_scenarios_with_other_priorities_are_not_ranked_together():
    study = fgpdsl.parse(STRAIGHT).sweep({"late": [1, 2], "cap": [2, 4]}, jobs=1)
    assert column(study, "rank") == [2, 1, 2, 1] and "not all have the same priorities" in study.finding
    assert column(study, "level 2") == pytest.approx([None, None, 0.125, 0.375])


@pytest.mark.parametrize("aim", ["maximize b: y", "minimize b: -y", "maximize b: y weight 3"])
def test_a_scenario_is_not_ranked_by_its_own_payoff_table(aim):
    """More room is better in both, yet with room for both x and y to reach 3, b is at its own worst."""
    text = f"{ROOM}maximize a: min(x, 3) priority 1\n{aim} priority 2"
    study = fgpdsl.parse(text).sweep({"cap": [4, 5, 8]}, jobs=1)
    assert [abs(value) for value in column(study, "b")] == pytest.approx([1, 2, 5])
    assert column(study, "rank") == [3, 2, 1] and "payoff tables differ" in study.finding
    weight = 3 if "weight" in aim else 1 / 5  # The range of b over all tables is from 1 to 6.
    assert column(study, "level 2 rescaled") == pytest.approx([weight, weight * 4 / 5, weight / 5])


@pytest.mark.parametrize("stored", [True, False], ids=["this version", "0.2.0"])
def test_resumed_rows_know_their_priorities(tmp_path, stored):
    model = fgpdsl.parse(STRAIGHT, {"late": 7})
    call = {"jobs": 1, "journal": (journal := tmp_path / "rows.jsonl")}

    def stop(text):
        if text.startswith("Solved 2"):
            raise KeyboardInterrupt

    first = model.sweep({"cap": [2, 3, 4]}, progress=stop, **call)
    lines = [json.loads(line) for line in Path(journal).read_text().splitlines()]
    kept = [{key: line[key] for key in line if stored or key != "levels"} for line in lines]
    journal.write_text("".join(f"{json.dumps(line)}\n" for line in kept))
    study = model.sweep({"cap": [2, 3, 4]}, resume=True, **call)
    assert study.measures[:2] == first.measures
    assert column(study, "rank") == [3, 2, 1] and column(study, "priorities") == ["1, 7"] * 3


def test_ranks_are_those_of_sorting_and_noise_decides_nothing():
    draw = random.Random(1)
    exact = [tuple(draw.choice([0, 0.5, 2]) for _ in range(3)) for _ in range(40)]
    results = [made(*(level + draw.uniform(0, 1e-5) for level in each)) for each in exact]
    study = Study("sweep", results, [{"p": k} for k in range(40)])
    assert column(study, "rank") == [sorted(exact).index(each) + 1 for each in exact]


def test_tiny_default_weights_are_no_noise():
    text = f"{ROOM}goal a: 1e6*x >~ 4e6 limit 0 priority 1\ngoal b: x <~ 0 limit 9 priority 2"
    assert column(fgpdsl.parse(text).sweep({"cap": [2, 3]}, jobs=1), "rank") == [2, 1]


@pytest.mark.parametrize(
    ("results", "ranks", "words"),
    [
        (
            [made(0, 1), made(1e-9, 1)],
            [1, 1],
            "run 1 and run 2 tie: the shortfall is 0 at priority 1 and 1 at",
        ),
        (
            [made(0, 2), made(0, 1), made(0, 1)],
            [3, 1, 1],
            "run 2 and run 3 are best, then run 1. At priority 2",
        ),
        ([made(0, 1), made(1, 0, status="feasible")], [1, 2], "A better plan may exist under run 2."),
        (
            [made(0, 0, status="approximate", max_violation=1), made(1, 0), made(2, 0)],
            [None, 1, 2],
            "under run 1 breaks a constraint",
        ),
        (
            [made(0, 1, fuzzy_rules=["expected"]), made(2, 0, fuzzy_rules=["necessity(1)"])],
            [None, None],
            "is counted at priority 1 from 0 under run 1 to 2 under run 2",
        ),
        (
            [made(0, 1), Result("optimal", 0.0, method="minsum")],
            [None, None],
            "Under run 1, the shortfall is 0",
        ),
        ([Result("infeasible"), made(0, 1)], [None, None], "infeasible under run 1"),
    ],
)
def test_which_runs_are_ranked(results, ranks, words):
    study = Study("compare", results)
    assert column(study, "rank") == ranks and words in study.finding and study.finding in page(study, None)
    assert "level 2" in str(study)


def test_old_columns_keep_their_names_and_places():
    study = Study("sweep", [made(1, 0), made(0, 1)], [{"rank": 5}, {"rank": 6}])
    assert list(study.rows()[0]) == ["rank", "status", "objective", "g", "rank of run", "level 1", "level 2"]
    assert list(Study("sweep", [made(1)], [{"p": 5}]).rows()[0]) == ["p", "status", "objective", "g"]


@pytest.mark.parametrize(
    ("method", "words"),
    [
        *((each, "shortfall falls from 0.5 to 0 (better)") for each in ("minsum", "preemptive", "chebyshev")),
        ("reference", "shortfall falls from 0.5 to 0 (better)"),
        *((each, "score rises from 0.5 to 1 (better)") for each in ("maxmin", "additive", "blend(0.5)")),
    ],
)
def test_the_wording_follows_the_direction_of_the_method(method, words):
    model = fgpdsl.parse(f"{ROOM}goal a: x >~ 4 limit 0 weight 1")
    assert f"the overall {words}" in model.sweep({"cap": [2, 4]}, method=method, jobs=1).finding


def test_scores_by_different_payoff_tables_are_neither_better_nor_worse():
    model = fgpdsl.parse(f"{ROOM}maximize a: min(x, 3) maximize b: y")
    finding = model.sweep({"cap": [4, 8]}, method="minsum", jobs=1).finding
    assert "overall shortfall" in finding and "own payoff table" in finding and "(" not in finding
