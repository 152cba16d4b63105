"""Products, powers and functions of numbers and expressions, and the domains that they imply."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import cache, lru_cache, reduce

import numpy as np
import sympy

from fgpdsl.bind import order, rounding
from fgpdsl.bind.domains import Domains
from fgpdsl.bind.frame import Frame
from fgpdsl.bind.fuzzy_value import SHAPES
from fgpdsl.bind.scope import Scope
from fgpdsl.bind.size import Budget, term_count
from fgpdsl.calculus import functions
from fgpdsl.calculus.composition import bulk, composed, in_one_column
from fgpdsl.calculus.edges import has_logarithm, with_limits
from fgpdsl.calculus.expressions import ranges, substituted
from fgpdsl.calculus.intervals import Interval
from fgpdsl.calculus.poles import near_pole
from fgpdsl.errors import ModelError, suggestion
from fgpdsl.ir.arrays import NO_FLOATS, Flags, Floats, Ints, largest, partition, runs
from fgpdsl.ir.expression import Expression, of_columns, stack, total
from fgpdsl.ir.problem import Definition, Domain
from fgpdsl.ir.template import CACHED, Template
from fgpdsl.limits import MOST_EXPONENT, MOST_MERGED_EXPONENT
from fgpdsl.syntax import tree

Operand = Floats | Expression

_LARGEST = 1e290
"""Sums of coefficients below this cannot overflow."""

_BULKY = 48
"""An argument larger than this gets a column of its own, which keeps templates small."""

_BULKY_IN_ONE_VARIABLE = 400
"""An argument in one variable may be larger: as part of a template it needs no second grid."""


def as_expression(value: Operand) -> Expression:
    return value if isinstance(value, Expression) else Expression(value)


_ZERO_HINT = "correct the divisor's value, or leave such elements out with an 'if' condition"


class Operations:
    def __init__(self, scope: Scope, budget: Budget) -> None:
        self.scope, self.budget = scope, budget
        self.column_count = 0
        self.definitions: list[Definition] = []
        self.domains = Domains()
        self.box: Interval = NO_FLOATS, NO_FLOATS
        """The declared bounds of the variables."""

    def checked(self, value: Operand, node: tree.Node, frame: Frame) -> Operand:
        """Data may be infinite, as a bound. Nothing may be undefined, and no coefficient infinite."""
        if not isinstance(value, Expression):
            self.scope.require(~np.isnan(value), frame, node, "this has no value")
            return value
        sound = ~np.isnan(value.constant)
        sound[value.row[~(np.abs(value.coefficient) < _LARGEST)]] = False
        for terms in value.terms:
            sound[terms.row[~(np.abs(terms.coefficient) < _LARGEST)]] = False
        self.scope.require(sound, frame, node, "a number in this expression is infinite or too large")
        return value

    def product(self, factors: Sequence[Operand], node: tree.Product, frame: Frame) -> Operand:
        number = np.ones(frame.size)
        varying = []
        for factor, divides, part in zip(factors, node.divides, node.factors, strict=True):
            if not isinstance(factor, Expression):
                if divides:
                    self.scope.require(factor != 0, frame, part, "division by zero", _ZERO_HINT)
                number = number / factor if divides else number * factor
            elif divides:
                varying.append(self._raised(factor, np.full(frame.size, -1.0), "division", node, frame))
            else:
                varying.append(factor)
        if not varying:
            return self.checked(number, node, frame)
        result = reduce(lambda a, b: self.multiplied(a, b, frame.where(node)), varying)
        return self.checked(result.times(number), node, frame)

    def multiplied(self, a: Expression, b: Expression, where: Ints) -> Expression:
        """A sum times itself is a square, which is never negative and needs no multiplying out."""
        parts = ("column", "row", "coefficient", "constant")
        if not a.terms and not b.terms and all(np.array_equal(getattr(a, k), getattr(b, k)) for k in parts):
            return self._apply(_power(2.0), [a], where)
        product = self._apply(operator.mul, [a, b], where)
        if not any(has_logarithm(terms.template) for terms in product.terms):
            return product
        return with_limits(product, self._box(), self.definitions)

    def power(self, base: Operand, exponent: Operand, node: tree.Power, frame: Frame) -> Operand:
        if isinstance(exponent, Expression):
            logarithm = self._function("log", base, "a variable exponent", node.base, frame)
            if isinstance(logarithm, Expression):
                exponent = self.multiplied(exponent, logarithm, frame.where(node))
            else:
                exponent = exponent.times(logarithm)
            return self._function("exp", exponent, "exp", node, frame)
        if isinstance(base, Expression):
            hint = f"an exponent on a variable is from -{MOST_EXPONENT:,} to {MOST_EXPONENT:,}"
            small = np.abs(exponent) <= MOST_EXPONENT
            self.scope.require(small, frame, node.exponent, "this exponent is too large", hint)
            return self.checked(self._raised(base, exponent, "the power", node, frame), node, frame)
        self.scope.require((base != 0) | (exponent >= 0), frame, node, "division by zero")
        real = (base >= 0) | (exponent == np.round(exponent))
        self.scope.require(real, frame, node, "a negative number has no fractional power")
        result = base**exponent
        self.scope.require(np.isfinite(result) | np.isinf(base), frame, node, "this number is too large")
        return result

    def _raised(
        self, base: Expression, exponent: Floats, what: str, node: tree.Node, frame: Frame
    ) -> Expression:
        fractional = exponent != np.round(exponent)
        mixed = fractional & (len(np.unique(exponent[fractional])) > 4)
        where, parts = frame.where(node), [Expression(np.zeros(frame.size))]
        for rows in partition([mixed, np.where(mixed, np.sign(exponent), exponent)]):
            power, own = float(exponent[rows[0]]), base.take(rows)
            if fractional[rows[0]] or power < 0:
                least = 0.0 if fractional[rows[0]] else -np.inf
                self._restrict(what, own, least, np.inf, power < 0, rows, node, frame)
            if mixed[rows[0]]:
                part = self._apply(functions.power, [own, Expression(exponent[rows])], where[rows])
            else:
                part = own if power == 1 else self._apply(_power(power), [own], where[rows])
            parts.append(part.into(rows, frame.size))
        return total(parts)

    def check_call(self, node: tree.Call) -> None:
        if node.name in ("min", "max"):
            if len(node.arguments) < 2:
                raise ModelError(f"'{node.name}' takes two or more arguments, or a 'for'", node.where)
        elif node.name not in functions.FUNCTIONS:
            on_data = [*rounding.FORMS, *order.COUNTS, *order.ELEMENTS, *SHAPES, "likely"]
            hint = suggestion(node.name, [*functions.FUNCTIONS, "min", "max", "piecewise", *on_data])
            if node.name in ("len", "size", "count"):
                hint = "'card(S)' is the number of elements of a set"
            if node.name in ("any", "all"):
                raise ModelError(
                    f"'{node.name}' takes a 'for', as in '{node.name}(p[i] > 0 for i in I)'", node.where
                )
            if node.name == "ln":
                hint = "'log' is the natural logarithm"
            if self.scope.kind(node.name):
                hint = f"write '{node.name}[...]' for a subscript, or '{node.name}*(...)' for a product"
            raise ModelError(f"there is no function '{node.name}'", node.where, hint)
        elif len(node.arguments) != 1:
            raise ModelError(f"'{node.name}' takes one argument", node.where)

    def call(self, arguments: Sequence[Operand], node: tree.Call, frame: Frame) -> Operand:
        if node.name in functions.FUNCTIONS:
            return self._function(node.name, arguments[0], node.name, node, frame)
        owner = np.tile(np.arange(frame.size), len(arguments))
        stacked = stack([as_expression(argument) for argument in arguments])
        if any(isinstance(argument, Expression) for argument in arguments):
            return self.extreme(stacked, owner, node, frame)
        return self.extreme(stacked.constant, owner, node, frame)

    def _without_poles(self, argument: Operand, where: Ints) -> Expression:
        """Of the same sign: `n` or `d` for `n/d`, if the other's sign is known. A pole may have a limit."""
        box = self._box()
        if not isinstance(argument, Expression) or not (rows := near_pole(argument, *box)).any():
            return as_expression(argument)
        n, d = (self._apply(part, [argument], where) for part in (_numerator, _denominator))
        (n_low, n_high), (d_low, d_high) = (ranges(each, *self._box()) for each in (n, d))
        by_n = rows * np.select([d_low >= 0, d_high <= 0], [1.0, -1.0])
        by_d = rows * np.select([n_low > 0, n_high < 0], [1.0, -1.0]) * (by_n == 0)
        return total([n.times(by_n), d.times(by_d), argument.times((by_n == 0) & (by_d == 0))]).combined()

    def _box(self) -> Interval:
        unknown = np.full(self.column_count - len(self.box[0]), np.inf)
        return np.r_[self.box[0], -unknown], np.r_[self.box[1], unknown]

    def _function(self, name: str, argument: Operand, what: str, node: tree.Node, frame: Frame) -> Operand:
        atom = functions.FUNCTIONS[name]
        if atom.domain != "real":
            rows, nonzero = np.arange(frame.size), atom.domain == "positive"
            signed = self._without_poles(argument, frame.where(node)) if nonzero else as_expression(argument)
            self._restrict(what, signed, 0.0, np.inf, nonzero, rows, node, frame)
        if isinstance(argument, Expression):
            return self.checked(self._apply(atom.form, [argument], frame.where(node)), node, frame)
        result = atom.value(argument)
        self.scope.require(~np.isinf(result) | np.isinf(argument), frame, node, "this number is too large")
        return self.checked(result, node, frame)

    def extreme(
        self, values: Operand, owner: Ints, node: tree.Call | tree.Aggregate, frame: Frame
    ) -> Operand:
        """The largest or smallest of each owner's values. Expressions meet in pairs, as in a tournament."""
        counts = np.bincount(owner, minlength=frame.size)
        self.scope.require(counts > 0, frame, node, f"there is nothing to take the '{node.name}' of")
        sign = 1.0 if node.name == "max" else -1.0
        if not isinstance(values, Expression):
            return sign * largest(owner, sign * values, frame.size)
        left = values.times(sign).take(np.argsort(owner, kind="stable"))
        while len(left) > frame.size:
            owner, rank = runs(counts)
            second = np.flatnonzero(rank % 2 == 1)
            bye = np.flatnonzero((rank % 2 == 0) & (rank == counts[owner] - 1))
            pair = [left.take(second - 1), left.take(second)]
            winners = self._apply(functions.maximum, pair, frame.where(node)[owner[second]])
            left = stack([winners, left.take(bye)]).take(np.argsort(np.concatenate([second, bye])))
            counts = (counts + 1) // 2
        return left.times(sign)

    def piecewise(
        self, argument: Operand, points: tuple[Floats, Floats], node: tree.Call, frame: Frame
    ) -> Operand:
        """A line through the first two points, and a hinge `max(x - xk, 0)` for each change of slope."""
        (xs, ys), where, value = points, frame.where(node), as_expression(argument).combined()
        self._restrict("piecewise", value, xs[0], xs[-1], False, np.arange(frame.size), node, frame)
        slopes = np.diff(ys, axis=0) / np.diff(xs, axis=0)
        bends = np.diff(slopes, axis=0)
        line = value.plus(-xs[0]).times(slopes[0]).plus(ys[0])
        if not isinstance(argument, Expression):
            hinged: Floats = line.constant + (bends * np.maximum(argument - xs[1:-1], 0)).sum(axis=0)
            return hinged
        owner = np.tile(np.arange(frame.size), len(bends))
        beyond = self._compact(value, where).take(owner).plus(-xs[1:-1].ravel())
        hinges = self._apply(functions.maximum, [beyond, Expression(np.zeros(len(owner)))], where[owner])
        return line + hinges.times(bends.ravel()).into(owner, frame.size)

    def _restrict(
        self,
        what: str,
        argument: Expression,
        lower: Floats | float,
        upper: Floats | float,
        nonzero: bool,
        rows: Ints,
        node: tree.Node,
        frame: Frame,
    ) -> None:
        """Checks the arguments that are numbers now, and records the domain of the others."""
        argument, low, high = argument.combined(), np.full(len(rows), lower), np.full(len(rows), upper)
        varying: Flags = bulk(argument) > 0
        number = argument.constant
        wrong = ~varying & ((number < low) | (number > high) | (nonzero & (number == 0)))
        if wrong.any():
            message = f"{what} is undefined for {number[wrong][0]:g}"
            raise self.scope.failure(
                rows[wrong][0], frame, node, "division by zero" if what == "division" else message
            )
        if varying.any():
            kept = np.flatnonzero(varying)
            where = frame.where(node)[rows[kept]]
            # Whether a logarithm of 0 has a value depends on the term around it.
            divisor = nonzero and what in ("division", "the power")
            self.domains.add(
                Domain(what, argument.take(kept), low[kept], high[kept], divisor, where), rows[kept]
            )

    def _apply(
        self, operation: Callable[..., Template], arguments: list[Expression], where: Ints
    ) -> Expression:
        result = composed(operation, [self._compact(each.combined(), where) for each in arguments], where)
        for terms in result.terms:
            if _largest_exponent(terms.template) > MOST_MERGED_EXPONENT:
                hint = f"powers of a variable may combine to an exponent of {MOST_MERGED_EXPONENT:,} at most"
                raise ModelError("this makes an exponent that is too large", terms.where[0], hint)
        if self.definitions and result.column.max(initial=0) >= self.definitions[0].columns[0]:
            for definition in reversed(self.definitions):  # Defined columns belong in nonlinear terms only.
                result = substituted(result, definition)
        return result

    def _compact(self, value: Expression, where: Ints) -> Expression:
        if not (finite := np.isfinite(value.constant)).all():
            raise ModelError("a number in this expression is infinite", where[finite.argmin()])
        sizes = bulk(value)
        if not (sizes > _BULKY).any():
            return value
        bulky = sizes > np.where(in_one_column(value), _BULKY_IN_ONE_VARIABLE, _BULKY)
        if not bulky.any():
            return value
        rows = np.flatnonzero(bulky)
        columns = self.column_count + np.arange(len(rows))
        self.column_count += len(rows)
        self.definitions.append(Definition(columns, value.take(rows), where[rows]))
        self.budget.spend(term_count(self.definitions[-1].value), where[rows[0]])
        return (value.times(~bulky) + of_columns(columns).into(rows, len(value))).combined()


@lru_cache(CACHED)
def _largest_exponent(template: Template) -> float:
    own = abs(float(template.exp)) if template.is_Pow and template.exp.is_Number else 0.0
    return max([own, *map(_largest_exponent, template.args)])


def _numerator(template: Template) -> Template:
    return template.as_numer_denom()[0]


def _denominator(template: Template) -> Template:
    return template.as_numer_denom()[1]


@cache
def _power(exponent: float) -> Callable[[Template], Template]:
    halves = 2 * exponent
    number = sympy.Rational(int(halves), 2) if halves.is_integer() else sympy.Float(exponent)

    def raised(base: Template) -> Template:
        if base.is_Pow and base.exp.is_even and not exponent.is_integer():
            return functions.absolute(base.base) ** (base.exp * number)  # This form shows the kink.
        return base**number

    return raised
