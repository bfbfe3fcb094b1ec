"""Tables of units from other programs and other hands: trees, codes, a schedule's words, and undoing an import."""

import pytest

from tests.harness.api import Name, accepted, as_file, faults, notice
from tests.harness.rules import HELD, archive_with, ids_of, placed


@pytest.fixture
async def archive(site):
    return await archive_with(site.api)


async def imported(api, content, **arguments):
    return await api.mutate("importUnitTable", "changeCount operationId", file=as_file(content), **arguments)


async def units_of(api, content, **arguments):
    """By title."""
    accepted(await imported(api, content, **arguments))
    nodes = (await api.get("archiveUnits", "nodes { id kind title metadata parents { title } }"))["nodes"]
    return {each["title"]: each for each in nodes}


def told(result, kind="errors"):
    return " ".join(faults(result, "message", kind=kind))


TREES = {
    "outline": ("N°;Titre\n1;a\n1.1;b\n1.1.1;c\n1.10;d", ["1", "1.1", "1.1.1", "1.10"]),
    "outline with last dots": ("Code;Titre\n2.;a\n2.1.;b\n2.1.1.;c\n2.2.;d", ["2.", "2.1.", "2.1.1.", "2.2."]),
    "outline from 1.0": ("N°;Titre\n1.0;a\n1.1;b\n1.1.1;c\n1.2;d", ["1.0", "1.1", "1.1.1", "1.2"]),
    "outline under ID": ("ID;Title\n1;a\n1.1;b\n1.1.1;c\n1.2;d", ["1", "1.1", "1.1.1", "1.2"]),
    "codes and parents": ("N°;Parent;Titre\nA;;a\nA7;A;b\nX;A7;c\nA8;A;d", ["A", "A7", "X", "A8"]),
    "a dot for the root": ("File;Title\n.;a\nb;b\nb/c.pdf;c\n./d;d", [None] * 4),
    "Resip's plan": (
        "Id;nom;observ;cote;serie\n1;a;;V.;\n2;b;Note;1.;V.\n3;c;;1.;V.1.\n4;d;;2.;V.",
        ["V.", "V.1.", "V.1.1.", "V.2."],
    ),
    "AtoM": (
        "legacyId,parentId,identifier,title,levelOfDescription\n7,,F,a,fonds\n8,7,S,b,series\n9,8,1,c,file\n5,7,T,d,item",
        ["F", "S", "1", "T"],
    ),
}


@pytest.mark.parametrize("name", TREES)
async def test_each_way_of_writing_a_tree_gives_that_tree_and_keeps_its_codes(archive, name):
    content, codes = TREES[name]
    units = await units_of(archive, content)
    assert [[parent["title"] for parent in units[title]["parents"]] for title in "abcd"] == [[], ["a"], ["b"], ["a"]]
    assert [units[title]["metadata"].get("FilePlanPosition", [None])[0] for title in "abcd"] == codes


async def test_an_outline_that_skips_a_number_is_refused(archive):
    assert '"1.2"' in told(await imported(archive, "N°;Titre\n1;a\n1.1;b\n1.2.1;c"))


@pytest.mark.parametrize(
    ("content", "is_told"),
    [
        ("Titre;Niveau\na;Série\nb;Dossier", True),
        ("Cote;Titre;Niveau\n12W;a;Dossier\n12W3;b;Dossier", True),
        ("Cote;Titre;Niveau\n1;a;Dossier\n12;b;Dossier", False),
    ],
)
async def test_a_flat_result_that_looks_like_a_tree_is_told(archive, content, is_told):
    assert ("looks like a tree" in told(accepted(await imported(archive, content)), "warnings")) is is_told


@pytest.mark.parametrize(
    "title",
    [
        "Management.AccesRule.Rule",
        "Management.HoldRules.Rule",
        "Management.AccessRule.Rul",
        "AcessRulle.Rule",
        "Management.Title",
        "Sort finale",
    ],
)
async def test_a_misspelt_column_of_rules_is_an_error(archive, title):
    assert faults(await imported(archive, f"Titre;{title}\na;ACC"), "field") == [title]


