"""What `check` says about a model."""

from __future__ import annotations

from typing import Any

import numpy as np

from fgpdsl.calculus.curves import curves_of
from fgpdsl.calculus.shape import curvature, shape_of
from fgpdsl.emit.ir import BENDS
from fgpdsl.errors import counted, listing, printable
from fgpdsl.report.terminal import figure, table
from fgpdsl.solve.compilation import Compilation, form
from fgpdsl.solve.run import Run

_MOST_ROWS = 20


def summary(run: Run, compilation: Compilation) -> dict[str, Any]:
    """The object that `check --json` prints."""
    model, prepared, program = run.model, compilation.prepared, compilation.program
    columns, grids = prepared.columns, prepared.grids
    curves = curves_of(prepared.goals.value)
    bends = curvature(shape_of(curves, columns.lower[curves.column], columns.upper[curves.column]))
    counts = {
        word: np.bincount(curves.row[bends == b], minlength=len(prepared.goals)) for b, word in BENDS.items()
    }
    goals = {
        name: {"terms": {word: int(count[g]) for word, count in counts.items() if count[g]}}
        | ({"error": float(compilation.errors[g])} if np.isfinite(compilation.errors[g]) else {})
        for g, name in enumerate(prepared.goals.names.spell())
    }
    gridded = {}
    if grids:
        ends = grids.points[grids.starts[:-1]].tolist(), grids.points[grids.starts[1:] - 1].tolist()
        for name, low, high, count in zip(
            columns.names.spell(grids.columns), *ends, grids.counts, strict=True
        ):
            gridded[name] = {"lower": low, "upper": high, "segments": int(count) - 1}
    return {
        "format": 1,
        "variables": model.variable_count,
        "constraints": len(model.problem.rows[0]),
        "goals": goals,
        "form": form(run, prepared),
        "grids": gridded,
        "rows": len(program.row_lower),
        "columns": len(program.cost),
        "integers": int(program.integer.sum()),
        "warnings": run.warnings,
    }


def summary_text(name: str, facts: dict[str, Any]) -> str:
    goals, grids = list(facts["goals"].items()), list(facts["grids"].items())
    sizes = [counted(facts["variables"], "variable"), counted(facts["constraints"], "constraint")]
    lines = [
        f"{printable(name)} is valid: {listing([*sizes, counted(len(goals), 'goal')], 'and')}",
        f"Form: {facts['form']}",
        f"Compiles to {counted(facts['rows'], 'row')} and {counted(facts['columns'], 'column')}, "
        f"{facts['integers']:,} of them integer",
    ]
    if grids:
        rows = [
            [
                name,
                ", ".join(f"{n:,} {word}" for word, n in g["terms"].items()) or "none",
                figure(g.get("error"), 3),
            ]
            for name, g in goals[:_MOST_ROWS]
        ]
        lines += ["", *table(["Goal", "Nonlinear terms", "Worst error"], rows, 2), *_rest(len(goals))]
        rows = [
            [name, figure(g["lower"]), figure(g["upper"]), str(g["segments"])]
            for name, g in grids[:_MOST_ROWS]
        ]
        lines += ["", *table(["Variable", "Lower", "Upper", "Segments"], rows), *_rest(len(grids))]
    return "\n".join(lines)


def _rest(count: int) -> list[str]:
    return [f"... and {count - _MOST_ROWS:,} more"] if count > _MOST_ROWS else []
