"""One model under several approximations, methods or rules for fuzzy numbers."""

from __future__ import annotations

import itertools
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fgpdsl.calculus.expressions import values
from fgpdsl.errors import ModelError
from fgpdsl.explain.answer import explained
from fgpdsl.ir.goals import Goals
from fgpdsl.ir.model import BoundModel, Method
from fgpdsl.options import Options
from fgpdsl.passes.methods import RULES
from fgpdsl.passes.pipeline import AIM
from fgpdsl.solve.answer import Answer
from fgpdsl.solve.fuzzy_rules import follows_the_rule
from fgpdsl.solve.inputs import inputs_of
from fgpdsl.solve.run import Run
from fgpdsl.solve.start import start
from fgpdsl.studies.finding.comparison import run_names
from fgpdsl.studies.findings import Findings, ran_out_of_time
from fgpdsl.studies.levels import Levels, levels_of

_APPROXIMATIONS = ("piecewise", "taylor", "adaptive")
_METHODS = (
    *("minsum", "preemptive", "maxmin", "additive", "blend(0.5)"),
    *("chebyshev", "extended(0.5)", "weighted_maxmin", "reference"),
)
_RULES = ("possibility(0.5)", "expected", "jimenez(0.8)", "necessity(0.5)", "necessity(0.9)")
"""From hopeful to cautious."""


def compare(
    run: Run, approximations: Sequence[str], methods: Sequence[str], rules: Sequence[str] = ()
) -> Findings:
    """Every combination of the lists. Unless one has several entries, the first that is empty stands for all.

    For a model with fuzzy numbers, the rules come first in that, unless an approximation is named.
    With no list at all, a linear model with several goals is solved by each method that can take it.
    """
    model = run.model.as_bound or run.model
    goals = model.problem.goals
    if max(len(approximations), len(methods), len(rules)) < 2:
        if not approximations and not rules and follows_the_rule(model):
            rules = (str(model.reading),) * (str(model.reading) not in _RULES) + _RULES
        elif not (approximations or methods or model.nonlinear or goals.lone or goals.aimless):
            methods = _fitting_methods(model, run.method)
        elif not approximations:
            approximations = _APPROXIMATIONS
        elif not methods:
            methods = ("stackelberg",) * bool(model.followers) + _METHODS
    kinds = approximations or [run.approximation.kind or "adaptive"]
    combinations = itertools.product(kinds, methods or [""], rules or [""])
    plans = [_options(run.options, *each) for each in combinations]
    inputs, deadline = inputs_of(model.made_from, run.options), run.session.deadline
    study = Findings("compare", [], warnings=list(model.warnings), inputs=inputs, _senses=_senses(goals))
    if goals.aimless:
        study.warnings.append(
            "the model has no goal or objective, so each run only looks for a feasible point"
        )
    if rules[1:] and model.reading and not follows_the_rule(model):
        study.warnings.append(
            "every statement with a fuzzy number has its own 'with', so the rules change nothing"
        )
    late = False
    for done, options in enumerate(plans):
        began, run.session.largest = time.monotonic(), (0, 0)
        if deadline is not None:  # No one run may take all the time.
            run.session.deadline = began + (deadline - began) * 2 / (len(plans) - done + 1)
        run.progress(f"Comparing {done + 1} of {len(plans)}")
        try:
            result, own = _solved(model, run, options)
            levels, interrupted = _levels(own, result), bool(own.interruptions)
        except KeyboardInterrupt:
            interrupted = True
        else:
            late |= ran_out_of_time(result, run.session.deadline)
            settings = {"approximate": options.approximate, "method": options.method or str(run.method)}
            if options.fuzzy or model.reading:
                settings["fuzzy"] = options.fuzzy or str(model.reading)
            rows, columns = run.session.largest
            sizes = {"rows": rows or None, "columns": columns or None}
            error = max(levels.errors) if levels and levels.errors else _error(result)
            study.results.append(result)
            study._levels.append(levels)
            study.settings.append(settings)
            study.measures.append({"error": error, **sizes, "seconds": time.monotonic() - began})
        if interrupted:
            break
    study.warnings.extend(_run_warnings(study, model.warnings))
    unproven = any(each.status in ("feasible", "no_solution") for each in study)
    return replace(study, complete=not (interrupted or unproven or late), interrupted=interrupted)


def _fitting_methods(model: BoundModel, own: Method) -> list[str]:
    """The model's own comes first."""
    goals, methods = model.problem.goals, [str(own)]
    for method in ("stackelberg",) * bool(model.followers and model.leader) + _METHODS:
        name = method.partition("(")[0]
        takes_crisp = RULES[name].takes_crisp or not goals.crisp.any()
        if name != own.name and takes_crisp and (not RULES[name].wishes or goals.open_ended.all()):
            methods.append(method)
    return methods


def _senses(goals: Goals) -> dict[str, int]:
    first = goals.first_side
    senses = np.sign(goals.sides.direction[first]) * goals.open_ended[first]
    return dict(zip(goals.names.spell(), senses.astype(int).tolist(), strict=True))


def _run_warnings(study: Findings, said: Sequence[str]) -> list[str]:
    """Each text once, after the runs that have it unless all do."""
    runs: dict[str, list[int]] = {}
    for k, result in enumerate(study):
        for text in dict.fromkeys(text for text in result.warnings if text not in said):
            runs.setdefault(text, []).append(k)
    names, lines = run_names(study.settings), []
    for text, own in runs.items():
        if len(own) == 1:
            lines.append(f"{', '.join(map(str, study.settings[own[0]].values()))}: {text}")
        else:
            lines.append(text if len(own) == len(study) else f"{'; '.join(names[k] for k in own)}: {text}")
    return lines


def _options(options: Options, kind: str, method: str, rule: str) -> Options:
    if kind != "piecewise":
        options = replace(options, segments=None, error=None, encoding=None)
    return replace(options, approximate=kind, method=method or None, fuzzy=rule or None)


def _solved(model: BoundModel, run: Run, options: Options) -> tuple[Answer, Run]:
    """The answer and its run. That one form, method or rule cannot take the model is a finding, not the end."""
    try:
        own = start(model, options, run.session, run.progress)
        return explained(own, prices=False), replace(own, model=own.trace.model or own.model)
    except ModelError as error:
        reason = error._locate(model.source)._sentence()
        return Answer("no_solution", warnings=[reason], inputs=inputs_of(model.made_from, options)), run


def _error(result: Answer) -> float | None:
    """By how much the form that was solved misjudges the objective at its own answer."""
    if result.objective is None or result.lowered_objective is None:
        return None
    return abs(result.objective - result.lowered_objective) if result.status == "approximate" else None


def _levels(run: Run, result: Answer) -> Levels | None:
    """The last stage holds every earlier level, so its point has the form's own value of each."""
    levels, trace = levels_of(result, run.model.problem.goals), run.trace
    if not levels or len(levels.priorities) < 2 or result.status != "approximate":
        return levels
    assert trace.prepared and trace.outcome and trace.outcome.point is not None
    aimed = run.through(AIM, trace.prepared)
    lowered = [values(each.value, trace.outcome.point)[0] for each in (aimed.objective, *aimed.later) if each]
    return replace(levels, errors=np.abs(np.subtract(levels.shortfalls, lowered)).tolist())
