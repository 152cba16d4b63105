"""What a run found, as plain data. `fgpdsl.Result` adds the ways to show and save it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from fgpdsl.solve.conflict_group import ConflictGroup
from fgpdsl.solve.families import Family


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
    fuzzy: list[float] | None = None
    """The four corners, in ascending order, of a value that has fuzzy numbers."""
    wish: float | None = None
    """The value hoped for, under `reference`."""


@dataclass(frozen=True)
class ConstraintResult:
    """One constraint at the reported point."""

    value: float | None
    slack: float | None
    price: float | None = None
    """The change in the objective for each unit added to the right-hand side; None where it means nothing."""


@dataclass(frozen=True, repr=False)
class Answer:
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
    """The statements in the conflict, limits first, each with its place and its source line."""
    warnings: list[str] = field(default_factory=list)
    method: str | None = None
    """None for a lone objective that has no follower."""
    engine: str | None = None
    """What proved the answer, or gave its bound."""
    engine_reason: str | None = None
    """What in the model's structure chose that engine."""
    fuzzy_rules: list[str] = field(default_factory=list)
    """The rules that read the fuzzy numbers, such as `necessity(0.8)`."""
    constraints: dict[str, ConstraintResult] = field(default_factory=dict, compare=False)
    """Like the next three, it does not count in `==`: a study's row has no prices, and equals its `solve`."""
    bound_prices: dict[str, float | None] = field(default_factory=dict, compare=False)
    """For each variable at a bound, the change in the objective for each unit added to that bound."""
    tradeoffs: dict[str, dict[str, float]] = field(default_factory=dict, compare=False)
    """`tradeoffs[a][b]` is what the goal `a` gains, in its units, for each unit that the goal `b` gives up."""
    inputs: dict[str, Any] = field(default_factory=dict, compare=False)
    """What made this run: its `files`, replaced `values`, `options` and `version`."""
    unpriced: dict[str, dict[str, Any]] = field(default_factory=dict, compare=False)
    """For each reason that a price is None: `why` in words, and the names of its `constraints` and `bounds`."""
    _families: dict[str, tuple[Family, ...]] = field(default_factory=dict, compare=False, kw_only=True)
    """The keys of the indexed `variables`, `lets`, `goals` and `constraints`."""
    _senses: dict[str, str] = field(default_factory=dict, compare=False, kw_only=True)
    """For `constraints` and for `bound_prices`, a character for each entry in order: `+` if adding to the
    right-hand side relaxes it (an upper bound), `-` if taking away does (a lower bound), `=` for an equation."""
    _amounts: tuple[Iterable[float], Iterable[bool]] | None = field(default=None, compare=False, kw_only=True)
    """For each of `constraints`, the amount that it states, and whether that is on the left: 330 both in
    `use <= 330 + extra`, whose value is 0, and in `330 >= use`, whose right-hand side is not the limit."""
    _one_sided: bool = field(default=True, compare=False, kw_only=True)
    """Whether each price is known to be the rate of relaxing, which at a degenerate answer may be smaller."""
    _conflict_groups: tuple[ConflictGroup, ...] = field(default=(), compare=False, kw_only=True)
    """The `conflict` by statement, in the order of showing."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON object."""
        goals = {
            name: {key: value for key, value in vars(goal).items() if value is not None or key == "value"}
            for name, goal in self.goals.items()
        }
        public = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        constraints = {name: dict(vars(row)) for name, row in self.constraints.items()}
        return {"format": 1, **public, "goals": goals, "constraints": constraints}
