"""Gurobi's own word on a nonlinear program, unchecked."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB, nlfunc

from fgpdsl.errors import SolverError
from fgpdsl.ir import nonlinear_program as nl
from fgpdsl.solvers.protocol import OUT_OF_NODES, OUT_OF_TIME, Listener, Outcome
from fgpdsl.solvers.spatial import Reporter, Search, finite, seconds_until

_REASONS = {GRB.OPTIMAL: "", GRB.TIME_LIMIT: OUT_OF_TIME, GRB.NODE_LIMIT: OUT_OF_NODES}
_UNARY = {nl.SQRT: "sqrt", nl.SIN: "sin", nl.COS: "cos", nl.LOG: "log", nl.EXP: "exp"}
_BINARY = {nl.PLUS: operator.add, nl.TIMES: operator.mul, nl.OVER: operator.truediv, nl.POWER: operator.pow}


def solve(search: Search, *, deadline: float, notify: Listener) -> Outcome:
    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as environment, gurobipy.Model(env=environment) as model:
            return _solved(model, _stated(model, search), search, deadline, Reporter(notify))
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise SolverError(
                "the model is too large for this Gurobi licence: use a full licence, or the solver 'auto'"
            ) from None
        raise SolverError(f"Gurobi failed: {error}") from None


def _solved(model: Any, variables: list[Any], search: Search, deadline: float, reporter: Reporter) -> Outcome:
    request, settings = search.request, model.Params
    settings.MIPGap, settings.MIPGapAbs = request.relative_gap, request.absolute_gap
    settings.FeasibilityTol = settings.IntFeasTol = search.tolerance
    settings.TimeLimit, settings.Threads = seconds_until(deadline), request.threads or 0
    settings.NodeLimit = GRB.INFINITY if request.nodes is None else request.nodes
    settings.DualReductions = 0  # Otherwise it cannot tell infeasible from unbounded.
    if request.start is not None:
        model.setAttr("Start", variables, request.start.tolist())

    def hear(_: Any, where: int) -> None:
        if where == GRB.Callback.MIPSOL:
            value = model.cbGet(GRB.Callback.MIPSOL_OBJ)
            if model.ModelSense * (value - model.cbGet(GRB.Callback.MIPSOL_OBJBST)) <= 0:
                reporter.incumbent(np.array(model.cbGetSolution(variables)), value)
        elif where == GRB.Callback.MIP:
            reporter.bound(finite(model.cbGet(GRB.Callback.MIP_OBJBND)))

    model.optimize(hear)
    if model.Status in (GRB.INFEASIBLE, GRB.UNBOUNDED, GRB.INF_OR_UNBD):
        return Outcome("infeasible" if model.Status == GRB.INFEASIBLE else "unbounded")
    reason = _REASONS.get(model.Status, f"Gurobi stopped with status {model.Status}")
    bound = _bound(model, search)
    if not model.SolCount:
        return Outcome("no_solution", bound=bound, reason=reason)
    point = np.array(model.getAttr("X", variables))
    return Outcome("feasible" if reason else "optimal", point, model.ObjVal, bound, reason=reason)


def _bound(model: Any, search: Search) -> float | None:
    """Gurobi branches on a nonconvex model although `IsMIP` is 0, so its value is a bound only on a linear one."""
    if not model.IsMIP and not search.program.formulas:
        return float(model.ObjVal) if model.Status == GRB.OPTIMAL else None
    try:
        return finite(model.ObjBound)
    except AttributeError:  # It has none yet.
        return None


def _stated(model: Any, search: Search) -> list[Any]:
    """Adds the program to the model, and gives its variables."""
    linear, formulas, matrix = search.program.linear, search.program.formulas, search.program.linear.matrix
    kinds = np.where(linear.integer, GRB.INTEGER, GRB.CONTINUOUS)
    variables: list[Any] = model.addMVar(len(kinds), linear.lower, linear.upper, linear.cost, kinds).tolist()
    model.ModelSense, model.ObjCon = GRB.MAXIMIZE if linear.maximize else GRB.MINIMIZE, linear.offset
    for row, (start, end) in enumerate(pairwise(matrix.starts.tolist())):
        members = [variables[column] for column in matrix.columns[start:end]]
        value = gurobipy.LinExpr(matrix.values[start:end].tolist(), members)
        if row < len(formulas):
            curved = _expression(model, variables, iter(formulas[row].split()))
            value = value + (_named(model, curved) if isinstance(curved, gurobipy.NLExpr) else curved)
        low, high = float(linear.row_lower[row]), float(linear.row_upper[row])
        if low == high:
            model.addConstr(value == low)
            continue
        if low > -np.inf:
            model.addConstr(value >= low)
        if high < np.inf:
            model.addConstr(value <= high)
    for pair in search.pairs.tolist():
        model.addSOS(GRB.SOS_TYPE1, [variables[column] for column in pair])
    if sets := linear.sos2:
        for start, end in pairwise(sets.starts.tolist()):
            model.addSOS(GRB.SOS_TYPE2, [variables[column] for column in sets.columns[start:end]])
    return variables


def _expression(model: Any, variables: list[Any], words: Iterator[str]) -> Any:
    word = next(words)
    if word[0] != "o":
        return variables[int(word[1:])] if word[0] == "v" else float(word[1:])
    count = int(next(words)) if word == nl.SUM else 2 if word in _BINARY else 1
    operands = [_expression(model, variables, words) for _ in range(count)]
    if word == nl.SUM:
        return sum(operands[1:], operands[0])
    if word == nl.ABS:
        size = model.addVar()
        model.addGenConstrAbs(size, _named(model, operands[0]))
        return size
    return _BINARY[word](*operands) if word in _BINARY else getattr(nlfunc, _UNARY[word])(*operands)


def _named(model: Any, value: Any) -> Any:
    variable = model.addVar(-GRB.INFINITY)
    model.addConstr(variable == value)
    return variable
