"""A tiny model that has each of the features that were drawn for it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial

from .aims import following, objective, traded
from .changes import EPOCH
from .draft import Draft, above, below, within
from .features import Features
from .formula import Formula, call, entropy, number, total
from .model import Choice, Goal, Planted, Row, Variable

_UNITS = {"small": Fraction(1, 2**10), "large": Fraction(2**20), "huge": Fraction(2**34)}
"""The unit of the continuous variables. Powers of two keep the planted point exact in a double."""
_COUNTS = {"few": (2, 3), "several": (7, 8), "many": (30, 32)}
"""How many variables. `auto` turns to SCIP from 7 in nonlinear terms, and to pricing from 30."""
_OPERATIONS = {"ratio": "/", "product": "*", "power": "whole"}


def crossed(draft: Draft, features: Features) -> Planted:
    method, scale = features["method"], features["scale"]
    if features["rule"] != "none":
        draft.rule = features["rule"], draft.pick(0, 0.25, 0.5, 0.75, 1)
    if scale == "near":
        draft.hair = Fraction(1, 2**18)
    _variables(draft, features["variables"], draft.rng.randint(*_COUNTS[features["size"]]))
    follower = following(draft) if method == "stackelberg" else None
    if follower:  # Logic and fuzzy numbers need a bound on its variable.
        draft.rows.append(Row(draft.leaves[-1], upper=above(draft.leaves[-1].high)))

    # The function and a large inner value each go to one or two places, which keeps the solves short.
    places = ["aim", "aim", "aim", "row", *["choice"] * (0 if features["logic"] == "none" else 4)]
    waiting: dict[str, list[str]] = {place: [] for place in places}
    names = [features["function"]] * draft.rng.choice([1, 1, 2]) + ["inner"] * (scale == "inner")
    for name in names:
        if name != "linear":
            waiting[draft.rng.choice(places)].append(name)

    def formula(place: str, last: bool = True) -> Formula:
        count = len(waiting[place]) if last else draft.rng.randint(0, len(waiting[place]))
        terms = [draft.factor() * _term(draft, waiting[place].pop()) for _ in range(count)]
        return total(terms if terms and draft.chance(0.3) else [*terms, draft.affine(3)])

    draft.require(draft.affine(3), loose=0.3)
    draft.require(formula("row"), draft.rng.choice(["<=", ">=", ""]), loose=0.3)
    if draft.rule and not any(node.op == "fuzzy" for row in draft.rows for node in row.formula.nodes()):
        draft.require(draft.affine() + 1, "<=")
    if features["logic"] != "none":
        _choice(draft, features["logic"], lambda last: formula("choice", last))
    extra = _cancelling(draft) if scale == "costs" else number(0)
    if features["size"] != "few":
        extra += _spread(
            draft, "inner" if scale == "inner" else features["function"], features["size"] == "many"
        )

    if method in ("lone", "stackelberg"):
        unit = draft.rng.choice(_goal_units(scale))
        aim = objective(draft, unit * formula("aim") + extra)
        model = draft.finished("crossed", [aim], follower=follower)
    else:
        once = iter([extra])
        model = traded(
            draft, "crossed", lambda: formula("aim") + next(once, number(0)), method, _goal_units(scale)
        )
    if method == "preemptive" and draft.chance(0.4):
        model = draft.rng.choice([_after_a_smooth_level, _after_a_cap])(draft, model)
    return _scaled(draft, replace(model, features=features), scale)


def _goal_units(scale: str) -> tuple[int, ...]:
    """Default weights are 1 over a goal's tolerance, so large units make them tiny and mixed ones uneven."""
    return {"large": (2**20,), "huge": (2**34,), "weights": (1, 2**26, 2**26)}.get(scale, (1,))


def _variables(draft: Draft, kinds: str, count: int) -> None:
    if kinds == "mixed":
        chosen = ["continuous", *draft.rng.sample(["integer", "binary", "or 0"], min(count - 1, 3))]
        chosen += ["continuous"] * (count - len(chosen))
    elif kinds == "or 0":
        chosen = [kinds, *draft.rng.choices([kinds, "continuous"], k=count - 1)]
    else:
        chosen = [kinds] * (count + (kinds == "binary"))
    for k, kind in enumerate(chosen):
        lower, width = draft.pick(0, 0, 0, 1, -1, -2), draft.pick(2, 3, 4, 4, 6)
        variable = Variable(f"x{k}", lower, lower + width, kind == "integer")
        if kind == "binary":
            variable = Variable(f"x{k}", Fraction(0), Fraction(1), True)
        elif kind == "or 0":
            lower = draft.pick(1, 1, 2, 2, -1 - width)
            upper = lower - 1 if k and lower > 1 and draft.chance(0.2) else lower + width
            variable = Variable(f"x{k}", lower, upper, draft.chance(0.2), or_zero=True)
        draft.leaves.append(draft.declare(variable))


