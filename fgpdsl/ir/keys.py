"""Set elements as integers, so that arrays can hold and compare them.

The whole number n has the code 2n. Any other key is text, and has the code 2i + 1 for its place i in
the model's `KeyTable`. Text that spells a whole number the plain way is that number: the `1` of a file
is the 1 of `1..12`, while `007` stays text.

A fraction is the key that spells it to 15 digits, so `0.1 + 0.2` is the key 0.3. As a number, the key
0.666666666666667 is 2/3 again. Only a column that lists two numbers with the same 15 digits keeps them apart.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count, filterfalse

import numpy as np

from fgpdsl.ir.arrays import NO_INTS, Flags, Floats, Ints

_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,14}")
_DECIMAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")
_FULL_DOUBLE = re.compile(r"-?(?=[0-9.]{17})[0-9]{1,5}\.[0-9]+")
"""A fraction as programs save it, to 16 or 17 digits. Longer whole parts are left alone: they may be timestamps."""
_ROUNDED = 14
"""A fraction that takes this many characters has lost digits."""
_MOST_DENOMINATOR = 100_000
"""It covers the seconds of a day. A larger one would take more decimals for fractions by chance."""

ABSENT = np.iinfo(np.int64).min
"""The code of no key: what NaN is to a parameter of numbers while its values are gathered."""


@dataclass(frozen=True, eq=False)
class Keys:
    """Set elements, by their codes."""

    codes: Ints


Values = Floats | Keys
"""What a parameter holds: numbers or text."""


def absent(values: Values) -> Flags:
    return np.asarray(values.codes == ABSENT) if isinstance(values, Keys) else np.isnan(values)


def scattered(values: Values, positions: Ints, size: int) -> Values:
    """The values at these positions among `size`, of which the others are absent."""
    own, nothing = (values.codes, ABSENT) if isinstance(values, Keys) else (values, np.nan)
    spread = np.full(size, nothing)
    spread[positions] = own
    return Keys(spread) if isinstance(values, Keys) else spread


def as_keys_round(numbers: Floats) -> Floats:
    """To the 15 digits that tell keys apart."""
    rounded, fractional = numbers.copy(), np.abs(numbers - np.round(numbers)) > 0
    distinct, place = np.unique(numbers[fractional], return_inverse=True)
    rounded[fractional] = np.array([float(f"{number:.15g}") for number in distinct.tolist()])[place]
    return rounded


def _is_full_double(text: str) -> bool:
    if not _FULL_DOUBLE.fullmatch(text):
        return False
    number = float(text)
    return text in (repr(number), f"{number:.17g}") and text != f"{number:.15g}"


def _without_twins(full: list[str], keys: Sequence[str]) -> list[str]:
    """Those full doubles whose 15 digits no other number among the keys has."""
    if not full:
        return full
    listed, groups = set(keys), dict[str, set[float]]()
    shorts = [f"{float(text):.15g}" for text in full]
    for text, short in zip(full, shorts, strict=True):
        groups.setdefault(short, {float(short)} if short in listed else set()).add(float(text))
    return [text for text, short in zip(full, shorts, strict=True) if len(groups[short]) == 1]


class KeyTable:
    """The text keys of one model."""

    def __init__(self) -> None:
        self.texts: list[str] = []
        self._codes: dict[str, int] = {}
        self._unrounded: dict[str, float] = {}
        self._last: tuple[Sequence[str], Ints] = [], NO_INTS

    def encode(self, keys: Sequence[str]) -> Ints:
        if keys == self._last[0]:  # Files of one model tend to list the same keys in the same order.
            return self._last[1]
        fresh = list(filterfalse(self._codes.__contains__, dict.fromkeys(keys)))
        whole = list(filter(_WHOLE.fullmatch, fresh))
        if whole:
            self._codes.update(zip(whole, (np.array(whole, np.int64) * 2).tolist(), strict=True))
            fresh = list(filterfalse(self._codes.__contains__, fresh))
        full = list(filter(_is_full_double, fresh)) if "." in "".join(fresh) else []
        if full := _without_twins(full, keys):
            fresh = list(filterfalse(set(full).__contains__, fresh))
        self._codes.update(zip(fresh, count(2 * len(self.texts) + 1, 2)))
        self.texts += fresh
        for text in full:
            self._add_full_double(text)
        codes = np.fromiter(map(self._codes.__getitem__, keys), np.int64, len(keys))
        if len(keys) >= len(self._last[0]):
            self._last = keys, codes
        return codes

    def _add_full_double(self, text: str) -> None:
        """It is the same key as its 15 digits, and is printed as it was first met."""
        short = f"{float(text):.15g}"
        if short not in self._codes:
            is_whole = _WHOLE.fullmatch(short)
            self._codes[short] = 2 * int(short) if is_whole else 2 * len(self.texts) + 1
            self.texts += [] if is_whole else [text]
        self._codes[text] = self._codes[short]

    def encode_numbers(self, numbers: Floats) -> Ints:
        whole = (numbers == np.round(numbers)) & (np.abs(numbers) < 1e15)
        codes = np.where(whole, numbers, 0).astype(np.int64) * 2
        if not whole.all():
            distinct, place = np.unique(numbers[~whole], return_inverse=True)
            texts = [f"{number:.15g}" for number in distinct.tolist()]
            codes[~whole] = self.encode(texts)[place]
            for text, number in zip(texts, distinct.tolist(), strict=True):
                if len(text) >= _ROUNDED:
                    self._unrounded.setdefault(text, number)
        return codes

    def codes(self, values: Values) -> Ints:
        """Numbers or text as keys. An absent value stays so."""
        if isinstance(values, Keys):
            return values.codes
        return np.where(
            np.isnan(values),
            ABSENT,
            self.encode_numbers(np.nan_to_num(values, posinf=np.inf, neginf=-np.inf)),
        )

    def overwritten(self, values: Values, positions: Ints, new: Values) -> Values:
        """A copy with new values at these positions, which is text if either is."""
        if isinstance(values, Keys) or isinstance(new, Keys):
            codes = self.codes(values).copy()
            codes[positions] = self.codes(new)
            return Keys(codes)
        numbers = values.copy()
        numbers[positions] = new
        return numbers

    def numbers(self, codes: Ints) -> Floats:
        """The keys as numbers, with NaN for those that are none."""
        numbers = (codes >> 1).astype(np.float64)
        text = (codes & 1).astype(bool)
        if text.any():
            distinct, place = np.unique(codes[text], return_inverse=True)
            values = [
                self._number(key) if _DECIMAL.fullmatch(key) else np.nan for key in self.decode(distinct)
            ]
            numbers[text] = np.array(values)[place]
        return numbers

    def _number(self, text: str) -> float:
        """The number that was rounded to this key, or else the simple fraction that rounds to it."""
        if len(text) < _ROUNDED or f"{float(text):.15g}" != text:
            return float(text)
        if text not in self._unrounded:
            simple = float(Fraction(float(text)).limit_denominator(_MOST_DENOMINATOR))
            self._unrounded[text] = simple if f"{simple:.15g}" == text else float(text)
        return self._unrounded[text]

    def decode(self, codes: Ints) -> list[str]:
        texts = self.texts
        return [texts[code >> 1] if code & 1 else str(code >> 1) for code in codes.tolist()]

    def spell(self, keys: Sequence[Ints], item: int) -> str:
        """One element as it would be written in a model."""
        codes = np.array([key[item] for key in keys])
        parts = [
            f'"{text}"' if code & 1 else text for code, text in zip(codes, self.decode(codes), strict=True)
        ]
        return parts[0] if len(parts) == 1 else f"({', '.join(parts)})"
