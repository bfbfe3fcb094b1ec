"""Dates as people write them."""

import functools
import re
from datetime import datetime

from archive.core.problems import Report
from models.operation import Reason
from models.values.clock import timestamp
from models.values.message import Message, message_of, quoted
from models.vocabulary import Timestamp

_TIME = r"(?:[T ](\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?)? ?(Z|[+-]\d\d(?::?\d\d)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})([-/])(\d\d?)\2(\d\d?){_TIME}", re.ASCII | re.IGNORECASE)
_DAY_FIRST = re.compile(rf"(\d\d?)([-/.])(\d\d?)\2(\d{{4}}|(?<=/)\d\d){_TIME}", re.ASCII | re.IGNORECASE)
_COMPACT = re.compile(r"\d{8}(T.*)?", re.ASCII)


def read_timestamp(value: object) -> Timestamp:
    if isinstance(value, str) and len(value) < 64 and (found := _parse(value.strip())):
        return found
    raise ValueError(
        Message(
            "{value} is not a date; write 2017-04-10, 2017-04-10T11:30:33 or 10/04/2017 (day first)",
            value=quoted(value),
        )
    )


def checked_timestamp(value: str | None, report: Report, field: str) -> Timestamp | None:
    try:
        return None if value is None else read_timestamp(value)
    except ValueError as error:
        report.error(Reason.INVALID_VALUE, message_of(error), field=field)
        return None


@functools.lru_cache(maxsize=1024)
def _parse(text: str) -> Timestamp | None:
    if found := _YEAR_FIRST.fullmatch(text):
        year, _, month, day, *time = found.groups()
    elif found := _DAY_FIRST.fullmatch(text):
        day, _, month, year, *time = found.groups()
        if len(year) == 2:
            year = ("19" if year >= "69" else "20") + year
    elif not _COMPACT.fullmatch(text):
        return None
    if found:
        hour, minute, second, fraction, zone = (part or "" for part in time)
        text = f"{year}-{month:0>2}-{day:0>2}T{hour:0>2}:{minute:0>2}:{second:0>2}.{fraction:0<6.6}{zone.upper()}"
    try:
        return timestamp(datetime.fromisoformat(text))
    except (ValueError, OverflowError):
        return None
