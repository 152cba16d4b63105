"""Model text to a bound model, and the one place where errors learn which file they are about."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fgpdsl.data.text import normalise, read_text
from fgpdsl.errors import ModelError, Source
from fgpdsl.syntax.parser import parse_statements
from fgpdsl.syntax.tree import Number, Param, Statement

if TYPE_CHECKING:
    from fgpdsl.ir.model import BoundModel


@contextmanager
def located(source: Source) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise error._locate(source) from None
    except RecursionError:
        raise ModelError("expressions or definitions are nested too deeply")._locate(source) from None
    except MemoryError:
        raise ModelError("the model is too large for this machine's memory")._locate(source) from None


@dataclass(frozen=True, eq=False)
class Parsed:
    source: Source
    statements: tuple[Statement, ...]
    folder: Path
    """What the paths in the model are relative to."""

    def with_values(self, values: Mapping[str, float]) -> list[Statement]:
        """The statements as if these parameter values had been written in them."""
        return [
            replace(each, value=Number(each.where, values[each.label.name]))
            if isinstance(each, Param) and each.label.name in values
            else each
            for each in self.statements
        ]

    def bound(self, data: Mapping[str, Any]) -> BoundModel:
        from fgpdsl.bind.model import bind

        with located(self.source):
            return bind(self.source, self.statements, self.folder, data)


def parse_file(path: str | os.PathLike[str]) -> Parsed:
    name = os.fspath(path)
    with located(Source(name, "")):
        text = read_text(Path(name))
    return parse_text(text, name, Path(name).parent)


def parse_text(text: str, name: str, folder: Path) -> Parsed:
    source = Source(name, normalise(text))
    with located(source):
        return Parsed(source, parse_statements(source), folder.absolute())
