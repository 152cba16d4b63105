import pytest

from tests.stages import both_solvers, solve

SHARE = "var x, y >= 0 constraint x + y <= 10 "


def levels(result):
    return {name: (goal.aspiration, goal.limit) for name, goal in result.goals.items()}


@both_solvers
def test_werners_row_meets_the_goals_first(solver):
    result = solve("var x in [0, 9] maximize f: x goal g: x <~ 4 limit 6 solve maxmin", solver=solver)
    assert (result.payoff, levels(result)["f"]) == ([[6], [4]], (6, 4))
    assert (result.status, result.objective) == ("optimal", pytest.approx(0.5))


@pytest.mark.parametrize("shape", ["hyperbolic", "exponential(3)"])
def test_werners_row_is_exact_when_the_answer_is(shape):
    goals = ["goal a: x >~ 9 limit 2", "goal b: y >~ 7 limit 1", "maximize f: x"]
    result = solve(SHARE + " ".join(f"{goal} shape {shape}" for goal in goals), method="maxmin")
    assert (result.status, result.payoff) == ("optimal", [[9], [pytest.approx(75 / 13, abs=1e-7)]])


def test_the_table_keeps_to_a_floor_with_two_peaks():
    result = solve("var x in [0, 6] maximize f: x goal g: x membership [(0, 1), (5, 0), (10, 1)] atleast 0.6")
    assert result.payoff == [[pytest.approx(2)], [0]]


def test_an_objective_that_is_not_in_conflict_is_held():
    result = solve(SHARE + "var z in [0, 3] maximize a: x maximize b: y maximize c: z solve maxmin")
    assert (levels(result)["c"], result.goals["c"].membership, result.variables["z"]) == ((3, 3), 1, 3)
    assert result.warnings == ["not in conflict with the rest, and so held with membership 1: 'c'"]


@pytest.mark.parametrize("form", ["1e9 + {}", "1e-11 * {}"])
def test_a_conflict_is_seen_in_any_units(form):
    result = solve(SHARE + f"maximize a: {form.format('x')} maximize b: y solve maxmin")
    assert (result.status, result.warnings) == ("optimal", [])
    assert result.variables == pytest.approx({"x": 5, "y": 5}, abs=1e-3)


@pytest.mark.parametrize(("limit", "method", "under"), [(10, "additive", 1), (15, "minsum", 2)])
def test_written_levels_stand_even_out_of_reach(limit, method, under):
    text = f"maximize a: x aspiration 20 limit {limit} weight 9 var z in [0, 1] maximize b: z"
    result = solve(SHARE + text, method=method)
    assert (levels(result)["a"], result.goals["a"].membership) == ((20, limit), 0)
    assert result.goals["a"].under == pytest.approx(under)


@both_solvers
@pytest.mark.parametrize("form", ["1e8 + {}", "1e-9 * {}"])
def test_an_objective_held_at_its_aspiration_still_gains_what_is_free(form, solver):
    objective = f"minimize f: {form.format('x')} aspiration {form.format(0)}"
    text = f"var x, y integer in [-2, 1] constraint x + y <= 0 {objective} goal g: y >~ 3 limit 0"
    assert solve(text, method="additive", solver=solver).variables == {"x": -2, "y": 1}


def test_a_limit_beyond_the_best_value_is_ignored_or_infeasible():
    text = SHARE + "maximize a: x limit 50 weight 2 maximize b: y weight 1"
    result = solve(text)
    assert (levels(result)["a"], result.variables) == ((10, 0), {"x": 10, "y": 0})
    assert result.warnings == [
        "no point does better than the written limit, which is ignored, for 'a'",
        "the written limits cannot all hold, so the payoff table leaves them out",
    ]
    assert "a.limit" in solve(text, method="maxmin").conflict


def test_levels_range_falls_back_where_the_worst_is_unbounded():
    text = "var x in [-5, 10] var y <= 10 constraint x + y <= 10 maximize a: x maximize b: y"
    result = solve(text + " solve maxmin levels range")
    assert levels(result) == {"a": (10, -5), "b": (10, 0)}
    assert result.warnings == [
        "the worst value of 'b' is unbounded, so its limit comes from the payoff table"
    ]


@both_solvers
def test_an_unbounded_objective_goes_as_far_as_its_aspiration(solver):
    result = solve("var x >= 0 maximize a: x / 8 + 1 aspiration 2 minimize b: x solve maxmin", solver=solver)
    assert (result.payoff, result.objective) == ([[2, 8], [1, 0]], pytest.approx(0.5))
