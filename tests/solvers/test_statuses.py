"""Edge cases, which both solvers must answer alike."""

import numpy as np
import pytest

from fgpdsl.errors import SolverError
from fgpdsl.solvers.protocol import Request
from tests.solvers.programs import INF, dense

NO_OPTIMUM = {
    "crossed bounds": (dense([1], lower=2, upper=1), "infeasible"),
    "crossed row": (dense([1], [(2, [1], 1)]), "infeasible"),
    "no whole number": (dense([1], [(0, [1], 9)], 0.2, 0.8, True), "infeasible"),
    "empty row": (dense([1], [(1, [0], INF)]), "infeasible"),
    "no columns": (dense([], [(-INF, [], -1)]), "infeasible"),
    "rows": (dense([1, 1], [(3, [1, 1], INF), (-INF, [1, 1], 2)]), "infeasible"),
    "tiny rows": (dense([1, 1], [(3e-12, [1e-12, 1e-12], INF)], upper=1), "infeasible"),
    "far bound": (dense([1, 1], [(3e9, [1, 1], INF)], upper=1e9), "infeasible"),
    "with a ray": (dense([0, 0, -1], [(3, [1, 1, 0], INF), (-INF, [1, 1, 0], 2)]), "infeasible"),
    "parity with a ray": (dense([0, 0, -1], [(1, [2, -2, 0], 1)], 0, [9, 9, INF], True), "infeasible"),
    "sos2": (dense([0] * 3, [(1, [1, 0, 0], 1), (1, [0, 0, 1], 1)], upper=1, sets=[[0, 1, 2]]), "infeasible"),
    "no rows": (dense([1], maximize=True), "unbounded"),
    "continuous ray": (dense([-1, 0], [(0, [1, -1], 1)]), "unbounded"),
    "integer ray": (dense([1, 0], [(1, [2, -3], 1)], integer=True, maximize=True), "unbounded"),
    "faint ray": (dense([1, -1e-7, 0], [(1, [1, 1, -1], INF)]), "unbounded"),
}

OPTIMA = {
    "nothing": (dense([], offset=3.0), 3),
    "no rows": (dense([1, -1, 0], lower=[0.5, 0, -INF], upper=[9, 2.5, INF], integer=True), -1),
    "empty and free rows": (dense([1], [(-1, [0], 1), (-INF, [1], INF), (2, [1], 5)]), 2),
    "no objective": (dense([0, 0], [(3, [2, 1], 3)], integer=True, offset=1.5), 1.5),
    "fractional bounds": (dense([1, -1], [(-9, [1, 1], 9)], -2.5, 3.5, True), -5),
    "tiny weights": (dense([1e-7, 3e-7], [(-INF, [2, 5], 11)], integer=True, maximize=True), 6e-7),
    "mixed weights": (dense([1, 1e-9, 2e-9], [(1, [0, 1, 1], INF)]), 1e-9),
    "tiny coefficient": (dense([0, 1], [(-INF, [1, 1e-13], 1)], maximize=True), 1e13),
    "huge coefficient": (dense([1, 0], [(-INF, [1, -1e18], 0)], upper=[INF, 1], maximize=True), 1e18),
    "huge bound": (dense([1, 1], [(-INF, [1, -1], 0)], upper=[INF, 1e25], maximize=True), 2e25),
    "huge row bound": (dense([1, 2], [(-INF, [1, 1], 1e30)], maximize=True), 2e30),
    "huge cost": (dense([1e25, 3e25], [(1, [1, 1], INF)]), 1e25),
    "idle huge bounds": (dense([1, 1], [(2.5, [1, 2], 1e30)], 0, 1e30, True), 2),
    "noise on a bounded column": (dense([1, 1], [(1, [1, 6e-17], INF), (2, [0, 1], INF)], upper=9), 3),
    "noise on an open column": (dense([1, 1], [(1, [1, 6e-17], INF), (4, [1, 1], INF)]), 4),
    "short sets": (dense([1, 1, 1], upper=1, maximize=True, sets=[[0], [1, 2]]), 3),
    "sets alone": (dense([3, 1, 2, 1], upper=[1, 1, 1, 4], maximize=True, sets=[[0, 1, 2, 3], [2]]), 6),
    "set out of order": (dense([3, 1, 2], [(0, [1, 1, 1], 9)], upper=1, maximize=True, sets=[[1, 0, 2]]), 5),
}


@pytest.mark.parametrize("name", NO_OPTIMUM)
def test_no_optimum(session, name):
    program, status = NO_OPTIMUM[name]
    outcome = session.solve(program)
    assert (outcome.status, outcome.point, outcome.reason) == (status, None, "")


@pytest.mark.parametrize("name", OPTIMA)
def test_optimum(session, name):
    program, optimum = OPTIMA[name]
    outcome = session.solve(program)
    assert outcome.status == "optimal", outcome.reason
    assert outcome.objective == pytest.approx(optimum, rel=1e-9, abs=0)
    assert outcome.bound == pytest.approx(optimum, rel=1e-8, abs=1e-7 * (not program.cost.any()))
    assert program.cost @ outcome.point + program.offset == pytest.approx(optimum, rel=1e-9, abs=0)


def test_a_coefficient_that_no_scaling_saves_proves_nothing(session):
    outcome = session.solve(dense([1, 0], [(1, [1, 1e-40], INF)], integer=True))
    assert (outcome.status, outcome.bound) == ("feasible", None)
    assert "differ too much" in outcome.reason


def test_sos2_holds_twice_in_a_row(session):
    program = dense([0, 1, 0], [(1, [1, 1, 1], 1), (1, [0, 1, 2], 1)], upper=1, sets=[[0, 1, 2]])
    for start in (None, None, np.array([0.5, 0, 0.5]), np.array([0.0, 1, 0])):
        assert session.solve(program, Request(start=start)).point == pytest.approx([0, 1, 0])


@pytest.mark.parametrize("sign", [1, -1])
def test_prices_are_rates_of_change_in_both_senses(session, sign):
    rows = [(-INF, [1e3, 1e3], 4e3), (-INF, [0, 0], 1), (1e-3, [0, 1e-3], INF), (-9, [1, -1], 9)]
    outcome = session.solve(dense([3 * sign, sign], rows, maximize=sign > 0))
    assert outcome.objective == pytest.approx(10 * sign)
    assert outcome.prices == pytest.approx([3e-3 * sign, 0, -2e3 * sign, 0])


def test_a_coefficient_that_is_no_number_is_an_error(session):
    with pytest.raises(SolverError, match="not a number"):
        session.solve(dense([np.nan], [(0, [1], 1)]))


def test_extremes(session):
    program = dense(
        [0] * 4, [(1, [2, 4, 0, 0], 5), (0, [0, 1e-6, 0, -1], 0)], [0, 0, -INF, 0], [2, 9, 7, INF], True
    )
    columns, signs = np.repeat(np.arange(4), 2), np.tile([1, -1], 4)
    expected = [2, 0, 1.25, 0, 7, -INF, 1.25e-6, 0]
    assert session.extremes(program, columns, signs) == pytest.approx(expected)
    assert session.extremes(NO_OPTIMUM["rows"][0], columns[:2], signs[:2]) is None
    assert session.extremes(dense([0], upper=3), columns[:2], signs[:2]).tolist() == [3, 0]
