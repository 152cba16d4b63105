"""Rewrites index lists so that no name is bound twice, which a reader would take for a new index.

In a model, `sum(a[c, d] for (c, d) in Plots)` selects by `d` if `d` is in use. In mathematics that sum has to
say that it runs over `c` alone.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, TypeVar

from fgpdsl.bind.followers import flattened
from fgpdsl.bind.frame import parts
from fgpdsl.errors import NOWHERE
from fgpdsl.syntax import tree

_Node = TypeVar("_Node", bound=tree.Node)
_Bound = Mapping[str, str]
"""The indices in use: each name as written, and as printed."""


def unhidden(statements: Sequence[tree.Statement]) -> list[tree.Statement]:
    """The same model, with a prime on each index that is named like a parameter, variable or `let`."""
    return _Rewriter(set(_values(statements)), False).statements(statements)


def explicit(statements: Sequence[tree.Statement]) -> list[tree.Statement]:
    """For printing only: as `unhidden`, and each `for` that selects says what it binds.

    It starts with its new indices as bare names, and its entries are then conditions on them. In a set builder,
    or if it has no new index, a part that selects becomes a new index and an equation instead.
    """
    return _Rewriter(set(_values(statements)), True).statements(statements)


def selects(label: tree.Label) -> bool:
    """Whether a pattern has a name that it does not bind, as the second `d` in `[d in D, (c, d) in Plots]`."""
    pattern = _patterns(label.indices) if label.indices else []
    new = {part.name for part in pattern if isinstance(part, tree.Name)}
    return sum(bool(tree.names_in(part)) for part in pattern) > len(new)


def _values(statements: Sequence[tree.Statement]) -> Iterator[str]:
    for each in flattened(statements):
        if isinstance(each, tree.Param | tree.Let):
            yield each.label.name
        elif isinstance(each, tree.Var):
            yield from (label.name for label in each.labels)
        elif isinstance(each, tree.Table):
            yield from (column.name for column in each.columns)


@dataclass(frozen=True)
class _Rewriter:
    values: Collection[str]
    """The names of the parameters, variables and lets."""
    explicit: bool

    def statements(self, statements: Sequence[tree.Statement]) -> list[tree.Statement]:
        """The labels of one `var` share its bounds, but not their indices, so each gets a statement."""
        found: list[tree.Statement] = []
        for each in statements:
            if isinstance(each, tree.Follower):
                found.append(replace(each, statements=tuple(self.statements(each.statements))))
            elif isinstance(each, tree.Var):
                for label, bound in map(self._label, each.labels):
                    found.append(replace(each, labels=(label,), attributes=self._any(each.attributes, bound)))
            elif isinstance(each, tree.Table):
                found.append(self._within(each, {key.name: key.name for key in each.keys}))
            else:
                found.append(self._any(each, {}))
        return found

    def _any(self, node: Any, bound: _Bound) -> Any:
        match node:
            case tuple():
                return tuple([self._any(each, bound) for each in node])
            case tree.Name():
                return replace(node, name=bound[node.name]) if node.name in bound else node
            case tree.Aggregate() | tree.Comprehension():
                return self._loop(node, bound)
            case (
                tree.Param()
                | tree.Let()
                | tree.Constraint()
                | tree.Assert()
                | tree.Goal()
                | tree.Assignment()
            ):
                label, bound = self._label(node.label)
                return self._within(node, bound, label=label)
        return self._within(node, bound) if isinstance(node, tree.Node) else node

    def _within(self, node: _Node, bound: _Bound, **done: Any) -> _Node:
        rest = [field for field in node.__dataclass_fields__ if field not in done]
        return replace(node, **done, **{field: self._any(getattr(node, field), bound) for field in rest})

    def _label(self, label: tree.Label) -> tuple[tree.Label, _Bound]:
        if label.indices is None:
            return label, {}
        indices, bound, _ = self._list(label.indices, {})
        return replace(label, indices=indices), bound

    def _list(self, indices: tree.List, bound: _Bound) -> tuple[tree.List, _Bound, list[tree.Node]]:
        """The list, the indices in use after it, and those parts of its patterns that are new indices."""
        items, new = [], list[tree.Node]()
        for item in indices.items:
            if not isinstance(item, tree.Member):
                items.append(self._any(item, bound))
                continue
            before, pattern = bound, []
            for part in parts(item.element):
                if isinstance(part, tree.Name) and part.name not in before:
                    name = _primed(part.name, bound.values()) if part.name in self.values else part.name
                    bound = {**bound, part.name: name}
                    new.append(replace(part, name=name))
                    pattern.append(new[-1])
                else:
                    pattern.append(self._any(part, before))
            items.append(_member(item, pattern, self._any(item.collection, before)))
        return tree.List(indices.where, tuple(items), self._any(indices.condition, bound)), bound, new

    def _loop(self, node: tree.Aggregate | tree.Comprehension, bound: _Bound) -> tree.Node:
        generators, own = [], list[tree.Node]()
        for written in node.generators:
            generator, bound, new = self._list(written, bound)
            own += new
            selecting = [part for part in _patterns(generator) if part not in new]
            if self.explicit and selecting:
                if isinstance(node, tree.Comprehension):
                    generator, bound = _equated(generator, _misread(node, selecting, own), bound)
                elif new:
                    generator = replace(generator, items=(*new, *generator.items))
                else:
                    generator, bound = _equated(generator, selecting, bound)
            generators.append(generator)
        return replace(node, body=self._any(node.body, bound), generators=tuple(generators))


def _misread(
    builder: tree.Comprehension, selecting: Sequence[tree.Node], own: Sequence[tree.Node]
) -> list[tree.Node]:
    """The parts whose names would seem to be the builder's own. In `{c : (c, d) in Plots}`, `d` does not."""
    names = {name for each in own for name in tree.names_in(each)}
    shown = {part.name if isinstance(part, tree.Name) else "" for part in parts(builder.body)}
    return [] if shown == names else [part for part in selecting if tree.names_in(part) - names]


