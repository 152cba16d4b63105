"""Saves a result or a study in the format that the file's ending names. Cheap to import."""

from __future__ import annotations

import json
import os
import warnings
from typing import TYPE_CHECKING, Any

from fgpdsl.emit.output import replacing
from fgpdsl.errors import UsageError, listing, printable

if TYPE_CHECKING:
    from fgpdsl.errors import Source
    from fgpdsl.report.workings import Workings
    from fgpdsl.solve.answer import Answer
    from fgpdsl.studies.findings import Findings

ENDINGS = (".json", ".csv", ".xlsx")
PAGE_ENDINGS = (".html", ".htm")


def save(
    content: Answer | Findings, path: str | os.PathLike[str], origin: Workings | Source | None = None
) -> None:
    """`origin` is for a page: the workings of an answer, or the source of a study."""
    name = os.fspath(path)
    ending = os.path.splitext(name)[1].lower()
    if ending not in ENDINGS + PAGE_ENDINGS:
        raise UsageError(printable(f"cannot save a result as '{name}': use {listing([*ENDINGS, '.html'])}"))
    if reason := reason_to_keep(name, content):
        warnings.warn(reason, stacklevel=3)
        return
    with replacing(name, durable=True) as stream:
        if ending == ".json":
            stream.write(f"{json_text(content.to_dict())}\n".encode())
        elif ending in PAGE_ENDINGS:
            from fgpdsl.report.page.pages import page

            stream.write(page(content, origin).encode())
        elif ending == ".csv":
            from fgpdsl.report.delimited import write_csv

            write_csv(content, stream)
        else:
            from fgpdsl.report.sheets import sheets
            from fgpdsl.report.workbook import write_workbook

            write_workbook(sheets(content), stream)


def is_fruitless(content: Answer | Findings) -> bool:
    """Whether the work stopped with no plan, and no proof that there is none."""
    from fgpdsl.solve.answer import Answer
    from fgpdsl.studies.finding.words import has_plan

    if isinstance(content, Answer):
        return content.status == "no_solution"
    if content.complete or any(map(has_plan, content)):
        return False
    # A scenario's proof holds for that scenario alone.
    runs = [] if content.kind == "sweep" else [*content, *filter(None, [content.compromise])]
    return not any(each.status in ("infeasible", "unbounded") for each in runs)


def reason_to_keep(path: str | os.PathLike[str], content: Answer | Findings, faulted: bool = False) -> str:
    """Why an earlier file must stay, or "": work that ended with nothing to show must not replace a result.

    Programs read the status from JSON, so that is replaced unless Ctrl-C or a crash `faulted` the work.
    """
    name = os.fspath(path)
    if not is_fruitless(content) or (name.lower().endswith(".json") and not faulted):
        return ""
    if os.path.isfile(name) and os.path.getsize(name):
        return printable(f"there is no point to save, so '{name}' is left as it was")
    return ""


def json_text(content: dict[str, Any]) -> str:
    """One key a line. `indent` would switch off the fast encoder, which large results need."""
    lines = [f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in content.items()]
    return "{\n" + ",\n".join(lines) + "\n}"
