"""What the three kinds of finding share: when values count as the same, and how they are said."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from fgpdsl.errors import listing
from fgpdsl.solve.answer import Answer
from fgpdsl.studies.levels import Levels

_SAME, _SPECK = 1e-6, 1e-9
"""Values this close, as a share of their size or outright, differ only by a solver's noise."""

FAILURES = {"infeasible": "is infeasible", "unbounded": "is unbounded", "no_solution": "gave no plan"}
"""What the model does, by the status of a result that has no plan."""
RESCALED = "The payoff tables differ, so these shortfalls are rescaled to one range for each objective."


def has_plan(result: Answer) -> bool:
    return result.status not in FAILURES


def same(*values: float) -> bool:
    return max(values) - min(values) <= _SPECK + _SAME * max(map(abs, values))


def goal_values(results: Sequence[Answer]) -> dict[str, list[float]]:
    """Of the goals that have a value in every result."""
    found = {
        name: [goal.value for each in results if (goal := each.goals.get(name)) and goal.value is not None]
        for name in (results[0].goals if results else ())
    }
    return {name: values for name, values in found.items() if len(values) == len(results)}


def by_movement(values: dict[str, list[float]]) -> list[str]:
    """Those that move, first the one that moves most for its size."""
    moving = {name: each for name, each in values.items() if not same(*each)}
    return sorted(moving, key=lambda n: (min(moving[n]) - max(moving[n])) / max(map(abs, moving[n])))


def said(value: float, digits: int = 4) -> str:
    """Whole digits are never rounded away."""
    if abs(value) < _SPECK:
        return "0"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value:,.{digits}g}"


def apart(first: float, second: float) -> tuple[str, str]:
    """With digits enough to tell them from each other."""
    digits = next((k for k in range(4, 10) if said(first, k) != said(second, k)), 4)
    return said(first, digits), said(second, digits)


def shortfalls(levels: Levels) -> str:
    """All of one run's, each with its priority."""
    parts = (f"{said(value)} at priority {priority}" for priority, value in levels.shown().items())
    return f"the shortfall is {listing(parts, 'and')}"


def setting(value: Any) -> str:
    return f"{value:,.12g}" if isinstance(value, int | float) else str(value)