def _equated(generator: tree.List, selecting: Sequence[tree.Node], bound: _Bound) -> tuple[tree.List, _Bound]:
    """`(c, d) in Plots` becomes `(c, d') in Plots if d' == d`."""
    fresh: dict[tree.Node, tree.Node] = {}
    for part in selecting:
        name = _primed(part.name if isinstance(part, tree.Name) else "k", bound.values())
        # The space keeps the key apart from every name that the model can mention.
        fresh[part], bound = tree.Name(NOWHERE, name), {**bound, f" {name}": name}
    items = tuple(
        _member(item, [fresh.get(part, part) for part in parts(item.element)], item.collection)
        if isinstance(item, tree.Member)
        else item
        for item in generator.items
    )
    equals = (tree.Name(NOWHERE, "=="),)
    tests: list[tree.Node] = [tree.Comparison(NOWHERE, (name, part), equals) for part, name in fresh.items()]
    tests += [generator.condition] if generator.condition else []
    condition = tree.Logic(NOWHERE, "and", tuple(tests)) if tests[1:] else next(iter(tests), None)
    return tree.List(generator.where, items, condition), bound


def _patterns(indices: tree.List) -> list[tree.Node]:
    return [part for item in indices.items if isinstance(item, tree.Member) for part in parts(item.element)]


def _member(item: tree.Member, pattern: Sequence[tree.Node], collection: tree.Node) -> tree.Member:
    element = tree.Tuple(item.element.where, tuple(pattern)) if pattern[1:] else pattern[0]
    return tree.Member(item.where, element, collection)


def _primed(name: str, taken: Collection[str]) -> str:
    return next(primed for k in count(1) if (primed := name + "'" * k) not in taken)
