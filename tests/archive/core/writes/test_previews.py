"""A write that names its preview does what that showed, or nothing."""

import time

import pytest

from models.values.guid import GuidType, millisecond_of, new_guid
from tests.archive.holdings.protection import test_write_guard as every
from tests.harness.api import Name, accepted, as_file, faults
from tests.harness.manifests import data_object, group, manifest, unit
from tests.harness.rules import DUE, archive_with, ids_of, placed

archive = every.archive
WITH_DRY_RUNS = [name for name, field in every.MUTATIONS.items() if "dryRun" in field.args]
OUTDATED = [("VERSION_CONFLICT", "expectedPreview")]


async def previewed(api, name, /, **arguments):
    """A function that confirms it."""
    digest = accepted(await api.mutate(name, "previewDigest", dryRun=True, **arguments))["previewDigest"]
    return lambda **others: api.mutate(name, expectedPreview=digest, **arguments | others)


@pytest.mark.parametrize("name", WITH_DRY_RUNS)
async def test_each_mutation_gives_the_same_digest_twice_and_refuses_another(archive, name):
    api = archive.api if name in every.ON_THE_TENANT else archive.api.admin
    for arguments in (every.ON_THE_TENANT | every.ON_THE_PLATFORM)[name](archive):
        first = await api.mutate(name, "previewDigest", dryRun=True, **arguments)
        if not first["ok"]:
            assert first["previewDigest"] is None and name in every.ON_THE_PLATFORM
            continue
        accepted(await api.mutate(name, dryRun=True, expectedPreview=first["previewDigest"], **arguments))
        assert faults(await api.mutate(name, expectedPreview="another", **arguments), "reason", "field") == OUTDATED


async def test_a_colleagues_change_to_the_same_record_is_not_put_back(site):
    api = await archive_with(site.api)
    table = {
        "collection": Name("AGENCIES"),
        "keepAbsent": True,
        "file": as_file("Identifier,Name,Description\nA,Neuf,"),
    }
    confirm = await previewed(api, "importFile", **table)
    accepted(await api.mutate("updateAgency", identifier="A", patch={"description": "Écrit depuis"}))
    assert faults(await confirm(), "reason", "field") == OUTDATED
    assert await api.get("agency", "name description", identifier="A") == {"name": "Un", "description": "Écrit depuis"}

    confirm = await previewed(api, "importFile", **table)
    accepted(await api.mutate("updateAgency", identifier="B", patch={"description": "Sans rapport"}))
    accepted(await confirm())
    assert faults(await confirm(), "reason", "field") == OUTDATED


async def test_a_whole_list_does_not_delete_a_record_that_came_since(site):
    api = await archive_with(site.api)
    confirm = await previewed(api, "importFile", collection=Name("AGENCIES"), file=as_file("Identifier,Name\nA,Un"))
    accepted(await api.mutate("createAgencies", inputs=[{"identifier": "D", "name": "Quatre"}]))
    assert faults(await confirm(), "reason", "field") == OUTDATED


async def test_a_number_that_a_colleague_took_is_no_obstacle(site):
    api = await archive_with(site.api)
    mine, theirs = ([{"name": name, "description": "d", "status": Name("ACTIVE")}] for name in ("Mien", "Autre"))
    confirm = await previewed(api, "createIngestContracts", inputs=mine)
    accepted(await api.mutate("createIngestContracts", inputs=theirs))
    accepted(await confirm())


async def test_the_same_units_in_another_tree_or_under_another_parent_are_another_write(site):
    api = await archive_with(site.api, *({"kind": "FILING_UNIT", "metadata": {"Title": "Plan"}} for _ in range(2)))
    one, other = await ids_of(api)
    table = "ID;ParentID;Title\n1;;a\n2;1;b\n3;{};c"
    confirm = await previewed(api, "importUnitTable", file=as_file(table.format(1)), parentId=one)
    assert faults(await confirm(file=as_file(table.format(2))), "reason", "field") == OUTDATED
    assert faults(await confirm(parentId=other), "reason", "field") == OUTDATED
    accepted(await confirm())


async def test_another_transfer_of_the_same_agency_is_no_obstacle(site):
    api = await archive_with(site.api)

    def transfer():
        objects = group("g", data_object("o", "BinaryMaster"))
        return as_file(manifest(unit("top", unit("u", group="g")), objects=objects, agency="A"))

    confirm = await previewed(api, "registerTransfer", manifest=transfer())
    accepted(await api.mutate("registerTransfer", manifest=transfer()))
    accepted(await confirm())


async def test_an_elimination_takes_no_unit_that_fell_due_since(site):
    api = await archive_with(site.api, placed("due", rules=DUE), placed("kept"))
    confirm = await previewed(api, "eliminateArchiveUnits", ids=["due", "kept"])
    accepted(await api.update_unit("kept", {"#management": DUE}))
    assert faults(await confirm(), "reason", "field") == OUTDATED
    assert await ids_of(api) == ["due", "kept"]


def test_a_guid_tells_when_it_was_made():
    before = time.time_ns() // 10**6
    made = millisecond_of(new_guid(GuidType.OPERATION, 2**31 - 1))
    assert before <= made <= time.time_ns() // 10**6
