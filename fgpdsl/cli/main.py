"""The entry point: every way that a command can end, as a message and an exit code."""

from __future__ import annotations

import atexit
import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress

import click

from fgpdsl.cli import signals
from fgpdsl.cli.commands import commands
from fgpdsl.cli.messages import warn
from fgpdsl.cli.tuning import tune_process
from fgpdsl.errors import (
    FgpError,
    Infeasible,
    ModelError,
    SolverError,
    TextMisfit,
    Unbounded,
    UsageError,
    printable,
)

_EXITS: dict[type[FgpError], int] = {UsageError: 2, Infeasible: 3, Unbounded: 3, SolverError: 4}


def main() -> None:
    try:
        signals.listen()
        _prepare_streams()
        tune_process()
        code = run(sys.argv[1:])
        signals.ignore()
    except KeyboardInterrupt:
        signals.ignore()
        code = _interrupted()
    atexit._run_exitfuncs()
    with suppress(OSError):
        sys.stderr.flush()
        if not signals.received:  # A reader that has stalled must not hold up a stop.
            sys.stdout.flush()
    os._exit(code)  # Taking SymPy's objects and large arrays apart one by one would only waste time.


def _prepare_streams() -> None:
    if sys.stdout is None:  # Closed by the caller. Writing to this one fails, and is reported.
        sys.stdout = open(os.open(os.devnull, os.O_RDONLY), "w")  # noqa: SIM115
    elif isinstance(sys.stdout.buffer, io.RawIOBase):  # Unbuffered, it would pass over a partial write.
        sys.stdout = open(sys.stdout.fileno(), "w", encoding=sys.stdout.encoding, closefd=False)  # noqa: SIM115
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def run(arguments: Sequence[str]) -> int:
    try:
        return _command(arguments)
    except KeyboardInterrupt:
        return _interrupted()
    except BaseException:
        if signals.received:  # Extension modules turn an interrupt into errors of their own.
            return _interrupted()
        raise


def _command(arguments: Sequence[str]) -> int:
    try:
        with commands.make_context("fgpdsl", list(arguments)) as context:
            try:
                code: int = commands.invoke(context)
            except BaseException as error:
                warn(getattr(error, "__notes__", ()))
                raise
        sys.stdout.flush()
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.ClickException as error:
        with suppress(OSError):
            _printable_error(error).show()
        return error.exit_code
    except ModelError as error:
        return _fail(str(error), 2 if isinstance(error, TextMisfit) else 1)
    except FgpError as error:
        return _fail(f"fgpdsl: error: {printable(error.message)}", _EXITS.get(type(error), 1))
    except MemoryError:
        return _fail("fgpdsl: error: out of memory", 1)
    except OSError as error:
        # Python would try the failed stream again on its way out, and print a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _fail(f"fgpdsl: error: cannot write the output: {error.strerror}", 1)
    return code


def _printable_error(error: click.ClickException) -> click.ClickException:
    """Click quotes the arguments as they are. With no arguments, its message is the help text."""
    if not isinstance(error, click.UsageError) or type(error).__name__ == "NoArgsIsHelpError":
        return error
    return click.UsageError(printable(error.format_message()), error.ctx)


def _interrupted() -> int:
    return _fail(signals.message(), signals.exit_code())


def _fail(message: str, code: int) -> int:
    with suppress(OSError):
        print(message, file=sys.stderr)
    return code
