"""Which column of a parameter's file holds which subscript.

They are the first columns in order, unless a header names a subscript or the first column only numbers the rows.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, islice

import numpy as np

from fgpdsl.data import cells, tables
from fgpdsl.data.sheet import Sheet
from fgpdsl.data.titles import matched
from fgpdsl.errors import ModelError
from fgpdsl.ir.arrays import Ints
from fgpdsl.ir.keys import KeyTable
from fgpdsl.ir.sets import Indexing, Set

_NUMBERING = re.compile(
    r"|unnamed: ?\d+(\.\d)?|\.\.\.1|index|idx|level 0|line|s/n|#|№|n°"
    r"|row ?(id|num|number|no\.?|nr)?|((s[lr]?|lfd)\.? ?)?(no|nr)\.?"
)
"""The headers that pandas, R, Polars and people give to a column of row numbers."""
_SAMPLED = 20
"""The rows that show whether a column numbers them. More would seldom change the answer."""
_NAME_KEYS = "head the column of keys with the name of its set"
MAY_NUMBER = f"the column is read as keys, but may only number the rows; {_NAME_KEYS}"


@dataclass(frozen=True, eq=False)
class _Reordered(Indexing):
    """The same elements at the same positions, with subscript `order[k]` in place k."""

    order: tuple[int, ...] = ()

    @property
    def keys(self) -> tuple[Ints, ...]:
        return tuple(map(super().keys.__getitem__, self.order))

    @property
    def parts(self) -> tuple[Ints, ...]:
        return tuple(map(super().parts.__getitem__, self.order))

    def find(self, keys: Sequence[Ints]) -> Ints:
        return super().find([keys[place] for place in np.argsort(self.order)])


@dataclass(frozen=True, eq=False)
class _Reading:
    """A sheet whose first columns are taken for the subscripts, in order."""

    sheet: Sheet
    over: Indexing
    table: KeyTable

    @cached_property
    def across(self) -> int:
        """How many headers are labels of a cross-table."""
        last = self.over.dimension - 1
        labels = tables.labels(self.sheet.header[last:], self.over, self.table)
        return int(np.isin(labels, self.over.parts[-1]).sum()) if last else 0

    @cached_property
    def _rows(self) -> tuple[int, bool]:
        """How many distinct rows have keys that are in the sets, and whether one of those is repeated."""
        down = self.over.dimension - bool(self.across)
        if len(self.sheet.header) <= down:
            return 0, False
        try:
            keys = tables.row_keys(self.sheet.untouched(), down, self.over, self.table, blanks=True)
        except ModelError:
            return 0, False
        known = np.all([np.isin(key, part) for key, part in zip(keys, self.over.parts, strict=False)], 0)
        rows = Set("", tuple(key[known] for key in keys))
        distinct = int((rows.find(rows.keys) == np.arange(len(rows))).sum())
        return distinct, distinct < len(rows)

    @property
    def filled(self) -> int:
        """How many elements get a value."""
        return self._rows[0] * max(self.across, 1)

    @property
    def repeats(self) -> bool:
        return self._rows[1]


def aligned(
    name: str, sheet: Sheet, over: Indexing, indices: Sequence[str], table: KeyTable
) -> tuple[Sheet, Indexing]:
    """The sheet with its key columns first, and the subscripts in the order of those columns."""
    if not len(sheet.lines):
        return sheet, over
    plain, names = _Reading(sheet, over, table), _names(over, indices)
    free = _possible_keys(name, plain)
    named = _named(sheet, free, names)
    start = next(k for k in count() if k not in free or k in named.values() or not numbers_rows(sheet, k))
    if any(subscript != column for subscript, column in named.items()):
        chosen = _by_headers(name, plain, named, start)
    elif start and start in free:
        chosen = _by_fit(plain, _moved(plain, named, start))
    else:
        chosen = plain
    if chosen is plain and 0 not in named.values():
        _check_first_column(plain)
    if chosen is plain and len(named) < over.dimension:
        chosen = _values_first(name, plain, named, names)
    return chosen.sheet, chosen.over


def _by_headers(name: str, plain: _Reading, named: dict[int, int], start: int) -> _Reading:
    """A header can name a subscript by chance, so it gives way where the file's own order fills more elements."""
    sheet, last = plain.sheet, plain.over.dimension - 1
    best = max(
        (_moved(plain, named, first) for first in sorted({start, 0})[::-1]), key=lambda each: each.filled
    )
    is_sure = bool(start) or len(named) > last > 0
    if best.filled and (best.filled >= plain.filled or (is_sure and not best.repeats)):
        if best.across and not is_sure and best.filled == plain.filled and last in named:
            cause = "the header names the last subscript, so that is read down and not across"
            sheet.warn(0, named[last], f"{cause}; if it runs across, rename this column")
        return best
    if plain.filled and (best.filled or start):
        column = next(column for subscript, column in named.items() if subscript != column)
        cause = (
            f"the keys of '{name}' fit their sets better in the order of the columns than as this header says"
        )
        sheet.warn(0, column, f"{cause}, and are read so; if that is meant, rename this column")
    return plain


