"""The crisp equivalent in LaTeX. A statement stays symbolic only where that gives the rows of the pass `fuzzy`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from fgpdsl.bind.followers import flattened
from fgpdsl.bind.fuzzy_value import SHAPES
from fgpdsl.emit.latex.agreement import agree, places, samples
from fgpdsl.emit.latex.corners import Corners
from fgpdsl.emit.latex.document import Row, Writer, typeset
from fgpdsl.emit.latex.fuzziness import SUMMARIES, fuzzy_names, is_fuzzy, model_rule, within
from fgpdsl.emit.latex.indices import explicit, unhidden
from fgpdsl.emit.latex.numeric import Numeric
from fgpdsl.emit.latex.rules import legend
from fgpdsl.emit.latex.symbols import Symbols
from fgpdsl.errors import NOWHERE, ModelError, Span
from fgpdsl.ir.problem import Problem
from fgpdsl.syntax import tree

Lowering = Callable[[Sequence[tree.Statement], Mapping[str, float | str]], Problem]
"""From statements and `--set` values to the problem after the pass `fuzzy`."""

_ANY_LEVEL = tree.Number(NOWHERE, 0.37)
"""Stands for a level that is a symbol, since 0, 0.5 or 1 could hide a wrong corner."""
_CORNER_NOTE = (
    r"The superscripts $(1)$ to $(4)$ mark the corners of a fuzzy number in ascending order; "
    r"a triangle has its peak as both $(2)$ and $(3)$."
)
_NUMBERS_NOTE = "Where a row is worked out in numbers, it holds only for the given data and level."


def crisp_text(
    statements: Sequence[tree.Statement], data: Mapping[str, float | str], lower: Lowering, method: str
) -> str:
    statements = unhidden(statements)
    symbolic, unsure = symbolic_form(statements, data, lower)
    symbolic = explicit(symbolic)
    writer = _CrispWriter(symbolic, unsure, lower(_bindable(statements), data) if unsure else None)
    sections = list(writer.sections(symbolic))
    cornered = any("^" in name for each in symbolic for name in tree.names_in(each))
    notes = [*legend(symbolic, set()), *[_CORNER_NOTE] * cornered, *[_NUMBERS_NOTE] * bool(unsure)]
    notes += _branch_notes(statements, writer.symbols)
    return typeset(sections, [*writer.method(symbolic, method), *notes])


def symbolic_form(
    statements: Sequence[tree.Statement], data: Mapping[str, float | str], lower: Lowering
) -> tuple[list[tree.Statement], set[Span]]:
    """The statements to print, and the places of those for which the pass's own rows must stand."""
    corners = Corners(fuzzy_names(statements), _numbers(statements))
    probe = _each(_bindable(statements), lambda each: [_at_any_level(each)])
    changed = {each.where for each in flattened(statements) if _needs_reading(each, corners)}
    amended = {
        f"{name}^{k}[{keys}": value
        for (name, _, keys), value in ((key.partition("["), value) for key, value in data.items())
        for k in range(1, 5)
        if name in corners.fuzzy
    }
    truth = samples(lower(probe, data), probe)
    try:
        guess = samples(lower(_guessed(probe, corners), {**data, **amended}), probe)
    except ModelError:
        guess = {}
    unsure = {where for where in changed if not guess or not agree(truth[where], guess[where])}
    guessed = _guessed(statements, corners, unsure)
    return _needed(guessed, corners, unsure), unsure


def _numbers(statements: Sequence[tree.Statement]) -> dict[str, float]:
    return {
        each.label.name: each.value.value
        for each in flattened(statements)
        if isinstance(each, tree.Param) and isinstance(each.value, tree.Number)
    }


def _branch_notes(statements: Sequence[tree.Statement], symbols: Symbols) -> list[str]:
    """For which levels the printed form of credibility holds."""
    numbers = _numbers(statements)
    rules = (node for each in statements for node in within(each) if isinstance(node, tree.Rule))
    levels = [rule.level for rule in rules if rule.name == "credibility"]
    names = {level.name for level in levels if isinstance(level, tree.Name)} & numbers.keys()
    ranges = {name: "> 0.5" if numbers[name] > 0.5 else r"\le 0.5" for name in sorted(names)}
    return [
        f"Credibility is worked out for ${symbols.symbol(name)} {text}$." for name, text in ranges.items()
    ]


