"""Which subscript the title of a column or an axis names. Files and data from Python share this rule."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence

from fgpdsl.data.cells import folded

Forms = Callable[[str], set[str]]
"""Two names are alike if they have a form in common."""

_ENDS = ({"from", "origin", "source", "src"}, {"to", "destination", "dest", "dst"})


def matched(
    titles: Mapping[int, str],
    names: Sequence[Collection[str]],
    keys: Sequence[int] = (),
    in_turn: bool = False,
) -> dict[int, int]:
    """The column of each subscript that a title names. `names` has what each subscript may be called.

    `plant type` need not hold plants, so one word of a title counts only where it puts the columns `keys` in order.
    A title that fits several subscripts, or shares one with another title, names none unless they are taken `in_turn`.
    """
    found: dict[int, int] = {}

    def meant(forms: Forms, title_forms: Forms) -> dict[int, list[int]]:
        wanted = [set().union(*map(forms, filter(None, each))) for each in names]
        free = {k: title_forms(title) for k, title in titles.items() if title and k not in found.values()}
        return {
            k: [s for s, own in enumerate(wanted) if s not in found and own & spelt]
            for k, spelt in free.items()
        }

    for forms in (_as_typed, _folded, _loose):
        found |= (_in_turn if in_turn else _sure)(meant(forms, forms))
    if len(keys) == len(names) > len(found):
        by_words = found | _sure(meant(_loose, _words))
        found = by_words if sorted(by_words.values()) == list(keys) else found
    return dict(sorted(found.items()))


def _sure(meant: dict[int, list[int]]) -> dict[int, int]:
    claimed = [subscript for each in meant.values() for subscript in each]
    return {each[0]: k for k, each in meant.items() if len(each) == 1 and claimed.count(each[0]) == 1}


def _in_turn(meant: dict[int, list[int]]) -> dict[int, int]:
    found: dict[int, int] = {}
    for k in sorted(meant, key=lambda k: len(meant[k])):
        if free := [subscript for subscript in meant[k] if subscript not in found]:
            # Of a set that is used twice, the name does not say which use is meant.
            alone = list(meant.values()).count(meant[k]) == 1
            found[min(free, key=lambda subscript: abs(subscript - k)) if alone else free[0]] = k
    return found


def _as_typed(title: str) -> set[str]:
    return {title}


def _folded(title: str) -> set[str]:
    return {folded(title).replace(" ", "")}


def _loose(title: str) -> set[str]:
    """`Plants`, `plant` and `plant_id` have a form in common, and so have `from` and `origin`."""
    word = re.sub(r" ?(id|name|code|number|no\.?|nr|\(.*\))$| ", "", folded(title))
    forms = {word, word.removesuffix("s"), word.removesuffix("es"), re.sub("ies$", "y", word)} - {""}
    return forms.union(*(ends for ends in _ENDS if forms & ends))


def _words(title: str) -> set[str]:
    """`power plant`, `PowerPlant` and R's `power.plant` have the same two."""
    return set().union(*map(_loose, folded(re.sub(r"(?<=[a-z])(?=[A-Z])|[-.]", " ", title)).split()))
