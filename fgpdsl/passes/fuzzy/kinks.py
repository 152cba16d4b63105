"""Makes linear the terms `abs(e)` that multipliers of either sign leave in the crisp equivalent.

In:  `abs(e)`, where `L <= e <= U`.
Out: `e` with `e >= 0`, or `-e` with `e <= 0`, if the rows prove its sign. Otherwise a column `t`, with `t >= e`
     and `t >= -e`.

That is exact where no row or goal gains by a larger `t`. Where one does, a binary `z` that is 1 for a positive
`e` adds `t <= e - 2L(1 - z)` and `t <= -e + 2Uz`.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.calculus.expressions import ranges
from fgpdsl.calculus.trapezoids import without_kinks
from fgpdsl.errors import ModelError
from fgpdsl.ir.arrays import NO_INTS, Flags, Floats, Ints
from fgpdsl.ir.expression import Expression, Terms, of_columns, total
from fgpdsl.ir.problem import Problem
from fgpdsl.passes.analysis.missing_bound import unbounded_row
from fgpdsl.passes.clearance import bridged_by_integers
from fgpdsl.passes.context import Context
from fgpdsl.passes.logic.reach import boxed, greatest
from fgpdsl.passes.ties.linking import directions
from fgpdsl.tolerances import HUGE


def lower_kinks(problem: Problem, context: Context) -> Problem:
    if not len(problem.kinks):
        return problem
    problem = bridged_by_integers(
        problem, context
    )  # A multiplier needs bounds, which a pole would take away.
    flagged = np.isin(np.arange(len(problem.columns)), problem.kinks)
    _refuse_in_followers(problem, flagged)
    split = [without_kinks(value, flagged) for value in (*problem.expressions(), *problem.alternatives()[:1])]
    columns, where, concave = _uses(problem, [terms for _, terms in split], context)
    problem, inner = replace(problem, kinks=NO_INTS), _arguments(problem, columns)
    if not len(columns):
        return problem

    box = boxed(problem, inner, context)
    least, most = ranges(inner, box.columns.lower, box.columns.upper)
    least, most = np.where(least > -HUGE, least, -np.inf), np.where(most < HUGE, most, np.inf)
    asked = np.flatnonzero(concave & (least < 0) & (most > 0))
    most[asked] = greatest(box, inner.take(asked), context)
    least[asked] = -greatest(box, inner.take(asked).times(-1.0), context)
    sign = np.where(least >= 0, 1.0, np.where(most <= 0, -1.0, 0.0))
    for missing, side in ((most == np.inf, 1.0), (least == -np.inf, -1.0)):
        if len(k := np.flatnonzero(missing & concave & (sign == 0))[:1]):
            consequence = "no binary can choose the sign of what multiplies"
            raise unbounded_row(box, inner.take(k).times(side), where[k[0]], context.source, consequence)

    either = np.flatnonzero(sign == 0)
    names = problem.columns.names.derive("size", columns[either])
    problem, size = problem.with_columns(names, 0.0, np.maximum(most, -least)[either])
    sizes = inner.times(sign) + of_columns(size).into(either, len(columns))
    problem = _with_values(problem, [_filled(*each, columns, sizes) for each in split])
    # The proof may rest on a row that has just lost its `abs`, so the sign needs a row of its own.
    if len(proven := np.flatnonzero(sign)):
        problem = problem.with_rows(
            problem.columns.names.derive("sign", columns[proven]), sizes.take(proven).combined(), 0.0, np.inf
        )
    for role, side in (("plus", -1.0), ("minus", 1.0)):
        value = (of_columns(size) + inner.take(either).times(side)).combined()
        problem = problem.with_rows(names.derive(role, np.arange(len(size))), value, 0.0, np.inf)
    k = either[concave[either]]
    return _with_binaries(problem, size[concave[either]], inner.take(k), least[k], most[k])


def _uses(problem: Problem, found: list[Terms], context: Context) -> tuple[Ints, Ints, Flags]:
    """The columns under `abs`, a place for each, and whether a row or goal gains by a larger value of it."""
    goals = problem.goals
    pushed: list[tuple[Flags, Flags]] = [(rows.upper < np.inf, rows.lower > -np.inf) for rows in problem.rows]
    down, up = np.zeros((2, len(goals.value)), bool)
    both = goals.peaked | (goals.objective[goals.sides.goal] & context.method.range_levels)
    if memberships := problem.memberships:  # A row may gain where a membership looks worse than it is.
        both |= np.isin(goals.sides.goal, memberships.places(goals)[directions(problem, memberships)[1]])
    down[goals.side_rows[both | (goals.sides.direction < 0)]] = True
    up[goals.side_rows[both | (goals.sides.direction > 0)]] = True
    pushed.append((down, up))
    if problem.logic:
        rows = problem.logic.comparisons.rows
        pushed.append((rows.upper < np.inf, rows.lower > -np.inf))
    gains = [
        np.where(terms.coefficient > 0, up[terms.row], down[terms.row])
        for terms, (down, up) in zip(found, pushed, strict=True)
    ]
    every = np.concatenate([terms.columns[0] for terms in found])
    columns, first = np.unique(every, return_index=True)
    where = np.concatenate([terms.where for terms in found])[first]
    return columns, where, np.isin(columns, every[np.concatenate(gains)])


def _arguments(problem: Problem, columns: Ints) -> Expression:
    """Each column, or what it is defined as."""
    parts, plain = [], np.ones(len(columns), bool)
    for definition in problem.definitions:
        _, rows, items = np.intersect1d(columns, definition.columns, return_indices=True)
        parts.append(definition.value.take(items).into(rows, len(columns)))
        plain[rows] = False
    return total([*parts, of_columns(columns).times(plain)]).combined()


def _filled(rest: Expression, terms: Terms, columns: Ints, sizes: Expression) -> Expression:
    if not len(terms):
        return rest
    own = sizes.take(np.searchsorted(columns, terms.columns[0])).times(terms.coefficient)
    return (rest + own.into(terms.row, len(rest))).combined()


def _with_values(problem: Problem, values: list[Expression]) -> Problem:
    if logic := problem.logic:
        rows = replace(logic.comparisons.rows, value=values.pop())
        problem = replace(problem, logic=replace(logic, comparisons=replace(logic.comparisons, rows=rows)))
    return problem.with_expressions(values)


def _with_binaries(problem: Problem, size: Ints, inner: Expression, least: Floats, most: Floats) -> Problem:
    if not len(size):
        return problem
    names = problem.columns.names
    problem, z = problem.with_columns(names.derive("positive", size), 0.0, 1.0, integer=True)
    rising = total([of_columns(size), inner.times(-1.0), of_columns(z, -2 * least)]).combined()
    falling = total([of_columns(size), inner, of_columns(z, -2 * most)]).combined()
    problem = problem.with_rows(names.derive("if_plus", size), rising, -np.inf, -2 * least)
    return problem.with_rows(names.derive("if_minus", size), falling, -np.inf, 0.0)


def _refuse_in_followers(problem: Problem, flagged: Flags) -> None:
    for follower in problem.followers:
        for value in (follower.rows.value, follower.objectives):
            if len(terms := without_kinks(value, flagged)[1]):
                raise ModelError(
                    "in a follower, what multiplies a fuzzy number must keep one sign",
                    terms.where[0],
                    "bound its variables, write a free one as two that are '>= 0', or add 'with expected'",
                )
