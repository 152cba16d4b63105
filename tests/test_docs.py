"""Runs the examples in README.md and docs/*.md, and solves every model in examples/.

Each page gets a scratch folder with a copy of `examples/` and of the tutorial's workbook.
Its fenced blocks are taken in order:

- `fgp` is a whole model, and must pass `fgpdsl check`. A first line `# NAME.fgp` saves it under that name
  for later blocks. After `# NAME.fgp (wrong)`, `check` must refuse it. `# NAME.fgp (data)` is only saved.
- `csv NAME.csv` is saved under that name.
- `console` has `$ fgpdsl ...` lines, each followed by what it prints to both streams. A command must exit
  with 0, unless `$ echo $?` and its code come next.
- `pycon` is a doctest. The blocks of a page share their variables.
- Any other block is not run.

In expected output `...` stands for any text, and the amount of white space does not count.
"""

import doctest
import io
import json
import re
import shlex
import shutil
import tomllib
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import openpyxl
import pytest

from fgpdsl.cli.main import run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
WORKBOOK = ROOT / "examples/bakery/bakery.xlsx"
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
BLOCK = re.compile(r"^```(\w*) *(.*)\n((?s:.*?))^```$", re.M)

# From separate formulations of the examples, solved by SCIP or by SciPy's `milp`.
OPTIMA = {
    "bakery": [0.470109],
    "carbon": [0.000692],
    "commitment": [0.610388],
    "crops": [6.136392],
    "portfolio": [0.602892],
    "production": [0, 0, 0.336256, 0.666667],
    "roster": [0.5],
    "suppliers": [0.451678],
    "supply_chain": [0.573025],
    "transport": [0.830752],
}


def fgpdsl(*arguments):
    """The exit code, and both streams in the order that a terminal shows them."""
    screen = io.TextIOWrapper(io.BytesIO(), "utf-8", newline="\n", write_through=True)
    with redirect_stdout(screen), redirect_stderr(screen):
        code = run(arguments)
    return code, screen.buffer.getvalue().decode()


def check_model(text, place):
    named = re.match(r"# (\S+\.fgp)( \(wrong\))?", text)
    path, wrong = named.groups() if named else ("unnamed.fgp", None)
    Path(path).write_text(text, "utf-8")
    if text.startswith(f"# {path} (data)"):
        return
    code, output = fgpdsl("check", path)
    assert code == (1 if wrong else 0), f"{place}\n{output}"


def check_console(text, place):
    before, *steps = re.split(r"^\$ (?!echo \$\?$)", text, flags=re.M)
    assert steps and not before, f"{place}: a console block starts with '$ fgpdsl'"
    for step in steps:
        command, _, shown = step.partition("\n")
        expected, _, expected_code = shown.partition("$ echo $?\n")
        program, *arguments = shlex.split(command)
        assert program == "fgpdsl", f"{place}: put other commands in an 'sh' block"
        code, output = fgpdsl(*arguments)
        assert doctest.OutputChecker().check_output(expected, output, LOOSELY), (
            f"{place}: {command}\n{output}"
        )
        assert code == int(expected_code or 0), f"{place}: {command}"


def check_python(text, place, variables):
    report = []
    test = doctest.DocTestParser().get_doctest(text, variables, place, place, 0)
    runner = doctest.DocTestRunner(optionflags=LOOSELY, verbose=False)
    results = runner.run(test, out=report.append, clear_globs=False)
    assert results.attempted and not results.failed, "".join(report)
    variables.update(test.globs)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_on_the_page(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    shutil.copy(WORKBOOK, tmp_path)
    monkeypatch.chdir(tmp_path)
    text, variables = page.read_text("utf-8"), {}
    assert "```" not in BLOCK.sub("", text), "a block is indented or not closed, and would not be run"
    for block in BLOCK.finditer(text):
        kind, name, body = block.groups()
        place = f"{page.name}, line {len(text[: block.end(2)].splitlines())}"
        if kind == "fgp":
            check_model(body, place)
        elif kind == "csv":
            Path(name).write_text(body, "utf-8")
        elif kind == "console":
            check_console(body, place)
        elif kind == "pycon":
            check_python(body, place, variables)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text("utf-8"))
    for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", re.sub("`.*?`", "", text)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_the_index_lists_every_page():
    linked = re.findall(r"\]\(([\w-]+\.md)\)", (ROOT / "docs/README.md").read_text("utf-8"))
    assert {"README.md", *linked} == {page.name for page in PAGES}


def test_the_tutorial_says_what_the_workbook_holds():
    page = (ROOT / "docs/tutorial.md").read_text("utf-8")
    typed = {
        name: [row.strip("| ").split(" | ") for row in table.splitlines() if "---" not in row]
        for name, table in re.findall(r"^Sheet `(\w+)`.*\n\n((?:\|.*\n)+)", page, re.M)
    }
    sheets = openpyxl.load_workbook(WORKBOOK)
    assert typed == {sheet.title: [list(map(str, row)) for row in sheet.values] for sheet in sheets}


@pytest.mark.parametrize(
    ("page", "model"), [("README.md", "week.fgp"), ("docs/tutorial.md", "bakery/bakery.fgp")]
)
def test_the_model_shown_is_the_one_shipped(page, model):
    assert (ROOT / "examples" / model).read_text("utf-8") in (ROOT / page).read_text("utf-8")


def test_the_recipe_for_alpine_has_every_dependency_with_a_wheel_there():
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    recipe = re.search(r"--no-deps \.\n.* install (.*)", (ROOT / "docs/install.md").read_text("utf-8"))
    needed = {re.match(r"[\w-]+", each)[0] for each in dependencies}
    assert set(recipe[1].split()) == needed - {"clarabel", "mip", "pyscipopt", "scipy"}


@pytest.mark.parametrize("model", sorted(ROOT.glob("examples/**/*.fgp")), ids=lambda model: model.name)
@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_example_solves(model, solver, capsys):
    assert run(["solve", str(model), "--solver", solver, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["status"] == "optimal"
    assert result["max_violation"] <= 1e-6
    assert not result["warnings"]
    if model.stem in OPTIMA:
        assert (result["levels"] or [result["objective"]]) == pytest.approx(OPTIMA[model.stem], abs=1e-4)
