"""A filing plan from a spreadsheet, and units as a table."""

import datetime
import json

import pytest

from tests.harness.api import Name, accepted, as_file, faults
from tests.harness.rules import CLOSED, archive_with, citing, placed
from tests.harness.workbooks import workbook


@pytest.fixture
async def archive(site):
    return await archive_with(site.api)


async def imported(api, content, kind="FILING_UNIT", **arguments):
    return await api.mutate("importUnitTable", "changeCount", file=as_file(content), kind=Name(kind), **arguments)


async def stored(api):
    """By title: the titles of its parents, and its metadata."""
    nodes = (await api.get("archiveUnits", "nodes { title metadata parents { title } }"))["nodes"]
    return {each["title"]: ([parent["title"] for parent in each["parents"]], each["metadata"]) for each in nodes}


async def test_resips_table_gives_a_tree_with_its_metadata(archive):
    content = (
        "ParentId;Id;File;ObjectFiles;Content.DescriptionLevel;Title;Content.Title.1;attr;Content.Writer.0.FullName;"
        "Writer.1.FullName;Management.AccessRule.Rule.0;Management.AccessRule.StartDate.0;AccessRule.RefNonRuleId.0;"
        "Management.AccessRule.PreventInheritance;Content.Event.0.EventDateTime;Content.Salle.0\r\n"
        'ID10;ID11;a/b;b.pdf;File;Été;Summer;"xml:lang=""en""";Mairie;Préfecture;ACC;2020-01-01;;;2001-02-03;B12\r\n'
        "ID10;ID10;a;;Series;Fêtes;;;;;;;ACC-NOW;non;;\r\n"
    )
    result = accepted(await imported(archive, content.encode("cp1252"), originatingAgency="A"))
    assert (result["changeCount"], faults(result, "field", kind="warnings")) == (2, ["Salle.0", "File", "ObjectFiles"])
    rule = {"Rule": "ACC", "StartDate": "2020-01-01", "EndDate": "2070-01-01"}
    stopped = {"PreventRulesId": ["ACC-NOW"], "PreventInheritance": False}
    assert await stored(archive) == {
        "Fêtes": (
            [],
            {"Title": "Fêtes", "DescriptionLevel": "Series", "#management": {"AccessRule": {"Inheritance": stopped}}},
        ),
        "Été": (
            ["Fêtes"],
            {"Title": "Été", "Title_": {"en": "Summer"}, "DescriptionLevel": "File", "Salle": ["B12"]}
            | {"Writer": [{"FullName": "Mairie"}, {"FullName": "Préfecture"}], "Event": [{"evDateTime": "2001-02-03"}]}
            | {"#management": {"AccessRule": {"Rules": [rule]}}},
        ),
    }


FRENCH = ["N°", "Parent", "Intitulé", "Niveau", "DUA", "Date de début de la DUA", "Sort final", "Étiquettes", "Auteur"]
ENGLISH = [
    "Id",
    "Parent ID",
    "title",
    "Level of description",
    "Appraisal rule",
    "Appraisal rule › Start date",
    "Final action",
    "Tags",
    "Author",
]
ROWS = [
    ["1", "", "Finances", "Série", "", "", "", "", ""],
    ["1.1", "1", "Factures", "dossier", "APP", "31/01/2020", "Détruire", "a | b", "Régie"],
]
AS_SAVED = {
    "French CSV": "\n".join(map(";".join, [["Service producteur", "Finances"], [], FRENCH, *ROWS])).encode("cp1252"),
    "English, with tabs": "\n".join(map("\t".join, [ENGLISH, *ROWS])).encode("utf-16"),
    "workbook": workbook([FRENCH, [1, None, *ROWS[0][2:4]], [*ROWS[1][:5], datetime.date(2020, 1, 31), *ROWS[1][6:]]]),
}


@pytest.mark.parametrize("content", AS_SAVED.values(), ids=AS_SAVED)
async def test_a_table_headed_by_labels_is_read_as_people_save_it(archive, content):
    result = accepted(await imported(archive, content, originatingAgency="A"))
    assert faults(result, "line", kind="warnings") == ([1] if content is AS_SAVED["French CSV"] else [])
    appraisal = {
        "Rules": [{"Rule": "APP", "StartDate": "2020-01-31", "EndDate": "2030-01-31"}],
        "FinalAction": "Destroy",
    }
    assert (await stored(archive))["Factures"] == (
        ["Finances"],
        {"Title": "Factures", "DescriptionLevel": "File", "Tag": ["a", "b"], "Writer": [{"FullName": "Régie"}]}
        | {"FilePlanPosition": ["1.1"], "#management": {"AppraisalRule": appraisal}},
    )


@pytest.mark.parametrize("content", ["File;Title\nr\\s\\t;b\nr/;a", "File;ParentFile;Title\nx;;a\ny;x;b"])
async def test_without_ids_files_make_the_tree(archive, content):
    result = accepted(await imported(archive, content))
    assert faults(result, "field", kind="warnings") == ["DescriptionLevel", "File"]
    assert {title: parents for title, (parents, _) in (await stored(archive)).items()} == {"a": [], "b": ["a"]}


