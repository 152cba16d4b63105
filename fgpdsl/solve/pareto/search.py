"""Has probes answered, here or by a pool once that pays, and keeps the points that none dominates."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing

import numpy as np

from fgpdsl.errors import ModelError
from fgpdsl.ir.arrays import Floats
from fgpdsl.parallel.pool import Workers, pool
from fgpdsl.solve.pareto.probes import Answer, Probe, answer, answer_elsewhere
from fgpdsl.solve.pareto.space import Space
from fgpdsl.solve.run import Run
from fgpdsl.solvers.protocol import OUT_OF_TIME

_ALONE_SECONDS = 3.0
"""A front that takes less than this is done before a pool would have paid for its start."""


class Search:
    def __init__(
        self, run: Run, space: Space, stack: ExitStack, jobs: int | None, scheduler: str | None
    ) -> None:
        self.run, self.space = run, space
        self.found: list[Answer] = []
        self.costs: Floats = np.zeros((0, len(space)))
        self.noise: Floats = np.zeros(len(space))
        """Costs that differ by no more than this are equal."""
        self.doubts: list[str] = []
        self._stack, self._jobs, self._scheduler = stack, jobs, scheduler
        self._workers: Workers | None = None
        self._began = time.monotonic()

    def going(self) -> bool:
        if self.run.seconds_left > 0:
            return True
        self.doubts.append(self.run.interruptions[0] if self.run.interruptions else OUT_OF_TIME)
        return False

    def width(self) -> int:
        """How many probes can be answered at once."""
        wanted = self._jobs is not None or self._scheduler or time.monotonic() - self._began > _ALONE_SECONDS
        if self._workers is None and wanted and (self._jobs != 1 or self._scheduler):
            self._workers = self._stack.enter_context(pool(self._jobs, self._scheduler))
        return 1 if self._workers is None else max(1, int(self._workers.size))

    def ask(self, probes: Sequence[Probe]) -> list[Answer]:
        """Points are kept as they come, so that Ctrl-C loses none."""
        answers = [Answer("skipped")] * len(probes)
        for index, found in self._answers(probes):
            if isinstance(found, ModelError):
                raise found
            if isinstance(found, Exception):
                found = Answer("no_solution", f"a worker failed: {found}")
            answers[index] = found
            if found.interrupted and not self.run.interruptions:
                self.run.interrupt()
            if found.status in ("feasible", "no_solution"):
                self.doubts.append(found.reason)
            self.keep(found)
            self.run.progress(f"Tracing the front: {len(self.found):,} points")
        return answers

    def _answers(self, probes: Sequence[Probe]) -> Iterator[tuple[int, Answer | Exception]]:
        if (self.width() > 1 or self._scheduler) and self._workers is not None:
            tasks = ((probe, self.run.seconds_left) for probe in probes if self.going())
            with closing(self._workers.run(answer_elsewhere, self.space, tasks)) as finished:
                yield from finished
            return
        for index, probe in enumerate(probes):
            if self.going():
                yield index, answer(self.run, self.space, probe)

    def keep(self, new: Answer) -> None:
        if new.costs is None:
            return
        no_worse = (self.costs <= new.costs + self.noise).all(axis=1)
        no_better = np.asarray((self.costs >= new.costs - self.noise).all(axis=1))
        if any(
            not no_better[k] or self.found[k].efficient >= new.efficient for k in np.flatnonzero(no_worse)
        ):
            return
        self.found, self.costs = (
            [*(old for old, beaten in zip(self.found, no_better, strict=True) if not beaten), new],
            np.vstack([self.costs[~no_better], new.costs]),
        )

    def coarsen(self, noise: Floats) -> None:
        found, self.found, self.costs, self.noise = self.found, [], self.costs[:0], noise
        for each in found:
            self.keep(each)
