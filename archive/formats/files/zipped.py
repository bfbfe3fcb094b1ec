"""ZIP archives, opened with a bound on what they expand to."""

import contextlib
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO

from archive.core.problems import Malformed
from models.operation import Reason
from models.values.message import Message

_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError, OverflowError)


_SPLIT_MARK = b"PK\x07\x08"
_END_MARK, _END_BYTES = b"PK\x05\x06", 22
"""Of the record that ends a zip. After its mark comes the number of the part that it is in."""
_LAST_BYTES = 2**16 + _END_BYTES
"""That record, with the longest comment."""
_ENCRYPTED = 0x01


def is_zip(content: bytes) -> bool:
    """From its first bytes. The third mark is that of an archive which could have been split, and was not."""
    return content.startswith((b"PK\x03\x04", _END_MARK, b"PK00PK\x03\x04"))


def is_split(start: bytes, end: bytes) -> bool:
    """Whether a file that starts and ends so is the first or the last part of a split zip."""
    record = end[-_END_BYTES:]
    is_last_part = record.startswith(_END_MARK) and record[4:6] not in (b"\0\0", b"\xff\xff")  # A zip64 has 0xFFFF.
    return start.startswith(_SPLIT_MARK) or is_last_part


def ends_of(stream: IO[bytes]) -> tuple[bytes, bytes]:
    """The first and the last bytes of a file: enough to tell its kind. It is left at its start."""
    stream.seek(max(stream.seek(0, io.SEEK_END) - _LAST_BYTES, 0))
    end = stream.read()
    stream.seek(0)
    start = stream.read(512)
    stream.seek(0)
    return start, end


@contextlib.contextmanager
def opened(source: bytes | IO[bytes], code: str | None = None) -> Iterator[zipfile.ZipFile]:
    """Whatever is wrong with the archive, on opening it or on reading an entry, is raised as Malformed."""
    stream = io.BytesIO(source) if isinstance(source, bytes) else source
    start, end = ends_of(stream)
    if is_split(start, end):
        message = Message("this is one part of a split ZIP archive; make it again as a single file")
        raise Malformed(message, code=code)
    if _END_MARK not in end:
        message = Message("the ZIP archive is damaged: it is cut short, or is the first part of one that was split")
        raise Malformed(message, code=code)
    try:
        with zipfile.ZipFile(stream) as archive:
            if any(member.flag_bits & _ENCRYPTED for member in archive.infolist()):
                raise Malformed(Message("the ZIP archive has a password; make it again without one"), code=code)
            yield archive
    except _FAULTS as error:
        raise Malformed(Message("the ZIP archive is damaged: {error}", error=error), code=code) from None


def require_usual(members: list[zipfile.ZipInfo], code: str | None = None) -> None:
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise Malformed(
            Message("the ZIP archive uses an unusual compression; make it again with the standard one (deflate)"),
            code=code,
        )


def require_within(members: list[zipfile.ZipInfo], limit: int) -> None:
    """Declared sizes are enough: zipfile yields no more than those, and inflates in steps."""
    require_usual(members)
    if sum(member.file_size for member in members) > limit:
        raise Malformed(
            Message("the archive expands to more than {megabytes} MB", megabytes=limit // 2**20),
            reason=Reason.LIMIT_EXCEEDED,
        )


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as file:
        # With a size, or a member that lies about its own would be inflated whole before it is cut.
        return file.read(member.file_size + 1)
