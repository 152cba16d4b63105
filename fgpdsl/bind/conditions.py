"""Conditions on data: those of filters, conditionals and assertions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fgpdsl.bind import sets, texts
from fgpdsl.bind.family import Listed
from fgpdsl.bind.frame import Frame, Keys
from fgpdsl.bind.pools import Pool
from fgpdsl.bind.protocol import Evaluator
from fgpdsl.errors import ModelError, counted
from fgpdsl.ir.arrays import Flags, Floats, Ints
from fgpdsl.ir.expression import Expression
from fgpdsl.ir.keys import as_keys_round
from fgpdsl.syntax import tree

_LAST_DIGIT = 1e-14
"""Numbers that are further apart, for their size, are never the same key."""


def holds(evaluator: Evaluator, node: tree.Node, frame: Frame, leeway: float = 0.0) -> Flags:
    """Later parts are tried only where earlier ones leave it open, so they can be guarded.

    Numbers that are to be `==`, `<=` or `>=` may miss by `leeway` times their size.
    """
    match node:
        case tree.Logic(operator="not"):
            return ~holds(evaluator, node.operands[0], frame)
        case tree.Logic():
            first = node.operands[0]
            result = holds(evaluator, _negated(first) if node.operator == "implies" else first, frame, leeway)
            for operand in node.operands[1:]:
                undecided = np.flatnonzero(result == (node.operator == "and"))
                result[undecided] = holds(evaluator, operand, frame.take(undecided), leeway)
            return result
        case tree.Conditional():
            result = holds(evaluator, node.condition, frame)
            for branch, where in ((node.then, result.copy()), (node.otherwise, ~result)):
                result[where] = holds(evaluator, branch, frame.take(np.flatnonzero(where)), leeway)
            return result
        case tree.Aggregate(name="any" | "all"):
            found = np.bincount(witnesses(evaluator, node, frame, leeway)[1], minlength=frame.size) > 0
            return found if node.name == "any" else ~found
        case tree.Member():
            return _within(
                evaluator, node.element, evaluator.key(node.element, frame), node.collection, frame
            )
        case tree.Comparison():
            pairs = zip(node.operands, node.relations, node.operands[1:], strict=False)
            return np.asarray(
                np.all([_compared(evaluator, a, r.name, b, frame, leeway) for a, r, b in pairs], 0)
            )
    value = datum(evaluator, node, frame)
    return np.asarray(
        (evaluator.scope.numbers(value, node, frame) if isinstance(value, Keys) else value) != 0
    )


def witnesses(evaluator: Evaluator, node: tree.Aggregate, frame: Frame, leeway: float) -> tuple[Frame, Ints]:
    """The elements that make an `any` true or an `all` false. They are sought as a filter, which can join."""
    *outer, last = node.generators
    sought = node.body if node.name == "any" else _negated(node.body)
    condition = tree.Logic(node.where, "and", (*conjuncts(last.condition), sought))
    inner, owner = evaluator.inside([*outer, replace(last, condition=condition)], frame)
    if leeway and node.name == "all" and inner.size:
        kept = np.flatnonzero(~holds(evaluator, node.body, inner, leeway))
        return inner.take(kept), owner[kept]
    return inner, owner


def conjuncts(node: tree.Node | None) -> Iterator[tree.Node]:
    if isinstance(node, tree.Logic) and node.operator == "and":
        for operand in node.operands:
            yield from conjuncts(operand)
    elif node:
        yield node


def datum(evaluator: Evaluator, node: tree.Node, frame: Frame) -> Floats | Keys:
    value = evaluator.value(node, frame)
    if isinstance(value, Expression):
        hint = "let a binary variable decide, as in 'constraint on == 1 implies x >= 5'"
        raise ModelError("a condition cannot depend on a variable", node.where, hint)
    return value


def _negated(node: tree.Node) -> tree.Node:
    match node:
        case tree.Logic(operator="not"):
            return node.operands[0]
        case tree.Logic(operator="implies"):
            return tree.Logic(node.where, "and", (node.operands[0], _negated(node.operands[1])))
        case tree.Logic(operator="or"):
            return tree.Logic(node.where, "and", tuple(map(_negated, node.operands)))
        case tree.Comparison(relations=(tree.Name(name="!=") as relation,)):
            return replace(node, relations=(replace(relation, name="=="),))
    return tree.Logic(node.where, "not", (node,))


def _within(
    evaluator: Evaluator, element: tree.Node, keys: list[Ints], node: tree.Node, frame: Frame
) -> Flags:
    if isinstance(node, tree.SetOperation):  # `j in S diff {i}` needs no set for each i.
        result, *others = (_within(evaluator, element, keys, operand, frame) for operand in node.operands)
        for word, other in zip(node.operators, others, strict=True):
            result = result | other if word == "union" else result & (other == (word == "inter"))
        return result
    family = sets.members(evaluator, node, frame)
    sets.check_width(len(keys), family, node)
    if isinstance(node, tree.Braces):
        for item in node.items:
            evaluator.slips.compared(item, element, keys, frame)
    pools = evaluator.slips.pools
    ours = pools.of_parts(element, keys, frame)
    if not isinstance(family.sets, Listed):
        numbers = ours[0].numerals[1]
        evaluator.slips.respelt_numbers(ours[0], numbers[numbers & 1 == 0], element)
        return family.place(keys) >= 0
    evaluator.slips.sought(element, family.sets.members.keys, may_be_absent=True)
    maps = texts.matchings(evaluator, ours, pools.of_members(family), element)
    return texts.respelt(family, maps[1]).place(texts.applied(maps[0], keys)) >= 0


def _compared(
    evaluator: Evaluator, left: tree.Node, relation: str, right: tree.Node, frame: Frame, leeway: float
) -> Flags:
    """Numbers compare by size, and text as `texts` says."""
    table, pools, equality = evaluator.scope.table, evaluator.slips.pools, relation in ("==", "!=")
    if equality and (isinstance(left, tree.Tuple) or isinstance(right, tree.Tuple)):
        ours, theirs = evaluator.key(left, frame), evaluator.key(right, frame)
        if frame.size and len(ours) != len(theirs):
            message = f"this has {counted(len(theirs), 'part')}, and the other side {len(ours)}"
            raise ModelError(message, right.where)
        evaluator.slips.compared(left, right, theirs, frame)
        evaluator.slips.compared(right, left, ours, frame)
        maps = texts.matchings(
            evaluator, pools.of_parts(left, ours, frame), pools.of_parts(right, theirs, frame), left
        )
        same = np.all(list(map(np.equal, texts.applied(maps[0], ours), texts.applied(maps[1], theirs))), 0)
        return np.asarray(same == (relation == "=="))
    a, b = datum(evaluator, left, frame), datum(evaluator, right, frame)
    if equality and isinstance(a, Keys) and isinstance(b, Keys):
        evaluator.slips.compared(left, right, [b.codes], frame)
        evaluator.slips.compared(right, left, [a.codes], frame)
        first, second = texts.matching(
            evaluator, pools.of(left, a.codes, frame), pools.of(right, b.codes, frame), left
        )
        return np.asarray((first(a.codes) == second(b.codes)) == (relation == "=="))
    x, y = (table.numbers(value.codes) if isinstance(value, Keys) else value for value in (a, b))
    for key in (a, b):  # A fraction as a key stands for every number that rounds to it.
        if isinstance(key, Keys) and type(a) is not type(b) and (key.codes & 1).any():
            close = (key.codes & 1 == 1) & (np.abs(x - y) < _LAST_DIGIT * np.abs(x))
            x, y = x.copy(), y.copy()
            x[close], y[close] = as_keys_round(x[close]), as_keys_round(y[close])
    if leeway and relation in ("==", "<=", ">="):
        x = np.where(np.abs(x - y) < leeway * np.maximum(np.abs(x), np.abs(y)), y, x)
    if equality:
        for key, own, other in ((a, x, y), (b, y, x)):
            if isinstance(key, Keys) and (text := np.isnan(own)).any():
                evaluator.slips.respelt_numbers(Pool(table, key.codes[text]), table.codes(other[text]), left)
        return np.asarray((x == y) == (relation == "=="))
    text = np.isnan(x)
    evaluator.scope.require(text == np.isnan(y), frame, left, "text cannot be ordered against a number")
    result = np.asarray(texts.ORDERS[relation](x, y))
    if text.any() and isinstance(a, Keys) and isinstance(b, Keys):
        result[text] = texts.ordered(
            evaluator, (left, right), relation, (a.codes[text], b.codes[text]), frame
        )
    return result
