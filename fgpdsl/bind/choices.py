"""Gathers the choices, alternatives and comparisons of all statements into one `Logic`."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.bind.comparisons import Bounded
from fgpdsl.errors import Span
from fgpdsl.ir.arrays import NO_INTS, Floats, Ints
from fgpdsl.ir.expression import Expression, of_columns
from fgpdsl.ir.logic import NO_COMPARISONS, Alternatives, Choices, Comparisons, Logic, stack_comparisons
from fgpdsl.ir.names import Declared, Names
from fgpdsl.ir.problem import Domain
from fgpdsl.ir.rows import Rows


class LogicTable:
    """Each call adds one item for each of some elements of a statement, and gives their numbers."""

    def __init__(self) -> None:
        self._choices: list[Choices] = []
        self._alternatives = [Alternatives(NO_INTS, NO_INTS)]
        self._comparisons = [NO_COMPARISONS]
        self._domains = [NO_COMPARISONS]
        self._choice_count = self._alternative_count = 0
        self.switched_off = NO_INTS

    def choices(self, names: Names, within: Ints, declared: bool = False) -> Ints:
        self._choices.append(Choices(names, within, np.full(len(within), declared)))
        self._choice_count += len(within)
        return np.arange(self._choice_count - len(within), self._choice_count)

    def alternatives(self, choices: Ints, number: int) -> Ints:
        self._alternatives.append(Alternatives(choices, np.full(len(choices), number)))
        self._alternative_count += len(choices)
        return np.arange(self._alternative_count - len(choices), self._alternative_count)

    def comparisons(
        self, names: Names, row: Bounded, within: Ints, number: int, where: Span, premise: bool = False
    ) -> None:
        size = len(within)
        self._comparisons.append(
            Comparisons(
                Rows(names, *row), within, np.full(size, number), np.full(size, where), np.full(size, premise)
            )
        )

    def domains(self, names: Names, domain: Domain, within: Ints) -> None:
        """Those of a function in some alternatives. A division's has no bounds, and needs no rows."""
        if np.isfinite(domain.lower).any():
            first = sum(len(each.within) for each in self._domains) + 1
            each = np.arange(len(within))
            rows = Rows(
                names.derive("domain", each, first + each), domain.argument, domain.lower, domain.upper
            )
            self._domains.append(
                Comparisons(rows, within, np.ones_like(each), domain.where, np.zeros(len(each), bool))
            )

    def or_zero(self, variable: Declared, first: int, lower: Floats, upper: Floats) -> None:
        """`lower <= x <= upper or x == 0`, for the elements whose range leaves out 0."""
        apart = np.flatnonzero((lower > 0) | (upper < 0))
        names, x = Names((variable,)).derive("", apart), of_columns(first + apart)
        choices = self.choices(names, np.full(len(apart), -1), declared=True)
        self.switched_off = np.r_[self.switched_off, first + np.flatnonzero((lower == 0) & (upper == 0))]
        zero = np.zeros(len(apart))
        for number, row in enumerate([(x, lower[apart], upper[apart]), (x, zero, zero)], 1):
            self.comparisons(names, row, self.alternatives(choices, number), number, variable.where)

    def values(self) -> list[Expression]:
        """Those of the comparisons, in the blocks that they came in."""
        return [part.rows.value for part in self._comparisons]

    def logic(self) -> Logic | None:
        if not self._choice_count:
            return None

        def columns(parts: list[Choices] | list[Alternatives], *names: str) -> list[np.ndarray]:
            return [np.concatenate([getattr(part, name) for part in parts]) for name in names]

        names = Names(tuple(block for part in self._choices for block in part.names.blocks))
        comparisons = stack_comparisons(self._comparisons)
        return Logic(
            Choices(names, *columns(self._choices, "within", "declared")),
            Alternatives(*columns(self._alternatives, "choice", "number")),
            replace(comparisons, rows=replace(comparisons.rows, value=comparisons.rows.value.combined())),
            stack_comparisons(self._domains),
        )
