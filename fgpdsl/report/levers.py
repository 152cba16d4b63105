"""Prices and trade-offs in the user's terms, most valuable first."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat

from fgpdsl.errors import listing
from fgpdsl.report.numbers import brief, scale_of, speck
from fgpdsl.solve.answer import Answer, GoalResult

_OBJECTIVES = {
    "minsum": "the weighted shortfall",
    "preemptive": "the last priority's shortfall",
    "maxmin": "the least satisfaction",
    "additive": "the weighted satisfaction",
    "blend": "the blended satisfaction",
    "chebyshev": "the largest weighted shortfall",
    "extended": "the blended shortfall",
    "weighted_maxmin": "the least satisfaction for its weight",
    "reference": "the largest shortfall from a wish",
    "stackelberg": "the leader's objective",
}
_IN_POINTS = ("maxmin", "blend")
"""Their objective is a satisfaction from 0 to 1, and a point is a hundredth of that."""
_OF_A_STATEMENT = 3
"""How many rows of one statement a short list takes before the other statements have had their turn."""
_EXPECTED = ("held", "immovable", "stopped", "failed")
"""Reasons for no price that most integer models have, or that a warning gives."""
_MOST_NAMES = 2


@dataclass(frozen=True)
class Lever:
    """The amount that a constraint or a bound states, and what moving it by one unit does to the objective."""

    name: str
    is_bound: bool
    is_equation: bool
    step: int
    """1 or -1: the way that relaxes it. An equation is raised."""
    level: float
    """Where it stands."""
    change: float
    """In the objective, for that step, in `unit`s."""
    objective: str
    unit: str
    """"points", or "" for the objective's own."""
    one_sided: bool = True
    """Whether the rate is known to be that of this step. If not, it is a multiplier between two rates."""

    @property
    def percent(self) -> float:
        """The change for a step of 1% of its level, which can be compared between rows of different units."""
        return self.change * abs(self.level) / 100

    @property
    def move(self) -> str:
        if self.is_bound:
            return f"allowing one {'more' if self.step > 0 else 'less'} of {self.name}"
        return f"one {'more unit' if self.step > 0 else 'unit less'} of {self.name}"

    @property
    def effect(self) -> str:
        verb, size = "raise" if self.change > 0 else "lower", self.amount(self.change)
        if self.one_sided:
            return f"{verb}s {self.objective} by {size}"
        return f"may {verb} {self.objective} by {'about' if self.is_equation else 'up to'} {size}"

    def amount(self, change: float) -> str:
        size = brief(abs(change))
        return f"{size} {self.unit.removesuffix('s' * (size == '1'))}".rstrip()

    def __str__(self) -> str:
        return f"{self.move} {self.effect}"


@dataclass(frozen=True)
class Tradeoff:
    """One unit's improvement of the goal `better` makes the goal `worse` worse by `rate`."""

    better: str
    step: int
    worse: str
    rate: float
    worse_step: int
    """The way in which `worse` improves."""

    def __str__(self) -> str:
        move, rate = f"one {'more' if self.step > 0 else 'less'} of {self.better}", brief(self.rate)
        return (
            f"{move} costs {rate} of {self.worse}"
            if self.worse_step > 0
            else f"{move} adds {rate} to {self.worse}"
        )


def objective_words(result: Answer) -> tuple[str, str]:
    """What the method optimises, and the unit in which its changes are given."""
    method = (result.method or "").partition("(")[0]
    if all(goal.under is None for goal in result.goals.values()):
        return next(iter(result.goals), "the objective"), ""
    return _OBJECTIVES.get(method, "the objective"), "points" * (method in _IN_POINTS)


