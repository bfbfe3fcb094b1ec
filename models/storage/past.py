"""Records as they were, read from their history."""

from collections.abc import Sequence

from models.base_document import Stored
from models.change import ALTERED, Change, ChangeKind, order_after
from models.operation import Operation
from models.storage.criteria import all_of
from models.storage.database import PLATFORM_COLLECTIONS
from models.storage.store import Store
from models.values.clock import latest_plausible
from models.values.defaults import defaults_of
from models.vocabulary import ADMIN_TENANT, VERSION, Row

AS_OF = "_asOf"
"""Marks a row read as of a date, so that its links are read as of that date too. It is never stored."""
AT_VERSION = "_atVersion"
"""Marks a row that was asked for by its version. It is never stored either."""

_NEWEST_FIRST = {"$sort": {"Order": -1}}
_EXISTED = {"$match": {"Kind": {"$ne": ChangeKind.DELETED}}}
_END = 2**63 - 1


async def at_version(store: Store, document: type[Stored], key: str, version: int, within: Row) -> Row | None:
    """If the identifier was deleted and used again, the latest record that reached this version."""
    where = {
        "Identifier": key,
        "Collection": document.stored_name(),
        VERSION: version,
        "Kind": {"$ne": ChangeKind.DELETED},
    }
    change = await store.first(Change, all_of(where, within), [("Order", -1)])
    return defaults_of(document).fill(change["Record"]) | {AT_VERSION: True} if change else None


async def order_at(store: Store, document: type[Stored], date: str) -> str:
    """Where history stood at a date: after the write with the latest date up to it.

    So a write that a wrong clock dated counts from the next well-dated one, since positions give the order.
    """
    journals = [(store.of(ADMIN_TENANT), "$in")] + [(store, "$nin")] * (document.scope != "platform")

    async def latest(dates: Row) -> list[Row]:
        found = [
            await journal.first(
                Operation,
                {"Date": dates, "Position": {"$exists": True}, "Collection": {among: PLATFORM_COLLECTIONS}},
                [("Date", -1)],
            )
            for journal, among in journals
        ]
        return list(filter(None, found))

    if not await latest({"$gt": date, "$lte": latest_plausible()}):
        return order_after(_END)
    writes = [(each["Date"], each["Position"]) for each in await latest({"$lte": date})]
    return order_after(max(writes)[1] if writes else 0)


def _as_record(date: str) -> list[Row]:
    return [_EXISTED, {"$replaceWith": "$Record"}, {"$set": {AS_OF: {"$literal": date}}}]


async def select(store: Store, document: type[Stored], date: str, stages: list[Row], changes: Row) -> list[Row]:
    """Run `stages` over the records that existed at `date`, among those whose history matches `changes`."""
    where = {**changes, "Collection": document.stored_name(), "Order": {"$lte": await order_at(store, document, date)}}
    latest = {"$group": {"_id": "$Identifier", "Kind": {"$first": "$Kind"}, "Record": {"$first": "$Record"}}}
    owner = store.of(None) if document.scope == "platform" else store
    rows = await owner.aggregate(Change, where, [_NEWEST_FIRST, latest, *_as_record(date), *stages])
    return list(map(defaults_of(document).fill, rows))


async def citing(
    store: Store, document: type[Stored], date: str, field: str, keys: Sequence[str], where: Row, stages: list[Row]
) -> tuple[dict[str, list[Row]], dict[str, list[Row]]]:
    """For each key, the records that named it in `field` at `date`, and matched `where`. They come in two parts.

    Most name it still, so the index of today's links finds them: `stages` runs over those, in the order of their
    keys. The few that were deleted or relinked since come whole.
    """
    name, key_field, order = document.stored_name(), document.key_field, await order_at(store, document, date)
    owner = store.of(None) if document.scope == "platform" else store
    before, after, wanted = f"Before.{field}", f"Record.{field}", {"$in": list(keys)}
    relinked = [
        {before: wanted},
        {after: wanted, before: {"$exists": True}},
        {after: wanted, "Kind": ChangeKind.DELETED},
    ]
    later = {"Collection": name, "Order": {"$gt": order}, **ALTERED, "$or": relinked}
    moved = [row["_id"] for row in await owner.aggregate(Change, later, [{"$group": {"_id": "$Identifier"}}])]

    former: dict[str, list[Row]] = {key: [] for key in keys}
    for row in (
        await select(store, document, date, [{"$match": where}], {"Identifier": {"$in": moved}}) if moved else ()
    ):
        for key in former.keys() & (row[field] if isinstance(row.get(field), list) else [row.get(field)]):
            former[key].append(row)

    then = owner.joined(
        Change, key_field, "Identifier", {"Collection": name, "Order": {"$lte": order}}, [_NEWEST_FIRST, {"$limit": 1}]
    )
    same_record = {"$match": {"$expr": {"$eq": ["$_id", "$row.Record._id"]}}}
    pipeline = [{"$sort": {key_field: 1}}, *then, same_record, {"$replaceWith": "$row"}, *_as_record(date)]
    by_key = {key_field: where[key_field]} if key_field in where else {}
    steady = all_of({key_field: {"$nin": moved}} if moved else None, by_key)
    return await store.aggregate_each(document, field, keys, steady, [*pipeline, {"$match": where}, *stages]), former
