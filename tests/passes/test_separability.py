import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formulas import formulas, numbers, python
from tests.stages import after, error_of, goal_values

PIECEWISE = " approximate piecewise"


@given(formulas("x", leaves=2), formulas("y", leaves=2), numbers, st.tuples(numbers, numbers))
def test_separated_terms_sum_to_the_original(f, g, a, point):
    for text in (f"{f} - {a}*{g}", f"({a}*x + sin(y) - 1)^2 - {2 * a}*sin(y)*x + {f}"):
        problem = after(f"var x, y minimize f: {text}{PIECEWISE}", "separability")
        assert all(len(terms.columns) == 1 for terms in problem.goals.value.terms)
        assert goal_values(problem, *point)[0] == pytest.approx(
            python(text, x=point[0], y=point[1]), abs=1e-8
        )


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("(x[1] + x[2])^2 - 2*x[2]*x[1]", 5),
        ("(x[1] + x[2])^3 - 3*x[1]*x[2]*(x[2] + x[1])", 9),
        ("(x[1] - x[2]) * (x[1] + x[2])", -3),
        ("sum(x[i] for i in I)^2 - sum(x[i]*x[j] for i in I, j in I if i != j)", 14),
        ("sum(q[i, j]*x[i]*x[j] for i in I, j in I)", 36),
        ("(0.1*x[1] + 0.7*x[2])^2 - 0.14*x[1]*x[2]", 1.97),
    ],
)
def test_cross_terms_that_cancel_are_seen_through(text, value):
    head = "set I = 1..3 var x[I] param q[I, I] = [[1, 2, 0], [-2, 2, 0], [0, 0, 3]]"
    problem = after(f"{head} minimize f: {text}{PIECEWISE}", "separability")
    assert len(problem.columns) == 3 and goal_values(problem, 1, 2, 3)[0] == pytest.approx(value)


@pytest.mark.parametrize("term", ["x*y", "exp(x + y)", "x/(1 + y)", "(x - y)^2"])
def test_the_error_points_at_the_term_that_is_not_separable(term):
    error = error_of(f"var x, y in [0, 1]\nminimize f: x^2 + {term} + y^2", strict_separable=True)
    assert (error.line, error.column) == (2, 19) and f"'{term}' is not separable" in error.message
