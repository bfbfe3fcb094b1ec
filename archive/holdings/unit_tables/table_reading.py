"""Reading a table of units, from CSV or a workbook, into new units and their tree."""

import posixpath
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from archive.core import limits
from archive.core.problems import Malformed, Place, Report, too_many
from archive.formats.files.csv_lines import read_csv_lines
from archive.formats.files.table import TITLE_LINES, Line, Unreadable, is_header, items_in, read_rows
from archive.formats.files.text import decode_lines
from archive.formats.files.workbook import read_workbook_lines
from archive.formats.files.zipped import is_zip
from archive.formats.shapes.shape import FAULTY, report_missing
from archive.formats.shapes.values import is_absent, trimmed
from archive.holdings.unit_tables.table_cells import metadata_of, type_of
from archive.holdings.unit_tables.table_columns import (
    ATTRIBUTES,
    FILE,
    ID,
    OBJECT_FILES,
    PARENT_FILE,
    PARENT_ID,
    SHELF_MARK,
    UnitColumns,
)
from archive.holdings.units.tree import NewUnit, parents_first
from archive.holdings.units.unit_edits import read_unit
from models.archive_unit import ArchiveUnit
from models.ontology import TermType
from models.operation import Reason
from models.values.message import Message, quoted
from models.vocabulary import Row

_WIDEST_SHEET = 1_000
_USUAL_LEVEL = "RecordGrp"


class _Row(NamedTuple):
    unit: NewUnit
    cells: Mapping[str, Any]

    def text(self, column: str) -> str:
        cell = self.cells.get(column)
        return "" if cell is FAULTY or is_absent(cell) else trimmed(str(cell))


class UnitTable(NamedTuple):
    units: list[NewUnit]
    by_own_id: dict[str, NewUnit]
    """By what the table has in its column `ID`."""


def read_unit_table(content: bytes, terms: list[Row], of_every_unit: Row, tenant: int, report: Report) -> UnitTable:
    """`terms` are the ontology's. `of_every_unit` has the `Kind`, and perhaps the `OriginatingAgency`."""
    columns = UnitColumns({term["Identifier"]: term.get("ShortName") for term in terms})
    term_types = {term["Identifier"]: term["Type"] for term in terms}
    rows: list[_Row] = []
    try:
        if is_zip(content):
            lines: Iterable[Line] = read_workbook_lines(content, columns, _WIDEST_SHEET)
        else:
            lines = read_csv_lines(decode_lines(content), columns)
        for at, cells in read_rows(_prepared(lines, columns, term_types), columns, report):
            if len(rows) == limits.RECORDS:
                raise too_many(Message("units"))
            metadata = metadata_of(cells, columns.by_name, term_types, report, at)
            if not ArchiveUnit.name_of({"Metadata": metadata}) and cells["Title"] is not FAULTY:
                report_missing(report, at, "Title")
            if "DescriptionLevel" not in cells:
                metadata["DescriptionLevel"] = _USUAL_LEVEL
            given = of_every_unit | {"ParentIds": [], "Metadata": metadata}
            rows.append(_Row(read_unit(given, at, tenant, report), cells))
    except Malformed as fault:
        report.refuse(fault)
        return UnitTable([], {})
    if rows:
        _warn_of_columns(rows, of_every_unit, report)
        _link(rows, report)
    elif report.ok:
        report.error(Reason.EMPTY_REQUIRED_FIELD, Message("the table has no unit"))
    return UnitTable([row.unit for row in rows], {row.text(ID): row.unit for row in rows if row.text(ID)})


def _prepared(lines: Iterable[Line], columns: UnitColumns, term_types: Mapping[str, str]) -> Iterator[Line]:
    """A column `attr` is named after the one before it, and a spreadsheet's dates are taken where a date belongs."""
    of_dates: set[int] | None = None
    for count, (number, cells) in enumerate(lines):
        given: list[str | Unreadable] = list(cells)
        if of_dates is None and count <= TITLE_LINES and is_header(given, columns):
            for rank in range(1, len(given)):
                if str(given[rank]).strip().lower() == ATTRIBUTES:
                    given[rank] = f"{given[rank - 1]}.{ATTRIBUTES}"
            found = [columns.by_name.get(columns.name_for(str(title)) or "") for title in given]
            of_dates = {rank for rank, each in enumerate(found) if each and type_of(each, term_types) == TermType.DATE}
        for rank in (rank for rank in of_dates or () if rank < len(given)):
            if isinstance(cell := given[rank], Unreadable) and cell.date:
                given[rank] = cell.date
        yield number, given


def _warn_of_columns(rows: list[_Row], of_every_unit: Row, report: Report) -> None:
    if not of_every_unit.get("OriginatingAgency") and any("OriginatingAgency" in row.unit.metadata for row in rows):
        message = Message(
            "this column only describes the units; for them to count as an agency's, choose it for the whole import"
        )
        report.warn(Reason.IGNORED_INPUT, message, field="OriginatingAgency")
    if "DescriptionLevel" not in rows[0].cells:
        message = Message('the table has no such column, so every unit gets "RecordGrp"')
        report.warn(Reason.EMPTY_REQUIRED_FIELD, message, field="DescriptionLevel")
    if with_files := next((row for row in rows if row.text(OBJECT_FILES)), None):
        message = Message("a table brings no file, so this column is ignored; a transfer does")
        report.warn(Reason.IGNORED_INPUT, message, Place(line=with_files.unit.at.line), OBJECT_FILES)


def _link(rows: list[_Row], report: Report) -> None:
    """By `ParentID`; or else by `ParentFile`; or else by the paths in `File`. Otherwise every unit is a root."""
    header = rows[0].cells
    own, above = (ID, PARENT_ID) if PARENT_ID in header or FILE not in header else (FILE, PARENT_FILE)
    if own == ID and ID not in header and PARENT_ID in header and SHELF_MARK in header:
        own = SHELF_MARK
    if above in header and own not in header:
        report.error(Reason.MALFORMED_FILE, Message("the header lacks the column {missing}", missing=own), field=above)
        return
    by_key: dict[str, NewUnit] = {}
    for row in rows:
        if (key := _key(row.text(own), own)) and (first := by_key.setdefault(key, row.unit)) is not row.unit:
            message = Message("{key} is already that of line {line}", key=quoted(key), line=first.at.line)
            report.error(Reason.IDENTIFIER_DUPLICATION, message, row.unit.at, own)
    for row in rows:
        for key in _parents_of(row, own, above, by_key):
            if key not in by_key:
                message = Message("no line of this table has the {column} {key}", column=own, key=quoted(key))
                report.error(Reason.UNKNOWN_REFERENCE, message, row.unit.at, above)
            elif by_key[key] is not row.unit:  # A root may name itself.
                row.unit.parents.append(by_key[key].identifier)
    for unit in parents_first([row.unit for row in rows])[1]:
        report.error(Reason.INVALID_VALUE, Message("following its parents leads back to this line"), unit.at, above)
        unit.parents.clear()


def _key(text: str, column: str) -> str:
    return text.replace("\\", "/").rstrip("/") if column == FILE else text


def _parents_of(row: _Row, own: str, above: str, known: Mapping[str, NewUnit]) -> list[str]:
    if above in row.cells:
        text = _key(row.text(above), own)
        return [text] if text in known else list(dict.fromkeys(map(trimmed, items_in(text) or ())))
    path = _key(row.text(own), own) if own == FILE else ""
    while (folder := posixpath.dirname(path).rstrip("/")) and folder not in known:
        path = folder
    return [folder] if folder else []
