"""Whole data sets as one axis of a sweep."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from fgpdsl.bind.followers import flattened
from fgpdsl.data import cells, elements, frames
from fgpdsl.data.given import reusable
from fgpdsl.data.layout import Wanted
from fgpdsl.errors import ModelError, UsageError, suggestion
from fgpdsl.loading import Parsed, located
from fgpdsl.loading.parsed import with_data_file
from fgpdsl.syntax import tree

DATA_SET = "data_set"
"""The setting that holds a row's label."""

Given = Mapping[str, Any] | str | os.PathLike[str]
"""Values by name, or the path of a data file."""


@dataclass(frozen=True)
class DataSet:
    """The model and all the values that it is to be bound with."""

    parsed: Parsed
    data: Mapping[str, Any]


def labelled_data_sets(
    parsed: Parsed, data: Mapping[str, Any], given: Iterable[Given] | Mapping[Any, Given]
) -> dict[str, DataSet]:
    """By label. What a data set gives wins over `data`, or every row could silently be the same."""
    parsed, found = parsed.carried(), {}
    known = list(_data_names(parsed.statements))
    for label, each in _labelled(given).items():
        if isinstance(each, Mapping):
            own, values = parsed, reusable(each)
            _check_names(parsed, label, values, known)
            whole = {*values, *_columns_given(parsed, values)}
        else:
            (own, statements), values = with_data_file(parsed, each), {}
            whole = set(_data_names(statements))
        kept = {key: value for key, value in data.items() if elements.parts(key)[0] not in whole}
        found[label] = DataSet(own, {**kept, **values})
    return found


def _labelled(given: Iterable[Given] | Mapping[Any, Given]) -> dict[str, Given]:
    """A dict's keys are the labels. In a list, a file has its path and any other its place, from 1."""
    if isinstance(given, Mapping):
        pairs = [(str(label), each) for label, each in given.items()]
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes) and not hasattr(given, "columns"):
        pairs = [(str(each if _is_path(each) else k), each) for k, each in enumerate(given, 1)]
    else:
        pairs = []
    if not pairs:
        raise UsageError("'data_sets' takes a list of one or more data sets, or a dict of them by label")
    labelled: dict[str, Given] = {}
    for label, each in pairs:
        if not (isinstance(each, Mapping) or _is_path(each)):
            raise UsageError(
                f"the data set '{label}' must be a dict of values by name, or the path of a data file, "
                f"not of the type {type(each).__name__}"
            )
        if label in labelled:
            raise UsageError(f"two data sets have the label '{label}'")
        labelled[label] = each
    return labelled


def _is_path(given: object) -> bool:
    return isinstance(given, str | os.PathLike)


def _check_names(parsed: Parsed, label: str, values: Mapping[str, Any], known: list[str]) -> None:
    """Before any solve, so that a slip in the last data set does not cost a long run."""
    with located(parsed.source):
        for name, _ in map(elements.parts, values):
            if name not in known:
                message = f"the data set '{label}' gives '{name}', but the model has no such parameter or set"
                raise ModelError(message, hint=suggestion(str(name), known))


def _columns_given(parsed: Parsed, values: Mapping[str, Any]) -> Iterator[str]:
    """The parameters that these values give as columns of a whole table."""
    for statement in flattened(parsed.statements):
        if isinstance(statement, tree.Table) and (name := statement.label.name) in values:
            wanted = Wanted(
                [key.header for key in statement.keys], [each.header for each in statement.columns]
            )
            with suppress(ModelError):  # The data set's own row reports it.
                columns = frames.given_columns(name, values[name], wanted, statement.label.where)
                present = {cells.folded(frames.title_text(title)) for title, _ in columns}
                yield from (each.name for each in statement.columns if cells.folded(each.header) in present)


def _data_names(statements: Iterable[tree.Statement]) -> Iterator[str]:
    for statement in flattened(tuple(statements)):
        if isinstance(statement, tree.Set | tree.Param | tree.Table):
            yield statement.label.name
        if isinstance(statement, tree.Table):
            yield from (column.name for column in statement.columns)
