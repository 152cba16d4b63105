"""Which subscript of a parameter each axis of its data stands for: by name, else by labels, else by position."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fgpdsl.data import dates
from fgpdsl.data.titles import matched
from fgpdsl.ir.arrays import Ints
from fgpdsl.ir.keys import KeyTable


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
    def _moments(self) -> dict[object, list[str]]:
        found: dict[object, list[str]] = {}
        for key in self.keys:
            found.setdefault(dates.exact(key), []).append(key)
        return found

    def key(self, label: str) -> str:
        """The set's own spelling of a date or a time: `2024-01-31` is also `2024-01-31 00:00:00`."""
        if label in self.keys or (moment := dates.exact(label)) is None:
            return label
        same = self._moments.get(moment, [])
        if not same and isinstance(moment, datetime.datetime) and moment.time() == datetime.time.min:
            same = self._moments.get(moment.replace(tzinfo=None), [])
        return same[0] if len(same) == 1 else label

    def has(self, label: str) -> bool:
        return self.key(label) in self.keys


def respelt(codes: Ints, known: Ints, table: KeyTable) -> Ints:
    """With each date, time or duration that is not among the `known` keys in the spelling that those have for it."""
    strange = ~np.isin(codes, known)
    if not strange.any():
        return codes
    distinct, place = np.unique(codes[strange], return_inverse=True)
    found, subscript = codes.copy(), Subscript((), known, table, 0)
    found[strange] = table.encode(list(map(subscript.key, table.decode(distinct))))[place]
    return found


def named(names: Sequence[str], subscripts: Sequence[Subscript], keys: Sequence[int] = ()) -> dict[int, int]:
    """The axis of each subscript that an axis names. Axes that name several subscripts take them in turn."""
    return matched(dict(enumerate(names)), [each.names for each in subscripts], keys, in_turn=True)


def arranged(
    names: Sequence[str], labels: Callable[[int], Collection[str]], subscripts: Sequence[Subscript]
) -> list[int]:
    """The axis for each subscript. There may be axes to spare. `labels` is empty for an axis that has none."""
    if len(names) == 1:
        return [0]
    found = named(names, subscripts, range(len(names)))
    if len(names) > len(subscripts):  # A spare `plant_name` need not hold the keys of `Plants`.
        found = {k: axis for k, axis in found.items() if any(map(subscripts[k].has, labels(axis)))}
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
    """Nothing, unless the labels leave no doubt. The parts of one set are never swapped: an arc has a direction."""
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
    found = {k: claimants[0] for k, claimants in claims.items() if len(claimants) == 1}
    rest = {k: each for k, each in subscripts.items() if k not in found}
    others = {axis: labels for axis, labels in axes.items() if axis not in found.values()}
    if not (found and rest):
        return found
    if more := _by_labels(others, rest):
        return found | more
    labelled = [labels for labels in others.values() if labels]
    is_one_set = len({each.factor for each in rest.values()}) == 1
    return found if not labelled or (is_one_set and len(others) == len(rest)) else {}
