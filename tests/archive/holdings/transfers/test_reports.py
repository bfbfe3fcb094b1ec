"""What a transfer's producer is sent: SEDA's reply, a page and a table."""

import csv
import io
import json

import pytest
from lxml import etree, html

from archive.core.problems import Event, Place
from archive.core.writes import repeats
from archive.formats.seda.standard import NAMESPACE, VERSIONS
from archive.holdings.transfers.report import documents
from archive.holdings.transfers.report.examination import TransferReport
from models.operation import Reason
from models.values.message import Message, quoted
from tests.harness.api import Name, accepted, faults, notice
from tests.harness.manifests import data_object, group, manifest, stored_unit, tag, tags, unit, zipped

FILES = "errorCount warningCount reply page: report table: report(format: CSV)"
HOSTILE = '=1+1 <script>alert(1)</script> ]]> "é";'
ORDER_OF_A_REPLY = [
    *("Comment", "Date", "MessageIdentifier", "ArchivalAgreement", "CodeListVersions", "DataObjectPackage"),
    *("ReplyCode", "Operation", "MessageRequestIdentifier", "GrantDate", "ArchivalAgency", "TransferringAgency"),
]


@pytest.fixture(scope="module")
async def archive(site):
    api = await site.api.new_tenant()
    await api.load("AGENCIES", "Identifier,Name\nAG,Un")
    await api.load("INGEST_CONTRACTS", [notice("IC")])
    return api


def reply_in(result):
    """Without its namespace, and once the order of its parts is checked."""
    root = etree.fromstring(result["reply"].encode())
    for each in root.iter():
        each.tag = etree.QName(each).localname
    names = [each.tag for each in root]
    assert names == sorted(names, key=ORDER_OF_A_REPLY.index)
    return root


def rows_in(result, delimiter=","):
    return list(csv.DictReader(io.StringIO(result["table"].removeprefix("\ufeff")), delimiter=delimiter))


def texts(page, path):
    return [each.text_content() for each in html.fromstring(page).xpath(path)]


def citing(rule):
    return tag("AccessRule", tags(Rule=rule))


@pytest.mark.parametrize("version", VERSIONS)
async def test_a_refusal_has_a_typed_event_for_each_problem_and_errors_last_in_the_manifests_version(archive, version):
    content = manifest(unit("u", management=citing("NONE"), title="Budget"), agency="NO", version=version, message="M1")
    result = await archive.transfer("checkTransfer", content, FILES)
    assert etree.fromstring(result["reply"].encode()).tag == f"{{{NAMESPACE}{version}}}ArchiveTransferReply"
    reply = reply_in(result)
    told = [(each.findtext("OutcomeDetail"), each.findtext("OutcomeDetailMessage")) for each in reply.iter("Event")]
    assert told == faults(result, "code", "message", kind="warnings") + faults(result, "code", "message")
    assert reply.xpath("//Outcome/text()")[-3:] == ["WARNING", "KO", "KO"]
    assert [each.findtext("EventType") for each in reply.iter("Event")][-3:] == [
        "Check of the objects and links",
        "Check of the agencies, the contract and the archive profile",
        "Check of the rules",
    ]
    assert json.loads(reply.xpath("//EventDetailData/text()")[-1]).items() >= {"unit": "u", "title": "Budget"}.items()
    assert reply.xpath("ReplyCode/text() | MessageRequestIdentifier/text() | */Identifier/text()") == [
        *("Test KO", "M1", "archives", "sender")
    ]
    assert not reply.xpath("GrantDate | DataObjectPackage")


async def test_only_a_registration_gives_the_ids_of_its_new_units(archive):
    [parent] = accepted(await archive.transfer("registerTransfer", manifest(), "rootUnitIds"))["rootUnitIds"]
    content = manifest(stored_unit("s", parent, unit("a", unit("b", title="B"), title="A")))
    dry = reply_in(accepted(await archive.transfer("registerTransfer", content, FILES, dryRun=True)))
    assert (dry.findtext("ReplyCode"), dry.xpath("//SystemId | GrantDate")) == ("Test WARNING", [])

    sender = archive.sending(Idempotency_Key=f"reply {archive.tenant}")
    first, again = [await sender.transfer("registerTransfer", content, f"operationId {FILES}") for _ in range(2)]
    assert first == again
    reply = reply_in(accepted(first))
    assert reply.findtext("MessageIdentifier") == first["operationId"] and reply.findtext("GrantDate")
    ids = {each.get("id"): each.findtext("Content/SystemId") for each in reply.iter("ArchiveUnit")}
    titles = {
        name: (await archive.get("archiveUnit", "metadata", id=key))["metadata"]["Title"] for name, key in ids.items()
    }
    assert titles == {"a": "A", "b": "B"}


def with_objects():
    """A declared group of two, a group that its object declares, and an object in none."""
    objects = group("g", data_object("scan", "BinaryMaster_1"), data_object("paper", kind="Physical"))
    objects += data_object("member").replace("<Uri>", f"{tags(DataObjectGroupId='h')}<Uri>") + data_object("alone")
    of_alone = tag("DataObjectReference", tags(DataObjectReferenceId="alone"))
    cites = tag("RelatedObjectReference", tag("Requires", tags(DataObjectReference=tags(DataObjectReferenceId="scan"))))
    return manifest(unit("a", group="g"), unit("b", group="h", content=cites), unit("c", of_alone), objects=objects)


