"""Tables given from Python: data frames, dicts of columns, and lists of records."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fgpdsl.data import cells, foreign
from fgpdsl.data.foreign import Column, Frame
from fgpdsl.data.forks import polars_can_compute
from fgpdsl.data.layout import Wanted
from fgpdsl.data.sheet import Sheet
from fgpdsl.errors import ModelError, Span, counted

if TYPE_CHECKING:
    import polars

_LONG = 20_000
"""From this many rows on, Polars repays the time that it takes to import."""

_Row = tuple[str, ...]
"""The label of a row, in as many parts as it has."""


def given_columns(name: str, value: Any, wanted: Wanted, where: Span) -> list[Column]:
    """Those of what is given for a `table` statement. Empty if that is no table."""
    if foreign.is_frame(value):
        frame = foreign.frame(value)
        return with_index([] if frame.numbers_rows else frame.index, frame.columns, wanted)
    if foreign.is_mapping(value) and all(map(_is_column, value.values())):
        return _aligned(name, value, wanted, where)
    return record_columns(value)


def given_sheet(name: str, value: Any, wanted: Wanted, where: Span, warnings: dict[str, None]) -> Sheet:
    """The rows of a `table` statement."""
    if not (columns := given_columns(name, value, wanted, where)):
        message = f"'{name}' is read from a table, so data can replace only its columns or the whole table"
        raise ModelError(message, where, "give a data frame, a dict of columns or a list of dicts")
    return sheet_of(name, columns, where, warnings)


def sheet_of(name: str, columns: list[Column], where: Span, warnings: dict[str, None]) -> Sheet:
    header, texts = [title_text(title) for title, _ in columns], [_cells(column) for _, column in columns]
    for title, column in zip(header, texts, strict=True):
        if len(column) != len(texts[0]):
            hint = f"'{header[0]}' has {counted(len(texts[0]), 'value')}, and '{title}' has {len(column):,}"
            raise ModelError(f"the columns given for '{name}' differ in length", where, hint)
    return Sheet(name, where, header, texts, range(1, len(texts[0]) + 1), in_file=False, warnings=warnings)


def title_text(title: Any) -> str:
    """The levels of a header are joined by spaces."""
    return " ".join(foreign.texts(title if isinstance(title, tuple) else [title])).strip()


def _cells(column: Any) -> Sequence[str] | polars.Series:
    """A long column of numbers alone, or of text alone, stays whole."""
    if len(column) >= _LONG and polars_can_compute() and (series := _series(column)) is not None:
        return series
    return foreign.texts(foreign.items(column), cells.cell)


def _series(column: Any) -> polars.Series | None:
    import polars

    if not foreign.is_from(column, "polars"):
        kind = getattr(column, "dtype", None)
        if isinstance(kind, np.dtype) and kind.kind in "iuf" and not foreign.is_masked(column):
            column = np.asarray(column, f"{kind.kind}8")
        else:
            if foreign.is_from(column, "pandas"):
                column = np.where(column.isna(), np.array(None), np.asarray(column.astype(object)))
            column = foreign.items(column)
            if set(map(type, column)) - {type(None)} not in ({str}, {int}, {float}):
                return None
        try:
            column = polars.Series(column)
        except (TypeError, OverflowError, UnicodeError):
            return None
    series: polars.Series = column.alias("")  # Polars would read a name such as `*` as a pattern.
    if series.dtype in (polars.String, polars.Categorical, polars.Enum, polars.Date):
        return series.cast(polars.String).str.normalize("NFC")
    return series.fill_nan(None) if series.dtype.is_float() else series if series.dtype.is_integer() else None


def _is_column(value: Any) -> bool:
    if isinstance(value, np.matrix):
        return 1 in value.shape
    return foreign.is_mapping(value) or (foreign.is_array(value) and getattr(value, "ndim", 1) == 1)


def record_columns(value: Any) -> list[Column]:
    """Those of a structured array, or of a list of dicts, named tuples or series. Empty for anything else."""
    if isinstance(value, np.ndarray) and value.dtype.names and value.ndim == 1:
        return [(title, value[title]) for title in value.dtype.names]
    if not isinstance(value, list | tuple) or not value or _record(value[0]) is None:
        return []
    rows = [record for row in value if (record := row if type(row) is dict else _record(row)) is not None]
    titles = dict.fromkeys(title for row in rows for title in row) if len(rows) == len(value) else {}
    return [(title, [row.get(title) for row in rows]) for title in titles]


def _record(row: Any) -> dict[Any, Any] | None:
    if isinstance(row, tuple) and hasattr(row, "_fields"):
        return dict(zip(row._fields, row, strict=True))
    return dict(row.items()) if foreign.is_mapping(row) or foreign.is_series(row) else None


def with_index(index: list[Column], columns: list[Column], wanted: Wanted) -> list[Column]:
    """Row labels before the columns. Levels with no name are the key columns that are missing, if they are as many."""
    own = {title_text(title): column for title, column in columns}
    index = [
        (name, level)
        for name, level in index
        if name is None
        or title_text(name) not in own
        or foreign.items(level) != foreign.items(own[title_text(name)])
    ]
    titles = {cells.folded(title_text(title)) for title, _ in index + columns}
    missing = [key for key in wanted.keys if cells.folded(key) not in titles]
    if len(missing) == sum(name is None for name, _ in index):
        index = [(missing.pop(0) if name is None else name, level) for name, level in index]
    return index + columns


def _aligned(name: str, value: Mapping[Any, Any], wanted: Wanted, where: Span) -> list[Column]:
    """A dict of columns. Those that have labels, as series and dicts do, are matched by them."""
    columns: dict[Any, Any] = {
        title: np.asarray(column).ravel() if isinstance(column, np.matrix) else foreign.as_series(column)
        for title, column in value.items()
    }
    if (
        columns
        and all(map(_has_labels, columns.values()))
        and not wanted.found_in(list(map(title_text, columns)))
    ):
        rows = record_columns(list(columns.values()))  # A dict of rows, by key.
        keys = [key if isinstance(key, tuple) else (key,) for key in columns]
        if rows and len(set(map(len, keys))) == 1:
            return with_index([(None, part) for part in zip(*keys, strict=True)], rows, wanted)
    labelled = {title: column for title, column in columns.items() if _has_labels(column)}
    first = next(iter(labelled.values()), None)
    if first is None:
        return list(columns.items())
    if len(labelled) == len(columns) and all(_same_index(first, each) for each in labelled.values()):
        frame = Frame(list(columns.items()), foreign.levels(first.index))
        return with_index([] if frame.numbers_rows else frame.index, frame.columns, wanted)
    return _Alignment(name, columns, wanted, where).columns()


def _has_labels(column: Any) -> bool:
    return foreign.is_series(column) or foreign.is_mapping(column)


def _same_index(one: Any, other: Any) -> bool:
    both = foreign.is_series(one) and foreign.is_series(other)
    return bool(both and one.index.names == other.index.names and one.index.equals(other.index))


class _Alignment:
    """Lines up columns whose labels differ: on the key columns if those are given, and else on all the labels."""

    def __init__(self, name: str, columns: dict[Any, Any], wanted: Wanted, where: Span) -> None:
        self.name, self.given, self.wanted, self.where = name, columns, wanted, where
        by_header = {cells.folded(title_text(title)): title for title in columns}
        self.keys = [by_header[key] for key in map(cells.folded, wanted.keys) if key in by_header]
        self.labelled = {title: self._by_label(title) for title in columns if _has_labels(columns[title])}

    def columns(self) -> list[Column]:
        if len(self.keys) < len(self.wanted.keys):
            if all(map(self._counts, self.labelled)):
                return list(self.given.items())
            rows = list(dict.fromkeys(row for column in self.labelled.values() for row in column))
            if len(set(map(len, rows))) > 1:
                raise ModelError(
                    f"the keys given for '{self.name}' differ in their number of parts", self.where
                )
            names = self._names(next(iter(self.labelled)))
            index = [(names[k] if names else None, part) for k, part in enumerate(zip(*rows, strict=True))]
            return with_index(index, [(title, self._along(title, rows)) for title in self.given], self.wanted)
        index_rows = next((list(self.labelled[key]) for key in self.keys if key in self.labelled), [])
        found = {key: self._values(key, [index_rows]) for key in self.keys}
        spelt = (foreign.texts(column) for column in found.values())
        key_rows = list(zip(*spelt, strict=False))
        for title in self.given.keys() - found.keys():
            by_key = title in self.labelled and self.wanted.found_in(self._names(title))
            choices = [key_rows, index_rows] if by_key else [index_rows, key_rows]
            found[title] = self._values(title, [index_rows] if self._counts(title) else choices)
        return [(title, found[title]) for title in self.given]

    def _values(self, title: Any, choices: list[list[_Row]]) -> list[Any]:
        """Along the first choice of rows that has all of the column's labels."""
        if title not in self.labelled:
            return foreign.items(self.given[title])
        for rows in choices:
            if self.labelled[title].keys() <= set(rows):
                return self._along(title, rows)
        if self._is_numbered(title) and not any(key in self.labelled for key in self.keys):
            return foreign.items(self.given[title])
        row = next(row for row in self.labelled[title] if row not in choices[-1])
        cause = f"has the label '{', '.join(row)}', which no row has"
        raise self._error(title, cause, "correct the label, or pass '.to_numpy()' to match by position")

    def _along(self, title: Any, rows: list[_Row]) -> list[Any]:
        if title in self.labelled:
            return list(map(self.labelled[title].get, rows))
        if all(list(column) == rows for column in self.labelled.values()):
            return foreign.items(self.given[title])
        raise self._error(title, "has no labels, and those of the others differ", "give it as a dict by key")

    def _by_label(self, title: Any) -> dict[_Row, Any]:
        pairs = list(self.given[title].items())
        keys = [key if isinstance(key, tuple) else (key,) for key, _ in pairs]
        if len(set(map(len, keys))) > 1:
            raise self._error(title, "has labels that differ in their number of parts")
        parts = [foreign.texts(part) for part in zip(*keys, strict=True)]
        if parts and (names := self._names(title)):
            parts = [parts[self._own_names(title).index(name)] for name in names]
        found = dict(zip(zip(*parts, strict=True), (each for _, each in pairs), strict=True))
        if len(found) < len(pairs):
            raise self._error(
                title, "has a label twice", "keep one, or pass '.to_numpy()' to match by position"
            )
        return found

    def _own_names(self, title: Any) -> list[str]:
        column = self.given[title]
        return list(map(title_text, column.index.names)) if foreign.is_series(column) else []

    def _names(self, title: Any) -> list[str]:
        """Those of the column's levels, in the order of the table's keys. Empty unless each has its own."""
        names, keys = self._own_names(title), list(map(cells.folded, self.wanted.keys))
        if not all(names) or len(set(names)) < len(names):
            return []
        if set(map(cells.folded, names)) != set(keys):
            return sorted(names)
        return sorted(names, key=lambda name: keys.index(cells.folded(name)))

    def _is_numbered(self, title: Any) -> bool:
        column = self.given[title]
        return foreign.is_series(column) and Frame([], foreign.levels(column.index)).numbers_rows

    def _counts(self, title: Any) -> bool:
        return foreign.is_series(self.given[title]) and foreign.counts_rows(self.given[title].index)

    def _error(self, title: Any, cause: str, hint: str = "") -> ModelError:
        return ModelError(
            f"the column '{title_text(title)}' given for '{self.name}' {cause}", self.where, hint
        )
