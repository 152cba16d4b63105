"""Settings that suit one short run over large arrays. The Python calls leave their host process alone."""

from __future__ import annotations

import ctypes
import gc
import os
import sys
from contextlib import suppress

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def tune_process() -> None:
    gc.set_threshold(1_000_000, 50, 50)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # By default glibc hands each large array back to the system, and faults the pages in again for the next.
    _glibc("mallopt", _M_MMAP_THRESHOLD, 1 << 30)
    _glibc("mallopt", _M_TRIM_THRESHOLD, 1 << 30)


def release_memory() -> None:
    """Hands back what NumPy has freed, for Polars, which has an allocator of its own."""
    _glibc("malloc_trim", 0)


def _glibc(function: str, *arguments: int) -> None:
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            getattr(ctypes.CDLL(None), function)(*arguments)
