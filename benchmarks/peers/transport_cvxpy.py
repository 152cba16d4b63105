"""The `transport` workload, solved by CVXPY with Clarabel.

Usage: transport_cvxpy.py FOLDER GAP
"""

from __future__ import annotations

import json
import sys
from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd


def build(folder: Path) -> cp.Problem:
    supply, demand, price, congestion, hours = (
        pd.read_csv(folder / f"{name}.csv", index_col=0).to_numpy().squeeze()
        for name in ("plants", "markets", "price", "congestion", "hours")
    )
    best, worst = demand.sum(), 10 * demand.sum()  # As the generator writes them into the model.
    x, level = cp.Variable(price.shape, nonneg=True), cp.Variable(bounds=[0, 1])
    # Both goals are in units of their tolerance. Unscaled, the cone around the squares makes Clarabel fail.
    span = worst - best
    squares = cp.sum_squares(cp.multiply(np.sqrt(congestion / span), x))
    cost, delay = cp.sum(cp.multiply(price / span, x)) + squares, cp.sum(cp.multiply(hours / span, x))
    allowed = worst / span - level
    rows = [cp.sum(x, axis=1) <= supply, cp.sum(x, axis=0) == demand, cost <= allowed, delay <= allowed]
    return cp.Problem(cp.Maximize(level), rows)


if __name__ == "__main__":
    problem, gap = build(Path(sys.argv[1])), float(sys.argv[2])
    problem.solve(solver=cp.CLARABEL, tol_gap_abs=gap)
    print(json.dumps({"status": problem.status, "objective": problem.value}))
