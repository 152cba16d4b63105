"""Finds where to go on after a syntax error, so that one run reports every broken statement."""

from __future__ import annotations

import re

from fgpdsl.syntax.words import RESERVED, STATEMENTS, tokens

_AFTER_A_NAME = re.compile(r"[ \t]*(?:[=:<>≤≥,*/^)\]]|$)", re.MULTILINE)
_WORD = re.compile(r"[ \t]+(\w+)")


def remainder(text: str, failed_at: int) -> str | None:
    """The text with all before the next statement blanked, so positions hold; None if there is no next one.

    The head of a `follower` block that is still open is kept, for its `}` to close.
    """
    block: tuple[int, int] | None = None
    previous, previous_end, braces, opened = "", 0, 0, 0
    for token in tokens(text):
        word, start = token[0], token.start()
        if previous == "follower" and opened:
            if word != "{":
                return None  # Nothing shows where the block ends.
            block = (opened - 1, start)
        elif word in STATEMENTS and previous and starts_statement(text, token, previous, previous_end):
            if start >= failed_at and previous_end > (block[1] + 1 if block and previous == "{" else 0):
                head = "" if block is None else " " * block[0] + "follower".ljust(block[1] - block[0]) + "{"
                return head.ljust(start) + text[start:]
            braces = 0
        elif word == "{":
            braces += 1
        elif word == "}" and braces:
            braces -= 1
        elif word == "}":
            block = None
        opened = start + 1 if word == "follower" and previous not in STATEMENTS else 0
        previous, previous_end = word, token.end()
    return None


def starts_statement(text: str, keyword: re.Match[str], previous: str, previous_end: int) -> bool:
    """False for a keyword that was meant as a name."""
    if previous == ";" or "\n" in text[previous_end : keyword.start()]:
        return keyword[0] == "follower" or not _AFTER_A_NAME.match(text, keyword.end())
    following = _WORD.match(text, keyword.end())
    after_operand = previous not in RESERVED and (previous[-1].isalnum() or previous[-1] in ")]}{\"'")
    return after_operand and following is not None and following[1] not in RESERVED
