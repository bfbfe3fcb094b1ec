"""Records as they were, read from their history."""

from collections.abc import Collection, Sequence
from typing import Any, Final, NamedTuple, cast

from models.base_document import DocumentOf, Stored
from models.change import ALTERED, Change, ChangeKind, order_after
from models.operation import Operation, OperationRow
from models.storage.criteria import all_of
from models.storage.database import PLATFORM_COLLECTIONS
from models.storage.store import JOINED_ROW, Store
from models.values.clock import latest_plausible
from models.values.defaults import defaults_of
from models.vocabulary import ADMIN_TENANT, VERSION, Query, R, Row, Stage

AS_OF: Final = "_asOf"
"""Marks a row read as of a date, so that its links are read as of that date too. It is never stored."""
AT_VERSION = "_atVersion"
"""Marks a row that was asked for by its version. It is never stored either."""

_NEWEST_FIRST = {"$sort": {"Order": -1}}
_NOT_A_DELETION = {"Kind": {"$ne": ChangeKind.DELETED}}
_HIGHEST_POSITION = 2**63 - 1


async def at_version(store: Store, document: type[Stored], key: str, version: int, within: Query) -> Row | None:
    """A record as it was at one of its versions, if that change also matches `within`.

    If the identifier was deleted and used again, this is the latest record that reached the version.
    """
    where = {"Identifier": key, "Collection": document.stored_name(), VERSION: version, **_NOT_A_DELETION}
    change = await store.first(Change, all_of(where, within), [("Order", -1)])
    if change is None:
        return None
    return defaults_of(document).fill(change["Record"]) | {AT_VERSION: True}


async def order_at(store: Store, document: DocumentOf[Any], date: str) -> str:
    """The `Order` that history had reached at a date: just after the write with the latest date up to then.

    History is cut by position and not by date, because positions give the true order. So a write that a wrong clock
    dated counts from the next well-dated write. If no well-dated write comes after `date`, all of history counts.
    """
    if not await _latest_writes(store, document, {"$gt": date, "$lte": latest_plausible()}):
        return order_after(_HIGHEST_POSITION)
    earlier = await _latest_writes(store, document, {"$lte": date})
    if not earlier:
        return order_after(0)
    last = max(earlier, key=lambda operation: (operation["Date"], operation["Position"]))
    return order_after(last["Position"])


async def _latest_writes(store: Store, document: DocumentOf[Any], dates: Query) -> list[OperationRow]:
    """The journal entry of the platform's latest write within `dates` and, for a tenant's document, of the tenant's."""

    async def latest_in(journal: Store, collections: Query) -> OperationRow | None:
        # An operation that stored nothing, such as a refused one, has no position.
        where = {"Date": dates, "Position": {"$exists": True}, "Collection": collections}
        return await journal.first(Operation, where, [("Date", -1)])

    found = [await latest_in(store.of(ADMIN_TENANT), {"$in": PLATFORM_COLLECTIONS})]
    if document.scope != "platform":
        found.append(await latest_in(store, {"$nin": PLATFORM_COLLECTIONS}))
    return [operation for operation in found if operation]


def _history_store(store: Store, document: DocumentOf[Any]) -> Store:
    """The store through which the changes of a document are read."""
    return store.of(None) if document.scope == "platform" else store


def _changes_to_records(date: str) -> list[Stage]:
    """Stages that turn each change into the record that it left, marked AS_OF. A deletion leaves none."""
    return [{"$match": _NOT_A_DELETION}, {"$replaceWith": "$Record"}, {"$set": {AS_OF: {"$literal": date}}}]


async def select(store: Store, document: DocumentOf[R], date: str, stages: list[Stage], changes: Query) -> list[R]:
    """Run `stages` over the records that existed at `date`, among those whose history matches `changes`."""
    order = await order_at(store, document, date)
    where = {**changes, "Collection": document.stored_name(), "Order": {"$lte": order}}
    first_of_each = {"$group": {"_id": "$Identifier", "Kind": {"$first": "$Kind"}, "Record": {"$first": "$Record"}}}
    pipeline: list[Stage] = [_NEWEST_FIRST, first_of_each, *_changes_to_records(date), *stages]
    rows = await _history_store(store, document).aggregate(Change, where, pipeline)
    return cast(list[R], list(map(defaults_of(document).fill, rows)))


