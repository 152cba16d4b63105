"""Values given from Python or with `--set`, to sets and parameter arrays."""

from __future__ import annotations

import numbers
from collections.abc import Callable, ItemsView, Iterable, Iterator, KeysView, Mapping, Sequence, ValuesView
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from fgpdsl.data import foreign
from fgpdsl.data.cells import Broken, is_code, is_value, key_text
from fgpdsl.data.subscripts import Subscript, arranged, respelt
from fgpdsl.errors import Misfit, ModelError, Span, TextMisfit, counted, suggestion
from fgpdsl.ir.arrays import NO_INTS, Ints
from fgpdsl.ir.keys import ABSENT, Keys, KeyTable, Values, scattered
from fgpdsl.ir.sets import Indexing, Set

_SINGLE = frozenset({int, float, bool, str, type(None)})
"""Types that hold no further values, so that a long list of them needs no look at each."""
_SUGGESTED = 10_000
"""The keys among which a misspelt one is looked for. More would delay the error."""
UNLABELLED = "give it the set's keys as its index, or pass '.to_numpy()' for values in the set's order"


def reusable(data: Mapping[str, Any]) -> dict[str, Any]:
    """With iterators and dict views as lists: a second binding would find one empty, and the other is not pickled."""

    def kept(value: Any) -> Any:
        if isinstance(value, Iterator | KeysView | ValuesView | ItemsView):
            return list(value)
        if isinstance(value, Mapping) and foreign.is_mapping(value):
            simple = set(map(type, value.values())) <= _SINGLE
            return dict(value) if simple else {key: kept(each) for key, each in value.items()}
        return value

    return {name: kept(value) for name, value in data.items()}


def given_set(name: str, value: Any, table: KeyTable, where: Span) -> tuple[Set, list[str]]:
    """The set, and what its data calls the parts of an element, if anything."""
    titles: Sequence[Any] = ()
    parts: list[Sequence[Any]]
    if foreign.is_frame(value):  # A frame has one element in each row.
        columns = foreign.frame(value).columns
        titles, parts = [title for title, _ in columns], [foreign.items(column) for _, column in columns]
    else:
        if foreign.is_from(value, "pandas") and hasattr(type(value), "nlevels"):
            titles = value.names
        elif isinstance(value, np.ndarray):
            titles = value.dtype.names or ()
        parts = _parts(name, _elements(name, value, where), where)
    keys = tuple(table.encode(_key_texts(name, part, where)) for part in parts)
    return Set(name, keys or (NO_INTS,)), foreign.texts(titles)


def _elements(name: str, value: Any, where: Span) -> list[Any]:
    if isinstance(value, set | frozenset):
        return sorted(value, key=_natural)
    if foreign.is_array(value):
        return foreign.items(value)
    if (
        isinstance(value, str | bytes | bytearray)
        or not isinstance(value, Iterable)
        or hasattr(value, "ndim")
    ):
        raise ModelError(f"'{name}' is a set, so its data must be a list of keys", where)
    return list(value)


def _natural(key: Any) -> tuple[float, str]:
    """Python's sets have no order, and the output must be the same on every run."""
    if hasattr(key := foreign.scalar(key), "total_seconds"):
        key = key.total_seconds()
    return float(key) if isinstance(key, numbers.Real) else np.inf, str(key)


def _parts(name: str, keys: list[Any], where: Span) -> list[Sequence[Any]]:
    """A column for each part of these keys."""
    if set(map(type, keys)) <= _SINGLE:
        return [keys] if keys else []
    tuples = [
        key if type(key) is tuple else foreign.items(key) if foreign.is_array(key) else (key,) for key in keys
    ]
    if len(set(map(len, tuples))) > 1:
        raise ModelError(f"the keys given for '{name}' differ in their number of parts", where)
    return list(zip(*tuples, strict=True))


