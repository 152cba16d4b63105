"""All the text that one side of a comparison can be, not just what a filter has left of it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fgpdsl.bind.family import Family, Listed
from fgpdsl.bind.frame import Frame, Keys, parts
from fgpdsl.bind.scope import Scope, Stored
from fgpdsl.data import dates
from fgpdsl.data.sheet import Sheet
from fgpdsl.ir.arrays import NO_INTS, Flags, Ints, ascending
from fgpdsl.ir.keys import KeyTable
from fgpdsl.ir.sets import Set
from fgpdsl.syntax import tree

_SAMPLED = 20
"""The texts that show whether a pool holds dates or numbers. More would slow every comparison of other text."""
_DECIMAL = re.compile(r"-?[0-9]{1,9}[.,][0-9]{1,9}")
_ZEROS = str.maketrans("123456789", "0" * 9)


@dataclass(frozen=True, eq=False)
class Pool:
    table: KeyTable
    values: Ints
    """With repeats, and with any numbers."""
    stored: Stored | None = None
    """The parameter whose values they are."""

    @cached_property
    def codes(self) -> Ints:
        """Of the distinct texts, ascending."""
        return ascending(self.values[self.values & 1 == 1])

    @cached_property
    def sample(self) -> list[str]:
        return self.table.decode(self.codes[:: len(self.codes) // _SAMPLED + 1])

    @cached_property
    def numerals(self) -> tuple[Ints, Ints]:
        """The codes of texts such as `1.0`, `0.50` and `0,5`, and those of the numbers that they spell."""
        if not any(map(_DECIMAL.fullmatch, self.sample)):
            return NO_INTS, NO_INTS
        texts = self.table.decode(self.codes)
        odd = [
            k
            for k, text in enumerate(texts)
            if (text[-1:] == "0" or "," in text) and _DECIMAL.fullmatch(text)
        ]
        numbers = np.array([float(texts[k].replace(",", ".")) for k in odd])
        return self.codes[odd], self.table.encode_numbers(numbers)

    @cached_property
    def has_dates(self) -> bool:
        return any(moment.kind for text in self.sample for moment in dates.moments(text))

    @cached_property
    def iso_forms(self) -> set[str]:
        """The spellings of its texts, with 0 for each digit. Midnight counts as a spelling of its own."""
        joined = "\n".join(self.table.decode(self.codes))
        return set(joined.translate(_ZEROS).split("\n")) | ({"midnight"} if " 00:00:00" in joined else set())

    @cached_property
    def moments(self) -> Ints:
        """By field of `dates.Moment`, order and text."""
        return dates.table(self.table.decode(self.codes))

    @cached_property
    def dated(self) -> Flags:
        """For each text, whether it is a date or a time in some order."""
        return np.asarray(self.moments[0].any(0))

    @property
    def orders(self) -> list[int]:
        """Those in which all its dates can be read."""
        return [order for order in dates.ORDERS if self.moments[0, order, self.dated].all()]

    @property
    def sheet(self) -> Sheet | None:
        return self.stored.sheet if self.stored else None

    def shares_table(self, other: Pool) -> bool:
        """Whether it is a column of a table, of which the other is a column or the key."""
        if not (self.stored and self.sheet):
            return False
        keys = (key for factor in self.stored.indexing.factors for key in factor.keys)
        return self.sheet is other.sheet or any(key is other.values for key in keys)

    def place(self, codes: Ints) -> Ints:
        return np.searchsorted(self.codes, codes)

    def spell(self, code: int) -> str:
        """With its row, if it is in a column of a table."""
        text = self.table.spell([np.array([code])], 0)
        if not (sheet := self.sheet):
            return text
        return f"{text} ('{sheet.name}', row {sheet.lines[int((self.values == code).argmax())]})"


class Pools:
    """A set or a column has one pool however often it is compared, so that its texts are looked at once."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self._known = scope, dict[int, Pool]()

    def whole(self, values: Ints, stored: Stored | None = None) -> Pool:
        pool = self._known.get(id(values)) or Pool(self.scope.table, values, stored)
        if len(pool.codes):
            self._known[id(values)] = pool
        return pool

    def of(self, node: tree.Node, codes: Ints, frame: Frame) -> Pool:
        """`codes` are the values of `node` in the frame."""
        table = self.scope.table
        if isinstance(node, tree.Text):
            texts = [peer.value for peer in frame.nodes(node) if isinstance(peer, tree.Text)]
            return Pool(table, table.encode(texts))
        if isinstance(node, tree.Name) and node.name in frame.indices:
            if (origin := frame.origins.get(node.name)) and len(origin.values):
                return self.whole(origin.values)
        elif isinstance(node, tree.Name | tree.Subscript) and node not in frame.peers:
            entity = self.scope.resolve(node.name, node.where) if self.scope.kind(node.name) else None
            if isinstance(entity, Stored) and isinstance(entity.value, Keys):
                return self.whole(entity.value.codes, entity)
        return Pool(table, codes)

    def of_parts(self, node: tree.Node, keys: Sequence[Ints], frame: Frame) -> list[Pool]:
        """The same for each part of an element."""
        nodes = parts(node) if len(parts(node)) == len(keys) else (node,) * len(keys)
        return [self.of(part, key, frame) for part, key in zip(nodes, keys, strict=True)]

    def is_written(self, pool: Pool) -> bool:
        """Whether its dates stand in the model's own text, and not in a table."""
        texts = self.scope.table.decode(pool.codes[pool.dated])
        return not pool.sheet and all(f'"{text}"' in self.scope.source.text for text in texts)

    def homes(self, pool: Pool) -> list[Pool]:
        """The sets and parameters that hold all its texts, and so may be where they came from."""
        known: list[Pool] = []
        for entity in self.scope.entities():
            if isinstance(entity, Set):
                known += map(self.whole, entity.keys)
            elif isinstance(entity, Stored) and isinstance(entity.value, Keys):
                known.append(self.whole(entity.value.codes, entity))
        return [each for each in known if np.isin(pool.codes, each.codes).all()]

    def of_members(self, family: Family) -> list[Pool]:
        """One for each part of the sets' members, and none for ranges."""
        return list(map(self.whole, family.sets.members.keys)) if isinstance(family.sets, Listed) else []
