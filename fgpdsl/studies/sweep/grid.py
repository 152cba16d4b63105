"""The values that a sweep runs through. Cheap to import."""

from __future__ import annotations

import itertools
import math
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from fgpdsl.data import elements
from fgpdsl.errors import UsageError

MOST_SCENARIOS = 100_000


def variations(texts: Sequence[str]) -> dict[str, list[float | str]]:
    """The grid of all `--vary` flags."""
    grid = dict(map(variation, texts))
    if len(grid) < len(texts):
        raise UsageError("--vary names one parameter twice")
    return grid


def variation(text: str) -> tuple[str, list[float | str]]:
    """`NAME=A,B,C`, or `NAME=FROM:TO:STEP`, which includes TO if a step lands on it.

    A word among numbers is a mistake, unless it is in quotes.
    """
    name, rest = elements.assignment(unicodedata.normalize("NFC", text))
    listed = elements.split(rest)
    values = list(map(elements.value, listed))
    parts = rest.split(":") if len(listed) == 1 and elements.unquoted(rest) is None else [rest]
    if not (name and rest) or len(parts) not in (1, 3):
        raise UsageError(f"--vary takes NAME=A,B,C or NAME=FROM:TO:STEP, not '{text}'")
    if len(parts) == 1:
        words = (
            all(isinstance(value, str) for value in values) and all(listed) and not "".join(listed).isdigit()
        )
        quoted = [elements.unquoted(part) is not None for part in listed]
        return name, [
            value if words or kept else _number(part, name)
            for part, value, kept in zip(listed, values, quoted, strict=True)
        ]
    # In decimals, three steps of 0.1 are 0.3.
    first, last, step = (Decimal(repr(_number(part, name))) for part in parts)
    if not step or (steps := (last - first) / step) < 0:
        raise UsageError(f"steps of {parts[2]} do not lead '{name}' from {parts[0]} to {parts[1]}")
    if steps >= MOST_SCENARIOS:
        raise UsageError(f"'{name}' would take more than {MOST_SCENARIOS:,} values; use a larger step")
    return name, [float(first + k * step) for k in range(int(steps) + 1)]


def settings(values: Iterable[Any]) -> list[float | str]:
    """Values from Python: all numbers, or else all text."""
    from fgpdsl.data.given import varied

    given = varied(values)
    read = [elements.value(each) if isinstance(each, str) else float(each) for each in given]
    if all(isinstance(each, str) for each in given) and any(isinstance(each, str) for each in read):
        return list(map(str, given))
    return list(map(float, given))


def axes_of(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[float | str]]:
    """The grid of Python's `vary`."""
    try:
        if any(isinstance(values, str | bytes) for values in vary.values()):
            raise TypeError
        return {name: settings(values) for name, values in vary.items()}
    except (AttributeError, TypeError, ValueError):
        raise UsageError(
            "'vary' takes a dict of lists of numbers or of text, by name; whole data sets go in 'data_sets'"
        ) from None


def scenarios(vary: Mapping[str, Sequence[float | str]]) -> list[dict[str, float | str]]:
    """Every combination, with the last name changing fastest. A repeated value counts once."""
    if not vary:
        raise UsageError("a sweep needs a parameter to vary")
    axes = [
        list(dict.fromkeys(each if isinstance(each, str) else float(each) + 0.0 for each in values))
        for values in vary.values()
    ]
    for name, values in zip(vary, axes, strict=True):
        if not values or not all(isinstance(each, str) or math.isfinite(each) for each in values):
            raise UsageError(f"'{name}' needs one or more finite numbers to vary over")
    if (count := math.prod(map(len, axes))) > MOST_SCENARIOS:
        raise UsageError(f"the grid has {count:,} scenarios, and the limit is {MOST_SCENARIOS:,}")
    return [dict(zip(vary, values, strict=True)) for values in itertools.product(*axes)]


def _number(text: str, name: str) -> float:
    try:
        number = float(text.replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise UsageError(f"'{text.strip()}' is not a finite number, so '{name}' cannot take it")
    return number
