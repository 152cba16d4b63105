"""A problem at any stage, as text for people. Long blocks show their first rows and their templates."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from fgpdsl.calculus.curves import curves_of, linear_coefficients
from fgpdsl.calculus.functions import CONCAVE, CONVEX, STRAIGHT, UNKNOWN
from fgpdsl.calculus.shape import curvature
from fgpdsl.emit.formula import MOST_SHOWN, formulas, number, template_text
from fgpdsl.emit.fuzzy_formula import Formulas
from fgpdsl.errors import printable
from fgpdsl.ir.arrays import Ints
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.goals import EXPONENTIAL, HYPERBOLIC, LINEAR, POINTS
from fgpdsl.ir.logic import Logic
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import Problem
from fgpdsl.ir.rows import Rows

_SHAPES = {LINEAR: "", HYPERBOLIC: ", hyperbolic", EXPONENTIAL: ", exponential", POINTS: ", by points"}
BENDS = {CONVEX: "convex", CONCAVE: "concave", STRAIGHT: "linear", UNKNOWN: "mixed"}


def ir_text(problem: Problem, after: str) -> str:
    names, form = problem.columns.names, problem.fuzzy
    constraints, comparisons = (form.constraints, form.comparisons) if form else (None, None)
    sections = {
        "columns": _listed(names, lambda items: _columns(problem, items)),
        "definitions": _definitions(problem),
        "rows": (
            line
            for rows in problem.rows
            for line in _rows(rows, Formulas(rows.value, names, form, constraints))
        ),
        "logic": _logic(logic, Formulas(logic.comparisons.rows.value, names, form, comparisons))
        if (logic := problem.logic)
        else iter(()),
        "goals": iter(())
        if problem.deviations or problem.objective or problem.goals.aimless
        else _goals(problem),
        "fuzzy": iter([str(form.reading)] if form else ()),
        "objective": _objective(problem),
        "terms": _terms(problem),
        "grids": _grids(problem),
        "sos2": _sets(problem),
    }
    lines = [f"# after {after}"]
    for title, section in sections.items():
        if body := [f"  {printable(line)}" for line in section]:
            lines += [title, *body]
    return "\n".join([*lines, ""])


def _listed(
    names: Names, describe: Callable[[Ints], list[str]], value: Expression | None = None
) -> Iterator[str]:
    for start, end in zip(names.starts, names.starts[1:], strict=False):
        yield from describe(np.arange(start, min(end, start + MOST_SHOWN)))
        if end - start > MOST_SHOWN:
            yield f"... ({end - start - MOST_SHOWN:,} more)"
        for terms in value.terms if value else ():
            if (count := int(((terms.row >= start) & (terms.row < end)).sum())) > MOST_SHOWN:
                yield f"  template {template_text(terms.template)}, with arrays of {count:,}"


def _columns(problem: Problem, items: Ints) -> list[str]:
    columns = problem.columns
    lines = []
    for name, i in zip(columns.names.spell(items), items, strict=True):
        low, high, whole = columns.lower[i], columns.upper[i], columns.integer[i]
        bounds = f"{' integer' if whole else ''} in [{number(low)}, {number(high)}]"
        lines.append(name + (" binary" if whole and (low, high) == (0, 1) else bounds))
    return lines


def _definitions(problem: Problem) -> Iterator[str]:
    names = problem.columns.names
    for definition in problem.definitions:
        shown = np.arange(min(len(definition.columns), MOST_SHOWN))
        for column, text in zip(definition.columns, formulas(definition.value, shown, names), strict=False):
            yield f"{names[column]} = {text}"


def _rows(rows: Rows, shown: Formulas) -> Iterator[str]:
    def describe(items: Ints) -> list[str]:
        each = zip(rows.names.spell(items), _comparisons(rows, shown, items), strict=True)
        return [f"{name}: {text}" for name, text in each]

    return _listed(rows.names, describe, rows.value)


def _comparisons(rows: Rows, shown: Formulas, items: Ints) -> list[str]:
    each = zip(items, shown.texts(items), strict=True)
    return [_bounded(text, rows.lower[row], rows.upper[row]) + shown.clause(row) for row, text in each]


def _logic(logic: Logic, shown: Formulas) -> Iterator[str]:
    """An implication shows as a choice, with the opposite of its premise."""
    rows = logic.comparisons.rows

    def choice(item: int) -> str:
        own = np.flatnonzero(logic.alternatives.choice == item).tolist()
        return " or ".join(map(alternative, own)) or "false"

    def alternative(item: int) -> str:
        own = np.flatnonzero(logic.comparisons.within == item)
        parts = _comparisons(rows, shown, own)
        parts += [f"({choice(inner)})" for inner in np.flatnonzero(logic.choices.within == item).tolist()]
        return " and ".join(parts) or "true"

    names = logic.choices.names
    for statement in np.split(logic.roots, np.flatnonzero(np.diff(names.block_of(logic.roots))) + 1):
        yield from (f"{names[root]}: {choice(root)}" for root in statement[:MOST_SHOWN].tolist())
        if len(statement) > MOST_SHOWN:
            yield f"... ({len(statement) - MOST_SHOWN:,} more)"


def _bounded(text: str, low: float, high: float) -> str:
    if low == high:
        return f"{text} == {number(low)}"
    if low == -np.inf:
        return f"{text} <= {number(high)}"
    return f"{text} >= {number(low)}" if high == np.inf else f"{number(low)} <= {text} <= {number(high)}"


def _goals(problem: Problem) -> Iterator[str]:
    goals, sides, columns = problem.goals, problem.goals.sides, problem.columns.names
    fuzzy = problem.fuzzy.goals if problem.fuzzy else None
    shown = Formulas(goals.value, columns, problem.fuzzy, fuzzy)
    plain = ~goals.value.nonlinear_rows() & (~fuzzy.flags if fuzzy else True)

    def lines(side: int) -> Iterator[str]:
        goal, row = sides.goal[side], goals.side_rows[side : side + 1]
        name, text, clause = goals.names[goal], shown.texts(row)[0], shown.clause(goal)
        up, aspiration, limit = sides.direction[side] > 0, sides.aspiration[side], sides.limit[side]
        if goals.crisp[goal]:
            yield f"{name}: {text} {'>=' if up else '<='} {number(aspiration)}{clause}"
        elif goals.lone or np.isnan(aspiration + limit):
            yield f"{'maximize' if up else 'minimize'} {name}: {text}{clause}"
        else:
            levels = f"{number(aspiration)} limit {number(limit)}{_SHAPES[sides.shape[side]]}"
            yield f"{name}: {text} {'>~' if up else '<~'} {levels}{clause}"
            if plain[row[0]] and sides.shape[side] == LINEAR and aspiration != limit:
                rise = goals.value.take(row).plus(-limit).times(sides.direction[side])
                yield f"  membership ({formulas(rise, np.arange(1), columns)[0]})/{number(abs(aspiration - limit))}"

    def describe(items: Ints) -> list[str]:
        return [line for side in np.flatnonzero(np.isin(sides.goal, items)).tolist() for line in lines(side)]

    return _listed(goals.names, describe, goals.value)


def _objective(problem: Problem) -> Iterator[str]:
    for objective in (problem.objective, *problem.later) if problem.objective else ():
        text = formulas(objective.value, np.arange(1), problem.columns.names)[0]
        yield f"{'maximize' if objective.maximize else 'minimize'} {objective.name}: {text}"


def _terms(problem: Problem) -> Iterator[str]:
    """Each one-variable function: its curvature within the bounds, and its values on the grid."""
    columns, grids = problem.columns, problem.grids
    goals = problem.goals.names.derive("", problem.goals.row_goals)
    owners = [rows.names for rows in problem.rows] + [None if problem.objective else goals]
    expressions = problem.expressions()[: -1 if problem.deviations and not problem.objective else None]
    for owner, expression in zip(owners, expressions, strict=False):
        if not expression.terms or any(len(terms.columns) > 1 for terms in expression.terms):
            continue
        curves = curves_of(expression)
        bends = curvature(curves, columns.lower[curves.column], columns.upper[curves.column])
        slopes = linear_coefficients(expression, curves)[0]
        for c in range(min(len(curves), MOST_SHOWN)):
            row, column = curves.row[c], curves.column[c]
            line = f"{owner[row] if owner else 'objective'} in {columns.names[column]}: {BENDS[bends[c]]}"
            if grids and column in grids.columns:
                g = int(np.searchsorted(grids.columns, column))
                x = grids.points[grids.starts[g] : grids.starts[g + 1]]
                last = c + 1 == len(curves) or curves.row[c + 1] != row
                y = curves.at(np.full(len(x), c), x) + slopes[c] * x + last * expression.constant[row]
                line += f", values {_numbers(y)}"
            yield line
        if len(curves) > MOST_SHOWN:
            yield f"... ({len(curves) - MOST_SHOWN:,} more)"


def _grids(problem: Problem) -> Iterator[str]:
    if grids := problem.grids:
        for g, column in enumerate(grids.columns[:MOST_SHOWN]):
            yield f"{problem.columns.names[column]}: {_numbers(grids.points[grids.starts[g] : grids.starts[g + 1]])}"
        if len(grids.columns) > MOST_SHOWN:
            yield f"... ({len(grids.columns) - MOST_SHOWN:,} more)"


def _sets(problem: Problem) -> Iterator[str]:
    if (sets := problem.sos2) is None:
        return iter(())

    def describe(items: Ints) -> list[str]:
        members = [
            problem.columns.names.spell(sets.columns[sets.starts[s] : sets.starts[s + 1]]) for s in items
        ]
        return [
            f"{name}: {' '.join(each)}" for name, each in zip(sets.names.spell(items), members, strict=True)
        ]

    return _listed(sets.names, describe)


def _numbers(values: np.ndarray) -> str:
    more = f" ... ({len(values) - MOST_SHOWN:,} more)" if len(values) > MOST_SHOWN else ""
    return " ".join(map(number, values[:MOST_SHOWN])) + more
