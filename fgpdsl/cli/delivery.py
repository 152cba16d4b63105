"""How `solve` and the studies hand over what they found: on standard output, in a file, and as a page."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fgpdsl.cli.messages import check_output, show, tell, warn
from fgpdsl.emit.output import write_text
from fgpdsl.errors import FgpError, UsageError, listing
from fgpdsl.report.saving import ENDINGS, PAGE_ENDINGS, json_text, reason_to_keep

if TYPE_CHECKING:
    from fgpdsl.results import Result, Study

json_flag = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


@dataclass(frozen=True)
class Delivery:
    as_json: bool
    output: str | None
    report: str | None

    @property
    def files(self) -> tuple[str | None, ...]:
        return self.output, self.report

    def check(self, model: str) -> None:
        """Before the work, so that a slip in a name does not cost a long run."""
        for name, endings in ((self.output, ENDINGS), (self.report, PAGE_ENDINGS)):
            if name and Path(name).suffix.lower() not in endings:
                raise UsageError(f"cannot tell the format of '{name}': end its name in {listing(endings)}")
            check_output(model, name)

    def deliver(
        self,
        content: Result | Study,
        explanation: list[str],
        page: Callable[[], str],
        faulted: bool,
        text: Callable[[], str] | None = None,
    ) -> None:
        """`faulted` says that Ctrl-C or a crash stopped the work."""
        for member in explanation:
            tell(*member.split("\n"))
        warn(content.warnings)
        saves = self.saves(content, lambda name: write_text(name, page()), faulted)
        try:
            show(json_text(content.to_dict()) if self.as_json else text() if text else str(content))
        except BaseException as error:  # Ctrl-C here may be meant for a reader that has stalled.
            attempt_all(saves, error)
        else:
            attempt_all(saves)

    def saves(
        self, content: Result | Study, write_page: Callable[[str], None], faulted: bool = False
    ) -> list[Callable[[], None]]:
        """A call for each file that is to be written. An earlier file that must stay gets a warning."""
        calls: list[Callable[[], None]] = []
        for name, write in ((self.output, content.write), (self.report, write_page)):
            if name and (reason := reason_to_keep(name, content, faulted)):
                warn([reason])
            elif name:
                calls.append(partial(write, name))
        return calls


def attempt_all(saves: list[Callable[[], None]], failure: BaseException | None = None) -> None:
    """One output that fails must not cost the others. The first failure is raised, and the rest are told."""
    for save in saves:
        try:
            save()
        except Exception as error:
            if failure is None:
                failure = error
            else:
                tell(f"fgpdsl: error: {error.message if isinstance(error, FgpError) else repr(error)}")
    if failure is not None:
        raise failure


def delivering(command: Callable[..., int]) -> Callable[..., int]:
    """Gives a command `--json`, `--output` and `--report`, as its first argument."""

    @json_flag
    @click.option("-o", "--output", metavar="FILE", help="Also save the result as .json, .csv or .xlsx.")
    @click.option("--report", metavar="FILE.html", help="Also write a page to hand over.")
    @wraps(command)
    def with_delivery(as_json: bool, output: str | None, report: str | None, **flags: Any) -> int:
        delivery = Delivery(as_json, output, report)
        delivery.check(flags["model"])
        return command(delivery, **flags)

    return with_delivery
