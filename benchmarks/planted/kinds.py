"""The kinds of planted model. Each is feasible and bounded, and is one that the manual accepts."""

from __future__ import annotations

import math
import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

from .aims import aimed, following, objective, traded
from .changes import EPOCH, rescaled, shifted
from .crossed import crossed
from .draft import Draft, below
from .features import drawn
from .formula import Formula, call, digits, number, spelt, total
from .model import Goal, Planted, Row, Variable
from .scores import SOFT, within_limits


def _start(draft: Draft, rows: int, nonlinear: float) -> None:
    for _ in range(draft.rng.randint(1, 3) + (nonlinear == 0)):
        draft.variable()
    for _ in range(draft.rng.randint(0, rows)):
        draft.require(draft.sum(3, nonlinear))


def algebra(draft: Draft) -> Planted:
    """Any function of any other, with lets and free variables."""
    _start(draft, 2, 0.5)
    if draft.chance(0.2):
        draft.let(draft.term(draft.rng.randint(0, 1)))
    if draft.chance(0.15):
        draft.dependent(draft.term(1))
    return aimed(draft, "algebra", lambda: draft.sum(2, 0.75), lone=0.8)


def edges(draft: Draft) -> Planted:
    """A function of a function whose argument can leave its domain, with no row to keep it there."""
    draft.variable()
    _start(draft, 0, 0.5)

    def crossing() -> Formula:
        a, b = draft.term(0), draft.term(0)
        u = draft.rng.choice([a, a, a, a * b, a * b, a**2, call("min", a, b), call("abs", a) - b])
        return u - (below(draft.at(u)) - draft.pick(0.25, 1, 2))

    def rooted() -> Formula:
        u, other = crossing(), draft.rng.choice(draft.leaves)
        root = draft.rng.choice([call("sqrt", u), call("sqrt", u), u**0.25, u**1.5])
        return draft.rng.choice([root, root, other * root, other / (root + 1), call("log", root + 1)])

    if draft.chance(0.5):
        draft.require(rooted() + draft.affine(), draft.rng.choice(["<=", ">="]))
    rest = draft.affine() if draft.chance(0.5) else number(0)
    if draft.chance(0.25):  # It is least at the pole, so only its greatest value is attained.
        top = draft.rng.choice(draft.leaves)
        damped = (top - (below(top.low) - 1)) / (call("log", crossing()) ** 2 + 1)
        return draft.finished("edges", [Goal("maximize", damped + rest)])
    return draft.finished("edges", [objective(draft, rooted() + rest)])


def touching(draft: Draft) -> Planted:
    """A row that holds only where a function is at its extreme."""
    _start(draft, 1, 0)
    u, v = (each - draft.at(each) for each in (draft.affine(3), draft.affine()))
    least = [u**2, u**2, u * u, u**4, u**2 + v**2, call("abs", u), call("sqrt", call("abs", u))]
    least += [call("exp", Fraction(1, 16) * u**2), call("log", u**2 + 1), call("sqrt", u**2 + v**2)]
    least += [-1 * call("cos", Fraction(1, 4) * u), call("max", u, -1 * u), call("sqrt", u), u**1.5]
    least += [-1 * (number(1) / (u**2 + 1)), call("sqrt", u) + call("sqrt", -1 * u), call("tanh", u) ** 2]
    factor = draft.pick(1, 1, 20, 3, 1000, Fraction(1, 10), Fraction(7, 10), -1, -20)
    relation = draft.rng.choice(["==", "<=" if factor > 0 else ">="])
    draft.require(factor * draft.rng.choice(least), relation, loose=0)
    return aimed(draft, "touching", lambda: draft.sum(3, 0.15), lone=0.9)


def poles(draft: Draft) -> Planted:
    """A range that reaches or crosses a pole, which the model pushes away from or is flat at."""
    _start(draft, 1, 0)
    u, rest = draft.affine(), draft.sum(2, 0.2)
    u = u - (below(draft.at(u)) - draft.pick(0.25, 1, 2))
    x = draft.declare(Variable("p", Fraction(0), draft.pick(1, 4, 5)), draft.pick(0.25, 1))
    log = call("log", u)
    flat = -1 * (number(1) / (log**2 + 1))
    term = draft.rng.choice(
        [
            *(-1 * log, -1 * log, log**2, -1 * call("log", x), x**-1, x**-0.5, x**-2, x * call("log", x)),
            *(x * call("log", x / (x + 2)), flat, -1 * call("tanh", call("sqrt", u))),
            *(-1 * call("log", call("sqrt", u)), -1 * call("sqrt", log + 2), call("exp", -1 * log)),
        ]
    )
    draft.leaves.append(x)
    if draft.chance(0.5) and term is not flat:  # A row would not keep the answer from its pole.
        draft.require(term + rest if draft.chance(0.5) else term, "<=")
        return draft.finished("poles", [objective(draft, draft.affine(3))])
    return draft.finished("poles", [Goal("minimize", term + rest + draft.factor() * x)])


