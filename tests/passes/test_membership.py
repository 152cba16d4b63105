import pytest
from hypothesis import given

from tests.formulas import numbers
from tests.stages import solve


@given(numbers, numbers, numbers)
def test_deviations_measure_the_distance_from_the_aspiration(value, aspiration, reach):
    relation = ">~" if reach > 0 else "<~"
    result = solve(f"var x == {value} goal g: x {relation} {aspiration} limit {aspiration - reach}")
    level, goal = 1 + (value - aspiration) / reach, result.goals["g"]
    assert (goal.under, goal.over) == pytest.approx((max(1 - level, 0), max(level - 1, 0)), abs=1e-9)
    assert goal.membership == pytest.approx(min(max(level, 0), 1), abs=1e-9)
    assert result.lowered_objective == pytest.approx(goal.under / abs(reach), abs=1e-7)
    assert result.objective == pytest.approx(result.lowered_objective, abs=1e-7)
    assert any("past its limit" in warning for warning in result.warnings) == (level < -1e-6)
