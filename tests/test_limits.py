"""Oversized models are refused at once, and a model can neither run code nor reach the network."""

import json
import os
import re
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import fgpdsl
from fgpdsl import limits
from fgpdsl.cli.main import run

MILLION = "set I = 1..1000000\nvar x[I] in [0, 1]\n"
AIM = "\nvar z in [0, 1]\nminimize f: z"
FIFTY = " + ".join(f"x[{k}]" for k in range(1, 51))


def doubling(step):
    lets = "".join(f"let a{k + 1} = {step.replace('A', f'a{k}')}\n" for k in range(40))
    return f"var a0 in [0, 1]\n{lets}minimize f: a40"


# The model, the line of its error, and a part of the message.
OVERSIZED = {
    "range": ("set I = 1..1e12" + AIM, 1, "1,000,000,000,000 elements"),
    "square": ("set I = 1..1000000\nvar x[I, I]" + AIM, 2, "1,000,000,000,000 elements"),
    "cube": ("set I = 1..7000\nvar x[I, I, I]" + AIM, 2, "343,000,000,000 elements"),
    "parameter": ("set I = 1..100000\nparam p[I, I] default 0" + AIM, 2, "elements"),
    "nested sums": (
        "set I = 1..7000\nparam p = sum(sum(sum(1 for k in I) for j in I) for i in I)" + AIM,
        2,
        "343,000,000,000 elements",
    ),
    "filtered": ("set I = 1..100000\nvar x[i in I, j in I if i < j]" + AIM, 2, "elements"),
    "triangle": ("set I = 1..100000\nvar x[i in I, j in 1..i]" + AIM, 2, "5,000,050,000 elements"),
    "join": (
        "set I = 1..100000\nvar x[i in I, j in {1}, k in I, m in {1} if j == m]" + AIM,
        2,
        "elements",
    ),
    "goals": (MILLION + "goal g[i in I, j in I]: x[i] >~ 1 limit 0", 3, "elements"),
    "constraints": (MILLION + "constraint c[i in I]: sum(x[j] for j in I) <= i" + AIM, 3, "elements"),
    "copied let": (
        MILLION + "let s = sum(x[i] for i in I)\nconstraint c[i in I]: x[i] <= s" + AIM,
        4,
        "terms",
    ),
    "written out": (
        MILLION + "constraint c[i in I]: " + "+".join(["x[i]"] * 999) + " <= 1" + AIM,
        3,
        "terms",
    ),
    "grid": (MILLION + f"grid x = {list(range(1000))}" + AIM, 3, "1,000,000,000 breakpoints"),
    "segments": ("approximate piecewise segments 1e9" + AIM, 1, "from 1 to 1,000,000"),
    "segments times variables": (
        "var x[1..1000] in [0, 1]\nminimize f: sum(x[i]^2 for i in 1..1000)\napproximate piecewise segments 1e6",
        3,
        "1,000,001,000 breakpoints",
    ),
    "segments times terms": (
        "var x in [0, 1]\nconstraint c[i in 1..9999]: x^2 <= i\nminimize f: x\n"
        "approximate piecewise segments 1e5",
        2,
        "values at breakpoints",
    ),
    "error": ("var x in [0, 1]\nminimize f: x^2\napproximate piecewise error 1e-300", 1, "segments"),
    "error times variables": (
        "var x[1..1000] in [0, 1]\nminimize f: sum(x[i]^2 for i in 1..1000)\napproximate piecewise error 1e-12",
        2,
        "breakpoints",
    ),
    "tower": ("param p = 9^9^9^9" + AIM, 1, "too large"),
    "literal": ("param p = 1e999" + AIM, 1, "too large"),
    "exponent": ("var x in [0, 1]\nminimize f: x^1e9", 2, "too large"),
    "powers of powers": ("var x in [0, 1]\nminimize f: ((x^1000)^1000)^1000", 2, "too large"),
    "squaring lets": (doubling("A * A"), 15, "too large"),
}
COMPACT = {
    "power of a sum": f"var x[1..50] in [0, 0.02]\nminimize f: ({FIFTY})^50",
    "power of a short sum": "var x, y, z in [0, 0.3]\nminimize f: (x + y + z)^1000",
    "doubling lets": doubling("A + A"),
}

CAPPED = """
import json, resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (1 << 31, 1 << 31))
import fgpdsl
for name, text in json.load(sys.stdin).items():
    start, outcome = time.process_time(), {"message": ""}
    try:
        fgpdsl.parse(text).compile()
    except fgpdsl.ModelError as error:
        outcome = {"message": error.message, "line": error.line}
    print(json.dumps([name, {**outcome, "seconds": time.process_time() - start}]), flush=True)
"""


