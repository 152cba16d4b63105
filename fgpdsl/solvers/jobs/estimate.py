"""One quick, unchecked solve of a continuous program, for callers that verify what they get by themselves."""

from __future__ import annotations

import math
import time
from dataclasses import replace

import numpy as np

from fgpdsl.ir.arrays import totals
from fgpdsl.ir.program import Hessian, LinearProgram
from fgpdsl.solvers.backends import highs
from fgpdsl.solvers.presolve.offsets import has_large_numbers, origin_near, shifted
from fgpdsl.solvers.presolve.scaling import scaled
from fgpdsl.solvers.presolve.trivial import presolved, without_rows
from fgpdsl.solvers.protocol import LEAST_SECONDS, Listener, Outcome, Request, SolverFault, Tuning

_PIVOTS, _PIVOTS_EACH = 2000, 3
"""The simplex method's limit, plus some for each row and column. More finishes harder programs, and cycles longer."""


def estimate(
    program: LinearProgram,
    hessian: Hessian | None = None,
    deadline: float = math.inf,
    notify: Listener | None = None,
) -> Outcome:
    """A Hessian needs a minimisation, and is not counted in the outcome's objective."""
    cleaned = presolved(program)
    if cleaned is None:
        return Outcome("infeasible")
    if not has_large_numbers(cleaned):
        return _estimated(cleaned, hessian, deadline)
    origin = origin_near(cleaned, np.clip(0.0, cleaned.lower, cleaned.upper))
    moved = presolved(shifted(cleaned, origin))
    if moved is None:
        return Outcome("infeasible")
    if hessian is not None:
        pull = totals(hessian.row, hessian.value * origin[hessian.column], len(origin))
        moved = replace(moved, cost=moved.cost + pull)
    outcome = _estimated(moved, hessian, deadline)
    if outcome.point is None:
        return outcome
    point = outcome.point + origin
    return replace(outcome, point=point, objective=float(cleaned.cost @ point + cleaned.offset))


def _estimated(cleaned: LinearProgram, hessian: Hessian | None, deadline: float) -> Outcome:
    if not len(cleaned.matrix.values) and hessian is None:
        return without_rows(cleaned)
    scaling, left = scaled(cleaned), max(deadline - time.monotonic(), LEAST_SECONDS)
    if hessian is not None:
        factors = scaling.objective * scaling.columns[hessian.row] * scaling.columns[hessian.column]
        hessian = replace(hessian, value=hessian.value * factors)
    pivots = _PIVOTS + _PIVOTS_EACH * (len(cleaned.cost) + len(cleaned.row_lower))
    try:
        request = Request(seconds=left if left < math.inf else None)
        claim = highs.solve(scaling.program, request, Tuning(hessian=hessian, pivots=pivots))
    except SolverFault as fault:
        return Outcome("no_solution", reason=f"HiGHS {fault}")
    if claim.point is None or claim.prices is None:
        return Outcome("no_solution" if claim.reason else claim.status, reason=claim.reason)
    point = claim.point * scaling.columns
    value = float(cleaned.cost @ point + cleaned.offset)
    return Outcome("optimal", point, value, prices=claim.prices * scaling.rows / scaling.objective)
