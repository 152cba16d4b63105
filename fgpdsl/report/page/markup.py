"""Builds HTML and SVG. Every string is escaped, unless it is `Html`, which only this module makes."""

from __future__ import annotations

import json
from collections.abc import Iterable
from html import escape
from importlib.resources import files
from typing import TypeAlias

from fgpdsl.errors import printable


class Html(str):
    """Markup, as opposed to text."""


Content: TypeAlias = "str | Iterable[Content] | None"


def joined(content: Content) -> Html:
    if isinstance(content, Html):
        return content
    if isinstance(content, str):
        return Html(escape("\n".join(map(printable, content.split("\n"))), quote=False))
    return Html("".join(map(joined, content or ())))


def tag(name: str, /, *content: Content, **attributes: str | float | None) -> Html:
    """In attributes, `class_` is `class` and `font_size` is `font-size`. Those that are None are left out."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_attribute(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    end = "" if name in ("input", "link", "meta") else f"</{name}>"
    return Html(f"<{name}{written}>{joined(content)}{end}")


def _attribute(value: str | float) -> str:
    return escape(printable(value)) if isinstance(value, str) else f"{round(value, 2):g}"


def data(content: object) -> Html:
    """JSON for the page's script. Without a `<`, nothing in it can end its element."""
    text = json.dumps(content, separators=(",", ":")).replace("<", "\\u003c")
    return tag("script", Html(text), type="application/json")


def asset(name: str) -> Html:
    return Html(files("fgpdsl.report.page").joinpath(name).read_text("utf-8"))
