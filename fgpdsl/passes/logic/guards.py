"""Gives each function in an alternative an argument of its own, which is in its domain in any case.

In:  `f(u)` in an alternative, where `u` can leave the domain of `f` or reach a pole.
Out: `f(w)`, with a new column `w` that is `u` while the alternative is in force, and idles otherwise:

    w >= u        w - u <= (top - min(u)) * off        w >= floor + (idle - floor) * off

`floor` is the least that `u` can be within the alternative and the domain, `idle` is clear of any pole, and `top`
is what the last row asks at the largest `off`. The constant that switches off the row of `f` then needs to hold
only for `w >= idle`, so it is finite even where `f` is not. For a negative denominator, `w` stands for `-u`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fgpdsl.calculus.expressions import instantiated, part_of, ranges, with_column_for, written_out
from fgpdsl.calculus.functions import positive, restrictions
from fgpdsl.calculus.poles import argument_range, lattice_gaps
from fgpdsl.ir.arrays import (
    NO_INTS,
    Flags,
    Floats,
    Ints,
    groups,
    largest,
    offsets,
)
from fgpdsl.ir.expression import Expression, Terms, of_columns, of_terms, stack, total
from fgpdsl.ir.fingerprint import fingerprints
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import Definition, Problem
from fgpdsl.ir.template import Template
from fgpdsl.passes.analysis.missing_bound import LARGEST, unbounded_row
from fgpdsl.passes.context import Context
from fgpdsl.passes.logic.hull import OwnBounds
from fgpdsl.passes.logic.reach import greatest
from fgpdsl.tolerances import ROUNDING

_IDLE = 1.0
"""How far from a pole an idle argument rests, if its range allows. Nearer would need a larger constant."""


@dataclass(frozen=True, eq=False)
class _Exposed:
    """Terms in which an argument needs a guard, and what their functions ask of it."""

    terms: Terms
    argument: Template
    nonnegative: bool
    nonzero: bool


class Guards:
    """`problem` gains the columns and rows. `box` gains the same columns, with the bounds that they idle in."""

    def __init__(
        self,
        problem: Problem,
        box: Problem,
        own: OwnBounds,
        off: Expression,
        context: Context,
        relaxing: bool,
    ) -> None:
        self.problem, self.own, self.off, self.context, self.relaxing = problem, own, off, context, relaxing
        indicators = problem.columns.names.derive("", np.arange(len(box.columns), len(problem.columns)))
        self.box = box.with_columns(indicators, 0.0, 1.0, integer=True)[0]
        self.lower = self.box.columns.lower
        """Unlike those of `box`, these bounds also hold while an alternative is in force."""
        self.first = len(problem.columns)
        self.at_pole = NO_INTS
        """The guards that come down to a pole."""
        self.switched = np.bincount(off.row, minlength=len(off)) > 0

    def guarded(self, value: Expression, alternative: Ints) -> Expression:
        """`alternative` is the one that each row stands in."""
        value = self._with_own_definitions(value, alternative)
        while True:  # Each round guards the innermost such argument of each term.
            safe, exposed = self._split(value, self.switched[alternative])
            if not exposed:
                return _unmarked(value)
            arguments = stack([part_of(each.terms, each.argument) for each in exposed]).combined()
            sizes = np.array([len(each.terms) for each in exposed])
            owner = alternative[np.concatenate([each.terms.row for each in exposed])]
            first, guard = groups([owner, fingerprints(arguments)])
            nonnegative, nonzero = (
                largest(guard, np.repeat([1.0 * getattr(each, name) for each in exposed], sizes), len(first))
                > 0
                for name in ("nonnegative", "nonzero")
            )
            where = np.concatenate([each.terms.where for each in exposed])[first]
            columns, sign = self._added(arguments.take(first), owner[first], nonnegative, nonzero, where)
            parts = [safe]
            for each, own in zip(exposed, np.split(guard, offsets(sizes)[1:-1]), strict=True):
                for way in (1, -1):
                    if (items := sign[own] == way).any():
                        terms, marked = each.terms.select(items), positive(each.argument)
                        part = marked if terms.template.has(marked) else each.argument
                        parts.append(with_column_for(terms, part, columns[own[items]], len(value), way))
            value = total(parts).combined()

    def _split(self, value: Expression, wanted: Flags) -> tuple[Expression, list[_Exposed]]:
        """What needs no guard, and the rest."""
        safe, exposed = [], []
        for terms in value.terms:
            asked = restrictions(terms.template)
            for argument in dict.fromkeys(each.argument for each in asked):
                nonnegative = any(each.nonnegative for each in asked if each.argument == argument)
                nonzero = any(each.nonzero for each in asked if each.argument == argument)
                least, most = argument_range(terms, argument, self.lower, self.box.columns.upper)
                items = (nonnegative & (least < 0)) | (nonzero & (least <= 0) & (most >= 0))
                items &= wanted[terms.row]
                if argument.is_Symbol:
                    items &= ~self._is_guard(terms.columns[int(argument.name[1:])])
                if items.any():
                    exposed.append(_Exposed(terms.select(items), argument, nonnegative, nonzero))
                    terms = terms.select(~items)
            safe.append(terms)
        return value.linear_part() + of_terms(len(value), safe), exposed

    def _is_guard(self, columns: Ints) -> Flags:
        defined = [each.columns for each in self.problem.definitions]
        return (columns >= self.first) & ~np.isin(columns, np.concatenate([[-1], *defined]))

    @np.errstate(invalid="ignore")
    def _added(
        self, argument: Expression, alternative: Ints, nonnegative: Flags, nonzero: Flags, where: Ints
    ) -> tuple[Ints, Floats]:
        """A guard for each argument, and whether it stands for that (1) or for its negative (-1)."""
        u, upper = written_out(argument, self.problem.definitions).combined(), self.box.columns.upper
        lows, highs = zip(
            *(self.own.ranges(each, alternative, self.lower, upper) for each in (argument, u)), strict=True
        )
        low, high = np.fmax(*lows), np.fmin(*highs)
        sign = np.where(~nonnegative & (low < 0) & ((high <= 0) | np.isinf(low)), -1.0, 1.0)
        u, floor = u.times(sign), np.where(nonnegative, np.fmax(low, 0.0), np.where(sign > 0, low, -high))
        gap = lattice_gaps(u, self.problem.columns.integer)[1]
        floor = np.where(nonzero & (floor > -ROUNDING), np.fmax(floor, gap), floor)

        least, most = -greatest(self.box, u.times(-1.0), self.context), ranges(u, self.lower, upper)[1]
        idle = np.where(nonzero, np.fmax(floor, np.where(most > 0, np.fmin(most, _IDLE), _IDLE)), floor)
        off = self.off.take(alternative)
        rise = np.where(np.isfinite(floor), idle - floor, 0.0)
        top = np.fmax(idle, floor + rise * ranges(off, self.lower, upper)[1])
        tied = (top - least < LARGEST) & np.isfinite(floor)
        if not self.relaxing and not tied.all():
            first = np.array([tied.argmin()])
            excess, source = u.take(first).times(-1.0), self.context.source
            raise unbounded_row(self.box, excess, where[first[0]], source, "no constant can switch off")

        names, columns = self._with_columns("argument", u, floor, idle, np.fmax(most, top))
        self.at_pole = np.r_[self.at_pole, columns[nonzero & (floor == 0)]]
        w, k = of_columns(columns), np.flatnonzero(tied)
        self._require(names.derive("least", np.arange(len(w))), w - u)
        switch = off.take(k).times(np.fmax(top - least, 0.0)[k])
        self._require(names.derive("most", k), (u - w).take(k) + switch)
        k = np.flatnonzero(rise > 0)
        self._require(names.derive("idle", k), (w.take(k) - off.take(k).times(rise[k])).plus(-floor[k]))
        return columns, sign

    def _with_own_definitions(self, value: Expression, alternative: Ints) -> Expression:
        """A defined column that needs a guard is copied for each alternative, and the copy is guarded."""
        exposed = np.zeros(len(self.problem.columns), bool)
        definitions = self.problem.definitions
        for each in definitions:
            exposed[each.columns] = each.value.rows_using(exposed)
            for found in self._split(each.value, np.ones(len(each.value), bool))[1]:
                exposed[each.columns[found.terms.row]] = True
        row, column = value.entries()
        wanted = exposed[column] & self.switched[alternative[row]]
        for each in definitions if wanted.any() else ():
            entry = np.flatnonzero(wanted & np.isin(column, each.columns))
            if len(entry):
                first, copy = groups([alternative[row[entry]], column[entry]])
                owner = alternative[row[entry[first]]]
                own = each.select(np.searchsorted(each.columns, column[entry[first]]))
                inner, upper = self.guarded(own.value, owner), self.box.columns.upper
                (least, most), idle = (
                    ranges(inner, self.lower, upper),
                    ranges(inner, self.box.columns.lower, upper),
                )
                copies = self._with_columns("copy", inner, least, idle[0], most)[1]
                copied = Definition(copies, inner, own.where)
                self.problem = replace(self.problem, definitions=(*self.problem.definitions, copied))
                column[entry] = copies[copy]
        return value.renumbered(column) if wanted.any() else value

    def _with_columns(
        self, role: str, value: Expression, lower: Floats, idle: Floats, upper: Floats
    ) -> tuple[Names, Ints]:
        """Each is named after a column of the value that it stands for."""
        parent, (row, column) = np.zeros(len(value), np.int64), value.entries()
        parent[row] = column
        number = len(self.lower) - self.first + 1 + np.arange(len(value))
        names = self.problem.columns.names.derive(role, parent, number)
        self.problem, columns = self.problem.with_columns(names, lower, upper)
        self.box, self.lower = (
            self.box.with_columns(names, idle, upper)[0],
            np.r_[self.lower, lower],
        )
        return names, columns

    def _require(self, names: Names, value: Expression) -> None:
        self.problem = self.problem.with_rows(names, value.combined(), 0.0, np.inf)


def _unmarked(value: Expression) -> Expression:
    """Without any mark `positive` that is left, on an argument that needed no guard."""
    if not any(terms.template.has(positive) for terms in value.terms):
        return value
    plain = [replace(terms, template=terms.template.replace(positive, lambda u: u)) for terms in value.terms]
    return total([value.linear_part(), *(instantiated(terms, len(value)) for terms in plain)]).combined()
