"""Polars after a fork. The child inherits Polars' thread pool without its threads, and would wait on it for ever."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

from fgpdsl.errors import FgpError, printable

_Answer = TypeVar("_Answer")

_CALL = """
import pickle, sys
sys.path[:] = sys.argv[1:]
answers, sys.stdout = sys.stdout.buffer, sys.stderr
function, arguments = pickle.load(sys.stdin.buffer)
pickle.dump(function(*arguments), answers)
"""


def _forked_by_multiprocessing() -> bool:
    module = sys.modules.get("multiprocessing")
    return bool(module and module.parent_process() and module.get_start_method(allow_none=True) == "fork")


_inherited = "polars" in sys.modules and _forked_by_multiprocessing()
"""This module may be imported only after the fork, too late for its hook."""


def _after_fork() -> None:
    global _inherited
    _inherited = "polars" in sys.modules


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def polars_can_compute() -> bool:
    """False in a forked child whose parent had imported Polars. Copying values in and out needs no threads."""
    return not _inherited


def with_polars(function: Callable[..., _Answer], *arguments: Any) -> _Answer:
    """Calls a function that needs Polars' threads: here if they run, and else in a new process."""
    if polars_can_compute():
        return function(*arguments)
    import pickle
    import subprocess

    command = [sys.executable, "-P", "-c", _CALL, *map(str, sys.path)]
    done = subprocess.run(command, input=pickle.dumps((function, arguments)), capture_output=True)
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or f"code {done.returncode}"
        raise FgpError(printable(f"Polars cannot run after a fork, and a new process for it failed: {cause}"))
    return cast(_Answer, pickle.loads(done.stdout))


def reducers() -> dict[type, Callable[[Any], Any]]:
    """For a pickler's `dispatch_table`. Polars pickles on its threads, so without them its values go as lists."""
    if polars_can_compute():
        return {}
    import polars

    return {
        polars.DataFrame: lambda frame: (polars.DataFrame, (frame.get_columns(),)),
        polars.Series: lambda series: (polars.Series, (series.name, series.to_list(), series.dtype)),
    }
