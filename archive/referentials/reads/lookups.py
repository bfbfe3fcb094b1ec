"""Lookups, lists and links. Callers have checked the permission; this applies the tenant and the access contract."""

import asyncio
import functools
from collections import Counter
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter

from archive.core import limits
from archive.core.problems import Denied
from archive.core.rights.caller import Caller
from archive.core.rights.perimeter import UNDER_CONTRACT, visible
from archive.core.rights.record_kinds import UNITS, Resource
from archive.core.runtime.jobs import in_thread_if_large
from archive.core.runtime.pacing import sharing_the_loop
from models.application_context import CONTRACTS, contract_key
from models.archive_unit import ANCESTORS, DECLARED_PROFILE, SORTED_BY, ArchiveUnit
from models.base_document import Listed
from models.change import Change
from models.storage import criteria, past
from models.storage.criteria import Criterion, Every, all_of
from models.storage.paging import Ordering, Window
from models.storage.search import matching, passing_each
from models.storage.sieve import Sift, Split
from models.storage.store import Store
from models.values.defaults import defaults_of
from models.values.message import Message
from models.vocabulary import TENANT, Query, Row, Stage

Criteria = Mapping[str, Criterion]
_COUNT: list[Stage] = [{"$count": "count"}]


@dataclass(slots=True)
class Page:
    window: Window
    rows: list[Row]
    info: Row
    count: Callable[[], Awaitable[int]]

    @classmethod
    def of(cls, window: Window, rows: list[Row], count: Callable[[], Awaitable[int]]) -> "Page":
        return cls(window, *window.cut(rows), count)


async def lookup(
    caller: Caller, resource: Resource, key: str, version: int | None = None, as_of: str | None = None
) -> Row | None:
    if version is None and as_of is None and resource not in UNDER_CONTRACT:
        return await caller.view.get(resource.document, key)
    if version is None:
        return (await by_key(caller, resource, [key], caller.view.tenant, as_of)).get(key)
    if as_of is not None:
        raise Denied(Message("Give `version` or `asOf`, not both."), "BAD_USER_INPUT")
    within = await visible(caller, resource, prefix="Record.")
    return await past.at_version(caller.view.store, resource.document, key, version, within)


async def by_key(
    caller: Caller, resource: Resource, keys: Sequence[str], tenant: int | None, as_of: str | None
) -> dict[str, Row]:
    document = resource.document
    if as_of is None and resource not in UNDER_CONTRACT:
        return await caller.view.by_key(document, keys, tenant)
    store, within = caller.view.store.of(tenant), await visible(caller, resource, tenant, in_the_past=bool(as_of))
    if as_of is None:
        rows = await store.find(document, all_of({document.key_field: {"$in": list(keys)}}, within))
    else:
        split, wanted = Split.of(within), {"Identifier": {"$in": list(keys)}}
        rows = await split.start(store)(await past.select(store, document, as_of, [{"$match": split.where}], wanted))
    return {row[document.key_field]: row for row in rows}


async def page(
    caller: Caller,
    resource: Resource,
    window: Window,
    wanted: Criteria,
    search: str | None = None,
    *,
    counted: bool = False,
) -> Page:
    """With `counted`, the list is counted while its page is read, which spares a later round trip."""
    where, view = await condition(caller, resource, wanted, search), caller.view
    if resource in UNDER_CONTRACT or not issubclass(resource.document, Listed):
        return await page_where(view.store, window, where)
    reading = view.selected(window, where) if where or window.ordering.field else view.page(window)
    if not counted:
        return Page.of(window, await reading, lambda: view.count(resource.document, where))
    counting = asyncio.ensure_future(view.count(resource.document, where))
    rows, _ = await asyncio.gather(reading, counting)
    return Page.of(window, rows, lambda: counting)


async def condition(caller: Caller, resource: Resource, wanted: Criteria, search: str | None) -> Query:
    if search and len(search) > limits.SEARCH_LENGTH:
        raise Denied(
            Message("A search holds {limit} characters at most.", limit=limits.SEARCH_LENGTH),
            "LIMIT_EXCEEDED",
        )
    document, store = resource.document, caller.view.store
    within = await visible(caller, resource)
    if within and resource is UNITS:
        wanted = await _without_hidden_ancestors(store, wanted, within)
    of_lists = {field: each for field, each in wanted.items() if isinstance(each, Every) and len(each.items) > 1}
    others = {field: each for field, each in wanted.items() if field not in of_lists}
    conditions = [await in_thread_if_large(criteria.query, document, others), within]
    for field, every in of_lists.items():
        conditions.append(await passing_each(store, document, field, [{"$eq": item} for item in every.items]))
    if search and search.strip():
        conditions.append(await matching(store, document, search))
    return all_of(*conditions)


