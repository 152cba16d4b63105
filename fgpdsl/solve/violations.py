"""Checks a point against the constraints, bounds and domains of the model as written."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fgpdsl.calculus.breaches import allowance, breaches, curved_columns, logic_breaches, whole_columns
from fgpdsl.calculus.expressions import values
from fgpdsl.calculus.poles import binding_poles
from fgpdsl.errors import Source
from fgpdsl.ir.allowance import linear_scale
from fgpdsl.ir.arrays import Floats, Ints
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.problem import Problem
from fgpdsl.tolerances import FEASIBILITY, INTEGRALITY

_MOST_LISTED = 5


@dataclass(frozen=True)
class Violations:
    largest: float
    messages: list[str]
    """What is broken by more than the tolerance."""


def violations(problem: Problem, point: Floats, source: Source) -> Violations:
    largest, messages = 0.0, []
    with np.errstate(all="ignore"):
        for amount, allowed, describe in _checks(problem, point, source):
            largest = max(largest, float(np.max(amount, initial=0.0, where=np.isfinite(amount))))
            broken = np.flatnonzero(~(amount <= allowed) | (amount == np.inf))
            for item in broken[np.argsort(-amount[broken], kind="stable")][:_MOST_LISTED]:
                by = f" by {amount[item]:.6g}" if np.isfinite(amount[item]) else ""
                messages.append(f"the point breaks {describe(int(item))}{by}")
            if len(broken) > _MOST_LISTED:
                messages.append(f"the point breaks {len(broken) - _MOST_LISTED:,} more of the same kind")
    return Violations(largest, list(dict.fromkeys(messages)))


def unmet_choices(problem: Problem, point: Floats) -> Ints:
    """The roots of the logic that no alternative meets. Each comparison has the tolerance of a plain row."""
    assert problem.logic
    logic = problem.logic.with_domains
    breach = logic_breaches(logic, point)
    broken = ~(breach <= _tolerance(problem, point)(logic.comparisons.rows.value)) | (breach == np.inf)
    return logic.roots[logic.folded(broken)[0][logic.roots] > 0]


def _tolerance(problem: Problem, point: Floats) -> Callable[[Expression], Floats]:
    whole, curved = whole_columns(problem), curved_columns(problem)

    def allowed(value: Expression) -> Floats:
        found = allowance(value, point, whole, curved)
        return found.noise + FEASIBILITY * np.maximum(found.scale, 1)

    return allowed


def _checks(
    problem: Problem, point: Floats, source: Source
) -> Iterator[tuple[Floats, Floats, Callable[[int], str]]]:
    columns, allowed = problem.columns, _tolerance(problem, point)

    def outside(value: Floats, lower: Floats, upper: Floats) -> Floats:
        return np.fmax(lower - value, value - upper)  # A value that overflows is within an infinite bound.

    for rows in problem.rows:
        yield (
            breaches(rows, point),
            allowed(rows.value),
            lambda i, names=rows.names: f"the constraint '{names[i]}' ({source.line(names.where(i))})",  # type: ignore[misc]
        )
    if logic := problem.logic:
        roots, choices = logic.roots, logic.choices
        yield (
            logic.with_domains.folded(logic_breaches(logic, point))[0][roots],
            np.where(np.isin(roots, unmet_choices(problem, point)), 0.0, np.inf),
            lambda i: f"{choices.describe(roots[i])} ({source.line(choices.names.where(roots[i]))})",
        )
    each, variables = np.arange(len(point)), point.copy()
    for definition in problem.definitions:  # One in an alternative that was not chosen need not have a value.
        variables[definition.columns] = 0.0
    yield (
        outside(variables, columns.lower, columns.upper),
        FEASIBILITY * np.maximum(linear_scale(each, np.ones(len(point)), variables, len(point)), 1),
        lambda i: f"a bound of '{columns.names[i]}'",
    )
    fraction = np.where(columns.integer, np.abs(point - np.round(point)), 0.0)
    yield fraction, np.full(len(point), INTEGRALITY), lambda i: f"the integrality of '{columns.names[i]}'"
    for domain in (*problem.domains, *binding_poles(problem)):
        argument = values(domain.argument, point)
        at_pole = domain.nonzero & ((argument == 0) | (argument < domain.lower))
        yield (
            np.where(at_pole, np.inf, outside(argument, domain.lower, domain.upper)),
            allowed(domain.argument),
            lambda i, d=domain: f"the domain of {d.function} on {source.line(d.where[i])}",  # type: ignore[misc]
        )
