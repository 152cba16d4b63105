"""Turns a convex form into a scaled cone program.

With `m` the usual size of an argument, and `c` that of a sum of squares, each cone's entries are near 1:

    t >= sum(u^2)     second order   (t/c + 1, t/c - 1, 2*u/sqrt(c))
    t >= norm(u)      second order   (t, u) / sqrt(c)
    t >= |u|^p        power 1/p      (t/m^p, 1, u/m)
    t >= -u^p         power p        (u/m, 1, t/m^p)
    t >= u^p, p < 0   power 1/(1-p)  (t/m^p, u/m, 1)

The exponential cones are in the table of atoms. The objective's squares stay quadratic. A square of several
columns gets a column of its own, so that the Hessian is diagonal.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fgpdsl.calculus.expressions import ranges, values
from fgpdsl.calculus.intervals import Interval
from fgpdsl.engines.convex.atoms import Atoms
from fgpdsl.engines.convex.box import Units
from fgpdsl.engines.convex.form import ConvexForm
from fgpdsl.ir.allowance import noise
from fgpdsl.ir.arrays import NO_FLOATS, NO_INTS, Flags, Floats, Ints, largest, offsets, totals
from fgpdsl.ir.cones import ConeProgram, Slack
from fgpdsl.ir.expression import Expression, of_columns, stack, total

_LEAST_SHARE = 0.1
"""An argument's usual size is at least this share of how far one column can move it."""


@dataclass(frozen=True, eq=False)
class Scaled:
    """The form's cost is `offset + worth *` the program's."""

    program: ConeProgram
    units: Units
    box: Interval
    """In the program's columns. It is implied, and so is not among the program's bounds."""
    offset: float
    worth: float
    curved: Flags
    """The rows of the program that stand for nonlinear rows."""
    rates: Expression
    """In the program's multipliers: the rate of the form's cost with the bound of each of its rows."""

    def point(self, y: Floats) -> Floats:
        point, free = self.units.origin.copy(), self.units.scale > 0
        point[free] += self.units.scale[free] * y[: free.sum()]
        return point

    def with_margin(self, margin: float) -> ConeProgram:
        """Its nonlinear rows tightened, so that a point that is slightly off still meets them."""
        slack = self.program.slack
        return replace(self.program, slack=replace(slack, constant=slack.constant - margin * self.curved))


def in_units(value: Expression, units: Units) -> Expression:
    free = units.scale > 0
    kept, number = free[value.column], np.cumsum(free) - 1
    column = value.column[kept]
    factor = value.coefficient[kept] * units.scale[column]
    return Expression(values(value, units.origin), value.row[kept], number[column], factor)


def reach(value: Expression) -> Floats:
    return largest(value.row, np.abs(value.coefficient), len(value), 0.0)


@np.errstate(all="ignore")
def scaled(form: ConvexForm, box: Interval, units: Units) -> Scaled:
    free = units.scale > 0
    own = np.arange(len(free)) < form.width
    imposed = np.where(own, form.lower, -np.inf), np.where(own, form.upper, np.inf)
    lower, upper, low, high = (((end - units.origin) / units.scale)[free] for end in (*imposed, *box))
    equal, unequal, curved, rates = _linear(form, units, imposed)
    stated = len(equal)

    roots, linear = in_units(form.squares, units), in_units(form.cost, units)
    long = np.bincount(roots.row, minlength=len(roots)) > 1
    sums, single = roots.take(np.flatnonzero(long)), roots.take(np.flatnonzero(~long))
    size = reach(sums)
    sums, width = sums.times(1 / size), len(lower) + len(sums)
    equal = stack([equal, sums - of_columns(np.arange(len(lower), width))])
    cost = totals(linear.column, linear.coefficient, width)
    cost += totals(single.column, 2 * single.coefficient * single.constant[single.row], width)
    curvature = np.append(totals(single.column, 2 * single.coefficient**2, len(lower)), 2 * size**2)
    worth = float(max(np.abs(cost).max(initial=0), curvature.max(initial=0))) or 1.0
    endless = np.full(len(sums), np.inf)

    second = [_second_order(each, units, box) for each in form.atoms if each.kind in ("squares", "norm")]
    exponential = [_exponential(each, units) for each in form.atoms if each.function]
    powers = [_power(each, units) for each in form.atoms if each.kind == "power"]
    cones = stack([*(rows for rows, _ in second), *exponential, *(rows for rows, _ in powers)])
    slack = stack([equal, unequal, in_units(cones, units)]).combined()
    program = ConeProgram(
        cost / worth,
        curvature / worth,
        np.append(lower, -endless),
        np.append(upper, endless),
        Slack(slack.constant, slack.row, slack.column, slack.coefficient),
        len(equal),
        len(unequal),
        np.concatenate([NO_INTS, *(sizes for _, sizes in second)]),
        sum(map(len, exponential)) // 3,
        np.concatenate([NO_FLOATS, *(shares for _, shares in powers)]),
    )
    return Scaled(
        program,
        units,
        (np.append(low, -endless), np.append(high, endless)),
        float(linear.constant[0] + single.constant @ single.constant),
        worth,
        np.pad(curved, (len(equal), len(cones))),
        replace(rates, column=rates.column + len(sums) * (rates.column >= stated)).times(worth),
    )


