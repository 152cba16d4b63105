"""The problem that passes take and return.

Passes only ever append columns, so a point of any later stage begins with a point of every earlier one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fgpdsl.ir.arrays import NO_INTS, Flags, Floats, Ints
from fgpdsl.ir.bilevel import Follower, Pairs
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.fuzzy import FuzzyForm
from fgpdsl.ir.goals import Goals
from fgpdsl.ir.logic import Logic
from fgpdsl.ir.memberships import Memberships
from fgpdsl.ir.names import Names
from fgpdsl.ir.program import OrderedSets
from fgpdsl.ir.rows import Rows


@dataclass(frozen=True, eq=False)
class Columns:
    names: Names
    lower: Floats
    upper: Floats
    integer: Flags

    def __len__(self) -> int:
        return len(self.lower)


@dataclass(frozen=True, eq=False)
class Definition:
    """Columns that stand for subexpressions, such as the sum in `log(sum(...))`."""

    columns: Ints
    value: Expression
    where: Ints
    block: int | None = None
    """The block of rows `... - columns == 0` that ties them to that value, once there is one."""

    def select(self, items: Ints) -> Definition:
        return Definition(self.columns[items], self.value.take(items), self.where[items], self.block)


@dataclass(frozen=True, eq=False)
class Products:
    """`result == left * right`, for columns. A ratio is `left`, with its denominator `right`."""

    left: Ints
    right: Ints
    result: Ints
    ratio: Flags
    where: Ints

    def __len__(self) -> int:
        return len(self.left)

    def select(self, items: Ints | Flags) -> Products:
        return Products(
            self.left[items], self.right[items], self.result[items], self.ratio[items], self.where[items]
        )


NO_PRODUCTS = Products(NO_INTS, NO_INTS, NO_INTS, np.zeros(0, bool), NO_INTS)


@dataclass(frozen=True, eq=False)
class Rewrite:
    """Terms that were made separable, and how."""

    how: str
    where: Ints


@dataclass(frozen=True, eq=False)
class Domain:
    """What a function asks of its argument: to lie in `[lower, upper]`, and perhaps not to be zero."""

    function: str
    argument: Expression
    lower: Floats
    upper: Floats
    nonzero: bool
    where: Ints
    unused_let: str = ""
    """The `let` that it stands in, if nothing uses these elements of it."""

    def select(self, items: Ints) -> Domain:
        parts = self.argument.take(items), self.lower[items], self.upper[items]
        return Domain(self.function, *parts, self.nonzero, self.where[items], self.unused_let)


@dataclass(frozen=True, eq=False)
class Objective:
    name: str
    value: Expression
    maximize: bool
    unit: float | None = None
    """What its gap is measured against; None for `max(1, abs(value))`."""

    def unit_at(self, value: float) -> float:
        return self.unit or max(1.0, abs(value))


NO_OBJECTIVE = Objective("feasibility", Expression(np.zeros(1)), maximize=False, unit=1.0)


@dataclass(frozen=True, eq=False)
class Deviations:
    """Which block of rows holds the membership goals, and the columns of each side of each goal."""

    block: int
    under: Ints
    over: Ints
    shortfall: Ints
    """One minus the membership: `under` itself, unless the shape is not linear."""


@dataclass(frozen=True, eq=False)
class Grids:
    """The ascending breakpoints of column `columns[g]` are `points[starts[g]:starts[g + 1]]`."""

    columns: Ints
    starts: Ints
    points: Floats

    @property
    def counts(self) -> Ints:
        return np.diff(self.starts)


@dataclass(frozen=True, eq=False)
class Problem:
    columns: Columns
    rows: tuple[Rows, ...]
    goals: Goals
    definitions: tuple[Definition, ...] = ()
    """Each uses only variables and earlier definitions."""
    domains: tuple[Domain, ...] = ()
    products: Products = NO_PRODUCTS
    rewrites: tuple[Rewrite, ...] = ()
    followers: tuple[Follower, ...] = ()
    """Those that must answer optimally."""
    pairs: Pairs | None = None
    deviations: Deviations | None = None
    """Once set, the goals' values are part of `rows`, and `goals` is kept only for reference."""
    objective: Objective | None = None
    later: tuple[Objective, ...] = ()
    """Linear objectives to be optimised after that one, in turn."""
    grids: Grids | None = None
    sos2: OrderedSets | None = None
    separable: bool = False
    """Whether it has been through `separability`, so that each term has one column and each definition is tied."""
    logic: Logic | None = None
    """The constraints that offer a choice, until the pass `logic` has made rows of them."""
    fuzzy: FuzzyForm | None = None
    """What the rows and goals lack, until a run's rule has made their fuzzy numbers crisp."""
    kinks: Ints = field(default_factory=lambda: NO_INTS)
    """The columns whose `abs` stands for a fuzzy number's multiplier, until the pass `fuzzy` makes it linear."""
    memberships: Memberships | None = None

    def with_columns(
        self, names: Names, lower: Floats | float, upper: Floats | float, integer: bool = False
    ) -> tuple[Problem, Ints]:
        """The problem with more columns, and their numbers."""
        return self._with_columns(names, len(names), lower, upper, integer)

    def with_unnamed_columns(
        self, size: int, lower: Floats | float, upper: Floats | float, integer: bool = False
    ) -> tuple[Problem, Ints]:
        """For a program that is only ever solved, and never shown."""
        return self._with_columns(Names(), size, lower, upper, integer)

    def _with_columns(
        self, names: Names, size: int, lower: Floats | float, upper: Floats | float, integer: bool
    ) -> tuple[Problem, Ints]:
        old = self.columns
        columns = Columns(
            old.names + names,
            np.concatenate([old.lower, np.broadcast_to(lower, size)]),
            np.concatenate([old.upper, np.broadcast_to(upper, size)]),
            np.concatenate([old.integer, np.broadcast_to(integer, size)]),
        )
        return replace(self, columns=columns), np.arange(len(old), len(columns))

    def with_rows(
        self, names: Names, value: Expression, lower: Floats | float, upper: Floats | float
    ) -> Problem:
        if not len(value):
            return self
        rows = Rows(names, value, np.full(len(value), lower), np.full(len(value), upper))
        return replace(self, rows=(*self.rows, rows))

    def with_bounds(self, lower: Floats, upper: Floats) -> Problem:
        return replace(self, columns=replace(self.columns, lower=lower, upper=upper))

    def within_linear(self, rows: Rows) -> Problem:
        """Its columns under these linear rows alone, with no objective."""
        return replace(
            self, rows=(rows,), objective=NO_OBJECTIVE, products=NO_PRODUCTS, domains=(), logic=None
        )

    def expressions(self) -> list[Expression]:
        """All that is still to be lowered: each block of rows, then the objective or else the goals."""
        last = self.objective.value if self.objective else self.goals.value
        return [*(rows.value for rows in self.rows), last]

    def alternatives(self) -> list[Expression]:
        """The values that the logic compares, and the arguments that it keeps within their domains."""
        return [self.logic.comparisons.rows.value, self.logic.domains.rows.value] if self.logic else []

    def with_expressions(self, expressions: Sequence[Expression]) -> Problem:
        *values, last = expressions
        rows = tuple(replace(rows, value=value) for rows, value in zip(self.rows, values, strict=True))
        if self.objective:
            return replace(self, rows=rows, objective=replace(self.objective, value=last))
        return replace(self, rows=rows, goals=replace(self.goals, value=last))

    @property
    def nonlinear(self) -> bool:
        expressions = (*self.expressions(), *self.alternatives(), *(each.argument for each in self.domains))
        return bool(len(self.products)) or any(each.terms for each in expressions)

    def nonlinear_columns(self) -> Ints:
        in_terms = [expression.nonlinear_columns() for expression in self.expressions()]
        return np.flatnonzero(
            np.bincount(np.concatenate([*in_terms, self.products.left, self.products.right]))
        )

    def needed_definitions(self) -> list[Definition]:
        """Those parts of the definitions that the rows and the objective or goals depend on."""
        needed, found = np.zeros(len(self.columns), bool), []
        for expression in (*self.expressions(), *self.alternatives()):
            needed[expression.column] = needed[expression.nonlinear_columns()] = True
        for definition in reversed(self.definitions):
            if len(kept := np.flatnonzero(needed[definition.columns])):
                found.append(definition.select(kept))
                value = found[-1].value
                needed[value.column] = needed[value.nonlinear_columns()] = True
        return found[::-1]
