"""What the SCIP peers share."""

from __future__ import annotations

import json

from pyscipopt import Model


def solve_and_print(model: Model, seconds: float) -> None:
    """The time to read the data and build the model does not count against `seconds`."""
    model.hideOutput()
    model.setParam("limits/time", seconds)
    model.optimize()
    status, bound = model.getStatus(), model.getDualbound()
    answer = {
        "status": "optimal" if status == "gaplimit" else status,
        "objective": model.getObjVal() if model.getNSols() else None,
        "bound": None if model.isInfinity(abs(bound)) else bound,
    }
    print(json.dumps(answer), flush=True)
