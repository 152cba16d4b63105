"""Reads .ods. Repeated rows and cells are counted before any is written out."""

from __future__ import annotations

import datetime
import re
import zipfile
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, fromstring, iterparse

from fgpdsl.data.cells import cell, folded
from fgpdsl.data.layout import MOST_TITLES
from fgpdsl.data.workbooks.grid import (
    ROW_COST,
    UNCALCULATED,
    Area,
    Grid,
    Table,
    Tally,
    error_cell,
    locked,
    part_name,
)
from fgpdsl.data.workbooks.times import TimeFormat, iso_duration

_TABLE, _OFFICE, _TEXT, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}"
    for part in ("table", "office", "text", "style", "datastyle")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_SHEET, _ROW, _COLUMN, _CELL = (_TABLE + "table" + end for end in ("", "-row", "-column", "-cell"))
_RANGE = _TABLE + "database-range"
_WATCHED = {_SHEET, _ROW, _COLUMN, _RANGE, _OFFICE + "automatic-styles"}
_CACHE = re.compile(r"'.+'#.*|")
"""The name of a hidden copy of cells that formulas take from another file. That of a DDE link has none."""
_ERROR = re.compile(r"Err:\d+|#[^\s#a-z]+[!?]|#(?:N[/.]?[ABDV]|Н/Д)")
"""An error as a spreadsheet shows it, in any language: `#DIV/0!`, `#WERT!`, `#N/A`, `#NV`."""
_ADDRESS = re.compile(r"\$?('(?:[^']|'')*'|[^.']*)\.\$?([A-Z]+)\$?(\d+):.*\.\$?([A-Z]+)\$?(\d+)")
_COLUMN_RANGE = re.compile(r"\[\.\$?([A-Z]+)\$?\d+:\.\$?\1\$?(\d+)\]")


@dataclass(frozen=True)
class _Sheet:
    runs: list[tuple[range, list[str]]] = field(default_factory=list)
    """Each row, with the lines over which it is repeated."""
    column_styles: list[tuple[int, str]] = field(default_factory=list)
    """The default style of each run of columns, with the column after its last."""
    merged: list[Area] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    arrays: list[Area] = field(default_factory=list)
    summaries: dict[int, list[int]] = field(default_factory=dict)
    """By row, the columns whose formula sums up the cells above it."""


