"""`masterdata restore`, `verify` and `checkpoint`, which work on the database directly."""

import asyncio
import contextlib
import re
import shutil
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import TypeVar

from archive.administration.opening import pair
from archive.core.backup.chain import Chain, Progress
from archive.core.backup.checkpoint import Checkpoint
from archive.core.backup.checkpointing import alone_in, make_checkpoint, prune
from archive.core.backup.folder import read_identity
from archive.core.backup.restore import require_whole, restore
from archive.core.backup.until import read_until
from archive.core.backup.verify import Findings, verify
from archive.formats.shapes.dates import read_timestamp
from masterdata.processes import local_server
from masterdata.processes.serving import database_url
from masterdata.settings import Settings
from models.storage.database import Database, Unusable
from models.values.message import Message

T = TypeVar("T")


def restore_into(
    folder: Path, data: Path | None, mongo_url: str | None, progress: Progress, until: str | None = None
) -> Chain:
    """A data folder gets a backup folder to go on from: a copy, or a new one if the restore stops early."""
    chain = Chain.read(folder, progress) if until is None else read_until(folder, *_point(until), progress)
    require_whole(chain)
    copy = data / "backup" if data and (data / "backup").resolve() != folder.resolve() else None
    marked = read_identity(data / "backup") if data else None
    if marked and (chain.is_cut or marked["Database"] != chain.database_id):
        raise Unusable(Message("{data} is not empty, and a restore never overwrites. Give a new folder.", data=data))

    async def run(database: Database) -> None:
        await restore(chain, database, progress)
        if copy and not chain.is_cut:
            await asyncio.to_thread(shutil.copytree, folder, copy, copy_function=shutil.copyfile, dirs_exist_ok=True)
        await database.finish_restoring()
        if copy and chain.is_cut:
            await _checkpoint(database, copy, progress, prune_after=False)

    _on(data or Path(), mongo_url, run)
    return chain


def _point(until: str) -> tuple[str | None, str | None]:
    """An operation's id, or a date."""
    if re.fullmatch("[a-z2-7]{36}", until):
        return until, None
    try:
        return None, read_timestamp(until)
    except ValueError as error:
        raise Unusable(Message("--until takes the id of an operation, or a date; {error}.", error=error)) from None


def _on(data: Path, mongo_url: str | None, work: Callable[[Database], Awaitable[T]]) -> T:
    async def run(url: str) -> T:
        async with contextlib.aclosing(Database(url)) as database:
            return await work(database)

    with database_url(data, mongo_url, Settings().mongo_cache_mb) as url:
        return asyncio.run(run(url))


def _existing(data: Path, mongo_url: str | None) -> str | None:
    """The URL of the database, unless it is an embedded one that must be started."""
    running = local_server.running_in(data)
    mongo_url = mongo_url or (running.embedded_mongo_url if running else None)
    if not mongo_url and not (data / "mongodb").is_dir():
        raise Unusable(Message("{data} holds no database. Give its folder with --data, or --mongo-url.", data=data))
    return mongo_url


def verify_against(folder: Path, data: Path, mongo_url: str | None, progress: Progress) -> Findings:
    mongo_url, chain = _existing(data, mongo_url), Chain.read(folder, progress)
    return _on(data, mongo_url, lambda database: verify(chain, database, progress))


def checkpoint_into(
    folder: Path, data: Path, mongo_url: str | None, progress: Progress, *, prune_after: bool
) -> tuple[Checkpoint, int]:
    """Return the checkpoint, and how many files were pruned."""
    return _on(data, _existing(data, mongo_url), lambda database: _checkpoint(database, folder, progress, prune_after))


async def _checkpoint(
    database: Database, folder: Path, progress: Progress, prune_after: bool
) -> tuple[Checkpoint, int]:
    if await database.identity() is None:
        raise Unusable(
            Message("No server has ever used this database, so there is nothing to copy. Check its name in the URL.")
        )
    backups = await pair(database, folder)
    with alone_in(backups):
        checkpoint = await make_checkpoint(backups, database, progress)
        return checkpoint, prune(backups, checkpoint, progress) if prune_after else 0
