"""Values, ranges and tangents of whole expressions, and the way from a template back to an expression."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fgpdsl.calculus import intervals
from fgpdsl.calculus.evaluation import enclose, evaluate
from fgpdsl.calculus.intervals import Interval
from fgpdsl.ir import template as templates
from fgpdsl.ir.arrays import Flags, Floats, Ints, largest, partition, totals
from fgpdsl.ir.expression import Expression, Terms, of_entries, of_terms, total
from fgpdsl.ir.problem import Definition
from fgpdsl.ir.template import Template
from fgpdsl.tolerances import ROUNDING


def term_values(terms: Terms, point: Floats, template: Template | None = None) -> Floats:
    """The terms at a point, or another template over the same slots."""
    variables = [point[column] for column in terms.columns]
    template = terms.template if template is None else template
    with np.errstate(all="ignore"):
        return terms.coefficient * evaluate(template, variables, terms.parameters, len(terms))


def values(expression: Expression, point: Floats) -> Floats:
    with np.errstate(all="ignore"):
        parts = _parts(expression, point)
        return sum((totals(row, part, len(expression)) for row, part in parts), expression.constant)


def magnitudes(expression: Expression, point: Floats) -> Floats:
    """The size of each row's largest term, by which rounding errors in it are judged."""
    sizes = [largest(row, np.abs(part), len(expression), 0.0) for row, part in _parts(expression, point)]
    return np.fmax.reduce(np.array([np.abs(expression.constant), *sizes]))  # type: ignore[no-any-return]


def small_units(value: Expression) -> Floats:
    """Each row's largest coefficient, as a power of two, where that is below 1: tiny units pass any gap."""
    parts: list[Expression | Terms] = [value, *value.terms]
    size = np.max([largest(part.row, np.abs(part.coefficient), len(value), 0.0) for part in parts], axis=0)
    return np.asarray(np.ldexp(1.0, np.minimum(np.frexp(size)[1], 0)))


def _parts(expression: Expression, point: Floats) -> list[tuple[Ints, Floats]]:
    linear = expression.row, expression.coefficient * point[expression.column]
    return [linear, *((terms.row, term_values(terms, point)) for terms in expression.terms)]


def completed(point: Floats, definitions: Sequence[Definition]) -> Floats:
    """The point with every defined column worked out from the variables."""
    point = point.copy()
    for definition in definitions:
        point[definition.columns] = values(definition.value, point)
    return point


def term_ranges(terms: Terms, lower: Floats, upper: Floats) -> Interval:
    boxes = [(lower[column], upper[column]) for column in terms.columns]
    enclosure = enclose(terms.template, boxes, terms.parameters, len(terms))
    with np.errstate(all="ignore"):
        return intervals.multiply((terms.coefficient, terms.coefficient), enclosure)


def ranges(expression: Expression, lower: Floats, upper: Floats) -> Interval:
    """For each row, an interval that holds its values over the box."""
    size, factor = len(expression), expression.coefficient
    result = expression.constant, expression.constant
    with np.errstate(all="ignore"):
        linear = intervals.multiply((factor, factor), (lower[expression.column], upper[expression.column]))
        parts = [(expression.row, linear), *((t.row, term_ranges(t, lower, upper)) for t in expression.terms)]
        for row, (low, high) in parts:
            result = intervals.add(result, (totals(row, low, size), totals(row, high, size)))
    return result


def tangent(expression: Expression, point: Floats) -> Expression:
    """The linear expression with the same value and gradient at the point."""
    size, parts = len(expression), [expression.linear_part()]
    with np.errstate(all="ignore"):
        for terms in expression.terms:
            constant = term_values(terms, point)
            for slot, column in enumerate(terms.columns):
                slope = term_values(terms, point, templates.derivative(terms.template, slot))
                constant = constant - slope * point[column]
                parts.append(of_entries(size, terms.row, column, slope))
            parts.append(Expression(totals(terms.row, constant, size)))
        return total(parts)


