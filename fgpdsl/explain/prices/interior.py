"""The multipliers that an interior point method left for a large model with one objective.

A linear program would find them again, and take as long as the solve. They are taken if, in the model as written,
they have the signs of the rows that bind, and leave no column a reduced cost in a direction in which it has room.
"""

from __future__ import annotations

import numpy as np

from fgpdsl.calculus.expressions import values
from fgpdsl.explain.prices.linearisation import RADIUS
from fgpdsl.explain.prices.multipliers import IMBALANCE, SMALL, Multipliers, forces, size, unsolved
from fgpdsl.explain.prices.stage import Stage
from fgpdsl.ir.arrays import Flags, Floats
from fgpdsl.solve.run import Run

_SPECK = 1e-5
"""A force below this share of a typical cost is the solver's noise. Less sends more models to the linear program."""


def from_interior_point(run: Run, stage: Stage) -> Multipliers | None:
    model, aimed, outcome, point = run.model.problem, stage.aimed, run.trace.outcome, stage.point
    if outcome is None or outcome.prices is None or not aimed.rows or size(aimed) <= SMALL:
        return None
    rows, objective = aimed.rows[0], aimed.objective
    if not (objective and aimed.goals.lone and len(rows) <= len(outcome.prices)):
        return None
    if model.logic or model.followers or len(stage.kinks) or len(stage.steep):
        return None
    sense, at, value = 1.0 if objective.maximize else -1.0, values(rows.value, point), rows.value
    speck = _SPECK * np.median(np.abs(objective.value.coefficient))

    def where_binding(own: Floats) -> Floats:
        slack = np.where(sense * own > 0, rows.upper - at, at - rows.lower)
        kept = (slack <= RADIUS * np.maximum(np.abs(at), 1)) & (np.abs(own) > speck * RADIUS)
        return np.pad(np.where(kept, own, 0.0), (0, sum(map(len, aimed.rows[1:]))))

    def balance(prices: Floats) -> tuple[Floats, Flags]:
        """The reduced costs that bounds bear, and the columns on which the forces do not balance."""
        assert objective
        net, gross = forces(aimed, objective.value, prices)
        rising = sense * net > 0
        room = np.where(rising, aimed.columns.upper - point, point - aimed.columns.lower)
        share = np.minimum(room / (RADIUS * np.maximum(np.abs(point), 1)), 1.0)
        share[np.where(rising, stage.walled[1], stage.walled[0])] = 1.0
        unbalanced = ~(np.abs(net) * share <= IMBALANCE * gross + speck)
        return np.where(unbalanced | ((share < 1) & (np.abs(net) > speck)), net, 0.0), unbalanced

    prices = where_binding(outcome.prices[: len(rows)])
    reduced, unbalanced = balance(prices)
    # The solver had a row in one variable as a bound, so that column's reduced cost is the row's price.
    alone = (np.bincount(value.row, minlength=len(rows)) == 1)[value.row] & (value.coefficient != 0)
    entry, own = np.flatnonzero(alone & unbalanced[value.column]), prices[: len(rows)].copy()
    own[value.row[entry]] += reduced[value.column[entry]] / value.coefficient[entry]
    reduced, unbalanced = balance(prices := where_binding(own))
    if unbalanced.any():
        return None
    return unsolved(stage, prices, reduced, float(values(objective.value, point)[0]), settled=False)