async def _without_hidden_ancestors(store: Store, wanted: Criteria, within: Query) -> Criteria:
    """Nothing lies below a unit that the caller is not shown, as nothing lies below one that does not exist."""
    named = set(criteria.values_asked_of(ANCESTORS, wanted))
    if not named:
        return wanted
    shown = await store.parts(ArchiveUnit, all_of({"Identifier": {"$in": list(named)}}, within), ["Identifier"])
    return criteria.never_equal(ANCESTORS, named - {unit["Identifier"] for unit in shown}, wanted)


async def page_where(store: Store, window: Window, where: Query) -> Page:
    document = window.ordering.document
    rows = await store.find(document, window.narrow(where), sort=window.sort, limit=window.size + 1)
    return Page.of(window, rows, lambda: store.count(document, where))


async def past_page(store: Store, window: Window, where: Query, as_of: str) -> Page:
    """This reads the collection's whole history, so it is slower than a page of today's records."""
    document = window.ordering.document

    async def count() -> int:
        counted = await past.select(store, document, as_of, [{"$match": where}, *_COUNT], {})
        return int(counted[0]["count"]) if counted else 0

    return Page.of(window, await past.select(store, document, as_of, [{"$match": where}, *window.stages()], {}), count)


async def pages_by_key(store: Store, window: Window, field: str, keys: Sequence[str], where: Query) -> list[Page]:
    """For each key, a page of the documents that have it in `field`: one query, and one more for all the totals."""
    document = window.ordering.document
    if len(keys) == 1:
        return [await page_where(store, window, all_of({field: {"$eq": keys[0]}}, where))]
    if Split.of(where).sieves:
        return await _sifted_pages_by_key(store, window, field, keys, where)
    rows = await store.aggregate_each(document, field, keys, where, window.stages())
    return _pages(window, keys, rows, lambda: store.aggregate_each(document, field, keys, where, _COUNT))


async def _sifted_pages_by_key(
    store: Store, window: Window, field: str, keys: Sequence[str], where: Query
) -> list[Page]:
    """One query still serves most keys. Only a full page that the sieve has thinned is read again by itself."""
    document, split = window.ordering.document, Split.of(where)
    unsifted = await store.aggregate_each(document, field, keys, split.where, window.stages())
    rows = await _sifted_by_key(split.start(store), unsifted)
    for key in keys:
        if len(rows[key]) <= window.size < len(unsifted[key]):
            of_key = window.narrow(all_of({field: {"$eq": key}}, where))
            rows[key] = await store.find(document, of_key, sort=window.sort, limit=window.size + 1)

    async def counts() -> dict[str, list[Row]]:
        found: Counter[str] = Counter()
        async for batch in store.in_batches(document, all_of({field: {"$in": list(keys)}}, where), None, [field]):
            for row in batch:
                found.update(row[field] if isinstance(row[field], list) else [row[field]])
        return {key: [{"count": found[key]}] for key in keys}

    return _pages(window, keys, rows, counts)


async def _sifted_by_key(sift: Sift, rows: Mapping[str, list[Row]]) -> dict[str, list[Row]]:
    kept = {row["_id"] for row in await sift([row for of_key in rows.values() for row in of_key])}
    return {key: [row for row in of_key if row["_id"] in kept] for key, of_key in rows.items()}


async def past_pages_by_key(
    store: Store, window: Window, field: str, keys: Sequence[str], where: Query, as_of: str
) -> list[Page]:
    """The same as of a date, for a window that goes forwards in the order of keys."""
    document, split = window.ordering.document, Split.of(where)
    sift, ahead, size = split.start(store), {**window.narrow({}), **split.where}, window.size + 1

    async def first_of_each(wanted: Sequence[str], within: Query, stages: list[Stage]) -> dict[str, list[Row]]:
        steady, former = await past.citing(store, document, as_of, field, wanted, within, stages)
        return {key: sorted(steady[key] + former[key], key=itemgetter(document.key_field)) for key in wanted}

    rows: dict[str, list[Row]] = {}
    short, limit = keys, size
    while short:  # Once, unless a sieve thins some pages.
        found = {key: its[:limit] for key, its in (await first_of_each(short, ahead, [{"$limit": limit}])).items()}
        rows |= {key: its[:size] for key, its in (await _sifted_by_key(sift, found)).items()}
        short, limit = [key for key in short if len(found[key]) == limit and len(rows[key]) < size], limit * 8

    async def counts() -> dict[str, list[Row]]:
        if split.sieves:
            every = await first_of_each(keys, split.where, [{"$project": {document.key_field: 1}}])
            return {key: [{"count": len(its)}] for key, its in (await _sifted_by_key(sift, every)).items()}
        steady, former = await past.citing(store, document, as_of, field, keys, where, _COUNT)
        return {key: [*steady[key], {"count": len(former[key])}] for key in keys}

    return _pages(window, keys, rows, counts)


