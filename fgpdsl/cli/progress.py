"""A line on standard error that says what is going on. It appears only on a terminal, and only on long work."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fgpdsl.errors import printable

_PATIENCE_SECONDS = 1.0


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    if not sys.stderr.isatty():
        yield lambda message: None
        return
    latest, done, began = [""], threading.Event(), time.monotonic()

    def show() -> None:
        if done.wait(_PATIENCE_SECONDS):
            return
        from rich.console import Console
        from rich.live import Live
        from rich.spinner import Spinner
        from rich.text import Text

        spinner, console = Spinner("dots"), Console(stderr=True)
        with Live(
            spinner, console=console, auto_refresh=False, transient=True, redirect_stdout=False
        ) as live:
            while not done.wait(0.1):
                spinner.update(text=Text(f"{printable(latest[0])} ({time.monotonic() - began:.0f} s)"))
                live.refresh()

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield lambda message: latest.__setitem__(0, message)
    finally:
        done.set()
        thread.join()
