"""A seeded slice of `python -m benchmarks.planted`, and the changes that cannot matter."""

import pytest

from benchmarks.planted.changes import CHANGES
from benchmarks.planted.invariance import compared
from benchmarks.planted.judge import judged
from benchmarks.planted.kinds import planted

# The scattered seeds have each exposed a false claim. A change to a kind changes its models.
SLICE = {
    "algebra": range(5, 9),
    "edges": [0, 5, 100],
    "touching": [0, 1, 10, 23],
    "poles": [0, 68, 79],
    "indexed": [0],
    "schedule": range(2),
    "money": [0, 331],
    "follower": [1],
    "switched": [0],
    "narrow": range(2),
    "steep": [0],
}
CROSSED = [3, 5, 17, 18, 19, 29, 30, 32, 34, 37, 39, 41, 42, 51, 35, 155, 233, 969, 2288, 4687]
"""The first fourteen draw most values of every feature. The others have each exposed a false claim."""
CHANGED = [("edges", 1), ("crossed", 5), ("touching", 419), ("schedule", 446)]
SOLVERS = ("cbc", "highs")
SECONDS = 60
"""Far more than any of these needs. It only keeps a fault from hanging the suite."""


def assert_proven(model, verdict):
    assert verdict.outcome == "proven", f"{verdict.reason}: {verdict.detail}\n{model.text()}"


@pytest.mark.parametrize(("kind", "seed"), [(kind, seed) for kind, seeds in SLICE.items() for seed in seeds])
def test_a_planted_model_is_proven_and_no_claim_is_false(kind, seed):
    model = planted(seed, kind)
    assert_proven(model, judged(model, SOLVERS[seed % 2], SECONDS, prices=0))


@pytest.mark.parametrize("seed", [3856, 4791, 4763])
def test_a_bound_or_a_price_that_cannot_be_trusted_is_left_out(seed):
    assert judged(planted(seed, "crossed"), "cbc", SECONDS, prices=2).outcome not in ("false", "crash")


@pytest.mark.parametrize("seed", CROSSED)
def test_crossed_features_are_proven_by_their_own_engine_and_priced_rightly(seed):
    model = planted(seed, "crossed")
    assert_proven(model, judged(model, time_limit=SECONDS, prices=1))


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize(("kind", "seed"), CHANGED)
def test_a_change_that_cannot_matter_leaves_the_answer(kind, seed, change):
    model = planted(seed, kind)
    assert_proven(model, compared(model, change, seed, SOLVERS[seed % 2], SECONDS))
