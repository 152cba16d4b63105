"""Every numerical tolerance, by name."""

EPSILON = 2.0**-52
"""The relative spacing of floating-point numbers."""

ROUNDING = 1e-12
"""Relative size below which a difference is floating-point noise."""

FEASIBILITY = 1e-6
"""A constraint holds if it is broken by at most this, times a scale that `ir/allowance.py` defines."""

ROW_ALLOWANCE = FEASIBILITY / 10
"""The part of that which presolve may use. More keeps more near misses, and leaves the run less."""

OFFSET, OFFSET_SHARE = 100.0, 1e-6
"""A linear term widens its row's tolerance until its variable is `OFFSET`, and then only by this share of it.

Less would refuse points that are as accurate as a solver can make them. More lets an offset hide a breach.
"""

INTEGRALITY = 1e-6
"""A value this near to a whole number is whole."""

DEFAULT_GAP = 1e-4
"""The default of `--gap`."""

DEFAULT_ERROR = 1e-3
"""The default share of its range by which a piecewise term may be wrong."""

SOLVER_FEASIBILITY = 1e-9
"""What a solver is asked for on the rows and bounds of a scaled program."""

SOLVER_INTEGRALITY = 1e-8
"""How near to a whole number a solver is asked to bring an integer column."""

SOLVER_OPTIMALITY = 1e-8
"""The reduced cost, and the improvement, that a solver may ignore in a scaled program."""

POINT_CHECK = 1e-8
"""A solver's point is accepted if no row is broken by more than this, relative to its continuous terms."""

BOUND_CHECK = 1e-8
"""Two objective values agree if they differ by at most this, relative to the objective's terms."""

VISIBLE_COEFFICIENT = 2e-9
"""Solvers may treat a smaller coefficient of a scaled program as zero."""

CANCELLATION = 1e-15
"""Like terms cancel when their sum is below this share of their sizes: a few units in the last place."""

FLATNESS = 1e-11
"""A stretch of a curve that strays from its chord by less than this share of its values counts as straight."""

LP_BOUND = 1e-7
"""Relative accuracy of a variable's bound that comes from a linear program."""

HUGE = 1e20
"""How far out curves are analysed. A derived bound beyond this counts as infinite."""

LEVEL = 1e-7
"""A goal whose linear membership is this near to 1 has reached its aspiration."""

HOLDING = (0.0, 1e-9, 1e-7)
"""The relative slack with which an earlier optimum is held: each is tried if the one before fails."""

NO_CONFLICT = 1e-7
"""The most by which an objective's best and worst value may differ and be equal, relative to the terms that vary."""

POLE = 1e-9
"""How near to a pole at the end of its range a variable's points and breakpoints may come."""

POLE_BESIDE_INTEGERS = 5e-7
"""The same for points, where integers may hold a variable at the pole: a row's tolerance must not reach this far."""

ACCEPTANCE = 1e-8
"""A local step's point is kept if no row is broken by more than this, on the scale of `FEASIBILITY`."""

RESOLUTION = 1e-11
"""Breakpoints nearer than this, relative to their size, are one: 0.02 s in epoch seconds."""

FINEST_GAP = 2e-8
"""Refinement aims no closer than this, whatever `--gap` says."""
