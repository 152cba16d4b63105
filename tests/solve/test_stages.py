"""Runs of several solves: what is held, the deadline, and what `compile` writes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fgpdsl
from fgpdsl.errors import Infeasible
from fgpdsl.solvers.protocol import OUT_OF_TIME, Outcome
from fgpdsl.solvers.session import Session
from tests.emit import readers
from tests.stages import both_solvers, solve

SHARE = "var x, y, z >= 0 constraint x + y + z <= 10 "
RANKED = SHARE + (
    "goal a: x >= 4 priority 1 goal b: y >~ 9 limit 5 priority 2 goal c: z >= 3 priority 3 solve preemptive"
)
TABLED = SHARE + "maximize a: 2*x + z minimize b: x - y + 7 goal c: z >~ 4 limit 1 "


@settings(max_examples=settings().max_examples // 2)
@given(
    st.integers(0, 2**32),
    st.sampled_from(["preemptive", "maxmin", "minsum"]),
    st.sampled_from(["cbc", "highs"]),
)
def test_rounding_never_makes_a_later_stage_infeasible(seed, method, solver):
    random = np.random.default_rng(seed)
    units, sizes = 10 ** random.uniform(-3, 4, 5), 10 ** random.uniform(-4, 7, (6, 1))
    rows = random.uniform(0.1, 1, (6, 5)) * sizes / units
    sums = [" + ".join(f"{c}*x[{k + 1}]" for k, c in enumerate(row)) for row in rows]
    lines = ["var x[1..5] >= 0"]
    lines += [f"constraint {sums[k]} <= {sizes[k, 0] * 7 / 3}" for k in range(2)]
    lines += [f"maximize a: {sums[2]} priority 1", f"minimize b: {sums[3]} priority 2"]
    lines += [
        f"maximize c: {sums[4]} priority 3",
        f"goal d: {sums[5]} >~ {9 * sizes[5, 0]} limit 0 priority 4",
    ]
    result = solve("\n".join(lines), method=method, solver=solver)
    assert result.status == "optimal", result.warnings
    assert [warning for warning in result.warnings if "efficiency" in warning] == []


@both_solvers
def test_the_efficiency_phase_uses_what_the_method_leaves(solver):
    text = "var x in [0, 9] var y in [0, 1] goal a: x >~ 2 limit 0 goal b: y >~ 2 limit 0 solve maxmin"
    assert solve(text, solver=solver).variables == {"x": 9, "y": 1}
    assert solve(text, solver=solver, no_efficiency_phase=True).variables["x"] < 9


def test_an_unbounded_efficiency_phase_leaves_the_earlier_point():
    result = solve("var x >= 0 goal a: x >~ 2 limit 0")
    assert (result.status, result.objective) == ("optimal", 0)
    assert "efficiency phase did not finish" in result.warnings[0]


def run_out(monkeypatch, when):
    """Makes the chosen solves, counted from 0, end with no point. Gives the deadline of every solve."""
    real, deadlines = Session.solve, []

    def solve(session, *arguments, **keywords):
        deadlines.append(session.deadline)
        if when(len(deadlines) - 1):
            return Outcome("no_solution", reason=OUT_OF_TIME)
        return real(session, *arguments, **keywords)

    monkeypatch.setattr(Session, "solve", solve)
    return deadlines


def test_one_deadline_covers_every_stage(monkeypatch):
    deadlines = run_out(monkeypatch, lambda count: False)
    assert solve(TABLED, time_limit=1000).status == "optimal"
    assert len(deadlines) == 9 and len(set(deadlines)) == 1 and None not in deadlines
    assert solve(TABLED, time_limit=0).status == "no_solution"


@pytest.mark.parametrize("for_good", [False, True])
@pytest.mark.parametrize(
    ("text", "solves"), [(RANKED, 4), (TABLED + "solve maxmin", 9)], ids=["ranks", "table"]
)
def test_a_stage_that_is_cut_short_proves_nothing(text, solves, for_good, monkeypatch):
    whole = solve(text)
    for cut in range(solves):
        with monkeypatch.context() as patch:
            run_out(patch, lambda count, cut=cut: count == cut or (for_good and count > cut))
            result = solve(text)
        if result.status == "optimal":
            assert result.objective == pytest.approx(whole.objective) and result.payoff == whole.payoff
        else:
            assert result.status in ("feasible", "no_solution")
            assert any(OUT_OF_TIME in warning for warning in result.warnings)


@pytest.mark.parametrize("ending", ["lp", "mps"])
@pytest.mark.parametrize(
    ("text", "said"),
    [
        (RANKED, "The earlier stage priority2 was solved first, and is held at 0.1875"),
        (TABLED + "solve maxmin", "a: aspiration 19, limit 1"),
        (TABLED + "solve additive", "The payoff table was solved first"),
        (TABLED + "solve blend(0.5) levels range", "b: aspiration -2, limit 16"),
        (TABLED + "goal d: y membership [(0, 0), (4, 0.1), (6, 1)] priority 2 solve preemptive", "priority1"),
    ],
    ids=["preemptive", "maxmin", "additive", "blend", "points"],
)
def test_compile_writes_the_stage_that_yields_the_objective(text, said, ending, tmp_path):
    path = tmp_path / f"model.{ending}"
    fgpdsl.parse(text).compile().write(path)
    assert readers.highs(path) == pytest.approx(solve(text).objective, abs=1e-6)
    assert said in path.read_text() and "the stage that yields its objective" in path.read_text()


def test_compile_says_when_an_earlier_stage_has_no_answer():
    with pytest.raises(Infeasible, match="the earlier stage 'priority1' is infeasible"):
        fgpdsl.parse(RANKED + " constraint x + y >= 11").compile()
