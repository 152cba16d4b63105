"""Templates: small SymPy expressions over variable slots `v0, v1, ...` and parameter slots `p0, p1, ...`.

The slots carry no assumptions, so SymPy simplifies only in ways that hold wherever the written
expression is defined. Where that is, is recorded separately, as a `Domain`.
"""

from __future__ import annotations

from functools import cache, lru_cache
from typing import Any

import sympy

Template = Any
"""A `sympy.Expr`."""

CACHED = 4096
"""How many templates each symbolic result is kept for."""


@cache
def variable(slot: int) -> Template:
    return sympy.Symbol(f"v{slot}")


@cache
def parameter(slot: int) -> Template:
    return sympy.Symbol(f"p{slot}")


@lru_cache(CACHED)
def slots(template: Template) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The variable slots and the parameter slots in use, ascending."""
    names = [symbol.name for symbol in template.free_symbols]
    variables, parameters = (sorted(int(name[1:]) for name in names if name[0] == kind) for kind in "vp")
    return tuple(variables), tuple(parameters)


def varies(template: Template) -> bool:
    return bool(slots(template)[0])


@lru_cache(CACHED)
def moved(template: Template, variables: tuple[int, ...], parameters: tuple[int, ...]) -> Template:
    """The template with its k-th slot in use moved to the k-th slot given."""
    old_variables, old_parameters = slots(template)
    moves = {variable(old): variable(new) for old, new in zip(old_variables, variables, strict=True)}
    moves |= {parameter(old): parameter(new) for old, new in zip(old_parameters, parameters, strict=True)}
    return template.xreplace(moves)


@lru_cache(CACHED)
def derivative(template: Template, slot: int = 0) -> Template:
    """Sums, products and powers are done here, since SymPy's first `diff` takes longer than a small solve."""
    if slot not in slots(template)[0] or template.is_Symbol:
        return sympy.Integer(int(template == variable(slot)))
    parts = template.args
    if template.is_Add:
        return sympy.Add(*(derivative(part, slot) for part in parts))
    if template.is_Mul:
        return sympy.Add(
            *(sympy.Mul(*parts[:k], derivative(part, slot), *parts[k + 1 :]) for k, part in enumerate(parts))
        )
    if template.is_Pow:
        return template.exp * template.base ** (template.exp - 1) * derivative(template.base, slot)
    return template.diff(variable(slot))


@lru_cache(CACHED)
def size(template: Template) -> int:
    return 1 + sum(map(size, template.args))


@lru_cache(CACHED)
def summands(template: Template) -> tuple[tuple[Template, Template], ...]:
    """The template as a sum of (factor without variables) times (part with variables, or 1)."""
    found: list[tuple[Template, Template]] = []
    for term in sympy.Add.make_args(template):
        factors = sympy.Mul.make_args(term)
        fixed = sympy.Mul(*(factor for factor in factors if not varies(factor)))
        rest = sympy.Mul(*filter(varies, factors))
        if rest.is_Add:
            found += [(fixed * inner, part) for inner, part in summands(rest)]
        else:
            found.append((fixed, rest))
    return tuple(found)
