"""Logic and models with no aim, through every part of a run."""

import numpy as np
import pytest

import fgpdsl
from fgpdsl.emit.ir import ir_text
from fgpdsl.solve.violations import violations
from tests.stages import after, bound, error_of, program, solve

KILN = """
var a, b in [0, {most}]
var kiln in [10, 30] or 0
var bought in [0, 40]
var rush binary
constraint apart: a + 3.123456789 <= b or b + 4 <= a
constraint early: rush == 0 implies b >= 6 and bought <= 2
constraint need: kiln + bought >= 7
minimize cost: a + b + kiln + 1.2*bought + 2.5*rush
"""
XY = "var x, y in [0, 10]\nvar u, v binary\n"


def lowered(text, name="logic"):
    lines = ir_text(after(text, name), name).partition("rows\n")[2].partition("goals\n")[0]
    return [line.strip() for line in lines.splitlines()]


@pytest.mark.parametrize("most", ["24", "1e9", "1e14"])
def test_the_size_of_a_bound_does_not_move_the_answer(most):
    result = solve(KILN.format(most=most), solver="highs")
    assert (result.status, result.objective) == ("optimal", pytest.approx(14.023456789, abs=1e-8))
    assert list(result.variables) == ["a", "b", "kiln", "bought", "rush"]


def test_another_engine_proves_what_scip_cannot_beside_a_huge_constant():
    result = solve(KILN.format(most="1e9"), solver="scip")
    assert (result.status, result.objective) == ("optimal", pytest.approx(14.023456789, abs=1e-8))
    assert "SCIP" not in result.engine
    assert result.engine_reason == "the model's numbers are beyond SCIP's tolerances"


@pytest.mark.parametrize(
    ("body", "added"),
    [
        ("x <= 1 or y <= 1", 1),
        ("x <= 1 or y <= 1 or x + y >= 19", 2),
        ("u == 1 implies x <= 1 and y == 2", 0),
        ("u != 0 and v <= 0 implies x <= 1", 0),
        ("u == 1 implies (v == 1 implies x <= 1)", 0),
        ("x <= 10 or y <= 1", 0),
        ("x >= 11 or y <= 1", 0),
    ],
)
def test_no_binary_is_spare(body, added):
    assert program(f"{XY}constraint {body}").integer.sum() == 2 + added


def test_constants_come_from_rows_and_from_the_logic_itself():
    text = "var x, y\nconstraint -5 <= x - y <= 6\nconstraint c: x - y <= -1 or x - y >= 2"
    assert lowered(text)[1:] == ["c.le1: x - y + 7*c.or1 - 7 <= -1", "c.ge2: x - y + 7*c.or1 >= 2"]
    assert (
        solve("var x, y >= 0\nconstraint x + y <= 10 or x + 2*y <= 12\nmaximize f: x + 1.5*y").objective == 15
    )
    assert solve("var x\nconstraint x == 0 or 10 <= x <= 30\nmaximize f: x").objective == 30


def test_running_out_of_time_is_no_missing_bound():
    text = "var x, y\nconstraint -5 <= x - y <= 6\nconstraint x - y <= -1 or x - y >= 2"
    assert solve(text, time_limit=1e-9).status == "no_solution"


def test_or_zero_is_no_use_of_a_variable():
    assert fgpdsl.parse("var x in [1, 2] or 0").compile().warnings == [
        "no constraint or goal uses the variable 'x'"
    ]


def test_a_limit_gives_no_constant():
    text = "var x >= 0\nvar u binary\nconstraint u == 0 implies x <= 0\ngoal g: x <~ 1 limit 5\nsolve maxmin"
    assert error_of(text).message == "'x' has no upper bound, so no constant can switch off 'x <= 0'"


def test_conditions_on_data_guard_their_neighbours_and_leave_plain_rows():
    text = """set T = 1..2\nvar x[T] in [0, 9]
    constraint a[t in T]: t > 1 implies x[t - 1] <= x[t]
    constraint b[t in T]: x[t + 1] >= 1 or t == 2
    constraint c[t in T]: x[t] <= 2 if t == 1 else x[t] >= 3"""
    assert bound(text).problem.logic is None
    assert lowered(text) == [
        "a[2]: x[1] - x[2] <= 0",
        "b[1]: x[2] >= 1",
        "c[1]: x[1] <= 2",
        "c[2]: x[2] >= 3",
    ]
    assert solve(text + "\nconstraint d[t in T]: t == 1 and x[t] <= 5").conflict == ["d[2]"]


