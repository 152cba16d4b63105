"""A convex problem as linear rows, atoms and a sum of squares. Integrality is left out.

Every feasible point of the problem, once `lifted`, is a point of the form with the same cost. So a bound on the
form is a bound on the problem. A point of the form gives one of the problem, no worse, once `lowered`.
"""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from fgpdsl.calculus.expressions import completed, ranges
from fgpdsl.engines.convex.atoms import Atoms
from fgpdsl.engines.convex.recognition import Epigraphs, NotConvex
from fgpdsl.engines.convex.sides import Absorbed, binding
from fgpdsl.ir.arrays import Flags, Floats, Ints, partition
from fgpdsl.ir.expression import Expression, stack
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import Definition, Problem
from fgpdsl.ir.rows import Rows, stack_rows


@dataclass(frozen=True, eq=False)
class ConvexForm:
    """Minimise `cost` plus the sum of `squares`. The problem's columns come first, and then the atoms'."""

    lower: Floats
    upper: Floats
    """The bounds of an atom's column are its range, and need not be imposed."""
    rows: Rows
    curved: Flags
    """The rows that had nonlinear terms. Each has only an upper side."""
    atoms: tuple[Atoms, ...]
    cost: Expression
    """The objective, or its negative if that is maximised."""
    squares: Expression
    width: int
    """How many columns the problem has."""
    absorbed: tuple[Absorbed, ...]
    definitions: tuple[Definition, ...]
    plain: Ints
    """Its first rows are these linear rows of the problem, counted without those that tie definitions."""

    def expressions(self) -> list[Expression]:
        return [self.rows.value, self.cost, self.squares, *(each.argument for each in self.atoms)]

    def lifted(self, point: Floats) -> Floats:
        point = np.pad(point[: self.width], (0, len(self.lower) - self.width))
        for atoms in self.atoms:
            point[atoms.columns] = atoms.at(point)
        return point

    def lowered(self, point: Floats) -> Floats:
        point = completed(np.clip(point, self.lower, self.upper)[: self.width], self.definitions)
        for each in self.absorbed:
            point = each.met(point)
        return point


_forms: WeakKeyDictionary[Problem, ConvexForm | int] = WeakKeyDictionary()


def is_convex(problem: Problem) -> bool:
    """Apart from integrality."""
    if problem.pairs is not None or problem.sos2 is not None:
        return False
    try:
        convex_form(problem)
    except NotConvex:
        return False
    return True


def convex_form(problem: Problem) -> ConvexForm:
    """Raises `NotConvex`. The answer is kept for as long as the problem is."""
    if problem not in _forms:
        try:
            _forms[problem] = _form(problem)
        except NotConvex as error:
            _forms[problem] = error.where
    if isinstance(found := _forms[problem], int):
        raise NotConvex(found)
    return found


@np.errstate(all="ignore")
def _form(problem: Problem) -> ConvexForm:
    assert problem.objective
    if len(problem.products):
        raise NotConvex(int(problem.products.where[0]))
    epigraphs, ties = Epigraphs(problem), {each.block for each in problem.definitions}
    rows = stack_rows([each for block, each in enumerate(problem.rows) if block not in ties])
    value = epigraphs.written_out(rows.value)
    value = replace(value.linear_part().combined(), terms=value.terms)
    cost = epigraphs.written_out(problem.objective.value).times(-1.0 if problem.objective.maximize else 1.0)
    cost = cost.combined()
    linear, squares = epigraphs.split(cost)
    rows, absorbed = binding(replace(rows, value=value), cost, problem.columns)
    curved, excesses = value.nonlinear_rows(), []
    for side, limit in ((1.0, rows.upper), (-1.0, rows.lower)):
        if len(chosen := np.flatnonzero(curved & np.isfinite(limit))):
            epigraphs, found = _stated(epigraphs, value.take(chosen).plus(-limit[chosen]).times(side))
            excesses += found
    plain = np.flatnonzero(~curved & (np.isfinite(rows.lower) | np.isfinite(rows.upper)))
    excess = stack([*excesses, *epigraphs.rows]).combined()
    blocks = [
        Rows(Names(), value.take(plain).linear_part(), rows.lower[plain], rows.upper[plain]),
        Rows(Names(), excess, np.full(len(excess), -np.inf), np.zeros(len(excess))),
    ]
    return ConvexForm(
        epigraphs.lower,
        epigraphs.upper,
        stack_rows(blocks),
        np.repeat([False, True, False], [len(plain), sum(map(len, excesses)), sum(map(len, epigraphs.rows))]),
        tuple(epigraphs.atoms),
        linear.combined(),
        squares.root.combined(),
        len(problem.columns),
        tuple(absorbed),
        problem.definitions,
        plain,
    )


def _stated(epigraphs: Epigraphs, excess: Expression) -> tuple[Epigraphs, list[Expression]]:
    """Linear rows for `excess <= 0`. One that is concave may go if it always holds, as a norm's domain does."""
    try:
        trial = _branch(epigraphs)
        return trial, [trial.above(excess)]
    except NotConvex as error:
        fault = error
    kinds = partition([np.bincount(terms.row, minlength=len(excess)) > 0 for terms in excess.terms])
    if len(kinds) > 1:
        found = []
        for rows in kinds:
            epigraphs, more = _stated(epigraphs, excess.take(rows))
            found += more
        return epigraphs, found
    try:
        trial = _branch(epigraphs)
        below = trial.below(excess).combined()
    except NotConvex:
        raise fault from None
    if (ranges(below, trial.lower, trial.upper)[1] > 0).any():
        raise fault
    return epigraphs, []


def _branch(epigraphs: Epigraphs) -> Epigraphs:
    trial = copy(epigraphs)
    trial.atoms, trial.rows = [*trial.atoms], [*trial.rows]
    return trial
