"""A study as flat rows, and as plain text."""

from __future__ import annotations

import re
from textwrap import wrap
from typing import Any

from fgpdsl.errors import counted, listing, printable
from fgpdsl.report.provenance import replaced
from fgpdsl.report.tables import CORNERS
from fgpdsl.report.text import figure, table
from fgpdsl.solve.conflict_group import brief_names
from fgpdsl.studies.findings import Findings

_MOST_ROWS, _MOST_COLUMNS, _WIDTH = 500, 14, 100
_OWN = ("status", "objective", "seconds", "error", "rows", "columns", "note")
_LEVEL_ERROR = re.compile(r"level \d+ error")


def study_rows(study: Findings) -> list[dict[str, Any]]:
    """For saving. The columns of priorities come last, so that the others are in the same places with or without."""
    rows = _plain_rows(study)
    return [row | levels for row, levels in zip(rows, _level_rows(study, rows), strict=True)]


def _level_rows(study: Findings, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Under priorities, each run's rank, levels and their errors; and their priorities, unless those are 1, 2, 3."""
    ranked = study._ranked()
    found = [each for each in ranked if each]
    if not found:
        return [{} for _ in rows]
    table: dict[str, list[Any]] = {"rank": [each and each.rank for each in ranked]}
    if any(each.priorities[-1] != len(each.priorities) for each in found):
        table["priorities"] = [each and ", ".join(map(str, each.priorities)) for each in ranked]
    every = range(max(len(each.priorities) for each in found))
    for ending, lists, places in (
        ("", [result.levels for result in study], every),
        (
            " rescaled",
            [each and each.shortfalls for each in ranked],
            sorted({j for each in found for j in each.rescaled}),
        ),
        (
            " error",
            [each and each.errors for each in ranked],
            every if any(each.errors for each in found) else (),
        ),
    ):
        for j in places:
            table[f"level {j + 1}{ending}"] = [own[j] if own and j < len(own) else None for own in lists]
    titles = [f"{title} of run" if title in rows[0] else title for title in table]
    return [dict(zip(titles, cells, strict=True)) for cells in zip(*table.values(), strict=True)]


def _plain_rows(study: Findings) -> list[dict[str, Any]]:
    """Settings, status, objective, goals, memberships, corners, measures, and why a run has no point.

    A user's name that is already a column's gets `.value` after it, or `.setting` if it is a parameter's.
    """
    front = study.kind == "pareto"
    goals = list(dict.fromkeys([*study.objectives, *(name for result in study for name in result.goals)]))
    graded = {name for result in study for name, goal in result.goals.items() if goal.membership is not None}
    fuzzy = {name for result in study for name, goal in result.goals.items() if goal.fuzzy}
    failed, rows = any(not result.goals for result in study), []
    for k, result in enumerate(study):
        settings = study.settings[k] if study.settings else {}
        row = {f"{name}.setting" if name in _OWN else name: value for name, value in settings.items()}
        row |= {"status": result.status} | ({} if front else {"objective": result.objective})
        found = [result.goals.get(name) for name in goals]
        for name, goal in zip(goals, found, strict=True):
            row[f"{name}.value" if name in row or name in _OWN else name] = goal and goal.value
        for name, goal in zip(goals, found, strict=True):
            if name in graded:
                row[f"{name}.membership"] = goal and goal.membership
        for name, goal in zip(goals, found, strict=True):
            if name in fuzzy:
                corners = goal.fuzzy if goal and goal.fuzzy else (None,) * len(CORNERS)
                row |= {f"{name}.{title}": value for title, value in zip(CORNERS, corners, strict=True)}
        row |= study.measures[k] if study.measures else {}
        if failed:
            names = brief_names(result._conflict_groups) or result.conflict
            conflict = [f"conflict: {', '.join(names)}"] if names else result.warnings
            row["note"] = None if result.goals else "; ".join(conflict[:1])
        rows.append(row)
    keys = list(dict.fromkeys(key for row in rows for key in row))
    return [{key: row.get(key) for key in keys} for row in rows]


def brief_rows(study: Findings) -> list[dict[str, Any]]:
    """For reading: the levels in place of the last one alone, and of a fuzzy outcome only `.low` and `.high`."""
    outer = {f".{CORNERS[0]}": ".low", f".{CORNERS[3]}": ".high"}
    rows, titles = _plain_rows(study), {}
    if any(levels := _level_rows(study, rows)):
        rows = [_with_levels(*each) for each in zip(rows, levels, strict=True)]
        if all(row["objective"] is None for row in rows):
            rows = [{key: cell for key, cell in row.items() if key != "objective"} for row in rows]
    for key in rows[0] if rows else ():
        stem, dot, ending = key.rpartition(".")
        if not dot or ending not in CORNERS[1:3]:
            titles[key] = stem + outer.get(dot + ending, dot + ending)
    return [{title: row[key] for key, title in titles.items()} for row in rows]


def _with_levels(row: dict[str, Any], levels: dict[str, Any]) -> dict[str, Any]:
    """The levels follow `objective`, which only a run without levels keeps, and their errors follow `error`."""
    errors = {title: cell for title, cell in levels.items() if _LEVEL_ERROR.fullmatch(title)}
    after = {"objective": {title: levels[title] for title in levels if title not in errors}, "error": errors}
    merged: dict[str, Any] = {}
    for key, cell in row.items():
        merged |= {key: cell} | after.get(key, {})
    return merged if levels["level 1"] is None else merged | {"objective": None}


def study_text(study: Findings) -> str:
    finding = wrap(printable(study.finding), _WIDTH, break_long_words=False, break_on_hyphens=False)
    if values := replaced(study.inputs):
        finding.append(printable(f"Replaced: {listing(values, 'and')}"))
    return "\n\n".join(filter(None, ["\n".join(finding), _table_text(study)]))


def _table_text(study: Findings) -> str:
    rows = brief_rows(study)
    if study.kind == "pareto":
        rows = [{"No.": k, **row} for k, row in enumerate(rows, 1)]
    if study.kind == "compare":
        return "\n".join(_side_by_side(rows, any("fuzzy" in each for each in study.settings)))
    keys = list(rows[0]) if rows else []
    shown = [key for key in keys if key not in ("seconds", "note")]
    cells = [[_cell(key, row[key]) for key in shown[:_MOST_COLUMNS]] for row in rows[:_MOST_ROWS]]
    lines = table(shown[:_MOST_COLUMNS], cells, 0) if rows else []
    for k, row in enumerate(rows[:_MOST_ROWS], 1):
        lines[k] = f"{lines[k]:{len(lines[0])}}  {_cell('note', row.get('note'))}".rstrip()
    if len(rows) > _MOST_ROWS or len(shown) > _MOST_COLUMNS:
        lines.append("... and more; --json and -o give all")
    if study.kind == "pareto":
        size = "a sample of " * study.sampled + counted(len(rows), "point")
        lines[:0] = [f"Pareto front: {size}" + ", unfinished" * (bool(rows) and not study.complete), ""]
        if (best := study.compromise) is not None:
            values = [f"{n} = {figure(best.goals[n].value)}" for n in study.objectives if n in best.goals]
            lines += ["", printable(f"Compromise ({best.status}): {', '.join(values) or 'none'}")]
    return "\n".join(lines)


def _side_by_side(rows: list[dict[str, Any]], ruled: bool) -> list[str]:
    """With `ruled`, the runs have rules for fuzzy numbers, and those without a plan say why."""
    if not rows:
        return []
    keys = [key for key in rows[0] if key != "note" and any(row[key] is not None for row in rows)]
    if len(keys) > _MOST_ROWS // 10:
        keys = [
            *keys[: _MOST_ROWS // 10],
            *(key for key in keys[_MOST_ROWS // 10 :] if key in _OWN or _LEVEL_ERROR.fullmatch(key)),
        ]
    header, *cells = [[key, *(_cell(key, row[key]) for row in rows)] for key in keys]
    reasons = [
        printable(f"{row['method']}, {row['fuzzy']}: {row['note']}")
        for row in rows
        if ruled and row.get("note")
    ]
    return [*table(header, cells), *[""] * bool(reasons), *reasons]


def _cell(key: str, value: Any) -> str:
    if isinstance(value, str):
        return printable(value if len(value) <= 70 else f"{value[:67]}...")
    return figure(
        value, 4 if key.endswith(".membership") else 2 if key == "seconds" and value and value < 10 else 7
    )
