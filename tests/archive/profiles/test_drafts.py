"""Reading an archive profile as an outline, and drafting one."""

import re

import pytest

from tests.harness.api import EXAMPLES, accepted, as_file, faults, notice
from tests.harness.manifests import data_object, group, manifest, tag, tags, unit, zipped
from tests.harness.outlines import (
    ENTRY,
    TO_A_UNIT,
    draft,
    element,
    grammar_with,
    in_a_unit,
    unit_pattern,
)
from tests.harness.workbooks import workbook

DRAFT = f"""query($outline: [OutlineInput!]! = [], $samples: [FileInput!]! = [], $table: FileInput) {{
    draftArchiveProfile(outline: $outline, samples: $samples, table: $table) {{
        grammar entries {{ {ENTRY} label }}
        errors {{ message line index file path }} warnings {{ message file }} }} }}"""
TRY = """query($g: FileInput!, $m: FileInput!) {
    tryArchiveProfile(grammar: $g, manifest: $m) { ok errors { field line } } }"""


async def outline_of(
    api, content, profile_format="RNG", selection=f"exact remarks entries {{ {ENTRY} label recursive }}"
):
    key = accepted(await api.load("PROFILES", notice(f"P{hash(content)}", Format=profile_format)))["created"][0]
    accepted(await api.attach(key, content))
    return (await api.get("profile", f"outline {{ {selection} }}", identifier=key))["outline"]


def named(entries, name):
    return [each for each in entries if each["name"] == name]


def counts(entries, *names):
    return [(each["required"], each["repeatable"]) for name in names for each in named(entries, name)]


async def test_an_outline_follows_definitions_and_stops_at_recursion(api):
    documented = (
        '<documentation xmlns="http://relaxng.org/ns/compatibility/annotations/1.0">Six chiffres</documentation>'
    )
    fields = (
        tag("zeroOrMore", element("Tag", tag("choice", tags(value="b"), tags(value="a")))),
        tag(
            "optional",
            documented,
            element("Version", tag("data", tag("param", "[0-9]{6}", name="pattern"), type="token")),
        ),
        tag("choice", element("SentDate"), element("ReceivedDate")),
    )
    definition = tag("define", unit_pattern(*fields, after='<zeroOrMore><ref name="u"/></zeroOrMore>'), name="u")
    found = await outline_of(
        api.sending(Accept_Language="fr"), grammar_with('<oneOrMore><ref name="u"/></oneOrMore>', defines=definition)
    )
    entries = found["entries"]
    assert counts(entries, "Title", "Tag", "Version", "SentDate") == [
        (True, False),
        (False, True),
        (False, False),
        (False, False),
    ]
    assert (named(entries, "Tag")[0]["values"], named(entries, "Title")[0]["label"]) == (["b", "a"], "Titre")
    assert faults({"errors": named(entries, "Version")}, "pattern", "comment") == [("[0-9]{6}", "Six chiffres")]
    assert [(each["depth"], each["recursive"]) for each in named(entries, "ArchiveUnit")] == [(3, False), (4, True)]
    assert not found["exact"]


async def test_an_xsd_has_an_outline_too_and_a_profile_without_a_file_has_none(api):
    found = await outline_of(api, (EXAMPLES / "demo" / "marches_travaux.xsd").read_text(), "XSD")
    [number] = named(found["entries"], "OriginatingAgencyArchiveUnitIdentifier")
    assert (number["pattern"], number["comment"][:9], found["exact"]) == ("20[0-9]{2}-[0-9]{3}", "Le numéro", False)
    await api.load("PROFILES", notice("BARE", Format="RNG"))
    assert await api.get("profile", "outline { exact }", identifier="BARE") == {"outline": None}
    reader = await api.new_caller("profiles:read")
    assert await reader.codes("{ profiles { nodes { outline { exact } } } }") == {"FORBIDDEN"}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (r'(<rng:element name="Title">\s*)<rng:data type="string"/>', r'\1<rng:data type="date"/>'),
        (
            r'(?s)(<rng:element name="DescriptionLevel">.*?</rng:element>)(.*?</rng:element>)',
            r"<rng:choice>\1\2</rng:choice>",
        ),
        (r'(?s)(<rng:element name="DescriptionLevel">.*?</rng:element>)(.*?</rng:element>)', r"\2\1"),
        (r'<rng:nsName ns=""/>', ""),
    ],
)
async def test_an_outline_is_exact_only_if_nothing_is_lost(api, old, new):
    grammar = draft(outline=in_a_unit())["Grammar"]
    verdicts = [await outline_of(api, each, selection="exact") for each in (grammar, re.sub(old, new, grammar))]
    assert verdicts == [{"exact": True}, {"exact": False}]


