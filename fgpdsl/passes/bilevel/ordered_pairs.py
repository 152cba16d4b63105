"""For a file: each pair that no derived bound settles becomes a special ordered set.

`[multiplier, 0, slack]` as an SOS2 set says that not both are positive, and needs no bound on either.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fgpdsl.ir.arrays import NO_INTS
from fgpdsl.ir.expression import of_columns
from fgpdsl.ir.names import Names
from fgpdsl.ir.problem import Problem
from fgpdsl.ir.program import OrderedSets
from fgpdsl.passes.context import Context


def pairs_as_sets(problem: Problem, context: Context) -> Problem:
    if (pairs := problem.pairs) is None:
        return problem
    each, old = np.arange(len(pairs)), problem.sos2 or OrderedSets(np.zeros(1, np.int64), NO_INTS, Names())
    problem, slack = problem.with_columns(pairs.names.derive("room", each), 0.0, np.inf)
    problem, zero = problem.with_columns(pairs.names.derive("zero", each), 0.0, 0.0)
    problem = problem.with_rows(pairs.names.derive("room", each), pairs.slack - of_columns(slack), 0.0, 0.0)
    members = np.column_stack([pairs.multiplier, zero, slack]).ravel()
    starts = np.r_[old.starts, old.starts[-1] + 3 * (each + 1)]
    return replace(
        problem,
        pairs=None,
        sos2=OrderedSets(starts, np.r_[old.columns, members], old.names + pairs.names.derive("sos", each)),
    )
