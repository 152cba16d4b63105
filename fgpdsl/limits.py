"""The stated limits on what a model may ask for. The table is in docs/limits.md."""

from __future__ import annotations

from contextvars import ContextVar

MOST_MODEL_BYTES = 50_000_000
"""The size of one model file. Multiply by `size_factor()`."""
MOST_TABLE_BYTES = 500_000_000
"""The size of one data file. Multiply by `size_factor()`."""
MOST_UNPACKED_BYTES = 1_000_000_000
"""The size of a workbook once it is unpacked. Multiply by `size_factor()`."""
MOST_NESTING = 100
"""How deep brackets and expressions may nest."""
MOST_SIZE = 20_000_000
"""The size of the expanded model, unless `--max-size` says otherwise."""

_max_size: ContextVar[int] = ContextVar("max_size", default=MOST_SIZE)


def size_factor() -> float:
    """How many times `--max-size` has raised the size limit: 1 if it has not."""
    return max(1.0, _max_size.get() / MOST_SIZE)
