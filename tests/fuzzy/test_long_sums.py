"""A long sum of fuzzy numbers is one number in a product, and the answers are those of its parts."""

import random

import numpy as np
import pytest

import fgpdsl
from fgpdsl.bind.fuzzy import expressions
from fgpdsl.bind.fuzzy import sums as long_sums
from fgpdsl.ir.expression import Expression

SIZE = 3000
LONG = f"""
set I = 1..{SIZE}
param p[i in I] = triangular(1, 2, 4)
param P = sum(p[i] for i in I)
var x[I] in [0, 1]
var y[I] in [-1, 1]
let X = sum(x[i] for i in I)
let Y = sum(y[i] for i in I)
"""
WEIGHTS = {"expected": [0.25] * 4, "possibility(0.25)": [0.75, 0.25, 0, 0], "necessity(0.5)": [0, 0, 0.5, 0.5]}


@pytest.fixture
def linear_size(monkeypatch):
    """Fails in place of taking the memory for every pair."""
    take = Expression.take

    def checked(self, rows):
        assert np.bincount(self.row, minlength=len(self))[rows].sum() < 10 * SIZE
        return take(self, rows)

    monkeypatch.setattr(Expression, "take", checked)


@pytest.mark.parametrize(
    "statement",
    [
        "constraint sum(triangular(1, 2, 4) for i in I) * sum(x[i] for i in I) <= 1",
        "let Z = Y * P / 2 goal g: Z ~= 5 tolerance 1",
        "minimize f: sum(P * x[i] for i in I)",
        "constraint [i in I]: P * x[i] <= 1",
        "constraint sum(p[i] for i in I) * X - sum(p[i] for i in I) * Y + p[1] * x[1] <= 1",
        "constraint high(P * Y) <= 1 or P * X <= 1",
    ],
)
def test_a_product_of_long_sums_has_linear_size(linear_size, statement):
    fgpdsl.parse(LONG + statement, max_size=1e6).compile(fuzzy="possibility(0.5)")


def test_a_product_of_long_sums_is_solved(linear_size):
    result = fgpdsl.parse(LONG + "constraint P * X <= 6e4 maximize f: X").solve(fuzzy="necessity(0.5)")
    assert result.status == "optimal" and result.objective == pytest.approx(6e4 / (3 * SIZE))


@pytest.mark.parametrize("product", ["P * X + sum(p[i] * x[i] for i in I)", "sum(p[i] * x[i] for i in I) * Y"])
def test_numbers_that_each_have_a_long_multiplier_of_their_own_are_refused(linear_size, product):
    with pytest.raises(fgpdsl.ModelError, match="each of many fuzzy numbers a long multiplier") as caught:
        fgpdsl.parse(f"{LONG}constraint {product} <= 1")
    assert caught.value.line == 9


@pytest.mark.parametrize("seed", range(60, 90))
def test_added_numbers_give_the_corners_of_their_parts(monkeypatch, seed):
    """Each row is a sum of `(c . p) * (a . x)`, so the multiplier of `p[k]` is known at a given point."""
    for module in (expressions, long_sums):
        monkeypatch.setattr(module, "MOST_GROWTH", 0)
    rng, rule = random.Random(seed), list(WEIGHTS)[seed % 3]
    corners = np.array([sorted(rng.choices(range(-3, 6), k=4)) for _ in range(5)])
    point = np.array(rng.choices([-2, -1, 1, 3], k=3))
    sums = [np.array(rng.choices([0, 1, 1, 2, -1], k=5)) for _ in range(2)]
    sums += [-2 * sums[0], np.eye(5, dtype=int)[1]]
    text = [f"param p[1..5] = [{', '.join(f'trapezoidal{tuple(each)}' for each in corners.tolist())}]"]
    text += [f"var x[1..3] in [-4, 4] param at[1..3] = {point.tolist()} constraint [j in 1..3]: x[j] == at[j]"]
    for k, c in enumerate(sums):
        text += [f"param c{k}[1..5] = {c.tolist()} let s{k} = sum(c{k}[i] * p[i] for i in 1..5)"]
    parts, multiplier = [], np.zeros((2, 5))
    for _ in range(rng.randint(1, 4)):
        k, other, a = rng.randrange(4), rng.randrange(4), np.array(rng.choices([0, 1, -1], k=3))
        number = rng.choice([f"s{k}", f"sum(c{k}[i] * p[i] for i in 1..5)"])
        factor = " + ".join(f"{each} * x[{j + 1}]" for j, each in enumerate(a))
        parts.append(f"({number} + (r - 1) * s{other}) * ({factor} + 1)")
        multiplier += np.array([sums[k], sums[k] + sums[other]]) * (a @ point + 1)
    row = " + ".join(parts)
    text += [f"let top[r in 1..2] = high({row})", f"goal g[r in 1..2]: {row} <~ -999 limit 999"]
    result = fgpdsl.parse("\n".join(text)).solve(fuzzy=rule, prices=False, efficiency_phase=False)
    for r, own in enumerate(multiplier, 1):
        expected = np.sort(own[:, None] * corners, axis=1).sum(axis=0)
        assert result.goals[f"g[{r}]"].fuzzy == pytest.approx(expected, abs=1e-7)
        assert result.goals[f"g[{r}]"].value == pytest.approx(expected @ WEIGHTS[rule], abs=1e-7)
        assert result.lets[f"top[{r}]"] == pytest.approx(expected[3], abs=1e-7)
