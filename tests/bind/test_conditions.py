"""Conditionals, ordered sets, data functions, assertions, joins and the warnings about them."""

import numpy as np
import pytest

import fgpdsl
from fgpdsl import limits
from fgpdsl.ir.goals import EXPONENTIAL, HYPERBOLIC, LINEAR
from tests.stages import bound, error_of, goal_values, solve

DATA = """set M = {"Jan", "Feb", "Mar", "Apr"}  set None = {}  set Modes = {("a", "rail"), ("b", "road")}
param c[M] = [2, 5, 3, 6]  param kind[M] = ["cold", "cold", "mild", "mild"]  param plan = "fast"  var x in [0, 1]
"""


def model(expression, more=""):
    return f"{DATA}{more}\nminimize f: x + ({expression})"


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ('ord("Feb", M) + 10*ord(last(M)) + 100*c[next(last(M), -1)]', 342),
        ("sum(c[prev(prev(m))] for m in M if ord(m) > 2)", 7),
        ("sum(ord(m)*c[nextw(m, c[m])] for m in M)", 3 + 6 + 15 + 20),
        ('sum(c[prevw(m, M)] + 10*c[prevw(m)] for m in {"Mar", "Jan"})', 11 + 50),
        ('sum(c["Jan" if m == first(M) else prev(m)] for m in M)', 12),
        ("c[first(None)] if card(None) > 0 else 7", 7),
        ("sum(1 for k in 1..1/0) if card(None) else 7", 7),
        ('sum(1 for (l, m) in Modes if (l, m) == last(Modes)) + ord(("b", "road"), Modes)', 3),
        ('sum(c[k] for m in M, (prevw(m), k) in {("Jan", "Apr")})', 6),
        ("sum(ord(m) + ord(m) + c[prevw(m, 1)] + c[prevw(m, 2)] + card(1..2) + card(1..3) for m in M)", 72),
        ('c[start] + c[end] + c[start] + c["Feb"] + n + c[end] + n', 21),
        ("sum(sum(ord(i) for n in 7..8) for i in 1..n)", 12),
        ("sum(card(1..ord(j)) for i in 1..3, j in i..3)", 10),
        ("floor(0.29*100) + ceil(0.07*100) + floor(-0.5) + ceil(0.1 + 0.2 - 0.3)", 35),
        ("floor(1e12 + 0.75) - 1e12 + round(0.49999)", 0),
        ("round(2.5) + 10*round(-0.5) + round(1.005, 2) + round(1250, -2)", 1294.01),
        ("mod(-1, 7) + mod(0.3, 0.1) + mod(5.5, 2) + mod(1e14 + 1, 1e14) + mod(1, -3)", 6.5),
        ("card(1..1e14 by 2) - 5e13 + last(10..1 by -4)", 2),
    ],
)
def test_values(expression, expected):
    more = 'param start = "Jan"  param end = "Mar"  param n = 3'
    assert goal_values(bound(model(expression, more)).problem, 0)[0] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("sum(c[prev(m)] for m in M)", ['no element before "Jan"', "m == first(M)", "prevw"]),
        ("sum(c[next(m, 2)] for m in M)", ['2 places after "Mar"', "nextw"]),
        ("sum(ord(l) for (l, m) in Modes)", ["name the set", "ord(l, Set)"]),
        ('ord("May", M)', ["\"May\" is not in 'M'"]),
        ("c[first(None)]", ["empty"]),
        ("first(Modes)", ["a tuple"]),
        ("sum(c[m - 1] for m in M)", ["prev(m)"]),
        ("card({m in M: c[m] > 2})", ["{i for i in I if condition}"]),
        ("card({m in M})", ["{i for i in I if condition}"]),
        ("1 if x > 0 else 2", ["variable", "implies"]),
        ("1 if 1 else cc", ["'cc' is not declared"]),
        ("floor(x)", ["only data"]),
        ("mod(1, 0)", ["division by zero"]),
        ("card(0..1 by 0.1)", ["whole number", "k / 10"]),
        ("card(0..1 by 0)", ["cannot be 0"]),
        ("card(M union Modes)", ["2 parts"]),
        ("any(c[m] > 1 for m in M)", ["1 if condition else 0"]),
        ("card({(i, j) for i in 1..1e6, j in 1..1e6})", ["1,000,000,000,000 elements"]),
        ("card(1..1e12 union 1..2)", ["elements, and the limit"]),
        ("sum(1 for i in 1..1e5, j in 1..1e5 if mod(i, 2) == mod(j, 2))", ["5,000,000,000 elements"]),
    ],
)
def test_errors(expression, words):
    with pytest.raises(fgpdsl.ModelError) as caught:
        bound(model(expression))
    assert all(word in caught.value.message + caught.value.hint for word in words), caught.value


def test_an_error_in_a_declaration_that_a_join_meets_first_is_reported():
    text = "param a[i in 1..2] = sum(1 for j in 1..2 if b[j] == i)  param b[j in 1..2] = 1/0  var x  minimize f: x"
    assert "division by zero" in error_of(text).message


def test_the_other_branch_adds_no_domain_and_no_divisor():
    result = solve(
        "var x[1..2] in [-1, 1]  let r[i in 1..2] = x[i] if i == 1 else 1/(x[i] + 1)"
        " minimize f: r[1] + sum(sqrt(x[i]) if i > 2 else x[i] for i in 1..2)"
    )
    assert result.objective == pytest.approx(-3)


