"""The folder's lists: the checksums of its files, and the journal entries of refused writes."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import orjson

from models.values.message import Message
from models.vocabulary import AnyRow, Row

CHECKSUMS = "checksums"
REFUSALS = "refusals"

_CHECKSUM = re.compile(rb"([0-9a-f]{128})  (\d+_\w+_\d+\.json)")


def signed_line(content: AnyRow) -> bytes:
    line = orjson.dumps(content)
    return b"%b %b\n" % (hashlib.sha512(line).hexdigest().encode(), line)


def read_signed(line: bytes) -> Row | None:
    digest, _, content = line.partition(b" ")
    return dict(orjson.loads(content)) if hashlib.sha512(content).hexdigest().encode() == digest else None


def read_line(kind: str, line: bytes) -> Row | None:
    """None for one that was altered."""
    if kind == REFUSALS:
        return read_signed(line)
    found = _CHECKSUM.fullmatch(line)
    return {"FileName": found[2].decode(), "Digest": found[1].decode()} if found else None


def lines_of(path: Path) -> list[bytes]:
    """What follows the last line break was cut short by a crash, before its write was acknowledged."""
    try:
        return path.read_bytes().split(b"\n")[:-1]
    except FileNotFoundError:
        return []


def twin_of(path: Path) -> Path:
    """Both lists of a process are made together, so that a reader can tell when one is missing."""
    return path.parents[1] / (REFUSALS if path.parent.name == CHECKSUMS else CHECKSUMS) / path.name


@dataclass
class Lists:
    folder: Path
    faults: list[Message] = field(default_factory=list)

    def entries(self, kind: str) -> Iterator[Row]:
        for path in sorted((self.folder / kind).glob("*.txt")):
            lines, twin = lines_of(path), twin_of(path)
            if lines and not twin.exists():
                self.faults.append(Message("{name}/{file} is missing", name=twin.parent.name, file=path.name))
            for number, line in enumerate(lines, 1):
                if entry := read_line(kind, line):
                    yield entry
                else:
                    self.faults.append(
                        Message("{kind}/{name} was altered at line {number}", kind=kind, name=path.name, number=number)
                    )
