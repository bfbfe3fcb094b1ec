"""Reading a transfer's package in a stream, into its manifest and an inventory of its files.

The command line and the server both do it here. Nothing is unpacked but one file at a time, under a name of our own,
for its format to be identified.
"""

import bz2
import contextlib
import gzip
import hashlib
import io
import re
import tarfile
import tempfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from models.operation import Reason
from models.values.message import Message, Remedy, advising, quoted
from referentials import limits
from referentials.files import zipped
from referentials.files.xml import xml_text
from referentials.problems import Malformed

ALGORITHMS = {"MD5": "md5", "SHA-1": "sha1", "SHA-256": "sha256", "SHA-384": "sha384", "SHA-512": "sha512"}
UNKNOWN_FORMAT = "UNKNOWN"
MANIFEST_NAME = re.compile(r"([A-Za-z0-9_-]{0,56}[_-])?manifest[^/]xml")

_CONTAINER = "CHECK_CONTAINER.KO"
_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open}
_OTHER_ARCHIVES = (b"7z\xbc\xaf", b"Rar!", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"%PDF", b"\xd0\xcf\x11\xe0")
_CHUNK = 2**20
_LARGEST_HEADER = 2**21

Member = tuple[str, int, IO[bytes]]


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


def is_package(start: bytes) -> bool:
    """From its first 512 bytes. An archive of a kind that Vitam does not read counts, and is refused as one."""
    return zipped.is_zip(start) or start.startswith((*_COMPRESSIONS, *_OTHER_ARCHIVES)) or start[257:262] == b"ustar"


def read_package(source: bytes | IO[bytes], inflated_limit: int | None = None) -> Package:
    """Of two entries of one name, the last counts."""
    files: dict[str, PackageFile] = {}
    manifest_name, manifest, algorithms, inflated = "", b"", list(ALGORITHMS), 0
    with tempfile.TemporaryDirectory(prefix="masterdata-") as scratch, _members(source) as members:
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


def no_manifest(paths: list[str]) -> Malformed:
    near = next((path for path in paths if re.search(r"manifest[^/]*$", path, re.IGNORECASE)), None)
    hint = ""
    if near and "/" in near:
        hint = Message(
            "; {near} is in a folder, so pack that folder's content instead, by name and without ./", near=quoted(near)
        )
    elif near:
        hint = Message("; rename {near}, in lower case", near=quoted(near))
    return Malformed(
        Message("the package has no manifest.xml at its top level{hint}", hint=hint), code="MANIFEST_FILE_NAME_CHECK.KO"
    )


def _algorithms_in(manifest: bytes) -> list[str]:
    """Those that it may name: computing all five would take three times as long."""
    text = manifest if b"\0" not in manifest[:64] else xml_text(manifest).encode(errors="replace")
    return [name for name in ALGORITHMS if name.encode() in text]


def _examined(path: str, size: int, content: IO[bytes], algorithms: list[str], scratch: Path) -> PackageFile:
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


@contextlib.contextmanager
def _members(source: bytes | IO[bytes]) -> Iterator[Iterator[Member]]:
    stream = io.BytesIO(source) if isinstance(source, bytes) else source
    stream.seek(0)
    start = stream.read(512)
    stream.seek(0)
    if zipped.is_zip(start):
        with zipped.opened(stream, _CONTAINER) as archive:
            zipped.require_usual(archive.infolist(), _CONTAINER)
            yield _in_zip(archive)
        return
    inflate = next((each for mark, each in _COMPRESSIONS.items() if start.startswith(mark)), lambda plain: plain)
    try:
        yield _in_tar(_Headers(inflate(stream)))
    except (tarfile.TarError, EOFError, OSError, zlib.error, ValueError, RecursionError) as error:
        raise Malformed(
            Message("this is not a sound zip, tar, tar.gz or tar.bz2 ({error})", error=error), code=_CONTAINER
        ) from None


def _in_zip(archive: Any) -> Iterator[Member]:
    # The manifest first, since it says which digests are needed.
    for member in sorted(archive.infolist(), key=lambda each: not MANIFEST_NAME.fullmatch(each.orig_filename)):
        with archive.open(member) as content:
            yield member.orig_filename, member.file_size, content


class _Headers:
    """A tar's stream. tarfile holds an entry's headers in memory whatever their size, so this bounds them."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self.allowed = stream, _LARGEST_HEADER

    def read(self, size: int) -> bytes:
        self.allowed -= len(chunk := self._stream.read(size))
        if self.allowed < 0:
            raise tarfile.TarError(Message("its headers are too large"))
        return chunk


def _in_tar(stream: Any) -> Iterator[Member]:
    with tarfile.open(fileobj=stream, mode="r|", bufsize=2**15, encoding="utf-8", errors="replace") as archive:
        while member := archive.next():
            archive.members.clear()  # type: ignore[attr-defined]
            if member.size < 0:
                raise tarfile.TarError(Message("an entry has a negative size"))
            if member.isdir():
                member.name += "/"
            stream.allowed = _LARGEST_HEADER + member.size
            # A link or a device has no content, and is never followed.
            yield member.name, member.size, (member.isreg() and archive.extractfile(member)) or io.BytesIO()
            stream.allowed = _LARGEST_HEADER
