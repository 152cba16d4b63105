import math

import pytest

from tests.stages import program, solve


@pytest.mark.parametrize(
    ("form", "binaries"),
    [
        ("~= [3, 4] limits 0, 9", 0),
        ("membership [(0, 0), (1, 0.6), (3, 0.9), (7, 1)]", 0),
        ("membership [(0, 1), (5, 0.8), (7, 0)]", 0),
        ("membership [(0, 0), (2, 1), (4, 1), (7, 0)]", 0),
        ("membership [(0, 0), (0.3, 0.1), (0.9, 0.3), (3, 1)]", 0),
        ("membership [(0, 0), (5, 0.2), (7, 1)]", 1),
        ("membership [(0, 0), (1, 1), (2, 0.2), (3, 1), (4, 0.1), (5, 1), (6, 0)]", 2),
        ("membership [(2, 0.5), (7, 1)]", 1),
        (">~ 7 limit 1 shape exponential(2)", 0),
    ],
)
@pytest.mark.parametrize("method", ["minsum", "additive"])
def test_binaries_only_where_a_membership_is_not_concave(form, binaries, method):
    assert program(f"var x in [-5, 20] goal g: x {form}", method=method).integer.sum() == binaries


@pytest.mark.parametrize(
    ("form", "x", "under"),
    [
        (">~ 10 limit 0 shape hyperbolic", 0, 0.5 + 0.5 * math.tanh(3)),
        (">~ 10 limit 0 shape hyperbolic", 10, 0),
        (">~ 10 limit 0 shape hyperbolic", -10, 3.5 + 0.5 * math.tanh(3)),
        ("<~ 0 limit 10 shape exponential(1)", 20, 1 + 1 / (1 - math.exp(-1))),
        ("membership [(0, 0), (4, 0.2), (5, 1)]", -2, 2.6),
        ("membership [(0, 0.25), (4, 1), (5, 0.5)]", -9, 0.75),
        ("membership [(0, 0.25), (4, 1), (5, 0.5)]", 9, 0.5),
    ],
)
def test_at_the_ends_and_beyond(form, x, under):
    result = solve(f"var x == {x} goal g: x {form} weight 1")
    assert (result.objective, result.lowered_objective) == pytest.approx((under, under), abs=2e-3)


@pytest.mark.parametrize("steepness", [3, -3])
def test_a_floor_on_a_curve_is_exact(steepness):
    floor = (1 - math.exp(-steepness * 0.37)) / (1 - math.exp(-steepness))
    goal = f"goal g: x >~ 1 limit 0 shape exponential({steepness}) atleast {floor} weight 0"
    result = solve(f"var x in [0, 1] {goal} goal low: x <= 0")
    assert result.variables["x"] == pytest.approx(0.37, abs=1e-7)
