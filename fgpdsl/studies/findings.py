"""What `compare`, `pareto` and `sweep` found, as plain data. `fgpdsl.Study` adds the ways to show and save it."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

from fgpdsl.solve.answer import Answer
from fgpdsl.solve.inputs import beyond
from fgpdsl.studies.finding.comparison import comparison_finding
from fgpdsl.studies.finding.front import front_finding
from fgpdsl.studies.finding.sweep import sweep_finding
from fgpdsl.studies.levels import Levels, ranked

_EARLY_STOP_SECONDS = 1.0
"""A solver may stop this long before its deadline. More would blame the deadline for stops that it did not cause."""


def timed_out_stages(result: Answer) -> list[str]:
    """The warning of each stage that ran out of time. Stored results have no other record of that."""
    from fgpdsl.solvers.protocol import OUT_OF_TIME

    return [text for text in result.warnings if OUT_OF_TIME in text]


def ran_out_of_time(result: Answer, deadline: float | None) -> bool:
    """Whether the deadline cut short any stage of a run that has just ended.

    An early stage has only a share of the time, so the run may still end well before the deadline.
    The efficiency phase also stops at an allowance of its own, which a later deadline would not raise.
    """
    from fgpdsl.solve.driver import MAY_BE_DOMINATED

    if deadline is None:
        return False
    near = time.monotonic() > deadline - _EARLY_STOP_SECONDS
    return any(near or not text.startswith(MAY_BE_DOMINATED) for text in timed_out_stages(result))


@dataclass(frozen=True, repr=False)
class Findings:
    """Several results of one model. It can be indexed and iterated like the list of them."""

    kind: Literal["compare", "pareto", "sweep"]
    results: list[Answer]
    settings: list[dict[str, Any]] = field(default_factory=list)
    """For each result, what sets it apart: a sweep's parameters, or a comparison's `approximate`, `method`, `fuzzy`."""
    measures: list[dict[str, float | None]] = field(default_factory=list)
    """For each result, its `seconds`, and in a comparison its `error`, `rows` and `columns`."""
    objectives: dict[str, str] = field(default_factory=dict)
    """A front's axes: `minimize` or `maximize`, by the name in each result's goals."""
    compromise: Answer | None = None
    """Beside a front, the answer of `solve`."""
    complete: bool = True
    """False if the work was cut short, or a part of it is not proven."""
    warnings: list[str] = field(default_factory=list)
    interrupted: bool = False
    sampled: bool = False
    """Whether a front may have more points than these."""
    inputs: dict[str, Any] = field(default_factory=dict, compare=False)
    """What made this study. In JSON, each result's own `inputs` has only what it adds to these."""
    _senses: dict[str, int] = field(default_factory=dict, compare=False, kw_only=True)
    """In a comparison, 1 for each goal of which more is better, and -1 where less is."""
    _levels: list[Levels | None] = field(default_factory=list, compare=False, kw_only=True)
    """For each result of a comparison or a sweep, what its `levels` stand for."""

    def _ranked(self) -> list[Levels | None]:
        """Under priorities, each result's levels and rank. The points of a front have no order."""
        if self.kind == "pareto":
            return [None] * len(self)
        return ranked(self.results, self._levels, by_rule=self.kind == "compare")

    @property
    def finding(self) -> str:
        """What the study shows, in a sentence or two."""
        if self.kind == "pareto":
            return front_finding(self.results, self.objectives, self.compromise, self.complete)
        if self.kind == "sweep":
            return sweep_finding(self.results, self.settings, self._ranked())
        return comparison_finding(self.results, self.settings, self._senses, self._ranked())

    def __len__(self) -> int:
        return len(self.results)

    def __iter__(self) -> Iterator[Answer]:
        return iter(self.results)

    def __getitem__(self, index: int) -> Answer:
        return self.results[index]

    def to_dict(self) -> dict[str, Any]:
        """The JSON object."""
        entries = [self._entry(result) for result in self.results]
        for entry, settings in zip(entries, self.settings, strict=False):
            entry["settings"] = settings
        for entry, measures in zip(entries, self.measures, strict=False):
            entry.update(measures)
        if any(levels := self._ranked()):
            for entry, each in zip(entries, levels, strict=True):
                entry |= {"priorities": each and each.priorities, "rank": each and each.rank}
                entry |= {"level_errors": each and each.errors} if self.kind == "compare" else {}
        content: dict[str, Any] = {"runs": entries}
        if self.kind == "pareto":
            compromise = None if self.compromise is None else self._entry(self.compromise)
            content = {"points": entries, "objectives": self.objectives, "compromise": compromise}
            content["sampled"] = self.sampled
        content |= {"complete": self.complete, "warnings": self.warnings, "inputs": self.inputs}
        return {"format": 1, "finding": self.finding, **content}

    def _entry(self, result: Answer) -> dict[str, Any]:
        return result.to_dict() | {"inputs": beyond(result.inputs, self.inputs)}
