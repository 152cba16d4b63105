"""A planted model: its parts, its text, and whether a point satisfies it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

from .features import Features
from .formula import Formula, Number, Point, Undefined, digits, pairs, size, text, value

TOLERANCE = 2e-6
"""Twice the manual's, because the judge and the compiler may split a row into terms differently."""
ROUNDING = 1e-9
"""The share of its size by which a rounded value must clear a row to be known to satisfy it."""


@dataclass(frozen=True)
class Variable:
    """Formulas use `x`. The text declares `scale*x + shift`, so that an offset earns no tolerance."""

    name: str
    lower: Number
    upper: Number
    integer: bool = False
    shift: Fraction = Fraction(0)
    scale: Fraction = Fraction(1)
    equals: Formula | None = None
    """What the rows, or a follower, make it equal to."""
    follows: bool = False
    or_zero: bool = False
    """Its range does not hold 0, and may be empty."""

    @property
    def binary(self) -> bool:
        return self.integer and (self.lower, self.upper, self.shift) == (0, 1, 0)

    @property
    def family(self) -> str:
        return self.name.partition("[")[0]

    def declaration(self) -> str:
        name = self.family + "[I]" * ("[" in self.name)
        low, high = (self.scale * bound + self.shift for bound in (self.lower, self.upper))
        if self.binary:
            return f"var {name} binary"
        bounds = {
            (True, True): f" in [{digits(low)}, {digits(high)}]",
            (True, False): f" >= {digits(low)}",
            (False, True): f" <= {digits(high)}",
            (False, False): "",
        }
        kind, zero = " integer" if self.integer else "", " or 0" if self.or_zero else ""
        return f"var {name}{kind}{bounds[math.isfinite(low), math.isfinite(high)]}{zero}"

    def distance(self, x: Number) -> Number:
        """How far `x` is from the values that its bounds allow."""
        outside = max(self.lower - x, x - self.upper, 0)
        return min(outside, abs(x)) if self.or_zero else outside


@dataclass(frozen=True)
class Row:
    formula: Formula
    lower: Number = -math.inf
    upper: Number = math.inf
    role: str = "constraint"
    """Or `definition`, which holds by construction; or `follower`; or `answer`, which is implied and not written."""
    unit: Fraction = Fraction(1)
    """The text multiplies both sides by it."""

    def comparison(self, spell: Callable[[str], str] = str) -> str:
        formula = text(self.unit * self.formula, spell)
        lower, upper = digits(self.unit * self.lower), digits(self.unit * self.upper)
        if self.lower == self.upper:
            return f"{formula} == {lower}"
        if self.upper == math.inf:
            return f"{formula} >= {lower}"
        return f"{lower} <= {formula} <= {upper}" if math.isfinite(self.lower) else f"{formula} <= {upper}"


@dataclass(frozen=True)
class Choice:
    """All the rows of some alternative hold. Only that one's terms need be defined."""

    alternatives: tuple[tuple[Row, ...], ...]
    implies: bool = False
    """Whether the first of two alternatives fixes a binary, and is written as the opposite premise."""

    def text(self, spell: Callable[[str], str] = str) -> str:
        written = [" and ".join(row.comparison(spell) for row in rows) for rows in self.alternatives]
        if self.implies:
            (test,) = self.alternatives[0]
            return f"{test.formula.detail} == {1 - test.lower} implies {written[1]}"
        return " or ".join(written)


