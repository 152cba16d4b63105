"""The front of a multi-objective knapsack by pyaugmecon, on the `cbc` command.

Arguments: a JSON file with `profits`, `weights`, `capacities`, `ideal` and `nadir`, and the number of
processes. The last two leave out the first objective.
The grid has a step of at most 1 from the given nadir, which is what pyaugmecon needs to miss no point.
"""

import contextlib
import json
import os
import sys
import tempfile
from pathlib import Path

import pyomo.environ as pyo
from pyaugmecon import PyAugmecon


def main():
    data, jobs = json.loads(Path(sys.argv[1]).read_text()), int(sys.argv[2])
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(data["profits"][0])), within=pyo.Binary)
    model.room, model.obj_list = pyo.ConstraintList(), pyo.ObjectiveList()
    for row, capacity in zip(data["weights"], data["capacities"], strict=True):
        model.room.add(sum(w * model.x[i] for i, w in enumerate(row)) <= capacity)
    for row in data["profits"]:
        model.obj_list.add(sum(p * model.x[i] for i, p in enumerate(row)), sense=pyo.maximize).deactivate()
    grid = max(best - worst for best, worst in zip(data["ideal"], data["nadir"], strict=True)) + 1
    options = {"grid_points": grid, "nadir_points": data["nadir"], "cpu_count": jobs, "output_excel": False}
    options |= {"solver_name": "cbc", "solver_io": "lp"}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        with open(os.devnull, "w") as quiet, contextlib.redirect_stdout(quiet):
            search = PyAugmecon(model, options, {"MIPGap": None, "NonConvex": None})
            search.solve()
        print(json.dumps([[round(value) for value in point] for point in search.get_pareto_solutions()]))


if __name__ == "__main__":
    main()