async def last_states(store: Store, document: DocumentOf[R], keys: Collection[str]) -> list[R]:
    """The last state of each record that ever had one of these keys, deleted or not. The most recent comes last."""
    if not keys:
        return []
    where = {"Identifier": {"$in": list(keys)}, "Collection": document.stored_name()}
    last_of_each = {"$group": {"_id": "$Record._id", "Order": {"$first": "$Order"}, "Record": {"$first": "$Record"}}}
    stages: list[Stage] = [_NEWEST_FIRST, last_of_each, {"$sort": {"Order": 1}}, {"$replaceWith": "$Record"}]
    return cast(list[R], await _history_store(store, document).aggregate(Change, where, stages))


class Citing(NamedTuple):
    """The records that named some keys at a date, in two parts. Each part has a list for every key."""

    steady: dict[str, list[Row]]
    """What the caller's stages made of the records whose link has not changed since, taken in the order of keys."""
    former: dict[str, list[Row]]
    """The records that were deleted or relinked since, whole."""


async def citing(
    store: Store, document: type[Stored], date: str, field: str, keys: Sequence[str], where: Query, stages: list[Stage]
) -> Citing:
    """For each key, the records that named it in `field` at `date`, and matched `where`.

    History has no index of links. But most of those records name the key still, so the index of today's links finds
    them, and `stages` runs over those. Only the few that were deleted or relinked since are looked for in history.
    """
    order = await order_at(store, document, date)
    history = _history_store(store, document)
    relinked = await _relinked_since(history, document, order, field, keys)

    former: list[Row] = []
    if relinked:
        former = await select(store, document, date, [{"$match": where}], {"Identifier": {"$in": relinked}})

    candidates = _steady_candidates(document, relinked, where)
    pipeline = [*_todays_records_as_of(history, document, order, date), {"$match": where}, *stages]
    steady = await store.aggregate_each(document, field, keys, candidates, pipeline)
    return Citing(steady, _by_cited_key(former, field, keys))


async def _relinked_since(
    history: Store, document: type[Stored], order: str, field: str, keys: Sequence[str]
) -> list[str]:
    """The identifiers of the records whose link to any of `keys` may have changed after `order`."""
    before, after, among_keys = f"Before.{field}", f"Record.{field}", {"$in": list(keys)}
    changed_from_a_key = {before: among_keys}
    changed_to_a_key = {after: among_keys, before: {"$exists": True}}
    deleted_with_a_key = {after: among_keys, "Kind": ChangeKind.DELETED}
    where = {
        "Collection": document.stored_name(),
        "Order": {"$gt": order},
        **ALTERED,
        "$or": [changed_from_a_key, changed_to_a_key, deleted_with_a_key],
    }
    groups = await history.aggregate(Change, where, [{"$group": {"_id": "$Identifier"}}])
    return [group["_id"] for group in groups]


def _steady_candidates(document: type[Stored], relinked: list[str], where: Query) -> Query:
    """The condition on today's records that leaves out the relinked ones.

    A key never changes, so what `where` asks of it is added, and spares a look into history for those that fail it.
    """
    key_field = document.key_field
    not_relinked = {key_field: {"$nin": relinked}} if relinked else None
    asked_of_key = {key_field: where[key_field]} if key_field in where else None
    return all_of(not_relinked, asked_of_key)


def _todays_records_as_of(history: Store, document: type[Stored], order: str, date: str) -> list[Stage]:
    """Stages that sort today's records by key, and turn each into what it was at `order`. Newer ones are dropped."""
    up_to_then = {"Collection": document.stored_name(), "Order": {"$lte": order}}
    return [
        {"$sort": {document.key_field: 1}},
        *history.joined(Change, document.key_field, "Identifier", up_to_then, [_NEWEST_FIRST, {"$limit": 1}]),
        # The identifier may then have belonged to another record, which was deleted since.
        {"$match": {"$expr": {"$eq": ["$_id", f"${JOINED_ROW}.Record._id"]}}},
        {"$replaceWith": f"${JOINED_ROW}"},
        *_changes_to_records(date),
    ]


def _by_cited_key(rows: list[Row], field: str, keys: Sequence[str]) -> dict[str, list[Row]]:
    """For each key, the rows that name it in `field`, which holds one key or a list of them."""
    found: dict[str, list[Row]] = {key: [] for key in keys}
    for row in rows:
        value = row.get(field)
        cited = value if isinstance(value, list) else [value]
        for key in found.keys() & cited:
            found[key].append(row)
    return found
