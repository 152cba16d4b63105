"""The path in a model to a sheet, by the reader that suits the file."""

from __future__ import annotations

import re
from pathlib import Path

from fgpdsl import limits
from fgpdsl.data.delimited import read_delimited
from fgpdsl.data.layout import Wanted, arrange
from fgpdsl.data.sheet import Sheet
from fgpdsl.data.text import decoded, read_bytes
from fgpdsl.errors import ModelError, Span


def read_sheet(folder: Path, name: str, tab: str | None, wanted: Wanted, where: Span) -> Sheet:
    if re.match(r"[A-Za-z][A-Za-z0-9+.-]+://|[\\/]{2}", name):
        raise ModelError(f"'{name}' is a network address, not a file", where, "save a copy beside the model")
    path = folder / name
    try:
        if path.is_fifo():
            raise ModelError(f"cannot read '{name}': it is a pipe, not a file", where)
    except OSError as error:
        raise ModelError(f"cannot read '{name}': {error.strerror}", where) from None
    raw = read_bytes(path, where, limits.MOST_TABLE_BYTES)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        message = f"'{name}' is an old Excel workbook, or has a password"
        raise ModelError(message, where, "save it as .xlsx with no password")
    if raw.startswith(b"PK\x03\x04"):
        from fgpdsl.data.workbook import read_workbook

        title, rows = read_workbook(raw, tab, name, where)
        return arrange(rows, wanted, f"{name}', sheet '{title}", where)
    if tab:
        raise ModelError(f"'{name}' is not a workbook, so it has no sheet '{tab}'", where)
    return read_delimited(decoded(raw, name, where), wanted, name, where)