@pytest.fixture(scope="module")
def outcomes():
    """All the models in one process, under 2 GB of address space and a minute."""
    if sys.platform != "linux":
        pytest.skip("the cap on memory needs Linux")
    texts = {name: case[0] for name, case in OVERSIZED.items()} | COMPACT
    done = subprocess.run(
        [sys.executable, "-c", CAPPED],
        input=json.dumps(texts),
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert done.returncode == 0, done.stderr
    return dict(map(json.loads, done.stdout.splitlines()))


@pytest.mark.parametrize("name", OVERSIZED)
def test_an_oversized_model_is_refused_at_its_line(outcomes, name):
    (_, line, part), outcome = OVERSIZED[name], outcomes[name]
    assert part in outcome["message"]
    assert outcome["line"] == line
    assert outcome["seconds"] < 5


@pytest.mark.parametrize("name", COMPACT)
def test_what_need_not_be_expanded_compiles(outcomes, name):
    assert outcomes[name]["message"] == ""
    assert outcomes[name]["seconds"] < 5


SMALL = "set I = 1..100\nvar x[I] in [0, 1]\nminimize f: sum(x[i]^2 for i in I)\n"


def test_the_statements_of_a_model_share_the_limit():
    fgpdsl.parse(SMALL, max_size=350)
    with pytest.raises(fgpdsl.ModelError, match="the limit is 350") as caught:
        fgpdsl.parse(SMALL + "var y[I]", max_size=350)
    assert "--max-size" in caught.value.hint


def test_a_join_is_counted_by_its_matches():
    text = "set A\nvar x[(i, j) in A, (k, m) in A if k == j]" + AIM
    fgpdsl.parse(text, {"A": [(n, n + 1) for n in range(100)]}, max_size=500)
    with pytest.raises(fgpdsl.ModelError, match="2,600 elements"):
        star = [pair for n in range(1, 51) for pair in ((0, n), (n, 0))]
        fgpdsl.parse(text, {"A": [*star, *((n, 99) for n in range(1, 51))]}, max_size=500)


def test_multiplying_out_is_counted():
    left, right = (" + ".join(f"{name}[i, {k}]" for k in range(1, 11)) for name in "xy")
    text = f"set I = 1..20\nvar x[I, 1..10], y[I, 1..10] in [0, 1]\nminimize f: sum(({left}) * ({right}) for i in I)"
    with pytest.raises(fgpdsl.ModelError, match="multiplied out, this makes 2,000 terms"):
        fgpdsl.parse(text, max_size=1000).compile()


def test_a_model_keeps_its_limit_and_a_call_can_raise_it():
    model = fgpdsl.parse(SMALL, max_size=1000)
    assert limits.most_size() == limits.MOST_SIZE
    with pytest.raises(fgpdsl.ModelError, match="2,100 breakpoints"):
        model.compile(segments=20)
    assert model.compile(segments=20, max_size=3000) is not None


def test_the_flag_sets_the_limit(tmp_path, capsys):
    path = tmp_path / "m.fgp"
    path.write_text(SMALL)
    assert run(["check", str(path), "--max-size", "50"]) == 1
    assert re.search(r"m\.fgp:1:9: error: this makes 100 elements(?s:.*)--max-size", capsys.readouterr().err)
    assert run(["check", str(path), "--max-size", "1e9"]) == 0


@pytest.mark.parametrize("wrong", [0, -1, float("nan"), float("inf"), "many"])
def test_the_limit_is_a_positive_number(wrong):
    with pytest.raises(fgpdsl.UsageError, match="size limit"):
        fgpdsl.parse(SMALL, max_size=wrong)


def test_file_limits_rise_with_the_size_limit_but_never_fall():
    with limits.size_limit(4 * limits.MOST_SIZE):
        assert limits.size_factor() == 4
    with limits.size_limit(10):
        assert limits.size_factor() == 1


def test_names_and_keys_are_never_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = "__import__('os').mkdir('ran')"
    text = f'set K = {{"{code}"}}\nvar __import__[K], exit, lambda in [1, 2]\n'
    text += f'minimize eval: __import__["{code}"]^2 + exp(exit) + lambda'
    fgpdsl.parse(text).compile().write("m.lp")
    for call in ('__import__("os")', f'eval("{code}")', f'exp("{code}")', f'"{code}" * z'):
        with pytest.raises(fgpdsl.ModelError):
            fgpdsl.parse(f"constraint {call} <= 1" + AIM)
    assert os.listdir() == ["m.lp"]


def test_the_source_has_no_way_to_run_text():
    runners = re.compile(r"(?<![\w.])(eval|exec)\(|sympify|lambdify|parse_expr|sympy\.S\(")
    files = list(Path(fgpdsl.__file__).parent.rglob("*.py"))
    assert files and [file.name for file in files if runners.search(file.read_text("utf-8"))] == []


@pytest.mark.parametrize("ending", ["csv", "xlsx", "ods"])
def test_an_address_is_not_fetched(ending):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        address = f"http://127.0.0.1:{server.getsockname()[1]}/t.{ending}"
        with pytest.raises(fgpdsl.ModelError):
            fgpdsl.parse(f'table T[k] from "{address}": a' + AIM)
        with pytest.raises(fgpdsl.ModelError):
            fgpdsl.load(address)
        with pytest.raises(BlockingIOError):
            server.accept()
