"""Formulas as trees: their text, their values, and rough ranges that help to build well-posed models.

A value is a `Fraction` as long as it is exact, and a `float` once it has been rounded.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Context
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from typing import Any

Number = Fraction | float
Point = Mapping[str, Number]

_EDGE = 2e-6
"""How far a reported point may be outside a domain, and how far inside a rounded argument must be."""
_EXACTLY = {("exp", 0): 1, ("log", 1): 0, ("sin", 0): 0, ("cos", 0): 1, ("tanh", 0): 0, ("atan", 0): 0}


class Undefined(ArithmeticError):
    """The point is outside the domain of a function."""


@dataclass(frozen=True)
class Formula:
    op: str
    args: tuple[Formula, ...] = ()
    detail: Any = None
    """A number, a name, an exponent, the corners of a `piecewise`, the function and body of a `for`, or a
    fuzzy number's corners with the weights that the rule gives them."""
    low: float = -math.inf
    high: float = math.inf

    def __add__(self, other: Formula | Number) -> Formula:
        other = number(other)
        if other.op == "number" and other.detail == 0:
            return self
        return Formula("+", self.terms + other.terms, None, self.low + other.low, self.high + other.high)

    def __sub__(self, other: Formula | Number) -> Formula:
        return self + (-1 * other)

    def __mul__(self, other: Formula) -> Formula:
        ends = [a * b if a and b else 0.0 for a in (self.low, self.high) for b in (other.low, other.high)]
        return Formula("*", (self, other), None, min(ends), max(ends))

    def __rmul__(self, factor: Number) -> Formula:
        return self if factor == 1 else number(factor) * self

    def __truediv__(self, other: Formula) -> Formula:
        product = self * other**-1
        return Formula("/", (self, other), None, product.low, product.high)

    def __pow__(self, exponent: Number) -> Formula:
        low, high = self.low, self.high
        if exponent % 1:
            low, high = max(low, 0.0), max(high, 0.0)
        xs = [low, high, *[0.0] * (low < 0 < high)]
        ends = [x ** float(exponent) if x or exponent > 0 else math.inf for x in xs]
        return Formula("^", (self,), Fraction(exponent), min(ends), max(ends))

    @property
    def reach(self) -> float:
        return max(-self.low, self.high)

    @property
    def terms(self) -> tuple[Formula, ...]:
        return self.args if self.op == "+" else (self,)

    @property
    def linear(self) -> bool:
        if self.op == "*" and all(arg.names() for arg in self.args):
            return False
        return self.op in ("number", "variable", "+", "*", "fuzzy") and all(arg.linear for arg in self.args)

    def nodes(self) -> Iterator[Formula]:
        yield self
        for arg in self.args:
            yield from arg.nodes()

    def names(self) -> set[str]:
        return {node.detail for node in self.nodes() if node.op == "variable"}


def number(x: Formula | Number) -> Formula:
    return x if isinstance(x, Formula) else Formula("number", (), Fraction(x), float(x), float(x))


def total(parts: list[Formula]) -> Formula:
    return reduce(operator.add, parts)


def call(name: str, *args: Formula) -> Formula:
    low, high = args[0].low, args[0].high
    if name in ("min", "max"):
        pick = min if name == "min" else max
        low, high = pick(a.low for a in args), pick(a.high for a in args)
    elif name in ("sin", "cos", "tanh"):
        low, high = -1.0, 1.0
    elif name == "atan":
        low, high = math.atan(low), math.atan(high)
    elif name == "abs":
        low, high = max(low, -high, 0.0), args[0].reach
    elif name == "log":
        low, high = (math.log(x) if x > 0 else -math.inf for x in (low, high))
    elif name == "sqrt":
        low, high = (math.sqrt(max(x, 0)) for x in (low, high))
    else:
        low, high = (math.exp(min(x, 100)) for x in (low, high))
    return Formula(name, args, None, low, high)


def piecewise(argument: Formula, corners: list[tuple[Fraction, Fraction]]) -> Formula:
    heights = [float(y) for _, y in corners]
    return Formula("piecewise", (argument,), tuple(corners), min(heights), max(heights))


def entropy(u: Formula, w: Formula, power: Fraction) -> Formula:
    """`u^power*log(u/w)` for a positive `w`, which is 0 where `u` is."""
    top = max(u.high, 1.0)
    reach = top ** float(power) * (math.log(top) + abs(math.log(w.low)) + abs(math.log(w.high))) + 1
    return Formula("entropy", (u, w), power, -reach, reach)


def fuzzy(multiplier: Formula, corners: tuple[Fraction, ...], weights: tuple[Fraction, ...]) -> Formula:
    """A fuzzy number times a crisp formula, whose value is the weighted mean of that product's corners."""
    reach = multiplier.reach * float(max(map(abs, corners)))
    return Formula("fuzzy", (multiplier,), (corners, weights), -reach, reach)


def spelt(op: str, detail: Any, meaning: Formula) -> Formula:
    """A `let` or a `for`, which is written in short and evaluated in full."""
    return Formula(op, (meaning,), detail, meaning.low, meaning.high)


def digits(x: Number) -> str:
    """Every digit, so that the text says exactly what the evaluator uses."""
    if math.isinf(x):
        return str(x)
    x = Fraction(x)
    written = format(Context(prec=200).divide(x.numerator, x.denominator), "f")
    assert Fraction(written) == x, x
    return written


def pairs(corners: tuple[tuple[Fraction, Fraction], ...]) -> str:
    return "[" + ", ".join(f"({digits(x)}, {digits(y)})" for x, y in corners) + "]"


