"""What `compare`, `pareto` and `sweep` report."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from fgpdsl.results import Result

if TYPE_CHECKING:
    import polars


@dataclass(frozen=True, repr=False)
class Study:
    """Several results of one model. It can be indexed and iterated like the list of them."""

    kind: Literal["compare", "pareto", "sweep"]
    results: list[Result]
    settings: list[dict[str, Any]] = field(default_factory=list)
    """For each result, what sets it apart: a sweep's parameters, or a comparison's `approximate` and `method`."""
    measures: list[dict[str, float | None]] = field(default_factory=list)
    """For each result, its `seconds`, and in a comparison its `error`, `rows` and `columns`."""
    objectives: dict[str, str] = field(default_factory=dict)
    """A front's axes: `minimize` or `maximize`, by the name in each result's goals."""
    compromise: Result | None = None
    """Beside a front, the answer of `solve`."""
    complete: bool = True
    """False if the work was cut short, or a part of it is not proven."""
    warnings: list[str] = field(default_factory=list)
    interrupted: bool = False
    sampled: bool = False
    """Whether a front may have more points than these."""

    def __len__(self) -> int:
        return len(self.results)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __getitem__(self, index: int) -> Result:
        return self.results[index]

    def to_dict(self) -> dict[str, Any]:
        """The JSON object."""
        entries = [result.to_dict() for result in self.results]
        for entry, settings in zip(entries, self.settings, strict=False):
            entry["settings"] = settings
        for entry, measures in zip(entries, self.measures, strict=False):
            entry.update(measures)
        content: dict[str, Any] = {"runs": entries}
        if self.kind == "pareto":
            compromise = None if self.compromise is None else self.compromise.to_dict()
            content = {"points": entries, "objectives": self.objectives, "compromise": compromise}
            content["sampled"] = self.sampled
        return {"format": 1, **content, "complete": self.complete, "warnings": self.warnings}

    def rows(self) -> list[dict[str, Any]]:
        """One flat dict for each result, all with the same keys."""
        from fgpdsl.report.study_table import study_rows

        return study_rows(self)

    def to_frame(self) -> polars.DataFrame:
        """The rows as a Polars frame."""
        import polars

        return polars.DataFrame(self.rows(), infer_schema_length=None)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes JSON, CSV or an Excel workbook, as the name's ending says."""
        from fgpdsl.report.saving import save

        save(self, path)

    def __str__(self) -> str:
        from fgpdsl.report.study_table import study_text

        return study_text(self)

    def __repr__(self) -> str:
        return f"<Study {self.kind}, {len(self)} results>"

    def _repr_html_(self) -> str:
        from fgpdsl.report.page.notebook import study_html

        return study_html(self)
