"""Feed seeded inputs to the model and table readers. Each must give a model or one of our own errors.

Models are generated from the grammar's productions or mutated from real ones; tables are mutated as bytes.
Every tenth model that loads is also compiled. Exits with 1 on any other outcome, and prints its seed.
"""

from __future__ import annotations

import argparse
import io
import random
import re
import sys
import tempfile
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import fgpdsl

MODELS = [
    "var x1 in [1, 3] var x2 in [2, 4] constraint c: x1 + x2 <= 5\nmaximize Z1: 2*x1^2 + x2^2 minimize Z2: x1 - x2"
    "\nsolve maxmin approximate piecewise segments 4",
    'set I = {"a", "b"} set T = 1..3 param c[I] = [1, 2] param d[I] = {"a": 2} default 0\n'
    "var x[i in I, t in T] integer in [0, 9] let s[t in T] = sum(c[i]*x[i, t] for i in I if c[i] < 9)\n"
    "constraint r[t in T if t > 1]: s[t] - s[t - 1] <= 4 goal g[i in I]: x[i, 1] >~ 5 limit 1 weight 2",
    'set A = {("a", "b"), ("b", "c")} var f[(i, j) in A] >= 0 # arcs\n'
    "goal g: sum(sqrt(f[i, j]) for (i, j) in A) ~= 4 tolerance 2 priority 1 solve preemptive",
    "var x in [0, 10] minimize F: (x - 5)^2 + y\n"
    "follower { var y in [0, 10] minimize f: (y - x)^2 constraint x + y <= 7 }",
    "var x, y in [0, 4] grid x = [0, 1, 4] goal g: piecewise(x, [(0, 0), (1, 3), (4, 4)]) + min(x, y) <~ 2 limit 6",
]
ODD = [
    *"()[]{},:;=+-*/^.\"'#\\\n\t\0≤−²“\ud7ff\ufeff",
    *[
        "..",
        "**",
        "==",
        "<~",
        "0",
        "-1",
        "1e308",
        "1e-320",
        "1e999",
        "99999999999999999999",
        "inf",
        "pi",
        '""',
        "0.5",
    ],
]
WORDS = sorted({word for text in MODELS for word in re.findall(r"\w+|[^\w\s]+", text)} | set(ODD))
PRODUCTIONS = {
    "model": [
        "set I = <set> param p[I] = <data> var x, y <bounds> var z[I] <bounds> <statement> <statement> <aim>"
    ],
    "set": ["1..3", "1..3", "{1, 2, 3}", '{"a", 2, 3}', "<n>..<n>", "{}"],
    "data": ["[<n>, <n>, <n>]", "<n>", "{1: <n>} default <n>"],
    "bounds": ["in [0, 5]", "in [-2, 5]", "in [<n>, <n>]", ">= <n>", "binary", "integer in [0, 9]", ""],
    "statement": [
        "constraint <e> <relation> <e>",
        "let w = <e>",
        "<aim>",
        "solve <method>",
        "approximate <form>",
        "",
    ],
    "aim": [
        "minimize f: <e>",
        "maximize h: <e>",
        "goal g: <e> <fuzzy> <n> <option>",
        "goal k[i in I]: z[i] <~ p[i]",
    ],
    "option": [
        "limit <n>",
        "tolerance <n>",
        "tolerance 2 weight <n>",
        "tolerance 2 atleast <n>",
        "priority <n>",
        "",
    ],
    "relation": ["<=", ">=", "=="],
    "fuzzy": ["<~", ">~", "~=", "<="],
    "method": ["minsum", "maxmin", "additive", "preemptive", "blend(<n>)", "stackelberg"],
    "form": ["taylor", "piecewise segments <n>", "piecewise error <n>", "adaptive"],
    "e": [
        *["x", "y", "z[1]", "<n>"] * 2,
        *["(<e> <operator> <e>)", "<e> + <e>", "<f>(<e>)", "max(<e>, <e>)", "-<e>", "p[<n>]"],
        "sum(p[i]*z[i]^<n> for i in I if i <relation> <n>)",
    ],
    "operator": [*"+-*/^"],
    "f": ["exp", "log", "sqrt", "abs", "sin", "cos", "tanh"],
    "n": [*"0112233", "0.5", "-1", "40", "1e-9", "1e30", "inf"],
}
TABLES = [
    b'unit,cost,cap\nu1,1.5,10\nu2,2,"1,200.5"\n007,3e2,30\n',
    "Plan\n\nunit;cost;cap;\r\nü;1,5;10%;\r\n2024-01-31;2;1.200,5;\r\n".encode("cp1252"),
    "unit\tcost\tcap\nu1\t1\t2\nNA\t3\t4\n".encode("utf-16"),
]
READERS = [
    'table U[unit] from "{}": cost, cap var x[u in U] in [0, cap[u]] maximize f: sum(cost[u]*x[u] for u in U)',
    'set R = {{"u1"}} set C = {{"cost", "cap"}} param h[R, C] from "{}" default 0 var x maximize f: x',
]
SCRAPS = [
    b",",
    b";",
    b"\t",
    b'"',
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b"\xef\xbb\xbf",
    b"%",
    b".",
    b"-",
    b"#N/A",
    b"1e999",
]
_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PACKAGE = '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
_TEXT = '<c r="{}" t="inlineStr"><is><t>{}</t></is></c>'
WORKBOOK = {
    "_rels/.rels": f'{_PACKAGE}<Relationship Id="r" Type="{_LINKS}/officeDocument" Target="xl/workbook.xml"/>'
    "</Relationships>",
    "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_LINKS}"><sheets>'
    '<sheet name="S" sheetId="1" r:id="r1"/></sheets></workbook>',
    "xl/_rels/workbook.xml.rels": f'{_PACKAGE}<Relationship Id="r1" Type="{_LINKS}/worksheet" '
    'Target="worksheets/sheet1.xml"/></Relationships>',
    "xl/worksheets/sheet1.xml": f'<worksheet xmlns="{_MAIN}"><sheetData><row r="1">'
    + "".join(map(_TEXT.format, ("A1", "B1", "C1"), ("unit", "cost", "cap")))
    + f'</row><row r="2">{_TEXT.format("A2", "u1")}<c r="B2"><v>2</v></c><c r="C2"><v>5</v></c></row>'
    "</sheetData></worksheet>",
}


