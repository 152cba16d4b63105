"""A sweep: lines over one parameter, a family of lines over more, or a heat map over two long ones."""

from __future__ import annotations

from collections.abc import Sequence, Sized
from itertools import chain
from math import inf
from typing import Any

from fgpdsl.report.page.chart import COLOURS, GREEN, INK, Chart, Figure, axis, categories, known
from fgpdsl.report.page.comparison_figures import LEVELS_NOTE, level_series
from fgpdsl.report.page.layout import number
from fgpdsl.solve.answer import Answer
from fgpdsl.studies.finding.sweep import overall
from fgpdsl.studies.findings import Findings

_MOST_FIGURES, _MOST_LINES, _MOST_MARKS = 9, 6, 2500
_RIM = 3.5
"""By how many pixels a line is wider than the one on top of it. Much more, and six would make a band."""
_FAILED = "#b3261e"
_PROVEN = ("infeasible", "unbounded")
Series = Sequence[float | None]


def sweep_figures(study: Findings) -> tuple[list[Figure], str]:
    if not study.settings or not study.settings[0]:
        return [], ""
    settings = study.settings[:_MOST_MARKS]
    levels = {name: list(dict.fromkeys(each[name] for each in settings)) for name in settings[0]}
    first, *others = sorted(levels, key=lambda name: -len(levels[name]))
    others = [name for name in others if len(levels[name]) > 1]
    family = [", ".join(f"{name} = {_text(each[name])}" for name in others) for each in settings]
    results = study.results[:_MOST_MARKS]
    names = list(dict.fromkeys(name for result in results for name in result.goals))
    series: list[tuple[str, Series]] = [
        (name, [result.goals[name].value if name in result.goals else None for result in results])
        for name in names[: _MOST_FIGURES - 1]
    ]
    scores = [result.objective for result in results]
    reading = ""
    if shortfalls := level_series(study):
        series[:0], reading = [(name, ys[:_MOST_MARKS]) for name, ys in shortfalls.items()], f" {LEVELS_NOTE}"
    elif not series or scores != series[0][1]:
        name, sense = overall(results) or ("objective", 0)
        series.insert(0, (name.capitalize(), scores))
        reading = f" A {'higher' if sense > 0 else 'lower'} {name} is better." if sense else ""
    xs = [each[first] for each in settings]
    if len(set(family)) <= _MOST_LINES:
        failures = [result.status if result.status in _PROVEN else "no plan" for result in results]
        figures = [
            _lines(title, first, xs, family, ys, failures, _ranges(results, title)) for title, ys in series
        ]
    else:
        rows = [", ".join(_text(each[name]) for name in others) for each in settings]
        figures = [_heat(title, (first, ", ".join(others)), xs, rows, ys) for title, ys in series]
    text = "Each figure follows one quantity through the scenarios." + reading
    text += " Where lines coincide, the lower ones are wider and the top one is dashed." * (
        1 < len(set(family)) <= _MOST_LINES
    )
    text += " A cross is a scenario with no plan; the table says why." * (None in scores)
    text += f" Shown are the first {_MOST_FIGURES - 1} of {len(names):,} goals." * (
        len(names) >= _MOST_FIGURES
    )
    return figures, text + f" Only the first {_MOST_MARKS:,} scenarios are drawn." * (
        len(study) > _MOST_MARKS
    )


def _text(value: Any) -> str:
    return number(value) if isinstance(value, int | float) else str(value)


def _ranges(results: Sequence[Answer], name: str) -> list[Series]:
    """The lowest and the highest outcomes of a goal, if it has fuzzy numbers."""
    corners = [getattr(result.goals.get(name), "fuzzy", None) for result in results]
    return [[each and each[k] for each in corners] for k in (0, 3)] if any(corners) else []


