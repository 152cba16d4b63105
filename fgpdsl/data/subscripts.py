"""Which subscript of a parameter each axis of its data stands for: by name, else by labels, else by position."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from fgpdsl.data.cells import folded
from fgpdsl.ir.arrays import Ints
from fgpdsl.ir.keys import KeyTable

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:|$)")


@dataclass(frozen=True, eq=False)
class Subscript:
    names: Sequence[str]
    """What it may be called: its set, its index, or its key column."""
    codes: Ints
    table: KeyTable
    factor: int
    """The parts of one set of tuples share this number."""

    @cached_property
    def keys(self) -> frozenset[str]:
        return frozenset(self.table.decode(self.codes))

    @cached_property
    def _moments(self) -> dict[datetime.datetime | None, list[str]]:
        found: dict[datetime.datetime | None, list[str]] = {}
        for key in self.keys:
            found.setdefault(_moment(key), []).append(key)
        return found

    def key(self, label: str) -> str:
        """The set's own spelling of a date or a time: `2024-01-31` is also `2024-01-31 00:00:00`."""
        if label in self.keys or (moment := _moment(label)) is None:
            return label
        same = self._moments.get(moment, [])
        if not same and moment.time() == datetime.time.min:
            same = self._moments.get(moment.replace(tzinfo=None), [])
        return same[0] if len(same) == 1 else label

    def has(self, label: str) -> bool:
        return self.key(label) in self.keys

    def is_called(self, name: str, spell: Callable[[str], set[str]]) -> bool:
        return bool(name) and any(spell(name) & spell(own) for own in self.names if own)


def is_date(text: str) -> bool:
    return bool(_ISO_DATE.match(text))


def _moment(text: str) -> datetime.datetime | None:
    if is_date(text):
        with suppress(ValueError):
            return datetime.datetime.fromisoformat(text)
    return None


def _singulars(name: str) -> set[str]:
    """So that the column `city` is found for the set `Cities`."""
    word = folded(name)
    return {
        word,
        *(re.sub(ending, stem, word) for ending, stem in (("s$", ""), ("es$", ""), ("ies$", "y"))),
    } - {""}


def named(names: Sequence[str], subscripts: Sequence[Subscript]) -> dict[int, int]:
    """The axis of each subscript that an axis names. Axes that name several subscripts take them in turn."""
    found: dict[int, int] = {}
    for spell in (lambda name: {name}, lambda name: {folded(name)}, _singulars):
        meant = {
            axis: [k for k, each in enumerate(subscripts) if each.is_called(name, spell)]
            for axis, name in enumerate(names)
            if axis not in found.values()
        }
        for axis in sorted(meant, key=lambda axis: len(meant[axis])):
            free = [k for k in meant[axis] if k not in found]
            if free:
                # Of a set that is used twice, the name does not say which use is meant.
                alone = len(free) > 1 and sum(meant[other] == meant[axis] for other in meant) == 1
                found[min(free, key=lambda k: abs(k - axis)) if alone else free[0]] = axis
    return found


def arranged(
    names: Sequence[str], labels: Callable[[int], Collection[str]], subscripts: Sequence[Subscript]
) -> list[int]:
    """The axis for each subscript. There may be axes to spare. `labels` is empty for an axis that has none."""
    if len(names) == 1:
        return [0]
    found = named(names, subscripts)
    moved = [(k, axis) for k, axis in found.items() if k != axis]
    if moved and all(
        axis < len(subscripts)
        and not any(map(subscripts[k].has, labels(axis)))
        and any(map(subscripts[axis].has, labels(axis)))
        for k, axis in moved
    ):
        found = {}  # The labels are those of other sets, so the names are alike by chance.
    free = [k for k in range(len(subscripts)) if k not in found]
    axes = [axis for axis in range(len(names)) if axis not in found.values()]
    if not all(all(map(subscripts[k].has, labels(axis))) for k, axis in zip(free, axes, strict=False)):
        found |= _by_labels({axis: labels(axis) for axis in axes}, {k: subscripts[k] for k in free})
    rest = (axis for axis in axes if axis not in found.values())
    return [found[k] if k in found else next(rest) for k in range(len(subscripts))]


def _by_labels(axes: dict[int, Collection[str]], subscripts: dict[int, Subscript]) -> dict[int, int]:
    """Only what the labels leave in no doubt. The parts of one set are never swapped: an arc has a direction."""
    factors = [each.factor for each in subscripts.values()]
    single = [k for k, each in subscripts.items() if factors.count(each.factor) == 1]
    whole = [
        (k, axis)
        for axis in axes
        for k in single
        if set(map(subscripts[k].key, axes[axis])) == subscripts[k].keys
    ]
    if len(whole) == len(dict(whole)) == len({axis for _, axis in whole}) == len(subscripts):
        return dict(whole)
    fits = any if len(axes) == len(subscripts) else all
    claims: dict[int, list[int]] = {}
    for axis, labels in axes.items():
        homes = [k for k, each in subscripts.items() if labels and fits(map(each.has, labels))]
        if len(homes) == 1 and homes[0] in single:
            claims.setdefault(homes[0], []).append(axis)
    return {k: claimants[0] for k, claimants in claims.items() if len(claimants) == 1}
