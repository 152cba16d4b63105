"""The lowest that a tilted curve gets on an interval, with proof.

This one question gives a curve's range, its distance from a chord, and every line that supports it.
"""

from __future__ import annotations

import numpy as np

from fgpdsl.calculus.curves import Curves
from fgpdsl.calculus.functions import UNKNOWN
from fgpdsl.calculus.intervals import Interval
from fgpdsl.calculus.shape import Shape, far_out, is_sliver, straying, subdivided
from fgpdsl.ir.arrays import Floats, Ints, smallest
from fgpdsl.tolerances import EPSILON, HUGE, ROUNDING

_MOST_STEPS = 120
_STEADY = 1e-9
"""Values next to an open end that differ by less than this, relative to their size, have reached their limit."""


@np.errstate(all="ignore")
def lowest(
    shape: Shape, curve: Ints, low: Floats, high: Floats, slope: Floats, sign: Floats
) -> tuple[Floats, Floats]:
    """A tight lower bound on `sign * F(x) - slope * x` over `[low, high]`, and an x that comes near it.

    Only points in the curve's domain count.
    """
    curves = shape.curves
    query, piece = shape.meeting(curve, low, high)
    a, b = np.maximum(low[query], shape.low[piece]), np.minimum(high[query], shape.high[piece])
    meets = a <= b
    if (outside := shape.outside[piece]).any():
        # An interval that misses the domain, if only by rounding, takes the values at its edge: none is empty.
        meets &= ~outside | (np.bincount(query[meets & ~outside], minlength=len(curve)) == 0)[query]
    query, bend, a, b = query[meets], shape.bend[piece[meets]], a[meets], b[meets]
    own, tilt, side = curve[query], slope[query], sign[query]

    at_a, at_b = (side * limiting(curves, own, x, other) - tilt * x for x, other in ((a, b), (b, a)))
    # Far out, the difference of two huge numbers is noise, and must not pass for a bound.
    at_a, at_b = (
        at - np.where(np.abs(x) > 1e6, 4e-16 * np.abs(tilt * x), 0.0) for at, x in ((at_a, a), (at_b, b))
    )
    bound, place = np.minimum(at_a, at_b), np.where(at_b < at_a, b, a)
    if (unknown := (bend == UNKNOWN) | np.isnan(bound)).any():
        i = np.flatnonzero(unknown)
        least, most = curves.over(own[i], a[i], b[i])
        crude = np.where(side[i] > 0, least, -most) - np.maximum(tilt[i] * a[i], tilt[i] * b[i])
        ends = np.where(bound[i] < np.inf, bound[i], np.nan)
        bound[i] = np.fmax(np.fmax(ends - straying(curves, own[i], a[i], b[i]), crude), -np.inf)
        if (i := i[(bound[i] == -np.inf) & is_sliver(a[i], b[i])]).size:
            bound[i] = _in_sliver(curves, own[i], a[i], b[i], tilt[i], side[i])
    if (convex := (bend == side) & (a < b)).any():
        i = np.flatnonzero(convex)
        bound[i], place[i] = _valley(curves, own[i], a[i], b[i], at_a[i], at_b[i], tilt[i], side[i])

    best = smallest(query, bound, len(curve))
    best[np.bincount(query, minlength=len(curve)) == 0] = -np.inf  # Beyond the shape nothing is known.
    where = np.clip(low, -HUGE, HUGE)
    wins = bound == best[query]
    where[query[wins]] = place[wins]
    for end, far in ((low, -HUGE), (high, HUGE)):
        if (i := np.flatnonzero(np.isinf(end))).size:
            best[i] = np.minimum(best[i], _beyond(curves, curve[i], far, slope[i], sign[i]))
    return best, where


def _in_sliver(curves: Curves, curve: Ints, a: Floats, b: Floats, tilt: Floats, side: Floats) -> Floats:
    """Intervals cannot see that `x * log(x)^2` tends to 0. In a sliver, values that all agree show it."""
    x = np.c_[a + (b - a) * 1e-120, subdivided(a, b, 8)]
    each, flat = np.repeat(curve, x.shape[1]), x.ravel()
    skipped = curves.outside(each, flat, flat) | curves.at_pole(each, flat)
    values = (
        side[:, None] * np.where(skipped, np.nan, curves.at(each, flat)).reshape(x.shape) - tilt[:, None] * x
    )
    least, most = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
    agree = (most - least <= _STEADY * np.maximum(np.abs(least), 1)) & (np.isfinite(values).sum(axis=1) > 2)
    return np.where(agree & np.isfinite(least), least - (most - least), -np.inf)


