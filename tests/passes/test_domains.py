"""Functions at the edges of their domains, under logic and integers, against a walk through every point."""

import itertools
import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import fgpdsl
from fgpdsl.calculus.expressions import values
from fgpdsl.passes.analysis.switching import switches
from tests.formulas import python
from tests.stages import bound, goal_values, solve

KINDS = {
    "var {0} integer in [-2, 3]": range(-2, 4),
    "var {0} integer in [0, 3]": range(4),
    "var {0} integer in [2, 4] or 0": (0, 2, 3, 4),
    "var {0} in [-3, 3] constraint {0} == -1.5 or {0} == 0 or {0} == 0.5 or {0} == 3": (-1.5, 0, 0.5, 3),
    "var {0} in [-3, 3] constraint {0} == -2 or {0} == 1 or {0} == 2.5": (-2, 1, 2.5),
    "var {0} >= 0 var {0}_on binary constraint {0} == 2.5*{0}_on": (0, 2.5),
}
ARGUMENTS = ["x", "y", "x + y", "x - y", "2 - x", "x - y + 0.5", "0.5*y - 1", "x*y", "x^2 + y - 1"]


def xlogy(u, v):
    return 0.0 if u == 0 else u * math.log(v)


def between(u):
    if not 1 <= u <= 3:
        raise ValueError
    return 2 * u


TERMS = {
    "sqrt({u})": lambda u, w: math.sqrt(u),
    "({u})^0.2": lambda u, w: math.pow(u, 0.2),
    "log({u})": lambda u, w: math.log(u),
    "1/({u})": lambda u, w: 1 / u,
    "3/({u})^2": lambda u, w: 3 / u**2,
    "({w})/({u})": lambda u, w: w / u,
    "({w})*log({u})": lambda u, w: w * math.log(u),
    "sqrt(log({u}))": lambda u, w: math.sqrt(math.log(u)),
    "tanh(log({u}))": lambda u, w: math.tanh(math.log(u)),
    "({u})*log({u})": lambda u, w: xlogy(u, u),
    "({u})*log(({u})/({w}))": lambda u, w: xlogy(u, u / w),
    "sqrt({u})*log({u})": lambda u, w: xlogy(math.sqrt(u), u),
    "piecewise({u}, [(1, 2), (3, 6)])": lambda u, w: between(u),
    "(sum(log({u} + k/4) for k in 0..11))^2/50": lambda u, w: (
        sum(math.log(u + k / 4) for k in range(12)) ** 2 / 50
    ),
}


@st.composite
def terms(draw):
    """Its text, and its value at a point; NaN where it has none."""
    form, u, w = draw(st.sampled_from(list(TERMS))), draw(st.sampled_from(ARGUMENTS)), "y + 3.25"

    def value(x, y):
        try:
            return TERMS[form](*(eval(each.replace("^", "**"), {"x": x, "y": y}) for each in (u, w)))
        except (ValueError, ZeroDivisionError):
            return math.nan

    return form.format(u=u, w=w), value


@st.composite
def conditions(draw, depth=2):
    """Its text, and whether it holds at a point. No side is a value that a term takes."""
    kind = draw(st.sampled_from(["or", "or", "and", "term", "term", "line"][0 if depth else 3 :]))
    if kind in ("or", "and"):
        texts, tests = zip(*(draw(conditions(depth - 1)) for _ in range(2)), strict=True)
        joined = any if kind == "or" else all
        return f"({f' {kind} '.join(texts)})", lambda x, y: joined(test(x, y) for test in tests)
    text, value = draw(terms()) if kind == "term" else draw(st.sampled_from(LINES))
    side, sign = draw(st.sampled_from([-0.83, 0.31, 1.17, 2.63])), draw(st.sampled_from([1, -1]))
    return f"{text} {'<=' if sign > 0 else '>='} {side}", lambda x, y: sign * (value(x, y) - side) <= 0


LINES = [("x", lambda x, y: x), ("y", lambda x, y: y), ("x - y", lambda x, y: x - y)]


@st.composite
def models(draw):
    """Its text, and its optimum or None."""
    kinds = [draw(st.sampled_from(list(KINDS))) for _ in "xy"]
    (first, holds), (second, also) = draw(conditions(1)), draw(conditions())
    a, b, c = (draw(st.integers(-3, 3)) for _ in range(3))
    text, value = draw(terms()) if c else ("1", lambda x, y: 1)
    points = [each for each in itertools.product(*map(KINDS.get, kinds)) if holds(*each) or also(*each)]
    costs = [a * x + b * y + c * value(x, y) for x, y in points]
    lines = [
        *map(str.format, kinds, "xy"),
        f"constraint {first} or {second}",
        f"minimize f: {a}*x + {b}*y + {c}*({text})",
    ]
    return "\n".join(lines), min((each for each in costs if not math.isnan(each)), default=None)


