"""What the readers of all workbook formats give: a sheet's cells, merged ranges and declared tables."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from fgpdsl import limits
from fgpdsl.data.cells import Broken
from fgpdsl.data.layout import MOST_TITLES, Rows

_MOST_ROWS, _MOST_COLUMNS = 1 << 24, 1 << 14
"""The most that any spreadsheet program offers."""
ROW_COST = 20
"""A row, or a merged range, takes about as much memory as this many cells."""
UNCALCULATED = Broken("the formula has no saved value; open the workbook, recalculate and save it")
_TWO_VALUES = Broken("the workbook stores two values for this cell; open it, check the cell and save it")
_ZEROS = ("", "0", "0:00:00", "00:00:00")
"""What a program that cannot calculate leaves in a cell, as a number, a duration or a time."""


class Refused(Exception):
    """Why a workbook is not read, in words that follow its name, and a hint."""


def too_large(cause: str) -> Refused:
    return Refused(cause, "'--max-size' raises the limit")


def locked() -> Refused:
    return Refused("is protected by a password", "open it, and save a copy with no password")


def error_cell(error: str) -> Broken:
    return Broken(f"the cell holds the error {error}")


def part_name(member: str) -> str:
    """Some Windows programs write the names in an archive with backslashes."""
    return member.replace("\\", "/").lstrip("/")


class Area(NamedTuple):
    """Rows as the sheet numbers them, and columns from 0."""

    lines: range
    columns: range


def among(ordered: list[int], span: range) -> list[int]:
    return ordered[bisect_left(ordered, span.start) : bisect_left(ordered, span.stop)]


@dataclass(frozen=True)
class Table:
    """An Excel table, or a named database range."""

    area: Area
    has_header: bool
    total_rows: int


class Tally:
    """Counts cells before their memory is taken."""

    def __init__(self) -> None:
        self.cells, self.most = 0, int(limits.MOST_CELLS * limits.size_factor())

    def count(self, cells: int, line: int = 0, width: int = 0) -> None:
        self.cells += cells
        if line > _MOST_ROWS or width > _MOST_COLUMNS:
            raise Refused("has cells beyond the limit of any spreadsheet", "")
        if self.cells > self.most:
            raise too_large(f"has a sheet with more than the limit of {self.most:,} cells")


@dataclass(frozen=True)
class Grid:
    rows: Rows = field(default_factory=dict)
    merged: list[Area] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    tally: Tally = field(default_factory=Tally)

    def take(self, rows: Iterable[tuple[int, dict[int, str]]], top_only: bool) -> None:
        """Adds rows, each given as its number and its cells by column. A row may come in pieces, in any order."""
        for line, entries in rows:
            if filled := {column: text for column, text in entries.items() if text}:
                if top_only and len(self.rows) >= MOST_TITLES and line not in self.rows:
                    break
                row = self._row(line, max(filled) + 1)
                for column, text in filled.items():
                    row[column] = _TWO_VALUES if row[column] and row[column] != text else text
        self._sort()

    def mark_uncalculated(self, arrays: Iterable[Area], is_stale: bool) -> None:
        """Only the first cell of an array formula's range holds the formula. The others look like constants.

        `is_stale` says that the workbook asks to be recalculated, so that a 0 is no result either.
        """
        lines = list(self.rows)
        for span, columns in arrays:
            first = self.rows.get(span.start, [])[columns.start : columns.start + 1]
            if (has_no_value := first == [UNCALCULATED]) or is_stale:
                # One row that the file lacks is enough to show that the range goes on.
                for line in {*among(lines, span), *span[:2]}:
                    self.tally.count(len(columns))
                    row = self._row(line, columns.stop)
                    for column in columns:
                        if has_no_value or row[column] in _ZEROS:
                            row[column] = UNCALCULATED
        self._sort()

    def _row(self, line: int, width: int) -> list[str]:
        if line < 1:
            raise ValueError("rows are numbered from 1")
        row = self.rows.setdefault(line, [])
        self.tally.count(more := max(0, width - len(row)), line, width)
        row += [""] * more
        return row

    def _sort(self) -> None:
        if (lines := sorted(self.rows)) != list(self.rows):
            for line in lines:
                self.rows[line] = self.rows.pop(line)

    def merge(self, area: Area) -> None:
        self.tally.count(ROW_COST, area.lines.stop - 1, area.columns.stop)
        self.merged.append(area)


class Book(Protocol):
    @property
    def titles(self) -> list[str]: ...

    def read(self, title: str, top_only: bool) -> Grid:
        """With `top_only`, the rows that can hold a header are enough."""
