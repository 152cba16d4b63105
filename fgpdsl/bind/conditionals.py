"""`a if c else b`. Each branch is worked out only for the elements that choose it.

A branch that none chooses is worked out for no elements, which still finds a misspelt name.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fgpdsl.bind.domains import Domains
from fgpdsl.bind.frame import Frame, Keys, Value
from fgpdsl.bind.operations import as_expression
from fgpdsl.bind.protocol import Evaluator
from fgpdsl.bind.size import check_terms, term_count
from fgpdsl.errors import ModelError
from fgpdsl.ir.arrays import Ints
from fgpdsl.ir.expression import Expression, total
from fgpdsl.ir.keys import KeyTable
from fgpdsl.syntax import tree


def branches(evaluator: Evaluator, node: tree.Node, frame: Frame) -> Iterator[tuple[tree.Node, Ints]]:
    """Each branch of a chain of conditionals, with the elements that choose it."""
    rest = np.arange(frame.size)
    while isinstance(node, tree.Conditional):
        chosen = evaluator.holds(node.condition, frame.take(rest))
        for branch, own in branches(evaluator, node.then, frame.take(rest[chosen])):
            yield branch, rest[chosen][own]
        node, rest = node.otherwise, rest[~chosen]
    yield node, rest


def value(evaluator: Evaluator, domains: Domains, node: tree.Conditional, frame: Frame) -> Value:
    scope, found, terms = evaluator.scope, list[tuple[tree.Node, Ints, Value]](), 0
    for branch, chosen in branches(evaluator, node, frame):
        with domains.gathered_by(chosen):
            part = evaluator.value(branch, frame.take(chosen))
        terms += 0 if isinstance(part, Keys) else term_count(part)
        check_terms(terms, node)
        found.append((branch, chosen, part))
    # A variable in any branch makes an expression, so that the data do not decide where one may stand.
    varying = any(isinstance(part, Expression) for _, _, part in found)
    keys = [part for _, chosen, part in found if isinstance(part, Keys) and len(chosen)]
    only_keys = all(isinstance(part, Keys) for _, _, part in found)
    if not varying and (only_keys or not all(_are_numbers(scope.table, part) for part in keys)):
        codes = np.zeros(frame.size, np.int64)
        for _, chosen, part in found:
            assert not isinstance(part, Expression)
            codes[chosen] = part.codes if isinstance(part, Keys) else scope.table.encode_numbers(part)
        return Keys(codes)
    placed = [
        as_expression(
            scope.numbers(part, branch, frame.take(chosen)) if isinstance(part, Keys) else part
        ).into(chosen, frame.size)
        for branch, chosen, part in found
    ]
    return total(placed) if varying else total(placed).constant


def key(evaluator: Evaluator, node: tree.Conditional, frame: Frame) -> list[Ints]:
    """The same for a set element, which may be a tuple."""
    found = [(evaluator.key(each, frame.take(own)), own) for each, own in branches(evaluator, node, frame)]
    found = [(parts, chosen) for parts, chosen in found if len(chosen)] or found[:1]
    if len({len(parts) for parts, _ in found}) > 1:
        raise ModelError("these branches must have the same number of parts", node.where)
    result = np.zeros((len(found[0][0]), frame.size), np.int64)
    for parts, chosen in found:
        result[:, chosen] = parts
    return list(result)


def _are_numbers(table: KeyTable, keys: Keys) -> bool:
    """Whether the keys lose nothing as numbers. "007" would."""
    numbers = table.numbers(keys.codes)
    return not np.isnan(numbers).any() and bool((table.encode_numbers(numbers) == keys.codes).all())
