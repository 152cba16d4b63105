"""The TextMate grammar against the language. Its patterns keep to what Python and Oniguruma share."""

import json
import re
from pathlib import Path

import pytest

from fgpdsl import vocabulary
from fgpdsl.calculus.functions import FUNCTIONS
from fgpdsl.syntax.words import RESERVED

ROOT = Path(__file__).parents[2]
GRAMMAR = json.loads((ROOT / "grammar/fgp.tmLanguage.json").read_text("utf-8"))
LARK = (ROOT / "grammar/fgp.lark").read_text("utf-8")
RULES = [GRAMMAR["repository"][each["include"][1:]] for each in GRAMMAR["patterns"]]
KEYWORDS = set(re.findall(r"^\w+: /(\w+)\\b/$", LARK, re.M))
ON_SETS = {"first", "last", "card", "ord", "prev", "next", "prevw", "nextw", "any", "all"}
FUZZY = {"triangular", "trapezoidal", "interval", "low", "likely", "high", "membership"}
CALLS = {*FUNCTIONS, *ON_SETS, *FUZZY, "min", "max", "piecewise", "ideal", "floor", "ceil", "round", "mod"}
CHOICES = {
    "solve": vocabulary.METHODS,
    "approximate": vocabulary.APPROXIMATIONS,
    "encoding": vocabulary.ENCODINGS,
    "shape": ("linear", "hyperbolic", "exponential"),
    **dict.fromkeys(("fuzzy", "with"), vocabulary.FUZZY_RULES),
    "levels": ("payoff", "range"),
}


def matches(line):
    """As TextMate does it: the earliest match wins, and of those the first rule."""
    at = 0
    while found := [(match, rule) for rule in RULES if (match := re.compile(rule["match"]).search(line, at))]:
        match, rule = min(found, key=lambda each: each[0].start())
        yield match, rule
        at = match.end()


def scopes(line):
    return [
        (match[int(group)], capture["name"].removesuffix(".fgp"))
        for match, rule in matches(line)
        for group, capture in rule.get("captures", {"0": rule}).items()
        if "name" in capture
    ]


def words(rule):
    return set(re.findall(r"[a-z][a-z0-9_]+", re.sub(r"\\.", " ", rule["match"])))


def test_it_has_the_words_of_the_language_and_no_others():
    assert KEYWORDS > RESERVED
    choices = {word for each in CHOICES.values() for word in each}
    assert set().union(*map(words, RULES)) == KEYWORDS | choices | {"pi"}
    assert len(RULES) == len(GRAMMAR["repository"])


def test_each_word_is_coloured_but_not_inside_a_name():
    for word in KEYWORDS:
        assert scopes(f"1 {word} 2")[1][0] == word
    for word in CALLS:
        assert scopes(f"{word}(x)")[0] == (word, "support.function")
    for word in KEYWORDS | CALLS:
        assert not scopes(f"{word}_1 é{word} {word}é")
    for word in KEYWORDS - RESERVED | CALLS:
        assert word not in dict(scopes(f"2 * {word} + f({word})"))
    for keyword, choices in CHOICES.items():
        for choice in choices:
            assert scopes(f"{keyword} {choice}")[1] == (choice, "support.constant")


@pytest.mark.parametrize("terminal", ["RELATION", "ABOUT", "SIGN", "TIMES"])
def test_it_has_the_operators(terminal):
    pattern = re.search(rf"^{terminal}: /(.*)/$", LARK, re.M)[1]
    candidates = {*pattern, *pattern.split("|")}
    for symbol in filter(re.compile(pattern).fullmatch, candidates):
        assert scopes(symbol) == [(symbol, "keyword.operator")]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("goal Z1: x1² ≳ 2e1 limit .5 # in", "goal:control Z1:type ²:numeric 2e1:numeric limit:other .5:numeric"),
        ("set T = 1..12", "set:control T:type 1:numeric 12:numeric"),
        ('table U[u] from "a#b" sheet “c”', 'table:control U:type from:control "a#b":quoted sheet:other “c”:quoted'),
        ("var weight, limit >= -inf, integer", "var:control weight:type inf:language integer:type"),
        ("  weight weight[i] limit limit", "weight:other limit:other"),
        ("  weight[i] * error² <= limit", "²:numeric"),
        ("constraint cap[i in I]: x[i]", "constraint:control cap:type in:control"),
        ("constraint x <= pi", "constraint:control pi:language"),
        ("assert ok[s in A diff B]: diff[s] > by", "assert:control ok:type in:control diff:control"),
        ("let a = else if ord(m) else else", "let:control a:type if:control ord:function else:control"),
        ("table T[k]: text text, union", "table:control T:type text:type"),
        ('include "a.fgp"', 'include:control "a.fgp":quoted'),
        ("membership(g) >= low with necessity(a)", "membership:function with:control necessity:constant"),
        ("  wish wish enough", "wish:other enough:other"),
        ("let with = fuzzy * high(enough)", "let:control with:type high:function"),
        ("x membership[(4, 0)]", "membership:other 4:numeric 0:numeric"),
    ],
)  # fmt: skip
def test_lines(line, expected):
    quiet = ("punctuation", "keyword.operator", "comment.line.number-sign")
    found = [f"{text}:{scope.split('.')[-1]}" for text, scope in scopes(line) if scope not in quiet]
    assert " ".join(found) == expected


def test_nothing_in_the_examples_is_passed_over():
    for model in ROOT.glob("examples/**/*.fgp"):
        for line in model.read_text("utf-8").splitlines():
            assert "".join(match[0] for match, _ in matches(line)).replace(" ", "") == line.replace(" ", "")
