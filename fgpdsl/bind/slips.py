"""Warnings about conditions and indices that are legal, and probably not what was meant.

They are noted while the model is bound, and judged at the end, when every set is known.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from fgpdsl.bind.frame import Frame, Keys, parts
from fgpdsl.bind.pools import Pool, Pools
from fgpdsl.bind.scope import Scope, Stored
from fgpdsl.errors import Span, counted, suggestion
from fgpdsl.ir.arrays import Ints, ascending
from fgpdsl.ir.sets import Set
from fgpdsl.syntax import tree

_MOST_SUGGESTED = 10_000
"""How many keys are searched for the nearest. More would find it in larger sets, and take longer."""


@dataclass(frozen=True)
class _Literal:
    text: str
    may_be_absent: bool
    candidates: dict[int, Ints] = field(default_factory=dict)


@dataclass(frozen=True)
class _Order:
    keys: Ints
    """The texts that were compared, in the order that was used."""
    by: str
    own: list[Ints]
    """The sets of the sides that are indices."""


class Slips:
    def __init__(self, scope: Scope) -> None:
        self.scope, self.pools = scope, Pools(scope)
        self._indices: dict[Span, str] = {}
        self._literals: dict[Span, _Literal] = {}
        self._orders: dict[tuple[tree.Node, str, tree.Node], _Order] = {}
        self._matches: dict[tuple[Pool, Pool], Span] = {}
        self._found: set[int] = set()

    def bound(self, index: tree.Name) -> None:
        if self.scope.kind(index.name) not in ("", "set"):
            self._indices[index.where] = index.name

    def sought(self, node: tree.Node, keys: Sequence[Ints], may_be_absent: bool = False) -> None:
        """An element, which may have text written in it, is looked for among these keys."""
        for part, key in zip(parts(node), keys, strict=False):
            if isinstance(part, tree.Text):
                literal = self._literals.setdefault(part.where, _Literal(part.value, may_be_absent))
                literal.candidates[id(key)] = key

    def compared(self, node: tree.Node, other: tree.Node, keys: Sequence[Ints], frame: Frame) -> None:
        """Text is held against all that the other side can be, not just what a filter has left of it."""
        for part, side, key in zip(parts(node), parts(other), keys, strict=False):
            if not isinstance(part, tree.Text):
                continue
            if isinstance(side, tree.Name) and side.name in frame.origins:
                values = frame.origins[side.name].values
                self.sought(part, [values if len(values) else key])
            elif isinstance(side, tree.Subscript):
                entity = self.scope.resolve(side.name, side.where)
                if isinstance(entity, Stored) and isinstance(entity.value, Keys):
                    self.sought(part, [entity.value.codes])
            else:  # A single value, such as a setting, is meant to differ from most text.
                self.sought(
                    part, [key], may_be_absent=isinstance(side, tree.Name | tree.Text | tree.Conditional)
                )

    def matched(self, a: Pool, b: Pool, node: tree.Node) -> None:
        """Texts of one pool are tested for being those of the other. A set differs from itself on purpose."""
        if len(a.codes) and len(b.codes) and (a is not b or a.stored):
            self._matches.setdefault((a, b), node.where)
        if a is not b:
            self.respelt_numbers(a, b.values, node)
            self.respelt_numbers(b, a.values, node)

    def respelt_numbers(self, pool: Pool, keys: Ints, node: tree.Node) -> None:
        """The pool's texts are looked for among these keys, where `1.0` is not 1. They could be versions."""
        typed, numbers = pool.numerals
        if len(typed) and (missed := np.isin(numbers, keys) & ~np.isin(typed, keys)).any():
            at = int(missed.argmax())
            number = self.scope.table.decode(numbers[[at]])[0]
            message = f"{pool.spell(typed[at])} does not match {number}, as keys match only as typed"
            self.scope.warn(f"{message}; spell them alike", node.where)

    def found(self, codes: Ints) -> None:
        """These texts match a date that is spelt another way."""
        self._found.update(codes.tolist())

    def ordered(
        self, left: tree.Node, relation: str, right: tree.Node, keys: Ints, frame: Frame, by: str
    ) -> None:
        """`keys` are the texts that were compared, in the order of `by`."""
        origins = [frame.origins.get(side.name) for side in (left, right) if isinstance(side, tree.Name)]
        own = [origin.values for origin in origins if origin and origin.alone and not origin.uses]
        earlier = self._orders.get((left, relation, right))
        if not earlier or len(keys) >= len(earlier.keys):
            self._orders[left, relation, right] = _Order(keys, by, own)

    def warn(self) -> None:
        unmatched = dict(self._unmatched())
        reported = {self._literals[where].text for where in unmatched}
        found = [*self._hidden(), *unmatched.items(), *self._miscased(reported), *self._misordered()]
        for where, message in sorted(found):
            self.scope.warn(message, where)

    def _hidden(self) -> Iterator[tuple[Span, str]]:
        for where, name in self._indices.items():
            entity, declaration = self.scope.resolve(name, where), self.scope.declarations[name]
            if (
                not isinstance(entity, Set) and not entity.indexing.factors
            ):  # `c[...]` is never the index `c`.
                hidden = f"the {declaration.kind} of that name on {self.scope.source.line(declaration.where)}"
                yield where, f"the index '{name}' hides {hidden}; rename one of them"

    def _unmatched(self) -> Iterator[tuple[Span, str]]:
        table = self.scope.table
        for where, literal in self._literals.items():
            code, keys = table.encode([literal.text])[0], list(literal.candidates.values())
            if code in self._found or any((key == code).any() for key in keys) or not any(map(len, keys)):
                continue
            candidates = ascending(np.concatenate(keys))
            # An element of a wider set is no slip, though a subset or this column happens to lack it.
            if any((pool == code).any() and np.isin(candidates, pool).any() for pool in self._pools()):
                continue
            texts = table.decode(candidates[:_MOST_SUGGESTED])
            if literal.may_be_absent and _plain(literal.text) not in map(_plain, texts):
                continue
            nearest = suggestion(literal.text, texts)
            yield where, f'"{literal.text}" matches no element' + (nearest and f"; {nearest}")

    def _miscased(self, reported: set[str]) -> Iterator[tuple[Span, str]]:
        """One warning for each comparison, of the pairs of spellings that no other warning has named."""
        if not (spellings := self._spellings()):
            return
        twins, table = np.array(list(spellings)), self.scope.table
        written = {literal.text for literal in self._literals.values()}
        listed = [set(np.intersect1d(each, twins).tolist()) for each in self._listed_sets()]
        seen: set[frozenset[int]] = set()
        for (a, b), where in sorted(self._matches.items(), key=lambda match: match[1]):
            theirs, slips = set(np.intersect1d(b.codes, twins).tolist()), []
            for code in np.intersect1d(a.codes, twins).tolist():
                for other in sorted(theirs.intersection(spellings[code]) - {code}):
                    pair, texts = frozenset((code, other)), set(table.decode(np.array([code, other])))
                    is_meant = texts <= written or any(pair <= each for each in listed)
                    if not (is_meant or pair in seen or texts & reported):
                        seen.add(pair)
                        slips.append((code, other))
            if slips:
                more = f", as do {counted(len(slips) - 1, 'other pair')}" if slips[1:] else ""
                one, other_text = a.spell(slips[0][0]), b.spell(slips[0][1])
                yield where, f"{one} does not match {other_text}: they differ only in letter case{more}"

    def _spellings(self) -> dict[int, list[int]]:
        """For each compared text that has others in another letter case, all of them."""
        if not (pools := {pool for pair in self._matches for pool in pair}):
            return {}
        codes = ascending(np.concatenate([pool.codes for pool in pools]))
        folded = list(map(str.casefold, self.scope.table.decode(codes)))
        groups: dict[str, list[int]] = {}
        if len(set(folded)) < len(folded):
            for text, code in zip(folded, codes.tolist(), strict=True):
                groups.setdefault(text, []).append(code)
        return {code: group for group in groups.values() if group[1:] for code in group}

    def _listed_sets(self) -> Iterator[Ints]:
        """Sets whose elements were named one by one. If one has both `Co` and `CO`, they are two things."""
        for statement in self.scope.statements:
            if isinstance(statement, tree.Table) or (
                isinstance(statement, tree.Set) and isinstance(statement.value, tree.Braces | None)
            ):
                members = self.scope.resolve(statement.label.name, statement.label.where)
                if isinstance(members, Set) and len(members.keys) == 1:
                    yield members.keys[0]

    def _misordered(self) -> Iterator[tuple[Span, str]]:
        scope = self.scope
        for (left, relation, right), order in self._orders.items():
            keys, own = order.keys, order.own
            named = [each for each in scope.entities() if isinstance(each, Set) and len(each.keys) == 1]
            places = _places([Set("", (values,)) for values in own], keys) or _places(named, keys)
            if places and not any((np.diff(place) > 0).all() for place in places):
                at = int(np.diff(places[0]).argmin())
                early, late = (scope.table.spell([keys], k) for k in (at, at + 1))
                a, b = (scope.source.quote(side.where) for side in (left, right))
                x, y = (f"ord({text})" if len(own) == 2 else f"ord({text}, Set)" for text in (a, b))
                yield (
                    left.where,
                    (
                        f"'{a} {relation} {b}' compares text by {order.by}, where {early} comes before {late};"
                        f" for the order of the set, write '{x} {relation} {y}'"
                    ),
                )

    def _pools(self) -> Iterator[Ints]:
        for entity in self.scope.entities():
            if isinstance(entity, Set):
                yield from entity.keys
            elif isinstance(entity, Stored) and isinstance(entity.value, Keys):
                yield entity.value.codes


def _places(sets: Sequence[Set], keys: Ints) -> list[Ints]:
    """The places of the keys in each set that has them all."""
    return [place for place in (each.find([keys]) for each in sets) if (place >= 0).all()]


def _plain(text: str) -> str:
    return "".join(text.casefold().split())
