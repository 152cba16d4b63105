"""Which sheets the workbook of a result or a study has, and what is on them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fgpdsl.report.grids import grids
from fgpdsl.report.levers import levers
from fgpdsl.report.numbers import scale_of, speck
from fgpdsl.report.provenance import inputs_table
from fgpdsl.report.study_table import study_rows
from fgpdsl.report.tables import Table, from_rows, height, split, stacked, whole
from fgpdsl.solve.answer import Answer

if TYPE_CHECKING:
    from fgpdsl.studies.findings import Findings

_RUN = "#"
"""The title of the column that numbers a study's results. No name in a model can be the same."""


def sheets(content: Answer | Findings) -> list[tuple[str, Table]]:
    """Titles may repeat, and may be too long for Excel."""
    return list(_of_result(content) if isinstance(content, Answer) else _of_study(content))


def _of_result(result: Answer) -> Iterator[tuple[str, Table]]:
    yield "goals", whole(result, "goals")
    facts = [(key, getattr(result, key)) for key in ("status", "method", "objective", "bound", "gap")]
    facts += [("fuzzy rule", rule) for rule in result.fuzzy_rules]
    facts += [(f"level {k}", level) for k, level in enumerate(result.levels or [], 1)]
    facts += [("max_violation", result.max_violation)]
    facts += [("warning", text) for text in result.warnings]
    facts += [("conflict", name) for name in result.conflict or []]
    yield "summary", _summary(facts)
    yield from _values([(None, result)])
    yield from _grids(result)
    yield from _prices(result)
    if result.inputs:
        yield "inputs", inputs_table(result.inputs)


def _grids(result: Answer) -> Iterator[tuple[str, Table]]:
    zero = speck(scale_of(result))
    for grid in grids(result, "variables") + grids(result, "lets"):
        if grid.across:
            values = np.where(np.abs(grid.values) <= zero, 0.0, grid.values)
            cells = np.where(np.isnan(values), None, values).T.tolist()  # type: ignore[call-overload]
            titles = [*grid.axes[:-1], f"{grid.axes[-1]} \\ {grid.across}"]
            for k in range(len(titles)):
                while titles[k] in grid.columns:
                    titles[k] += " "
            yield (
                f"{grid.names[0]} grid",
                dict(zip([*titles, *grid.columns], [*grid.keys, *cells], strict=True)),
            )


def _prices(result: Answer) -> Iterator[tuple[str, Table]]:
    if found := levers(result):
        rows = [
            {"name": each.name, "level": each.level, "worth of 1%": abs(each.percent), "in words": str(each)}
            for each in found
        ]
        yield "what holds it back", from_rows(rows)
    if result.constraints:
        yield "constraints", whole(result, "constraints")
    if result.bound_prices:
        yield "bound prices", {"name": list(result.bound_prices), "price": list(result.bound_prices.values())}
    if missing := [
        {"name": name, "kind": part[:-1], "why": entry["why"]}
        for reason, entry in result.unpriced.items()
        if reason not in ("held", "no_aim")
        for part in ("constraints", "bounds")
        for name in entry[part]
    ]:
        yield "unpriced", from_rows(missing)
    if pairs := [(a, b, rate) for a, rates in result.tradeoffs.items() for b, rate in rates.items()]:
        yield (
            "tradeoffs",
            from_rows([{"goal": a, "gains": rate, "for each unit given up of": b} for a, b, rate in pairs]),
        )


def _of_study(study: Findings) -> Iterator[tuple[str, Table]]:
    numbered: list[tuple[int | str | None, Answer]] = list(enumerate(_keyed(study.results), 1))
    title = "points" if study.kind == "pareto" else "runs"
    yield title, {_RUN: [number for number, _ in numbered]} | from_rows(study_rows(study))
    facts: list[tuple[str, Any]] = [("study", study.kind), (title, len(study)), ("complete", study.complete)]
    facts += [("finding", study.finding)]
    facts += [(sense, name) for name, sense in study.objectives.items()]
    facts += [("warning", text) for text in study.warnings]
    for number, result in numbered:
        facts += [(f"warning in {_RUN}{number}", text) for text in result.warnings]
        facts += [(f"conflict in {_RUN}{number}", name) for name in result.conflict or []]
    if study.compromise is not None:
        facts += [("compromise", study.compromise.status)]
        numbered.append(("compromise", study.compromise))
        yield "compromise", whole(study.compromise, "goals")
    yield "summary", _summary(facts)
    yield from _values(numbered)
    if study.inputs:
        yield "inputs", inputs_table(study.inputs)


def _keyed(results: list[Answer]) -> Iterator[Answer]:
    """A result that was read back from JSON has no keys. It borrows those of one with the same names."""

    def names(result: Answer) -> tuple[tuple[str, ...], ...]:
        return tuple(result.variables), tuple(result.lets), tuple(result.goals)

    known = {names(result): result._families for result in results if result._families}
    for result in results:
        yield result if result._families else replace(result, _families=known.get(names(result), {}))


def _summary(facts: list[tuple[str, Any]]) -> Table:
    return {"item": [item for item, _ in facts], "value": [value for _, value in facts]}


def _values(results: list[tuple[int | str | None, Answer]]) -> Iterator[tuple[str, Table]]:
    """The scalar variables, the scalar lets, then a sheet for each indexed one."""
    pieces: dict[tuple[bool, str], list[Table]] = {}
    for part in ("variables", "lets"):
        for number, result in results:
            for stem, table in split(result, part):
                mark: Table = {} if number is None else {_RUN: [number] * height(table)}
                pieces.setdefault((stem is not None, stem or part), []).append(mark | table)
    for (_, title), tables in sorted(pieces.items(), key=lambda item: item[0][0]):
        yield title, stacked(tables, (column for table in tables for column in table))
