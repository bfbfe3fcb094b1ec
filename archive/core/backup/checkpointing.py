"""Making a checkpoint while servers write, and removing what it supersedes."""

import asyncio
import contextlib
import hashlib
import os
from collections.abc import AsyncGenerator, Iterator
from pathlib import Path
from typing import cast

import filelock
import orjson

from archive.core.backup.chain import Progress
from archive.core.backup.checkpoint import CHECKPOINTS, Checkpoint, summaries_in
from archive.core.backup.commit_file import heading_of
from archive.core.backup.folder import PENDING, BackupFolder, series_of, sync_folder, write_whole
from archive.core.backup.lists import CHECKSUMS, signed_line
from archive.core.backup.long_snapshot import long_snapshot
from models.operation import Operation, OperationRow
from models.storage.database import DOCUMENTS, FORMAT, Database, Unusable
from models.storage.revision import POSITION
from models.storage.store import EVERY_TENANT
from models.values.clock import now
from models.values.message import Message
from models.vocabulary import Row

_CHUNK_BYTES = 2**19


class CheckpointInProgress(Unusable):
    pass


@contextlib.contextmanager
def alone_in(backups: BackupFolder) -> Iterator[None]:
    """Checkpoints are made and pruned one at a time, by whichever process."""
    (backups.path / CHECKPOINTS).mkdir(exist_ok=True)
    lock = filelock.FileLock(backups.path / CHECKPOINTS / "lock")
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise CheckpointInProgress(
            Message("Another process is making a checkpoint in {path}. Wait for it.", path=backups.path)
        ) from None
    try:
        yield
    finally:
        lock.release()


async def make_checkpoint(backups: BackupFolder, database: Database, progress: Progress) -> Checkpoint:
    """Call it `alone_in` the folder."""
    earlier = summaries_in(backups.path)
    path = backups.path / CHECKPOINTS / f"{int(earlier[0].stem) + 1 if earlier else 1:08}.jsonl"
    summary: Row = {"Format": FORMAT, "Database": backups.database_id, "Date": now(), "Documents": 0, "Covers": {}}
    digest = hashlib.sha512()
    try:
        with path.open("wb") as file:
            async with contextlib.aclosing(_chunks(database, summary, progress)) as chunks:
                async for chunk in chunks:
                    digest.update(chunk)
                    await asyncio.to_thread(file.write, chunk)
            file.flush()
            await asyncio.to_thread(os.fsync, file.fileno())
            summary |= {"Size": file.tell(), "Digest": digest.hexdigest()}
    except BaseException:
        path.unlink(missing_ok=True)
        raise
    await asyncio.to_thread(write_whole, path.with_suffix(".txt"), signed_line(summary))
    await asyncio.to_thread(sync_folder, backups.path)
    # What an altered line said is in the checkpoint, and the line would stop a restore.
    await asyncio.to_thread(backups.rewrite_lists, lambda kind, entry: True)
    return Checkpoint(path, summary)


async def _chunks(database: Database, summary: Row, progress: Progress) -> AsyncGenerator[bytes]:
    """Fills the summary in as it goes."""
    chunk = bytearray()
    async with long_snapshot(database) as session:
        summary["Revisions"] = await database.revisions.all(session)
        total = await database.estimated_size()
        for name, document in DOCUMENTS.items():
            async for row in database.store(EVERY_TENANT, session).stream(document):
                chunk += orjson.dumps([name, row], option=orjson.OPT_APPEND_NEWLINE)
                summary["Documents"] += 1
                if document is Operation and "Backup" in row:
                    _cover(summary["Covers"], cast(OperationRow, row))
                if len(chunk) > _CHUNK_BYTES:
                    yield bytes(chunk)
                    chunk.clear()
                    progress(Message("Copying"), summary["Documents"], max(total, summary["Documents"]))
    yield bytes(chunk)
    progress(Message("Copying"), summary["Documents"], summary["Documents"])


def _cover(covers: Row, operation: OperationRow) -> None:
    found = series_of(operation["Backup"]["FileName"])
    assert found is not None
    if found[1] > covers.get(found[0], {}).get("Number", 0):
        covers[found[0]] = {"Number": found[1], "Operation": operation["_id"], "Date": operation["Date"]}


def prune(backups: BackupFolder, made: Checkpoint, progress: Progress) -> int:
    """Read the checkpoint back, then remove what it supersedes. Return how many files went."""
    checkpoint, refusals = Checkpoint.read(made.path.with_suffix(".txt"), backups.database_id), set()
    reading = Message("Reading it back")
    for done, (name, row) in enumerate(checkpoint.documents(), 1):
        if name == Operation.stored_name() and "Backup" not in row:
            refusals.add(row["_id"])
        progress(reading, done, checkpoint.summary["Documents"])

    older = [path for path in checkpoint.path.parent.glob("[0-9]*") if path.stem != checkpoint.path.stem]
    superseded = [
        *sorted(older, key=lambda path: path.suffix != ".txt"),
        *(path for path in backups.path.glob("*.json") if checkpoint.covers(path.name)),
        *(path for path in backups.path.glob(f"*{PENDING}") if _is_past(path, checkpoint)),
    ]
    for done, path in enumerate(superseded, 1):
        path.unlink(missing_ok=True)
        progress(Message("Pruning"), done, len(superseded))
    backups.rewrite_lists(
        lambda kind, entry: (
            not (checkpoint.covers(entry["FileName"]) if kind == CHECKSUMS else entry["_id"] in refusals)
        )
    )
    return len(superseded)


def _is_past(pending: Path, checkpoint: Checkpoint) -> bool:
    """Whether its write is in the checkpoint, or never will be stored: another has taken its position."""
    try:
        heading = heading_of(pending)
    except (FileNotFoundError, ValueError):
        return False  # It is being written, or holds no record.
    reached = {revision["_id"]: revision[POSITION] for revision in checkpoint.summary["Revisions"]}
    return bool(heading["Operation"]["Position"] <= reached.get(heading["Scope"], -1))
