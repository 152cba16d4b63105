"""A later stage takes nothing from an earlier one whose optimum is smooth, however flat."""

import itertools

import numpy as np
import pytest

import fgpdsl
from fgpdsl.solve.holding import levels

POND = "var kept, let_out, spare in [0, 30]  constraint kept + let_out <= 25  constraint spare <= 29\n"
LATER = "\ngoal mill: let_out >= 10 priority 2  solve preemptive"


def assert_keeps_18(result, shortfall=3):
    assert result.status == "optimal", result.warnings
    assert result.variables["kept"] == pytest.approx(18, abs=1e-5)
    assert result.objective == pytest.approx(shortfall, abs=1e-5)


@pytest.mark.parametrize(
    ("first", "solver"),
    [
        ("goal calm: (kept/18 - 1)^4 <= 0", "auto"),
        ("goal calm: (kept/18 - 1)^4 <= 0", "cbc"),
        ("goal calm: (kept/18 - 1)^4 <= 0", "scip"),
        ("goal calm: (kept/18 - 1)^8 + 2 <= 1", "highs"),
        ("minimize calm: exp(kept/18 - 1) + exp(1 - kept/18)", "auto"),
        ("goal calm: ((kept - 18.2)/20)^4 <= 1e-8", "scip"),
        ("goal calm: max(0, 18 - kept)^4 <= 0", "auto"),
        ("goal calm: ((kept - spare)/9)^4 + (spare - 18)^2 <= 0", "auto"),
        ("goal calm: (kept - 18)^2 + (kept - 18)*(spare - 3) + (spare - 3)^2 <= 0", "auto"),
        ("constraint kept + spare >= 20  goal calm: (kept/18 - 1)^4 + kept + spare <= 0", "auto"),
        ("constraint (kept - 17)^2 + (spare - 2)^2 <= 2  goal calm: kept + spare >= 99", "auto"),
        ("goal a: (kept - 18)^2 + (spare - 2)^2 <= 1  goal b: (kept - 18)^2 + (spare - 4)^2 <= 1", "auto"),
        ("constraint spare <= 2  goal calm: (kept*spare/36 - 1)^4 <= 0", "cbc"),
        ("var n integer in [0, 300]  constraint kept == n/10  goal calm: (n/180 - 1)^4 <= 0", "auto"),
        ("var n integer in [0, 300]  constraint kept == n/10  goal calm: (n/179.7 - 1)^4 <= 0", "scip"),
    ],
)
def test_the_first_level_keeps_its_optimum(first, solver):
    assert_keeps_18(fgpdsl.parse(POND + first + LATER).solve(solver=solver))


@pytest.mark.parametrize("way", [1, -1])
def test_the_later_level_chooses_among_optima_that_tie(way):
    """The first level is as good at 18 as at 20, or at 16, and a search may find either."""
    first = f"var up binary  goal calm: ((kept - 18 - {way}*2*up)/18)^4 + (up - 0.5)^2 <= 0"
    result = fgpdsl.parse(POND + first + LATER).solve(solver="scip", efficiency_phase=False)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(min(3, 3 + 2 * way), abs=1e-5)


def test_many_flat_goals_in_one_level():
    weeks = fgpdsl.parse("""
        set T = 1..12
        var level[T] in [0, 100]
        var release[T] in [0, 12]
        constraint balance[t in T if t > 1]: level[t] == level[t - 1] + 8 - release[t]
        goal steady[t in T]: ((level[t] - 40 - mod(t, 3))/40)^6 <= 0
        goal power[t in T if t > 1]: release[t] >= 11 priority 2
        solve preemptive
    """)
    result = weeks.solve(solver="scip")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(11 * 3 - 1, abs=1e-5)


def test_a_goal_with_room_is_not_pinned():
    result = fgpdsl.parse(POND + "goal calm: (kept - 20)^4 <= 16" + LATER).solve()
    assert_keeps_18(result)


def test_the_payoff_table_and_the_efficiency_phase_take_nothing():
    table = fgpdsl.parse(POND + "minimize calm: (kept/18 - 1)^4  maximize mill: let_out  solve maxmin")
    assert table.solve().payoff[0] == pytest.approx([0, 7], abs=1e-5)
    met = fgpdsl.parse(POND + "goal calm: (kept/18 - 1)^4 <= 0  goal mill: let_out >~ 1 limit 0")
    assert_keeps_18(met.solve(), shortfall=0)


def test_a_flat_level_with_no_pins_proves_nothing(monkeypatch):
    monkeypatch.setattr(levels, "_MOST_CURVED", 0)
    result = fgpdsl.parse(POND + "goal calm: (kept/18 - 1)^4 <= 0" + LATER).solve(solver="scip")
    assert result.status == "feasible"
    assert any("too flat" in warning for warning in result.warnings)


def planted(seed):
    """A convex first level that is least at a chosen x, and the best that the second can then do.

    Each row is tight at x and has a price, so the level's linear part is what makes x stationary.
    """
    random = np.random.default_rng(seed)
    count = int(random.integers(2, 6))
    x, power = random.integers(30, 170, count) / 10, random.choice([2, 4, 6], count)
    rows = random.integers(-2, 3, (2, count))
    price, off = random.choice([0, 0, 0.5], 2), random.choice([0, 0, 0.25], count)
    linear = -price @ rows - power * (off / 8) ** (power - 1) / 8
    pull, whole = random.choice([-2, -1, 1, 3], count), bool(random.integers(2))

    def summed(coefficients):
        return " + ".join(f"({float(c)!r})*x{j}" for j, c in enumerate(coefficients))

    level = " + ".join(f"((x{j} - {x[j] - off[j]})/8)^{power[j]}" for j in range(count))
    level += f" + {summed(linear)}"
    least = float(((off / 8) ** power).sum() + linear @ x)
    first = random.choice(
        [f"minimize a: {level}", f"goal a: {level} <= {least!r}", f"goal a: {level} <= {least - 1}"]
    )
    text = [f"var {', '.join(f'x{j}' for j in range(count))} in [0, 20]"]
    text += [f"constraint {summed(row)} <= {row @ x:.1f}" for row in rows if row.any()]
    text += [f"var y {'integer' if whole else ''} in [0, 20]  constraint y <= x0 + 0.05"]
    text += [f"{first} priority 1", f"goal b: y + {summed(pull)} >= 500 priority 2", "solve preemptive"]
    return "\n".join(text), 500 - pull @ x - (np.floor(x[0]) if whole else x[0] + 0.05)


@pytest.mark.parametrize(("seed", "solver"), list(zip(range(4), itertools.cycle(["auto", "scip"]))))
def test_planted_levels(seed, solver):
    text, shortfall = planted(seed)
    result = fgpdsl.parse(text).solve(solver=solver)
    assert result.status == "optimal", text
    assert result.objective == pytest.approx(shortfall, abs=1e-4), text