def _lines(
    title: str,
    name: str,
    xs: list[Any],
    family: list[str],
    ys: Series,
    failures: list[str],
    ends: list[Series],
) -> Figure:
    """`failures` says for each scenario why it may have no value."""
    if all(isinstance(x, int | float) for x in xs):
        places, across = xs, axis(name, xs)
    else:
        levels = list(dict.fromkeys(xs))
        places, across = [levels.index(x) for x in xs], categories(name, list(map(_text, levels)))
    members = list(dict.fromkeys(family))
    ends = ends if len(members) == 1 else []
    chart = Chart(across, axis(title, chain(ys, *ends), 0.06 + (0.06 + 0.04 * len(members)) * (None in ys)))
    covered = _covered(chart, places, family, ys)
    for rank, member in enumerate(members):
        chart.wider, on_top = _RIM * covered[member], any(covered.values()) and not covered[member]
        own = sorted((k for k in range(len(xs)) if family[k] == member), key=places.__getitem__)
        colour = COLOURS[rank]
        if on_top:  # Without white between them, the dashes blend with the line below.
            chart.line([places[k] for k in own], [ys[k] for k in own], "#fff")
        chart.line(
            [places[k] for k in own], [ys[k] for k in own], colour, member, "dash" if on_top else "line"
        )
        for end in ends:
            chart.line(
                [places[k] for k in own], [end[k] for k in own], GREEN, "lowest and highest outcome", "dash"
            )
        floor = chart.y.low + (0.035 + 0.03 * rank) * (chart.y.high - chart.y.low)
        for k in own:
            failure = f"{failures[k]}, so " * (failures[k] in _PROVEN) + "no plan"
            tip = f"No. {k + 1}: {name} = {_text(xs[k])}: {number(ys[k]) or failure}"
            if ys[k] is None:
                chart.dot(places[k], floor, colour if member else _FAILED, "", "cross", tip)
            else:
                chart.dot(places[k], ys[k], colour, "", "dot" if len(own) < 30 else "small", tip)
    if None in ys:
        reasons = {failure for failure, y in zip(failures, ys, strict=True) if y is None}
        chart.keys[reasons.pop() if len(reasons) == 1 else "no plan"] = (
            INK if len(members) > 1 else _FAILED,
            "cross",
        )
    return Figure(title, chart.svg(f"{title} against {name}"))


def _covered(chart: Chart, xs: list[Any], family: list[str], ys: Series) -> dict[str, int]:
    """For each line, how many layers of later ones lie on it somewhere."""
    heights: dict[str, dict[float, float]] = {member: {} for member in family}
    for x, member, y in zip(xs, family, ys, strict=True):
        if y is not None:
            heights[member][x] = chart.at(x, y)[1]
    layers: dict[str, int] = {}
    for member, own in reversed(heights.items()):
        above = [
            count + 1
            for other, count in layers.items()
            if sum(abs(y - heights[other].get(x, inf)) < _RIM for x, y in own.items())
            >= _least(own, heights[other])
        ]
        layers[member] = max(above, default=0)
    return layers


def _least(one: Sized, other: Sized) -> int:
    """Lines that meet at one point only cross, unless that is all of one of them."""
    return 1 if min(len(one), len(other)) == 1 else 2


def _shade(share: float) -> str:
    ends = zip((222, 237, 248), (8, 58, 112), strict=True)
    return "#" + "".join(f"{round(light + share * (dark - light)):02x}" for light, dark in ends)


def _heat(title: str, names: tuple[str, str], xs: list[Any], rows: list[str], ys: Series) -> Figure:
    across, up = ({level: k for k, level in enumerate(dict.fromkeys(each))} for each in (xs, rows))
    chart = Chart(categories(names[0], list(map(_text, across))), categories(names[1], list(up)), 380, 290)
    low, high = min(known(ys), default=0.0), max(known(ys), default=0.0)
    spread = high - low if high - low > 1e-9 * max(abs(high), 1) else 0.0
    for share in (0, 0.5, 1) if spread else (0,) * bool(known(ys)):
        chart.keys[number(low + share * spread)] = _shade(share), "box"
    for k, value in enumerate(ys):
        x, y = across[xs[k]], up[rows[k]]
        tip = f"No. {k + 1}: {_text(xs[k])}; {rows[k]}: {number(value) or 'no plan'}"
        colour = "#fff" if value is None else _shade((value - low) / spread if spread else 0)
        chart.box((x - 0.5, x + 0.5), (y - 0.5, y + 0.5), colour, "", tip)
        if value is None:
            chart.dot(x, y, _FAILED, "no plan", "cross", tip)
    return Figure(title, chart.svg(f"{title} by {names[0]} and {names[1]}"))
