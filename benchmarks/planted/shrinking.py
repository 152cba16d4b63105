"""Cuts a model down for as long as it stays planted and keeps its fault."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

from .draft import above, below
from .formula import Formula, number, value
from .model import Planted
from .scores import SOFT, within_limits


def shrunk(model: Planted, faulty: Callable[[Planted], bool]) -> Planted:
    """Read the result before trusting it: a row that is dropped may be what kept the model bounded."""
    while smaller := next((each for each in _smaller(model) if _planted(each) and faulty(each)), None):
        model = smaller
    return model


def _planted(model: Planted) -> bool:
    hard = model.method not in SOFT
    return model.completed(model.point) == model.point and all(
        within_limits(goal, model.point, hard) for goal in model.goals
    )


def _smaller(model: Planted) -> Iterator[Planted]:
    used = {node.detail.partition("[")[0] for node in model.nodes() if node.op == "variable"}
    if 0 < len(kept := tuple(v for v in model.variables if v.family in used)) < len(model.variables):
        yield replace(model, variables=kept, point={v.name: model.point[v.name] for v in kept})
    rows = [(k, row) for k, row in enumerate(model.rows) if row.role == "constraint"]
    for k, _ in rows:
        yield replace(model, rows=_put(model.rows, k))
    for k, choice in enumerate(model.choices):
        yield replace(model, choices=_put(model.choices, k))
        for alternative in choice.alternatives:
            yield replace(model, choices=_put(model.choices, k), rows=model.rows + alternative)
    if model.rule and all(node.op != "fuzzy" for node in model.nodes()):
        yield replace(model, rule="")
    if model.levels_range:
        yield replace(model, levels_range=False)
    for k, goal in enumerate(model.goals):
        if len(model.goals) > 1 and (len(model.goals) > 2 or not model.goals[1 - k].objective):
            yield replace(model, goals=_put(model.goals, k))
        if (plain := replace(goal, constant=Fraction(0), shape="linear", atleast=Fraction(0))) != goal:
            yield replace(model, goals=_put(model.goals, k, plain))
        for formula in () if goal.best_at else _simpler(goal.formula, model):
            yield replace(model, goals=_put(model.goals, k, replace(goal, formula=formula)))
    for k, row in rows:
        if row.unit != 1:
            yield replace(model, rows=_put(model.rows, k, replace(row, unit=Fraction(1))))
        for formula in _simpler(row.formula, model):
            try:
                by = value(formula, model.point) - value(row.formula, model.point)
            except ArithmeticError:
                continue
            moved = replace(
                row, formula=formula, lower=row.lower + below(by, 64), upper=row.upper + above(by, 64)
            )
            yield replace(model, rows=_put(model.rows, k, moved))
    for k, v in enumerate(model.variables):
        if (plain := replace(v, shift=Fraction(0), scale=Fraction(1))) != v and v.name == v.family:
            yield replace(model, variables=_put(model.variables, k, plain))
        if v.or_zero:
            yield replace(model, variables=_put(model.variables, k, replace(v, or_zero=False)))


def _simpler(formula: Formula, model: Planted) -> Iterator[Formula]:
    yield from (arg for arg in formula.args if arg.names())
    if formula.op in ("let", "for"):
        return
    for k, arg in enumerate(formula.args):
        if len(formula.args) > 2:
            yield replace(formula, args=_put(formula.args, k))
        if arg.names() and any(other.names() for other in _put(formula.args, k)):
            yield replace(formula, args=_put(formula.args, k, number(below(value(arg, model.point)))))
        for simpler in _simpler(arg, model):
            yield replace(formula, args=_put(formula.args, k, simpler))


def _put(items: tuple, k: int, *new: object) -> tuple:
    return (*items[:k], *new, *items[k + 1 :])
