"""The rows in force at a point, and what they come to under the names that the user gave them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fgpdsl.calculus.breaches import allowance, logic_breaches
from fgpdsl.calculus.expressions import magnitudes, values
from fgpdsl.ir.arrays import Flags, Floats, Ints, groups, offsets, partition
from fgpdsl.ir.logic import Logic
from fgpdsl.ir.model import BoundModel
from fgpdsl.ir.names import Declared, Names
from fgpdsl.ir.problem import Columns
from fgpdsl.ir.rows import Rows, stack_rows
from fgpdsl.solve.answer import ConstraintResult
from fgpdsl.solve.assessment import by_name, optional
from fgpdsl.tolerances import EPSILON, FEASIBILITY, POINT_CHECK, SOLVER_FEASIBILITY


@dataclass(frozen=True, eq=False)
class InForce:
    """The model's rows, and then the comparisons of the alternatives that the point takes."""

    rows: Rows
    names: Names
    """The constraints, each once."""
    owner: Ints
    """Each row's constraint."""
    sign: Floats
    """How a row's bounds move when 1 is added to the right-hand side as written."""
    premise: Flags
    columns: Columns
    """A variable with `or 0` has the range that it chose. If it chose 0 it is held, and so counts as an integer."""
    domains: Rows
    """What the functions in those alternatives ask of their arguments."""


def rows_in_force(model: BoundModel, point: Floats) -> InForce:
    problem = model.problem
    rows, logic, held = problem.rows[0], problem.logic, problem.columns.integer.copy()
    held[model.switched_off] = True
    columns = replace(problem.columns, integer=held)
    premise, domains = np.zeros(len(rows), bool), stack_rows([])
    if logic:
        taken, count = _taken(logic, problem.columns.integer, point), len(logic.comparisons.rows)
        taken, domains = taken[taken < count], logic.domains.rows.select(taken[taken >= count] - count)
        declared = logic.choices.declared[logic.alternatives.choice[logic.comparisons.within[taken]]]
        columns = _chosen(columns, logic.comparisons.rows.select(taken[declared]))
        stated = logic.comparisons.select(taken[~declared])
        rows, premise = stack_rows([rows, stated.rows]), np.r_[premise, stated.premise]
    statements: dict[str, list[tuple[Declared, Ints]]] = {}
    sign = np.ones(len(rows))
    for block, places in _declared(rows.names, np.arange(len(rows)), np.arange(len(rows))):
        statements.setdefault(block.stem, []).append((block, places))
        sign[places] = -1.0 if block.turned else 1.0
    owner, blocks, count = np.full(len(rows), -1), [], 0
    for parts in sorted(statements.values(), key=lambda parts: parts[0][0].where):
        block, element = _merged([block for block, _ in parts], [len(places) for _, places in parts])
        owner[np.concatenate([places for _, places in parts])] = count + element
        blocks.append(block)
        count += block.size
    return InForce(rows, Names(tuple(blocks)), owner, sign, premise, columns, domains)


def _taken(logic: Logic, integer: Flags, point: Floats) -> Ints:
    """Of `logic.with_domains`. Of alternatives that hold, one that leaves room comes before one that binds."""
    rows = logic.with_domains.comparisons.rows
    value, breach = rows.value, logic_breaches(logic, point)
    moving = (np.bincount(value.row, ~integer[value.column], len(rows)) > 0) | value.nonlinear_rows()
    tight = np.logical_or(*binding(rows, point)) & moving
    return logic.with_domains.nearest(np.where(tight, np.maximum(breach, 0.0) + EPSILON, breach))


def _chosen(columns: Columns, ranges: Rows) -> Columns:
    lower, upper, held = columns.lower.copy(), columns.upper.copy(), columns.integer.copy()
    row, column = ranges.value.row, ranges.value.column
    lower[column], upper[column] = ranges.lower[row], ranges.upper[row]
    held[column] |= (lower[column] == 0) & (upper[column] == 0)
    return Columns(columns.names, lower, upper, held)


