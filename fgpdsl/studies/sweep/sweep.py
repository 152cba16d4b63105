"""`sweep`, from a grid to a study."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from fgpdsl.data import elements
from fgpdsl.errors import FgpError, Misfit, ModelError, UsageError, counted, suggestion
from fgpdsl.limits import most_size
from fgpdsl.loading import Parsed, located
from fgpdsl.options import Options
from fgpdsl.solvers.protocol import OUT_OF_TIME
from fgpdsl.studies.findings import Findings
from fgpdsl.studies.parallel.pool import pool
from fgpdsl.studies.sweep.data_sets import DATA_SET, DataSet
from fgpdsl.studies.sweep.fingerprint import fingerprint
from fgpdsl.studies.sweep.grid import scenarios
from fgpdsl.studies.sweep.inputs import sweep_inputs
from fgpdsl.studies.sweep.journal import Journal, key, until_saved
from fgpdsl.studies.sweep.level import LEVEL, advice, rule_with_level
from fgpdsl.studies.sweep.scenario import Job, Row, Task, failed, solve_scenario, with_levels
from fgpdsl.syntax import tree

_SAMPLES = 9


def sweep(
    parsed: Parsed,
    data: Mapping[str, Any],
    options: Options,
    vary: Mapping[str, Sequence[float | str]],
    jobs: int | None,
    scheduler: str | None,
    journal: Path | None,
    resume: bool,
    progress: Callable[[str], None],
    data_sets: Mapping[str, DataSet] | None = None,
    origin: str = "Python",
) -> Findings:
    """The rows are in the grid's order. Scenarios that were never reached have none.

    Call it within `until_saved`, and save the result there, so that the journal outlasts a failure to save.
    """
    deadline = None if options.time_limit is None else time.monotonic() + options.time_limit
    if data_sets and DATA_SET in vary:
        raise UsageError(f"cannot vary '{DATA_SET}' beside data sets, whose labels have that name")
    grid = scenarios({DATA_SET: list(data_sets), **vary} if data_sets else vary)
    rule = _varied_rule(parsed, options, vary)
    job = Job(
        parsed.carried(), dict(data), options, int(options.max_size or most_size()), rule, data_sets or {}
    )
    _check_model(job, grid)
    warnings: list[str] = []
    rows: dict[int, Row] = {}
    kept, stop, interrupted = Journal(journal, warnings), OUT_OF_TIME, False
    with until_saved() as journals:
        journals.append(kept)
        if journal is not None:
            kept.open(fingerprint(job), resume)
        rows = {
            k: with_levels(job, settings, row)
            for k, settings in enumerate(grid)
            if (row := kept.rows.get(key(settings)))
        }
        spare = len(kept.rows) - len(rows)
        try:
            _fill(rows, grid, job, deadline, jobs, scheduler, kept, progress)
        except KeyboardInterrupt:
            stop, interrupted = "the sweep was interrupted", True
        except FgpError as error:
            if len(rows) + spare == len(kept.rows):
                raise
            stop = error.message
        endings = Counter(row.ending for row in rows.values())
        complete = endings["finished"] == len(grid)
        kept.spent = complete and not spare
        if endings["crashed"]:
            warnings.append(f"{counted(endings['crashed'], 'scenario')} crashed")
        if (done := len(rows) - endings["late"]) < len(grid):
            warnings.append(f"{stop} after {done:,} of {counted(len(grid), 'scenario')}")
        if kept.resumable and not complete:
            warnings.append(kept.advice)
        elif kept.resumable and spare:
            warnings.append(f"'{journal}' is kept, as it has {counted(spare, 'row')} outside this grid")
    order = sorted(rows)
    inputs, of_rows = sweep_inputs(job, [grid[k] for k in order], origin)
    return Findings(
        "sweep",
        [replace(rows[k].result, inputs=own) for k, own in zip(order, of_rows, strict=True)],
        [grid[k] for k in order],
        [{"seconds": rows[k].seconds} for k in order],
        complete=complete,
        warnings=[*_common_warnings(rows.values()), *warnings],
        interrupted=interrupted,
        inputs=inputs,
        _levels=[rows[k].levels for k in order],
    )


def _fill(
    rows: dict[int, Row],
    grid: list[dict[str, float | str]],
    job: Job,
    deadline: float | None,
    jobs: int | None,
    scheduler: str | None,
    journal: Journal,
    progress: Callable[[str], None],
) -> None:
    """Adds the missing rows, each as soon as it is known."""
    missing = [k for k in range(len(grid)) if k not in rows]

    def tasks() -> Iterator[Task]:
        for k in missing:
            now = time.monotonic()
            if deadline is not None and now >= deadline:
                return
            yield Task(grid[k], deadline, None if scheduler is None else now)

    def report() -> None:
        progress(f"Solved {len(rows):,} of {counted(len(grid), 'scenario')}")

    if not missing:
        return
    report()
    with pool(jobs, scheduler) as workers, closing(workers.run(solve_scenario, job, tasks())) as answers:
        for place, answer in answers:
            k = missing[place]
            row = rows[k] = Row(failed(answer), None, "crashed") if isinstance(answer, Exception) else answer
            if row.ending == "finished":
                journal.add(grid[k], row)
            report()


def _varied_rule(parsed: Parsed, options: Options, names: Collection[str]) -> str | None:
    """The rule whose level is among the names. Every other name must be a parameter's."""
    from fgpdsl.bind.followers import flattened

    known: list[str] = []
    for statement in flattened(parsed.statements):
        if isinstance(statement, tree.Param):
            known.append(statement.label.name)
        elif isinstance(statement, tree.Table):
            known += [column.name for column in statement.columns]
    rule = rule_with_level(parsed, options)
    varied = rule if LEVEL in names and LEVEL not in known else None
    with located(parsed.source):
        for name, _ in (elements.parts(each) for each in names if not (varied and each == LEVEL)):
            if name not in known:
                hint = suggestion(str(name), known) or advice(str(name), rule, LEVEL in known)
                raise ModelError(f"cannot vary '{name}': the model has no such parameter", hint=hint)
    return varied


def _check_model(job: Job, grid: list[dict[str, float | str]]) -> None:
    """Raises an error that is the model's own: scenarios all over the grid have it, and so do the written values."""
    from fgpdsl.solve.start import start
    from fgpdsl.solvers.session import Session

    def fault(settings: dict[str, float | str]) -> ModelError | None:
        own = job.on(settings)
        try:
            with located(own.parsed.source):
                data, options = own.under(settings)
                start(own.parsed.bound(data, None), options, Session(), lambda text: None)
        except ModelError as error:
            return error
        return None

    first, *others = sorted({k * (len(grid) - 1) // (_SAMPLES - 1) for k in range(_SAMPLES)})
    error = fault(grid[first])
    misfit = isinstance(error, Misfit)
    if error and misfit and not job.data_sets:
        raise error
    if error and all(str(fault(grid[k])) == str(error) for k in others) and (misfit or fault({})):
        raise error


def _common_warnings(rows: Collection[Row]) -> list[str]:
    """Each row keeps its own warnings. The table does not show those of rows with a point, so they are summed up."""
    counts = Counter(text for row in rows if row.result.goals for text in set(row.result.warnings))
    common = sorted(counts.items(), key=lambda pair: (-pair[1], pair[0]))
    lines = [f"in {counted(count, 'scenario')}: {text}" for text, count in common[:5]]
    return lines + [f"the rows have {counted(len(common) - 5, 'more warning')}; --json gives all"] * (
        len(common) > 5
    )
