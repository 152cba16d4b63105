"""`triangular`, `trapezoidal` and `interval`. Each element that one is worked out for is a number of its own."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fgpdsl.bind.frame import Frame
from fgpdsl.bind.fuzzy_value import SHAPES, Fuzzy
from fgpdsl.bind.protocol import Evaluator
from fgpdsl.bind.scope import Stored
from fgpdsl.errors import ModelError
from fgpdsl.ir.arrays import Floats, Ints
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.fuzzy import FuzzyTerms
from fgpdsl.syntax import tree
from fgpdsl.tolerances import EPSILON

_LEEWAY = 16 * EPSILON
"""By this share a corner may pass the next, as `3 * 0.1` does 0.3. More would hide a slip in long numbers."""
_LARGEST = 1e140
"""A corner below this, times a multiplier below it, cannot overflow."""


def is_moderate(numbers: Floats) -> bool:
    return bool(numbers.max(initial=0) < _LARGEST and numbers.min(initial=0) > -_LARGEST)


class Numbers:
    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.count = evaluator, 0
        self._corners: list[Floats] = []

    @property
    def corners(self) -> Floats:
        if len(self._corners) > 1:
            self._corners = [np.concatenate(self._corners, axis=1)]
        return self._corners[0] if self._corners else np.zeros((4, 0))

    def new(self, node: tree.Call, frame: Frame) -> Fuzzy:
        shape = SHAPES[node.name]
        if len(node.arguments) != shape[-1] + 1:
            letters = ", ".join("abcd"[: shape[-1] + 1])
            raise ModelError(f"this reads '{node.name}({letters})', in ascending order", node.where)
        given = [self.evaluator.finite(each, frame, "a corner of a fuzzy number") for each in node.arguments]
        for k in range(1, len(given)):
            if (given[k - 1] > given[k]).any():
                if (falls := given[k - 1] - given[k] > _LEEWAY * np.abs(given[k])).any():
                    raise self._disorder(node, frame, given, int(falls.argmax()))
                given[k] = np.maximum(given[k - 1], given[k])
        if not (is_moderate(given[0]) and is_moderate(given[-1])):
            raise ModelError("a corner of this fuzzy number is too large", node.where)
        numbers, ones = self.entered(np.array([given[k] for k in shape])), Expression(np.ones(frame.size))
        terms = FuzzyTerms(np.arange(frame.size), numbers, ones, frame.where(node))
        return Fuzzy.of(np.zeros(frame.size), terms)

    def entered(self, corners: Floats) -> Ints:
        """A new number for each column of corners."""
        self._corners.append(corners)
        first, self.count = self.count, self.count + corners.shape[1]
        return np.arange(first, self.count)

    def _disorder(self, node: tree.Call, frame: Frame, given: list[Floats], element: int) -> ModelError:
        corners = ", ".join(f"{each[element]:.12g}" for each in given)
        message = f"the corners of '{node.name}' must be in ascending order, but are {corners}"
        if rows := list(dict.fromkeys(self._table_rows(node, frame.take(np.array([element]))))):
            message += f", from {' and '.join(rows)}"
        return self.evaluator.scope.failure(element, frame, node, message)

    def _table_rows(self, node: tree.Node, frame: Frame) -> Iterator[str]:
        """Where the cells are that a formula takes for one element."""
        if isinstance(node, tree.Subscript):
            entity = self.evaluator.resolved(node.name, node.where)
            if isinstance(entity, Stored) and (sheet := entity.sheet):
                keys = [part for item in node.indices.items for part in self.evaluator.key(item, frame)]
                yield f"row {sheet.lines[int(entity.indexing.find(keys)[0])]} of '{sheet.name}'"
        elif isinstance(node, tree.Conditional):
            chosen = self.evaluator.holds(node.condition, frame)[0]
            yield from self._table_rows(node.then if chosen else node.otherwise, frame)
        elif isinstance(node, tree.Call | tree.Addition | tree.Product | tree.Power):
            for part in tree.children(node):
                yield from self._table_rows(part, frame)