def generated(rng: random.Random, symbol: str = "model", depth: int = 0) -> str:
    choices = PRODUCTIONS[symbol][: 4 if symbol == "e" and depth > 5 else None]
    return re.sub(r"<(\w+)>", lambda found: generated(rng, found[1], depth + 1), rng.choice(choices))


def mutated(rng: random.Random, parts: list, scraps: list) -> list:
    for _ in range(rng.choice([1, 1, 2, 4])):
        at, other = rng.randrange(len(parts) + 1), rng.randrange(len(parts) + 1)
        parts[at : at + rng.choice([0, 1, 1, 3])] = rng.choice(
            [[], [rng.choice(scraps)], parts[other : other + 3]]
        )
    return parts


def bytes_mutated(rng: random.Random, content: bytes) -> bytes:
    return b"".join(mutated(rng, [bytes([each]) for each in content], [*SCRAPS, b"9", b"99999"]))


def workbook(rng: random.Random) -> bytes:
    stream, spoilt = io.BytesIO(), rng.choice([*WORKBOOK, *["xl/worksheets/sheet1.xml"] * 4, None])
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in WORKBOOK.items():
            archive.writestr(name, bytes_mutated(rng, text.encode()) if name == spoilt else text)
    return stream.getvalue() if spoilt else bytes_mutated(rng, stream.getvalue())


def outcome(seed: int, folder: Path) -> str:
    rng, kind = random.Random(seed), seed % 10
    if kind < 3:
        text = generated(rng)
    elif kind < 7:
        text = "".join(mutated(rng, re.findall(r"\w+ ?|\W", rng.choice(MODELS)), [f"{w} " for w in WORDS]))
    else:
        path = folder / ("t.xlsx" if seed % 30 == 9 else "t.csv")
        path.write_bytes(workbook(rng) if path.suffix == ".xlsx" else bytes_mutated(rng, rng.choice(TABLES)))
        text = rng.choice(READERS).format(path.name)
    (folder / "m.fgp").write_text(text, "utf-8")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            model = fgpdsl.load(folder / "m.fgp")
            if rng.random() < 0.1:
                model.compile(time_limit=1)
    except fgpdsl.FgpError as error:
        return "refused" if str(error) else "refused without a word"
    return "read"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=100_000)
    options, counts = parser.parse_args(), Counter[str]()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(options.first, options.first + options.count):
            try:
                counts[outcome(seed, Path(folder))] += 1
            except Exception as error:
                place = traceback.extract_tb(error.__traceback__)[-1]
                fault = f"{type(error).__name__} at {Path(place.filename).name}:{place.lineno}"
                counts[fault] += 1
                if counts[fault] == 1:
                    print(
                        f"seed {seed}: {fault}: {error}\n  {Path(folder, 'm.fgp').read_text('utf-8')!r}",
                        flush=True,
                    )
    print(dict(counts))
    return not set(counts) <= {"read", "refused"}


if __name__ == "__main__":
    sys.exit(main())
