"""Reading a SEDA manifest, one unit at a time, into what the checks need."""

import functools
import hashlib
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from archive.core import limits
from archive.core.problems import About, Malformed, Place, too_many
from archive.formats.files.xml import Element, Progress, XmlFile, ended_elements, line_of, local_name, salvaged_start
from archive.formats.seda.conformity import NOT_SEDA as NOT_SEDA
from archive.formats.seda.conformity import seda_namespace
from archive.formats.seda.standard import NAMESPACE
from archive.holdings.transfers.object_values import ValueFault, value_faults
from archive.holdings.transfers.unit_json import Conversion
from archive.holdings.units.tree import NewUnit
from models.archive_unit import MANAGEMENT, PROFILE
from models.values.guid import GuidType, new_guid
from models.values.message import Message
from models.values.sharing import shared
from models.vocabulary import Row

_HEADER = {
    "MessageIdentifier": "{*}MessageIdentifier",
    "ArchivalAgreement": "{*}ArchivalAgreement",
    "ArchivalAgency": "{*}ArchivalAgency/{*}Identifier",
    "TransferringAgency": "{*}TransferringAgency/{*}Identifier",
    **{
        name: f"{{*}}DataObjectPackage/{{*}}ManagementMetadata/{{*}}{name}"
        for name in (
            "ArchivalProfile", "OriginatingAgencyIdentifier", "SubmissionAgencyIdentifier", "AcquisitionInformation",
            "LegalStatus",
        )
    },
}  # fmt: skip


class Text(NamedTuple):
    """The text of an element and its line; for a missing element, no text and the line of its parent."""

    value: str
    line: int


_ABSENT = Text("", 0)


@dataclass(slots=True)
class DataObject:
    name: str
    line: int
    is_physical: bool
    group: str
    version: Text
    size: Text
    puid: Text
    uri: Text = _ABSENT
    """To the letter; for a physical object, its PhysicalId."""
    digest: Text | None = None
    algorithm: str = ""
    is_inline: bool = False
    value_faults: tuple[ValueFault, ...] = ()


@dataclass(slots=True, eq=False, kw_only=True)
class ManifestUnit(NewUnit):
    name: str
    conversion: Conversion
    objects: tuple[Text, ...] = ()
    """The ids of its object group, or of objects in it."""
    cited_as: tuple[str, ...] = ()
    """For each of those, the element that holds it."""
    stored_as: tuple[str, str] | None = None
    """For a unit that stands for a stored one: a metadata name, or none for its id, and the value to look for."""
    event_dates: tuple[Text, ...] = ()
    """Of the events of its LogBook."""


@dataclass(slots=True)
class Link:
    """An ArchiveUnit that only holds an ArchiveUnitRefId."""

    target: Text
    """To the letter, since Vitam does not trim it."""
    parent: ManifestUnit | None = None
    name: str = ""
    """Its own id, which another link may name."""


@dataclass
class Manifest:
    content: bytes
    conversion: Conversion
    header: dict[str, Text] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)
    management: Row = field(default_factory=dict)
    units: list[ManifestUnit] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    objects: list[DataObject] = field(default_factory=list)
    is_misdeclared: bool = False
    group_faults: dict[str, tuple[ValueFault, ...]] = field(default_factory=dict)
    """By the id of an object group, those of its own values."""
    version: str = ""
    """That of SEDA."""

    @functools.cached_property
    def _units_by_name(self) -> dict[str, ManifestUnit]:
        return {unit.name: unit for unit in reversed(self.units)}

    def about(self, name: str) -> About | None:
        """The unit of the element that has this id. One that only stands for a stored unit never gets an id."""
        if (unit := self._units_by_name.get(name)) is None:
            return None
        return About.new_unit(unit.metadata, "" if unit.stored_as else unit.identifier)

    @property
    def message_key(self) -> str:
        """The same for the same message from the same sender. Without a MessageIdentifier, for the same bytes."""
        message, sender = (self.header[name].value.strip() for name in ("MessageIdentifier", "TransferringAgency"))
        sender = sender or self.header["OriginatingAgencyIdentifier"].value
        return hashlib.sha256(f"{sender}\0{message}".encode() if message else self.content).hexdigest()

    @functools.cached_property
    def content_key(self) -> str:
        """The same for the same bytes, and never a `message_key`."""
        return hashlib.sha512(self.content).hexdigest()


def read_manifest(
    content: bytes,
    term_types: Mapping[str, str],
    tenant: int,
    on_progress: Progress | None = None,
    object_types: Mapping[str, str] | None = None,
) -> Manifest:
    """`term_types` and `object_types` give the ontology's type of each term of units, and of object groups."""
    file = XmlFile.of(content)
    namespace = seda_namespace(file)
    manifest = Manifest(content, Conversion(term_types), is_misdeclared=file.is_misdeclared)
    manifest.version = namespace.removeprefix(NAMESPACE)
    nested: dict[Element, list[ManifestUnit | Link]] = {}
    tags = tuple(
        f"{{{namespace}}}{name}"
        for name in ("ArchiveUnit", "BinaryDataObject", "PhysicalDataObject", "DataObjectGroup", "ArchiveTransfer")
    )
    for element in ended_elements(file, tags, on_progress):
        name, parent = local_name(element), element.getparent()
        if parent is None:
            _read_header(element, manifest)
        elif name == "ArchiveUnit" and local_name(parent) in ("ArchiveUnit", "DescriptiveMetadata"):
            unit = _read_unit(element, term_types, tenant)
            _adopt(manifest, unit, nested.pop(element, []))
            nested.setdefault(parent, []).append(unit)
            element.clear()
        elif name.endswith("DataObject") and local_name(parent) in ("DataObjectGroup", "DataObjectPackage"):
            data_object = _read_object(element, parent)
            data_object.value_faults = tuple(value_faults(element, object_types or {}))
            manifest.objects.append(data_object)
            element.clear()
        elif name == "DataObjectGroup" and local_name(parent) == "DataObjectPackage":
            # Its objects were read and emptied already, so this is for its LogBook.
            manifest.group_faults[element.get("id", "")] = tuple(value_faults(element, object_types or {}))
    manifest.units.sort(key=lambda unit: unit.at.line or 0)
    return manifest


