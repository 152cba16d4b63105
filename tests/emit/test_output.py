import errno
import os
import stat

import pytest

from fgpdsl.emit.output import replacing
from fgpdsl.errors import FgpError

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions, links and FIFOs")


@pytest.fixture
def earlier(tmp_path):
    path = tmp_path / "model.lp"
    path.write_bytes(b"earlier")
    return path


def write(path):
    with replacing(path) as stream:
        stream.write(b"new")


def test_the_target_changes_only_when_complete(earlier):
    with replacing(earlier) as stream:
        stream.write(b"new")
        stream.flush()
        assert earlier.read_bytes() == b"earlier"
    assert earlier.read_bytes() == b"new"
    assert list(earlier.parent.iterdir()) == [earlier]


@pytest.mark.parametrize(
    ("failure", "seen", "message"),
    [
        (KeyboardInterrupt(), KeyboardInterrupt, None),
        (ValueError("a fault"), ValueError, "a fault"),
        (OSError(errno.ENOSPC, "No space left on device"), FgpError, r"model\.lp': no space left on device"),
    ],
)
def test_a_failure_leaves_the_earlier_file_and_nothing_else(earlier, failure, seen, message):
    with pytest.raises(seen, match=message), replacing(earlier) as stream:
        stream.write(b"half")
        raise failure
    assert earlier.read_bytes() == b"earlier"
    assert list(earlier.parent.iterdir()) == [earlier]


@posix
@pytest.mark.parametrize(
    ("name", "reason"),
    [("missing/model.lp", "its folder does not exist"), (".", "it is a folder"), ("new/", "it is a folder")],
)
def test_a_wrong_path_is_named(tmp_path, name, reason):
    with pytest.raises(FgpError) as caught:
        write(f"{tmp_path}/{name}")
    assert caught.value.message == f"cannot write '{tmp_path}/{name}': {reason}"
    assert not list(tmp_path.iterdir())


def test_the_longest_file_name_can_be_written(tmp_path):
    write(tmp_path / ("m" * 255))
    assert (tmp_path / ("m" * 255)).read_bytes() == b"new"


@posix
def test_permissions_are_the_usual_ones_or_the_earlier_ones(earlier):
    fresh = earlier.with_name("fresh.lp")
    write(fresh)
    assert fresh.stat().st_mode == earlier.stat().st_mode
    earlier.chmod(0o640)
    write(earlier)
    assert stat.S_IMODE(earlier.stat().st_mode) == 0o640


def test_a_read_only_file_is_not_replaced(earlier, monkeypatch):
    # Permission bits do not bind the superuser, who may be running the tests.
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    with pytest.raises(FgpError, match="permission denied"):
        write(earlier)
    assert earlier.read_bytes() == b"earlier"


@posix
def test_a_link_is_followed(earlier):
    link = earlier.with_name("link.lp")
    link.symlink_to(earlier.name)
    write(link)
    assert link.is_symlink()
    assert earlier.read_bytes() == b"new"


@posix
def test_a_fifo_is_written_through(tmp_path):
    fifo = tmp_path / "fifo"
    os.mkfifo(fifo)
    with open(os.open(fifo, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write(fifo)
        assert reader.read() == b"new"
    assert fifo.is_fifo()
