"""Adds slacks, prices and trade-offs to an answer."""

from __future__ import annotations

import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from fgpdsl.explain.prices.claims import WHY, Prices, Reason, prices_at
from fgpdsl.explain.prices.multipliers import OutOfTime
from fgpdsl.explain.prices.slacks import constraint_results, hides_room, rows_in_force
from fgpdsl.explain.prices.tradeoffs import tradeoffs
from fgpdsl.ir.arrays import Flags, Floats, Ints
from fgpdsl.solve.answer import Answer
from fgpdsl.solve.assessment import optional
from fgpdsl.solve.families import families
from fgpdsl.solve.run import Run
from fgpdsl.tolerances import CANCELLATION, POINT_CHECK

_SHARE, _LEAST_SECONDS = 0.15, 2.0
"""The solves for prices get this share of the run's time, or this long. Less leaves more large runs without."""
_RANGE = 1e-4
"""The most of its range by which a variable at a bound may miss it. More prices a bound that does not act."""
_CUT = "the prices were left out, as finding them would have taken too long"


def with_prices(run: Run, answer: Answer) -> Answer:
    point, model = run.trace.point, run.trace.model
    if point is None or model is None:
        return answer
    try:
        return _priced(replace(run, model=model), answer, point)
    except KeyboardInterrupt:
        run.interrupt()
        return answer


def _priced(run: Run, answer: Answer, point: Floats) -> Answer:
    force, x = rows_in_force(run.model, point), point[: run.model.variable_count]
    lower, upper = force.columns.lower[: len(x)], force.columns.upper[: len(x)]
    at_bound = _at_bound(x, lower, upper)
    bounds, height = np.flatnonzero(at_bound), len(force.rows)
    prices = Prices.none(height + len(bounds), Reason.NO_AIM if answer.objective is None else Reason.STOPPED)
    warnings, pairs = answer.warnings, {}
    wanted = height or len(bounds) or len(answer.goals) > 1
    if answer.objective is not None and hides_room(force, point):
        prices = Prices.none(height + len(bounds), Reason.OFFSET)
    elif wanted and answer.objective is not None and run.seconds_left > 0:
        now = time.monotonic()
        deadline = now + min(max(_SHARE * (now - run.began), _LEAST_SECONDS), run.seconds_left)
        try:
            with np.errstate(all="ignore"):
                prices, stage, found = prices_at(
                    run, force, bounds, answer.levels or [answer.objective], deadline
                )
                with suppress(OutOfTime):
                    pairs = tradeoffs(run, stage, found, deadline)
        except OutOfTime:
            warnings = [*warnings, _CUT]
        except KeyboardInterrupt:
            run.interrupt()
        except Exception as error:  # Whatever it is, the answer stands without them.
            warnings = [*warnings, f"the prices could not be found: {str(error) or type(error).__name__}"]
            prices = Prices.none(height + len(bounds), Reason.FAILED)
    rates, turned = prices.rates, prices.turned
    constraints, speakers, senses, amounts = constraint_results(force, point, rates[:height], turned[:height])
    names = list(compress(answer.variables, at_bound.tolist()))
    sides = np.where(lower == upper, b"=", np.where(x - lower < upper - x, b"-", b"+"))[bounds]
    sides[turned[height:]] = b"-"
    return replace(
        answer,
        constraints=constraints,
        bound_prices=dict(zip(names, optional(rates[height:]), strict=True)),
        tradeoffs=pairs,
        unpriced=_unpriced(constraints, prices.reasons[speakers], names, prices.reasons[height:]),
        warnings=warnings,
        _families={**answer._families, "constraints": families(force.names)},
        _senses={"constraints": senses, "bound_prices": sides.tobytes().decode()},
        _amounts=amounts,
        _one_sided=prices.one_sided,
    )


def _at_bound(x: Floats, lower: Floats, upper: Floats) -> Flags:
    near = np.minimum(
        POINT_CHECK * np.maximum(np.abs(x), 1), np.where(lower < upper, _RANGE * (upper - lower), np.inf)
    )
    return np.asarray(np.minimum(np.abs(x - lower), np.abs(upper - x)) <= near + CANCELLATION * np.abs(x))


def _unpriced(
    rows: Iterable[str], row_reasons: Ints, bounds: Iterable[str], bound_reasons: Ints
) -> dict[str, dict[str, Any]]:
    return {
        reason.name.lower(): {
            "why": WHY[reason],
            "constraints": list(compress(rows, (row_reasons == reason).tolist())),
            "bounds": list(compress(bounds, (bound_reasons == reason).tolist())),
        }
        for reason in Reason
        if reason in row_reasons or reason in bound_reasons
    }
