"""Messages in French."""

import pickle
import re
import string

import pytest

from archive.core.languages import CATALOGUES, preferred, translate
from archive.core.languages.labels import label
from archive.core.languages.manifest_labels import LABELLED_AS
from archive.formats.seda.unit_shape import EVENT_NAMES
from models.values.message import (
    Message,
    Remedy,
    advising,
    all_allowed,
    element_name,
    joined,
    listed_value,
    plural,
    public,
    quoted,
)
from tests.archive.holdings.transfers.test_transfers import FAULTY, archive  # noqa: F401
from tests.harness.api import EXAMPLES, faults, notice
from tests.harness.command_line import call
from tests.harness.manifests import manifest
from tests.harness.processes import run
from tests.project import catalogue

ENGLISH = re.compile(r"\b(the|is|not|no|of|has|this|that|it|with|or|and|expected|found|line|unit|record)\b")
FRENCH = [entry for entry in catalogue.read(CATALOGUES["fr"]) if entry.id]


def names_in(template):
    return {name for _, name, _, _ in string.Formatter().parse(template) if name}


def forms_of(text):
    return [text] if isinstance(text, str) else list(text)


def is_french(message):
    return not ENGLISH.search(re.sub(r"«[^»]*»|`[^`]*`|\S+[-_/=:]\S+", "", message))


def test_every_template_has_its_french_and_none_is_left_over():
    source = {entry.id for entry in catalogue.templates() if entry.id}
    assert len(source) > 500
    assert source ^ {entry.id for entry in FRENCH if all(forms_of(entry.string))} == set(), "run: make messages"


def test_a_translation_has_the_values_of_its_template_and_labels_that_exist():
    for entry in FRENCH:
        for english, french in zip(forms_of(entry.id), forms_of(entry.string), strict=True):
            labels = {name for name in names_in(french) if name.startswith("@")}
            assert names_in(french) - labels <= names_in(english), english
            assert names_in(english) - names_in(french) <= {"noun"}, english
            assert [name for name in labels if label(name[1:], "fr") == name[1:]] == [], english


@pytest.mark.parametrize(
    ("message", "french"),
    [
        (
            Message("there is no agency {agency}", agency=quoted('a "b" {c}')),
            'service agent «\u00a0a "b" {c}\u00a0» introuvable',
        ),
        (plural("{count:,} unit", "{count:,} units", count=0), "0 unité"),
        (plural("{count:,} unit", "{count:,} units", count=1_200), "1\u202f200 unités"),
        (element_name("DescriptionLevel"), "Niveau de description (DescriptionLevel)"),
        (element_name("EventDateTime"), "Date de l’événement (EventDateTime)"),
        (
            joined(map(element_name, ["Content", "Description", "Tags"])),
            "Description de l’unité (Content), Description, Tags",
        ),
        (listed_value("Fonds"), "«\u00a0Fonds\u00a0»"),
        (listed_value("Destroy"), "Éliminer («\u00a0Destroy\u00a0»)"),
        (
            all_allowed(["RecordGrp", "YEAR", "name of mine"]),
            "Groupe de documents (RecordGrp), Années (YEAR), name of mine",
        ),
        (joined([Message("agency"), "the agency"], "; "), "service agent\u00a0; the agency"),
        (
            Message("must be empty when FullAccess is true"),
            "doit être vide quand «\u00a0Tous les droits\u00a0» est activé",
        ),
    ],
)
def test_a_message_is_the_same_after_a_process_and_after_the_journal(message, french):
    for copy in (message, pickle.loads(pickle.dumps(message)), Message.from_row(message.as_row())):
        assert (copy, translate(copy, "fr")) == (str(message), french)


def test_a_message_without_its_values_keeps_its_words_and_what_is_public():
    fault = Message("{value} is not one of {choices}", value=quoted("secret"), choices=public("a, b"))
    assert advising(fault, Remedy.KEEP_ABSENT, Message("none")).without_values() == '"…" is not one of a, b; none'


@pytest.mark.parametrize(
    ("accepted", "language"),
    [
        ("", "en"),
        ("fr", "fr"),
        ("FR-ca, en;q=0.8", "fr"),
        ("en-GB,fr", "en"),
        ("de, en;q=0.1, fr;q=0.5", "fr"),
        ("fr;q=0", "en"),
        ("*, ;;", "en"),
    ],
)
def test_the_preferred_language(accepted, language):
    assert preferred(accepted) == language


@pytest.mark.parametrize(
    "text",
    ["Value 'X' does not exist in 'Order' enum.", "File is not a zip file", "unexpected end of data: line 1 column 2"],
)
def test_a_librarys_words_are_left_whole(text):
    assert translate(text, "fr") == text


async def test_only_the_message_changes_and_the_journal_follows_its_reader(api):
    french, inputs = (
        api.sending(Accept_Language="fr-FR"),
        [{"name": "a", "description": "b", "archiveProfiles": ["the key"]}],
    )
    told, other = [await each.mutate("createIngestContracts", inputs=inputs) for each in (french, api)]
    message = (
        "enregistrement 1, Profils d’archivage\u00a0: "
        "profil d’archivage «\u00a0the key\u00a0» introuvable\u00a0; il faut d’abord l’ajouter au référentiel"
    )
    assert (told["code"], told["errors"]) == (other["code"], [other["errors"][0] | {"message": message}])
    for reader, writer, expected in ((french, other, told), (api, told, other)):
        entry = await reader.get("operation", "errors { message }", id=writer["operationId"])
        assert faults(entry, "message") == faults(expected, "message")


