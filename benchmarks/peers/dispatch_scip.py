"""The valve-point dispatch as a nonlinear model, solved by SCIP.

Usage: dispatch_scip.py UNITS.csv DEMAND GAP SECONDS
"""

from __future__ import annotations

import csv
import sys
from pathlib import Path

from pyscipopt import Model, quicksum, sin
from scip_answer import solve_and_print


def build(units: Path, demand: float) -> Model:
    model, outputs, costs = Model(), [], []
    with units.open(newline="") as file:
        for unit in csv.DictReader(file):
            a, b, c, e, f, pmin, pmax = (float(unit[key]) for key in (*"abcef", "pmin", "pmax"))
            p, cost = model.addVar(lb=pmin, ub=pmax), model.addVar(lb=None)
            model.addCons(cost >= a + b * p + c * p**2 + abs(e * sin(f * (pmin - p))))
            outputs.append(p)
            costs.append(cost)
    model.addCons(quicksum(outputs) == demand)
    model.setObjective(quicksum(costs))
    return model


if __name__ == "__main__":
    model = build(Path(sys.argv[1]), float(sys.argv[2]))
    model.setParam("limits/gap", float(sys.argv[3]))
    solve_and_print(model, float(sys.argv[4]))
