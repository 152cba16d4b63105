"""One scenario, as a worker solves it."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from fgpdsl.errors import FgpError, ModelError, printable
from fgpdsl.limits import size_limit
from fgpdsl.loading import Parsed, located
from fgpdsl.options import Options
from fgpdsl.solve.answer import Answer
from fgpdsl.studies.findings import ran_out_of_time
from fgpdsl.studies.levels import Levels, levels_of
from fgpdsl.studies.sweep.data_sets import DATA_SET, DataSet
from fgpdsl.studies.sweep.level import LEVEL, at_level


@dataclass(frozen=True)
class Job:
    """What all scenarios share."""

    parsed: Parsed
    data: Mapping[str, Any]
    options: Options
    max_size: int
    rule: str | None = None
    """The rule whose level is varied, where `level` is no parameter."""
    data_sets: Mapping[str, DataSet] = field(default_factory=dict)
    """By label, if they are an axis of the grid."""

    def on(self, settings: Mapping[str, float | str]) -> Job:
        """With the model and the data of one scenario's data set."""
        if not self.data_sets or DATA_SET not in settings:
            return self
        chosen = self.data_sets[str(settings[DATA_SET])]
        return replace(self, parsed=chosen.parsed, data=chosen.data)

    def under(self, settings: Mapping[str, float | str]) -> tuple[dict[str, Any], Options]:
        """The data and the options of one scenario."""
        varied = {name: value for name, value in settings.items() if name != DATA_SET or not self.data_sets}
        data = {**self.data, **varied}
        if self.rule is None or LEVEL not in settings:
            return data, self.options
        return data, replace(self.options, fuzzy=at_level(self.rule, data.pop(LEVEL)))


@dataclass(frozen=True)
class Task:
    settings: dict[str, float | str]
    deadline: float | None = None
    """On the sweep's own `time.monotonic()`."""
    sent: float | None = None
    """The time on that clock, for a worker that has another."""


@dataclass(frozen=True)
class Row:
    result: Answer
    seconds: float | None
    ending: Literal["finished", "late", "crashed"] = "finished"
    """Only a finished row would come out the same if it were solved again."""
    levels: Levels | None = None


def solve_scenario(job: Job, task: Task) -> Row:
    from fgpdsl.studies.sweep.session import ScenarioSession

    job = job.on(task.settings)
    began, deadline = time.monotonic(), task.deadline
    if deadline is not None and task.sent is not None:
        deadline += began - task.sent
    session = ScenarioSession(job.options.solver, deadline, job.options.threads)
    with size_limit(job.max_size), session:
        session.warm()  # The solver starts while the rest is imported.
        from fgpdsl.explain.answer import explained
        from fgpdsl.solve.start import start

        try:
            with located(job.parsed.source):
                data, options = job.under(task.settings)
                run = start(job.parsed.bound(data, None), options, session, lambda message: None)
                # The sweep knows the inputs, and fills them in.
                result = replace(explained(run, prices=False), inputs={})
        except ModelError as error:
            result, levels = failed(error), None
        else:
            if run.interruptions:
                raise KeyboardInterrupt
            levels = levels_of(result, (run.trace.model or run.model).problem.goals)
    ended = time.monotonic()
    if ran_out_of_time(result, deadline) or (deadline is not None and ended >= deadline):
        return Row(result, ended - began, "late", levels)
    return Row(result, ended - began, "crashed" if session.crashed else "finished", levels)


def with_levels(job: Job, settings: Mapping[str, float | str], row: Row) -> Row:
    """Journals of releases up to 0.2.0 do not say which priorities a row has. Its model does."""
    if row.levels or not row.result.levels:
        return row
    job = job.on(settings)
    with located(job.parsed.source):
        goals = job.parsed.bound(job.under(settings)[0], None).problem.goals
    return replace(row, levels=levels_of(row.result, goals))


def failed(error: Exception) -> Answer:
    """The row of a scenario that is wrong, or that crashed."""
    text = error.message if isinstance(error, FgpError) else f"{type(error).__name__}: {error}"
    if isinstance(error, ModelError):
        text = error._sentence()
    return Answer("no_solution", warnings=[printable(text)])
