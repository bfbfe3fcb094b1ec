"""An exported table as a workbook, whose dates are dates for a spreadsheet."""

import datetime
from collections.abc import Callable, Sequence

from archive.core.languages import translate
from archive.core.languages.labels import label
from archive.core.rights.record_kinds import UNITS, Resource
from archive.core.runtime.jobs import in_thread
from archive.formats.files.sheets import date_text
from archive.formats.files.workbook_writing import write_workbook
from archive.holdings.unit_tables.table_columns import UnitColumns
from archive.referentials.reads.table_labels import Table
from models.ontology import TermType
from models.values.message import Message
from models.vocabulary import Timestamp


def sheet_title(export: str, language: str) -> str:
    """What the console calls the list that an export is named after."""
    if export == "disposal_analysis":
        return translate(Message("Disposal"), language)
    return label(export.replace("_", ""), language)


async def as_workbook(table: Table, resource: Resource, relabel: Callable[[Table], Table] | None, title: str) -> bytes:
    """`table` has the fields' own names for titles, which tell its columns of dates."""
    table = _with_dates(table, resource)
    rows = [row async for batch in (relabel(table) if relabel else table) for row in batch]
    return await in_thread(write_workbook, rows, title)


async def _with_dates(table: Table, resource: Resource) -> Table:
    [titles] = await anext(table)
    names = list(map(str, titles))
    ranks, read = (_unit_dates(names), _unit_date) if resource is UNITS else (_timestamps(names, resource), _timestamp)

    def dated(row: Sequence[object]) -> list[object]:
        return [read(cell) if rank in ranks and isinstance(cell, str) else cell for rank, cell in enumerate(row)]

    yield [titles]
    async for batch in table:
        yield list(map(dated, batch)) if ranks else batch


def _timestamps(titles: list[str], resource: Resource) -> set[int]:
    fields = resource.document.model_fields.values()
    names = {field.alias for field in fields if field.annotation in (Timestamp, Timestamp | None)}
    return {rank for rank, title in enumerate(titles) if title in names}


def _unit_dates(titles: list[str]) -> set[int]:
    """Those of SEDA. A term of one's own stays text, which imports whatever its type has become."""
    columns = map(UnitColumns({}).column, titles)
    return {rank for rank, column in enumerate(columns) if column and column.part.term_type == TermType.DATE}


def _timestamp(text: str) -> object:
    try:
        return datetime.datetime.fromisoformat(text).replace(tzinfo=None)  # All are stored in UTC.
    except ValueError:
        return text


def _unit_date(text: str) -> object:
    """One that would not import again as it was written stays text: a year alone, or a time with its zone."""
    value = _timestamp(text)
    if not isinstance(value, datetime.datetime) or date_text(value) != text:
        return text
    return value if "T" in text else value.date()