class Ods:
    def __init__(self, archive: zipfile.ZipFile, tab: str | None) -> None:
        """All sheets are in one part. Given `tab`, the cells of the others are not kept."""
        members = {part_name(member): member for member in archive.namelist()}
        if (manifest := members.get("META-INF/manifest.xml")) and b"encryption-data" in archive.read(
            manifest
        ):
            raise locked()
        self._sheets: dict[str, _Sheet] = {}
        self._tally = Tally()
        self._times: dict[str | None, TimeFormat] = {}
        """By the name of a cell's style, or of a number's."""
        if "styles.xml" in members:
            self._note_styles(fromstring(archive.read("styles.xml")))
        sheet, line, skipped, depth = _Sheet(), 1, False, 0
        with archive.open("content.xml") as source:
            for event, element in iterparse(source, ("start", "end")):
                if element.tag not in _WATCHED:
                    continue
                if element.tag == _SHEET:
                    depth += 1 if event == "start" else -1
                # A table inside a sheet belongs to a drawing or a cell.
                if depth > 1 or (event == "start") != (element.tag == _SHEET):
                    continue
                if element.tag == _ROW:
                    lines = range(line, line := line + _count(element, "rows-repeated"))
                    if not skipped:
                        self._note_row(sheet, element, lines)
                    element.clear()
                elif element.tag == _SHEET:
                    title = element.get(_TABLE + "name", "")
                    is_cache = bool(_CACHE.fullmatch(title)) and (bool(title) or bool(self._sheets))
                    sheet, line = _Sheet() if is_cache else self._sheets.setdefault(title, _Sheet()), 1
                    skipped = is_cache or folded(tab or title) != folded(title)
                elif element.tag == _COLUMN:
                    start = sheet.column_styles[-1][0] if sheet.column_styles else 0
                    style = element.get(_TABLE + "default-cell-style-name", "")
                    sheet.column_styles.append((start + _count(element, "columns-repeated"), style))
                elif element.tag == _RANGE:
                    self._note_range(element)
                else:
                    self._note_styles(element)
        self.titles = list(self._sheets)

    def read(self, title: str, top_only: bool) -> Grid:
        sheet = self._sheets[title]
        runs = sheet.runs[:MOST_TITLES] if top_only else sheet.runs
        rows = {line: row.copy() for lines, row in runs for line in (lines[:1] if top_only else lines)}
        grid = Grid(rows, sheet.merged, sheet.tables, self._tally)
        grid.mark_uncalculated(sheet.arrays, is_stale=False)
        return grid

    def _note_styles(self, styles: Element) -> None:
        for style in (*styles.iter(_NUMBER + "time-style"), *styles.iter(_NUMBER + "date-style")):
            self._times[style.get(_STYLE + "name", "")] = TimeFormat(
                style.get(_NUMBER + "truncate-on-overflow") == "false",
                any(part.get(_NUMBER + "decimal-places", "0") != "0" for part in style),
            )
        for style in styles.iter(_STYLE + "style"):
            source = style.get(_STYLE + "data-style-name", style.get(_STYLE + "parent-style-name"))
            if source in self._times:
                self._times[style.get(_STYLE + "name", "")] = self._times[source]

    def _note_row(self, sheet: _Sheet, element: Element, lines: range) -> None:
        row: list[str] = []
        column = 0
        for child in element:
            times = _count(child, "columns-repeated")
            if child.tag == _CELL and (text := self._cell(sheet, child, column)):
                self._tally.count(0, lines[-1], column + times)
                row += [""] * (column - len(row)) + [text] * times
                down, across = _count(child, "rows-spanned"), _count(child, "columns-spanned")
                if down > 1 or across > 1:
                    self._tally.count(ROW_COST * len(lines), lines[0] + down - 1, column + across)
                    sheet.merged.extend(
                        Area(range(n, n + down), range(column, column + across)) for n in lines
                    )
                if (formula := child.get(_TABLE + "formula")) and _sums_up(formula, lines[0], column):
                    sheet.summaries.setdefault(lines[0], []).append(column)
                if text is UNCALCULATED:
                    down, across = (_count(child, f"matrix-{way}-spanned") for way in ("rows", "columns"))
                    sheet.arrays.append(
                        Area(range(lines[0], lines[0] + down), range(column, column + across))
                    )
            column += times
        if row:
            self._tally.count(len(row) * len(lines) + ROW_COST * (len(lines) - 1))
            sheet.runs.append((lines, row))

    def _note_range(self, element: Element) -> None:
        """The standard has no mark for a total row, so it is known by a formula that the row above lacks."""
        found = _ADDRESS.fullmatch(element.get(_TABLE + "target-range-address", ""))
        # Sorting or filtering any selection leaves a range with no name of the user's.
        if not found or element.get(_TABLE + "name", "__Anonymous").startswith("__Anonymous"):
            return
        title = found[1][1:-1].replace("''", "'") if found[1].startswith("'") else found[1]
        if sheet := self._sheets.get(title):
            last, columns = int(found[5]), range(_column(found[2]), _column(found[4]) + 1)
            own = set(sheet.summaries.get(last, ())) - set(sheet.summaries.get(last - 1, ()))
            is_marked = any(key.endswith("}contains-footer") and on == "true" for key, on in element.items())
            has_total = is_marked or any(column in columns for column in own)
            has_header = element.get(_TABLE + "contains-header") != "false"
            sheet.tables.append(Table(Area(range(int(found[3]), last + 1), columns), has_header, has_total))

    def _cell(self, sheet: _Sheet, element: Element, column: int) -> str:
        kind, formula = element.get(_OFFICE + "value-type"), element.get(_TABLE + "formula")
        paragraphs = element.findall(_TEXT + "p")
        shown = "\n".join(map(_text, paragraphs))
        declared = element.get(_CALC + "value-type")
        if "error" in (declared, kind) or (formula and not declared and _shows_error(shown, kind)):
            return error_cell(shown)
        if kind in ("float", "percentage", "currency"):
            value = element.get(_OFFICE + "value")
            return cell(float(value)) if value else UNCALCULATED
        if kind in ("date", "time"):
            usual = next((style for end, style in sheet.column_styles if column < end), "")
            style = self._times.get(element.get(_TABLE + "style-name", usual), TimeFormat())
            if kind == "date":
                return style.cell(datetime.datetime.fromisoformat(element.attrib[_OFFICE + "date-value"]))
            span = iso_duration(element.attrib[_OFFICE + "time-value"])
            return style.cell(span) if style.is_duration else style.clock(span)
        if kind == "boolean":
            return cell(element.get(_OFFICE + "boolean-value") == "true")
        if formula and not kind and not paragraphs:
            return UNCALCULATED
        return cell(element.get(_OFFICE + "string-value") or shown)


def _count(element: Element, what: str) -> int:
    return max(1, int(count)) if (count := element.get(f"{_TABLE}number-{what}")) else 1


def _column(letters: str) -> int:
    return sum((ord(letter) - ord("@")) * 26**place for place, letter in enumerate(letters[:-5:-1])) - 1


def _sums_up(formula: str, line: int, column: int) -> bool:
    return "SUBTOTAL(" in formula or any(
        _column(letters) == column and int(last) == line - 1
        for letters, last in _COLUMN_RANGE.findall(formula)
    )


def _shows_error(shown: str, kind: str | None) -> bool:
    """Only LibreOffice marks an error as one. Text such as `#1001` is none, nor is a number shown as `###` or `#5`."""
    return bool(_ERROR.fullmatch(shown) or (kind != "string" and re.match(r"#[^\W\d]", shown)))


def _text(element: Element) -> str:
    if element.tag == _TEXT + "s":
        return " " * min(int(element.get(_TEXT + "c", 1)), 100)
    own = {_TEXT + "tab": "\t", _TEXT + "line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_text(child) + (child.tail or "") for child in element)
