"""An export that names its receiver gives what that program takes with the same meaning, or names what it would not."""

import csv
import io
import json

import pytest

from archive.core.rights.permissions import PERMISSIONS
from tests.harness.api import Name, accepted, new_number, notice

FOR_OTHERS = "RuleCategoryToFilterForTheOtherOriginatingAgencies"
GUID = "aeaqaaaaaahdh434aapnqalcd7mufiyaaaaq"


def export(api, collection, receiver, **parameters):
    return api.export(collection, **{"for": receiver}, **parameters)


def refusal(response):
    assert response.status_code == 400, response.text
    return response.json()["errors"][0]["message"]


def named(response):
    """The record and the field of each line of a refusal."""
    return [tuple(line.partition(": ")[0].split(", ")) for line in refusal(response).splitlines()[1:]]


def table(response, separator=","):
    assert response.status_code == 200, response.text
    return list(csv.DictReader(io.StringIO(response.content.decode(), newline=""), delimiter=separator))


def agencies(descriptions):
    return [{"Identifier": f"A{n:04}", "Name": f"N{n}", "Description": text} for n, text in enumerate(descriptions)]


def unit(identifier, *parents, **metadata):
    metadata = {"Title": identifier, "DescriptionLevel": "File"} | metadata
    return {"id": identifier, "parentIds": list(parents), "metadata": metadata}


async def test_a_contract_whose_filter_vitam_would_drop_or_misread_is_refused_by_name(api):
    every = {"EveryOriginatingAgency": True}
    await api.load(
        "ACCESS_CONTRACTS",
        [
            notice("OTHERS", **{FOR_OTHERS: ["AccessRule"]}),
            notice("PLAIN", DoNotFilterFilingSchemes=False, **every),
            notice("PLANS", DoNotFilterFilingSchemes=True),
            notice("WIDE", **every, **{FOR_OTHERS: ["AccessRule"]}),
        ],
    )
    assert named(await export(api, "access_contracts", "vitam7")) == [
        ("OTHERS", FOR_OTHERS),
        ("PLANS", "DoNotFilterFilingSchemes"),
        ("WIDE", FOR_OTHERS),
    ]
    assert named(await export(api, "access_contracts", "vitam8")) == [("WIDE", FOR_OTHERS)]
    [plain] = (await export(api, "access_contracts", "vitam7", search="PLAIN")).json()
    assert (plain["EveryOriginatingAgency"], "DoNotFilterFilingSchemes" in plain) == (True, False)
    [others] = (await export(api, "access_contracts", "vitam8", search="OTHERS")).json()
    assert others[FOR_OTHERS] == ["AccessRule"]


async def test_a_contract_for_vitam_names_units_by_guid(api):
    await api.configure(checkUnitReferences=False)
    await api.load("INGEST_CONTRACTS", [notice("A", LinkParentId=GUID), notice("B", LinkParentId="plan")])
    await api.load("ACCESS_CONTRACTS", [notice("C", RootUnits=[GUID], ExcludedRootUnits=["plan"])])
    assert named(await export(api, "ingest_contracts", "vitam8")) == [("B", "LinkParentId")]
    assert named(await export(api, "access_contracts", "vitam7")) == [("C", "ExcludedRootUnits")]


async def test_vitam_gets_text_as_it_is_and_the_plain_export_keeps_its_apostrophe(api):
    texts = ["- entretien", "- dossier(s) (voirie)", "+33 1 23 45 67 89", "-5", "@mairie", "'tis", "a < b > c, R&D"]
    texts += ['deux\n"lignes"', ("x" * 4_000 + ",") * 2]
    await api.load("AGENCIES", agencies(texts))
    assert [row["Description"] for row in table(await export(api, "agencies", "vitam7"))] == texts
    assert table(await api.export("agencies"))[0]["Description"] == "'- entretien"


async def test_formulas_html_and_long_runs_are_refused_by_name(api):
    texts = [
        "=1+1",
        "@SUM(A1:A2)",
        "-2+3",
        "+A1",
        "- LOG10(4)",
        "+app|topic!A0",
        "<b>gras</b>",
        "&eacute;",
        "x" * 5_001,
    ]
    records = agencies(texts)
    await api.load("AGENCIES", records)
    assert named(await export(api, "agencies", "vitam8")) == [(each["Identifier"], "Description") for each in records]
    await api.load("MANAGEMENT_CONTRACTS", [notice("M", Description="a<br/>b"), notice("N", Description="=1")])
    assert named(await export(api, "management_contracts", "vitam7")) == [("M", "Description")]


async def test_a_long_refusal_counts_every_fault_and_lists_the_first_thousand(api):
    await api.load("AGENCIES", agencies(["=1"] * 1_002))
    summary, *lines, last = refusal(await export(api, "agencies", "vitam7")).splitlines()
    assert ("1,002 values" in summary, len(lines), last) == (True, 1_000, "Only the first 1,000 are listed.")


async def test_an_agencys_newer_fields_go_to_vitam_8_only(api):
    await api.load("AGENCIES", "Identifier,Name,Places\nA,Un,Nord|Sud\nB,Deux,")
    assert named(await export(api, "agencies", "vitam7")) == [("A", "Places")]
    assert [row["Places"] for row in table(await export(api, "agencies", "vitam8"))] == ["Nord|Sud", ""]
    await api.load("AGENCIES", [{"Identifier": "A", "Name": "Un", "Places": ["a|b"]}])
    assert named(await export(api, "agencies", "vitam8")) == [("A", "Places")]


