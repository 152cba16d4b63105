"""The declared names. Statements come in any order, so each is worked out when it is first needed."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from fgpdsl.bind.frame import Frame, Keys
from fgpdsl.bind.fuzzy_value import Fuzzy
from fgpdsl.data.sheet import Sheet
from fgpdsl.errors import MOST_ERRORS, ModelError, Source, Span, suggestion, together
from fgpdsl.ir.arrays import Flags, Floats
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.keys import KeyTable
from fgpdsl.ir.sets import Indexing, Set
from fgpdsl.syntax.tree import Name, Node, Statement


@dataclass(frozen=True, eq=False)
class Stored:
    """A parameter, of numbers or of text, or a `let`."""

    indexing: Indexing
    value: Floats | Keys | Expression | Fuzzy
    sheet: Sheet | None = None
    """The table that it is a column of."""


@dataclass(frozen=True, eq=False)
class Variable:
    indexing: Indexing
    first: int


Entity = Set | Stored | Variable


@dataclass(frozen=True)
class Declaration:
    kind: str
    where: Span
    build: Callable[[], Entity]


class _FollowOn(ModelError):
    """The use of a name whose declaration has an error of its own. It is never shown."""


class Scope:
    def __init__(self, source: Source, statements: Sequence[Statement] = ()) -> None:
        self.source, self.statements = source, statements
        self.table = KeyTable()
        self.declarations: dict[str, Declaration] = {}
        self.warnings: dict[str, None] = {}
        self.unordered: dict[str, str] = {}
        """The sets that take their order from a Python `set`, each with the name that it was given for."""
        self._entities: dict[str, Entity] = {}
        self._pending: list[str] = []
        self._broken: set[str] = set()
        self._errors: dict[object, ModelError] = {}
        self.empty_file = ""
        """Names the first file that has only a header. That is legal, and the likely cause of an error after it."""

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Notes an error and goes on, so that one run finds them all. `raise_errors` must follow."""
        try:
            yield
        except ModelError as error:
            self.note(error)

    def note(self, error: ModelError) -> None:
        if not isinstance(error, _FollowOn):
            # One missing declaration is one mistake, however often the name is used.
            once = error.message.endswith("is not declared")
            if self.empty_file and not once and self.empty_file not in error.hint:
                error.hint = "; ".join(filter(None, [self.empty_file, error.hint]))
            self._errors.setdefault(error.message if once else (error.message, error._where), error)
        # A size limit is shared by all statements: the later ones would only meet it again.
        if len(self._errors) > MOST_ERRORS or "--max-size" in error.message + error.hint:
            self.raise_errors()

    def warn(self, message: str, where: Span) -> None:
        """For what is legal, and probably not what was meant."""
        self.warnings[f"{self.source.line(where)}: {message}"] = None

    def raise_errors(self) -> None:
        if self._errors:
            raise together(self._errors.values())

    def declare(self, name: str, kind: str, where: Span, build: Callable[[], Entity]) -> None:
        if earlier := self.declarations.get(name):
            self._broken.add(name)
            self.note(self.twice(f"'{name}' is already declared as a {earlier.kind}", earlier.where, where))
        else:
            self.declarations[name] = Declaration(kind, where, build)

    def kind(self, name: str) -> str:
        declaration = self.declarations.get(name)
        return declaration.kind if declaration else ""

    def resolve(self, name: str, where: Span, also: Iterable[str] = ()) -> Entity:
        if name not in self._entities:
            if name not in self.declarations:
                hint = _meant(name, {*self.declarations, *also, "pi"})
                raise ModelError(f"'{name}' is not declared", where, hint)
            if name in self._broken:
                raise _FollowOn(f"'{name}' has an error", where)
            if name in self._pending:
                cycle = " -> ".join([*self._pending[self._pending.index(name) :], name])
                hint = "for a relation between unknowns, declare a 'var' and write a 'constraint'"
                hint = hint if self.kind(name) == "'let'" else "a definition can use only other names"
                raise ModelError(f"'{name}' is defined in terms of itself ({cycle})", where, hint)
            self._pending.append(name)
            try:
                self._entities[name] = self.declarations[name].build()
            except ModelError:
                self._broken.add(name)
                raise
            finally:
                self._pending.pop()
        return self._entities[name]

    def entities(self) -> Iterable[Entity]:
        """Those worked out so far."""
        return self._entities.values()

    def numbers(self, keys: Keys, node: Node, frame: Frame) -> Floats:
        """Keys, where numbers are needed."""
        numbers = self.table.numbers(keys.codes)
        if np.isnan(numbers).any():
            element, hint = int(np.isnan(numbers).argmax()), ""
            if isinstance(node, Name) and node.name in frame.indices:
                m = node.name if frame.origins[node.name].alone else f"{node.name}, Set"
                hint = f"write 'prev({m})' or 'next({m})' for its neighbours, and 'ord({m})' for its place"
            key = self.table.spell([keys.codes], element)
            raise self.failure(element, frame, node, f"{key} is text, but a number is needed here", hint)
        return numbers

    def twice(self, message: str, earlier: Span, where: Span) -> ModelError:
        return ModelError(f"{message} on {self.source.line(earlier)}", where)

    def require(self, holds: Flags, frame: Frame, node: Node, message: str, hint: str = "") -> None:
        """Reports the first element for which a check fails."""
        if not holds.all():
            raise self.failure(int(holds.argmin()), frame, node, message, hint)

    def failure(self, element: int, frame: Frame, node: Node, message: str, hint: str = "") -> ModelError:
        indices = [f"{name} = {self.table.spell([codes], element)}" for name, codes in frame.indices.items()]
        place = f" (where {', '.join(indices)})" if indices else ""
        return ModelError(message + place, frame.where(node)[element], hint)


def _meant(name: str, known: set[str]) -> str:
    plain = unicodedata.normalize("NFKC", name)  # Papers set names in mathematical italics.
    for cut in range(1, min(len(plain), 40)):
        if plain[:cut] in known and plain[cut:] in known:
            return f"there is no implicit product: write '{plain[:cut]}*{plain[cut:]}'"
    return suggestion(plain, known)
