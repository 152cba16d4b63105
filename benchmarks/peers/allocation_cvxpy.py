"""The `concave` allocation workload, solved by CVXPY with Clarabel.

Usage: allocation_cvxpy.py FOLDER GAP
"""

from __future__ import annotations

import json
import sys
from pathlib import Path

import cvxpy as cp
import pandas as pd


def build(folder: Path) -> cp.Problem:
    items, goals, resources, a, b, use = (
        pd.read_csv(folder / f"{name}.csv", index_col=0)
        for name in ("items", "goals", "resources", "a", "b", "use")
    )
    x = cp.Variable(len(items), bounds=[0, items["cap"].to_numpy()])
    level = cp.Variable(bounds=[0, 1])
    gain = a.to_numpy().T @ cp.square(x) + b.to_numpy().T @ x
    target, worst = goals["target"].to_numpy(), goals["worst"].to_numpy()
    budget = use.to_numpy().T @ x <= resources["supply"].to_numpy()
    return cp.Problem(cp.Maximize(level), [budget, gain >= worst + level * (target - worst)])


if __name__ == "__main__":
    problem, gap = build(Path(sys.argv[1])), float(sys.argv[2])
    problem.solve(solver=cp.CLARABEL, tol_gap_abs=gap)
    print(json.dumps({"status": problem.status, "objective": problem.value}))
