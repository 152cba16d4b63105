import numpy as np
from hypothesis import assume, example, given
from hypothesis import strategies as st

from fgpdsl.ir.arrays import runs, totals
from fgpdsl.passes.relaxation.knots import NO_KNOTS
from fgpdsl.passes.relaxation.lifting import lifted
from fgpdsl.passes.relaxation.relaxation import atom_shapes, relaxed
from tests.formulas import formulas, intervals
from tests.stages import after_solving_passes

shares = st.lists(st.floats(0, 1), max_size=4)


@given(
    formulas("x", "y", leaves=4), intervals(), intervals(), shares, st.sampled_from(["minimize", "maximize"])
)
@example("abs(3*sin(2*x)) + sqrt(abs(y))", (-3.0, 3.0), (-1.0, 2.0), [0.3, 0.55], "maximize")
@example("x*y/(1 + x^2) - max(x^3, y)", (-2.0, 1.0), (-1.0, 2.0), [0.2, 0.9], "minimize")
def test_the_relaxation_holds_every_true_point(text, first, second, cuts, sense):
    """So it encloses each function, whatever the breakpoints, and no feasible point beats its optimum."""
    problem = after_solving_passes(f"var x in {list(first)} var y in {list(second)} {sense} f: {text}")
    assume(problem.nonlinear)
    lift, lower, upper = lifted(problem), problem.columns.lower, problem.columns.upper
    owner, rank = runs(np.full(len(lower), len(cuts)))
    points = lower[owner] + (upper - lower)[owner] * np.array(cuts)[rank]
    columns = np.tile(lift.atoms.column, 2)
    side, item = np.nonzero(columns[:, None] == owner)
    shape = atom_shapes(lift, lower, upper)
    relaxation = relaxed(
        lift, shape, lower, upper, NO_KNOTS.plus(owner, points), NO_KNOTS.plus(side, points[item])
    )
    program, matrix = relaxation.program, relaxation.program.matrix
    row = runs(np.diff(matrix.starts))[0]
    for x in np.linspace(*first, 7):
        for y in np.linspace(*second, 6):
            point = relaxation.extended(lift.completed(np.r_[x, y, np.zeros(len(lower) - 2)]))
            terms = matrix.values * point[matrix.columns]
            value, noise = (
                totals(row, terms, len(program.row_lower)),
                1e-8 * (1 + np.abs(terms).max(initial=0)),
            )
            assert (program.row_lower - noise <= value).all() and (value <= program.row_upper + noise).all()
            assert (program.lower - noise <= point).all() and (point <= program.upper + noise).all()
