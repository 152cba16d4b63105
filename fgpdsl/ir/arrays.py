"""Array types, and the index arithmetic that replaces loops over elements."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]

NO_INTS: Ints = np.zeros(0, np.int64)
NO_FLOATS: Floats = np.zeros(0)


def offsets(counts: Ints) -> Ints:
    """Where each run starts when runs of these lengths are laid end to end, and where the last one ends."""
    starts = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=starts[1:])
    return starts


def runs(counts: Ints) -> tuple[Ints, Ints]:
    """For runs of these lengths laid end to end: each item's run, and its rank within the run."""
    owner = np.repeat(np.arange(len(counts)), counts)
    rank = np.arange(len(owner))
    rank -= np.repeat(offsets(counts)[:-1], counts)
    return owner, rank


def stretches(first: Ints, counts: Ints) -> Ints:
    """`first[k], first[k] + 1, ...`, `counts[k]` numbers for each k, laid end to end."""
    starts = offsets(counts)
    items = np.repeat(first - starts[:-1], counts)
    items += np.arange(starts[-1])
    return items


def paired(first: Ints, second: Ints) -> Ints:
    """One sortable key for each pair of row or column numbers."""
    key = np.left_shift(first, 32, dtype=np.int64)
    key |= second
    return key


def ordered_pairs(owner: Ints, values: Floats) -> NDArray[np.complex128]:
    """Keys that sort by owner and then by value, as NumPy orders complex numbers."""
    keys = np.empty(len(owner), np.complex128)
    keys.real, keys.imag = owner, values
    return keys


def ascending(keys: Ints) -> Ints:
    """The distinct keys in order. `np.unique` hashes them first, which is many times slower on millions."""
    ordered = np.sort(keys)
    fresh = np.ones(len(keys), bool)
    fresh[1:] = ordered[1:] != ordered[:-1]
    return ordered[fresh]


def matches(wanted: Ints, keys: Ints) -> tuple[Ints, Ints]:
    """Every pair (i, j) with `wanted[i] == keys[j]`, ordered by i and then j."""
    if len(keys) and keys.min() >= 0 and keys.max() < len(keys) + len(wanted) < 2**31:
        # Keys this small are counted, and need no search. The last count is of a key that is absent.
        order = np.sort(paired(keys, np.arange(len(keys)))) & 0xFFFFFFFF
        sizes = np.append(np.bincount(keys), 0)
        slot = np.where((wanted >= 0) & (wanted < len(sizes)), wanted, len(sizes) - 1)
        first, counts = offsets(sizes)[slot], sizes[slot]
    else:
        order = np.argsort(keys, kind="stable")
        ordered = keys[order]
        first = np.searchsorted(ordered, wanted)
        counts = np.searchsorted(ordered, wanted, side="right") - first
    return np.repeat(np.arange(len(wanted)), counts), order[stretches(first, counts)]


def groups(keys: Sequence[NDArray[Any]]) -> tuple[Ints, Ints]:
    """Number the distinct tuples of parallel arrays in sorted order.

    Returns the first item of each group, and the group of each item.
    """
    size = len(keys[0])
    varying = [key for key in keys if size and (key != key[0]).any()]
    if not varying:
        return np.zeros(min(size, 1), np.int64), np.zeros(size, np.int64)
    if (varying[0][1:] > varying[0][:-1]).all():
        return np.arange(size), np.arange(size)
    order = np.lexsort(varying[::-1])
    fresh = np.zeros(size, bool)
    fresh[0] = True
    for key in varying:
        ordered = key[order]
        fresh[1:] |= ordered[1:] != ordered[:-1]
    group = np.empty(size, np.int64)
    group[order] = np.cumsum(fresh) - 1
    return order[fresh], group


def partition(keys: Sequence[NDArray[Any]]) -> list[Ints]:
    """The items of each distinct tuple of parallel arrays, in order."""
    first, group = groups(keys)
    if len(first) <= 1:
        return [np.arange(len(group))] * len(first)
    return np.split(np.argsort(group, kind="stable"), offsets(np.bincount(group))[1:-1])


def totals(owner: Ints, values: Floats, size: int) -> Floats:
    """The sum of the values of each owner."""
    return np.bincount(owner, values, size).astype(np.float64, copy=False)


def largest(owner: Ints, values: Floats | Ints, size: int, initial: float = -np.inf) -> Floats:
    """The largest value of each owner."""
    result = np.full(size, initial)
    with np.errstate(invalid="ignore"):
        np.maximum.at(result, owner, values)
    return result


def smallest(owner: Ints, values: Floats | Ints, size: int) -> Floats:
    """The smallest value of each owner."""
    return -largest(owner, -values, size)


def components(size: int, a: Ints, b: Ints) -> Ints:
    """The connected component of each node of a graph, numbered from 0."""
    label = np.arange(size)
    while (label[a] != label[b]).any():
        np.minimum.at(label, np.maximum(label[a], label[b]), np.minimum(label[a], label[b]))
        while (label[label] != label).any():
            label = label[label]
    return groups([label])[1]
