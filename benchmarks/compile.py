"""Time `fgpdsl compile --emit lp` beside linopy writing the same model from the same CSV files.

Each figure is for a whole process, from its start to the finished file. Needs the `bench` extra.
"""

from __future__ import annotations

import argparse
import statistics
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from measure import Measurement, measure

HERE = Path(__file__).resolve().parent
GENERATOR = HERE.parent.parent / "shared" / "workloads" / "generate.py"
FGPDSL = Path(sysconfig.get_path("scripts"), "fgpdsl")
SEGMENTS = "8"
WARM_UP_ITEMS = 10


def compare(generator: Path, items: int, seed: int) -> tuple[Measurement, Measurement]:
    """Our measurement and linopy's, on one `mixed` workload."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run([sys.executable, generator, "mixed", str(items), folder, str(seed)], check=True)
        flags = ["--emit", "lp", "--segments", SEGMENTS, "--encoding", "lambda"]
        ours = measure([FGPDSL, "compile", folder / "model.fgp", *flags, "-o", folder / "fgpdsl.lp"])
        (folder / "fgpdsl.lp").unlink()
        peer = measure([sys.executable, HERE / "compile_linopy.py", folder, SEGMENTS, folder / "linopy.lp"])
    return ours, peer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--generator", type=Path, default=GENERATOR, help="the workloads' generate.py")
    parser.add_argument("--items", type=int, default=100_000)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    options = parser.parse_args()
    if not options.generator.is_file():
        parser.error(f"there is no workload generator at {options.generator}; give its path with --generator")

    compare(options.generator, WARM_UP_ITEMS, 0)
    print(f"mixed, {options.items:,} items, {SEGMENTS} segments")
    print("seed  fgpdsl s  linopy s  ratio  fgpdsl MB  linopy MB  ratio")
    times, memories = [], []
    for seed in options.seeds:
        ours, peer = compare(options.generator, options.items, seed)
        times.append(ours.seconds / peer.seconds)
        memories.append(ours.megabytes / peer.megabytes)
        print(
            f"{seed:4}  {ours.seconds:8.2f}  {peer.seconds:8.2f}  {times[-1]:5.2f}"
            f"  {ours.megabytes:9.0f}  {peer.megabytes:9.0f}  {memories[-1]:5.2f}",
            flush=True,
        )
    print(f"median ratio: time {statistics.median(times):.2f}, memory {statistics.median(memories):.2f}")


if __name__ == "__main__":
    main()
