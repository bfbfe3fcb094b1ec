"""The content of a backup file: one write, whole, as JSON with a record on each line."""

from collections.abc import Iterator
from pathlib import Path

import orjson

from models.operation import BackupRow
from models.storage.commit import Commit
from models.storage.database import FORMAT, check_format
from models.storage.store import batches
from models.values.message import Message
from models.vocabulary import Row


def encode(commit: Commit, database_id: str, previous: list[BackupRow]) -> Iterator[bytes]:
    """`previous` names, with their digests, the files of the writes that this one came directly after."""
    heading = {"Format": FORMAT, "Database": database_id, "Scope": commit.scope, "Previous": previous}
    yield orjson.dumps(heading | {"Operation": commit.operation})[:-1]
    for key, items in ((b"Changes", commit.changes), (b"Supporting", commit.supporting)):
        yield b',\n"%b":[' % key
        for rank, batch in enumerate(batches(items)):
            yield (b",\n" if rank else b"\n") + b",\n".join(map(orjson.dumps, batch))
        yield b"]"
    yield b"}\n"


def decode_heading(content: bytes, name: str) -> Row:
    """All but the records, from the first line alone."""
    heading: Row = orjson.loads(content[: content.index(b",\n")] + b"}")
    check_format(heading["Format"], Message("The backup file {name}", name=name))
    return heading


def heading_of(path: Path) -> Row:
    with path.open("rb") as file:
        return decode_heading(file.readline(), path.name)


def decode(content: bytes, backup: BackupRow) -> Commit:
    """`backup` is the file's own name and digest, which it cannot hold."""
    found = orjson.loads(content)
    return Commit(found["Scope"], found["Operation"] | {"Backup": backup}, found["Changes"], found["Supporting"])
