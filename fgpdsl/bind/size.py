"""Counts what a model expands to, so that one which is too large is refused before it is built."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from fgpdsl.bind.scope import Scope
from fgpdsl.errors import Span
from fgpdsl.ir.arrays import Floats, Ints
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.sets import Set
from fgpdsl.limits import check_size
from fgpdsl.syntax import tree

_WORTH_LOOKING_AHEAD = 100_000
_SPARING = tree.Conditional | tree.Comprehension | tree.Range | tree.Braces
"""What is inside these may be worked out for only some of the elements."""


class Budget:
    """The elements and terms that the statements so far have added to the model."""

    def __init__(self) -> None:
        self.used = 0

    def spend(self, count: int, where: Span) -> None:
        check_size(self.used + count, "this brings the model to {} elements and terms", where)
        self.used += count


def term_count(value: Floats | Expression) -> int:
    return len(value.row) + sum(map(len, value.terms)) if isinstance(value, Expression) else 0


def check_elements(count: float, node: tree.Node) -> None:
    check_size(count, "this makes {} elements", node.where)


def check_terms(count: float, node: tree.Node) -> None:
    check_size(count, "this makes {} terms", node.where)


def check_logic(comparisons: int, node: tree.Node) -> None:
    """Each comparison in a choice becomes a row, with at least one term of its own and one that switches it."""
    check_size(3 * comparisons, "this logic makes at least {} rows and terms", node.where)


def check_copies(value: Expression, rows: Ints, node: tree.Node) -> None:
    """For `value.take(rows)`: each use of a `let` repeats its terms."""
    if len(rows) > 1:
        check_terms(copied(value, rows), node)


def copied(value: Expression, rows: Ints) -> int:
    """The terms of `value.take(rows)`."""
    owners = [value.row, *(terms.row for terms in value.terms)]
    return sum(int(np.bincount(own, minlength=len(value))[rows].sum()) for own in owners)


def gathered(parts: Iterable[Floats | Expression], node: tree.Node) -> list[Floats | Expression]:
    """The operands of one operation, which are all held at once. A number takes a quarter of a term's room."""
    held, count = [], 0
    for part in parts:
        count += term_count(part) + len(part) // 4
        check_terms(count, node)
        held.append(part)
    return held


def foresee(
    scope: Scope, lists: Sequence[tree.List], body: tree.Node | None, size: int, known: frozenset[str]
) -> None:
    """Refuses a plain product of sets, with the sums inside it, before even its first factors are formed."""
    if any(indices.condition for indices in lists):
        return
    for indices in lists:
        for item in indices.items:
            if isinstance(item, tree.Member):
                if not isinstance(item.element, tree.Name) or item.element.name in known:
                    return
                known, item = known | {item.element.name}, item.collection
            if (length := _length(scope, item)) is None:
                return
            size *= length
        check_elements(size, indices.items[-1] if indices.items else indices)
    waiting = [body] if body and size >= _WORTH_LOOKING_AHEAD else []
    while waiting:
        node = waiting.pop()
        if isinstance(node, tree.Aggregate):
            foresee(scope, node.generators, node.body, size, known)
        elif not isinstance(node, _SPARING):
            waiting += tree.children(node)


def _length(scope: Scope, collection: tree.Node) -> int | None:
    """The size of a named set, or of a range between written numbers."""
    match collection:
        case tree.Name(name=name) if scope.kind(name) == "set":
            members = scope.resolve(name, collection.where)
            return len(members) if isinstance(members, Set) else None
        case tree.Range(first=tree.Number(value=first), last=tree.Number(value=last), step=step):
            by = 1.0 if step is None else step.value if isinstance(step, tree.Number) else 0.0
            if by and by.is_integer() and abs(last - first) < 1e15:
                return max(int((last - first) // by) + 1, 0)
    return None
