"""Who waits for whom, and for how long."""

import asyncio
import contextlib
from dataclasses import replace

import pytest

from archive.core.problems import Event
from archive.core.rights.caller import server_caller
from archive.core.writes.staging import Intent
from archive.core.writes.transaction import perform
from models.agency import Agency
from models.vocabulary import PLATFORM
from tests.harness.api import Name, accepted, faults, notice
from tests.harness.backups import add
from tests.harness.inside import COMMANDS, database_named, served


@contextlib.asynccontextmanager
async def long_write(site, tenant):
    """Holds the tenant's lock until the block ends, and then creates the agency "Long"."""
    has_begun, may_end = asyncio.Event(), asyncio.Event()

    async def step(write):
        has_begun.set()
        await may_end.wait()
        write.create(Agency, {"Identifier": "Long", "Name": "Long"})

    intent = Intent(Agency, Event("IMPORT_AGENCIES"), "BACKUP_AGENCIES", Agency.sequence)
    writing = asyncio.create_task(perform(await server_caller(site.base, tenant), intent, step))
    await has_begun.wait()
    try:
        yield
    finally:
        may_end.set()
        assert (await writing)["Ok"]


async def test_a_long_write_holds_up_neither_rights_nor_other_tenants_nor_dry_runs(api, site):
    other, revoked, deactivated = await api.new_tenant(), await api.new_caller(), await api.new_caller()
    _, cursor = await api.feed()
    async with long_write(site, api.tenant):
        waiting = asyncio.create_task(other.configure(strict=False))
        await revoked.revoke()
        patch = {"status": Name("INACTIVE")}
        accepted(await api.admin.mutate("updateContext", identifier=await deactivated.context(), patch=patch))
        for caller in (revoked, deactivated):
            assert await caller.codes("{ viewer { fullAccess } }") == {"UNAUTHENTICATED"}
        for name in "ABC":
            accepted(await add(other, name))
        await api.load("PROFILES", notice("A", Format="RNG"), dry=True)
        assert ((await api.feed(after=cursor))[0], waiting.done()) == ([], False)
    await waiting
    changes, _ = await api.feed("recordType", cursor)
    assert [change["recordType"] for change in changes] == ["Agencies", "ApiKey", "Context", "Tenant"]


async def test_every_wait_for_a_turn_ends(api, site, monkeypatch):
    monkeypatch.setattr(site.base.jobs, "turn_seconds", 0.3)
    create = 'mutation { createAgencies(inputs: {identifier: "A", name: "a"}) { ok } }'
    async with long_write(site, api.tenant):
        answers = await asyncio.gather(
            api.post(create), api.post(create), api.admin.post("mutation { configureTenant(id: 98) { ok } }")
        )
    for answer in answers:
        [error] = answer["errors"]
        assert (error["extensions"]["code"], "waiting for 0.3 seconds" in error["message"]) == ("UNAVAILABLE", True)
    monkeypatch.undo()
    assert (await api.ask(create))["ok"]


async def test_the_journal_keeps_the_beginning_of_a_long_refusal(api, site):
    before = sum(path.stat().st_size for path in site.folder.glob("refusals/*"))
    refused = await api.try_import("INGEST_CONTRACTS", [{"Colour": 1}] * 1_000)
    assert sum(path.stat().st_size for path in site.folder.glob("refusals/*")) - before < 8_000
    entry = await api.get("operation", "errors { message }", id=refused["operationId"])
    *kept, last = faults(entry, "message")
    assert kept == faults(refused, "message")[: len(kept)] != []
    assert f"{1_000 - len(kept)} more" in last


async def test_a_read_is_never_older_than_the_revision_that_stamps_it(api):
    accepted(await add(api, "A"))
    with COMMANDS.watched() as commands:
        await api.post('{ profile(identifier: "A") { name } profiles { totalCount } changes { totalCount } }')
    reads = [command for command in commands if command.get("find") != "Revision"]
    assert len(reads) >= 4
    assert all("afterClusterTime" in command["readConcern"] for command in reads)


@pytest.mark.slow
async def test_a_revocation_takes_effect_in_every_process_even_while_it_must_wait(api, site, mongo_url):
    revoked, deactivated, spared = [await api.new_caller() for _ in range(3)]
    patch = {"status": Name("INACTIVE")}

    async def deactivate(caller, version):
        name = await caller.context()
        await api.admin.mutate("updateContext", identifier=name, patch=patch, expectedVersion=version)
        return name

    async with served(database_named(mongo_url, "shared"), site.folder) as second:
        async with site.base.turn(PLATFORM, beside_tenants=True):
            writes = asyncio.gather(revoked.revoke(), deactivate(deactivated, 0), deactivate(spared, 7))
            for http in (api.http, second.api.http):
                async with asyncio.timeout(30):
                    for caller in (revoked, deactivated):
                        while not await replace(caller, http=http).codes("{ __typename }"):  # noqa: ASYNC110
                            await asyncio.sleep(0.05)
                assert (await replace(spared, http=http).codes("{ __typename }"), writes.done()) == (set(), False)
        _, name, _ = await writes
        accepted(await api.admin.mutate("updateContext", identifier=name, patch={"status": Name("ACTIVE")}))
        assert await replace(deactivated, http=second.api.http).codes("{ __typename }") == set()
