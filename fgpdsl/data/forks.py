"""Polars after a fork. The child inherits Polars' thread pool without its threads, and would wait on it for ever."""

from __future__ import annotations

import os
import sys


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
