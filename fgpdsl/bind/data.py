"""The statements that declare data: `set`, `param` and `table`."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from fgpdsl.bind import indexing, order
from fgpdsl.bind.columns import Columns
from fgpdsl.bind.evaluator import Evaluator
from fgpdsl.bind.given import Given
from fgpdsl.bind.parameters import Parameters
from fgpdsl.data.files import Folder
from fgpdsl.errors import ModelError
from fgpdsl.ir.sets import Set
from fgpdsl.syntax import tree


class Data:
    """Values in `given` win over those in the model and its files."""

    def __init__(self, evaluator: Evaluator, folder: Folder, given: Mapping[str, Any]) -> None:
        self.evaluator, self.scope = evaluator, evaluator.scope
        self.warnings: dict[str, None] = {}
        self.given = Given(self.scope, given, self.warnings)
        self.parameters = Parameters(evaluator, folder, self.given)

    def declare(self, statement: tree.Set | tree.Param | tree.Table) -> None:
        if isinstance(statement, tree.Set):
            self.scope.declare(
                statement.label.name, "set", statement.label.where, partial(self._set, statement)
            )
        elif isinstance(statement, tree.Param):
            self.parameters.declare(statement)
        else:
            Columns(statement, self.parameters).declare()

    def check_given(self) -> None:
        self.given.check_names()

    def _set(self, statement: tree.Set) -> Set:
        name, where = statement.label.name, statement.label.where
        if name in self.given.whole:
            return self.given.members(name, where)
        if statement.value is None:
            raise ModelError(f"the set '{name}' has no elements given", where, "add '= {...}', or pass data")
        members = indexing.constant_set(self.evaluator, statement.value, name)
        if source := order.unordered(self.scope, statement.value):
            self.scope.unordered[name] = source
        return members
