"""What a text means on the calendar or the clock, in each order in which countries write day, month and year."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from fgpdsl.data.distinct import distinct
from fgpdsl.ir.arrays import Ints

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = ORDERS = range(3)
NOTHING, DATE, TIME, DAY_OF_YEAR, MONTH, WEEKDAY = range(6)
KINDS = ("text", "a date", "a time", "a day with no year", "a month with no year", "a day of the week")
DAY = 86_400_000_000
"""In microseconds."""

_MONTHS = (
    "january januar janvier enero gennaio janeiro januari jänner janv",
    "february februar février febrero febbraio fevereiro februari févr",
    "march märz mars marzo março maart mrz mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho juil",
    "august août agosto augustus augusti",
    "september septembre septiembre settembre setembro sept",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_WEEKDAYS = ("monday", "tuesday tues", "wednesday", "thursday thur thurs", "friday", "saturday", "sunday")
_CLOCK = (
    r"(?:^|,? +(?:at )?|(?<=\d)t)(\d{1,3})(?=[:h]\d\d|(?:\.\d\d)? ?[ap]\.?m)"
    r"(?:[:h.]([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)? ?(?:([ap])\.?m\.?)? ?(z|utc|gmt|[-+]\d\d:?\d\d)?$"
)
_PLAIN_CLOCK = r"[0-9]{1,2}(:[0-5][0-9]){1,2}"
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:|$)")
_DURATION = re.compile(r"(?:(-?\d{1,6}) days?,? \+?)?(\d\d?):([0-5]\d):([0-5]\d(?:\.\d{1,6})?)")
_FILLER = r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b|[年日년일]"
_FIELDS = {
    "M": ("m",) * 3,
    "YM": ("ym",) * 3,
    "MY": ("my",) * 3,
    "Yn": ("ym",) * 3,
    "nY": ("my",) * 3,
    "nM": ("dm",) * 3,
    "Mn": ("my", "md", ""),
    "nn": ("dm", "md", "my"),
    "Ynn": ("ymd",) * 3,
    "YMn": ("ymd",) * 3,
    "nMY": ("dmy",) * 3,
    "MnY": ("mdy",) * 3,
    "nMn": ("dmy",) * 3,
    "Mnn": ("mdy",) * 3,
    "nnY": ("dmy", "mdy", ""),
    "nnn": ("dmy", "mdy", "ymd"),
}
"""The meaning of the fields in each order, by their shape: a year of four digits, a month's name, a small number."""
_IN_DIGITS = r"\d\d/\d\d|\d\d\.\d\d\.(\d\d)?|\d+[-/]\d+[-/]\d+|.*\d{4}.*"
"""The spellings with no word that are dates. `1/2`, `10-12` and `1.2.10` are fractions, bands and versions."""
_YEARS = range(1000, 10_000)
_YEARS_WITH_NO_DAY = range(1900, 2200)
"""Beyond these, `1001-05` is more likely the number of a part."""
_LEAP_YEAR = 2000


class Moment(NamedTuple):
    kind: int = NOTHING
    value: int = 0
    """In microseconds by the local clock. A month comes just before its first day, and a quarter before that."""
    zoned: bool = False
    offset: int = 0
    """Of its time zone from UTC."""


_NONE = (Moment(),) * len(ORDERS)


def table(texts: Sequence[str]) -> Ints:
    """By field of `Moment`, order and text. The timestamps of a series share their days, which are read once."""
    parts = [text.rpartition(" ") for text in texts]
    ends, end = distinct([last for _, _, last in parts])
    clocks = np.array(
        [moments(each)[0].value if re.fullmatch(_PLAIN_CLOCK, each) else -1 for each in ends], np.int64
    )
    clocks = clocks[end]
    stems, stem = distinct(
        [
            text if clock < 0 else f"{part[0]} 0:00"
            for text, part, clock in zip(texts, parts, clocks.tolist(), strict=True)
        ]
    )
    found = (
        np.array(list(map(moments, stems)), np.int64).reshape(-1, len(ORDERS), len(Moment._fields))[stem].T
    )
    found[1] += np.where(found[0] == NOTHING, 0, np.maximum(clocks, 0))
    return found


def moments(text: str) -> tuple[Moment, ...]:
    """One for each of `ORDERS`."""
    text, clock = text.casefold().strip(), Moment()
    if text.isalpha() and text.isascii() and text not in _numbered(_MONTHS + _WEEKDAYS):
        return _NONE
    if found := re.search(_CLOCK, text):
        text, clock = text[: found.start()], _clock(found)
        if not clock.kind:
            return _NONE
        if days := re.fullmatch(r"(?:(-?\d{1,6}) days?)?", text):
            return (clock._replace(value=clock.value + int(days[1] or 0) * DAY),) * len(ORDERS)
    return tuple(
        Moment(kind, value + clock.value, clock.zoned, clock.offset) if kind else Moment()
        for kind, value in _days(text)
    )


