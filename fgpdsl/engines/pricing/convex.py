"""The step for a convex system. It has no duality gap, so one interior point solve can give both bounds.

The point is only nearly feasible, and its prices only nearly right, so each is made exact before it counts.
"""

from __future__ import annotations

import numpy as np

from fgpdsl.calculus.functions import CONCAVE, CONVEX, UNKNOWN
from fgpdsl.calculus.shape import curvature
from fgpdsl.engines.pricing.interior import interior_point
from fgpdsl.engines.pricing.lagrangian import lagrangian
from fgpdsl.engines.pricing.state import PricingState
from fgpdsl.engines.pricing.system import System
from fgpdsl.engines.refinement.state import Settings
from fgpdsl.ir.arrays import Floats

_SNAP = 1e-7
"""A value this near to a bound is put on it. Farther gives more clean zeros, but breaks the rows by more."""
_FREED_PER_ROW = 10
"""So many columns for each row may move to repair the point. More make that surer, with larger programs."""


def is_convex(system: System) -> bool:
    """Whether it is continuous, each term convex where its row wants it small, and concave where large."""
    curves = system.curves
    if system.integer.any():
        return False
    down, up = np.append(system.down, True)[curves.row], np.append(system.up, False)[curves.row]
    bend = curvature(curves, system.lower[curves.column], system.upper[curves.column])
    return not ((bend == UNKNOWN) | (down & (bend == CONCAVE)) | (up & (bend == CONVEX))).any()


def try_interior_point(state: PricingState) -> bool:
    """Improves the incumbent and the dual bound. False if the method breaks down."""
    found, shared = interior_point(state.system, lambda: state.task.seconds_left > 0), state.shared
    if found is None:
        return False
    point, prices = found
    _repair(state, point)
    weights = shared.weights(prices)
    # A price that should be 0 but has the wrong sign would make the first bound infinite.
    for each in (weights, shared.dual_feasible(weights)):
        bound = lagrangian(state.items, shared, each, point[shared.columns]).bound
        state.dual_bound = max(state.dual_bound, bound)
    return True


def _repair(state: PricingState, point: Floats) -> None:
    """Tries the point snapped to its bounds, then as it is; each first by moving the shared columns alone."""
    lower, upper, shared = state.system.lower, state.system.upper, state.shared.columns
    reach = _SNAP * np.fmin(upper - lower, 1.0)
    snapped = np.where(point - lower < reach, lower, np.where(upper - point < reach, upper, point))
    for candidate in (snapped, np.clip(point, lower, upper)):
        count = min(((candidate > lower) & (candidate < upper)).sum(), _FREED_PER_ROW * state.system.height)
        freest = np.argsort(-np.minimum(candidate - lower, upper - candidate))[:count]
        for kept in (shared, np.union1d(shared, freest)):
            if state.finds_point(kept, candidate, Settings(rounds=0)):
                return