def _beyond(curves: Curves, curve: Ints, far: float, slope: Floats, sign: Floats) -> Floats:
    """A bound for the tail past `far`: none if the curve is still falling there, as `-log(x)` is."""
    at, before = (sign * curves.at(curve, np.full(len(curve), x)) - slope * x for x in (far, far / 1e3))
    low, high = (np.full(len(curve), x) for x in sorted([far, far * np.inf]))
    least, most = curves.over(curve, low, high)
    crude = np.where(slope * far <= 0, np.where(sign > 0, least, -most) - slope * far, -np.inf)
    falling = (at < before - 1e-9 * np.maximum(np.abs(before), 1)) | (at == -np.inf)
    falling |= (
        _far_least(curves, curve, np.full(len(curve), np.sign(far)), slope, sign) < np.fmin(at, before) - 1e-9
    )
    return np.where(falling, crude, np.inf)


def _far_least(curves: Curves, curve: Ints, way: Floats, slope: Floats, sign: Floats) -> Floats:
    """A value that `sign * F(x) - slope * x` surely gets down to far out, where `x - x^1.1 / 1000` turns."""
    x, value = far_out(curves, curve, way)
    tilt = slope[:, None] * x
    tilted = sign[:, None] * value - tilt + 1e-9 * (np.abs(value) + np.abs(tilt))
    return np.asarray(np.where(np.isfinite(tilted), tilted, np.inf).min(axis=1))


@np.errstate(all="ignore")
def limiting(curves: Curves, curve: Ints, x: Floats, inside: Floats, order: int = 0) -> Floats:
    """The value or a derivative at x; at an open end, as 0 is for `x * log(x)`, its limit from the inside.

    It is NaN where no limit can be seen.
    """
    values = curves.at(curve, x, order)
    pole = curves.at_pole(curve, x)
    # The sign of an infinite slope can hang on the sign of a zero.
    upright = np.isinf(values) & (order > 0)
    if (i := np.flatnonzero(np.isnan(values) | pole | upright)).size:
        step = np.maximum(np.abs(x[i]) * 4e-16, 1e-150) * np.sign(inside[i] - x[i])
        near, nearer = (curves.at(curve[i], x[i] + k * step, order) for k in (2, 1))
        steady = np.isfinite(near) & (np.abs(near - nearer) <= _STEADY * np.maximum(np.abs(near), 1))
        soars = pole[i] & (step != 0) & (np.isinf(nearer) | (np.abs(nearer) > 1.5 * np.abs(near)))
        soars = upright[i] | (soars & (np.isinf(values[i]) | (np.abs(nearer) > 1 / _STEADY)))
        steady &= ~upright[i]
        values[i] = np.where(steady, nearer, np.where(soars, nearer * np.inf, np.nan))
    return values


def rounding_error(curves: Curves, curve: Ints, x: Floats, slope: Floats) -> Floats:
    """How wrong `F(x) + slope * x` may be as computed. Parts that cancel each show in the width of an enclosure."""
    reach = 2 * EPSILON * np.abs(x)
    least, most = curves.over(curve, x - reach, x + reach)
    error = most - least + 2 * EPSILON * np.maximum(-least, most) + np.abs(slope) * reach
    return np.where(np.isfinite(error), error, 0.0)


def _valley(
    curves: Curves, curve: Ints, a: Floats, b: Floats, at_a: Floats, at_b: Floats, tilt: Floats, side: Floats
) -> tuple[Floats, Floats]:
    """The bottom of convex functions. The tangents at the ends of a shrinking bracket prove it."""
    slope_a, slope_b = (side * limiting(curves, curve, x, other, 1) - tilt for x, other in ((a, b), (b, a)))
    bound, place = np.where(slope_a >= 0, at_a, at_b), np.where(slope_a >= 0, a, b)
    open_ = np.flatnonzero(~(slope_a >= 0) & ~(slope_b <= 0))
    state = np.array([a, b, at_a, at_b, slope_a, slope_b, tilt, side])[:, open_]
    for step in range(_MOST_STEPS):
        if not len(open_):
            break
        a, b, at_a, at_b, slope_a, slope_b, tilt, side = state
        own, width = curve[open_], b - a
        crossing = a + (at_a - at_b + slope_b * width) / (slope_b - slope_a)
        middle = subdivided(a, b, 2)[:, 1]
        x = (a - slope_a * width / (slope_b - slope_a), crossing, middle)[step % 3]
        x = np.where((x > a) & (x < b), x, middle)
        value, slope = side * curves.at(own, x) - tilt * x, side * curves.at(own, x, 1) - tilt
        right = (slope > 0) | (np.isnan(slope) & (x > 0))
        state[[1, 3, 5]] = np.where(right, [x, value, slope], state[[1, 3, 5]])
        state[[0, 2, 4]] = np.where(right, state[[0, 2, 4]], [x, value, slope])

        width = b - a
        share = -slope_a / (slope_b - slope_a)
        # Followed back from far out, a tangent is the difference of two huge numbers.
        from_a, from_b = (
            at - drop - 2 * EPSILON * (np.abs(at) + drop)
            for at, drop in ((at_a, -slope_a * width), (at_b, slope_b * width))
        )
        met = (1 - share) * at_a + share * from_b - 2 * EPSILON * np.abs(at_a)
        tangents = np.array([from_a, from_b, met])
        proven = np.where(tangents < np.inf, tangents, -np.inf).max(axis=0)
        reached = np.fmin(at_a, at_b)
        bound[open_], place[open_] = np.fmin(proven, reached), np.where(at_b < at_a, b, a)
        size = np.abs(reached) + np.abs(tilt * place[open_])
        close = reached - proven <= 0.1 * ROUNDING * size + 1e-18
        going = ~(close & np.isfinite(size)) & (width > 4e-16 * np.abs(x))
        open_, state = open_[going], state[:, going]
    return np.fmax(bound, -np.inf), place


