"""Pairs the elements of a frame with the members of a set, without forming pairs that a filter would drop.

The filter is still applied afterwards, so a join only has to keep every pair that passes. It looks at the
filter's parts in order, and passes over any that it cannot work out for one side alone: that part may be
guarded by another, and its errors are for the filter to raise.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fgpdsl.bind import sets, texts
from fgpdsl.bind.conditions import datum, holds
from fgpdsl.bind.family import distinct
from fgpdsl.bind.frame import Frame, Keys, names_in, parts
from fgpdsl.bind.protocol import Evaluator
from fgpdsl.bind.size import check_elements
from fgpdsl.errors import ModelError
from fgpdsl.ir.arrays import Ints, ascending, matches, paired
from fgpdsl.ir.keys import as_keys_round
from fgpdsl.ir.sets import Set
from fgpdsl.syntax import tree

_DEEPEST = 2
"""A part with more `for`s inside each other is left to the filter: each level would double the work."""


@dataclass(frozen=True, eq=False)
class Side:
    """The items of one side that are still in play, and the keys on which they must agree with the other's."""

    items: Ints
    keys: tuple[Ints, ...] = ()

    def take(self, kept: Ints) -> Side:
        return Side(self.items[kept], tuple(key[kept] for key in self.keys))

    def tied(self, *keys: Ints) -> Side:
        return Side(self.items, (*self.keys, *keys))


_Plan = list[tuple[Side, Side]]
"""Joins that between them find every pair."""


def joined(left: Side, right: Side, node: tree.Node) -> tuple[Ints, Ints]:
    """The pairs of items whose keys agree, ordered by the left and then the right."""
    if not left.keys:
        check_elements(len(left.items) * len(right.items), node)
        return np.repeat(left.items, len(right.items)), np.tile(right.items, len(left.items))
    wanted, offered, count = _numbered(left, right)
    check_elements(count, node)
    rows, columns = matches(wanted, offered)
    return left.items[rows], right.items[columns]


def _numbered(left: Side, right: Side) -> tuple[Ints, Ints, int]:
    projection = Set("", right.keys)
    wanted, offered = projection.find(left.keys), projection.find(right.keys)
    return wanted, offered, int(np.bincount(offered, minlength=len(offered))[wanted[wanted >= 0]].sum())


def _count(left: Side, right: Side) -> int:
    return _numbered(left, right)[2] if left.keys else len(left.items) * len(right.items)


