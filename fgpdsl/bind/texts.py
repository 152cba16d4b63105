"""How text compares: dates and times by the calendar, and any other by the alphabet.

Where the data leave open whether the day or the month comes first, a comparison is made both ways, and refused if
the answers differ. Where only the other side settles it, and may be of another source, there is a warning.
"""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from fgpdsl.bind.family import Family, Listed
from fgpdsl.bind.frame import Frame
from fgpdsl.bind.pools import Pool, Pools
from fgpdsl.bind.protocol import Evaluator
from fgpdsl.data import dates
from fgpdsl.errors import ModelError
from fgpdsl.ir.arrays import Flags, Ints
from fgpdsl.ir.sets import Set
from fgpdsl.syntax import tree

Respelling = Callable[[Ints], Ints]
"""From the codes of keys to numbers that are equal where the keys are the same, or the same date."""

ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_LIKE_A_DATE = re.compile(r"\d\d?\W+\w+\W+\d{4}\b|[^\W\d]+\W+\d\d?, \d{4}$|\d\d?/\d\d?$")
_ISO = "write the dates as 2024-01-31"
_FIRST_DATE_CODE = 1 << 60
_YEARS_APART = 5 * 365 * dates.DAY
"""Dates that are this much closer together in one reading are not meant in the other. Less would guess more often."""
_FEWEST_NAMES = 3
"""So many names of months among other words are months. Fewer may be people."""


def _same(codes: Ints) -> Ints:
    return codes


def matching(evaluator: Evaluator, a: Pool, b: Pool, node: tree.Node) -> tuple[Respelling, Respelling]:
    """To be asked wherever keys are tested for being equal. A date equals its other spellings."""
    evaluator.slips.matched(a, b, node)
    if a is b or not (a.has_dates and b.has_dates) or _are_iso(a, b) or not (readings := _readings(a, b)):
        return _same, _same
    codes = np.concatenate([a.codes, b.codes])

    def grouped(reading: tuple[int, int]) -> Ints:
        kind, value = _meanings(a, b, reading)
        is_date = (kind == dates.DATE) | (kind == dates.TIME)
        meant = Set("", (np.where(is_date, kind, dates.NOTHING), np.where(is_date, value, codes)))
        return meant.find(meant.keys)

    groups = list(map(grouped, readings))
    if (open_ := (np.array(groups) != groups[0]).any(0)).any():
        at = int(open_.argmax())
        raise _ambiguous(a, b, [codes[k] for k in (at, *(group[at] for group in groups))], node)
    _check_borrowed(evaluator, (a, b), readings[0], grouped, node)
    if (groups[0] == Set("", (codes,)).find([codes])).all():
        return _same, _same
    ours, theirs = np.split(groups[0], [len(a.codes)])
    evaluator.slips.found(np.r_[a.codes[np.isin(ours, theirs)], b.codes[np.isin(theirs, ours)]])
    return _respelling(a, ours), _respelling(b, theirs)


def matchings(
    evaluator: Evaluator, ours: Sequence[Pool], theirs: Sequence[Pool], node: tree.Node
) -> tuple[list[Respelling], list[Respelling]]:
    """The same for each part of a tuple."""
    maps = [matching(evaluator, a, b, node) for a, b in zip(ours, theirs, strict=False)]
    return [first for first, _ in maps], [second for _, second in maps]


def applied(maps: Sequence[Respelling], keys: Sequence[Ints]) -> list[Ints]:
    """A range or an empty set gives fewer maps than there are parts."""
    return [*(each(key) for each, key in zip(maps, keys, strict=False)), *keys[len(maps) :]]


def respelt(family: Family, maps: Sequence[Respelling]) -> Family:
    if not isinstance(family.sets, Listed) or all(each is _same for each in maps):
        return family
    keys = tuple(applied(maps, family.sets.members.keys))
    return replace(family, sets=Listed(family.sets.sizes, Set("", keys)))


def _respelling(pool: Pool, groups: Ints) -> Respelling:
    def grouped(codes: Ints) -> Ints:
        result, text = codes.copy(), codes & 1 == 1
        result[text] = _FIRST_DATE_CODE + groups[pool.place(codes[text])]
        return result

    return grouped


