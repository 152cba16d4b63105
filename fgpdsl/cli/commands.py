"""`check`, `compile` and `solve`. Each imports what it needs when it runs, so that `--help` is quick."""

from __future__ import annotations

import shutil
import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, BinaryIO

import click

from fgpdsl.cli import signals, studies
from fgpdsl.cli.delivery import Delivery, delivering, json_flag
from fgpdsl.cli.explore import explore
from fgpdsl.cli.flags import running, shared
from fgpdsl.cli.messages import EXITS, check_output, show, warn
from fgpdsl.cli.tuning import release_memory
from fgpdsl.emit.output import replacing
from fgpdsl.errors import UsageError
from fgpdsl.report.saving import json_text
from fgpdsl.version import __version__
from fgpdsl.vocabulary import FORMATS

_ENDINGS = {".lp": "lp", ".mps": "mps", ".nl": "nl", ".tex": "latex", ".ir": "ir"}


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="fgpdsl", message="%(prog)s %(version)s")
def commands() -> None:
    """Solve and compile models with several conflicting, imprecise goals."""


@commands.command()
@shared
@json_flag
def check(as_json: bool, **flags: Any) -> int:
    """Check MODEL and its data, and describe what it compiles to."""
    with running(**flags) as (parsed, run):
        from fgpdsl.report.summary import summary, summary_text

        facts = summary(run)
    warn(run.warnings)
    show(json_text(facts) if as_json else summary_text(parsed.source.name, facts))
    return 0


@commands.command("compile")
@shared
@click.option(
    "--emit", type=click.Choice(FORMATS), help="What to write. Default: by the file's ending, else lp."
)
@click.option("-o", "--output", metavar="FILE", help="Write here, not to standard output.")
@click.option("--after", metavar="PASS", help="With --emit ir: the pass to stop after.")
@click.option("--crisp", is_flag=True, help="With --emit latex: the crisp equivalent of the fuzzy numbers.")
def compile_(emit: str | None, output: str | None, after: str | None, crisp: bool, **flags: Any) -> int:
    """Write MODEL as an LP, MPS or NL file, as readable IR, or as LaTeX."""
    emit = emit or ("ir" if after else _ENDINGS.get(Path(output or "").suffix.lower(), "lp"))
    if crisp and emit != "latex":
        raise UsageError("--crisp goes with --emit latex; every other format is crisp already")
    if after and emit != "ir":
        raise UsageError("--after goes with --emit ir")
    check_output(flags["model"], output)
    with running(outputs=[output], compiling=emit != "nl", **flags) as (parsed, run):
        from fgpdsl.solve import compilation

        if emit == "latex":
            from fgpdsl.report.paper import paper_text

            method = str(run.method) if flags["method"] else run.method.name
            text = paper_text(parsed, flags["data"], method, run.options.fuzzy, crisp)
        elif emit == "ir":
            from fgpdsl.emit.ir import ir_text

            name, problem = compilation.after(run, after)
            text = ir_text(problem, name)
        elif emit == "nl":
            from fgpdsl.emit.nl import nl_text, write_nl

            program, header = compilation.exactly_compiled(run)
            if output:
                write_nl(program, output, header)
            else:
                text = nl_text(program, header)
        else:
            from fgpdsl.emit.lp import write_lp
            from fgpdsl.emit.mps import write_mps

            write, result = write_lp if emit == "lp" else write_mps, compilation.compiled(run)
            release_memory()
            if output:
                run.progress(f"Writing {output}")
                with replacing(output) as stream:
                    write(result.program, stream, result.header)
    warn(run.warnings)
    if emit in ("latex", "ir") or (emit == "nl" and not output):
        with _destination(output) as stream:
            stream.write(text.encode())
    elif not output:
        write(result.program, sys.stdout.buffer, result.header)
    return 0


@commands.command()
@shared
@click.option(
    "--show",
    "shown",
    metavar="NAMES",
    multiple=True,
    help="Print only these variables, lets, goals or constraints.",
)
@click.option("--all", "everything", is_flag=True, help="Print every value and constraint, with nothing cut.")
@delivering
def solve(delivery: Delivery, shown: tuple[str, ...], everything: bool, **flags: Any) -> int:
    """Solve MODEL, and print the plan, its goals and what holds it back."""
    if shown and delivery.as_json:
        raise UsageError("--show does not go with --json, which always has every value")
    with running(outputs=delivery.files, warm=True, **flags) as (parsed, run):
        from fgpdsl.explain.answer import explained
        from fgpdsl.report.selection import resolved
        from fgpdsl.results import result_of

        names = resolved(shown, run.model, parsed.statements) if shown else []
        result = result_of(explained(run))

    def text() -> str:
        from fgpdsl.report.terminal import WIDTH, result_text

        width = shutil.get_terminal_size().columns if sys.stdout.isatty() else WIDTH
        return result_text(result, names, everything, width)

    def page() -> str:
        from fgpdsl.report.page.pages import solve_page

        return solve_page(run, result)

    delivery.deliver(result, result.explanation, page, bool(run.interruptions or run.session.crashed), text)
    return signals.exit_code() if run.interruptions else EXITS.get(result.status, 0)


for _each in (studies.compare, studies.pareto, studies.sweep, explore):
    commands.add_command(_each)


def _destination(output: str | None) -> AbstractContextManager[BinaryIO]:
    return replacing(output) if output else nullcontext(sys.stdout.buffer)
