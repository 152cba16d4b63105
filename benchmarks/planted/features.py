"""The features that a seed draws, each independently of the others, and the pairs in which they meet."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from importlib.util import find_spec
from itertools import combinations, product

SHARES = {
    "method": {
        "lone": 4, "preemptive": 6, "minsum": 1, "maxmin": 1, "additive": 1, "blend(0.25)": 1, "chebyshev": 1,
        "extended(0.25)": 1, "weighted_maxmin": 1, "reference": 1, "stackelberg": 1,
    },
    "variables": {"continuous": 3, "integer": 2, "binary": 2, "or 0": 2, "mixed": 2},
    "logic": {"none": 2, "or": 1, "implies": 1},
    "rule": {"none": 4, "expected": 1, "jimenez": 1, "possibility": 1, "necessity": 1, "credibility": 1},
    "function": {
        "linear": 7, "entropy": 2, "relative entropy": 2, "log": 2, "inverse": 1, "ratio": 1, "sqrt": 1,
        "root": 1, "product of roots": 1, "power": 1, "product": 1, "exp": 1, "sin": 1, "cos": 1, "tanh": 1,
        "atan": 1, "abs": 1, "min": 1, "max": 1, "piecewise": 1,
    },
    "scale": {
        "unit": 3, "small": 1, "large": 1, "huge": 1, "offset": 1, "inner": 2, "costs": 1, "weights": 2, "near": 1,
    },
    "engine": {"auto": 14, "cbc": 3, "highs": 2, "scip": 4, "gurobi": 2},
    "size": {"few": 14, "several": 2, "many": 1},
}  # fmt: skip
"""Each feature's values, and how often each is drawn beside the others.

The seeds go round each feature's values in turn. No two features' totals have a common factor, so by the
Chinese remainder theorem the features are exactly independent, and m*n seeds in a row draw every pair of
values of two features whose totals are m and n.
"""
_ROUNDS = {name: list(Counter(shares).elements()) for name, shares in SHARES.items()}
_ABSENT = set() if find_spec("gurobipy") else {"gurobi"}

Features = Mapping[str, str]
Pair = tuple[tuple[str, str], ...]


def drawn(seed: int) -> Features:
    """`auto` stands in for a solver that is not installed, so that a seed gives the same model everywhere."""
    features = {name: values[seed % len(values)] for name, values in _ROUNDS.items()}
    return {**features, "engine": "auto"} if features["engine"] in _ABSENT else features


def pairs_in(features: Features) -> set[Pair]:
    return set(combinations(features.items(), 2))


def every_pair(solver: str = "") -> set[Pair]:
    """The pairs that can be drawn, under one solver if it is named."""
    values = {name: set(shares) - _ABSENT for name, shares in SHARES.items()}
    if solver:
        values["engine"] = {solver}
    named = [[(name, each) for each in values[name]] for name in values]
    return {pair for first, second in combinations(named, 2) for pair in product(first, second)}
