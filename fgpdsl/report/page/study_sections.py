"""The words and tables of a comparison, a front or a sweep."""

from __future__ import annotations

from collections import Counter

from fgpdsl.errors import counted, listing
from fgpdsl.report.page.chart import Figure
from fgpdsl.report.page.comparison_figures import comparison_figures, run_names
from fgpdsl.report.page.front_figures import front_figures
from fgpdsl.report.page.goal_figures import GOAL_HEADER, goal_row
from fgpdsl.report.page.layout import (
    Section,
    card,
    cards,
    for_readers,
    note,
    number,
    percent,
    table,
    verdict,
    warnings,
)
from fgpdsl.report.page.markup import Html, joined, tag
from fgpdsl.report.page.sweep_figures import sweep_figures
from fgpdsl.report.study_table import brief_rows
from fgpdsl.studies.findings import Findings

_MOST_COLUMNS, _MOST_VARIABLES = 40, 20_000
_MEASURES = (
    "The error is by how much an approximation misjudges the objective at its own plan, "
    "or under priorities the level that it misjudges most. "
    "Rows and columns are the size of the linear model."
)
_LEVELS = (
    "Each level is the weighted shortfall of the goals at one priority, from the first to the last. "
    "Rank 1 is the best: the first level that differs decides."
)
_ENDINGS = {"membership": "met", "low": "lowest", "high": "highest"}
_WORDS = {
    "optimal": "proven best",
    "approximate": "best for an approximation only",
    "feasible": "not proven best",
    "infeasible": "impossible",
    "unbounded": "unbounded",
    "no_solution": "without a plan",
}


def study_figures(study: Findings) -> tuple[list[Figure], str]:
    """The figures, and how to read them."""
    return {"compare": comparison_figures, "pareto": front_figures, "sweep": sweep_figures}[study.kind](study)


def study_lead(study: Findings) -> tuple[str, Html]:
    statuses = Counter(_WORDS.get(result.status, result.status) for result in study)
    tally = listing((f"{count:,} {word}" for word, count in statuses.most_common()), "and")
    text = f"Of {counted(len(study), 'result')}: {tally}." if statuses else "There is no result."
    tone = "good" if study.complete and set(statuses) == {_WORDS["optimal"]} else "fair"
    tone = tone if any(result.goals for result in study) else "bad"
    state = "Finished." if study.complete else "Unfinished, or not all proven."
    state += " These points are a sample: the front may have others." * study.sampled
    if study.kind == "compare":
        title = f"One model, solved {counted(len(study), 'way')}"
        if any(goal.fuzzy for result in study for goal in result.goals.values()):
            text += " Each rule counts an imprecise outcome in its own way, so compare the ranges too."
        else:
            text += " Goal values are the true ones for each plan, whatever the solver saw."
    elif study.kind == "pareto":
        title = f"{counted(len(study), 'trade-off')} between {listing(study.objectives, 'and', 5)}"
        if not study.results:
            title = "No trade-off was found"
        elif tone == "good":
            text = "From any of these plans, an objective can improve only at another's cost."
    else:
        varied = listing(study.settings[0] if study.settings else (), "and", 5)
        title = counted(len(study), "scenario") + f" for {varied}" * bool(varied)
    return title, joined([tag("p", study.finding, class_="finding"), verdict(tone, state, text)])


def study_cells(study: Findings) -> tuple[list[str], list[list[str]], list[int]]:
    """Header, rows, and the columns that hold text. A comparison has a column for each run."""
    rows = brief_rows(study)
    keys = [key for key in rows[0] if any(row[key] is not None for row in rows)] if rows else []
    if study.kind == "compare":
        cells = [[_title(key), *(_cell(key, row[key]) for row in rows)] for key in keys]
        return ["", *run_names(study)], cells, [0]
    if len(keys) > _MOST_COLUMNS:
        keys = keys[: _MOST_COLUMNS - 1] + keys[-1:]
    texts = [k for k, key in enumerate(keys, 1) if any(isinstance(row[key], str) for row in rows)]
    cells = [[str(k), *(_cell(key, row[key]) for key in keys)] for k, row in enumerate(rows, 1)]
    return ["No.", *map(_title, keys)], cells, texts


def study_sections(study: Findings) -> list[Section | None]:
    if not study.results:
        return []
    figures, text = study_figures(study)
    title = {"compare": "Goal values", "pareto": "Front", "sweep": "Effects"}[study.kind]
    sections: list[Section | None] = [
        Section(title, [note(text), cards([card(name, "", svg) for name, svg in figures], len(figures) < 3)])
    ]
    if (best := study.compromise) is not None and best.goals:
        text = f"The plan that '{best.method}' picks. It is {_WORDS.get(best.status, best.status)}."
        goals = table(GOAL_HEADER, [goal_row(*each) for each in best.goals.items()])
        sections.append(Section("Compromise", [note(text), goals, warnings(best.warnings)]))
    header, cells, texts = study_cells(study)
    cut = study.kind != "compare" and len(header) > _MOST_COLUMNS
    remark = note(f"At most {_MOST_COLUMNS} columns are shown; the saved table has all.") if cut else None
    if study.kind == "compare":
        remark = note(_MEASURES)
    title = {"compare": "Side by side", "pareto": "Points", "sweep": "Scenarios"}[study.kind]
    levels = note(_LEVELS) if any(study._ranked()) else None
    sections.append(Section(title, [levels, remark, table(header, cells, texts)]))
    labels = run_names(study) if study.kind == "compare" else [f"no. {k + 1}" for k in range(len(study))]
    said = [
        [name, for_readers(text)]
        for name, result in zip(labels, study, strict=True)
        for text in result.warnings
    ]
    return [
        *(sections if figures else sections[1:]),
        _variables(study, labels),
        Section("Warnings", table(["Result", "Warning"], said, (0, 1)))
        if said and not (study.kind == "compare" and study.warnings)
        else None,
    ]


def _variables(study: Findings, labels: list[str]) -> Section | None:
    names = list(next((result.variables for result in study if result.variables), ()))
    if not names:
        return None
    most = _MOST_VARIABLES if study.kind == "compare" else _MOST_COLUMNS
    remark = (
        note(f"The first {most:,} of {len(names):,}; the saved result has all.")
        if len(names) > most
        else None
    )
    names = names[:most]
    if study.kind == "compare":
        rows = [[name, *(number(result.variables.get(name)) for result in study)] for name in names]
        return Section("Variables", [remark, table(["Variable", *labels], rows)])
    rows = [
        [str(k), *(number(each.variables.get(name)) for name in names)] for k, each in enumerate(study, 1)
    ]
    return Section("Variables", [remark, table(["No.", *names], rows, ())])


def _title(key: str) -> str:
    stem, dot, ending = key.rpartition(".")
    return f"{stem} {_ENDINGS[ending]}" if dot and ending in _ENDINGS else key


def _cell(key: str, value: object) -> str:
    if not isinstance(value, int | float):
        return "" if value is None else str(value)
    return (
        percent(value)
        if key.endswith(".membership")
        else number(round(value, 3) if key == "seconds" else value)
    )