async def test_a_new_name_under_content_is_stored_with_a_warning(archive):
    result = accepted(await imported(archive, "Title;DescriptionLevel;Content.Descripton\na;File;b"))
    assert 'nearest known name is "Description"' in told(result, "warnings")


@pytest.mark.parametrize(("word", "action"), [("C", "Keep"), ("v", "Keep"), ("D", "Destroy"), ("E", "Destroy")])
async def test_a_schedules_letters_are_final_actions(archive, word, action):
    units = await units_of(archive, f"Titre;DUA;Sort final\na;APP;{word}")
    assert units["a"]["metadata"]["#management"]["AppraisalRule"]["FinalAction"] == action


@pytest.mark.parametrize("word", ["T", "Tri"])
async def test_sorting_is_refused_with_what_to_do(archive, word):
    assert "SEDA has no such final action; write Keep" in told(
        await imported(archive, f"Titre;DUA;Sort final\na;APP;{word}")
    )


@pytest.mark.parametrize(
    ("duration", "expected"),
    [
        ("10 ans", 'have it: "APP"'),
        ("120 mois", 'have it: "APP"'),
        ("P100Y", '"APP-LONG"'),
        ("50 ans", "no rule of this category"),
    ],
)
async def test_a_duration_for_a_rule_names_the_rules_that_have_it(archive, duration, expected):
    assert expected in told(await imported(archive, f"Titre;DUA;Sort final\na;{duration};D"))


async def test_a_key_that_may_not_list_rules_learns_none_by_their_duration(archive):
    limited = await archive.new_caller("ingests:create")
    assert told(await imported(limited, "Titre;DUA;Sort final\na;10 ans;D")).endswith('there is no rule "10 ans"')


async def test_ordinary_cells_are_read_as_they_were_meant(archive):
    content = (
        "Title;TextContent;Content.Note;Tag;EndDate;GpsAltitude\na;Merci | Achats|12;oui | non;x|y;2021-01-01 9:00;3.0"
    )
    assert (await units_of(archive, content))["a"]["metadata"] == {
        "Title": "a",
        "DescriptionLevel": "RecordGrp",
        "TextContent": ["Merci | Achats|12"],
        "Note": ["oui | non"],
        "Tag": ["x", "y"],
        "EndDate": "2021-01-01T09:00:00",
        "#management": {},
        "Gps": {"GpsAltitude": 3},
    }


async def test_a_signature_is_read_as_resip_writes_it(archive):
    cells = {
        "Signer.FullName": "Mairie",
        "Signer.SigningTime": "2020-01-01T10:00:00",
        "Validator.FullName": "Préfecture",
        "Validator.ValidationTime": "2020-01-02T10:00:00",
        "ReferencedObject.SignedObjectId": "o1",
        "ReferencedObject.SignedObjectDigest": "abcd",
        "ReferencedObject.SignedObjectDigest.attr": '"algorithm=""SHA-512"""',
    }
    lines = [["Title", *(f"Content.Signature.{title}" for title in cells)], ["a", *cells.values()]]
    [signature] = (await units_of(archive, "\n".join(map(";".join, lines))))["a"]["metadata"]["Signature"]
    assert signature["ReferencedObject"]["SignedObjectDigest"] == {"MessageDigest": "abcd", "Algorithm": "SHA-512"}


@pytest.mark.parametrize("column", ["Date de début", "Date de début de la DUA"])
async def test_the_century_of_a_units_date_is_not_guessed(archive, column):
    assert "four digits" in told(await imported(archive, f"Titre;DUA;Sort final;{column}\na;APP;D;01/09/65"))


async def test_a_table_under_archives_is_of_archives_and_takes_their_agency(archive):
    accepted(await archive.create_units(placed("top", agency="B")))
    units = await units_of(archive, "Titre\na", parentId="top")
    assert units["a"]["kind"] == "INGEST"
    assert units["a"]["id"] in await ids_of(archive, filter={"originatingAgency": "B"})