def ordered(
    evaluator: Evaluator,
    sides: tuple[tree.Node, tree.Node],
    relation: str,
    codes: tuple[Ints, Ints],
    frame: Frame,
) -> Flags:
    """`codes` are texts: those of the two sides in the frame."""
    (left, right), slips, compare = sides, evaluator.slips, ORDERS[relation]
    a, b = (slips.pools.of(side, own, frame) for side, own in zip(sides, codes, strict=True))
    distinct, place = np.unique(codes, return_inverse=True)
    place = place.reshape(2, -1)
    is_iso = (a.has_dates or b.has_dates) and _are_iso(a, b)
    if not is_iso and _are_dates(evaluator, a, b, codes, left):
        kind, values, result = _by_calendar(evaluator, a, b, compare, codes, left)
        if kind == dates.DATE:
            return result
        if not (kind == dates.MONTH and a is b and _wants_ord(sides, a, frame)):
            rank = np.empty(len(distinct), np.int64)
            rank[place] = values
            slips.ordered(
                left, relation, right, distinct[np.argsort(rank, kind="stable")], frame, "the calendar"
            )
            return result
    elif not is_iso and all(map(_LIKE_A_DATE.match, [*a.sample, *b.sample])):
        message = f"{a.spell(codes[0][0])} is not read as a date, so it is ordered by the alphabet; {_ISO}"
        evaluator.scope.warn(message, left.where)
    alphabetical = np.argsort(evaluator.scope.table.decode(distinct))
    if not is_iso:
        slips.ordered(left, relation, right, distinct[alphabetical], frame, "the alphabet")
    return np.asarray(compare(*np.argsort(alphabetical)[place]))


def _wants_ord(sides: Sequence[tree.Node], months: Pool, frame: Frame) -> bool:
    """Whether both sides run over a set of months that has an order of its own.

    A plan's year may start in any month, so `k <= m` is then left to the alphabet and the warning that offers `ord`.
    """
    origins = [frame.origins.get(side.name) if isinstance(side, tree.Name) else None for side in sides]
    names = months.table.decode(months.values)
    return all(origin and origin.alone and not origin.uses for origin in origins) and names != sorted(names)


def _are_iso(a: Pool, b: Pool) -> bool:
    """Whether each date has one spelling, and the alphabet is the calendar. Large tables are then not parsed."""
    forms, stamp = a.iso_forms | b.iso_forms, "0000-00-00 00:00:00"
    alike = ({"0000-00-00", stamp}, {stamp, "midnight"}, {"0000-00-00T00:00:00"}, {"0000-00"})
    return any(forms <= each for each in alike)


def _are_dates(evaluator: Evaluator, a: Pool, b: Pool, codes: tuple[Ints, Ints], node: tree.Node) -> bool:
    """Whether the calendar is meant. Other text among dates cannot be placed on it."""
    if not (a.has_dates or b.has_dates):
        return False
    dated = {*a.codes[a.dated].tolist(), *b.codes[b.dated].tolist()}
    is_plain = any(pool.dated.all() and not all(map(str.isalpha, pool.sample)) for pool in (a, b))
    if 2 * len(dated) < len(np.union1d(a.codes, b.codes)) and not (
        is_plain and a.dated.any() and b.dated.any()
    ):
        return False
    for pool, own in zip((a, b), codes, strict=True):
        if not (is_date := pool.dated[pool.place(own)]).all():
            stray, texts = own[is_date.argmin()], pool.table.decode(np.array(sorted(dated)))
            word = pool.table.decode(np.array([stray]))[0]
            may_be_words = len(texts) < _FEWEST_NAMES or len(word) == 1 or (a is b and not a.stored)
            if may_be_words and all(map(str.isalpha, texts)):
                return False
            message = (
                f'{pool.spell(stray)} is not a date or a time, but is ordered among such as "{texts[0]}"'
            )
            if not all(re.match(r"\d{4}-\d\d(-\d\d|$)", text) for text in texts):
                hint = f"""correct it, or leave it out first, as in '... != "{word}" and ...'"""
                raise ModelError(message, node.where, hint)
            if not word.isdecimal():
                evaluator.scope.warn(f"{message}, by the alphabet", node.where)
            return False
    return True


