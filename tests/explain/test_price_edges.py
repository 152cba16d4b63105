"""Prices where features meet. Each is the rate worked out by hand, or null with the right reason."""

from __future__ import annotations

import json

import openpyxl
import pytest

import fgpdsl
from fgpdsl.explain.prices import multipliers

TWO = "var x, y >= 0\n"
SMOOTH = """var x, y in [0, 90] var z >= 0
    constraint c: x + y == 40 constraint own: z <= 3 constraint idle: x + z <= 500
    minimize first: 3*x^2 + y^2 {} priority 1 goal second: {} priority 2 solve preemptive"""
TABLED = (
    TWO
    + """constraint c: x + y <= 70 constraint k: y <= 30 constraint x - y <= 60
    maximize first: x {} priority 1 goal second: y >= 50 priority 2 solve preemptive"""
)
SHUT = """var x, y in [0, 20] var open binary constraint c: y <= 20*open constraint k: x + y == 8
    minimize f: x*log(x/8) + y*log(y/8) + 50*open"""

CASES = {
    "a goal that is nearly met": (
        TWO
        + """constraint c: x + y <= 7000000
        goal a: x >= 3000000 priority 1 goal b: y >= 4000002 priority 2 solve preemptive""",
        {"c": -1},
    ),
    "tiny default weights": (
        TWO + "constraint c: x + y <= 3e8 goal a: x >~ 2.5e8 limit 2e8 goal b: y >~ 1e8 limit 2e7",
        {"c": -1 / 8e7**2},
    ),
    "tiny weights beside a large one": (
        TWO
        + """var z in [0, 1] constraint c: x + y <= 10 goal a: x >= 8 weight 3e-12
        goal b: y >= 8 weight 2e-12 goal d: z >= 2 weight 1000""",
        {"c": -2e-12, "z": -1000},
    ),
    "uneven weights in an earlier level": (
        TWO
        + """var z in [0, 3] constraint c: x + y <= 2e8 goal a: x >~ 1.5e8 limit 0 priority 1
        goal d: z >~ 2 limit 1.9 priority 1 goal b: y >= 9e7 priority 2 solve preemptive""",
        {"c": -1},
    ),
    "a bound at which an earlier goal is just met": (
        """set W = 1..40 var share[w in W] in [0, 2 + mod(w, 5)] var x in [0, 2]
        constraint c: x + sum(share[w] for w in W) <= 82 goal a: x >~ 2 limit 0 weight 1 priority 1
        goal b: min(share[w]/(2 + mod(w, 5)) for w in W) >~ 1 limit 0 weight 1 priority 2 solve preemptive""",
        {"x": 0, "c": -1 / 160},
    ),
    "a bound that lets an earlier goal take from a later one": (
        """var x in [0, 4] var y >= 0 constraint c: 2*x + y <= 10
        goal a: x >= 5 priority 1 goal b: y >= 5 priority 2 solve preemptive""",
        {"x": 2, "c": -1},
    ),
    "empty ranges": (
        """var x in [7, 3] or 0 var z in [2, 0] or 0 var u in [0, 0] var y in [0, 9]
        constraint c: x + y + z + u >= 5 minimize f: x + z + u + 4*y""",
        {"x": "held", "z": "held", "u": -3, "c": 4},
    ),
    "a smooth earlier level": (SMOOTH.format("", "x <= 2"), {"c": "smooth", "idle": 0}),
    "a smooth earlier level that a row does not move": (
        SMOOTH.format("aspiration 0 limit 5000", "z - x >= 9"),
        {"c": "smooth", "own": -1, "idle": 0},
    ),
    "an earlier aspiration from the payoff table": (TABLED.format(""), {"c": "payoff", "k": 0}),
    "a written one": (TABLED.format("aspiration 65 limit 0"), {"c": -1, "k": 0}),
    "entropy at 0": (SHUT, {"c": "steep", "k": 1, "open": "held"}),
    "a nearly met goal in a nonlinear model": (
        TWO
        + """var z in [0, 3] constraint c: x + y <= 7e8 goal a: x >= 3e8 priority 1
        goal b: y >= 400000002 priority 2 goal d: z^2 <= 4 priority 2 solve preemptive""",
        {"c": "degenerate"},
    ),
    "tiny weights in the rows of a method": (
        TWO
        + """constraint c: x + y <= 10 goal a: x >~ 8 limit 0 weight 1
        goal b: y >~ 4 limit 0 weight 1e-13 solve extended(0.5)""",
        {"c": -1e-13 / 4},
    ),
    "rows that only touch": (
        "var x, y in [-9, 9] constraint c: x^2 + y^2 <= 4 constraint k: x >= 2 maximize f: y",
        {"c": "steep", "k": "corner"},
    ),
    "a curved row that leaves one point": (
        """var x, y in [0, 9] constraint c: x <= 2 constraint k: (x - 2)^4 == 0
        constraint own: y <= 3 maximize f: x + y""",
        {"c": "corner", "k": "steep", "own": 1},
    ),
    "a curved row that only seems to": (
        "var x, y in [0, 9] constraint c: x^2 + y^2 <= 4 maximize f: x - 3*y",
        {"c": 0.25, "y": -3},
    ),
    "two corners whose best sides are opposite": (
        """var x, y, z in [0, 9] constraint c: x <= 2 constraint x >= 2 constraint y == x constraint own: z <= 1
        maximize f: max(x, 2) + max(2, y) + z""",
        {"c": "corner", "own": 1},
    ),
    "a corner that only the move presses on": (
        """var x in [0, 9] var y in [-9, 9] constraint c: y - x <= 0 constraint k: max(x, -y) >= y
        constraint y <= 1 + x constraint j: x <= 0 maximize f: y""",
        {"c": 0},
    ),
    "the domain of the chosen alternative": (
        """var x in [-4, 9] var y in [0, 9] constraint c: (x - 1)^1.5 + y <= 5 or y <= -1
        constraint k: x >= 1 maximize f: y - 2*x""",
        {"c": 1, "k": 0},
    ),
    "an alternative that has no value": (
        """set J = 1..40 var x in [-4, 9] var y in [0, 9] var z[J] in [1, 1]
        constraint c: (sqrt(x) + sum(z[j]^2 for j in J))^2 <= 5000 or y <= 2
        constraint k: x <= -1 maximize f: x + 3*y""",
        {"c": 3, "k": 1},
    ),
    "a slope that is 0 only in the limit": (
        "var x, y in [0, 9] constraint c: y <= 0 constraint k: x + y == 4 minimize f: x + y^2*log(y)",
        {"c": -1, "k": 1},
    ),
    "the tip of a cone": (
        """var x, y, z in [-9, 9] constraint c: x >= 0 constraint k: z >= 1
        minimize f: sqrt(x^2 + y^2) + 3*x + 2*z""",
        {"c": "corner", "k": 2},
    ),
    "an equation that only a steep column can follow": (
        "var x in [0, 9] var y in [0, 2] constraint c: x + y == 2 minimize f: sqrt(x) - y",
        {"c": "steep"},
    ),
    "a root that is switched off": (
        """var x, y in [0, 9] var on binary constraint c: x + y >= 3
        minimize f: 99*on - on*sqrt(x) + 2*x + y""",
        {"c": 1, "x": 0},
    ),
    **{
        f"a smooth level that is just met beside a large number: {first}": (
            f"""var x in [0, 4] var n in [30000, 30001] integer {first} priority 1
            goal b: x >~ 5 limit 1 priority 2 solve preemptive""",
            {"x": "smooth"},
        )
        for first in (
            "goal a: log((1 - x/4)^2/16 + 1) + 1e9 <~ 1e9 limit 1e9 + 1 weight 1",
            "goal a: (1 - x/4)^2/16 + n^2 <= 9e8",
            "goal a: sqrt((x - 4)^2 + 1e8) <= 1e4",
            "minimize a: (1 - x/4)^2/16 + 1e9",
        )
    },
    "a nearly met goal in a nonlinear model with one level": (
        TWO
        + """var z in [0, 3] constraint c: x + y <= 7e8 goal a: x >= 3e8 weight 5
        goal b: y >= 400000002 goal d: z^2 <= 4""",
        {"c": "degenerate"},
    ),
    "columns that can move along the edge of a root": (
        """var x, y, z in [0, 9] constraint c: y <= 1 constraint own: z <= 2
        minimize f: sqrt(x - y) - y - 3*z""",
        {"c": "steep", "own": -3},
    ),
    "a steep column that would use the room": (
        """var x in [0, 1] var y in [0, 9] var z in [0, 2] constraint c: x + y <= 1 constraint k: sqrt(y) <= 2
        maximize f: 2*x + y + 3*z""",
        {"c": "steep", "z": 3},
    ),
    "a bound that holds such columns": (
        "var x in [0, 9] var y in [0, 1] var z in [0, 2] minimize f: sqrt(y - x) - x - 3*z",
        {"y": "steep", "z": -3},
    ),
    "a row whose room is lost in a variable far from 0": (
        """param t0 = 1.7e9 var t in [t0, t0 + 10] var y in [0, 2] constraint c: t + y <= t0 + 5
        maximize f: log(t - t0 + 1) + y""",
        {"c": "degenerate"},
    ),
    "an equation in integers": (
        "var n in [0, 5] integer var x in [0, 1] constraint c: n == 2 maximize f: n + x",
        {"c": "immovable", "x": 1},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_price_is_right_or_has_its_reason(case):
    text, expected = CASES[case]
    result = fgpdsl.parse(text).solve()
    found = {name: row.price for name, row in result.constraints.items()} | result.bound_prices
    reasons = {
        name: reason
        for reason, entry in result.unpriced.items()
        for name in entry["constraints"] + entry["bounds"]
    }
    assert reasons.keys() == {name for name, price in found.items() if price is None}
    for name, value in expected.items():
        exact = value if isinstance(value, str) else pytest.approx(value, rel=1e-4, abs=0)
        assert (found | reasons)[name] == exact, name


@pytest.mark.parametrize("scale", [1, 2**20])
def test_a_row_that_the_point_breaks_by_rounding_leaves_no_room(scale):
    """CBC's y is a speck above 0. Both c and the bound keep x where it is, so the bound alone is worth nothing."""
    result = fgpdsl.parse(f"""param s = {scale} var x in [-s, 2*s] var y in [0, 6*s] constraint c: x + y <= 2*s
        goal g: 2^20*x/s + y/s >~ 21*2^20 limit 5*2^20 solve reference""").solve(solver="cbc")
    assert result.bound_prices["x"] == 0


def test_a_row_that_holds_only_within_the_tolerance_leaves_the_others_their_prices():
    result = fgpdsl.parse("""var n integer in [0, 5] var x in [0, 9] constraint c: x <= 2
        constraint k: n <= 2.99999999 maximize f: n + 3*x""").solve()
    assert (result.objective, result.constraints["c"].price) == (9, 3)


@pytest.mark.parametrize(("cap", "own"), [("z in [1, 7]", "z"), ("z in [1, 8] constraint c: z <= 7", "c")])
def test_a_variable_that_is_only_near_its_optimum_does_not_bend_another_price(cap, own):
    """y keeps the logarithm at 0 wherever z goes, so z is worth 1. The gap lets y stop short of that."""
    result = fgpdsl.parse(f"""var x in [1, 9] var y in [0, 1] var {cap}
        maximize f: x/(log(y + 1.5*z - 10.25)^2 + 1) + 5*x + z""").solve(solver="cbc")
    prices = {name: row.price for name, row in result.constraints.items()} | result.bound_prices
    assert prices["x"] == pytest.approx(6, rel=1e-3)
    assert prices[own] is None or prices[own] == pytest.approx(1, rel=0.02)


def test_a_variable_far_from_0_is_not_at_a_bound_that_is_only_relatively_near():
    result = fgpdsl.parse("""param t0 = 1.7e9 var t in [t0, t0 + 10] var y in [0, 2]
        maximize f: sin((t - t0)/6) + y""").solve(solver="cbc")
    assert result.bound_prices == {"y": 1}


def test_room_that_an_offset_hides_is_reported_and_leaves_no_price():
    result = fgpdsl.parse("""param t0 = 1.7e9 var t in [t0, t0 + 1] var y in [0, 1]
        constraint c: t + y <= t0 + 2.5 maximize f: t - t0 + y""").solve()
    assert (result.constraints["c"].slack, result.unpriced["offset"]["constraints"]) == (0.5, ["c"])


def test_many_degenerate_bounds_are_settled_by_few_solves(monkeypatch):
    """A goal that is just met lets any week take the place of the dearest, so each bound is worth the difference."""
    monkeypatch.setattr(multipliers, "_MOST_SOLVES", 3)
    result = fgpdsl.parse("""set W = 1..30 var x[W] in [0, 1] goal a: sum(x[w] for w in W) >= 30 priority 1
        goal b: sum(w*x[w] for w in W) <= 0 priority 2 solve preemptive""").solve()
    assert result.bound_prices == {f"x[{w}]": w - 30 for w in range(1, 31)}


def test_every_view_gives_the_reason(tmp_path):
    result = fgpdsl.parse(SHUT).solve()
    why = result.unpriced["steep"]["why"]
    for ending in ("json", "html", "xlsx"):
        result.write(tmp_path / f"plan.{ending}")
    assert f"no price for c, nor for the bound on y: {why}" in str(result)
    assert result.unpriced["held"]["why"] not in str(result)
    assert json.loads((tmp_path / "plan.json").read_text())["unpriced"] == result.unpriced
    assert why in (tmp_path / "plan.html").read_text("utf-8")
    assert ("c", "constraint", why) in openpyxl.load_workbook(tmp_path / "plan.xlsx")["unpriced"].values
