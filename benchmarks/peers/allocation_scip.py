"""An allocation workload of any curvature, solved by SCIP.

Usage: allocation_scip.py FOLDER GAP SECONDS
"""

from __future__ import annotations

import csv
import sys
from pathlib import Path

from pyscipopt import Model, quicksum
from scip_answer import solve_and_print


def build(folder: Path) -> Model:
    def table(name: str) -> dict[str, dict[str, float]]:
        with (folder / f"{name}.csv").open(newline="") as file:
            header, *rows = csv.reader(file)
        return {key: dict(zip(header[1:], map(float, cells), strict=True)) for key, *cells in rows}

    model, a, b, use = Model(), table("a"), table("b"), table("use")
    x = {j: model.addVar(ub=item["cap"]) for j, item in table("items").items()}
    level = model.addVar(ub=1)
    for r, resource in table("resources").items():
        model.addCons(quicksum(use[j][r] * x[j] for j in x) <= resource["supply"])
    for k, goal in table("goals").items():
        gain = quicksum(a[j][k] * x[j] * x[j] + b[j][k] * x[j] for j in x)
        model.addCons(gain >= goal["worst"] + level * (goal["target"] - goal["worst"]))
    model.setObjective(level, "maximize")
    return model


if __name__ == "__main__":
    model = build(Path(sys.argv[1]))
    model.setParam("limits/absgap", float(sys.argv[2]))
    solve_and_print(model, float(sys.argv[3]))
