"""A folder that falls behind is healed, and one that is ahead is left alone."""

import asyncio
import shutil

import pytest

from archive.administration.opening import open_base
from models.storage.database import Unusable
from tests.harness.api import accepted
from tests.harness.backups import add, checkpoint, documents, profiles

CREATE = 'mutation { createAgencies(inputs: {identifier: "A", name: "a"}) { ok } }'


async def health(site):
    site.base.keeper.doubt()
    body = (await site.api.http.get("/health")).json()
    metric = "masterdata_backup_whole 1.0" in (await site.api.http.get("/metrics", headers=site.api.headers)).text
    return body["status"], body.get("backup"), metric


def put_back(folder, last_night):
    shutil.rmtree(folder)
    shutil.copytree(last_night, folder)


@pytest.mark.parametrize(
    "mishap",
    [
        lambda folder, last_night: shutil.rmtree(folder),
        put_back,
        lambda folder, last_night: (folder / "0_Profile_1.json").unlink(),
        lambda folder, last_night: shutil.rmtree(folder / "refusals"),
        lambda folder, last_night: next(folder.glob("checksums/*")).write_text("garbled\n"),
    ],
    ids=["lost", "put back", "one file", "refusals", "checksums"],
)
@pytest.mark.slow
async def test_a_folder_that_is_not_whole_is_reported_and_healed(alone, restored, tmp_path, monkeypatch, mishap):
    accepted(await add(alone.api, "A"))
    last_night = shutil.copytree(alone.folder, tmp_path / "last night")
    accepted(await add(alone.api, "B"))
    assert await health(alone) == ("ok", None, True)
    mishap(alone.folder, last_night)
    assert await health(alone) == ("degraded", "not whole", False)
    monkeypatch.setattr(alone.base.keeper, "_pause", 0)
    for _ in range(2):
        await alone.base.keeper.tend()
    async with asyncio.timeout(30):
        while await health(alone) != ("ok", None, True):  # noqa: ASYNC110
            await asyncio.sleep(0.1)
    accepted(await add(alone.api, "C"))
    await alone.assert_sound()
    async with restored() as copy:
        assert await profiles(copy.api) == ["A", "B", "C"]


async def go_back_to(site, stored):
    for name, rows in stored.items():
        await site.mongo[name].delete_many({})
        if rows:
            await site.mongo[name].insert_many(rows)
    site.base.keeper.doubt()


async def dump(site):
    return {name: await site.mongo[name].find().to_list() for name in await site.mongo.list_collection_names()}


@pytest.mark.parametrize("pruned", [False, True])
@pytest.mark.slow
async def test_an_older_database_neither_starts_nor_writes_under_a_newer_folder(alone, restored, pruned):
    older = await dump(alone)
    accepted(await add(alone.api, "A"))
    if pruned:
        await checkpoint(alone, pruned=True)
    newer = await documents(alone)
    await go_back_to(alone, older)

    [error] = (await alone.api.post(CREATE))["errors"]
    assert (error["extensions"]["code"], "masterdata restore" in error["message"]) == ("UNAVAILABLE", True)
    assert await health(alone) == ("degraded", "ahead", False)
    with pytest.raises(Unusable, match="has the write 0_Profile_1, which the database lacks"):
        await open_base(alone.base.database, alone.folder, [])
    async with restored() as copy:
        assert await documents(copy) == newer


async def test_a_folder_of_another_branch_is_refused_though_its_numbers_fit(alone, tmp_path):
    older, first = await dump(alone), shutil.copytree(alone.folder, tmp_path / "first")
    accepted(await add(alone.api, "A"))
    branch = shutil.copytree(alone.folder, tmp_path / "branch")
    put_back(alone.folder, first)
    await go_back_to(alone, older)
    accepted(await add(alone.api, "B"))
    with pytest.raises(Unusable, match="its write 0_Profile_1 is not the database's"):
        await open_base(alone.base.database, branch, [])
