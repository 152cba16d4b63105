"""Where a template, mostly of one variable, has no value, or where its derivatives' formulas do not describe it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fgpdsl.calculus.evaluation import enclose, evaluate
from fgpdsl.calculus.functions import restrictions
from fgpdsl.calculus.intervals import Interval
from fgpdsl.ir.arrays import Flags, Floats
from fgpdsl.ir.template import Template, derivative


class Singularities(NamedTuple):
    singular: Flags
    """The interval may leave the domain, cross a pole, or hold a cusp as `sqrt(x^2)` has at 0."""
    outside: Flags
    """No point of the interval is in the domain."""


def singularities(template: Template, interval: Interval, parameters: Sequence[Floats]) -> Singularities:
    """An argument that is strictly monotone may be zero at an end of the interval, as in `sqrt(x)` from 0."""
    size = len(interval[0])
    singular, outside = np.zeros(size, bool), np.zeros(size, bool)
    for each in restrictions(template):
        least, most = enclose(each.argument, [interval], parameters, size)
        if each.curved and (touches := (least <= 0) & (most >= 0)).any():
            # Innermost first, so `singular` says whether the argument's own slope can be believed.
            falls, rises = enclose(derivative(each.argument), [interval], parameters, size)
            first, last = (evaluate(each.argument, [end], parameters, size) for end in interval)
            monotone = touches & ((falls > 0) | (rises < 0)) & ~singular & np.isfinite(first + last)
            least = np.where(monotone, np.minimum(first, last), least)
            most = np.where(monotone, np.maximum(first, last), most)
            singular |= touches & ~monotone
        singular |= (least < 0) & (each.nonnegative | (most > 0))
        if each.nonnegative:
            outside |= (most <= 0) if each.nonzero else (most < 0)
    return Singularities(singular | outside, outside)


def divides_by_zero(template: Template, x: Floats, parameters: Sequence[Floats]) -> Flags:
    """There the computed value has an arbitrary sign: `1/x` is +inf at 0, though it falls to -inf before it."""
    found = np.zeros(len(x), bool)
    for each in restrictions(template):
        if not each.nonnegative:
            found |= evaluate(each.argument, [x], parameters, len(x)) == 0
    return found


def has_no_value(template: Template, variables: Sequence[Floats], parameters: Sequence[Floats]) -> Flags:
    """Unlike a root's, the edge of a logarithm's domain is not part of it, so no tolerance reaches past it."""
    found = np.zeros(len(variables[0]), bool)
    for each in restrictions(template):
        if each.nonzero:
            argument = evaluate(each.argument, variables, parameters, len(found))
            found |= (argument <= 0) if each.nonnegative else (argument == 0)
    return found


def linear_edges(template: Template, parameters: Sequence[Floats], size: int) -> Iterator[Floats]:
    """For each restricted argument that is linear, the x at which it is zero."""
    origin = [np.zeros(size)]
    for each in restrictions(template):
        if not each.curved:
            slope = evaluate(derivative(each.argument), origin, parameters, size)
            yield -evaluate(each.argument, origin, parameters, size) / slope + 0.0
