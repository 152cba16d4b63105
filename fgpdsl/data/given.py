"""Values given from Python or with `--set`, to sets and parameter arrays."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np

from fgpdsl.data.cells import is_missing, key_text
from fgpdsl.errors import ModelError, Span, counted
from fgpdsl.ir.arrays import Floats, Ints
from fgpdsl.ir.keys import KeyTable
from fgpdsl.ir.sets import Indexing, Set


def given_set(name: str, value: Any, table: KeyTable, where: Span) -> Set:
    if isinstance(value, str) or not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0:
        raise ModelError(f"'{name}' is a set, so its data must be a list of keys", where)
    if hasattr(value, "columns"):  # A frame has one element in each row.
        frame: Any = value
        value = list(frame.itertuples(index=False) if hasattr(frame, "index") else frame.iter_rows())
    elements = sorted(value, key=_natural) if isinstance(value, set | frozenset) else list(value)
    return Set(name, _keys(name, elements, table, where) or (np.zeros(0, np.int64),))


def given_values(name: str, value: Any, indexing: Indexing, table: KeyTable, where: Span) -> Floats:
    """One number for all elements, nested lists in the sets' order, or a mapping. Absent values are NaN."""
    if hasattr(value, "items") and indexing.dimension:
        pairs = _flattened(value)
        values = np.full(indexing.size, np.nan)
        if pairs:
            keys = _keys(name, [key for key, _ in pairs], table, where)
            if len(keys) != indexing.dimension:
                raise ModelError(f"each key of '{name}' needs {counted(indexing.dimension, 'part')}", where)
            position = indexing.find(keys)
            if (position < 0).any():
                key = table.spell(keys, int(position.argmin()))
                raise ModelError(f"the data for '{name}' has the key {key}, which is not in its set", where)
            if len(np.unique(position)) < len(position):
                raise ModelError(f"the data for '{name}' has a key twice", where)
            values[position] = _numbers(name, [number for _, number in pairs], [(len(pairs),)], where)
        return values
    return np.full(indexing.size, _numbers(name, value, [indexing.shape, ()], where).ravel())


def _numbers(name: str, value: Any, shapes: list[tuple[int, ...]], where: Span) -> Floats:
    try:
        array = np.array(value, np.float64)
    except (TypeError, ValueError, OverflowError):
        raise ModelError(f"the data for '{name}' is not made of numbers alone", where) from None
    if array.shape not in shapes:
        wanted, found = (" by ".join(map(str, shape)) or "1" for shape in (shapes[0], array.shape))
        raise ModelError(f"'{name}' takes {wanted} values, but its data has {found}", where)
    return array


def _flattened(mapping: Any, prefix: tuple[Any, ...] = ()) -> list[tuple[tuple[Any, ...], Any]]:
    pairs = []
    for key, value in mapping.items():
        path = prefix + (key if isinstance(key, tuple) else (key,))
        pairs += _flattened(value, path) if hasattr(value, "items") else [(path, value)]
    return pairs


def _keys(name: str, elements: list[Any], table: KeyTable, where: Span) -> tuple[Ints, ...]:
    tuples = [tuple(key) if isinstance(key, tuple | list | np.ndarray) else (key,) for key in elements]
    if len(set(map(len, tuples))) > 1:
        raise ModelError(f"the keys given for '{name}' differ in their number of parts", where)
    if any(type(part) not in (str, int) and is_missing(part) for key in tuples for part in key):
        raise ModelError(f"the data for '{name}' has a blank key", where)
    return tuple(table.encode(list(map(key_text, part))) for part in zip(*tuples, strict=True))


def _natural(key: Any) -> tuple[float, str]:
    """Python's sets have no order, and the output must be the same on every run."""
    return float(key) if isinstance(key, numbers.Real) else np.inf, str(key)
