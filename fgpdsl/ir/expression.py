"""A vector of expressions: constants, a sparse linear part, and batches of like nonlinear terms."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fgpdsl.ir.arrays import NO_FLOATS, NO_INTS, Flags, Floats, Ints, groups, matches, offsets, paired, totals
from fgpdsl.ir.template import Template
from fgpdsl.tolerances import CANCELLATION


@dataclass(frozen=True, eq=False)
class Terms:
    """Term k adds `coefficient[k] * template` to row `row[k]`.

    Slot `vi` stands for column `columns[i][k]` and slot `pi` for the number `parameters[i][k]`. The
    template uses every slot, and the columns of one term differ.
    """

    template: Template
    row: Ints
    coefficient: Floats
    columns: tuple[Ints, ...]
    parameters: tuple[Floats, ...]
    where: Ints

    def __len__(self) -> int:
        return len(self.row)

    def select(self, items: Ints | Flags) -> Terms:
        return Terms(
            self.template,
            self.row[items],
            self.coefficient[items],
            tuple(column[items] for column in self.columns),
            tuple(values[items] for values in self.parameters),
            self.where[items],
        )

    def combined(self) -> Terms:
        kept, coefficient = _combine([self.row, *self.columns, *self.parameters], self.coefficient)
        return replace(self.select(kept), coefficient=coefficient)


@dataclass(frozen=True, eq=False)
class Expression:
    """Row r is `constant[r]`, plus `coefficient * column` for each entry of that row, plus its terms."""

    constant: Floats
    row: Ints = field(default_factory=lambda: NO_INTS)
    column: Ints = field(default_factory=lambda: NO_INTS)
    coefficient: Floats = field(default_factory=lambda: NO_FLOATS)
    terms: tuple[Terms, ...] = ()

    def __len__(self) -> int:
        return len(self.constant)

    def __add__(self, other: Expression) -> Expression:
        return total([self, other])

    def __sub__(self, other: Expression) -> Expression:
        return total([self, other.times(-1.0)])

    def plus(self, constant: Floats | float) -> Expression:
        return replace(self, constant=self.constant + constant)

    def times(self, factor: Floats | Flags | float) -> Expression:
        factors = np.full(len(self), factor, np.float64)
        terms = tuple(replace(t, coefficient=t.coefficient * factors[t.row]) for t in self.terms)
        return Expression(
            self.constant * factors, self.row, self.column, self.coefficient * factors[self.row], terms
        )

    def into(self, rows: Ints, size: int) -> Expression:
        """A vector of `size` rows, in which row r of this one is added to row `rows[r]`."""
        terms = tuple(replace(t, row=rows[t.row]) for t in self.terms)
        return Expression(
            totals(rows, self.constant, size), rows[self.row], self.column, self.coefficient, terms
        )

    def summed(self) -> Expression:
        return self.into(np.zeros(len(self), np.int64), 1)

    def take(self, rows: Ints) -> Expression:
        """The given rows, which may repeat."""
        if len(rows) == len(self) and (rows == np.arange(len(rows))).all():
            return self
        if not len(self.row) and not self.terms:
            return Expression(self.constant[rows])
        row, entry = matches(rows, self.row)
        terms = []
        for batch in self.terms:
            term_row, items = matches(rows, batch.row)
            if len(items):
                terms.append(replace(batch.select(items), row=term_row))
        return Expression(self.constant[rows], row, self.column[entry], self.coefficient[entry], tuple(terms))

    def combined(self) -> Expression:
        """Like entries and like terms added up, zeros dropped, and all sorted by row."""
        key = paired(self.row, self.column)
        kept, coefficient = _combine([key], self.coefficient)
        terms = tuple(filter(len, (batch.combined() for batch in self.terms)))
        return Expression(self.constant, self.row[kept], self.column[kept], coefficient, terms)

    def linear_part(self) -> Expression:
        return replace(self, terms=())

    def nonlinear_rows(self) -> Flags:
        flags = np.zeros(len(self), bool)
        for batch in self.terms:
            flags[batch.row] = True
        return flags

    def rows_using(self, columns: Flags) -> Flags:
        """Those that involve a flagged column."""
        flags = np.zeros(len(self), bool)
        flags[self.row[columns[self.column]]] = True
        for batch in self.terms:
            for column in batch.columns:
                flags[batch.row[columns[column]]] = True
        return flags

    def entries(self) -> tuple[Ints, Ints]:
        """The row and the column of each linear entry, and then of each slot of each term."""
        pairs = [(self.row, self.column), *((t.row, column) for t in self.terms for column in t.columns)]
        row, column = map(np.concatenate, zip(*pairs, strict=True))
        return row, column

    def renumbered(self, columns: Ints) -> Expression:
        """With other columns, given in the order of `entries`."""
        sizes = [len(self.row), *(len(t) for t in self.terms for _ in t.columns)]
        linear, *slots = np.split(columns, offsets(np.array(sizes))[1:-1])
        own = iter(slots)
        terms = tuple(replace(t, columns=tuple(next(own) for _ in t.columns)) for t in self.terms)
        return replace(self, column=linear, terms=terms)

    def joint_rows(self) -> Flags:
        """Those with a term in several columns."""
        return replace(self, terms=tuple(t for t in self.terms if len(t.columns) > 1)).nonlinear_rows()

    def nonlinear_columns(self) -> Ints:
        return np.flatnonzero(
            np.bincount(np.concatenate([NO_INTS, *(c for t in self.terms for c in t.columns)]))
        )


def of_columns(columns: Ints, coefficient: Floats | float = 1.0) -> Expression:
    """One row for each of the columns."""
    size = len(columns)
    return Expression(np.zeros(size), np.arange(size), columns, _each(coefficient, size))


def of_entries(size: int, row: Ints, column: Ints, coefficient: Floats | float) -> Expression:
    return Expression(np.zeros(size), row, column, _each(coefficient, len(row)))


def _each(coefficient: Floats | float, size: int) -> Floats:
    """Without a copy: generated rows have millions of entries."""
    return np.broadcast_to(np.asarray(coefficient, np.float64), size)


def of_terms(size: int, terms: Iterable[Terms]) -> Expression:
    return Expression(np.zeros(size), terms=_by_template(terms))


def total(parts: Sequence[Expression]) -> Expression:
    """The row-by-row sum of vectors of one length."""
    if len(parts) == 1:
        return parts[0]
    return Expression(
        sum((part.constant for part in parts[1:]), parts[0].constant),
        np.concatenate([part.row for part in parts], dtype=np.int32),
        np.concatenate([part.column for part in parts], dtype=np.int32),
        np.concatenate([part.coefficient for part in parts]),
        _by_template(batch for part in parts for batch in part.terms),
    )


def stack(parts: Sequence[Expression]) -> Expression:
    """Vectors one after another."""
    if len(parts) == 1:
        return parts[0]
    placed = list(zip(parts, offsets(np.array([len(part) for part in parts], np.int64)), strict=False))
    return Expression(
        np.concatenate([NO_FLOATS, *(part.constant for part in parts)]),
        np.concatenate([NO_INTS, *(part.row + start for part, start in placed)]),
        np.concatenate([NO_INTS, *(part.column for part in parts)]),
        np.concatenate([NO_FLOATS, *(part.coefficient for part in parts)]),
        _by_template(replace(t, row=t.row + start) for part, start in placed for t in part.terms),
    )


def _by_template(batches: Iterable[Terms]) -> tuple[Terms, ...]:
    alike: dict[Template, list[Terms]] = {}
    for batch in filter(len, batches):
        alike.setdefault(batch.template, []).append(batch)
    return tuple(
        group[0]
        if len(group) == 1
        else Terms(
            template,
            np.concatenate([batch.row for batch in group]),
            np.concatenate([batch.coefficient for batch in group]),
            tuple(map(np.concatenate, zip(*(batch.columns for batch in group), strict=True))),
            tuple(map(np.concatenate, zip(*(batch.parameters for batch in group), strict=True))),
            np.concatenate([batch.where for batch in group]),
        )
        for template, group in alike.items()
    )


def _combine(keys: Sequence[Ints | Floats], coefficient: Floats) -> tuple[Ints, Floats]:
    """The first item with each key whose coefficients do not cancel, and their sum."""
    first, group = groups(keys)
    if len(first) == len(group):
        kept = first[coefficient[first] != 0]
        return kept, coefficient[kept]
    added = totals(group, coefficient, len(first))
    remains = np.abs(added) > CANCELLATION * totals(group, np.abs(coefficient), len(first))
    return first[remains], added[remains]
