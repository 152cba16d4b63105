from tests.stages import both_solvers, solve


@both_solvers
def test_a_continuous_objective_is_not_taken_for_a_whole_number(solver):
    rows = "constraint 2*z + 3*u - 3*o == 3 constraint s >= u"
    result = solve(f"var z integer in [0, 2] var u, o, s >= 0 {rows} minimize f: s", solver=solver)
    assert (result.status, result.objective) == ("optimal", 0)
