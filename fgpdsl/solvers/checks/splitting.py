"""Splits a program on the integers that the solvers' tolerances cannot decide.

To a solver `z = 1e-9` is 0, although `1e12 z` is not, and a row in millions holds when it is a cent over. In the
parts `z <= k` and `z >= k + 1` the integer is soon fixed, and then it is a constant and leaves its rows. Each
part is conditioned afresh, with the incumbent as a cutoff, and goes to the solvers whole. Often the cutoff
alone shrinks every M, and there is one part.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.matrices import owners
from fgpdsl.ir.program import LinearProgram
from fgpdsl.solvers.checks.attempts import solve_conditioned
from fgpdsl.solvers.checks.certificates import breaches, snapped
from fgpdsl.solvers.checks.configurations import BackendCaller, Configuration
from fgpdsl.solvers.presolve.conditioning import Conditioned, conditioned
from fgpdsl.solvers.presolve.offsets import LARGE
from fgpdsl.solvers.presolve.switches import switches
from fgpdsl.solvers.protocol import OUT_OF_NODES, OUT_OF_TIME, Outcome, Request
from fgpdsl.tolerances import POINT_CHECK, ROUNDING

_MOST_PARTS = 5000
"""Bounds the time that a run without a time limit spends before it gives up the proof."""

_BOX = 2.0**15
"""A first incumbent is sought this near to the origin. Wider holds more points, and leaves each M larger."""

_BOX_NODES = 200
"""The length of that search. More finds a better cutoff, and delays the proof."""

_UNDECIDED = (
    "a very large coefficient on an integer variable leaves too many cases: bound the variables beside it"
)


def branching_column(form: Conditioned, point: Floats | None) -> int | None:
    """The integer with the largest coefficient in the most broken row that has one which is not fixed.

    A large integer term can also push its error through continuous columns into a row without integers.
    """
    if point is None:
        return None
    program, matrix = form.program, form.program.matrix
    by_row = breaches(program, snapped(program, point - form.origin))
    breach = by_row[owners(matrix.starts)]
    open_ = (program.integer & (program.lower < program.upper))[matrix.columns]
    entries = np.flatnonzero(open_ & (breach > POINT_CHECK))
    if not len(entries) and (by_row > POINT_CHECK).any():
        entries = np.flatnonzero(open_ & (np.abs(matrix.values) > LARGE))
    if not len(entries):
        return None
    return int(matrix.columns[entries[np.lexsort([np.abs(matrix.values[entries]), breach[entries]])[-1]]])


class Splitting:
    """`doubtful` says that no claim counts which a solver makes with a huge M in sight. Values are minimised."""

    def __init__(
        self,
        program: LinearProgram,
        request: Request,
        configs: list[Configuration],
        call: BackendCaller,
        around: Floats | None,
        doubtful: bool,
    ) -> None:
        self.program, self.request, self.configs, self.around = (
            program,
            replace(request, watched=False),
            configs,
            around,
        )
        self.doubtful, self.notify = doubtful, call.notify
        # A part's points may be those of a relaxation, so only `_offer` announces any.
        self.call = replace(
            call, notify=lambda kind, what: None if kind == "incumbent" else call.notify(kind, what)
        )
        self.sense = -1.0 if program.maximize else 1.0
        self.point: Floats | None = None
        self.value = math.inf

    @property
    def _cutoff(self) -> float | None:
        return None if self.point is None else self.sense * self.value

    def run(self, first: Outcome) -> Outcome:
        """Depth first, from the unsplit program's outcome. The dual bound is the least over all the leaves."""
        self._offer(first)
        if self.doubtful:
            self._seek_incumbent_nearby()
        known = -math.inf if self.doubtful or first.bound is None else self.sense * first.bound
        open_nodes, closed_bound, reason = [(known, self.program)], math.inf, ""
        for _ in range(self.request.nodes or _MOST_PARTS):
            while open_nodes and self._closes(open_nodes[-1][0]):
                closed_bound = min(closed_bound, open_nodes.pop()[0])
            if not open_nodes:
                break
            bound, part = open_nodes.pop()
            outcome, parts = self._solved(part)
            if outcome.status == "infeasible":
                continue
            bound = bound if outcome.bound is None else max(bound, self.sense * outcome.bound)
            open_nodes += [(bound, each) for each in parts]
            if not parts:
                closed_bound = min(closed_bound, bound)
                if outcome.status != "optimal" and not self._closes(bound):
                    reason = outcome.reason or _UNDECIDED
                    break
        if not reason and not all(self._closes(bound) for bound, _ in open_nodes):
            reason = OUT_OF_NODES if self.request.nodes else _UNDECIDED if self.doubtful else first.reason
        least = min(closed_bound, self.value, *(bound for bound, _ in open_nodes))
        proven = self.sense * least if math.isfinite(least) else None
        if self.point is None:
            return Outcome("no_solution" if reason else "infeasible", bound=proven, reason=reason)
        value = self.sense * self.value
        return Outcome("feasible" if reason else "optimal", self.point, value, proven, reason=reason)

    def _solved(self, part: LinearProgram) -> tuple[Outcome, list[LinearProgram]]:
        """The outcome of a part or of a relaxation of it, and the parts that it must be split into."""
        form = conditioned(part, self.around, self._cutoff)
        if form is None:
            return Outcome("infeasible"), []
        posed = replace(form, program=switches(form.program).set_aside()) if self.doubtful else form
        request = replace(self.request, start=self.point)
        outcome, rejected = solve_conditioned(posed, request, self.configs, self.call)
        if outcome.point is not None and (column := branching_column(form, outcome.point)) is not None:
            rejected = outcome.point
        else:
            self._offer(outcome)
            column = branching_column(form, rejected) if outcome.reason else None
        if column is None or rejected is None or outcome.reason == OUT_OF_TIME:
            return outcome, []
        most = form.program.upper[column] + form.origin[column]
        at = np.clip(np.rint(rejected[column]), form.program.lower[column] + form.origin[column], most)
        below, above = part.upper.copy(), part.lower.copy()
        below[column] = at - 1 if at >= most else at
        above[column] = below[column] + 1
        parts = [replace(part, upper=below), replace(part, lower=above)]
        return outcome, parts[::-1] if at >= most else parts  # The one without the point comes first.

    def _seek_incumbent_nearby(self) -> None:
        form = conditioned(self.program, self.around, self._cutoff)
        if form is None or not switches(form.program).entries.any():
            return
        lower, upper = self.program.lower, self.program.upper
        matrix = form.program.matrix
        boxed = np.zeros(len(lower), bool)
        boxed[matrix.columns[(switches(form.program).big > 0)[owners(matrix.starts)]]] = True
        low, high = (np.clip(form.origin + side * _BOX, lower, upper) for side in (-1, 1))
        near = replace(self.program, lower=np.where(boxed, low, lower), upper=np.where(boxed, high, upper))
        if (form := conditioned(near, self.around)) is not None:
            self._offer(
                solve_conditioned(form, replace(self.request, nodes=_BOX_NODES), self.configs, self.call)[0]
            )

    def _offer(self, outcome: Outcome) -> None:
        if outcome.objective is not None and self.sense * outcome.objective < self.value:
            self.point, self.value = outcome.point, self.sense * outcome.objective
            self.notify("incumbent", Outcome("feasible", self.point, outcome.objective))

    def _closes(self, bound: float) -> bool:
        gap = max(self.request.absolute_gap, max(self.request.relative_gap, ROUNDING) * abs(self.value))
        return self.point is not None and self.value - bound <= gap
