"""The entries of a zip or a tar, as far as Vitam could read them.

Vitam reads a package as a stream, with Apache Commons Compress. So it takes some archives that Python's own readers
refuse, and fails on some that they take. Each entry is inflated a little at a time, whatever its method.
"""

import bz2
import contextlib
import copy
import gzip
import io
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple, Protocol

import inflate64

from archive.core.problems import Malformed
from archive.formats.files import zipped
from models.values.message import Message, quoted

CONTAINER = "CHECK_CONTAINER.KO"

_GZIP, _BZIP2 = b"\x1f\x8b", b"BZh"
_OTHER_ARCHIVES = (b"7z\xbc\xaf", b"Rar!", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"%PDF", b"\xd0\xcf\x11\xe0")
_TAR_BLOCK = 512
_LARGEST_TAR_HEADERS = 2**21
_DEFLATE64 = 9
_SIZES_COME_AFTER = 0x08
"""The flag of a zip entry whose sizes follow its data, in a data descriptor."""
_DEFLATE64_STEP = 256
"""Bytes to inflate at once. Its library takes no limit, and these give 7 MB at most."""
_BZIP2_STEP = 2**16


class Readable(Protocol):
    def read(self, size: int, /) -> bytes:
        """Up to that many bytes, and none only at the end."""


class Entry(NamedTuple):
    path: str
    """That of a folder ends with a slash."""
    size: int
    content: Readable


def is_package(start: bytes, end: bytes = b"") -> bool:
    """Whether a file is an archive, from its first 512 bytes; and from its last, for the end of a split zip.

    One of a kind that Vitam does not read counts too, and is then refused as an archive.
    """
    is_zip = zipped.is_zip(start) or zipped.is_split(start, end)
    return is_zip or start.startswith((_GZIP, _BZIP2, *_OTHER_ARCHIVES)) or _is_ustar(start) or _is_old_tar(start)


def _is_ustar(start: bytes) -> bool:
    return start[257:262] == b"ustar"


def _is_old_tar(start: bytes) -> bool:
    """The format before ustar has no mark. Only the checksum of its first header tells it."""
    try:
        tarfile.TarInfo.frombuf(start[:_TAR_BLOCK], "utf-8", "replace")
    except tarfile.HeaderError:
        return False
    return not _is_ustar(start)


@contextlib.contextmanager
def entries_of(stream: IO[bytes], comes_first: Callable[[str], object]) -> Iterator[Iterator[Entry]]:
    """Each must be read before the next. In a zip, those whose path `comes_first` do. Raises Malformed."""
    start, end = zipped.ends_of(stream)
    if zipped.is_zip(start) or zipped.is_split(start, end):
        with zipped.opened(stream, CONTAINER) as archive:
            yield _in_zip(archive, comes_first)
        return
    if _is_old_tar(start):
        message = Message(
            "this tar is in the old V7 format, which has no mark for Vitam to know it by; "
            "make it again with `tar --format=ustar`, or as a zip"
        )
        raise Malformed(message, code=CONTAINER)
    try:
        yield _in_tar(_BoundedHeaders(_uncompressed(stream, start)))
    except (tarfile.TarError, EOFError, OSError, zlib.error, ValueError, RecursionError) as error:
        message = Message("this is not a sound zip, tar, tar.gz or tar.bz2 ({error})", error=error)
        raise Malformed(message, code=CONTAINER) from None


def _in_zip(archive: zipfile.ZipFile, comes_first: Callable[[str], object]) -> Iterator[Entry]:
    for member in archive.infolist():
        _require_readable_as_a_stream(member)
    for member in sorted(archive.infolist(), key=lambda each: not comes_first(each.orig_filename)):
        name = member.orig_filename
        with _content_of(archive, member) as content:
            # Windows tools may write backslashes. Vitam reads them as slashes, but only in a name that has no slash.
            yield Entry(name if "/" in name else name.replace("\\", "/"), member.file_size, content)


def _require_readable_as_a_stream(member: zipfile.ZipInfo) -> None:
    if member.compress_type == zipfile.ZIP_STORED and member.flag_bits & _SIZES_COME_AFTER:
        message = Message(
            "Vitam cannot read {path}: it is stored without compression, and its size comes after it, as when a zip is "
            "written to a stream; make the zip again with compression (deflate)",
            path=quoted(member.orig_filename),
        )
        raise Malformed(message, code=CONTAINER)
    if member.compress_type not in (_DEFLATE64, zipfile.ZIP_BZIP2):
        zipped.require_usual([member], CONTAINER)


