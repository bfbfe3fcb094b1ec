"""The journal in an archivist's words: what each operation did, and the table of its export."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from datetime import datetime
from typing import cast

from archive.core.languages import split_message, translate
from archive.core.languages.labels import event_label, label
from archive.core.rights.caller import Caller
from archive.formats.files.workbook_writing import fits_a_cell
from archive.referentials.catalogue import VERSIONED
from archive.referentials.reads import history
from archive.referentials.reads.journal import shown_problems
from models.accession_register import AccessionRegisterDetail, AccessionRegisterSummary
from models.change import ChangeKind, ChangeRow
from models.operation import Operation, OperationRow
from models.storage.paging import Window
from models.storage.store import Store
from models.values.message import Message, joined, quoted
from models.vocabulary import Query, Row, Stage

_NAMED_IN_A_LIST, _NAMED_IN_A_TABLE = 3, 200
"""How many of an operation's records a summary names. A cell of Excel holds 32,767 characters."""
_LOOKED_FURTHER = 5
"""The register's own changes may come first, and are named last."""
_AT_ONCE = 20
_OF_THE_REGISTER = (AccessionRegisterDetail.stored_name(), AccessionRegisterSummary.stored_name())
_TITLES = (
    *(Message("Date (UTC)"), Message("Operation"), Message("Outcome"), Message("What was done")),
    *(Message("By"), Message("Context"), Message("Code"), Message("Id")),
)


async def summary_of(caller: Caller, operation: OperationRow, most: int = _NAMED_IN_A_LIST) -> str:
    """Its first records and what became of them, among those that the caller may list; or why it was refused."""
    language = caller.credentials.language
    if errors := await shown_problems(caller, operation, "Errors"):
        return split_message(errors[0], language)[1]
    page = await history.of_operation(caller, operation, Window(history.COMMIT_ORDER, most + _LOOKED_FURTHER))
    named = sorted(cast(list[ChangeRow], page.rows), key=lambda change: change["Collection"] in _OF_THE_REGISTER)[:most]
    total = await page.count() if page.info["HasNextPage"] else len(page.rows)
    parts = list(map(_done, named))
    if total > len(named):
        parts.append(Message("and {count:,} more", count=total - len(named)))
    return translate(joined(parts, "; "), language)


async def _summary_in_a_cell(caller: Caller, operation: OperationRow) -> str:
    """The journal cannot be mended, so one entry that is too long for a cell would refuse its export for ever."""
    summary = await summary_of(caller, operation, _NAMED_IN_A_TABLE)
    return summary if fits_a_cell(summary) else await summary_of(caller, operation)


def _done(change: ChangeRow) -> Message:
    noun = VERSIONED[change["Collection"]].noun
    name = quoted(history.name_in(change) or change["Record"].get("OriginatingAgency") or change["Identifier"])
    if change["Kind"] == ChangeKind.CREATED:
        return Message("created: {noun} {name}", noun=noun, name=name)
    if change["Kind"] == ChangeKind.DELETED:
        return Message("deleted: {noun} {name}", noun=noun, name=name)
    return Message("changed: {noun} {name}", noun=noun, name=name)


async def actors(caller: Caller) -> list[Row]:
    """Those of the tenant's journal, each under their latest name; the first 1,000."""
    stages: list[Stage] = [
        {"$sort": {"Actor.Id": -1, "Date": -1}},
        {"$group": {"_id": "$Actor.Id", "Actor": {"$first": "$Actor"}}},
        {"$sort": {"Actor.Name": 1, "_id": 1}},
        {"$limit": 1_000},
    ]
    return [row["Actor"] for row in await caller.view.store.aggregate(Operation, {"Actor.Id": {"$gte": ""}}, stages)]


async def journal_table(caller: Caller, store: Store, where: Query) -> AsyncIterator[Sequence[Sequence[object]]]:
    """Its header, then a batch at a time, newest first."""
    language = caller.credentials.language

    async def cells(operation: OperationRow) -> list[object]:
        actor = operation.get("Actor")
        return [
            *(datetime.fromisoformat(operation["Date"][:19]), event_label(operation["Type"], language)),
            *(label(operation["Outcome"], language), await _summary_in_a_cell(caller, operation)),
            *(actor and (actor.get("Name") or actor["Id"]), operation["Context"], operation["Code"], operation["_id"]),
        ]

    yield [[translate(title, language) for title in _TITLES]]
    waiting: list[OperationRow] = []
    async for operation in store.stream(Operation, where, [("Date", -1), ("_id", -1)]):
        waiting.append(operation)
        if len(waiting) == _AT_ONCE:
            yield await asyncio.gather(*map(cells, waiting))
            waiting = []
    yield await asyncio.gather(*map(cells, waiting))
