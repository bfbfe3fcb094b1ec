"""The checks of a package's files against its manifest. They read an inventory, wherever it was made."""

import hashlib
import re
from collections.abc import Container, Iterator, Mapping, Sequence

from archive.core.problems import NOWHERE, Event, Report
from archive.core.runtime.jobs import stoppable
from archive.holdings.transfers.manifest import DataObject
from archive.holdings.transfers.package import (
    ALGORITHMS,
    MANIFEST_NAME,
    UNKNOWN_FORMAT,
    PackageFile,
    is_left_by_finder,
    no_manifest,
)
from archive.holdings.transfers.structure import Group, size_of
from models.operation import Reason
from models.values.message import Message, quoted
from models.vocabulary import Row

_NUMBER = Event("CHECK_DATAOBJECTPACKAGE.CHECK_MANIFEST_OBJECTNUMBER")
_FORMAT = "OG_OBJECTS_FORMAT_CHECK"
_STEP = r"[A-Za-z0-9_@-]++(?:\.[A-Za-z0-9_@-]++)*+"
_PATH = re.compile(f"{_STEP}(?:/{_STEP})*+")
_PATH_RULE = Message("a name takes only ASCII letters, digits, -, _, @ and single inner dots")
_NOT_A_URI = re.compile(r'[\s\\<>"{}|^`]')


def check_manifest_digest(manifest: bytes, algorithm: str, digest: str, report: Report) -> None:
    if algorithm not in ALGORITHMS:
        message = Message(
            "{algorithm} is not one of {algorithms}", algorithm=quoted(algorithm), algorithms=", ".join(ALGORITHMS)
        )
    elif (actual := hashlib.new(ALGORITHMS[algorithm], manifest, usedforsecurity=False).hexdigest()) != digest:
        message = Message(
            "the {algorithm} of the manifest is {actual}, not {digest}",
            algorithm=algorithm,
            actual=actual,
            digest=quoted(digest),
        )
    else:
        return
    report.error(Reason.NOT_CONFORMING, message, field="manifestDigest", code="MANIFEST_DIGEST_CHECK.KO")


def _is_content(path: str) -> bool:
    return path[:8].lower() == "content/"


def check_layout(files: Sequence[PackageFile], report: Report) -> None:
    """An inventory that has no file at its top level is taken to leave the manifest out."""
    top = [file.path for file in files if "/" not in file.path]
    manifest = next(filter(MANIFEST_NAME.fullmatch, top), None)
    if top and not manifest:
        report.refuse(no_manifest([file.path for file in files]))
    for path in stoppable(file.path for file in files if file.path != manifest):
        if is_left_by_finder(path):
            code, message = "UPLOAD_SIP.KO", Message("was added by macOS, and cannot be in a package; leave it out")
        elif not _PATH.fullmatch(path):
            code, message = "UPLOAD_SIP.KO", Message("cannot be in a package: {rule}", rule=_PATH_RULE)
        elif "/" not in path and manifest:
            code, message = (
                "CHECK_SEDA.CONTAINER_FORMAT.FILE.KO",
                Message("is beside the manifest; move it to content/"),
            )
        elif "/" in path and not _is_content(path):
            code, message = "CHECK_SEDA.CONTAINER_FORMAT.DIRECTORY.KO", Message("is in another folder than content/")
        else:
            continue
        report.error(
            Reason.NOT_CONFORMING, Message("the file {path} {message}", path=quoted(path), message=message), code=code
        )


def _located(groups: Mapping[str, Group]) -> Iterator[tuple[Group, DataObject]]:
    pairs = ((group, each) for group in groups.values() for each in group.objects)
    return stoppable((group, each) for group, each in pairs if not each.is_physical and each.uri.value.strip())


def check_uris(groups: Mapping[str, Group], files: Mapping[str, PackageFile] | None, report: Report) -> None:
    """Without `files`, only the Uris that no package could satisfy are refused."""
    uris = {each.uri.value for _, each in _located(groups)}
    paths = {path for path in files or () if _is_content(path)}
    more = "MANIFEST_SUPERIOR_BDO" if len(uris) > len(paths) else "MANIFEST_INFERIOR_BDO"
    code = _NUMBER.failure("INVALID_URI" if files is None or len(uris) == len(paths) else more)
    by_spelling = {path.lower(): path for path in paths - uris}
    for group, each in _located(groups):
        (uri, line), own_code = each.uri, code
        near = None if uri in paths else by_spelling.pop(uri.strip().replace("\\", "/").lower(), None)
        if near:
            paths.remove(near)
        if _NOT_A_URI.search(uri):
            message = Message("{uri} holds a space, a backslash or another sign that no Uri may", uri=quoted(uri))
            own_code = _NUMBER.failure("")
        elif not _PATH.fullmatch(uri) or not _is_content(uri):
            message = Message(
                "{uri} can name no file of a package: it starts with content/, and {rule}",
                uri=quoted(uri),
                rule=_PATH_RULE,
            )
        elif files is not None and uri not in files:
            message = Message("{uri} is not in the package", uri=quoted(uri))
            if near:
                message = Message(
                    "{uri} is not in the package, which has {near}; case counts", uri=quoted(uri), near=quoted(near)
                )
        else:
            continue
        report.error(Reason.UNKNOWN_REFERENCE, message, group.place(line), "Uri", own_code)
    for path in stoppable(sorted(paths - uris)):
        report.error(
            Reason.NOT_CONFORMING, Message("the file {path} is the Uri of no object", path=quoted(path)), code=code
        )