def _declared(names: Names, items: Ints, places: Ints) -> list[tuple[Declared, Ints]]:
    """The statements' elements that these items are named for, each with its item's place."""
    found, number = [], names.block_of(items)
    for part in partition([number]) if len(items) else ():
        block, own = names.blocks[number[part[0]]], items[part] - names.starts[number[part[0]]]
        if isinstance(block, Declared):
            found.append((replace(block, keys=tuple(key[own] for key in block.keys)), places[part]))
        else:
            found += _declared(block.parents, block.parent[own], places[part])
    return found


def _merged(blocks: list[Declared], sizes: list[int]) -> tuple[Declared, Ints]:
    """One statement's distinct elements, and the element of each row."""
    if not blocks[0].keys:
        return blocks[0], np.zeros(sum(sizes), np.int64)
    keys = [np.concatenate(each) for each in zip(*(block.keys for block in blocks), strict=True)]
    first, element = groups(keys)
    if first.max() < sizes[0]:  # The first block has them all, in the order of their sets.
        first, element = np.sort(first), np.argsort(np.argsort(first))[element]
    return replace(blocks[0], keys=tuple(key[first] for key in keys)), element


@np.errstate(all="ignore")
def binding(rows: Rows, point: Floats, share: float = FEASIBILITY) -> tuple[Flags, Flags]:
    """Which rows are at their lower bound, and which at their upper."""
    value, near = values(rows.value, point), share * np.maximum(magnitudes(rows.value, point), 1)
    return value - rows.lower <= near, rows.upper - value <= near


@np.errstate(all="ignore")
def hides_room(force: InForce, point: Floats) -> bool:
    """Whether a row has room that is too small to be seen beside a variable's offset."""
    rows = force.rows
    value, moving = values(rows.value, point), rows.value.rows_using(~force.columns.integer)
    room = np.minimum(value - rows.lower, rows.upper - value)
    hidden = (room > _tolerance(force, point)) & (room <= POINT_CHECK * magnitudes(rows.value, point))
    return bool((hidden & moving).any())


def _tolerance(force: InForce, point: Floats) -> Floats:
    """That of the check of a point, in which an offset earns next to nothing."""
    allowed = allowance(force.rows.value, point, force.columns.integer)
    return allowed.noise + FEASIBILITY * np.fmax(allowed.scale, 1)


@np.errstate(all="ignore")
def constraint_results(
    force: InForce, point: Floats, rates: Floats, turned: Flags
) -> tuple[dict[str, ConstraintResult], Ints, str, tuple[Floats, Flags]]:
    """With the row that speaks for each, which is the dearest or else the tightest, and their senses and amounts."""
    rows = force.rows
    value = values(rows.value, point)
    below, above, equation = value - rows.lower, rows.upper - value, rows.lower == rows.upper
    slack = np.minimum(below, above)
    size = magnitudes(rows.value, point)
    noise = np.where(slack < 0, FEASIBILITY * np.maximum(size, 1), SOLVER_FEASIBILITY * size)
    noise = np.where(slack < 0, noise, np.fmin(noise, _tolerance(force, point)))
    slack = np.where(np.abs(slack) <= noise, 0.0, slack)
    value = np.where(slack == 0, np.where(below < above, rows.lower, rows.upper), value)
    value[force.premise] = slack[force.premise] = np.nan
    sense = np.where(equation, "=", np.where((above <= below) == (force.sign > 0), "+", "-"))
    sense[turned] = "-"

    order = np.lexsort([slack, -np.abs(np.nan_to_num(rates)), ~np.isnan(rates), force.owner])
    chosen = order[offsets(np.bincount(force.owner))[:-1]]
    columns = (optional(each[chosen]) for each in (value, slack, force.sign * rates))
    constant = rows.value.constant
    inside = (value == 0) & (constant != 0)
    amount = np.where(inside, np.abs(constant), np.nan_to_num(value))
    on_left = np.where(inside, force.sign * constant > 0, force.sign < 0)
    results = by_name(force.names.spell(), list(map(ConstraintResult, *columns)))
    return results, chosen, "".join(sense[chosen].tolist()), (amount[chosen], on_left[chosen])
