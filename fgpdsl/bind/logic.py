"""The body of one constraint: comparisons joined by `and`, `or`, `not`, `implies` and `if ... else`.

Conditions on data are decided here, for each element, and before the parts beside them, which they may guard.
What then has to hold in any case is a plain row. The rest is entered in the table of logic.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from fgpdsl.bind.comparisons import Bounded, binary_test, rows_of
from fgpdsl.bind.frame import Frame
from fgpdsl.bind.indexing import holds
from fgpdsl.bind.memberships import calls
from fgpdsl.bind.size import check_logic
from fgpdsl.bind.variables import Variables
from fgpdsl.errors import ModelError
from fgpdsl.ir.arrays import Flags, Ints
from fgpdsl.ir.names import Declared, Names
from fgpdsl.ir.rows import Rows
from fgpdsl.syntax import tree
from fgpdsl.tolerances import EPSILON

_LEEWAY = 16 * EPSILON
"""How far data that has to be `==`, `<=` or `>=` may miss, relatively. More would confuse long whole numbers."""
_PREMISE = (
    "a premise is a binary variable compared with 0 or 1",
    "write it as in 'open == 1'; for other variables, state the alternatives, as in 'x <= 5 or y >= 2'",
)
_NEGATION = (
    "'not' takes only a binary variable compared with 0 or 1, or a condition on data",
    "write the opposite comparison, with '<=' or '>='",
)
_STRICT = (
    "'!=', '<' and '>' take only data, or a binary variable compared with 0 or 1",
    "write '<=' or '>=', as in 'x <= 2 or x >= 4'",
)


@dataclass(frozen=True)
class _Part:
    node: tree.Node
    negated: bool = False
    binary_only: tuple[str, str] | None = None
    """Where only tests of binary variables may stand, the error and the hint for anything else."""


@dataclass(frozen=True, eq=False)
class _Place:
    """Some elements of the statement, and for each the alternative that is being filled, if there is one."""

    frame: Frame
    declared: Declared
    within: Ints | None = None

    @property
    def names(self) -> Names:
        return Names((self.declared,))

    def where(self, flags: Flags) -> _Place:
        kept = np.flatnonzero(flags)
        declared = replace(self.declared, keys=tuple(key[kept] for key in self.declared.keys))
        return _Place(self.frame.take(kept), declared, None if self.within is None else self.within[kept])


class Body:
    def __init__(self, variables: Variables) -> None:
        self.variables, self.evaluator, self.table = variables, variables.evaluator, variables.logic
        self._rows: list[Rows] = []
        self._alternatives, self._comparisons = count(1), count(1)

    def bind(self, body: tree.Node, frame: Frame, declared: Declared) -> list[Rows]:
        """The rows that hold in any case."""
        if isinstance(body, tree.Comparison):
            return [
                Rows(_names(declared, turned), *row) for row, turned in rows_of(self.evaluator, body, frame)
            ]
        self._require(_Part(body), _Place(frame, declared))
        return self._rows

    def _require(self, part: _Part, place: _Place) -> None:
        node = part.node
        if isinstance(node, tree.Conditional):
            chosen = holds(self.evaluator, node.condition, place.frame)
            self._require(replace(part, node=node.then), place.where(chosen))
            self._require(replace(part, node=node.otherwise), place.where(~chosen))
        elif len(parts := list(_joined(part, "and"))) > 1:
            met, parts = self._decided(parts, place.frame, False)
            if place.within is not None:
                check_logic(len(parts) * int(met.sum()), node)
            self._choices(place.where(~met))
            for each in parts:
                self._require(each, place.where(met))
        elif len(parts := list(_joined(part, "or"))) > 1 or self._is_data(node, place.frame):
            unmet, parts = self._decided(parts, place.frame, True)
            if len(parts) > 1:
                check_logic(len(parts) * int(unmet.sum()), node)
            self._either(parts, place.where(unmet))
        elif parts[0].node is not node:
            self._require(parts[0], place)
        else:
            self._compare(part, place)

    def _decided(self, parts: list[_Part], frame: Frame, decisive: bool) -> tuple[Flags, list[_Part]]:
        """The elements for which no condition on data has the decisive value, and the other parts."""
        undecided, others = np.ones(frame.size, bool), []
        for part in parts:
            if self._is_data(part.node, frame):
                items = np.flatnonzero(undecided)
                leeway = 0.0 if part.negated else _LEEWAY
                found = holds(self.evaluator, part.node, frame.take(items), leeway) != part.negated
                undecided[items] = found != decisive
            else:
                others.append(part)
        return undecided, others

    def _either(self, parts: list[_Part], place: _Place) -> None:
        if len(parts) == 1:
            self._require(parts[0], place)
            return
        choices = self._choices(place)
        for part in parts:
            within = self.table.alternatives(choices, next(self._alternatives))
            self._require(part, replace(place, within=within))

    def _choices(self, place: _Place) -> Ints:
        """Until they have an alternative, they cannot be met."""
        within = np.full(place.frame.size, -1) if place.within is None else place.within
        if not len(within):
            return within
        self.evaluator.budget.spend(len(within), place.declared.where)
        return self.table.choices(place.names, within)

    def _compare(self, part: _Part, place: _Place) -> None:
        if place.within is None:
            self._enter(part, place)
            return
        with self.evaluator.operations.domains.in_alternative() as domains:
            self._enter(part, place)
        for elements, domain in domains:
            self.table.domains(place.names.derive("", elements), domain, place.within[elements])

    def _enter(self, part: _Part, place: _Place) -> None:
        node, refusal = part.node, part.binary_only
        if not refusal and not isinstance(node, tree.Comparison):
            raise ModelError(
                "a comparison is needed here", node.where, "write it as in 'x <= 5' or 'open == 1'"
            )
        if isinstance(node, tree.Comparison) and any(r.name in ("!=", "<", ">") for r in node.relations):
            refusal = refusal or _STRICT
        rows: list[tuple[Bounded, bool]]
        if refusal:
            test = binary_test(
                self.evaluator, node, place.frame, self.variables.binary, part.negated, *refusal
            )
            rows = [(test, False)]
        else:
            assert isinstance(node, tree.Comparison)
            rows = list(rows_of(self.evaluator, node, place.frame))
        for row, turned in rows if place.frame.size else ():
            names = _names(place.declared, turned)
            if place.within is None:
                self._rows.append(Rows(names, *row))
            else:
                number = next(self._comparisons)
                self.table.comparisons(names, row, place.within, number, node.where, bool(refusal))

    def _is_data(self, node: tree.Node, frame: Frame) -> bool:
        if self.variables.evaluator.memberships.asked and any(calls(node)):
            return False
        names = tree.names_in(node) - frame.indices.keys()
        return not any(self.variables.varies(name, node.where) for name in names)


def _names(declared: Declared, turned: bool) -> Names:
    return Names((replace(declared, turned=True) if turned else declared,))


def _joined(part: _Part, word: str) -> Iterator[_Part]:
    """The parts that `word` joins, once each `not` is moved inwards and `p implies q` is `not p or q`."""
    node = part.node
    if not isinstance(node, tree.Logic):
        yield part
    elif node.operator == "not":
        yield from _joined(_Part(node.operands[0], not part.negated, part.binary_only or _NEGATION), word)
    elif ((node.operator == "and") != part.negated) != (word == "and"):
        yield part
    else:
        parts = [replace(part, node=operand) for operand in node.operands]
        if node.operator == "implies":
            parts[0] = _Part(node.operands[0], not part.negated, _PREMISE)
        for each in parts:
            yield from _joined(each, word)
