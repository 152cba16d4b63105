"""Binds all statements of a model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from fgpdsl.bind.constraints import bind_constraints
from fgpdsl.bind.data import Data
from fgpdsl.bind.evaluator import Evaluator
from fgpdsl.bind.goals import bind_goals
from fgpdsl.bind.scope import Scope
from fgpdsl.bind.settings import bind_approximation, bind_method
from fgpdsl.bind.variables import Variables
from fgpdsl.errors import ModelError, Source
from fgpdsl.ir.model import BoundModel
from fgpdsl.ir.problem import Problem
from fgpdsl.syntax import tree

_S = TypeVar("_S", bound=tree.Statement)


@np.errstate(all="ignore")  # Every result is checked where it is made, with its place in the model.
def bind(
    source: Source, statements: Sequence[tree.Statement], folder: Path, given: Mapping[str, Any]
) -> BoundModel:
    def each(kind: type[_S]) -> list[_S]:
        return [statement for statement in statements if isinstance(statement, kind)]

    scope = Scope(source)
    evaluator = Evaluator(scope)
    data, variables = Data(evaluator, folder, given), Variables(evaluator)
    for statement in statements:
        if isinstance(statement, tree.Set | tree.Param | tree.Table):
            data.declare(statement)
        elif isinstance(statement, tree.Var | tree.Let):
            variables.declare(statement)
        elif isinstance(statement, tree.Follower):
            raise ModelError("leader and follower models ('follower') are not supported yet", statement.where)
    data.check_given()
    for name, declaration in scope.declarations.items():
        if declaration.kind != "'let'":
            scope.resolve(name, declaration.where)

    evaluator.variables_allowed = True
    operations = evaluator.operations
    operations.column_count = variables.count
    let_names, lets = variables.lets()
    rows = bind_constraints(evaluator, each(tree.Constraint))
    goals = bind_goals(evaluator, each(tree.Goal))
    method = bind_method(evaluator, each(tree.Solve))
    approximation = bind_approximation(evaluator, each(tree.Approximate), each(tree.Grid), variables.count)
    problem = Problem(variables.columns(), (rows,), goals, (*operations.definitions,), (*operations.domains,))
    return BoundModel(source, problem, variables.count, let_names, lets, method, approximation)
