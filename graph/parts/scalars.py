"""Scalars."""

import re
from contextvars import ContextVar
from datetime import date
from typing import Any, NewType

import strawberry

from archive.formats.shapes.dates import read_timestamp
from models.values.message import Message, quoted

DateTime = NewType("DateTime", str)
Date = NewType("Date", date)
Long = NewType("Long", int)
JSON = NewType("JSON", object)
Upload = NewType("Upload", bytes)


WRITING: ContextVar[bool] = ContextVar("writing", default=False)
"""Set for a mutation. There a bad date is passed on as it came, to be told with the input's other problems."""


def _read_instant(value: Any) -> str:
    try:
        return read_timestamp(value)
    except ValueError:
        if WRITING.get() and isinstance(value, str):
            return value
        raise


def _read_long(value: Any) -> int:
    number = int(value) if isinstance(value, str) and re.fullmatch("-?[0-9]{1,19}", value) else value
    if type(number) is not int or not -(2**63) <= number < 2**63:
        raise ValueError(Message("{value} is not a whole number of 64 bits", value=quoted(value)))
    return number


def _read_upload(value: Any) -> bytes:
    if not isinstance(value, bytes):
        raise ValueError(Message("an Upload is a part of a multipart request; else use `text` or `base64`"))
    return value


SCALARS: dict[object, Any] = {
    DateTime: strawberry.scalar(
        name="DateTime",
        description="An instant. Out: UTC, as 2017-04-10T11:30:33.798Z. In: ISO 8601, dd/MM/yyyy or dd/MM/yy.",
        serialize="{}Z".format,
        parse_value=_read_instant,
    ),
    Date: strawberry.scalar(
        name="Date",
        description="A day. Out: 2017-04-10. In: that, dd/MM/yyyy or dd/MM/yy.",
        serialize=date.isoformat,
        parse_value=lambda value: date.fromisoformat(read_timestamp(value)[:10]),
    ),
    Long: strawberry.scalar(
        name="Long",
        description="A whole number of 64 bits. It may be sent as text.",
        serialize=int,
        parse_value=_read_long,
    ),
    JSON: strawberry.scalar(name="JSON", description="Any JSON value.", parse_value=lambda value: value),
    Upload: strawberry.scalar(
        name="Upload", description="A file sent as a part of a GraphQL multipart request.", parse_value=_read_upload
    ),
}
