"""Collections as files. A referential that is written here imports again to the same records."""

import codecs
import dataclasses
import functools
from collections.abc import AsyncIterator, Callable, Collection, Iterable, Mapping
from dataclasses import dataclass

import orjson

from archive.administration.exports.workbooks import as_workbook
from archive.core.languages import ENGLISH
from archive.core.rights.caller import Caller
from archive.core.rights.perimeter import access_contract
from archive.core.rights.record_kinds import OPERATIONS, REGISTER_DETAILS, REGISTER_SUMMARIES, UNITS, Resource
from archive.core.runtime.jobs import in_thread
from archive.formats.files.contract_tables import contract_cells, contract_titles, read_contract_records
from archive.formats.files.csv_lines import write_csv_lines
from archive.formats.files.table_records import read_table_records
from archive.holdings.lists.due_list import DueList
from archive.holdings.retention.disposal import DisposalStatus
from archive.holdings.unit_tables.unit_table import unit_table
from archive.referentials.catalogue import REFERENTIALS
from archive.referentials.declaration import Referential
from archive.referentials.reads.journal_words import journal_table
from archive.referentials.reads.lookups import Criteria, condition
from archive.referentials.reads.table_labels import Labeller, Table, with_labels
from models.accession_register import COUNTERS, TOTALS
from models.storage.store import Store
from models.vocabulary import Query, Row

_ROWS_AT_ONCE = 250
_FIGURES = [f"{total}.{counter}" for total in TOTALS for counter in COUNTERS]


@dataclass(frozen=True)
class Export:
    resource: Resource
    fields: list[str]
    is_csv: bool
    filters: Mapping[str, str] = dataclasses.field(default_factory=dict)
    """The field that each parameter bears on. `from` and `before` bound a date."""
    order: tuple[str, ...] = ()
    """What to sort by before the key."""
    is_workbook: bool = False
    table: Callable[[Store, Query], Table] | None = None
    """For one that has no fixed `fields`, and no JSON form: what makes its rows, header first."""
    separator: str = ","
    start: bytes = b""
    """What a CSV file starts with."""
    relabel: Callable[[Table], Table] | None = None
    sheet: str = "Table"
    """The name of a workbook's sheet."""
    write: "Callable[[Store, Export, Query], AsyncIterator[bytes]] | None" = None
    """For one that names its receiver: what writes it in place of `written`. It may end with a refusal."""

    @property
    def extension(self) -> str:
        return "xlsx" if self.is_workbook else "csv" if self.is_csv else "json"

    def as_json(self) -> "Export":
        return dataclasses.replace(self, fields=[name.partition(".")[0] for name in self.fields], is_csv=False)

    @property
    def is_of_contracts(self) -> bool:
        return isinstance(self.resource, Referential) and self.resource.read_file is read_contract_records

    def in_format(self, name: str) -> "Export | None":
        """None if it has no such form."""
        if name in ("csv", "xlsx") and (self.is_csv or self.is_of_contracts):
            return dataclasses.replace(self, is_csv=True, is_workbook=name == "xlsx")
        return self.as_json() if name == "json" and not self.table else None

    def for_excel(self, language: str) -> "Export":
        """Excel needs the byte order mark to read accents, and in French it splits at semicolons."""
        return dataclasses.replace(self, separator="," if language == ENGLISH else ";", start=codecs.BOM_UTF8)

    def labelled(self, labeller: Labeller, language: str) -> "Export":
        return dataclasses.replace(self, relabel=lambda table: with_labels(table, labeller, language))

    def without(self, names: Iterable[str]) -> "Export":
        return dataclasses.replace(self, fields=[name for name in self.fields if name not in set(names)])


_DETAIL_FIELDS = """
    _id Opi OriginatingAgency SubmissionAgency ArchivalAgreement ArchivalProfile obIdIn StartDate EndDate LastUpdate
    Status Symbolic AcquisitionInformation LegalStatus
"""

