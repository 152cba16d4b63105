"""Each `.fgp` file here is wrong, and the `.txt` beside it holds what its author is told.

To add one or accept a new wording, run `python tests/wrong/test_wrong_models.py` and read the diff.
"""

from contextlib import chdir
from pathlib import Path

import pytest

import fgpdsl

HERE = Path(__file__).parent
MODELS = sorted(HERE.glob("*.fgp"))


def message(model):
    with chdir(HERE), pytest.raises(fgpdsl.ModelError) as caught:
        fgpdsl.load(model.name)
    return f"{caught.value}\n"


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.stem)
def test_the_message_is_the_one_checked_in(model):
    assert message(model) == model.with_suffix(".txt").read_text(encoding="utf-8")


def test_every_message_has_its_model():
    assert len(MODELS) >= 60
    assert {path.stem for path in HERE.glob("*.txt")} == {model.stem for model in MODELS}


if __name__ == "__main__":
    for each in MODELS:
        each.with_suffix(".txt").write_text(message(each), encoding="utf-8")
