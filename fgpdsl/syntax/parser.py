"""Text to statements."""

from __future__ import annotations

import gc
import os
import sys
import zlib
from functools import cache
from pathlib import Path

import lark
from lark import Lark, UnexpectedInput

from fgpdsl.errors import Source
from fgpdsl.syntax.builder import Builder
from fgpdsl.syntax.mistakes import explain
from fgpdsl.syntax.tree import Statement


def grammar() -> str:
    """A wheel carries the grammar beside this file; a checkout has it in `grammar/`."""
    here = Path(__file__).parent
    path = here / "fgp.lark" if (here / "fgp.lark").exists() else here.parents[1] / "grammar" / "fgp.lark"
    return path.read_text(encoding="utf-8")


@cache
def _parser() -> Lark:
    return Lark(grammar(), parser="lalr", transformer=Builder(), cache=_cache_file())


def _cache_file() -> str | bool:
    """Where Lark may keep its tables. They are a pickle, so the folder must be the user's own, not /tmp."""
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "fgpdsl")
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return False
    name = f"parser-{zlib.crc32(f'{grammar()}{lark.__version__}{sys.version}'.encode()):08x}"
    return os.access(folder, os.W_OK) and str(folder / name)


def parse_statements(source: Source) -> tuple[Statement, ...]:
    collecting = gc.isenabled()
    gc.disable()  # The tree has no cycles, and searching it for some doubles the time of a long file.
    try:
        return _parser().parse(source.text)  # type: ignore[return-value]
    except UnexpectedInput as error:
        raise explain(error, source) from None
    finally:
        if collecting:
            gc.enable()
