"""Times a 200-scenario sweep of the paper's example against 200 separate `solve` commands."""

from __future__ import annotations

import argparse
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

MODEL = """\
param resources = 5
param aim = 20
var x1 >= 1
var x2 >= 2
constraint budget: x1 + x2 <= resources
goal Z1: x1^2 + x2^2 + 2*x1 + 1 >~ aim limit 15
goal Z2: x1^2 + x2^2 - 1        >~ 16 limit 14
"""
GRID = ["--vary", "resources=4.6:5.5:0.1", "--vary", "aim=18:27.5:0.5"]
SCENARIOS, TARGET = 200, 20


def timed(folder: str, *arguments: str) -> tuple[float, Any]:
    command = [sys.executable, "-m", "fgpdsl", *arguments, "--json"]
    began = time.perf_counter()
    done = subprocess.run(command, cwd=folder, capture_output=True, check=True)
    return time.perf_counter() - began, json.loads(done.stdout)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", type=int, default=SCENARIOS, help="time only this many separate commands")
    parser.add_argument("--rounds", type=int, default=3, help="sweeps to time, between the separate commands")
    parser.add_argument("--jobs", help="passed to the sweep")
    flags = parser.parse_args()
    if not 1 <= flags.rounds <= flags.sample <= SCENARIOS:
        parser.error(f"1 <= rounds <= sample <= {SCENARIOS} must hold")
    chosen = random.Random(0).sample(range(SCENARIOS), flags.sample)
    sweeps, singles = [], []
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "paper.fgp").write_text(MODEL)
        for turn in range(flags.rounds):
            seconds, study = timed(
                folder, "sweep", "paper.fgp", *GRID, *["--jobs", flags.jobs] * bool(flags.jobs)
            )
            sweeps.append(seconds)
            assert [run["status"] for run in study["runs"]] == ["optimal"] * SCENARIOS
            for k in chosen[turn :: flags.rounds]:
                run = study["runs"][k]
                settings = [f"--set={name}={value}" for name, value in run["settings"].items()]
                seconds, alone = timed(folder, "solve", "paper.fgp", *settings)
                singles.append(seconds)
                assert (alone["objective"], alone["variables"]) == (run["objective"], run["variables"]), (
                    settings
                )
    together, apart = statistics.median(sweeps), statistics.mean(singles) * SCENARIOS
    scaled = f", scaled up from {flags.sample}" * (flags.sample < SCENARIOS)
    print(f"one sweep: {together:.2f} s (the median of {', '.join(f'{each:.2f}' for each in sweeps)})")
    print(f"{SCENARIOS} commands: {apart:.1f} s{scaled}")
    print(f"ratio: {apart / together:.1f}; the target is {TARGET}" + ", missed" * (apart < TARGET * together))
    if hasattr(os, "getloadavg"):
        print(f"load average: {os.getloadavg()[0]:.1f}")
    return int(apart < TARGET * together)


if __name__ == "__main__":
    sys.exit(main())
