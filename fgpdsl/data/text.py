"""Bytes on disk to text. Models and tables are both decoded here."""

from __future__ import annotations

import codecs
import unicodedata
from pathlib import Path

from fgpdsl.errors import NOWHERE, ModelError, Span, suggestion


def read_text(path: Path, where: Span = NOWHERE) -> str:
    try:
        raw = path.read_bytes()
    except FileNotFoundError:
        try:
            hint = suggestion(path.name, (sibling.name for sibling in path.parent.iterdir()))
        except OSError:
            hint = ""
        raise ModelError(f"there is no file '{path}'", where, hint) from None
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot read '{path}': {getattr(error, 'strerror', error)}", where) from None
    return decode(raw, str(path), where)


def decode(raw: bytes, name: str, where: Span = NOWHERE) -> str:
    """UTF-16 if a byte-order mark says so, else UTF-8, else Windows-1252."""
    marked = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16",) if marked else ("utf-8-sig", "cp1252"):
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return normalise(text)
    raise ModelError(f"'{name}' is not text in a known encoding", where, "save it as UTF-8")


def normalise(text: str) -> str:
    """One kind of line end, and one spelling for each accented letter."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)
