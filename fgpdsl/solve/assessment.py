"""Turns a solver's point into a result, with every value worked out from the model as written."""

from __future__ import annotations

import numpy as np

from fgpdsl.calculus.expressions import completed, values
from fgpdsl.calculus.interpolation import worst_errors
from fgpdsl.errors import listing
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.goals import Goals
from fgpdsl.ir.problem import Problem
from fgpdsl.passes.methods import RULES
from fgpdsl.results import GoalResult, Result
from fgpdsl.solve.run import Run
from fgpdsl.solve.violations import violations
from fgpdsl.solvers.protocol import Outcome
from fgpdsl.tolerances import FEASIBILITY


def gap_unit(run: Run, goals: Goals) -> float | None:
    """What the distance between objective and bound is divided by; None for `max(1, abs(objective))`."""
    if goals.lone:
        return None
    weights = RULES[run.method.name].weights
    return (float(weights(goals).sum()) or 1.0) if weights else 1.0


def goal_errors(prepared: Problem) -> Floats:
    """The worst-case error of each goal's piecewise form; NaN where there is no such form."""
    if prepared.grids is None:
        return np.full(len(prepared.goals), np.nan)
    return np.maximum(*worst_errors(prepared.goals.value, prepared.grids, prepared.columns.integer))


def assessed(run: Run, prepared: Problem, outcome: Outcome, exact: bool) -> Result:
    """`exact` says that the program solved was the model itself, so that its bound is a proof."""
    assert outcome.point is not None
    model, goals = run.model, prepared.goals
    written, count = model.problem, model.variable_count
    point = np.zeros(len(written.columns))
    point[:count] = _tidied(
        outcome.point[:count], prepared.columns.lower[:count], prepared.columns.upper[:count]
    )
    point = completed(point + 0.0, written.definitions)
    value = values(written.goals.value, point)
    broken = violations(written, point, model.source)
    warnings = [*run.warnings, *broken.messages]
    if broken.messages and not exact:
        warnings.append(
            "the approximation is too coarse there: use tighter bounds, more segments or a smaller error"
        )

    table = {"value": value, "error": goal_errors(prepared)}
    objective = float(value[0])
    if not goals.lone:
        rule, sides = RULES[run.method.name], goals.sides
        level = sides.level(value)
        under = np.maximum(1 - level, 0.0)
        objective = rule.score(goals, under)
        table |= {"membership": np.clip(level, 0, 1), "under": under, "over": np.maximum(level - 1, 0.0)}
        table |= {"aspiration": sides.aspiration, "limit": sides.limit}
        table |= {"weight": rule.weights(goals)} if rule.weights else {}
        if len(past := np.flatnonzero(level < -FEASIBILITY)):
            names = goals.names.spell(sides.goal[past])
            each = [
                f"'{n}' is {value[sides.goal[s]]:.6g}, past its limit {sides.limit[s]:.6g}"
                for n, s in zip(names, past, strict=True)
            ]
            warnings += [f"the goal {text}" for text in each[:5]]
            if each[5:]:
                warnings.append(f"also past their limits: {listing(names[5:], 'and')}")

    status = "feasible" if outcome.status == "feasible" else "optimal" if exact else "approximate"
    bound, gap = outcome.bound if exact else None, None
    if bound is not None and np.isfinite(bound) and np.isfinite(objective):
        gap = abs(objective - bound) / (gap_unit(run, goals) or max(1.0, abs(objective)))
    if outcome.status == "feasible":
        warnings.append(f"the point is not proven best: {outcome.reason}")
    elif status == "optimal" and (broken.messages or gap is None or gap > run.options.gap + FEASIBILITY / 10):
        status = "feasible"
        warnings.append("the point is not proven best: the solver's answer is not accurate enough")

    columns = {key: _optional(array) for key, array in table.items()}
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    figures = _optional(np.array([objective, bound], float))
    return Result(
        status,
        objective=figures[0],
        lowered_objective=outcome.objective,
        bound=figures[1],
        gap=gap,
        variables=dict(
            zip(written.columns.names.spell(np.arange(count)), point[:count].tolist(), strict=True)
        ),
        lets=dict(zip(model.let_names.spell(), _optional(values(model.lets, point)), strict=True)),
        goals={name: GoalResult(**row) for name, row in zip(goals.names.spell(), rows, strict=True)},
        max_violation=broken.largest,
        warnings=warnings,
        method=None if goals.lone else run.method.name,
    )


def _tidied(x: Floats, lower: Floats, upper: Floats) -> Floats:
    """Within the bounds, and 4 rather than 3.9999999999999996."""
    plain = np.round(x, 6)
    return np.clip(np.where(np.abs(x - plain) <= 4 * np.spacing(np.abs(x)), plain, x), lower, upper)


def _optional(numbers: Floats) -> list[float | None]:
    """JSON has no NaN and no infinity."""
    return list(np.where(np.isfinite(numbers), numbers + 0.0, None))  # type: ignore[call-overload]
