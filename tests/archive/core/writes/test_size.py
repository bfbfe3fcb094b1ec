"""A write's size counts the ancestors of its units."""

import pytest

from archive.core import limits
from tests.harness.api import Name, accepted, as_file, faults
from tests.harness.manifests import manifest, stored_unit, unit
from tests.harness.rules import DUE, archive_with, ids_of, placed

DEPTH, LEAVES = 10, [f"leaf{rank}" for rank in range(12)]
WRITES = {
    "createArchiveUnits": {"inputs": [{"parentIds": ["n9"], "metadata": {}} for _ in LEAVES]},
    "importUnitTable": {"file": as_file("Title" + "\na" * 12), "kind": Name("INGEST"), "parentId": "n9"},
    "registerTransfer": {"manifest": as_file(manifest(stored_unit("s", "n9", *map(unit, LEAVES)), agency="A"))},
    "updateArchiveUnits": {"ids": LEAVES, "patch": {"Title": "Autre"}},
    "eliminateArchiveUnits": {"ids": LEAVES},
    "updateFileRule": {"ruleId": "APP", "patch": {"ruleDuration": "11"}},
    "moveArchiveUnit": {"id": "wide", "parentIds": ["n9"]},
}


@pytest.fixture(scope="module")
async def archive(site):
    line = [placed(f"n{rank}", *[f"n{rank - 1}"][:rank]) for rank in range(DEPTH)]
    shallow = [placed("wide"), *(placed(f"under-{key}", "wide") for key in LEAVES)]
    return await archive_with(site.api, *line, *shallow, *(placed(key, "n9", rules=DUE) for key in LEAVES))


@pytest.mark.parametrize("name", WRITES)
async def test_a_write_whose_units_have_too_many_ancestors_in_all_is_refused(archive, monkeypatch, name):
    accepted(await archive.mutate(name, dryRun=True, **WRITES[name]))
    monkeypatch.setattr(limits, "ANCESTORS_IN_A_WRITE", DEPTH * len(LEAVES) - 1)
    before = await ids_of(archive)
    [(reason, message)] = faults(await archive.mutate(name, **WRITES[name]), "reason", "message")
    assert reason == "LIMIT_EXCEEDED" and "more than 119 units above them" in message
    assert await ids_of(archive) == before
    accepted(await archive.mutate("updateArchiveUnit", id="leaf0", patch={"Title": name}, dryRun=True))
