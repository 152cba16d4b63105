"""CSV and TSV text to a sheet."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from fgpdsl.data import layout
from fgpdsl.data.forks import polars_can_compute
from fgpdsl.data.layout import Rows, Wanted
from fgpdsl.data.sheet import Sheet
from fgpdsl.errors import ModelError, Span

_END = "\ufdd0"
"""A last row of our own, which a quotation that is never closed would swallow."""

_LARGE = 500_000
"""From this many characters on, Polars repays the time that it takes to import."""


def read_delimited(text: str, wanted: Wanted, name: str, where: Span) -> Sheet:
    if declared := re.match(r'"?sep=([^\n"])"?[,;\t]*\n', text, re.I):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = max(",\t;|", key=lambda each: _fit(text, each, wanted))
    large = len(text) >= _LARGE and not wanted.settings and polars_can_compute()
    sheet = _read_clean(text, separator, wanted, name, where) if large else None
    sheet = sheet or layout.arrange(_rows(text, separator, name, where), wanted, name, where, separator)
    return replace(sheet, has_commas=('"' if separator == "," else ",") in text)


def _top(text: str, separator: str) -> Rows:
    reader = csv.reader(io.StringIO(text[:100_000]), delimiter=separator, skipinitialspace=True)
    with suppress(csv.Error):
        top = enumerate(islice(reader, layout.MOST_TITLES), 1)
        return {line: list(map(str.strip, row)) for line, row in top if "".join(row).strip()}
    return {}


def _fit(text: str, separator: str, wanted: Wanted) -> tuple[int, int, bool]:
    """The headers that a separator uncovers, then the rows that it splits alike. Commas lose a tie."""
    if separator != "," and text.find(separator, 0, 100_000) < 0:
        return -1, 0, False
    rows = _top(text, separator)
    header = rows[layout.header_line(rows, wanted)] if rows else []
    if len(header) < 2:
        return wanted.found_in(header), 0, False
    widths = Counter(len(row) for row in rows.values() if len(row) > 1)
    return wanted.found_in(header), max(widths.values()), separator in "\t;"


def _read_clean(text: str, separator: str, wanted: Wanted, name: str, where: Span) -> Sheet | None:
    """A full rectangle of cells under a header, or None if the file is anything else."""
    top = _top(text, separator)
    if 1 not in top or 2 not in top or layout.header_line(top, wanted) != 1:
        return None
    if layout.is_units(top[1], top[2], wanted) or not top[1][-1] or not separator.isascii():
        return None
    import polars

    try:
        frame = polars.read_csv(text.encode(), has_header=False, separator=separator, infer_schema=False)
    except polars.exceptions.PolarsError:
        return None
    lines = text.count("\n") + (not text.endswith("\n"))
    columns = [column[1:] for column in frame]
    if frame.height != lines:
        return None
    if any(column.has_nulls() for column in columns):
        empty = polars.all().fill_null("").str.strip_chars() == ""
        quoted = sum(int(column.str.count_matches(separator, literal=True).sum()) for column in frame)
        full = text.count(separator) - quoted == lines * (frame.width - 1)
        if not (full and top[1][0]) or frame.select(polars.all_horizontal(empty).any()).item():
            return None
    if '"' in text and ' "' in text and f'{separator} "' in text:  # Polars would keep these quotes.
        return None
    header = [(cell or "").strip() for cell in frame.row(0)]
    return Sheet(name, where, header, columns, range(2, lines + 1), point_is_usual=separator != ";")


def _rows(text: str, separator: str, name: str, where: Span) -> Rows:
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=separator, skipinitialspace=True)
    try:
        rows = {line: list(map(str.strip, row)) for line, row in enumerate(reader, 1) if "".join(row).strip()}
    except csv.Error:
        raise ModelError(f"'{name}', row {reader.line_num}: a quotation is never closed", where) from None
    if rows.pop(last := max(rows)) != [_END]:
        raise ModelError(f"'{name}', row {last}: a quotation is never closed", where)
    return rows
