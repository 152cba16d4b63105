"""Random logic against enumeration: of the points of a small box, or of the choices, with one LP for each."""

import itertools
import operator
import random

import highspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fgpdsl
from fgpdsl.passes.logic import indicators
from tests.stages import program, solve

RELATIONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq, "!=": operator.ne}
NAMES = "xyuv"
"""The last two are binary."""


def premise(rng, depth):
    """A formula is a comparison `(coefficients, relation, bound)`, or a word and its operands."""
    if depth and rng.random() < 0.4:
        word = rng.choice(["and", "or", "not"])
        return (word, *(premise(rng, depth - 1) for _ in range(1 if word == "not" else 2)))
    return rng.choice([(0, 0, 1, 0), (0, 0, 0, 1)]), rng.choice([*RELATIONS, "=="]), rng.randint(0, 1)


def formula(rng, depth, curved=False):
    word = rng.choice(["or", "or", "and", "implies", ""]) if depth else ""
    if word == "implies":
        return word, premise(rng, 2), formula(rng, depth - 1, curved)
    if word:
        return (word, *(formula(rng, depth - 1, curved) for _ in range(rng.randint(2, 3))))
    if rng.random() < 0.15:
        return premise(rng, 0)
    factors = tuple(rng.choice([-2, -1, 0, 0, 1, 3]) for _ in range(6 if curved else 4))
    return factors, rng.choice(["<=", ">=", "<=", ">=", "=="]), rng.randint(-4, 5)


def linear(factors):
    terms = [f"{c}*{name}" for c, name in zip(factors, [*NAMES, "x^2", "x*y"], strict=False) if c]
    return " + ".join(terms) or "0*x"


def text(f):
    if f[0] == "not":
        return f"not ({text(f[1])})"
    if isinstance(f[0], str):
        return f" {f[0]} ".join(f"({text(each)})" for each in f[1:])
    return f"{linear(f[0])} {f[1]} {f[2]}"


def value(factors, p):
    return sum(map(operator.mul, factors, (*p, p[0] ** 2, p[0] * p[1])))


def true(f, p):
    if not isinstance(f[0], str):
        return RELATIONS[f[1]](value(f[0], p), f[2])
    parts = [true(each, p) for each in f[1:]]
    return {"or": any(parts), "and": all(parts), "not": not parts[0], "implies": parts[-1] >= parts[0]}[f[0]]


def model(rng, kind, curved=False, depth=3):
    """Its text, the ranges of x, those of y, the formulas and the costs."""
    low = rng.randint(-4, 2)
    spans = [(low, low + rng.randint(1, 3)), *[(0, 0)] * (rng.random() < 0.5)]
    formulas = [formula(rng, rng.randint(1, depth), curved) for _ in range(rng.randint(1, 3))]
    formulas = [("and", f, f) if f[1] == "!=" else f for f in formulas]  # Alone, it is no constraint.
    cost = [rng.randint(-5, 5) for _ in NAMES]
    lines = [f"var x {kind} in {list(spans[0])}{' or 0' * len(spans[1:])}", f"var y {kind} in [-2, 3]"]
    lines += ["var u, v binary", *(f"constraint c{k}: {text(f)}" for k, f in enumerate(formulas))]
    return "\n".join([*lines, f"minimize f: {linear(cost)}"]), spans, formulas, cost


def check_whole(seed, curved=False, **options):
    source, spans, formulas, cost = model(random.Random(seed), "integer", curved)
    xs = {x for low, high in spans for x in range(low, high + 1)}
    points = [
        p for p in itertools.product(xs, range(-2, 4), (0, 1), (0, 1)) if all(true(f, p) for f in formulas)
    ]
    result = solve(source, **options)
    assert result.status == ("optimal" if points else "infeasible"), source
    if points:
        assert tuple(result.variables.values()) in points, source
        assert result.objective == min(value(cost, p) for p in points), source
        return
    # The conflict has no point in a far wider box, within only the bounds that it lists.
    listed, ends = set(result.conflict), {"x": (min(xs), max(xs)), "y": (-2, 3), "u": (0, 1), "v": (0, 1)}
    kept = [f for k, f in enumerate(formulas) if f"c{k}" in listed]
    box = [
        range(low - room * (f"{n}.lower" not in listed), high + 1 + room * (f"{n}.upper" not in listed))
        for (n, (low, high)), room in zip(ends.items(), (7, 7, 1, 1), strict=True)
    ]
    box[0] = xs if "x.or0" in listed else box[0]
    for k in (2, 3):
        box[k] = [z for z in box[k] if z in (0, 1) or not any(singles_out(f, k) for f in kept)]
    assert not any(all(true(f, p) for f in kept) for p in itertools.product(*box)), (source, listed)


