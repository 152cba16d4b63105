import re

import pytest
from lark import Lark

from fgpdsl import ModelError
from fgpdsl.loading import parse_text
from fgpdsl.syntax.parser import grammar
from fgpdsl.syntax.words import RESERVED
from tests.stages import EXAMPLES, bound, error_of, solve

SOFT = sorted(set(re.findall(r": /(\w+)\\b/", grammar())) - RESERVED)

WHOLE_LANGUAGE = """
set Crops = {"rice", "wheat"}; set Months = 1..12; set Arcs = {("a", "b"), ("b", "c")}
param subsidy[Crops] = {"rice": 20} default 0
param hours[Plants, Markets] from "hours.csv"
param rain[Months]
table Routes[origin, dest] from "plan.xlsx" sheet "Routes": km, cost = "Cost ($/MWh)"
var y, z >= 0, <= 4
var n integer in [0, 10]
let revenue[c in Crops] = sum(price[c] * area[c, t] for t in Months if not t in {1, 2} or t > 3)
constraint ramp[t in Months if t > 1]: -5 <= p[t] - p[t - 1] <= 5
goal a: e ~= [625, 635] limits 620, 640 weight 2 priority 1 atleast 0.2
goal b[k in K]: e membership [(4, 0), (5, 0.5), (7, 1)]
goal c: e >~ b[k] limit w[k] shape exponential(2)
maximize f: piecewise(x, [(0, 0), (1, 2)]) aspiration 3 limit 1 shape hyperbolic
follower { var v in [0, 10] minimize g: (v - 1)^2 constraint x + v <= 7 }
solve blend(0.3) levels range
approximate taylor at (x1 = 3, x2 = 2)
grid x1 = [1, 1.5, 2]
"""


def test_the_whole_language_parses():
    assert len(parse_text(WHOLE_LANGUAGE, "m", EXAMPLES).statements) == 19


def test_no_place_takes_both_a_name_and_an_unreserved_keyword():
    states = Lark(grammar(), parser="lalr").parser.parser._parse_table.states.values()
    keywords = {word.upper() for word in SOFT}
    assert not [s for s in states if "NAME" in s and keywords & {name.strip("_") for name in s}]


@pytest.mark.parametrize("word", [*SOFT, "lambda", "E", "I", "coût", "exp", "pi", "sets", "inflow", "δ"])
def test_any_unreserved_word_is_a_name(word):
    model = bound(f"param {word} = 3 var x >= {word} goal {word}: x <~ {word} limit 2*{word} weight {word}")
    assert (model.problem.columns.lower[0], model.problem.goals.sides.limit[0]) == (3, 6)


@pytest.mark.parametrize("word", sorted(RESERVED))
def test_reserved_words_are_refused_as_names(word):
    assert f"'{word}' is reserved" in str(error_of(f"var {word} >= 0"))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("(-2)^2", 4),
        ("-2²", -4),
        ("2⁻¹", 0.5),
        ("8/4/2", 1),
        ("1 - 2 - 3", -4),
        ("2*-3", -6),
        ("2 × 3 · 4 − 1", 23),
        ("1e2 + .5 + 1.", 101.5),
        ("2^-1*4", 2),
    ],
)
def test_precedence(text, value):
    assert bound(f"var x >= {text} minimize f: x").problem.columns.lower[0] == value


def test_order_and_layout_mean_nothing():
    assert solve("maximize\nf\n:x # why\n; constraint x <= cap;; var\tx param cap = 2").objective == 2


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("var x\nminimize f: 2x", (2, 14), "write '2*x'"),
        ("var x\nconstraint x = 2", (2, 14), "write '=='"),
        ("var x\nconstraint x =< 2", (2, 14), "write '<='"),
        ("var x\ngoal g: x >~ 3 limt 2", (2, 16), "did you mean 'limit'?"),
        ("var x\nminimise f: x", (2, 1), "did you mean 'minimize'?"),
        ("minimize f: (x + 2\nvar y", (1, 13), "'(' is never closed"),
        ("minimize x + y", (1, 12), "a name and a ':' come first"),
        ('set S = {"a}', (1, 10), "quotation is not closed"),
        ("param a = # nothing", (1, 9), "the file ends"),
        ("var x @", (1, 7), "found '@'"),
        ("constraint x >~ 2", (1, 14), "belongs in a 'goal'"),
        ("minimize f: sum(x)", (1, 18), "sum(x[i] for i in I)"),
        ("param a = 1e999", (1, 11), "too large"),
    ],
)
def test_slips_are_explained_in_plain_words(text, place, words):
    with pytest.raises(ModelError) as caught:
        parse_text(text, "m.fgp", EXAMPLES)
    message = str(caught.value)
    assert message.startswith(f"m.fgp:{place[0]}:{place[1]}: error: ") and words in message
    assert not re.search(r"[A-Z]{3,}|\$END", message)
    excerpt, caret = message.splitlines()[1:3]
    assert caret.index("^") - excerpt.index("|") - 1 == place[1]


def test_deep_nesting_is_an_error_of_ours():
    assert "nested too deeply" in str(error_of("var x minimize f: " + "-(" * 5000 + "x" + ")" * 5000))
