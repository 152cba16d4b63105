"""Reads .xlsx, Transitional or Strict. The two differ in their namespaces.

The libraries' readers will not do: they give an error or a formula with no saved value as a blank or
as 0, or pad a sheet out to its farthest cell.
"""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, fromstring, iterparse

from openpyxl.utils.cell import column_index_from_string, range_boundaries

from fgpdsl.data.cells import cell
from fgpdsl.data.workbooks.excel import Links, Styles
from fgpdsl.data.workbooks.grid import UNCALCULATED, Area, Grid, Table, error_cell

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


class Xlsx:
    def __init__(self, archive: zipfile.ZipFile, main: str) -> None:
        self._archive, links, root = archive, Links(archive, main), fromstring(archive.read(main))
        self._space = space = root.tag.removesuffix("workbook")
        ids = {
            _unescaped(sheet.attrib["name"]): next((v for k, v in sheet.items() if k.endswith("}id")), "")
            for sheet in root.iterfind(f"{space}sheets/{space}sheet")
        }
        self._parts = links.worksheets(ids)
        self.titles = list(self._parts)
        # Programs that cannot calculate save 0 for each formula, and ask Excel to recalculate.
        self._is_stale = _is_set(root.find(space + "calcPr"), "fullCalcOnLoad")
        self._strings = [text for part in links.parts("sharedStrings") for text in self._shared(part)]
        styles = next((fromstring(archive.read(part)) for part in links.parts("styles")), Element(""))
        self._styles = Styles(
            [int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf")],
            {int(f.attrib["numFmtId"]): f.get("formatCode", "") for f in styles.iterfind("{*}numFmts/*")},
            _is_set(root.find(space + "workbookPr"), "date1904"),
        )

    def read(self, title: str, top_only: bool) -> Grid:
        grid, part, arrays = Grid(), self._parts[title], list[Area]()
        grid.take(self._rows(part, grid, arrays), top_only)
        grid.mark_uncalculated(arrays, self._is_stale)
        for name in Links(self._archive, part).parts("table"):
            table = fromstring(self._archive.read(name))
            has_header, totals = table.get("headerRowCount") != "0", int(table.get("totalsRowCount", 0))
            grid.tables.append(Table(_area(table), has_header, totals))
        return grid

    def _shared(self, part: str) -> Iterator[str]:
        with self._archive.open(part) as source:
            for _, element in iterparse(source):
                if element.tag.endswith("}si"):
                    yield self._text(element)
                    element.clear()

    def _text(self, element: Element) -> str:
        """Plain or in formatted runs, without any phonetic guide."""
        runs = [element, *element.findall(self._space + "r")]
        return cell(_unescaped("".join(run.findtext(self._space + "t", "") for run in runs)))

    def _rows(self, part: str, grid: Grid, arrays: list[Area]) -> Iterator[tuple[int, dict[int, str]]]:
        row_tag, cell_tag, formula_tag, merge_tag = (
            self._space + tag for tag in ("row", "c", "f", "mergeCell")
        )
        line = 0
        with self._archive.open(part) as source:
            for _, element in iterparse(source):
                if element.tag == row_tag:
                    line, column, entries = int(float(element.get("r", line + 1))), 0, {}
                    for child in element.findall(cell_tag):
                        letters = (address := child.get("r", "")).rstrip("0123456789")
                        if address != letters and "r" not in element.attrib:
                            line = int(address[len(letters) :])
                        column = column_index_from_string(letters) if letters else column + 1
                        entries[column - 1] = self._cell(child)
                    for formula in element.iter(formula_tag):
                        if formula.get("t") in ("array", "dataTable") and ":" in formula.get("ref", ""):
                            arrays.append(_area(formula))
                    element.clear()
                    yield line, entries
                elif element.tag == merge_tag:
                    grid.merge(_area(element))

    def _cell(self, element: Element) -> str:
        kind, value = element.get("t", "n"), element.findtext(self._space + "v")
        if kind == "inlineStr" and (text := element.find(self._space + "is")) is not None:
            return self._text(text)
        has_formula = element.find(self._space + "f") is not None
        if not value:
            is_empty_text = kind == "str" and value is not None
            return UNCALCULATED if has_formula and not is_empty_text else ""
        if kind == "s":
            return self._strings[int(value)]
        if kind == "e":
            return error_cell(value)
        if kind == "d":
            return self._styles.iso_cell(value, int(element.get("s") or 0))
        if kind not in ("n", "b"):
            return cell(_unescaped(value))
        if kind == "b":
            value = {"true": "1", "false": "0"}.get(value, value)
        number = int(value) if value.lstrip("-").isdecimal() else float(value)
        if has_formula and self._is_stale and number == 0:
            return UNCALCULATED
        return cell(number) if kind == "b" else self._styles.cell(number, int(element.get("s") or 0))


def _is_set(element: Element | None, flag: str) -> bool:
    return element is not None and element.get(flag) in ("1", "true")


def _unescaped(text: str) -> str:
    """`_x000D_` is a UTF-16 code unit that XML cannot hold, and `_x005F_` an underscore."""
    if "_x" not in text:
        return text
    units = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _area(element: Element) -> Area:
    left, top, right, bottom = range_boundaries(element.attrib["ref"])
    return Area(range(top or 1, (bottom or 1 << 20) + 1), range((left or 1) - 1, right or 1 << 14))
