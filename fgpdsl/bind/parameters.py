"""A parameter's values: given, read from a file or written, then single elements, then the default."""

from __future__ import annotations

from functools import cache, partial

import numpy as np

from fgpdsl.bind import indexing, literals
from fgpdsl.bind.evaluator import Evaluator
from fgpdsl.bind.frame import Frame
from fgpdsl.bind.fuzzy.entries import fuzzy_data
from fgpdsl.bind.fuzzy_value import Fuzzy
from fgpdsl.bind.given import Given
from fgpdsl.bind.scope import Stored
from fgpdsl.data import cells, key_columns, long_tables
from fgpdsl.data.files import Folder, read_sheet
from fgpdsl.data.layout import Wanted
from fgpdsl.data.settings import Settings
from fgpdsl.data.sheet import Sheet
from fgpdsl.errors import ModelError, Span
from fgpdsl.ir.arrays import NO_INTS
from fgpdsl.ir.fuzzy import NO_TERMS, FuzzyTerms, chained
from fgpdsl.ir.keys import Keys, Values, absent
from fgpdsl.ir.sets import Indexing
from fgpdsl.syntax import tree

_Place = tuple[str, str | None]
"""A file, and a sheet of it."""


class Parameters:
    def __init__(self, evaluator: Evaluator, folder: Folder, given: Given) -> None:
        self.evaluator, self.scope, self.folder, self.given = evaluator, evaluator.scope, folder, given
        self._setting_names: dict[_Place, list[str]] = {}
        self._settings: dict[_Place, Settings] = {}

    def declare(self, statement: tree.Param) -> None:
        label = statement.label
        self.scope.declare(label.name, "parameter", label.where, partial(self._parameter, statement))
        if isinstance(statement.value, tree.File) and not label.indices:
            self._setting_names.setdefault(_place(statement.value), []).append(label.name)

    def _parameter(self, statement: tree.Param) -> Stored:
        name, where = statement.label.name, statement.label.where
        value, default = statement.value, statement.default
        frame, over = indexing.declared(self.evaluator, statement.label)
        takes_text = cache(partial(self._takes_text, statement, frame))
        terms = NO_TERMS
        if name in self.given.whole:
            values = self.given.values(name, over, bool(default), where, takes_text, statement.label.indices)
        elif isinstance(value, tree.File):
            values = self._from_file(statement, value, frame, over, takes_text())
        elif value is not None and self.evaluator.fuzzy.within(value, frame.indices):
            fuzzy = literals.written_fuzzy(self.evaluator, name, value, frame, over)
            values, terms = fuzzy.crisp.constant, fuzzy.terms
            if name in self.given.elements:
                kept = absent(self.given.amended(name, over, np.full(frame.size, np.nan), where, takes_text))
                terms = terms.select(np.flatnonzero(kept[terms.row]))
        elif value is not None:
            values = literals.written(self.evaluator, name, value, frame, over)
        elif default is None and name not in self.given.elements:
            hint = f"write its value after '=', or give it with '--set {name}=...' or from Python"
            raise ModelError(f"the parameter '{name}' has no value", where, hint)
        else:
            values = np.full(frame.size, np.nan)
        if isinstance(value, tree.List) and name not in self.given.whole:
            for factor in over.factors:
                self.given.warn_of_position(name, where, factor)
        values, filled = self.defaulted(
            self.given.amended(name, over, values, where, takes_text), default, frame
        )
        if default and value and isinstance(values, Keys) and not isinstance(value, tree.File):
            literals.check_alike(name, [value, default])
        return self.complete(name, over, values, where, chained([terms, filled]))

    def _takes_text(self, statement: tree.Param, frame: Frame) -> bool | None:
        """What the statement itself shows. A table of numbers is never taken for text because of a slip in it."""
        value, default = statement.value, statement.default
        if isinstance(value, tree.File) and statement.label.indices:
            return isinstance(default, tree.Text) and not cells.is_value(default.value)
        kinds = [
            literals.writes_text(self.evaluator, node, frame if node is value else frame.take(NO_INTS))
            for node in (value, default)
            if node is not None and not isinstance(node, tree.File)
        ]
        return any(kinds) if set(kinds) - {None} else None

    def _from_file(
        self, statement: tree.Param, file: tree.File, frame: Frame, over: Indexing, text: bool | None
    ) -> Values:
        name, has_default, table = statement.label.name, bool(statement.default), self.scope.table
        if over.dimension:
            sheet = self.sheet(file, Wanted(all_text=bool(text)))
            sheet, over = key_columns.aligned(name, sheet, over, list(frame.indices), table)
            return long_tables.either_layout(name, sheet, over, table, has_default, bool(text))
        if (place := _place(file)) not in self._settings:
            names = self._setting_names[place]
            self._settings[place] = Settings(self.sheet(file, Wanted(names, settings=True)), table)
        return self._settings[place].value(name, has_default, text, _mark(file), file.where)

    def sheet(self, file: tree.File, wanted: Wanted) -> Sheet:
        sheet = read_sheet(self.folder, *_place(file), wanted, file.where)
        if not len(sheet.lines):
            self.scope.warn(message := f"'{sheet.name}' has a header but no rows", file.where)
            self.scope.empty_file = self.scope.empty_file or message
        return sheet.read_with(_mark(file), self.given.warnings)

    def defaulted(self, values: Values, default: tree.Node | None, frame: Frame) -> tuple[Values, FuzzyTerms]:
        if default is None:
            return values, NO_TERMS
        gaps = np.flatnonzero(absent(values))
        if self.evaluator.fuzzy.within(default, frame.indices):
            fuzzy = fuzzy_data(self.evaluator.fuzzy, default, frame.take(gaps))
            return self.scope.table.overwritten(values, gaps, fuzzy.crisp.constant), fuzzy.terms.into(gaps)
        filling = literals.computed(self.evaluator, default, frame.take(gaps), "a default")
        return self.scope.table.overwritten(values, gaps, filling), NO_TERMS

    def complete(self, name: str, over: Indexing, values: Values, where: Span, terms: FuzzyTerms) -> Stored:
        if (gaps := absent(values)).any():
            key = f" for {self.scope.table.spell(over.keys, int(gaps.argmax()))}" if over.factors else ""
            raise ModelError(f"'{name}' has no value{key}", where, "give one, or add a 'default'")
        if not len(terms):
            return Stored(over, values)
        if isinstance(values, Keys):
            raise ModelError(f"'{name}' holds both text and fuzzy numbers", where)
        return Stored(over, Fuzzy.of(values, terms.collected()))


def _place(file: tree.File) -> _Place:
    return file.path, file.sheet.value if file.sheet else None


def _mark(file: tree.File) -> str | None:
    return file.decimal.value if file.decimal else None
