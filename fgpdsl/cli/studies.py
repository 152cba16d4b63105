"""`compare`, `pareto` and `sweep`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fgpdsl.cli import signals
from fgpdsl.cli.flags import running, shared, shared_but_form
from fgpdsl.cli.messages import (
    EXITS,
    check_results,
    json_flag,
    output_flag,
    report_flag,
    show,
    tell,
    unless_kept,
    warn,
)
from fgpdsl.cli.progress import progress_line
from fgpdsl.errors import Source, UsageError
from fgpdsl.limits import size_limit
from fgpdsl.options import Options

if TYPE_CHECKING:
    from fgpdsl.studies import Study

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
@shared_but_form
@json_flag
@output_flag
@report_flag
def compare(
    kinds: list[str], methods: list[str], as_json: bool, output: str | None, report: str | None, **flags: Any
) -> int:
    """Solve MODEL under each approximation, or several methods, side by side."""
    check_results(flags["model"], output, report)
    with running(warm=True, **flags) as (parsed, run):
        from fgpdsl.solve.compare import compare

        study = compare(run, kinds, methods)
    code = 0 if any(each.goals for each in study) or not study else EXITS[study[-1].status]
    return _delivered(parsed.source, study, as_json, output, report) or code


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
@json_flag
@output_flag
@report_flag
def pareto(
    points: int | None,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    output: str | None,
    report: str | None,
    **flags: Any,
) -> int:
    """Find the Pareto front of MODEL's objectives."""
    check_results(flags["model"], output, report)
    with running(warm=True, **flags) as (parsed, run):
        from fgpdsl.solve.pareto.front import front

        study = front(run, points, jobs, scheduler)
    code = 0
    if not study:
        code = EXITS.get(study.compromise.status, 4) if study.compromise else 4
        for text in study.compromise.explanation if study.compromise else ():
            tell(*text.split("\n"))
    return _delivered(parsed.source, study, as_json, output, report) or code


@click.command()
@shared
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="NAME=A,B,C|NAME=FROM:TO:STEP",
    help="A parameter's values. Several make a grid.",
)
@_jobs_flag
@_scheduler_flag
@click.option("--resume", is_flag=True, help="Go on from the rows of a sweep that was cut short.")
@click.option(
    "--journal",
    metavar="FILE",
    help="Keep finished rows here. Default: the model's name, ending in .sweep.jsonl.",
)
@json_flag
@output_flag
@report_flag
def sweep(
    model: str,
    data: dict[str, float],
    vary: tuple[str, ...],
    jobs: int | None,
    scheduler: str | None,
    resume: bool,
    journal: str | None,
    as_json: bool,
    output: str | None,
    report: str | None,
    **flags: Any,
) -> int:
    """Solve MODEL for every combination of some parameters' values."""
    from fgpdsl.solve.sweep.grid import variation

    options, grid = Options(**flags), dict(map(variation, vary))
    if len(grid) < len(vary):
        raise UsageError("--vary names one parameter twice")
    check_results(model, output, report)
    kept = Path(journal or f"{'stdin' if model == '-' else Path(model).stem}.sweep.jsonl")
    with size_limit(options.max_size), progress_line() as progress:
        from fgpdsl.loading import located, parse_file
        from fgpdsl.solve.sweep.sweep import sweep

        parsed = parse_file(model)
        with located(parsed.source):
            study = sweep(parsed, data, options, grid, jobs, scheduler, kept, resume, progress)
    return _delivered(parsed.source, study, as_json, output, report) or (0 if study else EXITS["no_solution"])


def _delivered(source: Source, study: Study, as_json: bool, output: str | None, report: str | None) -> int:
    from fgpdsl.report.saving import json_text

    warn(study.warnings)
    output, report = (unless_kept(name, study.interrupted and not study) for name in (output, report))
    try:
        show(json_text(study.to_dict()) if as_json else str(study))
    finally:  # A closed pipe must not cost the result of a long run.
        if output:
            study.write(output)
        if report:
            from fgpdsl.emit.output import write_text
            from fgpdsl.report.page.pages import study_page

            write_text(report, study_page(source, study))
    return signals.exit_code() if study.interrupted else 0
