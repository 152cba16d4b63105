"""Output files that appear complete or not at all."""

from __future__ import annotations

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from fgpdsl.errors import FgpError, printable


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A stream whose contents take the place of `path` when the block ends without an error.

    A symbolic link is followed, and an earlier file's permissions are kept. What is not a regular file,
    such as a FIFO or a terminal, is written directly. An `OSError` becomes an `FgpError` naming the path.
    """
    name = os.fspath(path)
    try:
        with _beside(os.path.realpath(name)) if _replaceable(name) else open(name, "wb") as stream:
            yield stream
    except OSError as error:
        raise FgpError(printable(f"cannot write '{name}': {_reason(error)}")) from error


def _replaceable(name: str) -> bool:
    try:
        return stat.S_ISREG(os.stat(name).st_mode)
    except FileNotFoundError:
        return bool(os.path.basename(name))


@contextmanager
def _beside(target: str) -> Iterator[BinaryIO]:
    exists = os.path.exists(target)
    if exists and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    temporary = os.path.join(os.path.dirname(target), f".fgpdsl-{os.urandom(8).hex()}.tmp")
    try:
        with open(temporary, "xb") as stream:
            if exists:
                os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
            yield stream
        os.replace(temporary, target)
    except BaseException:
        with suppress(OSError):
            os.remove(temporary)
        raise


def _reason(error: OSError) -> str:
    if error.errno == errno.ENOENT:
        return "its folder does not exist"
    if error.errno == errno.EISDIR:
        return "it is a folder"
    reason = error.strerror or str(error)
    return reason[:1].lower() + reason[1:]
