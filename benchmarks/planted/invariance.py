"""Solves a model before and after a change that cannot matter, and looks for an answer that moved."""

from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import replace

from .judge import GAP, Verdict, judged, reported_costs, with_levels
from .model import Planted
from .scores import gap_unit

_TOUCHING = 0.05
"""A point within 1e-6 of `u^4 == 0` has `u` up to 0.03, so such a row fixes the optimum only this well."""


def compared(
    model: Planted,
    change: Callable[[Planted, random.Random], Planted],
    seed: int,
    solver: str = "",
    time_limit: float | None = None,
) -> Verdict:
    """Only the first level is compared, as a later one can move far within the gap of an earlier one."""
    models = model, change(model, random.Random(seed))
    verdicts = [judged(each, solver, time_limit, prices=0) for each in models]
    for outcome in ("false", "crash", "unanswered", "unproven"):
        for verdict, when in zip(verdicts, ("before", "after"), strict=True):
            if verdict.outcome == outcome:
                return replace(verdict, detail=f"{when} the change, {verdict.detail}")
    solved = [(with_levels(each, v.result), v.result) for each, v in zip(models, verdicts, strict=True)]
    before, after = (reported_costs(*each)[0] for each in solved)
    allowed = sum(GAP * gap_unit(each, result.objective) for each, result in solved)
    allowed += (_TOUCHING if model.kind == "touching" else 10 * GAP) * max(1, abs(before))
    if abs(before - after) > allowed:
        detail = f"the optimum costs {before:.12g} before the change and {after:.12g} after"
        return replace(verdicts[1], outcome="false", reason="moved", detail=detail)
    return verdicts[1]
