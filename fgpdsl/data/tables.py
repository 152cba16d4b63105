"""Sheets to sets and parameter arrays."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fgpdsl.data.sheet import Sheet
from fgpdsl.errors import ModelError, suggestion
from fgpdsl.ir.arrays import Floats
from fgpdsl.ir.keys import KeyTable
from fgpdsl.ir.sets import Indexing, Set


def key_set(name: str, sheet: Sheet, columns: Sequence[int], table: KeyTable) -> Set:
    keys = Set(name, tuple(table.encode(sheet.keys(column)) for column in columns))
    if repeat := keys.repeat():
        first, again = repeat
        key = table.spell(keys.keys, again)
        raise sheet.error(again, columns[0], f"the key {key} is already in row {sheet.lines[first]}")
    return keys


def full_column(sheet: Sheet, column: int) -> Floats:
    numbers = sheet.numbers(column)
    if np.isnan(numbers).any():
        raise sheet.error(int(np.isnan(numbers).argmax()), column, "the value is missing")
    return numbers


def cross_table(name: str, sheet: Sheet, indexing: Indexing, table: KeyTable, has_default: bool) -> Floats:
    """The last subscript runs across and the others down; one subscript reads a key and a value column.

    Absent values are NaN. Labels outside the sets are passed over, unless a default could hide a
    misspelt one.
    """
    down = max(indexing.dimension - 1, 1)
    across = list(range(down, len(sheet.header)))
    if not across:
        raise ModelError(f"'{sheet.name}' has no column of values after its keys", sheet.where)
    if indexing.dimension == 1 and len(across) > 1:
        across = [sheet.find(name, sheet.where)]
    keyed = indexing.dimension == 1 and indexing.find([table.encode(sheet.header[:1])])[0] >= 0
    if keyed and sheet.header[0] not in sheet.keys(0):
        raise ModelError(f"'{sheet.name}' has no header row", sheet.where, f"start it with 'key,{name}'")
    rows = key_set(name, sheet, range(down), table)
    labels = Set(name, (table.encode([sheet.header[column] for column in across]),))
    if repeat := labels.repeat():
        header = sheet.header[across[repeat[1]]]
        raise ModelError(f"'{sheet.name}' has more than one column '{header}'", sheet.where)

    values = np.full(indexing.size, np.nan)
    rows_used = np.zeros(len(rows), bool)
    for column, label in zip(across, labels.keys[0], strict=True):
        keys = rows.keys if indexing.dimension == 1 else (*rows.keys, np.full(len(rows), label))
        position = indexing.find(keys)
        wanted = position >= 0
        rows_used |= wanted
        if not wanted.any():
            if has_default and indexing.dimension > 1 and label not in indexing.keys[-1]:
                hint = suggestion(sheet.header[column], table.decode(np.unique(indexing.keys[-1])))
                message = f"'{sheet.name}': '{name}' is not indexed by the column '{sheet.header[column]}'"
                raise ModelError(message, sheet.where, hint)
            continue
        numbers = sheet.numbers(column)
        blank = wanted & np.isnan(numbers)
        if blank.any() and not has_default:
            raise sheet.error(
                int(blank.argmax()), column, "the value is missing", "fill it in, or add a 'default'"
            )
        values[position[wanted]] = numbers[wanted]
    if has_default:
        for column, (key, known) in enumerate(zip(rows.keys, indexing.keys, strict=False)):
            if (unknown := ~rows_used & ~np.isin(key, known)).any():
                row = int(unknown.argmax())
                hint = suggestion(table.decode(key[[row]])[0], table.decode(np.unique(known)))
                raise sheet.error(row, column, f"'{name}' is not indexed by {table.spell([key], row)}", hint)
    return values
