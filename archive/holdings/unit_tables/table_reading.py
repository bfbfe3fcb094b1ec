"""Reading a table of units, from CSV or a workbook, into new units and their tree."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from archive.core import limits
from archive.core.problems import Malformed, Report, too_many
from archive.formats.files.csv_lines import read_csv_lines
from archive.formats.files.table import TITLE_LINES, Line, Unreadable, is_header, read_rows, titles_in
from archive.formats.files.table_row import TableRow, UnreadCells
from archive.formats.files.text import decode_lines
from archive.formats.files.workbook import read_workbook_lines
from archive.formats.files.zipped import is_zip
from archive.formats.shapes.shape import FAULTY, report_missing
from archive.holdings.unit_tables.table_cells import metadata_of, type_of
from archive.holdings.unit_tables.table_columns import (
    FILE,
    ID,
    OBJECT_FILES,
    UnitColumns,
)
from archive.holdings.unit_tables.table_headers import CODE, SERIES
from archive.holdings.unit_tables.table_tree import UnitLine, link
from archive.holdings.units.tree import NewUnit
from archive.holdings.units.unit_edits import read_unit
from models.archive_unit import ArchiveUnit
from models.ontology import TermType
from models.operation import Reason
from models.values.message import Message
from models.vocabulary import Row

_WIDEST_SHEET = 1_000
_USUAL_LEVEL = "RecordGrp"
_NO_FILES = Message("a table brings no file; a transfer does")
_WHY_NOT_KEPT = {
    ID: Message("they only make the tree; to keep them, title the column Code"),
    FILE: _NO_FILES,
    OBJECT_FILES: _NO_FILES,
}


class UnitTable(NamedTuple):
    units: list[NewUnit]
    by_own_id: dict[str, NewUnit]
    """By what the table has in its column `ID`."""


def read_unit_table(content: bytes, terms: list[Row], of_every_unit: Row, tenant: int, report: Report) -> UnitTable:
    """`terms` are the ontology's. `of_every_unit` has the `Kind`, and perhaps the `OriginatingAgency`."""
    columns = UnitColumns({term["Identifier"]: term.get("ShortName") for term in terms})
    term_types = {term["Identifier"]: term["Type"] for term in terms}
    rows: list[UnitLine] = []
    try:
        if is_zip(content):
            lines: Iterable[Line] = read_workbook_lines(content, columns, _WIDEST_SHEET, report)
        else:
            lines = read_csv_lines(decode_lines(content), columns)
        for at, record in read_rows(_with_dates(lines, columns, term_types), columns, report):
            if len(rows) == limits.RECORDS:
                raise too_many(Message("units"))
            cells = TableRow(record)
            if SERIES in cells and cells.peek(CODE):
                cells.amend(CODE, cells.peek(SERIES) + cells.peek(CODE))
            metadata = metadata_of(cells, columns.by_name, term_types, report, at)
            if not ArchiveUnit.name_of({"Metadata": metadata}) and record["Title"] is not FAULTY:
                report_missing(report, at, "Title")
            if "DescriptionLevel" not in cells:
                metadata["DescriptionLevel"] = _USUAL_LEVEL
            given = of_every_unit | {"ParentIds": [], "Metadata": metadata}
            rows.append(UnitLine(read_unit(given, at, tenant, report), cells))
    except Malformed as fault:
        report.refuse(fault)
        return UnitTable([], {})
    if rows:
        link(rows, report)
        _warn_of_columns(rows, columns, report)
    elif report.ok:
        report.error(Reason.EMPTY_REQUIRED_FIELD, Message("the table has no unit"))
    return UnitTable([row.unit for row in rows], {key: row.unit for row in rows if (key := row.cells.peek(ID))})


def _with_dates(lines: Iterable[Line], columns: UnitColumns, term_types: Mapping[str, str]) -> Iterator[Line]:
    """A spreadsheet's dates are taken where a date belongs."""
    of_dates: set[int] | None = None
    for count, (number, cells) in enumerate(lines):
        given: list[str | Unreadable] = list(cells)
        if of_dates is None and count <= TITLE_LINES and is_header(given, columns):
            found = [columns.by_name.get(columns.name_for(title) or "") for title in titles_in(given, columns)]
            of_dates = {rank for rank, each in enumerate(found) if each and type_of(each, term_types) == TermType.DATE}
        for rank in (rank for rank in of_dates or () if rank < len(given)):
            if isinstance(cell := given[rank], Unreadable) and cell.date:
                given[rank] = cell.date
        yield number, given


def _warn_of_columns(rows: list[UnitLine], columns: UnitColumns, report: Report) -> None:
    header = rows[0].cells
    if "DescriptionLevel" not in header:
        message = Message('the table has no such column, so every unit gets "RecordGrp"')
        report.warn(Reason.EMPTY_REQUIRED_FIELD, message, field="DescriptionLevel")
    columns.warn_of_new_names(header, report)
    unread = UnreadCells()
    for row in rows:
        unread.note(row.unit.at, row.cells)
    unread.tell(report, _WHY_NOT_KEPT)
