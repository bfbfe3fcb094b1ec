"""Messages in French."""

import re
import string

import polib
import pytest
import typer

from masterdata.cli import app, help_texts
from referentials.languages import CATALOGUES, preferred, translate
from tests.harness.api import EXAMPLES, faults
from tests.harness.processes import run
from tests.project.messages import messages
from tests.referentials.transfers.test_transfers import FAULTY, archive  # noqa: F401

ENGLISH = re.compile(r"\b(the|is|not|no|of|has|this|that|it|with|or|and|expected|found|line|unit|record)\b")
CATALOGUE = polib.pofile(CATALOGUES["fr"])


def names_in(template):
    return sorted(name for _, name, _, _ in string.Formatter().parse(template) if name)


def is_french(message):
    return not ENGLISH.search(re.sub(r'"[^"]*"|`[^`]*`|\S+[-_/=:]\S+', "", message))


def test_every_message_has_its_translation_and_none_is_left_over():
    translated, source = {entry.msgid for entry in CATALOGUE.translated_entries()}, messages()
    assert len(source) > 500
    assert {text: path for text, path in source.items() if text not in translated} == {}
    assert [entry.msgid for entry in CATALOGUE if entry.occurrences and entry.msgid not in source] == []
    helps = [getattr(*each) for each in help_texts(typer.main.get_command(app))]
    assert [text for text in helps if translate(text, "fr") == text] == []


def test_each_template_is_recognised_and_keeps_its_values():
    wrong = []
    for entry in CATALOGUE:
        assert names_in(entry.msgid) == names_in(entry.msgstr), entry.msgid
        samples = {"q": '"the {} is not; 1,000"', "n": "7{}", "t": "X{}"}
        values = {name: samples[name[0]].format(name[1:]) for name in names_in(entry.msgid)}
        head = "X" if entry.msgid[0] in " ;," else ""
        english, french = (head + each.format_map(values) for each in (entry.msgid, entry.msgstr))
        if translate(english, "fr") != french and re.search("[a-z]{2}", entry.msgid):
            wrong.append((english, translate(english, "fr")))
    assert wrong == []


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
        "enregistrement 1, ArchiveProfiles\u00a0: "
        'profil d’archivage "the key" introuvable\u00a0; il faut d’abord l’ajouter au référentiel'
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


def test_the_command_line_follows_the_locale(demo_server):
    french = {"LANGUAGE": "", "LC_ALL": "", "LC_MESSAGES": "", "LANG": "fr_FR.UTF-8"}
    faulty, good = (
        run("check", EXAMPLES / "transfers" / name, "--tenant", 0, **french) for name in ("faulty.xml", "good.xml")
    )
    assert (faulty.returncode, is_french(faulty.stdout), is_french(good.stdout)) == (1, True, True), faulty.stdout
    assert faulty.stdout.endswith("Le transfert serait refusé\u00a0: 5 erreurs.\n")
    assert "Indiquez le tenant avec --tenant" in run("export", "agencies", **french).stderr
    assert "Affiche le schéma GraphQL." in run("--help", **french).stdout
