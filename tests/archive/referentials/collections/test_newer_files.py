"""The files of Vitam-UI and of Vitam 8, updates by import, and the labels of terms."""

import json

import pytest

from archive.formats.seda.terms import built_in_terms
from models.values.term_labels import LABELS
from tests.harness.api import accepted, faults, notice
from tests.harness.configurations import RNG, apply
from tests.harness.inside import served

UI = """Identifier;Name*;Description;Status;ArchiveProfiles;ComputedInheritedRulesAtIngest;SignedDocument;SigningRole
IC;Un;a;ACTIVE;P | Q;true;MANDATORY;DeclaredSignature|DeclaredTimestamp
;Deux;b;;;;;"""
CONTRACTS = {
    "INGEST_CONTRACTS": {
        "ArchiveProfiles": ["P", "Q"],
        "SignaturePolicy": {"SignedDocument": "ALLOWED", "DeclaredTimestamp": True},
    },
    "ACCESS_CONTRACTS": {
        "DataObjectVersion": ["Thumbnail", "TextContent"],
        "DoNotFilterFilingSchemes": False,
        "EveryOriginatingAgency": True,
    },
    "MANAGEMENT_CONTRACTS": {
        "VersionRetentionPolicy": {"Usages": [{"UsageName": "Thumbnail", "IntermediaryVersion": "NONE"}]}
    },
    "AGENCIES": {"Status": None, "Places": ["a|b", "c\\", "=d"], "FromDate": "01/03/1990"},
}


@pytest.fixture
async def api(api):
    profiles = json.dumps([notice(name, Format="RNG") for name in "PQ"])
    accepted(await apply(api, {"profiles.json": profiles, "profiles/P.rng": RNG, "profiles/Q.rng": RNG}))
    return api


async def test_contracts_are_read_in_vitam_uis_columns(api):
    assert (await api.load("INGEST_CONTRACTS", UI))["warnings"] == []
    first, second = (await api.export("ingest_contracts")).json()
    policy = {"SignedDocument": "MANDATORY", "DeclaredSignature": True, "DeclaredTimestamp": True}
    assert (first["ArchiveProfiles"], first["ComputeInheritedRulesAtIngest"], first["SignaturePolicy"]) == (
        ["P", "Q"],
        True,
        policy,
    )
    assert (second["Identifier"], "SignaturePolicy" in second) == ("IC-000001", False)
    header, row, _ = (await api.export("ingest_contracts", format="csv")).text.splitlines()
    assert (header.startswith("Identifier;Name*;"), header.endswith(";SignedDocument;SigningRole")) == (True, True)
    assert (";P|Q;" in row, row.endswith(";MANDATORY;DeclaredSignature|DeclaredTimestamp")) == (True, True)
    assert faults(
        await api.try_import("INGEST_CONTRACTS", UI.replace("|DeclaredT", "|T"), update=True), "line", "field"
    )[0] == (2, "SigningRole")


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("collection", CONTRACTS)
async def test_a_table_that_is_exported_imports_again_unchanged(api, collection, form):
    record = notice("007", Description="=1;\n'=2", **CONTRACTS[collection])
    await api.load(collection, [{name: value for name, value in record.items() if value is not None}])
    result = await api.load(collection, (await api.export(collection, format=form)).content, update=True)
    assert (result["unchanged"], result["warnings"]) == (["007"], [])


async def test_newer_fields_are_kept_and_exported_only_where_they_are_used(api):
    await api.load("AGENCIES", "Identifier,Name,Places,Sources,FromDate\nA,Un,,,")
    assert (await api.export("agencies")).text.splitlines() == ["Identifier,Name,Description", "A,Un,"]
    await api.load("AGENCIES", "Identifier,Name,Places,Sources,FromDate\nA,Un,Nord | Sud,,01/03/1990")
    assert await api.get("agency", "places fromDate", identifier="A") == {
        "places": ["Nord", "Sud"],
        "fromDate": "1990-03-01T00:00:00.000Z",
    }
    assert (await api.export("agencies")).text.splitlines()[0] == "Identifier,Name,Description,FromDate,Places"
    accepted(await api.mutate("updateProfile", identifier="P", patch={"sedaVersion": "2.3"}))
    assert [each.get("SedaVersion", "absent") for each in (await api.export("profiles")).json()] == ["2.3", "absent"]