def _key_texts(name: str, keys: Sequence[Any], where: Span) -> list[str]:
    texts = foreign.texts(keys)
    if "" in texts or Broken in set(map(type, texts)):
        for place, (key, text) in enumerate(zip(keys, texts, strict=True), 1):
            if isinstance(text, Broken):
                raise ModelError(f"the data for '{name}' has a bad key at place {place}: {text}", where)
            if not text and not isinstance(key, str):
                hint = f"fill in the key at place {place}, or leave it out"
                raise ModelError(f"the data for '{name}' has a blank key", where, hint)
    return texts


def varied(values: Any) -> list[Any]:
    """The values of a sweep's axis as numbers and text, with NaN for a missing one."""
    if isinstance(values, set | frozenset):
        values = sorted(values, key=_natural)
    found = list(map(foreign.scalar, foreign.items(values) if foreign.is_array(values) else values))
    if any(map(foreign.is_time, found)) and None not in found:
        return foreign.texts(found)
    return [np.nan if each is None else each for each in found]


TakesText = Callable[[], bool | None]
"""Whether the model declares a parameter as text, or None if it does not say. It is asked only of data with text."""


@dataclass(frozen=True, eq=False)
class Target:
    """The parameter that data is given for."""

    name: str
    over: Indexing
    table: KeyTable
    where: Span
    takes_text: TakesText
    aliases: Sequence[Sequence[str]] = ()
    """For each subscript, names for it that `over` does not know."""
    by_position: Callable[[Set], None] = lambda factor: None
    """Hears of each set in whose order values are taken."""

    @cached_property
    def subscripts(self) -> list[Subscript]:
        found: list[Subscript] = []
        for number, factor in enumerate(self.over.factors):
            for part, codes in enumerate(factor.keys):
                k = len(found)
                names = [*factor.columns[part : part + 1], *self.over.axes[k : k + 1]]
                names += self.aliases[k] if self.aliases else []
                names += [factor.name] if len(factor.keys) == 1 else []
                found.append(Subscript(names, codes, self.table, number))
        return found

    def error(self, rest: str, hint: str = "") -> ModelError:
        return ModelError(f"the data for '{self.name}' {rest}", self.where, hint)


@dataclass(frozen=True, eq=False)
class Axis:
    """One subscript of labelled data, with an entry for each value."""

    name: str
    entries: list[Any]
    """Keys as text; or along an axis with no labels, places from 0."""
    length: int | None = None
    """That of an axis with no labels."""


def given_values(target: Target, value: Any) -> Values:
    """One value for all elements, nested lists in the sets' order, or labelled data, which may leave some absent."""
    over = target.over
    if over.dimension and has_labels(value):
        return labelled_values(target, *_entries(target, value))
    array = _array(target, value)
    # A matrix has two axes, even where it is a row, a column or one number.
    if isinstance(value, np.matrix) and len(over.shape) < 2 and 1 in array.shape:
        array = array.ravel() if over.shape or array.size > 1 else array.reshape(())
    values = _values(target, array, np.arange(over.size) if array.shape == over.shape else NO_INTS)
    if array.shape not in (over.shape, ()):
        wanted, found = (" by ".join(map(str, shape)) or "1" for shape in (over.shape, array.shape))
        raise ModelError(f"'{target.name}' takes {wanted} values, but its data has {found}", target.where)
    for factor in over.factors if array.shape else ():
        target.by_position(factor)
    return scattered(values, np.arange(over.size), over.size)


def labelled_values(target: Target, axes: list[Axis], entries: list[Any]) -> Values:
    over, table = target.over, target.table
    if not entries:
        return np.full(over.size, np.nan)
    keys = _keys(target, axes)
    position = over.find(keys)
    if (position < 0).any():
        raise _unknown(target, keys, int(position.argmin()))
    if (counts := np.bincount(position)).max() > 1:
        key = table.spell(over.keys, int(counts.argmax()))
        raise target.error("has a key twice", f"keep one value for {key}")
    return scattered(_values(target, _array(target, entries), position), position, over.size)


