"""The declared names. Statements come in any order, so each is worked out when it is first needed."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from fgpdsl.bind.frame import Frame
from fgpdsl.errors import ModelError, Source, Span, suggestion
from fgpdsl.ir.arrays import Flags, Floats
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.keys import KeyTable
from fgpdsl.ir.sets import Indexing, Set
from fgpdsl.syntax.tree import Node


@dataclass(frozen=True, eq=False)
class Stored:
    """A parameter or a `let`."""

    indexing: Indexing
    value: Floats | Expression


@dataclass(frozen=True, eq=False)
class Variable:
    indexing: Indexing
    first: int


Entity = Set | Stored | Variable


@dataclass(frozen=True)
class Declaration:
    kind: str
    where: Span
    build: Callable[[], Entity]


class Scope:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.table = KeyTable()
        self.declarations: dict[str, Declaration] = {}
        self._entities: dict[str, Entity] = {}
        self._pending: list[str] = []

    def declare(self, name: str, kind: str, where: Span, build: Callable[[], Entity]) -> None:
        if earlier := self.declarations.get(name):
            raise self.twice(f"'{name}' is already declared as a {earlier.kind}", earlier.where, where)
        self.declarations[name] = Declaration(kind, where, build)

    def kind(self, name: str) -> str:
        declaration = self.declarations.get(name)
        return declaration.kind if declaration else ""

    def resolve(self, name: str, where: Span, also: Iterable[str] = ()) -> Entity:
        if name not in self._entities:
            if name not in self.declarations:
                hint = suggestion(name, [*self.declarations, *also, "pi"])
                raise ModelError(f"'{name}' is not declared", where, hint)
            if name in self._pending:
                cycle = " -> ".join([*self._pending[self._pending.index(name) :], name])
                raise ModelError(f"'{name}' is defined in terms of itself ({cycle})", where)
            self._pending.append(name)
            self._entities[name] = self.declarations[name].build()
            self._pending.pop()
        return self._entities[name]

    def twice(self, message: str, earlier: Span, where: Span) -> ModelError:
        return ModelError(f"{message} on line {self.source.position(earlier)[0]}", where)

    def require(self, holds: Flags, frame: Frame, node: Node, message: str, hint: str = "") -> None:
        """Reports the first element for which a check fails."""
        if not holds.all():
            raise self.failure(int(holds.argmin()), frame, node, message, hint)

    def failure(self, element: int, frame: Frame, node: Node, message: str, hint: str = "") -> ModelError:
        indices = [f"{name} = {self.table.spell([codes], element)}" for name, codes in frame.indices.items()]
        place = f" (where {', '.join(indices)})" if indices else ""
        return ModelError(message + place, frame.where(node)[element], hint)