async def test_an_import_updates_on_request_and_its_dry_run_says_what(api):
    wanted = [notice("P", Format="RNG", Name="Autre"), notice("R", Format="RNG")]
    assert faults(await api.try_import("PROFILES", wanted), "reason") == ["IDENTIFIER_DUPLICATION"]
    dry = await api.load(
        "PROFILES", wanted, update=True, dry=True, selection="changes { kind fields { field before after } }"
    )
    assert dry["changes"][0] == {
        "kind": "UPDATED",
        "fields": [{"field": "Name", "before": "Nom de P", "after": "Autre"}],
    }
    result = await api.load("PROFILES", wanted, update=True)
    assert (result["updated"], result["created"], result["deleted"]) == (["P"], ["R"], [])
    query = 'mutation { importFile(collection: PROFILES, file: {text: ""}, update: true) { ok } }'
    assert await (await api.new_caller("profiles:create")).codes(query) == {"FORBIDDEN"}


@pytest.mark.parametrize(
    ("collection", "content", "named"),
    [
        ("INGEST_CONTRACTS", notice("A", OriginatingAgencies=["a"]), "access_contracts"),
        ("ACCESS_CONTRACTS", UI, "ingest_contracts"),
        ("MANAGEMENT_CONTRACTS", notice("A", Format="RNG"), "profiles"),
        ("INGEST_CONTRACTS", "Identifier,Name,Description\nA,Un,a", "agencies"),
        ("AGENCIES", UI.replace("\n;Deux", "\nB;Deux"), "ingest_contracts"),
    ],
)
async def test_a_file_of_another_collection_is_refused_and_that_one_named(api, collection, content, named):
    [message] = faults(await api.try_import(collection, content), "message")
    assert named in message


async def test_a_usage_in_a_file_says_which_versions_are_kept(api):
    result = await api.try_import(
        "MANAGEMENT_CONTRACTS", notice("A", VersionRetentionPolicy={"Usages": [{"UsageName": "Thumbnail"}]})
    )
    assert faults(result, "code") == ["STP_IMPORT_MANAGEMENT_CONTRACT.VERSION_RETENTION_POLICY_ERROR.KO"]


def test_each_built_in_term_has_its_own_labels():
    assert {term["Identifier"] for term in built_in_terms()} <= LABELS.keys()
    names = [label.lower() for labels in LABELS.values() for label in set(labels.every)]
    assert len(set(names)) == len(names)


async def test_terms_are_found_by_their_labels_in_an_existing_database_too(emptied, tmp_path):
    url = await emptied("alone")
    async with served(url, tmp_path) as site:
        assert (await site.mongo["Ontology"].update_many({}, {"$set": {"_keys.words": []}})).modified_count > 100
    async with served(url, tmp_path) as site:
        found = await site.api.get("ontologyTerms", "nodes { identifier frenchLabel englishLabel }", search="naissance")
    assert found["nodes"] == [
        {"identifier": "BirthDate", "frenchLabel": "Date de naissance", "englishLabel": "Date of birth"},
        {"identifier": "BirthName", "frenchLabel": "Nom de naissance", "englishLabel": "Birth name"},
    ]


async def test_a_draft_takes_labels_for_paths(demo):
    async def draft(*paths):
        fields = [{"path": path, "required": True} for path in paths]
        return await demo.get("draftControlSchema", "controlSchema errors { message }", fields=fields)

    labelled = await draft(
        *(
            "Nom",
            "prenom",
            "Date de naissance",
            "Matricule",
            "Nombre d'enfants",
            "Décorations",
            "Auteur.Raison sociale",
        ),
        "Règle de communicabilité",
    )
    named = await draft(
        *("Agent.BirthName", "Agent.FirstName", "Agent.BirthDate", "Matricule", "NombreEnfants", "Decoration"),
        *("Writer.Corpname", "#management.AccessRule.Rules.Rule"),
    )
    assert (labelled, labelled["errors"]) == (named, [])
    near, unknown = faults(await draft("Date de naisance", "Pointure"), "message")
    assert (near.endswith('"BirthDate" ("Date de naissance")'), "add it as an EXTERNAL term" in unknown) == (True, True)
