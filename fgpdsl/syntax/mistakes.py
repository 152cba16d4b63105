"""Words a parse failure for a modeller: what was found, what could stand there, and the likely slip."""

from __future__ import annotations

import re
from collections.abc import Set

from fgpdsl.errors import ModelError, listing, span, suggestion
from fgpdsl.syntax import habits
from fgpdsl.syntax.fuzzy_phrasing import NUMBER, WITH, fuzzy_phrasing
from fgpdsl.syntax.phrasing import Stop, lacks_else, missing_else, rephrasing
from fgpdsl.syntax.recovery import starts_statement
from fgpdsl.syntax.words import CLOSERS, RESERVED, STATEMENTS, TOKEN, opens_line, tokens, unclosed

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
    "ABOUT": "a relation such as '>~' or '<~'",
    "RELATION": "a relation such as '<=' or '>='",
}
_OPERATORS = {"SIGN", "TIMES", "_POWER", "SUPERSCRIPT", "_DOTS", "_AND", "_OR", "NOT"}
_INFIXES = {"_IF", "_IMPLIES", "UNION", "INTER", "DIFF", "_BY"}
_SILENT = {"SEMICOLON", "$END", *_OPERATORS, *_INFIXES}
_FORMS = {
    "set": "a set reads 'set I = {1, 2, 3}' or 'set I = 1..3'",
    "param": "a parameter reads 'param budget = 100'",
    "table": "a table reads 'table Units[unit] from \"units.csv\": cost, size'",
    "let": "this reads 'let total = x + y'",
    "goal": "a goal reads 'goal profit: 3*x >~ 20 limit 15'",
    "minimize": "an objective reads 'minimize cost: 3*x'",
    "maximize": "an objective reads 'maximize profit: 3*x'",
    "solve": "name a method, as in 'solve maxmin'",
    "approximate": "name a form, as in 'approximate piecewise segments 8'",
    "grid": "this reads 'grid x = [0, 1, 4]'",
    "assert": "a check on data reads 'assert viable[s in Sites]: room[s] >= 25'",
    "include": "this reads 'include \"base.fgp\"'",
    "fuzzy": "name a rule, as in 'fuzzy expected' or 'fuzzy necessity(0.8)'",
    "follower": "its statements go in braces: 'follower { ... }'",
}
_QUOTES = "\"'“”‘’„‚"
_RENAMED = {"from": "origin", "sum": "total"}
_RELATIONS = {"=<": "<=", "=>": ">=", "~>": ">~", "~<": "<~", "=~": "~=", "<>": "!=", "===": "=="}


def explain(text: str, start: int, accepted: Set[str]) -> ModelError:
    """The parser stopped at `start`, where it would have taken the terminals in `accepted`."""
    before = list(tokens(text, start))
    upcoming = TOKEN.match(text, start)
    found = upcoming[0] if upcoming else ""
    previous, previous_end = (before[-1][0], before[-1].end()) if before else ("", -1)
    where = span(start, start + len(found)) if found or not before else span(*before[-1].span())
    first = _statement_start(text, before)
    statement = [token[0] for token in before[first:]]
    cut_short = upcoming is None or starts_statement(text, upcoming, previous or ";", previous_end)

    if slip := _quote_inside(text, start, before):
        return slip
    if (cut_short or found in (")", "]", "}")) and "NUMBER" not in accepted:
        opener = unclosed(before[first:]) or (unclosed(before) if not found and "GOAL" in accepted else None)
        if opener and CLOSERS[opener[0]] != found:
            closer = CLOSERS[opener[0]]
            hint = f"add '{closer}'" if cut_short else f"it needs '{closer}', but '{found}' comes first"
            return ModelError(f"this '{opener[0]}' is never closed", span(*opener.span()), hint)
        if not cut_short and not opener and ("GOAL" in accepted or "TIMES" in accepted):
            return ModelError(
                f"this '{found}' closes nothing", where, "remove it, or add its opening bracket"
            )
    if statement == ["fuzzy"] and found in STATEMENTS and not opens_line(text, start):
        return ModelError(f"'fuzzy' takes a rule, not '{found}'", where, f"leave it out; {NUMBER}")
    if found and found in _QUOTES:
        return ModelError("this quotation is not closed on its line", where, 'text reads "like this"')
    if "NAME" in accepted and not cut_short and found in (STATEMENTS if "NUMBER" in accepted else RESERVED):
        hint = "choose another name"
        if statement[:1] == ["table"] and "STRING" in accepted and "NUMBER" not in accepted:
            hint = f"give the column another name, as in '{_RENAMED.get(found, found + '_')} = \"{found}\"'"
        return ModelError(f"'{found}' is reserved and cannot be a name", where, hint)
    stop = Stop(text, start, found, before[first:], accepted)
    rephrased = "" if cut_short else fuzzy_phrasing(stop) or rephrasing(stop)
    if lacks_else(accepted) and not rephrased and (cut_short or found in (*CLOSERS.values(), ",", ";")):
        opening = _last_if(before)
        return ModelError("this 'if' has no 'else'", span(*opening.span()), missing_else(statement[0]))
    if cut_short and before:
        ending = "the statement ends" if found else "the file ends"
        message = f"expected {_expectation(accepted)} after '{previous}', but {ending}"
        return ModelError(message, span(*before[-1].span()), _unfinished(statement, accepted))
    if len(statement) == 1 and found in (":", "=") and previous in STATEMENTS:
        return ModelError(f"a name is missing after '{previous}'", where, _FORMS.get(previous, ""))

    hint = (
        rephrased
        or _habit(text, start, found, statement, accepted)
        or _hint(found, previous, previous_end == start, accepted)
    )
    if not hint and lacks_else(accepted):
        hint = missing_else(statement[0])
    if not hint and "GOAL" not in accepted and statement and "NUMBER" not in accepted:
        hint = _FORMS.get(statement[0], "")
    shown = found if found.isprintable() else f"U+{ord(found[0]):04X}"
    shown = shown if len(shown) <= 40 else shown[:37] + "..."
    if hint and accepted & {"TIMES", "GOAL"}:
        return ModelError(f"'{shown}' cannot stand here", where, hint)
    return ModelError(f"expected {_expectation(accepted)}, but found '{shown}'", where, hint)


