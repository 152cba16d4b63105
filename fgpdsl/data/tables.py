"""Sheets to sets and parameter arrays."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import numpy as np

from fgpdsl.data import cells, dates, totals
from fgpdsl.data.sheet import Sheet
from fgpdsl.errors import ModelError, suggestion
from fgpdsl.ir.arrays import Flags, Floats, Ints
from fgpdsl.ir.keys import ABSENT, Keys, KeyTable, Values, absent
from fgpdsl.ir.sets import Indexing, Set

_SAMPLED = 100
"""The rows that show whether a column holds words. More would cost time and seldom change the answer."""
FAILED_NUMBER = re.compile(r"#[A-Z/0]+[!?]$|#N/A$|\d[\d.,]* [^\W\d]+$|\W$")
"""An error, a number with its unit, or a dash."""
_TEXT_BY_DEFAULT = "text is read by 'table', with 'text' after the column, or with a 'default' in quotes"


def table_set(name: str, sheet: Sheet, columns: Sequence[int], texts: Sequence[int], table: KeyTable) -> Set:
    """The set that a `table` statement declares. A total may have its label in one of the text columns."""
    for column in texts:
        sheet.holds_keys(column)
    keys = _keys(sheet, columns)
    totals.check_table(sheet, [*columns, *texts])
    codes = [table.encode(_whole(distinct))[place] for distinct, place in keys]
    return distinct_rows(name, sheet, columns[0], codes, table)


def text_column(sheet: Sheet, column: int, table: KeyTable) -> Keys:
    """The keys that a key column of these cells would have. Blank cells are absent."""
    distinct, place = sheet.keys(column, blanks=True)
    codes = table.encode(_whole(list(filter(None, distinct))))
    return Keys((np.insert(codes, distinct.index(""), ABSENT) if "" in distinct else codes)[place])


def number_column(sheet: Sheet, column: int, if_words: str = _TEXT_BY_DEFAULT) -> Floats:
    """NaN for a blank cell. `if_words` is the hint for a column that looks like text."""
    try:
        return sheet.numbers(column)
    except ModelError as error:
        if error.message.endswith("is not a number") and has_words(sheet, column):
            raise ModelError(error.message, sheet.where, if_words) from None
        raise


def has_words(sheet: Sheet, column: int) -> bool:
    """Whether most of the first cells that hold anything are words."""
    top = [text for row in range(min(len(sheet.lines), _SAMPLED)) if (text := sheet.text(row, column))]
    return 2 * sum(not cells.is_value(text) and not FAILED_NUMBER.match(text) for text in top) > len(top)


def require_filled(sheet: Sheet, column: int, blank: Flags) -> None:
    if blank.any():
        raise sheet.error(
            int(blank.argmax()), column, "the value is missing", "fill it in, or add a 'default'"
        )


def row_keys(
    sheet: Sheet, count: int, indexing: Indexing, table: KeyTable, blanks: bool = False
) -> list[Ints]:
    """The first columns, as the first subscripts of a parameter."""
    keys = zip(_keys(sheet, range(count), blanks), indexing.parts, strict=False)
    return [_matched(distinct, known, table, _key)[place] for (distinct, place), known in keys]


def labels(headers: list[str], indexing: Indexing, table: KeyTable) -> Ints:
    """Headers, as the last subscript of a parameter."""
    return _matched(headers, indexing.parts[-1], table, _label)


def _keys(sheet: Sheet, columns: Sequence[int], blanks: bool = False) -> list[tuple[list[str], Ints]]:
    try:
        return [sheet.keys(column, blanks) for column in columns]
    except ModelError:
        totals.refuse_unlabelled(sheet, columns)
        raise


def _whole(keys: list[str]) -> list[str]:
    """A column of whole numbers that was saved as `1.0`, `2.0` holds the keys 1 and 2."""
    if not keys or not cells.is_number(keys[0]) or not re.search("[.,]0", "".join(keys)):
        return keys
    plain = list(map(cells.whole, keys))
    return plain if all(key.removeprefix("-").isdecimal() for key in plain) else keys


def _matched(texts: list[str], known: Ints, table: KeyTable, loosely: Callable[[str], str]) -> Ints:
    """The codes of labels. One that is not in the set stands for the one element that is loosely the same."""
    codes = table.encode(texts)
    strange = np.flatnonzero(~np.isin(codes, known))
    if len(strange):
        codes, absent = codes.copy(), np.setdiff1d(known, codes)
        near: dict[str, list[int]] = {}
        for code, text in zip(absent.tolist(), table.decode(absent), strict=True):
            near.setdefault(loosely(text), []).append(code)
        keys = np.unique(known[known & 1 == 1]) if "." in "".join(texts) else absent
        fractions: dict[str | None, list[int]] = {
            text: [code] for code, text in zip(keys.tolist(), table.decode(keys), strict=True) if "." in text
        }
        for place in strange.tolist():
            found = near.get(loosely(texts[place])) or fractions.get(_fraction(texts[place]), [])
            if len(found) == 1:
                codes[place] = found[0]
    return codes


def _fraction(text: str) -> str | None:
    """The key that a model would write for `0.50`, `0,5`, `50%` or `1/2`."""
    if found := re.fullmatch(r"(-?[1-9][0-9]{0,8})/([1-9][0-9]{0,8})", text):
        return cells.key_text(int(found[1]) / int(found[2]))
    number = cells.number(text, ".") or cells.number(text, ",")
    return cells.key_text(number) if number else None


def _key(text: str) -> str:
    return _moment(text) or cells.whole(cells.visible(text))


def _label(text: str) -> str:
    return _moment(text) or cells.whole(cells.folded(text))


def _moment(text: str) -> str:
    return "" if (moment := dates.exact(cells.visible(text))) is None else repr(moment)


def distinct_rows(name: str, sheet: Sheet, column: int, codes: Sequence[Ints], table: KeyTable) -> Set:
    keys = Set(name, tuple(codes))
    if repeat := keys.repeat():
        first, again = repeat
        key = table.spell(keys.keys, again)
        raise sheet.error(again, column, f"the key {key} is already in row {sheet.lines[first]}")
    return keys


def cross_table(
    name: str,
    sheet: Sheet,
    indexing: Indexing,
    table: KeyTable,
    has_default: bool,
    headed: bool = False,
    text: bool = False,
) -> Values:
    """The last subscript runs across and the others down; one subscript reads a key and a value column.

    Labels outside the sets are passed over, unless a default could hide a
    misspelt one.
    """
    down = max(indexing.dimension - 1, 1)
    across = list(range(down, len(sheet.header)))
    if not across:
        raise ModelError(f"'{sheet.name}' has no column of values after its keys", sheet.where)
    if indexing.dimension == 1 and len(across) > 1:
        across = [sheet.find(name, sheet.where)]
    keyed = indexing.dimension == 1 and indexing.find([table.encode(sheet.header[:1])])[0] >= 0
    if keyed and not headed and sheet.header[0] not in sheet.keys(0)[0]:
        raise ModelError(f"'{sheet.name}' has no header row", sheet.where, f"start it with 'key,{name}'")
    rows = distinct_rows(name, sheet, 0, row_keys(sheet, down, indexing, table), table)
    across = [column for column in across if sheet.header[column] or any(sheet.texts(column))]
    titles = [sheet.header[i] for i in across]
    heads = Set(name, (labels(titles, indexing, table) if indexing.dimension > 1 else table.encode(titles),))
    if repeat := heads.repeat():
        header = sheet.header[across[repeat[1]]]
        raise ModelError(f"'{sheet.name}' has more than one column '{header}'", sheet.where)

    values = np.full(indexing.size, ABSENT if text else np.nan)
    rows_used = np.zeros(len(rows), bool)
    for column, label in zip(across, heads.keys[0], strict=True):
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
        found = text_column(sheet, column, table) if text else number_column(sheet, column)
        if not has_default:
            require_filled(sheet, column, wanted & absent(found))
        values[position[wanted]] = (found.codes if isinstance(found, Keys) else found)[wanted]
    if has_default:
        for column, (key, known) in enumerate(zip(rows.keys, indexing.keys, strict=False)):
            if (unknown := ~rows_used & ~np.isin(key, known)).any():
                row = int(unknown.argmax())
                hint = suggestion(table.decode(key[[row]])[0], table.decode(np.unique(known)))
                raise sheet.error(row, column, f"'{name}' is not indexed by {table.spell([key], row)}", hint)
    totals.check_cross_table(sheet, range(down), rows_used)
    return Keys(values) if text else values