async def test_every_problem_is_told_by_line_and_nothing_is_stored_or_journaled_of_it(archive):
    lines = [
        "1;;a;File;;",
        "1;;b;File;;",
        "2;9;c;File;;",
        "3;4;d;File;;",
        "4;3;e;File;;",
        "5;;;File;;",
        "6;;f;Carton;;",
    ]
    content = "\n".join(
        ["ID;ParentID;Titre;Niveau;Règle de communicabilité;Remarque", *lines, "7;;g;File;NON;", "8;;h;File;;;Secret"]
    )
    result = await imported(archive, content)
    assert faults(result, "line", "reason") == [
        *((3, "IDENTIFIER_DUPLICATION"), (4, "UNKNOWN_REFERENCE"), (5, "INVALID_VALUE"), (7, "EMPTY_REQUIRED_FIELD")),
        *((8, "INVALID_VALUE"), (9, "UNKNOWN_REFERENCE"), (10, "MALFORMED_FILE")),
    ]
    assert (1, "Remarque") in faults(result, "line", "field", kind="warnings")
    entry = json.dumps(await archive.get("operation", "errors { message }", id=result["operationId"]))
    assert (await stored(archive), "Secret" in entry, "Carton" in entry) == ({}, False, False)


async def test_a_table_goes_under_a_stored_unit_of_a_fitting_kind_and_a_second_import_is_noticed(archive):
    accepted(await archive.create_units(placed("plan", kind="FILING_UNIT")))
    content = "Title;DescriptionLevel\na;Series\nb;Series"
    wrong = await imported(archive, content, "HOLDING_UNIT", parentId="plan", originatingAgency="Z")
    assert faults(wrong, "field") == ["originatingAgency", "parentId"]
    first, second = [accepted(await imported(archive, content, parentId="plan")) for _ in range(2)]
    assert (first["warnings"], faults(second, "line", kind="warnings")) == ([], [2, 3])
    assert (await stored(archive))["a"][0] == ["Titre plan"]


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("options", [{}, {"labels": "true"}])
async def test_an_export_imports_again_to_the_same_units(site, archive, form, options):
    rules = CLOSED | citing("HOLD", HoldOwner="Juge", PreventRearrangement=True) | citing("APP", final="Keep")
    rules["AccessRule"] = rules["AccessRule"] | {
        "Inheritance": {"PreventRulesId": ["ACC-NOW"], "PreventInheritance": False}
    }
    rich = {
        "Title_": {"en": "=1+1", "de": "a;b"},
        "Tag": ["a|b", "c"],
        "Description": 'Deux\n"lignes"',
        "Auteur": ["x"],
    }
    rich |= {
        "Keyword": [{"KeywordContent": "k"}],
        "Event": [{"evDateTime": "2001-02-03"}],
        "Boite": [{"Rang": ["1", "2"]}],
    }
    source = await archive_with(site.api, placed("a"), placed("b", rules=rules, **rich), placed("c", "a", "b"))
    exported = await source.sending(Accept_Language="fr").export("archive_units", format=form, **options)
    if form == "csv":
        assert ("Niveau de description" in exported.text, "Dossier" in exported.text) == (bool(options),) * 2
    accepted(await imported(archive, exported.content, "INGEST"))
    assert await stored(archive) == await stored(source)
    some = await source.export("archive_units", filter=json.dumps({"id": {"oneOf": ["a", "c"]}}))
    assert some.text.splitlines() == [
        '"ID";ParentID;Content.DescriptionLevel;Content.Title',
        "a;;File;Titre a",
        "c;a;File;Titre c",
    ]


async def test_an_export_of_stored_units_is_refused_unless_it_is_copied_under_another(site):
    api = await archive_with(site.api, placed("a", kind="FILING_UNIT"), placed("b", "a", kind="FILING_UNIT"))
    edited = (await api.export("archive_units")).text.replace("Titre b", "Autre")
    assert faults(await imported(api, edited), "reason", "line") == [("IDENTIFIER_DUPLICATION", 2)]
    accepted(await imported(api, edited, parentId="b"))
    accepted(await imported(api, "ID;Title\na;Rien à voir"))


async def test_a_finding_aid_is_read_by_its_shelf_marks_and_its_years(archive):
    content = "Cote;Cote parente;Intitulé;Niveau;Date de début;Date de fin;Service producteur\n1W;;Voirie;Série;;;\n"
    result = accepted(await imported(archive, content + "1W2;1W;Ponts;Dossier;1990;1994;A"))
    assert faults(result, "field", kind="warnings") == ["OriginatingAgency"]
    parents, metadata = (await stored(archive))["Ponts"]
    assert (parents, metadata["ArchivalAgencyArchiveUnitIdentifier"]) == (["Voirie"], ["1W2"])
    assert (metadata["StartDate"], metadata["EndDate"]) == ("1990-01-01", "1994-12-31")