async def test_a_grammar_that_unfolds_without_end_is_cut_short(api):
    def level(rank):
        below = f'<ref name="u{rank + 1}"/>' * (rank < 30)
        return tag("define", tag("group", unit_pattern(after=below), unit_pattern(after=below)), name=f"u{rank}")

    found = await outline_of(
        api,
        grammar_with('<ref name="u0"/>', defines="".join(map(level, range(31)))),
        selection="exact remarks entries { name }",
    )
    assert (len(found["entries"]) <= 10_000, found["exact"], "its deepest are left out" in found["remarks"][0]) == (
        True,
        False,
        True,
    )
    assert named(found["entries"], "TransferringAgency")


async def test_what_seda_requires_and_its_order_come_by_themselves(api):
    given = in_a_unit("Content", " SentDate!", " Tag+", "Management", " AppraisalRule!", "  StartDate!", "  Rule!+=APP")
    made = await api.ask(DRAFT, outline=given)
    names = [each["name"] for each in made["entries"]]
    in_unit = names[names.index("ArchiveUnit") + 1 : names.index("DescriptionLevel")]
    assert names[names.index("DescriptionLevel") :][:4] == ["DescriptionLevel", "Title", "Tag", "SentDate"]
    assert in_unit == [
        "@id",
        "Management",
        "AppraisalRule",
        "Rule",
        "StartDate",
        "FinalAction",
        "Content",
    ]
    rules = tag("AppraisalRule", tags(Rule="APP", StartDate="2020-01-01") * 2, tags(FinalAction="Keep"))
    good = manifest(unit("u", management=rules, content=tags(SentDate="2020-01-01")), profile="PR")
    assert await api.ask(TRY, g=as_file(made["grammar"]), m=as_file(good)) == {"ok": True, "errors": []}
    tried = await api.ask(TRY, g=as_file(made["grammar"]), m=as_file(zipped({"manifest.xml": manifest()})))
    assert faults(tried, "field", "line") == [("SentDate", 2)]
    assert not re.search("define|interleave", made["grammar"])


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["Title"], 'SEDA 2.2 allows no "Title" in ArchiveUnit; it goes in Content'),
        (["Content", " Titel"], 'the ontology has no term "Titel"; the nearest known name is "Title"'),
        (["Content", " Writer", "  Colour"], 'allows no "Colour" in Writer'),
        (["Content", " DescriptionLevel=Dossier"], 'SEDA does not allow "Dossier" here'),
        (["Content", " SentDate=hier"], 'SEDA does not allow "hier" here; expected a date'),
        (["Content", " SentDate+"], "it cannot be repeatable"),
        (["Content", " Status", " Status"], "listed twice"),
        (["Content", " Writer", "  FirstName!", "  Corpname"], "FirstName or Corpname, and never both"),
        (["Content", " Writer=a"], "it holds other fields"),
        (["Content", " Tag~[a-"], "is not a regular expression"),
        (["Content", " Tag=a~[0-9]+"], '"a" does not match'),
        (["Content", " Tag=a\x01"], "control character"),
        (["Content", " a b"], "cannot be the name"),
        (["Content", "  Title"], "the depth is from 1 to 5"),
        (["@id", " Title"], "an attribute holds nothing"),
    ],
)
def test_what_seda_could_never_allow_is_an_error_on_its_entry(lines, cause):
    made = draft(outline=in_a_unit(*lines))
    [error] = made["Errors"]
    assert (cause in error["Message"], error["Index"], "Grammar" in made) == (
        True,
        len(TO_A_UNIT) + len(lines) - 1,
        False,
    ), error