def _linear(
    form: ConvexForm, units: Units, imposed: Interval
) -> tuple[Expression, Expression, Flags, Expression]:
    """Rows that are zero, rows that are not negative, which of the latter are curved, and the `rates`.

    A row that the bounds imply is left out. The others have 1 for their largest coefficient.
    """
    rows, free = form.rows, units.scale > 0
    least, most = ranges(rows.value, *(np.where(free, end, units.origin) for end in imposed))
    value = in_units(rows.value, units)
    size = reach(value)
    parts = rows.value.coefficient * units.origin[rows.value.column]
    error = np.where(size > 0, 0.0, 32 * noise(rows.value.row, parts, rows.value.constant))
    floored, capped = least < rows.lower - error, most > rows.upper + error
    equal = (rows.lower == rows.upper) & (floored | capped)
    size = np.where(size > 0, size, np.maximum(np.abs(value.constant), 1.0))
    sides = [
        (equal, rows.lower, 1.0),
        (floored & ~equal, rows.lower, 1.0),
        (capped & ~equal, rows.upper, -1.0),
    ]
    zeros, *rest = (
        value.take(np.flatnonzero(chosen)).plus(-limit[chosen]).times(sign / size[chosen])
        for chosen, limit, sign in sides
    )
    row = np.concatenate([np.flatnonzero(chosen) for chosen, _, _ in sides])
    factor = np.concatenate([sign / size[chosen] for chosen, _, sign in sides])
    rates = of_columns(np.arange(len(row)), factor).into(row, len(rows))
    return zeros, stack(rest), form.curved[row[len(zeros) :]], rates


def _usual(atoms: Atoms, units: Units) -> Floats:
    moves = reach(in_units(atoms.argument, units))
    return np.maximum(np.abs(values(atoms.argument, units.typical)), _LEAST_SHARE * moves)


def _second_order(atoms: Atoms, units: Units, box: Interval) -> tuple[Expression, Ints]:
    count, squares = len(atoms.columns), atoms.kind == "squares"
    most = np.maximum(box[1], units.scale)[atoms.columns] ** (1 if squares else 2)
    usual = np.minimum(totals(atoms.owner, _usual(atoms, units) ** 2, count), most)
    usual = np.where(usual > 0, usual, 1.0)
    t = of_columns(atoms.columns, 1 / (usual if squares else np.sqrt(usual)))
    heads = [t.plus(1.0), t.plus(-1.0)] if squares else [t]
    sizes = np.bincount(atoms.owner, minlength=count) + len(heads)
    starts = offsets(sizes)
    body = atoms.argument.times(len(heads) / np.sqrt(usual[atoms.owner]))
    parts = [head.into(starts[:-1] + k, starts[-1]) for k, head in enumerate(heads)]
    return total(
        [*parts, body.into(np.arange(len(body)) + len(heads) * (atoms.owner + 1), starts[-1])]
    ), sizes


def _triples(*parts: Expression) -> Expression:
    count = len(parts[0])
    return total([part.into(3 * np.arange(count) + k, 3 * count) for k, part in enumerate(parts)])


def _exponential(atoms: Atoms, units: Units) -> Expression:
    u, t, one = atoms.argument, of_columns(atoms.columns), Expression(np.ones(len(atoms.columns)))
    m = _usual(atoms, units)
    assert atoms.function and atoms.function.cone
    return _triples(*atoms.function.cone(u, t, one, values(u, units.typical), np.where(m > 0, m, 1.0)))


def _power(atoms: Atoms, units: Units) -> tuple[Expression, Floats]:
    m, p, one = _usual(atoms, units), atoms.exponent, Expression(np.ones(len(atoms.columns)))
    m = np.where(m > 0, m, 1.0)
    u, t = atoms.argument.times(1 / m), of_columns(atoms.columns, m**-p)
    high, low = p > 1, p < 0
    root = ~high & ~low
    rows = _triples(
        t.times(~root) + u.times(root),
        one.times(~low) + u.times(low),
        u.times(high) + t.times(root) + one.times(low),
    )
    return rows, np.where(high, 1 / p, np.where(low, 1 / (1 - p), p))
