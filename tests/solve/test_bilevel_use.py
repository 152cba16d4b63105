"""Leader-and-follower models as a user writes them, against answers worked out without fgpdsl."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import fgpdsl
from fgpdsl.cli.main import run

CARBON = Path(__file__).parents[2] / "examples" / "carbon"
both_solvers = pytest.mark.parametrize("solver", ["cbc", "highs"])

# The follower answers max(3 - x, 1.5x - 2), which is feasible for x from 1 to 4.
LINEAR = """
var x >= 0
minimize F: x - 4*y
follower {
  var y >= 0
  minimize f: y
  constraint need: x + y >= 3
  constraint pace: y <= 2*x
  constraint room: 2*x + y <= 12
  constraint floor: 3*x - 2*y <= 4
}
"""

SHARED = """
var x in [0, 10]
maximize F: 2*x - y
goal control: x ~= ideal(x) tolerance 6
follower {{
  var y {kind} in [0, 10]
  maximize f: {aim}
  constraint x + y <= 10
}}
"""


def solved(text, **options):
    result = fgpdsl.parse(text).solve(**options)
    assert (result.status, result.warnings) == ("optimal", [])
    return result


def goal_values(result):
    return {name: goal.value for name, goal in result.goals.items()}


@pytest.fixture
def linear(tmp_path):
    path = tmp_path / "linear.fgp"
    path.write_text(LINEAR, "utf-8")
    return str(path)


def test_carbon_tax_agrees_with_a_scan():
    with (CARBON / "kilns.csv").open(encoding="utf-8") as file:
        kilns = list(csv.DictReader(file))
    cost, wear, carbon, capacity = (
        np.array([float(kiln[key]) for kiln in kilns]) for key in ("cost", "wear", "carbon", "capacity")
    )
    tax = np.linspace(0, 100, 100_001)
    margin = 120 - cost - tax[:, None] * carbon
    low, high = np.zeros_like(tax), np.full_like(tax, 120)
    for _ in range(50):  # Bisection on the price of a place in the mill.
        rent = (low + high) / 2
        make = np.clip((margin - rent[:, None]) / (2 * wear), 0, capacity)
        full = make.sum(axis=1) > 1500
        low, high = np.where(full, rent, low), np.where(full, high, rent)
    loss = np.maximum(make @ carbon - 800, 0) / 400**2 + np.maximum(1200 - make.sum(axis=1), 0) / 500**2
    best = loss.argmin()

    result = fgpdsl.load(CARBON / "carbon.fgp").solve()
    assert result.status == "optimal"
    assert result.objective == pytest.approx(loss[best], rel=1e-3)
    assert result.variables["tax"] == pytest.approx(tax[best], abs=0.01)
    assert [result.variables[f"make[{kiln['kiln']}]"] for kiln in kilns] == pytest.approx(make[best], abs=0.1)
    assert result.goals["profit"].value == pytest.approx(
        margin[best] @ make[best] - wear @ make[best] ** 2, rel=1e-3
    )


@both_solvers
def test_indexed_followers(solver):
    # Each answers max(p - c, 0), so the leader's 3(2p - 6) - 5p rises to the budget's p = 7.
    result = solved(
        """
        set Plants = {"a", "b"}
        param c[Plants] = [2, 4]
        var p in [3, 10]
        constraint budget: sum(q[i] for i in Plants) <= 8
        maximize gain: 3*sum(q[i] for i in Plants) - 5*p
        follower {
          var q[Plants] in [0, 10]
          minimize miss[i in Plants]: (q[i] + c[i] - p)^2
        }
        """,
        solver=solver,
    )
    assert result.variables == pytest.approx({"p": 7, "q[a]": 5, "q[b]": 3}, abs=1e-3)
    assert goal_values(result) == pytest.approx({"gain": -11, "miss[a]": 0, "miss[b]": 0}, abs=1e-3)


@both_solvers
def test_several_blocks(solver):
    # From p = 5 the answers are p - 2 and 1, and (10 - p)(p - 1) peaks at 5.5. Below, the gain is under 20.
    result = solved(
        """
        var p in [0, 10]
        maximize gain: (10 - p) * (a + b)
        follower { var a >= 0  maximize fa: (p - 2)*a - a^2/2 }
        follower { var b in [0, 1]  maximize fb: (p - 4)*b - b^2/2 }
        """,
        solver=solver,
    )
    assert result.objective == pytest.approx(20.25, rel=1e-4)
    assert result.variables == pytest.approx({"p": 5.5, "a": 3.5, "b": 1}, abs=0.05)


@both_solvers
def test_integer_leader_with_fuzzy_goals(solver):
    # The answer is min(x/2, 3.2). The loss (4 - y)/16 + (x - 2)/100 is 0.1025, 0.1 and 0.11 at x = 6, 7, 8.
    result = solved(
        """
        var x integer in [0, 10]
        goal output: y >~ 4 limit 0
        goal spend: x <~ 2 limit 12
        follower { var y in [0, 3.2]  minimize f: (2*y - x)^2 }
        """,
        solver=solver,
    )
    assert (result.method, result.objective) == ("stackelberg", pytest.approx(0.1))
    assert goal_values(result) == pytest.approx({"output": 3.2, "spend": 7, "f": 0.36})


@pytest.mark.parametrize(("sense", "expected"), [("maximize", 4), ("minimize", 0)])
def test_ties_go_the_leaders_way(sense, expected):
    follower = "follower { var a, b >= 0  maximize f: a + b  constraint a + b <= x }"
    assert solved(f"var x in [1, 4]  {sense} F: a  {follower}").objective == pytest.approx(expected, abs=1e-6)


def test_follower_ignores_the_leaders_constraints():
    # Both levels together could reach y = 6, but the follower never answers more than 4.
    result = fgpdsl.parse(LINEAR + "constraint high: y >= 5").solve()
    assert result.status == "infeasible"
    assert "high" in result.conflict


@pytest.mark.parametrize(
    ("kind", "aim", "named"), [("integer", "y", "'y' is an integer"), ("", "y^2", "'y^2'")]
)
def test_stackelberg_refuses_and_offers_the_compromise(kind, aim, named):
    with pytest.raises(fgpdsl.ModelError) as caught:
        fgpdsl.parse(SHARED.format(kind=kind, aim=aim)).solve()
    assert named in caught.value.message
    assert "compromise" in caught.value.hint


@both_solvers
@pytest.mark.parametrize(("kind", "aim", "share"), [("integer", "y", 0.5), ("", "y^2", (5**0.5 - 1) / 2)])
def test_compromise_takes_any_follower(kind, aim, share, solver):
    # ideal(x) is 10, so y is at most 6. With y = 6s, the leader's memberships are 1 - s, the follower's s or s^2.
    result = solved(SHARED.format(kind=kind, aim=aim), method="maxmin", solver=solver)
    assert result.goals["control"].aspiration == pytest.approx(10)
    assert result.objective == pytest.approx(1 - share, abs=1e-4)
    assert result.variables == pytest.approx({"x": 10 - 6 * share, "y": 6 * share}, abs=1e-2)


def test_check(linear, capsys):
    assert run(["check", linear]) == 0
    assert "is valid: 2 variables, 4 constraints" in capsys.readouterr().out


def test_compile_states_the_conditions(linear, capsys):
    assert run(["compile", linear, "--emit", "lp"]) == 0
    text = capsys.readouterr().out
    assert "y.stationary:" in text
    assert "\nSOS\n" in text


def test_compiled_program_has_the_same_optimum():
    program = fgpdsl.parse(LINEAR).compile().to_mip()
    program.verbose = 0
    program.optimize()
    assert program.objective_value == pytest.approx(-12)


@both_solvers
def test_json_shows_both_levels(linear, solver, capsys):
    assert run(["solve", linear, "--json", "--solver", solver]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["objective"] == pytest.approx(-12)
    assert {name: goal["value"] for name, goal in result["goals"].items()} == pytest.approx(
        {"F": -12, "f": 4}
    )