async def test_errors_of_a_request_are_in_french_too(demo):
    french = demo.sending(Accept_Language="fr")
    for api, query, message in (
        (french.on(None), "{ agencies { totalCount } }", "Indiquez le tenant dans l’en-tête X-Tenant-Id."),
        (french.sending(Authorization="Bearer ?"), "{ a }", "Cette clé est inconnue, ou a été révoquée."),
        (
            french,
            "{ agencies(first: 2000) { totalCount } }",
            "Une page compte de 0 à 1\u202f000 enregistrements, et non 2\u202f000.",
        ),
        (
            french,
            "query a { __typename } query b { __typename }",
            "`operationName` doit désigner une opération de la requête.",
        ),
    ):
        assert faults(await api.post(query), "message") == [message]


async def test_the_faults_of_transfers_leave_no_english(archive):  # noqa: F811
    french, english = archive.sending(Accept_Language="fr"), []
    for code, content in FAULTY:
        result = await french.transfer("checkTransfer", content)
        # libxml2 words what is wrong with the syntax of XML, and against an XSD.
        if "NOT_XML" not in code and "XSD</" not in content:
            english += [
                each["message"] for each in result["errors"] + result["warnings"] if not is_french(each["message"])
            ]
    assert english == []


def test_each_element_of_an_event_has_the_label_of_its_term():
    assert LABELLED_AS == EVENT_NAMES


def test_the_command_line_follows_the_locale(demo_server):
    french = {"LANGUAGE": "", "LC_ALL": "", "LC_MESSAGES": "", "LANG": "fr_FR.UTF-8"}
    faulty, good = (
        call("check", EXAMPLES / "transfers" / name, "--tenant", 0, **french) for name in ("faulty.xml", "good.xml")
    )
    assert (faulty.returncode, is_french(faulty.stdout), is_french(good.stdout)) == (1, True, True), faulty.stdout
    assert faulty.stdout.endswith("Le versement serait refusé\u00a0: 5 erreurs.\n")
    assert "Indiquez le tenant avec --tenant" in call("export", "agencies", **french).stderr
    assert "Affiche le schéma GraphQL." in run("--help", **french).stdout


WORDED = "errors { cause statement remedy fieldLabel unitTitle } warnings { statement remedy }"
NAMES_OF_THE_API = re.compile(r"`|--|\b[a-z]+[A-Z]")


async def problems(api, call, **variables):
    return await api.ask(f"mutation {{ {call} {{ {WORDED} }} }}", **variables)


@pytest.mark.parametrize("language", ["en", "fr"])
async def test_advice_that_names_the_api_is_a_remedy_and_no_part_of_the_statement(api, language):
    await api.load("AGENCIES", "Identifier,Name\nA,a\nB,b\nC,c")
    await api.load("ACCESS_CONTRACTS", notice("AC", OriginatingAgencies=["A"]))
    for mutation, remedies in {
        'createIngestContracts(inputs: [{name: "a"}])': ["RELAX_STRICT"],
        'importFile(collection: AGENCIES, file: {text: "Identifier,Name\\nC,c"})': ["KEEP_ABSENT"] * 2,
        'updateAccessContract(identifier: "AC", patch: {rootUnits: ["u"]})': ["ALLOW_UNITS_ELSEWHERE"],
        'deleteAgency(identifier: "A")': [None],
    }.items():
        result = await problems(api.sending(Accept_Language=language), mutation)
        told = result["errors"] + result["warnings"]
        assert [each["remedy"] for each in told] == remedies
        assert [each["statement"] for each in told if NAMES_OF_THE_API.search(each["statement"])] == []
        [error] = result["errors"]
        assert error["cause"].startswith(error["statement"])
        assert (error["cause"] == error["statement"]) == (error["remedy"] is None)


async def test_a_field_has_the_label_of_its_form_and_a_unit_its_title(api):
    french = api.sending(Accept_Language="fr")
    contract = 'createIngestContracts(inputs: [{name: "a", description: "b", formatType: ["fmt/18"]}])'
    unit = 'createArchiveUnits(inputs: [{metadata: {Title: "Dossier", Status: {}, Writer: [{BirthDate: "hier"}]}}])'
    assert faults(await problems(french, contract), "fieldLabel", "unitTitle") == [("Formats autorisés", None)]
    assert faults(await problems(api, contract), "fieldLabel") == ["Allowed formats"]
    assert faults(await problems(french, unit), "fieldLabel", "unitTitle") == [
        ("Auteur › 1 › Date de naissance", "Dossier"),
        ("État du document", "Dossier"),
    ]


async def test_an_agency_that_is_in_use_is_told_once_whatever_names_it(api):
    await api.load("AGENCIES", "Identifier,Name\nAG,a\nB,b")
    await api.load("INGEST_CONTRACTS", notice("IC"))
    await api.load("ACCESS_CONTRACTS", notice("AC", OriginatingAgencies=["AG"]))
    await api.transfer("registerTransfer", manifest())
    call = 'importFile(collection: AGENCIES, file: {text: "Identifier,Name\\nB,b"})'
    [statement] = faults(await problems(api.sending(Accept_Language="fr"), call), "statement")
    assert statement.replace("\u00a0", " ") == (
        "service agent « AG » : suppression impossible, car contrat d’accès « AC », au moins une unité archivistique "
        "et au moins une entrée du registre des fonds y font référence"
    )


async def test_a_problem_that_an_earlier_release_journaled_is_shown_as_it_was_stored(alone):
    refused = await alone.api.mutate("deleteAgency", identifier="absent")
    await alone.mongo["Operation"].update_one({"_id": refused["operationId"]}, {"$unset": {"Errors.0.Text": 1}})
    entry = await alone.api.sending(Accept_Language="fr").get("operation", WORDED, id=refused["operationId"])
    assert faults(entry, "cause", "statement", "remedy") == [('there is no agency "absent"',) * 2 + (None,)]
