import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formulas import formulas, numbers, python
from tests.stages import PAPER, after, error_of, goal_values, solve


@given(formulas("x", "y", smooth=True, leaves=10), st.tuples(numbers, numbers))
def test_the_expansion_matches_value_and_gradient(text, point):
    x, y = point
    problem = after(f"var x, y minimize f: {text} approximate taylor at (x = {x}, y = {y})", "taylor")
    assert not problem.nonlinear
    here = goal_values(problem, x, y)[0]
    gradient = [goal_values(problem, x + 1, y)[0] - here, goal_values(problem, x, y + 1)[0] - here]
    # A tiny imaginary step gives a derivative with no cancellation.
    expected = [
        np.imag(python(text, x=x + 1e-30j, y=y)) * 1e30,
        np.imag(python(text, x=x, y=y + 1e-30j)) * 1e30,
    ]
    assert [here, *gradient] == pytest.approx([python(text, x=x, y=y), *expected], rel=1e-7, abs=1e-7)


def test_the_chain_rule_reaches_through_long_sums():
    text = "set J = 1..40 var x[J] minimize f: log(sum(j * x[j]^2 for j in J)) approximate taylor at (x = 2)"
    value = after(text, "taylor").goals.value
    assert value.coefficient == pytest.approx(np.arange(1, 41) * 4 / (4 * 820))


def test_the_papers_baseline_misses_a_limit():
    result = solve(PAPER + "approximate taylor at (x1 = 3, x2 = 2)")
    assert result.variables == {"x1": 3, "x2": 2} and result.status == "approximate"
    assert [goal.value for goal in result.goals.values()] == [20, 12] and result.objective == 1
    assert any("Z2" in warning and "limit" in warning for warning in result.warnings)


def test_without_a_point_each_goal_is_expanded_about_its_own_optimum():
    text = "var x in [1, 3] goal up: x^2 >~ 9 limit 0 goal down: x^2 <~ 0 limit 9 approximate taylor"
    assert after(text, "taylor").goals.value.coefficient.tolist() == [6, 2]


@pytest.mark.parametrize(
    ("point", "words"),
    [("x = 1", "no value for 'y'"), ("x = 0, y = 1", "no slope"), ("x = -1, y = 1", "undefined")],
)
def test_points_that_cannot_work(point, words):
    assert words in error_of(f"var x, y minimize f: sqrt(x)*y approximate taylor at ({point})").message
