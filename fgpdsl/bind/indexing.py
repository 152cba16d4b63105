"""Index lists: which elements a statement or a sum ranges over."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fgpdsl.bind import sets, texts
from fgpdsl.bind.axes import axis_names
from fgpdsl.bind.conditions import conjuncts, holds
from fgpdsl.bind.family import Family, Ranges, shared
from fgpdsl.bind.frame import Frame, Origin, names_in, parts
from fgpdsl.bind.joins import Join, Side, joined
from fgpdsl.bind.protocol import Evaluator
from fgpdsl.bind.sets import constant_set
from fgpdsl.bind.size import foresee
from fgpdsl.errors import ModelError
from fgpdsl.ir.arrays import NO_INTS, Ints
from fgpdsl.ir.sets import Indexing, Set
from fgpdsl.limits import MOST_INDICES
from fgpdsl.syntax import tree

__all__ = ["constant_set", "declared", "expanded", "holds"]


@dataclass(frozen=True)
class _Entry:
    """`(i, j) in Arcs`. A part of the pattern that is not a new name selects the members that match it."""

    pattern: tuple[tree.Node, ...]
    collection: tree.Node

    @property
    def names(self) -> dict[int, tree.Name]:
        return {slot: part for slot, part in enumerate(self.pattern) if isinstance(part, tree.Name)}


def declared(evaluator: Evaluator, label: tree.Label) -> tuple[Frame, Indexing]:
    """The elements that a statement is about."""
    if label.indices is None:
        return Frame(), Indexing()
    if not label.indices.items:
        raise ModelError("this index list is empty", label.indices.where)
    _check_count([label.indices], Frame())
    foresee(evaluator.scope, [label.indices], None, 1, frozenset())
    frame, _, factors, keys = _walk(evaluator, label.indices, Frame(), True)
    if factors is None and not keys:
        raise ModelError("a new name for an index is needed here", label.indices.where)
    evaluator.budget.spend(frame.size, label.where)
    over = Indexing((Set("", tuple(keys)),) if factors is None else tuple(factors))
    return frame, Indexing(over.factors, axis_names(evaluator.scope, label.indices, over.dimension))


def expanded(evaluator: Evaluator, generators: Sequence[tree.List], frame: Frame) -> tuple[Frame, Ints]:
    """The frame inside the `for`s, and for each of its elements the one outside."""
    _check_count(generators, frame)
    owner = None
    for number, generator in enumerate(generators):
        frame, parent = _walk(evaluator, generator, frame, False, generators[number + 1 :])[:2]
        owner = parent if owner is None else owner[parent]
    assert owner is not None
    return frame, owner


def _check_count(lists: Sequence[tree.List], frame: Frame) -> None:
    items, room = [item for each in lists for item in each.items], max(MOST_INDICES - len(frame.indices), 0)
    if len(items) > room:
        message = f"too many indices are in use here: the limit is {MOST_INDICES}"
        raise ModelError(message, items[room].where)


def _walk(
    evaluator: Evaluator, indices: tree.List, frame: Frame, declaring: bool, ahead: Sequence[tree.List] = ()
) -> tuple[Frame, Ints, list[Set] | None, list[Ints]]:
    """Binds the entries in turn, and applies each part of the filter as soon as its names are known."""
    owner, keys = np.arange(frame.size), list[Ints]()
    factors: list[Set] | None = [] if declaring and not indices.condition else None
    pending = list(conjuncts(indices.condition))
    entries = [_entry(item, declaring) for item in indices.items]
    # The filters of the `for`s that follow can narrow a join too.
    coming = _names([_entry(item, False) for each in ahead for item in each.items])
    foreseen = [condition for each in ahead for condition in conjuncts(each.condition)]
    for number, entry in enumerate(entries):
        if declaring and not frame.used_by(entry.collection):
            members = constant_set(evaluator, entry.collection)
            if not len(members) and entry.pattern:
                members = Set(members.name, (NO_INTS,) * len(entry.pattern))
            family = shared(members, frame.size)
            factors = None if factors is None else [*factors, members]
        else:
            family, factors = sets.members(evaluator, entry.collection, frame), None
        later = _names(entries[number + 1 :]) - frame.indices.keys() - _names([entry])
        unknown = later | (coming - frame.indices.keys() - _names([entry]))
        frame, parent, elements = _bound(evaluator, entry, family, frame, pending + foreseen, unknown)
        owner = owner[parent]
        if len(elements) < len(entry.pattern):
            factors = None
        if declaring and (factors is None or number < len(entries) - 1):
            keys = [key[parent] for key in keys] + elements
        while pending and later.isdisjoint(names_in(pending[0])):
            kept = np.flatnonzero(holds(evaluator, pending.pop(0), frame))
            frame, owner, keys = frame.take(kept), owner[kept], [key[kept] for key in keys]
    return frame, owner, factors, keys


def _bound(
    evaluator: Evaluator,
    entry: _Entry,
    family: Family,
    frame: Frame,
    filters: list[tree.Node],
    later: set[str],
) -> tuple[Frame, Ints, list[Ints]]:
    """The frame with one more entry, each element's parent, and the parts of its member that select nothing."""
    pattern, node = entry.pattern, entry.collection
    new = {slot: name for slot, name in entry.names.items() if name.name not in frame.indices}
    if len(pattern) == 1 and not new:
        raise ModelError(f"the index '{entry.names[0].name}' is already in use here", pattern[0].where)
    if pattern:
        sets.check_width(len(pattern), family, node)
    listed = family.listed(node)
    columns = listed.members.keys if family.width or not pattern else (NO_INTS,) * len(pattern)
    left, right = Side(np.arange(frame.size)), Side(np.arange(len(columns[0])))
    if len(listed.sizes) > 1:
        left, right = left.tied(family.which), right.tied(listed.owner)
    selecting = [slot for slot in range(len(pattern)) if slot not in new]
    for slot in selecting:
        evaluator.slips.sought(pattern[slot], [columns[slot]])
        own, pools = evaluator.codes(pattern[slot], frame), evaluator.slips.pools
        sides = pools.of(pattern[slot], own, frame), pools.whole(columns[slot])
        first, second = texts.matching(evaluator, *sides, pattern[slot])
        left, right = left.tied(first(own)), right.tied(second(columns[slot]))
    uses, origins = frame.used_by(node), {}
    for slot, name in new.items():
        evaluator.slips.bound(name)
        values = NO_INTS if isinstance(family.sets, Ranges) else columns[slot]
        origins[name.name] = Origin(node, uses, len(pattern) == 1, values)
    if filters and frame.size and (frame.indices or frame.size > 1):
        user = np.zeros(len(listed.sizes), np.int64)
        user[family.which] = left.items
        fresh = frame.take(user[listed.owner]).binding({n.name: columns[s] for s, n in new.items()}, origins)
        parent, position = Join(evaluator, frame, fresh, origins, later).pairs(left, right, filters, node)
    else:
        parent, position = joined(left, right, node)
    elements = {slot: key[position] for slot, key in enumerate(columns) if slot not in selecting}
    indices = {name.name: elements[slot] for slot, name in new.items()}
    return frame.take(parent).binding(indices, origins), parent, list(elements.values())


def _entry(item: tree.Node, declaring: bool) -> _Entry:
    if not isinstance(item, tree.Member):
        if declaring:
            return _Entry((), item)
        raise ModelError("an index and its set are needed here, as in 'i in I'", item.where)
    pattern, seen = parts(item.element), set[str]()
    for part in pattern:
        if part.name in seen if isinstance(part, tree.Name) else len(pattern) == 1:
            hint = "give each part its own name, even one that is not used" if seen else ""
            raise ModelError("a new name for an index is needed here", part.where, hint)
        if isinstance(part, tree.Name):
            seen.add(part.name)
    return _Entry(pattern, item.collection)


def _names(entries: Sequence[_Entry]) -> set[str]:
    return {name.name for entry in entries for name in entry.names.values()}