def exact(text: str) -> datetime.datetime | datetime.timedelta | None:
    """A timestamp or a duration as Python, pandas and Polars write it. Such a text has one meaning everywhere."""
    with suppress(ValueError):
        if _TIMESTAMP.match(text):
            return datetime.datetime.fromisoformat(text)
    if found := _DURATION.fullmatch(text):
        days, hours, minutes, seconds = map(float, found.groups("0"))
        return datetime.timedelta(days, seconds, hours=hours, minutes=minutes)
    return None


def _clock(found: re.Match[str]) -> Moment:
    hour, minute, second, half, zone = found.groups("")
    if half and not 1 <= int(hour) <= 12:
        return Moment()
    hours = int(hour) % 12 + (12 if half == "p" else 0) if half else int(hour)
    seconds = 3600 * hours + 60 * int(minute or 0) + float(second or 0)
    east = int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[-2:])) if zone[-1:].isdigit() else 0
    return Moment(TIME, round(seconds * 1e6), bool(zone), east * 60_000_000)


@cache
def _numbered(names: tuple[str, ...]) -> dict[str, int]:
    """From 1, by each name and by its first three letters."""
    found = {name[:cut]: k for k, each in enumerate(names, 1) for name in each.split() for cut in (3, None)}
    found.pop("jui", None)  # Both juin and juillet.
    return found


def _days(text: str) -> list[tuple[int, int]]:
    """The kind and value in each order, of a text with no time of day."""
    nothing = [(NOTHING, 0)] * len(ORDERS)
    text = re.sub(r"(?<!\d)(1[0-2]|0?[1-9])[月월]", lambda month: f" {_MONTHS[int(month[1]) - 1][:3]} ", text)
    if not re.fullmatch(r"[\w ,./'’-]{1,40}", text) or "_" in text:
        return nothing
    with suppress(ValueError):
        if start := _period(text):
            return [(DATE, start)] * len(ORDERS)
    words = re.findall(r"\d+|[^\W\d]+", re.sub(_FILLER, " ", text))
    if words and (weekday := _numbered(_WEEKDAYS).get(words[0])) and not (words := words[1:]):
        return [(WEEKDAY, weekday * DAY)] * len(ORDERS)
    months = _numbered(_MONTHS)
    shape = "".join("M" if word in months else _size(word) for word in words)
    if shape not in _FIELDS or ("M" not in shape and not re.fullmatch(_IN_DIGITS, text.split(" ", 1)[-1])):
        return nothing
    fields = list(_FIELDS[shape])
    if re.search(r"\d\.\d", text) and shape[:2] == "nn":  # No country puts the month first with points.
        fields = [fields[0], fields[0], fields[YEAR_FIRST] if shape == "nnn" else fields[0]]
    return [_day(dict(zip(meaning, words, strict=False))) for meaning in fields]


def _size(word: str) -> str:
    return {1: "n", 2: "n", 4: "Y"}.get(len(word), "?") if word.isdecimal() else "?"


def _day(fields: dict[str, str]) -> tuple[int, int]:
    if not fields or len(fields.get("y", "..")) == 1:
        return NOTHING, 0
    month, year = _numbered(_MONTHS).get(fields["m"]) or int(fields["m"]), _year(fields.get("y"))
    if year not in (_YEARS if "d" in fields else _YEARS_WITH_NO_DAY):
        return NOTHING, 0
    try:
        start = datetime.date(year, month, int(fields.get("d", 1))).toordinal() * DAY
    except ValueError:
        return NOTHING, 0
    if "y" in fields:
        return DATE, start if "d" in fields else start - 1
    return DAY_OF_YEAR if "d" in fields else MONTH, start


def _year(digits: str | None) -> int:
    """Two digits are a year from 1969 to 2068, as in POSIX."""
    if digits is None:
        return _LEAP_YEAR
    return int(digits) if len(digits) > 2 else 1969 + (int(digits) - 69) % 100


def _period(text: str) -> int | None:
    """The start of a quarter, of an ISO week, or of a pair of years such as `2023/24`."""
    if found := re.fullmatch(r"(?:(?P<y>\d{4})[-/ ]?)?([qw])(\d\d?)(?(y)|[-/ ']+(\d{4}|\d\d))", text):
        year, number = _year(found[1] or found[4]), int(found[3])
        if found[2] == "w":
            return datetime.date.fromisocalendar(year, number, 1).toordinal() * DAY - 1
        return datetime.date(year, 3 * number - 2, 1).toordinal() * DAY - 2
    if (found := re.fullmatch(r"(\d{4})[-/](\d\d)", text)) and not 1 <= int(found[2]) <= 12:
        is_pair = int(found[2]) == (int(found[1]) + 1) % 100
        return datetime.date(int(found[1]), 12, 31).toordinal() * DAY - 1 if is_pair else None
    return None
