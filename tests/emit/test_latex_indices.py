"""In LaTeX, an index that is in use is never bound again, and none looks like a parameter."""

from pathlib import Path

import pytest

import fgpdsl
from fgpdsl.cli.main import run
from fgpdsl.limits import MOST_NESTING

DATA = """
set D = 1..3  set C = 1..2  set P = {(1, 1), (1, 2), (2, 2), (2, 3)}  set T = {(1, 1, 4), (1, 1, 5), (2, 3, 6)}
param n = 2  param f = triangular(1, 2, 4)  param g[C] = triangular(2, 3, 5)
var a[P] in [0, 5]
"""


@pytest.fixture
def latex(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def printed(text, *flags):
        Path("m.fgp").write_text(DATA + text)
        assert run(["compile", "m.fgp", "--emit", "latex", *flags]) == 0
        return capsys.readouterr().out.replace(" \\\\\n  &&& \\quad {}", "")

    return printed


# Each list is what the printed formula comes to for d = 1, 2, 3, worked out by hand.
LETS = [
    ("sum(c for (c, d) in P)", r"\sum_{c : (c, d) \in P} c", [1, 3, 2]),
    ("sum(c for (c, e) in P)", r"\sum_{(c, e) \in P} c", [6, 6, 6]),
    ("max(c for (c, d) in P)", r"\max_{c : (c, d) \in P} c", [1, 2, 2]),
    ("sum(c for (c, d - 1) in P)", r"\sum_{c : (c, d - 1) \in P} c", [0, 1, 3]),
    ("sum(e for (1, e) in P)", r"\sum_{e : (1, e) \in P} e", [3, 3, 3]),
    ("sum(c for (c, d) in P if c > 1)", r"\sum_{\substack{c : (c, d) \in P \\ c > 1}} c", [0, 2, 2]),
    ("sum(e for c in C, (c, e) in P)", r"\sum_{c, e : c \in C, (c, e) \in P} e", [8, 8, 8]),
    ("sum(e for c in C for (c, d, e) in T)", r"\sum_{c \in C} \sum_{e : (c, d, e) \in T} e", [9, 0, 6]),
    (
        "sum(sum(e for (c, d, e) in T) for (c, d) in P)",
        r"\sum_{c : (c, d) \in P} \sum_{e : (c, d, e) \in T} e",
        [9, 0, 6],
    ),
    (
        "sum(c for c in C) + sum(c for (c, d) in P)",
        r"\sum_{c \in C} c + \sum_{c : (c, d) \in P} c",
        [4, 6, 5],
    ),
    (
        "sum(c for c in C for (c, d) in P)",
        r"\sum_{c \in C} \sum_{\substack{(c', d') \in P \\ c' = c \text{ and } d' = d}} c",
        [1, 3, 2],
    ),
    ("card({c for (c, d) in P})", r"\lvert \{c : (c, d) \in P\}", [1, 2, 1]),
    ("card({c for (c, d, e) in T})", r"\{c : (c, d', e) \in T, d' = d\}", [1, 0, 1]),
    ("card({(c, d) for (c, d) in P})", r"\{(c, d) : (c, d') \in P, d' = d\}", [1, 2, 1]),
    ("card({e for c in C for (c, e) in P})", r"\{e : c \in C, (c, e) \in P\}", [3, 3, 3]),
    ("(1 if all(c > 1 for (c, d) in P) else 0)", r"\forall\, c\text{ with } (c, d) \in P", [0, 0, 1]),
    ("sum(n^2 for n in 1..n) + n", r"\sum_{n' \in \{1, \dots, n\}} (n')^{2} + n", [7, 7, 7]),
    ("sum(f for (f, d) in P)", r"\sum_{f' : (f', d) \in P} f'", [1, 3, 2]),
]


@pytest.mark.parametrize(("written", "expected", "values"), LETS)
def test_a_formula_says_what_it_runs_over(latex, written, expected, values):
    assert expected in latex(f"let v[d in D] = {written}")


def test_the_model_means_what_is_printed():
    lets = "\n".join(f"let v{k}[d in D] = {written}" for k, (written, _, _) in enumerate(LETS))
    found = fgpdsl.parse(DATA + lets).solve().lets
    assert [[found[f"v{k}[{d}]"] for d in (1, 2, 3)] for k in range(len(LETS))] == [each[2] for each in LETS]


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (
            "constraint land[d in D]: sum(a[c, d] for (c, d) in P) <= 4",
            r"\sum_{c : (c, d) \in P} a_{c,d} \le 4",
        ),
        ("goal h[d in D]: a[1, 1] >~ sum(c for (c, d) in P) limit 0", r"\gtrsim \sum_{c : (c, d) \in P} c"),
        ("var y[d in D] <= sum(c for (c, d) in P)", r"y_{d} \le \sum_{c : (c, d) \in P} c"),
        (
            "var y[d in D, (c, d) in P]",
            r"y_{d,c} \in \mathbb{R} \quad \forall\, d, c : d \in D, \ (c, d) \in P",
        ),
        ("var y[d in D, (c, d) in P if c > 1 or d > 1]", r"(c, d) \in P, \ (c > 1 \text{ or } d > 1)"),
        ("param q[d in D, (c, d) in P] = [1, 2, 3, 4]", r"(q_{d,c})_{d, c : d \in D, (c, d) \in P}"),
        ("var y[D], z[n in 1..n] <= n", r"y_{i} \le n \quad"),
        ("var y[D], z[n in 1..n] <= n", r"z_{n'} \le n' \quad \forall\, n' \in \{1, \dots, n\}"),
        ("constraint k[f in C]: f * a[f, 2] <= 3", r"&& f' \, a_{f',2} \le 3"),
        ("constraint k[n in C]: f * a[n, 2] <= 3 fuzzy necessity(n/2)", r"a_{n',2} \le 3\} \ge \frac{n}{2}"),
    ],
)
def test_a_statement_says_what_it_runs_over(latex, written, expected):
    assert expected in latex(written)


def test_a_default_can_name_the_key_of_its_row(latex):
    Path("s.csv").write_text("s,r\n1,\n")
    text = latex('table S[s] from "s.csv": r default sum(e for (s, e) in P)')
    assert r"r_{s}\ (\text{default } \sum_{e : (s, e) \in P} e) \quad \forall\, s \in S" in text


def test_the_crisp_form_selects_too_and_gives_an_index_no_corners(latex):
    row = "sum(g[c]*a[c, d] for (c, d) in P) + sum(f*a[f, 2] for f in C) <= 9 with necessity(1)"
    expected = r"\sum_{c : (c, d) \in P} g^{(4)}_{c} \, a_{c,d} + \sum_{f' \in C} f' \, a_{f',2} \le 9"
    assert expected in latex(f"constraint k[d in D]: {row}", "--crisp").replace(r"1 \, g", "g")


def test_the_deepest_formula_is_printed(latex):
    depth = MOST_NESTING - 5
    assert latex(f"let v = {'abs(' * depth}n{')' * depth}").count("lvert") == depth
