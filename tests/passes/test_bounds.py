import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.stages import after, error_of, solve

small = st.integers(-4, 4)
SQUARES = " minimize f: x^2 + y^2 + z^2 approximate piecewise segments 2"


@given(st.lists(st.tuples(small, small, small, st.integers(0, 6), st.booleans()), max_size=4), st.booleans())
def test_inferred_bounds_cut_off_no_feasible_point(rows, integer):
    text = f"var x, y, z {'integer' * integer} in [-5, 5]"
    points = np.array(list(itertools.product(np.arange(-5, 5.1, 1 if integer else 0.5), repeat=3)))
    for a, b, c, limit, squared in rows:
        text += f" constraint {a}*x + {b}*y + {c}*z^{1 + squared} <= {limit}"
        points = points[points[:, :2] @ [a, b] + c * points[:, 2] ** (1 + squared) <= limit]
    columns = after(text + SQUARES, "bounds").columns
    assert (columns.lower <= points.min(axis=0)).all() and (points.max(axis=0) <= columns.upper).all()


def test_propagation_follows_a_chain():
    text = "var x, y, z >= 0 constraint x <= y / 2 constraint y + 1 <= z constraint 3*z <= 21"
    assert after(text + SQUARES, "bounds").columns.upper.tolist() == [3, 6, 7]


def test_linear_programs_find_what_propagation_cannot():
    text = "var x, y var z in [0, 9] constraint -2 <= x + y <= 4 constraint -1 <= x - y <= 1 constraint z <= x + y"
    columns = after(text + SQUARES, "bounds").columns
    assert (columns.lower.tolist(), columns.upper.tolist()) == ([-0.5, -0.5, 0], [2.5, 2.5, 4])


def test_a_huge_bound_does_not_swamp_a_small_one():
    text = "var x in [-1e17, 5] var y in [0.25, 1] var z in [0, 1] constraint x + y <= 3"
    assert after(text + SQUARES, "bounds").columns.upper[0] >= 2.75


def test_a_domain_is_a_constraint():
    assert solve("var x <= 9 minimize f: x + sqrt(0.1*x - 0.3)").variables["x"] == pytest.approx(3)
    assert solve("var x maximize f: x + piecewise(x, [(0, 0), (2, 1), (4, 0)])").objective == pytest.approx(4)


def test_a_variable_with_no_bound_is_named():
    error = error_of(
        "set T = 1..2 var flow[T] >= 0 constraint flow[1] <= 3 minimize f: sum(sin(flow[t]) for t in T)"
    )
    assert "'flow[2]' has no upper bound" in error.message
