"""Excel workbooks (.xlsx)."""

import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from archive.core import limits
from archive.core.problems import Denied, Malformed
from archive.core.runtime.admission import count_file_bytes
from archive.core.runtime.jobs import stop_if_abandoned, stoppable
from archive.formats.files import zipped
from archive.formats.files.formulas import escape, unescape
from archive.formats.files.table import TITLE_LINES, Cells, Line, Unreadable, cell_text, is_header, no_header
from archive.formats.shapes.shape import Shape
from models.operation import Reason
from models.values.message import Message, quoted, together

_COLUMNS = 64
_LONGEST_CELL = 32_767
_ROWS = 2**20
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_PLAIN_NUMBER = re.compile(r"(0+|#,##0)(\.0+)?")
_ESCAPE = re.compile("_x(000[9AD])_", re.IGNORECASE)

# They tell of styles and extensions that would be lost on saving, which is never done here.
warnings.filterwarnings("ignore", module=r"openpyxl\..*")


def read_workbook_lines(content: bytes, shape: Shape, width: int = _COLUMNS) -> list[Line]:
    """The rows of the one visible sheet that has the expected header, up to `width` columns."""
    content, has_formulas = _unpacked(content)
    try:
        sheets = [sheet for sheet in _sheets(content, results=True) if sheet.sheet_state == "visible"]
        starts = {sheet: list(itertools.islice(_lines(sheet, None, width), TITLE_LINES)) for sheet in sheets}
        tables = [sheet for sheet in sheets if any(is_header(cells, shape) for _, cells in starts[sheet])]
        if len(tables) > 1:
            raise Malformed(
                Message(
                    "the sheets {choices} both hold a table; keep one",
                    choices=together(quoted(sheet.title) for sheet in tables),
                )
            )
        if not tables:
            if any(starts.values()):
                raise no_header(shape)
            return []
        twins = _sheets(content, results=False) if has_formulas else []
        formulas = next((sheet for sheet in twins if sheet.title == tables[0].title), None)
        return list(itertools.islice(_lines(tables[0], formulas, width), limits.RECORDS + TITLE_LINES + 2))
    except Malformed:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part makes it raise.
        raise Malformed(
            Message("the workbook is damaged ({name}); save it again as .xlsx or CSV", name=type(error).__name__)
        ) from error


def first_rows(content: bytes) -> list[Cells]:
    """Of each visible sheet, as many as may come before a header. None of a workbook that cannot be read."""
    try:
        sheets = (sheet for sheet in _sheets(_unpacked(content)[0], results=True) if sheet.sheet_state == "visible")
        return [cells for sheet in sheets for _, cells in itertools.islice(_lines(sheet, None, _COLUMNS), TITLE_LINES)]
    except Exception:  # Importing it will say why.
        return []


def _unpacked(content: bytes) -> tuple[bytes, bool]:
    """The same workbook with its parts checked and stored plain, and whether any cell holds a formula."""
    plain, has_formulas = io.BytesIO(), False
    with zipped.opened(content) as archive, zipfile.ZipFile(plain, "w") as copy:
        members = {member.filename: member for member in archive.infolist()}
        if "xl/workbook.xml" not in members:
            raise Malformed(Message("this ZIP archive is not an Excel workbook; save the table as .xlsx or CSV"))
        zipped.require_within(list(members.values()), limits.WORKBOOK_BYTES)
        count_file_bytes(
            sum(member.file_size for member in members.values()) * limits.FILE_BYTES // limits.WORKBOOK_BYTES
        )
        for name, member in members.items():
            part = zipped.read_member(archive, member)
            if b"<!DOCTYPE" in part.replace(b"\0", b""):
                raise Malformed(Message("the workbook declares XML entities, which are never expanded"))
            has_formulas |= name.startswith("xl/worksheets/") and bool(_FORMULA.search(part))
            copy.writestr(name, part)
    return plain.getvalue(), has_formulas


class _Stoppable(io.BytesIO):
    """openpyxl's loops are its own, but they all read from here."""

    def read(self, size: int | None = -1, /) -> bytes:
        stop_if_abandoned()
        return super().read(size)


def _sheets(content: bytes, *, results: bool) -> list[Any]:
    import openpyxl  # Not at the top: it is slow to import, and most processes never meet a workbook.

    return list(
        openpyxl.load_workbook(_Stoppable(content), read_only=True, data_only=results, keep_links=False).worksheets
    )


def _rows(sheet: Any, width: int) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs declare a smaller range than they fill.
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > _ROWS:
            raise Malformed(Message("the sheet has more rows than Excel allows"), reason=Reason.LIMIT_EXCEEDED)
        yield row[:width]


def _lines(sheet: Any, formulas: Any, width: int) -> Iterator[Line]:
    twins, widest = _rows(formulas, width) if formulas else None, 0
    for number, row in enumerate(_rows(sheet, width), 1):
        cells = [_text(cell) for cell in row]
        if twins:
            for rank, twin in enumerate(next(twins)):
                if twin.data_type == "f" and row[rank].value is None and row[rank].data_type == "n":
                    cells[rank] = Unreadable(
                        Message("the formula has no saved result; open the workbook and save it again")
                    )
        if any(cells):
            widest = max(widest, len(cells))  # A workbook leaves out the empty cells that end a row.
            yield number, cells + [""] * (widest - len(cells))


def _text(cell: Any) -> str | Unreadable:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return Unreadable(Message("the cell shows the error {value}", value=value))
    if isinstance(value, str):
        return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Unreadable(
            Message(
                "the spreadsheet made a date of this cell ({value}); format it as text and type it again", value=value
            ),
            value.isoformat()[:19].removesuffix("T00:00:00") if isinstance(value, datetime.date) else None,
        )
    if isinstance(value, bool):
        return str(value).lower()
    if abs(value) >= 10**15:
        return Unreadable(Message("the spreadsheet rounded this long number; format it as text and type it again"))
    shown: str = cell.number_format
    if shown in ("General", "@") or (value == int(value) and _PLAIN_NUMBER.fullmatch(shown)):
        # A code such as 00042 is stored as 42, with a format that shows the zeros.
        return str(int(value) if value == int(value) else value).zfill(len(shown) if set(shown) == {"0"} else 0)
    return Unreadable(
        Message(
            "the cell holds {value}, but its format shows something else; format it as text and type it again",
            value=value,
        )
    )


def write_workbook(rows: Iterable[Iterable[object]]) -> bytes:
    """Each cell but a count is text, and formatted so: a spreadsheet will neither run it nor make a date of it."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    book, content = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet()

    def cell(value: object) -> object:
        text = cell_text(value)
        if type(value) is int or not text:
            return value if text else None
        if len(text) >= _LONGEST_CELL:
            raise Denied(
                Message(
                    "A value is longer than the {limit:,} characters of a cell. Export CSV.",
                    limit=_LONGEST_CELL,
                ),
                "LIMIT_EXCEEDED",
            )
        written = WriteOnlyCell(sheet, text if unescape(text) == text else escape(text))
        written.data_type, written.number_format = "s", "@"
        return written

    try:
        for row in stoppable(rows):
            sheet.append([cell(value) for value in row])
    finally:
        book.save(content)  # Which also removes its temporary file.
    return content.getvalue()
