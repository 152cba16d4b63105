"""Finished rows on disk: a header, then one JSON object a line, appended as they come."""

from __future__ import annotations

import contextlib
import itertools
import json
import os
import re
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any

from fgpdsl.errors import UsageError, counted
from fgpdsl.solve.answer import Answer, GoalResult
from fgpdsl.solve.conflict_group import ConflictGroup
from fgpdsl.solve.families import Family
from fgpdsl.studies.findings import timed_out_stages
from fgpdsl.studies.levels import Levels
from fgpdsl.studies.sweep.fingerprint import FIRST_VERSION, Fingerprint
from fgpdsl.studies.sweep.scenario import Row
from fgpdsl.version import __version__

Key = frozenset[tuple[str, float | str]]
_OPENING = b'{"journal": "fgpdsl sweep"'
_SYNC_SECONDS = 5.0

_open_journals: ContextVar[list[Journal] | None] = ContextVar("open_journals", default=None)


@contextlib.contextmanager
def until_saved() -> Iterator[list[Journal]]:
    """Keeps the journals of the sweeps in this block, so that their results can be saved within it.

    The outermost block closes them. It deletes those that are spent, unless it ends in an error or Ctrl-C,
    which then gets a note on where the rows are.
    """
    if (journals := _open_journals.get()) is not None:
        yield journals
        return
    journals = []
    token, saved = _open_journals.set(journals), False
    try:
        yield journals
        saved = True
    except BaseException as error:
        for journal in journals:
            if journal.resumable:
                error.add_note(journal.advice)
        raise
    finally:
        _open_journals.reset(token)
        for journal in journals:
            journal.close(saved)


def key(settings: Mapping[str, float | str]) -> Key:
    return frozenset(settings.items())


