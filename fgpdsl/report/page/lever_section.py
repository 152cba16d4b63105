"""What holds the plan back: the limits worth easing, and what each goal costs another."""

from __future__ import annotations

from fgpdsl.report.attainment import is_missed
from fgpdsl.report.levers import Lever, levers, tradeoffs, unpriced
from fgpdsl.report.numbers import brief
from fgpdsl.report.page.layout import note
from fgpdsl.report.page.markup import Content, Html, joined, tag
from fgpdsl.solve.answer import Answer

_MOST_LEVERS, _MOST_TRADEOFFS = 8, 6
"""What a reader can act on. The table of constraints has the other prices."""
_CAUTION = "These rates hold for small changes, with whole-number and either-or choices as they are."


def levers_html(result: Answer) -> Html:
    """Empty if the result has no prices."""
    found, pairs = levers(result, _MOST_LEVERS), tradeoffs(result, _MOST_TRADEOFFS)
    missing = [note(sentence(clause)) for clause in unpriced(result)]
    priced = not missing and any(row.price is not None for row in result.constraints.values())
    parts: list[Content] = []
    if found:
        parts.append(
            tag("div", tag("h3", "Worth easing, most valuable first"), tag("ol", map(_lever, found)))
        )
    elif priced and any(goal.under is None or is_missed(goal) for goal in result.goals.values()):
        parts.append(
            tag("p", "No one limit stands out. A larger change, or several together, may still help.")
        )
    if pairs:
        items = (tag("li", sentence(str(pair))) for pair in pairs)
        parts.append(tag("div", tag("h3", "Trade-offs between goals"), tag("ul", items)))
    return joined([tag("div", parts, class_="levers"), note(_CAUTION), *missing] if parts else missing)


def _lever(lever: Lever) -> Html:
    before, _, after = sentence(str(lever)).partition(f" {lever.name} ")
    worth = f"Now {brief(lever.level, 6)}; 1% of that is worth {lever.amount(lever.percent)}."
    return tag(
        "li", before, " ", tag("b", lever.name), " ", after, " ", tag("small", worth * bool(lever.level))
    )


def sentence(words: str) -> str:
    return f"{words[:1].upper()}{words[1:]}."
