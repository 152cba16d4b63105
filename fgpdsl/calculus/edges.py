"""The one rule for a term's value at the edge of its domain.

A logarithm is infinite at 0, but a power of a factor that vanishes with its argument outweighs it, and the
product's value there is its limit, 0. Such a product is restated through the atom `xlogx`, which has that value,
so that no engine, check or price needs a rule of its own:

    u * log(u)        xlogx(u)                  u^2 * log(u)      u * xlogx(u)
    u * log(u / w)    w * xlogx(u / w)          sqrt(u) * log(u)  2 * xlogx(sqrt(u))
    u * log(w / u)    -w * xlogx(u / w)         u * (log(u) - 1)  xlogx(u) - u

So has `u * log(u + v)` where neither is negative, and with it a share such as `u * log(u / (u + v))`.
 Any other logarithm of 0, and any
other division by 0, has no value.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy

from fgpdsl.calculus.evaluation import evaluate
from fgpdsl.calculus.expressions import multiples, part_of, ranges, written_out
from fgpdsl.calculus.functions import absolute, maximum, power, xlogx
from fgpdsl.calculus.intervals import Interval
from fgpdsl.ir import template as templates
from fgpdsl.ir.arrays import NO_INTS, Flags
from fgpdsl.ir.expression import Expression, Terms, of_terms, total
from fgpdsl.ir.problem import Definition
from fgpdsl.ir.template import CACHED, Template, varies

_MOST_SUMMANDS = 64
"""A product is multiplied out to this many parts at most, in the search for one that has a limit."""
_LEAST_SHARE, _TINY = 1e-4, 1e-15
"""`u*log(w)` is 0 at `w == 0` if `w` is at least this share of `u`. Below `_TINY`, the term is then under 1e-9."""


class _Pair(NamedTuple):
    """A product `a^p * log(b^e * others)^k * rest`, which has a limit at `b == 0` if `a` is a multiple of `b`."""

    a: Template
    p: Template
    b: Template
    e: Template
    others: Template
    k: int
    rest: Template


def with_limits(value: Expression, box: Interval, definitions: Sequence[Definition]) -> Expression:
    """The same expression, with a value at each edge that is within the box and has a limit."""
    parts, finder = [value.linear_part()], _Finder(box, definitions)
    for terms in value.terms:
        changed, restated = finder.restated(terms, terms.template)
        parts.append(of_terms(len(value), [terms.select(~changed)]))
        parts.append(restated.times(terms.coefficient).into(terms.row, len(value)))
    return total(parts).combined()


@lru_cache(CACHED)
def has_logarithm(template: Template) -> bool:
    """Whether sums, products and whole powers lead to one."""
    if template.is_Add or template.is_Mul:
        return any(map(has_logarithm, template.args))
    if template.is_Pow and template.exp.is_Integer and template.exp > 0:
        return has_logarithm(template.base)
    return template.func is sympy.log and varies(template)


@dataclass(frozen=True, eq=False)
class _Finder:
    box: Interval
    definitions: Sequence[Definition]

    def restated(
        self, terms: Terms, template: Template, room: int = _MOST_SUMMANDS
    ) -> tuple[Flags, Expression]:
        """Which terms have a limit in this part of their template, and the part for those; 0 for the others."""
        size = len(terms)
        changed, found = np.zeros(size, bool), Expression(np.zeros(size))
        if not has_logarithm(template) or not self._reaches_zero(terms, template):
            return changed, found
        for way, pair in itertools.product((self._parted, self._closed), _pairs(template)):
            if self.definitions or set(templates.slots(pair.a)[0]) <= set(templates.slots(pair.b)[0]):
                items, own, form = way(terms, pair, ~changed)
                if len(own):
                    again, more = self.restated(own, form, room)
                    found += (more + part_of(own, form).times(~again)).into(np.flatnonzero(items), size)
                    changed |= items
        summands, needs_all = _distributed(template)
        if 1 < len(summands) <= room and not changed.all():
            parts = [self.restated(terms, each, room // len(summands)) for each in summands]
            items = ~changed & (np.all if needs_all else np.any)([flags for flags, _ in parts], axis=0)
            for each, (flags, part) in zip(summands, parts, strict=True) if items.any() else ():
                found += (part + part_of(terms, each).times(~flags)).times(items)
            changed |= items
        return changed, found.combined()

    def _reaches_zero(self, terms: Terms, template: Template) -> bool:
        bases = {b for call in template.atoms(sympy.log) for b, _, _ in _vanishing(call.args[0])}
        spans = (ranges(self._part(terms, b), *self.box) for b in bases)
        return any(((low <= 0) & (high >= 0)).any() for low, high in spans)

    def _part(self, terms: Terms, template: Template) -> Expression:
        return written_out(part_of(terms, template), self.definitions).combined()

    def _parted(self, terms: Terms, pair: _Pair, wanted: Flags) -> tuple[Flags, Terms, Template]:
        """`a * log(b^e * R) == a * (e * log(max(b, tiny)) + log(R))`, where `b` is `a` and something more."""
        if not (pair.p.is_Number and pair.p >= 1):
            return np.zeros(len(terms), bool), terms.select(NO_INTS), pair.rest
        a, b = self._part(terms, pair.a), self._part(terms, pair.b)
        (low, high), more = ranges(b, *self.box), (b - a.times(_LEAST_SHARE)).combined()
        items = wanted & (low == 0) & (ranges(a, *self.box)[0] >= 0) & (ranges(more, *self.box)[0] >= 0)
        floor = maximum(pair.b, templates.parameter(len(terms.parameters)))
        parts = pair.e * sympy.log(floor) + sympy.log(pair.others)
        own = replace(terms, parameters=(*terms.parameters, _TINY * np.fmin(high, 1.0)))
        items &= np.isnan(multiples(a, b))
        return items, own.select(items), pair.a**pair.p * parts**pair.k * pair.rest

    @np.errstate(all="ignore")
    def _closed(self, terms: Terms, pair: _Pair, wanted: Flags) -> tuple[Flags, Terms, Template]:
        """With `a == r*b`, and `V = b^n * R` the logarithm's argument or its reciprocal, whichever vanishes:

        a^p * log(V)^k == xlogx(V)^k * a^(p - n*k) * r^(n*k) / R^k                    if p >= n*k
                       == (xlogx(V^q) / q)^k * sign(a)^p * |r|^p / |R|^(p/n)          with q = p / (n*k)
        """
        a, size, k = self._part(terms, pair.a), len(terms), pair.k
        ratio, (low, high) = multiples(a, self._part(terms, pair.b)), ranges(a, *self.box)
        way, n, p = sympy.sign(pair.e), abs(pair.e), evaluate(pair.p, (), terms.parameters, size)
        others = pair.others**way
        vanishing = pair.b**n * others
        if pair.p.is_Number and pair.p >= n * k:
            factor = ratio ** float(n * k)
            form = (xlogx(vanishing) / others) ** k
            form *= pair.a ** (pair.p - n * k) if pair.p > n * k else 1
        else:
            sign = np.where(low >= 0, 1.0, np.where(high <= 0, -1.0, np.nan))
            if not varies(others) and float(n) % 2:  # The logarithm's domain gives the sign.
                sign = np.sign(ratio * evaluate(others, (), terms.parameters, size))
            q = pair.p / (n * k)
            factor = np.where(p % 2 == 1, sign, 1.0) * np.abs(ratio) ** p
            raised = (lambda u, e: u**e) if pair.p.is_Number else power
            form = (xlogx(raised(vanishing, q)) / q) ** k
            form *= raised(absolute(others), -pair.p / n) if others != 1 else 1
        items = wanted & np.isfinite(factor) & (p > 0) & (low <= 0) & (high >= 0)
        number = templates.parameter(len(terms.parameters))
        own = replace(terms, parameters=(*terms.parameters, factor)).select(items)
        return items, own, number * way**k * form * pair.rest


def _opened(template: Template) -> tuple[Template, ...]:
    """A product's factors. Beside another logarithm of `u`, `xlogx(u)` counts as the product that it was."""
    factors = sympy.Mul.make_args(template)
    logarithms = {base.args[0] for base, _ in map(_as_power, factors) if base.func is sympy.log}
    opened = {xlogx(u): u * sympy.log(u) for u in logarithms}
    return tuple(sympy.Mul.make_args(sympy.Mul(*(opened.get(each, each) for each in factors))))


