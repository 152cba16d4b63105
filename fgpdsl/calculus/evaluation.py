"""Runs a template over arrays, at points or over intervals."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy

from fgpdsl.calculus import intervals
from fgpdsl.calculus.forms import without_overflow
from fgpdsl.calculus.functions import ATOMS
from fgpdsl.calculus.intervals import Interval
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.template import CACHED, Template, varies


@dataclass(frozen=True)
class _Step:
    value: Callable[..., Any]
    enclose: Callable[..., Interval] | None
    """None where no variable is involved, so that the value is the enclosure."""
    operands: tuple[int, ...] = ()
    slot: tuple[bool, int] | None = None
    overflows: bool = False
    """Whether an infinite value comes from growth, and not from a pole."""


def evaluate(
    template: Template, variables: Sequence[Floats], parameters: Sequence[Floats], size: int
) -> Floats:
    found = _run(template, variables, parameters, size)
    if (safe := without_overflow(template)) is not None and (
        lost := ~np.isfinite(found) | (found == 0)
    ).any():
        again = _run(safe, variables, parameters, size)
        return np.where(lost & ~np.isnan(again), again, found)
    return found


def _run(template: Template, variables: Sequence[Floats], parameters: Sequence[Floats], size: int) -> Floats:
    results: list[Any] = []
    with np.errstate(all="ignore"):
        for step in _steps(template):
            if step.slot:
                results.append((variables if step.slot[0] else parameters)[step.slot[1]])
            else:
                results.append(step.value(*[results[i] for i in step.operands]))
    return _sized(results[-1], size)


def enclose(
    template: Template, variables: Sequence[Interval], parameters: Sequence[Floats], size: int
) -> Interval:
    """An interval that holds every value the template takes while its variables stay in theirs.

    That includes the values at the nearest edge which functions take outside their domains.
    """
    low, high = intervals.sound(*_enclosures(template, variables, parameters)[-1])
    return _sized(low, size), _sized(high, size)


def largest_part(
    template: Template, variables: Sequence[Interval], parameters: Sequence[Floats], size: int
) -> Floats:
    """How large any subexpression can be, as `exp(x)` is in `log(1 + exp(x))`. A pole does not count."""
    found, results = np.zeros(size), _enclosures(template, variables, parameters)
    for step, ends in zip(_steps(template), results, strict=True):
        for end in map(np.abs, ends):
            found = np.fmax(found, end if step.overflows else np.where(np.isinf(end), 0.0, end))
    return found


def _enclosures(
    template: Template, variables: Sequence[Interval], parameters: Sequence[Floats]
) -> list[Interval]:
    results: list[Interval] = []
    with np.errstate(all="ignore"):
        for step in _steps(template):
            if step.slot and step.slot[0]:
                results.append(variables[step.slot[1]])
            elif step.enclose:
                results.append(step.enclose(*[results[i] for i in step.operands]))
            else:
                operands = [results[i][0] for i in step.operands]
                value = parameters[step.slot[1]] if step.slot else step.value(*operands)
                results.append(intervals.sound(value, value) if np.isnan(value).any() else (value, value))
    return results


def _sized(values: Any, size: int) -> Floats:
    sized: Floats = values if np.ndim(values) else np.full(size, values)
    return sized


@lru_cache(CACHED)
def _steps(template: Template) -> list[_Step]:
    """The template's distinct subexpressions, each after its operands."""
    steps: list[_Step] = []
    seen: dict[Template, int] = {}

    def visit(node: Template) -> int:
        if node not in seen:
            steps.append(_step(node, visit))
            seen[node] = len(steps) - 1
        return seen[node]

    visit(template)
    return steps


def _step(node: Template, visit: Callable[[Template], int]) -> _Step:
    value: Callable[..., Any]
    bound: Callable[..., Interval]
    operands = node.args
    if node.is_Symbol:
        return _Step(float, None, slot=(node.name[0] == "v", int(node.name[1:])))
    if node.is_Atom:
        number = np.float64(node if node.is_extended_real else np.nan)
        return _Step(lambda: number, None)
    if node.is_Add:
        value, bound = (lambda *a: reduce(operator.add, a)), (lambda *a: reduce(intervals.add, a))
    elif node.is_Mul:
        value, bound = (lambda *a: reduce(operator.mul, a)), (lambda *a: reduce(intervals.multiply, a))
    elif node.is_Pow:
        operands, exponent = (node.base,), float(node.exp)
        if exponent.is_integer():
            value, bound = (lambda u: u**exponent), (lambda u: intervals.whole_power(u, int(exponent)))
        else:
            value = lambda u: np.maximum(u, 0.0) ** exponent  # noqa: E731
            bound = lambda u: intervals.fractional_power(u, exponent)  # noqa: E731
    else:
        value, bound = ATOMS[node.func].value, ATOMS[node.func].enclose
    grows = node.func is sympy.exp or bool(node.is_Pow and node.exp > 2)
    return _Step(value, bound if varies(node) else None, tuple(map(visit, operands)), overflows=grows)
