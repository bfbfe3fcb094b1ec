"""The journal, the backup file, and what holds when writers meet."""

import asyncio
import hashlib
import json
import logging

from archive.referentials.editing import edits
from tests.harness.api import faults, notice
from tests.harness.inside import database_named, served

ENTRY = (
    "type outcome code contextIdentifier requestId events { code } backup { fileName sha512 } changes "
    "{ nodes { identifier } }"
)


async def test_a_write_leaves_a_journal_entry_and_a_backup_file_of_its_own_records(api, site):
    await api.load("ARCHIVE_UNIT_PROFILES", notice("A", ControlSchema="{}"))
    result = await api.load("ARCHIVE_UNIT_PROFILES", notice("B", ControlSchema="{}"))
    entry = await api.get("operation", ENTRY, id=result["operationId"])
    content = (site.folder / f"{api.tenant}_ArchiveUnitProfile_2.json").read_bytes()
    assert entry["backup"] == {
        "fileName": f"{api.tenant}_ArchiveUnitProfile_2.json",
        "sha512": hashlib.sha512(content).hexdigest(),
    }
    assert faults(entry, "code", kind="events") == ["BACKUP_ARCHIVEUNITPROFILE.OK", "IMPORT_ARCHIVEUNITPROFILE.OK"]
    assert (entry["contextIdentifier"], entry["changes"]["nodes"]) == ("admin-context", [{"identifier": "B"}])
    assert [change["Record"]["Identifier"] for change in json.loads(content)["Changes"]] == ["B"]
    assert await api.on(0).get("operation", "code", id=result["operationId"]) is None


async def test_the_journal_is_newest_first_and_a_dry_run_leaves_no_trace(api, site):
    await api.load("PROFILES", notice("A", Format="RNG"))
    await api.try_import("AGENCIES", "nonsense")
    await api.load("PROFILES", notice("B", Format="RNG"), dry=True)
    await api.try_import("PROFILES", "nonsense", dry=True)
    assert (await api.get("operations", "nodes { outcome }"))["nodes"] == [{"outcome": "KO"}, {"outcome": "OK"}]
    assert await api.ask("{ operations(filter: {collection: AGENCIES, outcome: KO}) { totalCount } }") == {
        "totalCount": 1
    }
    assert len(list(site.folder.glob(f"{api.tenant}_*"))) == 1


async def test_stored_documents_keep_the_specifications_names(api, site):
    await api.load("PROFILES", notice("A", Format="RNG", CreationDate="10/12/2016"))
    stored = await site.mongo["Profile"].find_one({"_tenant": api.tenant})
    assert {name: stored[name] for name in ("_v", "Identifier", "CreationDate")} == {
        "_v": 0,
        "Identifier": "A",
        "CreationDate": "2016-12-10T00:00:00.000",
    }


async def test_a_write_whose_backup_fails_is_rolled_back(alone):
    api, aside = alone.api, alone.folder.with_name("aside")
    alone.folder.rename(aside)
    refused = await api.try_import("ARCHIVE_UNIT_PROFILES", {"Name": "a", "ControlSchema": "{}"})
    assert faults(refused, "reason", "code") == [("BACKUP_FAILED", "BACKUP_ARCHIVEUNITPROFILE.KO")]
    assert (await api.get("archiveUnitProfiles", "totalCount"), await api.get("sequences", "name")) == (
        {"totalCount": 0},
        [],
    )
    aside.rename(alone.folder)
    assert (await api.load("ARCHIVE_UNIT_PROFILES", {"Name": "a", "ControlSchema": "{}"}))["created"] == ["AUP-000001"]
    await alone.assert_sound()


async def test_a_crash_is_logged_masked_and_journaled(api, monkeypatch, caplog):
    async def crash(batch):
        raise RuntimeError("a secret of the server")

    monkeypatch.setattr(edits, "check_names", crash)
    response = await api.send('mutation { createProfiles(inputs: {name: "a", format: RNG}) { ok } }')
    [error] = response.json()["errors"]
    assert (error["extensions"]["code"], "secret" in response.text) == ("INTERNAL_ERROR", False)
    assert response.headers["x-request-id"] in error["message"]
    assert [str(record.exc_info[1]) for record in caplog.records if record.levelno == logging.ERROR] == [
        "a secret of the server"
    ]
    assert (await api.get("operations", "nodes { code }"))["nodes"] == [{"code": "STP_IMPORT_PROFILE_JSON.FATAL"}]


async def test_a_later_mutation_of_one_request_sees_the_earlier_ones(api):
    await api.load("PROFILES", notice("P", Format="RNG"))
    await api.load("INGEST_CONTRACTS", notice("C", ArchiveProfiles=["P"]))
    read = 'updateIngestContract(identifier: "C", patch: {}) { records { archiveProfiles { name } } }'
    data = (
        await api.post(
            f'mutation {{ a: {read} updateProfile(identifier: "P", patch: {{name: "Neuf"}}) {{ ok }} b: {read} }}'
        )
    )["data"]
    assert [data[key]["records"][0]["archiveProfiles"] for key in "ab"] == [[{"name": "Nom de P"}], [{"name": "Neuf"}]]


async def test_a_schema_is_never_changed_under_a_unit_that_another_server_creates(api, site, mongo_url):
    demanding = json.dumps({"required": ["Tag"]})
    async with served(database_named(mongo_url, "shared"), site.folder) as second:
        for name in map(str, range(12)):
            await api.load("ARCHIVE_UNIT_PROFILES", notice(name, ControlSchema={"type": "object"}))
            creator, changer = (api, second.api.on(api.tenant))[:: 1 if int(name) % 2 else -1]
            created, changed = await asyncio.gather(
                creator.create_units({"metadata": {"ArchiveUnitProfile": name}}),
                changer.mutate("updateArchiveUnitProfile", identifier=name, patch={"controlSchema": demanding}),
            )
            assert created["ok"] != changed["ok"]


async def test_only_one_of_the_writers_who_expect_a_version_gets_it(api):
    await api.load("PROFILES", notice("P", Format="RNG"))
    results = await asyncio.gather(
        *(
            api.mutate("updateProfile", identifier="P", patch={"name": str(rank)}, expectedVersion=0)
            for rank in range(8)
        )
    )
    assert sorted(result["ok"] for result in results) == [False] * 7 + [True]