class Join:
    """`known` is the frame so far. `fresh` has an element for each member, and binds the `new` indices."""

    def __init__(
        self, evaluator: Evaluator, known: Frame, fresh: Frame, new: Collection[str], later: Collection[str]
    ) -> None:
        self.evaluator, self.known, self.fresh = evaluator, known, fresh
        self.new, self.later = set(new), set(later)

    def pairs(
        self, left: Side, right: Side, conditions: Sequence[tree.Node], node: tree.Node
    ) -> tuple[Ints, Ints]:
        indirect = []
        for condition in conditions:
            if _depth(condition) > _DEEPEST:
                continue
            self._resolve(condition)
            with suppress(ModelError):
                if self._is_new(condition):
                    right = right.take(np.flatnonzero(holds(self.evaluator, condition, self._fresh(right))))
                elif self._is_known(condition):
                    left = left.take(np.flatnonzero(holds(self.evaluator, condition, self._known(left))))
                elif tied := self._equated(condition, left, right):
                    left, right = tied
                elif isinstance(condition, tree.Member | tree.Logic):
                    indirect.append(condition)
        plans = [[(left, right)]]
        for condition in indirect:
            with suppress(ModelError):
                plans += filter(None, [self._plan(condition, left, right)])
        plan = min(plans, key=lambda each: sum(_count(*sides) for sides in each)) if plans[1:] else plans[0]
        if plan is plans[0]:
            return joined(left, right, node)
        check_elements(sum(_count(*sides) for sides in plan), node)
        found = ascending(np.concatenate([paired(*joined(*sides, node)) for sides in plan]))
        return found >> 32, found & 0xFFFFFFFF

    def _resolve(self, node: tree.Node) -> None:
        """An error in a declaration is raised only once, so it must not be met where errors are passed over."""
        if isinstance(node, tree.Name | tree.Subscript) and (kind := self.evaluator.scope.kind(node.name)):
            hidden = node.name in self.fresh.indices or node.name in self.later
            if kind != "variable" and (kind == "set" or isinstance(node, tree.Subscript) or not hidden):
                self.evaluator.resolved(node.name, node.where)
        for child in tree.children(node):
            self._resolve(child)

    def _is_new(self, node: tree.Node) -> bool:
        names = set(names_in(node))
        return bool(names & self.new) and names.isdisjoint({*self.later, *self.known.indices})

    def _is_known(self, node: tree.Node) -> bool:
        return (self.new | self.later).isdisjoint(names_in(node))

    def _known(self, left: Side) -> Frame:
        return self.known.take(left.items)

    def _fresh(self, right: Side) -> Frame:
        return self.fresh.take(right.items)

    def _plan(self, node: tree.Node, left: Side, right: Side) -> _Plan:
        if isinstance(node, tree.Logic) and node.operator == "or":
            plans = [self._plan(operand, left, right) for operand in node.operands]
            return [sides for plan in plans for sides in plan] if all(plans) else []
        sides = (
            self._linked(node, left, right)
            if isinstance(node, tree.Member)
            else self._equated(node, left, right)
        )
        return [sides] if sides else []

    def _equated(self, node: tree.Node, left: Side, right: Side) -> tuple[Side, Side] | None:
        """`region[s] == r`."""
        if not isinstance(node, tree.Comparison) or [r.name for r in node.relations] != ["=="]:
            return None
        for old, new in (node.operands, node.operands[::-1]):
            if self._is_known(old) and self._is_new(new):
                evaluator, known, fresh = self.evaluator, self._known(left), self._fresh(right)
                a, b = datum(evaluator, old, known), datum(evaluator, new, fresh)
                if isinstance(a, Keys) and isinstance(b, Keys):
                    pools = evaluator.slips.pools
                    sides = pools.of(old, a.codes, known), pools.of(new, b.codes, fresh)
                    first, second = texts.matching(evaluator, *sides, node)
                    return left.tied(first(a.codes)), right.tied(second(b.codes))
                x, y = (evaluator.scope.table.numbers(v.codes) if isinstance(v, Keys) else v for v in (a, b))
                if any(isinstance(v, Keys) and (v.codes & 1).any() for v in (a, b)):
                    x, y = as_keys_round(x), as_keys_round(y)
                rank = np.unique(np.concatenate([x, y]), return_inverse=True)[1]
                return left.tied(rank[: len(x)]), right.tied(rank[len(x) :])
        return None

    def _linked(self, node: tree.Member, left: Side, right: Side) -> tuple[Side, Side] | None:
        """`(a, b) in Lanes`: each element takes the lanes that fit it, and each of those the members that do."""
        pattern, known, codes = parts(node.element), self._known(left), self.evaluator.codes
        old = [slot for slot, part in enumerate(pattern) if self._is_known(part)]
        new = [slot for slot, part in enumerate(pattern) if self._is_new(part)]
        if not new or not self._is_known(node.collection):
            return None
        family = sets.members(self.evaluator, node.collection, known)
        most = _count(left, right)
        if family.width != len(pattern) or family.sets.sizes.sum(dtype=np.float64) > most:
            return None
        links = family.listed(node.collection)
        keys, ends, pools = list(links.members.keys), {}, self.evaluator.slips.pools
        for slots, frame in ((old, known), (new, self._fresh(right))):
            for slot in slots:
                own = codes(pattern[slot], frame)
                sides = pools.of(pattern[slot], own, frame), pools.whole(keys[slot])
                first, second = texts.matching(self.evaluator, *sides, node.element)
                ends[slot], keys[slot] = first(own), second(keys[slot])
        once = distinct([links.owner, *(keys[slot] for slot in old + new)])[0]
        start = Side(np.arange(known.size), (family.which, *(ends[slot] for slot in old)))
        through = Side(once, (links.owner[once], *(keys[slot][once] for slot in old)))
        if _count(start, through) > most:
            return None
        row, link = joined(start, through, node)
        linked = left.take(row).tied(*(keys[slot][link] for slot in new))
        return linked, right.tied(*(ends[slot] for slot in new))


def _depth(node: tree.Node) -> int:
    return isinstance(node, tree.Aggregate | tree.Comprehension) + max(
        map(_depth, tree.children(node)), default=0
    )
