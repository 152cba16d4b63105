"""A model as people save or paste it gives the clean file's answer."""

import codecs
import io
import subprocess
import sys
import unicodedata

import pytest

import fgpdsl
from fgpdsl import limits

CLEAN = """\
# Coût de la récolte
set Crops = {"blé", "riz"}
param coût[Crops] = {"blé": 3, "riz": 25e-1}  # per tonne
var x[Crops] in [0, 10]
constraint land: x["blé"] + x["riz"] / 2 <= 12
constraint x["riz"] - 1 >= 0
goal a: sum(coût[c] * x[c] for c in Crops) >~ 60 limit 10
goal b: x["blé"]^2 <~ 2^3 limit 90
goal c: x["riz"] ~= 5 tolerance 4
"""


def lowered(path, tmp_path):
    """Equal linear programs have equal answers."""
    fgpdsl.load(path).compile(segments=4).write(tmp_path / "out.lp")
    lines = (tmp_path / "out.lp").read_text(encoding="utf-8").splitlines()
    return [line for line in lines if not line.startswith("\\")]


def quoted(opening, closing):
    parts = CLEAN.split('"')
    return "".join(opening + part + closing if i % 2 else part for i, part in enumerate(parts))


SWAPS = {
    "\n": ["\r\n", "\r", "\v", "\x85", "\u2028", "\u2029"],
    " ": ["\t", "\xa0", "\u202f", "\u2009", " \u200b", " \u200e"],
    "<=": "≤⩽≦",
    ">=": "≥⩾≧",
    ">~": "≳",
    "<~": "≲",
    "~=": "≈",
    "-": "−–",
    "*": "×·⋅∙∗",
    "/": "÷",
    "^2": "²",
    "^3": "³",
}
FORMS = {
    "utf-8-bom": CLEAN.encode("utf-8-sig"),
    "utf-16-le": codecs.BOM_UTF16_LE + CLEAN.replace("\n", "\r\n").encode("utf-16-le"),
    "utf-16-be": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "cp1252-from-word": quoted("“", "”").replace("-", "–").replace("*", "×").encode("cp1252"),
    "decomposed": unicodedata.normalize("NFD", CLEAN).encode(),
    "no-last-line-end": CLEAN.rstrip().encode(),
    **{ascii(pair): quoted(*pair).encode() for pair in ("''", "“”", "‘’", "„“", "„”", "””", "‚‘")},
    **{ascii(new): CLEAN.replace(old, new).encode() for old, news in SWAPS.items() for new in news},
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    (folder / "m.fgp").write_bytes(CLEAN.encode())
    return lowered(folder / "m.fgp", folder)


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms(form, clean, tmp_path):
    assert FORMS[form] != CLEAN.encode()
    (tmp_path / "m.fgp").write_bytes(FORMS[form])
    assert lowered(tmp_path / "m.fgp", tmp_path) == clean


@pytest.mark.parametrize("form", ["utf-8-bom", "utf-16-le", "cp1252"])
def test_standard_input(form, clean, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(FORMS[form])))
    assert lowered("-", tmp_path) == clean


def test_paths_with_spaces_and_accents(clean, tmp_path):
    folder = tmp_path / "Mes modèles (2)"
    folder.mkdir()
    (folder / "prix d'été.csv").write_bytes("crop,coût\nblé,3\nriz,2.5\n".encode())
    lines = CLEAN.splitlines()
    lines[1:3] = ["table Crops[crop] from “prix d'été.csv”: coût", ""]
    (folder / "récolte 1.fgp").write_bytes("\n".join(lines).encode())
    assert lowered(folder / "récolte 1.fgp", tmp_path) == clean


def test_the_command_names_standard_input_in_errors():
    command = [sys.executable, "-m", "fgpdsl", "check", "-"]
    done = subprocess.run(command, input=b"var x\r\nminimize f: 2x\r\n", capture_output=True, timeout=60)
    assert done.returncode == 1 and done.stderr.startswith(b"<stdin>:2:14: error: ")


@pytest.mark.parametrize("piped", [False, True])
def test_an_oversized_model_is_refused(piped, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_MODEL_BYTES", 100)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode())))
    (tmp_path / "m.fgp").write_bytes(CLEAN.encode())
    with pytest.raises(fgpdsl.ModelError, match="--max-size"):
        fgpdsl.load("-" if piped else tmp_path / "m.fgp")
