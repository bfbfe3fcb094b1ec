"""How the folder stands to the database, from names alone: quick enough to ask all the time."""

import asyncio
import contextlib
import os
import time
from dataclasses import dataclass, field

from archive.core.backup.checkpoint import Checkpoint, summaries_in
from archive.core.backup.commit_file import heading_of
from archive.core.backup.folder import IDENTITY, PENDING, BackupFolder, file_name, read_identity, series_of
from archive.core.backup.lists import CHECKSUMS, Lists
from models.operation import CONFIGURATION, Operation
from models.storage.database import DOCUMENTS, Database, Unusable
from models.storage.store import EVERY_TENANT
from models.values.message import Message, system_cause
from models.vitam_sequence import VitamSequence
from models.vocabulary import TENANT


@dataclass
class Standing:
    lacking: str | None = None
    """Why a restore would fail, or miss a write."""
    ahead: str | None = None
    """What the folder has that the database lacks. A write would then fork the history."""
    seconds: float = 0
    """Of processor time that reading the folder took."""
    last: dict[str, int] = field(default_factory=dict)
    """The highest number in each series of files."""
    checkpoint: Checkpoint | None = None


async def _written(database: Database) -> dict[str, int]:
    """How many files the database has had written, in each series."""
    names = {f"BACKUP_{document.sequence}": name for name, document in DOCUMENTS.items() if document.sequence}
    names[f"BACKUP_{CONFIGURATION.upper()}"] = CONFIGURATION
    sequences = await database.store(EVERY_TENANT).find(VitamSequence, {"Name": {"$in": list(names)}})
    return {f"{each[TENANT]}_{names[each['Name']]}": each["Counter"] for each in sequences}


async def survey(backups: BackupFolder, database: Database) -> Standing:
    # A file is there before its commit, and named after it. So ask the database first, and again before an alarm.
    written = await _written(database)
    standing = await asyncio.to_thread(_read_folder, backups, written)
    if any(number > written.get(series, 0) for series, number in standing.last.items()):
        written = await _written(database)
        for series, number in standing.last.items():
            if number > written.get(series, 0):
                standing.ahead = Message(
                    "it has the write {series}_{number}, which the database lacks", series=series, number=number
                )
    return standing


def _read_folder(backups: BackupFolder, written: dict[str, int]) -> Standing:
    standing, started = Standing(), time.thread_time()
    try:
        _compare(backups, written, standing)
    except OSError as error:
        standing.lacking = Message("it cannot be read ({cause})", cause=system_cause(error))
    except Unusable as error:
        standing.lacking = str(error)
    standing.seconds = time.thread_time() - started
    return standing


def _compare(backups: BackupFolder, written: dict[str, int], standing: Standing) -> None:
    names, lists = set(os.listdir(backups.path)), Lists(backups.path)  # noqa: PTH208 (a Path for each is slow)
    listed = {entry["FileName"] for entry in lists.entries(CHECKSUMS)}
    for series, number in filter(None, map(series_of, names | listed)):
        standing.last[series] = max(number, standing.last.get(series, 0))
    identity = read_identity(backups.path)
    if identity and identity["Database"] != backups.database_id:
        standing.ahead = Message("it belongs to another database")
        return
    # Read last, since a pruning checkpoint exists before the files that it supersedes go.
    checkpoint = standing.checkpoint = next(
        (Checkpoint.read(path, backups.database_id) for path in summaries_in(backups.path)), None
    )
    if checkpoint:
        for series, last in checkpoint.summary["Covers"].items():
            standing.last[series] = max(last["Number"], standing.last.get(series, 0))
    whole = names & listed | {name.rsplit(".", 2)[0] for name in names if name.endswith(PENDING)}
    missing = (
        name
        for series, count in written.items()
        for number in range(checkpoint.last_of(series) + 1 if checkpoint else 1, count + 1)
        # One that is listed may have taken its name while the folder was being read.
        if (name := file_name(series, number)) not in whole and not (name in listed and backups.holds(name))
    )
    if first := next(missing, None if identity else IDENTITY):
        standing.lacking = Message("it lacks {first}", first=first)
    elif lists.faults:
        standing.lacking = lists.faults[0]


async def forked_from(standing: Standing, backups: BackupFolder, database: Database) -> str | None:
    """What shows that the folder's last writes are not the database's, though they have the same numbers."""
    covers = standing.checkpoint.summary["Covers"] if standing.checkpoint else {}
    operations: dict[str, str] = {}
    for series, number in standing.last.items():
        if covers.get(series, {}).get("Number") == number:
            operations[covers[series]["Operation"]] = f"{series}_{number}"
        else:
            with contextlib.suppress(OSError, ValueError, LookupError):  # `verify` tells of a damaged file.
                heading = heading_of(backups.path / file_name(series, number))
                operations[heading["Operation"]["_id"]] = f"{series}_{number}"
    known = await database.store(EVERY_TENANT).present(Operation, "_id", operations)
    return next(
        (
            Message("its write {name} is not the database's", name=name)
            for key, name in operations.items()
            if key not in known
        ),
        None,
    )
