"""CBC, through python-mip. Every solve builds a new model, as a second solve of one ignores its SOS sets."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from fgpdsl.ir.program import LinearProgram
from fgpdsl.solvers.cbc_library import copied, ffi, lib, load
from fgpdsl.solvers.cbc_model import to_mip
from fgpdsl.solvers.protocol import (
    OUT_OF_NODES,
    OUT_OF_TIME,
    PLAIN_TUNING,
    Outcome,
    Request,
    SolverFault,
    Tuning,
)
from fgpdsl.tolerances import SOLVER_OPTIMALITY

__all__ = ["solve", "to_mip"]

_HUGE = 1e15
"""Parts of CBC take a bound beyond this for infinite."""

_USUAL = {"preprocess": "off", "cuts": "off", "heur": "off", "cgraph": "off"}
_CAREFUL = {"preprocess": "off"}
_INT = 1e-8
_PRIMAL = 1e-9


def solve(program: LinearProgram, request: Request, tuning: Tuning = PLAIN_TUNING, /) -> Outcome:
    if program.maximize:
        mirror = replace(program, cost=-program.cost, offset=-program.offset, maximize=False)
        return _negated(solve(mirror, request, tuning))
    bounds = np.abs(np.concatenate([program.lower, program.upper, program.row_lower, program.row_upper]))
    if ((bounds >= _HUGE) & np.isfinite(bounds)).any():
        raise SolverFault("cannot tell a bound this large from infinity")
    model = lib.Cbc_newModel()
    try:
        lib.Cbc_setLogLevel(model, 0)
        load(model, program)
        lib.Cbc_setPrimalTolerance(model, _PRIMAL)
        lib.Cbc_setDualTolerance(model, SOLVER_OPTIMALITY)
        lib.Cbc_setIntParam(model, lib.INT_PARAM_ELAPSED_TIME, 1)
        if request.seconds is not None:
            lib.Cbc_setMaximumSeconds(model, request.seconds)
        if program.integer.any() or program.sos2 is not None:
            return _search(model, program, request, tuning)
        return _simplex(model, program, tuning)
    finally:
        lib.Cbc_deleteModel(model)


def _simplex(model: Any, program: LinearProgram, tuning: Tuning) -> Outcome:
    lib.Cbc_setLPmethod(model, lib.LPM_Primal if tuning.careful else lib.LPM_Dual)
    code = lib.Cbc_solveLinearProgram(model)
    if code == 1:
        return Outcome("no_solution", reason=OUT_OF_TIME)
    if code in (2, 3):
        return Outcome("infeasible" if code == 2 else "unbounded")
    if code != 0:
        raise SolverFault("gave up on numerical difficulties")
    point = copied(lib.Cbc_getColSolution(model), len(program.cost))
    value = float(program.cost @ point + program.offset)
    return Outcome("optimal", point, value, value, copied(lib.Cbc_getRowPrice(model), len(program.row_lower)))


def _search(model: Any, program: LinearProgram, request: Request, tuning: Tuning) -> Outcome:
    count, offset = len(program.cost), program.offset
    if request.relative_gap and offset:
        # CBC has no objective constant, and a relative gap depends on it: a fixed column stands in.
        lib.Cbc_addCol(model, b"offset", offset, offset, 1.0, b"\0", 0, ffi.NULL, ffi.NULL)
        offset = 0.0
    settings = (_CAREFUL if tuning.careful else _USUAL) | {"increment": repr(SOLVER_OPTIMALITY)}
    if request.threads is not None and request.threads > 1:
        settings["threads"] = str(100 + min(request.threads, 99))  # 100 + n is CBC's repeatable mode.
    for name, setting in settings.items():
        lib.Cbc_setParam(model, name.encode(), setting.encode())
    lib.Cbc_setDblParam(model, lib.DBL_PARAM_INT_TOL, _INT)
    lib.Cbc_setIntParam(model, lib.INT_PARAM_ROUND_INT_VARS, 0)
    lib.Cbc_setAllowableGap(model, request.absolute_gap)
    lib.Cbc_setAllowableFractionGap(model, request.relative_gap)
    if tuning.nodes is not None:
        lib.Cbc_setMaximumNodes(model, tuning.nodes)
    lib.Cbc_solve(model)
    if lib.Cbc_isAbandoned(model):
        raise SolverFault("gave up on numerical difficulties")
    if lib.Cbc_isContinuousUnbounded(model):
        return Outcome("unbounded")
    if lib.Cbc_isProvenInfeasible(model):
        return Outcome("infeasible")
    proven = lib.Cbc_isProvenOptimal(model)
    reason = "" if proven else OUT_OF_NODES if lib.Cbc_isNodeLimitReached(model) else OUT_OF_TIME
    possible = lib.Cbc_getBestPossibleObjValue(model)
    if not proven and not lib.Cbc_numberSavedSolutions(model):
        return Outcome(
            "no_solution", bound=possible + offset if abs(possible) < _HUGE else None, reason=reason
        )
    point = copied(lib.Cbc_getColSolution(model), count)
    value = float(program.cost @ point + program.offset)
    # After stopping on a gap CBC may call its incumbent the best possible, so the gap is always deducted.
    gap = max(request.absolute_gap, request.relative_gap * abs(value) / max(1 - request.relative_gap, 0.01))
    bound = min(possible + offset, value - gap - SOLVER_OPTIMALITY)
    return Outcome("optimal" if proven else "feasible", point, value, bound, reason=reason)


def _negated(outcome: Outcome) -> Outcome:
    return replace(
        outcome,
        objective=None if outcome.objective is None else -outcome.objective,
        bound=None if outcome.bound is None else -outcome.bound,
        prices=None if outcome.prices is None else -outcome.prices,
    )