def _by_calendar(
    evaluator: Evaluator,
    a: Pool,
    b: Pool,
    compare: Callable[[Ints, Ints], Flags],
    codes: tuple[Ints, Ints],
    node: tree.Node,
) -> tuple[int, Ints, Flags]:
    """The kind of the first date, the values of both sides, and the answers."""
    for pool in (a, b):
        if not pool.orders:
            unread = [pool.codes[pool.dated & (pool.moments[0, order] == 0)][0] for order in dates.ORDERS]
            one, other = (pool.spell(unread[order]) for order in (dates.MONTH_FIRST, dates.DAY_FIRST))
            raise ModelError(
                f"{one} and {other} have the day and the month in different orders", node.where, _ISO
            )
    places = np.array([a.place(codes[0]), len(a.codes) + b.place(codes[1])])
    found, readings = [], _readings(a, b)
    for reading in readings:
        kinds, values = (each[places] for each in _meanings(a, b, reading))
        if (kinds[0] == kinds[1]).all():
            found.append((int(kinds[0, 0]), values, compare(*values)))
    if not found:
        at = int((kinds[0] != kinds[1]).argmax())
        one, other = (
            f"{p.spell(c[at])} is {dates.KINDS[k[at]]}" for p, c, k in zip((a, b), codes, kinds, strict=True)
        )
        raise ModelError(f"{one}, but {other}, so they have no order", node.where)
    if (open_ := np.any([result != found[0][2] for _, _, result in found], 0)).any():
        raise _ambiguous(a, b, [own[open_.argmax()] for own in codes], node)
    _check_borrowed(
        evaluator, (a, b), readings[0], lambda way: compare(*_meanings(a, b, way)[1][places]), node
    )
    return found[0]


def _check_borrowed(
    evaluator: Evaluator,
    sides: tuple[Pool, Pool],
    reading: tuple[int, int],
    answers: Callable[[tuple[int, int]], Ints | Flags],
    node: tree.Node,
) -> None:
    """Warns where the answers rest on one side having the order of day and month that only the other shows."""
    swapped = {dates.DAY_FIRST: dates.MONTH_FIRST, dates.MONTH_FIRST: dates.DAY_FIRST}
    if (order := reading[0]) != reading[1] or order not in swapped:
        return
    for (pool, other), way in ((sides, (swapped[order], order)), (sides[::-1], (order, swapped[order]))):
        if swapped[order] not in pool.orders or swapped[order] in other.orders:
            continue
        differs = pool.moments[1, order] != pool.moments[1, swapped[order]]
        if not differs.any() or _may_borrow(evaluator.slips.pools, pool, other, order):
            continue
        if (answers(way) != answers(reading)).any():
            shown = other.codes[other.dated & (other.moments[0, swapped[order]] == dates.NOTHING)][0]
            first = "day" if order == dates.DAY_FIRST else "month"
            cause = f"{pool.spell(pool.codes[differs][0])} is read with the {first} first"
            evaluator.scope.warn(
                f"{cause}, only because it is compared with {other.spell(shown)}; {_ISO}", node.where
            )


def _may_borrow(pools: Pools, pool: Pool, other: Pool, order: int) -> bool:
    """A model writes dates as its data does, and one table writes them all alike. Two files need not agree."""
    if pools.is_written(pool):
        return True
    homes = pools.homes(pool)
    if not pool.sheet and any(home.orders and order not in home.orders for home in homes):
        return False
    return pools.is_written(other) or any(
        home is other or home.shares_table(other) or other.shares_table(home) for home in (pool, *homes)
    )


def _readings(a: Pool, b: Pool) -> list[tuple[int, int]]:
    """The orders in which the two sides may be meant. They share one, unless their own dates rule that out."""
    readings = [(order, order) for order in a.orders if order in b.orders] or list(
        product(a.orders, b.orders)
    )
    spans = {}
    for reading in readings:
        kind, value = _meanings(a, b, reading)
        spans[reading] = int(np.ptp(value[kind == dates.DATE])) if (kind == dates.DATE).any() else 0
    # 15/01/24 and 31/01/24 are not of 2015 and 2031.
    late = [span for reading, span in spans.items() if dates.YEAR_FIRST not in reading]
    return [
        r for r in readings if dates.YEAR_FIRST not in r or not late or spans[r] < min(late) + _YEARS_APART
    ]


def _meanings(a: Pool, b: Pool, reading: tuple[int, int]) -> tuple[Ints, Ints]:
    """The kind and value of each text of `a` and then of `b`. Time zones count only if every date has one."""
    kind, value, zoned, offset = np.concatenate([a.moments[:, reading[0]], b.moments[:, reading[1]]], 1)
    return kind, value - offset if zoned[kind > 0].all() else value


def _ambiguous(a: Pool, b: Pool, suspects: Sequence[int], node: tree.Node) -> ModelError:
    """Names the first of these dates that has several meanings."""
    spelt = (
        pool.spell(code)
        for code in suspects
        for pool in (a, b)
        if code in pool.codes and np.ptp(pool.moments[1, pool.orders, pool.place(np.array(code))])
    )
    date = next(spelt, "these dates")
    message = f"nothing in the data shows which number of {date} is the day, the month or the year"
    return ModelError(message, node.where, _ISO)
