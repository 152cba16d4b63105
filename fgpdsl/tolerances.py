"""Every numerical tolerance, by name."""

ROUNDING = 1e-12
"""Relative size below which a difference is floating-point noise."""

FEASIBILITY = 1e-6
"""A constraint holds if it is broken by at most this, relative to its largest term when that exceeds 1."""

INTEGRALITY = 1e-6
"""A value this near to a whole number is whole."""

DEFAULT_GAP = 1e-4
"""The default of `--gap`."""

DEFAULT_ERROR = 1e-3
"""The default share of its range by which a piecewise term may be wrong."""

SOLVER_FEASIBILITY = 1e-9
"""What a solver is asked for on the rows, bounds and integers of a scaled program."""

SOLVER_OPTIMALITY = 1e-8
"""The reduced cost, and the improvement, that a solver may ignore in a scaled program."""

POINT_CHECK = 1e-8
"""A solver's point is accepted if no row is broken by more than this, relative to its largest term."""

BOUND_CHECK = 1e-8
"""Two objective values agree if they differ by at most this, relative to the objective's terms."""

VISIBLE_COEFFICIENT = 2e-9
"""Solvers may treat a smaller coefficient of a scaled program as zero."""