def _by_fit(plain: _Reading, unnumbered: _Reading) -> _Reading:
    """Where both the row numbers and the next column fit, the numbers are the keys if none of them is to spare."""
    sheet = plain.sheet
    if not unnumbered.filled or unnumbered.filled < plain.filled:
        return plain
    if unnumbered.filled > plain.filled or (plain.over.dimension == 1 and sheet.texts(0) == sheet.texts(1)):
        return unnumbered
    if plain.filled == len(sheet.lines) * max(plain.across, 1):
        sheet.warn(0, 0, MAY_NUMBER)
        return plain
    sheet.warn(0, 0, f"the column is passed over as row numbers, but could hold keys; {_NAME_KEYS}")
    return unnumbered


def _check_first_column(plain: _Reading) -> None:
    """If a column counts 0, 1, 2, ... and the set starts at 1, every value may be one row out."""
    sheet = plain.sheet
    top = _top_numbers(sheet, 0)
    is_count = bool(top) and top == list(map(str, range(len(top))))
    if not is_count or plain.table.encode(["0"])[0] in plain.over.parts[0] or not plain.filled:
        return
    if numbers_rows(sheet, 0) or _moved(plain, {}, 1).filled >= plain.filled:
        sheet.warn(0, 0, MAY_NUMBER)


def _values_first(name: str, plain: _Reading, named: dict[int, int], names: Sequence[set[str]]) -> _Reading:
    """The last header names a subscript, as in `MW,hour`, or the first names the parameter.

    Values can be elements too, so the last column is taken for keys only if nothing fits otherwise.
    """
    sheet, last = plain.sheet, plain.over.dimension
    if len(sheet.header) != last + 1:
        return plain
    found = _named(sheet, [*named.values(), last], names)
    if last == 1 and cells.folded(sheet.header[0]) == cells.folded(name) != cells.folded(sheet.header[1]):
        found = {0: last}
    if last not in found.values() or len(found) <= len(named) or plain.across:
        return plain
    other = _moved(plain, found, 0)
    if other.filled and not plain.filled:
        return other
    if other.filled >= plain.filled > 0:
        cause = f"the column is read as the values of '{name}', but could hold its keys"
        sheet.warn(0, last, f"{cause}; head the keys with the name of their set, and the values '{name}'")
    return plain


def _moved(plain: _Reading, named: dict[int, int], start: int) -> _Reading:
    """The named columns, and then the others from `start` on."""
    sheet, over = plain.sheet, plain.over
    order = (*named, *(subscript for subscript in range(over.dimension) if subscript not in named))
    columns = [*named.values(), *(k for k in range(start, len(sheet.header)) if k not in named.values())]
    moved = replace(
        sheet.untouched(),
        header=[sheet.header[k] for k in columns],
        columns=[sheet.columns[k] for k in columns],
        warnings=sheet.warnings,
    )
    return _Reading(moved, _Reordered(over.factors, order=order), plain.table)


def _possible_keys(name: str, plain: _Reading) -> list[int]:
    """The columns that are neither the parameter's values nor headed by a label of a cross-table."""
    sheet, over, table = plain.sheet, plain.over, plain.table
    titles = list(map(cells.folded, sheet.header))
    values = cells.folded(name)
    columns = [k for k in range(len(titles) - (values not in titles)) if titles[k] != values]
    if over.dimension > 1:
        codes = table.encode(list(map(cells.whole, sheet.header)))
        is_label = np.any([np.isin(codes, part) for part in over.parts], 0)
        return [k for k in columns if not is_label[k]]
    return columns


def _names(over: Indexing, indices: Sequence[str]) -> list[set[str]]:
    """For each subscript, the names of its set, its index and its key column in a `table`."""
    sets = [factor.name if len(factor.keys) == 1 else "" for factor in over.factors for _ in factor.keys]
    columns = [title for factor in over.factors for title in factor.columns or [""] * len(factor.keys)]
    kinds = [kind for kind in (sets, columns, over.axes, indices) if len(kind) == over.dimension]
    return [set(names) - {""} for names in zip(*kinds, strict=True)]


def _named(sheet: Sheet, columns: Sequence[int], names: Sequence[Collection[str]]) -> dict[int, int]:
    """The column of each subscript that one header names, in the order of the subscripts."""
    first = list(islice((k for k in columns if not numbers_rows(sheet, k)), len(names)))
    # The corner of a cross-table may name its rows and then its columns: `plant\hour`.
    return matched({k: re.split(r"[\\/]", sheet.header[k])[0] for k in columns}, names, first)


def numbers_rows(sheet: Sheet, column: int) -> bool:
    """A frame that was filtered or sorted keeps its old numbers, so they need only be whole and distinct."""
    if not _NUMBERING.fullmatch(cells.folded(sheet.header[column])):
        return False
    top = _top_numbers(sheet, column)
    return len(set(top)) == len(top) > 0


def _top_numbers(sheet: Sheet, column: int) -> list[str]:
    """The whole numbers in the first rows, if most rows have one. A total or a note may follow them."""
    top = [
        cells.whole(sheet.text(row, column)).removesuffix(".")
        for row in range(min(len(sheet.lines), _SAMPLED))
    ]
    numbers = list(filter(str.isdecimal, top))
    return numbers if 2 * len(numbers) > len(top) else []
