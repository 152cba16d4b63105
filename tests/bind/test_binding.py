import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fgpdsl import ModelError
from fgpdsl.calculus.expressions import values
from tests.formulas import formulas, numbers, python
from tests.stages import bound, error_of, goal_values, solve


@given(formulas("x", "y", "z", leaves=12), st.tuples(numbers, numbers, numbers))
def test_the_ir_has_the_value_that_python_gives_the_text(text, point):
    problem = bound(f"var x, y, z minimize f: {text}").problem
    expected = python(text, **dict(zip("xyz", point, strict=True)))
    assert goal_values(problem, *point)[0] == pytest.approx(expected, rel=1e-9, abs=1e-9)


@given(st.lists(formulas("x", "y", leaves=2), min_size=1, max_size=3), st.data())
def test_long_written_out_sums_keep_their_value(shapes, data):
    terms = [f"{data.draw(numbers)}*{data.draw(st.sampled_from(shapes))}" for _ in range(9)]
    text = " - ".join(term.replace("y", data.draw(st.sampled_from("xyz"))) for term in terms)
    problem = bound(f"var x, y, z minimize f: {text}").problem
    assert goal_values(problem, 0.3, -1.1, 2)[0] == pytest.approx(python(text, x=0.3, y=-1.1, z=2), abs=1e-8)


def test_indexed_and_written_out_models_are_one_template():
    indexed = "set J = 1..500 var x[J] minimize f: sum(j * (x[j] - j)^2 for j in J)"
    flat = "".join(f"var x{j} " for j in range(1, 501))
    flat += "minimize f: " + " + ".join(f"{j}*(x{j} - {j})^2" for j in range(1, 501))
    (first,), (second,) = (bound(text).problem.goals.value.terms for text in (indexed, flat))
    assert first.template == second.template and len(first) == len(second) == 500
    assert np.array_equal(first.coefficient, second.coefficient)


X = {i: 0.5 * i for i in range(1, 6)}
ARCS = [(1, 2), (1, 3), (2, 3), (5, 1)]


@pytest.mark.parametrize(
    "text",
    [
        "sum(x[i] * x[j] for i in I for j in I if i <= j)",
        "sum(x[i] - x[i - 1]^2 for i in I if i > 1 and w[i - 1] > 2)",
        "sum(x[i] for i in I if i == 1 or w[i - 1] > 4)",
        "sum(i * x[j] for (i, j) in Arcs)",
        "sum(n * sum(x[i] for (i, j) in Arcs if j == n) for n in I)",
        "sum(x[i] for i in I for j in I if (i, j) not in Arcs and not i == j)",
        "sum(x[j] for i in I if i < 5 for j in {i, i + 1, 2})",
        "max(x[i] * (3 - i) for i in I) - min(x[1], x[2], 0.7) + min(w[i] for i in I)",
        "sum(max(x[j] - i for j in I if j <= i) for i in I)",
        "sum(x[i]^(i / 7) + x[i]^(i - 3) for i in I)",
        "log(sum(exp(x[i] * j) for i in I for j in I)) / sum(x[i] * x[j] for i in I for j in I)",
        "sum(x[i] for i in I if i > 9) + 1",
        "x[2]^x[3]",
    ],
)
def test_sums_and_filters_agree_with_python(text):
    head = "set I = 1..5 set Arcs = {(1, 2), (1, 3), (2, 3), (5, 1)} param w[i in I] = i^2 var x[I]"
    names = {"I": range(1, 6), "Arcs": ARCS, "x": X, "w": {i: i * i for i in X}, "exp": np.exp, "log": np.log}
    expected = eval(text.replace("^", "**"), names)
    assert goal_values(bound(f"{head} minimize f: {text}").problem, *X.values())[0] == pytest.approx(expected)


def test_a_known_index_in_a_tuple_selects_a_slice():
    model = bound("""set N = 1..3 set A = {(1, 2), (1, 3), (2, 3)} var f[A] minimize c: f[1, 2]
        constraint out[i in N]: sum(f[i, j] for (i, j) in A) + sum(k for k in 1..i) <= 0""")
    assert values(model.problem.rows[0].value, np.array([10.0, 20, 40])).tolist() == [31, 43, 6]


