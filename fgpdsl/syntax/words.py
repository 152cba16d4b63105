"""The reserved words, and a rough split into tokens that also works on text the grammar refuses."""

from __future__ import annotations

import re
from collections.abc import Iterator

STATEMENTS = (
    *("set", "param", "table", "var", "let", "constraint", "goal", "minimize", "maximize"),
    *("solve", "approximate", "grid", "follower"),
)
RESERVED = frozenset({*STATEMENTS, "sum", "for", "in", "if", "and", "or", "not", "from", "inf"})

TOKEN = re.compile(
    r"""#[^\n]*|"[^"\n]*"|'[^'\n]*'|[“„”][^“”\n]*[”“]|[‘‚][^‘’\n]*[’‘]"""
    r"|[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?|\w+|:=|[<>=!~]+|\S"
)


def tokens(text: str, end: int | None = None) -> Iterator[re.Match[str]]:
    """Without comments."""
    found = TOKEN.finditer(text, 0, len(text) if end is None else end)
    return (token for token in found if token[0][0] != "#")
