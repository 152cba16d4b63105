"""The special points of one-variable terms: kinks, poles and the edges of domains."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import sympy

from fgpdsl.calculus import functions
from fgpdsl.calculus.curves import Curves, subexpression
from fgpdsl.calculus.shape import shape_of, subdivided
from fgpdsl.calculus.support import value_range
from fgpdsl.ir import template as templates
from fgpdsl.ir.arrays import NO_FLOATS, NO_INTS, Flags, Floats, Ints
from fgpdsl.ir.expression import Terms
from fgpdsl.tolerances import HUGE, ROUNDING

_MOST_ROOTS = 5_000


def kinks(terms: Terms, low: Floats, high: Floats) -> tuple[Ints, Floats]:
    """Each point at which a term's slope may jump, with its term."""
    switches = sorted(
        templates.derivative(terms.template).atoms(functions.step, functions.either),
        key=sympy.default_sort_key,
    )
    zeros = [switch.args[0] for switch in switches]
    zeros += [each.argument for each in functions.restrictions(terms.template) if each.curved]
    found = [(NO_INTS, NO_FLOATS), *(roots(subexpression(terms, zero), low, high) for zero in zeros)]
    return np.concatenate([term for term, _ in found]), np.concatenate([x for _, x in found])


@np.errstate(all="ignore")
def roots(curves: Curves, low: Floats, high: Floats) -> tuple[Ints, Floats]:
    curve = np.arange(len(curves))
    if not templates.varies(templates.derivative(curves.batches[0].terms.template)):
        x = -curves.at(curve, np.zeros(len(low))) / curves.at(curve, np.zeros(len(low)), 1)
        inside = (x > low) & (x < high)
        return curve[inside], x[inside] + 0.0
    low, high = np.maximum(low, -HUGE), np.minimum(high, HUGE)
    for _ in range(18):
        cuts = subdivided(low, high, 8)
        curve, low, high = np.repeat(curve, 8), cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
        least, most = curves.over(curve, low, high)
        kept = (least <= 0) & (most >= 0) & (least < most)
        curve, low, high = curve[kept], low[kept], high[kept]
        narrow = high - low <= ROUNDING * np.maximum(np.abs(low), 1e-2)
        if narrow.all() or np.bincount(curve).max() > _MOST_ROOTS:
            break
    apart = (np.diff(curve) != 0) | (low[1:] > high[:-1])
    first, last = np.r_[True, apart][: len(curve)], np.r_[apart, True][: len(curve)]
    return curve[first], (low[first] + high[last]) / 2


def undefined(
    terms: Terms, low: Floats, high: Floats, poles_only: bool = False
) -> Iterator[tuple[functions.Restriction, Flags]]:
    """For each function in the terms, innermost first: what it asks, and where the interval leaves its domain."""
    for restriction in functions.restrictions(terms.template):
        if poles_only and not restriction.nonzero:
            continue
        curves = subexpression(terms, restriction.argument)
        each = np.arange(len(terms))
        least, most = value_range(shape_of(curves, low, high), each, low, high)
        least = np.maximum(least, curves.over(each, low, high)[0])
        with np.errstate(all="ignore"):
            noise = (
                0.01
                * ROUNDING
                * np.fmin(np.abs(curves.at(each, np.zeros(len(each)))), np.maximum(-least, most))
            )
        outside = restriction.nonnegative & (least < -noise - 1e-15 * np.fmin(most, 1))
        # An argument that only tends to zero, far out, never is zero.
        pole = (
            restriction.nonzero
            & (least <= noise)
            & (most >= -noise)
            & ~_fades(curves, low, high, least, most)
            & ~_never_zero(curves)
        )
        yield restriction, pole if poles_only else pole | outside


def _never_zero(curves: Curves) -> Flags:
    """Whatever x is, so that no rounding of a bound can matter."""
    endless = np.full(len(curves), np.inf)
    least, most = curves.over(np.arange(len(curves)), -endless, endless)
    return (least > 0) | (most < 0)


def _fades(curves: Curves, low: Floats, high: Floats, least: Floats, most: Floats) -> Flags:
    each = np.arange(len(curves))
    far = [
        (np.abs(curves.at(each, np.clip(end, -HUGE, HUGE))) < 1e-15) & (np.abs(end) > 100)
        for end in (low, high)
    ]
    return np.asarray(
        (far[0] | far[1]) & ((least >= 0) | (most <= 0)) & curves.batches[0].terms.template.has(sympy.exp)
    )
