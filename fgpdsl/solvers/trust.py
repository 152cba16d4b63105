"""From solvers' claims to an answer: check each claim, and after a fault solve again another way."""

from __future__ import annotations

import importlib
import math
import time
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from fgpdsl.errors import SolverError
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.program import LinearProgram
from fgpdsl.solvers.check import is_ray, outside_pairs, priced_bound, snapped
from fgpdsl.solvers.evidence import Evidence
from fgpdsl.solvers.protocol import (
    OUT_OF_TIME,
    PLAIN_REQUEST,
    SOLVERS,
    Backend,
    Outcome,
    Request,
    SolverFault,
    Tuning,
)
from fgpdsl.solvers.settle import settled, without_rows
from fgpdsl.tolerances import SOLVER_FEASIBILITY

Way = tuple[str, bool]
"""A solver, and whether it uses its careful settings."""

Listener = Callable[[str, object], None]

_CONFIRMING_NODES = 2000
_TOO_WIDE = "the coefficients of one row differ too much in size for the solvers"


def solve(
    program: LinearProgram,
    request: Request = PLAIN_REQUEST,
    solver: str = "cbc",
    deadline: float = math.inf,
    crashed: Collection[Way] = (),
    tell: Listener = lambda kind, content: None,
) -> Outcome:
    """Solve in this process. `tell` hears of each way before it is tried, and of each better point."""
    tidy = settled(program)
    if tidy is None:
        return Outcome("infeasible")
    if not len(tidy.matrix.values) and tidy.sos2 is None:
        return without_rows(tidy)
    order = [solver, *(other for other in SOLVERS if other != solver)]
    ways = [(name, careful) for name in order for careful in (False, True) if (name, careful) not in crashed]
    return _Trial(tidy, request, deadline, ways, tell).run()


def backend(solver: str) -> Backend:
    found: Backend = importlib.import_module(f"fgpdsl.solvers.{solver}").solve
    return found


class _Trial:
    def __init__(
        self, program: LinearProgram, request: Request, deadline: float, ways: list[Way], tell: Listener
    ) -> None:
        self.discrete = bool(program.integer.any()) or program.sos2 is not None
        self.evidence = Evidence(program, lambda outcome: tell("found", outcome) if self.discrete else None)
        self.program = self.evidence.scaled.program
        factor = abs(self.evidence.scaled.objective)
        self.request = replace(request, absolute_gap=request.absolute_gap * factor, start=None)
        self.deadline, self.ways, self.tell = deadline, ways, tell
        self.doubters: set[str] = set()
        """The solvers that have called the program infeasible."""
        if request.start is not None:
            self.evidence.offer(request.start / self.evidence.scaled.columns, SOLVER_FEASIBILITY)

    def run(self) -> Outcome:
        faults = []
        for way in self.ways:
            if way[0] in self.doubters and self.evidence.point is None:
                continue
            try:
                if (outcome := self.attempt(way)) is not None:
                    return outcome
            except SolverFault as fault:
                faults.append(f"{SOLVERS[way[0]]} {fault}")
        return self.evidence.outcome("no answer passed the checks: " + "; ".join(dict.fromkeys(faults)))

    def call(self, way: Way, program: LinearProgram, request: Request, tuning: Tuning) -> Outcome:
        left = self.deadline - time.monotonic()
        if left <= 0:
            return Outcome("no_solution", reason=OUT_OF_TIME)
        self.tell("trying", way)
        request = replace(request, seconds=left if math.isfinite(left) else None)
        try:
            return backend(way[0])(program, request, replace(tuning, careful=way[1]))
        except (ImportError, OSError, RuntimeError, SolverError) as error:
            raise SolverFault(f"failed: {error}") from error

    def attempt(self, way: Way) -> Outcome | None:
        evidence = self.evidence
        start = None if evidence.point is None else evidence.point / evidence.scaled.columns
        claim = self.call(way, self.program, replace(self.request, start=start), Tuning(found=evidence.offer))
        if claim.status == "unbounded":
            return self.unbounded(way)
        if claim.status == "infeasible":
            return self.infeasible(way)
        feasible = claim.point is not None and (evidence.offer(claim.point) or self.repair(way, claim.point))
        bound = claim.bound if evidence.scaled.faithful else None
        if claim.point is not None and claim.prices is not None:
            bound = priced_bound(self.program, claim.point, claim.prices)
        if bound is not None:
            evidence.bounds.append(bound)
        if claim.reason:
            return evidence.outcome(claim.reason)
        if bound is None:
            raise SolverFault("proved nothing: " + _TOO_WIDE)
        if evidence.refutes(bound):
            raise SolverFault("gave a bound that a feasible point beats")
        if not evidence.closes(bound, self.request):
            raise SolverFault(
                "called a point optimal without proof" if feasible else "gave an infeasible point"
            )
        return evidence.outcome(prices=claim.prices)

    def repair(self, way: Way, point: Floats) -> bool:
        if not self.discrete:
            return False
        program = self.program
        point = snapped(program, point)
        lower, upper = (np.where(program.integer, point, side) for side in (program.lower, program.upper))
        if program.sos2 is not None:
            upper[outside_pairs(program.sos2, point)] = 0.0
        fixed = replace(program, lower=lower, upper=upper, integer=np.zeros(len(point), bool), sos2=None)
        claim = self.call(way, fixed, PLAIN_REQUEST, Tuning())
        return claim.point is not None and self.evidence.offer(claim.point)

    def infeasible(self, way: Way) -> Outcome | None:
        if self.evidence.point is not None:
            raise SolverFault("called a feasible program infeasible")
        self.doubters.add(way[0])
        return Outcome("infeasible") if len(self.doubters) == 2 else None

    def unbounded(self, way: Way) -> Outcome | None:
        program = self.program
        if self.evidence.point is None:
            claim = self.call(
                way, replace(program, cost=np.zeros(len(program.cost))), PLAIN_REQUEST, Tuning()
            )
            if claim.status == "infeasible":
                return self.infeasible(way)
            if claim.point is None or not self.evidence.offer(claim.point):
                raise SolverFault("gave an infeasible point")
        cone = replace(
            program,
            offset=0.0,
            lower=-1.0 * np.isinf(program.lower),
            upper=1.0 * np.isinf(program.upper),
            row_lower=np.where(np.isinf(program.row_lower), -np.inf, 0.0),
            row_upper=np.where(np.isinf(program.row_upper), np.inf, 0.0),
            integer=np.zeros(len(program.cost), bool),
            sos2=None,
        )
        ray = self.call(way, cone, PLAIN_REQUEST, Tuning()).point
        if ray is None or not is_ray(
            self.evidence.program, snapped(cone, ray) * self.evidence.scaled.columns
        ):
            raise SolverFault("called the program unbounded without proof")
        return Outcome("unbounded")