def indexed(draft: Draft) -> Planted:
    """Sums, minima and maxima over a set, with data."""
    count, lower, integer = draft.rng.randint(2, 5), draft.pick(0, 0, 1, -2), draft.chance(0.3)
    xs = [draft.declare(Variable(f"v[{i + 1}]", lower, lower + 4, integer)) for i in range(count)]
    draft.leaves += xs
    draft.data.append(f"set I = 1..{count}")
    bodies = [
        *(lambda c, x: c * x, lambda c, x: c * x, lambda c, x: c * x**2, lambda c, x: (x - c) ** 2),
        *(lambda c, x: c * call("sqrt", x + 2), lambda c, x: c * call("log", x + 3)),
        *(lambda c, x: call("abs", x - c), lambda c, x: c / (x + 3), lambda c, x: c * call("sin", x)),
    ]

    def over() -> Formula:
        name, data = f"c{len(draft.data)}", [draft.factor() for _ in xs]
        draft.data.append(f"param {name}[I] = [{', '.join(map(digits, data))}]")
        body, how = draft.rng.choice(bodies), draft.rng.choice(["sum", "sum", "sum", "sum", "min", "max"])
        parts = [body(number(c), x) for c, x in zip(data, xs, strict=True)]
        written = body(Formula("parameter", (), f"{name}[i]"), replace(xs[0], detail="v[i]"))
        whole = spelt("for", (how, written), total(parts) if how == "sum" else call(how, *parts))
        return call("sqrt", draft.nonnegative(whole)) if draft.chance(0.15) else whole

    for _ in range(draft.rng.randint(1, 2)):
        draft.require(over())
    return aimed(draft, "indexed", over, lone=0.8)


def schedule(draft: Draft) -> Planted:
    """Jobs that a big-M keeps apart, at times that may be in epoch seconds."""
    lengths = [draft.pick(1, 2, 3, 4, 7, 2.5) for _ in range(draft.rng.randint(2, 4))]
    big, shift = draft.pick(10**6, 10**8, 10**9, 10**9, 2 * 10**9), draft.pick(0, 0, EPOCH)
    horizon = sum(lengths) + draft.pick(0, 10, 1000)
    starts = [
        draft.declare(Variable(f"t{k}", Fraction(0), horizon, shift=shift), sum(lengths[:k], Fraction(0)))
        for k in range(len(lengths))
    ]
    for i, j in combinations(range(len(starts)), 2):
        first = draft.declare(Variable(f"b{i}{j}", Fraction(0), Fraction(1), True), Fraction(1))
        draft.rows.append(Row(starts[i] - starts[j] - big * (number(1) - first), upper=-lengths[i]))
        draft.rows.append(Row(starts[j] - starts[i] - big * first, upper=-lengths[j]))
    cost = total([draft.pick(1, 2, 3) * start for start in starts])
    if draft.chance(0.3):
        cost = call("max", *(start + length for start, length in zip(starts, lengths, strict=True)))
    return draft.finished("schedule", [Goal("minimize", cost)])


def switched(draft: Draft) -> Planted:
    """Amounts that a big-M ties to a fixed charge."""
    big, amounts, charges = draft.pick(10**6, 10**9, 10**9), [], []
    for k in range(draft.rng.randint(2, 4)):
        on = draft.declare(Variable(f"b{k}", Fraction(0), Fraction(1), True), draft.pick(1, int(k == 0)))
        upper = draft.rng.choice([Fraction(50), math.inf])
        amounts.append(
            draft.declare(Variable(f"x{k}", Fraction(0), upper), draft.at(on) * draft.pick(1, 5, 40))
        )
        draft.rows.append(Row(amounts[-1] - big * on, upper=0))
        charges += [draft.pick(10, 35, 200) * on, draft.pick(1, 2, 3) * amounts[-1] ** draft.pick(1, 1, 1, 2)]
    draft.require(total(amounts), draft.rng.choice([">=", "=="]))
    return draft.finished("switched", [Goal("minimize", total(charges))])


