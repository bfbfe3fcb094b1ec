"""Checkpoints, pruning, and a restore that stops early."""

import asyncio

import pytest

from archive.administration.opening import open_base
from archive.core.backup import checkpointing
from archive.core.backup.chain import Chain, quietly
from archive.core.backup.folder import BackupFolder
from archive.core.backup.until import read_until
from models.storage.database import Unusable
from tests.harness.api import accepted
from tests.harness.backups import add, checkpoint, documents, files_holding, profiles


@pytest.mark.parametrize("pruned", [False, True])
@pytest.mark.with_demo
async def test_a_restore_is_the_last_checkpoint_and_the_later_files(alone, restored, pruned):
    api = alone.api
    await checkpoint(alone)
    assert not (await add(api, "PR-000001"))["ok"]
    _, cursor = await api.feed()
    await checkpoint(alone, pruned=pruned)
    accepted(await api.mutate("deleteAgency", identifier="FRAD999_ASS"))
    assert not (await add(api, "PR-000002"))["ok"]
    assert [link.path.name for link in Chain.read(alone.folder, quietly).links] == ["0_Agencies_2.json"]
    if pruned:
        assert [path.name for path in alone.folder.glob("*.json")] == ["0_Agencies_2.json"]
        assert sorted(path.name for path in alone.folder.glob("checkpoints/0*")) == ["00000002.jsonl", "00000002.txt"]
        assert len(Chain.read(alone.folder, quietly).refusals) == 1
    await alone.assert_sound()
    async with restored() as copy:
        assert await documents(copy) == await documents(alone)
        accepted(await add(copy.api, "After"))
        assert [change["identifier"] for change in (await copy.api.feed(after=cursor))[0]] == ["FRAD999_ASS", "After"]
        await copy.assert_sound()


@pytest.mark.slow
async def test_checkpoints_are_made_and_pruned_while_tenants_write(alone, restored):
    async def write(tenant):
        for rank in range(15):
            accepted(await add(alone.api.on(tenant), str(rank)))
            await add(alone.api.on(tenant), str(rank))
            await alone.api.admin.load("SECURITY_PROFILES", {"Name": f"{tenant} {rank}"})

    writing = asyncio.gather(*map(write, (0, 2, 3)))
    while not writing.done():
        made = await checkpoint(alone)
        await asyncio.to_thread(checkpointing.prune, alone.base.backups, made, quietly)
    await writing
    await alone.assert_sound()
    async with restored() as copy:
        assert await documents(copy) == await documents(alone)


async def test_nothing_is_pruned_unless_the_checkpoint_reads_back(alone):
    made, files = await checkpoint(alone), sorted(alone.folder.glob("*.json"))
    made.path.write_bytes(made.path.read_bytes().replace(b"admin-context", b"admin-kontext"))
    with pytest.raises(Unusable, match="altered"):
        checkpointing.prune(alone.base.backups, made, quietly)
    assert sorted(alone.folder.glob("*.json")) == files != []


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        (lambda path: path.unlink(), "00000001.jsonl is missing"),
        (lambda path: path.write_bytes(path.read_bytes()[:-9]), "cut short"),
        (lambda path: path.write_bytes(path.read_bytes().replace(b"RNG", b"XSD")), "SHA-512"),
        (lambda path: path.with_suffix(".txt").write_text("x"), "00000001.txt was altered"),
    ],
    ids=["missing", "short", "altered", "summary"],
)
async def test_a_damaged_checkpoint_is_named_and_a_new_one_mends_the_folder(alone, restored, damage, fault):
    accepted(await add(alone.api, "A"))
    damage((await checkpoint(alone, pruned=True)).path)
    with pytest.raises(Unusable, match=fault):
        async with restored():
            pass
    await checkpoint(alone)
    await alone.assert_sound()


async def test_a_checkpoint_that_is_cut_short_leaves_the_folder_as_it_was(alone, monkeypatch):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError):
        patch.setattr(checkpointing, "write_whole", full)
        await checkpoint(alone)
    assert Chain.read(alone.folder, quietly).checkpoint is None
    await alone.assert_sound()
    assert (await checkpoint(alone)).path.name == "00000001.jsonl"


async def test_pruning_takes_the_file_of_a_write_that_failed(alone, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("models.storage.commit.Commit.store_operation", None)
        patch.setattr(BackupFolder, "discard", lambda *arguments: None)
        assert await alone.api.codes('mutation { createAgencies(inputs: {identifier: "A", name: "Perdu"}) { ok } }')
    accepted(await add(alone.api, "A"))
    assert len(files_holding(alone.folder, "Perdu")) == 1
    await checkpoint(alone, pruned=True)
    assert files_holding(alone.folder, "Perdu") == []


@pytest.mark.parametrize("done", ["nothing", "the database", "the folder"])
@pytest.mark.parametrize("older", [1, 3])
async def test_an_older_format_is_migrated_wherever_an_earlier_try_stopped(alone, older, done):
    marker = alone.folder / "FORMAT"
    today = marker.read_bytes()
    if done != "the folder":
        marker.write_bytes(today.replace(b'"Format":4', b'"Format":%d' % older))
    if done != "the database":
        await alone.mongo["Identity"].update_one({}, {"$set": {"Format": older}})
    await open_base(alone.base.database, alone.folder, [])
    assert (marker.read_bytes(), (await alone.base.database.identity())["Format"]) == (today, 4)
    await alone.assert_sound()


async def test_a_restore_stops_at_an_operation_or_a_date(alone, restored):
    entries = {}
    for name in "ABCD":
        for tenant in (2, 0):
            identifier = (await add(alone.api.on(tenant), name))["operationId"]
        entries[name] = await alone.api.get("operation", "id date", id=identifier)
        await add(alone.api, name)
        if name == "B":
            await checkpoint(alone)
    for name, kept in (("A", "A"), ("B", "AB"), ("C", "ABC")):
        for point in ((entries[name]["id"], None), (None, entries[name]["date"][:-1])):
            async with restored(lambda folder, point=point: read_until(folder, *point, quietly)) as copy:
                assert await profiles(copy.api) == await profiles(copy.api.on(2)) == list(kept)
                assert await copy.api.ask("{ operations(filter: {outcome: KO}) { totalCount } }") == {
                    "totalCount": len(kept) - 1
                }
                with pytest.raises(Unusable, match="belongs to another database"):
                    await open_base(copy.base.database, alone.folder, [])

    (alone.folder / "0_Profile_4.json").unlink()
    chain = read_until(alone.folder, entries["C"]["id"], None, quietly)
    assert (chain.faults, chain.passed_over) == ([], ["0_Profile_4.json is missing"])
    with pytest.raises(Unusable, match="lacks a write"):
        read_until(alone.folder, None, "2999-01-01T00:00:00.000", quietly)
    await checkpoint(alone, pruned=True)
    for point in ((entries["C"]["id"], None), (None, entries["C"]["date"][:-1]), ("a" * 36, None)):
        with pytest.raises(Unusable, match="oldest checkpoint reaches"):
            read_until(alone.folder, *point, quietly)