def _quote_inside(text: str, start: int, before: list[re.Match[str]]) -> ModelError | None:
    """The error for text that ended at a quote of its own, as in `'O'Brien'` or `"12" pipe"`, if that is the slip."""
    line = text.rfind("\n", 0, start) + 1
    strings = [each for each in before if each.start() >= line and each[0][0] in _QUOTES and each[0][1:]]
    if not strings:
        return None
    string, end = strings[-1][0], strings[-1].end()
    quote, rest = string[-1], text[end:].partition("\n")[0]
    inside, closed, after = rest.partition(quote)
    if not closed or start > end + len(inside):
        return None
    escaped = string.endswith(f"\\{quote}") and inside.strip() != ","
    touching = not inside or inside[0].isalnum()
    # Otherwise the next quote must look like the end of this text, and not of the next item in a list.
    ending = re.fullmatch(r"(?!\s*,)[^#=\[\]{}]*[^\s,:#=\[\]{}(]", inside) and not after[:1].isalnum()
    if not (escaped or touching or ending):
        return None
    if rest.count(quote) % 2 and re.search(r"[,:=(\[{]\s*.$", string):
        hint = f"the next {quote} seems to open another; add the one that ends this text"
        return ModelError(
            "this quotation is not closed", span(end - len(string), end - len(string) + 1), hint
        )
    hint = "put it in the other kind of quotes, as in \"O'Brien\" or '12\" pipe'"
    if escaped:
        hint += "; a backslash escapes nothing"
    elif not inside and after[:1].isalnum():
        hint += "; doubling a quote escapes nothing, and two texts need a ',' between them"
    return ModelError("this quote ends the text, so it cannot stand inside it", span(end - 1, end), hint)


def _statement_start(text: str, before: list[re.Match[str]]) -> int:
    for index in range(len(before) - 1, 0, -1):
        token, previous = before[index], before[index - 1]
        if token[0] in STATEMENTS or starts_statement(text, token, previous[0], previous.end()):
            return index
    return 0


def _last_if(before: list[re.Match[str]]) -> re.Match[str]:
    """The last one outside closed brackets."""
    depth = 0
    for token in reversed(before):
        depth += (token[0] in CLOSERS.values()) - (token[0] in CLOSERS)
        if token[0] == "if" and depth <= 0:
            return token
    return before[-1]


def _unfinished(statement: list[str], accepted: Set[str]) -> str:
    if "NUMBER" in accepted:
        return ""
    return WITH if statement[-1] == "with" and accepted == {"NAME"} else _FORMS.get(statement[0], "")


