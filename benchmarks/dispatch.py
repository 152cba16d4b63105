"""Prove the 40-unit valve-point dispatch, then give SCIP more than twice as long for the nonlinear model.

Times are for whole processes. Needs the `bench` extra. Exits with 1 if we do not prove the optimum, or if the
two answers contradict each other.
"""

from __future__ import annotations

import argparse
import re
import sys
from pathlib import Path

from answers import SHARED, agree, ours, peer

GAP = 1e-6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--cases", type=Path, default=SHARED / "cases", help="the folder of the model and CSV"
    )
    parser.add_argument("--units", type=int, choices=[3, 13, 40], default=40)
    parser.add_argument("--solver", choices=["cbc", "highs"], default="cbc")
    parser.add_argument("--factor", type=float, default=2.5, help="SCIP's time limit over our time")
    options = parser.parse_args()
    model = options.cases / f"global_dispatch_{options.units}.fgp"
    if not model.is_file():
        parser.error(f"there is no {model}; give its folder with --cases")
    if not (demand := re.search(r"constraint balance:.*== *([\d.]+)", model.read_text("utf-8"))):
        parser.error(f"{model} has no constraint 'balance' that gives the demand")

    mine = ours("solve", model, "--json", "--gap", GAP, "--solver", options.solver)
    limit = options.factor * mine.seconds
    scip = peer("dispatch_scip", options.cases / f"units_{options.units}.csv", demand[1], GAP, limit)
    print(f"{options.units} units, gap {GAP:g}. SCIP was given {limit:.1f} s.\n")
    print("| Solver | Seconds | Status | Best point | Bound | Gap |\n" + "| --- " * 6 + "|")
    for name, answer in ((f"fgpdsl with {options.solver}", mine), ("SCIP", scip)):
        best, bound = answer.objective, answer.bound
        values = " | ".join("none" if value is None else f"{value:,.4f}" for value in (best, bound))
        gap = "" if best is None or bound is None else f"{abs(best - bound) / best:.1e}"
        print(f"| {name} | {answer.seconds:.1f} | {answer.status} | {values} | {gap} |")
    if not (agreed := agree(mine, scip, GAP, maximize=False)):
        print("The two answers contradict each other.", file=sys.stderr)
    return not (agreed and mine.finished)


if __name__ == "__main__":
    sys.exit(main())