def check(text, best, solver):
    """A pole is met head on unless it is that of a lone variable in logic, or under a logarithm."""
    head_on = re.search(r"(/|log)\((?![xy]\))", text) or "/(" in text.partition("minimize")[2]
    try:
        result = solve(text, solver=solver, time_limit=20)
    except fgpdsl.ModelError as error:
        assert head_on and re.search("can be zero|too near a pole", str(error))
        return "refused"
    if result.status in ("optimal", "infeasible") or not head_on:
        assert result.status == ("infeasible" if best is None else "optimal")
        assert result.objective == (None if best is None else pytest.approx(best, abs=3e-4, rel=3e-4))
    return result.status


@settings(max_examples=settings().max_examples // 2)
@given(models(), st.sampled_from(["auto", "highs", "scip"]))
def test_the_optimum_is_that_of_the_points_that_have_a_value(model, solver):
    check(*model, solver)


SITE = "var x, y, z in [0, 40] var on binary constraint x + y <= 40*on constraint x + y + z >= 20 "
ANSWERS = {
    # A product that has a limit at the edge.
    "var x, y integer in [0, 6] constraint x + y == 6 minimize f: -(x/6)*log(x/6) - (y/6)*log(y/6)": 0,
    "var x in [0, 4] var on binary constraint on == 1 implies x*log(x) >= 2*log(2) maximize f: on - x/10": 0.8,
    "var x, y in [0, 9000] var u binary constraint x <= 9000*(1 - u) constraint x + y >= 6000"
    " minimize f: 5*(x/3000)*log(x/3000) + (y/3000)*log(y/3000) - 9*u": 2 * math.log(2) - 9,
    SITE + "minimize f: (x + y)*log(x + y) + 2*z + 70*on": 40,
    SITE + "minimize f: x*(log(x) - log(x + y)) + y*log(y/(x + y)) + z + 70*on": 20,
    "var x in [-3, 3] minimize f: x*log(x/(x + 3)) + 9*x": -0.000136,
    "var x integer in [0, 5] maximize f: x*log(x/(2 + x))": 0,
    "var x in [0, 5] constraint x >= 4 or x*log(5/x) <= 0 minimize f: x": 0,
    "var x in [0, 5] var on binary constraint x <= 5*on minimize f: x^x - x + 3*on": 1,
    # An infinite slope, or a pole, where a switch holds the variable.
    "var a, b in [0, 9] constraint a == 0 or b == 0 maximize f: a^0.1 * b^0.9": 0,
    "var r in [10, 50] or 0 maximize f: 2*log(r) - 8*r": 2 * math.log(10) - 80,
    "var r in [0, 50] var on binary constraint 10*on <= r constraint r <= 50*on maximize f: log(r) - 99*on": (
        math.log(50) - 99
    ),
    "var x in [0, 9] var y in [1, 9] or 0 minimize f: x/y + y - x": -3,
    "var x in [0, 4] var n integer in [2, 6] or 0 maximize f: 5*x/n": 10,
    "var n, m integer in [0, 3] minimize f: log(n - m + 1e-8)": math.log(1e-8),
    # No value in an alternative that is not chosen.
    "var x in [-5, 5] constraint x <= -1 or sqrt(x) >= 1 minimize f: x": -5,
    "var on binary var q, cost in [0, 50] constraint on == 0 implies q == 0"
    " constraint on == 1 implies q >= 2 and cost >= 18/q + q minimize f: cost + 9*on": 0,
    "var x >= 0 var on binary constraint on == 1 implies log(x) >= 1 minimize f: x - 5*on": math.e - 5,
    "var x, y in [0, 10] constraint y == 0 or x/y <= 2 maximize f: x - 3*y": 10,
    "var x, y in [0, 10] constraint y == 0 or x/y <= 2 constraint y >= 1 or x <= 1 maximize f: x - 1.5*y": 2.5,
    "var x, y in [0, 4] var b binary constraint b == 1 implies log(x) + log(y) <= 9 maximize f: 5*b + x + y": 13,
    "var x, y in [-5, 5] constraint x == 0 or 1/x + y >= 6 maximize f: x - y/10": 13 / 22,
    "var x[1..12] in [-1, 3] constraint x[1] <= -1 or sqrt(sum(log(x[i]) for i in 1..12)) >= 1"
    " minimize f: sum(x[i] for i in 1..12)": -12,
    # A denominator that takes both signs, and is never 0.
    "var a, b binary var x in [0, 3] maximize f: x/(2*a - b - 0.25)": 4,
    "var x in [-5, 5] constraint x <= -2 or x >= 0.5 var y in [1, 2] minimize f: y/x": -1,
    "var n, m integer in [0, 4] constraint n <= 0 or triangular(1, 2, 3)*(m - 1)/(n + m - 2.5) >= 5"
    " fuzzy necessity(1) maximize f: n + m/10": 0.4,
    "var x in [-3, 3] constraint x <= -0.5 or x >= 1 maximize f: 6/abs(x) - log(x^2)": 12 + math.log(4),
    "var x in [-5, 5] constraint abs(x) >= 1 maximize f: 1/x": 1,
}


@pytest.mark.parametrize("solver", ["auto", "highs", "scip"])
def test_known_optima(solver):
    results = {text: solve(text, solver=solver) for text in ANSWERS}
    assert {text: (each.status, each.objective) for text, each in results.items()} == {
        text: ("optimal", pytest.approx(best, abs=2e-4, rel=2e-4)) for text, best in ANSWERS.items()
    }


def test_a_let_in_an_alternative_that_is_not_chosen_has_no_value():
    result = solve("var x in [-5, 5] let r = sqrt(x) constraint x <= -1 or r >= 1 minimize f: x")
    assert (result.status, result.lets, result.warnings) == ("optimal", {"r": None}, [])


def test_a_domain_that_rules_out_or_0_is_warned_of():
    result = solve("var x in [3, 9] or 0 minimize f: piecewise(x, [(3, 4), (9, 16)])")
    assert result.objective == 4
    (warning,) = result.warnings
    assert re.fullmatch(
        "line 1: the domain of 'piecewise.*' rules out an alternative of the 'or 0' of 'x'", warning
    )


def test_a_pole_that_keeps_a_switch_on_is_warned_of():
    result = solve("var x in [0, 4] var on binary constraint x <= 4*on maximize f: log(x) - 9*on")
    assert result.warnings == ["line 1: by the domain of 'log(x)', 'on' cannot switch it off"]


def test_a_fixed_form_takes_a_ratio_that_is_guarded():
    text = (
        "var x, y in [0, 10] constraint y == 0 or x/y <= 2 constraint y >= 1 or x <= 1 maximize f: x - 1.5*y"
    )
    assert solve(text, segments=4).objective == pytest.approx(2.5)


def test_a_trace_of_room_beside_a_big_m_is_no_switch():
    result = solve(
        "var x in [0, 4] var b binary constraint x <= 1e9*(1 - b) + 0.001 maximize f: log(x) + 99*b"
    )
    assert result.objective == pytest.approx(99 + math.log(0.001), abs=1e-3)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_tolerance_does_not_lift_a_point_off_its_pole(solver):
    text = "var y in [-3, 3] constraint y == -2 or y == 1 constraint 4/(y - 1) <= -1 or y <= -3 maximize f: y"
    assert solve(text, solver=solver).objective == pytest.approx(-2)


def test_a_free_integer_denominator_is_still_refused():
    with pytest.raises(fgpdsl.ModelError, match="the denominator of 'x/n' can be zero"):
        solve("var x in [1, 2] var n integer in [0, 3] minimize f: x/n")


def test_a_fuzzy_multiplier_of_either_sign_beside_nonlinear_logic():
    text = (
        "var n integer in [1, 7] var x in [1, 5] or 0 var on binary constraint x + n >= 4 constraint x + 2*n >= 7"
        " constraint on == 1 implies sin(x) + triangular(0.3, 0.8, 1.1)*sin(x + on) >= 1.9"
        " fuzzy possibility(0.25) maximize f: n"
    )
    assert solve(text).objective == 7


@given(
    st.sampled_from(["U*log(U)", "U^2*log(U)", "sqrt(U)*log(U)^2", "U*(log(U) - 1)", "U*log(U/(y + 1))",
                     "U*log((y + 1)/U)", "U*log(U/(y + U))", "-3*U*log(2*U)*y", "U*log(1 + 2/U)", "U^1.5*log(U^2)"]),
    st.sampled_from(["x", "(x/7)", "(x + z)", "(2*x + 3*z)"]),
    st.sampled_from([0, 1e-3, 0.4, 3]),
)  # fmt: skip
def test_a_product_keeps_its_value_and_gains_its_limit(form, argument, x):
    text = form.replace("U", argument)
    problem = bound(f"var x, y, z in [0, 5] minimize f: {text}").problem
    expected = python(text, x=x, y=0.7, z=x) if x else 0
    assert goal_values(problem, x, 0.7, x)[0] == pytest.approx(expected, abs=1e-12)


@given(
    st.lists(st.tuples(*[st.sampled_from([0, 0, 1, -1, 4, -4])] * 4, st.sampled_from([0, 0, 4])), max_size=4)
)
def test_a_column_is_at_its_bound_wherever_its_switch_is_off(rows):
    rows = [(1, 0, -4, 0, 0), *(row for row in rows if any(row[:4]))]
    text = " ".join("constraint {}*x + {}*y + {}*on + {}*n <= {}".format(*row) for row in rows)
    problem = bound(
        f"var x, y in [0, 4] var on binary var n integer in [0, 2] {text} maximize f: sqrt(x)"
    ).problem
    found, table = switches(problem), np.array(rows)
    assert 0 in found.side
    for on, n in itertools.product(range(2), range(3)):
        box = [(0, 4), (0, 4), (on, on), (n, n)]
        for side in found.side[values(found.on, np.array([0.0, 0.0, on, n])) == 0]:
            farthest = linprog(
                np.eye(4)[side // 2] * (1 if side % 2 else -1), table[:, :4], table[:, 4], bounds=box
            )
            assert not farthest.success or farthest.x[side // 2] == pytest.approx(
                found.bounds[side], abs=1e-9
            )
