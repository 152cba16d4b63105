"""Big-M rows: shrinking M to what the bounds allow, and setting aside the rows where it stays huge.

Write a row as `rest + sum(M_j (z_j - top_j)) <= r`, where `top_j` is the bound of the integer `z_j` at which its
term is largest. With `e = max(rest) - r`, the row is idle once any `z_j` with `|M_j| >= e` leaves `top_j`. So
each such `M_j` can become `sign(M_j) e`, and the points with whole integers stay the same.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fgpdsl.ir.allowance import noise, remainder
from fgpdsl.ir.arrays import Flags, Floats, offsets, stretches
from fgpdsl.ir.matrices import filtered, owners, reduced
from fgpdsl.ir.program import LinearProgram, Matrix
from fgpdsl.tolerances import FEASIBILITY

_WIDE = 1e4
"""A row is looked at if an integer's coefficient is this many times another. Lower shrinks more, and takes time."""

_WORTHWHILE = 4.0
"""M is left alone unless it shrinks by this factor. Lower tightens more rows, and imposes more bounds."""

_MARGIN = 1 / 64
"""Implied bounds are imposed this share further out, so that no answer rests on one. More leaves M larger."""

_DWARFED = 1e6
"""A solver's claim is not taken where M is this many times what the row compares. Lower is safer and slower."""

_LEAST_MARGIN = 1000 * FEASIBILITY
"""The same for a bound near 0, where a share would be within the tolerance."""

_M_STEPS = 64
"""A new M is rounded up to six binary digits. More give a smaller M, and rounding in the row's new bound."""


def wide_entries(program: LinearProgram, ratio: float = _WIDE) -> Flags:
    """The coefficients of integers in inequalities that are `ratio` times the smallest in their row."""
    matrix = program.matrix
    size, row = np.abs(matrix.values), owners(matrix.starts)
    wide = size > ratio * reduced(np.minimum, matrix.starts, size)[row]
    return wide & program.integer[matrix.columns] & (program.row_lower < program.row_upper)[row]


@np.errstate(all="ignore")
def shrunk(program: LinearProgram, lower: Floats, upper: Floats) -> LinearProgram:
    """`lower` and `upper` are implied bounds. Those that a smaller M relies on become the program's own."""
    if not wide_entries(program).any():
        return program
    program = _one_sided(program)
    matrix, row = program.matrix, owners(program.matrix.starts)
    margin = [~program.integer * (_MARGIN * np.abs(end) + _LEAST_MARGIN) for end in (lower, upper)]
    lower, upper = np.fmax(program.lower, lower - margin[0]), np.fmin(program.upper, upper + margin[1])
    top = np.where(matrix.values > 0, upper[matrix.columns], lower[matrix.columns])
    terms, bound = matrix.values * top, program.row_upper
    excess = reduced(np.add, matrix.starts, terms) - bound + noise(row, terms, bound)
    big = _in_rows(matrix, wide_entries(program))[row] & program.integer[matrix.columns]
    big &= (np.abs(matrix.values) > _WORTHWHILE * excess[row]) & np.isfinite(excess)[row]
    changed, rest = _in_rows(matrix, big), _rest(program, big, terms)
    fraction, exponent = np.frexp(np.maximum(excess, 0.0) * (1 + _MARGIN))
    small = np.sign(matrix.values) * np.ldexp(np.ceil(_M_STEPS * fraction) / _M_STEPS, exponent)[row]
    idle = changed & (excess <= 0)
    bound = np.where(changed, rest + reduced(np.add, matrix.starts, np.where(big, small * top, 0.0)), bound)
    used = np.bincount(matrix.columns[changed[row]], minlength=len(lower)) > 0
    return replace(
        program,
        lower=np.where(used, lower, program.lower),
        upper=np.where(used, upper, program.upper),
        matrix=filtered(replace(matrix, values=np.where(big, small, matrix.values)), ~idle[row]),
        row_upper=np.where(idle, np.inf, bound),
    )


@dataclass(frozen=True, eq=False)
class Switches:
    """The rows of a shrunk program in which huge coefficients cancel the bound, and so switch the rest off."""

    program: LinearProgram
    entries: Flags
    big: Floats
    """Each row's M, or 0."""
    rest: Floats
    """Each row's `r`."""

    def doubtful(self, point: Floats | None) -> bool:
        """Whether M dwarfs what the rows compare. At a point that may be sums of money as large as M."""
        if point is None or not self.entries.any():
            return bool(self.entries.any())
        matrix = self.program.matrix
        terms = reduced(
            np.maximum, matrix.starts, np.abs(matrix.values * point[matrix.columns]) * ~self.entries
        )
        rows = self.big > 0
        share = np.where(self.rest != 0, np.abs(self.rest), terms)[rows] / self.big[rows]
        return not share.any() or bool(share[share > 0].min() < 1 / _DWARFED)

    def set_aside(self) -> LinearProgram:
        """The relaxation in which each of these rows is switched off."""
        program, matrix = self.program, self.program.matrix
        bottom = np.where(matrix.values > 0, program.lower[matrix.columns], program.upper[matrix.columns])
        least = reduced(np.add, matrix.starts, np.where(self.entries, matrix.values * bottom, 0.0))
        return replace(program, matrix=filtered(matrix, ~self.entries), row_upper=program.row_upper - least)


@np.errstate(all="ignore")
def switches(program: LinearProgram) -> Switches:
    matrix, row = program.matrix, owners(program.matrix.starts)
    top = np.where(matrix.values > 0, program.upper[matrix.columns], program.lower[matrix.columns])
    entries = wide_entries(program, _DWARFED) & np.isfinite(top) & np.isinf(program.row_lower)[row]
    rest = _rest(program, entries, matrix.values * top)
    big = reduced(np.maximum, matrix.starts, np.abs(matrix.values) * entries)
    big = np.where(np.abs(rest) * _DWARFED < big, big, 0.0)
    return Switches(program, entries & (big > 0)[row], big, rest)


def _rest(program: LinearProgram, big: Flags, terms: Floats) -> Floats:
    terms = np.where(big, terms, 0.0)
    taken, size = (reduced(np.add, program.matrix.starts, each) for each in (terms, np.abs(terms)))
    return remainder(program.row_upper, taken, size, 1)


def _in_rows(matrix: Matrix, entries: Flags) -> Flags:
    return reduced(np.add, matrix.starts, entries.astype(float)) > 0


def _one_sided(program: LinearProgram) -> LinearProgram:
    """The lower bound of each wide row becomes the upper bound of its negation, in a row of its own."""
    matrix = program.matrix
    turned = _in_rows(matrix, wide_entries(program)) & np.isfinite(program.row_lower)
    kept = ~turned | np.isfinite(program.row_upper)
    rows = np.r_[np.flatnonzero(kept), np.flatnonzero(turned)]
    counts, sign = np.diff(matrix.starts)[rows], np.repeat([1.0, -1.0], [kept.sum(), turned.sum()])
    entries = stretches(matrix.starts[rows], counts)
    return replace(
        program,
        matrix=Matrix(
            offsets(counts), matrix.columns[entries], matrix.values[entries] * np.repeat(sign, counts)
        ),
        row_lower=np.where(turned, -np.inf, program.row_lower)[rows],
        row_upper=np.r_[program.row_upper[kept], -program.row_lower[turned]],
    )
