"""A model of `bilevel.py` as its follower's optimality conditions, solved by SCIP with SOS1 pairs.

Usage: bilevel_scip.py INSTANCE.json GAP SECONDS
"""

from __future__ import annotations

import json
import sys
from pathlib import Path
from types import SimpleNamespace

from pyscipopt import Expr, Model, Variable, quicksum
from scip_answer import solve_and_print


def dot(coefficients: list[int], variables: list[Variable]) -> Expr:
    return quicksum(c * v for c, v in zip(coefficients, variables, strict=True) if c)


def build(data: SimpleNamespace) -> Model:
    model = Model()

    def multiplier_of(slack: Expr) -> Variable:
        multiplier = model.addVar()
        if not isinstance(slack, Variable):
            value, slack = slack, model.addVar()
            model.addCons(slack == value)
        model.addConsSOS1([multiplier, slack])
        return multiplier

    v = [model.addVar(ub=data.upper) for _ in data.leader_linear]
    prices = [multiplier_of(limit - dot(row, v)) for row, limit in zip(data.rows, data.limits, strict=True)]
    for j, y in enumerate(v[data.leaders :]):
        gradient = data.follower_linear[j] + 2 * data.follower_squares[j] * y
        gradient += dot(data.cross[j], v[: data.leaders])
        paid = dot([row[data.leaders + j] for row in data.rows], prices)
        model.addCons(gradient + paid + multiplier_of(data.upper - y) - multiplier_of(y) == 0)
    cost = dot(data.leader_linear, v)
    for weight, variable in zip(data.leader_squares, v, strict=True):
        if weight:
            square = model.addVar()
            model.addCons(square >= variable**2)
            cost += weight * square
    model.setObjective(cost)
    return model


if __name__ == "__main__":
    model = build(SimpleNamespace(**json.loads(Path(sys.argv[1]).read_text("utf-8"))))
    model.setParam("limits/gap", float(sys.argv[2]))
    solve_and_print(model, float(sys.argv[3]))
