"""Reading the table of a workbook, whether Excel's (.xlsx) or LibreOffice's (.ods)."""

import contextlib
import itertools
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from archive.core import limits
from archive.core.problems import Malformed, Place, Report, too_many
from archive.core.runtime.admission import count_file_bytes
from archive.core.runtime.jobs import stoppable
from archive.formats.files import zipped
from archive.formats.files.ods_sheets import is_open_document, ods_sheets
from archive.formats.files.sheets import Sheet, SheetRow, too_large
from archive.formats.files.table import TITLE_LINES, Cells, Line, Unreadable, is_header, known_columns, no_header
from archive.formats.files.workbook_writing import write_workbook
from archive.formats.files.xlsx_sheets import WORKBOOK_PART, xlsx_sheets
from archive.formats.shapes.shape import Shape
from archive.formats.shapes.values import is_absent
from models.operation import Reason
from models.values.message import Message, quoted, together

__all__ = ["first_rows", "is_workbook", "read_workbook_lines", "write_workbook"]

_COLUMNS = 64
_CELL_BYTES = 16
"""The least that the XML of a cell takes, besides its text."""
_HIDDEN = Unreadable(Message("a merged cell hides another value here; unmerge it, and keep the right one"))

_Filled = dict[int, str | Unreadable]


def is_workbook(names: Collection[str]) -> bool:
    """From the names in a ZIP archive."""
    return WORKBOOK_PART in names or is_open_document(names)


def read_workbook_lines(
    content: bytes, shape: Shape, width: int = _COLUMNS, report: Report | None = None
) -> list[Line]:
    """The rows of the one visible sheet that has the expected header, up to `width` columns.

    `report` is warned of whatever else the workbook holds.
    """
    tables: dict[str, list[Line]] = {}
    others: list[Sheet] = []
    allowance = _Allowance()
    with _sheets(content, width) as sheets:
        for sheet in sheets:
            if sheet.is_visible:
                grid = _Grid(sheet.rows, width, allowance)
                if table := grid.table(shape, report):
                    tables[sheet.title] = table
                elif not grid.is_empty:
                    others.append(sheet)
            elif any(row.cells for row in allowance.counting(sheet.rows)):
                others.append(sheet)
            if len(tables) > 1:
                choices = together(map(quoted, tables))
                raise Malformed(Message("the sheets {choices} both hold a table; keep one", choices=choices))
    if others and not tables:
        raise no_header(shape)
    if report:
        for sheet in others:
            report.warn(Reason.IGNORED_INPUT, _why_unread(sheet))
    return next(iter(tables.values()), [])


def first_rows(content: bytes) -> list[Cells]:
    """Of each visible sheet, as many as may come before a header. None of a workbook that cannot be read."""
    allowance = _Allowance()
    try:
        with _sheets(content, _COLUMNS) as sheets:
            grids = (_Grid(sheet.rows, _COLUMNS, allowance) for sheet in sheets if sheet.is_visible)
            return [_listed(row, _COLUMNS) for grid in grids for _, row in itertools.islice(grid.rows, TITLE_LINES)]
    except Malformed:  # Importing it will say why.
        return []


def _why_unread(sheet: Sheet) -> Message:
    if sheet.is_visible:
        return Message(
            "the sheet {title} has no header that is known here, so it is not read", title=quoted(sheet.title)
        )
    return Message("the sheet {title} is hidden, so it is not read", title=quoted(sheet.title))