EXPORTS = {
    **{
        collection.lower(): Export(
            each,
            [name for name in each.shape.fields if name not in each.not_exported],
            each.read_file is read_table_records,
            separator=";" if each.read_file is read_contract_records else ",",
        )
        for collection, each in REFERENTIALS.items()
    },
    "archive_units": Export(UNITS, [], True, table=unit_table, separator=";"),
    "accession_register_summaries": Export(
        REGISTER_SUMMARIES, ["OriginatingAgency", "CreationDate", *_FIGURES], True, {"agency": "OriginatingAgency"}
    ),
    "accession_register_details": Export(
        REGISTER_DETAILS,
        [*_DETAIL_FIELDS.split(), *_FIGURES],
        True,
        {"agency": "OriginatingAgency", "contract": "ArchivalAgreement", "from": "StartDate", "before": "StartDate"},
        ("StartDate",),
    ),
}


DUE, JOURNAL = "disposal_analysis", "operations"


async def due_export(caller: Caller, day: str, statuses: Collection[DisposalStatus]) -> Export:
    language = caller.credentials.language
    caller.require(UNITS.list_permission)
    table = DueList(day, statuses, await access_contract(caller), language).rows
    return Export(UNITS, [], True, table=table).for_excel(language)


def journal_export(caller: Caller) -> Export:
    return Export(OPERATIONS, [], True, table=functools.partial(journal_table, caller)).for_excel(
        caller.credentials.language
    )


async def export(caller: Caller, what: Export, wanted: Criteria, search: str | None = None) -> AsyncIterator[bytes]:
    """Check the caller's rights now, and return the content to stream."""
    resource = what.resource
    caller.require_tenant(platform=resource.document.scope == "platform")
    caller.require(resource.list_permission)
    where, database = await condition(caller, resource, wanted, search), caller.base.database

    async def content() -> AsyncIterator[bytes]:
        async with database.snapshot() as session:
            async for chunk in (what.write or written)(database.store(caller.view.tenant, session), what, where):
                yield chunk

    return content()


async def written(store: Store, what: Export, where: Query) -> AsyncIterator[bytes]:
    if not what.is_csv:
        async for chunk in json_list(batches_of(store, what, where), what.fields):
            yield chunk
        return
    table = what.table(store, where) if what.table else _table_of_fields(store, what, where)
    if what.is_workbook:
        yield await as_workbook(table, what.resource, what.relabel, what.sheet)
        return
    table = what.relabel(table) if what.relabel else table
    yield what.start
    async for batch in table:
        yield await in_thread(write_csv_lines, batch, what.separator)


async def _table_of_fields(store: Store, what: Export, where: Query) -> Table:
    fields = what.without(await unused_fields(store, what.resource, where)).fields
    titles, cells = (contract_titles(fields), contract_cells) if what.is_of_contracts else (fields, _cells)
    yield [titles]
    async for batch in batches_of(store, what, where):
        yield [list(cells(row, fields)) for row in batch]


async def unused_fields(store: Store, resource: Resource, where: Query) -> list[str]:
    if not isinstance(resource, Referential) or not resource.newer_fields:
        return []
    is_used = {name: {"$max": {"$ne": [{"$ifNull": [f"${name}", []]}, []]}} for name in resource.newer_fields}
    found = await store.aggregate(resource.document, where, [{"$group": {"_id": None, **is_used}}])
    return [name for name in resource.newer_fields if not (found and found[0][name])]


async def batches_of(store: Store, what: Export, where: Query) -> AsyncIterator[list[Row]]:
    document, batch = what.resource.document, []
    async for row in store.stream(document, where, [(name, 1) for name in (*what.order, document.key_field)]):
        batch.append(row)
        if len(batch) == _ROWS_AT_ONCE:
            yield batch
            batch = []
    if batch:
        yield batch


def _cells(row: Row, fields: list[str]) -> Iterable[object]:
    return [row[name][part] if part else row.get(name) for name, _, part in (each.partition(".") for each in fields)]


async def json_list(batches: AsyncIterator[list[Row]], fields: list[str]) -> AsyncIterator[bytes]:
    """Without empty lists: Vitam refuses `"FormatType": []` beside EveryFormatType. A context must have Permissions."""
    opening = b"[\n"
    async for batch in batches:
        records = (
            {name: row[name] for name in fields if row.get(name, []) != [] or name == "Permissions"} for row in batch
        )
        yield opening + b",\n".join(orjson.dumps(record, option=orjson.OPT_INDENT_2) for record in records)
        opening = b",\n"
    yield b"[]\n" if opening == b"[\n" else b"\n]\n"
