"""All that a sweep's rows depend on but the varied values, and whether a journal's header agrees with it.

Journals outlive versions, so the digest is only of what the user gave: each .fgp file's text, the tables' bytes and the
data. No class of ours goes into it. Options are compared by name, and one that is left at its default agrees with
one that was left at its default then, or did not exist.
"""

from __future__ import annotations

import hashlib
import itertools
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from fgpdsl.data import foreign
from fgpdsl.data.files import Carried
from fgpdsl.loading import Parsed
from fgpdsl.options import Options
from fgpdsl.studies.sweep.scenario import Job

_RESOURCES = ("time_limit", "threads", "max_size", "prices")
"""A sweep may be resumed with more or less of these. Its rows have no prices in any case."""

FIRST_VERSION = "0.1.0"
"""Its headers have only a digest, which also covers that version and the `repr` of its options."""
_FIRST_DEFAULTS = {
    "method": None,
    "approximate": None,
    "segments": None,
    "error": None,
    "encoding": None,
    "solver": "cbc",
    "gap": 0.0001,
    "time_limit": None,
    "threads": None,
    "efficiency_phase": True,
    "strict_separable": False,
    "max_size": None,
}


@dataclass(frozen=True)
class Fingerprint:
    inputs: tuple[object, ...]
    options: dict[str, Any]
    chosen: list[str]
    """The options that are not at their defaults."""

    def header(self) -> dict[str, Any]:
        return {"fingerprint": _digest(self.inputs), "options": _plain(self.options), "chosen": self.chosen}

    def change(self, header: Mapping[str, Any]) -> str | None:
        """What has changed since the header was written, if anything."""
        if "version" not in header:
            same = header["fingerprint"] in self._first_digests()
            return None if same else "the model, its data or an option"
        if header["fingerprint"] != _digest(self.inputs):
            return "the model or its data"
        now, then = _plain(self.options), header["options"]
        for name in [*self.chosen, *header["chosen"]]:
            if name not in now or name not in then or now[name] != then[name]:
                return f"the option '{name}'"
        return None

    def _first_digests(self) -> Iterator[str]:
        """Each digest that the first version could have written for this sweep."""
        if not _FIRST_DEFAULTS.keys() >= set(self.chosen):
            return
        spellings = []
        for name, default in _FIRST_DEFAULTS.items():
            values = [self.options.get(name, default), *([] if name in self.chosen else [default])]
            spellings.append({f"{name}={value!a}" for value in values})
        for words in itertools.product(*spellings):
            yield _digest([FIRST_VERSION, *self.inputs, f"Options({', '.join(words)})".encode()])


def fingerprint(job: Job) -> Fingerprint:
    options = {name: value for name, value in asdict(job.options).items() if name not in _RESOURCES}
    defaults = asdict(Options())
    chosen = [name for name, value in options.items() if value != defaults[name]]
    data_sets = [(label, _inputs(each.parsed, each.data)) for label, each in sorted(job.data_sets.items())]
    return Fingerprint((*_inputs(job.parsed, job.data), *data_sets), options, chosen)


def _inputs(parsed: Parsed, data: Mapping[str, Any]) -> tuple[object, ...]:
    assert isinstance(parsed.folder, Carried)
    files = {name: raw for name, raw in parsed.folder.contents.items() if isinstance(raw, bytes)}
    source = parsed.source
    texts = [source.text[part.start : part.end] for part in source.parts] if source.others else source.text
    return texts, files, sorted(data.items())


def _plain(options: dict[str, Any]) -> Any:
    """As they read back from JSON."""
    return json.loads(json.dumps(options, default=str))


def _digest(values: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for part in _parts(values):
        digest.update(len(part).to_bytes(8))
        digest.update(part)
    return digest.hexdigest()


def _parts(value: Any) -> Iterator[bytes]:
    """Equal data gives equal parts in every process, which neither `pickle` nor a frame's `repr` promises."""
    if not hasattr(type(value), "tolist"):
        value = foreign.unwrapped(value)
    if isinstance(value, bytes):
        yield value
    elif isinstance(value, str) or not isinstance(value, Iterable):
        yield ascii(value).encode()
    else:
        content: Any = value
        if isinstance(value, set | frozenset):
            content = sorted(value, key=repr)
        elif hasattr(type(content), "iter_rows"):
            content = [content.columns, *content.iter_rows()]
        elif hasattr(content, "items"):
            content = [list(getattr(getattr(content, "index", None), "names", ())), *content.items()]
        elif hasattr(content, "tolist"):
            content = [content.tolist()]
        yield b"["
        for item in content:
            yield from _parts(item)
        yield b"]"
