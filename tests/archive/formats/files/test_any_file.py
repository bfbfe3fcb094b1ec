"""A file is known by its content, and a table may use the labels of forms."""

import codecs

import pytest

from tests.harness.api import EXAMPLES, accepted, as_file, faults
from tests.harness.manifests import manifest, tarred, zipped
from tests.harness.workbooks import open_document, workbook

DEMO = EXAMPLES / "demo"
RULES = """Identifiant;Catégorie;Nom;Durée;Unité
A;Délai de communicabilité;Vie privée;50;ans
B;DUA;Toujours;illimitée;Année"""
FILES = {
    ("RECORDS", "AGENCIES"): [
        "Identifiant;Nom;Description\na;b;c",
        workbook([["Titre"], ["Identifier", "Name"]]),
        open_document([["Identifier", "Name"]]),
    ],
    ("RECORDS", "FILE_RULES"): [
        RULES.encode("cp1252"),
        b"RuleId,RuleType,RuleValue\n\xc3\xa9,\xe9,c",
        DEMO / "file_rules.csv",
    ],
    ("RECORDS", "FILE_FORMATS"): [DEMO / "file_formats.xml"],
    ("RECORDS", "INGEST_CONTRACTS"): [DEMO / "ingest_contracts.json"],
    ("RECORDS", "ACCESS_CONTRACTS"): [DEMO / "access_contracts.json"],
    ("RECORDS", "PROFILES"): [DEMO / "profiles.json"],
    ("RECORDS", "ARCHIVE_UNIT_PROFILES"): [DEMO / "archive_unit_profiles.json"],
    ("RECORDS", "MANAGEMENT_CONTRACTS"): [DEMO / "management_contracts.json"],
    ("RECORDS", "ONTOLOGY"): [DEMO / "ontology.json"],
    ("RECORDS", "CONTEXTS"): [DEMO / "contexts.json"],
    ("RECORDS", "SECURITY_PROFILES"): [DEMO / "security_profiles.json"],
    ("RECORDS", None): [[{"Name": "a", "Description": "b"}]],
    ("UNIT_TABLE", None): [EXAMPLES / "filing_plan.csv", "Titre;Description\na;b"],
    ("TRANSFER", None): [manifest(), zipped({"manifest.xml": "a"}), tarred({"manifest.xml": "a"}, "gz")],
    ("CONFIGURATION", None): [zipped({"agencies.csv": "a"})],
    ("ARCHIVE_PROFILE", None): [DEMO / "dossiers_agents.rng"],
    ("PROFILE_TABLE", None): [EXAMPLES / "archive_profiles" / "staff_files.csv"],
    ("UNKNOWN", None): ["", "bonjour", "<a/>", b"PK\x03\x04", b"\xff\x00\xfe", open_document(kind="text")],
}


@pytest.mark.parametrize("expected", FILES, ids=str)
async def test_a_file_is_known_by_its_content(demo, expected):
    for file in FILES[expected]:
        content = file.read_bytes() if hasattr(file, "read_bytes") else file
        found = await demo.get("recognizeFile", "kind collection", file=as_file(content))
        assert (found["kind"], found["collection"]) == expected, file


async def test_a_table_may_have_french_headers_and_values(api):
    await api.load("FILE_RULES", RULES)
    rules = await api.get("fileRules", "nodes { ruleType ruleValue ruleDuration ruleMeasurement }")
    assert [tuple(rule.values()) for rule in rules["nodes"]] == [
        ("AccessRule", "Vie privée", "50", "YEAR"),
        ("AppraisalRule", "Toujours", "unlimited", "YEAR"),
    ]


async def test_a_column_whose_title_is_a_label_gives_way_to_the_one_that_has_the_name(api):
    result = accepted(await api.try_import("AGENCIES", "Identifier;Nom;Name\nA;à part;Un"))
    assert faults(result, "reason", kind="warnings") == ["IGNORED_INPUT"]
    assert await api.get("agency", "name", identifier="A") == {"name": "Un"}


@pytest.mark.parametrize(("language", "separator"), [("fr", ";"), ("en", ",")])
async def test_an_export_for_excel_has_its_mark_and_its_separator_and_imports_again(api, language, separator):
    await api.load("AGENCIES", 'Identifier,Name\nA,"Élus; =adjoints, etc."')
    content = (await api.sending(Accept_Language=language).export("agencies", format="excel-csv")).content
    assert content.startswith(codecs.BOM_UTF8 + f"Identifier{separator}Name".encode())
    assert (await api.load("AGENCIES", content))["unchanged"] == ["A"]


@pytest.mark.parametrize("language", ["fr", "en"])
@pytest.mark.parametrize("collection", ["AGENCIES", "FILE_RULES", "INGEST_CONTRACTS", "ACCESS_CONTRACTS"])
async def test_an_export_under_labels_is_known_and_changes_nothing(demo, collection, language):
    table = await demo.sending(Accept_Language=language).export(collection, format="excel-csv", labels="true")
    assert ("Intitulé" in table.text, "ACTIVE" in table.text, "RuleId" in table.text) == (
        language == "fr",
        False,
        False,
    )
    assert await demo.get("recognizeFile", "collection", file=as_file(table.content)) == {"collection": collection}
    plan = await demo.load(collection, table.content, dry=True, update="CONTRACTS" in collection)
    assert (plan["created"], plan["updated"], plan["deleted"]) == ([], [], [])
    assert "IGNORED_INPUT" not in faults(plan, "reason", kind="warnings")


async def test_the_register_exports_under_labels(demo):
    table = await demo.sending(Accept_Language="fr").export("accession_register_details", labels="true")
    header, first, *_ = table.text.splitlines()
    assert ("Service producteur" in header, "Unités › Entrés" in header, "Complète" in first) == (True,) * 3
    assert [title for title in header.split(",") if title[1:] != title[1:].lower() and "›" not in title] == []
