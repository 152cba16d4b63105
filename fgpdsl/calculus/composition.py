"""Applies a nonlinear operation to expressions. Rows of the same shape share one template."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

import numpy as np
import sympy

from fgpdsl.calculus.expressions import instantiated
from fgpdsl.ir import template as templates
from fgpdsl.ir.arrays import Flags, Floats, Ints, largest, offsets, partition, smallest
from fgpdsl.ir.expression import Expression, Terms, total
from fgpdsl.ir.template import CACHED, Template

_Summand = tuple[Template, int, tuple[int, ...], tuple[int, ...]]
"""A template, its coefficient (0 for one that the first parameter holds), and its variables and parameters."""


def bulk(expression: Expression) -> Ints:
    """How large each row would be as a template."""
    count = 3 * np.bincount(expression.row, minlength=len(expression))
    for terms in expression.terms:
        count += (2 + templates.size(terms.template)) * np.bincount(terms.row, minlength=len(expression))
    return count


def in_one_column(expression: Expression) -> Flags:
    """Which rows involve just one column."""
    return sole_column(expression) >= 0


def sole_column(expression: Expression) -> Ints:
    """The one column that each row involves, or -1."""
    row, column = expression.entries()
    last = largest(row, column, len(expression))
    return np.where(last == smallest(row, column, len(expression)), last, -1).astype(np.int64)


def composed(operation: Callable[..., Template], arguments: Sequence[Expression], where: Ints) -> Expression:
    """`operation(*arguments)`, row by row. The arguments are combined, and so sorted by row."""
    size = len(where)
    owners = [[argument.row, *(terms.row for terms in argument.terms)] for argument in arguments]
    counts = [[np.bincount(rows, minlength=size) for rows in each] for each in owners]
    starts = [[offsets(count) for count in each] for each in counts]
    parts = [Expression(np.zeros(size))]
    for rows in partition([count for each in counts for count in each]):
        slots = _Slots()
        sums = tuple(
            slots.fill(argument, each, rows) for argument, each in zip(arguments, starts, strict=True)
        )
        template = _applied(operation, sums)
        terms = Terms(
            template, rows, np.ones(len(rows)), (*slots.columns,), (*slots.parameters,), where[rows]
        )
        parts += [instantiated(distinct, size) for distinct in _with_distinct_columns(terms)]
    return total(parts)


class _Slots:
    def __init__(self) -> None:
        self.columns: list[Ints] = []
        self.parameters: list[Floats] = []

    def fill(self, argument: Expression, starts: list[Ints], rows: Ints) -> tuple[_Summand, ...]:
        constant = argument.constant[rows]
        summands = [self._summand(sympy.S.One, constant, (), ())] if constant.any() else []
        for entry in _ranks(starts[0], rows):
            columns = (argument.column[entry],)
            summands.append(self._summand(templates.variable(0), argument.coefficient[entry], columns, ()))
        for batch, start in zip(argument.terms, starts[1:], strict=True):
            for terms in map(batch.select, _ranks(start, rows)):
                summands.append(
                    self._summand(terms.template, terms.coefficient, terms.columns, terms.parameters)
                )
        return tuple(summands)

    def _summand(
        self, template: Template, coefficient: Floats, columns: Sequence[Ints], parameters: Sequence[Floats]
    ) -> _Summand:
        unit = (
            int(coefficient[0]) if abs(coefficient[0]) == 1 and (coefficient == coefficient[0]).all() else 0
        )
        first_column, first_parameter = len(self.columns), len(self.parameters)
        self.columns += columns
        self.parameters += parameters if unit else [coefficient, *parameters]
        variable_slots = tuple(range(first_column, len(self.columns)))
        return template, unit, variable_slots, tuple(range(first_parameter, len(self.parameters)))


def _ranks(starts: Ints, rows: Ints) -> Iterator[Ints]:
    """The first item of each row, then the second, and so on."""
    return (starts[rows] + rank for rank in range(starts[rows[0] + 1] - starts[rows[0]]))


@lru_cache(CACHED)
def _applied(operation: Callable[..., Template], sums: tuple[tuple[_Summand, ...], ...]) -> Template:
    def built(
        template: Template, unit: int, variables: tuple[int, ...], numbers: tuple[int, ...]
    ) -> Template:
        factor = unit or templates.parameter(numbers[0])
        return factor * templates.moved(template, variables, numbers if unit else numbers[1:])

    return operation(*(sympy.Add(*(built(*summand) for summand in summands)) for summands in sums))


def _with_distinct_columns(terms: Terms) -> Iterator[Terms]:
    """Slots that hold the same column become one slot, so that `x[i] * x[j]` is a square where i is j."""
    if len(terms.columns) < 2:
        yield terms
        return
    columns = np.array(terms.columns)
    first = [(columns[: slot + 1] == column).argmax(axis=0) for slot, column in enumerate(columns)]
    variables, parameters = templates.slots(terms.template)
    for items in partition(first):
        part = terms.select(items)
        merged = templates.moved(
            terms.template, tuple(int(first[v][items[0]]) for v in variables), parameters
        )
        yield Terms(merged, part.row, part.coefficient, part.columns, part.parameters, part.where)