class Journal:
    """Trouble with the disk is a warning: the sweep goes on without its journal."""

    def __init__(self, path: Path | None, warnings: list[str]) -> None:
        self.path, self._warnings = path, warnings
        self.rows: dict[Key, Row] = {}
        """The rows of an earlier run."""
        self.spent = False
        """Whether the sweep is complete, and its result has every row of this journal."""
        self._count = 0
        self._file: IO[bytes] | None = None
        self._synced = time.monotonic()

    @property
    def resumable(self) -> bool:
        return self._file is not None and self._count > 0

    @property
    def advice(self) -> str:
        return f"the finished rows are in '{self.path}'; --resume goes on from them"

    def open(self, fingerprint: Fingerprint, resume: bool) -> None:
        assert self.path is not None
        try:
            if self.path.exists() and not self.path.is_file():
                raise UsageError(f"the journal '{self.path}' must be an ordinary file")
            lines = self._lines() if self.path.exists() else []
            if resume and len(lines) > 1:
                self._resume(lines, fingerprint)
            elif resume:
                self._warnings.append(f"there are no rows to resume from in '{self.path}'")
            file = self._file = self._locked()
            if len(lines) > 1 and not resume:
                self._set_aside(len(lines) - 1)
                file = self._file = self._locked()
            file.truncate(sum(map(len, lines)) if self.rows else 0)
            if not self.rows:
                self._write(
                    {"journal": "fgpdsl sweep", "format": 1, "version": __version__, **fingerprint.header()}
                )
        except OSError as error:
            self._give_up(error)

    def add(self, settings: Mapping[str, float | str], row: Row) -> None:
        if self._file is not None:
            try:
                self._write(_entry(settings, row))
                self._count += 1
            except OSError as error:
                self._give_up(error)

    def close(self, saved: bool) -> None:
        """Deletes a journal that has no rows, or that is spent once the result is `saved`."""
        if self._file is not None and self.path is not None and ((saved and self.spent) or not self._count):
            with contextlib.suppress(OSError):
                # An output of the same name may have taken its place.
                if os.path.samestat(os.fstat(self._file.fileno()), self.path.stat()):
                    self._release()
                    self.path.unlink()
        self._release()

    def _resume(self, lines: list[bytes], fingerprint: Fingerprint) -> None:
        header = _decoded(lines[0])
        try:
            version = header.get("version", FIRST_VERSION)
            if _numbers(version) > _numbers(__version__):
                obstacle = f"it was written by a later version, fgpdsl {version}"
            else:
                change = fingerprint.change(header)
                obstacle = f"{change} has changed since it was written" if change else ""
        except (AttributeError, KeyError, TypeError, ValueError):
            obstacle = "its first line is damaged"
        if obstacle:
            raise UsageError(
                f"cannot resume from '{self.path}': {obstacle}; leave out --resume to start again"
            )
        self.rows = dict(filter(None, map(_row, lines[1:])))
        self._count = len(self.rows)
        if self.rows and version != __version__:
            self._warnings.append(
                f"rows in '{self.path}' came from an earlier version, fgpdsl {version}, and are used as they are; "
                "leave out --resume to solve them again"
            )

    def _lines(self) -> list[bytes]:
        """The whole lines. A last one with no end was torn by a crash."""
        assert self.path is not None
        with self.path.open("rb") as file:
            if not _OPENING.startswith(file.read(len(_OPENING))):
                raise UsageError(f"'{self.path}' is not the journal of a sweep; name another with --journal")
            file.seek(0)
            return [line for line in file if line.endswith(b"\n")]

    def _locked(self) -> IO[bytes]:
        assert self.path is not None
        file = self.path.open("ab")
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                file.close()
                raise OSError("another sweep is using it") from None
            except OSError:
                pass  # Some network disks have no locks.
        return file

    def _set_aside(self, count: int) -> None:
        assert self.path is not None
        names = (self.path.with_name(f"{self.path.name}.{k}") for k in itertools.count(1))
        aside = next(name for name in names if not os.path.lexists(name))
        self._release()
        self.path.rename(aside)
        self._warnings.append(
            f"'{self.path}' held {counted(count, 'row')} of an unfinished sweep, and was renamed; "
            f"to go on from there, add --resume --journal {aside}"
        )

    def _write(self, content: object) -> None:
        assert self._file is not None
        self._file.write(json.dumps(content).encode() + b"\n")
        self._file.flush()
        if time.monotonic() > self._synced + _SYNC_SECONDS:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    def _release(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            with contextlib.suppress(OSError):
                file.close()

    def _give_up(self, error: OSError) -> None:
        self._release()
        self._warnings.append(f"cannot keep finished rows in '{self.path}': {error.strerror or error}")


def _entry(settings: Mapping[str, float | str], row: Row) -> dict[str, Any]:
    """`keys` has the subscripts of indexed names, which cannot be read back from the result."""
    keys = {
        part: [[family.stem, family.start, family.keys(), family.axes] for family in families]
        for part, families in row.result._families.items()
        if families
    }
    entry = {"settings": settings, "seconds": row.seconds, "result": row.result.to_dict(), "keys": keys}
    if row.levels:
        entry |= {
            "levels": {name: getattr(row.levels, name) for name in ("priorities", "weights", "objectives")}
        }
    return entry | {"conflict": [vars(group) for group in row.result._conflict_groups]}


def _family(stem: str, start: int, keys: list[list[int | str]], axes: Iterable[str] = ()) -> Family:
    import numpy as np

    texts: dict[str, int] = {}
    codes = [
        [
            texts.setdefault(each, len(texts)) << 1 | 1 if isinstance(each, str) else each << 1
            for each in column
        ]
        for column in keys
    ]
    return Family(
        stem, start, tuple(np.array(column, np.int64) for column in codes), list(texts), tuple(axes)
    )


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall("[0-9]+", version)[:3]]


def _decoded(line: bytes) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def _row(line: bytes) -> tuple[Key, Row] | None:
    """None for a damaged line, or a row that ran out of time, as releases up to 0.2.0 kept. It is solved again."""
    entry = _decoded(line)
    try:
        content = {name: value for name, value in entry["result"].items() if name != "format"}
        content["goals"] = {name: GoalResult(**goal) for name, goal in content["goals"].items()}
        content["_families"] = {
            part: tuple(_family(*each) for each in families) for part, families in entry["keys"].items()
        }
        content["_conflict_groups"] = tuple(ConflictGroup(**each) for each in entry.get("conflict", ()))
        levels = Levels(content["levels"], **entry["levels"]) if "levels" in entry else None
        if levels and not len(levels.priorities) == len(levels.weights) == len(levels.shortfalls):
            return None
        row = Row(Answer(**content), float(entry["seconds"]), levels=levels)
        return None if timed_out_stages(row.result) else (key(entry["settings"]), row)
    except (AttributeError, KeyError, TypeError, ValueError):
        return None
