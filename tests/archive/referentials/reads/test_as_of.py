"""Reading the past: links read backwards, and clocks that were wrong."""

import asyncio
import random
from datetime import datetime, timedelta

import pytest

from archive.administration.opening import correct_clock
from models.values import clock
from tests.harness.api import accepted, notice
from tests.harness.backups import add
from tests.harness.profiler import profiled

BACKWARDS = "ingestContracts(first: 2{}) {{ totalCount pageInfo {{ endCursor }} nodes {{ identifier version }} }}"


async def last_date(api):
    return (await api.get("operations", "nodes { date }", first=1))["nodes"][0]["date"]


async def test_a_link_read_backwards_as_of_a_date_gives_what_it_gave_then(api):
    chance, seen = random.Random(7), {}
    await api.load("PROFILES", [notice(name, Format="RNG") for name in "PQR"])

    async def two_pages(name, when):
        page = (await api.get("profile", BACKWARDS.format(""), identifier=name, **when))["ingestContracts"]
        after = f', after: "{page["pageInfo"]["endCursor"]}"' if page["nodes"] else ""
        return page, await api.get("profile", BACKWARDS.format(after), identifier=name, **when)

    async def read(**when):
        return await asyncio.gather(*(two_pages(name, when) for name in "PQR"))

    for step in range(14):
        name, links = f"C{chance.randrange(6)}", chance.sample("PQR", chance.randrange(4))
        if not (await api.try_import("INGEST_CONTRACTS", notice(name, ArchiveProfiles=links)))["ok"]:
            patch = {"archiveProfiles": links} if step % 3 else {"description": str(step)}
            accepted(await api.mutate("updateIngestContract", identifier=name, patch=patch))
        seen[await last_date(api)] = await read()
    for date, answers in seen.items():
        assert await read(asOf=date) == answers


async def test_children_as_of_a_date_are_found_through_indexes(alone):
    api = alone.api
    units = [{"id": "top", "metadata": {}}] + [{"id": f"f{n}", "parentIds": ["top"], "metadata": {}} for n in range(4)]
    units += [{"id": f"u{n:04}", "parentIds": [f"f{n % 4}"], "metadata": {}} for n in range(20)]
    units += [{"id": f"elsewhere {n}", "metadata": {}} for n in range(2_000)]
    accepted(await api.create_units(*units, selection=""))
    then = await last_date(api)
    accepted(await api.mutate("deleteArchiveUnit", id="u0000"))
    accepted(await api.create_units({"id": "u0000", "parentIds": ["f1"], "metadata": {}}))

    async with profiled(alone) as examined:
        two_levels = "children { nodes { children(first: 2) { nodes { id } } } }"
        top, cost = await examined(api.get("archiveUnit", two_levels, id="top", asOf=then))
    assert cost < 500
    assert [[unit["id"] for unit in each["children"]["nodes"]] for each in top["children"]["nodes"]] == [
        [f"u{n:04}", f"u{n + 4:04}"] for n in range(4)
    ]


@pytest.mark.parametrize("years", [10, -10])
async def test_once_a_wrong_clock_is_right_again_so_are_dates_and_the_past(alone, monkeypatch, caplog, years):
    api = alone.api

    class Wrong(datetime):
        @classmethod
        def now(cls, zone):
            return datetime.now(zone) + timedelta(days=365 * years)

    async def rename(name):
        result = await api.mutate("updateProfile", "records { lastUpdate }", identifier="P", patch={"name": name})
        return result["records"][0]["lastUpdate"]

    async def name_at(date):
        return (await api.get("profile", "name", identifier="P", asOf=date))["name"]

    accepted(await add(api, "P"))
    first = await rename("first")
    with monkeypatch.context() as patch:
        patch.setattr(clock, "datetime", Wrong)
        await rename("misdated")
        await api.admin.configure(strict=False)
    await correct_clock(alone.base)
    mended = clock.now()
    assert await name_at(mended) == "misdated"
    last = await rename("last")
    elsewhere = await api.on(2).mutate(
        "createAgencies", "records { lastUpdate }", inputs={"identifier": "A", "name": "a"}
    )
    assert mended <= last <= elsewhere["records"][0]["lastUpdate"] <= clock.latest_plausible()
    assert [await name_at(date) for date in (first, last, "2999-01-01")] == ["first", "last", "last"]
    assert years < 0 or await name_at(mended) == "misdated"
    assert "a clock was wrong" in caplog.text
