"""Breaks long LaTeX formulas over lines."""

from __future__ import annotations

import re

BREAK = "\n"
"""Stands for a space at which a line may end. It is never inside braces, nor in escaped text."""

_WIDTH = 54
"""In characters of text: what fits beside a label on a page of the `article` class."""

_SCRIPT = re.compile(r"(?<!\\)[_^]\{((?:[^{}]|\{[^{}]*\})*)\}")
_UNSEEN = re.compile(r"\\(?:text|textit|mathit|operatorname|substack|frac|[bB]igg?[lr]|,)(?![a-z])|[{} \n]")
_WIDE = re.compile(r"\\(?:quad|sum|le|ge|in|gtrsim|lesssim|approx|exp|log|sin|cos|tanh|min|max)\b|[-+=]")


def flat(formula: str) -> str:
    return formula.replace(BREAK, " ")


def lines(formula: str, width: int = _WIDTH) -> list[str]:
    """Each line takes as many pieces as fit."""
    found: list[list[str]] = []
    room = 0.0
    for piece in formula.split(BREAK):
        size = _size(piece)
        if not found or size > room:
            room = width - 2 * bool(found)
            found.append([])
        found[-1].append(piece)
        room -= size
    return [" ".join(pieces) for pieces in found]


def block(formula: str) -> str:
    """For a place that a line cannot end in, such as a numerator: a long formula is stacked there."""
    rows = lines(formula, _WIDTH - 10)
    if len(rows) == 1:
        return rows[0]
    return r"\begin{aligned} &" + r" \\ &".join(rows) + r" \end{aligned}"


def _size(piece: str) -> float:
    """A rough printed width. Scripts are small, and operators have space around them."""
    scripts = sum(len(_printed(script)) for script in _SCRIPT.findall(piece))
    return 0.8 * scripts + len(_printed(_WIDE.sub("...", _SCRIPT.sub("", piece))))


def _printed(piece: str) -> str:
    return re.sub(r"\\[A-Za-z]+|\\.", ".", _UNSEEN.sub("\0", piece)).replace("\0", "")
