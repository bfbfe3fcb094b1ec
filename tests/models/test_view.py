"""Rows in memory: never stale, dropped one by one, and bounded."""

import asyncio
import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymongo.errors import AutoReconnect, NotPrimaryError, ServerSelectionTimeoutError

from models.agency import Agency
from models.profile import Profile
from models.storage.database import Database
from models.storage.paging import Ordering, Window
from models.storage.record_cache import RecordCache
from models.storage.store import Store
from models.storage.view import View
from tests.harness.api import accepted
from tests.harness.inside import database_named
from tests.harness.seeded import cases


def table(**names):
    return "Identifier,Name\n" + "".join(f"{key},{name}\n" for key, name in names.items())


@pytest.fixture
def opened(site):
    """Views through a cache of their own, as those of another process."""
    cache = RecordCache()
    return lambda api: View.open(site.base.database, cache, api.tenant)


async def lenient(api):
    await api.configure(strict=False)
    return api


@pytest.fixture
async def api(api):
    return await lenient(api)


async def names(view, *keys):
    return {key: row["Name"] for key, row in (await view.by_key(Agency, keys, view.tenant)).items()}


async def test_a_write_drops_only_the_rows_that_it_changed(api, opened):
    await api.load("AGENCIES", table(A="a", B="b", C="c", D="d"))
    await names(await opened(api), *"ABCD")
    await api.load("AGENCIES", table(A="a", B="autre", D="d", E="e"))
    view = await opened(api)
    assert view.in_memory(Agency) == {}
    assert await names(view, "A") == {"A": "a"}
    assert view.in_memory(Agency).keys() == {"A", "D"}
    assert await names(view, *"BCE") == {"B": "autre", "E": "e"}


async def test_more_changes_than_are_looked_at_drop_every_row(api, opened):
    keys = [f"K{rank}" for rank in range(1_100)]
    for name in ("a", "b"):
        await api.load("AGENCIES", table(**dict.fromkeys(keys, name)))
        assert await names(await opened(api), *keys) == dict.fromkeys(keys, name)


async def test_a_row_read_before_a_write_is_not_kept_after_it(api, site):
    cache = RecordCache()
    await api.load("AGENCIES", table(A="a", B="b"))
    early = await View.open(site.base.database, cache, api.tenant)
    old = await early.store.get(Agency, "A")
    accepted(await api.mutate("updateAgency", identifier="A", patch={"name": "autre"}))
    late = await View.open(site.base.database, cache, api.tenant)
    await names(late, "B")
    cache.put((Agency, api.tenant, "", "A"), early.position, old)  # Its slow read ends only now.
    assert await names(late, "A") == {"A": "autre"}


@pytest.mark.seeded
@settings(max_examples=cases(8))
@given(st.lists(st.dictionaries(st.sampled_from("ABCD"), st.sampled_from("xy"), min_size=1), min_size=3, max_size=6))
async def test_readers_beside_a_writer_see_each_acknowledged_write(site, states):
    api, cache, is_over = await lenient(await site.api.new_tenant()), RecordCache(2_000), False

    async def read():
        view = await View.open(site.base.database, cache, api.tenant)
        page = await view.page(Window(Ordering(Agency)))
        return {row["Identifier"]: row["Name"] for row in page}, await names(view, *"ABCD")

    async def keep_reading():
        while not is_over:
            await read()

    readers = asyncio.gather(*(keep_reading() for _ in range(3)))
    try:
        for state in states:
            await api.load("AGENCIES", table(**state))
            assert await read() == (state, state)
    finally:
        is_over = True
        await readers


async def test_pages_asked_at_once_each_get_their_own_rows(api, opened):
    await api.load("AGENCIES", table(**dict.fromkeys("ABCDEF", "a")))
    view, up, down = await opened(api), Ordering(Agency), Ordering(Agency, descending=True)
    windows = {
        "ABC": Window(up, 2),
        "DE": Window(up, 1, up.cursor({"Identifier": "C"})),
        "": Window(up, 1, up.cursor({"Identifier": "F" * 20_000})),
        "FED": Window(down, 2),
        "BA": Window(up, last=3, before=up.cursor({"Identifier": "C"})),
    }
    pages = await asyncio.gather(*map(view.page, [*windows.values()] * 30))
    assert ["".join(row["Identifier"] for row in page) for page in pages] == [*windows] * 30


async def test_a_record_deleted_while_its_page_is_read_does_not_end_the_list(api, opened, monkeypatch):
    await api.load("AGENCIES", table(A="a", B="b", C="c", D="d"))
    view, read_keys = await opened(api), Store.keys_of_each

    async def then_delete(*arguments):
        keys = await read_keys(*arguments)
        accepted(await api.mutate("deleteAgency", identifier="B"))
        return keys

    monkeypatch.setattr(Store, "keys_of_each", then_delete)
    assert [row["Identifier"] for row in await view.page(Window(Ordering(Agency), 2))] == ["A", "C", "D"]


@pytest.mark.parametrize(
    ("fault", "times", "is_served"),
    [
        (NotPrimaryError, 1, True),
        (AutoReconnect, 1, True),
        (AutoReconnect, 2, False),
        (ServerSelectionTimeoutError, 1, False),
    ],
)
async def test_a_revision_is_asked_for_once_more_as_the_driver_would(
    api, mongo_url, monkeypatch, fault, times, is_served
):
    async with contextlib.aclosing(Database(database_named(mongo_url, "shared"))) as database:
        own, faults = database.revisions._collection.database, [fault()] * times

        async def command(asked, real=own.command):
            if faults:
                raise faults.pop()
            return await real(asked)

        monkeypatch.setattr(own, "command", command)
        with contextlib.nullcontext() if is_served else pytest.raises(fault):
            assert (await View.open(database, RecordCache(), api.tenant)).tenant == api.tenant


def test_a_full_cache_drops_the_oldest_rows_of_its_largest_shelf():
    cache = RecordCache(10_000)
    cache.put((Profile, 0, "", "P"), 1, {"Name": "p"})
    for rank in range(1_000):
        cache.put((Agency, 0, "", str(rank)), 1, {"Name": "a" * 89})
    assert list(cache.shelves[Agency, 0, ""].rows) == [str(rank) for rank in range(901, 1_000)]
    assert list(cache.shelves[Profile, 0, ""].rows) == ["P"]


@pytest.mark.parametrize("change", ["renamed", "made again", "deleted"])
async def test_a_filtered_page_never_has_a_row_in_another_version_than_the_one_selected(api, opened, change):
    await api.load("AGENCIES", table(A="x", B="y", C="y"))
    view = await opened(api)
    await names(view, *"ABC")
    # This view takes memory to be fresh, while MongoDB selects among later rows.
    if change != "renamed":
        accepted(await api.mutate("deleteAgency", identifier="A"))
    if change != "deleted":
        await api.load("AGENCIES", table(A="y"), keep=True)
    rows = await view.selected(Window(Ordering(Agency)), {"Name": "y"})
    assert [row["Name"] for row in rows] == ["y"] * (2 if change == "deleted" else 3)


async def test_filtered_pages_and_counts_that_share_a_read_each_get_their_own(api, opened):
    await api.load("AGENCIES", table(A="x", B="y", C="y"))
    view, conditions = await opened(api), [{"Name": name} for name in "yzx"]
    pages = await asyncio.gather(*(view.selected(Window(Ordering(Agency)), where) for where in conditions))
    assert [[row["Identifier"] for row in rows] for rows in pages] == [["B", "C"], [], ["A"]]
    assert await asyncio.gather(*(view.count(Agency, where) for where in conditions)) == [2, 0, 1]
