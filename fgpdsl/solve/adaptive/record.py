"""The best point and the bounds found so far for one lifted problem, which is always minimised."""

from __future__ import annotations

import math
import time

from fgpdsl.ir.arrays import Floats
from fgpdsl.passes.relaxation.lifting import Lifted
from fgpdsl.solve.adaptive.local import Local
from fgpdsl.solve.adaptive.polish import polished
from fgpdsl.solve.run import Run
from fgpdsl.tolerances import ACCEPTANCE, FEASIBILITY, ROUNDING


class Record:
    def __init__(self, run: Run, lifted: Lifted, gap: float, deadline: float) -> None:
        assert lifted.original.objective
        self.run, self.lifted, self.objective = run, lifted, lifted.original.objective
        self.gap, self.deadline = gap, deadline
        self.local = Local(lifted, run.session)
        self.best: Floats | None = None
        self.value = math.inf
        self.bounds: list[float] = []
        self.tolerance = ACCEPTANCE
        self._exact = True
        """Whether the best point needs no tolerance."""

    @property
    def seconds_left(self) -> float:
        return min(self.deadline - time.monotonic(), self.run.seconds_left)

    @property
    def unit(self) -> float:
        return self.objective.unit or (1.0 if self.best is None else max(1.0, abs(self.value)))

    @property
    def allowed(self) -> float:
        """How far below the best value a bound may be."""
        return self.gap * self.unit

    @property
    def cutoff(self) -> float:
        """No point that costs more than this matters."""
        return self.value + FEASIBILITY * max(abs(self.value), 1) / 10

    @property
    def bound(self) -> float:
        return self.standing(self.bounds)

    def standing(self, bounds: list[float]) -> float:
        """The best of some bounds. One that a real point clearly beats was a solver's fault, and does not count.

        A point that uses the tolerance can beat a true bound, by as much as the tolerance's square root.
        """
        slack = max(self.allowed, (FEASIBILITY if self._exact else 1e-3) * max(abs(self.value), 1))
        return min(max((b for b in bounds if b <= self.value + slack), default=-math.inf), self.value)

    def closes(self, bound: float) -> bool:
        return bound == math.inf or (self.best is not None and self.value - bound <= self.allowed)

    def offer(self, point: Floats, widths: Floats | None = None) -> bool:
        """Repairs a point. If that gives the best so far by a margin, goes downhill within such ranges."""
        found = self.local.repaired(point, self.tolerance)
        if found is None or not self.local.cost(found) < self.value:
            return False
        margin = self.value - self.local.cost(found) > self.allowed / 2
        self.keep(found)
        if margin and widths is not None and not self.closes(self.bound):
            self.keep(self.local.improved(found, widths, self.allowed / 20, self.tolerance))
        return margin

    def polish(self) -> None:
        if self.best is not None:
            self.keep(polished(self.local, self.best, max(self.value, self.bound + self.allowed)))

    def keep(self, point: Floats) -> None:
        self.best, self.value = point, self.local.cost(point)
        self._exact = self.local.breach(point) <= ROUNDING

    def report(self) -> None:
        sign = -1 if self.objective.maximize else 1
        text = f"Proving '{self.objective.name}': bound {sign * self.bound:.8g}"
        if self.best is not None:
            text += f", best {sign * self.value:.8g}, gap {(self.value - self.bound) / self.unit:.2g}"
        self.run.progress(text)
