"""Gathers the fuzzy terms of all constraints and goals, with the rules that `with` and `fuzzy` name."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from fgpdsl.bind.frame import Frame
from fgpdsl.bind.fuzzy.expressions import FuzzyEvaluator
from fgpdsl.bind.scope import Stored
from fgpdsl.bind.size import term_count
from fgpdsl.errors import ModelError, listing, suggestion
from fgpdsl.ir.arrays import NO_FLOATS, NO_INTS, Floats
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.fuzzy import UNSTATED, FuzzyForm, FuzzyRows, FuzzyTerms, Reading, chained
from fgpdsl.syntax import tree
from fgpdsl.vocabulary import FUZZY_RULES


class FuzzyStatements:
    def __init__(self, fuzzy: FuzzyEvaluator) -> None:
        self.fuzzy, self.evaluator, self.scope = fuzzy, fuzzy.evaluator, fuzzy.scope
        self.constraints: list[Expression] = []
        """The values of the blocks of plain rows, in order."""
        self._beside: dict[Expression, FuzzyRows] = {}
        self._rule: tree.Rule | None = None

    @contextmanager
    def under(self, rule: tree.Rule | None, frame: Frame) -> Iterator[None]:
        """Around the work on one statement."""
        self._rule, before = rule, len(self._beside)
        if rule:
            self._level(rule, frame)
        yield
        if rule and frame.size and len(self._beside) == before:
            self.scope.warn(
                f"'with {rule.name}' is ignored, as this statement has no fuzzy number", rule.where
            )

    def attach(self, crisp: Expression, terms: FuzzyTerms, node: tree.Node, frame: Frame) -> None:
        """Notes that these terms belong to the rows whose crisp part is this very expression."""
        if len(terms):
            self.evaluator.budget.spend(max(len(terms), term_count(terms.multiplier)), node.where)
            rule = FUZZY_RULES.index(self._rule.name) if self._rule else UNSTATED
            level = self._level(self._rule, frame) if self._rule else np.full(frame.size, np.nan)
            terms = self.fuzzy.sums.independent(terms, node)
            self._beside[crisp] = FuzzyRows(terms, np.full(frame.size, rule), level)

    def goal(self, statement: tree.Goal, frame: Frame) -> Expression:
        """The crisp part of its value."""
        with self.under(statement.rule, frame):
            value, node = self.fuzzy.value(statement.value, frame), statement.value
            self.scope.require(np.isfinite(value.crisp.constant), frame, node, "this expression is infinite")
            self.evaluator.budget.spend(term_count(value.crisp), node.where)
            crisp = replace(value.crisp) if len(value.terms) else value.crisp  # Two goals may name one `let`.
            self.attach(crisp, value.terms, node, frame)
        return crisp

    def reading(self, statements: Sequence[tree.Fuzzy]) -> Reading:
        if not statements:
            return Reading()
        if len(statements) > 1:
            raise self.scope.twice("'fuzzy' is already given", statements[0].where, statements[1].where)
        rule = statements[0].rule
        reading = Reading(rule.name, float(self._level(rule, Frame())[0]))
        if not self._beside:
            self.scope.warn("'fuzzy' is ignored, as no constraint or goal has a fuzzy number", rule.where)
        return reading

    def form(
        self, comparisons: Sequence[Expression], goals: Sequence[Expression], reading: Reading
    ) -> FuzzyForm | None:
        if not self._beside:
            return None
        scalars: dict[str, float] = {}
        for name, declaration in self.scope.declarations.items():
            entity = self.scope.resolve(name, declaration.where)
            if isinstance(entity, Stored) and isinstance(entity.value, np.ndarray):
                scalars |= {} if entity.indexing.dimension else {name: float(entity.value[0])}
        rows = map(self._stacked, (self.constraints, comparisons, goals))
        return FuzzyForm(self.fuzzy.numbers.corners, next(rows), next(rows), next(rows), reading, scalars)

    def _stacked(self, blocks: Sequence[Expression]) -> FuzzyRows:
        terms, rules, levels, first = [], [NO_INTS], [NO_FLOATS], 0
        for block in blocks:
            if own := self._beside.get(block):
                terms.append(replace(own.terms, row=own.terms.row + first))
            rules.append(own.rule if own else np.full(len(block), UNSTATED))
            levels.append(own.level if own else np.full(len(block), np.nan))
            first += len(block)
        return FuzzyRows(chained(terms), np.concatenate(rules), np.concatenate(levels))

    def _level(self, rule: tree.Rule, frame: Frame) -> Floats:
        if rule.name not in FUZZY_RULES:
            hint = suggestion(rule.name, FUZZY_RULES) or f"choose {listing(FUZZY_RULES)}"
            raise ModelError(f"there is no rule '{rule.name}'", rule.where, hint)
        if rule.name == "expected":
            if rule.level:
                raise ModelError("'expected' takes no level", rule.level.where)
            return np.full(frame.size, np.nan)
        if rule.level is None:
            hint = f"write '{rule.name}(0.8)'"
            raise ModelError(f"'{rule.name}' needs a level from 0 to 1", rule.where, hint)
        level = self.evaluator.numbers(rule.level, frame, "a level")
        if (outside := ~((level >= 0) & (level <= 1))).any():
            message = f"the level of '{rule.name}' is from 0 to 1, not {level[outside][0]:.12g}"
            raise self.scope.failure(int(outside.argmax()), frame, rule.level, message)
        return level
