import numpy as np
import pytest
from hypothesis import assume, example, given

from fgpdsl.calculus.curves import curves_of
from fgpdsl.calculus.functions import CONCAVE, CONVEX, UNKNOWN
from fgpdsl.calculus.shape import curvature, shape_of
from fgpdsl.calculus.support import lowest
from tests.formulas import formulas, intervals, numbers, python
from tests.stages import bound


def shape(text, low, high):
    value = bound(f"var x minimize f: {text}").problem.goals.value
    return value, shape_of(curves_of(value), np.array([float(low)]), np.array([float(high)]))


@given(formulas("x"), intervals(), numbers)
@example("abs(3*sin(2*x)) + 0.1*x^2", (-3.0, 3.0), 0.2)
@example("x^4 - 4*x^3 + 6*x^2", (-1.0, 3.0), 4.0)
def test_the_lowest_point_is_proven_and_reached(text, ends, slope):
    problem = bound(f"var x minimize f: {text}").problem
    assume(problem.nonlinear and not problem.definitions)
    value, found = shape(text, *ends)
    line = value.coefficient.sum()
    x = np.linspace(*ends, 2001)
    for sign in (1.0, -1.0):
        query = (np.array([v]) for v in (0, *ends, slope - sign * line, sign))
        (least,), (place,) = lowest(found, *query)
        least += sign * value.constant[0]
        sampled = sign * python(text, x=x) - slope * x
        noise = 1e-8 * max(1, np.abs(sampled).max())
        assert least <= sampled.min() + noise
        assert sign * python(text, x=place) - slope * place <= least + noise


@pytest.mark.parametrize(
    ("text", "ends", "bend"),
    [
        ("x^2", (-np.inf, np.inf), CONVEX),
        ("x^3", (0, 5), CONVEX),
        ("x^3", (-1, 5), UNKNOWN),
        ("x^4 - x^2", (1, np.inf), CONVEX),
        ("abs(x - 1)", (0, 5), CONVEX),
        ("log(x) + sqrt(x)", (0, np.inf), CONCAVE),
        ("x*log(x)", (0, 1), CONVEX),
        ("sin(x)", (0.1, 3), CONCAVE),
        ("1/x", (0, 4), CONVEX),
    ],
)
def test_curvature(text, ends, bend):
    assert curvature(shape(text, *ends)[1].curves, *np.array(ends, float)[:, None]).tolist() == [bend]