def test_every_way_to_give_a_parameter():
    result = solve("""set C = {"rice", "wheat"} set T = 1..2
        param a[C] = [310, 275]  param b[C] = {"rice": 20} default 1  param c[k in C] = a[k] + b[k]
        param d[C, T] = [[1, 2], [3, 4]]  param e[C, T] = {("rice", 2): 5, "wheat": {1: 6}} default 0
        let all[k in C, t in T if d[k, t] > 1] = c[k] + 1000 * d[k, t] + e[k, t] / 10 + x
        var x in [0, 0] minimize f: x""")
    assert result.lets == {"all[rice,2]": 2330.5, "all[wheat,1]": 3276.6, "all[wheat,2]": 4276}


def test_chained_constraints():
    text = "var x, y constraint 1 <= x <= y <= 4 constraint 3 >= y - x >= 2 maximize f: x"
    assert solve(text).objective == 2


def test_data_from_python_wins():
    text = "set S param n = 1 param w[S] param m[S, S] default 0 var x[s in S] >= n * w[s] + m[s, 2] "
    text += "minimize f: x[2]"
    for w in ([3, 4], {2: 4, "a": 3}, np.array([3.0, 4])):
        model = bound(text, S=["a", 2.0], n=10, w=w, m={("a", 2): 1})
        assert model.problem.columns.lower.tolist() == [31, 40]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"demnd": 1}, "did you mean 'demand'"),
        ({"demand": "much"}, "not made of numbers"),
        ({"demand": float("nan")}, "has no value"),
        ({"w": [1, 2, 3]}, "takes 2 values, but its data has 3"),
        ({"w": {"c": 1}}, 'the key "c"'),
        ({"w": {"a": 1}}, 'no value for "b"'),
        ({"S": ["a", "a"]}, '"a" twice'),
    ],
)
def test_wrong_data_from_python(data, words):
    with pytest.raises(ModelError, match=words):
        bound('set S = {"a", "b"} param w[S] = 1 param demand = 1 var x minimize f: x', **data)


@pytest.mark.parametrize(
    ("text", "at", "words"),
    [
        ("minimize f: demnad", "demnad", "did you mean 'demand'?"),
        ("minimize f: sum(x[t - 1] for t in T)", "x[t - 1]", "0 is not in 'T' (where t = 1)"),
        ("minimize f: x[1, 2]", "x[1, 2]", "takes 1 subscript, but has 2"),
        ("minimize f: x + 1", "x + 1", "takes 1 subscript, but has none"),
        ("minimize f: x(1)", "x(1)", "write 'x[...]'"),
        ("minimize f: sqr(demand)", "sqr", "did you mean 'sqrt'?"),
        ("minimize f: sum(x[t] / (t - 2) for t in T)", "(t - 2)", "division by zero (where t = 2)"),
        ("minimize f: x[1] + x[1]/1 + x[1]/2 + x[1]/0 + x[2] + 1", "0 + x[2]", "division by zero"),
        ("minimize f: log(0) * demand", "log", "log is undefined for 0"),
        ("minimize f: 9^9^9 * demand", "9^9^9", "too large"),
        ("minimize f: inf * demand", "inf *", "infinite"),
        ("minimize f: sum(x[t] for t in T if x[t] > 0)", "x[t] >", "cannot depend on a variable"),
        ("minimize f: sum(sum(x[t] for t in T) for t in T)", "t in T) for", "already in use"),
        ("param a = b param b = a + 1", "a + 1", "a -> b -> a"),
        ("param a[T] = [1, 2]", "[1, 2]", "a list of 3"),
        ("param a", "a", "has no value"),
        ("param a = 2 * demand", "demand", "is a variable"),
        ("var T", "T", "already declared as a set on line 1"),
        ("constraint demand < 3", "<", "write '<='"),
        ("goal g: demand >~ 5 limit 5", "limit", "must be below"),
        ("goal g: demand <~ 5 tolerance -1", "tolerance", "must be above 0"),
        ("goal g: demand >~ 5", ">~", "'limit' or 'tolerance'"),
        ("goal g: demand >~ 5 limit 1 weight -1", "weight", "cannot be negative"),
        ("minimize f: demand solve maxmim", "maxmim", "did you mean 'maxmin'?"),
        ("minimize f: demand approximate piecewise segments 2.5", "2.5", "whole number"),
        ("minimize f: demand grid demand = [1, 3, 2]", "2]", "must ascend"),
    ],
)
def test_errors_point_at_their_cause(text, at, words):
    error = error_of(f"set T = 1..3 var x[T], demand\n{text}")
    assert error.line == 2 and words in str(error)
    assert text[error.column - 1 :].startswith(at)
