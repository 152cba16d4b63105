"""A model in the making: the point comes first, and every term and row is fitted to it."""

from __future__ import annotations

import math
import operator
import random
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from .formula import Formula, Number, call, fuzzy, number, piecewise, size, spelt, total, value
from .model import ROUNDING, Choice, Goal, Planted, Row, Variable
from .scores import corner_weights

_LARGEST = 2000
"""A term that can be larger is scaled down: the models aim at edges, and are not meant to be hard."""
_OPERATIONS = (
    *("exp", "log", "log", "sqrt", "sqrt", "abs", "sin", "cos", "tanh", "min", "max", "piecewise"),
    *("whole", "whole", "root", "inverse", "*", "*", "/"),
)
_AFFINE = ("number", "variable", "+")


def below(x: Number, grain: int = 4) -> Fraction:
    return Fraction(math.floor(x * grain), grain)


def above(x: Number, grain: int = 4) -> Fraction:
    return -below(-x, grain)


class Draft:
    def __init__(self, seed: int) -> None:
        self.rng = random.Random(seed)
        self.variables: list[Variable] = []
        self.rows: list[Row] = []
        self.point: dict[str, Number] = {}
        self.leaves: list[Formula] = []
        """The variables and lets that terms may use. Each has a finite range."""
        self.data: list[str] = []
        self.choices: list[Choice] = []
        self.rule: tuple[str, Fraction] | None = None
        """The rule for fuzzy numbers and its level, if the model is to have any."""
        self.hair = Fraction(0)
        """How much harder than a round number each aspiration is."""
        self.logarithms: list[Formula] = []
        """The arguments so far of logarithms that only `or 0` or integers keep from their pole."""

    def finished(self, kind: str, goals: list[Goal], **rest: object) -> Planted:
        parts = tuple(self.variables), tuple(self.rows), tuple(goals)
        if self.rule:
            name, level = self.rule
            rest["rule"] = name if name == "expected" else f"{name}({float(level)})"
        return Planted(kind, *parts, self.point, data=tuple(self.data), choices=tuple(self.choices), **rest)

    def pick(self, *choices: Number) -> Fraction:
        return Fraction(self.rng.choice(choices))

    def chance(self, share: float) -> bool:
        return self.rng.random() < share

    def factor(self) -> Fraction:
        return self.pick(1, 1, 1, 2, 3, 5, 0.5, 0.25, 1.5) * self.pick(1, -1)

    def at(self, formula: Formula) -> Number:
        return value(formula, self.point)

    def some(self, variable: Variable) -> Number:
        """A value that its bounds allow, often at one of them."""
        if variable.or_zero and (variable.lower > variable.upper or self.chance(0.4)):
            return Fraction(0)
        grain = 1 if variable.integer else 4
        inner = self.rng.randint(int(variable.lower * grain), int(variable.upper * grain)) / grain
        return self.pick(variable.lower, variable.upper, inner, inner, inner)

    def declare(self, variable: Variable, x: Number | None = None) -> Formula:
        self.variables.append(variable)
        self.point[variable.name] = self.some(variable) if x is None else x
        ends = [variable.lower, variable.upper, *([0] if variable.or_zero else [])]
        return Formula("variable", (), variable.name, float(min(ends)), float(max(ends)))

    def variable(self) -> None:
        """Some have no declared bound on a side, and a row in its place."""
        integer, lower = self.chance(0.25), self.pick(0, 0, 0, 1, -1, -2, -4)
        upper = lower + self.pick(0, 1, 1, 2, 3, 4, 4, 6, 8, 10)
        if integer and self.chance(0.4):
            lower, upper = Fraction(0), Fraction(1)
        x = self.declare(Variable(f"x{len(self.variables)}", lower, upper, integer))
        self.leaves.append(x)
        if self.chance(0.15):
            self.variables[-1] = replace(self.variables[-1], upper=math.inf)
            self.rows.append(Row(x, upper=upper))
            if self.chance(0.4):
                self.variables[-1] = replace(self.variables[-1], lower=-math.inf)
                self.rows.append(Row(x, lower=lower))

    def dependent(self, formula: Formula) -> None:
        """A free variable that an equation ties to the formula."""
        variable = Variable(f"z{len(self.variables)}", -math.inf, math.inf, equals=formula)
        z = self.declare(variable, self.at(formula))
        self.rows.append(Row(formula - z, 0, 0, "definition"))
        self.leaves.append(replace(z, low=formula.low, high=formula.high))

    def let(self, formula: Formula) -> None:
        self.leaves.append(spelt("let", f"e{len(self.leaves)}", formula))

    def require(self, formula: Formula, relation: str = "", loose: float = 0.5) -> None:
        """A row that the point satisfies loosely, tightly or exactly."""
        relation = relation or self.rng.choice(["<=", "<=", "<=", ">=", ">=", ">=", "==", "between"])
        low = high = x = self.at(formula)
        if isinstance(x, float) or 10**12 % x.denominator:
            margin = 4 * ROUNDING * max(1, size(formula, self.point))
            grain = 2**10 if relation == "==" else self.rng.choice([2**4, 2**10, 2**20])
            low, high = below(x - margin, grain), above(x + margin, grain)
        if relation != "==" and self.chance(loose):
            low, high = low - self.pick(0.25, 1, 3), high + self.pick(0.25, 1, 3)
        formula = self.blurred(formula, {"<=": 1, ">=": -1}.get(relation, 0))
        self.rows.append(
            Row(formula, -math.inf if relation == "<=" else low, math.inf if relation == ">=" else high)
        )

    def alternative(self, formula: Callable[[], Formula], holds: bool) -> tuple[Row, ...]:
        """A row with those that guard its terms, fitted to the point if it `holds`, and else to another."""
        point, rows, self.rows = self.point, self.rows, []
        if not holds:
            self.point = {v.name: point[v.name] if v.equals else self.some(v) for v in self.variables}
        self.require(formula(), self.rng.choice(["<=", "<=", ">=", ">=", ""]))
        self.point, self.rows, own = point, rows, self.rows
        return tuple(own)

    def blurred(self, formula: Formula, sign: int, objective: bool = False) -> Formula:
        """One term gets a fuzzy coefficient, which the rule reads as 1 at the point.

        `sign` is 1 where the formula is wanted small, -1 where large, and 0 where it has two sides.
        """
        if not self.rule or not (sign or self.rule[0] == "expected"):
            return formula
        name, level = self.rule
        weights = corner_weights("expected" if objective and name == "jimenez" else name, level)[:: sign or 1]
        terms = list(formula.terms)
        k = self.rng.choice([k for k, term in enumerate(terms) if term.reach < 1e4] or [0])
        spread = self.rng.choice([(0, 1, 1, 3), (0, 2, 2, 3), (0, 1, 2, 4), (0, 0, 2, 2)])
        read = sum(map(operator.mul, spread if self.at(terms[k]) >= 0 else spread[::-1], weights))
        terms[k] = fuzzy(terms[k], tuple(1 + (corner - read) / 4 for corner in spread), weights)
        return replace(total(terms), low=-2 * formula.reach, high=2 * formula.reach)

    def affine(self, most: int = 2) -> Formula:
        chosen = self.rng.sample(self.leaves, self.rng.randint(1, min(most, len(self.leaves))))
        return total([self.factor() * leaf if self.chance(0.6) else leaf for leaf in chosen])

    def sum(self, most: int, nonlinear: float) -> Formula:
        return total(
            [
                self.factor()
                * (self.term(self.rng.choice([1, 1, 1, 2, 2, 3])) if self.chance(nonlinear) else leaf)
                for leaf in self.rng.choices(self.leaves, k=self.rng.randint(1, most))
            ]
        )

    def term(self, depth: int) -> Formula:
        """A formula that has a value at the point, and is bounded wherever the rows hold."""
        if depth == 0:
            return self.affine() + self.pick(0, 0, 0, 1, -1, -2, 0.5)
        inner = self.term(depth - 1)
        name = self.rng.choice(_OPERATIONS)
        return within(self.applied(name, inner, self.rng.randrange(depth)), _LARGEST)

    def applied(self, name: str, u: Formula, depth: int) -> Formula:
        match name:
            case "exp" | "sin" | "cos":
                return call(name, within(u, 6))
            case "abs" | "tanh" | "atan":
                return call(name, u - self.rng.choice([0, below(self.at(u))]))
            case "min" | "max":
                return call(name, u, self.term(depth), *[number(self.factor())] * self.chance(0.3))
            case "log":
                return call(name, self.positive(u))
            case "sqrt":
                return call(name, self.nonnegative(u))
            case "root":
                return self.nonnegative(u) ** self.pick(0.25, 0.5, 0.75, 1.5, 2.5)
            case "whole":
                return within(u, 16) ** self.pick(2, 2, 2, 3, 3, 4, 5)
            case "inverse":
                return self.positive(u, pole=True) ** self.pick(-1, -1, -2, -3, -0.5, -1.5)
            case "*":
                return u * self.term(depth)
            case "/":
                return u / (self.pick(1, 1, -1) * self.positive(self.term(depth), pole=True))
        x = self.at(u)
        first, last = below(x - 1e-3) - self.pick(0, 1, 4), above(x + 1e-3) + self.pick(0, 1, 4)
        if isinstance(x, Fraction) and x == below(x) and self.chance(0.3):
            first = x
        return self.curve(u, first, last)

    def curve(self, u: Formula, first: Fraction, last: Fraction) -> Formula:
        xs = [first + (last - first) * share for share in map(Fraction, (0, 0.25, 0.5, 1))]
        return piecewise(u, [(corner, self.pick(-2, 0, 1, 2, 5)) for corner in xs])

    def nonnegative(self, u: Formula) -> Formula:
        """Shifted so that its range crosses, touches or misses 0. The point may be on the edge."""
        x = self.at(u)
        edge = below(x if isinstance(x, Fraction) else x - 1e-3)
        start = self.rng.choice([edge, edge - 1, 0, below(u.low), below(u.low) - 1])
        return u - min(start, edge)

    def positive(self, u: Formula, pole: bool = False) -> Formula:
        """Kept from 0 by its bounds, or else by a row."""
        if self.chance(0.5) or (pole and any(node.op not in _AFFINE for node in u.nodes())):
            return u - (below(u.low) - self.pick(0.25, 0.5, 1, 2))
        u = u - (below(self.at(u)) - self.pick(0.5, 1, 2))
        if u.low < 0.25:
            by_log = not pole and self.chance(0.6)
            self.rows.append(Row(call("log", u), Fraction(-1)) if by_log else Row(u, Fraction(1, 4)))
        return replace(u, low=max(u.low, 0.25))


def within(formula: Formula, most: float) -> Formula:
    if formula.reach <= most:
        return formula
    return Fraction(1, 2 ** math.ceil(math.log2(formula.reach / most))) * formula
