"""Reading a transfer's package in a stream, into its manifest and an inventory of its files.

The command line and the server both do it here. Nothing is unpacked but one file at a time, under a name of our own,
for its format to be identified.
"""

import hashlib
import io
import re
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from archive.core import limits
from archive.core.problems import Malformed
from archive.formats.files.xml import xml_text
from archive.holdings.transfers.containers import Readable, entries_of
from archive.holdings.transfers.containers import is_package as is_package
from models.operation import Reason
from models.values.message import NOTHING_MORE, Message, Remedy, advising, quoted

ALGORITHMS = {"MD5": "md5", "SHA-1": "sha1", "SHA-256": "sha256", "SHA-384": "sha384", "SHA-512": "sha512"}
UNKNOWN_FORMAT = "UNKNOWN"
MANIFEST_NAME = re.compile(r"([A-Za-z0-9_-]{0,56}[_-])?manifest[^/]xml")

_CHUNK = 2**20
_PACKED = re.compile(r"\.(zip|tar|tgz|tar\.gz|tar\.bz2)$", re.IGNORECASE)
_LEFT_BY_FINDER = re.compile(r"(^|/)(__MACOSX/|\.DS_Store$|\._[^/]*$)")


@dataclass(slots=True)
class PackageFile:
    path: str
    size: int | None = None
    digests: dict[str, str] = field(default_factory=dict)
    """In lower-case hexadecimal, by SEDA's name for the algorithm."""
    format: str | None = None
    """A PUID or UNKNOWN; None if it was not looked for."""


@dataclass
class Package:
    manifest: bytes
    files: list[PackageFile]
    """The manifest is among them."""


def read_package(source: bytes | IO[bytes], inflated_limit: int | None = None) -> Package:
    """The manifest, and what each file is. Of two entries of one name, the last counts. Raises Malformed."""
    stream = io.BytesIO(source) if isinstance(source, bytes) else source
    files: dict[str, PackageFile] = {}
    manifest_name, manifest, algorithms, inflated = "", b"", list(ALGORITHMS), 0
    with (
        tempfile.TemporaryDirectory(prefix="masterdata-") as scratch,
        entries_of(stream, MANIFEST_NAME.fullmatch) as members,
    ):
        for count, (path, size, content) in enumerate(members, 1):
            inflated += size
            if inflated_limit is not None and inflated > inflated_limit:
                message = advising(
                    Message("the package expands past {megabytes:,} MB", megabytes=inflated_limit // 2**20),
                    Remedy.CHECK_LOCALLY,
                    Message("`masterdata check` takes any size"),
                )
                raise Malformed(message, reason=Reason.LIMIT_EXCEEDED)
            if count > limits.PACKAGE_FILES:
                raise Malformed(
                    Message("the package holds more than {limit:,} entries", limit=limits.PACKAGE_FILES),
                    reason=Reason.LIMIT_EXCEEDED,
                )
            if MANIFEST_NAME.fullmatch(path) and manifest_name in ("", path):
                if size > limits.FILE_BYTES:
                    raise Malformed(
                        Message(
                            "the manifest expands to more than {megabytes} MB", megabytes=limits.FILE_BYTES // 2**20
                        ),
                        reason=Reason.LIMIT_EXCEEDED,
                    )
                manifest_name, manifest = path, content.read(size + 1)
                algorithms, files[path] = _algorithms_in(manifest), PackageFile(path, len(manifest))
            elif not path.endswith("/"):
                files[path] = _examined(path, size, content, algorithms, Path(scratch))
    if not manifest_name:
        raise no_manifest(list(files))
    for file in files.values():
        file.digests = {name: digest for name, digest in file.digests.items() if name in algorithms}
    return Package(manifest, list(files.values()))


def is_left_by_finder(path: str) -> bool:
    return _LEFT_BY_FINDER.search(path) is not None


def no_manifest(paths: list[str]) -> Malformed:
    """The refusal of a package that has these files. It names the one that seems to be meant, and what to do."""
    alike = [
        path for path in paths if re.search(r"manifest[^/]*$", path, re.IGNORECASE) and not is_left_by_finder(path)
    ]
    near = min(alike, key=lambda path: (not path.lower().endswith(".xml"), path.count("/")), default=None)
    inner = next((path for path in paths if _PACKED.search(path) and not is_left_by_finder(path)), None)
    if near is None and inner:  # As in a producer's kit.
        hint = Message("; if {inner} is the package, take it out and send it by itself", inner=quoted(inner))
    elif near is None:
        hint = NOTHING_MORE
    elif near == "META-INF/manifest.xml" and "content.xml" in paths:
        hint = Message("; this is an OpenDocument file, not a package. If it holds a table, import it")
    elif "/" not in near:
        hint = Message("; rename {near}, in lower case", near=quoted(near))
    elif any(map(is_left_by_finder, paths)):
        hint = Message(
            "; {near} is in a folder, which Finder zipped whole, with files of its own. "
            "From inside that folder, run `zip -r -X ../package.zip manifest.xml content -x '*.DS_Store'`",
            near=quoted(near),
        )
    else:
        hint = Message(
            "; {near} is in a folder, so pack that folder's content instead, by name and without ./", near=quoted(near)
        )
    message = Message("the package has no manifest.xml at its top level{hint}", hint=hint)
    return Malformed(message, code="MANIFEST_FILE_NAME_CHECK.KO")


def _algorithms_in(manifest: bytes) -> list[str]:
    """Those that it may name: computing all five would take three times as long."""
    text = manifest if b"\0" not in manifest[:64] else xml_text(manifest).encode(errors="replace")
    return [name for name in ALGORITHMS if name.encode() in text]


def _examined(path: str, size: int, content: Readable, algorithms: list[str], scratch: Path) -> PackageFile:
    hashes = {name: hashlib.new(ALGORITHMS[name], usedforsecurity=False) for name in algorithms}
    # Siegfried goes by the extension too, which is all that the copy keeps of its name.
    extension = re.search(r"\.[A-Za-z0-9]{1,16}\Z", path)
    copy, identify, read = scratch / f"file{extension[0] if extension else ''}", _identifier(), 0
    is_copied = identify is not None and size <= limits.IDENTIFIED_BYTES
    with copy.open("wb", buffering=0) as file:
        while chunk := content.read(_CHUNK):
            read += len(chunk)
            for each in hashes.values():
                each.update(chunk)
            try:
                is_copied = is_copied and file.write(chunk) == len(chunk)
            except OSError:  # No room for it here, which is no fault of the package.
                is_copied = False
    puid = _format_of(identify(str(copy), detailed=True)["files"][0]["matches"]) if identify and is_copied else None
    copy.unlink()
    return PackageFile(path, read, {name: each.hexdigest() for name, each in hashes.items()}, puid)


def _identifier() -> Any:
    try:
        import pygfried
    except ImportError:
        return None
    return pygfried.identify


def _format_of(matches: list[dict[str, str]]) -> str:
    """As Vitam does, the first match, or else the first format that Siegfried suggests."""
    found = matches and re.search(r"(x-)?fmt/\d+", f"{matches[0]['id']} {matches[0]['warning']}")
    return found[0] if found else UNKNOWN_FORMAT
