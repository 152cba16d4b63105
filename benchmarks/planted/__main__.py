"""Solve seeded models that are built around a feasible point, and look for a claim that is false."""

from __future__ import annotations

import argparse
import multiprocessing
import random
import re
import signal
import statistics
import sys
import textwrap
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import cache, partial

from .changes import CHANGES
from .features import SHARES, Features, Pair, every_pair, pairs_in
from .invariance import compared
from .judge import Verdict, judged
from .kinds import KINDS, planted
from .model import Planted
from .shrinking import shrunk

_GRACE = 3
"""The seconds by which a run may pass its limit before it is listed as late."""
_LISTED = 10
"""The most unmet pairs, and the most causes of each outcome, that the summary names."""


@dataclass(frozen=True)
class _Trial:
    seed: int
    kind: str
    features: Features
    verdict: Verdict
    engine: str
    """The one that the result names."""
    seconds: float
    """With the judge's own solves."""


class _Overrun(BaseException):
    """Not an `Exception`, so that nothing on the way handles it."""


def _ring(*_: object) -> None:
    raise _Overrun


@cache
def _warm_up() -> None:
    """Loads the compiler and starts its worker, which would take most of the first seed's time limit."""
    judged(planted(0, "steep"), "auto")


def _judged(options: argparse.Namespace, model: Planted, seed: int) -> Verdict:
    _warm_up()
    seconds = (options.time_limit + _GRACE) * 6
    signal.signal(signal.SIGALRM, _ring)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        if options.changed:
            return compared(model, CHANGES[seed % len(CHANGES)], seed, options.solver, options.time_limit)
        return judged(model, options.solver, options.time_limit, options.prices)
    except _Overrun:
        return Verdict("unproven", "overrun", "it was stopped, long past its time limit", seconds)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def _trial(options: argparse.Namespace, seed: int) -> _Trial:
    model = planted(seed, options.kind)
    features = {**model.features, "engine": options.solver} if options.solver else model.features
    began, verdict = time.perf_counter(), _judged(options, model, seed)
    engine = (verdict.result and verdict.result.engine) or ""
    return _Trial(
        seed, model.kind, features, replace(verdict, result=None), engine, time.perf_counter() - began
    )


def _cause(verdict: Verdict) -> str:
    """The reason and its message, without what is particular to one model."""
    message = re.sub(
        r"'[^']*'(?!s )|\B-?\d[\d.e+-]*|\b\d[\d.e+-]*", "_", verdict.detail.rpartition("proven best: ")[2]
    )
    return verdict.reason if verdict.outcome == "false" else f"{verdict.reason}: {message[:100]}"


def _show(options: argparse.Namespace) -> bool:
    model = planted(options.show, options.kind)
    verdict = _judged(options, model, options.show)
    if options.shrink and verdict.outcome != "proven":
        model = shrunk(model, lambda each: _cause(_judged(options, each, options.show)) == _cause(verdict))
        verdict = _judged(options, model, options.show)
    if options.changed:
        change = CHANGES[options.show % len(CHANGES)]
        print(f"{model.text()}\n# {change.__name__}:")
        model = change(model, random.Random(options.show))
    print(f"# {', '.join([model.kind, *model.features.values()])}")
    print(f"# planted at {model.written(model.point)}\n{model.text()}")
    print(f"# {verdict.outcome} {verdict.reason} {verdict.detail}")
    print(textwrap.indent(str(verdict.result or ""), "# "))
    return verdict.outcome in ("false", "crash")


def _summary(trials: list[_Trial], pairs: set[Pair]) -> None:
    for outcome in ("proven", "false", "crash", "unanswered", "unproven"):
        causes = Counter(_cause(trial.verdict) for trial in trials if trial.verdict.outcome == outcome)
        print(f"{outcome}: {causes.total()} ({causes.total() / len(trials):.2%})")
        for cause, count in () if outcome == "proven" else causes.most_common(_LISTED):
            print(f"  {count} {cause}")
    prices = Counter(word for trial in trials for word in trial.verdict.prices)
    print("prices judged:", ", ".join(f"{prices[word]} {word}" for word in ("right", "wrong", "undecided")))
    judged_trials = [trial for trial in trials if trial.verdict.outcome in ("proven", "false")]
    engines = Counter(trial.engine for trial in judged_trials if trial.features["engine"] == "auto")
    print("auto chose:", "; ".join(f"{count} {engine}" for engine, count in engines.most_common()))
    undrawn = pairs.difference(*(pairs_in(trial.features) for trial in trials))
    unmet = pairs.difference(*(pairs_in(trial.features) for trial in judged_trials))
    print(
        f"pairs of features: {len(pairs)}, of which {len(pairs) - len(undrawn)} were drawn"
        f" and {len(pairs) - len(unmet)} met in a judged answer"
    )
    for pair in sorted(unmet)[:_LISTED]:
        print("  not met:", " with ".join(f"{name} {value}" for name, value in pair))
    times = [trial.seconds for trial in trials]
    median, mean = statistics.median(times), statistics.mean(times)
    print(f"seconds for a seed: median {median:.2f}, mean {mean:.2f}, most {max(times):.1f}")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.planted", description=__doc__)
    parser.add_argument("--count", type=int, default=500)
    parser.add_argument("--first", "--start", type=int, default=0, help="the first seed")
    parser.add_argument(
        "--solver", default="", choices=list(SHARES["engine"]), help="in place of each seed's"
    )
    parser.add_argument("--prices", type=int, default=2, help="the most that are judged for each model")
    parser.add_argument("--time-limit", type=float, default=2, help="seconds for each solve")
    parser.add_argument("--jobs", type=int, default=1, help="how many processes share the seeds")
    parser.add_argument(
        "--kind", default="", choices=[kind.__name__ for kind in KINDS], help="only this kind"
    )
    parser.add_argument(
        "--having", nargs="+", default=[], metavar="VALUE", help="only the seeds that draw all these features"
    )
    parser.add_argument(
        "--changed", action="store_true", help="solve again after a change that cannot matter"
    )
    parser.add_argument("--show", type=int, metavar="SEED", help="print one model and its result")
    parser.add_argument("--shrink", action="store_true", help="with --show, cut the model down to its fault")
    options = parser.parse_args()
    if options.show is not None:
        return _show(options)
    if min(options.count, options.jobs) < 1:
        parser.error("--count and --jobs must be at least 1")
    seeds, trials = range(options.first, options.first + options.count), []
    if options.having:
        seeds = [
            seed
            for seed in seeds
            if set(options.having) <= set(planted(seed, options.kind).features.values())
        ]
        if not seeds:
            parser.error("none of these seeds draws all of --having: see SHARES in features.py")
    with ProcessPoolExecutor(options.jobs, multiprocessing.get_context("fork")) as pool:
        for trial in (pool.map if options.jobs > 1 else map)(partial(_trial, options), seeds):
            trials.append(trial)
            head, verdict = (
                f"seed {trial.seed} ({', '.join([trial.kind, *trial.features.values()])})",
                trial.verdict,
            )
            if verdict.outcome != "proven":
                print(f"{head}: {verdict.outcome}, {verdict.reason}: {verdict.detail}", flush=True)
            if verdict.seconds > options.time_limit + _GRACE:
                print(f"{head}: late, {verdict.seconds:.1f} s", flush=True)
    _summary(trials, every_pair(options.solver))
    return any(trial.verdict.outcome in ("false", "crash") for trial in trials)


if __name__ == "__main__":
    sys.exit(main())
