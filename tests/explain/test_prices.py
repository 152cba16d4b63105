"""Prices against solving again with a nudged right-hand side, and against rates worked out by hand."""

from __future__ import annotations

import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fgpdsl
from fgpdsl.errors import SolverError
from fgpdsl.explain.prices import answer, claims, interior, multipliers
from fgpdsl.solvers.session import Session

METHODS = "minsum preemptive maxmin additive blend(0.5) chebyshev extended(0.5) weighted_maxmin reference"
NUDGE = 1e-3
PLAIN = "var x, y in [0, 10]\n"
GOALS = PLAIN + "constraint c: x + 2*y <= 10\ngoal a: x >~ 8 limit 0 {}\ngoal b: y >~ 4 limit 0 {}\n"


def solved(text, **options):
    return fgpdsl.parse(text).solve(**options)


def prices(result):
    return {name: row.price for name, row in result.constraints.items()}


def quotients(text, base, step=NUDGE, **options):
    """The rates downwards and upwards in the parameter `d`; None where there is then no answer."""
    model = fgpdsl.parse(text)
    found = [
        model.solve(set={"d": d}, prices=False, efficiency_phase=False, **options) for d in (-step, step)
    ]
    return [
        None if each.objective is None else (each.objective - base) / d
        for each, d in zip(found, (-step, step), strict=True)
    ]


@st.composite
def models(draw):
    """The first row has `d` on its right-hand side. The point (1, 1, 1) is feasible."""
    small, names = st.integers(1, 4), ("x", "y", "z")
    kind = draw(st.sampled_from(["linear", "linear", "integer", "convex", "kinked"]))
    lines = ["param d = 0", "var x, y in [0, 6]", "var z in [0, 6]" + " integer" * (kind == "integer")]
    for k in range(draw(st.integers(1, 3))):
        a, b, c = (draw(small) for _ in names)
        left, total, d = f"{a}*x + {b}*y + {c}*z", a + b + c + draw(st.integers(0, 6)), " + d" * (k == 0)
        forms = [
            f"{left} <= {total}{d}",
            f"{total} >= {left}{d}",
            f"{a}*x + 1 <= {total + 1} - {b}*y - {c}*z{d}",
            f"-1 <= {left} <= {total}{d}",
            f"-({left}) >= -{total}{d}",
            f"{left} == {a + b + c}{d}",
        ]
        lines.append(f"constraint c{k}: {draw(st.sampled_from(forms))}")
    if kind in ("convex", "kinked"):
        term = "({} - {})^2" if kind == "convex" else "abs({} - {})"
        cost = " + ".join(f"{draw(small)}*{term.format(name, draw(small))}" for name in names)
        return kind, "\n".join([*lines, f"minimize cost: {cost}"])
    method = draw(st.sampled_from(METHODS.split()))
    for k, name in enumerate(names):
        priority = f" priority {1 + k % 2}" * (method == "preemptive")
        lines.append(f"goal g{k}: {name} >~ {draw(small) + 1} limit -1{priority}")
    return kind, "\n".join([*lines, f"solve {method}"])


@given(models())
def test_a_price_is_the_rate_at_which_the_objective_changes(case):
    kind, text = case
    result = solved(text, gap=1e-8)
    if kind == "integer":
        text = text.replace("z in [0, 6] integer", "z in [{0}, {0}]".format(result.variables["z"]))
    down, up = quotients(text, result.objective, gap=1e-8)
    relaxed = down if result._senses["constraints"][0] == "-" or up is None else up
    expected = None if relaxed is None else pytest.approx(relaxed, abs=0.02 if kind == "convex" else 1e-4)
    assert result.constraints["c0"].price == expected


