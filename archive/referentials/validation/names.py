"""Unique names."""

from collections.abc import Iterable

from archive.core.runtime.pacing import sharing_the_loop
from archive.referentials.declaration import Batch
from archive.referentials.validation.identifiers import position_of
from archive.referentials.validation.required import unless_lenient
from models.base_document import KEYS, Stored
from models.operation import Reason
from models.storage.store import Store
from models.values.message import Message, quoted
from models.values.words import sort_key
from models.vocabulary import Row


async def named(store: Store, document: type[Stored], names: Iterable[str]) -> list[Row]:
    wanted = set(names)
    keys = [sort_key(name) async for name in sharing_the_loop(wanted)]
    return [row for row in await store.having(document, f"{KEYS}.name", keys) if row["Name"] in wanted]


async def check_names(batch: Batch) -> None:
    """Only a new or changed name is checked: twins from a lenient time do not block other changes."""
    referential = batch.referential
    renamed = [draft for draft in batch.drafts if "Name" in draft.row and draft.changes("Name")]
    if not referential.unique_name or not renamed:
        return
    if batch.stored is None:
        others: Iterable[Row] = await named(
            batch.write.store, referential.document, (each.row["Name"] for each in renamed)
        )
    else:
        others = batch.stored.values()
    leaving = {row["_id"] for row in batch.removed} | {draft.before["_id"] for draft in renamed if draft.before}
    may_cite = batch.write.caller.may_list(referential)
    holders = {
        row["Name"]: referential.named(row["Identifier"])
        if may_cite
        else Message("another {noun}", noun=referential.noun)
        async for row in sharing_the_loop(others)
        if row["_id"] not in leaving
    }
    async for draft in sharing_the_loop(renamed):
        name = draft.row["Name"]
        if name in holders:
            message = Message(
                "{name} is already the name of {holders}; choose another", name=quoted(name), holders=holders[name]
            )
            unless_lenient(batch, Reason.NAME_DUPLICATION, message, draft, "Name")
        else:
            holders[name] = position_of(draft.at)