@dataclass(frozen=True)
class Goal:
    form: str
    """`minimize`, `maximize`, `>~`, `<~`, `~=`, `membership`, `>=`, `<=` or `==`."""
    formula: Formula
    levels: tuple = ()
    """The aspiration and the limit; a trapezoid's four corners; the points; or a crisp goal's target."""
    shape: str | int = "linear"
    """Or `hyperbolic`, or an exponential's argument."""
    weight: Fraction | None = None
    priority: int = 1
    atleast: Fraction = Fraction(0)
    constant: Fraction = Fraction(0)
    """Written on both the formula and its levels."""
    best_at: Formula | None = None
    """An affine formula that is 0 exactly where the goal is at its best, as it is at the planted point."""

    @property
    def span(self) -> float:
        """The distance between its furthest levels."""
        levels = [x for x, _ in self.levels] if self.form == "membership" else self.levels
        return float(max(levels) - min(levels)) if levels else 0.0

    @property
    def objective(self) -> bool:
        return self.form in ("minimize", "maximize")

    def statement(self, name: str, formula: str, ranked: bool) -> str:
        if self.form == "membership":
            aim = f" membership {pairs(tuple((x + self.constant, m) for x, m in self.levels))}"
        elif self.objective and self.levels:
            aim = " aspiration {} limit {}".format(*(digits(level + self.constant) for level in self.levels))
        else:
            pattern = {
                0: "",
                1: " {form} {0}",
                2: " {form} {0} limit {1}",
                4: " ~= [{1}, {2}] limits {0}, {3}",
            }
            levels = [digits(level + self.constant) for level in self.levels]
            aim = pattern[len(levels)].format(*levels, form=self.form)
            if len(levels) == 4 and levels[1] == levels[2]:
                aim = " ~= {1} limits {0}, {3}".format(*levels)
        shape = self.shape if isinstance(self.shape, str) else f"exponential({self.shape})"
        return (
            f"{self.form if self.objective else 'goal'} {name}: {formula}{aim}"
            + ("" if shape == "linear" else f" shape {shape}")
            + ("" if self.weight is None else f" weight {digits(self.weight)}")
            + (f" priority {self.priority}" if ranked else "")
            + (f" atleast {digits(self.atleast)}" if self.atleast else "")
        )


