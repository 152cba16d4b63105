"""One sheet of an .xlsx or .ods workbook to rows of cells, within the size limits."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from fgpdsl import limits
from fgpdsl.data.cells import Broken, cell, folded
from fgpdsl.data.layout import Rows
from fgpdsl.errors import ModelError, Span, listing, suggestion

_MOST_ROWS, _MOST_COLUMNS = 1 << 24, 1 << 14
"""The most that any spreadsheet program offers."""
_MOST_CELLS, _MOST_TAGS = 20_000_000, 1_000_000
_MOST_RATIO, _SMALL = 100, 10_000_000
"""Real sheets unpack to some 10 to 50 times their size. Small ones are not held to that."""
_UNCALCULATED = Broken("the formula has no saved value; open the workbook, recalculate and save it")
_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("table", "office", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


def read_workbook(raw: bytes, tab: str | None, name: str, where: Span) -> tuple[str, Rows]:
    """The sheet's title and its rows."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it leaves out.
            book = _Book(archive, tab, name, where)
            book.check_size(len(raw))
            return book.ods() if "content.xml" in archive.namelist() else book.xlsx(raw)
    except (ModelError, ImportError, MemoryError):
        raise
    except Exception as error:  # A damaged file raises all kinds, from zipfile, zlib, XML and openpyxl.
        message = f"'{name}' is damaged, or is not an .xlsx or .ods workbook"
        raise ModelError(message, where, "open it and save it again") from error


