"""Follows each function's domain to the elements that use the function, to find where that domain binds.

| The function stands in | Its domain binds |
| --- | --- |
| A goal, or a constraint that holds in any case | Always |
| Alternatives of logic, and nowhere else | In each of those alternatives, and for no other element of its `let` |
| A `let` that nothing uses | Always, but a divisor may be zero: the `let` then has no value, and the answer stands |
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from fgpdsl.errors import Span
from fgpdsl.ir.arrays import NO_INTS, Flags, Ints, groups, matches
from fgpdsl.ir.problem import Domain

_Uses = tuple[Ints, Ints]
"""Elements of a frame, and the number of an argument that each depends on. Arguments are numbered in order."""


class Domains:
    def __init__(self) -> None:
        self._domains: list[Domain] = []
        self._starts = [0]
        """The number of each domain's first argument."""
        self._uses: list[_Uses] = []
        self._of_let: dict[str, _Uses] = {}
        self._in_alternatives = [NO_INTS]
        self._owners: dict[Span, str] = {}
        """The `let` that a domain stands in, by its place."""

    def add(self, domain: Domain, elements: Ints) -> None:
        self._uses.append((elements, self._starts[-1] + np.arange(len(elements))))
        self._domains.append(domain)
        self._starts.append(self._starts[-1] + len(elements))

    @contextmanager
    def gathered_by(self, owner: Ints) -> Iterator[None]:
        """Around the work on a wider frame, whose element k is a part of element `owner[k]`."""
        mark = len(self._uses)
        yield
        self._uses[mark:] = [(owner[element], argument) for element, argument in self._uses[mark:]]

    @contextmanager
    def in_logarithm(self) -> Iterator[None]:
        """A divisor in there may be zero if the term has a limit, as `x*log(5/x)` has. So the term decides."""
        first = len(self._domains)
        yield
        self._domains[first:] = [replace(each, nonzero=False) for each in self._domains[first:]]

    @contextmanager
    def defining(self, let: str) -> Iterator[None]:
        mark, first = len(self._uses), len(self._domains)
        try:
            yield
        finally:
            if self._uses[mark:]:
                self._of_let[let] = self._taken(mark)
            for domain in self._domains[first:]:
                self._owners.setdefault(int(domain.where[0]), let)

    @contextmanager
    def in_alternative(self) -> Iterator[list[tuple[Ints, Domain]]]:
        """At its end the list has the domains of what was worked out, each with the element of each argument."""
        mark, found = len(self._uses), list[tuple[Ints, Domain]]()
        yield found
        if self._uses[mark:]:
            element, argument = self._taken(mark)
            self._in_alternatives.append(argument)
            found += self._by_domain(element, argument)

    def use(self, let: str, positions: Ints) -> None:
        if let in self._of_let:
            element, argument = self._of_let[let]
            user, item = matches(positions, element)
            self._uses.append((user, argument[item]))

    def binding(self) -> tuple[Domain, ...]:
        """Those that bind whichever alternatives are chosen."""
        found = []
        for domain, used, chosen in self._usage():
            found.append(domain if used.all() else domain.select(np.flatnonzero(used)))
            # A negative fractional power still keeps its base from being negative.
            idle = np.flatnonzero(~used & (used.any() | ~chosen.any()) & ~chosen & (domain.lower > -np.inf))
            let = self._owners.get(int(domain.where[0]), "")
            found.append(replace(domain.select(idle), nonzero=False, unused_let=let))
        return tuple(domain for domain in found if len(domain.where))

    def of_lets(self, starts: dict[str, int]) -> tuple[tuple[Ints, Domain], ...]:
        """The domains in lets, each with the element of each argument. `starts` has each `let`'s first element."""
        uses = [(starts[name] + element, argument) for name, (element, argument) in self._of_let.items()]
        return tuple(self._by_domain(*_joined(uses)))

    def _taken(self, mark: int) -> _Uses:
        """The distinct uses since the mark, which no longer count as those of the statement."""
        element, argument = _joined(self._uses[mark:])
        del self._uses[mark:]
        distinct = groups([argument, element])[0]
        return element[distinct], argument[distinct]

    def _by_domain(self, element: Ints, argument: Ints) -> Iterator[tuple[Ints, Domain]]:
        number = np.searchsorted(self._starts, argument, side="right") - 1
        for own in np.unique(number).tolist():
            items = number == own
            yield element[items], self._domains[own].select(argument[items] - self._starts[own])

    def _usage(self) -> Iterator[tuple[Domain, Flags, Flags]]:
        """Each domain, with which of its arguments are used in any case, and which in an alternative."""
        used, chosen = np.zeros((2, self._starts[-1]), bool)
        used[_joined(self._uses)[1]] = chosen[np.concatenate(self._in_alternatives)] = True
        for domain, first, end in zip(self._domains, self._starts, self._starts[1:], strict=False):
            yield domain, used[first:end], chosen[first:end]


def _joined(uses: list[_Uses]) -> _Uses:
    elements, arguments = (np.concatenate([NO_INTS, *(each[k] for each in uses)]) for k in (0, 1))
    return elements, arguments
