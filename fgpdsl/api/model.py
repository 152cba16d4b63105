"""A model and its calls. Each spells out its keywords, so that editors and type checkers know them."""

from __future__ import annotations

import os
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from fgpdsl.api.compiled import Compiled
from fgpdsl.api.keywords import chosen, with_options
from fgpdsl.data.given import reusable
from fgpdsl.emit.output import FilesRead, check_unread, check_writable, write_text
from fgpdsl.errors import UsageError
from fgpdsl.explain.answer import explained
from fgpdsl.limits import most_size, size_limit
from fgpdsl.loading import Parsed, located
from fgpdsl.options import check_counts
from fgpdsl.report.progress import progress_line
from fgpdsl.report.saving import reason_to_keep
from fgpdsl.results import Result, Study, result_of, study_of
from fgpdsl.solve.compilation import compiled, exactly_compiled
from fgpdsl.solve.run import Run
from fgpdsl.solve.start import start
from fgpdsl.solvers.session import Session
from fgpdsl.studies.findings import Findings
from fgpdsl.studies.sweep.data_sets import Given, labelled_data_sets
from fgpdsl.tolerances import DEFAULT_GAP

_Found = TypeVar("_Found", Result, Study)


class Model:
    """A model with its data, from `load` or `parse`. Its calls take the command line's flags as keywords."""

    def __init__(self, parsed: Parsed, data: Mapping[str, Any]) -> None:
        if isinstance(data, str | os.PathLike):
            raise UsageError("'data' takes a dict of values, by name; a file goes in 'data_files'")
        self._parsed, self._data = parsed, reusable(data)
        self._max_size = most_size()
        self._bound = parsed.bound(self._data)
        self._read = parsed.files_read()

    @with_options
    def solve(
        self,
        *,
        method: str | None = None,
        fuzzy: str | None = None,
        approximate: str | None = None,
        set: Mapping[str, Any] | None = None,
        segments: int | None = None,
        error: float | None = None,
        encoding: str | None = None,
        solver: str = "auto",
        gap: float = DEFAULT_GAP,
        time_limit: float | None = None,
        threads: int | None = None,
        efficiency_phase: bool = True,
        strict_separable: bool = False,
        prices: bool = True,
        max_size: float | None = None,
        progress: bool | Callable[[str], object] = True,
        report: str | os.PathLike[str] | None = None,
    ) -> Result:
        """Solves the model. That there is no answer is a status of the result, not an exception.

        Ctrl-C gives the best point so far, if there is one.

        Args:
        """
        with self._run(locals()) as run:
            run.session.warm()
            result = explained(run)
            if run.interruptions and not result.variables:
                raise KeyboardInterrupt
        return _with_page(result_of(result, run, self._read), report)

    @with_options
    def compare(
        self,
        *,
        method: str | Sequence[str] = (),
        fuzzy: str | Sequence[str] = (),
        approximate: str | Sequence[str] = (),
        set: Mapping[str, Any] | None = None,
        segments: int | None = None,
        error: float | None = None,
        encoding: str | None = None,
        solver: str = "auto",
        gap: float = DEFAULT_GAP,
        time_limit: float | None = None,
        threads: int | None = None,
        efficiency_phase: bool = True,
        strict_separable: bool = False,
        prices: bool = True,
        max_size: float | None = None,
        progress: bool | Callable[[str], object] = True,
        report: str | os.PathLike[str] | None = None,
    ) -> Study:
        """Solves the model under every combination of the approximations, methods and rules that are listed.

        With none listed, it compares those that suit the model.

        Args:
            method: The methods to compare, such as ["minsum", "maxmin"].
            fuzzy: The rules for fuzzy numbers to compare, such as ["expected", "necessity(0.8)"].
            approximate: Of "piecewise", "taylor" and "adaptive", those to compare.
        """
        keywords = {**locals(), "approximate": None, "method": None, "fuzzy": None}
        from fgpdsl.studies.compare import compare

        kinds, methods, rules = (
            [each] if isinstance(each, str) else list(each or ()) for each in (approximate, method, fuzzy)
        )
        with self._run(keywords) as run:
            return self._reported(compare(run, kinds, methods, rules), report, self._read)

    @with_options
    def pareto(
        self,
        points: int | None = None,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        method: str | None = None,
        fuzzy: str | None = None,
        approximate: str | None = None,
        set: Mapping[str, Any] | None = None,
        segments: int | None = None,
        error: float | None = None,
        encoding: str | None = None,
        solver: str = "auto",
        gap: float = DEFAULT_GAP,
        time_limit: float | None = None,
        threads: int | None = None,
        efficiency_phase: bool = True,
        strict_separable: bool = False,
        prices: bool = True,
        max_size: float | None = None,
        progress: bool | Callable[[str], object] = True,
        report: str | os.PathLike[str] | None = None,
    ) -> Study:
        """Finds the Pareto front of the objectives.

        Args:
            points: About this many points. None: all if the objectives are whole numbers, or else 25.
        """
        from fgpdsl.studies.pareto.front import front

        check_counts(points, jobs)
        with self._run(locals()) as run:
            return self._reported(front(run, points, jobs, scheduler), report, self._read)

    @with_options
    def sweep(
        self,
        vary: Mapping[str, Iterable[float | str]] | None = None,
        *,
        data_sets: Iterable[Given] | Mapping[Any, Given] | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        journal: str | os.PathLike[str] | None = None,
        resume: bool = False,
        method: str | None = None,
        fuzzy: str | None = None,
        approximate: str | None = None,
        set: Mapping[str, Any] | None = None,
        segments: int | None = None,
        error: float | None = None,
        encoding: str | None = None,
        solver: str = "auto",
        gap: float = DEFAULT_GAP,
        time_limit: float | None = None,
        threads: int | None = None,
        efficiency_phase: bool = True,
        strict_separable: bool = False,
        prices: bool = True,
        max_size: float | None = None,
        progress: bool | Callable[[str], object] = True,
        report: str | os.PathLike[str] | None = None,
    ) -> Study:
        """Solves the model for every combination of the values in `vary`, on each of the `data_sets`.

        Args:
            vary: The values of each parameter, by name, such as {"demand": [400, 500]}.
            data_sets: A list of them, or a dict by label. Each is a dict like the `data` of `load`, or the path
                of a data file. The rows have their labels as `data_set`.
            journal: Keep finished rows in this file, until the sweep is complete and `report` is written.
            resume: Go on from the rows in `journal`.
        """
        options, changes = chosen(locals())
        from fgpdsl.studies.sweep.grid import axes_of
        from fgpdsl.studies.sweep.journal import until_saved
        from fgpdsl.studies.sweep.sweep import sweep

        check_counts(None, jobs)
        if resume and journal is None:
            raise UsageError("'resume' needs the 'journal' of the sweep that was cut short")
        grid = axes_of({} if vary is None else vary)
        kept, data = None if journal is None else Path(journal), {**self._data, **changes}
        with (
            until_saved(),
            size_limit(options.max_size or self._max_size),
            located(self._parsed.source),
            progress_line(progress) as tell,
        ):
            sets = {} if data_sets is None else labelled_data_sets(self._parsed, data, data_sets)
            read = (*self._read, *{file for each in sets.values() for file in each.parsed.files_read()})
            check_unread(journal, read)
            _check_report(report, read)
            study = sweep(self._parsed, data, options, grid, jobs, scheduler, kept, resume, tell, sets)
            return self._reported(study, report, read)

    @with_options
    def compile(
        self,
        *,
        method: str | None = None,
        fuzzy: str | None = None,
        approximate: str | None = None,
        set: Mapping[str, Any] | None = None,
        segments: int | None = None,
        error: float | None = None,
        encoding: str | None = None,
        solver: str = "auto",
        gap: float = DEFAULT_GAP,
        time_limit: float | None = None,
        threads: int | None = None,
        efficiency_phase: bool = True,
        strict_separable: bool = False,
        prices: bool = True,
        max_size: float | None = None,
        progress: bool | Callable[[str], object] = True,
    ) -> Compiled:
        """Lowers the model to a linear program, to be written to a file or handed to python-mip.

        Args:
        """
        keywords = dict(locals())

        def write_exactly(path: str | os.PathLike[str]) -> None:
            from fgpdsl.emit.nl import write_nl

            with self._run(keywords) as run:
                program, header = exactly_compiled(run)
            write_nl(program, path, header)

        with self._run(keywords, compiling=True) as run:
            return Compiled(compiled(run), run.warnings, write_exactly, self._read)

    def _reported(self, study: Findings, report: str | os.PathLike[str] | None, read: FilesRead) -> Study:
        if study.interrupted and not study:
            raise KeyboardInterrupt
        return _with_page(study_of(study, self._parsed.source, read), report)

    @contextmanager
    def _run(self, keywords: Mapping[str, Any], compiling: bool = False) -> Iterator[Run]:
        """`keywords` has a call's arguments, by name."""
        options, changes = chosen(keywords)
        _check_report(keywords.get("report"), self._read)
        deadline = None if options.time_limit is None else time.monotonic() + options.time_limit
        with size_limit(options.max_size or self._max_size), progress_line(keywords["progress"]) as tell:
            model = self._parsed.bound({**self._data, **changes}) if changes else self._bound
            with located(model.source), Session(options.solver, deadline, options.threads) as session:
                yield start(model, options, session, tell, compiling)

    def __repr__(self) -> str:
        return f"<Model {self._parsed.source.name}>"


def _check_report(report: str | os.PathLike[str] | None, read: FilesRead) -> None:
    """Before the work, so that a slip in the name does not cost a long run."""
    if report is not None:
        check_unread(report, read)
        check_writable(report)


def _with_page(found: _Found, report: str | os.PathLike[str] | None) -> _Found:
    """If the page cannot be written, the error has what was found as its `result`."""
    if report is None:
        return found
    if reason := reason_to_keep(report, found):
        warnings.warn(reason, stacklevel=2)
        return found
    from fgpdsl.report.page.pages import page

    try:
        write_text(report, page(found, getattr(found, "_origin", None)))
    except Exception as error:
        vars(error)["result"] = found
        raise
    return found