class _Book:
    def __init__(self, archive: zipfile.ZipFile, tab: str | None, name: str, where: Span) -> None:
        self.archive, self.tab, self.name, self.where = archive, tab, name, where
        self.most_cells = int(_MOST_CELLS * limits.size_factor())
        self.cells = 0

    def check_size(self, packed: int) -> None:
        """`zipfile` never unpacks more of a member than the size that the archive states."""
        members = self.archive.infolist()
        size = sum(member.file_size for member in members)
        most = min(limits.MOST_UNPACKED_BYTES, max(_SMALL, _MOST_RATIO * packed)) * limits.size_factor()
        if size > most:
            raise self._too_large(f"unpacks to {size:,} bytes, and the limit for it is {int(most):,}")
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("no spreadsheet program packs this way")
            if not re.search(r"media/|Pictures/|Thumbnails/|calcChain|pivotCache|\.bin$", member.filename):
                self._check_part(member)

    def _check_part(self, member: zipfile.ZipInfo) -> None:
        """Parsers hold a whole row or string in memory, and all of any other part."""
        with self.archive.open(member) as part:
            tail, tags = b"", 0
            while chunk := part.read(1 << 20).replace(b"\0", b""):
                if b"<!ENTITY" in tail + chunk:
                    raise ValueError("entities can expand without bound")
                tail = chunk[-16:]
                tags = 0 if b"row>" in chunk or b"si>" in chunk else tags + chunk.count(b"<")
                if tags > _MOST_TAGS * limits.size_factor():
                    raise self._too_large("has a row or a part beyond the limit on size")

    def _too_large(self, cause: str) -> ModelError:
        return ModelError(f"'{self.name}' {cause}", self.where, "'--max-size' raises the limit")

    def _count(self, cells: int, line: int, width: int) -> None:
        self.cells += cells
        if line > _MOST_ROWS or width > _MOST_COLUMNS:
            raise ModelError(f"'{self.name}' has cells beyond the limit of any spreadsheet", self.where)
        if self.cells > self.most_cells:
            raise self._too_large(f"has a sheet with more than the limit of {self.most_cells:,} cells")

    def _choose(self, titles: list[str]) -> str:
        there = f"it has {listing(map(repr, titles), 'and')}"
        if not self.tab:
            if len(titles) > 1:
                hint = f"write 'sheet \"{titles[0]}\"' after the file; {there}"
                raise ModelError(f"'{self.name}' has more than one sheet", self.where, hint)
            if not titles:
                raise ModelError(f"'{self.name}' is empty", self.where)
            return titles[0]
        found = [t for t in titles if t == self.tab] or [t for t in titles if folded(t) == folded(self.tab)]
        if len(found) != 1:
            hint = suggestion(self.tab, titles) or there
            raise ModelError(f"'{self.name}' has no sheet '{self.tab}'", self.where, hint)
        return found[0]

    def xlsx(self, raw: bytes) -> tuple[str, Rows]:
        import openpyxl

        with closing(openpyxl.load_workbook(io.BytesIO(raw), read_only=True, keep_links=False)) as book:
            sheets = book.worksheets
            if not self.tab:
                sheets = [sheet for sheet in sheets if next(self._xlsx_rows(book, sheet), None)]
            title = self._choose([sheet.title for sheet in sheets])
            return title, dict(self._xlsx_rows(book, book[title]))

    def _xlsx_rows(self, book: Any, sheet: Any) -> Iterator[tuple[int, list[str]]]:
        """By openpyxl's parser, since its rows pad every gap and hide formulas that have no value."""
        from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

        # Programs that cannot calculate save 0 for each formula, and ask Excel to recalculate.
        main = "xl/workbook.xml"
        is_stale = main in self.archive.namelist() and b'fullCalcOnLoad="1"' in self.archive.read(main)
        with sheet._get_source() as source:
            parser = WorkSheetParser(
                source,
                sheet._shared_strings,
                data_only=True,
                epoch=book.epoch,
                date_formats=book._date_formats,
                timedelta_formats=book._timedelta_formats,
            )
            parse_cell = parser.parse_cell

            def located(element: Element) -> tuple[int, str]:
                found = parse_cell(element)
                if element.find(FORMULA_TAG) is not None and found["value"] is None:
                    is_empty_text = element.get("t") == "str" and element.find(VALUE_TAG) is not None
                    return found["column"], "" if is_empty_text else _UNCALCULATED
                if is_stale and found["value"] == 0 and element.find(FORMULA_TAG) is not None:
                    return found["column"], _UNCALCULATED
                if found["data_type"] == "e":
                    return found["column"], Broken(f"the cell holds the error {found['value']}")
                return found["column"], cell(found["value"])

            parser.parse_cell = located
            last = 0
            for line, entries in parser.parse():
                if filled := {column: text for column, text in entries if text}:
                    if line <= last:
                        raise ValueError("rows out of order")
                    self._count(width := max(filled), last := line, width)
                    row = [""] * width
                    for column, text in filled.items():
                        row[column - 1] = text
                    yield line, row

    def ods(self) -> tuple[str, Rows]:
        """Repeated rows are counted before any is written out."""
        sheets: dict[str, list[tuple[int, int, list[str]]]] = {}
        runs: list[tuple[int, int, list[str]]] = []
        line, skipped = 1, False
        with self.archive.open("content.xml") as source:
            for event, element in iterparse(source, ("start", "end")):
                if event == "start" and element.tag == _TABLE + "table":
                    title = element.get(_TABLE + "name", "")
                    runs, line = sheets.setdefault(title, []), 1
                    skipped = folded(self.tab or title) != folded(title)
                elif event == "end" and element.tag == _TABLE + "table-row":
                    times = _repeats(element, "rows")
                    if not skipped and (row := self._ods_row(element)):
                        # A row costs about as much memory as twenty cells.
                        self._count(len(row) * times + 20 * (times - 1), line + times - 1, len(row))
                        runs.append((line, times, row))
                    line += times
                    element.clear()
        title = self._choose([title for title, runs in sheets.items() if runs or self.tab])
        return title, {first + i: row.copy() for first, times, row in sheets[title] for i in range(times)}

    def _ods_row(self, element: Element) -> list[str]:
        row: list[str] = []
        column = 0
        for child in element:
            times = _repeats(child, "columns")
            if child.tag == _TABLE + "table-cell" and (text := _ods_cell(child)):
                self._count(0, 0, column + times)
                row += [""] * (column - len(row)) + [text] * times
            column += times
        return row


def _repeats(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}-repeated", 1)))


def _ods_cell(element: Element) -> str:
    kind, formula = element.get(_OFFICE + "value-type"), element.get(_TABLE + "formula")
    paragraphs = element.findall(_TEXT + "p")
    shown = "\n".join(map(_ods_text, paragraphs))
    if element.get(_CALC + "value-type") == "error" or (
        formula and shown.startswith(("#", "Err:")) and shown.strip("#")
    ):
        return Broken(f"the cell holds the error {shown}")
    if kind in ("float", "percentage", "currency"):
        value = element.get(_OFFICE + "value")
        return cell(float(value)) if value else _UNCALCULATED
    if kind == "date":
        return cell(datetime.datetime.fromisoformat(element.attrib[_OFFICE + "date-value"]))
    if kind == "boolean":
        return cell(element.get(_OFFICE + "boolean-value") == "true")
    if formula and not kind and not paragraphs:
        return _UNCALCULATED
    return cell(element.get(_OFFICE + "string-value") or shown)


def _ods_text(element: Element) -> str:
    if element.tag == _TEXT + "s":
        return " " * min(int(element.get(_TEXT + "c", 1)), 100)
    own = {_TEXT + "tab": "\t", _TEXT + "line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_ods_text(child) + (child.tail or "") for child in element)
