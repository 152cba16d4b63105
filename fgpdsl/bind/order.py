"""The functions of ordered sets: `card`, `first`, `last`, `ord`, `prev`, `next`, `prevw` and `nextw`."""

from __future__ import annotations

import numpy as np

from fgpdsl.bind import sets
from fgpdsl.bind.family import Family
from fgpdsl.bind.frame import Frame
from fgpdsl.bind.protocol import Evaluator
from fgpdsl.bind.scope import Scope
from fgpdsl.errors import ModelError, Span
from fgpdsl.ir.arrays import Floats, Ints
from fgpdsl.ir.sets import Set
from fgpdsl.syntax import tree

COUNTS = ("card", "ord")
_ENDS = ("first", "last")
_NEIGHBOURS = ("prev", "next", "prevw", "nextw")
ELEMENTS = (*_ENDS, *_NEIGHBOURS)
_SHOWN = 3
"""The elements that a warning quotes to show an order. More would lengthen it."""


def count(evaluator: Evaluator, node: tree.Call, frame: Frame) -> Floats:
    if node.name == "card":
        return sets.members(evaluator, _only_argument(node), frame).sizes.astype(np.float64)
    if len(node.arguments) > 2:
        raise ModelError("this reads 'ord(m)' or 'ord(m, Set)'", node.where)
    return _located(evaluator, node, frame)[1].astype(np.float64) + 1


def element(evaluator: Evaluator, node: tree.Call, frame: Frame) -> list[Ints]:
    """The parts of the element that the call names."""
    scope = evaluator.scope
    if node.name in _ENDS:
        family = sets.members(evaluator, _only_argument(node), frame)
        scope.require(family.sizes > 0, frame, node, f"this set is empty, so it has no {node.name} element")
        _check_order(scope, node, node.arguments[0])
        return family.at(family.sizes - 1 if node.name == "last" else np.zeros(frame.size, np.int64))
    steps = node.arguments[1 : -1 if _named_set(evaluator, node, frame) else None]
    if len(steps) > 1:
        hint = "a step and a set may follow the element, in that order"
        raise ModelError(f"this reads '{node.name}(m)' or '{node.name}(m, 2, Set)'", node.where, hint)
    family, place, collection = _located(evaluator, node, frame)
    step = evaluator.finite(steps[0], frame, "a step") if steps else np.ones(frame.size)
    scope.require((step == np.round(step)) & (np.abs(step) < 1e15), frame, node, "a step is a whole number")
    target = place + step.astype(np.int64) * (-1 if node.name.startswith("prev") else 1)
    if node.name.endswith("w"):
        return family.at(target % family.sizes)
    outside = (target < 0) | (target >= family.sizes)
    if outside.any():
        at = int(outside.argmax())
        key, far = scope.table.spell(family.at(place), at), abs(int(step[at]))
        side, end = ("before", "first") if target[at] < 0 else ("after", "last")
        own, name = scope.source.quote(node.arguments[0].where), scope.source.quote(collection.where)
        message = f"'{name}' has no element {f'{far:,} places ' if far > 1 else ''}{side} {key}"
        test = f"{own} == {end}({name})" if far == 1 else "..."
        hint = f"treat the end apart, as in 'a if {test} else b', or wrap round with '{node.name}w'"
        if isinstance(collection, tree.SetOperation):
            written = ", ".join(scope.source.quote(each.where) for each in (node.arguments[0], *steps))
            hint = f"name a larger set to move in, as in '{node.name}({written}, Set)', or {hint}"
        raise scope.failure(at, frame, node, message, hint)
    return family.at(target)


def unordered(scope: Scope, collection: tree.Node) -> str | None:
    """The name given as a Python `set` from which this set takes its order, if there is one."""
    sources: list[tree.Node] = []
    match collection:
        case tree.Name(name=name):
            return scope.unordered.get(name)
        case tree.SetOperation(operands=(first, *others), operators=words):
            sources = [first, *(each for each, word in zip(others, words, strict=True) if word == "union")]
        case tree.Comprehension(generators=generators):
            sources = [
                item.collection for each in generators for item in each.items if isinstance(item, tree.Member)
            ]
        case tree.Conditional():
            sources = [collection.then, collection.otherwise]
    return next(filter(None, (unordered(scope, each) for each in sources)), None)


def warn_of_order(scope: Scope, subject: str, name: str, where: Span) -> None:
    members = scope.resolve(name, where)
    assert isinstance(members, Set)
    start = ", ".join(scope.table.spell(members.keys, k) for k in range(min(len(members), _SHOWN)))
    start += ", ..." if len(members) > _SHOWN else ""
    scope.warn(
        f"{subject} the order of '{name}', but a Python set has none, so its elements were sorted ({start});"
        f" give '{name}' as a list in the order that you mean",
        where,
    )


def _check_order(scope: Scope, node: tree.Call, collection: tree.Node) -> None:
    if scope.unordered and (name := unordered(scope, collection)):
        warn_of_order(scope, f"'{node.name}' follows", name, node.where)


def _only_argument(node: tree.Call) -> tree.Node:
    if len(node.arguments) != 1:
        raise ModelError(f"'{node.name}' takes one argument, a set", node.where)
    return node.arguments[0]


def _named_set(evaluator: Evaluator, node: tree.Call, frame: Frame) -> tree.Node | None:
    last = node.arguments[-1]
    if len(node.arguments) > 1 and (node.name == "ord" or sets.is_set(evaluator.scope, last, frame)):
        return last
    return None


def _located(evaluator: Evaluator, node: tree.Call, frame: Frame) -> tuple[Family, Ints, tree.Node]:
    """The set in which the call moves, the place of its first argument there, and where that set is written."""
    scope, argument = evaluator.scope, node.arguments[0]
    keys = evaluator.key(argument, frame)
    found = _ordering(evaluator, node, frame)
    if found is None:
        written = ", ".join(scope.source.quote(each.where) for each in node.arguments)
        message = f"'{node.name}' cannot tell in which set to look for '{scope.source.quote(argument.where)}'"
        raise ModelError(message, node.where, f"name the set, as in '{node.name}({written}, Set)'")
    family = sets.members(evaluator, *found)
    sets.check_width(len(keys), family, found[0])
    _check_order(scope, node, found[0])
    place = family.place(keys)
    if (place < 0).any():
        at = int(place.argmin())
        message = f"{scope.table.spell(keys, at)} is not in '{scope.source.quote(found[0].where)}'"
        raise scope.failure(at, frame, argument, message)
    return family, place, found[0]


def _ordering(evaluator: Evaluator, node: tree.Node, frame: Frame) -> tuple[tree.Node, Frame] | None:
    """The set that an element is known to come from, and the frame in which to work it out."""
    match node:
        case tree.Name(name=name) if name in frame.origins and frame.origins[name].alone:
            origin = frame.origins[name]
            return origin.collection, frame.only(origin.uses)
        case tree.Call(name=name) if name in _ENDS:
            return node.arguments[0], frame
        case tree.Call(name=name) if name in (*_NEIGHBOURS, "ord"):
            named = _named_set(evaluator, node, frame)
            return (named, frame) if named else _ordering(evaluator, node.arguments[0], frame)
        case tree.Conditional():
            a, b = (_ordering(evaluator, branch, frame) for branch in (node.then, node.otherwise))
            if a and b and isinstance(a[0], tree.Name) and isinstance(b[0], tree.Name):
                return a if a[0].name == b[0].name else None
    return None
