"""Expressions of the syntax tree in LaTeX, with only the brackets that their meaning needs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from fgpdsl.bind.fuzzy_value import SHAPES
from fgpdsl.emit.latex.brackets import Binding, Formula, joined, multiplied
from fgpdsl.emit.latex.fuzziness import is_fuzzy
from fgpdsl.emit.latex.lines import BREAK, block, cases, flat, together
from fgpdsl.emit.latex.rules import chance, expected
from fgpdsl.emit.latex.symbols import Symbols, escaped, number, words
from fgpdsl.syntax import tree

RELATIONS = {
    "<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne", "<": "<", ">": ">",
    ">~": r"\gtrsim", "<~": r"\lesssim", "~=": r"\approx",
}  # fmt: skip
_OPERATORS = {name: f"\\{name}" for name in ("exp", "log", "sin", "cos", "tanh", "min", "max")}
_FENCES = {
    "abs": (r"\lvert ", r"\rvert "),
    "card": (r"\lvert ", r"\rvert "),
    "floor": (r"\lfloor ", r"\rfloor "),
    "ceil": (r"\lceil ", r"\rceil "),
}
_QUANTIFIERS = {"any": r"\exists", "all": r"\forall"}
_SET_OPERATORS = {"union": r"\cup", "inter": r"\cap", "diff": r"\setminus"}
_CONNECTIVES = {
    "and": (r"\text{ and }", Binding.AND),
    "or": (r"\text{ or }", Binding.OR),
    "implies": (r"\implies", Binding.IMPLIES),
}
_MOST_LISTED = 12
"""Longer lists of data are cut short."""


@dataclass(frozen=True)
class Formulas:
    symbols: Symbols
    brief: bool = False
    """Whether long lists are cut short."""
    inline: bool = False
    """Whether a conditional keeps to one line, as it must in a subscript."""
    rule: tree.Rule | None = None
    """What reads a comparison of fuzzy numbers."""

    def of(self, node: tree.Node) -> Formula:
        match node:
            case tree.Number():
                text = number(node.value)
                binding = Binding.PRODUCT if "^" in text else Binding.ATOM
                return Formula(text, Binding.SIGNED if node.value < 0 else binding)
            case tree.Text():
                return Formula(words(node.value))
            case tree.Name() | tree.Subscript():
                indices = map(self.script, node.indices.items) if isinstance(node, tree.Subscript) else ()
                binding = Binding.POWER if {"^", "'"} & set(node.name) else Binding.ATOM
                return Formula(self.symbols.symbol(node.name, *indices), binding)
            case tree.Addition():
                return self._addition(node)
            case tree.Product():
                return self._product(node)
            case tree.Power():
                base = self.of(node.base).at_least(Binding.ATOM)
                return Formula(f"{base.text}^{{{self.script(node.exponent)}}}", Binding.POWER, base.tall)
            case tree.Call():
                return self._call(node)
            case tree.Aggregate(name="any" | "all"):
                ranges = self._generators(node.generators, r"\text{ with } ")
                claim = joined(f"{BREAK}: ", [ranges, self.of(node.body)], Binding.CLAUSE)
                return replace(claim, text=f"{_QUANTIFIERS[node.name]}\\, {claim.text}")
            case tree.Aggregate():
                return self._aggregate(node)
            case tree.Comparison() if self.rule and is_fuzzy(node, self.symbols.fuzzy):
                return self._fuzzy_comparison(node, self.rule)
            case tree.Comparison():
                first, *rest = map(self.side, node.operands)
                signs = [RELATIONS[relation.name] for relation in node.relations]
                rest = [replace(f, text=f"{sign} {f.text}") for sign, f in zip(signs, rest, strict=True)]
                return joined(BREAK, [first, *rest], Binding.RELATION)
            case tree.Member():
                return self._member(node, r" \in ")
            case tree.Logic():
                return self._logic(node)
            case tree.Conditional():
                return self._conditional(node)
            case tree.Range():
                ends = joined(r", \dots, ", map(self.of, (node.first, node.last)))
                steps = [self.of(node.step)] if node.step else []
                return joined(r" \text{ by } ", [ends, *steps]).fenced(r"\{", r"\}")
            case tree.Comprehension():
                parts = [self.side(node.body), self._generators(node.generators, ", ")]
                return joined(f"{BREAK}: ", parts).fenced(r"\{", r"\}")
            case tree.SetOperation():
                return self._set_operation(node)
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
        return flat(replace(self, inline=True).of(node).text)

    def listed(self, items: Sequence[tree.Node]) -> Formula:
        return _commas([self.of(item) for item in self._kept(items)], len(items))

    def _kept(self, items: Sequence[tree.Node]) -> Sequence[tree.Node]:
        return (*items[:3], items[-1]) if self.brief and len(items) > _MOST_LISTED else items

    def side(self, node: tree.Node) -> Formula:
        """One side of a relation."""
        return self.of(node).at_least(Binding.INFIX)

    def mean(self, node: tree.Node) -> Formula:
        """One side of a relation, under `expected`."""
        return expected(self.of(node)) if is_fuzzy(node, self.symbols.fuzzy) else self.side(node)

    def _fuzzy_comparison(self, node: tree.Comparison, rule: tree.Rule) -> Formula:
        """Each link of a chain is a row of its own."""
        links = []
        for left, relation, right in zip(node.operands, node.relations, node.operands[1:], strict=False):
            sign = RELATIONS[relation.name]
            if rule.level and any(is_fuzzy(each, self.symbols.fuzzy) for each in (left, right)):
                level = flat(self.side(rule.level).text)
                links.append(chance(rule.name, level, self.side(left), sign, self.side(right)))
            else:
                links.append(joined(f"{BREAK}{sign} ", map(self.mean, (left, right)), Binding.RELATION))
        return joined(f"{BREAK}\\text{{ and }} ", links, Binding.AND) if links[1:] else links[0]

    def _term(self, node: tree.Node) -> Formula:
        return self.of(node).at_least(Binding.SUM)

    def _addition(self, node: tree.Addition) -> Formula:
        if node.signs == (1,):
            return self.of(node.terms[0])
        parts: list[Formula] = []
        for term, sign in zip(map(self._term, node.terms), node.signs, strict=True):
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
                top, bottom = (block(multiplied(part).text) for part in (above, factors))
                done.append(Formula(f"\\frac{{{top}}}{{{bottom}}}", Binding.POWER, tall=True))
            above = [] if divides else factors
        return multiplied(done + above)

    def _call(self, node: tree.Call) -> Formula:
        if node.name == "mod" and len(node.arguments) == 2:
            operands = [self.of(each).at_least(Binding.POWER) for each in node.arguments]
            return joined(r" \bmod ", operands, Binding.INFIX)
        if node.name == "membership" and len(node.arguments) == 1:
            return Formula(f"\\mu_{{{self.script(node.arguments[0])}}}")
        inside = self.listed(node.arguments)
        if node.name in SHAPES:
            return replace(inside, text=together(inside.text)).fenced(
                *"[]" if node.name == "interval" else "()"
            )
        if node.name == "sqrt":
            return Formula(f"\\sqrt{{{block(inside.text)}}}", Binding.POWER, inside.tall)
        if node.name in _FENCES:
            return inside.fenced(*_FENCES[node.name])
        inside = inside.fenced()
        return replace(inside, text=_operator(node.name) + inside.text)

    def _aggregate(self, node: tree.Aggregate) -> Formula:
        sign, heads = r"\sum" if node.name == "sum" else _operator(node.name), []
        for generator in node.generators:
            below = " : ".join(", ".join(map(self.script, group)) for group in _grouped(generator))
            if generator.condition:
                below = f"\\substack{{{below} \\\\ {self.script(generator.condition)}}}"
            heads.append(f"{sign}_{{{below}}}")
        body = self.of(node.body).at_least(Binding.PRODUCT)
        return Formula(" ".join([*heads, body.text]), Binding.PRODUCT, tall=True, open=True)

    def _generators(self, generators: Sequence[tree.List], before_filter: str) -> Formula:
        parts = []
        for generator in generators:
            ranges, *filters = (joined(f",{BREAK}", map(self.of, group)) for group in _grouped(generator))
            filters += [self.of(generator.condition).at_least(Binding.AND)] if generator.condition else []
            tests = [joined(f",{BREAK}", filters)] if filters else []
            parts.append(joined(before_filter.rstrip() + BREAK, [ranges, *tests]))
        return joined(f",{BREAK}", parts)

    def _conditional(self, node: tree.Node) -> Formula:
        """A chain of conditionals is one list of cases, of which the first that holds is meant."""
        rows = []
        while isinstance(node, tree.Conditional):
            value, condition = (self.of(each) for each in (node.then, node.condition))
            rows.append((value.at_least(Binding.IMPLIES).text, condition.at_least(Binding.IMPLIES).text))
            node = node.otherwise
        last = self.of(node).at_least(Binding.IMPLIES).text
        if self.inline:
            chosen = "".join(f"{then} \\text{{ if }} {test} \\text{{ else }} " for then, test in rows)
            return Formula(chosen + last, Binding.CLAUSE).fenced()
        return Formula(cases(rows, last), Binding.CLAUSE, tall=True)

    def _set_operation(self, node: tree.SetOperation) -> Formula:
        """What comes before a change of operator is bracketed, as the chain is taken from the left."""
        done, *rest = map(self._term, node.operands)
        for operator, run in groupby(zip(node.operators, rest, strict=True), lambda pair: pair[0]):
            operands = [done.at_least(Binding.SUM), *(operand for _, operand in run)]
            done = joined(f"{BREAK}{_SET_OPERATORS[operator]} ", operands, Binding.INFIX)
        return done

    def _member(self, node: tree.Member, sign: str) -> Formula:
        return joined(sign, map(self.side, (node.element, node.collection)), Binding.RELATION)

    def _logic(self, node: tree.Logic) -> Formula:
        if node.operator != "not":
            sign, binding = _CONNECTIVES[node.operator]
            parts = [self.of(operand).at_least(max(binding, Binding.OR)) for operand in node.operands]
            parts = [replace(p, text=together(p.text)) if p.binding == Binding.RELATION else p for p in parts]
            return joined(f"{BREAK}{sign} ", parts, binding)
        if isinstance(node.operands[0], tree.Member):
            return self._member(node.operands[0], r" \notin ")
        operand = self.of(node.operands[0]).at_least(Binding.ATOM)
        return Formula(f"\\lnot {operand.text}", Binding.RELATION, operand.tall)


def _grouped(generator: tree.List) -> list[list[tree.Node]]:
    """The indices that it names before its entries, if it does, and the entries."""
    runs = groupby(generator.items, lambda item: isinstance(item, tree.Name))
    return [list(run) for _, run in runs]


def _commas(items: list[Formula], count: int) -> Formula:
    """`count` is how many items there were before any were left out."""
    if len(items) < count:
        items = [*items[:-1], Formula(r"\dots"), items[-1]]
    return joined(f",{BREAK}", items)


def _operator(name: str) -> str:
    if name.isascii():
        return _OPERATORS.get(name) or f"\\operatorname{{{escaped(name)}}}"
    return words(name)
