"""An allocation workload in the paper's lambda form, written out by linopy.

Usage: compile_linopy.py FOLDER SEGMENTS FILE.lp
"""

from __future__ import annotations

import sys
from pathlib import Path

import linopy
import pandas as pd
import xarray as xr


def build(folder: Path, segments: int) -> linopy.Model:
    def table(name: str) -> pd.DataFrame:
        return pd.read_csv(folder / f"{name}.csv", index_col=0)

    def matrix(name: str, across: str) -> xr.DataArray:
        return xr.DataArray(table(name).rename_axis(columns=across))

    cap = xr.DataArray(table("items")["cap"])
    goals = table("goals").rename_axis("goal")
    target, worst = xr.DataArray(goals["target"]), xr.DataArray(goals["worst"])
    supply = xr.DataArray(table("resources")["supply"])
    a, b, use = matrix("a", "goal"), matrix("b", "goal"), matrix("use", "resource")
    items, points = cap.indexes["item"], pd.RangeIndex(segments + 1, name="point")
    breakpoints = cap * xr.DataArray(points.to_series()) / segments

    model = linopy.Model()
    x = model.add_variables(0, cap, name="x")
    weight = model.add_variables(0, 1, coords=[items, points], name="weight")
    # A segment is indexed by the point at which it starts.
    segment = model.add_variables(coords=[items, points[:-1]], binary=True, name="segment")
    level = model.add_variables(0, 1, name="level")

    model.add_constraints((use * x).sum("item") <= supply, name="budget")
    model.add_constraints(x - (breakpoints * weight).sum("point") == 0, name="link")
    model.add_constraints(weight.sum("point") == 1, name="weights")
    model.add_constraints(segment.sum("point") == 1, name="segments")
    starting = segment.to_linexpr().reindex(point=points)
    ending = starting.shift(point=1)
    model.add_constraints(weight - starting.fillna(0) - ending.fillna(0) <= 0, name="adjacent")
    gain = ((a * breakpoints**2 + b * breakpoints) * weight).sum(["item", "point"])
    model.add_constraints(gain - (target - worst) * level >= worst, name="membership")
    model.add_objective(1 * level, sense="max")
    return model


if __name__ == "__main__":
    build(Path(sys.argv[1]), int(sys.argv[2])).to_file(Path(sys.argv[3]), progress=False)
