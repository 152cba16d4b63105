"""A run that the time limit or Ctrl-C stops keeps the best plan that any of its stages found."""

import time

import pytest

import fgpdsl
from fgpdsl.engines.protocol import INTERRUPTED
from fgpdsl.solvers.protocol import OUT_OF_TIME
from fgpdsl.solvers.session import Session
from tests.stages import solve

SHARE = "var x, y, z >= 0 constraint x + y + z <= 10 "
AIMS = "maximize a: 2*x + z maximize b: y priority 2 goal c: z >~ 4 limit 1 priority 3 "
MODELS = {
    "table": SHARE + AIMS + "solve maxmin",
    "levels": SHARE + AIMS + "solve preemptive",
    "ideal": SHARE + "maximize a: 2*x + z maximize b: y goal c: x ~= ideal(x) tolerance 8 solve maxmin",
}


def stopping(monkeypatch, when, reason):
    """Stops the run at this solve, counted from 0."""
    real = Session.solve

    def stopped(session, *arguments, **keywords):
        if session.solves == when:
            if reason == INTERRUPTED:
                session.solves += 1
                raise KeyboardInterrupt
            session.deadline = time.monotonic()
        return real(session, *arguments, **keywords)

    monkeypatch.setattr(Session, "solve", stopped)


@pytest.mark.parametrize("reason", [OUT_OF_TIME, INTERRUPTED])
@pytest.mark.parametrize("name", MODELS)
def test_a_stop_in_any_later_solve_leaves_a_plan_and_says_why(name, reason, monkeypatch):
    whole, other = solve(MODELS[name]), ({OUT_OF_TIME, INTERRUPTED} - {reason}).pop()
    for when in range(1, 30):
        with monkeypatch.context() as patch:
            stopping(patch, when, reason)
            result = solve(MODELS[name], prices=False)
        said = " ".join(result.warnings)
        assert reason in said and other not in said and "not in conflict" not in said
        x, y, z = result.variables.values()
        assert x + y + z <= 10 + 1e-9
        assert (result.goals["a"].value, result.goals["b"].value) == pytest.approx((2 * x + z, y))
        if result.status == "optimal":
            assert "efficiency phase" in said and result.objective == pytest.approx(whole.objective)
            return
        assert result.status == "feasible"
    pytest.fail("the efficiency phase was never reached")


def test_one_plan_gives_an_objective_no_range_and_so_no_membership(monkeypatch):
    stopping(monkeypatch, 1, OUT_OF_TIME)
    result = solve(MODELS["table"])
    assert (result.objective, result.payoff, result.goals["a"].membership) == (None, None, None)
    assert result.goals["a"].value == 19 and result.goals["c"].membership == 0
    assert "not finished" in result.warnings[-2] and "feasible" in str(result)


def test_the_best_row_is_chosen_by_the_ranges_so_far(monkeypatch):
    stopping(monkeypatch, 11, OUT_OF_TIME)  # Late in the third of four rows.
    aims = "maximize a: 4*x + 3*z maximize b: 4*y + 3*z maximize c: z minimize d: x + y"
    result = solve(SHARE + aims + " solve additive")
    assert result.variables == pytest.approx({"x": 0, "y": 0, "z": 10}, abs=1e-6) and result.payoff is None
    assert result.objective == pytest.approx(0.75 + 0.75 + 1 + 1)


def test_ctrl_c_between_two_solves_keeps_the_plan():
    def progress(text):
        if "'aggregate'" in text:
            raise KeyboardInterrupt

    result = fgpdsl.parse(SHARE + "maximize a: x maximize b: y solve additive").solve(progress=progress)
    assert result.status == "feasible" and result.objective == 1 and INTERRUPTED in result.warnings[-1]


def test_a_row_below_a_floor_is_no_plan(monkeypatch):
    stopping(monkeypatch, 4, OUT_OF_TIME)
    result = solve(SHARE + "maximize a: x atleast 0.3 maximize b: y atleast 0.3 solve additive")
    assert result.status == "no_solution" and result.warnings == [OUT_OF_TIME]
