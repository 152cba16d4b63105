"""Works out the expressions that are linear in fuzzy numbers, and hands their crisp parts to the evaluator."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from fgpdsl.bind import conditionals, protocol, written_out
from fgpdsl.bind.frame import Frame, names_in
from fgpdsl.bind.fuzzy.misplaced import misplaced
from fgpdsl.bind.fuzzy.numbers import Numbers, is_moderate
from fgpdsl.bind.fuzzy.sums import MOST_GROWTH, Sums, check_pairs, multiplies_out
from fgpdsl.bind.fuzzy_value import SHAPES, Fuzzy, added
from fgpdsl.bind.operations import Operand, Operations
from fgpdsl.bind.scope import Stored, Variable
from fgpdsl.bind.size import check_copies, check_terms, foresee, term_count
from fgpdsl.calculus.intervals import Interval
from fgpdsl.calculus.trapezoids import signs, slopes, weighted
from fgpdsl.errors import ModelError
from fgpdsl.ir.arrays import NO_FLOATS, NO_INTS, Ints
from fgpdsl.ir.expression import Expression
from fgpdsl.syntax import tree

CORNERS = {"low": (1.0, 0.0, 0.0, 0.0), "likely": (0.0, 0.5, 0.5, 0.0), "high": (0.0, 0.0, 0.0, 1.0)}
"""The weight that each function gives to the four corners."""
_CRISP = "take 'low(...)', 'likely(...)' or 'high(...)' of"


class Evaluator(protocol.Evaluator, Protocol):
    operations: Operations

    def operand(self, node: tree.Node, frame: Frame) -> Operand: ...
    def element(self, node: tree.Subscript, frame: Frame) -> tuple[Stored | Variable, Ints]: ...
    def entity(self, name: str, node: tree.Node, frame: Frame, subscripts: int) -> Stored | Variable: ...
    def note_use(self, let: str, positions: Ints) -> None: ...


class FuzzyEvaluator:
    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.scope, self.operations = evaluator, evaluator.scope, evaluator.operations
        self.numbers = Numbers(evaluator)
        self.sums = Sums(self.numbers)
        self.possible = any(word in self.scope.source.text for word in SHAPES)
        self.box: Interval = NO_FLOATS, NO_FLOATS
        """The variables' declared bounds, once they are known."""
        self.kinks = [NO_INTS]

    def within(self, node: tree.Node | None, indices: Collection[str]) -> bool:
        """Whether it has a fuzzy number in a place where one may stand. Any other is the evaluator's to refuse."""
        if not self.possible:
            return False
        parts: Sequence[tree.Node] = ()
        match node:
            case tree.Name() | tree.Subscript():
                if node.name in indices or self.scope.kind(node.name) not in ("parameter", "'let'"):
                    return False
                entity = self.evaluator.resolved(node.name, node.where)
                return isinstance(entity, Stored) and isinstance(entity.value, Fuzzy)
            case tree.Call():
                return node.name in SHAPES
            case tree.Aggregate(name="sum"):
                members = [item for each in node.generators for item in each.items]
                own = [names_in(item.element) for item in members if isinstance(item, tree.Member)]
                return self.within(node.body, set(indices).union(*own))
            case tree.Conditional():
                parts = node.then, node.otherwise
            case tree.Mapping():
                parts = node.values
            case tree.Addition() | tree.Product() | tree.List():
                parts = tree.children(node)
        return any(self.within(part, indices) for part in parts)

    def value(self, node: tree.Node, frame: Frame) -> Fuzzy:
        if self.within(node, frame.indices):
            match node:
                case tree.Call():
                    self._refuse_as_subscript(node, frame)
                    return self.numbers.new(node, frame)
                case tree.Name() | tree.Subscript():
                    return self._stored(node, frame)
                case tree.Addition():
                    return self._checked(added(list(self._summands(node, frame))), node, frame)
                case tree.Product():
                    return self._checked(self._product(node, frame), node, frame)
                case tree.Conditional():
                    chosen = conditionals.branches(self.evaluator, node, frame)
                    return added([self._part(each, frame.take(own), own, frame) for each, own in chosen])
                case tree.Aggregate():
                    foresee(self.scope, node.generators, node.body, frame.size, frozenset(frame.indices))
                    inner, owner = self.evaluator.inside(node.generators, frame)
                    return self._checked(self._part(node.body, inner, owner, frame), node, frame)
        return Fuzzy.of(self.evaluator.operand(node, frame))

    def call(self, node: tree.Call, frame: Frame) -> Operand:
        """One of `CORNERS` or `SHAPES`, where a crisp value is needed."""
        self._refuse_as_subscript(node, frame)
        if node.name in SHAPES:
            raise misplaced(node, self.scope.statements)
        if len(node.arguments) != 1:
            raise ModelError(f"'{node.name}' takes one argument", node.where)
        value, operations = self.value(node.arguments[0], frame), self.operations
        if not len(value.terms):
            return value.plain
        terms = self.sums.independent(value.terms, node)
        defined = np.full(operations.column_count - len(self.box[0]), np.inf)
        known = signs(terms.multiplier, (np.r_[self.box[0], -defined], np.r_[self.box[1], defined]))
        up, down = slopes(self.numbers.corners[:, terms.number], np.array(CORNERS[node.name]))
        found = weighted(terms, up, down, known, frame.size, operations.column_count)
        self.kinks.append(found.kinks)
        if found.definition:
            operations.definitions.append(found.definition)
            operations.column_count += len(found.definition.columns)
        return operations.checked(replace(value, crisp=value.crisp + found.value).plain, node, frame)

    def _refuse_as_subscript(self, node: tree.Call, frame: Frame) -> None:
        """A model may have a column `low`, and then `low(m)` is a slip for `low[m]`."""
        keys = all(
            isinstance(each, tree.Text | tree.Number)
            or (isinstance(each, tree.Name) and each.name in frame.indices)
            for each in node.arguments
        )
        if keys and self.scope.kind(node.name):
            entity = self.evaluator.resolved(node.name, node.where)
            if isinstance(entity, Stored | Variable) and entity.indexing.dimension == len(node.arguments):
                self.operations.check_call(node)

    def _stored(self, node: tree.Name | tree.Subscript, frame: Frame) -> Fuzzy:
        if isinstance(node, tree.Subscript):
            entity, positions = self.evaluator.element(node, frame)
        else:
            entity = self.evaluator.entity(node.name, node, frame, 0)
            positions = np.zeros(frame.size, np.int64)
        assert isinstance(entity, Stored) and isinstance(entity.value, Fuzzy)
        value = entity.value
        if _term_copies(value, positions) > MOST_GROWTH * (len(value.terms) + len(positions)):
            value = replace(value, terms=self.sums.merged(value.terms, node))
        check_terms(_term_copies(value, positions), node)
        if value.varies:
            check_copies(value.crisp + value.terms.summed(len(value)), positions, node)
            self.evaluator.note_use(node.name, positions)
        found = value.take(positions)
        return replace(found, terms=replace(found.terms, where=frame.where(node)[found.terms.row]))

    def _part(self, node: tree.Node, inner: Frame, owner: Ints, frame: Frame) -> Fuzzy:
        with self.operations.domains.gathered_by(owner):
            return self.value(node, inner).into(owner, frame.size)

    def _summands(self, node: tree.Addition, frame: Frame) -> Iterator[Fuzzy]:
        if len(node.terms) >= written_out.LONG and node not in frame.peers:
            for term, wide, owner, factors in written_out.by_shape(node, frame, self.scope):
                with self.operations.domains.gathered_by(owner):
                    part = self.value(term, wide)
                yield part.times(factors).into(owner, frame.size)
        else:
            for term, sign in zip(node.terms, node.signs, strict=True):
                yield self.value(term, frame) if sign == 1 else self.value(term, frame).times(-1.0)

    def _product(self, node: tree.Product, frame: Frame) -> Fuzzy:
        factors = [self.value(factor, frame) for factor in node.factors]
        fuzzy = [k for k, factor in enumerate(factors) if len(factor.terms)]
        for k in fuzzy:
            if node.divides[k]:
                raise ModelError(
                    "a fuzzy number cannot stand in a denominator", node.factors[k].where, f"{_CRISP} it"
                )
        if len(fuzzy) > 1:
            message = "this is a product of two fuzzy numbers, which is no longer a trapezoid"
            raise ModelError(message, node.where, f"{_CRISP} one, or state the product's own corners")
        crisp = [np.ones(frame.size) if k in fuzzy else each.plain for k, each in enumerate(factors)]
        rest = self.operations.product(crisp, node, frame)
        if not fuzzy:
            return Fuzzy.of(rest)
        value, terms = factors[fuzzy[0]], factors[fuzzy[0]].terms
        if not isinstance(rest, Expression):
            return value.times(rest)
        if multiplies_out(rest, terms.row):
            terms = self.sums.merged(terms, node)
        check_pairs(rest, terms.row, node)
        if not value.varies:
            multiplier = rest.take(terms.row).times(terms.multiplier.constant)
            part = rest.times(value.crisp.constant) if value.crisp.constant.any() else value.crisp
        else:
            terms, where = terms.collected(), frame.where(node)
            multiplier = self.operations.multiplied(terms.multiplier, rest.take(terms.row), where[terms.row])
            part = self.operations.multiplied(value.crisp, rest, where)
        return Fuzzy(part, replace(terms, multiplier=multiplier), True)

    def _checked(self, value: Fuzzy, node: tree.Node, frame: Frame) -> Fuzzy:
        terms = value.terms
        check_terms(len(terms) + term_count(terms.multiplier) + term_count(value.crisp), node)
        multiplier = terms.multiplier
        numbers = (
            multiplier.constant,
            multiplier.coefficient,
            *(each.coefficient for each in multiplier.terms),
        )
        if not all(map(is_moderate, numbers)):
            raise ModelError("a number in this expression is infinite or too large", node.where)
        self.operations.checked(value.crisp, node, frame)
        return value


def _term_copies(value: Fuzzy, positions: Ints) -> int:
    return int(np.bincount(value.terms.row, minlength=len(value))[positions].sum())
