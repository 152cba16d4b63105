"""Warns where a function's domain narrows the feasible set from a place that seems not to bind.

One is a `let` that nothing uses. The other is any function whose domain leaves no point in a written alternative,
or where a switch is off.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fgpdsl.calculus.expressions import ranges, written_out
from fgpdsl.calculus.poles import binding_poles, poles
from fgpdsl.errors import Infeasible, SolverError
from fgpdsl.ir.arrays import Ints, groups, matches
from fgpdsl.ir.problem import Domain, Problem
from fgpdsl.passes.analysis.switching import switches
from fgpdsl.passes.domains import add_domain_rows
from fgpdsl.passes.logic.hull import own_bounds
from fgpdsl.passes.logic.reach import boxed, greatest, with_defined_ranges
from fgpdsl.solve.run import Run
from fgpdsl.tolerances import FEASIBILITY, SOLVER_FEASIBILITY

_AFFORDABLE = 2_000_000
"""How many entries of arguments are ranged within alternatives. More finds the cause in longer sums, slowly."""


def stray_domain_warnings(run: Run) -> list[str]:
    return list(dict.fromkeys([*_unused_lets(run), *_lost_alternatives(run), *_forced_switches(run)]))


def _lost_alternatives(run: Run) -> Iterator[str]:
    problem, source = run.model.problem, run.model.source
    if (logic := problem.logic) is None or not (problem.domains or problem.nonlinear):
        return
    columns = with_defined_ranges(problem).columns
    own, compared, kept = own_bounds(logic, columns, curved=False), logic.comparisons, logic.domains
    found: list[tuple[Ints | None, Domain]] = [
        (None, each) for each in (*problem.domains, *binding_poles(problem))
    ]
    found += [(compared.within[rows], each) for rows, each in poles(compared.rows.value)]
    found.append(
        (kept.within, Domain("", kept.rows.value, kept.rows.lower, kept.rows.upper, False, kept.where))
    )
    empty = (
        np.bincount(own.owner[own.low > own.high + FEASIBILITY], minlength=len(logic.alternatives.choice)) > 0
    )
    for within, domain in found:
        argument = written_out(domain.argument, problem.definitions)
        row, column = argument.entries()
        if (
            within is None
        ):  # Each argument that can leave the domain meets each alternative that bounds a part of it.
            least, most = ranges(argument, columns.lower, columns.upper)
            cost = np.bincount(own.column, minlength=len(columns))[column] * np.bincount(row)[row]
            asked = ((least <= domain.lower) | (most >= domain.upper) | domain.nonzero)[row]
            asked &= np.cumsum(cost * asked) <= _AFFORDABLE
            entry, k = matches(column[asked], own.column)
            first = groups([row[asked][entry], own.owner[k]])[0]
            items, within = row[asked][entry[first]], own.owner[k[first]]
        else:
            items = np.arange(len(within))
        least, most = own.ranges(argument.take(items), within, columns.lower, columns.upper)
        lower, upper = domain.lower[items], domain.upper[items]
        lost = (most < lower - FEASIBILITY) | (least > upper + FEASIBILITY)
        lost |= domain.nonzero & (most <= 0) & ((least >= 0) | (lower == 0))
        lost &= ~empty[within]
        for where in np.unique(domain.where[items[lost]]).tolist():
            choices = np.unique(logic.alternatives.choice[within[lost & (domain.where[items] == where)]])
            what = logic.choices.describe(choices[0])
            if len(choices) > 1:
                what += f", and of {len(choices) - 1:,} more"
            yield f"{source.line(where)}: the domain of '{source.quote(where)}' rules out an alternative of {what}"


def _forced_switches(run: Run) -> Iterator[str]:
    """As `log(x)` forces `on` in `x <= 50*on`."""
    problem, source = run.model.problem, run.model.source
    if not len((found := switches(problem)).side):
        return
    for domain in binding_poles(problem):
        argument = written_out(domain.argument, problem.definitions).combined()
        row, on = found.of(argument.times(~argument.nonlinear_rows()).combined())
        if len(single := np.flatnonzero(np.bincount(on.row, minlength=len(on))[on.row] == 1)):
            where, name = (
                int(domain.where[row[on.row[single[0]]]]),
                problem.columns.names[on.column[single[0]]],
            )
            more = f", nor can {len(single) - 1:,} more" if len(single) > 1 else ""
            yield f"{source.line(where)}: by the domain of '{source.quote(where)}', '{name}' cannot switch it off{more}"


def _unused_lets(run: Run) -> list[str]:
    model, problem = run.model, run.model.problem
    stray = [domain for domain in problem.domains if domain.unused_let]
    if not stray:
        return []
    rest = replace(problem, domains=tuple(each for each in problem.domains if each not in stray))
    rest, found = add_domain_rows(replace(rest, logic=None, followers=()), run.context(run)), []
    for domain in stray:
        try:
            if not _narrows(run, rest, domain):
                continue
        except (Infeasible, SolverError):  # The run will say so itself.
            break
        where = int(domain.where[0])
        term, let = model.source.quote(where), f"'{domain.unused_let}'"
        if any(each.where[0] == where for each in problem.domains if not each.unused_let):
            let = f"some elements of {let}"
        line = model.source.line(where)
        found.append(f"{line}: nothing uses {let}, but the domain of '{term}' narrows the feasible set")
    return found


def _narrows(run: Run, rest: Problem, domain: Domain) -> bool:
    """Whether the bounds and the other rows are not seen to keep the argument in the domain."""
    context, reach = run.context(run), []
    box = boxed(rest, domain.argument, context)
    for sign, bound in ((-1.0, domain.lower), (1.0, domain.upper)):
        wanted = np.isfinite(bound).any() or (domain.nonzero and domain.lower[0] < 0)
        value = domain.argument.times(sign)
        reach.append(
            sign * (greatest(box, value, context, every=False) if wanted else np.full(len(value), np.inf))
        )
    least, most = reach
    outside = (least < domain.lower - SOLVER_FEASIBILITY) | (most > domain.upper + SOLVER_FEASIBILITY)
    return bool((outside | (domain.nonzero & (least <= 0) & (most >= 0))).any())
