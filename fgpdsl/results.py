"""What a solve reports."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import polars

    from fgpdsl.report.families import Family


@dataclass(frozen=True)
class GoalResult:
    """One goal or objective at the reported point. What does not apply to it is None."""

    value: float | None
    membership: float | None = None
    aspiration: float | None = None
    limit: float | None = None
    weight: float | None = None
    under: float | None = None
    over: float | None = None
    error: float | None = None
    """The most by which a fixed piecewise form can misjudge the value, anywhere within the bounds."""


@dataclass(frozen=True, repr=False)
class Result:
    """The attributes are the keys of `fgpdsl solve --json`."""

    status: str
    objective: float | None = None
    levels: list[float | None] | None = None
    lowered_objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    variables: dict[str, float] = field(default_factory=dict)
    lets: dict[str, float | None] = field(default_factory=dict)
    goals: dict[str, GoalResult] = field(default_factory=dict)
    payoff: list[list[float | None]] | None = None
    payoff_columns: list[str] | None = None
    max_violation: float | None = None
    conflict: list[str] | None = None
    explanation: list[str] = field(default_factory=list)
    """The first members of the conflict, each with its place and its source line."""
    warnings: list[str] = field(default_factory=list)
    method: str | None = None
    """None for a lone objective that has no follower."""
    _families: dict[str, tuple[Family, ...]] = field(default_factory=dict, compare=False, kw_only=True)
    """The keys of the indexed `variables`, `lets` and `goals`."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON object."""
        goals = {
            name: {key: value for key, value in vars(goal).items() if value is not None or key == "value"}
            for name, goal in self.goals.items()
        }
        public = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return {"format": 1, **public, "goals": goals}

    def to_frame(self, name: str = "goals") -> polars.DataFrame:
        """All "goals", "variables" or "lets" as a Polars frame, or one by its name, with a column a key."""
        from fgpdsl.report.tables import frame

        return frame(self, name)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes JSON, CSV or an Excel workbook, as the name's ending says."""
        from fgpdsl.report.saving import save

        save(self, path)

    def __str__(self) -> str:
        from fgpdsl.report.terminal import result_text

        return result_text(self)

    def __repr__(self) -> str:
        return f"<Result {self.status}, objective {self.objective}>"

    def _repr_html_(self) -> str:
        from fgpdsl.report.page.notebook import result_html

        return result_html(self)