async def _sorted_past_units_by_key(
    store: Store, window: Window, field: str, keys: Sequence[str], where: Query, as_of: str
) -> list[Page]:
    """The same for units, in any other order.

    History has no sort keys. So they are worked out here, from a few fields of every unit that named a key, and only
    the units of the pages are read whole.
    """
    split = Split.of(where)
    few_fields: list[Stage] = [{"$project": dict.fromkeys(SORTED_BY, 1)}]
    steady, former = await past.citing(store, ArchiveUnit, as_of, field, keys, split.where, few_fields)
    shown = await _sifted_by_key(split.start(store), {key: steady[key] + former[key] for key in keys})
    every = (row for rows in shown.values() for row in rows)
    sort_values = {row["_id"]: window.ordering.values_of(row) async for row in sharing_the_loop(every)}
    picked = {key: window.pick(sort_values[row["_id"]] for row in shown[key]) for key in keys}

    wanted = {"Identifier": {"$in": [unit for units in picked.values() for unit in units]}}
    whole = {row["Identifier"]: dict(row) for row in await past.select(store, ArchiveUnit, as_of, [], wanted)}

    async def counts() -> dict[str, list[Row]]:
        return {key: [{"count": len(shown[key])}] for key in keys}

    return _pages(window, keys, {key: [whole[unit] for unit in picked[key]] for key in keys}, counts)


def _pages(
    window: Window,
    keys: Sequence[str],
    rows: dict[str, list[Row]],
    counts: Callable[[], Awaitable[dict[str, list[Row]]]],
) -> list[Page]:
    counting: asyncio.Future[dict[str, list[Row]]] | None = None

    async def count(key: str) -> int:
        nonlocal counting
        counting = counting or asyncio.ensure_future(counts())
        return sum(each["count"] for each in (await counting)[key])

    fill = defaults_of(window.ordering.document).fill
    return [Page.of(window, list(map(fill, rows[key])), functools.partial(count, key)) for key in keys]


async def citing(
    caller: Caller,
    resource: Resource,
    window: Window,
    field: str,
    keys: Sequence[str],
    tenant: int | None,
    as_of: str | None,
) -> list[Page]:
    """A link read backwards: for each key, the records of `resource` that name it in `field`."""
    store, within = caller.view.store.of(tenant), await visible(caller, resource, tenant, in_the_past=bool(as_of))
    if as_of is None:
        return await pages_by_key(store, window, field, keys, within)
    if window.ordering == Ordering(resource.document):
        return await past_pages_by_key(store, window, field, keys, within, as_of)
    assert resource is UNITS, "only a unit's children are offered in several orders"
    return await _sorted_past_units_by_key(store, window, field, keys, within, as_of)


async def contexts_listing(
    caller: Caller, window: Window, kind: str, tenant: int, keys: Sequence[str], as_of: str | None
) -> list[Page]:
    """For each contract of a tenant, the contexts that may use it. `kind` is AccessContracts or IngestContracts."""
    store = caller.view.store
    if as_of is not None:
        return [
            await past_page(store, window, {"Permissions": {"$elemMatch": {"tenant": tenant, kind: key}}}, as_of)
            for key in keys
        ]
    return await pages_by_key(store, window, CONTRACTS, [contract_key(kind, tenant, key) for key in keys], {})


async def declared_by_units(caller: Caller, tenant: int, profiles: Sequence[str], as_of: str | None) -> list[bool]:
    """Whether any unit declares each profile, whatever the caller's access contract: it is why a schema is frozen."""
    store = caller.view.store.of(tenant)
    if as_of is None:
        declared = await store.present(ArchiveUnit, DECLARED_PROFILE, profiles)
    else:
        parts = await past.citing(store, ArchiveUnit, as_of, DECLARED_PROFILE, profiles, {}, [{"$limit": 1}])
        declared = {profile for part in parts for profile, units in part.items() if units}
    return [profile in declared for profile in profiles]


async def events_of(caller: Caller, detail: Row, window: Window) -> Page:
    store, where = caller.view.store.of(detail[TENANT]), {"Detail": detail["_id"]}
    if as_of := detail.get(past.AS_OF):
        order = await past.order_at(store, window.ordering.document, as_of)
        changes = {"Identifier": detail["_id"], "Order": {"$lte": order}, "Date": {"$gt": as_of}}
        misdated = [change["Date"] for change in await store.find(Change, changes)]
        where["$or"] = [{"CreationDate": {"$lte": as_of}}, {"CreationDate": {"$in": misdated}}]
    return await page_where(store, window, where)