def test_a_version_decides_what_is_allowed():
    given = in_a_unit("Content", " DateLitteral")
    assert "SEDA 2.2 has it" in draft(outline=given, version="2.1")["Errors"][0]["Message"]
    assert "seda:v2.3" in draft(outline=given, version="2.3")["Grammar"]
    assert draft(outline=given, version="1.0")["Errors"][0]["Field"] == "sedaVersion"


@pytest.mark.parametrize(
    ("given", "written"),
    [("^[0-9]{6}$", "[0-9]{6}"), ("^(?:a|b)\\/c$|^d$", "(a|b)/c|d"), ("[^$]+\\$", "[^$]+[$]")],
)
def test_a_pattern_may_be_written_as_for_a_unit_profile(given, written):
    entries = draft(outline=[*in_a_unit("Content"), {"depth": 5, "name": "Tag", "pattern": given}])["Entries"]
    assert named(entries, "Tag")[0]["pattern"] == written


TABLE = [
    ["Unité", "Champ", "Obligatoire", "Répétable", "Valeurs", "Commentaire"],
    ["", "Contrat d’entrée", "oui", "", "IC", ""],
    ["Dossier", "Niveau de description", "oui", "", "Dossier", ""],
    ["", "DUA", "oui", "non", "APP", ""],
    ["", "Sort final", "oui", "", "Détruire", ""],
    ["", "Date de naissance", "non", "", "", ""],
    ["Dossier > Décision", "", "oui", "oui", "", "Une par arrêté"],
    ["", "Auteur.Raison sociale", "oui", "", "", ""],
    ["", "FormatId", "oui", "", "fmt/18", ""],
]


@pytest.mark.parametrize(
    "content", ["\n".join(map(";".join, TABLE)).encode("cp1252"), workbook(TABLE)], ids=["csv", "xlsx"]
)
async def test_a_table_gives_nested_and_named_kinds_of_unit(api, content):
    made = await api.ask(DRAFT, table=as_file(content))
    entries = made["entries"]
    assert faults({"errors": named(entries, "ArchiveUnit")}, "depth", "label", "required", "comment") == [
        (3, "Dossier", True, None),
        (4, "Décision", True, "Une par arrêté"),
    ]
    values = {each["name"]: each["values"] for each in entries if each["values"]}
    assert values == {
        "ArchivalAgreement": ["IC"],
        "FormatId": ["fmt/18"],
        "Rule": ["APP"],
        "FinalAction": ["Destroy"],
        "DescriptionLevel": ["File"],
    }
    assert counts(entries, "Agent", "Writer", "Management") == [(False, True), (True, True), (True, False)]
    assert "<xsd:documentation>Commentaire : Une par arrêté<" in made["grammar"]


async def test_a_kind_of_unit_has_its_comment_then_its_name_for_pastis_and_is_read_in_either_order(api):
    made = await api.ask(DRAFT, table=as_file("Unit,Path,Comment\nDossier,,Un par agent"))
    notes = re.findall("<xsd:documentation>(.*?)<", made["grammar"])
    assert notes == ["Commentaire : Un par agent", "Dossier"]
    swapped = re.sub("(?s)(Commentaire : Un par agent)(.*?)(Dossier)", r"\3\2\1", made["grammar"])
    for grammar in (made["grammar"], swapped):
        found = await outline_of(api, grammar)
        [kind] = named(found["entries"], "ArchiveUnit")
        assert (kind["label"], kind["comment"], found["exact"]) == ("Dossier", "Un par agent", True)