def salvaged_header(content: bytes) -> tuple[str | None, dict[str, str]]:
    """The version of SEDA and the header of a manifest that cannot be read whole, as far as its start gives them.

    No version means that the file is no manifest.
    """
    root = salvaged_start(content)
    if root is None or local_name(root) != "ArchiveTransfer":
        return None, {}
    namespace = str(root.tag).removeprefix("{").rpartition("}")[0]
    version = namespace.removeprefix(NAMESPACE) if namespace.startswith(NAMESPACE) else ""
    return version, {name: root.findtext(path) or "" for name, path in _HEADER.items()}


def _text(parent: Element, path: str, *, trim: bool = True) -> Text:
    element = parent.find(path)
    text = "" if element is None else element.text or ""
    return Text(text.strip() if trim or text.isspace() else text, line_of(parent if element is None else element))


def _read_header(root: Element, manifest: Manifest) -> None:
    # Vitam does not trim these identifiers, so neither may the check.
    manifest.header = {name: _text(root, path, trim=False) for name, path in _HEADER.items()}
    manifest.comments = [text for each in root.iterfind("{*}Comment") if (text := (each.text or "").strip())]
    if (common := root.find("{*}DataObjectPackage/{*}ManagementMetadata")) is not None:
        manifest.management = manifest.conversion.management(common)
        for name, path in _HEADER.items():
            if "ManagementMetadata" in path and not manifest.header[name].value:
                manifest.header[name] = _text(common, f"{{*}}{name}")


def _read_unit(element: Element, term_types: Mapping[str, str], tenant: int) -> ManifestUnit | Link:
    name, conversion = element.get("id", ""), Conversion(term_types)
    at = Place(line=line_of(element), unit=name or None)
    unit = ManifestUnit(new_guid(GuidType.UNIT, tenant), at, {}, name=name, conversion=conversion)
    management: Row = {}
    for child in element:
        match local_name(child):
            case "ArchiveUnitRefId":
                return Link(Text(child.text or "", line_of(child)), name=name)
            case "Content":
                unit.metadata |= conversion.content(child)
            case "ArchiveUnitProfile" if text := (child.text or "").strip():
                unit.metadata[PROFILE], conversion.lines[PROFILE] = shared(text), line_of(child)
            case "Management":
                management, conversion.lines[MANAGEMENT] = conversion.management(child), line_of(child)
                for log in child.iterchildren("{*}LogBook"):
                    unit.event_dates += tuple(_text(event, "{*}EventDateTime") for event in log)
                if (update := next(child.iterchildren("{*}UpdateOperation"), None)) is not None:
                    key = _text(update, ".//{*}MetadataName").value, _text(update, ".//{*}MetadataValue").value
                    unit.stored_as = key if key[0] else ("", _text(update, "{*}SystemId").value)
            case "DataObjectReference":
                unit.objects += tuple(Text((each.text or "").strip(), line_of(each)) for each in child)
                unit.cited_as += tuple(local_name(each) for each in child)
    unit.metadata[MANAGEMENT] = management
    return unit


def _adopt(manifest: Manifest, unit: ManifestUnit | Link, children: list[ManifestUnit | Link]) -> None:
    if isinstance(unit, Link):
        if children:
            raise Malformed(
                Message("a unit with an ArchiveUnitRefId is only a link, and holds no other unit"),
                unit.target.line,
                code=NOT_SEDA,
            )
        manifest.links.append(unit)
        return
    if len(manifest.units) == limits.RECORDS:
        raise too_many(Message("units"))
    manifest.units.append(unit)
    for child in children:
        if isinstance(child, Link):
            child.parent = unit
        else:
            child.parents.append(unit.identifier)


def _read_object(element: Element, parent: Element) -> DataObject:
    line = line_of(element)
    texts = {local_name(child): child for child in element}

    def text(name: str, *, trim: bool = True) -> Text:
        value = (texts[name].text or "") if name in texts else ""
        return Text(value.strip() if trim else value, line_of(texts[name]) if name in texts else line)

    name = element.get("id") or Message("line {line}", line=line)
    enclosing = parent.get("id") if local_name(parent) == "DataObjectGroup" else None
    group = enclosing or text("DataObjectGroupId").value or text("DataObjectGroupReferenceId").value or name
    puid = _text(texts["FormatIdentification"], "{*}FormatId") if "FormatIdentification" in texts else Text("", line)
    is_physical, digest = local_name(element) == "PhysicalDataObject", texts.get("MessageDigest")
    return DataObject(
        name, line, is_physical, group, text("DataObjectVersion"), text("Size"), puid,
        uri=text("PhysicalId" if is_physical else "Uri", trim=False),
        digest=None if digest is None else text("MessageDigest", trim=False),
        algorithm="" if digest is None else sys.intern(digest.get("algorithm", "").strip()),
        is_inline="Attachment" in texts,
    )  # fmt: skip