def substituted(expression: Expression, definition: Definition) -> Expression:
    """The expression with the definition written out wherever its columns occur linearly."""
    place = expression.column - definition.columns[0]
    hit = (place >= 0) & (place < len(definition.columns))
    if not hit.any():
        return expression
    written = definition.value.take(place[hit]).times(expression.coefficient[hit])
    rest = replace(
        expression,
        row=expression.row[~hit],
        column=expression.column[~hit],
        coefficient=expression.coefficient[~hit],
    )
    return rest + written.into(expression.row[hit], len(expression))


def written_out(expression: Expression, definitions: Sequence[Definition]) -> Expression:
    """The expression with no defined column in its linear part."""
    for definition in reversed(definitions):
        expression = substituted(expression, definition)
    return expression


def part_of(terms: Terms, template: Template) -> Expression:
    """A part of the terms' template, with a row for each term and without its coefficient."""
    count = len(terms)
    each = replace(terms, template=template, row=np.arange(count), coefficient=np.ones(count))
    return instantiated(each, count)


def with_column_for(terms: Terms, part: Template, columns: Ints, size: int, sign: int = 1) -> Expression:
    """The terms with a column each, or its negative, in the place of a part of their template."""
    template = terms.template.xreplace({part: sign * templates.variable(len(terms.columns))})
    return instantiated(replace(terms, template=template, columns=(*terms.columns, columns)), size)


@np.errstate(all="ignore")
def multiples(a: Expression, b: Expression) -> Floats:
    """For each row of two combined expressions, the r with `a == r * b` but for rounding; NaN if there is none."""
    lengths, found = (_length(a), _length(b)), np.full(len(a), np.nan)
    for ratio in (lengths[0] / lengths[1], -lengths[0] / lengths[1]):
        usable = np.isfinite(ratio) & (ratio != 0)
        rest = (a - b.times(np.where(usable, ratio, 0.0))).combined()
        left = _length(rest)
        same = (left <= ROUNDING * lengths[0]) & (np.abs(rest.constant) <= ROUNDING * np.abs(a.constant))
        found = np.where(usable & same, ratio, found)
    return found


def _length(value: Expression) -> Floats:
    parts: list[Expression | Terms] = [value, *value.terms]
    return np.asarray(
        np.sum([totals(part.row, np.abs(part.coefficient), len(value)) for part in parts], axis=0)
    )


def pinned(expression: Expression, free: Flags, point: Floats) -> Expression:
    """The expression with every column but the free ones replaced by its value at the point."""
    size, loose = len(expression), free[expression.column]
    fixed = totals(expression.row, expression.coefficient * point[expression.column] * ~loose, size)
    linear = of_entries(size, expression.row[loose], expression.column[loose], expression.coefficient[loose])
    parts = [linear.plus(expression.constant + fixed)]
    for batch in expression.terms:
        for terms in map(
            batch.select, partition([free[column].astype(np.int64) for column in batch.columns])
        ):
            slots = [slot for slot, column in enumerate(terms.columns) if not free[column[0]]]
            first = len(terms.parameters)
            numbers = {
                templates.variable(slot): templates.parameter(first + k) for k, slot in enumerate(slots)
            }
            parameters = (*terms.parameters, *(point[terms.columns[slot]] for slot in slots))
            changed = replace(terms, template=terms.template.xreplace(numbers), parameters=parameters)
            parts.append(instantiated(changed, size))
    return total(parts).combined()


def instantiated(terms: Terms, size: int) -> Expression:
    """Terms with any template, as an expression: sums are split, and linear and constant parts moved out."""
    parts, batches = [], []
    for fixed, rest in templates.summands(terms.template):
        with np.errstate(all="ignore"):
            coefficient = terms.coefficient * evaluate(fixed, (), terms.parameters, len(terms))
        variables, parameters = templates.slots(rest)
        if not variables:
            parts.append(Expression(totals(terms.row, coefficient, size)))
        elif rest.is_Symbol:
            parts.append(of_entries(size, terms.row, terms.columns[variables[0]], coefficient))
        else:
            packed = templates.moved(rest, tuple(range(len(variables))), tuple(range(len(parameters))))
            columns = tuple(terms.columns[slot] for slot in variables)
            numbers = tuple(terms.parameters[slot] for slot in parameters)
            batches.append(Terms(packed, terms.row, coefficient, columns, numbers, terms.where))
    return total([*parts, of_terms(size, batches)])
