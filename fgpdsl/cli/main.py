"""The entry point: every way that a command can end, as a message and an exit code."""

from __future__ import annotations

import atexit
import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress

import click

from fgpdsl.cli.commands import commands
from fgpdsl.cli.tuning import tune_process
from fgpdsl.errors import FgpError, Infeasible, ModelError, SolverError, Unbounded, UsageError, printable

_EXITS: dict[type[FgpError], int] = {UsageError: 2, Infeasible: 3, Unbounded: 3, SolverError: 4}


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    tune_process()
    code = run(sys.argv[1:])
    atexit._run_exitfuncs()
    with suppress(OSError):
        sys.stdout.flush()
        sys.stderr.flush()
    os._exit(code)  # Taking SymPy's objects and large arrays apart one by one would only waste time.


def run(arguments: Sequence[str]) -> int:
    try:
        with commands.make_context("fgpdsl", list(arguments)) as context:
            code: int = commands.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except ModelError as error:
        return _fail(str(error), 1)
    except FgpError as error:
        return _fail(f"fgpdsl: error: {printable(error.message)}", _EXITS.get(type(error), 1))
    except KeyboardInterrupt:
        return _fail("fgpdsl: interrupted", 130)
    except OSError as error:
        # Python would try the failed stream again on its way out, and print a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _fail(f"fgpdsl: error: cannot write the output: {error.strerror}", 1)
    return code


def _fail(message: str, code: int) -> int:
    print(message, file=sys.stderr)
    return code
