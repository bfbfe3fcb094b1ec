"""Records as they were, read from their history."""

from models.base_document import Stored
from models.change import Change, ChangeKind
from models.storage.criteria import all_of
from models.storage.store import Store
from models.values.defaults import defaults_of
from models.vocabulary import Row

AS_OF = "_asOf"
"""Marks a row read as of a date, so that its links are read as of that date too. It is never stored."""

_NEWEST_FIRST = {"$sort": {"Order": -1}}


async def at_version(store: Store, document: type[Stored], key: str, version: int, within: Row) -> Row | None:
    """If the identifier was deleted and used again, the latest record that reached this version."""
    where = {
        "Identifier": key,
        "Collection": document.stored_name(),
        "_v": version,
        "Kind": {"$ne": ChangeKind.DELETED},
    }
    change = await store.first(Change, all_of(where, within), [("Order", -1)])
    return defaults_of(document).fill(change["Record"]) if change else None


async def select(store: Store, document: type[Stored], date: str, stages: list[Row], changes: Row) -> list[Row]:
    """Run `stages` over the records that existed at `date`, among those whose history matches `changes`."""
    where = {**changes, "Collection": document.stored_name(), "Date": {"$lte": date}}
    latest: list[Row] = [
        _NEWEST_FIRST,
        {"$group": {"_id": "$Identifier", "Kind": {"$first": "$Kind"}, "Record": {"$first": "$Record"}}},
        {"$match": {"Kind": {"$ne": ChangeKind.DELETED}}},
        {"$replaceWith": "$Record"},
        {"$set": {AS_OF: {"$literal": date}}},
    ]
    return list(map(defaults_of(document).fill, await store.aggregate(Change, where, latest + stages)))
