"""All that a point must satisfy, as rows that are only ever evaluated and differentiated at points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fgpdsl.calculus.expressions import magnitudes, term_values, values
from fgpdsl.calculus.functions import calls
from fgpdsl.calculus.poles import binding_poles
from fgpdsl.ir.arrays import Flags, Floats, Ints, totals
from fgpdsl.ir.expression import Expression, of_columns, stack
from fgpdsl.ir.problem import Definition, Problem
from fgpdsl.ir.rows import Rows
from fgpdsl.ir.template import derivative
from fgpdsl.tolerances import FEASIBILITY, SOLVER_FEASIBILITY

_EPSILONS = 1e-14
"""The rounding error of a row, as a share of its largest term."""

_STEEP = 1e6
"""Stands for an infinite slope, as of `sqrt` at 0."""


@dataclass(frozen=True, eq=False)
class Jacobian:
    row: Ints
    column: Ints
    slope: Floats


@dataclass(frozen=True, eq=False)
class System:
    """`lower <= value <= upper`, `value != 0` where `nonzero`, and `least <= point <= most`."""

    value: Expression
    lower: Floats
    upper: Floats
    nonzero: Flags
    least: Floats
    most: Floats
    integer: Flags
    definitions: tuple[Definition, ...]

    @staticmethod
    def of(written: Problem, required: Sequence[Rows]) -> System:
        """The goals are rows with no bounds, since they must have a value."""
        domains = [*written.domains, *binding_poles(replace(written, rows=(*written.rows, *required)))]
        parts: list[tuple[Expression, Floats | float, Floats | float, bool]] = [
            *((rows.value, rows.lower, rows.upper, False) for rows in (*written.rows, *required)),
            *((each.argument, each.lower, each.upper, each.nonzero) for each in domains),
            (written.goals.value, -np.inf, np.inf, False),
        ]
        needed = np.zeros(len(written.columns), bool)
        for value, *_ in parts:
            needed[value.column] = needed[value.nonlinear_columns()] = True
        for definition in reversed(written.definitions):
            kept = definition.select(np.flatnonzero(needed[definition.columns]))
            needed[kept.value.column] = needed[kept.value.nonlinear_columns()] = True
            parts.append((kept.value - of_columns(kept.columns), 0.0, 0.0, False))
        lower, upper, nonzero = (
            np.concatenate([np.full(len(part[0]), part[k]) for part in parts]) for k in (1, 2, 3)
        )
        columns = written.columns
        least = np.where(columns.integer, np.ceil(columns.lower), columns.lower)
        most = np.where(columns.integer, np.floor(columns.upper), columns.upper)
        value = stack([part[0] for part in parts])
        return System(value, lower, upper, nonzero, least, most, columns.integer, written.definitions)

    def jacobian(self, point: Floats) -> Jacobian:
        parts = [(self.value.row, self.value.column, self.value.coefficient)]
        for terms in self.value.terms:
            for slot, column in enumerate(terms.columns):
                parts.append((terms.row, column, term_values(terms, point, derivative(terms.template, slot))))
        row, column, slope = (np.concatenate(each) for each in zip(*parts, strict=True))
        return Jacobian(row, column, np.nan_to_num(slope, posinf=_STEEP, neginf=-_STEEP))

    def holds(self, point: Floats, jacobian: Jacobian | None = None) -> bool:
        """Far more strictly than an answer is judged, since a near miss refutes nothing. Integers aside.

        A row may be broken by its rounding error, or by a trace that a tiny move would make up. The latter
        tells `x^2 <= 0`, which has a solution, from `1/x <= 0`, which only comes near to one.
        """
        value = values(self.value, point)
        breach = np.maximum(self.lower - value, value - self.upper)
        if not np.isfinite(value).all() or (value[self.nonzero] == 0).any():
            return False
        rounding = _EPSILONS * magnitudes(self.value, point)
        if (breach > rounding + SOLVER_FEASIBILITY).any():
            return False
        if (breach > rounding).any() and (np.abs(value[self.nonzero]) < FEASIBILITY).any():
            return False  # Making up the trace could land on the pole.
        jacobian = jacobian or self.jacobian(point)
        steepness = np.minimum(totals(jacobian.row, np.abs(jacobian.slope), len(value)), 1.0)
        near = breach <= rounding + SOLVER_FEASIBILITY * steepness
        return bool(np.where(self._saturated(point), breach < -rounding, near).all())

    def _saturated(self, point: Floats) -> Flags:
        """The rows in which a function such as `exp` may have been rounded to a value that it never takes."""
        found = np.zeros(len(self.value), bool)
        for terms in self.value.terms:
            for call, atom in calls(terms.template):
                for asymptote in atom.asymptotes:
                    left = np.abs(term_values(terms, point, call) / terms.coefficient - asymptote)
                    found[terms.row[left < SOLVER_FEASIBILITY]] = True
        return found