def levers(result: Answer, most: int | None = None) -> list[Lever]:
    """By the worth of 1%, and then those that stand at 0 by their price.

    Bounds at 0 and equations with nothing on the right are no decisions, and are left out. An indexed equation
    is most often a balance, so only its most valuable row is kept, after the others.
    """
    ranked = sorted(_priced(result), key=lambda lever: (-_rounded(lever.percent), -_rounded(lever.change)))
    seen, first, later, balances = Counter[tuple[str, bool]](), list[int](), list[int](), list[int]()
    for place, lever in enumerate(ranked):
        stem, indexed, _ = lever.name.partition("[")
        seen[stem, lever.is_bound] += 1
        count = seen[stem, lever.is_bound]
        if lever.is_equation and indexed:
            balances += [place] * (count == 1)
        else:
            (first if count <= _OF_A_STATEMENT else later).append(place)
    chosen, last = (first + later + balances)[:most], set(balances)
    return [ranked[place] for place in sorted(chosen, key=lambda place: (place in last, place))]


def unpriced(result: Answer, everything: bool = False) -> list[str]:
    """A clause for each reason that prices are missing."""
    clauses = []
    for reason, entry in result.unpriced.items():
        rows, bounds = entry["constraints"], entry["bounds"]
        if reason == "no_aim" or (reason in _EXPECTED and not everything):
            continue
        names = [listing(rows, "and", _MOST_NAMES)] if rows else []
        if bounds:
            names.append(f"the bound{'s' if bounds[1:] else ''} on {listing(bounds, 'and', _MOST_NAMES)}")
        clauses.append(f"no price for {', nor for '.join(names)}: {entry['why']}")
    return clauses


def tradeoffs(result: Answer, most: int | None = None) -> list[Tradeoff]:
    """Each pair once, the way round whose rate is larger. The pairs that are missed by most come first."""
    pairs: dict[frozenset[str], Tradeoff] = {}
    for better, gains in result.tradeoffs.items():
        for worse, gain in gains.items():
            # At a corner the way back has another rate, or is closed, so a gain speaks only for its own way.
            rate = 1 / gain if gain > 0 else 0.0
            known = pairs.get(pair := frozenset((worse, better)))
            if rate > (known.rate if known else 0) and pair <= result.goals.keys():
                steps = _improving(result.goals[better]), _improving(result.goals[worse])
                pairs[pair] = Tradeoff(better, steps[0], worse, rate, steps[1])

    def missed(pair: frozenset[str]) -> float:
        return round(sum(result.goals[name].under or 0.0 for name in pair), 6)

    return [pairs[pair] for pair in sorted(pairs, key=missed, reverse=True)[:most]]


def _priced(result: Answer) -> Iterator[Lever]:
    if not result.constraints and not result.bound_prices:
        return
    (objective, unit), zero = objective_words(result), speck(scale_of(result))
    factor = 100 if unit else 1
    rows, prices = result.constraints, result.bound_prices
    amounts = result._amounts or ([row.value or 0.0 for row in rows.values()], repeat(False))
    parts = {
        "constraints": zip(rows, (row.price for row in rows.values()), *amounts, strict=False),
        "bound_prices": ((name, price, result.variables[name], False) for name, price in prices.items()),
    }
    for part, entries in parts.items():
        is_bound = part == "bound_prices"
        # A result that was read back has no senses. Its rows are then all raised, as equations are.
        senses = result._senses.get(part) or repeat("?")
        for (name, price, amount, on_left), sense in zip(entries, senses, strict=False):
            if not price:
                continue
            level, side = float(amount) if abs(amount) > zero else 0.0, -1 if on_left else 1
            step = {"+": side, "-": -side}.get(sense, 1)
            if level or (sense in "+-" and not is_bound):
                change = factor * step * side * price
                yield Lever(
                    name, is_bound, sense == "=", step, level, change, objective, unit, result._one_sided
                )


def _improving(goal: GoalResult) -> int:
    """1 if more is better, else -1."""
    if goal.aspiration is None:
        return 1
    start = goal.limit if goal.limit is not None and goal.limit != goal.aspiration else goal.value
    return 1 if start is None or goal.aspiration > start else -1


def _rounded(number: float) -> float:
    """Rows that tie but for rounding keep the model's order."""
    return float(f"{abs(number):.6g}")
