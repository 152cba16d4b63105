"""The statements that declare unknowns: `var` and `let`."""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np

from fgpdsl.bind import indexing
from fgpdsl.bind.choices import LogicTable
from fgpdsl.bind.evaluator import Evaluator
from fgpdsl.bind.frame import Keys
from fgpdsl.bind.fuzzy_value import Fuzzy
from fgpdsl.bind.operations import as_expression
from fgpdsl.bind.scope import Stored, Variable
from fgpdsl.bind.size import term_count
from fgpdsl.calculus.trapezoids import centred
from fgpdsl.errors import ModelError, Span
from fgpdsl.ir.arrays import Flags, Floats
from fgpdsl.ir.expression import Expression, stack
from fgpdsl.ir.names import Block, Declared, Names, named
from fgpdsl.ir.problem import Columns
from fgpdsl.syntax import tree
from fgpdsl.tolerances import CANCELLATION, POINT_CHECK, ROUNDING


class Variables:
    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.scope = evaluator, evaluator.scope
        self.count = 0
        self._blocks: list[tuple[Declared, Floats, Floats, bool]] = []
        self.logic = LogicTable()

    def declare(self, statement: tree.Var | tree.Let) -> None:
        if isinstance(statement, tree.Let):
            self.scope.declare(
                statement.label.name, "'let'", statement.label.where, partial(self._let, statement)
            )
            return
        for label in statement.labels:
            self.scope.declare(label.name, "variable", label.where, partial(self._variable, label, statement))

    def columns(self) -> Columns:
        """The variables, the memberships that are asked for, and then the defined columns."""
        blocks: list[tuple[Block, Floats, Floats, bool]] = list(self._blocks)
        operations = self.evaluator.operations
        for asked in self.evaluator.memberships.asked.values():
            size = len(asked.columns)
            names = asked.names.derive("membership", np.arange(size))
            blocks.append((names.blocks[0], np.zeros(size), np.ones(size), False))
        for definition in operations.definitions:
            size = len(definition.columns)
            names = named("inner", int(definition.where[0])).derive(
                "v", np.zeros(size, np.int64), definition.columns - self.count + 1
            )
            blocks.append((names.blocks[0], np.full(size, -np.inf), np.full(size, np.inf), False))
        if self._blocks and not self.count:
            message = "the model has no variables, as their sets are empty"
            raise ModelError(message, self._blocks[0][0].where, self.scope.empty_file)
        if not self.count:
            raise ModelError("the model has no variables", hint="declare one with 'var'")
        declared, lower, upper, integer = zip(*blocks, strict=True)
        flags = np.repeat(integer, list(map(len, lower)))
        return Columns(Names(declared), np.concatenate(lower), np.concatenate(upper), flags)

    def lets(self) -> tuple[Names, Expression]:
        blocks, values = [], []
        for name, declaration in self.scope.declarations.items():
            if declaration.kind == "'let'":
                entity = self.scope.resolve(name, declaration.where)
                assert isinstance(entity, Stored) and not isinstance(entity.value, Keys)
                over = entity.indexing
                blocks.append(Declared(name, over.keys, self.scope.table, declaration.where, over.axes))
                if isinstance(value := entity.value, Fuzzy):  # It prints as its expected value.
                    value = value.crisp + centred(
                        value.terms, self.evaluator.fuzzy.numbers.corners, len(value)
                    )
                values.append(as_expression(value))
        return Names(tuple(blocks)), stack(values)

    def box(self) -> tuple[Floats, Floats]:
        """The declared bounds, once all variables are bound."""
        lower, upper = [each[1] for each in self._blocks], [each[2] for each in self._blocks]
        return np.concatenate([np.zeros(0), *lower]), np.concatenate([np.zeros(0), *upper])

    @cached_property
    def binary(self) -> Flags:
        """For each variable, once all are bound."""
        flags = [integer & (lower >= 0) & (upper <= 1) for _, lower, upper, integer in self._blocks]
        return np.concatenate([np.zeros(0, bool), *flags])

    def varies(self, name: str, where: Span) -> bool:
        """Whether the name is that of a variable, or of a `let` with one in it."""
        if self.scope.kind(name) not in ("variable", "'let'"):
            return False
        entity = self.evaluator.resolved(name, where)
        if isinstance(entity, Stored) and isinstance(entity.value, Fuzzy):
            return entity.value.varies
        return not isinstance(entity, Stored) or isinstance(entity.value, Expression)

    def _let(self, statement: tree.Let) -> Stored:
        frame, over = indexing.declared(self.evaluator, statement.label)
        found = self.evaluator.fuzzy.value(statement.value, frame)
        value, terms = found.plain, found.terms
        self.evaluator.budget.spend(term_count(value) + len(terms), statement.label.where)
        value = value.combined() if isinstance(value, Expression) else value
        return Stored(over, Fuzzy.of(value, terms.collected()) if len(terms) else value)

    def _variable(self, label: tree.Label, statement: tree.Var) -> Variable:
        frame, over = indexing.declared(self.evaluator, label)
        lower, upper, integer = np.full(frame.size, -np.inf), np.full(frame.size, np.inf), False
        for clause in statement.attributes:
            low, high = _bounds(clause)
            integer |= clause.word in ("integer", "binary")
            if low:
                lower = np.maximum(lower, self.evaluator.numbers(low, frame, "a bound"))
                self.scope.require(lower < np.inf, frame, low, "a lower bound cannot be 'inf'")
            if high:
                upper = np.minimum(upper, self.evaluator.numbers(high, frame, "a bound"))
                self.scope.require(upper > -np.inf, frame, high, "an upper bound cannot be '-inf'")
        if integer:
            lower, upper = _whole(lower, np.ceil), _whole(upper, np.floor)
        declared = Declared(label.name, over.keys, self.scope.table, label.where, over.axes)
        if others := [clause.arguments[0] for clause in statement.attributes if clause.word == "or"]:
            for other in others:
                zero = self.evaluator.numbers(other, frame, "what follows 'or'") == 0
                hint = "for other values write a constraint, as in 'x == 5 or 10 <= x <= 30'"
                self.scope.require(
                    zero, frame, other, "a variable's range can be joined only with 'or 0'", hint
                )
            empty = lower - upper > (0.0 if integer else ROUNDING * np.abs(upper))
            lower, upper = np.where(empty, 0.0, np.minimum(lower, upper)), np.where(empty, 0.0, upper)
            self.logic.or_zero(declared, self.count, lower, upper)
            lower, upper = np.minimum(lower, 0.0), np.maximum(upper, 0.0)
        self._blocks.append((declared, lower, upper, integer))
        self.count += frame.size
        return Variable(over, self.count - frame.size)


@np.errstate(invalid="ignore")
def _whole(bound: Floats, inwards: np.ufunc) -> Floats:
    """An integer's bound. One that is whole up to rounding, as `0.29*100` is, counts as that number."""
    nearest = np.rint(bound)
    near = np.abs(bound - nearest) <= POINT_CHECK + CANCELLATION * np.abs(bound)
    return np.where(near, nearest, inwards(bound)) + 0.0


def _bounds(clause: tree.Clause) -> tuple[tree.Node | None, tree.Node | None]:
    match clause.word, clause.arguments:
        case "integer" | "or", _:
            return None, None
        case "binary", _:
            return tree.Number(clause.where, 0.0), tree.Number(clause.where, 1.0)
        case ">=", (bound,):
            return bound, None
        case "<=", (bound,):
            return None, bound
        case "==", (bound,):
            return bound, bound
        case "in", (tree.List(items=(low, high), condition=None),):
            return low, high
        case "in", (other,):
            raise ModelError("bounds read 'in [lower, upper]'", other.where)
    raise ModelError(f"a bound cannot use '{clause.word}'", clause.where, "write '>=' or '<='")
