"""`goal`, `minimize` and `maximize` statements to the table of goals."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fgpdsl.bind import indexing
from fgpdsl.bind.evaluator import Evaluator
from fgpdsl.errors import ModelError, Span
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.expression import stack
from fgpdsl.ir.goals import Goals, Sides
from fgpdsl.ir.names import Declared, Names
from fgpdsl.syntax import tree

_LATER = {
    "~=": "triangular and trapezoidal goals ('~=') are",
    "membership": "'membership' goals are",
    **dict.fromkeys((">=", "<=", "=="), "crisp goals are"),
    **{word: f"'{word}' is" for word in ("limits", "aspiration", "priority", "atleast", "shape")},
}


def bind_goals(evaluator: Evaluator, statements: Sequence[tree.Goal]) -> Goals:
    taken: dict[str, Span] = {}
    for label in (statement.label for statement in statements):
        if label.name in taken:
            raise evaluator.scope.twice(
                f"there is already a goal '{label.name}'", taken[label.name], label.where
            )
        taken[label.name] = label.where
    parts = [_goal(evaluator, statement) for statement in statements]
    if not sum(map(len, parts)):
        raise ModelError("the model has nothing to aim for", hint="add a 'goal', 'minimize' or 'maximize'")
    goals = Goals(
        Names(tuple(part.names.blocks[0] for part in parts)),
        stack([part.value for part in parts]).combined(),
        Sides(
            np.arange(sum(map(len, parts))),
            *(
                np.concatenate([getattr(p.sides, f) for p in parts])
                for f in ("direction", "aspiration", "limit")
            ),
        ),
        np.concatenate([part.objective for part in parts]),
        np.concatenate([part.weight for part in parts]),
    )
    if goals.objective.any() and not goals.lone:
        message = "an objective beside other goals needs a payoff table, which is not supported yet"
        raise ModelError(message, goals.names.where(int(goals.objective.argmax())))
    return goals


def _goal(evaluator: Evaluator, statement: tree.Goal) -> Goals:
    scope, aim, name = evaluator.scope, statement.aim, statement.label.name
    frame, over = indexing.declared(evaluator, statement.label)
    options: dict[str, tree.Clause] = {}
    for clause in (aim, *statement.options):
        if clause.word in _LATER:
            raise ModelError(f"{_LATER[clause.word]} not supported yet", clause.where)
        if options.setdefault(clause.word, clause) is not clause:
            raise ModelError(f"'{clause.word}' is given twice", clause.where)

    def given(word: str) -> Floats:
        if word not in options:
            return np.full(frame.size, np.nan)
        return evaluator.finite(options[word].arguments[0], frame, f"the {word}")

    objective = aim.word in ("minimize", "maximize")
    direction = np.full(frame.size, 1.0 if aim.word in ("maximize", ">~") else -1.0)
    aspiration = limit = np.full(frame.size, np.nan)
    if not objective:
        if aim.word not in (">~", "<~"):
            raise ModelError(f"a goal cannot use '{aim.word}'", aim.where, "write '>~' or '<~'")
        if ("limit" in options) == ("tolerance" in options):
            raise ModelError(f"the goal '{name}' needs either a 'limit' or a 'tolerance'", aim.where)
        aspiration = evaluator.finite(aim.arguments[0], frame, "the aspiration")
        limit = given("limit") if "limit" in options else aspiration - direction * given("tolerance")
        message = f"the limit of '{name}' must be {'below' if aim.word == '>~' else 'above'} its aspiration"
        scope.require(
            direction * (aspiration - limit) > 0, frame, options.get("limit") or options["tolerance"], message
        )
    weight = given("weight")
    scope.require(~(weight < 0), frame, options.get("weight", aim), "a weight cannot be negative")
    return Goals(
        Names((Declared(name, over.keys, scope.table, statement.label.where),)),
        evaluator.expression(statement.value, frame),
        Sides(np.arange(frame.size), direction, aspiration, limit),
        np.full(frame.size, objective),
        weight,
    )