def _as_power(factor: Template) -> tuple[Template, Template]:
    return (
        (factor.args[0], factor.args[1]) if factor.is_Pow or factor.func is power else (factor, sympy.S.One)
    )


@lru_cache(CACHED)
def _pairs(template: Template) -> tuple[_Pair, ...]:
    factors, found = _opened(template), []
    for logarithm in factors:
        call, k = _as_power(logarithm)
        if call.func is sympy.log and has_logarithm(logarithm):
            for factor in factors:
                a, p = _as_power(factor)
                if factor is not logarithm and varies(a):
                    rest = sympy.Mul(*(each for each in factors if each not in (factor, logarithm)))
                    found += [_Pair(a, p, *each, int(k), rest) for each in _vanishing(call.args[0])]
    return tuple(found)


def _vanishing(argument: Template) -> Iterator[tuple[Template, Template, Template]]:
    """Each way to write it as `b^e * others`. A sum of fractions is one fraction: `1 + w/u` is `(u + w)/u`."""
    if argument.is_Add and any(each.exp.is_negative and varies(each) for each in argument.atoms(sympy.Pow)):
        top, bottom = argument.as_numer_denom()
        argument = top / bottom
    factors = sympy.Mul.make_args(argument)
    for factor in filter(varies, factors):
        b, e = factor.args if factor.is_Pow else (factor, sympy.S.One)
        yield b, e, sympy.Mul(*(each for each in factors if each is not factor))


@lru_cache(CACHED)
def _distributed(template: Template) -> tuple[tuple[Template, ...], bool]:
    """The product with one sum multiplied out, and whether that is of use only if every part has a limit."""
    factors = sympy.Mul.make_args(template)
    for factor in sorted(factors, key=lambda each: not has_logarithm(each)):
        base, exponent = _as_power(factor)
        if base.is_Add and varies(base) and exponent.is_Integer and exponent > 0:
            rest = sympy.Mul(base ** (exponent - 1), *(each for each in factors if each is not factor))
            return tuple(each * rest for each in base.args), not has_logarithm(factor)
    return (), False
