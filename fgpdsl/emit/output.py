"""Output files that appear complete or not at all."""

from __future__ import annotations

import atexit
import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from fgpdsl.errors import FgpError, Role, UsageError, printable

FilesRead = tuple[tuple[Role, str], ...]
"""The role and the path of each file that a model is made from."""
_ROLES = {
    "model": "the model itself",
    "include": "included in the model",
    "data": "a data file of the model",
    "table": "a table of the model",
}

_unfinished: set[str] = set()
"""Removed again at exit, as a second interrupt can cut the first attempt short."""


@contextmanager
def replacing(path: str | os.PathLike[str], durable: bool = False) -> Iterator[BinaryIO]:
    """A stream whose contents take the place of `path` when the block ends without an error.

    A symbolic link is followed, and an earlier file's permissions are kept. What is not a regular file,
    such as a FIFO or a terminal, is written directly. An `OSError` becomes an `FgpError` naming the path.
    A `durable` file is on the disk before it replaces another, so that a power cut cannot cost both.
    """
    name = os.fspath(path)
    with (
        _named(name),
        _beside(os.path.realpath(name), durable) if _replaceable(name) else open(name, "wb") as stream,
    ):
        yield stream


def check_unread(path: str | os.PathLike[str] | None, read: FilesRead) -> None:
    """An output must not take the place of an input, under any of its names."""
    if path and os.path.exists(path):
        for role, other in read:
            if os.path.exists(other) and os.path.samefile(path, other):
                raise UsageError(f"'{os.fspath(path)}' is {_ROLES[role]}")


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raises now what `replacing` would raise on opening `path`, and changes nothing."""
    name = os.fspath(path)
    with _named(name):
        if _replaceable(name):
            with _temporary(os.path.realpath(name)) as temporary:
                open(temporary, "xb").close()
        elif os.path.isdir(name) or not os.path.exists(name):
            open(name, "wb").close()
        else:  # Opening a FIFO would wait for its reader, and closing it would end the reader's input.
            _check_access(name)


@contextmanager
def _named(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FgpError(printable(f"cannot write '{name}': {_reason(error)}")) from error


def _replaceable(name: str) -> bool:
    try:
        return stat.S_ISREG(os.stat(name).st_mode)
    except FileNotFoundError:
        return bool(os.path.basename(name))


@contextmanager
def _beside(target: str, durable: bool) -> Iterator[BinaryIO]:
    with _temporary(target) as temporary:
        with open(temporary, "xb") as stream:
            if os.path.exists(target):
                os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
            yield stream
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        os.replace(temporary, target)


@contextmanager
def _temporary(target: str) -> Iterator[str]:
    """A free name beside `target`. Whatever has that name afterwards is removed."""
    _check_access(target)
    temporary = os.path.join(os.path.dirname(target), f".fgpdsl-{os.urandom(8).hex()}.tmp")
    try:
        _unfinished.add(temporary)
        yield temporary
    finally:
        _remove(temporary)


def _check_access(target: str) -> None:
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))


def _remove(temporary: str) -> None:
    with suppress(OSError):
        os.remove(temporary)
    _unfinished.discard(temporary)


@atexit.register
def _remove_unfinished() -> None:
    for temporary in list(_unfinished):
        _remove(temporary)


def _reason(error: OSError) -> str:
    if error.errno == errno.ENOENT:
        return "its folder does not exist"
    if error.errno == errno.EISDIR:
        return "it is a folder"
    reason = error.strerror or str(error)
    return reason[:1].lower() + reason[1:]


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with replacing(path, durable=True) as stream:
        stream.write(text.encode(errors="replace"))
