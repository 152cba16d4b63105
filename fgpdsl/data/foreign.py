"""Objects of NumPy, pandas, Polars, Arrow and xarray as plain values, lists and columns.

None of those libraries is imported. An object is known by its class, never by its own attributes, since pandas and
xarray answer for any attribute that is one of their labels.
"""

from __future__ import annotations

import datetime
import numbers
from collections.abc import Callable, Iterable, Mapping, MappingView, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np

from fgpdsl.data import cells
from fgpdsl.data.forks import polars_can_compute
from fgpdsl.errors import ModelError

_PLAIN = frozenset({str, int, bool, type(None)})
_STANDARD = float | datetime.date | datetime.time | datetime.timedelta

Column = tuple[Any, Any]
"""A title and its values."""


@cache
def _libraries(kind: type) -> frozenset[str]:
    return frozenset(base.__module__.partition(".")[0] for base in kind.__mro__)


def is_from(value: Any, library: str) -> bool:
    return library in _libraries(value.__class__)


@cache
def _attributes(kind: type) -> frozenset[str]:
    return frozenset(dir(kind))


def _has(value: Any, attribute: str) -> bool:
    return attribute in _attributes(value.__class__)


def is_frame(value: Any) -> bool:
    if is_from(value, "xarray"):
        return _has(value, "data_vars")
    return _has(value, "columns") and (_has(value, "shape") or _has(value, "collect"))


def is_series(value: Any) -> bool:
    """Whether it is a pandas series, whose values have labels."""
    return _has(value, "iloc") and not is_frame(value)


def is_mapping(value: Any) -> bool:
    return _has(value, "items") and not (_has(value, "iloc") or _has(value, "toarray") or is_frame(value))


def is_array(value: Any) -> bool:
    """Whether it holds values in an order."""
    if isinstance(value, str | bytes | bytearray | np.generic) or is_frame(value) or is_mapping(value):
        return False
    if _has(value, "__array__") or _has(value, "toarray"):
        return bool(getattr(value, "ndim", 1))
    return isinstance(value, Sequence | MappingView)


def is_masked(value: Any) -> bool:
    return isinstance(value, np.ndarray) and _has(value, "mask")


def as_series(column: Any) -> Any:
    """An xarray of one dimension as a pandas series, which keeps its labels. Any other column as it is."""
    if not (is_from(column, "xarray") and _has(column, "to_pandas")):
        return column
    return column.to_pandas() if column.dims[0] in column.indexes else column.to_pandas().rename_axis(None)


def counts_rows(index: Any) -> bool:
    """Whether a pandas index is the 0, 1, 2, ... that pandas gives rows with no labels."""
    return type(index).__name__ == "RangeIndex" and index.name is None and (index.start, index.step) == (0, 1)


def items(array: Any) -> list[Any]:
    """Along the first axis. Unlike `tolist`, this never turns a date or a duration into a count of nanoseconds."""
    if is_from(array, "pyarrow"):
        return list(array.to_pylist())
    if is_from(array, "polars"):
        return list(array.to_list())
    if is_from(array, "xarray"):
        array = as_series(array) if array.ndim == 1 else array.values
    if is_from(array, "pandas"):
        return list(array.tolist())
    if _has(array, "toarray"):
        array = array.toarray()
    if not _has(array, "__array__"):
        return list(array)
    array = np.ma.array(np.asarray(array), mask=array.mask) if is_masked(array) else np.asarray(array)
    if array.dtype.names and array.ndim == 1:
        return list(zip(*(items(array[name]) for name in array.dtype.names), strict=True))
    return list(array.tolist() if array.dtype.kind in "biufU" else array)


def scalar(value: Any) -> Any:
    """One value in Python's own types, with None for each library's way to say that it is missing."""
    if type(value) in _PLAIN:
        return value
    if isinstance(value, _STANDARD):  # NaN and pandas' NaT are among these.
        return None if value != value else value
    if isinstance(value, np.generic) and value.dtype.kind in "biuU":
        return value.item()
    if is_from(value, "pyarrow") and _has(value, "as_py"):
        return scalar(value.as_py())
    if is_array(value) or is_frame(value) or is_mapping(value):
        return value
    if is_masked(value) and value.mask.any():
        return None
    if _has(value, "__array__") and not isinstance(value, np.generic):
        return scalar(np.asarray(value)[()])
    if isinstance(value, Decimal):
        if value.is_nan():
            return None
        return int(value) if value.is_finite() and value == int(value) else float(value)
    if isinstance(value, np.timedelta64):  # NumPy counts it among the integers.
        if np.datetime_data(value.dtype)[0] in ("Y", "M", "generic") and not np.isnat(value):
            return str(value)
        return value.astype("timedelta64[us]").item()
    if cells.is_missing(value):
        return None
    if isinstance(value, bytes | bytearray):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return bytes(value)
    return value