@pytest.mark.parametrize(
    ("arguments", "is_told"),
    [({}, True), ({"originatingAgency": "A"}, False), ({"originatingAgency": "A", "kind": Name("HOLDING_UNIT")}, True)],
)
async def test_rules_that_make_nothing_due_are_told(archive, arguments, is_told):
    result = accepted(await imported(archive, "Titre;DUA;Sort final\na;APP;D", **arguments))
    assert ("nothing due" in told(result, "warnings")) is is_told


PLAN = "N°;Titre;Management.HoldRule.Rule\n1;a;\n1.1;b;HOLD\n1.2;c;"


CONTRACTS = {
    "READS": {"EveryOriginatingAgency": True},
    "OF-B": {"OriginatingAgencies": ["B"], "WritingPermission": True},
    "WRITES": {"EveryOriginatingAgency": True, "WritingPermission": True},
}


async def undone(api, result, **arguments):
    return await api.mutate("revertOperation", "changeCount operationId", id=result["operationId"], **arguments)


async def test_an_import_is_undone_whole_and_once(archive):
    accepted(await archive.create_units(placed("top")))
    result = accepted(await imported(archive, PLAN, parentId="top"))
    assert accepted(await undone(archive, result, dryRun=True))["changeCount"] == 3
    undoing = accepted(await undone(archive, result))
    assert await ids_of(archive) == ["top"]
    assert faults(await undone(archive, result), "reason") == ["VERSION_CONFLICT"]
    assert faults(await undone(archive, undoing), "reason") == ["NOT_ALLOWED"]


@pytest.mark.parametrize("obstacle", ["VERSION_CONFLICT", "IN_USE", "NOT_ALLOWED"])
async def test_an_import_stays_once_a_unit_has_changed_has_a_child_or_is_held(archive, obstacle):
    accepted(await archive.create_units(placed("top")))
    result = accepted(await imported(archive, "Titre\na", parentId="top"))
    [new] = set(await ids_of(archive)) - {"top"}
    if obstacle == "IN_USE":
        accepted(await archive.create_units(placed("child", new)))
    else:
        unit, patch = (new, {"Title": "b"}) if obstacle == "VERSION_CONFLICT" else ("top", {"#management": HELD})
        accepted(await archive.update_unit(unit, patch))
    assert faults(await undone(archive, result), "reason") == [obstacle]
    assert new in await ids_of(archive)


async def test_undoing_an_import_takes_the_right_to_eliminate(archive):
    result = accepted(await imported(archive, "Titre\na", originatingAgency="A"))
    query = f'mutation {{ revertOperation(id: "{result["operationId"]}") {{ ok }} }}'
    editor = await archive.new_caller("logbookoperations:id:read", "units:id:update", "units:read")
    assert await editor.codes(query) == {"FORBIDDEN"}
    eliminator = await archive.new_caller("logbookoperations:id:read", "elimination:action", "units:read")
    await archive.load("ACCESS_CONTRACTS", [notice(name, **terms) for name, terms in CONTRACTS.items()])
    assert await eliminator.through("READS").codes(query) == {"FORBIDDEN"}
    assert not (await eliminator.through("OF-B").ask(query))["ok"]
    assert (await eliminator.through("WRITES").ask(query))["ok"]


@pytest.mark.parametrize("column", ["Date de début", "Date de début de la DUA", "CreatedDate"])
@pytest.mark.parametrize(("cell", "is_read"), [("2024/01/31", True), ("31 Jan 2024", False), ("45322", False)])
async def test_a_date_is_stored_as_seda_writes_it_or_refused(archive, column, cell, is_read):
    content = f"Titre;DUA;Sort final;{column}\na;APP;D;{cell}"
    if is_read:
        assert "'2024-01-31'" in str((await units_of(archive, content))["a"]["metadata"])
    else:
        assert cell in told(await imported(archive, content))


async def test_titles_are_read_in_any_case(archive):
    metadata = (await units_of(archive, "TITRE;DESCRIPTION;niveau\na;b;Dossier"))["a"]["metadata"]
    assert (metadata["Description"], metadata["DescriptionLevel"]) == ("b", "File")
