"""Binds all statements of a model."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from fgpdsl.bind.assertions import check_assertion
from fgpdsl.bind.constraints import bind_constraints
from fgpdsl.bind.data import Data
from fgpdsl.bind.evaluator import Evaluator
from fgpdsl.bind.followers import bind_follower, flattened, without_ideals
from fgpdsl.bind.goal_table import joined
from fgpdsl.bind.goals import bind_goals
from fgpdsl.bind.membership_uses import bind_memberships
from fgpdsl.bind.scope import Scope
from fgpdsl.bind.settings import bind_approximation, bind_method
from fgpdsl.bind.variables import Variables
from fgpdsl.data.files import Folder
from fgpdsl.errors import ModelError, Source
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.model import BoundModel
from fgpdsl.ir.problem import Problem
from fgpdsl.syntax import tree

_S = TypeVar("_S", bound=tree.Statement)
_T = TypeVar("_T")


@np.errstate(all="ignore")  # Every result is checked where it is made, with its place in the model.
def bind(
    source: Source,
    written: Sequence[tree.Statement],
    folder: Folder,
    given: Mapping[str, Any],
    ideal: Floats | None = None,
) -> BoundModel:
    """`ideal` is the leader's ideal point. A model that needs one is first bound without the goals that use it."""
    whole = statements = list(flattened(written))
    if ideal is None and "ideal" in source.text:
        statements = [each for statement in whole for each in without_ideals(statement)]

    def each(kind: type[_S]) -> list[_S]:
        return [statement for statement in statements if isinstance(statement, kind)]

    scope = Scope(source, statements)
    evaluator = Evaluator(scope, ideal)
    data, variables = Data(evaluator, folder, given), Variables(evaluator)
    for statement in statements:
        if isinstance(statement, tree.Set | tree.Param | tree.Table):
            data.declare(statement)
        elif isinstance(statement, tree.Var | tree.Let):
            variables.declare(statement)
    with scope.attempt():
        data.check_given()
    for name, declaration in scope.declarations.items():
        if declaration.kind != "'let'":
            with scope.attempt():
                scope.resolve(name, declaration.where)

    operations = evaluator.operations
    operations.column_count = variables.count
    operations.box = evaluator.fuzzy.box = variables.box()
    if "membership" in source.text:
        operations.column_count = evaluator.memberships.declare(evaluator, whole, variables.count)
    evaluator.variables_allowed = True
    for name, declaration in scope.declarations.items():
        if declaration.kind == "'let'":
            with scope.attempt():
                evaluator.resolved(name, declaration.where)
    for assertion in each(tree.Assert):
        with scope.attempt():
            check_assertion(evaluator, assertion)
    rows = _bound(partial(bind_constraints, variables), evaluator, each(tree.Constraint))
    parts = _bound(bind_goals, evaluator, each(tree.Goal))
    blocks = each(tree.Follower)
    with scope.attempt():
        method = bind_method(evaluator, each(tree.Solve), "stackelberg" if blocks else "minsum")
    with scope.attempt():
        approximation = bind_approximation(
            evaluator, each(tree.Approximate), each(tree.Grid), variables.count
        )
    with scope.attempt():
        reading = evaluator.fuzzy_statements.reading(each(tree.Fuzzy))
    scope.raise_errors()
    evaluator.slips.warn()
    assert rows is not None and parts is not None

    let_names, lets = variables.lets()
    goals = dict(zip(each(tree.Goal), parts, strict=True))
    theirs = {statement.where for block in blocks for statement in block.statements}
    leading = [part for statement, part in goals.items() if statement.where not in theirs]
    pending = sorted(set(whole) - set(statements), key=lambda statement: statement.where)
    if pending and not any(part.objective.any() for part in leading):
        raise ModelError(
            "'ideal' needs an objective of the leader's, whose optimum it stands for", pending[0].where
        )
    columns, domains = variables.columns(), operations.domains.binding()
    let_order = [name for name in scope.declarations if scope.kind(name) == "'let'"]
    aims, logic = joined(list(goals.values())), variables.logic.logic()
    if aims.aimless and goals:
        scope.warn("every goal is over an empty set, so any feasible point will do", next(iter(goals)).where)
    fuzzy = evaluator.fuzzy_statements.form(variables.logic.values(), [part.value for part in parts], reading)
    kinks = np.unique(np.concatenate(evaluator.fuzzy.kinks))
    problem = Problem(
        columns, (rows,), aims, (*operations.definitions,), domains, logic=logic, fuzzy=fuzzy, kinks=kinks
    )
    followers = tuple(bind_follower(block, scope, problem, goals) for block in blocks)
    by_name = {statement.label.name: part for statement, part in goals.items()}
    memberships = bind_memberships(evaluator.memberships.asked, by_name, problem, followers)
    return BoundModel(
        source,
        replace(problem, memberships=memberships),
        variables.count,
        let_names,
        lets,
        method,
        approximation,
        followers,
        joined(leading) if blocks and sum(map(len, leading)) else None,
        partial(bind, source, written, folder, given) if pending else None,
        ideal is not None,
        let_domains=operations.domains.of_lets(dict(zip(let_order, let_names.starts.tolist(), strict=False))),
        warnings=(*data.warnings, *scope.warnings),
        switched_off=variables.logic.switched_off,
    )


def _bound(
    binder: Callable[[Evaluator, Sequence[_S]], _T], evaluator: Evaluator, statements: Sequence[_S]
) -> _T | None:
    """After an error, None; the statements that follow it are still searched for errors of their own."""
    try:
        return binder(evaluator, statements)
    except ModelError as error:
        evaluator.scope.note(error)
        unread = [statement for statement in statements if statement.where > error._where]
    for statement in unread:
        with evaluator.scope.attempt():
            binder(evaluator, [statement])
    return None
