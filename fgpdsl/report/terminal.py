"""A result as plain text: the verdict, the plan, the goals, and what holds it back."""

from __future__ import annotations

from collections.abc import Sequence

from fgpdsl.errors import listing, printable
from fgpdsl.report.attainment import MANY_GOALS, distribution, is_missed, shortlist, weights_count
from fgpdsl.report.grid_text import grid_text
from fgpdsl.report.grids import grids
from fgpdsl.report.levers import levers, tradeoffs, unpriced
from fgpdsl.report.numbers import brief, column, scale_of
from fgpdsl.report.provenance import replaced
from fgpdsl.report.selection import selected, unmatched
from fgpdsl.report.text import figure, table
from fgpdsl.solve.answer import Answer
from fgpdsl.solve.conflict_group import conflict_text

WIDTH = 100
"""Where there is no terminal to ask."""
_MOST_ROWS, _MOST_GRIDS, _WORST_FEW, _MOST_LEVERS, _MOST_TRADEOFFS = 60, 20, 10, 5, 3

_MEANINGS = {
    "optimal": "proven within the gap",
    "approximate": "the optimum of an approximation; values are those of the model as written",
    "feasible": "not proven best",
    "infeasible": "no point satisfies the model",
    "unbounded": "the objective improves without end",
    "no_solution": "no point was found",
}


def result_text(
    result: Answer, names: Sequence[str] = (), everything: bool = False, width: int = WIDTH
) -> str:
    """With `names`, those in full and nothing else. With `everything`, nothing is cut."""
    scale, whole = scale_of(result), everything or bool(names)
    shown = selected(result, names) if names else result
    lines = _verdict(result, scale)
    lines += _plan(shown, "variables", scale, width, whole)
    lines += _goals(shown, scale, whole, weights_count(result.goals))
    lines += _plan(shown, "lets", scale, width, whole)
    if whole:
        lines += _constraints(shown, scale, not names)
    if not names:
        lines += _levers(result, whole) + _payoff(result, scale)
    elif result.variables and (absent := unmatched(shown, names)):
        lines += ["", printable(f"The result has no values of {listing(absent, 'and')}")]
    return "\n".join(lines)


def _verdict(result: Answer, scale: float) -> list[str]:
    def plain(value: float | None) -> str:
        return column([value], scale)[0]

    aimless = result.status == "optimal" and not result.goals
    meaning = "there is no goal, and this point satisfies the model" if aimless else _MEANINGS[result.status]
    lines = [f"Status: {result.status} ({meaning})"]
    if result.objective is not None:
        method = f" ({result.method})" if result.method else ""
        proof = "" if result.gap is None else f", bound {plain(result.bound)}, gap {figure(result.gap, 2)}"
        lines.append(f"Objective{method}: {plain(result.objective)}{proof}")
    if result.fuzzy_rules:
        lines.append(f"Fuzzy numbers: read by {listing(result.fuzzy_rules, 'and')}")
    if result.levels:
        lines.append(f"Levels: {', '.join(map(plain, result.levels))}")
    if result.conflict:
        lines.append(printable(f"Conflict: {conflict_text(result._conflict_groups, result.conflict)}"))
    if result.engine:
        lines.append(f"Engine: {result.engine}, as {result.engine_reason}")
    if values := replaced(result.inputs):
        lines.append(printable(f"Replaced: {listing(values, 'and')}"))
    return lines


def _plan(result: Answer, part: str, scale: float, width: int, whole: bool) -> list[str]:
    found = grids(result, part)
    shown, title = found if whole else found[:_MOST_GRIDS], part[:-1].capitalize()
    lines = [line for grid in shown for line in grid_text(grid, title, scale, width, whole)]
    if rest := [name for grid in found[len(shown) :] for name in grid.names]:
        lines += ["", f"Not shown: {listing(rest, 'and')}; --all lists all"]
    return lines


def _goals(result: Answer, scale: float, whole: bool, weighed: bool) -> list[str]:
    if not result.goals:
        return []
    count, lines = len(result.goals), []
    many = count >= MANY_GOALS and not whole
    if many:
        bands = [[label, f"{number:,}"] for label, number in distribution(result.goals) if number]
        lines += ["", *table(["How far met", "Goals"], bands)]
    names = shortlist(result.goals, count if whole else _WORST_FEW if many else _MOST_ROWS)
    goals = [result.goals[name] for name in names]
    columns = {
        "Value": column([g.value for g in goals], scale),
        "Wish": column([g.wish for g in goals], scale),
        "Aspiration": column([g.aspiration for g in goals], scale),
        "Limit": column([g.limit for g in goals], scale),
        "Weight": column([g.weight if weighed else None for g in goals], digits=3),
        "Membership": column([g.membership and round(g.membership, 4) for g in goals]),
        "Crisp shortfall": column([g.under if g.membership is None else None for g in goals], scale),
        "Worst error": column([g.error for g in goals], scale, 3),
    }
    lines += _table("Goal", names, columns)
    if len(names) < count:
        missed = sum(map(is_missed, result.goals.values())) - sum(map(is_missed, goals))
        note = f"{missed:,} of them missed" if missed else "none of them missed"
        lines.append(f"... and {count - len(names):,} more, {note}; --all lists all")
    outcomes = {name: g.fuzzy for name, g in zip(names, goals, strict=True) if g.fuzzy}
    titles = "Lowest", "Likely from", "Likely to", "Highest"
    corners = {
        title: column([each[k] for each in outcomes.values()], scale) for k, title in enumerate(titles)
    }
    return lines + _table("Fuzzy outcome", list(outcomes), corners)


def _constraints(result: Answer, scale: float, with_bounds: bool) -> list[str]:
    rows = result.constraints.values()
    columns = {
        "Value": column([row.value for row in rows], scale),
        "Slack": column([row.slack for row in rows], scale),
        "Price": column([row.price for row in rows], digits=4),
    }
    prices = {name: price for name, price in result.bound_prices.items() if price and with_bounds}
    bounds = {"Price": column(prices.values(), digits=4)}
    return _table("Constraint", list(result.constraints), columns) + _table("Bound on", list(prices), bounds)


def _levers(result: Answer, whole: bool) -> list[str]:
    lines = []
    found, missing = levers(result, None if whole else _MOST_LEVERS), unpriced(result, whole)
    if found or missing:
        worths = [f" (1%: {brief(abs(each.percent))})" * bool(each.level and found[1:]) for each in found]
        lines += ["", "What holds it back" + ", with the worth of a 1% change" * any(worths)]
        lines += [printable(f"  {lever}{worth}") for lever, worth in zip(found, worths, strict=True)]
        lines += [printable(f"  {clause}") for clause in missing]
    if pairs := tradeoffs(result, None if whole else _MOST_TRADEOFFS):
        lines += ["", "Trade-offs", *(printable(f"  {pair}") for pair in pairs)]
    return lines


def _payoff(result: Answer, scale: float) -> list[str]:
    if not result.payoff or not result.payoff_columns:
        return []
    labels = [*(f"{name} first" for name in result.payoff_columns), "goals first"][: len(result.payoff)]
    values = (column(each, scale) for each in zip(*result.payoff, strict=True))
    return _table("Payoff table", labels, dict(zip(result.payoff_columns, values, strict=True)))


def _table(title: str, names: list[str], columns: dict[str, list[str]]) -> list[str]:
    return ["", *table([title, *columns], list(zip(names, *columns.values(), strict=True)))] if names else []