def check_files(
    groups: Mapping[str, Group],
    files: Mapping[str, PackageFile] | None,
    contract: Row | None,
    known_formats: Container[str],
    report: Report,
) -> None:
    """Digests, sizes and formats."""
    unseen: dict[Message, int] = {}
    uncharted: set[str] = set()
    for group, each in _located(groups):
        file = (files or {}).get(each.uri.value)
        if not _digest_holds(each, file, group, report) or file is None:
            continue
        if each.size.value and file.size not in (None, size_of(each)):
            message = Message(
                "{path} has {size:,} bytes, not {declared}; the real size is kept",
                path=quoted(file.path),
                size=file.size,
                declared=each.size.value,
            )
            report.warn(Reason.INVALID_VALUE, message, group.place(each.size.line), "Size", "CHECK_OBJECT_SIZE.WARNING")
        _check_format(each, file, group, contract, report)
        if file.format not in (None, UNKNOWN_FORMAT, *uncharted) and file.format not in known_formats:
            uncharted.add(str(file.format))
            message = Message(
                "{path} is {format}, which the list of formats lacks; Vitam needs it in its own",
                path=quoted(file.path),
                format=file.format,
            )
            report.warn(
                Reason.UNKNOWN_REFERENCE,
                message,
                group.place(each.puid.line),
                "FormatId",
                f"{_FORMAT}.UNCHARTED.WARNING",
            )
        for what, value in (
            (Message("digest"), file.digests.get(each.algorithm)),
            (Message("size"), file.size),
            (Message("format"), file.format),
        ):
            unseen[what] = unseen.get(what, 0) + (value is None)
    for what, count in unseen.items():
        if count:
            message = Message(
                "the inventory lacks the {what} of {count:,} of the files, so that was not checked",
                what=what,
                count=count,
            )
            report.warn(Reason.IGNORED_INPUT, message, NOWHERE)


def _digest_holds(data_object: DataObject, file: PackageFile | None, group: Group, report: Report) -> bool:
    if data_object.digest is None or data_object.algorithm not in ALGORITHMS:
        return False  # That was reported with the manifest.
    (declared, line), algorithm = data_object.digest, data_object.algorithm
    actual = file and file.digests.get(algorithm)
    if not declared.strip():
        code, message = "EMPTY", Message("the digest is empty")
    elif not re.fullmatch("[0-9a-f]+", declared):
        code, message = (
            "INVALID",
            Message("Vitam takes a digest in lower-case hexadecimal only, with no space around it"),
        )
    elif file and actual and actual != declared:
        code, message = (
            "INVALID",
            Message(
                "the {algorithm} of {path} is {actual}", algorithm=algorithm, path=quoted(file.path), actual=actual
            ),
        )
    else:
        if not actual and len(declared) != 2 * hashlib.new(ALGORITHMS[algorithm], usedforsecurity=False).digest_size:
            message = Message(
                "no {algorithm} has {count} digits, so this one will not match its file",
                algorithm=algorithm,
                count=len(declared),
            )
            report.warn(Reason.NOT_CONFORMING, message, group.place(line), "MessageDigest", "CHECK_DIGEST.WARNING")
        return True
    report.error(Reason.NOT_CONFORMING, message, group.place(line), "MessageDigest", f"CHECK_DIGEST.{code}.KO")
    return False


def _check_format(
    data_object: DataObject, file: PackageFile, group: Group, contract: Row | None, report: Report
) -> None:
    declared, at = data_object.puid.value, group.place(data_object.puid.line)
    if file.format == UNKNOWN_FORMAT:
        message = Message("the format of {path} cannot be identified", path=quoted(file.path))
        if contract and not (contract["FormatUnidentifiedAuthorized"] and contract["EveryFormatType"]):
            message = Message("{fault}, and the ingest contract does not allow that", fault=message)
            report.error(Reason.NOT_ALLOWED, message, at, "FormatId", f"{_FORMAT}.KO")
        else:
            report.warn(Reason.NOT_CONFORMING, message, at, "FormatId", f"{_FORMAT}.WARNING")
    elif file.format and declared and declared != file.format:
        message = Message(
            "{path} is {format}, not {declared}", path=quoted(file.path), format=file.format, declared=quoted(declared)
        )
        report.warn(Reason.INVALID_VALUE, message, at, "FormatId", f"{_FORMAT}.WARNING")
