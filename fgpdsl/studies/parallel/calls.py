"""A task's trip to another process, and its answer's trip back."""

from __future__ import annotations

import copyreg
import io
import pickle
import sys
from collections.abc import Callable
from typing import Any

from fgpdsl import limits
from fgpdsl.data import forks
from fgpdsl.errors import FgpError

_STACK_FRAMES = 100 * limits.MOST_NESTING
"""Enough to pickle the most deeply nested expression."""

expendable = False
"""Whether this process is a local worker, whose crash costs no more than a second try."""


class WorkerLost(FgpError):
    """Each worker that tried the task died."""


def packed(content: object) -> bytes:
    usual = sys.getrecursionlimit()
    try:
        return _pickled(content)
    except RecursionError:
        sys.setrecursionlimit(max(usual, _STACK_FRAMES))
        try:
            return _pickled(content)
        finally:
            sys.setrecursionlimit(usual)


def _pickled(content: object) -> bytes:
    pickler = pickle.Pickler(stream := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
    pickler.dispatch_table = {**copyreg.dispatch_table, **forks.reducers()}
    pickler.dump(content)
    return stream.getvalue()


def answer(shared: Callable[[], object], call: bytes) -> bytes:
    """The packed value of a packed function and task, or what was raised."""
    try:
        function, task = pickle.loads(call)
        return packed(function(shared(), task))
    except Exception as error:
        try:
            pickle.loads(reply := packed(error))
        except Exception:
            return packed(RuntimeError(f"{type(error).__name__}: {error}"))
        return reply


def unpacked(reply: bytes | bytearray) -> Any:
    try:
        return pickle.loads(reply)
    except Exception as error:
        return error