def test_a_draft_warns_of_each_list_that_pastis_would_make_into_its_last_value():
    made = draft(table=b"Path,Values\nStatus,seul\nTag,a|b|c\nVersion,x|x")
    [warning] = made["Warnings"]
    assert (warning["Line"], warning["Field"], "Grammar" in made) == (3, "Tag", True)
    assert 'only "c" will be allowed' in warning["Message"]


async def test_the_faults_of_a_table_have_their_lines(api):
    made = await api.ask(DRAFT, table=as_file("Path,Required,Values\nTitle,yes,\nNoSuchTerm,no,\nSentDate,yes,soon"))
    assert (faults(made, "line", "path"), made["grammar"]) == ([(3, ["table"]), (4, ["table"])], None)


async def test_samples_give_what_all_have_as_required_and_freeze_three_things(api):
    first = manifest(
        unit("a", unit("b", group="g"), content=tags(Status="s") + tags(Tag="x") * 2),
        objects=group("g", data_object("o")),
        profile="PR",
    )
    second = manifest(unit("a", content=tags(Tag="y")).replace("Item", "File"), profile="PR", agency="OTHER")
    made = await api.ask(DRAFT, samples=[as_file(first), as_file(zipped({"manifest.xml": second}))])
    entries = made["entries"]
    assert made["errors"] == []
    assert counts(entries, "Tag", "Status", "DataObjectGroup", "ArchiveUnit") == [
        (True, True),
        (False, False),
        (False, True),
        (True, True),
        (False, True),
    ]
    frozen = [(each["name"], each["values"]) for each in entries if each["values"]]
    assert frozen == [
        ("ArchivalAgreement", ["IC"]),
        ("DescriptionLevel", ["Item", "File"]),
        ("DescriptionLevel", ["Item"]),
        ("ArchivalProfile", ["PR"]),
    ]

    overruled = await api.ask(
        DRAFT, samples=[as_file(first), as_file(second)], outline=in_a_unit("Content!", " Status!")
    )
    assert counts(overruled["entries"], "Tag", "Status") == [(True, True), (True, False)]
    assert [each["file"] for each in overruled["warnings"] if "refuses" in each["message"]] == ["samples.1"]


def test_samples_whose_orders_differ_are_all_accepted():
    reference = tag("DataObjectReference", tags(DataObjectGroupReferenceId="g"))
    orders = [(unit("b"), reference), (reference, unit("b"))]
    samples = [manifest(unit("a", *each), objects=group("g", data_object("o"))).encode() for each in orders]
    made = draft(samples=samples)
    assert (made["Errors"], "interleave" in made["Grammar"]) == ([], True)


@pytest.mark.parametrize("second", ["<a", manifest(version="2.1"), manifest(unit("u", content=tags(SentDate="hier")))])
async def test_a_faulty_sample_is_named(api, second):
    made = await api.ask(DRAFT, samples=[as_file(manifest()), as_file(second)])
    assert (faults(made, "file", "path"), made["grammar"]) == ([("samples.1", ["samples", "1"])], None)


async def test_an_editor_is_offered_what_seda_and_the_ontology_allow_at_a_place(demo):
    path = ["ArchiveTransfer", "DataObjectPackage", "DescriptiveMetadata", "ArchiveUnit"]
    found = await demo.sending(Accept_Language="fr").get("outlineOptions", "path label values", path=path)
    by_path = {"/".join(each["path"]): each for each in found}
    assert by_path["Content/Title"]["label"] == "Titre"
    assert by_path["Management/AppraisalRule/FinalAction"]["values"] == ["Keep", "Destroy"]
    assert {"Content/Matricule", "ArchiveUnit"} <= set(by_path)
    assert await demo.get("outlineOptions", "path", path=["ArchiveTransfer", "Nowhere"]) == []
