"""`check`, `compile` and `solve`. Each imports what it needs when it runs, so that `--help` is quick."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Any, BinaryIO

import click

from fgpdsl import __version__
from fgpdsl.cli import signals
from fgpdsl.cli.flags import running, shared
from fgpdsl.cli.tuning import release_memory
from fgpdsl.emit.output import check_writable, replacing
from fgpdsl.errors import UsageError, printable
from fgpdsl.vocabulary import FORMATS

_EXITS = {"infeasible": 3, "unbounded": 3, "no_solution": 4}
_ENDINGS = {".lp": "lp", ".mps": "mps", ".tex": "latex", ".ir": "ir"}

_json_flag = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="fgpdsl", message="%(prog)s %(version)s")
def commands() -> None:
    """Solve and compile models with several conflicting, imprecise goals."""


@commands.command()
@shared
@_json_flag
def check(as_json: bool, **flags: Any) -> int:
    """Check MODEL and its data, and describe what it compiles to."""
    with running(**flags) as (parsed, run):
        from fgpdsl.report.summary import summary, summary_text

        facts = summary(run)
    _warn(run.warnings)
    _print(_json(facts) if as_json else summary_text(parsed.source.name, facts))
    return 0


@commands.command("compile")
@shared
@click.option(
    "--emit", type=click.Choice(FORMATS), help="What to write. Default: by the file's ending, else lp."
)
@click.option("-o", "--output", metavar="FILE", help="Write here, not to standard output.")
@click.option("--after", metavar="PASS", help="With --emit ir: the pass to stop after.")
def compile_(emit: str | None, output: str | None, after: str | None, **flags: Any) -> int:
    """Write MODEL as an LP or MPS file, as readable IR, or as LaTeX."""
    emit = emit or ("ir" if after else _ENDINGS.get(Path(output or "").suffix.lower(), "lp"))
    if after and emit != "ir":
        raise UsageError("--after goes with --emit ir")
    _check_output(flags["model"], output)
    with running(compiling=True, **flags) as (parsed, run):
        from fgpdsl.solve import compilation

        if emit == "latex":
            from fgpdsl.emit.latex import latex_text

            text = latex_text(
                parsed.with_values(flags["data"]), str(run.method) if flags["method"] else run.method.name
            )
        elif emit == "ir":
            from fgpdsl.emit.ir import ir_text

            name, problem = compilation.after(run, after)
            text = ir_text(problem, name)
        else:
            from fgpdsl.emit.lp import write_lp
            from fgpdsl.emit.mps import write_mps

            write, result = write_lp if emit == "lp" else write_mps, compilation.compiled(run)
            release_memory()
            if output:
                run.progress(f"Writing {output}")
                with replacing(output) as stream:
                    write(result.program, stream, result.header)
    _warn(run.warnings)
    if emit in ("latex", "ir"):
        with _destination(output) as stream:
            stream.write(text.encode())
    elif not output:
        write(result.program, sys.stdout.buffer, result.header)
    return 0


@commands.command()
@shared
@_json_flag
@click.option("-o", "--output", metavar="FILE.json", help="Also save the result.")
def solve(as_json: bool, output: str | None, **flags: Any) -> int:
    """Solve MODEL, and print its goals, memberships and variables."""
    if output and Path(output).suffix.lower() != ".json":
        raise UsageError(f"cannot save a result as '{output}': only .json is supported yet")
    _check_output(flags["model"], output)
    with running(warm=True, **flags) as (_, run):
        from fgpdsl.solve import driver

        result = driver.solve(run)
    for text in result.explanation:
        _tell(*text.split("\n"))
    _warn(result.warnings)
    cut_short = result.status == "no_solution" and (run.interruptions or run.session.crashed)
    if output and cut_short and os.path.isfile(output):
        _warn([f"there is no point to save, so '{output}' is left as it was"])
        output = None
    try:
        _print(_json(result.to_dict()) if as_json else str(result))
    finally:  # A closed pipe must not cost the result of a long solve.
        if output:
            with replacing(output) as stream:
                stream.write(f"{_json(result.to_dict())}\n".encode())
    return signals.exit_code() if run.interruptions else _EXITS.get(result.status, 0)


def _check_output(model: str, output: str | None) -> None:
    if not output:
        return
    if os.path.exists(output) and os.path.exists(model) and os.path.samefile(output, model):
        raise UsageError(f"'{output}' is the model itself")
    check_writable(output)


def _destination(output: str | None) -> AbstractContextManager[BinaryIO]:
    return replacing(output) if output else nullcontext(sys.stdout.buffer)


def _json(content: dict[str, Any]) -> str:
    """One key a line. `indent` would switch off the fast encoder, which large results need."""
    lines = [f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in content.items()]
    return "{\n" + ",\n".join(lines) + "\n}"


def _print(text: str) -> None:
    sys.stdout.write(text + "\n")
    sys.stdout.flush()


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        _tell(f"warning: {warning}")


def _tell(*lines: str) -> None:
    """The result is still worth having when standard error cannot be written."""
    with suppress(OSError):
        print(*map(printable, lines), sep="\n", file=sys.stderr)
