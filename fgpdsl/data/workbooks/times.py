"""Dates, times and durations as cells.

A spreadsheet holds them as fractions of a day, so it may save 11:00 as 10:59:59.99999.
"""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass

from fgpdsl.data.cells import cell

_DURATION = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?")
_MILLISECOND, _MINUTE = datetime.timedelta(milliseconds=1), datetime.timedelta(minutes=1)
_DRIFT = datetime.timedelta(milliseconds=100)
"""How far from the minute a column of times strays as it is filled down. More would merge times that differ."""


@dataclass(frozen=True)
class TimeFormat:
    is_duration: bool = False
    """Whether it counts hours beyond 24."""
    shows_fraction: bool = False
    """Of a second."""

    def cell(self, value: datetime.datetime | datetime.time | datetime.timedelta) -> str:
        if isinstance(value, datetime.timedelta):
            return cell(self._rounded(value))
        if isinstance(value, datetime.time):
            return self.clock(
                datetime.datetime.combine(datetime.date.min, value, None) - datetime.datetime.min
            )
        midnight = datetime.datetime.combine(value, datetime.time(), value.tzinfo)
        return cell(midnight + self._rounded(value - midnight))

    def clock(self, span: datetime.timedelta) -> str:
        """The time of day that long after midnight, if there is one."""
        span = self._rounded(span)
        return cell(span if span.days else (datetime.datetime.min + span).time())

    def _rounded(self, span: datetime.timedelta) -> datetime.timedelta:
        minute = round(span / _MINUTE) * _MINUTE
        if not self.shows_fraction and abs(span - minute) < _DRIFT:
            return minute
        return round(span / _MILLISECOND) * _MILLISECOND


def iso_duration(stored: str) -> datetime.timedelta:
    if not (found := _DURATION.fullmatch(stored)):
        raise ValueError("not a duration")
    days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
    return datetime.timedelta(days, seconds, minutes=minutes, hours=hours) * (-1 if found[1] else 1)


def iso_value(stored: str) -> datetime.datetime | datetime.time | datetime.timedelta:
    """Any of the three in ISO 8601, without its time zone."""
    if "P" in stored:
        return iso_duration(stored)
    if stored[4:5] == "-":
        return datetime.datetime.fromisoformat(stored.removesuffix("Z")).replace(tzinfo=None)
    return datetime.time.fromisoformat(stored)
