"""SEDA's ArchiveTransferReply."""

import io
import itertools
from collections.abc import Iterator
from typing import Any, Final

import orjson
from lxml import etree

from archive.core import limits
from archive.core.runtime.jobs import stoppable
from archive.core.writes.results import ObjectIdsRow
from archive.formats.files.xml import as_xml_text
from archive.formats.seda.standard import NAMESPACE, VERSIONS
from archive.holdings.transfers.report.account import Account, Occurrence
from archive.holdings.transfers.report.event_types import event_type
from models.values.guid import GuidType, new_guid
from models.values.message import Message

UNIT_IDS: Final = "UnitIds"
"""The key of a registration's answer that gives each new unit's id, by its id in the manifest."""

_UNKNOWN = "Unknown"
"""For an identifier that SEDA requires of a reply, and that the manifest lacks."""

_NO_FILE_IS_KEPT = Message(
    "Only the description is kept here, and no file. A Vitam that receives this reply purges its own units and "
    "objects: the files must be safe elsewhere first."
)

Part = tuple[str, Any] | tuple[str, Any, dict[str, str]]
"""An element's name, then its text or the parts inside it, then any attributes."""


def reply_of(account: Account, tenant: int) -> str | None:
    """In the manifest's version of SEDA, or the oldest if it names an unknown one. None if there is no manifest."""
    if account.version is None:
        return None
    namespace = NAMESPACE + (account.version if account.version in VERSIONS else VERSIONS[0])
    output = io.BytesIO()
    with etree.xmlfile(output, encoding="UTF-8") as xml:  # In a stream, since it may have 100,000 events.
        xml.write_declaration()
        with xml.element(f"{{{namespace}}}ArchiveTransferReply", nsmap={None: namespace}):
            _write(xml, _parts(account, tenant), namespace, depth=1)
    return output.getvalue().decode() + "\n"


def _write(xml: Any, parts: Iterator[Part], namespace: str, depth: int) -> None:
    for name, content, *attributes in parts:
        xml.write("\n" + "  " * depth)
        with xml.element(f"{{{namespace}}}{name}", *attributes):
            if isinstance(content, str):
                xml.write(as_xml_text(content))
            else:
                _write(xml, content, namespace, depth + 1)
    xml.write("\n" + "  " * (depth - 1))


def _parts(account: Account, tenant: int) -> Iterator[Part]:
    header, date = {name: text.strip() for name, text in account.header.items()}, f"{account.date}Z"
    yield "Comment", account.say(account.verdict)
    if account.is_registered:
        yield "Comment", account.say(_NO_FILE_IS_KEPT)
    if account.is_cut:
        yield "Comment", account.say(only_the_first())
    yield "Date", date
    yield "MessageIdentifier", account.operation_id or new_guid(GuidType.OPERATION, tenant)
    if header.get("ArchivalAgreement"):
        yield "ArchivalAgreement", header["ArchivalAgreement"]
    yield "CodeListVersions", ""
    if account.is_registered:
        yield "DataObjectPackage", _package(account)
    yield "ReplyCode", _reply_code(account)
    # Errors come last, since Pastell shows the last event as the reason for a refusal.
    if problems := [*account.warnings, *account.errors]:
        yield "Operation", (("Event", _event(account, each, date)) for each in stoppable(problems))
    yield "MessageRequestIdentifier", header.get("MessageIdentifier") or _UNKNOWN
    if account.is_registered:
        yield "GrantDate", date
    for agency in ("ArchivalAgency", "TransferringAgency"):
        yield agency, [("Identifier", header.get(agency) or _UNKNOWN)]


def _reply_code(account: Account) -> str:
    """A Vitam purges its own copy on `OK` or `WARNING`. So a check or a dry run has the code of Vitam's trial runs."""
    code = "KO" if account.errors else "WARNING" if account.warnings else "OK"
    is_trial = account.operation_id is None  # A registration is journaled, even if it is refused.
    return f"Test {code}" if is_trial else code


def only_the_first() -> Message:
    return Message(
        "There are more problems than are counted here: the check keeps its first {limit:,} errors, and as many "
        "warnings.",
        limit=limits.TRANSFER_PROBLEMS,
    )


def _package(account: Account) -> Iterator[Part]:
    objects = stoppable(account.answer.get("ObjectIds", []))
    for name, group in itertools.groupby(objects, lambda each: each["GroupName"]):
        members = list(group)
        if any(each["Name"] == name for each in members):  # The manifest declares no such group.
            yield from map(_object, members)
        else:
            yield "DataObjectGroup", map(_object, members), {"id": name.strip()}
    yield "DescriptiveMetadata", _units(account)
    yield "ManagementMetadata", ""


def _object(ids: ObjectIdsRow) -> Part:
    parts = [("DataObjectSystemId", ids["Id"]), ("DataObjectGroupSystemId", ids["GroupId"])]
    if ids["Version"]:
        parts.append(("DataObjectVersion", ids["Version"]))
    return "PhysicalDataObject" if ids["IsPhysical"] else "BinaryDataObject", parts, {"id": ids["Name"].strip()}


def _units(account: Account) -> Iterator[Part]:
    for name, identifier in stoppable(account.answer[UNIT_IDS].items()):
        yield "ArchiveUnit", [("Content", [("SystemId", identifier)])], {"id": name.strip()}


def _event(account: Account, problem: Occurrence, date: str) -> Iterator[Part]:
    step = problem.code.partition(".")[0]
    yield "EventTypeCode", step
    yield "EventType", account.say(event_type(step))
    yield "EventDateTime", date
    yield "Outcome", "KO" if problem.is_error else "WARNING"
    yield "OutcomeDetail", problem.code
    yield "OutcomeDetailMessage", account.with_its_place(problem)
    place = {"line": problem.line, "unit": problem.unit, "title": problem.title, "field": problem.field}
    if known := {name: part for name, part in place.items() if part}:
        yield "EventDetailData", orjson.dumps(known).decode()
