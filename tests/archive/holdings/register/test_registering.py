"""What is registered: archives, filing plans and holding trees, each once."""

import pytest

from archive.holdings.transfers.manifest import read_manifest
from models.archive_unit import VALUES, ArchiveUnit
from tests.archive.holdings.register.test_register import furnished, summary
from tests.harness.api import Name, accepted, faults, notice
from tests.harness.inside import COMMANDS, served
from tests.harness.manifests import data_object, group, manifest, stored_unit, tag, tags, unit

UNITS = ArchiveUnit.stored_name()
FILING, HOLDING = Name("FILING_UNIT"), Name("HOLDING_UNIT")


@pytest.fixture
async def api(api):
    return await furnished(api)


async def register(api, content, **arguments):
    return await api.transfer("registerTransfer", content, "rootUnitIds", **arguments)


def attached(name, value):
    key = tag("ArchiveUnitIdentifierKey", tags(MetadataName=name, MetadataValue=value))
    return manifest(unit("s", unit("u"), management=tag("UpdateOperation", key)))


async def test_only_the_same_identifier_with_the_same_content_is_a_duplicate(api):
    first, second = (manifest(unit("u", title=title), message="default") for title in "ab")
    accepted(await register(api, first))
    assert "IDENTIFIER_DUPLICATION" in faults(accepted(await register(api, second)), "reason", kind="warnings")
    for content in (first, second):
        assert faults(await register(api, content), "reason") == ["IDENTIFIER_DUPLICATION"]


async def test_an_entry_without_a_digest_refuses_its_identifier_whatever_the_content(alone):
    api, content = await furnished(alone.api), manifest(message="old")
    accepted(await register(api, content))
    as_stored_then = {"$set": {"_message": read_manifest(content.encode(), {}, 0).message_key}, "$unset": {"_sent": 1}}
    await alone.mongo["AccessionRegisterDetail"].update_one({}, as_stored_then)
    assert faults(await register(api, manifest(unit("other"), message="old")), "reason") == ["IDENTIFIER_DUPLICATION"]


async def test_a_filing_plan_can_head_a_contract(api):
    [root] = accepted(await register(api, manifest(unit("a", unit("b"))), kind=FILING))["rootUnitIds"]
    await api.load("INGEST_CONTRACTS", notice("UNDER", LinkParentId=root))
    [leaf] = accepted(await register(api, manifest(contract="UNDER")))["rootUnitIds"]
    found = await api.get("archiveUnit", "kind parents { id kind }", id=leaf)
    assert found == {"kind": "INGEST", "parents": [{"id": root, "kind": "FILING_UNIT"}]}
    assert faults(await register(api, manifest(stored_unit("s", leaf, unit("u"))), kind=FILING), "reason") == [
        "NOT_ALLOWED"
    ]


async def test_a_holding_tree_needs_no_agency_and_is_no_accession(api):
    content = manifest(contract="OTHER", agency=None)
    [root] = accepted(await register(api, content, kind=HOLDING))["rootUnitIds"]
    assert (await api.get("archiveUnit", "kind", id=root), await summary(api, "ingested")) == ({"kind": HOLDING}, None)
    assert faults(await register(api, content, kind=HOLDING), "reason") == ["IDENTIFIER_DUPLICATION"]


async def test_a_plan_has_no_object(api):
    content = manifest(unit("u", group="g"), objects=group("g", data_object("o")))
    assert faults(await register(api, content, kind=FILING), "code") == ["CHECK_DATAOBJECTPACKAGE.CHECK_NO_OBJECT.KO"]


async def test_the_metadata_filter_follows_lists_blocks_and_updates(api):
    metadata = {"Tag": ["a", "b"], "Writer": [{"BirthName": "Hugo"}], "NombreEnfants": [2]}
    accepted(await api.create_units({"id": "u", "metadata": metadata}, {"id": "v", "metadata": {"Tag": ["b"]}}))

    async def having(**conditions):
        given = [{"path": path.replace("_", "."), "eq": value} for path, value in conditions.items()]
        return sorted(
            faults(await api.get("archiveUnits", "nodes { id }", filter={"metadata": given}), "id", kind="nodes")
        )

    assert await having(Tag="b") == ["u", "v"]
    assert await having(Tag="b", Writer_BirthName="Hugo", NombreEnfants="2") == ["u"]
    assert await having(Tag="B") == await having(BirthName="Hugo") == []
    accepted(await api.update_unit("v", {"Tag": ["c"]}))
    assert (await having(Tag="b"), await having(Tag="c")) == (["u"], ["v"])


async def test_attaching_by_a_value_reads_one_unit_however_many_are_stored(api, site):
    accepted(await api.create_units(*({"metadata": {"Tag": [f"t{rank}"]}} for rank in range(300))))
    with COMMANDS.watched() as seen:
        accepted(await api.transfer("checkTransfer", attached("Tag", "t7")))
    [lookup] = [each for each in seen if each.get("find") == UNITS and VALUES in str(each["filter"])]
    asked = {name: lookup[name] for name in ("find", "filter", "sort", "limit") if name in lookup}
    plan = await site.mongo.command("explain", asked, verbosity="executionStats")
    assert plan["executionStats"]["totalDocsExamined"] == 1


async def test_units_of_format_1_are_found_by_value_after_the_migration(emptied, tmp_path):
    url = await emptied("alone")
    async with served(url, tmp_path) as site:
        accepted(await (await furnished(site.api)).create_units({"metadata": {"Tag": ["old"]}}))
        assert (await site.mongo[UNITS].update_many({}, {"$unset": {VALUES: 1}})).modified_count == 2
        await site.mongo["Identity"].update_one({}, {"$set": {"Format": 1}})
    async with served(url, tmp_path) as site:
        accepted(await register(site.api, attached("Tag", "old")))
        await site.assert_sound()