@dataclass(frozen=True)
class Planted:
    kind: str
    variables: tuple[Variable, ...]
    rows: tuple[Row, ...]
    goals: tuple[Goal, ...]
    point: Point = field(hash=False)
    method: str = ""
    """Empty for a lone objective."""
    levels_range: bool = False
    data: tuple[str, ...] = ()
    follower: Goal | None = None
    choices: tuple[Choice, ...] = ()
    rule: str = ""
    """How fuzzy numbers are read."""
    features: Features = field(default_factory=dict, compare=False)

    def text(self) -> str:
        families = {variable.family: variable for variable in self.variables}

        def spell(name: str) -> str:
            variable = families[name.partition("[")[0]]
            name = f"({name} - {digits(variable.shift)})" if variable.shift else name
            return f"({name}/{digits(variable.scale)})" if variable.scale != 1 else name

        def aim(goal: Goal, name: str) -> str:
            return goal.statement(
                name, text(goal.formula + goal.constant, spell), self.method == "preemptive"
            )

        lets = {node.detail: node.args[0] for node in self.nodes() if node.op == "let"}
        lines = [*self.data, *(v.declaration() for v in families.values() if not v.follows)]
        lines += [f"let {name} = {text(formula, spell)}" for name, formula in lets.items()]
        inner = [v.declaration() for v in families.values() if v.follows]
        for k, row in enumerate(self.rows):
            if row.role != "answer":
                (inner if row.role == "follower" else lines).append(
                    f"constraint c{k}: {row.comparison(spell)}"
                )
        lines += [f"constraint choice{k}: {choice.text(spell)}" for k, choice in enumerate(self.choices)]
        if self.rule:
            lines.append(f"fuzzy {self.rule}")
        lines += [aim(goal, f"g{k}") for k, goal in enumerate(self.goals)]
        if self.follower:
            lines += ["follower {", *(f"  {line}" for line in [*inner, aim(self.follower, "own")]), "}"]
        elif self.method:
            lines.append(f"solve {self.method}{' levels range' * self.levels_range}")
        return "\n".join([*lines, ""])

    def nodes(self) -> Iterator[Formula]:
        for formula in self.formulas():
            yield from formula.nodes()

    def formulas(self) -> list[Formula]:
        offered = [row for choice in self.choices for rows in choice.alternatives for row in rows]
        return [part.formula for part in (*self.rows, *offered, *self.goals, self.follower) if part]

    @property
    def linear(self) -> bool:
        return all(formula.linear for formula in self.formulas())

    def discrete(self, point: Point) -> set[str]:
        """The variables that cannot move a little: the integers, and those that have chosen their 0."""
        return {v.name for v in self.variables if v.integer or (v.or_zero and abs(point[v.name]) < 1e-3)}

    def written(self, point: Point) -> dict[str, float]:
        """The point in the units of the text."""
        return {v.name: float(v.scale * point[v.name] + v.shift) for v in self.variables}

    def read(self, reported: Mapping[str, float]) -> dict[str, Number]:
        """The inverse of `written`."""
        return {v.name: (Fraction(reported[v.name]) - v.shift) / v.scale for v in self.variables}

    def completed(self, point: Point) -> dict[str, Number] | None:
        """The point with its dependent variables worked out, if it then surely satisfies the model exactly."""
        point = dict(point)
        try:
            for v in self.variables:
                x = point[v.name] = value(v.equals, point) if v.equals else point[v.name]
                if v.distance(x) or (v.integer and x % 1):
                    return None
            for row in self.rows:
                if row.role == "constraint" and not surely(row.formula, point, row.lower, row.upper):
                    return None
            for goal in self.goals:
                value(goal.formula, point)
        except ArithmeticError:
            return None
        chosen = (any(_surely_all(rows, point) for rows in choice.alternatives) for choice in self.choices)
        return point if all(chosen) else None

    def tolerance(self, formula: Formula, point: Point) -> float:
        """By how much a value may be off. Constants and the terms of integers earn only their rounding."""
        whole = {v.name for v in self.variables if v.integer}
        moving = [size(term, point) for term in formula.terms if term.names() - whole]
        allowed = TOLERANCE * max([1, *moving]) + 4 * math.ulp(size(formula, point))
        here, names = value(formula, point, lenient=True), formula.names()
        for v in self.variables:
            # Doubles are sparse at an offset, and a root magnifies their spacing at the edge of its domain.
            if not v.integer and v.name in names:
                step = Fraction(4 * math.ulp(abs(v.shift) + max(abs(point[v.name] * v.scale), 1))) / v.scale
                for moved in (point[v.name] - step, point[v.name] + step):
                    try:
                        allowed += abs(value(formula, {**point, v.name: moved}, lenient=True) - here)
                    except ArithmeticError:
                        continue
        return allowed

    def breach(self, point: Point) -> str:
        """What a reported point breaks by more than the tolerance, if anything."""
        for v in self.variables:
            x = point[v.name]
            if (by := v.distance(x)) > TOLERANCE * max(1, abs(x), 1 / v.scale):
                return f"a bound of {v.name} by {float(by):.3g}"
        try:
            for row in self.rows:
                if by := self._excess(row, point):
                    return f"'{row.comparison()}' by {by:.3g}"
            for goal in self.goals:
                self._value(goal.formula, point)
        except ArithmeticError:
            return "the domain of a function"
        return next((f"'{each.text()}'" for each in self.choices if not self.holding(each, point)), "")

    def holding(self, choice: Choice, point: Point) -> list[tuple[Row, ...]]:
        """The alternatives that a reported point satisfies within the tolerance."""
        found = []
        for rows in choice.alternatives:
            with suppress(ArithmeticError):
                if not any(self._excess(row, point) for row in rows):
                    found.append(rows)
        return found

    def _excess(self, row: Row, point: Point) -> float:
        x = self._value(row.formula, point)
        by = float(max(row.lower - x, x - row.upper))
        return by if by > 0 and by > self.tolerance(row.formula, point) else 0.0

    def _value(self, formula: Formula, point: Point) -> Number:
        """A lenient value, but a logarithm of variables that cannot move gets no tolerance at its pole."""
        discrete = self.discrete(point)
        for node in formula.nodes():
            if node.op == "log" and node.names() <= discrete and value(node.args[0], point, True) <= 0:
                raise Undefined
        return value(formula, point, lenient=True)


def surely(formula: Formula, point: Point, lower: Number, upper: Number) -> bool:
    x = value(formula, point)
    if not lower <= x <= upper:
        return False
    return isinstance(x, Fraction) or min(x - lower, upper - x) >= ROUNDING * max(1, size(formula, point))


def _surely_all(rows: tuple[Row, ...], point: Point) -> bool:
    try:
        return all(surely(row.formula, point, row.lower, row.upper) for row in rows)
    except ArithmeticError:
        return False
