"""Writes a problem's terms as the formulas of a `NonlinearProgram`, in the order that the NL format asks for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy

from fgpdsl.calculus.evaluation import evaluate
from fgpdsl.calculus.functions import ATOMS
from fgpdsl.ir import nonlinear_program as nl
from fgpdsl.ir.allowance import less_constant
from fgpdsl.ir.arrays import NO_INTS, Ints, groups, offsets, totals
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.nonlinear_program import NonlinearProgram
from fgpdsl.ir.problem import Problem
from fgpdsl.ir.program import LinearProgram, Matrix
from fgpdsl.ir.rows import stack_rows
from fgpdsl.ir.template import CACHED, Template, varies
from fgpdsl.passes.operators import in_operators


def nonlinear_program(problem: Problem) -> NonlinearProgram:
    """Pairs are left out."""
    problem = in_operators(problem)[0]
    assert problem.objective
    rows, columns, aim = stack_rows(problem.rows), problem.columns, problem.objective.value
    size, value = len(columns), rows.value

    in_rows, in_aim = (np.isin(np.arange(size), each.nonlinear_columns()) for each in (value, aim))
    kind = 2 * np.select([in_rows & in_aim, in_rows, in_aim], [0, 1, 2], 3) + columns.integer
    kind += (kind == 7) & ((columns.lower != 0) | (columns.upper != 1))
    order, row_order = np.argsort(kind, kind="stable"), np.argsort(~value.nonlinear_rows(), kind="stable")
    place, row_place = np.argsort(order), np.argsort(row_order)

    row = row_place[np.concatenate([value.row, *(t.row for t in value.terms for _ in t.columns)])]
    column = place[np.concatenate([value.column, *(c for t in value.terms for c in t.columns)])]
    first, entry = groups([row * size + column])
    coefficient = totals(entry, np.pad(value.coefficient, (0, len(row) - len(value.row))), len(first))
    ascending = np.lexsort((column[first], row[first]))
    starts = offsets(np.bincount(row[first], minlength=len(rows)))
    linear = LinearProgram(
        cost=totals(place[aim.column], aim.coefficient, size),
        offset=float(aim.constant[0]),
        maximize=problem.objective.maximize,
        lower=columns.lower[order],
        upper=columns.upper[order],
        integer=columns.integer[order],
        matrix=Matrix(starts, column[first][ascending], coefficient[ascending]),
        row_lower=less_constant(rows.lower, value.constant, -1)[row_order],
        row_upper=less_constant(rows.upper, value.constant, 1)[row_order],
        column_names=columns.names.derive("", order),
        row_names=rows.names.derive("", row_order),
        objective_name=problem.objective.name,
        sos2=problem.sos2 and replace(problem.sos2, columns=place[problem.sos2.columns]),
    )
    used = np.union1d(np.flatnonzero(linear.cost), place[np.r_[NO_INTS, aim.nonlinear_columns()]])
    formulas, objective = _formulas(value, place), "".join(_formulas(aim, place))
    return NonlinearProgram(linear, formulas, objective, used, np.bincount(kind, minlength=9), place)


def _formulas(value: Expression, place: Ints) -> list[str]:
    """Of the rows that have terms, in order."""
    parts: defaultdict[int, list[str]] = defaultdict(list)
    for terms in value.terms:
        pattern, numbers = _pattern(terms.template)
        fields = [terms.coefficient, *(evaluate(n, (), terms.parameters, len(terms)) for n in numbers)]
        columns = zip(*(place[column].tolist() for column in terms.columns), strict=True)
        floats = zip(*(np.asarray(field, np.float64).tolist() for field in fields), strict=True)
        for row, v, n in zip(terms.row.tolist(), columns, floats, strict=True):
            parts[row].append(pattern.format(v=v, n=n))
    return [_sum(parts[row]) for row in sorted(parts)]


@lru_cache(CACHED)
def _pattern(template: Template) -> tuple[str, tuple[Template, ...]]:
    """A term's formula, with fields for its columns `v` and its numbers `n`; and what all but the first `n` are."""
    numbers: list[Template] = []

    def formula(node: Template) -> str:
        if not varies(node):
            numbers.append(node)
            return f"n{{n[{len(numbers)}]!r}}\n"
        if node.is_Symbol:
            return f"v{{v[{node.name[1:]}]}}\n"
        if node.is_Pow and node.exp == sympy.S.Half:
            return _applied(nl.SQRT, formula(node.base))
        parts = [formula(part) for part in node.args]
        if node.is_Add:
            return _sum(parts)
        if node.is_Mul:
            return f"{nl.TIMES}\n" * (len(parts) - 1) + "".join(parts)
        operator = nl.POWER if node.is_Pow else ATOMS[node.func].stated
        assert isinstance(operator, str)
        return _applied(operator, *parts)

    return _applied(nl.TIMES, "n{n[0]!r}\n", formula(template)), tuple(numbers)


def _applied(operator: str, *operands: str) -> str:
    return f"{operator}\n{''.join(operands)}"


def _sum(parts: Sequence[str]) -> str:
    if len(parts) == 1:
        return parts[0]
    return _applied(nl.PLUS if len(parts) == 2 else f"{nl.SUM}\n{len(parts)}", *parts)
