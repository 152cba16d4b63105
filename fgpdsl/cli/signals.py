"""Requests to stop. SIGTERM and SIGHUP take the path of Ctrl-C, which tidies up and keeps the best point."""

from __future__ import annotations

import signal
import sys
from typing import Any

_STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]

received: list[int] = []


def listen() -> None:
    """A signal that the caller ignores, as `nohup` does, stays ignored."""
    for number in _STOPS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)
    sys.unraisablehook = _unraisable


def ignore() -> None:
    """For the last steps of a run, which must not be cut short."""
    for number in _STOPS:
        signal.signal(number, signal.SIG_IGN)


def exit_code() -> int:
    return 128 + (received[0] if received else signal.SIGINT)


def message() -> str:
    if not received or received[0] == signal.SIGINT:
        return "fgpdsl: interrupted"
    return f"fgpdsl: interrupted by {signal.Signals(received[0]).name}"


def _stop(number: int, frame: object) -> None:
    received.append(number)
    raise KeyboardInterrupt


def _unraisable(event: Any) -> None:
    """Python drops an interrupt that lands in a finaliser, as during imports. It is sent again."""
    if not issubclass(event.exc_type, KeyboardInterrupt):
        sys.__unraisablehook__(event)
    elif hasattr(signal, "setitimer"):
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.setitimer(signal.ITIMER_REAL, 0.01)
