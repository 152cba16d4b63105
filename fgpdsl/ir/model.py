"""A model as written, with its data bound: what every run starts from and is checked against."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from fgpdsl.errors import NOWHERE, Source, Span
from fgpdsl.ir.arrays import NO_INTS, Floats, Ints
from fgpdsl.ir.bilevel import Follower
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.fuzzy import Reading
from fgpdsl.ir.goals import Goals
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import Domain, Grids, Problem


@dataclass(frozen=True)
class Method:
    name: str = "minsum"
    argument: float | None = None
    range_levels: bool = False
    where: Span = NOWHERE

    def __str__(self) -> str:
        return self.name if self.argument is None else f"{self.name}({self.argument:g})"


@dataclass(frozen=True, eq=False)
class Approximation:
    """None stands for what the model leaves unsaid."""

    kind: str | None = None
    segments: int | None = None
    error: float | None = None
    encoding: str = "auto"
    strict: bool = False
    """Refuse a term that is not separable, rather than rewrite it."""
    grids: Grids | None = None
    grid_spans: Ints | None = None
    point: Floats | None = None
    """The point of a Taylor expansion, with NaN for variables that it leaves out."""
    where: Span = NOWHERE


@dataclass(frozen=True, eq=False)
class BoundModel:
    source: Source
    problem: Problem
    """Its rows are the constraints, in one block. Its first columns are the variables."""
    variable_count: int
    let_names: Names
    lets: Expression
    method: Method
    approximation: Approximation
    followers: tuple[Follower, ...] = ()
    leader: Goals | None = None
    """Where there are followers, the goals that are not theirs."""
    with_ideal: Callable[[Floats], BoundModel] | None = None
    """If goals use `ideal`, they are left out until this gives the model with them."""
    uses_ideal: bool = False
    as_bound: BoundModel | None = None
    """Where `stackelberg` has set the followers' goals aside, the model that still has them."""
    let_domains: tuple[tuple[Ints, Domain], ...] = ()
    """The domains of the functions in `lets`, each with the row that each of its arguments belongs to."""
    warnings: tuple[str, ...] = ()
    """What the data were read as, where they may mean something else."""
    with_fuzzy_numbers: BoundModel | None = None
    """If this is a crisp equivalent, the model that it is the equivalent of."""
    reading: Reading | None = None
    """The rule that gave it, for the statements that have no `with`."""
    made_from: Mapping[str, Any] = field(default_factory=dict)
    """The `files` and the replaced `values`, as a result's `inputs` has them."""
    switched_off: Ints = field(default_factory=lambda: NO_INTS)
    """The variables with `or 0` whose range leaves them nothing but 0."""

    @property
    def nonlinear(self) -> bool:
        """With the shapes that `membership(g)` may bring into its rows. A rule's `abs(e)` is lowered exactly."""
        written, memberships = (self.with_fuzzy_numbers or self).problem, self.problem.memberships
        parts = (form.constraints, form.comparisons, form.goals) if (form := written.fuzzy) else ()
        curved = written.nonlinear or any(part.terms.multiplier.terms for part in parts)
        return (curved and self.problem.nonlinear) or (memberships is not None and memberships.curved)
