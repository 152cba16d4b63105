"""The engines, in the order in which they are offered a problem."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from fgpdsl.engines.blocks.engine import Blocks
from fgpdsl.engines.complementarity.engine import CappedMultipliers, PairBranching
from fgpdsl.engines.concave.engine import ConcaveFlows
from fgpdsl.engines.convex.engine import Convex
from fgpdsl.engines.handover import merged
from fgpdsl.engines.linear.engine import Linear
from fgpdsl.engines.outer.engine import OuterApproximation
from fgpdsl.engines.pricing.engine import Pricing
from fgpdsl.engines.protocol import BEYOND_TOLERANCES, Engine, Task
from fgpdsl.engines.refinement.brief import BriefRefinement
from fgpdsl.engines.refinement.engine import Refinement
from fgpdsl.engines.spatial.engine import Global, GlobalOnPairs
from fgpdsl.errors import NoBound
from fgpdsl.ir.problem import Problem
from fgpdsl.solvers.protocol import Outcome

_SETTLED = ("optimal", "infeasible", "unbounded")

ENGINES: tuple[Engine, ...] = (
    # Complementary pairs come first, since the other engines would not see them. Branching needs no binaries.
    GlobalOnPairs(),
    PairBranching(),
    CappedMultipliers(),
    # With few rows, prices settle nearly every variable without a search.
    Pricing(),
    # A convex problem needs no search: the multipliers of one interior point solve prove it.
    Convex(),
    # All that follow search, and the trees of independent blocks multiply. Those above gain nothing by a split.
    Blocks(),
    # A bound on each flow is far tighter than the bound on their sum that the general engines use.
    ConcaveFlows(),
    # Perspective tangents close most of the gap that a global solver would branch on.
    OuterApproximation(),
    # Intervals are surer than tolerances at poles and large numbers, and chords are faster on curves.
    BriefRefinement(),
    # One search tree beats a new one each round, on products and on integers.
    Global(),
    # These two take whatever is left.
    Refinement(),
    Linear(),
)


def candidates(problem: Problem, task: Task) -> Iterator[tuple[Engine, str]]:
    """The engines that suit a problem, in order, each with its reason."""
    for engine in ENGINES:
        if task.solver in engine.solvers and (reason := engine.suits(problem, task)):
            yield engine, reason


def optimum(problem: Problem, task: Task) -> Outcome:
    """Under `auto`, an engine that stalls hands its best point to the next."""
    assert problem.objective
    best = Outcome("no_solution", reason="no engine could take the problem")
    for engine, reason in candidates(problem, task):
        try:
            outcome = engine.solve(problem, task if best.point is None else replace(task, start=best.point))
        except NoBound:
            if best.point is None or not best.reason.startswith(BEYOND_TOLERANCES):
                raise
            break  # A point without its proof is worth more than a demand for bounds.
        if outcome is not None:
            name, reason = outcome.engine or engine.name(problem, task), outcome.engine_reason or reason
            outcome = replace(outcome, engine=name, engine_reason=reason)
            best = merged(problem.objective, task.gap, best, outcome)
            if task.solver != "auto" or best.status in _SETTLED or task.seconds_left <= 0:
                break
    return best
