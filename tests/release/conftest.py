"""What the releases promised. Add to these tests, but change neither them nor `stored/` to suit the code.

They use the names in `fgpdsl.__all__` and the command line alone. A later version may add keys, columns and
flags, reword its messages and choose another solver. The answers, results and journals in `stored/` were
written by 0.1.0 itself, and those in `stored/0.2.0/` by 0.2.0. The journals are cut to their first two rows.
"""

import json
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from fgpdsl.cli.main import run  # The script less its exit, which saves starting Python for each command.


class Ended(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test works in its own copy of `stored/`."""
    shutil.copytree(Path(__file__).with_name("stored"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def command(capfd):
    """Runs a command line. A `model` is first saved as `m.fgp`."""

    def call(line, model=None):
        if model is not None:
            Path("m.fgp").write_text(model, encoding="utf-8")
        return Ended(run(line.split()), *capfd.readouterr())

    return call
