"""The `sos2` encoding: each variable's weights are a special ordered set, and the solver keeps them adjacent."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.ir.arrays import Ints, offsets
from fgpdsl.ir.problem import Grids, Problem
from fgpdsl.ir.program import OrderedSets


def keep_adjacent(problem: Problem, grids: Grids, weights: Ints) -> Problem:
    several = grids.counts > 2
    if not several.any():
        return problem
    names = problem.columns.names.derive("sos", grids.columns[several])
    members = weights[np.repeat(several, grids.counts)]
    return replace(problem, sos2=OrderedSets(offsets(grids.counts[several]), members, names))
