"""Numbers that a global solver cannot hold, and the forms in which it is given each function."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import fgpdsl
from fgpdsl.calculus.breaches import breaches
from fgpdsl.calculus.expressions import completed, values
from fgpdsl.calculus.functions import calls
from fgpdsl.engines.spatial.rescaling import in_fitting_units
from fgpdsl.engines.survey import Survey
from fgpdsl.ir.problem import Objective
from fgpdsl.passes.operators import in_operators
from tests.engines.test_global import needs_gurobi
from tests.formulas import formulas, python
from tests.stages import bound, solve

SATURATED = "var a binary var n integer in [0, 3] constraint a + n <= 3 maximize f: 3*tanh(300*a) + sin(n)"
ANSWERS = {
    "var x[1..2] in [0, 80] var y[1..2] in [0, 1] var z[1..2] binary constraint large[i in 1..2]: x[i] >= 70*z[i]"
    " constraint small[i in 1..2]: x[i] <= 10 + 70*z[i] constraint y[1]*z[1] + y[2]*z[2] <= 2"
    " maximize f: sum(y[i]*log(1 + exp(x[i])) for i in 1..2)": 160,
    "var x, y >= 1 constraint x*y == 9e22 constraint x == 4*y minimize f: x": 6e11,
    "var x >= 0 constraint x^3 >= 1e24 minimize f: x": 1e8,
    "var x in [1e-30, 1] var y in [0, 1] minimize f: y*log(x)": math.log(1e-30),
    SATURATED.replace("tanh(300", "atan(1e7"): 3 * math.pi / 2 + math.sin(2),
    "var x in [-5, 5] maximize f: atan(2*x) - x": 5 - math.atan(10),
    SATURATED.replace("tanh", "atan"): 3 * math.atan(300) + math.sin(2),
    SATURATED: 3 + math.sin(2),
}


@pytest.mark.parametrize("solver", ["auto", "scip"])
@pytest.mark.parametrize("text", ANSWERS)
def test_the_optimum_beyond_the_solvers_infinity(text, solver):
    result = solve(text, solver=solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(ANSWERS[text], rel=2e-4))


def test_a_point_at_the_solvers_infinity_is_not_called_optimal():
    result = solve(
        "var x in [0, 60] var y >= 1 constraint y >= exp(x) maximize f: x - log(y)/2", solver="scip"
    )
    assert result.status == "feasible" or result.objective == pytest.approx(30)


def test_an_objective_that_is_held_at_a_rounded_value_leaves_a_plan():
    result = solve(
        "var x in [0, 4] maximize a: -log(exp(-32*x) + 1) - (15 - 5*x)^1.5 maximize b: x solve reference"
    )
    assert result.variables == {"x": pytest.approx(3)}


def test_costs_that_agree_to_nine_digits():
    text = (
        "param extra[1..5] = [23, 6, 15, 2, 40] var take[1..5] binary constraint sum(take[b] for b in 1..5) == 2"
        " minimize f: sum((1e11 + extra[b])*take[b] for b in 1..5) - 2e11"
    )
    assert solve(text, solver="scip").objective == 8


@given(
    st.lists(st.integers(0, 60), min_size=6, max_size=6),
    st.sampled_from([1e7, 1e9, 1e11]),
    st.sampled_from(["==", ">="]),
    st.sampled_from(["cbc", "highs", "scip"]),
)
@example([31, 7, 19, 3, 44, 12], 1e11, "==", "highs")
def test_a_goal_on_such_costs_is_met_by_the_cheapest(extra, base, relation, solver):
    text = (
        f"param extra[1..6] = {extra} var take[1..6] binary constraint sum(take[b] for b in 1..6) {relation} 2"
        f" goal g: sum(({base} + extra[b])*take[b] for b in 1..6) <~ 2*{base} limit 2*{base} + 200 solve maxmin"
    )
    assert solve(text, solver=solver).objective == pytest.approx(1 - sum(sorted(extra)[:2]) / 200, abs=2e-4)


def test_scip_reads_a_saturated_tanh_from_the_file(tmp_path):
    scip = pytest.importorskip("pyscipopt").Model()
    fgpdsl.parse(SATURATED).compile().write(tmp_path / "model.nl")
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "model.nl"))
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(ANSWERS[SATURATED], abs=1e-5)


@needs_gurobi
def test_gurobis_bound_on_a_continuous_nonconvex_model_is_not_its_value():
    draw = random.Random(4).randint
    form = " + ".join(f"{draw(-9, 9)}*x[{i}]*x[{j}]" for i in range(12) for j in range(i, 12))
    text = f"var x[0..11] in [0, 1] constraint sum(x[i] for i in 0..11) <= 7.5 maximize f: {form}"
    assert solve(text, solver="gurobi", gap=0.2).bound >= 42.4446  # SCIP proves that optimum.


def aimed(text):
    problem = bound(text).problem
    return replace(problem, objective=Objective("f", problem.goals.value, False))


@given(formulas("x", "y") | st.just("(x + 400)*log(x + 400)"), st.floats(-3, 3), st.sampled_from([3, 400]))
@example("tanh(x) + tanh(y) + atan(x*y)", -1.0, 400)
def test_the_form_in_operators_has_the_same_values(text, x, reach):
    problem = aimed(f"var x, y in [-{reach}, {reach}] minimize f: {text}")
    restated, added = in_operators(problem)
    point = np.zeros(len(restated.columns))
    point[:2] = x, 0.3
    point = completed(point, [*problem.definitions, *added])
    assert values(restated.objective.value, point)[0] == pytest.approx(python(text, x=x, y=0.3), abs=1e-7)
    assert all((breaches(rows, point) <= 1e-9).all() for rows in restated.rows)
    assert ((restated.columns.lower - 1e-9 <= point) & (point <= restated.columns.upper + 1e-9)).all()
    terms = [terms for value in restated.expressions() for terms in value.terms]
    assert all(isinstance(atom.stated, str) for each in terms for _, atom in calls(each.template))


@given(
    st.integers(16, 30),
    st.sampled_from(["x*y", "x^2 + y^2", "x^2*sqrt(y)"]),
    st.floats(0.2, 5),
)
def test_other_units_keep_every_row_and_the_objective(digits, form, share):
    problem = aimed(f"var x, y >= 1 constraint {form} >= 1e{digits} constraint x <= 2*y minimize f: x + y")
    found = in_fitting_units(Survey(problem))
    point = share * 10 ** (digits / 2) * np.array([1.0, 0.7])
    (rows,), (written,) = found.problem.rows, problem.rows
    assert np.abs(rows.lower[np.isfinite(rows.lower)]).max() < 1e15
    assert (np.sign(breaches(rows, point / found.units)) == np.sign(breaches(written, point))).all()
    objective = values(found.problem.objective.value, point / found.units)[0] * found.objective_unit
    assert objective == pytest.approx(point.sum())
