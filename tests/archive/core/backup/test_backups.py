"""Restoring from the backup folder, and comparing it with the database."""

import contextlib
import shutil

import pytest

from archive.administration.opening import open_base
from archive.core.backup.chain import Chain, quietly
from archive.core.backup.folder import BackupFolder
from archive.core.backup.restore import restore
from archive.core.backup.verify import verify
from models.storage.commit import Commit
from models.storage.database import DOCUMENTS, Database, Unusable
from tests.harness.api import EXAMPLES, Api, accepted
from tests.harness.backups import add, profiles


class Crash(BaseException):
    """Not an Exception, so that nothing tidies up after it."""


async def faults_of(site):
    return (await verify(Chain.read(site.folder, quietly), site.base.database, quietly)).faults


@pytest.mark.with_demo
async def test_a_restore_gives_back_every_document_and_goes_on_from_there(alone, restored):
    api = alone.api
    caller = await (await api.new_tenant()).new_caller("agencies:read")
    accepted(await api.transfer("registerTransfer", (EXAMPLES / "transfers" / "good.xml").read_bytes()))
    accepted(await api.mutate("deleteAgency", identifier="FRAD999_ASS"))
    assert not (await add(api, "PR-000001"))["ok"]
    _, cursor = await api.feed()
    async with restored() as copy:
        for name in (*DOCUMENTS, "Revision"):
            ours, theirs = [
                await site.mongo[name].find({}, {"Turn": 0, "Reserved": 0}).sort("_id").to_list()
                for site in (alone, copy)
            ]
            assert ours == theirs != [], name
        assert await Api(copy.api.http, caller.tenant, caller.key).get("agencies", "totalCount") == {"totalCount": 0}
        accepted(await add(copy.api, "After"))
        assert (await copy.api.feed(after=cursor))[0] == [{"kind": "CREATED", "identifier": "After"}]
        await copy.assert_sound()


async def test_a_file_whose_write_was_never_committed_is_not_restored(alone, restored, monkeypatch):
    async def fail(*arguments):
        raise RuntimeError

    with monkeypatch.context() as patch:
        patch.setattr(Commit, "store_operation", fail)
        patch.setattr(BackupFolder, "discard", lambda *arguments: None)
        assert await alone.api.codes(
            'mutation { createProfiles(inputs: {name: "a", description: "b", format: RNG}) { ok } }'
        )
    accepted(await add(alone.api, "Kept"))
    assert len(list(alone.folder.glob("0_Profile_1.json*"))) == 2
    async with restored() as copy:
        assert await profiles(copy.api) == ["Kept"]
        assert list(copy.folder.glob("*.pending")) == []


async def test_a_committed_file_left_pending_counts_once_a_later_write_depends_on_it(alone, restored, monkeypatch):
    def fail(*arguments):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(BackupFolder, "seal", fail)
        profile = '{identifier: "Unsealed", name: "a", description: "b", format: RNG}'
        assert await alone.api.codes(f"mutation {{ createProfiles(inputs: {profile}) {{ ok }} }}") == {
            "OUTCOME_UNKNOWN"
        }
    assert [name.partition(".")[0] for name in Chain.read(alone.folder, quietly).left_out] == ["0_Profile_1"]
    assert await faults_of(alone) == []
    await alone.api.admin.configure(strict=False)
    async with restored() as copy:
        assert await profiles(copy.api) == ["Unsealed"]
    await open_base(alone.base.database, alone.folder, [])
    assert [path.name for path in alone.folder.glob("0_*")] == ["0_Profile_1.json"]


def truncate_checksums(folder):
    for path in (folder / "checksums").iterdir():
        path.write_text("".join(line for line in path.read_text().splitlines(True) if "0_Profile_2" not in line))


def replace_in(path, old, new):
    path.write_bytes(path.read_bytes().replace(old, new))


def alter_refusals(folder):
    """Each process has a list of its own, which may be empty."""
    for path in (folder / "refusals").iterdir():
        replace_in(path, b"KO", b"OK")


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        (lambda folder: (folder / "0_Profile_1.json").unlink(), "0_Profile_1.json is missing"),
        (lambda folder: (folder / "0_Profile_2.json").unlink(), "0_Profile_2.json is missing"),
        (lambda folder: replace_in(folder / "0_Profile_2.json", b"RNG", b"XSD"), "0_Profile_2.json was altered"),
        (truncate_checksums, "0_Profile_2.json is in no list"),
        (alter_refusals, "altered at line 1"),
        (lambda folder: shutil.rmtree(folder / "refusals"), r"refusals/\w+.txt is missing"),
        (lambda folder: replace_in(folder / "FORMAT", b'"Format":4', b'"Format":5'), "format version 5"),
    ],
    ids=["missing", "last missing", "altered", "unlisted", "refusal", "no refusals", "newer"],
)
async def test_a_damaged_folder_is_named_and_stops_a_restore(alone, restored, damage, fault):
    for identifier in "ABA":
        await add(alone.api, identifier)
    damage(alone.folder)
    with pytest.raises(Unusable, match=fault):
        async with restored():
            pass


async def test_a_restore_never_overwrites_but_may_be_run_again_if_cut_short(alone, emptied, tmp_path):
    chain = Chain.read(alone.folder, quietly)
    with pytest.raises(Unusable, match="not empty"):
        await restore(chain, alone.base.database, quietly)

    def crash(stage, done, total):
        raise Crash

    async with contextlib.aclosing(Database(await emptied("other"))) as database:
        with pytest.raises(Crash):
            await restore(chain, database, crash)
        with pytest.raises(Unusable, match="did not finish"):
            await open_base(database, tmp_path / "new", [])
        assert await restore(chain, database, quietly) == len(chain.links)


async def test_verify_names_each_document_that_differs(alone):
    for identifier in "AB":
        accepted(await add(alone.api, identifier))
    collection = alone.mongo["Profile"]
    await collection.update_one({"Identifier": "A"}, {"$set": {"Name": "Retouché"}})
    removed = await collection.find_one_and_delete({"Identifier": "B"})
    await collection.insert_one(removed | {"_id": "new", "Identifier": "C"})
    assert sorted(await faults_of(alone)) == [
        "Profile A of tenant 0 differs from 0_Profile_1.json",
        "Profile C of tenant 0 is in the database, but in no file",
        f"Profile {removed['_id']} of 0_Profile_2.json is not in the database",
    ]


async def test_a_server_refuses_a_newer_database_and_another_databases_folder(alone, site):
    with pytest.raises(Unusable, match="belongs to another database"):
        await open_base(alone.base.database, site.folder, [])
    await alone.mongo["Identity"].update_one({}, {"$set": {"Format": 5}})
    with pytest.raises(Unusable, match="format version 5"):
        await open_base(alone.base.database, alone.folder, [])


async def test_a_server_warns_when_its_folder_lacks_the_earlier_writes(alone, tmp_path, caplog):
    await open_base(alone.base.database, alone.folder, [])
    assert caplog.text == ""
    await open_base(alone.base.database, tmp_path / "elsewhere", [])
    assert "is not a whole copy of the database" in caplog.text
