"""More points that are known to be feasible: all of them if the variables are a few integers, and else
those of a short random walk that leans downhill.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from fractions import Fraction
from itertools import product

from .formula import Point
from .model import Planted, Variable

_STEPS = 120
"""More steps sharpen the test of a bound. These cost about a tenth of a typical solve."""
_MOST_POINTS = 700
"""The most integer points that are tried one by one, in about the time of a solve."""


def sampled(model: Planted, cost: Callable[[Point], object], near: Point | None = None) -> list[Point]:
    """The planted point comes first. `near` is a reported point, which counts once it is rounded and checked."""
    rng, found = random.Random(0), [model.point]
    free = [v for v in model.variables if not v.equals]
    if (
        all(v.integer for v in free)
        and math.prod(v.upper - v.lower + 1 + v.or_zero for v in free) <= _MOST_POINTS
    ):
        trials = (dict(zip([v.name for v in free], xs, strict=True)) for xs in product(*map(_values, free)))
        return found + [point for trial in trials if (point := model.completed(trial))]
    for grain in (4, 2**12) if near else ():
        if point := model.completed({name: Fraction(round(x * grain), grain) for name, x in near.items()}):
            found.append(point)
    best = min(found, key=cost)
    least = cost(best)
    for _ in range(_STEPS):
        trial = dict(rng.choice([best, best, rng.choice(found)]))
        for v in rng.sample(free, rng.randint(1, min(3, len(free)))):
            reach = min(v.upper - v.lower, 16) * rng.choice([1, 1, 1 / 8, 1 / 128])
            step = rng.uniform(-reach, reach)
            step = (
                round(step) or int(math.copysign(1, step))
                if v.integer
                else Fraction(round(step * 1024), 1024)
            )
            trial[v.name] = min(max(trial[v.name] + step, v.lower), v.upper)
            if v.or_zero and rng.random() < 0.3:
                trial[v.name] = Fraction(0)
        if trial != best and (point := model.completed(trial)):
            found.append(point)
            if (here := cost(point)) < least:
                best, least = point, here
    return found


def _values(v: Variable) -> list[Fraction]:
    return [Fraction(x) for x in (*range(int(v.lower), int(v.upper) + 1), *([0] if v.or_zero else []))]