@pytest.mark.parametrize(
    "text",
    [
        GOALS.format("shape hyperbolic", "shape exponential(2)") + "solve maxmin",
        GOALS.format("shape hyperbolic", "shape hyperbolic") + "solve maxmin",
        GOALS.format("", "") + "constraint membership(a) >= membership(b) + 0.1\nsolve maxmin",
        PLAIN + "constraint c: x + 2*y <= 10\nmaximize v: min(x, 3*y)",
        PLAIN + "constraint c: x + 2*y <= 10\nmaximize v: log(1 + x + y) + sqrt(1 + y)",
        PLAIN + "constraint c: x + 2*y <= 10\nconstraint y == 2\nmaximize v: x + abs(y - 2)",
        PLAIN + "constraint c: x + 2*y <= 10\nconstraint y >= 1\nmaximize v: x^2 + y^2",
        PLAIN
        + "param p = triangular(1, 2, 4)\nconstraint c: p*x + y == 10 with possibility(0.5)\nmaximize v: x",
        "var x in [0, 20]\nmaximize top: x + 3*y\nfollower {\nvar y in [0, 20]\nconstraint c: x + 2*y <= 10\n"
        "maximize own: y\n}\nsolve stackelberg",
    ],
)
def test_shapes_kinks_fuzzy_numbers_and_followers(text):
    text = "param d = 0\n" + text.replace("<= 10", "<= 10 + d").replace("== 10", "== 10 + d")
    result = solved(text, gap=1e-7)
    assert result.constraints["c"].price == pytest.approx(
        quotients(text, result.objective, gap=1e-7)[1], 0.01
    )


@pytest.mark.parametrize("solver", ["auto", "cbc", "highs"])
def test_a_bound_that_a_row_implies_does_not_take_its_price(solver):
    result = solved(PLAIN + "constraint c: x <= 3\nmaximize v: x^2 - y", solver=solver)
    assert (prices(result), result.bound_prices) == ({"c": pytest.approx(6)}, {"y": -1})


def test_a_fixed_cost_keeps_its_price():
    result = solved(GOALS.format("", "") + "constraint k: x == 4\nsolve additive")
    assert prices(result) == pytest.approx({"c": 1 / 8, "k": 0})


def test_each_element_has_one_entry_with_its_keys_and_its_sense():
    result = solved(
        'set S = {"b", "a"}\nvar x[S] in [0, 9]\nvar y in [0, 4]\nconstraint c[s in S]: 1 <= x[s] and x[s] <= 2\n'
        'constraint 3 >= y\nconstraint k: y - 4 <= x["a"] <= 7\nmaximize v: x["b"] - 2*x["a"] + y'
    )
    result = pickle.loads(pickle.dumps(result))
    assert result.constraints == {
        "c[b]": fgpdsl.ConstraintResult(2, 0, 1),
        "c[a]": fgpdsl.ConstraintResult(1, 0, 2),
        "line5": fgpdsl.ConstraintResult(3, 0, -1),
        "k": fgpdsl.ConstraintResult(-2, 2, 0),
    }
    assert result._senses["constraints"] == "++--"
    assert [family.keys() for family in result._families["constraints"]] == [[["b", "a"]]]


def test_logic_is_priced_by_the_comparison_in_force():
    result = solved(
        PLAIN + "var on binary\nconstraint c: x <= 4 or y <= 1\nconstraint k: on == 1 implies x <= 2\n"
        "maximize v: 3*x + y"
    )
    assert result.constraints["c"] == fgpdsl.ConstraintResult(1, 0, 1)
    assert result.constraints["k"] == fgpdsl.ConstraintResult(None, None, 0)
    assert result.bound_prices == {"x": 3, "on": None}


def test_the_least_amount_of_a_variable_that_may_be_zero_has_a_price():
    result = solved("var x in [3, 9] or 0\nconstraint c: x >= 1\nminimize v: 2*x")
    assert (prices(result), result.bound_prices) == ({"c": 0}, {"x": 2})


def test_a_row_that_is_stated_twice_is_worth_nothing_to_relax():
    assert prices(solved(PLAIN + "constraint c: x <= 3\nconstraint k: x <= 3\nmaximize v: x")) == {
        "c": 0,
        "k": 0,
    }


def test_no_aim_and_a_point_that_is_not_stationary_have_slacks_alone():
    assert solved(PLAIN + "constraint c: x == 3").constraints == {"c": fgpdsl.ConstraintResult(3, 0, None)}
    coarse = solved(PLAIN + "constraint c: x + y <= 30\nminimize v: (x - 4)^2 + y", segments=2)
    assert coarse.constraints == {"c": fgpdsl.ConstraintResult(5, 25, None)}