def _keys(target: Target, axes: list[Axis]) -> list[Ints]:
    """The codes of each subscript. An axis with no labels runs through a whole set, which may be of tuples."""
    over, table, subscripts = target.over, target.table, target.subscripts
    if len(axes) == len(over.factors) != over.dimension:
        first = {each.factor: each for each in reversed(subscripts)}
        subscripts = [
            first[k] if len(factor.keys) == 1 else Subscript([factor.name], NO_INTS, table, k)
            for k, factor in enumerate(over.factors)
        ]

    @cache
    def labels(axis: int) -> set[str]:
        return set(axes[axis].entries) if axes[axis].length is None else set()

    keys: list[Ints] = []
    order = arranged([axis.name for axis in axes], labels, subscripts) if len(axes) == len(subscripts) else []
    for subscript, axis in zip(subscripts, map(axes.__getitem__, order), strict=False):
        factor = over.factors[subscript.factor]
        if axis.length is None:
            keys.append(respelt(table.encode(axis.entries), subscript.codes, table))
        elif axis.length == len(factor):
            target.by_position(factor)
            keys += [key[axis.entries] for key in factor.keys]
        else:
            along = f" along '{axis.name}'" if axis.name else ""
            found = f"has {counted(axis.length, 'value')} with no labels{along}"
            raise target.error(f"{found}, but '{factor.name or 'its set'}' has {len(factor)}", "label them")
    if len(keys) != over.dimension:
        raise ModelError(f"each key of '{target.name}' needs {counted(over.dimension, 'part')}", target.where)
    return keys


def _unknown(target: Target, keys: list[Ints], entry: int) -> ModelError:
    table, hint = target.table, ""
    for key, known in zip(keys, target.over.parts, strict=True):
        if key[entry] not in known:
            hint = suggestion(table.decode(key[[entry]])[0], table.decode(np.unique(known)[:_SUGGESTED]))
            if len(keys) == 1 and len(key) == len(known) and (key == 2 * np.arange(len(key))).all():
                hint = UNLABELLED
            break
    return target.error(f"has the key {table.spell(keys, entry)}, which is not in its set", hint)


def has_labels(value: Any, in_list: bool = False) -> bool:
    """A series in a list counts only if it was given labels, as the list is read by position."""
    if isinstance(value, list | tuple):
        return not set(map(type, value)) <= _SINGLE and any(has_labels(each, True) for each in value)
    if foreign.is_series(value):
        return not (in_list and foreign.counts_rows(value.index))
    if foreign.is_from(value, "xarray") and foreign.is_array(value):
        return True
    return foreign.is_mapping(value) or foreign.is_frame(value)


def _holds_values(value: Any) -> bool:
    return foreign.is_array(value) or foreign.is_mapping(value) or foreign.is_frame(value)


def _entries(target: Target, value: Any) -> tuple[list[Axis], list[Any]]:
    """Data of any depth as one list of values, and the axes that say where each belongs."""
    if foreign.is_mapping(value):
        pairs = _flattened(value)
        paths, inner = [path for path, _ in pairs], [each for _, each in pairs]
        if _any_holds_values(inner):
            return _nested(target, [_label_axes(target, [path]) for path in paths], inner)
        return _label_axes(target, paths), inner
    if foreign.is_frame(value):
        return frame_entries(target, value)
    if foreign.is_from(value, "xarray"):
        dimensions = [(_dimension(target, value, dim), value.sizes[dim]) for dim in value.dims]
        return _product(dimensions), foreign.items(value if value.ndim == 1 else value.values.ravel())
    inner = foreign.items(value)
    axes = _index_axes(target, value.index) if foreign.is_series(value) else [_unlabelled("", len(inner))]
    if _any_holds_values(inner):
        heads = [[replace(axis, entries=[axis.entries[k]]) for axis in axes] for k in range(len(inner))]
        return _nested(target, heads, inner)
    return axes, inner


def _any_holds_values(values: list[Any]) -> bool:
    return not set(map(type, values)) <= _SINGLE and any(map(_holds_values, values))