def test_or_zero_of_each_kind():
    text = """set I = 1..4\nparam low[I] = [2.5, -8, -1, 5]\nparam high[I] = [6, -3, 4, 4]
    var x[i in I] integer in [low[i], high[i]] or 0\nvar w >= 10 or 0\nconstraint w + x[1] <= 50
    constraint w + x[4] >= 1\nconstraint x[1] - x[2] >= 1
    minimize f: w + 2*x[1] - x[2] + x[3] - x[4]"""
    assert list(solve(text).variables.values()) == [0, -3, -1, 0, 10]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("constraint x <= 1 implies y <= 1", "a premise is a binary variable"),
        ("constraint u == 2 implies y <= 1", "a premise is a binary variable"),
        ("constraint u + v == 1 implies y <= 1", "a premise is a binary variable"),
        ("constraint u implies y <= 1", "a premise is a binary variable"),
        ("constraint not x <= 1", "'not' takes only"),
        ("constraint x < 1 or y <= 1", "'!=', '<' and '>' take only"),
        ("constraint x or y <= 1", "a comparison is needed"),
        ("var w in [2, 3] or 1", "only with 'or 0'"),
        ("follower {var w in [2, 3] or 0\nminimize g: w}", "a follower cannot have 'or'"),
        ("follower {var w\nconstraint w <= 1 or w >= x\nminimize g: w}", "a follower cannot have 'or'"),
        ("var w >= 2 or 0", "'w' has no upper bound"),
        ("var w <= 5\nconstraint u == 1 implies w >= 0", "'w' has no lower bound"),
    ],
)
def test_errors(text, message):
    assert message in error_of(XY + text).message


def test_a_point_is_judged_by_its_nearest_alternative_whatever_the_bounds():
    model = bound(KILN.format(most="1e12"))
    found = violations(model.problem, np.array([4, 0.001, 9, 0, 1.0]), model.source)
    assert found.messages == [
        "the point breaks the 'or 0' of 'kiln' (line 3) by 1",
        "the point breaks the constraint 'apart' (line 6) by 0.001",
    ]
    assert violations(model.problem, np.array([4, 0, 10, 0, 1.0]), model.source).largest == 0


def test_a_conflict_lists_the_bounds_that_it_needs_and_no_others():
    text = """var a, b in [0, 3]\nvar w in [0, 9]\nconstraint other: w <= 1 or w >= 2
    constraint apart: a + 4 <= b or b + 4 <= a"""
    result = solve(text, solver="highs")
    assert result.conflict == ["apart", "a.lower", "b.lower", "a.upper", "b.upper"]
    assert not result.warnings
    result = solve("var x in [10, 30] or 0\nconstraint c: 3 <= x <= 5")
    assert result.conflict == ["c", "x.or0"]
    assert "the 'or 0' of 'x'" in result.explanation[1]
    assert solve(XY + "constraint c: x^2 <= 1 or x^2 >= 81\nconstraint d: 2 <= x <= 8").conflict == ["d", "c"]


def test_a_remedy_jumps_the_gap():
    text = "var x in [0, 10]\nconstraint x <= 2 or x >= 8\nconstraint x <= 7\ngoal g: x >~ 6 limit 5\nsolve maxmin"
    assert "the limit of 'g' moves by 3, from 5 to 2" in solve(text).warnings[0]


def test_the_payoff_table_and_the_front_keep_to_the_logic():
    model = fgpdsl.parse("var x integer in [0, 5]\nconstraint x <= 1 or x == 4\nmaximize f: x\nminimize g: x")
    assert model.solve().payoff == [[4, 4], [0, 0]]
    assert sorted(point.variables["x"] for point in model.pareto(jobs=1)) == [0, 1, 4]


def test_the_leaders_logic_does_not_bind_the_follower():
    text = """var x in [0, 6]\nconstraint x <= 2 or y >= 8\nmaximize f: x
    follower {var y in [0, 10]\nconstraint y >= x\nminimize g: y}"""
    result = solve(text, solver="highs")
    assert (result.status, result.variables) == ("optimal", {"x": 2, "y": 2})


def test_the_report_shows_the_comparison_in_force(tmp_path):
    solve(KILN.format(most=24), report=tmp_path / "r.html")
    rows = (tmp_path / "r.html").read_text().partition('id="all-constraints"')[2].split("<tr>")
    binding = "".join(row for row in rows if ">no slack<" in row)
    assert ">apart<" in binding and ">need<" in binding and ">early<" not in binding