def test_tradeoffs_pair_only_goals_in_conflict(monkeypatch):
    text = GOALS.format("", "") + "var z in [0, 1]\ngoal apart: z >~ 1.2 limit 0\nsolve "
    expected = {"a": {"b": 2}, "b": {"a": 0.5}}
    assert solved(text + "minsum").tradeoffs == expected
    monkeypatch.setattr(multipliers, "SMALL", 0)
    assert solved(text + "maxmin").tradeoffs == expected


def test_they_can_be_turned_off_and_studies_have_none():
    model = fgpdsl.parse(GOALS.format("", ""))
    for result in (model.solve(prices=False), *model.compare(method=["maxmin"])):
        assert (result.constraints, result.bound_prices, result.tradeoffs) == ({}, {}, {})


@pytest.mark.parametrize("fault", [SolverError("broken"), KeyboardInterrupt(), None])
def test_a_failure_or_a_lack_of_time_does_not_cost_the_answer(monkeypatch, fault):
    run = Session.run

    def failing(self, job, *arguments, **keywords):
        if job == "rates.rates":
            raise fault
        return run(self, job, *arguments, **keywords)

    if fault:
        monkeypatch.setattr(Session, "run", failing)
    else:
        monkeypatch.setattr(answer, "_LEAST_SECONDS", 0.0)
        monkeypatch.setattr(answer, "_SHARE", 0.0)
    result = solved(PLAIN + "var n binary\nconstraint c: x <= 3 + n\nmaximize v: x - y")
    assert (result.status, result.objective, prices(result)) == ("optimal", 4, {"c": None})
    assert len(result.warnings) == (not isinstance(fault, KeyboardInterrupt))


def test_a_sample_of_many_nonlinear_columns_gives_the_same_prices(monkeypatch):
    text = (
        "set J = 1..300\nvar x[J] in [0, 1]\nconstraint c: sum(x[j] for j in J) <= 90\n"
        "maximize v: sum((1 + j/300)*x[j] - x[j]^2 for j in J)"
    )
    whole, sizes, asked = solved(text), [], multipliers.asked
    monkeypatch.setattr(multipliers, "SMALL", 0)
    monkeypatch.setattr(
        multipliers, "asked", lambda *a: sizes.append(len(a[1].rows[0].value.row)) or asked(*a)
    )
    assert prices(whole) == {"c": pytest.approx(0.9017, abs=0.002)} == prices(solved(text))
    assert len(sizes) == 1 and sizes[0] < 50


def test_a_row_at_a_concave_corner_has_the_slope_on_the_side_that_relaxes_it():
    result = solved(
        "var x in [0, 4]\nconstraint c: x >= 2\nminimize v: piecewise(x, [(0, 0), (2, 4), (4, 5)])"
    )
    assert result.constraints["c"].price == 2


@pytest.mark.parametrize("aim", ["maximize f:", "minimize f: -"])
def test_an_interior_point_gives_the_prices_of_the_linear_program(aim, monkeypatch):
    model = fgpdsl.parse(f"""set T = 1..12 var use[T] in [0, 3] var store[0..12] in [0, 9]
        constraint start: 2*store[0] == 4 constraint end: store[12] >= 1 constraint idle: use[1] + use[2] <= 50
        constraint flow[t in T]: 3*store[t] <= 3*(store[t - 1] + 1 - use[t])
        {aim} sum((1 + mod(5*t, 7)) * log(1 + use[t]) for t in T)""")
    plain = model.solve(solver="clarabel")
    monkeypatch.setattr(interior, "SMALL", 0)
    monkeypatch.setattr(claims, "solved", lambda *arguments: None)
    quick = model.solve(solver="clarabel")
    expected = {name: row.price for name, row in plain.constraints.items()}
    assert expected["start"] and expected["end"] and expected["idle"] == 0
    assert {name: row.price for name, row in quick.constraints.items()} == pytest.approx(expected, abs=1e-3)
    assert quick.bound_prices == pytest.approx(plain.bound_prices, abs=1e-3)
