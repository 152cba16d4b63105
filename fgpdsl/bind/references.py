"""Names and subscripts: finds what they refer to, and the elements that they pick."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from fgpdsl.bind.frame import Frame, Keys, Value
from fgpdsl.bind.fuzzy.misplaced import misplaced
from fgpdsl.bind.fuzzy_value import Fuzzy
from fgpdsl.bind.operations import Operations
from fgpdsl.bind.scope import Entity, Scope, Stored, Variable
from fgpdsl.bind.size import Budget, check_copies
from fgpdsl.data.subscripts import respelt
from fgpdsl.errors import ModelError, Span, counted, suggestion
from fgpdsl.ir.arrays import Ints
from fgpdsl.ir.expression import Expression, of_columns
from fgpdsl.ir.sets import Indexing, Set
from fgpdsl.syntax import tree


class References:
    def __init__(self, scope: Scope) -> None:
        self.scope, self.budget = scope, Budget()
        self.operations = Operations(scope, self.budget)
        self.variables_allowed = False
        """Sets, parameters and bounds are worked out first, while no variable may be used."""

    def _name(self, node: tree.Name, peers: Sequence[tree.Name], frame: Frame) -> Value:
        if node.name in frame.indices:
            return Keys(frame.indices[node.name])
        if node.name == "pi" and not self.scope.kind("pi"):
            return np.full(frame.size, np.pi)
        entities: list[Any] = [self.entity(peer.name, peer, frame, 0) for peer in peers]
        if isinstance(entities[0], Variable):
            return of_columns(frame.spread(node, [entity.first for entity in entities]))
        if self.scope.kind(node.name) == "parameter" and not isinstance(entities[0].value, Fuzzy):
            if isinstance(entities[0].value, Keys):
                return Keys(frame.spread(node, [entity.value.codes[0] for entity in entities]))
            return frame.spread(node, [entity.value[0] for entity in entities])
        return self._elements(entities[0], np.zeros(frame.size, np.int64), node)

    def _elements(
        self, entity: Stored | Variable, positions: Ints, node: tree.Name | tree.Subscript
    ) -> Value:
        if isinstance(entity, Variable):
            return of_columns(entity.first + positions)
        if isinstance(entity.value, Expression):
            check_copies(entity.value, positions, node)
            self.note_use(node.name, positions)
            return entity.value.take(positions)
        if isinstance(entity.value, Fuzzy):
            raise misplaced(node, self.scope.statements)
        if isinstance(entity.value, Keys):
            return Keys(entity.value.codes[positions])
        return entity.value[positions]

    def note_use(self, let: str, positions: Ints) -> None:
        self.operations.domains.use(let, positions)

    def resolved(self, name: str, where: Span, also: Iterable[str] = ()) -> Entity:
        """A `let` is worked out at its first use, and its domains are its own, not that user's."""
        if self.scope.kind(name) != "'let'":
            return self.scope.resolve(name, where, also)
        with self.operations.domains.defining(name):
            return self.scope.resolve(name, where, also)

    def entity(self, name: str, node: tree.Node, frame: Frame, subscripts: int) -> Stored | Variable:
        if not self.variables_allowed and self.scope.kind(name) == "variable":
            hint = "state it as a 'constraint', or name the expression with 'let'"
            message = f"'{name}' is a variable, but sets, parameters and bounds take only data"
            raise ModelError(message, node.where, hint)
        if not self.scope.kind(name) and not subscripts and name in self.scope.table.texts:
            raise ModelError(f"'{name}' is not declared", node.where, f'a key is written in quotes: "{name}"')
        entity = self.resolved(name, node.where, frame.indices)
        if isinstance(entity, Set):
            raise ModelError(f"'{name}' is a set, but a value is needed here", node.where)
        if subscripts and not frame.size and not entity.indexing.size:
            return entity  # An empty set does not show how many parts its elements have.
        if entity.indexing.dimension != subscripts or (type(node) is tree.Subscript and not subscripts):
            wanted = counted(entity.indexing.dimension, "subscript")
            count = entity.indexing.dimension
            hint = f"write '{name}[{', '.join(['...'] * count)}]', with a key for each set that it is declared over"
            message = f"'{name}' takes {wanted}, but has {subscripts or 'none'} here"
            raise ModelError(
                message, node.where, hint if count else f"'{name}' is declared with no index list"
            )
        return entity

    def positions(self, name: str, over: Indexing, keys: list[Ints], node: tree.Node, frame: Frame) -> Ints:
        positions = over.find(keys) if frame.size else keys[0]
        if (positions < 0).any():
            keys = [respelt(*pair, self.scope.table) for pair in zip(keys, over.parts, strict=True)]
            positions = over.find(keys)
        if (positions < 0).any():
            element, table = int(positions.argmin()), self.scope.table
            for factor, own in over.split([key[[element]] for key in keys]):
                if factor.find(own)[0] < 0:
                    hint = ""
                    if len(own) == 1 and own[0][0] & 1:
                        hint = suggestion(table.decode(own[0])[0], table.decode(factor.keys[0][:10_000]))
                    elif frame.indices:
                        hint = "leave such elements out with a condition, as in '[t in T if t > 1]'"
                    outside = f"'{factor.name}'" if factor.name else "its index set"
                    message = f"'{name}' has no such element: {table.spell(own, 0)} is not in {outside}"
                    raise self.scope.failure(element, frame, node, message, hint)
        return positions
