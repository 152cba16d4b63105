"""Text in bulk for the LP and MPS writers: numbers, comments, and records written a batch at a time."""

from __future__ import annotations

import io
import textwrap
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import BinaryIO

import numpy as np
import polars as pl

from fgpdsl.errors import printable
from fgpdsl.ir.arrays import Floats, Ints

BATCH = 1 << 16
"""Records formatted at once: enough to hide the cost of a call to Polars, few enough to stay in cache."""

_THREADS = 2
_SMALL = pl.Series(np.arange(1000)).cast(pl.String)
_COMMENT_WIDTH = 100
_LARGEST_PLAIN_WHOLE = 1e15


def batches(size: int) -> Iterator[slice]:
    return (slice(start, min(start + BATCH, size)) for start in range(0, size, BATCH))


def placed(starts: Ints, part: slice) -> tuple[Ints, Ints]:
    """For a batch of the items of runs that begin at `starts`: each item's run, and its rank in the run."""
    first, last = np.searchsorted(starts, [part.start, part.stop - 1], side="right") - 1
    counts = np.diff(starts[first : last + 2].clip(part.start, part.stop))
    owner = np.repeat(np.arange(first, last + 1), counts)
    return owner, np.arange(part.start, part.stop) - starts[owner]


def numbers(values: Floats) -> pl.Series:
    """The shortest decimals that read back as the same floats, with no `.0` and no `-0`."""
    whole = values == np.floor(values)
    if whole.all() and (np.abs(values) < _LARGEST_PLAIN_WHOLE).all():
        return integers(values.astype(np.int64))
    texts = pl.Series(values + 0.0).cast(pl.String)
    return texts.str.strip_suffix(".0") if whole.any() else texts


def integers(values: Ints) -> pl.Series:
    """Mostly they are few and small, and then looking them up is faster than spelling each."""
    if len(values) and values.min() >= 0 and values.max() < len(_SMALL):
        return _SMALL.gather(values)
    return pl.Series(values).cast(pl.String)


def records(*fields: pl.Series | str, end: str = "\n") -> bytes:
    """Parallel fields with a space between them and `end` after each record. A `str` is repeated."""
    size = max(len(field) for field in fields if not isinstance(field, str))
    series = [pl.Series([each]).new_from_index(0, size) if isinstance(each, str) else each for each in fields]
    frame = pl.DataFrame({str(place): each for place, each in enumerate(series)})
    text = io.BytesIO()
    frame.write_csv(text, include_header=False, separator=" ", line_terminator=end, quote_style="never")
    return text.getvalue()


def write_section(stream: BinaryIO, heading: bytes, size: int, text: Callable[[slice], bytes]) -> None:
    """Write the heading and the text of each batch in order, or nothing if there are no items.

    Polars and NumPy release the interpreter's lock, so threads format a few batches ahead of the stream.
    """
    if not size:
        return
    stream.write(heading)
    with ThreadPoolExecutor(_THREADS) as pool:
        ahead: deque[Future[bytes]] = deque()
        for part in batches(size):
            ahead.append(pool.submit(text, part))
            if len(ahead) > _THREADS:
                stream.write(ahead.popleft().result())
        stream.writelines(batch.result() for batch in ahead)


def write_comments(stream: BinaryIO, mark: str, lines: Sequence[str]) -> None:
    """GLPK refuses control characters even in a comment, and CBC crashes on a very long word in one."""
    for line in lines:
        for piece in textwrap.wrap(printable(line), _COMMENT_WIDTH, break_on_hyphens=False) or [""]:
            stream.write(f"{mark} {piece}".rstrip().encode() + b"\n")
