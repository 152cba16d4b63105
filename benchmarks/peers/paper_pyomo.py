"""Sen and Pal's example in their piecewise form, four segments a variable, solved by Pyomo with HiGHS.

Usage: paper_pyomo.py GAP
"""

from __future__ import annotations

import json
import sys

import pyomo.environ as pyo

GRID = {"x1": [1, 1.5, 2, 2.5, 3], "x2": [2, 2.5, 3, 3.5, 4]}
POINTS, SEGMENTS = range(5), range(4)
LEVELS = {"Z1": (20, 15), "Z2": (16, 14)}


def build() -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.weight = pyo.Var(list(GRID), POINTS, bounds=(0, 1))
    m.segment = pyo.Var(list(GRID), SEGMENTS, within=pyo.Binary)
    m.under = pyo.Var(list(LEVELS), within=pyo.NonNegativeReals)
    m.over = pyo.Var(list(LEVELS), within=pyo.NonNegativeReals)
    m.rows = pyo.ConstraintList()
    for v in GRID:
        m.rows.add(sum(m.weight[v, p] for p in POINTS) == 1)
        m.rows.add(sum(m.segment[v, s] for s in SEGMENTS) == 1)
        for p in POINTS:
            m.rows.add(m.weight[v, p] <= sum(m.segment[v, s] for s in (p - 1, p) if s in SEGMENTS))

    x, square = ({v: sum(GRID[v][p] ** n * m.weight[v, p] for p in POINTS) for v in GRID} for n in (1, 2))
    value = {"Z1": square["x1"] + square["x2"] + 2 * x["x1"] + 1, "Z2": square["x1"] + square["x2"] - 1}
    m.rows.add(x["x1"] + x["x2"] <= 5)
    for g, (aspiration, limit) in LEVELS.items():
        m.rows.add((value[g] - limit) / (aspiration - limit) + m.under[g] - m.over[g] == 1)
    m.total = pyo.Objective(expr=sum(m.under[g] / (b - limit) for g, (b, limit) in LEVELS.items()))
    return m


if __name__ == "__main__":
    model = build()
    result = pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": float(sys.argv[1])})
    print(
        json.dumps({"status": str(result.solver.termination_condition), "objective": pyo.value(model.total)})
    )
