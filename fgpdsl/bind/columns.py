"""A `table` statement: the set of its rows, and a parameter for each column."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, partial

from fgpdsl.bind.frame import Frame
from fgpdsl.bind.parameters import Parameters
from fgpdsl.bind.scope import Stored
from fgpdsl.data import cells, frames, tables
from fgpdsl.data.layout import Wanted
from fgpdsl.data.sheet import Sheet
from fgpdsl.errors import ModelError
from fgpdsl.ir.keys import Keys, absent
from fgpdsl.ir.sets import Indexing, Set
from fgpdsl.syntax import tree


class Columns:
    def __init__(self, statement: tree.Table, parameters: Parameters) -> None:
        self.statement, self.label, self.parameters = statement, statement.label, parameters
        self.scope, self.given = parameters.scope, parameters.given
        read = [column for column in statement.columns if column.name not in self.given.whole]
        self._numbers = [column for column in read if not column.text]
        self._texts = [column for column in read if column.text]

    def declare(self) -> None:
        self.scope.declare(self.label.name, "set", self.label.where, lambda: self._members)
        for column in self.statement.columns:
            if not column.name.isidentifier():
                hint = f"write 'name = \"{column.header}\"'"
                raise ModelError("this column needs a name to be used by", column.where, hint)
            self.scope.declare(column.name, "parameter", column.where, partial(self._parameter, column))

    @cached_property
    def _sheet(self) -> Sheet:
        name, where = self.label.name, self.label.where
        keys, numbers, texts = (
            [column.header for column in kind] for kind in (self.statement.keys, self._numbers, self._texts)
        )
        wanted = Wanted(keys, numbers, texts)
        if name in self.given.whole:
            sheet = frames.given_sheet(name, self.given.whole[name], wanted, where, self.given.warnings)
            self._warn_of_replaced(sheet)
            return sheet
        if self.statement.file is None:
            hint = f"""add 'from "FILE"', or pass a data frame from Python as data={{"{name}": ...}}"""
            raise ModelError(f"the table '{name}' has no rows given", where, hint)
        return self.parameters.sheet(self.statement.file, wanted)

    def _warn_of_replaced(self, sheet: Sheet) -> None:
        headers = set(map(cells.folded, sheet.header))
        for name, header in self.statement.replaced:
            if cells.folded(header) in headers and name not in self.given.whole:
                self.scope.warn(
                    f"this replaces '{name}', so the column '{header}' given for '{self.label.name}' is not read;"
                    f""" to use it, pass it as data={{"{name}": ...}}""",
                    self.scope.declarations[name].where,
                )

    @cached_property
    def _members(self) -> Set:
        for key in self.statement.keys:
            if key.default is not None:
                raise ModelError("a key column cannot have a default", key.where, "give every row its key")
        keys, texts = (
            [self._sheet.find(column.header, column.where) for column in kind]
            for kind in (self.statement.keys, self._texts)
        )
        members = tables.table_set(self.label.name, self._sheet, keys, texts, self.scope.table)
        return replace(members, columns=tuple(key.name for key in self.statement.keys))

    def _parameter(self, column: tree.Column) -> Stored:
        """A default may use the names of the key columns as indices."""
        name, where, default = column.name, column.where, column.default
        self.scope.resolve(self.label.name, where)  # A fault in the rows is then reported only once.
        over, place = Indexing((self._members,)), None
        if name in self.given.whole:
            values = self.given.values(name, over, bool(default), where, lambda: column.text)
        elif column.text:
            values = tables.text_column(
                self._sheet, place := self._sheet.find(column.header, where), self.scope.table
            )
        else:
            hint = f"if '{name}' is text, write 'text' after the column"
            values = tables.number_column(self._sheet, place := self._sheet.find(column.header, where), hint)
        values = self.given.amended(name, over, values, where, lambda: column.text)
        indices = {
            key.name: codes for key, codes in zip(self.statement.keys, self._members.keys, strict=True)
        }
        values, terms = self.parameters.defaulted(values, default, Frame(over.size, indices))
        if default and not column.text and (isinstance(values, Keys) or isinstance(default, tree.Text)):
            hint = f"if '{name}' is text, write 'text' before 'default'"
            raise ModelError("this default is text, but the column holds numbers", default.where, hint)
        if place is not None:
            tables.require_filled(self._sheet, place, absent(values))
        stored = self.parameters.complete(name, over, values, where, terms)
        return stored if place is None else replace(stored, sheet=self._sheet)
