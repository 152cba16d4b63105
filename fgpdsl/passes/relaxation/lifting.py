"""Gives each distinct one-variable function a column of its own, which leaves every row linear.

In:  separable rows and objective.
Out: linear ones, and *atoms* `y == F(x)`. Rows whose terms in x differ only by a factor share an atom.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fgpdsl.calculus.curves import Curves, curves_of
from fgpdsl.calculus.expressions import completed
from fgpdsl.ir.arrays import Flags, Floats, Ints, groups, offsets
from fgpdsl.ir.expression import Expression, of_entries, of_terms, stack
from fgpdsl.ir.fingerprint import fingerprints
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import NO_PRODUCTS, Objective, Problem
from fgpdsl.ir.rows import Rows, stack_rows
from fgpdsl.passes.analysis.monotonicity import Directions, monotonicity
from fgpdsl.passes.analysis.switching import Switches, switches


@dataclass(frozen=True, eq=False)
class Lifted:
    original: Problem
    linear: Problem
    """One block of rows, and an objective that is minimised."""
    atoms: Curves
    y: Ints
    """The column of each atom. These follow the original columns."""
    row: Ints
    """For each use of an atom: its row, where the objective comes after the last; the atom; and its factor."""
    atom: Ints
    factor: Floats

    @property
    def rows(self) -> Rows:
        return self.linear.rows[0]

    @property
    def cost(self) -> Expression:
        assert self.linear.objective
        return self.linear.objective.value

    @cached_property
    def switches(self) -> Switches:
        return switches(self.original)

    @cached_property
    def needed(self) -> Flags:
        """Two rows: the atoms that need `y >= F(x)`, being driven down, and those that need `y <= F(x)`."""
        return self.needed_for()[0]

    def needed_for(self, only: Directions | None = None) -> tuple[Flags, Directions]:
        """The same when `only` some sides of the rows count, and the directions of the original columns."""
        sides = None
        if only is not None:
            cuts = offsets(np.array([len(rows) for rows in self.original.rows]))[1:]
            down, up = (np.split(np.append(flags, True), cuts) for flags in only)
            sides = list(zip(down, up, strict=True))
        found = monotonicity(self.original, sides)
        down_rows, up_rows = (np.concatenate(flags)[self.row] for flags in zip(*found.rows, strict=True))
        flags = np.zeros((2, len(self.y)), bool)
        flags[0, self.atom[np.where(self.factor > 0, down_rows, up_rows)]] = True
        flags[1, self.atom[np.where(self.factor > 0, up_rows, down_rows)]] = True
        return flags, found.columns

    def completed(self, point: Floats) -> Floats:
        """The point with the true value in every defined column and every atom; NaN where there is none."""
        x = completed(point[: len(self.original.columns)], self.original.definitions)
        at = np.arange(len(self.y)), x[self.atoms.column]
        return np.append(x, np.where(self.atoms.undefined(*at), np.nan, self.atoms.at(*at)))


def lifted(problem: Problem) -> Lifted:
    assert problem.objective
    everything = stack(problem.expressions())
    curves = curves_of(everything)
    factor = np.ones(len(curves))
    for batch in reversed(curves.batches):
        factor[batch.terms.row[::-1]] = batch.terms.coefficient[::-1]
    factor[factor == 0] = 1.0
    normal = of_terms(
        len(curves),
        (replace(b.terms, coefficient=b.terms.coefficient / factor[b.terms.row]) for b in curves.batches),
    )
    first, atom = groups([curves.column, fingerprints(normal)])
    atoms = curves_of(normal.take(first))

    linear, y = problem.with_columns(
        problem.columns.names.derive("f", atoms.column, np.arange(len(atoms))), -np.inf, np.inf
    )
    everything = everything.linear_part() + of_entries(len(everything), curves.row, y[atom], factor)
    bounds, count = (
        stack_rows([replace(rows, value=Expression(rows.lower)) for rows in problem.rows]),
        len(everything) - 1,
    )
    rows = Rows(Names(), everything.take(np.arange(count)).combined(), bounds.lower, bounds.upper)
    cost = everything.take(np.array([count])).times(-1.0 if problem.objective.maximize else 1.0).combined()
    objective = Objective(problem.objective.name, cost, False, problem.objective.unit)
    linear = replace(
        linear, rows=(rows,), objective=objective, products=NO_PRODUCTS, definitions=(), grids=None
    )
    return Lifted(problem, linear, atoms, y, curves.row, atom, factor)