def _term(draft: Draft, name: str) -> Formula:
    """The function of an affine argument, which often reaches the edge of its domain."""
    u = draft.term(0)
    if name == "inner":
        return _saturating(draft, u)
    if (
        name in ("log", "inverse", "ratio")
        and draft.chance(0.6)
        and (gapped := _gapped(draft, name != "log"))
    ):
        if name == "log":  # Logarithms that cancel have a value at 0, so no argument comes twice.
            draft.logarithms.append(gapped)
            count = draft.logarithms.count(gapped)
            return call("log", gapped if count == 1 else count * gapped)
        reach = 1 / gapped.low
        inverse = replace(number(1) / gapped, low=-reach, high=reach)
        product = u * inverse
        return inverse if name == "inverse" else replace(u / gapped, low=product.low, high=product.high)
    if name == "product of roots":
        a, b = (_from_zero(draft, each) for each in (u, draft.term(0)))
        return a ** draft.pick(0.25, 0.5) * b ** draft.pick(0.5, 0.75)
    if name.endswith("entropy") and draft.chance(0.6):  # A share of one variable, as in most real models.
        x = draft.rng.choice(draft.leaves)
        u = draft.pick(1, 1, 0.25) * (x - below(x.low))
    if name == "entropy":
        return entropy(_from_zero(draft, u), number(draft.pick(1, 1, 4, 0.5)), draft.pick(1, 1, 1, 2, 0.5))
    if name == "relative entropy":
        u, other = _from_zero(draft, u), draft.term(0)
        other = draft.rng.choice([replace(u, low=0.0), other - below(other.low)])
        return entropy(u, other + draft.pick(0.5, 1, 3), Fraction(1))
    if name == "piecewise" and (on := _on(draft)):
        leaf, variable = draft.rng.choice(on)
        return draft.curve(leaf, variable.lower, variable.upper)
    return within(draft.applied(_OPERATIONS.get(name, name), u, 0), 64)


def _spread(draft: Draft, name: str, separable: bool) -> Formula:
    """A term for each variable, alone or with its neighbour, and a row that ties them all."""
    leaves, terms = draft.leaves, []
    for k, x in enumerate(leaves):
        draft.leaves = [x] if separable else [x, leaves[k - 1]]
        terms.append(draft.factor() * (x if name == "linear" else _term(draft, name)))
    draft.leaves = leaves
    draft.require(total(leaves), loose=0)
    return total(terms)


def _from_zero(draft: Draft, u: Formula) -> Formula:
    """Not negative at the point, with a range that starts at 0 or crosses it."""
    return u - below(u.low) if u.low == 0 or draft.chance(0.7) else draft.nonnegative(u)


def _on(draft: Draft) -> list[tuple[Formula, Variable]]:
    """The variables with `or 0` that are not 0 at the point."""
    named = {variable.name: variable for variable in draft.variables}
    return [(x, named[x.detail]) for x in draft.leaves if named[x.detail].or_zero and draft.at(x)]


def _gapped(draft: Draft, either_sign: bool) -> Formula | None:
    """An argument that only `or 0` or integrality keeps from nearing 0. Its `low` is its least size."""
    whole = {variable.name for variable in draft.variables if variable.integer}
    found = [replace(x, low=float(variable.lower)) for x, variable in _on(draft) if variable.lower > 0]
    if integers := [x for x in draft.leaves if x.detail in whole]:
        n = total([draft.pick(1, 1, -1) * x for x in draft.rng.sample(integers, min(2, len(integers)))])
        if either_sign:
            found.append(replace(n - (draft.at(n) + draft.pick(0.5, -0.5)), low=0.5))
        else:
            found.append(replace(n - (draft.at(n) - draft.pick(1, 2)), low=1.0))
    return draft.rng.choice(found) if found else None


def _saturating(draft: Draft, u: Formula) -> Formula:
    """A term of ordinary size, within which some value passes 1e20."""
    gain = Fraction(2 ** math.floor(math.log2(256 / (u.reach or 1))))
    grown = call("exp", gain * u) + 1
    term = draft.rng.choice(
        [
            replace(1 / gain * call("log", grown), low=0.0, high=u.reach + 1),
            replace(1 / gain * call("log", grown), low=0.0, high=u.reach + 1),
            replace(number(4) / grown, low=0.0, high=4.0),
            2 * call("tanh", gain * u),
            Fraction(1, 2**36) * call("sqrt", (2**36 * u) ** 2 + 1),
        ]
    )
    return term * draft.rng.choice(draft.leaves) if draft.chance(0.3) else term


