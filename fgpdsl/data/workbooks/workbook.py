"""One sheet of a workbook to a table, by the reader for its format and within the size limits."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from dataclasses import replace

from fgpdsl import limits
from fgpdsl.data.cells import Exact, folded
from fgpdsl.data.layout import Wanted, arrange
from fgpdsl.data.sheet import Sheet
from fgpdsl.data.workbooks.grid import Book, Refused, locked, too_large
from fgpdsl.data.workbooks.ranges import covered_rows, data_rows, row_left_out
from fgpdsl.errors import ModelError, Span, listing, suggestion

_MOST_TAGS = 1_000_000
_MOST_RATIO, _SMALL = 300, 10_000_000
"""Real sheets unpack to as much as 120 times their size, and bombs to 1,000. Small ones are not held to it."""


def read_workbook(raw: bytes, tab: str | None, wanted: Wanted, name: str, where: Span) -> Sheet:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # The libraries warn of styles and oddities that they pass over.
            book = _open(raw, tab)
            title = _named(book.titles, tab) if tab else _only(book, wanted)
            name = f"{name}', sheet '{title}"
            grid = book.read(title, top_only=False)
            rows, table = (covered_rows(grid), None) if wanted.settings else data_rows(grid, wanted)
    except Refused as refusal:
        raise ModelError(f"'{name}' {refusal.args[0]}", where, refusal.args[1]) from None
    except (ImportError, MemoryError):
        raise
    except Exception as error:  # A damaged file raises all kinds, from zipfile, zlib, XML and xlrd.
        message = f"'{name}' is damaged, or is not an .xlsx, .xlsb, .xls or .ods workbook"
        raise ModelError(message, where, "open it and save it again") from error
    # In a table that declares no total row, someone may still have typed one.
    sheet = replace(arrange(rows, wanted, name, where), declared=bool(table and table.total_rows))
    if table and (line := row_left_out(grid, table)):
        cause = (
            "is below the table that the workbook declares, and is not read; extend the table if it is data"
        )
        sheet.warnings[f"'{name}', row {line} {cause}"] = None
    return sheet


def _open(raw: bytes, tab: str | None) -> Book:
    """Each reader is imported when it is needed, since its libraries take time to load."""
    if not raw.startswith(b"PK"):
        from fgpdsl.data.workbooks.xls import Xls

        return Xls(raw)
    archive = zipfile.ZipFile(io.BytesIO(raw))
    _check_size(archive, len(raw))
    if {"content.xml", "encrypted-package"} & set(archive.namelist()):
        from fgpdsl.data.workbooks.ods import Ods

        return Ods(archive, tab)
    from fgpdsl.data.workbooks.excel import Links
    from fgpdsl.data.workbooks.xlsb import Xlsb
    from fgpdsl.data.workbooks.xlsx import Xlsx

    main = next(iter(Links(archive, "").parts("officeDocument")), "xl/workbook.xml")
    return Xlsb(archive, main) if main.endswith(".bin") else Xlsx(archive, main)


def _check_size(archive: zipfile.ZipFile, packed: int) -> None:
    """`zipfile` never unpacks more of a member than the size that the archive states."""
    members = archive.infolist()
    size = sum(member.file_size for member in members)
    most = min(limits.MOST_UNPACKED_BYTES, max(_SMALL, _MOST_RATIO * packed)) * limits.size_factor()
    if size > most:
        raise too_large(f"unpacks to {size:,} bytes, and the limit for it is {int(most):,}")
    for member in members:
        if member.flag_bits & 1:
            raise locked()
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("no spreadsheet program packs this way")
        if not re.search(r"(media|Pictures|Thumbnails)[/\\]|calcChain|pivotCache|\.bin$", member.filename):
            _check_part(archive, member)


def _check_part(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> None:
    """Parsers hold a whole row or string in memory, and all of any other part."""
    with archive.open(member) as part:
        tail, tags = b"", 0
        while chunk := part.read(1 << 20).replace(b"\0", b""):
            if b"<!ENTITY" in tail + chunk:
                raise ValueError("entities can expand without bound")
            tail = chunk[-16:]
            tags = 0 if b"row>" in chunk or b"si>" in chunk else tags + chunk.count(b"<")
            if tags > _MOST_TAGS * limits.size_factor():
                raise too_large("has a row or a part beyond the limit on size")


def _named(titles: list[str], tab: str) -> str:
    found = [t for t in titles if t == tab] or [t for t in titles if folded(t) == folded(tab)]
    if len(found) != 1:
        raise Refused(f"has no sheet '{tab}'", suggestion(tab, titles) or _there(titles))
    return found[0]


def _only(book: Book, wanted: Wanted) -> str:
    """The one sheet with cells. Of several, the hint names that with the most wanted headers, then numbers."""
    likeness = {}
    for title in book.titles:
        if rows := book.read(title, top_only=True).rows.values():
            numbers = sum(isinstance(text, Exact) for row in rows for text in row)
            likeness[title] = max(map(wanted.found_in, rows)), numbers
    if not likeness:
        raise Refused("is empty", "")
    best = max(likeness, key=likeness.__getitem__)
    if len(likeness) > 1:
        hint = f"write 'sheet \"{best}\"' after the file; {_there(list(likeness))}"
        raise Refused("has more than one sheet", hint)
    return best


def _there(titles: list[str]) -> str:
    return f"it has {listing(map(repr, titles), 'and')}"