async def test_the_reply_to_a_registration_lists_its_objects_in_their_groups(archive):
    sender, content = archive.sending(Idempotency_Key=f"objects {archive.tenant}"), with_objects()
    first, again = [accepted(await sender.transfer("registerTransfer", content, "reply")) for _ in range(2)]
    assert first == again
    reply = reply_in(first)
    objects = reply.xpath("//BinaryDataObject | //PhysicalDataObject")
    assert [(each.tag, each.get("id"), each.getparent().get("id")) for each in objects] == [
        ("BinaryDataObject", "scan", "g"),
        ("PhysicalDataObject", "paper", "g"),
        ("BinaryDataObject", "member", "h"),
        ("BinaryDataObject", "alone", None),
    ]
    assert reply.xpath("//DataObjectVersion/text()") == ["BinaryMaster_1"]
    ids, group_ids = (reply.xpath(f"//{name}/text()") for name in ("DataObjectSystemId", "DataObjectGroupSystemId"))
    assert (len(set(ids)), len(set(group_ids)), group_ids[0]) == (4, 3, group_ids[1])
    citing_unit = await archive.get("archiveUnit", "metadata", id=reply.findtext(".//*[@id='b']/Content/SystemId"))
    [cited] = citing_unit["metadata"]["RelatedObjectReference"]["Requires"]
    assert cited == {"DataObjectReference": {"DataObjectReferenceId": ids[0]}}


async def test_a_receipt_that_was_kept_without_its_objects_still_gives_its_reply(archive, monkeypatch):
    sender, content = archive.sending(Idempotency_Key=f"earlier {archive.tenant}"), with_objects()
    packed = repeats._packed
    with monkeypatch.context() as earlier:
        earlier.setattr(
            repeats, "_packed", lambda receipt: packed({k: v for k, v in receipt.items() if k != "ObjectIds"})
        )
        first = reply_in(accepted(await sender.transfer("registerTransfer", content, "reply")))
    again = reply_in(accepted(await sender.transfer("registerTransfer", content, "reply")))
    assert [len(each.xpath("//DataObjectSystemId")) for each in (first, again)] == [4, 0]
    assert again.xpath("//SystemId/text() | ReplyCode/text()") == first.xpath("//SystemId/text() | ReplyCode/text()")


async def test_a_refused_registration_that_is_sent_again_has_the_same_files(archive):
    sender, content = archive.sending(Idempotency_Key=f"refused {archive.tenant}"), manifest(agency="NO")
    first, again = [await sender.transfer("registerTransfer", content, FILES) for _ in range(2)]
    assert (first, first["units"], first["errorCount"]) == (again, 1, 1)


@pytest.mark.parametrize(
    ("code", "kind", "agency"), [("OK", "FILING_UNIT", "AG"), ("WARNING", "INGEST", "AG"), ("KO", "INGEST", "NO")]
)
async def test_only_a_real_registration_has_a_code_on_which_vitam_purges(archive, code, kind, agency):
    content, sender = manifest(agency=agency), archive.sending(Idempotency_Key=f"{code} {archive.tenant}")
    answers = [
        await archive.transfer("checkTransfer", content, "reply", kind=Name(kind)),
        await archive.transfer("registerTransfer", content, "reply", kind=Name(kind), dryRun=True),
        *[await sender.transfer("registerTransfer", content, "reply", kind=Name(kind)) for _ in range(2)],
    ]
    replies = [reply_in(each) for each in answers]
    assert [each.findtext("ReplyCode") for each in replies] == [f"Test {code}", f"Test {code}", code, code]
    cautions = [bool(each.xpath("Comment[contains(., 'no file') and contains(., 'purges')]")) for each in replies]
    assert cautions == [False, False, code != "KO", code != "KO"]


EMPTY = f'<ArchiveTransfer xmlns="{NAMESPACE}2.3"><MessageIdentifier> </MessageIdentifier></ArchiveTransfer>'
DAMAGED = {
    "no identifiers": (EMPTY, "2.3", "Unknown"),
    "cut short": (manifest(message="M2")[:300], "2.2", "M2"),
    "a DOCTYPE": ('<!DOCTYPE a [<!ENTITY e "e">]>' + manifest(message="M3"), "2.2", "M3"),
    "an unknown version": (manifest(message="M4", version="2.0"), "2.1", "M4"),
}


@pytest.mark.parametrize(("content", "version", "identifier"), DAMAGED.values(), ids=DAMAGED)
async def test_a_damaged_manifest_gets_a_reply_too(archive, content, version, identifier):
    result = await archive.transfer("checkTransfer", content, FILES)
    reply = reply_in(result)
    assert f'xmlns="{NAMESPACE}{version}"' in result["reply"]
    assert (reply.findtext("ReplyCode"), reply.findtext("MessageRequestIdentifier")) == ("Test KO", identifier)
    assert all(reply.findtext(f"{name}/Identifier") for name in ("ArchivalAgency", "TransferringAgency"))


