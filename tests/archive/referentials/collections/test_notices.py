"""The rules that contracts and profiles share."""

import base64
import re

import pytest

from tests.harness.api import Name, accepted, faults, notice

IMPORT = "STP_IMPORT_INGEST_CONTRACT"
DATES = "status creationDate lastUpdate activationDate deactivationDate"


def unnamed(name):
    return {"Name": name, "Description": "Pour un test"}


async def set_mode(api, mode):
    await api.configure(identifierModes=[{"collection": Name("INGEST_CONTRACTS"), "mode": Name(mode)}])


async def test_generation_skips_identifiers_that_are_stored_or_in_the_file(api):
    await api.load("INGEST_CONTRACTS", [notice("IC-000001"), notice("IC-000002")])
    file = [unnamed("a"), notice("IC-000004"), unnamed("b")]
    assert (await api.load("INGEST_CONTRACTS", file, dry=True))["created"] == ["IC-000003", "IC-000004", "IC-000005"]
    assert (await api.load("INGEST_CONTRACTS", file))["created"] == ["IC-000003", "IC-000004", "IC-000005"]
    assert await api.get("sequences", "name counter") == [
        {"name": "BACKUP_IC", "counter": 2},
        {"name": "IC", "counter": 5},
    ]


async def test_generated_mode_replaces_a_supplied_identifier_but_not_a_repeated_one(api):
    await set_mode(api, "GENERATED")
    result = await api.load("INGEST_CONTRACTS", notice("MINE"))
    assert (result["created"], faults(result, "reason", "field", kind="warnings")) == (
        ["IC-000001"],
        [("IGNORED_INPUT", "Identifier")],
    )
    refused = await api.try_import("INGEST_CONTRACTS", [notice("A"), notice("A", Name="Autre")])
    assert refused["code"] == f"{IMPORT}.IDENTIFIER_DUPLICATION.KO"


async def test_supplied_mode_requires_an_identifier_and_other_settings_keep_it(api):
    await set_mode(api, "SUPPLIED")
    await api.configure(strict=False)
    assert (await api.try_import("INGEST_CONTRACTS", unnamed("a")))["code"] == f"{IMPORT}.EMPTY_REQUIRED_FIELD.KO"
    selection = (
        "tenant { strict a: identifierMode(collection: INGEST_CONTRACTS) b: identifierMode(collection: PROFILES) }"
    )
    assert (await api.get("viewer", selection))["tenant"] == {"strict": False, "a": "SUPPLIED", "b": "EITHER"}


@pytest.mark.parametrize("identifier", ["avec espace", "https://example.org/a?b=c", "$ne", "../x", "é"])
async def test_an_identifier_is_any_printable_text(api, identifier):
    await api.load("PROFILES", [notice(identifier, Format="RNG"), notice("other", Format="RNG")])
    await api.load("INGEST_CONTRACTS", notice("IC", ArchiveProfiles=[identifier]))
    page = await api.get("profiles", "nodes { identifier ingestContracts { totalCount } }")
    assert {node["identifier"]: node["ingestContracts"]["totalCount"] for node in page["nodes"]} == {
        identifier: 1,
        "other": 0,
    }


async def test_strict_refuses_what_a_lenient_tenant_warns_of(api):
    file = [notice("A", Name="Pareil"), notice("B", Name="Pareil", Description="")]
    expected = [("EMPTY_REQUIRED_FIELD", "Description"), ("NAME_DUPLICATION", "Name")]
    refused = await api.try_import("INGEST_CONTRACTS", file)
    assert faults(refused, "reason", "field") == expected
    assert all("`strict`" in message for message in faults(refused, "message"))

    await api.configure(strict=False)
    result = await api.load("INGEST_CONTRACTS", file)
    assert (result["code"], faults(result, "reason", "field", kind="warnings")) == (f"{IMPORT}.OK", expected)
    assert await api.get("operation", "outcome", id=result["operationId"]) == {"outcome": "WARNING"}

    await api.configure(strict=True)
    accepted(await api.mutate("updateIngestContract", identifier="B", patch={"status": Name("INACTIVE")}))
    assert faults(await api.try_import("INGEST_CONTRACTS", notice("C", Name="Pareil")), "reason") == [
        "NAME_DUPLICATION"
    ]


async def test_becoming_active_or_inactive_stamps_the_date_unless_one_is_given(api):
    async def patched(**patch):
        return accepted(
            await api.mutate("updateIngestContract", f"records {{ {DATES} }}", identifier="IC-000001", patch=patch)
        )["records"][0]

    await api.load("INGEST_CONTRACTS", unnamed("a"))
    new = await patched()
    assert (new["status"], new["activationDate"], new["deactivationDate"]) == ("INACTIVE", None, None)
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z", new["creationDate"])
    active = await patched(status=Name("ACTIVE"))
    assert active["activationDate"] == active["lastUpdate"] > new["creationDate"] == active["creationDate"]
    inactive = await patched(status=Name("INACTIVE"), deactivationDate="31/12/2030")
    assert (inactive["activationDate"], inactive["deactivationDate"]) == (
        active["activationDate"],
        "2030-12-31T00:00:00.000Z",
    )
    assert (await patched(deactivationDate=None))["deactivationDate"] is None


async def test_stray_and_server_owned_keys_are_ignored_with_a_warning(api):
    result = await api.load(
        "PROFILES", notice("A", Format="xsd", Descripton="x", _v=7, Path="/etc/passwd", _tenant=0, **{"#id": "x"})
    )
    assert faults(result, "field", kind="warnings") == ["Descripton", "_v", "Path", "_tenant", "#id"]
    assert 'the nearest known name is "Description"' in result["warnings"][0]["message"]
    assert await api.get("profile", "version path tenant format", identifier="A") == {
        "version": 0,
        "path": None,
        "tenant": api.tenant,
        "format": "XSD",
    }


async def test_a_problem_names_its_line_field_value_and_way_out(api):
    file = """[
        {"Name": "a", "Description": "b",
         "Status": "OUVERT",
         "CreationDate": "31/02/2020"},
        {"Name": true, "Description": "b"}]"""
    refused = await api.try_import("INGEST_CONTRACTS", file)
    assert faults(refused, "index", "line", "field") == [(0, 3, "Status"), (0, 4, "CreationDate"), (1, 5, "Name")]
    assert refused["errors"][0]["message"] == 'line 3, Status: "OUVERT" is not one of ACTIVE, INACTIVE'


async def test_only_the_first_thousand_problems_are_reported(api):
    refused = await api.try_import("PROFILES", [{"Format": "PDF"}] * 1500)
    assert (len(refused["errors"]), refused["errors"][0]["index"], refused["errors"][-1]["index"]) == (1000, 0, 333)


async def test_a_guid_holds_its_type_and_tenant(api):
    await api.load("PROFILES", notice("A", Format="XSD"))
    raw = base64.b32decode((await api.get("profile", "id", identifier="A"))["id"].upper() + "====")
    assert (len(raw), raw[0], raw[1], int.from_bytes(raw[2:6])) == (22, 1, 12, api.tenant)
