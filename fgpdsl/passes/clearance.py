"""States how far from its pole an argument is kept by integers, logic or other rows.

Rows are closed, so a relaxation reaches `log(0)` and `1/0` although no point of the model is there.

In:  `log(u)` or `1/u`, where `u` is in `[0, U]`.
Out: the row `u >= d` if `u` is a sum of integers with no value in `(0, d)`, and the row `s >= 1` if `u` is 0
     unless the integers `s` switch it on. A ratio such as `x/n`, whose `n` is free to be 0, is left to be refused.

In:  `1/u`, where `u` takes both signs but is never in `(-d, d)`.
Out: `u / max(u^2, d^2)`, which has the same value at every point of the model, and no pole. Likewise
     `log(max(u^2, d^2))` for `log(u^2)`, and `1/max(|u|, d)` for `1/|u|`.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import sympy

from fgpdsl.calculus.expressions import instantiated, part_of, written_out
from fgpdsl.calculus.functions import Restriction, absolute, maximum, restrictions
from fgpdsl.calculus.poles import argument_range, lattice_gaps, near_pole
from fgpdsl.errors import Infeasible
from fgpdsl.ir import template as templates
from fgpdsl.ir.arrays import Floats, Ints
from fgpdsl.ir.expression import Expression, Terms, of_terms, total
from fgpdsl.ir.fingerprint import fingerprints
from fgpdsl.ir.names import Declared, Names, named
from fgpdsl.ir.problem import Objective, Problem
from fgpdsl.ir.rows import stack_rows
from fgpdsl.ir.template import Template, varies
from fgpdsl.passes.analysis.switching import switches
from fgpdsl.passes.bounds import infer_bounds
from fgpdsl.passes.context import Context
from fgpdsl.passes.logic.reach import boxed, greatest, with_defined_ranges
from fgpdsl.passes.separability import separate
from fgpdsl.tolerances import FEASIBILITY, ROUNDING

_MOST_SEARCHED = 200
"""How many denominators get two solves each, to find their distance from 0. More delays the refusal of others."""


def clear_poles(problem: Problem, context: Context) -> Problem:
    box = with_defined_ranges(problem)
    values = [*problem.expressions(), *(each.value for each in problem.needed_definitions())]
    if not any(near_pole(value, box.columns.lower, box.columns.upper).any() for value in values):
        return problem
    problem = _Bridges(problem, box, context).built()
    return _with_rows(problem, context) if problem.columns.integer.any() else problem


def bridged_by_integers(problem: Problem, context: Context) -> Problem:
    """The part that needs no solve, and so holds while there is still logic."""
    return _Bridges(problem, with_defined_ranges(problem), context, searches=0).built()


def _with_rows(problem: Problem, context: Context) -> Problem:
    box = boxed(problem, Expression(np.zeros(0)), context)
    columns, found = box.columns, switches(problem.with_bounds(box.columns.lower, box.columns.upper))
    for terms, argument, is_log in _vanishing_factors(problem):
        least, most = argument_range(terms, argument, columns.lower, columns.upper)
        terms = terms.select(items := (least <= 0) & (most >= 0))
        sign = np.where(is_log | (least >= -ROUNDING), 1.0, np.where(most <= ROUNDING, -1.0, 0.0))[items]
        u = written_out(part_of(terms, argument), problem.definitions).times(sign).combined()
        row, on = found.of(u.times(~u.nonlinear_rows()).combined())
        problem = problem.with_rows(_names("switch", terms.where[row], problem, context), on, 1.0, np.inf)
        if is_log or len(templates.slots(argument)[0]) == len(terms.columns):
            gap = lattice_gaps(u, columns.integer)[1]
            row = np.flatnonzero(gap > 0)
            names = _names("clearance", terms.where[row], problem, context)
            problem = problem.with_rows(names, u.take(row), gap[row], np.inf)
    return problem


def _vanishing_factors(problem: Problem) -> Iterator[tuple[Terms, Template, bool]]:
    """Each part of a term that must not be 0, and whether it must be positive."""
    for value in (*problem.expressions(), *(each.value for each in problem.needed_definitions())):
        for terms in value.terms:
            for each in (each for each in restrictions(terms.template) if each.nonzero):
                yield terms, each.argument, each.nonnegative
                bases = [factor.as_base_exp()[0] for factor in sympy.Mul.make_args(each.argument)]
                if each.curved or len(templates.slots(each.argument)[0]) > 1:
                    yield from (
                        (terms, base, False) for base in bases if varies(base) and base != each.argument
                    )


def _names(role: str, where: Ints, problem: Problem, context: Context) -> Names:
    places, parent = np.unique(where, return_inverse=True)
    stems = tuple(
        Declared(context.source.label(each, with_column=True), where=each) for each in places.tolist()
    )
    return Names(stems).derive(role, parent, sum(map(len, problem.rows)) + np.arange(len(where)))


class _Bridges:
    """Restates the divisions whose denominator takes both signs."""

    def __init__(
        self, problem: Problem, box: Problem, context: Context, searches: int = _MOST_SEARCHED
    ) -> None:
        self.problem, self.box, self.context, self.searches = problem, box, context, searches
        self.searched: dict[int, float] = {}
        """The distance from 0 of each denominator that solves were spent on, by its fingerprint."""
        self.signs: list[tuple[Expression, float, Ints]] = []
        """Those that turned out to have one sign: `u` or `-u`, its least value, and its place."""

    def built(self) -> Problem:
        problem = self.problem
        needed = np.concatenate([[-1], *(each.columns for each in problem.needed_definitions())])
        definitions = tuple(
            replace(each, value=self._restated(each.value)) if np.isin(each.columns, needed).any() else each
            for each in problem.definitions
        )
        restated = problem.with_expressions([self._restated(value) for value in problem.expressions()])
        for side, least, where in self.signs:
            restated = restated.with_rows(_names("sign", where, restated, self.context), side, least, np.inf)
        return replace(restated, definitions=definitions)

    def _restated(self, value: Expression) -> Expression:
        kept, changed = [], []
        for terms in value.terms:
            for each in restrictions(terms.template):
                if each.nonzero and (distance := self._distance(terms, each)).any():
                    square = templates.parameter(len(terms.parameters))
                    template = _bridged(terms.template, each.argument, square, _is_folded(each))
                    own = replace(terms, template=template, parameters=(*terms.parameters, distance**2))
                    changed.append(self._restated(instantiated(own.select(distance > 0), len(value))))
                    terms = terms.select(distance == 0)
            kept.append(terms)
        return (
            total([value.linear_part(), of_terms(len(value), kept), *changed]).combined()
            if changed
            else value
        )

    def _distance(self, terms: Terms, pole: Restriction) -> Floats:
        """From 0, for the arguments whose pole is inside their range. It is 0 for others, and if none is proven."""
        found, argument, box = (
            np.zeros(len(terms)),
            pole.argument,
            (self.box.columns.lower, self.box.columns.upper),
        )
        inner = argument.args[0] if _is_folded(pole) else argument
        least, most = argument_range(terms, inner, *box)
        if (pole.nonnegative and inner == argument) or not len(
            items := np.flatnonzero((least < 0) & (most > 0))
        ):
            return found
        u = written_out(part_of(terms.select(items), inner), self.problem.definitions).combined()
        within = boxed(self.problem, u, self.context)
        both = np.minimum(*(greatest(within, side, self.context) for side in (u, u.times(-1.0)))) > ROUNDING
        below, above, hits = lattice_gaps(u, self.problem.columns.integer)
        found[items] = np.where(both & ~hits, np.minimum(below, above), 0.0)
        keys = fingerprints(u).tolist()
        for k in np.flatnonzero(both & hits).tolist():
            if keys[k] not in self.searched and len(self.searched) < self.searches:
                self.searched[keys[k]] = self._searched(u.take(np.array([k])), terms.where[items[[k]]])
            found[items[k]] = self.searched.get(keys[k], 0.0)
        return found

    def _searched(self, u: Expression, where: Ints) -> float:
        """The least `|u|` over the rows that have a value throughout the box. If `u` has one sign, a row says so."""
        rows, columns = stack_rows(self.problem.rows), self.box.columns
        box = columns.lower, columns.upper, self.problem.definitions
        if near_pole(u, *box).any():
            return 0.0
        safe, found = rows.select(np.flatnonzero(~near_pole(rows.value, *box))), []
        for side in (u, u.times(-1.0)):
            trial = replace(self.problem, rows=(safe,), objective=Objective("denominator", side, False))
            with suppress(Infeasible):
                trial = separate(trial.with_rows(named("side"), side, 0.0, np.inf), self.context)
                least = self.context.proven_bound(infer_bounds(trial, self.context)) or 0.0
                found.append((side, max(least - FEASIBILITY * max(least, 1), 0.0)))
        if not found:
            raise Infeasible
        if len(found) == 1:
            self.signs.append((*found[0], where))
            return 0.0
        distance = min(least for _, least in found)
        if distance == 0:  # The model will be refused for this one.
            self.searches = 0
        return distance


def _is_folded(pole: Restriction) -> bool:
    """Whether its argument is `abs(u)` or an even power of `u`, and so has its zero where `u` changes sign."""
    argument = pole.argument
    return bool(argument.func is absolute or (argument.is_Pow and argument.exp.is_even and argument.exp > 0))


def _bridged(template: Template, argument: Template, least_square: Template, folded: bool) -> Template:
    if folded:
        power = argument.exp if argument.is_Pow else sympy.S.One
        return template.xreplace({argument: maximum(argument, least_square ** (power / 2))})

    def replaced(node: Template) -> Template:
        odd = -node.exp % 2
        return argument**odd * maximum(argument**2, least_square) ** ((node.exp - odd) / 2)

    return template.replace(
        lambda node: node.is_Pow and node.base == argument and node.exp.is_negative, replaced
    )
