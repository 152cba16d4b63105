"""What `check` says about a model."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from fgpdsl.calculus.curves import curves_of
from fgpdsl.calculus.shape import curvature
from fgpdsl.emit.ir import BENDS
from fgpdsl.errors import ModelError, Source, counted, listing, printable
from fgpdsl.ir.problem import Problem
from fgpdsl.passes.pipeline import PREPARE
from fgpdsl.report.text import figure, table
from fgpdsl.solve.compilation import Compilation, compiled, first_engine, form
from fgpdsl.solve.run import Run

_MOST_ROWS = 20


def summary(run: Run) -> dict[str, Any]:
    """The object that `check --json` prints. A model that only `solve` can take is valid, with a warning."""
    compilation: Compilation | None = None
    if run.approximation.kind == "adaptive":
        written = run.through(PREPARE, run.model.problem)
        prepared = written if written.separable else run.separated(written)
        engine = first_engine(run, written)
        run = replace(run, approximation=replace(run.approximation, kind="piecewise"))
        try:
            compilation = compiled(run, solving=False)
        except ModelError as error:
            run.warnings.append(f"'solve' may take this model, but 'compile' cannot: {error.message}")
    else:
        compilation = compiled(run, solving=False)
        prepared = compilation.prepared
        engine = first_engine(run, prepared)
    columns, curves = prepared.columns, curves_of(prepared.goals.value)
    bends = curvature(curves, columns.lower[curves.column], columns.upper[curves.column])
    goal = prepared.goals.row_goals
    counts = {
        word: np.bincount(goal[curves.row[bends == b]], minlength=len(prepared.goals))
        for b, word in BENDS.items()
    }
    value, defined = prepared.goals.value, np.zeros(len(columns), bool)
    for definition in prepared.definitions:
        defined[definition.columns] = True
    counts["rewritten"] = np.bincount(goal[value.row[defined[value.column]]], minlength=len(prepared.goals))
    errors = compilation.errors if compilation else np.full(len(prepared.goals), np.nan)
    goals = {
        name: {"terms": {word: int(count[g]) for word, count in counts.items() if count[g]}}
        | ({"error": float(errors[g])} if np.isfinite(errors[g]) else {})
        for g, name in enumerate(prepared.goals.names.spell())
        if not prepared.goals.aimless
    }
    return {
        "format": 1,
        "variables": run.model.variable_count,
        "constraints": len(run.model.problem.rows[0]) + _logic_count(run.model.problem),
        "goals": goals,
        "followers": [name for each in run.model.problem.followers for name in each.names.spell()],
        "rewrites": _rewrites(prepared, run.model.source),
        **(
            _compiled_form(run, compilation)
            if compilation
            else dict.fromkeys(("form", "grids", "rows", "columns", "integers"))
        ),
        "engine": engine[0],
        "engine_reason": engine[1],
        "warnings": run.warnings,
    }


def _logic_count(written: Problem) -> int:
    """An `or 0` is part of its variable."""
    logic = written.logic
    return int((~logic.choices.declared[logic.roots]).sum()) if logic else 0


def _rewrites(prepared: Problem, source: Source) -> list[dict[str, Any]]:
    found: dict[int, list[str]] = {}
    for rewrite in prepared.rewrites:
        for where in np.unique(rewrite.where).tolist():
            found.setdefault(where, []).append(rewrite.how)
    return [
        {
            **({"file": source.part(where).name} if source.part(where).role != "model" else {}),
            "line": source.position(where)[0],
            "term": source.quote(where),
            "how": "; ".join(dict.fromkeys(found[where])),
        }
        for where in sorted(found)
    ]


def _compiled_form(run: Run, compilation: Compilation) -> dict[str, Any]:
    prepared, program, gridded = compilation.prepared, compilation.program, {}
    if grids := prepared.grids:
        ends = grids.points[grids.starts[:-1]].tolist(), grids.points[grids.starts[1:] - 1].tolist()
        for name, low, high, count in zip(
            prepared.columns.names.spell(grids.columns), *ends, grids.counts, strict=True
        ):
            gridded[name] = {"lower": low, "upper": high, "segments": int(count) - 1}
    sizes = {
        "rows": len(program.row_lower),
        "columns": len(program.cost),
        "integers": int(program.integer.sum()),
    }
    return {"form": form(run, prepared), "grids": gridded, **sizes}


def summary_text(name: str, facts: dict[str, Any]) -> str:
    goals, grids, rewrites = (
        list(facts["goals"].items()),
        list((facts["grids"] or {}).items()),
        facts["rewrites"],
    )
    sizes = [counted(facts["variables"], "variable"), counted(facts["constraints"], "constraint")]
    lines = [f"{printable(name)} is valid: {listing([*sizes, counted(len(goals), 'goal')], 'and')}"]
    lines.append(f"Engine: {facts['engine']}, as {facts['engine_reason']}")
    if facts["followers"]:
        lines.append(
            printable(
                f"Replaced by optimality conditions: the follower's {listing(facts['followers'], 'and')}"
            )
        )
    if rewrites:
        lines += ["", "Rewritten, as they are not separable:"]
        for each in rewrites[:_MOST_ROWS]:
            file = f" of {printable(each['file'])}" if "file" in each else ""
            lines.append(f"  line {each['line']}{file}, {each['term']}: {each['how']}")
        lines += [*_rest(len(rewrites)), ""]
    if facts["form"]:
        size = f"{counted(facts['rows'], 'row')} and {counted(facts['columns'], 'column')}"
        lines += [f"Form: {facts['form']}", f"Compiles to {size}, {facts['integers']:,} of them integer"]
    if grids or any(goal["terms"] for _, goal in goals):
        rows = [
            [
                name,
                ", ".join(f"{n:,} {word}" for word, n in g["terms"].items()) or "none",
                figure(g.get("error"), 3),
            ]
            for name, g in goals[:_MOST_ROWS]
        ]
        lines += ["", *table(["Goal", "Nonlinear terms", "Worst error"], rows, 2), *_rest(len(goals))]
    if grids:
        rows = [
            [name, figure(g["lower"]), figure(g["upper"]), str(g["segments"])]
            for name, g in grids[:_MOST_ROWS]
        ]
        lines += ["", *table(["Variable", "Lower", "Upper", "Segments"], rows), *_rest(len(grids))]
    return "\n".join(lines)


def _rest(count: int) -> list[str]:
    return [f"... and {count - _MOST_ROWS:,} more"] if count > _MOST_ROWS else []