async def test_a_part_of_a_list_that_vitam_replaces_is_refused(api):
    await api.load("AGENCIES", agencies(["routes nord", "routes sud"]))
    assert "delete the 1 record" in refusal(await export(api, "agencies", "vitam7", search="nord"))
    assert len(table(await export(api, "agencies", "vitam7", search="routes", filter="{}"))) == 2


async def test_vitams_permissions_are_all_kept_and_go_back_under_their_full_names(api):
    by_identifier = "objects:objectsbypersistentidentifier:id:read"
    short, whole = f"short{new_number()}", f"whole{new_number()}"
    listed = {short: ["profiles:id:read", by_identifier, "transaction:send"], whole: sorted(PERMISSIONS)}
    records = [{"Identifier": name, "Name": name, "Permissions": each} for name, each in listed.items()]
    assert (await api.admin.load("SECURITY_PROFILES", records))["warnings"] == []
    exported = (await export(api.admin, "security_profiles", "vitam7")).json()
    granted = {each["Identifier"]: each["Permissions"] for each in exported}
    assert granted[short] == [by_identifier, "profiles:id:read:binary", "profiles:id:read:json", "transaction:send"]
    assert (len(granted[whole]), "admin-security-profile" in granted) == (159, False)


@pytest.mark.parametrize(
    ("collection", "receiver", "parameters", "cause"),
    [
        ("ontology", "vitam7", {}, "internal terms"),
        ("file_formats", "vitam8", {}, "PRONOM"),
        ("ingest_contracts", "vitam7", {"format": "csv"}, ".json file"),
        ("agencies", "vitam7", {"format": "json"}, ".csv file"),
        ("agencies", "vitam7", {"labels": "true"}, "without labels"),
        ("agencies", "resip", {}, "cannot be exported for resip"),
        ("archive_units", "vitam7", {}, "cannot be exported for vitam7"),
        ("configuration", "vitam7", {}, "cannot be exported for vitam7"),
        ("agencies", "vitam", {}, "vitam7, vitam8, resip"),
    ],
)
async def test_a_file_that_the_receiver_does_not_read_is_refused(demo, collection, receiver, parameters, cause):
    assert cause in refusal(await export(demo, collection, receiver, **parameters))


async def test_a_refusal_names_no_record_to_a_caller_who_may_not_list_them(api):
    await api.load("AGENCIES", agencies(["=1"]))
    assert (await export(await api.new_caller("rules:read"), "agencies", "vitam7")).status_code == 403


async def test_resip_gets_its_header_and_sedas_order_and_the_table_imports_again(api):
    await api.load(
        "FILE_RULES", "RuleId,RuleType,RuleValue,RuleDuration,RuleMeasurement\nH,HoldRule,h,,\nI,HoldRule,i,,"
    )
    holds = [{"HoldReason": "r", "StartDate": "2020-01-01", "Rule": rule} for rule in "HI"]
    metadata = {
        "#management": {"HoldRule": {"Rules": holds}},
        "StartDate": "2020-01-01",
        "Writer": [{"BirthName": "B", "FirstName": "F"}],
        "Agent": [{"FullName": "A"}],
        "Description": "- a|b",
    }
    accepted(await api.create_units(unit("a"), unit("b", "a", **metadata)))
    response = await export(api, "archive_units", "resip")
    _, child = table(response, ";")
    content = "DescriptionLevel Title Description Agent.0.FullName Writer.0.FirstName Writer.0.BirthName StartDate"
    assert list(child) == [
        *("Id", "ParentId", "File"),
        *(f"Content.{name}" for name in content.split()),
        *(f"Management.HoldRule.{name}.{n}" for n in (0, 1) for name in ("Rule", "StartDate", "HoldReason")),
    ]
    assert (child["ParentId"], child["Content.Description"]) == ("a", "- a|b")
    other = await api.new_tenant()
    await other.load("FILE_RULES", (await export(api, "file_rules", "vitam7")).content)
    accepted(
        await other.mutate("importUnitTable", file={"text": response.text}, kind=Name("HOLDING_UNIT"), dryRun=True)
    )


async def test_resip_gets_a_signatures_digest_as_a_text_and_an_attribute(api):
    signature = {
        "Signer": [{"FullName": "S", "SigningTime": "2020-01-01T00:00:00"}],
        "Validator": {"FullName": "V", "ValidationTime": "2020-01-01T00:00:00"},
        "ReferencedObject": {"SignedObjectId": "o", "SignedObjectDigest": {"MessageDigest": "ab", "Algorithm": "MD5"}},
    }
    accepted(await api.create_units(unit("a", Signature=[signature])))
    [row] = table(await export(api, "archive_units", "resip"), ";")
    digest = "Content.Signature.0.ReferencedObject.SignedObjectDigest"
    assert list(row.items())[-2:] == [(digest, "ab"), (f"{digest}.attr", 'algorithm="MD5"')]


async def test_units_that_resip_would_refuse_or_change_are_refused_by_name(api):
    await api.load("ARCHIVE_UNIT_PROFILES", [notice("P", ControlSchema=json.dumps({"type": "object"}))])
    units = [unit("a"), unit("b", Title="=1"), unit("c", "a", "b"), unit("d", ArchiveUnitProfile="P")]
    accepted(await api.create_units(*units))
    assert named(await export(api, "archive_units", "resip")) == [
        ("b", "Content.Title"),
        ("c", "ParentId"),
        ("d", "ArchiveUnitProfile"),
    ]