def singles_out(f, k):
    """Whether the formula tests this binary alone, which may be what says that it is binary."""
    if isinstance(f[0], str):
        return any(singles_out(each, k) for each in f[1:])
    return f[0][k] == 1 and sum(map(abs, f[0])) == 1


def cases(f, binaries):
    """Each way to meet the formula, as a list of comparisons in x and y."""
    if f[0] == "implies":
        return cases(f[2], binaries) if true(f[1], (0, 0, *binaries)) else [[]]
    if f[0] == "or":
        return [case for each in f[1:] for case in cases(each, binaries)]
    if f[0] == "and":
        parts = itertools.product(*(cases(each, binaries) for each in f[1:]))
        return [list(itertools.chain(*part)) for part in parts]
    return [[f]] if any(f[0][:2]) else [[]] * true(f, (0, 0, *binaries))


def check_mixed(seed, **options):
    source, spans, formulas, cost = model(random.Random(seed), "", depth=2)
    lp, found = highspy.Highs(), []
    lp.silent()
    for span, binaries in itertools.product(spans, itertools.product((0, 1), repeat=2)):
        for case in cases(("and", *formulas), binaries):
            lp.clearModel()
            lp.addVars(2, [span[0], -2], [span[1], 3])
            lp.changeColsCost(2, [0, 1], cost[:2])
            for factors, relation, bound in case:
                rest = bound - value(factors, (0, 0, *binaries))
                lp.addRow(
                    -1e30 if relation == "<=" else rest,
                    1e30 if relation == ">=" else rest,
                    2,
                    [0, 1],
                    factors[:2],
                )
            lp.run()
            if lp.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                found.append(lp.getObjectiveValue() + value(cost, (0, 0, *binaries)))
    result = solve(source, gap=1e-7, **options)
    assert result.status == ("optimal" if found else "infeasible"), source
    assert result.objective == pytest.approx(min(found, default=None), abs=1e-5), source


@given(st.integers(0, 10**6))
def test_whole_numbers_against_every_point(seed):
    check_whole(seed, solver="highs")


@settings(max_examples=settings().max_examples // 4)
@given(st.integers(0, 10**6))
def test_nonlinear_sides_against_every_point(seed):
    check_whole(seed, curved=True, solver="highs")


@settings(max_examples=settings().max_examples // 2)
@given(st.integers(0, 10**6))
def test_continuous_variables_against_one_program_for_each_choice(seed):
    check_mixed(seed, solver="highs")


@pytest.mark.parametrize("seed", range(20))
def test_a_binary_in_place_of_every_switch_changes_no_answer(monkeypatch, seed):
    monkeypatch.setattr(indicators, "_MOST_REPEATED", 0)
    check_whole(seed, solver="highs")


def long_implication(size, premises, conclusions, conclusion="x[#] <= 3"):
    left, right = (
        f" {word} ".join(part.replace("#", str(i + 1)) for i in range(size))
        for word, part in ((premises, "a[#] == 1"), (conclusions, conclusion))
    )
    return f"set I = 1..{size} var a[I] binary var x[I] in [0, 10] constraint c: {left} implies {right}\n"


@pytest.mark.parametrize(
    "form", [*itertools.product(["and", "or"], repeat=2), ("and", "and", "(x[#] <= 3 or x[#] == 5)")]
)
def test_a_long_implication_has_linear_size(form):
    assert len(program(long_implication(100, *form)).matrix.values) < 15 * 100


@pytest.mark.parametrize(("worth", "best"), [(1, 19 + 200), (150, 3000 + 60)])
def test_a_long_implication_binds_only_when_every_premise_holds(worth, best):
    result = solve(long_implication(20, "and", "and") + f"maximize f: sum({worth}*a[i] + x[i] for i in I)")
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))


def test_long_premises_for_each_of_many_elements_are_refused_before_they_are_built():
    source = long_implication(200, "and", "and", "x[1] <= k").replace("c:", "c[k in 1..100000]:")
    with pytest.raises(fgpdsl.ModelError, match="this logic makes at least 60,300,000 rows and terms"):
        fgpdsl.parse(source)
