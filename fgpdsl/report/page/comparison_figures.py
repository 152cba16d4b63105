"""The goals under each way of solving, as grouped bars."""

from __future__ import annotations

from dataclasses import replace
from itertools import chain

from fgpdsl.errors import listing
from fgpdsl.report.page.chart import COLOURS, INK, LETTER, SHARE, Chart, Figure, axis, categories, known
from fgpdsl.report.page.layout import number, percent
from fgpdsl.solve.answer import Answer
from fgpdsl.studies.finding import comparison
from fgpdsl.studies.findings import Findings

_MOST_GOALS, _GROUPED, _MOST_APART = 12, 4, 5
_COLOURS = (*COLOURS, "#7b3294", "#8c510a")
LEVELS_NOTE = "A lower shortfall is better, and one at an earlier priority outweighs any at a later one."


def level_series(study: Findings) -> dict[str, list[float | None]]:
    """Under priorities, each run's shortfall at each of the first ones, by title."""
    found = [each.shown() if each else {} for each in study._ranked()]
    priorities = sorted({priority for each in found for priority in each})[:_MOST_GOALS]
    return {f"Shortfall at priority {p}": [each.get(p) for each in found] for p in priorities}


def run_names(study: Findings) -> list[str]:
    return comparison.run_names(study.settings or [{} for _ in study])


def _drawn(study: Findings) -> tuple[list[str], list[Answer]]:
    """Of many runs, those with one outcome share a bar."""
    names = run_names(study)
    if len(study) <= _MOST_APART or any(goal.fuzzy for each in study for goal in each.goals.values()):
        return names, study.results
    groups = comparison.alike(study.results)
    return [listing((names[k] for k in own), "and", 3) for own in groups], [study[own[0]] for own in groups]


def comparison_figures(study: Findings) -> tuple[list[Figure], str]:
    names = list(dict.fromkeys(name for result in study for name in result.goals))
    text = "Each bar is a value at the plan that one way of solving chose."
    text += f" Shown are the first {_MOST_GOALS} of {len(names):,} goals." * (len(names) > _MOST_GOALS)
    names, (runs, results) = names[:_MOST_GOALS], _drawn(study)
    text += " Those that agree share a bar." * (len(runs) < len(study))
    sizes = [max(map(abs, known(_found(results, name, "value"))), default=0.0) for name in names]
    alike = len(names) <= _GROUPED and max(sizes, default=0) <= 10 * min(sizes, default=0)
    figures = [
        _bars(runs, results, group, "value")
        for group in ([names] if alike else [[n] for n in names])
        if group
    ]
    graded = [name for name in names if known(_found(results, name, "membership"))]
    figures += [
        _bars(runs, results, graded[k : k + _GROUPED], "membership") for k in range(0, len(graded), _GROUPED)
    ]
    if sum(map(bool, study._ranked())) > 1 and (shortfalls := level_series(study)):
        figures[:0] = [_level_bars(run_names(study), *each) for each in shortfalls.items()]
        text = f"{text} {LEVELS_NOTE}"
    return figures, text


def _level_bars(runs: list[str], title: str, shortfalls: list[float | None]) -> Figure:
    """A run has the colour that it has in the goals' figures, unless it shares a bar there."""
    heights = known(shortfalls)
    y = replace(axis("lower is better", [0.0, *heights], 0.12), low=0.0)
    chart = Chart(
        categories("", [title]), replace(y, ticks=[tick for tick in y.ticks if tick[0] >= 0]), 440, 270
    )
    drawn = [(k, value) for k, value in enumerate(shortfalls) if value is not None]
    width = 0.8 / max(len(drawn), 2)
    for place, (k, value) in enumerate(drawn):
        middle, text = (place + 0.5 - len(drawn) / 2) * width, number(value)
        ends = middle - 0.46 * width, middle + 0.46 * width
        chart.box(ends, (0, value), _COLOURS[k % len(_COLOURS)], runs[k], f"{runs[k]}: {text}")
        chart.text(middle, value, f"{value:.4g}", -5)
    return Figure(title, chart.svg(title))


def _found(results: list[Answer], name: str, what: str) -> list[float | None]:
    return [getattr(result.goals.get(name), what, None) for result in results]


def _bars(runs: list[str], results: list[Answer], names: list[str], what: str) -> Figure:
    found, shares = [_found(results, name, what) for name in names], what == "membership"
    corners = [
        [(not shares and getattr(each.goals.get(name), "fuzzy", None)) or () for each in results]
        for name in names
    ]
    heights = known([0.0, *(value for row in chain(found, *corners) for value in row)])
    fuzzy = any(chain(*corners))
    y = SHARE if shares else axis("value" if fuzzy else "true value", heights, 0.12)
    chart = Chart(categories("", names), replace(y, low=0.0) if min(heights) >= 0 else y, 440, 270)
    width = 0.8 / len(runs)
    room = width * (chart.right - chart.left) / len(names) / LETTER
    for k, run in enumerate(runs):
        colour, key = _COLOURS[k % len(_COLOURS)], run + " (no plan)" * (not results[k].goals)
        chart.keys[key] = colour, "box"
        for place, row in enumerate(found):
            if (value := row[k]) is not None:
                left, text = place - 0.4 + k * width, percent(value) if shares else number(value)
                chart.box(
                    (left + 0.04 * width, left + 0.96 * width), (0, value), colour, "", f"{run}: {text}"
                )
                if ends := known(corners[place][k]):
                    chart.whisker(left + width / 2, ends[0], ends[-1])
                    continue  # A figure beside it would be taken for the whisker's end.
                fitting = [
                    each
                    for each in (text, f"{value:.0%}" if shares else f"{value:.3g}")
                    if len(each) <= room + 0.5
                ]
                if fitting:
                    chart.text(left + width / 2, value, fitting[0], -5 if value >= 0 else 14)
    if fuzzy:
        chart.keys["lowest to highest outcome"] = INK, "line"
    several = "Goal values, as each rule counts them" if fuzzy else "True goal values"
    title = "How well each goal is met" if shares else names[0] if len(names) == 1 else several
    return Figure(title, chart.svg(title))
