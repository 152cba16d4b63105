"""The judge finds each kind of false claim that is put into a true result, and the models cover the language."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import pytest

import fgpdsl
from benchmarks.planted.changes import EPOCH
from benchmarks.planted.features import SHARES, drawn, every_pair, pairs_in
from benchmarks.planted.formula import Formula, call, entropy, number, text, value
from benchmarks.planted.invariance import compared
from benchmarks.planted.judge import faults, judged, verdict_on
from benchmarks.planted.kinds import KINDS, planted
from benchmarks.planted.model import Choice, Goal, Planted, Row, Variable
from benchmarks.planted.shrinking import shrunk
from fgpdsl.calculus.functions import FUNCTIONS
from fgpdsl.solve.answer import GoalResult
from fgpdsl.vocabulary import METHODS

a, b, first = (Formula("variable", (), name) for name in ("a", "b", "first"))
JOBS = Planted(
    "schedule",
    (*(Variable(name, 0, 24, shift=Fraction(EPOCH)) for name in "ab"), Variable("first", 0, 1, integer=True)),
    (Row(a - b - 10**9 * (number(1) - first), upper=-3), Row(b - a - 10**9 * first, upper=-4)),
    (Goal("minimize", a + b),),
    {"a": Fraction(2), "b": Fraction(9), "first": Fraction(1)},
)


def claim(a=0, b=3, first=1, **changes):
    variables = {"a": EPOCH + a, "b": EPOCH + b, "first": first}
    result = fgpdsl.Result(
        "optimal", a + b, bound=a + b, variables=variables, goals={"g0": GoalResult(a + b)}
    )
    return replace(result, **changes)


@pytest.mark.parametrize(
    ("result", "found"),
    [
        (claim(), []),
        (fgpdsl.Result("infeasible"), ["infeasible"]),
        (fgpdsl.Result("unbounded"), ["unbounded"]),
        (claim(b=2.999), ["broken row"]),
        (claim(a=-0.001), ["broken row"]),
        (claim(b=4, first=1 - 1e-12, status="feasible", bound=None), ["not whole"]),
        (claim(objective=2.9), ["wrong value"]),
        (claim(b=8, status="feasible"), ["bound"]),
        (claim(b=8, bound=0), ["optimum"]),
    ],
)
def test_the_judge_finds_a_false_claim(result, found):
    assert [reason for reason, _ in faults(JOBS, result)] == found


def test_the_judge_finds_an_objective_that_was_dropped():
    model = planted(1, "narrow")
    result = judged(model).result
    worst = result.goals["g0"].limit
    dropped = replace(result, goals={**result.goals, "g0": replace(result.goals["g0"], aspiration=worst)})
    assert "payoff" in dict(faults(model, dropped))


SHARED = Planted(
    "crossed",
    (Variable("a", 0, 4), Variable("b", 0, 24)),
    (Row(a + b, upper=10),),
    (Goal(">=", a, (6,)), Goal(">=", 2 * b, (20,), priority=2)),
    {"a": Fraction(1), "b": Fraction(1)},
    method="preemptive",
)


@pytest.mark.parametrize(
    ("row", "bound", "words"),
    [
        (-2, 2, ["right", "right"]),
        (-2, -2, ["right", "wrong"]),
        (0, 2, ["right", "wrong"]),
        (-2.01, None, ["wrong"]),
    ],
)
def test_the_judge_finds_a_wrong_price(row, bound, words):
    """A unit of the row goes to b. A unit of a's bound goes to the first priority, and so is taken from b."""
    result = judged(SHARED, prices=0).result
    rows = {"c0": replace(result.constraints["c0"], price=row)}
    verdict = verdict_on(SHARED, replace(result, constraints=rows, bound_prices={"a": bound}))
    assert sorted(verdict.prices) == words
    assert verdict.outcome == ("false" if "wrong" in words else "proven")


def test_the_judge_finds_a_level_that_took_from_a_smooth_one():
    model = replace(SHARED, goals=(Goal("<=", (a - 3) ** 4, (0,), best_at=a - 3), SHARED.goals[1]))
    goals = {"g0": GoalResult(1e-8), "g1": GoalResult(14.02)}
    result = fgpdsl.Result(
        "optimal", 5.98, levels=[1e-8, 5.98], variables={"a": 2.99, "b": 7.01}, goals=goals
    )
    assert verdict_on(model, result).reason == "priority"


@pytest.mark.parametrize(
    ("parts", "feasible"),
    [
        ({"rows": (Row(entropy(a, number(2), Fraction(1)), 0, 0),)}, True),
        ({"rows": (Row(call("log", a), upper=9),)}, False),
        ({"rows": (Row(number(1) / a, lower=0),)}, False),
        ({"choices": (Choice(((Row(call("log", a), upper=9),), (Row(b, 1, 1),))),)}, True),
        ({"choices": (Choice(((Row(call("log", a), upper=9),), (Row(b, 2, 2),))),)}, False),
    ],
)
def test_the_judge_knows_what_is_defined_at_zero(parts, feasible):
    model = replace(SHARED, variables=(Variable("a", 1, 4, or_zero=True), Variable("b", 0, 24)), **parts)
    point = {"a": Fraction(0), "b": Fraction(1)}
    assert (model.completed(point) == point) == (not model.breach(point)) == feasible


def test_features_are_independent_and_the_seeds_draw_every_pair():
    totals = [sum(shares.values()) for shares in SHARES.values()]
    assert all(math.gcd(m, n) == 1 for m, n in combinations(totals, 2))
    enough = math.prod(sorted(totals)[-2:])
    assert set().union(*(pairs_in(drawn(seed)) for seed in range(enough))) == every_pair()


def test_a_change_that_matters_is_noticed():
    def longer(model, rng):
        return replace(model, rows=(Row(a - b, upper=-3.5),))

    plain = replace(
        JOBS, variables=(Variable("a", 0, 24), Variable("b", 0, 24)), rows=(Row(a - b, upper=-3),)
    )
    assert compared(plain, longer, 0).reason == "moved"


def test_shrinking_keeps_only_the_fault():
    model = next(each for seed in range(99) if "tanh" in (each := planted(seed, "algebra")).text())
    small = shrunk(model, lambda each: "tanh" in each.text())
    assert "tanh" in small.text() and len(list(small.nodes())) <= 4 < len(list(model.nodes()))


def test_the_models_cover_the_language_and_their_text_means_what_is_evaluated():
    models = [planted(seed) for seed in range(200)] + [planted(0, kind.__name__) for kind in KINDS]
    assert {node.op for model in models for node in model.nodes()} >= {*FUNCTIONS, "piecewise", "let", "for"}
    assert {model.method.partition("(")[0] for model in models} >= set(METHODS) - {"stackelberg"}
    assert len({goal.form for model in models for goal in model.goals}) == 9
    for model in models:
        names = {**vars(math), **{name: float(x) for name, x in model.point.items()}}
        for row in model.rows:
            if not {node.op for node in row.formula.nodes()} & {
                "piecewise",
                "let",
                "for",
                "fuzzy",
                "entropy",
            }:
                read = eval(text(row.formula).replace("^", "**"), names)
                assert read == pytest.approx(float(value(row.formula, model.point)), rel=1e-9, abs=1e-6)