def _each(
    statements: Sequence[tree.Statement], change: Callable[[tree.Statement], Sequence[tree.Statement]]
) -> list[tree.Statement]:
    """Also within a follower."""
    found: list[tree.Statement] = []
    for each in statements:
        if isinstance(each, tree.Follower):
            found.append(replace(each, statements=tuple(_each(each.statements, change))))
        else:
            found += change(each)
    return found


def _bindable(statements: Sequence[tree.Statement]) -> list[tree.Statement]:
    """Without what comes as data, and with any target in place of one that only a solve can give."""

    def plain(each: tree.Statement) -> list[tree.Statement]:
        if isinstance(each, tree.Goal) and tree.calls_ideal(each):
            aim = replace(each.aim, arguments=(_ANY_LEVEL,) * len(each.aim.arguments))
            options = (tree.Clause(NOWHERE, "tolerance", (_ANY_LEVEL,)),) * ("~" in aim.word)
            return [replace(each, aim=aim, options=options)]
        return [] if isinstance(each, tree.Amendment) else [each]

    return _each(statements, plain)


def _at_any_level(each: tree.Statement) -> tree.Statement:
    if not isinstance(each, tree.Constraint | tree.Goal | tree.Fuzzy) or not each.rule:
        return each
    literal = isinstance(each.rule.level, tree.Number | None)
    return each if literal else replace(each, rule=replace(each.rule, level=_ANY_LEVEL))


def _needs_reading(each: tree.Statement, corners: Corners) -> bool:
    if not isinstance(each, tree.Constraint | tree.Goal):
        return False
    part = each.value if isinstance(each, tree.Goal) else each.body
    calls = {node.name for node in within(part) if isinstance(node, tree.Call)}
    return is_fuzzy(part, corners.fuzzy) or bool(calls & {*SHAPES, *SUMMARIES})


def _guessed(
    statements: Sequence[tree.Statement], corners: Corners, unsure: set[Span] | None = None
) -> list[tree.Statement]:
    rule = model_rule(statements)

    def crisp(each: tree.Statement) -> Sequence[tree.Statement]:
        if isinstance(each, tree.Param | tree.Let) and each.label.name in corners.fuzzy:
            return [each, *corners.definitions(each)]
        if not _needs_reading(each, corners) or each.where in (unsure or ()):
            return [each]
        if isinstance(each, tree.Goal):
            return [corners.goal(each, each.rule or rule)]
        assert isinstance(each, tree.Constraint)
        body = corners.body(each.body, each.rule or rule)
        assert isinstance(body, tree.Comparison | tree.Logic | tree.Conditional)
        return [replace(each, body=body, rule=None)]

    return _each(statements, crisp)


def _needed(statements: list[tree.Statement], corners: Corners, unsure: set[Span]) -> list[tree.Statement]:
    """A parameter's corners need no definition. Of a fuzzy `let` and its corners, only those in use are kept."""
    lets = {
        each.label.name: each
        for each in flattened(statements)
        if isinstance(each, tree.Let) and each.label.name.partition("^")[0] in corners.fuzzy
    }

    def optional(each: tree.Statement) -> bool:
        return isinstance(each, tree.Let | tree.Param) and (each.label.name in lets or "^" in each.label.name)

    pending: list[tree.Node] = [
        each for each in flattened(statements) if not optional(each) and each.where not in unsure
    ]
    used: set[tree.Node] = set()
    while pending:
        fresh = {lets[name] for name in tree.names_in(pending.pop()) if name in lets} - used
        used |= fresh
        pending += fresh
    return _each(statements, lambda each: [each] if each in used or not optional(each) else [])


class _CrispWriter(Writer):
    def __init__(
        self, statements: Sequence[tree.Statement], unsure: set[Span], problem: Problem | None
    ) -> None:
        super().__init__(statements)
        self.unsure, self.numeric = unsure, problem and Numeric(problem, self.symbols)

    def rows(self, statement: tree.Statement) -> list[Row]:
        if self.numeric and statement.where in self.unsure:
            if isinstance(statement, tree.Goal):
                return [self.goal(statement, stand_in=True), *self.numeric.goal(places(statement))]
            if isinstance(statement, tree.Constraint):
                return self.numeric.constraint(places(statement))
        return super().rows(statement)