@contextlib.contextmanager
def _sheets(content: bytes, width: int) -> Iterator[Iterator[Sheet]]:
    """Whatever is wrong with the workbook, on opening it or on reading a row, is raised as Malformed."""
    with zipped.opened(content) as archive:
        members, names = archive.infolist(), archive.namelist()
        if not is_workbook(names):
            raise Malformed(Message("this ZIP archive is not an Excel workbook; save the table as .xlsx or CSV"))
        zipped.require_within(members, limits.WORKBOOK_BYTES)
        count_file_bytes(sum(member.file_size for member in members) * limits.FILE_BYTES // limits.WORKBOOK_BYTES)
        try:
            yield xlsx_sheets(archive) if WORKBOOK_PART in names else ods_sheets(archive, width)
        except Malformed:
            raise
        except Exception as error:  # openpyxl lets through whatever a damaged part makes it raise.
            raise Malformed(
                Message("the workbook is damaged ({name}); save it again as .xlsx or CSV", name=type(error).__name__)
            ) from error


class _Allowance:
    """Repeated and merged cells take no room in a file. They count as if each were written out."""

    def __init__(self) -> None:
        self._bytes = limits.WORKBOOK_BYTES

    def spend(self, cells: int, characters: int = 0) -> None:
        self._bytes -= cells * _CELL_BYTES + characters
        if self._bytes < 0:
            raise too_large()

    def spend_on(self, cells: Collection[str | Unreadable]) -> None:
        self.spend(len(cells), sum(len(cell) for cell in cells if isinstance(cell, str)))

    def counting(self, rows: Iterable[SheetRow]) -> Iterator[SheetRow]:
        for row in stoppable(rows):
            self.spend(len(row.merges))
            self.spend_on(row.cells.values())
            yield row


class _Cover(NamedTuple):
    """What a merged cell does to one of its columns."""

    last_row: int
    value: str | Unreadable
    is_first_column: bool


class _Grid:
    """A sheet as it is seen: a merged cell counts for each of its rows, in the first of its columns."""

    def __init__(self, rows: Iterable[SheetRow], width: int, allowance: _Allowance) -> None:
        self._width, self._allowance = width, allowance
        self._covers: dict[int, _Cover] = {}
        self.is_empty = True
        """Until a row has been read that is not."""
        self.rows = self._seen(allowance.counting(rows))

    def table(self, shape: Shape, report: Report | None) -> list[Line] | None:
        """None if none of its first rows is a header."""
        start: list[tuple[int, _Filled]] = []
        for number, row in itertools.islice(self.rows, TITLE_LINES):
            start.append((number, row))
            if is_header(_listed(row, self._width), shape):
                break
        else:
            return None
        self._covers.clear()  # The title of a column is no value of the records below it.
        if lost := known_columns([title for column, title in row.items() if column >= self._width], shape):
            message = Message(
                "the column {name} is past the {width} that are read; move it to the left",
                name=min(lost),
                width=self._width,
            )
            raise Malformed(message, number)
        lines: list[Line] = []
        widest, first_too_wide = len(_listed(row, self._width)), None
        for number, row in itertools.chain(start, self.rows):
            if len(lines) > limits.RECORDS + TITLE_LINES:
                raise too_many()
            if max(row) >= self._width:
                first_too_wide = first_too_wide or number
            cells = _listed(row, self._width)
            lines.append((number, cells + [""] * (widest - len(cells))))
        if report and first_too_wide:
            message = Message(
                "only the first {width} columns are read, and there are cells past them", width=self._width
            )
            report.warn(Reason.IGNORED_INPUT, message, Place(line=first_too_wide))
        return lines

    def _seen(self, rows: Iterable[SheetRow]) -> Iterator[tuple[int, _Filled]]:
        """A row with no value of its own only makes the one above it taller, and is left out."""
        for row in rows:
            for merge in row.merges:
                columns = range(merge.column, min(merge.column + merge.width, self._width))
                self._allowance.spend(len(columns))
                last_row, value = row.number + merge.height - 1, row.cells.get(merge.column, "")
                self._covers.update({each: _Cover(last_row, value, each == merge.column) for each in columns})
            if not all(map(is_absent, row.cells.values())):
                self.is_empty = False
                yield row.number, self._with_merged_cells(row) if self._covers else row.cells

    def _with_merged_cells(self, row: SheetRow) -> _Filled:
        self._covers = {column: cover for column, cover in self._covers.items() if cover.last_row >= row.number}
        self._allowance.spend_on([cover.value if cover.is_first_column else "" for cover in self._covers.values()])
        cells = dict(row.cells)
        for column, cover in self._covers.items():
            own = cells.get(column, "")
            if not is_absent(own) and own != cover.value:
                cells[column] = _HIDDEN
            elif cover.is_first_column:
                cells[column] = cover.value
        return cells


def _listed(row: _Filled, width: int) -> list[str | Unreadable]:
    last = max((column for column in row if column < width), default=-1)
    return [row.get(column, "") for column in range(last + 1)]
