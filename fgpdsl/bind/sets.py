"""Set expressions: names, ranges, braces, comprehensions, `union`, `inter`, `diff` and conditionals."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fgpdsl.bind import texts
from fgpdsl.bind.family import Family, Listed, Ranges, distinct, of_pairs, shared
from fgpdsl.bind.frame import Frame
from fgpdsl.bind.protocol import Evaluator
from fgpdsl.bind.scope import Scope
from fgpdsl.bind.size import check_elements, foresee
from fgpdsl.errors import ModelError, counted
from fgpdsl.ir.arrays import NO_INTS, Ints
from fgpdsl.ir.sets import Set
from fgpdsl.syntax import tree


def is_set(scope: Scope, node: tree.Node, frame: Frame) -> bool:
    if isinstance(node, tree.Name):
        return scope.kind(node.name) == "set" and node.name not in frame.indices
    if isinstance(node, tree.Conditional):
        return is_set(scope, node.then, frame) or is_set(scope, node.otherwise, frame)
    return isinstance(node, tree.Range | tree.Braces | tree.Mapping | tree.Comprehension | tree.SetOperation)


def constant_set(evaluator: Evaluator, node: tree.Node, name: str = "") -> Set:
    found = members(evaluator, node, Frame())
    if isinstance(node, tree.Name):
        return found.listed(node).members
    keys = found.pairs(node)[1]
    if name:
        evaluator.budget.spend(len(keys[0]), node.where)
    return Set(name, tuple(keys))


def members(evaluator: Evaluator, node: tree.Node, frame: Frame) -> Family:
    """The set is worked out once for each distinct value of the indices that it uses."""
    if isinstance(node, tree.Name):
        if (kind := evaluator.scope.kind(node.name)) not in ("set", ""):
            raise ModelError(f"'{node.name}' is a {kind}, but a set is needed here", node.where)
        if not kind and node.name in frame.indices:
            raise ModelError(f"'{node.name}' is an index, but a set is needed here", node.where)
        entity = evaluator.scope.resolve(node.name, node.where)
        assert isinstance(entity, Set)
        return shared(entity, frame.size)
    used = frame.only(frame.used_by(node))
    if used.indices:
        first, which = distinct(list(used.indices.values()))
    else:
        first, which = np.arange(min(frame.size, 1)), np.zeros(frame.size, np.int64)
    return _built_once(evaluator, node, used.take(first)).take(which)


def check_width(parts: int, family: Family, collection: tree.Node) -> None:
    if family.width not in (0, parts):
        hint = "name each part, as in '(i, j) in Arcs'" if parts < family.width else ""
        message = f"the elements of this set have {counted(family.width, 'part')}, not {parts}"
        raise ModelError(message, collection.where, hint)


def _built_once(evaluator: Evaluator, node: tree.Node, frame: Frame) -> Family:
    """`ord` and `prev` ask for a set again, which would double the work with each level of nesting."""
    if evaluator.inner_sets is None:
        evaluator.inner_sets = {}
        try:
            return _built(evaluator, node, frame)
        finally:
            evaluator.inner_sets = None
    known = evaluator.inner_sets.setdefault(node, [])
    for earlier, family in known:
        if earlier.has_elements_of(frame):
            return family
    known.append((frame, family := _built(evaluator, node, frame)))
    return family


def _built(evaluator: Evaluator, node: tree.Node, frame: Frame) -> Family:
    match node:
        case tree.Range():
            return _range(evaluator, node, frame)
        case tree.Mapping(keys=(tree.Member(), *_)) | tree.Braces(items=(tree.Member(), *_)):
            hint = "write '{i for i in I if condition}', or just 'I' for all its elements"
            raise ModelError("a set is built from another with 'for'", node.where, hint)
        case tree.Braces():
            return _written(evaluator, node, frame)
        case tree.Comprehension():
            foresee(evaluator.scope, node.generators, node.body, frame.size, frozenset(frame.indices))
            inner, owner = evaluator.inside(node.generators, frame)
            keys = evaluator.key(node.body, inner)
            for pool in evaluator.slips.pools.of_parts(node.body, keys, inner):
                if pool.stored:  # Two spellings in a column would make two elements.
                    evaluator.slips.matched(pool, pool, node.body)
            return _once_each(owner, keys, frame.size)
        case tree.SetOperation():
            result = members(evaluator, node.operands[0], frame)
            for word, operand in zip(node.operators, node.operands[1:], strict=True):
                result = _combined(evaluator, result, word, operand, frame)
            return result
        case tree.Conditional():
            return _chosen(evaluator, node, frame)
    hint = "a set is written in braces" if isinstance(node, tree.List) else ""
    raise ModelError("a set is needed here: a name, a range such as '1..12', or '{...}'", node.where, hint)


def _range(evaluator: Evaluator, node: tree.Range, frame: Frame) -> Family:
    def whole(part: tree.Node, message: str, hint: str = "") -> Ints:
        number = evaluator.finite(part, frame, "a range")
        evaluator.scope.require(
            (number == np.round(number)) & (np.abs(number) < 1e15), frame, part, message, hint
        )
        return number.astype(np.int64)

    first, last = (whole(end, "a range runs between whole numbers") for end in (node.first, node.last))
    step: Ints = np.ones(frame.size, np.int64)
    if node.step:
        hint = "for fractions, write '{k / 10 for k in 0..10}'"
        step = whole(node.step, "the step of a range is a whole number", hint)
        evaluator.scope.require(step != 0, frame, node.step, "the step of a range cannot be 0")
    return Family(np.arange(frame.size), Ranges(np.maximum((last - first) // step + 1, 0), first, step))


def _written(evaluator: Evaluator, node: tree.Braces, frame: Frame) -> Family:
    check_elements(frame.size * len(node.items), node)
    items = [evaluator.key(item, frame) for item in node.items]
    for item, parts in zip(node.items, items, strict=True):
        if len(parts) != len(items[0]):
            raise ModelError("the elements of a set must all have the same number of parts", item.where)
    keys = [np.array(part).T.ravel() for part in zip(*items, strict=True)]
    if keys and not frame.indices and (repeat := Set("", tuple(keys)).repeat()):
        key = evaluator.scope.table.spell(keys, repeat[1])
        raise ModelError(f"{key} is in this set twice", node.items[repeat[1]].where)
    return _once_each(np.repeat(np.arange(frame.size), len(items)), keys, frame.size)


def _once_each(owner: Ints, keys: Sequence[Ints], size: int) -> Family:
    once = distinct([owner, *keys])[0]
    return of_pairs(owner[once], [key[once] for key in keys], size)


def _combined(evaluator: Evaluator, left: Family, word: str, node: tree.Node, frame: Frame) -> Family:
    """The result has the order of the left set, and a union then that of the right."""
    right = members(evaluator, node, frame)
    _check_alike(left, right, node)
    if word != "union" and isinstance(node, tree.Braces) and isinstance(left.sets, Listed):
        for item in node.items:
            evaluator.slips.sought(item, left.sets.members.keys)
    ours, theirs = map(evaluator.slips.pools.of_members, (left, right))
    if word == "union":
        for a, b in zip(ours, theirs, strict=False):
            evaluator.slips.matched(a, b, node)
        check_elements(left.total + right.total, node)
        (owner, keys), (more, others) = left.pairs(node), right.pairs(node)
        owner = np.concatenate([owner, more])
        order = np.argsort(owner, kind="stable")
        return _once_each(owner[order], [key[order] for key in _end_to_end(keys, others)], frame.size)
    for_left, for_right = texts.matchings(evaluator, ours, theirs, node)
    respelt = texts.respelt(right, for_right)
    # A short window on a long set costs the window's length.
    if word == "inter" and right.total < left.total and respelt is right:
        owner, keys = right.pairs(node)
        place = left.take(owner).place(keys) if len(owner) else NO_INTS
        kept = np.flatnonzero(place >= 0)
        kept = kept[np.lexsort([place[kept], owner[kept]])]
    else:
        owner, keys = left.pairs(node)
        place = respelt.take(owner).place(texts.applied(for_left, keys)) if len(owner) else NO_INTS
        kept = np.flatnonzero((place >= 0) == (word == "inter"))
    return of_pairs(owner[kept], [key[kept] for key in keys], frame.size)


def _chosen(evaluator: Evaluator, node: tree.Conditional, frame: Frame) -> Family:
    chosen = evaluator.holds(node.condition, frame)
    then = members(evaluator, node.then, frame.take(np.flatnonzero(chosen)))
    otherwise = members(evaluator, node.otherwise, frame.take(np.flatnonzero(~chosen)))
    _check_alike(then, otherwise, node.otherwise)
    a, b = then.listed(node.then), otherwise.listed(node.otherwise)
    check_elements(len(a.members) + len(b.members), node)
    which = np.empty(frame.size, np.int64)
    which[chosen], which[~chosen] = then.which, otherwise.which + len(a.sizes)
    keys = _end_to_end(a.members.keys, b.members.keys)
    return Family(which, Listed(np.concatenate([a.sizes, b.sizes]), Set("", tuple(keys))))


def _check_alike(a: Family, b: Family, node: tree.Node) -> None:
    if a.width and b.width and a.width != b.width:
        message = (
            f"the elements of this set have {counted(b.width, 'part')}, and those of the other {a.width}"
        )
        raise ModelError(message, node.where)


def _end_to_end(a: Sequence[Ints], b: Sequence[Ints]) -> list[Ints]:
    if not len(a[0]) or not len(b[0]):
        return list(max(a, b, key=lambda keys: (len(keys[0]), len(keys))))
    return [np.concatenate(pair) for pair in zip(a, b, strict=True)]
