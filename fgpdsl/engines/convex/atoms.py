"""The convex functions that a cone can hold, each of linear arguments."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fgpdsl.calculus import intervals
from fgpdsl.calculus.evaluation import evaluate
from fgpdsl.calculus.expressions import ranges, values
from fgpdsl.calculus.functions import Atom
from fgpdsl.calculus.intervals import Interval
from fgpdsl.ir.arrays import Floats, Ints, largest, totals
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.template import derivative, variable

Kind = Literal["squares", "norm", "max", "logsumexp", "power", "function"]


@dataclass(frozen=True, eq=False)
class Atoms:
    """`columns[k] >= f(u)`, where `u` is the rows of `argument` whose `owner` is k. Every `f` is convex.

    squares   sum(u^2)          max        max(u)
    norm      sqrt(sum(u^2))    logsumexp  log(sum(exp(u)))
    power     |u|^p for p > 1;  -u^p for 0 < p < 1;  u^p for p < 0
    function  one that has a cone in the table of atoms, negated if it is concave
    """

    kind: Kind
    columns: Ints
    argument: Expression
    owner: Ints
    """Ascending."""
    exponent: Floats
    function: Atom | None = None

    def at(self, point: Floats) -> Floats:
        return self.of(values(self.argument, point))

    @np.errstate(all="ignore")
    def of(self, u: Floats) -> Floats:
        if self.function:
            return self.function.curvature * self.function.value(u)
        size, p = len(self.columns), self.exponent
        found: Floats
        match self.kind:
            case "squares":
                found = totals(self.owner, u * u, size)
            case "norm":
                found = np.sqrt(totals(self.owner, u * u, size))
            case "max":
                found = largest(self.owner, u, size)
            case "logsumexp":
                top = largest(self.owner, u, size)
                rest = np.log(totals(self.owner, np.exp(u - top[self.owner]), size))
                found = np.where(np.isfinite(top), top + rest, top)
            case _:
                found = np.where(p > 1, np.abs(u) ** p, -np.sign(p) * np.maximum(u, 0.0) ** p)
        return found

    @np.errstate(all="ignore")
    def derivatives(self, u: Floats) -> tuple[Floats, Floats]:
        """The first and the second, of a smooth kind. A norm's second lacks its part along the gradient."""
        if self.function:
            first = derivative(self.function.curvature * self.function.form(variable(0)))
            return evaluate(first, [u], (), len(u)), evaluate(derivative(first), [u], (), len(u))
        if self.kind == "squares":
            return 2 * u, np.full(len(u), 2.0)
        value, p = self.of(u), self.exponent
        if self.kind == "norm":
            return u / value[self.owner], 1 / value[self.owner]
        return np.where(u == 0, 0.0, p * value / u), p * (p - 1) * value / u**2

    @np.errstate(all="ignore")
    def over(self, lower: Floats, upper: Floats) -> Interval:
        """The least and the greatest value over a box."""
        low, high = ranges(self.argument, lower, upper)
        if self.function and np.isfinite(self.function.turn):
            return self.of(np.clip(self.function.turn, low, high)), np.maximum(self.of(low), self.of(high))
        if self.kind in ("squares", "norm", "power"):
            even = self.exponent > 1 if self.kind == "power" else True
            least, most = intervals.magnitude((low, high))
            low, high = np.where(even, least, low), np.where(even, most, high)
        first, second = self.of(low), self.of(high)
        least, most = intervals.sound(np.minimum(first, second), np.maximum(first, second))
        return np.where(least == np.inf, -np.inf, least), np.where(most == -np.inf, np.inf, most)
