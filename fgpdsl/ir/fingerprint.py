"""A 64-bit digest of each row of an expression, by which equal rows are found without comparing pairs."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from fgpdsl.ir.arrays import Floats, Ints
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.template import CACHED, Template


def fingerprints(expression: Expression) -> Ints:
    """The expression must be combined. The order of its entries and terms does not count."""
    digest = _digest(0, [expression.constant + 0.0])
    np.add.at(digest, expression.row, _digest(1, [expression.column, expression.coefficient]))
    for terms in expression.terms:
        parts: list[Ints | Floats] = [terms.coefficient, *terms.columns, *terms.parameters]
        np.add.at(digest, terms.row, _digest(_seed(terms.template), parts))
    return digest.view(np.int64)


@lru_cache(CACHED)
def _seed(template: Template) -> int:
    text = str(template).encode()
    return zlib.crc32(text) << 31 | zlib.adler32(text) >> 1


def _digest(seed: int, parts: Sequence[Ints | Floats]) -> np.ndarray:
    """Each part is stirred in with the finaliser of SplitMix64."""
    state = np.full(len(parts[0]), seed + 0x1234567, np.uint64)
    for part in parts:
        state *= np.uint64(0x9E3779B97F4A7C15)
        state += np.ascontiguousarray(part, np.float64).view(np.uint64)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            state ^= state >> np.uint64(shift)
            state *= np.uint64(factor)
    return state
