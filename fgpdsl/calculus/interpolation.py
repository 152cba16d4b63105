"""How wrong the linear interpolant of a separable expression can be."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.calculus.curves import curves_of
from fgpdsl.calculus.expressions import term_ranges
from fgpdsl.calculus.shape import shape_of
from fgpdsl.calculus.support import chord_errors
from fgpdsl.ir.arrays import Flags, Floats, largest, runs, totals
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.problem import Grids, Problem
from fgpdsl.ir.template import derivative


def worst_errors(expression: Expression, grids: Grids, integer: Flags) -> tuple[Floats, Floats]:
    """How far each row's interpolant can be above its true value, and how far below."""
    curves, points = curves_of(expression), grids.points
    widths = np.diff(points, append=0.0)
    widths[grids.starts[1:] - 1] = 0.0
    if integer[grids.columns].any():  # A segment with no whole number inside is exact for an integer.
        widths[
            np.repeat(integer[grids.columns], grids.counts) & (np.floor(points) + 1 >= points + widths)
        ] = 0.0
    grid = np.searchsorted(grids.columns, curves.column)
    first, last = grids.starts[grid], grids.starts[grid + 1] - 1

    widest = np.maximum.reduceat(widths, grids.starts[:-1])[grid]
    bulge = (
        np.where(curves.quadratic, curves.at(np.arange(len(curves)), points[first], 2), 0.0) * widest**2 / 8
    )
    errors = [np.maximum(bulge, 0.0), np.maximum(-bulge, 0.0)]
    if not curves.quadratic.all():
        curve, rank = runs(np.where(curves.quadratic, 0, last - first))
        left = first[curve] + rank
        curve, left = curve[widths[left] > 0], left[widths[left] > 0]
        found = chord_errors(
            shape_of(curves, points[first], points[last]), curve, points[left], points[left + 1]
        )
        errors = [old + largest(curve, new, len(curves), 0.0) for old, new in zip(errors, found, strict=True)]
    return totals(curves.row, errors[0], len(expression)), totals(curves.row, errors[1], len(expression))


@np.errstate(all="ignore")
def total_errors(problem: Problem, expression: Expression) -> Floats:
    """The worst error of each row, counting what the defined columns in it may be off by."""
    assert problem.grids
    grids, columns = problem.grids, problem.columns
    inherited = np.zeros(len(columns))

    def passed_on(value: Expression) -> Floats:
        error = totals(value.row, np.abs(value.coefficient) * inherited[value.column], len(value))
        for terms in value.terms:
            for slot, column in enumerate(terms.columns):
                if inherited[column].any():
                    slopes = term_ranges(
                        replace(terms, template=derivative(terms.template, slot)),
                        columns.lower,
                        columns.upper,
                    )
                    steepest = np.where(inherited[column] > 0, np.maximum(-slopes[0], slopes[1]), 0.0)
                    error += totals(terms.row, steepest * inherited[column], len(value))
        return error

    for definition in problem.definitions:
        inherited[definition.columns] = passed_on(definition.value)
        if definition.block is not None:
            inherited[definition.columns] += np.maximum(
                *worst_errors(problem.rows[definition.block].value, grids, columns.integer)
            )
    own = np.maximum(*worst_errors(expression, grids, columns.integer))
    return own + passed_on(expression) if problem.definitions else own
