"""Writing a table as an Excel workbook (.xlsx)."""

import datetime
import io
import itertools
import re
from collections.abc import Iterable, Sequence
from typing import Any

from archive.core.problems import Denied
from archive.core.runtime.jobs import stoppable
from archive.formats.files import sheets
from archive.formats.files.formulas import escape, unescape
from archive.formats.files.table import cell_text
from models.values.message import Message

_LONGEST_CELL = 32_767
_LONGEST_TITLE = 25
"""Of Excel's 31 characters, some are kept for the number of a further sheet."""
_NOT_IN_A_TITLE = re.compile(r"[\\/*?:\[\]]")
_NOT_XML = "\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff"
# What XML cannot hold, and the underscore of a text that would be taken for an escape.
_TO_ESCAPE = re.compile(f"[{_NOT_XML}]|_(?=x[0-9A-Fa-f]{{1,4}}[_{_NOT_XML}])")
_FIRST_DAY = datetime.date(1900, 3, 1).toordinal()
"""Excel has no date before 1900, and counts a 29 February in that year, which other programs do not."""
_ROWS_MEASURED = 200
_NARROWEST, _WIDEST = 10, 60


def write_workbook(rows: Iterable[Iterable[object]], title: str = "Table") -> bytes:
    """The first row is the header. Rows that a sheet has no room for go on to another, under the same header."""
    import openpyxl  # Not at the top: it is slow to import, and most processes never meet a workbook.

    book, content = openpyxl.Workbook(write_only=True), io.BytesIO()
    title = _NOT_IN_A_TITLE.sub(" ", title)[:_LONGEST_TITLE].strip()
    remaining = (list(row) for row in stoppable(rows))
    header = next(remaining, [])
    first = list(itertools.islice(remaining, _ROWS_MEASURED))
    widths = _widths([header, *first])
    try:
        sheet = _new_sheet(book, title, header, widths)
        for count, row in enumerate(itertools.chain(first, remaining)):
            full_sheets, rank = divmod(count, sheets.LAST_ROW - 1)
            if full_sheets and not rank:
                sheet = _new_sheet(book, f"{title} ({full_sheets + 1})", header, widths)
            sheet.append([_cell(sheet, value) for value in row])
    finally:
        book.save(content)  # Which also removes its temporary files.
    return content.getvalue()


def fits_a_cell(text: str) -> bool:
    return len(_as_written(text)) < _LONGEST_CELL


def _as_written(text: str) -> str:
    return _TO_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text if unescape(text) == text else escape(text))


def _widths(rows: Sequence[Sequence[object]]) -> list[int]:
    """In characters. A date in too narrow a column is shown as ###, so a column without a value has room for one."""
    widths = []
    for title, *values in itertools.zip_longest(*rows):
        longest = max(map(len, map(cell_text, values)), default=0) or len("2000-01-01 00:00:00")
        widths.append(min(max(longest, len(cell_text(title)), _NARROWEST), _WIDEST) + 2)
    return widths


def _new_sheet(book: Any, title: str, header: Sequence[object], widths: Sequence[int]) -> Any:
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(title)
    for number, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(number)].width = width
    sheet.freeze_panes = "A2"
    sheet.append([_cell(sheet, value) for value in header])
    return sheet


def _cell(sheet: Any, value: object) -> object:
    """Each but a count or a date is text, and formatted so: a spreadsheet will neither run it nor make a date of it."""
    from openpyxl.cell import WriteOnlyCell

    if type(value) is int:
        return value
    if isinstance(value, datetime.date):
        if value.toordinal() >= _FIRST_DAY:
            written = WriteOnlyCell(sheet)
            written.value = value
            written.number_format = "yyyy-mm-dd hh:mm:ss" if isinstance(value, datetime.datetime) else "yyyy-mm-dd"
            return written
        value = sheets.date_text(value)
    if not (text := cell_text(value)):
        return None
    if len(text := _as_written(text)) >= _LONGEST_CELL:
        message = Message("A value is longer than the {limit:,} characters of a cell. Export CSV.", limit=_LONGEST_CELL)
        raise Denied(message, "LIMIT_EXCEEDED")
    written = WriteOnlyCell(sheet, text)
    written.data_type, written.number_format = "s", "@"
    return written
