"""Judges a price as `docs/prices.md` defines it: moves the right-hand side or the bound, and solves again.

The model that is solved again has its integers, alternatives, aspirations and limits held. It is written
in the plain units of its formulas, and kept to a box around the plan, because a price is a local rate.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from itertools import product

from .draft import above, below
from .formula import Formula, Point, folded, value
from .model import Planted, Row
from .scores import costs, gap_unit, sense

_BOX = Fraction(1, 8)
_KINKS = {"abs", "min", "max", "piecewise", "fuzzy"}


@dataclass(frozen=True)
class _Precision:
    steps: tuple[float, ...]
    """The nudges, largest first. Any that confirms a price acquits it, and only the last two convict it."""
    share: float
    """How far a price may be from the rate, as a share of the larger."""
    noise: float
    """The error of a solve, as a share of what its gap is divided by."""


_LINEAR = _Precision((2**-10, 2**-21, 2**-23), 1e-3, 1e-13)
_CURVED = _Precision((2**-7, 2**-10, 2**-13), 0.05, 1e-8)

Solve = Callable[[Planted], Point | None]
"""The optimal point of a model, if one is proven."""


@dataclass(frozen=True)
class _Claim:
    name: str
    price: float
    """For each plain unit of the row or the variable."""
    row: Row
    """A bound is a row in its variable alone."""
    side: int
    """1 for an upper side, -1 for a lower one, and 0 for an equation."""
    bound: bool = False


def judged_prices(
    model: Planted, point: Point, rows: dict, bounds: dict, solve: Solve, most: int
) -> Iterator[tuple[str, str]]:
    """`right`, `wrong` or `undecided`, with the figures, for up to `most` of the prices that are not null.

    `model` has the levels that the result shows. Prices that are not 0 go first, and the rest by lot.
    """
    held = {name: x for name, x in point.items() if name in model.discrete(point)}
    standing = [model.holding(choice, point) for choice in model.choices]
    claims = [*_row_claims(model, point, rows, standing), *_bound_claims(model, point, bounds)]
    for claim in claims:
        if claim.price and claim.side and claim.row.formula.names() <= held.keys():
            yield "wrong", f"{claim.name} can move nothing, but has the price {claim.price:.6g}"
    claims = [claim for claim in claims if claim.row.formula.names() - held.keys()]
    rng = random.Random(0)
    claims.sort(key=lambda claim: rng.random() - 0.5 * bool(claim.price))
    solve = cache(solve)
    for claim in claims[:most]:
        # Where several alternatives hold, the price may be for any of them.
        verdicts = [
            _judged(_held(model, held, sum(chosen, ())), point, held, claim, solve)
            for chosen in product(*standing)
        ]
        yield min(verdicts)


def _row_claims(model: Planted, point: Point, prices: dict, standing: list) -> Iterator[_Claim]:
    """A slack row with the price 0 needs no solve."""
    named = {f"c{k}": row for k, row in enumerate(model.rows) if row.role == "constraint"}
    for k, (choice, alternatives) in enumerate(zip(model.choices, standing, strict=True)):
        if [len(each) for each in alternatives] == [1] and not (
            choice.implies and alternatives[0] is choice.alternatives[0]
        ):
            named[f"choice{k}"] = alternatives[0][0]
    for name, row in named.items():
        x = value(row.formula, point, lenient=True)
        side = 0 if row.lower == row.upper else 1 if row.upper - x < x - row.lower else -1
        binds = min(row.upper - x, x - row.lower) <= model.tolerance(row.formula, point)
        # The judge cannot tell which side binds when both are within the tolerance.
        if prices.get(name) is not None and (binds or prices[name]) and not 0 < row.upper - row.lower < 0.01:
            yield _Claim(name, prices[name] * float(row.unit), row, side)


def _bound_claims(model: Planted, point: Point, prices: dict) -> Iterator[_Claim]:
    for v in model.variables:
        if prices.get(v.name) is not None and v.lower != v.upper:
            side = 1 if v.upper - point[v.name] < point[v.name] - v.lower else -1
            row = Row(Formula("variable", (), v.name), v.lower, v.upper)
            yield _Claim(f"the bound of {v.name}", prices[v.name] * float(v.scale), row, side, bound=True)


def _held(model: Planted, held: Point, chosen: tuple[Row, ...]) -> Planted:
    plain = {"shift": Fraction(0), "scale": Fraction(1), "or_zero": False, "equals": None}
    return replace(
        model,
        variables=tuple(replace(v, **plain) for v in model.variables if v.name not in held),
        rows=(*model.rows, *chosen),
        choices=(),
        goals=tuple(replace(g, formula=folded(g.formula, held), constant=Fraction(0)) for g in model.goals),
        levels_range=False,
    )


def _nudged(model: Planted, point: Point, held: Point, claim: _Claim, step: Fraction) -> Planted:
    def moved(part):
        lower, upper = part.lower + step * (claim.side <= 0), part.upper + step * (claim.side >= 0)
        return replace(part, lower=lower, upper=upper)

    variables = []
    for v in model.variables:
        v = moved(v) if claim.bound and v.name == claim.row.formula.detail else v
        lower, upper = below(point[v.name] - _BOX, 64), above(point[v.name] + _BOX, 64)
        variables.append(replace(v, lower=max(v.lower, lower), upper=min(v.upper, upper)))
    rows = [moved(row) if row is claim.row else row for row in model.rows]
    rows = [replace(row, formula=folded(row.formula, held), unit=Fraction(1)) for row in rows]
    return replace(model, variables=tuple(variables), rows=tuple(row for row in rows if row.formula.names()))


def _judged(model: Planted, point: Point, held: Point, claim: _Claim, solve: Solve) -> tuple[str, str]:
    nudged = partial(_nudged, model, point, held, claim)
    base = nudged(Fraction(0))
    operations = {node.op for node in base.nodes()}
    bent = any(goal.shape != "linear" or goal.form == "membership" for goal in model.goals)
    curved = any(goal.shape != "linear" for goal in model.goals) or not base.linear
    precision = _CURVED if curved else _LINEAR

    def cost(at: Point | None) -> float:
        """The last level's. A hyperbolic membership steps at its aspiration, which has a tolerance."""
        if at is None:
            return math.nan
        slack = [2e-7 * goal.span if goal.shape == "hyperbolic" else 0.0 for goal in base.goals]
        least, most = costs(base, at, slack)[-1]
        return least if math.isfinite(most) else math.nan

    start = cost(solve(base))
    unit = gap_unit(base, start, last=True)
    if not abs(start - cost(point)) <= 1e-3 * unit:
        return "undecided", f"{claim.name}: the held model has another optimum, or none"

    def rate(step: float) -> float:
        return sense(model) * (cost(solve(nudged(Fraction(step)))) - start) / step

    def confirms(found: float, step: float) -> bool:
        allowed = precision.share * max(abs(found), abs(claim.price))
        return abs(found - claim.price) <= allowed + precision.noise * max(unit, abs(start)) / abs(step)

    # A price is the rate of relaxing. For an equation it is that of adding, unless adding is infeasible.
    way = claim.side or (-1 if math.isnan(rate(precision.steps[-1])) else 1)
    if any(confirms(rate(way * step), step) for step in precision.steps):
        return "right", claim.name
    coarse, fine = (rate(way * step) for step in precision.steps[-2:])
    figures = (
        f"{claim.name} has the price {claim.price:.6g}, and solving again gives {coarse:.6g}, then {fine:.6g}"
    )
    nearing = (fine - coarse) * (claim.price - coarse) > 0 and abs(fine - coarse) > 0.02 * abs(coarse)
    # A change that does not shrink with the step is a jump, or the error of a solve.
    jumps = abs(fine) * precision.steps[-1] > 0.75 * abs(coarse) * precision.steps[-2]
    if math.isnan(coarse + fine) or nearing or jumps:
        return "undecided", figures
    if bent or operations & _KINKS:
        # At a corner that is not convex, a price may be that of either side.
        other = rate(-way * precision.steps[-1])
        if (
            math.isnan(other)
            or confirms(other, precision.steps[-1])
            or (other - claim.price) * (fine - claim.price) < 0
        ):
            return "undecided", figures
    return "wrong", figures
