"""The special points of one-variable terms: kinks, poles and the edges of domains."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import sympy

from fgpdsl.calculus import functions
from fgpdsl.calculus.curves import Curves, subexpression
from fgpdsl.calculus.shape import shape_of, subdivided
from fgpdsl.calculus.support import value_range
from fgpdsl.ir import template as templates
from fgpdsl.ir.arrays import NO_FLOATS, NO_INTS, Flags, Floats, Ints
from fgpdsl.ir.expression import Terms
from fgpdsl.ir.template import CACHED, Template
from fgpdsl.tolerances import ROUNDING

_MOST_ROOTS = 100_000


def kinks(terms: Terms, low: Floats, high: Floats) -> tuple[Ints, Floats]:
    """Each point at which a term's slope may jump, with its term."""
    switches = sorted(templates.derivative(terms.template).atoms(functions.step), key=sympy.default_sort_key)
    found = [(NO_INTS, NO_FLOATS), *(_roots(subexpression(terms, s.args[0]), low, high) for s in switches)]
    return np.concatenate([term for term, _ in found]), np.concatenate([x for _, x in found])


@np.errstate(all="ignore")
def _roots(curves: Curves, low: Floats, high: Floats) -> tuple[Ints, Floats]:
    curve = np.arange(len(curves))
    if not templates.varies(templates.derivative(curves.batches[0].terms.template)):
        x = -curves.at(curve, 0 * low) / curves.at(curve, low, 1)
        inside = (x > low) & (x < high)
        return curve[inside], x[inside] + 0.0
    for _ in range(18):
        cuts = subdivided(low, high, 8)
        curve, low, high = np.repeat(curve, 8), cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
        least, most = curves.over(curve, low, high)
        kept = (least <= 0) & (most >= 0) & (least < most)
        kept &= np.bincount(curve[kept], minlength=len(curves))[curve] <= _MOST_ROOTS
        curve, low, high = curve[kept], low[kept], high[kept]
        if (high - low <= ROUNDING * np.maximum(np.abs(low), 1e-2)).all():
            break
    return curve, (low + high) / 2


def undefined(terms: Terms, low: Floats, high: Floats) -> Iterator[tuple[str, Flags]]:
    """For each function in the terms, innermost first: its name, and where the interval leaves its domain."""
    for name, argument, nonnegative, nonzero in restrictions(terms.template):
        curves = subexpression(terms, argument)
        each = np.arange(len(terms))
        least, most = value_range(shape_of(curves, low, high), each, low, high)
        with np.errstate(all="ignore"):
            noise = ROUNDING * np.fmin(np.abs(curves.at(each, 0 * low)), np.maximum(-least, most))
        outside = nonnegative & (least < -noise)
        yield name, outside | (nonzero & (least <= noise) & (most >= -noise))


@lru_cache(CACHED)
def restrictions(template: Template) -> tuple[tuple[str, Template, bool, bool], ...]:
    """Each function with a limited domain: its name, its argument, and whether it bars negatives and zero."""
    found = [each for part in template.args for each in restrictions(part)]
    if templates.varies(template) and template.is_Pow:
        fractional = not float(template.exp).is_integer()
        if fractional or template.exp < 0:
            name = "sqrt" if template.exp == sympy.S.Half else "the power" if fractional else "the division"
            found.append((name, template.base, fractional, bool(template.exp < 0)))
    elif template.func is functions.power:
        found.append(("the power", template.args[0], True, False))
    elif (rule := functions.RULES.get(template.func)) and templates.varies(template) and rule.least == 0:
        found.append((template.func.__name__, template.args[0], True, rule.nonzero))
    return tuple(found)
