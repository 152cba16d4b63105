"""Reads .xls, by xlrd."""

from __future__ import annotations

import io

import olefile
import xlrd

from fgpdsl.data.cells import Broken, cell
from fgpdsl.data.workbooks.excel import Styles, coded_error
from fgpdsl.data.workbooks.grid import Area, Grid, locked

_EMPTY_FORMULA = Broken(
    "the formula has no saved value, or an empty one; open the workbook and save it as .xlsx"
)
"""Programs that cannot calculate save each formula of an .xls as empty text."""


class Xls:
    def __init__(self, raw: bytes) -> None:
        # xlrd can open the container too, but follows a damaged one's chain of sectors without end.
        with olefile.OleFileIO(io.BytesIO(raw)) as container:
            if container.exists("EncryptedPackage"):  # An .xlsx or .xlsb with a password.
                raise locked()
            name = "Workbook" if container.exists("Workbook") else "Book"
            if container.get_size(name) > len(raw):
                raise ValueError("the stream is larger than its file")
            stream = container.openstream(name).read()
        try:
            self._book = book = xlrd.open_workbook(
                file_contents=stream,
                logfile=io.StringIO(),
                formatting_info=True,
                on_demand=True,
                ragged_rows=True,
            )
        except xlrd.XLRDError as error:
            if "encrypted" in str(error):
                raise locked() from None
            raise
        self.titles: list[str] = book.sheet_names()
        custom = {key: found.format_str for key, found in book.format_map.items() if found.format_str}
        self._styles = Styles([style.format_key for style in book.xf_list], custom, book.datemode == 1)

    def read(self, title: str, top_only: bool) -> Grid:
        grid, sheet = Grid(), self._book.sheet_by_name(title)
        self._book.unload_sheet(title)
        rows = (dict(enumerate(map(self._cell, row))) for row in sheet.get_rows())
        grid.take(enumerate(rows, 1), top_only)
        for top, bottom, left, right in sheet.merged_cells:
            grid.merge(Area(range(top + 1, bottom + 1), range(left, right)))
        return grid

    def _cell(self, found: xlrd.sheet.Cell) -> str:
        if found.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return self._styles.cell(found.value, found.xf_index)
        if found.ctype == xlrd.XL_CELL_ERROR:
            return coded_error(found.value)
        if found.ctype == xlrd.XL_CELL_TEXT and not found.value:
            return _EMPTY_FORMULA
        return cell(found.value)
