"""Model text to a bound model, and the one place where errors learn which file they are about."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fgpdsl import limits
from fgpdsl.data.text import decoded, normalise, read_text
from fgpdsl.errors import ModelError, Source
from fgpdsl.syntax.parser import parse_statements
from fgpdsl.syntax.tree import File, Number, Param, Statement, Table

if TYPE_CHECKING:
    from fgpdsl.data.files import Folder
    from fgpdsl.ir.model import BoundModel

_STACK_FRAMES = 25 * limits.MOST_NESTING
"""Python's default is too few to walk an expression that is nested as deeply as the language allows."""
_OTHER_LINE_ENDS = re.compile("[\v\x85\u2028\u2029]")
"""Word processors write these. If they did not end a comment, it would swallow the next statement."""


@contextmanager
def located(source: Source) -> Iterator[None]:
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(max(usual, _STACK_FRAMES))
    try:
        yield
    except ModelError as error:
        raise error._locate(source) from None
    except RecursionError:
        raise ModelError("expressions or definitions are nested too deeply")._locate(source) from None
    except MemoryError:
        raise ModelError("the model is too large for this machine's memory")._locate(source) from None
    finally:
        if usual < _STACK_FRAMES:
            sys.setrecursionlimit(usual)


@dataclass(frozen=True, eq=False)
class Parsed:
    source: Source
    statements: tuple[Statement, ...]
    folder: Folder
    """What the paths in the model are relative to."""

    def with_values(self, values: Mapping[str, float]) -> list[Statement]:
        """The statements as if these parameter values had been written in them."""
        return [
            replace(each, value=Number(each.where, values[each.label.name]))
            if isinstance(each, Param) and each.label.name in values
            else each
            for each in self.statements
        ]

    def carried(self) -> Parsed:
        """The model with its files as they are now, so that it can be bound on a machine without them."""
        from fgpdsl.bind.followers import flattened
        from fgpdsl.data.files import Carried

        if isinstance(self.folder, Carried):
            return self
        statements = list(flattened(self.statements))
        files = [each.file for each in statements if isinstance(each, Table)]
        files += [
            each.value for each in statements if isinstance(each, Param) and isinstance(each.value, File)
        ]
        return replace(self, folder=Carried(self.folder, (file.path for file in files)))

    def bound(self, data: Mapping[str, Any]) -> BoundModel:
        from fgpdsl.bind.model import bind

        with located(self.source):
            return bind(self.source, self.statements, self.folder, data)


def parse_file(path: str | os.PathLike[str]) -> Parsed:
    """The text `-` stands for standard input, whose paths start from the working directory."""
    piped = path == "-"
    name = "<stdin>" if piped else os.fspath(path)
    with located(Source(name, "")):
        text = _piped_text(name) if piped else read_text(Path(name))
    return parse_text(text, name, Path(name).parent)


def _piped_text(name: str) -> str:
    if sys.stdin is None:
        raise ModelError("standard input is closed")
    raw = bytearray()
    try:
        while chunk := sys.stdin.buffer.read(1 << 20):
            raw += chunk
            _check_size(len(raw))
    except OSError as error:
        raise ModelError(f"cannot read standard input: {error.strerror or error}") from None
    return decoded(bytes(raw), name)


def _check_size(size: int) -> None:
    most = limits.MOST_MODEL_BYTES * limits.size_factor()
    if size > most:
        hint = "move its data to a table, or raise the limit with --max-size"
        raise ModelError(f"the model's text is over the limit of {most / 1e6:,.0f} MB", hint=hint)


def parse_text(text: str, name: str, folder: Path) -> Parsed:
    source = Source(name, _OTHER_LINE_ENDS.sub("\n", normalise(text)).removeprefix("\ufeff"))
    with located(source):
        return Parsed(source, parse_statements(source), folder.absolute())
