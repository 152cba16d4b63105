"""Reads .xlsb: the parts of an .xlsx, each as a run of binary records. The names are those of [MS-XLSB]."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from struct import pack, unpack, unpack_from

from fgpdsl.data.cells import cell
from fgpdsl.data.workbooks.excel import Links, Styles, coded_error
from fgpdsl.data.workbooks.grid import ROW_COST, UNCALCULATED, Area, Grid, Table, Tally

_ROW, _BLANK, _RK, _ERROR, _BOOL, _REAL, _STRING, _SHARED = range(8)
_FORMULA_STRING, _FORMULA_NUMBER, _FORMULA_BOOL, _FORMULA_ERROR = range(8, 12)
_SHORT = range(12, 19)
"""The cells from `_BLANK` to `_SHARED` again, for the next column."""
_SST_ITEM, _FMT, _XF, _RICH_STRING, _END_SHEET_DATA = 19, 44, 47, 62, 146
_WB_PROP, _BUNDLE_SH, _CALC_PROP, _MERGE_CELL, _BEGIN_LIST, _BEGIN_CELL_XFS = 153, 156, 157, 176, 343, 617
_ARR_FMLA = 426


class Xlsb:
    def __init__(self, archive: zipfile.ZipFile, main: str) -> None:
        self._archive, links = archive, Links(archive, main)
        ids, from_1904, self._is_stale = {}, False, False
        for kind, body in self._records(main):
            if kind == _BUNDLE_SH and body[8:12] != b"\xff" * 4:
                key = _string(body, 8)
                ids[_string(body, 12 + 2 * len(key))] = key
            elif kind == _WB_PROP:
                from_1904 = bool(body[0] & 1)
            elif kind == _CALC_PROP and len(body) > 24:
                self._is_stale = bool(body[24] & 1)
        self._parts = links.worksheets(ids)
        self.titles = list(self._parts)
        self._strings, tally = [], Tally()
        for kind, body in self._records(*links.parts("sharedStrings")):
            if kind == _SST_ITEM:
                tally.count(1)
                self._strings.append(cell(_string(body, 1)))
        formats: list[int] = []
        custom = {}
        for kind, body in self._records(*links.parts("styles")):
            if kind == _FMT:
                custom[unpack_from("<H", body)[0]] = _string(body, 2)
            elif kind == _BEGIN_CELL_XFS:
                formats.clear()  # Those so far belong to named styles.
            elif kind == _XF:
                tally.count(1)
                formats += unpack_from("<H", body, 2)
        self._styles = Styles(formats, custom, from_1904)

    def read(self, title: str, top_only: bool) -> Grid:
        grid, part, arrays = Grid(), self._parts[title], list[Area]()
        grid.take(self._rows(part, grid, arrays), top_only)
        grid.mark_uncalculated(arrays, self._is_stale)
        for kind, body in self._records(*Links(self._archive, part).parts("table")):
            if kind == _BEGIN_LIST:
                headers, totals = unpack_from("<2I", body, 24)
                grid.tables.append(Table(_area(body), headers > 0, totals))
        return grid

    def _records(self, *parts: str) -> Iterator[tuple[int, bytes]]:
        for part in parts:
            with self._archive.open(part) as member:
                source = io.BufferedReader(member)  # type: ignore[type-var]
                while source.peek(1):
                    kind, size = _varint(source, 2), _varint(source, 4)
                    if len(body := source.read(size)) < size:
                        raise ValueError("a record is cut short")
                    yield kind, body

    def _rows(self, part: str, grid: Grid, arrays: list[Area]) -> Iterator[tuple[int, dict[int, str]]]:
        line, column, is_whole = 0, -1, False
        entries: dict[int, str] = {}
        for kind, body in self._records(part):
            if kind in (_ROW, _END_SHEET_DATA):
                yield line, entries
                column, entries, is_whole = -1, {}, kind == _END_SHEET_DATA
                line = 0 if is_whole else unpack_from("<I", body)[0] + 1
            elif kind in _SHORT:
                grid.tally.count(0, line, (column := column + 1) + 1)
                entries[column] = self._cell(kind - _SHORT[0] + _BLANK, body)
            elif kind <= _FORMULA_ERROR or kind == _RICH_STRING:
                grid.tally.count(0, line, (column := unpack_from("<I", body)[0]) + 1)
                entries[column] = self._cell(kind, body[4:])
            elif kind == _MERGE_CELL:
                grid.merge(_area(body))
            elif kind == _ARR_FMLA:
                grid.tally.count(ROW_COST)
                arrays.append(_area(body))
        if not is_whole:
            raise ValueError("the sheet is cut short")

    def _cell(self, kind: int, body: bytes) -> str:
        """`body` has four bytes of style, and then the value."""
        if kind == _BLANK:
            return ""
        if kind == _SHARED:
            return self._strings[int.from_bytes(body[4:8], "little")]
        if kind in (_STRING, _FORMULA_STRING, _RICH_STRING):
            return cell(_string(body, 5 if kind == _RICH_STRING else 4))
        if kind in (_ERROR, _FORMULA_ERROR):
            return coded_error(body[4])
        if kind in (_BOOL, _FORMULA_BOOL):
            return cell(bool(body[4]))
        number = _rk(*unpack_from("<i", body, 4)) if kind == _RK else unpack_from("<d", body, 4)[0]
        if kind == _FORMULA_NUMBER and self._is_stale and number == 0:
            return UNCALCULATED
        return self._styles.cell(number, int.from_bytes(body[:3], "little"))


def _varint(source: io.BufferedIOBase, most_bytes: int) -> int:
    """Seven bits in each byte, lowest first. The eighth says that another follows."""
    value = 0
    for place in range(most_bytes):
        byte = source.read(1)[0]
        value |= (byte & 127) << 7 * place
        if byte < 128:
            break
    return value


def _rk(bits: int) -> float:
    """The top 30 bits are an integer if bit 1 is set, or else the top of a double. Bit 0 divides by 100."""
    number: float = bits >> 2 if bits & 2 else unpack("<d", pack("<2i", 0, bits & ~3))[0]
    return number / 100 if bits & 1 else number


def _string(body: bytes, start: int) -> str:
    (length,) = unpack_from("<I", body, start)
    return body[start + 4 : start + 4 + 2 * length].decode("utf-16-le", "replace")


def _area(body: bytes) -> Area:
    top, bottom, left, right = unpack_from("<4I", body)
    return Area(range(top + 1, bottom + 2), range(left, right + 1))
