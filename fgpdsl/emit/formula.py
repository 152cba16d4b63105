"""Rows of an expression as formulas in the language's own notation."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import sympy

from fgpdsl.ir import template as templates
from fgpdsl.ir.arrays import Ints, offsets
from fgpdsl.ir.expression import Expression, Terms
from fgpdsl.ir.names import Names
from fgpdsl.ir.template import CACHED, Template

MOST_SHOWN = 40
"""Longer sums and lists are cut, with a count of the rest."""

_SLOT = re.compile(r"\b([vp])(\d+)\b")


def number(value: float) -> str:
    return f"{value + 0.0:.12g}"


@lru_cache(CACHED)
def template_text(template: Template) -> str:
    return str(sympy.sstr(template, full_prec=False)).replace("**", "^")


def term_text(terms: Terms, item: int, names: Names) -> str:
    """One term without its coefficient."""

    def filled(slot: re.Match[str]) -> str:
        if slot[1] == "v":
            return names[terms.columns[int(slot[2])][item]]
        value = terms.parameters[int(slot[2])][item]
        return f"({number(value)})" if value < 0 else number(value)

    text = re.sub(
        r"([-+]) \(-([\d.e+-]+)\)(?!\^)", _flipped, _SLOT.sub(filled, template_text(terms.template))
    )
    return f"({text})" if terms.template.is_Add or not templates.varies(terms.template) else text


def _flipped(match: re.Match[str]) -> str:
    return f"{'-' if match[1] == '+' else '+'} {match[2]}"


def formulas(expression: Expression, rows: Ints, names: Names) -> list[str]:
    part = expression.take(rows).combined()
    counts = [np.bincount(row, minlength=len(rows)) for row in (*(t.row for t in part.terms), part.row)]
    starts = [offsets(count) for count in counts]
    texts = []
    for row in range(len(rows)):
        *ranges, linear = (np.arange(start[row], start[row + 1])[:MOST_SHOWN] for start in starts)
        summands = [
            (terms.coefficient[item], term_text(terms, item, names))
            for terms, items in zip(part.terms, ranges, strict=True)
            for item in items
        ]
        summands += zip(part.coefficient[linear], names.spell(part.column[linear]), strict=True)
        hidden = sum(int(count[row]) for count in counts) - len(summands)
        summands += [(1.0, f"... ({hidden:,} more)")] * (hidden > 0)
        texts.append(_sum([*summands, (part.constant[row], "")]))
    return texts


def _sum(summands: Sequence[tuple[float, str]]) -> str:
    text = ""
    for factor, word in summands:
        if factor:
            size = "" if abs(factor) == 1 and word else number(abs(factor)) + "*" * bool(word)
            text += f" {'-' if factor < 0 else '+'} {size}{word}"
    return "-" * text.startswith(" -") + text[3:] or "0"
