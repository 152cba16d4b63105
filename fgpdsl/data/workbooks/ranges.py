"""Applies what a sheet says of its own layout: its declared tables and its merged cells."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable
from itertools import islice

from fgpdsl.data.cells import Covered, Exact
from fgpdsl.data.layout import MOST_TITLES, Rows, Wanted, header_line
from fgpdsl.data.workbooks.grid import Area, Grid, Refused, Table, among


def data_rows(grid: Grid, wanted: Wanted) -> tuple[Rows, Table | None]:
    """The rows in which to look for the header and the data, and the declared table that they are, if any."""
    rows, lines = grid.rows, list(grid.rows)
    for area in grid.merged:  # A merged range can hide cells that it covers.
        anchor = _at(rows, area.lines.start, area.columns.start)
        _clear(grid, among(lines, area.lines), area.columns)
        if anchor:
            _put(rows[area.lines.start], area.columns.start, anchor)
    for table in grid.tables:
        if table.total_rows > 0:
            _clear(grid, among(lines, table.area.lines[-table.total_rows :]), table.area.columns)
    if grid.merged or grid.tables:
        rows = _trimmed(rows)
    if chosen := _chosen(rows, grid, wanted):
        (span, columns), header = chosen.area, rows[chosen.area.lines.start]
        if wanted.found_in(header) == wanted.found_in(_header(rows, chosen)):
            rows = {n: [""] * columns.start + row[columns.start : columns.stop] for n, row in rows.items()}
        rows = _trimmed({line: row for line, row in rows.items() if line in span})
    elif rows and grid.tables:
        first = header_line(rows, wanted)
        for table in grid.tables:
            if table.area.lines.stop <= first:
                _clear(grid, among(lines, table.area.lines), table.area.columns)
        rows = _trimmed(rows)
    if rows and grid.merged:
        _fill(rows, grid, wanted)
    return rows, chosen


def covered_rows(grid: Grid) -> Rows:
    """All rows, with the cells under merged ranges marked."""
    rows, lines = grid.rows, list(grid.rows)
    for span, columns in grid.merged:
        anchor, edge = _at(rows, span.start, columns.start), Covered()
        edge.shown = anchor
        for line in among(lines, span):
            if width := len(rows[line][columns.start : columns.stop + 1]) or len(rows[line]) == columns.start:
                grid.tally.count(width)
                for column in columns[1:width]:
                    rows[line][column] = Covered()
                _put(rows[line], columns.start, anchor if line == span.start else edge)
    return rows


def row_left_out(grid: Grid, table: Table) -> int | None:
    """The row just below a table, if it has a number: a program may append rows and not extend the table."""
    span, columns = table.area
    below = grid.rows.get(span.stop, [])[columns.start : columns.stop]
    return span.stop if any(isinstance(text, Exact) for text in below) else None


def _chosen(rows: Rows, grid: Grid, wanted: Wanted) -> Table | None:
    """The declared table that the statement means. None if it means cells outside all of them."""
    tables = [table for table in grid.tables if table.has_header and any(_header(rows, table))]
    if not tables:
        return None
    first = header_line(rows, wanted)
    if wanted.keys:
        found = {table: wanted.found_in(_header(rows, table)) for table in tables}
        best = max(found.values())
        tables = [table for table in tables if found[table] == best > 0]
        if wanted.found_in(rows[first]) > best:
            tables = [table for table in tables if table.area.lines.start == first]
        if len(tables) > 1 and best < len({*wanted.keys, *wanted.values, *wanted.texts}):
            del tables[1:]  # The error to come names the missing column.
    else:
        corner = next(column for column, text in enumerate(rows[first]) if text)
        leads = any(first == table.area.lines.start and corner in table.area.columns for table in tables)
        inside = sum(_filled(rows, grid, table.area) for table in tables)
        if not leads and 2 * inside < sum(len(row) - row.count("") for row in rows.values()):
            return None
    if len(tables) > 1:
        one, other = (f"row {t.area.lines.start}, column {t.area.columns.start + 1}" for t in tables[:2])
        raise Refused(f"has a table at {one} and another at {other}", "give each a sheet of its own")
    return tables[0] if tables else None


def _fill(rows: Rows, grid: Grid, wanted: Wanted) -> None:
    """Copies each merged value over its range, from the header down, and removes merged titles.

    Rows and columns with no cell of their own are only there to make others larger, and stay empty.
    """
    merged = [
        (area, text) for area in grid.merged if (text := _at(rows, area.lines.start, area.columns.start))
    ]
    lines = list(rows)
    top = {line: rows[line].copy() for line in islice(rows, MOST_TITLES)}
    margin = min(next(column for column, text in enumerate(row) if text) for row in list(top.values())[-2:])
    titles = set()
    for (span, columns), text in merged:
        if span.start in top:
            for line in among(list(top), span):
                _put(top[line], columns.start, text)
            after = bisect_left(lines, span.stop)
            below = rows[lines[after]][columns.start : columns.stop] if after < len(lines) else []
            if columns.start > margin and sum(map(bool, below)) > 1:
                titles.update(among(list(top), span))
    first = header_line({line: row for line, row in top.items() if line not in titles} or top, wanted)
    if wanted.found_in(top[other := header_line(top, wanted)]) > wanted.found_in(top[first]):
        first = other
    rows[first] = top[first]
    body = lines[lines.index(first) :]
    used = sorted({column for line in body for column, text in enumerate(rows[line]) if text})
    notes = {area.lines.start for area, _ in merged if sum(map(bool, rows[area.lines.start])) == 1}
    for (span, columns), text in merged:
        if first in span:
            titles.update(among(lines, range(span.start, first)))
        elif span.start in notes and len(span) == 1 and columns.start == used[0]:
            continue
        down, across = [first] if first in span else among(body, span), among(used, columns)
        for line in down if across else ():
            grid.tally.count(len(across) + max(0, across[-1] + 1 - len(rows[line])))
            for column in across:
                _put(rows[line], column, text)
    for line in titles:
        if line < first:
            del rows[line]


def _header(rows: Rows, table: Table) -> list[str]:
    return rows.get(table.area.lines.start, [])[table.area.columns.start : table.area.columns.stop]


def _filled(rows: Rows, grid: Grid, area: Area) -> int:
    grid.tally.count(len(rows))
    inside = (row[area.columns.start : area.columns.stop] for line, row in rows.items() if line in area.lines)
    return sum(len(row) - row.count("") for row in inside)


def _at(rows: Rows, line: int, column: int) -> str:
    return row[column] if column < len(row := rows.get(line, ())) else ""


def _put(row: list[str], column: int, text: str) -> None:
    row += [""] * (column + 1 - len(row))
    row[column] = text


def _clear(grid: Grid, lines: Iterable[int], columns: range) -> None:
    for line in lines:
        row = grid.rows[line]
        width = len(row[columns.start : columns.stop])
        grid.tally.count(max(1, width))
        row[columns.start : columns.stop] = [""] * width


def _trimmed(rows: Rows) -> Rows:
    for row in rows.values():
        while row and not row[-1]:
            row.pop()
    return {line: row for line, row in rows.items() if row}