def text(formula: Formula, spell: Callable[[str], str] = str) -> str:
    def within(node: Formula, *looser: str) -> str:
        written = text(node, spell)
        op = "*" if node.op in ("entropy", "fuzzy") else node.op
        return f"({written})" if op in looser or (written[0] == "-" and "*" in looser) else written

    op, args, detail = formula.op, formula.args, formula.detail
    match op:
        case "number":
            return digits(detail)
        case "variable":
            return spell(detail)
        case "let" | "parameter":
            return detail
        case "for":
            return f"{detail[0]}({text(detail[1], spell)} for i in I)"
        case "+":
            return " + ".join(text(arg, spell) for arg in args).replace("+ -", "- ").replace("- 1*", "- ")
        case "*" | "/":
            return within(args[0], "+") + op + within(args[1], "+", "*", "/")
        case "^":
            return f"{within(args[0], '+', '*', '/', '^')}^{within(number(detail), '*')}"
        case "entropy":
            u, w = args
            return text((u if detail == 1 else u**detail) * call("log", u if w.detail == 1 else u / w), spell)
        case "fuzzy":
            a, b, c, d = map(digits, detail[0])
            written = f"triangular({a}, {b}, {d})" if b == c else f"trapezoidal({a}, {b}, {c}, {d})"
            if (a, c) == (b, d):
                written = f"interval({a}, {d})"
            return f"{written}*{within(args[0], '+', '*', '/')}"
        case "piecewise":
            return f"piecewise({text(args[0], spell)}, {pairs(detail)})"
    return f"{op}({', '.join(text(arg, spell) for arg in args)})"


def value(formula: Formula, point: Point, lenient: bool = False) -> Number:
    """A `lenient` value takes an argument just outside a domain to be on its edge, and a pole to be very near."""
    op, detail = formula.op, formula.detail
    if op == "number":
        return detail
    if op == "variable":
        return point[detail]
    xs = [value(arg, point, lenient) for arg in formula.args]
    x = xs[0]
    match op:
        case "let" | "for":
            return x
        case "+":
            return sum(xs[1:], x)
        case "*":
            return x * xs[1]
        case "/":
            return x / xs[1]
        case "abs":
            return abs(x)
        case "min" | "max":
            chosen = min(xs) if op == "min" else max(xs)
            return float(chosen) if any(isinstance(each, float) for each in xs) else chosen
        case "^" if detail.denominator == 1:
            return (x or 1e-100 if lenient and detail < 0 else x) ** int(detail)
        case "fuzzy":
            return sum(map(operator.mul, sorted(corner * x for corner in detail[0]), detail[1]))
        case "entropy":
            x = _inside(x, Fraction(0), math.inf, formula, point, lenient)
            if xs[1] <= 0:
                raise Undefined
            return x * 0 if x in (0, xs[1]) else float(x) ** float(detail) * math.log(x / xs[1])
        case "piecewise":
            return along(detail, _inside(x, detail[0][0], detail[-1][0], formula, point, lenient))
        case "^" | "sqrt" | "log":
            x = _inside(x, Fraction(0), math.inf, formula, point, lenient)
            if x == 0 and (op == "log" or (op == "^" and detail < 0)):
                if not lenient:
                    raise Undefined
                x = 1e-300 if op == "log" else 1e-100
            if op != "log":
                return _power(x, detail or Fraction(1, 2))
    if isinstance(x, Fraction) and (op, x) in _EXACTLY:
        return Fraction(_EXACTLY[op, x])
    return getattr(math, op)(x)


def folded(formula: Formula, held: Point) -> Formula:
    """With a number for each part whose variables are all held, and each `let` written out."""
    if formula.names() <= held.keys():
        return number(float(value(formula, held, lenient=True)))
    args = tuple(folded(arg, held) for arg in formula.args)
    if formula.op == "+":
        constant = sum(value(arg, held, lenient=True) for arg in formula.args if arg.names() <= held.keys())
        return total([arg for arg in args if arg.names()]) + float(constant)
    return args[0] if formula.op == "let" else replace(formula, args=args)


def along(corners: tuple[tuple[Fraction, Fraction], ...], x: Number) -> Number:
    (a, first), (b, last) = next(pair for pair in pairwise(corners) if x <= pair[1][0])
    return first + (last - first) * (x - a) / (b - a)


def _inside(x: Number, low: Number, high: Number, formula: Formula, point: Point, lenient: bool) -> Number:
    outside = max(low - x, x - high)
    if lenient and outside > 0:
        if outside > _EDGE * max(1, size(formula.args[0], point)):
            raise Undefined
        return min(max(x, low), high)
    if not lenient and outside > (-_EDGE if isinstance(x, float) else 0):
        raise Undefined
    return x


def _power(x: Number, exponent: Fraction) -> Number:
    if isinstance(x, Fraction):
        root = Fraction(float(x) ** (1 / exponent.denominator))
        if root**exponent.denominator == x:
            return root**exponent.numerator
    return float(x) ** float(exponent)


def size(formula: Formula, point: Point) -> float:
    """The largest term, once products and whole powers are multiplied out."""
    if formula.op in ("+", "let", "for", "abs", "min", "max"):
        return max(size(arg, point) for arg in formula.args)
    if formula.op == "fuzzy":
        return size(formula.args[0], point) * float(max(map(abs, formula.detail[0])))
    if formula.op == "*":
        return math.prod(size(arg, point) for arg in formula.args)
    own = abs(float(value(formula, point, lenient=True)))
    if formula.op == "^" and formula.detail in (2, 3, 4):
        return max(own, size(formula.args[0], point) ** int(formula.detail))
    return own
