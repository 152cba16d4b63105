"""`compare`, `pareto` and `sweep`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fgpdsl.cli import signals
from fgpdsl.cli.delivery import Delivery, delivering
from fgpdsl.cli.flags import running, shared, shared_but_form
from fgpdsl.cli.messages import EXITS, check_not_read
from fgpdsl.errors import Source
from fgpdsl.limits import size_limit
from fgpdsl.options import Options
from fgpdsl.report.progress import progress_line
from fgpdsl.report.saving import is_fruitless

if TYPE_CHECKING:
    from fgpdsl.studies.findings import Findings

_jobs_flag = click.option(
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="Use this many local processes. Default: one a core.",
)
_scheduler_flag = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")


def _listed(context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> list[str]:
    return [word.strip() for text in texts for word in text.split(",")]


@click.command()
@click.option(
    "--approximate",
    "kinds",
    multiple=True,
    metavar="A,B",
    callback=_listed,
    help="Of piecewise, taylor and adaptive, those to compare.",
)
@click.option(
    "--method", "methods", multiple=True, metavar="A,B", callback=_listed, help="The methods to compare."
)
@click.option(
    "--fuzzy",
    "rules",
    multiple=True,
    metavar="A,B",
    callback=_listed,
    help="The rules for fuzzy numbers to compare.",
)
@shared_but_form
@delivering
def compare(delivery: Delivery, kinds: list[str], methods: list[str], rules: list[str], **flags: Any) -> int:
    """Solve MODEL under several approximations, methods or rules, side by side."""
    with running(outputs=delivery.files, warm=True, **flags) as (parsed, run):
        from fgpdsl.studies.compare import compare

        study = compare(run, kinds, methods, rules)
    code = 0 if any(each.goals for each in study) or not study else EXITS[study[-1].status]
    return _delivered(delivery, parsed.source, study) or code


@click.command()
@shared
@click.option(
    "--points",
    type=click.IntRange(2),
    metavar="N",
    help="About this many points. Default: all if the objectives are whole, else 25.",
)
@_jobs_flag
@_scheduler_flag
@delivering
def pareto(
    delivery: Delivery,
    points: int | None,
    jobs: int | None,
    scheduler: str | None,
    **flags: Any,
) -> int:
    """Find the Pareto front of MODEL's objectives."""
    with running(outputs=delivery.files, warm=True, **flags) as (parsed, run):
        from fgpdsl.studies.pareto.front import front

        study = front(run, points, jobs, scheduler)
    code = 0 if study else EXITS.get(study.compromise.status, 4) if study.compromise else 4
    return _delivered(delivery, parsed.source, study) or code


@click.command()
@shared
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="NAME=A,B,C|NAME=FROM:TO:STEP",
    help="A parameter's values, or as 'level' those of the rule's level. Several make a grid.",
)
@_jobs_flag
@_scheduler_flag
@click.option("--resume", is_flag=True, help="Go on from the rows of a sweep that was cut short.")
@click.option(
    "--journal",
    metavar="FILE",
    help="Keep finished rows here. Default: the model's name, ending in .sweep.jsonl.",
)
@delivering
def sweep(
    delivery: Delivery,
    model: str,
    data: dict[str, float | str],
    data_files: tuple[str, ...],
    vary: tuple[str, ...],
    jobs: int | None,
    scheduler: str | None,
    resume: bool,
    journal: str | None,
    **flags: Any,
) -> int:
    """Solve MODEL for every combination of some parameters' values."""
    from fgpdsl.studies.sweep.grid import variations

    options, grid = Options(**flags), variations(vary)
    kept = Path(journal or f"{'stdin' if model == '-' else Path(model).stem}.sweep.jsonl")
    from fgpdsl.loading import located, parse_file
    from fgpdsl.studies.findings import timed_out_stages
    from fgpdsl.studies.sweep.journal import until_saved
    from fgpdsl.studies.sweep.sweep import sweep

    with until_saved():
        with size_limit(options.max_size), progress_line() as progress:
            parsed = parse_file(model, data_files)
            check_not_read(parsed, [*delivery.files, str(kept)])
            with located(parsed.source):
                study = sweep(
                    parsed,
                    data,
                    options,
                    grid,
                    jobs,
                    scheduler,
                    kept,
                    resume,
                    progress,
                    origin="command line",
                )
        code = _delivered(delivery, parsed.source, study)
    out_of_time = not study or (is_fruitless(study) and any(map(timed_out_stages, study)))
    return code or (EXITS["no_solution"] if out_of_time else 0)


def _delivered(delivery: Delivery, source: Source, study: Findings) -> int:
    from fgpdsl.results import study_of

    def page() -> str:
        from fgpdsl.report.page.pages import study_page

        return study_page(source, study)

    explanation = study.compromise.explanation if study.compromise and not study else []
    delivery.deliver(study_of(study), explanation, page, faulted=study.interrupted)
    return signals.exit_code() if study.interrupted else 0
