"""Other ways to write a template, for where its own form overflows or hides its sign."""

from __future__ import annotations

from functools import lru_cache, reduce

import sympy

from fgpdsl.calculus.functions import maximum
from fgpdsl.ir.template import CACHED, Template, size, varies

_LARGEST_FACTORED = 150


@lru_cache(CACHED)
def without_overflow(template: Template) -> Template | None:
    """With the largest exponential taken out of each sum, so that `log(1 + exp(1000))` is 1000; or None."""
    found = _rescaled(template)
    return None if found == template else found


def _rescaled(template: Template) -> Template:
    exponent, rest = _split(template)
    return sympy.exp(exponent) * rest


def _split(node: Template) -> tuple[Template, Template]:
    """The node as `exp(exponent) * rest`."""
    zero, one = sympy.S.Zero, sympy.S.One
    if not node.has(sympy.exp):
        return zero, node
    if node.func is sympy.exp:
        return _rescaled(node.args[0]), one
    exponents, rests = zip(*map(_split, node.args), strict=True)
    if node.is_Mul:
        return sympy.Add(*exponents), sympy.Mul(*rests)
    if node.is_Add:
        top = reduce(maximum, dict.fromkeys(exponents))
        return top, sympy.Add(*(sympy.exp(e - top) * rest for e, rest in zip(exponents, rests, strict=True)))
    if node.is_Pow:
        return node.exp * exponents[0], rests[0] ** node.exp
    if node.func is sympy.log:
        return zero, exponents[0] + sympy.log(rests[0])
    return zero, node.func(*map(_rescaled, node.args))


@lru_cache(CACHED)
def factored(template: Template) -> Template | None:
    """A sum of fractions as one fraction of factors, or None. Intervals cannot see such a sum cancel."""
    divides = any(power.exp < 0 and power.base.is_Add for power in template.atoms(sympy.Pow) if varies(power))
    if not divides or size(template) > _LARGEST_FACTORED:
        return None
    # Functions and roots stand as symbols, so that only the rules of fractions are used.
    symbols: dict[Template, Template] = {}

    def rational(node: Template) -> Template:
        if node.is_Symbol or node.is_Rational:
            return node
        if node.is_Add or node.is_Mul:
            return node.func(*map(rational, node.args))
        if node.is_Pow and node.exp.is_Integer and abs(node.exp) <= 4:
            return rational(node.base) ** node.exp
        if node.is_Pow and node.exp.is_Rational and node.exp.q == 2 and abs(node.exp) <= 4:
            root = symbols.setdefault(sympy.sqrt(node.base), sympy.Dummy())
            return root * rational(node.base) ** sympy.floor(node.exp)
        if node.func is sympy.exp and (multiple := node.args[0].as_coeff_Mul())[0] in (2, 3, -2, -3):
            return rational(sympy.exp(sympy.sign(multiple[0]) * multiple[1])) ** abs(multiple[0])
        return symbols.setdefault(node, sympy.Dummy())

    fraction = rational(template)
    if len(fraction.free_symbols) > 7:
        return None
    found = sympy.factor(fraction).xreplace({symbol: node for node, symbol in symbols.items()})
    return found if found != template and size(found) <= 2 * size(template) else None
