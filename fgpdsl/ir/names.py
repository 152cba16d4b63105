"""Names of rows and columns, kept as blocks and spelt out only on demand."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fgpdsl.errors import NOWHERE, Span
from fgpdsl.ir.arrays import Ints, offsets, partition
from fgpdsl.ir.keys import KeyTable


@dataclass(frozen=True, eq=False)
class Declared:
    """The elements of one statement: `stem`, or `stem[key,key]` with one array of key codes a subscript."""

    stem: str
    keys: tuple[Ints, ...] = ()
    table: KeyTable | None = None
    where: Span = NOWHERE
    axes: tuple[str, ...] = ()
    turned: bool = False
    """For rows: whether adding to the right-hand side as written lowers their bounds, as in `5 >= x`."""

    @property
    def size(self) -> int:
        return len(self.keys[0]) if self.keys else 1

    def spell(self, items: Ints) -> list[str]:
        if not self.keys or self.table is None:
            return [self.stem] * len(items)
        subscripts = [self.table.decode(key[items]) for key in self.keys]
        return [f"{self.stem}[{','.join(key)}]" for key in zip(*subscripts, strict=True)]


@dataclass(frozen=True, eq=False)
class Generated:
    """What a pass made for other rows or columns: `parent.role`, or `parent.role3` with an ordinal.

    With no role they are just a selection of the parents.
    """

    role: str
    parents: Names
    parent: Ints
    ordinal: Ints | None = None

    @property
    def size(self) -> int:
        return len(self.parent)

    def spell(self, items: Ints) -> list[str]:
        ordinals = [""] * len(items) if self.ordinal is None else self.ordinal[items].tolist()
        parents = self.parents.spell(self.parent[items])
        if not self.role:
            return parents
        return [f"{name}.{self.role}{ordinal}" for name, ordinal in zip(parents, ordinals, strict=True)]


Block = Declared | Generated


@dataclass(frozen=True, eq=False)
class Names:
    """Blocks laid end to end."""

    blocks: tuple[Block, ...] = ()

    @cached_property
    def starts(self) -> Ints:
        return offsets(np.array([block.size for block in self.blocks], np.int64))

    def __len__(self) -> int:
        return int(self.starts[-1])

    def __add__(self, other: Names) -> Names:
        return Names(self.blocks + other.blocks)

    def __getitem__(self, item: int | np.integer[Any]) -> str:
        return self.spell(np.array([item]))[0]

    def block_of(self, items: Ints) -> Ints:
        return np.searchsorted(self.starts, items, side="right") - 1

    def spell(self, items: Ints | None = None) -> list[str]:
        items = np.arange(len(self)) if items is None else items
        block = self.block_of(items)
        names = np.empty(len(items), object)
        for part in partition([block]):
            number = block[part[0]]
            names[part] = self.blocks[number].spell(items[part] - self.starts[number])
        return list(names)

    def spans(self, items: Ints) -> Ints:
        """The statement that each item comes from."""
        number, spans = self.block_of(items), np.zeros(len(items), np.int64)
        for part in partition([number]):
            block, own = self.blocks[number[part[0]]], items[part] - self.starts[number[part[0]]]
            spans[part] = (
                block.where if isinstance(block, Declared) else block.parents.spans(block.parent[own])
            )
        return spans

    def origin(self, item: int) -> str:
        """The declared name that this one was generated for."""
        number = int(self.block_of(np.array([item]))[0])
        block, own = self.blocks[number], item - int(self.starts[number])
        return self[item] if isinstance(block, Declared) else block.parents.origin(int(block.parent[own]))

    def where(self, item: int) -> Span:
        return int(self.spans(np.array([item]))[0])

    def derive(self, role: str, parent: Ints, ordinal: Ints | None = None) -> Names:
        return Names((Generated(role, self, parent, ordinal),))


def named(stem: str, where: Span = NOWHERE) -> Names:
    return Names((Declared(stem, where=where),))