def _habit(text: str, start: int, found: str, statement: list[str], accepted: Set[str]) -> str:
    """A hint that takes more than the two tokens at the error."""
    keyword, previous = (statement[0], statement[-1]) if statement else ("", "")
    leads = opens_line(text, start) or previous == ";"
    around = text[max(0, start - 1) : start + 2]
    for symbol in (text[start : start + 2], around[:2], found):
        if symbol in habits.SYMBOLS:
            return habits.SYMBOLS[symbol]
    if "GOAL" in accepted:
        word = "s.t" if text.startswith("s.t", start) else found.lower()
        if word in habits.WORDS and (leads or keyword == "var" or word.startswith("for")):
            return habits.WORDS[word]
        if found == "for" and keyword in ("constraint", "goal"):
            return habits.WORDS["forall"]
        if re.fullmatch(r"\d,\d", around):
            return "a number takes a decimal point and no thousands separator, as in 1234.5"
        if found == "," and keyword == "constraint":
            return habits.WORDS["st"]
        if leads and not suggestion(found, _keywords(accepted)):
            return "a statement starts with a keyword such as 'var', 'param', 'constraint' or 'goal'"
    if previous == "sum":
        return habits.SYMBOLS["∑"]
    if found in ("(", "{") and keyword in ("var", "param", "let") and len(statement) == 2:
        return f"indices go in square brackets, as in '{previous}[I]'"
    if found == "[" and keyword == "set" and len(statement) == 2:
        return f"a set takes no index: make it a set of pairs, and select with 'for (k, j) in {previous}'"
    if keyword == "var" and previous == "in":
        return "bounds read 'in [lower, upper]'"
    if keyword == "goal" and found == "=":
        return "write '~=' for a fuzzy goal, or '==' for a crisp one"
    if found == "==" and "_EQUALS" in accepted:
        return "a definition takes a single '='"
    if keyword == "constraint" and len(statement) == 2 and previous.isidentifier() and found[0].isalnum():
        if text[start + len(found) :].lstrip(" ").startswith(":"):
            return f"a name is one word: write '{previous}_{found}'"
        return f"a ':' may be missing after the name '{previous}'"
    if "COMMA" in accepted and "GOAL" not in accepted and "TIMES" in accepted and found[0] in "\"'“‘„":
        return "a ',' may be missing before it"
    if keyword in ("goal", "minimize", "maximize") and len(statement) == 2 and found[0].isalnum():
        return f"add ':' after the name '{previous}'"
    if text.startswith("...", max(0, start - 2)) or text.startswith("...", start):
        return "a range reads '1..12', and a sum over it 'sum(x[i] for i in 1..12)'"
    if "STRING" in accepted and previous in ("from", "sheet", "decimal"):
        return "put it in quotes"
    if found == "sheet" and statement[-2:-1] == ["decimal"]:
        return "'sheet' comes before 'decimal'"
    return ""


def _keywords(accepted: Set[str]) -> list[str]:
    return sorted(name.strip("_").lower() for name in accepted - _SILENT - _SYMBOLS.keys() - {"NUMBER"})


def _expectation(accepted: Set[str]) -> str:
    if "NUMBER" in accepted:
        return "a number, a name or an expression"
    accepted = accepted - {"ASSERT", "INCLUDE", "FUZZY"} - (set() if lacks_else(accepted) else {"_ELSE"})
    wanted = []
    if "TIMES" in accepted or "_AND" in accepted:
        wanted.append("an operator")
        accepted = accepted - {"LPAR", "LSQB"} - ({"IN", "RELATION"} if "_AND" in accepted else set())
    if "ABOUT" in accepted:
        accepted = accepted - {"RELATION"}
    wanted += [words for name, words in _SYMBOLS.items() if name in accepted]
    wanted += [f"'{word}'" for word in _keywords(accepted) if word not in STATEMENTS]
    if "GOAL" in accepted:
        wanted.append("a new statement" if wanted else "a statement such as 'var', 'constraint' or 'goal'")
    return listing(wanted, most=16)


def _hint(found: str, previous: str, touching: bool, accepted: Set[str]) -> str:
    operand = re.match(r"[\w(]", found) is not None and found not in RESERVED
    if touching and operand and "TIMES" in accepted:
        if previous == ")" or found == "(":
            return "there is no implicit product: put a '*' before it"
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
    if "_IMPLIES" in accepted and len(found) > 4 and (spelling := suggestion(found, ["implies", "union"])):
        return spelling
    if "COLON" in accepted and previous.isidentifier() and "GOAL" not in accepted:
        return "a name and a ':' come first, as in 'minimize cost: ...'"
    if operand and "COLON" in accepted:
        return "a ':' may be missing after the name"
    if operand and "TIMES" in accepted:
        return "an operator such as '*' or '+' may be missing"
    return ""
