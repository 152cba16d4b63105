"""Values from Python, `--set` and `--vary`, which replace a whole name or one element of it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np

from fgpdsl.bind.frame import parts
from fgpdsl.bind.order import warn_of_order
from fgpdsl.bind.scope import Scope
from fgpdsl.data import cells, elements
from fgpdsl.data.frame_values import parameter_values
from fgpdsl.data.given import TakesText, Target, given_set, given_values
from fgpdsl.data.subscripts import respelt
from fgpdsl.errors import Misfit, ModelError, Span, counted, suggestion
from fgpdsl.ir.arrays import Ints
from fgpdsl.ir.keys import Keys, Values, absent
from fgpdsl.ir.sets import Indexing, Set
from fgpdsl.syntax import tree


class Given:
    def __init__(self, scope: Scope, given: Mapping[str, Any], warnings: dict[str, None]) -> None:
        self.scope, self.warnings = scope, warnings
        self.whole: dict[str, Any] = {}
        self.elements: dict[str, list[tuple[str, Any]]] = {}
        self._titles: dict[str, list[str]] = {}
        """What the data of a set of tuples calls their parts."""
        for key, value in given.items():
            name, subscripts = elements.parts(key)
            if subscripts is None:
                self.whole[name] = value
            else:
                self.elements.setdefault(name, []).append((subscripts, value))

    def check_names(self) -> None:
        known = [name for name, each in self.scope.declarations.items() if each.kind in ("set", "parameter")]
        for name in (*self.whole, *self.elements):
            if name not in known:
                message = f"a value is given for '{name}', but the model has no such parameter or set"
                raise ModelError(message, hint=suggestion(str(name), known))
            if name in self.elements and self.scope.kind(name) == "set":
                raise Misfit(f"a value is given for an element of '{name}', but that is a set")

    def members(self, name: str, where: Span) -> Set:
        members, titles = given_set(name, self.whole[name], self.scope.table, where)
        if repeat := members.repeat():
            key = self.scope.table.spell(members.keys, repeat[1])
            raise ModelError(f"the data for '{name}' has {key} twice", where)
        if len(titles) > 1:
            self._titles[name] = titles
        if isinstance(self.whole[name], set | frozenset) and len(members) > 1:
            self.scope.unordered[name] = name
        return members

    def values(
        self,
        name: str,
        over: Indexing,
        has_default: bool,
        where: Span,
        takes_text: TakesText,
        indices: tree.List | None = None,
    ) -> Values:
        by_position = partial(self.warn_of_position, name, where)
        target = Target(
            name, over, self.scope.table, where, takes_text, self._aliases(over, indices), by_position
        )
        return parameter_values(target, self.whole[name], has_default, self.warnings)

    def warn_of_position(self, name: str, where: Span, factor: Set) -> None:
        if source := self.scope.unordered.get(factor.name):
            warn_of_order(self.scope, f"the values of '{name}' follow", source, where)

    def _aliases(self, over: Indexing, indices: tree.List | None) -> list[list[str]]:
        """For each subscript: the name of its index, and its title in the data of its set."""
        found: list[list[str]] = []
        for item in indices.items if indices else ():
            pattern, collection = (
                (parts(item.element), item.collection) if isinstance(item, tree.Member) else ((), item)
            )
            titles = self._titles.get(collection.name, []) if isinstance(collection, tree.Name) else []
            names = [part.name if isinstance(part, tree.Name) else "" for part in pattern]
            found += [list(pair) for pair in zip_longest(names, titles, fillvalue="")] or [[]]
        return found if len(found) == over.dimension else []

    def amended(
        self, name: str, over: Indexing, values: Values, where: Span, takes_text: TakesText
    ) -> Values:
        """With the values that are given for single elements. These win over one for the whole name."""

        def is_text() -> bool | None:
            declared = isinstance(values, Keys) or takes_text()
            return False if declared is None and not absent(values).all() else declared

        spellings: dict[int, str] = {}
        for subscripts, value in self.elements.get(name, ()):
            position = self.position(name, subscripts, over, where)
            if (other := spellings.setdefault(int(position[0]), subscripts)) != subscripts:
                raise Misfit(
                    f"a value is given for '{name}[{other}]' and for '{name}[{subscripts}]', which are one element",
                    where,
                )
            new = given_values(
                Target(f"{name}[{subscripts}]", Indexing(), self.scope.table, where, is_text), value
            )
            values = self.scope.table.overwritten(values, position, new)
        return values

    def position(self, name: str, subscripts: str, over: Indexing, where: Span) -> Ints:
        start, table = f"a value is given for '{name}[{subscripts}]', but", self.scope.table
        readings = list(elements.readings(subscripts, over.dimension)) if over.dimension else []
        keys = [[self._key(*each) for each in zip(reading, over.parts, strict=True)] for reading in readings]
        found = [position for position in map(over.find, keys) if position[0] >= 0]
        if len(found) == 1:
            return found[0]
        if found:
            raise Misfit(f"{start} that could be several elements", where, "put each key in quotes")
        if (count := len(elements.split(subscripts))) != over.dimension:
            raise Misfit(f"{start} '{name}' takes {counted(over.dimension, 'subscript')}, not {count}", where)
        for key, known in zip(keys[0], over.parts, strict=True):
            if key[0] not in known:
                hint = suggestion(table.decode(key)[0], table.decode(np.unique(known)[:10_000]))
                raise Misfit(f"{start} '{name}' is not indexed by {table.spell([key], 0)}", where, hint)
        raise Misfit(f"{start} '{name}' is not indexed by {table.spell(keys[0], 0)}", where)

    def _key(self, text: str, known: Ints) -> Ints:
        """As it is spelt if that is a key, and else without its quotes, as a number or as a date."""
        spelt = self.scope.table.encode([cells.key_text(text)])
        if spelt[0] in known:
            return spelt
        return respelt(
            self.scope.table.encode([cells.key_text(elements.value(text))]), known, self.scope.table
        )