def _flattened(mapping: Any, prefix: tuple[Any, ...] = ()) -> list[tuple[tuple[Any, ...], Any]]:
    pairs = []
    for key, value in mapping.items():
        path = prefix + (key if isinstance(key, tuple) else (key,))
        pairs += _flattened(value, path) if isinstance(value, dict) else [(path, value)]
    return pairs


def _nested(target: Target, heads: list[list[Axis]], inner: list[Any]) -> tuple[list[Axis], list[Any]]:
    """Each of `inner` under its own head, which has one entry on each axis."""
    axes: list[Axis] = []
    values: list[Any] = []
    for head, each in zip(heads, inner, strict=True):
        own, found = _entries(target, each) if _holds_values(each) else ([], [each])
        if not found:
            continue
        own = [replace(axis, entries=axis.entries * len(found)) for axis in head] + own
        axes = axes or [replace(axis, entries=[]) for axis in own]
        if len(own) != len(axes):
            raise ModelError(
                f"the keys given for '{target.name}' differ in their number of parts", target.where
            )
        names, theirs = [axis.name for axis in axes], [axis.name for axis in own]
        if sorted(theirs) == sorted(names):
            by_name = sorted(own, key=lambda axis: axis.name)
            own = [by_name[rank] for rank in np.argsort(np.argsort(names, kind="stable"))]
        for axis, more in zip(axes, own, strict=True):
            if axis.length != more.length:
                raise target.error("has rows that differ in length, or of which only some have labels")
            axis.entries.extend(more.entries)
        values += found
    return axes, values


def frame_entries(target: Target, frame: Any) -> tuple[list[Axis], list[Any]]:
    """Each cell, under the labels of its row and then of its column. A frame with no index has none for its rows."""
    parts = frame if isinstance(frame, foreign.Frame) else foreign.frame(frame)
    height, width = parts.shape
    if hasattr(type(frame), "iloc"):
        down, across = _index_axes(target, frame.index), _index_axes(target, frame.columns)
    else:
        down, across = [_unlabelled("", height)], _label_axes(target, [title for title, _ in parts.columns])
    rows = zip(*(foreign.items(column) for _, column in parts.columns), strict=True)
    return _product([(down, height), (across, width)]), [cell for row in rows for cell in row]


def _product(dimensions: list[tuple[list[Axis], int]]) -> list[Axis]:
    """The axes of an array's dimensions, each with its length, for the values of that array row by row."""
    places = np.indices([length for _, length in dimensions])
    return [
        replace(axis, entries=np.array(axis.entries, object)[place.ravel()].tolist())
        for (axes, _), place in zip(dimensions, places, strict=True)
        for axis in axes
    ]


def _dimension(target: Target, array: Any, dim: Any) -> list[Axis]:
    """An xarray dimension is labelled by its index, or by a coordinate along it that holds keys."""
    index = getattr(array, "indexes", {}).get(dim)
    found = [] if index is None else _index_axes(target, index)
    others = [
        Axis(str(name), foreign.texts(foreign.items(each)))
        for name, each in getattr(array, "coords", {}).items()
        if each.dims == (dim,) and name != dim and len(found) < 2
    ]
    for axis in found + others if others else ():
        if any(all(map(subscript.has, axis.entries)) for subscript in target.subscripts):
            return [axis]
    return found or [_unlabelled(str(dim), array.sizes[dim])]


def _unlabelled(name: str, length: int) -> Axis:
    return Axis(name, list(range(length)), length)


def _label_axes(target: Target, keys: list[Any]) -> list[Axis]:
    parts = _parts(target.name, keys, target.where)
    return [Axis("", _key_texts(target.name, part, target.where)) for part in parts]


def _index_axes(target: Target, index: Any) -> list[Axis]:
    """A plain index may hold tuples, whose parts then have no names."""
    axes: list[Axis] = []
    for name, level in foreign.levels(index):
        own = _label_axes(target, foreign.items(level))
        axes += [replace(own[0], name=foreign.texts([name])[0])] if len(own) == 1 else own
    return axes


