"""Works out an expression of the tree for a whole frame: numbers where it can, an `Expression` otherwise."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np

from fgpdsl.bind import conditionals, indexing, order, rounding, written_out
from fgpdsl.bind.family import Family
from fgpdsl.bind.frame import Frame, Keys, Value
from fgpdsl.bind.fuzzy.expressions import CORNERS, FuzzyEvaluator
from fgpdsl.bind.fuzzy.statements import FuzzyStatements
from fgpdsl.bind.fuzzy_value import SHAPES
from fgpdsl.bind.memberships import MembershipColumns
from fgpdsl.bind.operations import Operand, as_expression
from fgpdsl.bind.references import References
from fgpdsl.bind.scope import Scope, Stored, Variable
from fgpdsl.bind.size import check_elements, foresee, gathered, term_count
from fgpdsl.bind.slips import Slips
from fgpdsl.calculus.expressions import completed, values
from fgpdsl.errors import ModelError
from fgpdsl.ir.arrays import Flags, Floats, Ints, totals
from fgpdsl.ir.expression import Expression, total
from fgpdsl.syntax import tree

_FUZZY_SHAPES = {2: "interval(a, b)", 3: "triangular(a, b, c)", 4: "trapezoidal(a, b, c, d)"}


class Evaluator(References):
    def __init__(self, scope: Scope, ideal: Floats | None = None) -> None:
        super().__init__(scope)
        self.ideal, self.slips = ideal, Slips(scope)
        self.memberships = MembershipColumns(self)
        self.inner_sets: dict[tree.Node, list[tuple[Frame, Family]]] | None = None
        self.fuzzy = FuzzyEvaluator(self)
        self.fuzzy_statements = FuzzyStatements(self.fuzzy)

    def numbers(self, node: tree.Node, frame: Frame, what: str) -> Floats:
        value = self.operand(node, frame)
        if isinstance(value, Expression):
            raise ModelError(f"{what} cannot depend on a variable", node.where)
        return value

    def finite(self, node: tree.Node, frame: Frame, what: str) -> Floats:
        numbers = self.numbers(node, frame, what)
        self.scope.require(np.isfinite(numbers), frame, node, f"{what} must be finite")
        return numbers

    def expression(self, node: tree.Node, frame: Frame) -> Expression:
        value = as_expression(self.operand(node, frame))
        self.scope.require(np.isfinite(value.constant), frame, node, "this expression is infinite")
        self.budget.spend(term_count(value), node.where)
        return value

    def codes(self, node: tree.Node, frame: Frame) -> Ints:
        value = self.value(node, frame)
        if isinstance(value, Expression):
            raise ModelError("a subscript or a set element cannot depend on a variable", node.where)
        return value.codes if isinstance(value, Keys) else self.scope.table.encode_numbers(value)

    def key(self, node: tree.Node, frame: Frame) -> list[Ints]:
        """The parts of a set element, which may be a tuple."""
        if isinstance(node, tree.Tuple):
            return [part for item in node.items for part in self.key(item, frame)]
        if isinstance(node, tree.Call) and node.name in order.ELEMENTS:
            return order.element(self, node, frame)
        if isinstance(node, tree.Conditional):
            return conditionals.key(self, node, frame)
        return [self.codes(node, frame)]

    def holds(self, node: tree.Node, frame: Frame) -> Flags:
        return indexing.holds(self, node, frame)

    def inside(self, generators: Sequence[tree.List], frame: Frame) -> tuple[Frame, Ints]:
        return indexing.expanded(self, generators, frame)

    def operand(self, node: tree.Node, frame: Frame) -> Operand:
        value = self.value(node, frame)
        return self.scope.numbers(value, node, frame) if isinstance(value, Keys) else value

    def operands(self, parts: Sequence[tree.Node], node: tree.Node, frame: Frame) -> list[Operand]:
        return gathered((self.operand(part, frame) for part in parts), node)

    def value(self, node: tree.Node, frame: Frame) -> Value:
        peers: Sequence[Any] = frame.nodes(node)
        match node:
            case tree.Number():
                return frame.spread(node, [peer.value for peer in peers])
            case tree.Text():
                return Keys(frame.spread(node, self.scope.table.encode([peer.value for peer in peers])))
            case tree.Name():
                return self._name(node, peers, frame)
            case tree.Subscript():
                return self._elements(*self.element(node, frame), node)
            case tree.Addition():
                return self._addition(node, frame)
            case tree.Product():
                return self.operations.product(self.operands(node.factors, node, frame), node, frame)
            case tree.Power():
                base, exponent = self.operand(node.base, frame), self.operand(node.exponent, frame)
                return self.operations.power(base, exponent, node, frame)
            case tree.Call():
                return self._call(node, frame)
            case tree.Conditional():
                return conditionals.value(self, self.operations.domains, node, frame)
            case tree.Comparison() | tree.Logic() | tree.Member() | tree.Aggregate(name="any" | "all"):
                hint = "to count it as a number, write '1 if condition else 0'"
                raise ModelError("a condition cannot stand where a value is needed", node.where, hint)
            case tree.Aggregate():
                return self._aggregate(node, frame)
        shape = _FUZZY_SHAPES.get(len(node.items), "") if isinstance(node, tree.Tuple | tree.List) else ""
        hint = f"for a fuzzy number, write '{shape}'" if shape else ""
        raise ModelError("a single value is needed here, not a collection", node.where, hint)

    def element(self, node: tree.Subscript, frame: Frame) -> tuple[Stored | Variable, Ints]:
        if node.indices.condition:
            hint = "for a choice between two subscripts, add 'else' and the other"
            raise ModelError("a subscript cannot have a filter", node.indices.condition.where, hint)
        items = node.indices.items
        if not any(isinstance(item, tree.Tuple | tree.Call | tree.Conditional) for item in items):
            self.entity(node.name, node, frame, len(items))  # A wrong name is reported before a wrong key.
        keys = [part for item in items for part in self.key(item, frame)]
        entity = self.entity(node.name, node, frame, len(keys))
        return entity, self.positions(node.name, entity.indexing, keys, node, frame)

    def _summands(self, node: tree.Addition, frame: Frame) -> Iterator[Operand]:
        if len(node.terms) >= written_out.LONG and node not in frame.peers:
            for term, wide, owner, signs in written_out.by_shape(node, frame, self.scope):
                with self.operations.domains.gathered_by(owner):
                    part = self.operand(term, wide)
                yield _added_up(_signed(part, signs), owner, frame.size)
        else:
            for term, sign in zip(node.terms, node.signs, strict=True):
                part = self.operand(term, frame)
                yield part if sign == 1 else _signed(part, -1.0)

    def _addition(self, node: tree.Addition, frame: Frame) -> Operand:
        parts = gathered(self._summands(node, frame), node)
        numbers = sum((part for part in parts if not isinstance(part, Expression)), np.zeros(frame.size))
        expressions = [part for part in parts if isinstance(part, Expression)]
        return self.operations.checked(
            total(expressions).plus(numbers) if expressions else numbers, node, frame
        )

    def _call(self, node: tree.Call, frame: Frame) -> Value:
        if node.name in order.ELEMENTS:
            codes, *others = order.element(self, node, frame)
            if others:
                hint = "a tuple can be a subscript, be sought with 'in', or be compared with '(i, j)'"
                raise ModelError("this is a tuple, but a single value is needed here", node.where, hint)
            return Keys(codes)
        if node.name in order.COUNTS:
            return order.count(self, node, frame)
        if node.name in rounding.FORMS:
            return rounding.call(self, node, frame)
        if node.name == "piecewise":
            if len(node.arguments) != 2:
                raise ModelError("this reads 'piecewise(x, [(x0, y0), (x1, y1), ...])'", node.where)
            points = self.points(node.arguments[1], frame)
            return self.operations.piecewise(self.operand(node.arguments[0], frame), points, node, frame)
        if node.name in SHAPES or node.name in CORNERS:
            return self.fuzzy.call(node, frame)
        if node.name == "membership":
            return self.memberships.value(self, node, frame)
        if node.name == "ideal":
            return self._ideal(node, frame)
        self.operations.check_call(node)
        with self.operations.domains.in_logarithm() if node.name == "log" else nullcontext():
            arguments = self.operands(node.arguments, node, frame)
        return self.operations.call(arguments, node, frame)

    def _ideal(self, node: tree.Call, frame: Frame) -> Floats:
        if self.ideal is None:
            raise ModelError("'ideal' can stand only in a goal's aspiration or limits", node.where)
        if len(node.arguments) != 1:
            raise ModelError("'ideal' takes one argument", node.where)
        value = self.expression(node.arguments[0], frame)
        point = np.append(self.ideal, np.zeros(self.operations.column_count - len(self.ideal)))
        return values(value, completed(point, self.operations.definitions))

    def points(self, node: tree.Node, frame: Frame) -> tuple[Floats, Floats]:
        """`[(x0, y0), ...]` as two arrays, with a row for each point."""
        if not isinstance(node, tree.List) or node.condition or len(node.items) < 2:
            raise ModelError("at least two points are needed here, as in '[(0, 0), (5, 1)]'", node.where)
        check_elements(frame.size * len(node.items), node)
        xs: list[Floats] = []
        ys: list[Floats] = []
        for point in node.items:
            if not isinstance(point, tree.Tuple) or len(point.items) != 2:
                raise ModelError("a point is a pair such as '(5, 1)'", point.where)
            x, y = (self.finite(part, frame, "a point") for part in point.items)
            if xs:
                self.scope.require(
                    x > xs[-1], frame, point, "points must be in ascending order of their first value"
                )
            xs.append(x)
            ys.append(y)
        return np.array(xs), np.array(ys)

    def _aggregate(self, node: tree.Aggregate, frame: Frame) -> Operand:
        if node.name not in ("sum", "min", "max"):
            hint = f"a set needs braces: '{node.name}({{i for i in I}})'" * (
                node.name in ("card", "first", "last")
            )
            raise ModelError("only 'sum', 'min', 'max', 'any' and 'all' take a 'for'", node.where, hint)
        foresee(self.scope, node.generators, node.body, frame.size, frozenset(frame.indices))
        inner, owner = self.inside(node.generators, frame)
        with self.operations.domains.gathered_by(owner):
            body = self.operand(node.body, inner)
        if node.name == "sum":
            return self.operations.checked(_added_up(body, owner, frame.size), node, frame)
        return self.operations.extreme(body, owner, node, frame)


def _signed(value: Operand, sign: Floats | float) -> Operand:
    return value.times(sign) if isinstance(value, Expression) else value * sign


def _added_up(value: Operand, owner: Ints, size: int) -> Operand:
    return value.into(owner, size) if isinstance(value, Expression) else totals(owner, value, size)
