"""`pareto`, from start to study."""

from __future__ import annotations

import time
from contextlib import ExitStack
from dataclasses import replace
from numbers import Integral

import numpy as np

from fgpdsl.errors import Infeasible, SolverError, UsageError, listing
from fgpdsl.explain.answer import explained
from fgpdsl.solve.answer import Answer
from fgpdsl.solve.ideal import with_ideal
from fgpdsl.solve.inputs import inputs_of
from fgpdsl.solve.refutation.witness import REFUTED
from fgpdsl.solve.run import Run
from fgpdsl.solve.stages import NoPoint
from fgpdsl.studies.findings import Findings, ran_out_of_time
from fgpdsl.studies.pareto.boxes import Boxes
from fgpdsl.studies.pareto.points import point_result, with_levels_of
from fgpdsl.studies.pareto.probes import Probe
from fgpdsl.studies.pareto.sampling import sample
from fgpdsl.studies.pareto.search import Search
from fgpdsl.studies.pareto.space import axes_of, space_of

DEFAULT_POINTS = 25
_COMPROMISE_SHARE = 1 / 3
"""Of a time limit."""

_INFEASIBLE = "the model is infeasible"


def front(run: Run, points: int | None, jobs: int | None, scheduler: str | None) -> Findings:
    if points is not None and not (isinstance(points, Integral) and points >= 2):
        raise UsageError(f"points must be a whole number, at least 2, not {points!r}")
    study = _front(run, points, jobs, scheduler)
    inputs = inputs_of(run.model.made_from, run.options, points=points)
    results = [replace(result, inputs=inputs) for result in study]
    compromise = study.compromise and replace(study.compromise, inputs=inputs)
    return replace(study, results=results, compromise=compromise, inputs=inputs)


def _front(run: Run, points: int | None, jobs: int | None, scheduler: str | None) -> Findings:
    try:
        run = with_ideal(run)
    except (Infeasible, NoPoint, SolverError):
        return _without_points(run, {}, explained(run, prices=False), [])
    goals = run.model.problem.goals
    axes, names = axes_of(goals), goals.names.spell()
    rising = goals.sides.direction[goals.first_side] > 0
    objectives = {names[axis]: "maximize" if rising[axis] else "minimize" for axis in axes}
    compromise, late = _compromise(run)
    try:
        space = space_of(run, axes)
    except Infeasible:
        return _without_points(run, objectives, compromise, [_INFEASIBLE])
    except SolverError as error:
        return _without_points(run, objectives, compromise, [error.message])
    except NoPoint as stop:
        return _without_points(run, objectives, compromise, [stop.outcome.reason])

    with ExitStack() as stack:
        search = Search(run, space, stack, jobs, scheduler)
        boxes = Boxes(search)
        try:
            _trace(search, boxes, points)
        except KeyboardInterrupt:
            search.doubts.append(run.interrupt())
    doubts = list(dict.fromkeys(filter(None, [*run.doubts, *search.doubts])))
    if not search.found:
        return _without_points(run, objectives, compromise, doubts)

    goals, results = with_levels_of(goals, compromise), []
    for index in np.lexsort(search.costs.T[::-1]):
        found = search.found[index]
        assert found.written is not None and found.costs is not None
        efficient = boxes.sound and (found.efficient or boxes.proves(found.costs))
        if result := point_result(run, goals, found.written, space.exact, efficient):
            results.append(result)
    if len(results) < len(search.found):
        doubts.append("points at which the follower could do better are left out")
    warnings = [*run.warnings, *(f"the front is not complete: {doubt}" for doubt in doubts)]
    if unproven := sum(result.status == "feasible" for result in results):
        warnings.append(f"not proven to be on the front: {unproven:,} of the {len(results):,} points")
    if not compromise.variables:
        warnings.append(f"there is no compromise: the status of 'solve' is {compromise.status}")
    elif late:
        warnings.append(
            "the compromise ran out of time, so it and the points' memberships may change with more"
        )
    return Findings(
        "pareto",
        results,
        objectives=objectives,
        compromise=compromise,
        complete=not (search.doubts or doubts or unproven or late),
        sampled=not space.whole or bool(len(boxes.open) or search.doubts),
        warnings=warnings,
        interrupted=bool(run.interruptions),
    )


def _compromise(run: Run) -> tuple[Answer, bool]:
    """The answer of `solve`, and whether it ran out of its share of the time."""
    deadline = run.session.deadline
    if deadline is not None:
        run.session.deadline = time.monotonic() + run.seconds_left * _COMPROMISE_SHARE
    result = explained(replace(run, warnings=list(run.warnings), doubts=list(run.doubts)), prices=False)
    late = ran_out_of_time(result, run.session.deadline)
    if not run.interruptions:
        run.session.deadline = deadline
    return result, late


def _trace(search: Search, boxes: Boxes, points: int | None) -> None:
    space = search.space
    probes = [Probe(axis, np.full(len(space), np.inf)) for axis in range(len(space))]
    ends = search.ask(probes)
    if search.narrow(ends):
        search.ask(probes)
    statuses = {end.status for end in ends}
    if statuses & {"unbounded", "dominated", "infeasible"}:
        endless = [
            f"'{name}'" for name, end in zip(space.names, ends, strict=True) if end.status == "unbounded"
        ]
        form = "model" if space.exact else f"{space.approximation.kind} form"
        search.doubts.append(
            f"the {form} is infeasible"
            if "infeasible" in statuses
            else f"the {form} is unbounded in {listing(endless, 'and') or 'an objective'}"
        )
        return
    if not search.found:
        return
    if points or not space.whole:
        sample(search, points or DEFAULT_POINTS)
    if space.whole and len(search.found) < (points or np.inf):
        proven = [axis for axis, end in enumerate(ends) if end.status == "optimal"]
        boxes.learn([probes[axis] for axis in proven], [ends[axis] for axis in proven])
        for costs in search.costs:
            boxes.split(costs)
        boxes.explore(points or np.inf)
        if search.doubts and not points:  # Boxes were given up. A sample at least shows the shape.
            sample(search, DEFAULT_POINTS)


def _without_points(run: Run, objectives: dict[str, str], compromise: Answer, reasons: list[str]) -> Findings:
    if compromise.variables:
        reasons = [REFUTED if reason == _INFEASIBLE else reason for reason in reasons]
    reasons = list(filter(None, reasons)) or [f"the status of 'solve' is {compromise.status}"]
    return Findings(
        "pareto",
        [],
        objectives=objectives,
        compromise=compromise,
        complete=False,
        warnings=[*run.warnings, *(f"no point of the front was found: {reason}" for reason in reasons)],
        interrupted=bool(run.interruptions),
    )
