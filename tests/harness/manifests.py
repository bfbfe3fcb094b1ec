"""SEDA manifests, written for one test at a time."""

import hashlib
import io
import itertools
import tarfile
import zipfile

_messages = itertools.count()


def tag(name, /, *content, **attributes):
    attributes = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{name}{attributes}>{''.join(map(str, content))}</{name}>"


def tags(**texts):
    return "".join(tag(name, text) for name, text in texts.items() if text is not None)


def unit(name, *children, content="", management="", profile=None, group=None, title="Titre"):
    return (
        tag(
            "ArchiveUnit",
            tags(ArchiveUnitProfile=profile, Management=management or None),
            tag("Content", tags(DescriptionLevel="Item", Title=title), content),
            *children,
            tag("DataObjectReference", tags(DataObjectGroupReferenceId=group)) if group else "",
            id=name,
        )
        + "\n"
    )


def link(name, target):
    return tag("ArchiveUnit", tags(ArchiveUnitRefId=target), id=name)


def stored_unit(name, identifier, *children, **options):
    return unit(name, *children, management=tag("UpdateOperation", tags(SystemId=identifier)), **options)


def data_object(
    name, usage=None, puid="fmt/18", size=100, kind="Binary", uri=None, content=b"", algorithm="SHA-512", more=""
):
    if kind == "Physical":
        return tag("PhysicalDataObject", tags(DataObjectVersion=usage, PhysicalId=name), id=name)
    return tag(
        "BinaryDataObject",
        tags(DataObjectVersion=usage, Uri=uri or f"content/{name}"),
        tag("MessageDigest", hashlib.new(algorithm.replace("-", ""), content).hexdigest(), algorithm=algorithm),
        tags(Size=size),
        tag("FormatIdentification", tags(FormatId=puid)),
        more,
        id=name,
    )


def group(name, *objects):
    return tag("DataObjectGroup", *objects, id=name) + "\n"


def manifest(
    *units, objects="", contract="IC", agency="AG", submitter=None, profile=None, shared="", version="2.2", message=None
):
    body = "".join(units) or unit("u")
    shared = (
        tags(ArchivalProfile=profile, OriginatingAgencyIdentifier=agency, SubmissionAgencyIdentifier=submitter) + shared
    )
    return tag(
        "ArchiveTransfer",
        tags(Date="2024-01-31T09:30:00", MessageIdentifier=message or f"message-{next(_messages)}"),
        tags(ArchivalAgreement=contract, CodeListVersions="") + "\n",
        tag("DataObjectPackage", objects, tag("DescriptiveMetadata", body), tag("ManagementMetadata", shared)),
        tags(ArchivalAgency=tags(Identifier="archives"), TransferringAgency=tags(Identifier="sender")),
        xmlns=f"fr:gouv:culture:archivesdefrance:seda:v{version}",
    )


def zipped(members, compression=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", compression) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def tarred(members, compression=""):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode=f"w:{compression}") as archive:
        for name, member in members.items():
            entry, data = tarfile.TarInfo(name), member.encode() if isinstance(member, str) else member
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return content.getvalue()