def is_time(value: Any) -> bool:
    """Whether a `scalar` is a date, a time, a duration or a period, all of which are text in a model."""
    kinds = datetime.date | datetime.time | datetime.timedelta | np.datetime64
    return isinstance(value, kinds) or type(value).__name__ in ("Period", "Interval")


def _text(value: Any, spell: Callable[[Any], str]) -> str:
    if isinstance(value, _STANDARD) and value == value:
        return spell(value)
    if isinstance(value, Decimal) and not value.is_nan():
        return spell(value)
    if (value := scalar(value)) is None:
        return ""
    if isinstance(value, str | numbers.Real) or is_time(value):
        return spell(value)
    if isinstance(value, bytes):
        return cells.Broken(f"{value[:20]!r} is not text in UTF-8, so decode it first")
    if isinstance(value, tuple):
        return str(tuple(part.item() if isinstance(part, np.number | np.str_) else part for part in value))
    # A class with no text of its own would be spelt by its address in memory.
    nameless = all(getattr(type(value), each) is getattr(object, each) for each in ("__str__", "__repr__"))
    if (
        nameless
        or is_array(value)
        or is_frame(value)
        or isinstance(value, Mapping | set | frozenset | complex)
    ):
        return cells.Broken(
            f"a value of the type {type(value).__name__} is neither a number, text nor a date"
        )
    return spell(value)


def texts(values: Iterable[Any], spell: Callable[[Any], str] = cells.key_text) -> list[str]:
    """As keys or cells. A missing value is empty, and one that cannot be spelt is `Broken`."""
    return [spell(each) if type(each) in (str, int) else _text(each, spell) for each in values]


@dataclass(frozen=True, eq=False)
class Frame:
    """A data frame of any library."""

    columns: list[Column]
    index: list[Column] = field(default_factory=list)
    """The levels of the row labels."""
    across: Any = None
    """What the column labels are called."""

    @property
    def numbers_rows(self) -> bool:
        """An index of whole numbers with no name is what sorting or filtering leaves of the row numbers."""
        if len(self.index) != 1 or self.index[0][0] is not None:
            return False
        level = self.index[0][1]
        return bool(
            level.dtype.kind == "i" if is_from(level, "pandas") else str(level.type).startswith("int")
        )

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.columns[0][1]) if self.columns else 0, len(self.columns)


def levels(index: Any) -> list[Column]:
    """Those of a pandas index."""
    return [(name, index.get_level_values(k)) for k, name in enumerate(index.names)]


def frame(value: Any) -> Frame:
    """Columns are taken by their place, as Polars reads a name such as `*` as a pattern."""
    if is_from(value, "xarray"):
        unlabelled = [dim for dim in value.dims if dim not in value.indexes]
        value = value.to_dataframe().reset_index(unlabelled, drop=True)
    if _has(value, "iloc"):
        return Frame(list(value.items()), levels(value.index), value.columns.name)
    if is_from(value, "polars"):
        if _has(value, "collect") and not polars_can_compute():
            raise ModelError("Polars cannot collect a lazy frame after a fork", hint="collect it before")
        eager = value.collect() if _has(value, "collect") else value
        return Frame([(column.name, column) for column in eager.get_columns()])
    if is_from(value, "pyarrow"):
        return _arrow_frame(value)
    return Frame([(title, value[title]) for title in value.columns])


def _arrow_frame(table: Any) -> Frame:
    """A table that was made from a pandas frame has that frame's index in its last columns, or as a range."""
    made = table.schema.pandas_metadata or {}
    columns, index = list(zip(table.column_names, table.columns, strict=True)), list[Column]()
    for level in made.get("index_columns", ()):
        if isinstance(level, dict):
            rows = range(level["start"], level["stop"], level["step"])
            if level["name"] is not None and len(rows) == len(table):
                index.append((level["name"], rows))
        elif level in table.column_names:
            columns = [each for each in columns if each[0] != level]
            index.append((None if level.startswith("__index_level_") else level, table[level]))
    return Frame(columns, index, next((each["name"] for each in made.get("column_indexes", ())), None))


def unwrapped(value: Any) -> Any:
    """An object of Arrow or xarray, a sparse matrix or a lazy frame, as dicts and lists with all its content."""
    if is_frame(value):
        if _has(value, "shape") and not is_from(value, "pyarrow"):
            return value
        parts = frame(value)
        return {title: items(column) for title, column in parts.index + parts.columns}
    if is_from(value, "xarray") and _has(value, "coords") and value.ndim:
        coords = {name: items(each) for name, each in value.coords.items() if each.ndim}
        return {"dims": list(value.dims), "coords": coords, "values": value.values}
    if is_from(value, "xarray") or is_from(value, "pyarrow") or _has(value, "toarray"):
        return items(value) if is_array(value) else scalar(value)
    return value
