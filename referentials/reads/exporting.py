"""Collections as files: what is written here imports again to the same records."""

import dataclasses
from collections.abc import AsyncIterator, Mapping
from dataclasses import dataclass

import orjson

from models.accession_register import COUNTERS, TOTALS
from models.vocabulary import Row
from referentials.catalogue import REFERENTIALS
from referentials.files.csv_lines import write_csv_lines
from referentials.files.table_records import read_table_records
from referentials.reads.lookups import Criteria, condition
from referentials.rights.caller import Caller
from referentials.rights.record_kinds import REGISTER_DETAILS, REGISTER_SUMMARIES, Resource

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

    def as_json(self) -> "Export":
        return dataclasses.replace(self, fields=[name.partition(".")[0] for name in self.fields], is_csv=False)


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
        )
        for collection, each in REFERENTIALS.items()
    },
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


async def export(caller: Caller, what: Export, wanted: Criteria, search: str | None = None) -> AsyncIterator[bytes]:
    """Check the caller's rights now, and return the content to stream."""
    resource = what.resource
    caller.require_tenant(platform=resource.document.scope == "platform")
    caller.require(resource.list_permission)
    rows = _batches(caller, what, await condition(caller, resource, wanted, search))
    return _as_csv(rows, what.fields) if what.is_csv else _as_json(rows, what.fields)


async def _batches(caller: Caller, what: Export, where: Row) -> AsyncIterator[list[Row]]:
    database, document, batch = caller.base.database, what.resource.document, []
    async with database.snapshot() as session:
        store = database.store(caller.view.tenant, session)
        async for row in store.stream(document, where, [(name, 1) for name in (*what.order, document.key_field)]):
            batch.append(row)
            if len(batch) == _ROWS_AT_ONCE:
                yield batch
                batch = []
    if batch:
        yield batch


def _cell(row: Row, field: str) -> object:
    name, _, part = field.partition(".")
    value = row[name][part] if part else row.get(name)
    return str(value).lower() if isinstance(value, bool) else value


async def _as_csv(batches: AsyncIterator[list[Row]], fields: list[str]) -> AsyncIterator[bytes]:
    yield write_csv_lines([fields])
    async for batch in batches:
        yield write_csv_lines([_cell(row, field) for field in fields] for row in batch)


async def _as_json(batches: AsyncIterator[list[Row]], fields: list[str]) -> AsyncIterator[bytes]:
    """Without empty lists: Vitam refuses `"FormatType": []` beside EveryFormatType. A context must have Permissions."""
    opening = b"[\n"
    async for batch in batches:
        records = (
            {name: row[name] for name in fields if row.get(name, []) != [] or name == "Permissions"} for row in batch
        )
        yield opening + b",\n".join(orjson.dumps(record, option=orjson.OPT_INDENT_2) for record in records)
        opening = b",\n"
    yield b"[]\n" if opening == b"[\n" else b"\n]\n"