@pytest.mark.parametrize("content", ["", "Bonjour", "<Invoice/>", b"\xff\xfe\0", zipped({"a.txt": ""})])
async def test_what_is_no_manifest_gets_a_report_but_no_reply(archive, content):
    result = await archive.transfer("checkTransfer", content, FILES)
    assert (result["reply"], len(rows_in(result)), texts(result["page"], "//h2")) == (
        *(None, 1),
        ["Errors, to be corrected", "Not checked"],
    )


@pytest.mark.parametrize("field", ["checkTransfer", "registerTransfer"])
async def test_a_repeated_mistake_is_one_entry_and_is_counted_past_the_first_thousand(archive, field):
    units = (
        unit(f"u{rank}", title=f"Pièce {rank}", management=citing("NONE"), content=tags(SentDate=f"le {rank}"))
        for rank in range(1_200)
    )
    result = await archive.transfer(field, manifest(*units, agency="NO"), FILES)
    assert (len(result["errors"]), result["errorCount"], result["warningCount"]) == (1_000, 2_401, 1)
    assert len(reply_in(result).findall("Operation/Event")) == len(rows_in(result)) == 2_402
    page = result["page"]
    assert [each.split(" · ")[1] for each in texts(page, "//p[@class='about']/b")] == [
        *("1,200 times", "1 time", "1,200 times", "1 time")
    ]
    assert texts(page, "//h3")[0].startswith('1. Found "…"; expected a date')
    assert "2,401 errors, 1 warning" in texts(page, "//p")
    line, title, detail = texts(page, "//section[1]/table/tbody/tr[2]/td")
    assert (line, title, detail.startswith('found "le 1"')) == ("3", "Pièce 1 u1", True)
    assert "<SentDate>le 1</SentDate>" in detail
    assert texts(page, "//section[1]/details/table/tbody/tr[last()]/td[2]") == ["Pièce 1199 u1199"]
    last = rows_in(result)[1_199]
    assert (last["Count of its kind"], last["Line"], last["Title of the unit"]) == ("1200", "1201", "Pièce 1199")


def test_a_report_that_could_not_keep_every_problem_says_so(monkeypatch):
    monkeypatch.setattr(TransferReport, "most_kept", 3)
    report = TransferReport(Event("CHECK"))
    for line in range(1, 5):
        assert "more problems than" not in documents.report(report.verdict(), "en", "HTML")
        report.error(Reason.INVALID_VALUE, Message("found {value}", value=quoted(line)), Place(line=line))
    assert all("more problems than" in documents.report(report.verdict(), "en", form) for form in ("HTML", "CSV"))


async def test_the_page_says_what_was_not_checked_and_why(archive):
    async def not_checked(content, **options):
        page = (await archive.transfer("checkTransfer", content, FILES, **options))["page"]
        return [each.rpartition(": ")[2] for each in texts(page, "//section[h2='Not checked']//li")]

    file, always = b"%PDF-1.4\n%%EOF\n", ["it names none, or one that cannot be used", "the archive lists none"]
    always.append("this check never looks at them")
    content = manifest(unit("u", group="g"), objects=group("g", data_object("o", content=file, size=len(file))))
    assert await not_checked(zipped({"manifest.xml": content, "content/o": file})) == always
    assert (await not_checked(content)).count("the manifest came without its files") == 3
    assert "some were not given" in await not_checked(content, files=[{"path": "content/o"}])
    assert "the contract cannot be used" in await not_checked(manifest(contract="NO"))
    assert set(await not_checked(content[:300])) == {"the check could not go that far", always[-1]}


async def test_a_users_text_stays_text_in_all_three(archive):
    escaped = HOSTILE.replace("<", "&lt;").replace(">", "&gt;")
    content = manifest(unit("u", title=escaped), message=escaped, agency=escaped)
    result = await archive.transfer(
        "checkTransfer", zipped({"manifest.xml": content, "content/\x1b\uffff<b>": ""}), FILES
    )
    assert reply_in(result).findtext("MessageRequestIdentifier") == HOSTILE
    page = html.fromstring(result["page"])
    assert not page.xpath("//script | //@src | //@href") and f"{HOSTILE} u" in texts(result["page"], "//td")
    assert {row["Title of the unit"] for row in rows_in(result)} == {"", f"'{HOSTILE}"}


async def test_they_are_in_the_callers_language(archive):
    result = await archive.sending(Accept_Language="fr").transfer("checkTransfer", manifest(agency="NO"), FILES)
    assert html.fromstring(result["page"]).get("lang") == "fr"
    assert texts(result["page"], "//h2") == ["Erreurs à corriger", "Alertes", "Contrôlé", "Non contrôlé"]
    cause = rows_in(result, ";")[0]["Problème"]
    assert "«\u00a0NO\u00a0»" in cause and reply_in(result).findtext(".//Event[last()]/OutcomeDetailMessage").endswith(
        cause
    )
