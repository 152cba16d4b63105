"""From solvers' claims to an answer: check each claim, and after a fault try the next configuration.

For `min c x` subject to `l <= A x <= u`, each claim rests on a certificate where there is one:

    optimal, continuous   a feasible x, and prices y whose dual bound L(y) has `c x - L(y) <= gap`
    optimal, discrete     a feasible x, and the solver's dual bound, which no known point beats
    unbounded             a feasible x, and a ray d with `c d < 0` along which no row or bound is met
    infeasible            a rival configuration finds no point either
"""

from __future__ import annotations

import contextlib
from dataclasses import replace

import numpy as np

from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.program import LinearProgram
from fgpdsl.solvers.checks import variants
from fgpdsl.solvers.checks.big_m import has_big_m, has_big_m_at
from fgpdsl.solvers.checks.bound_news import BoundNews
from fgpdsl.solvers.checks.certificates import dual_bound, is_ray, snapped, violation
from fgpdsl.solvers.checks.configurations import BackendCaller, Configuration, OutOfTime
from fgpdsl.solvers.checks.incumbent import Incumbent
from fgpdsl.solvers.checks.repair import polished, repaired
from fgpdsl.solvers.presolve.conditioning import Conditioned
from fgpdsl.solvers.presolve.offsets import LARGE
from fgpdsl.solvers.presolve.switches import wide_entries
from fgpdsl.solvers.presolve.trivial import presolved, without_rows
from fgpdsl.solvers.protocol import (
    CHALLENGED_SIZE,
    OUT_OF_TIME,
    SOLVERS,
    Outcome,
    Request,
    SolverFault,
    Tuning,
)
from fgpdsl.tolerances import POINT_CHECK, SOLVER_FEASIBILITY

_SECOND_OPINION_NODES = 500
"""How long a rival searches. More exposes more false claims, and slows the true ones."""

_SECOND_OPINION_SIZE = 5000
"""The most coefficients of a program whose optimum is put to a rival. More is safer and slower."""

_NEAR_MISS = 1e-2
"""A point that breaks a scaled row by more is a solver's fault, which solving again more finely will not mend."""


class _NearMiss(Exception):
    """Integers nearly fit a row of large numbers. A solver that meets such a point may drop its whole node."""


def solve_conditioned(
    form: Conditioned, request: Request, configs: list[Configuration], call: BackendCaller
) -> tuple[Outcome, Floats | None]:
    """The outcome, and the last point that a solver gave and the checks rejected, both from the old origin."""
    program = presolved(form.program)
    if program is None:
        return Outcome("infeasible"), None
    if not len(program.matrix.values) and program.sos2 is None:
        return form.restored(without_rows(program)), None

    def notify(kind: str, content: object) -> None:
        call.notify(kind, form.restored(content) if isinstance(content, Outcome) else content)

    request = replace(request, start=None if request.start is None else request.start - form.origin)
    attempts = _Attempts(program, request, configs, replace(call, notify=notify))
    outcome = form.restored(attempts.run())
    return (
        outcome,
        None if attempts.rejected is None else attempts.rejected * attempts.scaled.columns + form.origin,
    )


