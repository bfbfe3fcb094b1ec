"""The rules of ingest, access and management contracts."""

import pytest

from tests.harness.api import Name, accepted, faults, notice

ARK = {"PersistentIdentifierPolicyType": "ARK", "PersistentIdentifierUnit": True, "PersistentIdentifierUsages": []}


@pytest.mark.parametrize(
    ("kind", "fields", "middle"),
    [
        ("INGEST", {"ArchiveProfiles": ["absent"]}, "PROFILE_NOT_FOUND."),
        ("INGEST", {"ManagementContractId": "absent"}, "MANAGEMENTCONTRACT_NOT_FOUND."),
        ("INGEST", {"EveryFormatType": False, "FormatType": ["fmt/0"]}, "FORMAT_NOT_FOUND."),
        ("INGEST", {"EveryFormatType": False}, "FORMAT_MUST_NOT_BE_EMPTY."),
        ("INGEST", {"FormatType": ["fmt/18"]}, "FORMAT_MUST_BE_EMPTY."),
        ("INGEST", {"LinkParentId": "absent"}, ""),
        ("INGEST", {"LinkParentId": "archive"}, ""),
        ("INGEST", {"CheckParentLink": "UNAUTHORIZED", "CheckParentId": ["archive"]}, ""),
        ("INGEST", {"SignaturePolicy": {"DeclaredSignature": True}}, "BAD_REQUEST."),
        ("INGEST", {"SignaturePolicy": {"SignedDocument": "FORBIDDEN", "DeclaredSignature": False}}, "BAD_REQUEST."),
        ("INGEST", {"ActivationDate": "hier"}, "EMPTY_REQUIRED_FIELD."),
        ("ACCESS", {"OriginatingAgencies": ["absent"]}, "AGENCY_NOT_FOUND."),
        ("ACCESS", {"RootUnits": ["absent"]}, "VALIDATION_ERROR."),
        ("ACCESS", {"ExcludedRootUnits": ["absent"]}, "VALIDATION_ERROR."),
        ("ACCESS", {"DataObjectVersion": ["Original"]}, "BAD_REQUEST."),
        ("MANAGEMENT", {"Storage": {"ObjectStrategy": "tape"}}, "STRATEGY_VALIDATION_ERROR."),
        ("MANAGEMENT", {"VersionRetentionPolicy": {"InitialVersion": False}}, "VERSION_RETENTION_POLICY_ERROR."),
        (
            "MANAGEMENT",
            {"VersionRetentionPolicy": {"Usages": [{"UsageName": "BinaryMaster", "IntermediaryVersion": "NONE"}]}},
            "VERSION_RETENTION_POLICY_ERROR.",
        ),
        (
            "MANAGEMENT",
            {"PersistentIdentifierPolicy": [ARK | {"PersistentIdentifierAuthority": "1234"}]},
            "BAD_REQUEST.",
        ),
        ("MANAGEMENT", {"PersistentIdentifierPolicy": [ARK]}, "BAD_REQUEST."),
    ],
)
async def test_each_fault_has_vitams_code(api, kind, fields, middle):
    accepted(await api.create_units({"id": "archive", "metadata": {}}))
    refused = await api.try_import(f"{kind}_CONTRACTS", notice("A", **fields))
    assert faults(refused, "code") == [f"STP_IMPORT_{kind}_CONTRACT.{middle}KO"]


@pytest.mark.parametrize(
    ("identifier", "patch", "middle"),
    [
        ("absent", {}, "CONTRACT_NOT_FOUND"),
        ("A", {"name": None}, "BAD_REQUEST"),
        ("A", {"archiveProfiles": ["absent"]}, "PROFILE_NOT_FOUND"),
        ("A", {"everyFormatType": False, "formatType": ["fmt/0"]}, "FILEFORMAT_NOT_FOUND"),
    ],
)
async def test_each_fault_of_an_update_has_vitams_code(api, identifier, patch, middle):
    await api.load("INGEST_CONTRACTS", notice("A"))
    assert (await api.mutate("updateIngestContract", identifier=identifier, patch=patch))[
        "code"
    ] == f"STP_UPDATE_INGEST_CONTRACT.{middle}.KO"


async def test_a_contract_gives_its_profiles_in_its_own_order_and_may_name_them_by_name(api):
    await api.load(
        "PROFILES",
        [notice(key, Format="RNG", Name=name) for key, name in {"A": "Un", "B": "Deux", "C": "Deux"}.items()],
    )
    await api.load("INGEST_CONTRACTS", notice("IC", ArchiveProfiles=["C", "Un", "A"]))
    found = await api.get("ingestContract", "archiveProfileIdentifiers archiveProfiles { name }", identifier="IC")
    assert found == {"archiveProfileIdentifiers": ["C", "A"], "archiveProfiles": [{"name": "Deux"}, {"name": "Un"}]}
    [message] = faults(await api.try_import("INGEST_CONTRACTS", notice("X", ArchiveProfiles=["Deux"])), "message")
    assert "more than one archive profile is named" in message


async def test_a_patch_keeps_what_it_omits_and_null_restores_the_default(api):
    await api.load(
        "INGEST_CONTRACTS",
        notice("A", MasterMandatory=False, DataObjectVersion="Thumbnail", CheckParentLink="REQUIRED"),
    )
    patch = {"masterMandatory": None, "dataObjectVersion": [Name("TextContent")]}
    result = await api.mutate(
        "updateIngestContract",
        "records { masterMandatory dataObjectVersion checkParentLink }",
        identifier="A",
        patch=patch,
    )
    assert result["records"] == [
        {"masterMandatory": True, "dataObjectVersion": ["TextContent"], "checkParentLink": "REQUIRED"}
    ]


async def test_units_that_live_elsewhere_need_not_be_stored(api):
    await api.configure(checkUnitReferences=False)
    await api.load("INGEST_CONTRACTS", notice("A", LinkParentId="elsewhere"))
    await api.load("ACCESS_CONTRACTS", notice("A", RootUnits=["elsewhere"]))
    assert await api.get("ingestContract", "linkParentId linkParent { id }", identifier="A") == {
        "linkParentId": "elsewhere",
        "linkParent": None,
    }


async def test_every_reference_is_a_link_both_ways(demo):
    back = "ingestContracts { nodes { identifier } }"
    found = await demo.get(
        "ingestContract",
        f"""archiveProfiles {{ {back} }} managementContract {{ {back} }} fileFormats {{ {back} }}
        linkParent {{ {back} }} contexts {{ nodes {{ permissions {{ ingestContracts {{ identifier }} }} }} }}""",
        identifier="IC-000001",
    )
    itself = [{"identifier": "IC-000001"}]
    for target in (*found["archiveProfiles"], *found["fileFormats"], found["managementContract"], found["linkParent"]):
        assert target["ingestContracts"]["nodes"] == itself
    assert found["contexts"]["nodes"][0] == {"permissions": [{"ingestContracts": itself}]}
    back = "accessContracts { nodes { identifier } }"
    found = await demo.get(
        "accessContract", f"originatingAgencies {{ {back} }} rootUnits {{ {back} }}", identifier="AC-000002"
    )
    assert list(found.values()) == [[{"accessContracts": {"nodes": [{"identifier": "AC-000002"}]}}]] * 2