def _choice(draft: Draft, logic: str, formula: Callable[[bool], Formula]) -> None:
    """An alternative that need not hold is fitted to another point, so its terms may be undefined at this one."""
    if logic == "or":
        holds = draft.rng.sample([True, False], 2)
        alternatives = [draft.alternative(partial(formula, k == 1), holds[k]) for k in range(2)]
        draft.choices.append(Choice(tuple(alternatives)))
        return
    binaries = [v for v in draft.variables if v.binary]
    if not binaries:
        binaries = [Variable("on", Fraction(0), Fraction(1), True)]
        draft.leaves.append(draft.declare(binaries[0]))
    switch, when = Formula("variable", (), draft.rng.choice(binaries).name), draft.pick(0, 1)
    conclusion = draft.alternative(partial(formula, True), draft.at(switch) == when)
    draft.choices.append(Choice(((Row(switch, 1 - when, 1 - when),), conclusion), implies=True))


def _cancelling(draft: Draft) -> Formula:
    """Large equal costs on variables whose sum a row fixes, less their total: 0 at every feasible point."""
    whole = {variable.name for variable in draft.variables if variable.integer}
    integers = [x for x in draft.leaves if x.detail in whole]
    xs, cost = (integers, draft.pick(10**9, 10**11)) if len(integers) > 1 else (draft.leaves, Fraction(10**4))
    count = draft.at(total(xs))
    draft.rows.append(Row(total(xs), count, count))
    return replace(total([cost * x for x in xs]) - cost * count, low=0.0, high=0.0)


def _after(model: Planted, first: Goal) -> Planted:
    return replace(model, goals=(first, *(replace(g, priority=g.priority + 1) for g in model.goals)))


def _after_a_smooth_level(draft: Draft, model: Planted) -> Planted:
    """A first priority that is best exactly where an affine formula is 0, and is flat there."""
    u = draft.affine()
    u = within(u - draft.at(u), draft.pick(1, 4))
    flat = draft.rng.choice([u**2, u**2, u**4, u**4, call("log", u**2 + 1), number(1) - call("cos", u)])
    form, levels = draft.rng.choice([("<=", (0,)), ("<=", (0,)), ("<~", (0, 1)), ("minimize", ())])
    if draft.chance(0.6):  # The second priority then gains by any slack in the first.
        model = _after(model, Goal(">=", draft.pick(1, -1) * u, (Fraction(2),)))
    return _after(model, Goal(form, flat, tuple(map(Fraction, levels)), weight=Fraction(1), best_at=u))


def _after_a_cap(draft: Draft, model: Planted) -> Planted:
    """A last objective that grows with a variable which only the first priority bounds."""
    spare = draft.declare(Variable("spare", Fraction(0), math.inf), draft.pick(0, 1, 4))
    used = draft.pick(1, 3) * spare + draft.affine()
    cap = above(draft.at(used))
    form, levels = draft.rng.choice([("<=", (cap,)), ("==", (cap,)), ("<~", (cap, cap + 4))])
    *goals, last = model.goals
    if last.objective:
        goals.append(replace(last, formula=last.formula + (1 if last.form == "maximize" else -1) * spare))
    else:
        goals += [last, Goal("maximize", spare + draft.affine(), priority=last.priority)]
    return _after(
        replace(model, variables=tuple(draft.variables), goals=tuple(goals)), Goal(form, used, levels)
    )


def _scaled(draft: Draft, model: Planted, scale: str) -> Planted:
    """The same model in other units, or far from the origin."""
    unit = _UNITS.get(scale, Fraction(1))

    def moved(v: Variable) -> Variable:
        if scale == "offset" and not v.or_zero and not v.binary:
            return replace(v, shift=draft.pick(1000, 10**6, EPOCH))
        return v if v.integer else replace(v, scale=unit)

    def multiplied(row: Row) -> Row:
        return replace(row, unit=max(unit, 1) ** (1 if row.formula.linear else 2))

    goals = model.goals
    if scale == "offset":
        goals = tuple(replace(goal, constant=draft.pick(10**6, 10**9)) for goal in goals)
    rows = tuple(map(multiplied, model.rows))
    return replace(model, variables=tuple(map(moved, model.variables)), rows=rows, goals=goals)
