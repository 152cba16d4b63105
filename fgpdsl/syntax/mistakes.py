"""Words a parse failure for a modeller: what was found, what could stand there, and the likely slip."""

from __future__ import annotations

import re
from collections.abc import Set

from lark import UnexpectedInput, UnexpectedToken

from fgpdsl.errors import ModelError, Source, listing, span, suggestion

STATEMENTS = (
    *("set", "param", "table", "var", "let", "constraint", "goal", "minimize", "maximize"),
    *("solve", "approximate", "grid", "follower"),
)
RESERVED = frozenset({*STATEMENTS, "sum", "for", "in", "if", "and", "or", "not", "from", "inf"})

_SYMBOLS = {
    "COLON": "':'",
    "COMMA": "','",
    "_EQUALS": "'='",
    "LPAR": "'('",
    "RPAR": "')'",
    "LSQB": "'['",
    "RSQB": "']'",
    "LBRACE": "'{'",
    "RBRACE": "'}'",
    "NAME": "a name",
    "STRING": "text in quotes",
    "FUZZY": "a relation such as '>~' or '<~'",
    "RELATION": "a relation such as '<=' or '>='",
}
_OPERATORS = {"SIGN", "TIMES", "_POWER", "SUPERSCRIPT", "_DOTS", "_AND", "_OR", "NOT"}
_SILENT = {"SEMICOLON", "$END", *_OPERATORS}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_TOKEN = re.compile(r"""#[^\n]*|"[^"\n]*"|'[^'\n]*'|[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?|\w+|[<>=!~]+|\S""")
_RELATIONS = {"=<": "<=", "=>": ">=", "~>": ">~", "~<": "<~", "=~": "~=", "<>": "!=", "===": "=="}


def explain(error: UnexpectedInput, source: Source) -> ModelError:
    text = source.text
    ended = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    start = len(text) if ended else error.pos_in_stream or 0
    before = [token for token in _TOKEN.finditer(text, 0, start) if token[0][0] != "#"]
    upcoming = _TOKEN.match(text, start)
    found = upcoming[0] if upcoming else ""
    previous = before[-1][0] if before else ""
    accepted = set(error.interactive_parser.accepts())  # type: ignore[no-untyped-call]
    where = span(start, start + len(found)) if found or not before else span(*before[-1].span())

    if (ended or found in (*STATEMENTS, ")", "]", "}")) and "NUMBER" not in accepted:
        opener = _unclosed(before)
        if opener and _CLOSERS[opener[0]] != found:
            message = f"this '{opener[0]}' is never closed"
            return ModelError(message, span(*opener.span()), f"add '{_CLOSERS[opener[0]]}'")
    if found and found in "\"'“‘„":
        return ModelError("this quotation is not closed on its line", where)
    if found in RESERVED and "NAME" in accepted and "NUMBER" not in accepted:
        return ModelError(f"'{found}' is reserved and cannot be a name", where, "choose another name")

    what = f"found '{found}'" if found else "the file ends"
    hint = _hint(found, previous, bool(before) and before[-1].end() == start, accepted)
    if hint and found:
        return ModelError(f"'{found}' cannot stand here", where, hint)
    return ModelError(f"expected {_expectation(accepted)}, but {what}", where, hint)


def _unclosed(tokens: list[re.Match[str]]) -> re.Match[str] | None:
    stack = []
    for token in tokens:
        if token[0] in _CLOSERS:
            stack.append(token)
        elif token[0] in _CLOSERS.values() and stack:
            stack.pop()
    return stack[-1] if stack else None


def _keywords(accepted: Set[str]) -> list[str]:
    return sorted(name.strip("_").lower() for name in accepted - _SILENT - _SYMBOLS.keys() - {"NUMBER"})


def _expectation(accepted: Set[str]) -> str:
    if "NUMBER" in accepted:
        return "a number, a name or an expression"
    wanted = []
    if "TIMES" in accepted:
        wanted.append("an operator")
        accepted = accepted - {"LPAR", "LSQB"} - ({"IN", "RELATION"} if "_AND" in accepted else set())
    if "FUZZY" in accepted:
        accepted = accepted - {"RELATION"}
    wanted += [words for name, words in _SYMBOLS.items() if name in accepted]
    wanted += [f"'{word}'" for word in _keywords(accepted) if word not in STATEMENTS]
    if "GOAL" in accepted:
        wanted.append("a new statement" if wanted else "a statement such as 'var', 'constraint' or 'goal'")
    return listing(wanted, most=16)


def _hint(found: str, previous: str, touching: bool, accepted: Set[str]) -> str:
    operand = re.match(r"[\w(]", found) is not None and found not in RESERVED
    if touching and operand and "TIMES" in accepted:
        return f"there is no implicit product: write '{previous}*{found}'"
    for spelling in (found, previous + found if touching else ""):
        if spelling in _RELATIONS:
            return f"write '{_RELATIONS[spelling]}'"
    if found == "=" and "RELATION" in accepted:
        return (
            "write '==' for equality" if "BINARY" not in accepted else "give bounds with '>=', '<=' or 'in'"
        )
    if found[:1] in ("<", ">", "~", "≳", "≲", "≈") and "_AND" in accepted:
        return "a fuzzy relation belongs in a 'goal' statement"
    if found in (",", ")") and "_FOR" in accepted and "RPAR" not in accepted:
        return "a sum reads 'sum(x[i] for i in I)'"
    if found in RESERVED - set(STATEMENTS) and "NUMBER" in accepted:
        return f"'{found}' is reserved and cannot be a name"
    if "NUMBER" not in accepted and (spelling := suggestion(found, _keywords(accepted))):
        return spelling
    if found == "for" and "RBRACE" in accepted:
        return "a set lists its elements; to take part of one, filter it with 'if' where it is used"
    if "COLON" in accepted and previous.isidentifier() and "GOAL" not in accepted:
        return "a name and a ':' come first, as in 'minimize cost: ...'"
    if operand and "COLON" in accepted:
        return "a ':' may be missing after the name"
    if operand and "TIMES" in accepted:
        return "an operator such as '*' or '+' may be missing"
    return ""
