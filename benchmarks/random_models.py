"""Seeded random nonlinear models, each as fgpdsl text, as a SCIP model and as plain Python."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass

_MATH = {name: getattr(math, name) for name in ("exp", "log", "sqrt", "sin", "cos")}


@dataclass(frozen=True)
class Variable:
    name: str
    lower: float
    upper: float
    integer: bool = False


@dataclass(frozen=True)
class RandomModel:
    variables: list[Variable]
    constraints: list[tuple[list[str], str, float]]
    """Terms, a relation and a number."""
    sense: str
    objective: list[str]

    def text(self) -> str:
        lines = [f"var {v.name} {'integer ' * v.integer}in [{v.lower}, {v.upper}]" for v in self.variables]
        lines += [
            f"constraint {' + '.join(terms)} {relation} {side}" for terms, relation, side in self.constraints
        ]
        return "\n".join([*lines, f"{self.sense} f: {' + '.join(self.objective)}", ""])

    def value(self, point: dict[str, float]) -> float:
        return sum(_values(self.objective, point))

    def breach(self, point: dict[str, float]) -> float:
        """The worst violation, relative to the largest term of its row where that is above 1."""
        worst = 0.0
        for v in self.variables:
            x = point[v.name]
            worst = max(worst, max(v.lower - x, x - v.upper) / max(1, abs(x)), abs(x - round(x)) * v.integer)
        for terms, relation, side in self.constraints:
            parts = _values(terms, point)
            over = sum(parts) - side
            amount = {"<=": over, ">=": -over, "==": abs(over)}[relation]
            worst = max(worst, amount / max(1, *map(abs, parts)))
        return worst

    def by_scip(self, seconds: float) -> tuple[str, dict[str, float] | None]:
        import pyscipopt

        model = pyscipopt.Model()
        model.hideOutput()
        model.setParams({"limits/time": seconds, "limits/gap": 1e-7, "numerics/feastol": 1e-7})
        finite = lambda bound: bound if math.isfinite(bound) else None  # noqa: E731
        columns = {
            v.name: model.addVar(v.name, "I" if v.integer else "C", finite(v.lower), finite(v.upper))
            for v in self.variables
        }
        names = {**{name: getattr(pyscipopt, name) for name in _MATH}, **columns}
        level = names["level"] = model.addVar("level", lb=None)
        rows = [
            *self.constraints,
            ([*self.objective, "-level"], "<=" if self.sense == "minimize" else ">=", 0),
        ]
        for terms, relation, side in rows:
            model.addCons(eval(f"{' + '.join(terms)} {relation} {side}".replace("^", "**"), names))
        model.setObjective(level, self.sense)
        try:
            model.optimize()
        except Exception:  # SCIP gives up on some badly scaled models.
            return "error", None
        if not model.getNSols():
            return model.getStatus(), None
        return model.getStatus(), {
            v.name: min(max(model.getVal(columns[v.name]), v.lower), v.upper) for v in self.variables
        }


def _values(terms: list[str], point: dict[str, float]) -> list[float]:
    return [eval(term.replace("^", "**"), {**_MATH, **point}) for term in terms]


def random_model(seed: int) -> RandomModel:
    rng = random.Random(seed)
    variables = [_variable(rng, f"x{k}") for k in range(rng.randint(2, 6))]
    point = {v.name: (rng.randint if v.integer else rng.uniform)(v.lower, v.upper) for v in variables}
    wide = rng.random() < 0.4

    def terms(most: int, nonlinear: float = 0.7) -> list[str]:
        scale = 10 ** rng.uniform(-3, 4) if wide else 1
        found = []
        for _ in range(rng.randint(1, most)):
            size = (
                scale * 10 ** rng.uniform(-1, 1)
                if not wide or rng.random() < 0.7
                else 10 ** rng.uniform(-4, 5)
            )
            term = _term(rng, variables) if rng.random() < nonlinear else rng.choice(variables).name
            found.append(f"{rng.choice([-1, 1]) * size:.3g}*{term}")
        return found

    constraints, objective, free = [], terms(5, 0.85), []
    for _ in range(rng.randint(0, 4)):
        row, relation = terms(4, rng.choice([0, 0.7, 0.7])), rng.choice(["<=", "<=", ">=", ">=", "=="])
        parts = _values(row, point)
        # Most rows hold at the hidden point. A few are pushed past it, so that some models are infeasible.
        slack = max(map(abs, parts)) * (rng.uniform(-3, 0) if rng.random() < 0.08 else rng.uniform(0, 0.3))
        constraints.append(
            (row, relation, float(f"{sum(parts) + {'<=': slack, '>=': -slack, '==': 0}[relation]:.12g}"))
        )
    for k in range(rng.choice([0, 0, 1, 2])):
        free.append(Variable(f"z{k}", -math.inf, math.inf))
        constraints.append(
            ([*(f"{rng.uniform(-2, 2):.2f}*{_term(rng, variables)}" for _ in range(2)), f"-z{k}"], "==", 0.0)
        )
        use = rng.choice([f"z{k}", f"z{k}^2", f"z{k}*{rng.choice(variables).name}", f"abs(z{k} - 1)"])
        objective.append(f"{rng.uniform(-2, 2):.2f}*{use}")
    return RandomModel(variables + free, constraints, rng.choice(["minimize", "maximize"]), objective)


def _variable(rng: random.Random, name: str) -> Variable:
    if rng.random() < 0.25:
        lower = rng.choice([0, 0, 1, -3])
        return Variable(name, lower, lower + rng.choice([1, 4, 7, 20]), integer=True)
    lower = rng.choice([0, 0, 0.1, 0.5, 1, -1, -2, -5])
    return Variable(name, lower, lower + rng.choice([1, 2, 3, 5, 10, 10, 50]))


def _term(rng: random.Random, variables: list[Variable]) -> str:
    x, y, z = (rng.choice(variables) for _ in range(3))
    reach = max(-x.lower, x.upper) + max(-y.lower, y.upper)
    above = lambda v, least: f"({v.name} + {max(least - v.lower, 0)})"  # noqa: E731
    shift, rate = rng.uniform(x.lower, x.upper), rng.uniform(-6, 6) / reach
    return rng.choice(
        [
            f"{x.name}^{rng.randint(2, 6)}",
            f"({x.name} - {shift:.2f})^{rng.randint(2, 6)}",
            f"{above(x, 0)}^{rng.choice([0.3, 0.5, 0.7, 1.5, 2.5])}",
            f"{above(x, 0.5)}^{rng.choice([-0.5, -1, -2])}",
            f"{x.name}*{y.name}",
            f"{x.name}*{y.name}",
            f"{x.name}*{y.name}*{z.name}",
            f"{x.name}^2*{y.name}",
            f"({x.name} - {rng.uniform(0.2, 2):.1f}*{y.name})^{rng.randint(2, 3)}",
            f"exp({rate:.3g}*{x.name})",
            f"exp({rate:.3g}*({x.name} + {y.name}))",
            f"{y.name}*exp({rate:.3g}*{x.name})",
            f"log{above(x, 0.2)}",
            f"log({above(x, 0.5)} + {above(y, 0)})",
            f"{above(x, 0.1)}*log{above(x, 0.1)}",
            f"sqrt({x.name}^2 + {y.name}^2 + 1)",
            f"{x.name}/{above(y, 1)}",
            f"abs({x.name} - {shift:.2f})",
            f"{rng.choice(['sin', 'cos'])}({3 * rate:.3g}*{x.name})",
        ]
    )
