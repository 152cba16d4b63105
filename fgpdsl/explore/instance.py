"""The model under one set of parameters and one rule for fuzzy numbers, with what a move of a goal leaves alone."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from fgpdsl.explore.edits import Settings, check_settings, steered, with_settings
from fgpdsl.explore.goals import Aims, methods_for, numbered
from fgpdsl.explore.levels import Levels, levels_of
from fgpdsl.explore.ranges import Ranges, ranges_of
from fgpdsl.ir.model import BoundModel
from fgpdsl.options import Options
from fgpdsl.passes.methods import RULES
from fgpdsl.solve.run import Run
from fgpdsl.solve.start import start
from fgpdsl.solvers.session import Session

Progress = Callable[[str], None]


@dataclass(frozen=True, eq=False)
class Instance:
    model: BoundModel
    _levels: dict[object, Levels] = field(default_factory=dict)
    _ranges: dict[bool, Ranges] = field(default_factory=dict)

    def under(self, options: Options, session: Session, progress: Progress) -> Baseline:
        run = start(self.model, options, session, progress)
        goals, leading = run.model.problem.goals, run.method.name == "stackelberg"
        # Only Werners' row, written limits and priorities make the payoff table depend on the method.
        same_for_all = (
            goals.objective.all() and np.isnan(goals.sides.limit).all() and not run.model.with_ideal
        )
        key = leading if same_for_all and not RULES[run.method.name].priorities else str(run.method)
        if (levels := self._levels.get(key)) is None:
            levels = levels_of(_afresh(run, lambda text: progress("Finding each objective's best and worst")))
            if run.interruptions:
                raise KeyboardInterrupt
            if levels.settled:
                self._levels[key] = levels
        late = frozenset(
            numbered(levels.goals).keys() - numbered(goals).keys() if run.model.with_ideal else ()
        )
        aims = Aims(
            levels.goals, run.method.name, not leading and "reference" in methods_for(self.model), late
        )
        return Baseline(self, run, levels, aims)

    def ranges(self, run: Run, aims: Aims) -> Ranges:
        """They take their own time, after the plan is found. Ctrl-C leaves them for the next move."""
        key = run.method.name == "stackelberg"
        if (found := self._ranges.get(key)) is None or len(found.best) != len(aims.goals):
            found = ranges_of(_afresh(run, run.progress), aims)
            if not run.interruptions:
                self._ranges[key] = found
        return found


@dataclass(frozen=True, eq=False)
class Baseline:
    """An instance under a method, before any goal is steered."""

    instance: Instance
    run: Run
    levels: Levels
    aims: Aims

    def aims_with(self, settings: Settings) -> Aims:
        """Refuses settings that cannot apply."""
        check_settings(settings, self.aims, self.instance.model.problem.goals)
        return replace(self.aims, goals=with_settings(self.aims.goals, settings))

    def run_with(self, settings: Settings) -> Run:
        base, levels = self.run, self.levels
        model = steered(self.instance.model, levels.beneath(settings), base.model.reading)
        if levels.written and not levels.goals.sides.held.any():  # `levels range` has had its effect.
            model = replace(model, method=replace(model.method, range_levels=False))
        run = start(model, base.options, base.session, base.progress)
        run.doubts.extend(levels.doubts)
        run.warnings.extend(levels.warnings)
        return replace(run, interruptions=base.interruptions)


def _afresh(run: Run, progress: Progress) -> Run:
    return replace(run, warnings=[], doubts=[], progress=progress)
