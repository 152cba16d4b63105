"""Where a command's words and files go."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import click

from fgpdsl.emit.output import check_writable
from fgpdsl.errors import UsageError, listing, printable

EXITS = {"infeasible": 3, "unbounded": 3, "no_solution": 4}

json_flag = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
output_flag = click.option(
    "-o", "--output", metavar="FILE", help="Also save the result as .json, .csv or .xlsx."
)
report_flag = click.option("--report", metavar="FILE.html", help="Also write a page to hand over.")


def check_output(model: str, output: str | None) -> None:
    if not output:
        return
    if os.path.exists(output) and os.path.exists(model) and os.path.samefile(output, model):
        raise UsageError(f"'{output}' is the model itself")
    check_writable(output)


def check_results(model: str, output: str | None, report: str | None) -> None:
    """Before the work, so that a slip in a name does not cost a long run."""
    from fgpdsl.report.saving import ENDINGS

    for name, endings in ((output, ENDINGS), (report, (".html", ".htm"))):
        if name and Path(name).suffix.lower() not in endings:
            raise UsageError(f"cannot tell the format of '{name}': end its name in {listing(endings)}")
        check_output(model, name)


def unless_kept(name: str | None, failed: bool) -> str | None:
    """A run that a fault left with nothing does not replace an earlier file."""
    if name and failed and os.path.isfile(name):
        warn([f"there is no point to save, so '{name}' is left as it was"])
        return None
    return name


def show(text: str) -> None:
    sys.stdout.write(text + "\n")
    sys.stdout.flush()


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"warning: {warning}")


def tell(*lines: str) -> None:
    """The result is still worth having when standard error cannot be written."""
    with suppress(OSError):
        print(*map(printable, lines), sep="\n", file=sys.stderr)