class _Attempts:
    """All attempts at one presolved program. Solvers see only its scaled form."""

    def __init__(
        self, program: LinearProgram, request: Request, configs: list[Configuration], call: BackendCaller
    ) -> None:
        self.configs, self.call = configs, call
        self.discrete = bool(program.integer.any()) or program.sos2 is not None
        self.incumbent = Incumbent(program, self.improved, request.absolute_gap)
        self.news = BoundNews(self.incumbent, call.notify)
        self.scaled = self.incumbent.scaled
        self.program = self.scaled.program
        self.relaxed = variants.without_far_bounds(self.program)
        self.big_m = bool(program.integer.any()) and has_big_m(program)
        self.request = replace(request, absolute_gap=request.absolute_gap * abs(self.scaled.objective))
        self.large_integer_terms = bool(
            (np.abs(program.matrix.values[program.integer[program.matrix.columns]]) > LARGE).any()
        )
        doubtful = self.big_m or self.large_integer_terms or not self.scaled.faithful
        self.watched = request.watched and self.discrete and not doubtful and not wide_entries(program).any()
        self.rejected: Floats | None = None
        """The last point, in scaled units, that narrowly failed the checks. `splitting` branches on it."""
        if request.start is not None:
            tolerance = POINT_CHECK if request.start_checked else SOLVER_FEASIBILITY
            self.incumbent.offer(request.start / self.scaled.columns, tolerance)

    def improved(self, found: Outcome) -> None:
        if self.discrete:
            self.news.recheck()
            self.call.notify("incumbent", found)

    def run(self) -> Outcome:
        """Each solver first gets the relaxation without far bounds. CBC is skipped where there is a big M."""
        faults: list[str] = []
        untried = set() if self.relaxed is self.program else set(SOLVERS)
        for config in self.configs:
            forms = [self.relaxed, self.program] if config.solver in untried else [self.program]
            untried.discard(config.solver)
            for program in forms:
                try:
                    if config.solver != "cbc" or not self.big_m:
                        return self.attempt(config, program)
                except SolverFault as fault:
                    self.news.withdraw()
                    faults.append(f"{SOLVERS[config.solver]} {fault}")
                except OutOfTime:
                    return self.incumbent.outcome(OUT_OF_TIME)
                except _NearMiss:
                    self.news.withdraw()
                    self.incumbent.dual_bounds.clear()
                    return self.incumbent.outcome(
                        "a choice of integers misses a constraint by too little for the solvers"
                    )
        self.incumbent.dual_bounds.clear()  # Numbers that spoilt every answer can spoil its bound too.
        cause = "no answer passed the checks: " + ("; ".join(dict.fromkeys(faults)) or "the solver crashed")
        if self.big_m:
            cause += "; a very large coefficient on an integer variable is the likely cause"
        if not self.scaled.faithful:
            cause = "the coefficients of one row differ too much in size for the solvers"
        return self.incumbent.outcome(cause)

    def attempt(self, config: Configuration, program: LinearProgram) -> Outcome:
        """Solve the program or a relaxation of it. Every check is on the program itself."""
        incumbent = self.incumbent
        self.call.notify("prover", config.solver)
        claim = self.search(config, program, self.request.nodes, self.watched)
        if claim.status == "unbounded":
            return self.unbounded(config)
        if claim.status == "infeasible":
            return self.infeasible(config)
        feasible = self.accept(config, claim)
        bound = self.credible_bound(config, program, claim)
        if bound is not None:
            incumbent.dual_bounds.append(bound)
        if claim.reason:
            return incumbent.outcome(claim.reason)
        if bound is None or not incumbent.closes(bound, self.request):
            raise SolverFault("could not prove its point optimal" if feasible else "gave an infeasible point")
        if self.discrete:
            self.challenge(config, program)
        if incumbent.refutes(bound):
            raise SolverFault("gave a bound that a feasible point beats")
        outcome = incumbent.outcome(prices=claim.prices)
        return polished(incumbent.program, self.call, config, outcome) if self.discrete else outcome

    def search(
        self, config: Configuration, program: LinearProgram, nodes: int | None, watched: bool = False
    ) -> Outcome:
        request = replace(self.request, start=self.incumbent.start())
        tuning = Tuning(nodes=nodes, found=self.incumbent.offer, bounded=self.news.offer if watched else None)
        return self.call(config, program, request, tuning)

    def accept(self, config: Configuration, claim: Outcome) -> bool:
        """Check a claim's point. If rounding breaks a row, the continuous columns may still mend it."""
        if claim.point is None or not np.isfinite(claim.point).all():
            return False
        if self.incumbent.offer(claim.point):
            return True
        if violation(self.program, snapped(self.program, claim.point)) <= _NEAR_MISS or self.big_m:
            self.rejected = claim.point
        if not self.discrete:
            return False
        point = repaired(self.incumbent.program, self.call, config, claim.point * self.scaled.columns)
        if point is not None and self.incumbent.offer(point / self.scaled.columns):
            return True
        promising = self.program.cost @ claim.point + self.program.offset < self.incumbent.value
        if self.rejected is claim.point and promising and self.large_integer_terms and not claim.reason:
            raise _NearMiss
        return False

    def credible_bound(self, config: Configuration, program: LinearProgram, claim: Outcome) -> float | None:
        """A continuous program's bound is derived here. A search's is taken unless there is cause to doubt."""
        if not self.scaled.faithful:
            return None
        if not self.discrete:
            if claim.point is None or claim.prices is None:
                return None
            return dual_bound(self.scaled.exact, claim.point, claim.prices)
        if claim.point is None:
            return claim.bound
        if config.solver == "cbc" and has_big_m_at(program, claim.point):
            self.big_m = True
            return None
        # A ray means that there is no optimum, or none short of the far bounds. CBC can miss the first and
        # HiGHS the second.
        near = program is self.relaxed or np.abs(claim.point).max() < variants.FAR / 2
        return None if near and not claim.reason and self.has_ray(config, self.relaxed) else claim.bound

    def rivals(self, config: Configuration) -> list[Configuration]:
        """The other solver's configurations, and then this solver's other one."""
        return sorted(
            (other for other in self.configs if other != config),
            key=lambda other: other.solver == config.solver,
        )

    def challenge(self, config: Configuration, program: LinearProgram) -> None:
        """Let a rival look briefly for a better point, as nothing else can test a search's bound.

        CBC does that in a fraction of the time that HiGHS took. The reverse would take ten times as long as
        the solve, so CBC's answer is challenged only on request or after a fault.
        """
        size = len(program.matrix.values)
        wanted = config != Configuration("cbc", careful=False) or self.request.challenged
        if wanted and size <= _SECOND_OPINION_SIZE:
            # On a larger program CBC's cuts alone take half as long as the solve, so it only branches.
            request = replace(self.request, start=self.incumbent.start(), brief=size > CHALLENGED_SIZE)
            tuning = Tuning(nodes=_SECOND_OPINION_NODES, found=self.incumbent.offer)
            for rival in self.rivals(config)[:1]:
                with contextlib.suppress(SolverFault, OutOfTime):
                    self.accept(rival, self.call(rival, program, request, tuning))

    def infeasible(self, config: Configuration) -> Outcome:
        """The claim stands if a rival agrees, or finds no point in a brief search."""
        if not self.scaled.faithful:
            raise SolverFault("did not see every coefficient")
        search = variants.without_objective(self.relaxed)
        for rival in self.rivals(config):
            if self.incumbent.point is not None:
                raise SolverFault("called a feasible program infeasible")
            with contextlib.suppress(SolverFault):
                claim = self.call(rival, search, tuning=Tuning(nodes=_SECOND_OPINION_NODES))
                if claim.point is None and claim.reason == OUT_OF_TIME:
                    raise OutOfTime
                if claim.point is None:
                    return Outcome("infeasible")
                if not self.accept(rival, claim) and search.integer.any() and rival.careful:
                    break
                # Only the far bounds may be what is infeasible.
                search = variants.without_objective(self.program)
        raise SolverFault("called the program infeasible, which could not be confirmed")

    def unbounded(self, config: Configuration) -> Outcome:
        """A feasible point and an improving ray of the relaxation prove it, with integers too."""
        if self.incumbent.point is None:
            claim = self.call(config, variants.without_objective(self.relaxed))
            if claim.status == "infeasible":
                return self.infeasible(config)
            if not self.accept(config, claim):
                raise OutOfTime if claim.reason else SolverFault("gave an infeasible point")
        if not self.has_ray(config, self.scaled.exact):
            raise SolverFault("called the program unbounded, but no improving ray was found")
        return Outcome("unbounded")

    def has_ray(self, config: Configuration, program: LinearProgram) -> bool:
        if not np.isinf(np.where(program.cost > 0, program.lower, program.upper)[program.cost != 0]).any():
            return False
        cone = variants.directions(program)
        claim = self.call(config, cone)
        if claim.reason:
            raise OutOfTime
        return claim.point is not None and is_ray(program, snapped(cone, claim.point))
