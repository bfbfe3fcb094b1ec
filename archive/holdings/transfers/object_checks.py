"""The checks of what a manifest declares of its objects: usages, versions, masters, formats."""

import re
from collections.abc import Container

from archive.core.problems import PLAIN, Event, Report
from archive.holdings.transfers.format_words import FormatWords
from archive.holdings.transfers.manifest import NOT_SEDA, DataObject, Manifest
from archive.holdings.transfers.package import ALGORITHMS
from archive.holdings.transfers.structure import CHECK_MANIFEST, Group, size_of
from models.operation import Reason
from models.values.message import Message, all_allowed, quoted
from models.vocabulary import Row, Usage

_VERSION = Event("CHECK_DATAOBJECTPACKAGE.CHECK_MANIFEST_DATAOBJECT_VERSION")
_USAGE = re.compile(f"({'|'.join(Usage)})(_[0-9]{{1,9}})?")


def _usage(data_object: DataObject) -> str | None:
    if not data_object.version.value:
        return Usage.PhysicalMaster if data_object.is_physical else Usage.BinaryMaster
    found = _USAGE.fullmatch(data_object.version.value)
    return found[1] if found else None


def check_objects(
    groups: dict[str, Group],
    added_to_stored: Container[str],
    contract: Row | None,
    report: Report,
    formats: FormatWords | None = None,
) -> None:
    """`added_to_stored` names the groups whose objects join those of a stored unit."""
    for name, group in groups.items():
        for data_object in group.objects:
            _check_object(data_object, group, report)
        _check_versions(group, report, is_new=name not in added_to_stored)
    if contract is None:
        return
    for name, group in groups.items():
        if name in added_to_stored:
            _check_added_usages(group, contract, report)
        elif contract["MasterMandatory"] and not any(
            each.is_physical or _usage(each) in (Usage.BinaryMaster, None) for each in group.objects
        ):
            message = Message(
                "object group {name} needs a BinaryMaster or a physical object, as the ingest contract requires",
                name=quoted(name),
            )
            at, code = group.place(group.objects[0].line), CHECK_MANIFEST.failure("MASTER_MANDATORY_REQUIRED")
            report.error(Reason.NOT_CONFORMING, message, at, "DataObjectVersion", code)
    if not contract["EveryFormatType"]:
        _check_declared_formats(groups, contract["FormatType"], formats or FormatWords(), report)


def _check_declared_formats(groups: dict[str, Group], listed: list[str], words: FormatWords, report: Report) -> None:
    accepted, hint = set(listed), words.accepted(listed)
    for group in groups.values():
        for puid, line in (each.puid for each in group.objects if not each.is_physical):
            if puid in accepted:
                continue
            if puid:
                message = Message(
                    "the ingest contract does not accept {format}{hint}", format=words.named(puid), hint=hint
                )
            else:
                message = Message("declare the format: the ingest contract accepts only some{hint}", hint=hint)
            code = "OG_OBJECTS_FORMAT_CHECK.REJECTED_FORMAT.KO"
            report.error(Reason.NOT_ALLOWED, message, group.place(line), "FormatId", code)


def check_object_values(manifest: Manifest, groups: dict[str, Group], report: Report) -> None:
    """Report what `object_values` found while the manifest was read."""
    for name, group in groups.items():
        of_objects = (fault for each in group.objects for fault in each.value_faults)
        for field, line, message in (*of_objects, *manifest.group_faults.get(name, ())):
            report.error(Reason.INVALID_VALUE, message, group.place(line), field, "CHECK_OBJECT_GROUP_SCHEMA.KO")


def _check_object(data_object: DataObject, group: Group, report: Report) -> None:
    usage, (text, line) = _usage(data_object), data_object.version
    if usage is None:
        fault = (
            "INVALID_DATAOBJECTVERSION",
            Message(
                "{text} is not one of {usage}, alone or with _1, _2...", text=quoted(text), usage=all_allowed(Usage)
            ),
        )
    elif data_object.is_physical and usage != Usage.PhysicalMaster:
        fault = (
            "PDO_DATAOBJECTIONVERSION_BINARYMASTER",
            Message("a PhysicalDataObject is a PhysicalMaster, not a {usage}", usage=usage),
        )
    elif not data_object.is_physical and usage == Usage.PhysicalMaster:
        fault = "BDO_DATAOBJECTIONVERSION_PHYSICALMASTER", Message("a BinaryDataObject cannot be a PhysicalMaster")
    else:
        fault = None
    if fault:
        report.error(Reason.INVALID_VALUE, fault[1], group.place(line), "DataObjectVersion", _VERSION.failure(fault[0]))
    if not (data_object.uri.value if data_object.is_physical else data_object.uri.value.strip()):
        name, message = ("PhysicalId" if data_object.is_physical else "Uri"), Message("a value is required")
        if data_object.is_inline:
            name, message = (
                "Attachment",
                Message("Vitam takes no file inside the manifest; put it under content/, and give its Uri"),
            )
        at = group.place(data_object.uri.line or data_object.line)
        report.error(Reason.EMPTY_REQUIRED_FIELD, message, at, name, _VERSION.failure("EMPTY_REQUIRED_FIELD"))
    if data_object.digest and data_object.algorithm not in ALGORITHMS:
        message = Message(
            "{algorithm} is not one of {algorithms}",
            algorithm=quoted(data_object.algorithm),
            algorithms=", ".join(ALGORITHMS),
        )
        at = group.place(data_object.digest.line)
        report.error(Reason.INVALID_VALUE, message, at, "algorithm", _VERSION.failure("INVALIDE_ALGO"))
    if size_of(data_object) is None:
        message = Message("{size} is not a number of bytes", size=quoted(data_object.size.value))
        report.error(Reason.INVALID_VALUE, message, group.place(data_object.size.line), "Size", NOT_SEDA)


def _check_versions(group: Group, report: Report, *, is_new: bool) -> None:
    firsts: dict[tuple[str, int], DataObject] = {}
    for each in group.objects:
        if (usage := _usage(each)) is not None:
            number = int(each.version.value.partition("_")[2] or 1)
            if (first := firsts.setdefault((usage, number), each)) is not each:
                message = Message(
                    "the object at line {line} is already the {usage}_{number} of this group",
                    line=first.line,
                    usage=usage,
                    number=number,
                )
                at = group.place(each.version.line)
                report.error(
                    Reason.IDENTIFIER_DUPLICATION, message, at, "DataObjectVersion", CHECK_MANIFEST.failure(PLAIN)
                )
    if is_new:
        for master in (Usage.BinaryMaster, Usage.PhysicalMaster):
            if (master, 1) not in firsts and (
                later := next((each for key, each in firsts.items() if key[0] == master), None)
            ):
                at, code = group.place(later.version.line), CHECK_MANIFEST.failure("EXPECTED_MANDATORY_VERSION_1")
                report.error(
                    Reason.NOT_CONFORMING,
                    Message("a new group starts with a {master}_1", master=master),
                    at,
                    "DataObjectVersion",
                    code,
                )


def _check_added_usages(group: Group, contract: Row, report: Report) -> None:
    for data_object in () if contract["EveryDataObjectVersion"] else group.objects:
        if (usage := _usage(data_object)) and usage not in contract["DataObjectVersion"]:
            message = Message(
                "the ingest contract does not allow adding a {usage} to the objects of a stored unit", usage=usage
            )
            code = CHECK_MANIFEST.failure("ATTACHMENT_OBJECTGROUP")
            report.error(Reason.NOT_ALLOWED, message, group.place(data_object.version.line), "DataObjectVersion", code)