@contextlib.contextmanager
def _content_of(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[Readable]:
    """zipfile lacks Deflate64, and inflates bzip2 without a limit. For those two it only gives the raw bytes."""
    if member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        with archive.open(member) as content:
            yield content
        return
    as_stored = copy.copy(member)
    as_stored.compress_type, as_stored.file_size = zipfile.ZIP_STORED, member.compress_size
    del as_stored.CRC  # That of the inflated content, which `_Verified` checks instead.
    with archive.open(as_stored) as raw:
        yield _Verified(_Deflate64(raw) if member.compress_type == _DEFLATE64 else bz2.BZ2File(raw), member)


class _Deflate64:
    def __init__(self, raw: Readable) -> None:
        self._raw, self._inflater, self._ready = raw, inflate64.Inflater(), bytearray()
        self._input = bytearray(_DEFLATE64_STEP)
        """One buffer for every whole step, since the library never lets go of a buffer that it is given."""

    def read(self, size: int, /) -> bytes:
        while len(self._ready) < size and not self._inflater.eof and (step := self._raw.read(_DEFLATE64_STEP)):
            self._input[: len(step)] = step
            self._ready += self._inflater.inflate(self._input if len(step) == _DEFLATE64_STEP else step)
        chunk = bytes(self._ready[:size])
        del self._ready[:size]
        return chunk


class _Verified:
    """The content of a zip entry, held to the size and the checksum that the archive declares for it."""

    def __init__(self, content: Readable, member: zipfile.ZipInfo) -> None:
        self._content, self._member = content, member
        self._size = self._checksum = 0

    def read(self, size: int, /) -> bytes:
        declared = self._member.file_size
        chunk = self._content.read(min(size, declared - self._size + 1))
        self._size, self._checksum = self._size + len(chunk), zlib.crc32(chunk, self._checksum)
        is_over = not chunk or self._size >= declared
        if is_over and (self._size, self._checksum) != (declared, self._member.CRC):
            path = quoted(self._member.orig_filename)
            raise zipfile.BadZipFile(Message("{path} does not have its declared size or checksum", path=path))
        return chunk


def _uncompressed(stream: IO[bytes], start: bytes) -> Readable:
    if start.startswith(_BZIP2):
        return _FirstBzip2Stream(stream)
    return gzip.GzipFile(fileobj=stream) if start.startswith(_GZIP) else stream


class _FirstBzip2Stream:
    """Parallel compressors write several streams one after the other, and Vitam reads only the first."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self._decompressor = stream, bz2.BZ2Decompressor()

    def read(self, size: int, /) -> bytes:
        while not self._decompressor.eof:
            compressed = self._stream.read(_BZIP2_STEP) if self._decompressor.needs_input else b""
            if self._decompressor.needs_input and not compressed:
                raise EOFError(Message("the file is cut short"))
            if chunk := self._decompressor.decompress(compressed, size):
                return chunk
        if (self._decompressor.unused_data + self._stream.read(len(_BZIP2))).startswith(_BZIP2):
            message = Message(
                "this tar.bz2 is made of several streams, as pbzip2 and lbzip2 write them, and Vitam reads only the "
                "first; compress it again with bzip2, or as a tar.gz"
            )
            raise Malformed(message, code=CONTAINER)
        return b""


class _BoundedHeaders:
    """A tar's stream. tarfile holds an entry's headers in memory whatever their size, so this bounds them."""

    def __init__(self, stream: Readable) -> None:
        self._stream = stream
        self.allowed = _LARGEST_TAR_HEADERS
        """How many more bytes may be read before the next entry."""

    def read(self, size: int, /) -> bytes:
        chunk = self._stream.read(size)
        self.allowed -= len(chunk)
        if self.allowed < 0:
            raise tarfile.TarError(Message("its headers are too large"))
        return chunk


def _in_tar(stream: _BoundedHeaders) -> Iterator[Entry]:
    source: Any = stream  # tarfile's types ask for a whole file, though it only reads this one.
    with tarfile.open(fileobj=source, mode="r|", bufsize=2**15, encoding="utf-8", errors="replace") as archive:
        while member := archive.next():
            archive.members.clear()  # type: ignore[attr-defined]
            if member.size < 0:
                raise tarfile.TarError(Message("an entry has a negative size"))
            stream.allowed = _LARGEST_TAR_HEADERS + member.size
            # A link or a device has no content, and is never followed.
            content = archive.extractfile(member) if member.isreg() else None
            yield Entry(f"{member.name}/" if member.isdir() else member.name, member.size, content or io.BytesIO())
            stream.allowed = _LARGEST_TAR_HEADERS
