"""Other programs' readings of our files. Each solver gives the optimum, or None if there is no point."""

import shutil
import subprocess

import cbcbox
import highspy
import pytest


def read_with_highs(path):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    return solver


def highs(path):
    solver = read_with_highs(path)
    solver.run()
    if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue()


def cbc_solution(path):
    """CBC's log, and the lines of its solution file with every row and column."""
    answer = path.with_suffix(".cbc")
    answer.unlink(missing_ok=True)
    log = _run(cbcbox.cbc_bin_path(), path, "-solve", "-printingOptions", "all", "-solution", answer)
    return log, answer.read_text().splitlines()


def cbc(path):
    log, (verdict, *_) = cbc_solution(path)
    if verdict.startswith("Optimal"):
        return float(verdict.split()[-1])
    assert "infeasible" in (verdict + log).lower()
    return None


def glpsol(path):
    if not shutil.which("glpsol"):
        pytest.skip("glpsol (GLPK) is not installed")
    answer, flags = path.with_suffix(".glpk"), ["--lp"]
    if path.suffix == ".mps":
        before, sense, after = path.read_bytes().partition(b"OBJSENSE\n    MAX\n")
        path = path.with_suffix(".senseless")
        path.write_bytes(before + after)
        flags = ["--max" if sense else "--min", "--freemps"]
    _run("glpsol", *flags, path, "--nopresol", "--write", answer)
    _, _, _, _, *status, value = next(
        line for line in answer.read_text().splitlines() if line[0] == "s"
    ).split()
    if status[0] == "n":
        return None
    assert status in (["o"], ["f", "f"])
    return float(value)


def _run(*command):
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=60, check=True)
    return done.stdout.decode(errors="replace")


SOLVERS = [cbc, highs, glpsol]