def test_a_model_with_no_aim(tmp_path):
    model = fgpdsl.parse(
        "param n = 7\nvar a, b integer in [0, 9]\nconstraint a + b == n\nconstraint a - b == 1"
    )
    result = model.solve(report=tmp_path / "r.html")
    assert (result.status, result.variables, result.objective) == ("optimal", {"a": 4, "b": 3}, None)
    assert not result.goals and "no goal" in str(result) and "no goal" in (tmp_path / "r.html").read_text()
    study = model.sweep({"n": [7, 8, 9]}, jobs=1, report=tmp_path / "s.html")
    assert [each.status for each in study] == ["optimal", "infeasible", "optimal"]
    assert "no goal" in model.compare(report=tmp_path / "c.html").warnings[0]
    with pytest.raises(fgpdsl.ModelError, match="nothing to trade"):
        model.pareto()


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("let r = sqrt(x - 1)", "line 3: nothing uses 'r', but the domain of 'sqrt(x - 1)' narrows"),
        ("let r = log(x - 1)\nlet s = 2*r", "line 3: nothing uses 'r', but the domain of 'log(x - 1)'"),
        ("let r = log(x)", None),
        ("let r[i in 1..2] = sqrt(x - i)\nconstraint r[1] <= 2", "line 3: nothing uses some elements of 'r'"),
        ("let r[i in 1..2] = sqrt(x - i)\nconstraint r[1] >= 1 or y >= 1", None),
        ("constraint x <= 1 or sqrt(x - 2) >= 1", None),
        ("let root = sqrt(x - 2)\nconstraint x <= 1 or root >= 1", None),
        (
            "constraint x <= 1 or y >= 1\nconstraint sqrt(x - 2) <= 2",
            "line 4: the domain of 'sqrt(x - 2)' rules out",
        ),
        (
            "constraint y >= 1 or (x <= 1 and sqrt(x - 2) <= 2)",
            "line 3: the domain of 'sqrt(x - 2)' rules out",
        ),
        ("constraint x == 0 or x >= 1\nconstraint log(x) <= 2", "line 4: the domain of 'log(x)' rules out"),
        ("constraint x == 0 or y >= 1\nconstraint x*log(x) <= 2", None),
        ("constraint x <= 3 or y >= 1\nconstraint sqrt(x - 2) <= 2", None),
        ("let r = sqrt(x) + 1/y", None),
        ("let r = sqrt(x - y)\nconstraint x >= y + 1", None),
        ("let r = sqrt(x - 1)\nlet s = r\nconstraint s <= 2", None),
    ],
)
def test_a_domain_that_binds_from_an_unlikely_place(text, warning):
    found = [each for each in fgpdsl.parse(XY + text).compile().warnings if "domain" in each]
    assert [each[: len(warning or "")] for each in found] == [warning] * bool(warning)


@pytest.mark.parametrize(
    ("test", "gain", "best"),
    [("0.1*u + 0.2 <= 0.3", "-u", -1), ("0.1*u + 0.7 >= 0.8", "-u", -1), ("0.1*3 - u <= 0.3", "u", 0)],
)
def test_rounding_does_not_shut_out_a_value_of_a_binary(test, gain, best):
    result = fgpdsl.parse(f"{XY}constraint {test} or x >= 4\nminimize f: x + {gain}").solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))


def test_a_range_that_is_empty_only_by_rounding_keeps_its_point():
    assert fgpdsl.parse("var x in [0.1*3, 0.3] or 0\nmaximize f: x").solve().objective == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("body", "best"),
    [
        ("0.1*3 <= 0.3 and x >= 1", 1),
        ("0.1 + 0.2 == 0.3 or x >= 1", 0),
        ("1e13 + 1 == 1e13 or x >= 1", 1),
        ("1e-300 <= 0 or x >= 1", 1),
    ],
)
def test_data_in_a_constraint_may_miss_by_rounding_alone(body, best):
    assert fgpdsl.parse(f"{XY}constraint {body}\nminimize f: x").solve().objective == best


@pytest.mark.parametrize("p", [0, 1])
def test_a_let_in_a_branch_that_is_not_chosen_is_not_used(p):
    text = f"var x in [-5, 5]\nlet root = sqrt(x)\nlet r = root + 1\nminimize f: r if {p} > 0 else x"
    assert any("nothing uses 'root'" in each for each in fgpdsl.parse(text).compile().warnings) == (p == 0)
