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