def test_goal_options_and_bounds_may_differ_by_element():
    problem = bound(
        "set I = 1..3  var x[i in I] in [0, i if i < 3 else inf]  goal g[i in I]: x[i] >~ 5 if i == 1 else 6"
        " limit 0 shape linear if i == 1 else hyperbolic if i == 2 else exponential(i) weight 2 if i > 1 else 1"
    ).problem
    sides = problem.goals.sides
    assert problem.columns.upper.tolist() == [1, 2, np.inf]
    assert (sides.aspiration.tolist(), problem.goals.weight.tolist()) == ([5, 6, 6], [1, 2, 2])
    assert sides.shape.tolist() == [LINEAR, HYPERBOLIC, EXPONENTIAL]


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        (
            "assert dear[m in M]: c[m] >= 4",
            "the assertion 'dear' fails for \"Jan\": c[m] is 2; it also fails for 1 other element",
        ),
        ("assert all(c[m] < 5 for m in M)", 'this assertion fails: m is "Feb" and c[m] is 5'),
        ("assert card(None) > 0 and 1/0 > 1", "this assertion fails: card(None) is 0"),
        (
            'assert [m in M]: c[m] > 5 implies kind[m] == "cold"',
            'this assertion fails for "Apr": c[m] is 6 and kind[m] is "mild"',
        ),
    ],
)
def test_a_failed_assertion_shows_the_element_and_the_values(statement, message):
    assert error_of(model("0", statement)).message == message


def test_rounding_does_not_fail_an_assertion():
    bound(model("0", "assert sum(0.1 for k in 1..10) == 1  assert all(0.1*k <= 0.3 for k in 1..3)"))
    assert "fails" in error_of(model("0", "assert 1 + 1e-9 <= 1")).message


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("sum(1 for r in I, s in I if p[s] == r)", 2000),
        ("sum(sum(1 for s in I if s > 1 and r > 1 and p[s - 1] == p[r - 1]) for r in I)", 1999),
        ("sum(1 for a in I, b in I if (a, b) in Lanes)", 2000),
        ("sum(1 for a in I for b in I for d in I if (a, b, d) in {(i, i, p[i]) for i in I})", 2000),
        ("sum(1 for a in I, b in I if p[b] == a or b == a)", 4000),
        ("sum(1 for a in I, b in I if b in a - 1..a)", 3999),
        ("sum(1 for a in I, b in I inter a - 1..a)", 3999),
        ("sum(1 for a in I, b in I if ord(b) == ord(a) - 1)", 1999),
        ("sum(1 for a in I if any(p[b] == a + 1 for b in I))", 1999),
        ("sum(1 for a in I if all(p[b] != a + 1 for b in I))", 1),
        ("sum(1 for a in I if p[a] in {p[b] for b in I} diff {a})", 2000),
        ("sum(card({b for (a, b) in Lanes}) + card(1..a) - a for a in I)", 2000),
        ("sum(sum(1 for b in I) if a == 1 else 0 for a in I)", 2000),
    ],
)
def test_joins_never_form_the_product(expression, expected):
    more = "set I = 1..2000  param p[i in I] = 2001 - i  set Lanes = {(i, p[i]) for i in I}"
    with limits.size_limit(20_000):
        assert goal_values(bound(model(expression, more)).problem, 0)[0] == expected


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("sum(1 for m in M, k in M if k <= m)", "write 'ord(k) <= ord(m)'"),
        ('sum(1 for m in M if m < "Mar")', ""),
        ('sum(1 for s in {"low", "mid", "high"} if s < "mid")', "alphabet"),
        ('sum(1 for (l, m) in Modes if m != "Rail")', "\"Rail\" matches no element; did you mean 'rail'?"),
        ('sum(1 for (l, m) in Modes if m in {"road", "Rail"})', "'rail'"),
        ('sum(1 for (l, m) in Modes if l == "rail")', "matches no element"),
        ('sum(1 for (l, "Rail") in Modes)', "'rail'"),
        ('card(M diff {"jan"})', "'Jan'"),
        ('sum(1 for m in M if kind[m] == "could")', "'cold'"),
        ('1 if plan == "Fast" else 0', "'fast'"),
        ("sum(plan for plan in 1..2)", "the index 'plan' hides the parameter"),
        ("sum(x for x in 1..2)", "hides the variable"),
        ('sum(1 for a in {"2026-01-09", "2026-02-01"}, b in {"2026-01-09", "2026-02-01"} if a < b)', ""),
        ('sum(1 for m in M if m < "G")', ""),
        ('sum(1 for m in M if c[m] > 4 and (m == "Jan" or kind[m] == "cold"))', ""),
        ('sum(1 for m in {"Jan", "Feb"} if m != "Apr")', ""),
        ('1 if plan == "slow" or "May" in M else 0', ""),
        ("sum(c[c] for c in M)", ""),
    ],
)
def test_slips_warn_once_and_sensible_models_do_not(expression, words):
    warnings = bound(model(expression)).warnings
    assert len(warnings) == bool(words) and all(words in warning for warning in warnings), warnings
