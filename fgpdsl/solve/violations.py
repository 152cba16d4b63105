"""Checks a point against the constraints, bounds and domains of the model as written."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fgpdsl.calculus.expressions import magnitudes, values
from fgpdsl.errors import Source
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.problem import Problem
from fgpdsl.tolerances import FEASIBILITY

_MOST_LISTED = 5


@dataclass(frozen=True)
class Violations:
    largest: float
    messages: list[str]
    """What is broken by more than the tolerance."""


def violations(problem: Problem, point: Floats, source: Source) -> Violations:
    largest, messages = 0.0, []
    with np.errstate(all="ignore"):
        for amount, scale, describe in _checks(problem, point, source):
            largest = max(largest, float(np.max(amount, initial=0.0, where=np.isfinite(amount))))
            broken = np.flatnonzero(~(amount <= FEASIBILITY * np.maximum(scale, 1)) | (amount == np.inf))
            for item in broken[np.argsort(-amount[broken], kind="stable")][:_MOST_LISTED]:
                by = f" by {amount[item]:.6g}" if np.isfinite(amount[item]) else ""
                messages.append(f"the point breaks {describe(int(item))}{by}")
            if len(broken) > _MOST_LISTED:
                messages.append(f"the point breaks {len(broken) - _MOST_LISTED:,} more of the same kind")
    return Violations(largest, messages)


def _checks(
    problem: Problem, point: Floats, source: Source
) -> Iterator[tuple[Floats, Floats, Callable[[int], str]]]:
    columns = problem.columns

    def outside(value: Floats, lower: Floats, upper: Floats) -> Floats:
        return np.fmax(lower - value, value - upper)  # A value that overflows is within an infinite bound.

    for rows in problem.rows:
        yield (
            outside(values(rows.value, point), rows.lower, rows.upper),
            magnitudes(rows.value, point),
            lambda i, names=rows.names: (
                f"the constraint '{names[i]}' (line {source.position(names.where(i))[0]})"
            ),  # type: ignore[misc]
        )
    yield (
        outside(point, columns.lower, columns.upper),
        np.abs(point),
        lambda i: f"a bound of '{columns.names[i]}'",
    )
    fraction = np.where(columns.integer, np.abs(point - np.round(point)), 0.0)
    yield fraction, np.ones(len(point)), lambda i: f"the integrality of '{columns.names[i]}'"
    for domain in problem.domains:
        argument = values(domain.argument, point)
        yield (
            np.where(domain.nonzero & (argument == 0), np.inf, outside(argument, domain.lower, domain.upper)),
            magnitudes(domain.argument, point),
            lambda i, d=domain: f"the domain of {d.function} on line {source.position(d.where[i])[0]}",  # type: ignore[misc]
        )
