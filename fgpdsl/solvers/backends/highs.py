"""HiGHS, through highspy. python-mip's own HiGHS back end does not load with current releases of it."""

from __future__ import annotations

import math
from typing import Any

import highspy
import numpy as np

from fgpdsl.ir.arrays import offsets
from fgpdsl.ir.program import Hessian, LinearProgram
from fgpdsl.solvers.backends.sos import with_binaries
from fgpdsl.solvers.protocol import (
    OUT_OF_NODES,
    OUT_OF_TIME,
    PLAIN_TUNING,
    Outcome,
    Request,
    SolverFault,
    Tuning,
)
from fgpdsl.tolerances import SOLVER_FEASIBILITY, SOLVER_INTEGRALITY, SOLVER_OPTIMALITY

_STATUS = highspy.HighsModelStatus
_STOPS = {_STATUS.kOptimal: "", _STATUS.kTimeLimit: OUT_OF_TIME, _STATUS.kSolutionLimit: OUT_OF_NODES}

_ALWAYS: dict[str, object] = {
    "output_flag": False,
    "infinite_bound": math.inf,
    "infinite_cost": math.inf,
    "large_matrix_value": math.inf,
    "primal_feasibility_tolerance": SOLVER_FEASIBILITY,
    "dual_feasibility_tolerance": SOLVER_OPTIMALITY,
    "mip_feasibility_tolerance": SOLVER_INTEGRALITY,
}
_SMALL: dict[str, object] = {"mip_heuristic_run_feasibility_jump": False}
_SMALL_COLUMNS = 2000
"""Up to this size the feasibility jump is off. Higher saves its set-up more often, and finds first points later."""

_NO_HEURISTICS: dict[str, object] = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 2,
}

_CAREFUL: dict[str, object] = {
    "presolve": "off",
    "mip_feasibility_tolerance": SOLVER_FEASIBILITY,
    "random_seed": 1,
}

_scheduler_threads = 0

_QP_ITERATIONS, _QP_ITERATIONS_PER_COLUMN = 200, 5
"""The quadratic solver's limit. More finishes harder programs, and cycles for longer."""

_QP_REGULARISATION = 1e-12
"""Added to the Hessian's diagonal. More steadies a singular one, and pulls the answer towards 0."""


def solve(program: LinearProgram, request: Request, tuning: Tuning = PLAIN_TUNING, /) -> Outcome:
    count = len(program.cost)
    restated = with_binaries(program)
    highs = loaded(restated, request, tuning)
    if tuning.hessian is not None:
        _pass_hessian(highs, tuning.hessian, count)
    discrete = bool(restated.integer.any())
    if discrete and request.start is not None:
        highs.setSolution(count, np.arange(count, dtype=np.int32), request.start)
    if discrete and (found := tuning.found) is not None:
        highs.cbMipImprovingSolution.subscribe(
            lambda event: found(np.array(event.data_out.mip_solution[:count]))
        )
    margin = SOLVER_OPTIMALITY if program.maximize else -SOLVER_OPTIMALITY
    if discrete and (bounded := tuning.bounded) is not None:
        highs.cbMipInterrupt.subscribe(lambda event: bounded(event.data_out.mip_dual_bound + margin))
    highs.run()
    status = highs.getModelStatus()
    if status == _STATUS.kInfeasible:
        return Outcome("infeasible")
    if status in (_STATUS.kUnbounded, _STATUS.kUnboundedOrInfeasible):
        return Outcome("unbounded")
    if status not in _STOPS:
        raise SolverFault(f"stopped with the status '{highs.modelStatusToString(status)}'")
    info, solution, reason = highs.getInfo(), highs.getSolution(), _STOPS[status]
    bound = None
    if discrete and math.isfinite(info.mip_dual_bound):
        bound = info.mip_dual_bound + margin
    if reason and info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Outcome("no_solution", bound=bound, reason=reason)
    point, value = np.array(solution.col_value[:count]), info.objective_function_value
    if reason:
        return Outcome("feasible", point, value, bound, reason=reason)
    if discrete:
        return Outcome("optimal", point, value, bound)
    return Outcome("optimal", point, value, value, np.array(solution.row_dual))


def _pass_hessian(highs: Any, hessian: Hessian, count: int) -> None:
    lower = np.flatnonzero(hessian.row >= hessian.column)
    lower = lower[np.lexsort([hessian.row[lower], hessian.column[lower]])]
    starts = offsets(np.bincount(hessian.column[lower], minlength=count)).astype(np.int32)
    triangular = int(highspy.HessianFormat.kTriangular)
    status = highs.passHessian(
        count, len(lower), triangular, starts, hessian.row[lower].astype(np.int32), hessian.value[lower]
    )
    if status == highspy.HighsStatus.kError:
        raise SolverFault("refused the Hessian")
    # HiGHS's quadratic solver can cycle, and by default it pulls every column a little towards 0.
    highs.setOptionValue("qp_iteration_limit", _QP_ITERATIONS + _QP_ITERATIONS_PER_COLUMN * count)
    highs.setOptionValue("qp_regularization_value", _QP_REGULARISATION)


def loaded(program: LinearProgram, request: Request, tuning: Tuning = PLAIN_TUNING) -> Any:
    """A quiet `Highs` object that holds a program without SOS sets."""
    global _scheduler_threads
    threads = request.threads or 1
    if threads != _scheduler_threads:
        # HiGHS sizes one thread pool for the process, and refuses to run with any other number.
        highspy.Highs.resetGlobalScheduler(True)
        _scheduler_threads = threads
    options = _ALWAYS | (_SMALL if len(program.cost) <= _SMALL_COLUMNS else {})
    options |= {} if request.heuristics_help else _NO_HEURISTICS
    options |= _CAREFUL if tuning.careful else {}
    options |= {
        "threads": threads,
        "mip_abs_gap": float(request.absolute_gap),
        "mip_rel_gap": float(request.relative_gap),
        "time_limit": math.inf if request.seconds is None else float(request.seconds),
    }
    if tuning.nodes is not None:
        options["mip_max_nodes"] = tuning.nodes
    if tuning.pivots is not None:
        options["simplex_iteration_limit"] = tuning.pivots
    highs = highspy.Highs()
    for name, value in options.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise SolverFault(f"refused the option {name} = {value}")
    matrix = program.matrix
    status = highs.passModel(
        len(program.cost),
        len(program.row_lower),
        len(matrix.values),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMaximize if program.maximize else highspy.ObjSense.kMinimize),
        program.offset,
        program.cost,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        matrix.starts.astype(np.int32),
        matrix.columns.astype(np.int32),
        matrix.values,
        program.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverFault("refused the program")
    return highs
