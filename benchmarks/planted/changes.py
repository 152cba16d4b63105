"""Changes to a model that cannot matter: they keep its feasible set and the order of its points."""

from __future__ import annotations

import math
import random
from dataclasses import replace
from fractions import Fraction

from .formula import Formula
from .model import Planted, Row, Variable

EPOCH = 1_700_000_000


def widened(model: Planted, rng: random.Random) -> Planted:
    """A variable's bounds become rows, so that its declared ones no longer bind, and those are moved out."""
    movable = [v for v in _movable(model) if not v.follows]
    if not movable:
        return model
    chosen = rng.choice(movable)
    by = rng.choice([1, 1000, 10**6, math.inf])
    rows = [
        Row(Formula("variable", (), v.name), v.lower, v.upper)
        for v in model.variables
        if v.family == chosen.family and (math.isfinite(v.lower) or math.isfinite(v.upper))
    ]
    wide = _with(model, chosen, lower=chosen.lower - by, upper=chosen.upper + by)
    return replace(wide, rows=(*model.rows, *rows))


def shifted(model: Planted, rng: random.Random) -> Planted:
    movable = _movable(model)
    if not movable:
        return model
    return _with(model, rng.choice(movable), shift=Fraction(rng.choice([7, 1000, 10**6, EPOCH])))


def rescaled(model: Planted, rng: random.Random) -> Planted:
    continuous = [v for v in model.variables if not v.integer and not v.shift]
    if not continuous:
        return model
    return _with(model, rng.choice(continuous), scale=Fraction(2) ** rng.choice([-10, -3, 10, 20]))


def with_constant(model: Planted, rng: random.Random) -> Planted:
    """A goal's levels move with it."""
    k, goals = rng.randrange(len(model.goals)), list(model.goals)
    goals[k] = replace(goals[k], constant=goals[k].constant + rng.choice([100, -(10**6), 10**9]))
    return replace(model, goals=tuple(goals))


def reordered(model: Planted, rng: random.Random) -> Planted:
    return replace(model, rows=tuple(rng.sample(model.rows, len(model.rows))))


def _movable(model: Planted) -> list[Variable]:
    """The 0 of `or 0` cannot move, and a premise needs a binary."""
    premises = {choice.alternatives[0][0].formula.detail for choice in model.choices if choice.implies}
    return [v for v in model.variables if not v.or_zero and v.name not in premises]


def _with(model: Planted, chosen: Variable, **fields: object) -> Planted:
    variables = (replace(v, **fields) if v.family == chosen.family else v for v in model.variables)
    return replace(model, variables=tuple(variables))


CHANGES = (widened, shifted, rescaled, with_constant, reordered)
