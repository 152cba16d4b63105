"""What Excel's formats share: numbers that stand for dates, error codes, and the parts of a package."""

from __future__ import annotations

import posixpath
import re
import zipfile
from collections.abc import Iterable, Mapping
from urllib.parse import unquote
from xml.etree.ElementTree import fromstring

from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from fgpdsl.data.cells import Broken, cell
from fgpdsl.data.workbooks.grid import error_cell, part_name
from fgpdsl.data.workbooks.times import TimeFormat, iso_value

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_BUILT_IN = {
    **dict.fromkeys([*range(14, 23), *range(27, 37), 45, *range(50, 59), *range(71, 82)], "y"),
    **dict.fromkeys([46, 79], "[h]"),
    **dict.fromkeys([47, 80], "s.0"),
}
"""A code of the same kind for each built-in format of a date or time. 27-36 and 50-58 are East Asian, 71-81 Thai."""
_LITERAL = re.compile(r'"[^"]*"?|[\\_*].|\[(?!h+\]|m+\]|s+\])[^\]]*\]')
"""What a format shows as it stands, or uses for a colour, a currency or a condition."""


def coded_error(code: int) -> Broken:
    return error_cell(_ERRORS.get(code, f"number {code}"))


def _time_format(code: str) -> TimeFormat | None:
    """None for a format of numbers. The first section that shows the value decides."""
    for section in re.sub("general|standard", "0", _LITERAL.sub("", code.lower())).split(";"):
        section, fractions = re.subn(r"(s\]?)[.,]0+", r"\1", section)
        if re.search("[0#?]", section) and not re.search("yy|dd|h:m", section):
            return None
        if re.search("[dmhys]|aaa", section):
            return TimeFormat("[" in section, fractions > 0)
    return None


class Styles:
    """Excel stores a date, a time or a duration as a number of days. Only the cell's style tells."""

    def __init__(self, formats: Iterable[int], custom: Mapping[int, str], from_1904: bool) -> None:
        """`formats` has the number of each style's format, and `custom` the workbook's own formats."""
        times = {key: _time_format(code) for key, code in {**_BUILT_IN, **custom}.items()}
        self._times = {style: found for style, key in enumerate(formats) if (found := times.get(key))}
        self._epoch = MAC_EPOCH if from_1904 else WINDOWS_EPOCH

    def cell(self, number: float, style: int) -> str:
        if not (shown := self._times.get(style)):
            return cell(number)
        try:
            return shown.cell(from_excel(number, self._epoch, timedelta=shown.is_duration))
        except (OverflowError, ValueError):
            return Broken(f"the cell is formatted as a date, but {number:g} is not one")

    def iso_cell(self, stored: str, style: int) -> str:
        """Strict workbooks store the same as text."""
        return self._times.get(style, TimeFormat()).cell(iso_value(stored))


class Links:
    """The parts that one part of a package refers to. The package itself is the part with no name."""

    def __init__(self, archive: zipfile.ZipFile, part: str) -> None:
        folder, name = posixpath.split(part_name(part))
        members = {part_name(member).lower(): member for member in archive.namelist()}
        listed = members.get(posixpath.join(folder, "_rels", f"{name}.rels").lower())
        self._links: dict[str, tuple[str, str]] = {}
        for link in fromstring(archive.read(listed)) if listed else ():
            target = link.get("Target", "").replace("\\", "/")
            path = posixpath.normpath(posixpath.join("/", folder, target)).lstrip("/")
            member = members.get(path.lower()) or members.get(part_name(unquote(path)).lower(), path)
            self._links[link.attrib["Id"]] = link.attrib["Type"].rpartition("/")[2], member

    def parts(self, kind: str) -> list[str]:
        return [part for its_kind, part in self._links.values() if its_kind == kind]

    def worksheets(self, ids: Mapping[str, str]) -> dict[str, str]:
        """The part for each title, given its link. Charts and macro sheets are left out."""
        links = {title: self._links[key] for title, key in ids.items() if key}
        return {title: part for title, (kind, part) in links.items() if kind == "worksheet"}