def _array(target: Target, value: Any) -> np.ndarray:
    """Of numbers, or else of `foreign.scalar` objects."""

    def nested(value: Any) -> Any:
        if type(value) is np.ndarray and value.dtype.kind in "biuf":
            return value
        if isinstance(value, set | frozenset):
            hint = "give a dict by key, or a list in the set's order"
            raise Misfit(
                f"the data for '{target.name}' is a Python set, which has no order", target.where, hint
            )
        if not foreign.is_array(value):
            return foreign.scalar(value)
        inner = foreign.items(value)
        kinds = set(map(type, inner))
        return inner if kinds <= {int, float, bool} or kinds <= {str, type(None)} else list(map(nested, inner))

    if foreign.is_mapping(value) or foreign.is_frame(value):
        raise Misfit(f"'{target.name}' has no index list, so it takes a single value", target.where)
    try:
        array = np.asarray(plain := nested(value))
    except (TypeError, ValueError):
        message = f"the data for '{target.name}' is not made of numbers alone"
        raise Misfit(message, target.where, "give every row the same length") from None
    return array if array.dtype.kind in "biuf" else np.array(plain, object)


def _values(target: Target, array: np.ndarray, position: Ints) -> Values:
    """Row by row. `position` has the element that each value is for, if that is known."""
    if array.dtype.kind != "O":
        return array.astype(np.float64).ravel()
    entries, kinds = array.ravel().tolist(), set(map(type, array.flat))
    few = list(dict.fromkeys(entries)) if kinds <= {str, type(None)} else entries
    if not kinds <= {int, float, type(None)} and _is_text(few, target.takes_text):
        texts = foreign.texts(few)
        if few is not entries:
            texts = list(map(dict(zip(few, texts, strict=True)).__getitem__, entries))
        if Broken in set(map(type, texts)):
            raise target.error(
                f"is not made of text alone: {next(t for t in texts if isinstance(t, Broken))}"
            )
        codes = target.table.encode(texts)
        return Keys(np.where(codes == target.table.encode([""])[0], ABSENT, codes) if "" in texts else codes)
    if kinds <= {float, type(None)}:
        return np.array(entries, np.float64)
    found = np.full(len(entries), np.nan)
    for place, entry in enumerate(entries):
        try:
            if foreign.is_time(entry) or isinstance(entry, complex | np.complexfloating | bytes):
                raise TypeError
            found[place] = np.nan if entry is None else float(entry)
            if isinstance(entry, str) and not array.ndim and np.isnan(found[place]):
                raise ValueError
        except (TypeError, ValueError, OverflowError):
            raise _no_number(target, entry, position[place : place + 1] if array.ndim else NO_INTS) from None
    return found


def _no_number(target: Target, entry: Any, position: Ints) -> Misfit:
    start = f"the data for '{target.name}' is not made of numbers alone"
    if isinstance(entry, str) and not len(position):
        return TextMisfit(f"{start}: '{entry}' is text", target.where)
    place = f" for {target.table.spell(target.over.keys, int(position[0]))}" if len(position) else ""
    if foreign.is_time(entry):
        hint = "for a number, divide a duration by its unit, such as timedelta(hours=1)"
        return Misfit(f"{start}: '{key_text(entry)}'{place} is a date or a duration", target.where, hint)
    shown = f"'{entry}'" if isinstance(entry, str) else f"of the type {type(entry).__name__}"
    return Misfit(f"{start}: the value{place} is {shown}", target.where)


def _is_text(entries: list[Any], takes_text: TakesText) -> bool:
    """Where the model does not say, words among numbers are taken for a mistake."""
    present = [entry for entry in entries if entry is not None]
    words = [entry for entry in present if isinstance(entry, str) or foreign.is_time(entry)]
    if not words or (declared := takes_text()) is not None:
        return bool(words and declared)
    return len(words) == len(present) and are_words(map(key_text, set(words)))


def are_words(texts: Iterable[str]) -> bool:
    """Whether these are text rather than numbers, of which some may be mistyped."""
    return not any(is_value(text.strip()) and not is_code(text) for text in texts)
