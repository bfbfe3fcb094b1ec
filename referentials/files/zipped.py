"""ZIP archives, opened with a bound on what they expand to."""

import contextlib
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO

from models.operation import Reason
from models.values.message import Message
from referentials.problems import Malformed

_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError, OverflowError)


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


@contextlib.contextmanager
def opened(source: bytes | IO[bytes], code: str | None = None) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(source) if isinstance(source, bytes) else source) as archive:
            yield archive
    except _FAULTS as error:
        raise Malformed(Message("the ZIP archive is damaged or encrypted: {error}", error=error), code=code) from None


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