@np.errstate(all="ignore")
def first_within(
    shape: Shape, curve: Ints, start: Floats, end: Floats, slope: Floats, sign: Floats, cap: Floats
) -> Floats:
    """Going from `start` to `end`, a point that is not past the first with `sign * F(x) - slope * x <= cap`.

    It is NaN if there is no such point.
    """
    curves = shape.curves
    endless = np.flatnonzero(np.isinf(start))
    start, end = np.clip(start, -HUGE, HUGE), np.clip(end, -HUGE, HUGE)
    low, high, way = np.minimum(start, end), np.maximum(start, end), np.where(start <= end, 1.0, -1.0)
    query, piece = shape.meeting(curve, low, high)
    a, b = np.maximum(low[query], shape.low[piece]), np.minimum(high[query], shape.high[piece])
    least, place = lowest(shape, curve[query], a, b, slope[query], sign[query])
    entry = np.where(way[query] > 0, a, b)
    # A curve that only touches the cap must not be lost to rounding.
    caps = cap[query] + rounding_error(curves, curve[query], place, slope[query])
    rank = np.where(least > caps, np.inf, entry * way[query])
    chosen = np.flatnonzero((rank == smallest(query, rank, len(curve))[query]) & (rank < np.inf))
    result = np.full(len(curve), np.nan)
    result[query[chosen]] = entry[chosen]

    # On a piece of known curvature the curve crosses the cap once on its way from the entry to its lowest.
    chosen = chosen[shape.bend[piece[chosen]] != UNKNOWN]
    i = query[chosen]
    at_entry, at_place = (
        sign[i] * limiting(curves, curve[i], x[chosen], (a + b)[chosen] / 2) - slope[i] * x[chosen]
        for x in (entry, place)
    )
    caps[chosen] = np.maximum(caps[chosen], at_place)  # Only then is the crossing sure to come before it.
    chosen = chosen[at_entry > caps[chosen]]
    i, parts = query[chosen], 32 if len(chosen) < 1000 else 4
    outside, inside = entry[chosen] * way[i], place[chosen] * way[i]
    for _ in range(14 if parts > 4 else 30):
        x = subdivided(outside, inside, parts)
        signed = x * way[i, None]
        values = sign[i, None] * curves.at(np.repeat(curve[i], parts + 1), signed.ravel()).reshape(x.shape)
        over = values - slope[i, None] * signed > caps[chosen, None]
        over[:, 0], over[:, -1] = True, False
        crossing, each = over.argmin(axis=1), np.arange(len(i))
        outside, inside = x[each, np.maximum(crossing - 1, 0)], x[each, crossing]
        if (inside - outside <= 4e-16 * np.abs(inside)).all():
            break
    result[i] = outside * way[i]
    if len(i := endless):
        i = i[_far_least(curves, curve[i], np.sign(start[i]), slope[i], sign[i]) <= cap[i]]
        result[i] = start[i]
    return result


def value_range(
    shape: Shape, curve: Ints, low: Floats, high: Floats, slope: Floats | float = 0.0
) -> Interval:
    """The least and the greatest value of `F(x) + slope * x` on each interval."""
    ones = np.ones(len(curve))
    least = lowest(shape, curve, low, high, -slope * ones, ones)[0]
    return least, -lowest(shape, curve, low, high, slope * ones, -ones)[0]


@np.errstate(all="ignore")
def chord_errors(shape: Shape, curve: Ints, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """How far each chord can be above its curve, and how far below."""
    curves = shape.curves
    bulge = curves.at(curve, low, 2) * (high - low) ** 2 / 8
    above, below = np.maximum(bulge, 0.0), np.maximum(-bulge, 0.0)
    if (i := np.flatnonzero(~curves.quadratic[curve])).size:
        curve, low, high = curve[i], low[i], high[i]
        first, last = curves.at(curve, low), curves.at(curve, high)
        slope = np.where(high > low, (last - first) / (high - low), 0.0)
        least, most = value_range(shape, curve, low, high, -slope)
        chord = first - slope * low
        noise = ROUNDING * (np.abs(first) + np.abs(slope * low) + np.abs(last))
        above[i], below[i] = (np.where(gap <= noise, 0.0, gap) for gap in (chord - least, most - chord))
    return above, below
