"""A CSV file as a header and columns of cells, with errors that name the row and the column."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fgpdsl.data.text import read_text
from fgpdsl.errors import ModelError, Span, listing, suggestion
from fgpdsl.ir.arrays import Floats

if TYPE_CHECKING:
    import polars

_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[Ii]nf)")
_END = "\ufdd0"
"""A last row of our own, which a quotation that is never closed would swallow."""

_LARGE = 500_000
"""From this many characters on, Polars repays the time that it takes to import."""


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    where: Span
    header: list[str]
    columns: Sequence[Sequence[str] | polars.Series]
    lines: Sequence[int]
    """The row of the file that each row of the columns comes from."""

    def find(self, header: str, where: Span) -> int:
        """The column with this header. Letter case counts only where it tells two columns apart."""
        found = [i for i, text in enumerate(self.header) if text == header] or [
            i for i, text in enumerate(self.header) if text.casefold() == header.strip().casefold()
        ]
        if len(found) > 1:
            raise ModelError(f"'{self.name}' has more than one column '{header}'", where)
        if not found:
            hint = suggestion(header, self.header) or f"it has {listing(map(repr, self.header), 'and')}"
            raise ModelError(f"'{self.name}' has no column '{header}'", where, hint)
        return found[0]

    def keys(self, column: int) -> list[str]:
        keys = self._cells(column)
        if "" in keys:
            raise self.error(keys.index(""), column, "the key is blank")
        return keys

    def numbers(self, column: int) -> Floats:
        """NaN for an empty cell."""
        cells = self.columns[column]
        if not isinstance(cells, Sequence):
            numbers: Floats = cells.cast(float, strict=False).to_numpy()
            if np.isfinite(numbers).all():
                return numbers
        texts = self._cells(column)
        for row, text in enumerate(texts):
            if text and not _NUMBER.fullmatch(text):
                hint = "write numbers with a decimal point and nothing else" if re.search(r"\d", text) else ""
                raise self.error(row, column, f"'{text}' is not a number", hint)
        return np.array([text or "nan" for text in texts], np.float64)

    def error(self, row: int, column: int, cause: str, hint: str = "") -> ModelError:
        place = f"'{self.name}', row {self.lines[row]}, column '{self.header[column] or column + 1}'"
        return ModelError(f"{place}: {cause}", self.where, hint)

    def _cells(self, column: int) -> list[str]:
        cells = self.columns[column]
        return list(cells) if isinstance(cells, Sequence) else cells.fill_null("").str.strip_chars().to_list()


def read_sheet(path: Path, name: str, where: Span) -> Sheet:
    text = read_text(path, where)
    first_line = re.sub(r'"[^"]*"', "", text.lstrip("\n")[:100_000].partition("\n")[0])
    separator = max("\t;,", key=first_line.count) if re.search("[\t;,]", first_line) else ","
    clean = _read_clean(text, separator, name, where) if len(text) >= _LARGE else None
    return clean or _read_any(text, separator, name, where)


def _read_clean(text: str, separator: str, name: str, where: Span) -> Sheet | None:
    """A full rectangle of cells, or None if the file is anything else."""
    import polars

    try:
        frame = polars.read_csv(text.encode(), has_header=False, separator=separator, infer_schema=False)
    except polars.exceptions.PolarsError:
        return None
    lines = text.count("\n") + (not text.endswith("\n"))
    columns = [column[1:] for column in frame]
    if frame.height != lines or any(column.has_nulls() for column in columns):
        return None
    return Sheet(name, where, [(cell or "").strip() for cell in frame.row(0)], columns, range(2, lines + 1))


def _read_any(text: str, separator: str, name: str, where: Span) -> Sheet:
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=separator, skipinitialspace=True)
    try:
        rows = {line: list(map(str.strip, row)) for line, row in enumerate(reader, 1) if "".join(row).strip()}
    except csv.Error:
        raise ModelError(f"'{name}', row {reader.line_num}: a quotation is never closed", where) from None
    if rows.pop(last := max(rows)) != [_END]:
        raise ModelError(f"'{name}', row {last}: a quotation is never closed", where)
    if not rows:
        raise ModelError(f"'{name}' is empty", where)
    header = rows.pop(min(rows))
    while not header[-1]:
        header.pop()
    width = len(header)
    for line, row in rows.items():
        if any(row[width:]):
            hint = f"put quotes around a cell that holds a {separator!r}"
            raise ModelError(f"'{name}', row {line} has more cells than the header", where, hint)
        row[:] = row[:width] + [""] * (width - len(row))
    return Sheet(name, where, header, list(zip(*rows.values(), strict=True)) or [()] * width, list(rows))
