"""A parameter from a data frame: key columns and a column of values, or a cross-table, either way round."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from fgpdsl.data import cells, dates, foreign, frames, given, key_columns, long_tables
from fgpdsl.data.distinct import distinct
from fgpdsl.data.foreign import Column, Frame
from fgpdsl.data.given import Axis, Target
from fgpdsl.data.layout import Wanted
from fgpdsl.data.sheet import Sheet
from fgpdsl.data.subscripts import Subscript, arranged, named
from fgpdsl.errors import ModelError
from fgpdsl.ir.keys import Values
from fgpdsl.ir.sets import Indexing, Set


def parameter_values(target: Target, value: Any, has_default: bool, warnings: dict[str, None]) -> Values:
    """Whatever is given for a whole parameter."""
    if foreign.is_from(value, "xarray") and foreign.is_frame(value) and target.name in value.data_vars:
        value = value[target.name]
    if not target.over.dimension:
        return given.given_values(target, value)
    if not foreign.is_frame(value):
        if columns := _long_columns(target, value):
            return _Reading(target, Frame(columns), has_default, warnings).values()
        return given.given_values(target, value)
    if hasattr(type(value), "iloc") and value.columns.nlevels > 1:
        return given.labelled_values(
            target, *_without_value_level(target, *given.frame_entries(target, value))
        )
    return _Reading(target, foreign.frame(value), has_default, warnings).values()


def _long_columns(target: Target, value: Any) -> list[Column]:
    """Those of records, or of a dict of lists, if one is named after the parameter and that name is not a key."""
    if foreign.is_mapping(value):
        are_lists = target.name in value and not any(
            given.has_labels(each, in_list=True) or not foreign.is_array(each) for _, each in value.items()
        )
        columns = list(value.items()) if are_lists else []
    else:
        columns = frames.record_columns(value)
    if cells.folded(target.name) not in (cells.folded(frames.title_text(title)) for title, _ in columns):
        return []
    return [] if any(each.has(target.name) for each in target.subscripts) else columns


def _without_value_level(target: Target, axes: list[Axis], values: list[Any]) -> tuple[list[Axis], list[Any]]:
    """`pivot` heads its columns with a level that names the values, unless it is told of just one column."""
    for level in axes if len(axes) == target.over.dimension + 1 else ():
        heads = set(level.entries)
        are_keys = any(subscript.has(head) for subscript in target.subscripts for head in heads)
        if not are_keys and (target.name in heads or len(heads) == 1):
            kept = [k for k, head in enumerate(level.entries) if head == target.name or len(heads) == 1]
            rest = [
                replace(each, entries=[each.entries[k] for k in kept]) for each in axes if each is not level
            ]
            return rest, [values[k] for k in kept]
    return axes, values


class _Reading:
    """Finds the frame's key columns and the subscript of each. The readers of files do the rest."""

    def __init__(self, target: Target, frame: Frame, has_default: bool, warnings: dict[str, None]) -> None:
        self.target, self.frame, self.has_default, self.warnings = target, frame, has_default, warnings
        self.subscripts, self.dimension = target.subscripts, target.over.dimension
        self.titles = [frames.title_text(title) for title, _ in frame.columns]
        has_own_column = cells.folded(target.name) in map(cells.folded, self.titles)
        self.is_long = has_own_column and not self.subscripts[-1].has(target.name)

    @cached_property
    def columns(self) -> list[Column]:
        """With the index before them, if that holds keys."""
        index = self.frame.index if self._index_holds_keys() else []
        return frames.with_index(index, self.frame.columns, Wanted())

    @cached_property
    def sheet(self) -> Sheet:
        return frames.sheet_of(self.target.name, self.columns, self.target.where, self.warnings)

    def values(self) -> Values:
        name, where = self.target.name, self.target.where
        if not self.titles:
            raise self.target.error(
                "is a frame with no columns", "give it key columns and a column of values"
            )
        if not self.is_long:
            values = self._without_row_labels()
            is_bare = values is None and self._has_no_titles() and len(self.columns) == len(self.titles)
            if is_bare and self._has_key_columns():
                return self._keys_or_cross_table()
            return self._without_own_column() if values is None else values
        column = self.sheet.find(name, where)
        others = [k for k in range(len(self.columns)) if k != column]
        if len(others) < self.dimension:
            hint = "give it a column, or a named index level, for each subscript"
            raise ModelError(f"the frame for '{name}' needs its key columns before its values", where, hint)
        return self._long(self._key_columns(others), column)

    def _key_columns(self, columns: list[int]) -> list[int]:
        """Of a long frame. `reset_index` leaves a first column that may hold keys, or only the old row numbers."""
        first, *others = columns
        if len(others) < self.dimension or not key_columns.numbers_rows(self.sheet, first):
            return self._arranged(columns)
        numbers = self._labels(first)
        if not any(all(map(each.has, numbers)) for each in self.subscripts):
            return self._arranged(others)
        keys = self._arranged(columns)
        if keys[0] == first and not named([self.sheet.header[first]], self.subscripts):
            spare = [k for k in others if k not in keys and self.sheet.texts(k) != self.sheet.texts(first)]
            if any(all(map(self.subscripts[0].has, self._labels(k))) for k in spare):
                self.sheet.warn(0, first, key_columns.MAY_NUMBER)
        return keys

    def _has_no_titles(self) -> bool:
        """Whether the columns have only the 0, 1, 2, ... that pandas gives a list of tuples."""
        return [title for title, _ in self.frame.columns] == list(range(len(self.titles)))

    def _keys_or_cross_table(self) -> Values:
        """Each row could be an element and its value. Yet the numbers of the columns could be labels too."""
        *keys, last = every = range(self.dimension + 1)
        if self.dimension > 1 and all(map(self.subscripts[-1].has, self.titles[-2:])):
            with suppress(ModelError):
                values = self._either(list(every), self.dimension - 1)
                cause = "the column is read as values of a cross-table, but could hold keys"
                self.sheet.warn(0, keys[-1], f"{cause}; if so, name the last column '{self.target.name}'")
                return values
        return self._long(keys, last) if self.dimension > 1 else self._either(list(every), 1)

    def _without_own_column(self) -> Values:
        header, dimension = self.sheet.header, self.dimension
        every, levels = range(len(header)), len(header) - len(self.titles)
        unlabelled = [k for k in every if k < levels or not self._is_label(header[k])]
        keys = list(named([header[k] if k in unlabelled else "" for k in every], self.subscripts).values())
        rest = [k for k in every if k not in keys]
        if len(keys) == dimension and len(rest) > 1:  # As in a result's own frames.
            rest = [k for k in rest if header[k] == "value"]
        if len(keys) == dimension and len(rest) == 1:
            if dimension == 1:
                return self._either([*keys, *rest], 1)
            return self._long(self._arranged(sorted(keys)), rest[0])
        if len(unlabelled) == dimension - 1 and all(
            any(map(self._is_label, self._labels(k))) for k in unlabelled
        ):
            keys = unlabelled
        order = sorted(every, key=lambda k: k >= levels and k not in keys)
        if dimension == 1 or len(order) < dimension:
            return self._either(order, 1)
        if len(order) == dimension + 1 and set(order[dimension - 1 :]) <= set(unlabelled):
            return self._either([*self._arranged(order[:-1]), order[-1]], dimension)
        down, across = order[: dimension - 1], order[dimension - 1 :]
        if not levels and self._has_no_titles():  # Numbers that nobody chose are no reason to transpose.
            return self._either(order, len(down))
        names = [*(header[k] for k in down), frames.title_text(self.frame.across)]
        labels = [*map(self._labels, down), [header[k] for k in across]]
        axis_of = arranged(names, labels.__getitem__, self.subscripts)
        return self._either(order, len(down), np.argsort(axis_of).tolist())

    @cached_property
    def _folded_keys(self) -> set[str]:
        return {cells.folded(key) for each in self.subscripts for key in each.keys}

    def _is_label(self, title: str) -> bool:
        """Of the titles that match a key only loosely, as headers may, those that name a subscript are names."""
        if any(each.has(title) for each in self.subscripts):
            return True
        return not named([title], self.subscripts) and cells.whole(cells.folded(title)) in self._folded_keys

    def _without_row_labels(self) -> Values | None:
        """A frame of values alone, whose rows are in the order of a set. None if it is not one."""
        target, shape, (height, width) = self.target, self.target.over.shape, self.frame.shape
        if self.frame.index and not foreign.counts_rows(self.frame.index[0][1]):
            return None
        columns = [column for _, column in self.frame.columns]
        labelled = any(all(map(each.has, self.titles)) for each in self.subscripts)
        if labelled and self.dimension == height == 1 and width > 1 and not self._has_no_titles():
            row = [foreign.items(column)[0] for column in columns]
            return given.labelled_values(target, [Axis("", self.titles)], row)
        if shape != (height, width) and not (labelled and shape == (width, height)):
            return None
        if self.frame.index:
            if any(all(map(each.has, map(str, range(height)))) for each in self.subscripts):
                return None
            if labelled or (self._is_numeric() and not self._has_key_columns() and not self._has_row_keys()):
                raise target.error("is a frame whose rows have no labels", given.UNLABELLED)
            return None
        if labelled:
            return given.labelled_values(target, *given.frame_entries(target, self.frame))
        if (
            any(map(self._is_label, self.titles))
            or named(self.titles, self.subscripts)
            or not self._is_numeric()
        ):
            return None
        if self._has_key_columns() and self.titles != [f"column_{k}" for k in range(width)]:
            hint = f"name its last column '{target.name}', or pass '.to_numpy()' for a matrix"
            raise target.error("could be a matrix, or keys and a column of values", hint)
        return given.given_values(target, list(zip(*map(foreign.items, columns), strict=True)))

    def _is_numeric(self) -> bool:
        top = [foreign.scalar(each) for _, column in self.frame.columns for each in foreign.items(column[:1])]
        return not any(isinstance(each, str) or foreign.is_time(each) for each in top)

    def _has_row_keys(self) -> bool:
        """Whether the first column has a name of its own, and so may hold the row labels of a cross-table."""
        return isinstance(self.frame.columns[0][0], str) and not self._is_label(self.titles[0])

    def _has_key_columns(self) -> bool:
        """Whether each row could be an element of its own and then a value."""
        if len(self.titles) != self.dimension + 1:
            return False
        keys = [foreign.texts(foreign.items(column)) for _, column in self.frame.columns[:-1]]
        once = len(set(zip(*keys, strict=True))) == len(keys[0])
        return once and all(all(map(each.has, key)) for each, key in zip(self.subscripts, keys, strict=True))

    def _index_holds_keys(self) -> bool:
        if not self.frame.numbers_rows or len(self.titles) == 1:
            return True
        if self.is_long:
            return False
        if all(map(self.subscripts[-1].has, self.titles)):
            is_tall = self.dimension > 1 and self.frame.shape[0] > len(self.subscripts[0].keys)
            return not (is_tall and self._has_no_titles() and self._has_key_columns())
        numbered = self.titles == list(map(str, range(len(self.titles))))
        has_labels = not foreign.counts_rows(self.frame.index[0][1])
        return self.dimension > 1 and has_labels and not numbered and not self._has_row_keys()

    def _labels(self, column: int) -> list[str]:
        met = distinct(self.sheet.columns[column])[0]
        if self.sheet.is_stored(column) and set(map(type, met)) == {int}:
            return list(map(str, met))
        return foreign.texts(met, lambda each: cells.whole(cells.cell(each)))

    def _arranged(self, columns: list[int]) -> list[int]:
        """Of these columns, the one for each subscript."""
        names, labels = [self.sheet.header[k] for k in columns], cache(lambda k: self._labels(columns[k]))
        return [columns[k] for k in arranged(names, labels, self.subscripts)]

    def _long(self, keys: list[int], column: int) -> Values:
        sheet, text = self._selected([*keys, column], self.subscripts)
        return long_tables.long_table(self.target.name, sheet, self._over(()), self.target.table, True, text)

    def _either(self, order: list[int], count: int, taken: Sequence[int] = ()) -> Values:
        """The first `count` columns hold keys. `taken` has the subscript of each, and last that of the headers."""
        target, subscripts = self.target, [self.subscripts[k] for k in taken] or self.subscripts
        sheet, text = self._selected(order, subscripts[:count])
        if count < self.dimension:
            sheet = replace(
                sheet, header=[*sheet.header[:count], *map(subscripts[-1].key, sheet.header[count:])]
            )
        over = self._over(taken)
        return long_tables.either_layout(
            target.name, sheet, over, target.table, self.has_default, text, headed=True
        )

    def _over(self, taken: Sequence[int]) -> Indexing:
        """The same elements with their parts in this order, and with no names by which to match columns again."""
        over = self.target.over
        if list(taken) == sorted(taken):
            return Indexing(tuple(Set("", factor.keys) for factor in over.factors))
        return Indexing((Set("", tuple(map(over.keys.__getitem__, taken))),))

    def _selected(self, order: list[int], subscripts: Sequence[Subscript]) -> tuple[Sheet, bool]:
        """These columns, of which the first hold keys of these subscripts; and whether the values are text."""
        sheet, last = self.sheet, order[-1]
        written = [] if sheet.is_stored(last) else list(filter(None, dict.fromkeys(sheet.texts(last))))
        text = not all(isinstance(each, cells.Exact) for each in written) and self.target.takes_text()
        text = given.are_words(written) if text is None else text
        keys = [self._keys(k, subscript) for k, subscript in zip(order, subscripts, strict=False)]
        columns = [*keys, *(sheet.columns[k] for k in order[len(keys) :])]
        return replace(sheet, header=[sheet.header[k] for k in order], columns=columns), text

    def _keys(self, column: int, subscript: Subscript) -> Any:
        """Times with a zone may be spelt in another zone than the set's."""
        first = dates.exact(self.sheet.text(0, column)) if len(self.sheet.lines) else None
        if getattr(first, "tzinfo", None):
            return list(map(cache(subscript.key), self.sheet.texts(column)))
        return self.sheet.columns[column]
