"""Changes: those of a record, those of an operation, and the feed of them all."""

from collections.abc import AsyncGenerator, Sequence

from archive.core.rights.caller import Caller
from archive.core.rights.perimeter import may_browse, visible
from archive.core.rights.record_kinds import Resource
from archive.core.runtime.listeners import Watch
from archive.core.writes.staging import differs
from archive.referentials.catalogue import REFERENTIALS, VERSIONED
from archive.referentials.reads.lookups import Page, page_where, pages_by_key
from archive.referentials.reads.subscribers import checked_again, sleep_until
from models.base_document import Listed
from models.change import Change, ChangeKind, ChangeRow, order_after, orders_of
from models.operation import OperationRow
from models.storage.criteria import NOTHING, all_of
from models.storage.paging import Ordering, Window
from models.storage.sieve import Split
from models.vocabulary import Collection, Query, Row

COMMIT_ORDER = Ordering(Change)
NEWEST_FIRST = Ordering(Change, descending=True)

_READ_AHEAD = 100


def changed_fields(change: ChangeRow) -> list[Row]:
    """`Field`, `Before` and `After` for each. A unit's metadata is compared field by field."""
    record = change["Record"]
    if change["Kind"] == ChangeKind.UPDATED:
        before, after = change["Before"], {name: record.get(name) for name in change["Before"]}
    else:
        before, after = ({}, record) if change["Kind"] == ChangeKind.CREATED else (record, {})
    left_out = ("Metadata", VERSIONED[change["Collection"]].document.date_field)
    sides = [
        [
            {name: value for name, value in side.items() if name not in left_out and name[0] != "_"}
            for side in (before, after)
        ],
        [side.get("Metadata") or {} for side in (before, after)],
    ]
    return [
        {"Field": name, "Before": old.get(name), "After": new.get(name)}
        for old, new in sides
        for name in {**old, **new}
        if differs(old.get(name), new.get(name))
    ]


def name_in(change: ChangeRow) -> str:
    """The name or the title that the record had after the change, or before its deletion. Empty if it has none."""
    document, record = VERSIONED[change["Collection"]].document, change["Record"]
    return document.name_of(record) if issubclass(document, Listed) else str(record.get("Label", ""))


async def histories(
    caller: Caller, resource: Resource, window: Window, keys: Sequence[str], tenant: int | None
) -> list[Page]:
    where = all_of({"Collection": resource.document.stored_name()}, await visible(caller, resource, tenant, "Record."))
    return await pages_by_key(caller.view.store.of(tenant), window, "Identifier", keys, where)


async def _open_to(caller: Caller, collections: Sequence[Collection] | None = None) -> Query:
    """The changes that a caller may see: those of the records that they could list."""
    if collections is not None:
        for collection in collections:
            caller.require(REFERENTIALS[collection].list_permission)
        return {"Collection": {"$in": [REFERENTIALS[each].document.stored_name() for each in collections]}}
    whole, parts = [], []
    for name, resource in VERSIONED.items():
        if not may_browse(caller, resource):
            continue
        if within := await visible(caller, resource, prefix="Record."):
            parts.append(all_of({"Collection": name}, within))
        else:
            whole.append(name)
    condition = {"Collection": {"$in": whole}}
    return {"$and": [{"$or": [condition, *parts]}]} if parts else condition


async def of_operation(caller: Caller, operation: OperationRow, window: Window) -> Page:
    position = operation.get("Position")
    span = NOTHING if position is None else {"Order": orders_of(position)}
    return await page_where(
        caller.view.store, window, all_of(span, {"Operation": operation["_id"]}, await _open_to(caller))
    )


async def feed(caller: Caller, collections: Sequence[Collection] | None, window: Window) -> Page:
    """Stops at the caller's revision: all that came before it is committed, so no cursor can pass a change by."""
    settled = {"Order": {"$lte": order_after(await caller.view.settled())}}
    found = await page_where(caller.view.store, window, all_of(settled, await _open_to(caller, collections)))
    found.info["EndCursor"] = found.info["EndCursor"] or window.after
    return found


async def latest_cursor(caller: Caller) -> str:
    return COMMIT_ORDER.cursor({"Order": order_after(await caller.view.settled())})


async def follow(
    caller: Caller, collections: Sequence[Collection] | None, after: str | None
) -> AsyncGenerator[tuple[Caller, ChangeRow], None]:
    """Each change after the cursor, or from now on, with the caller's rights as they are when it is sent.

    Changes are read as the subscriber takes them, so a slow one holds one page in memory, however far behind. One that
    has them all sleeps until its tenant's watch has news.
    """
    with caller.base.listeners.listening(caller.owner, caller.view) as (share, watch):
        reached = order_after(await caller.view.settled()) if after is None else COMMIT_ORDER.values(after)[0]
        while True:
            async with share.turn():
                news = watch.next_news
                caller = await checked_again(caller)
            open_changes = await _open_to(caller, collections)
            settled = order_after(caller.view.position)
            changes = await _page_between(reached, settled, open_changes, caller, watch)
            for change in changes:
                async with share.turn():
                    current = await checked_again(caller)
                    has_moved_on = current.view.positions != caller.view.positions
                    if has_moved_on and not await _is_still_open(current, collections, open_changes, change, watch):
                        break
                    yield current, change
                reached = change["Order"]
            else:
                if len(changes) < _READ_AHEAD:
                    reached, changes = max(reached, settled), []  # A sleeper holds no page.
                    await sleep_until(news, caller)


async def _page_between(
    reached: str, settled: str, open_changes: Query, caller: Caller, watch: Watch
) -> list[ChangeRow]:
    """The next changes that meet a condition. Subscribers with the same condition and cursor share the read."""
    if reached >= settled:
        return []
    where = all_of({"Order": {"$gt": reached, "$lte": settled}}, open_changes)

    async def read() -> list[ChangeRow]:
        return await caller.view.store.find(Change, where, sort=[("Order", 1)], limit=_READ_AHEAD)

    # The text of a condition tells all of it: that of a sieve holds its whole access contract.
    return await watch.read_once(caller.view, repr(where), read)


async def _is_still_open(
    caller: Caller, collections: Sequence[Collection] | None, was_open: Query, change: ChangeRow, watch: Watch
) -> bool:
    """Since a change was read ahead, the caller's rights may have changed, or the rules of its unit."""
    if await _open_to(caller, collections) != was_open:
        return False
    split = Split.of(was_open)
    if not split.sieves:
        return True

    async def passes() -> bool:
        return bool(await split.start(caller.view.store)([change]))

    return await watch.read_once(caller.view, (repr(split.sieves), change["Order"]), passes)