def money(draft: Draft) -> Planted:
    """Prices in millions and cents, and a budget that one more purchase misses by cents."""
    upper = draft.pick(1, 1, 3)
    xs = [draft.declare(Variable(f"n{k}", Fraction(0), upper, True)) for k in range(draft.rng.randint(2, 5))]
    unit = draft.rng.choice([10**5, 10**6, 10**8])

    def priced() -> Formula:
        return total([(unit * draft.rng.randint(1, 13) + draft.pick(0, 2, 3, 49) / 100) * x for x in xs])

    spent = priced()
    budget = draft.at(spent)
    if unsold := [term for term, x in zip(spent.args, xs, strict=True) if draft.at(x) < upper]:
        budget += draft.chance(0.7) * (unsold[0].args[0].detail - draft.pick(1, 5, 100) / 100)
    draft.rows.append(Row(spent, upper=budget))
    if draft.chance(0.5):
        return draft.finished("money", [Goal("maximize", total([draft.pick(7, 9, 10) * x for x in xs]))])
    method = draft.rng.choice(["minsum", "preemptive", "maxmin", "additive", "chebyshev"])
    return traded(draft, "money", lambda: Fraction(1, unit) * priced(), method, (unit,))


def narrow(draft: Draft) -> Planted:
    """Objectives in conflict, of which one varies little beside its size."""
    integer, need = draft.chance(0.5), draft.pick(10, 40)
    x, y = (draft.declare(Variable(name, Fraction(0), need, integer), need / 2) for name in "xy")
    draft.require(x + y, ">=", loose=0)
    cost, constant = draft.pick(1, 3) * x, draft.pick(10**7, 2 * 10**9, 10**11)
    if draft.chance(0.5):
        plant = draft.declare(Variable("plant", Fraction(0), Fraction(1), True), Fraction(1))
        draft.require(plant, ">=", loose=0)
        cost, constant = constant * plant + cost, Fraction(0)
    method = draft.rng.choice(["minsum", "preemptive", "maxmin", "additive"])
    weight = None if method == "maxmin" else Fraction(1)
    first = Goal("minimize", cost, weight=weight, constant=constant)
    second = Goal("minimize", y ** draft.pick(1, 1, 2), weight=weight, priority=1 + (method == "preemptive"))
    return draft.finished("narrow", [first, second], method=method)


def steep(draft: Draft) -> Planted:
    """A convex quadratic over free variables, planted near its least value."""
    terms = []
    for k in range(draft.rng.randint(1, 3)):
        curve = draft.pick(1, 50, 2 * 10**6, 45 * 10**5, Fraction(1, 1000))
        slope = draft.pick(3, 2000, -3000, -1)
        best = below(slope / (2 * curve), 2**24)
        x = draft.declare(Variable(f"u{k}", -math.inf, math.inf), best)
        draft.leaves.append(x)
        terms += [curve * x**2, -slope * x]
    if draft.chance(0.3):
        draft.require(draft.affine(3), draft.rng.choice(["<=", "=="]))
    return draft.finished("steep", [Goal("minimize", total(terms))])


def follower(draft: Draft) -> Planted:
    """A leader whose objective depends on its follower's answer."""
    _start(draft, 1, 0)
    own = following(draft)
    if draft.chance(0.5):
        draft.require(draft.affine(3))
    leader = objective(draft, draft.sum(2, 0.15) + draft.factor() * draft.leaves[-1])
    return draft.finished("follower", [leader], follower=own)


KINDS = {
    crossed: 160, algebra: 12, edges: 4, touching: 5, poles: 4, indexed: 3,
    schedule: 3, money: 3, follower: 1, switched: 2, narrow: 2, steep: 1,
}  # fmt: skip
"""How many in 200 are of each kind. All but `crossed` aim at one edge, and draw only their engine."""


def planted(seed: int, kind: str = "") -> Planted:
    draft, features = Draft(seed), drawn(seed)
    (build,) = draft.rng.choices(list(KINDS), list(KINDS.values()))
    build = {each.__name__: each for each in KINDS}.get(kind, build)
    if build is crossed:
        model = crossed(draft, features)
    else:
        model = replace(build(draft), features={"engine": features["engine"]})
    if model.kind in ("algebra", "touching") and draft.chance(0.12):
        model = draft.rng.choice([shifted, rescaled])(model, random.Random(seed))
    assert model.completed(model.point) == model.point and not model.breach(model.point), seed
    assert all(within_limits(goal, model.point, model.method not in SOFT) for goal in model.goals), seed
    return model
