"""Whatever Python passed as data, as valid JSON that is the same on every run."""

from __future__ import annotations

import datetime
import hashlib
import json
import math
from collections.abc import Iterable, Iterator
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from fgpdsl.data import foreign

_TIMES = np.datetime64 | np.timedelta64 | datetime.date | datetime.timedelta
_MOST_SHOWN = 24
"""Up to this many entries are kept as they are. More would bury the rest of a result."""


def plain(value: Any) -> Any:
    """Infinities, NaN and dates become text. A mapping's keys are spelt as in a result's subscripts."""
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, float):
        return _number(float(value))
    if isinstance(value, _TIMES):
        return str(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real | Decimal):
        return _number(float(value))
    value = foreign.unwrapped(value)
    if foreign.is_frame(value):
        parts = foreign.frame(value)
        return {_spelt(title): plain(foreign.items(column)) for title, column in parts.index + parts.columns}
    if foreign.is_mapping(value) or foreign.is_series(value):
        return {_spelt(key): plain(each) for key, each in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(map(plain, value), key=repr)
    if foreign.is_array(value):
        return [plain(each) for each in foreign.items(value)]
    if isinstance(value, np.void):
        return plain(value.item())
    if (single := foreign.scalar(value)) is not value and not isinstance(single, bytes):
        return plain(single)
    if isinstance(value, Iterable):
        return [plain(each) for each in value]
    text = str(value)
    return type(value).__name__ if text == object.__repr__(value) else text  # That text holds an address.


def _number(number: float) -> float | str:
    if not math.isfinite(number):
        return str(number)
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def summarised(value: Any) -> dict[str, Any]:
    """`value` if it is small. For a frame or anything large, its `shape` and `sha256`."""
    if foreign.is_frame(value):
        parts = foreign.frame(value)
        index = [value.index] if hasattr(type(value), "iloc") else [level for _, level in parts.index]
        names, columns = [title for title, _ in parts.columns], [column for _, column in parts.columns]
        return _hashed(parts.shape, [names, *index, *columns])
    if foreign.is_from(value, "xarray") and foreign.is_array(value) and value.size > _MOST_SHOWN:
        coords = getattr(value, "coords", {})
        return _hashed(value.shape, [[*value.dims, *coords], *coords.values(), value])
    if foreign.is_series(value) and value.size > _MOST_SHOWN:
        return _hashed(value.shape, [value.index, value])
    if isinstance(value, np.ndarray) and value.size > _MOST_SHOWN:
        return _hashed(value.shape, [value])
    content = plain(value)
    if sum(1 for _ in zip(range(_MOST_SHOWN + 1), _leaves(content), strict=False)) <= _MOST_SHOWN:
        return {"value": content}
    shape, first = [], content
    while isinstance(first, list | dict) and first:
        shape.append(len(first))
        first = first[0] if isinstance(first, list) else next(iter(first.values()))
    return {"shape": shape, "sha256": hashlib.sha256(json.dumps(content).encode()).hexdigest()}


def _spelt(key: Any) -> str:
    return ",".join(str(plain(part)) for part in (key if isinstance(key, tuple) else (key,)))


def _leaves(content: Any) -> Iterator[Any]:
    if isinstance(content, list | dict):
        for each in content.values() if isinstance(content, dict) else content:
            yield from _leaves(each)
    else:
        yield content


def _hashed(shape: Iterable[int], columns: Iterable[Any]) -> dict[str, Any]:
    sizes = list(map(int, shape))
    digest = hashlib.sha256(repr(sizes).encode())
    for column in columns:
        if foreign.is_masked(column) or foreign.is_from(column, "pyarrow"):
            column = foreign.items(column)
        array = np.asarray(column, object if isinstance(column, list) else None)
        if array.dtype.kind in "biuf":
            digest.update(np.ascontiguousarray(array, "<f8").tobytes())
        else:
            digest.update(json.dumps(array.ravel().tolist(), default=plain).encode())
    return {"shape": sizes, "sha256": digest.hexdigest()}
