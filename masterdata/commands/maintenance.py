"""`masterdata restore` and `masterdata verify`, which work on the database directly."""

import asyncio
import contextlib
import shutil
from pathlib import Path

from masterdata.processes import local_server
from masterdata.processes.serving import database_url
from models.storage.database import Database, Unusable
from referentials.backup.chain import Chain, Progress
from referentials.backup.folder import read_identity
from referentials.backup.restore import require_whole, restore
from referentials.backup.verify import Findings, verify


def restore_into(folder: Path, data: Path | None, mongo_url: str | None, progress: Progress) -> Chain:
    """With a data folder, the backup folder is copied into it, so that the server there goes on from it."""
    chain = Chain.read(folder, progress)
    require_whole(chain)
    copy = data / "backup" if data and (data / "backup").resolve() != folder.resolve() else None
    if copy and (marked := read_identity(copy)) and marked["Database"] != chain.database_id:
        raise Unusable(f"{data} is not empty, and a restore never overwrites. Give a new folder.")

    async def run(url: str) -> None:
        async with contextlib.aclosing(Database(url)) as database:
            await restore(chain, database, progress)
            if copy:
                await asyncio.to_thread(
                    shutil.copytree, folder, copy, copy_function=shutil.copyfile, dirs_exist_ok=True
                )
            await database.finish_restoring()

    with database_url(data or Path(), mongo_url) as url:
        asyncio.run(run(url))
    return chain


def verify_against(folder: Path, data: Path, mongo_url: str | None, progress: Progress) -> Findings:
    running = local_server.running_in(data)
    mongo_url = mongo_url or (running.embedded_mongo_url if running else None)
    if not mongo_url and not (data / "mongodb").is_dir():
        raise Unusable(f"{data} holds no database. Give its folder with --data, or --mongo-url.")
    chain = Chain.read(folder, progress)

    async def run(url: str) -> Findings:
        async with contextlib.aclosing(Database(url)) as database:
            return await verify(chain, database, progress)

    with database_url(data, mongo_url) as url:
        return asyncio.run(run(url))
