"""The sheets of a workbook as the reader of each format gives them, and the cells that both read in the same way."""

import datetime
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from archive.core import limits
from archive.core.problems import Malformed
from archive.formats.files.table import Unreadable
from models.operation import Reason
from models.values.message import Message

LAST_ROW = 2**20
ROUNDED_FROM = 10**15
"""A spreadsheet keeps 15 digits of a number."""
ROUNDED = Unreadable(Message("the spreadsheet rounded this long number; format it as text and type it again"))
NO_RESULT = Unreadable(Message("the formula has no saved result; open the workbook and save it again"))


class Merge(NamedTuple):
    """Cells that are shown as one."""

    column: int
    width: int
    height: int


class SheetRow(NamedTuple):
    number: int
    cells: dict[int, str | Unreadable]
    """Those that are not empty, by their column, counted from 0."""
    merges: Sequence[Merge] = ()
    """Those that start on this row."""


class Sheet(NamedTuple):
    title: str
    is_visible: bool
    rows: Iterator[SheetRow]
    """Empty ones may be left out. They can be read only until the next sheet is asked for."""


def too_many_rows() -> Malformed:
    return Malformed(Message("the sheet has more rows than Excel allows"), reason=Reason.LIMIT_EXCEEDED)


def too_large() -> Malformed:
    message = Message("the archive expands to more than {megabytes} MB", megabytes=limits.WORKBOOK_BYTES // 2**20)
    return Malformed(message, reason=Reason.LIMIT_EXCEEDED)


def error_cell(shown: str) -> Unreadable:
    return Unreadable(Message("the cell shows the error {value}", value=shown))


def disguised_number(value: float) -> Unreadable:
    return Unreadable(
        Message(
            "the cell holds {value}, but its format shows something else; format it as text and type it again",
            value=value,
        )
    )


def date_cell(value: object) -> Unreadable:
    """`value` is a date, or else a time of day or a duration, which no column takes."""
    return Unreadable(
        Message("the spreadsheet made a date of this cell ({value}); format it as text and type it again", value=value),
        date_text(value) if isinstance(value, datetime.date) else None,
    )


def date_text(value: datetime.date) -> str:
    """In ISO 8601, without a time of midnight."""
    if isinstance(value, datetime.datetime):
        return value.isoformat(timespec="milliseconds").replace(".000", "").removesuffix("T00:00:00")
    return value.isoformat()
