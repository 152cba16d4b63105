"""Expressions of the syntax tree in LaTeX, with only the brackets that their meaning needs."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum, auto
from itertools import groupby

from fgpdsl.emit.latex_lines import BREAK, block, flat
from fgpdsl.emit.latex_symbols import Symbols, escaped, number, words
from fgpdsl.syntax import tree

RELATIONS = {
    "<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne", "<": "<", ">": ">",
    ">~": r"\gtrsim", "<~": r"\lesssim", "~=": r"\approx",
}  # fmt: skip
_OPERATORS = {name: f"\\{name}" for name in ("exp", "log", "sin", "cos", "tanh", "min", "max")}
_MOST_LISTED = 12
"""Longer lists of data are cut short."""


class Binding(IntEnum):
    """How tightly a formula holds together, loosest first."""

    OR = auto()
    AND = auto()
    RELATION = auto()
    SUM = auto()
    SIGNED = auto()
    PRODUCT = auto()
    POWER = auto()
    ATOM = auto()


@dataclass(frozen=True)
class Formula:
    text: str
    binding: Binding = Binding.ATOM
    tall: bool = False
    open: bool = False
    """It ends in a summation, which would take in a factor written after it."""

    def fenced(self, left: str = "(", right: str = ")") -> Formula:
        """Fixed sizes, because a line cannot end between `\\left` and `\\right`."""
        if self.tall:
            left, right = f"\\Bigl{left}", f"\\Bigr{right}"
        return Formula(f"{left}{self.text}{right}", tall=self.tall)

    def at_least(self, binding: Binding) -> Formula:
        return self if self.binding >= binding else self.fenced()


def joined(separator: str, parts: Iterable[Formula], binding: Binding = Binding.OR) -> Formula:
    items = list(parts)
    return Formula(separator.join(item.text for item in items), binding, any(item.tall for item in items))


@dataclass(frozen=True)
class Formulas:
    symbols: Symbols
    brief: bool = False
    """Whether long lists are cut short."""

    def of(self, node: tree.Node) -> Formula:
        match node:
            case tree.Number():
                text = number(node.value)
                binding = Binding.PRODUCT if "^" in text else Binding.ATOM
                return Formula(text, Binding.SIGNED if node.value < 0 else binding)
            case tree.Text():
                return Formula(words(node.value))
            case tree.Name():
                return Formula(self.symbols.symbol(node.name))
            case tree.Subscript():
                return Formula(self.symbols.symbol(node.name, *map(self.script, node.indices.items)))
            case tree.Addition():
                return self._addition(node)
            case tree.Product():
                return self._product(node)
            case tree.Power():
                base = self.of(node.base).at_least(Binding.ATOM)
                return Formula(f"{base.text}^{{{self.script(node.exponent)}}}", Binding.POWER, base.tall)
            case tree.Call():
                return self._call(node)
            case tree.Aggregate():
                return self._aggregate(node)
            case tree.Comparison():
                first, *rest = map(self._side, node.operands)
                signs = [RELATIONS[relation.name] for relation in node.relations]
                rest = [replace(f, text=f"{sign} {f.text}") for sign, f in zip(signs, rest, strict=True)]
                return joined(BREAK, [first, *rest], Binding.RELATION)
            case tree.Member():
                return self._member(node, r" \in ")
            case tree.Logic():
                return self._logic(node)
            case tree.Range():
                return joined(r", \dots, ", map(self.of, (node.first, node.last))).fenced(r"\{", r"\}")
            case tree.Tuple():
                return joined(", ", map(self.of, node.items)).fenced()
            case tree.Braces():
                return self.listed(node.items).fenced(r"\{", r"\}") if node.items else Formula(r"\emptyset")
            case tree.Mapping():
                pairs = zip(self._kept(node.keys), self._kept(node.values), strict=True)
                entries = [joined(r" \mapsto ", map(self.of, pair)) for pair in pairs]
                return _commas(entries, len(node.keys)).fenced(r"\{", r"\}")
            case tree.List():
                filters = [self.of(node.condition)] if node.condition else []
                return joined(" : ", [self.listed(node.items), *filters]).fenced("[", "]")
        raise TypeError(f"{type(node).__name__} is not an expression")

    def script(self, node: tree.Node) -> str:
        return flat(self.of(node).text)

    def listed(self, items: Sequence[tree.Node]) -> Formula:
        return _commas([self.of(item) for item in self._kept(items)], len(items))

    def _kept(self, items: Sequence[tree.Node]) -> Sequence[tree.Node]:
        return (*items[:3], items[-1]) if self.brief and len(items) > _MOST_LISTED else items

    def _side(self, node: tree.Node) -> Formula:
        return self.of(node).at_least(Binding.SUM)

    def _addition(self, node: tree.Addition) -> Formula:
        if node.signs == (1,):
            return self.of(node.terms[0])
        parts: list[Formula] = []
        for term, sign in zip(map(self._side, node.terms), node.signs, strict=True):
            if sign < 0 or (parts and term.text.startswith("-")):
                term = term.at_least(Binding.PRODUCT)
            mark = ("+ " if sign > 0 else "- ") if parts else ("" if sign > 0 else "-")
            parts.append(replace(term, text=mark + term.text))
        if len(parts) == 1:
            return replace(parts[0], binding=Binding.SIGNED)
        return joined(BREAK, parts, Binding.SUM)

    def _product(self, node: tree.Product) -> Formula:
        """`a*b/c/d*e` is the fraction of `a b` over `c d`, then `e`."""
        done: list[Formula] = []
        above: list[Formula] = []
        for divides, run in groupby(zip(node.divides, node.factors, strict=True), lambda pair: pair[0]):
            factors = [self.of(factor) for _, factor in run]
            if divides:
                top, bottom = (block(_multiplied(part).text) for part in (above, factors))
                done.append(Formula(f"\\frac{{{top}}}{{{bottom}}}", Binding.POWER, tall=True))
            above = [] if divides else factors
        return _multiplied(done + above)

    def _call(self, node: tree.Call) -> Formula:
        inside = self.listed(node.arguments)
        if node.name == "sqrt":
            return Formula(f"\\sqrt{{{block(inside.text)}}}", Binding.POWER, inside.tall)
        if node.name == "abs":
            return inside.fenced(r"\lvert ", r"\rvert ")
        inside = inside.fenced()
        return replace(inside, text=_operator(node.name) + inside.text)

    def _aggregate(self, node: tree.Aggregate) -> Formula:
        sign, heads = r"\sum" if node.name == "sum" else _operator(node.name), []
        for generator in node.generators:
            below = ", ".join(map(self.script, generator.items))
            if generator.condition:
                below = f"\\substack{{{below} \\\\ {self.script(generator.condition)}}}"
            heads.append(f"{sign}_{{{below}}}")
        body = self.of(node.body).at_least(Binding.PRODUCT)
        return Formula(" ".join([*heads, body.text]), Binding.PRODUCT, tall=True, open=True)

    def _member(self, node: tree.Member, sign: str) -> Formula:
        return joined(sign, map(self._side, (node.element, node.collection)), Binding.RELATION)

    def _logic(self, node: tree.Logic) -> Formula:
        if node.operator != "not":
            binding = Binding.AND if node.operator == "and" else Binding.OR
            parts = [self.of(operand).at_least(binding) for operand in node.operands]
            parts = [replace(p, text=flat(p.text)) if p.binding == Binding.RELATION else p for p in parts]
            return joined(f"{BREAK}\\text{{ {node.operator} }} ", parts, binding)
        if isinstance(node.operands[0], tree.Member):
            return self._member(node.operands[0], r" \notin ")
        operand = self.of(node.operands[0]).at_least(Binding.ATOM)
        return Formula(f"\\lnot {operand.text}", Binding.RELATION, operand.tall)


def _commas(items: list[Formula], count: int) -> Formula:
    """`count` is how many items there were before any were left out."""
    if len(items) < count:
        items = [*items[:-1], Formula(r"\dots"), items[-1]]
    return joined(f",{BREAK}", items)


def _operator(name: str) -> str:
    if name.isascii():
        return _OPERATORS.get(name) or f"\\operatorname{{{escaped(name)}}}"
    return words(name)


def _multiplied(factors: list[Formula]) -> Formula:
    """Side by side, with a dot only where two numbers, or a number and a fraction, would run together."""
    if len(factors) == 1:
        return factors[0]
    text = ""
    for place, factor in enumerate(factors):
        factor = factor.at_least(Binding.PRODUCT if place else Binding.SIGNED)
        if factor.open and place < len(factors) - 1:
            factor = factor.fenced()
        if place:
            text += r" \cdot " if re.match(r"[0-9]|\\frac", factor.text) else r" \, "
        text += factor.text
    binding = Binding.SIGNED if text.startswith("-") else Binding.PRODUCT
    return Formula(text, binding, any(each.tall for each in factors), factor.open)
