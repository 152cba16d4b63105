"""Logic as it was written: choices among alternatives, each of which holds rows and further choices.

`p implies q` is the choice between `not p` and `q`, and `not p` is a row on a binary variable. A choice with no
alternative cannot be met, and an alternative with nothing in it always is.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fgpdsl.ir.arrays import NO_INTS, Flags, Floats, Ints, groups, largest, smallest
from fgpdsl.ir.names import Names
from fgpdsl.ir.rows import Rows, stack_rows


@dataclass(frozen=True, eq=False)
class Choices:
    """At least one alternative of each must hold."""

    names: Names
    within: Ints
    """The alternative that it is part of, or -1 if it must hold in any case."""
    declared: Flags
    """Whether it is the `or 0` of a variable."""

    def describe(self, choice: int) -> str:
        what = "'or 0' of" if self.declared[choice] else "constraint"
        return f"the {what} '{self.names[choice]}'"


@dataclass(frozen=True, eq=False)
class Alternatives:
    choice: Ints
    number: Ints
    """Its place among those of its statement, from 1."""


@dataclass(frozen=True, eq=False)
class Comparisons:
    """The rows are named for their statement and element."""

    rows: Rows
    within: Ints
    """The alternative that it is part of."""
    number: Ints
    """Its place among those of its statement, from 1."""
    where: Ints
    premise: Flags
    """Whether it tests a binary variable, and means nothing for any other."""

    def select(self, items: Ints) -> Comparisons:
        return Comparisons(
            self.rows.select(items),
            self.within[items],
            self.number[items],
            self.where[items],
            self.premise[items],
        )


NO_COMPARISONS = Comparisons(stack_rows([]), NO_INTS, NO_INTS, NO_INTS, np.zeros(0, bool))


def stack_comparisons(parts: Sequence[Comparisons]) -> Comparisons:
    names = "within", "number", "where", "premise"
    arrays = (np.concatenate([getattr(part, name) for part in parts]) for name in names)
    return Comparisons(stack_rows([part.rows for part in parts]), *arrays)


@dataclass(frozen=True, eq=False)
class Logic:
    choices: Choices
    alternatives: Alternatives
    comparisons: Comparisons
    domains: Comparisons = NO_COMPARISONS
    """What the functions in an alternative ask of their arguments. An alternative holds only within them."""

    @cached_property
    def with_domains(self) -> Logic:
        """With the domains as further comparisons."""
        if not len(self.domains.rows):
            return self
        return Logic(self.choices, self.alternatives, stack_comparisons([self.comparisons, self.domains]))

    @cached_property
    def roots(self) -> Ints:
        """The choices that must hold in any case."""
        return np.flatnonzero(self.choices.within < 0)

    def folded(self, breach: Floats | Flags) -> tuple[Floats, Floats]:
        """From each comparison's breach, each choice's and each alternative's: `or` is `min`, `and` is `max`."""
        within, choice = self.choices.within, self.alternatives.choice
        nested = np.flatnonzero(within >= 0)
        amounts = np.where(np.isnan(breach), np.inf, breach)
        own = alternatives = largest(self.comparisons.within, amounts, len(choice), 0.0)
        while True:  # Each round settles one more level of brackets.
            choices = smallest(choice, alternatives, len(within))
            outer = np.maximum(own, largest(within[nested], choices[nested], len(choice)))
            if (outer == alternatives).all():
                return choices, alternatives
            alternatives = outer

    def reached(self, choices: Flags, alternatives: Flags) -> tuple[Flags, Flags]:
        """Those of the flagged choices and alternatives that lie within flagged ones only."""
        while True:
            alternatives = alternatives & choices[self.alternatives.choice]
            inner = choices & np.append(alternatives, True)[self.choices.within]
            if (inner == choices).all():
                return choices, alternatives
            choices = inner

    def part(self, choices: Flags, alternatives: Flags, comparisons: Flags | bool = True) -> Logic:
        """Without what is not flagged, and all within it."""
        choices, alternatives = self.reached(choices, alternatives)
        choice, alternative = np.cumsum(choices) - 1, np.append(np.cumsum(alternatives) - 1, -1)
        kept = self.comparisons.select(np.flatnonzero(comparisons & alternatives[self.comparisons.within]))
        domains = self.domains.select(np.flatnonzero(alternatives[self.domains.within]))
        return Logic(
            Choices(
                self.choices.names.derive("", np.flatnonzero(choices)),
                alternative[self.choices.within[choices]],
                self.choices.declared[choices],
            ),
            Alternatives(
                choice[self.alternatives.choice[alternatives]], self.alternatives.number[alternatives]
            ),
            *(replace(each, within=alternative[each.within]) for each in (kept, domains)),
        )

    def only(self, roots: Ints) -> Logic | None:
        choices = self.choices.within >= 0
        choices[roots] = True
        return self.part(choices, np.ones(len(self.alternatives.choice), bool)) if len(roots) else None

    def taking(self, alternative: int) -> tuple[Rows, Logic]:
        """With one alternative of a root chosen: the rows that must now hold, and the logic that is left."""
        choices = np.arange(len(self.choices.within)) != self.alternatives.choice[alternative]
        within = np.where(self.choices.within == alternative, -1, self.choices.within)
        rest = replace(self, choices=replace(self.choices, within=within))
        compared = self.with_domains.comparisons
        rows = compared.rows.select(np.flatnonzero(compared.within == alternative))
        return rows, rest.part(choices, np.ones(len(self.alternatives.choice), bool))

    def nearest(self, breach: Floats) -> Ints:
        """The comparisons in force if each choice takes the alternative that is least broken."""
        amount, choice = self.folded(breach)[1], self.alternatives.choice
        order, best = np.lexsort([amount, choice]), np.zeros(len(choice), bool)
        best[order[groups([choice[order]])[0]]] = True
        taken = self.reached(np.ones(len(self.choices.within), bool), best)[1]
        return np.flatnonzero(taken[self.comparisons.within])
