"""Rebuilding a database from its backup folder alone."""

from models.operation import Operation
from models.storage.database import Database, Unusable
from referentials.backup.chain import Chain, Progress


def require_whole(chain: Chain) -> None:
    if chain.faults:
        listed = "".join(f"\n  {fault}" for fault in chain.faults[:50])
        raise Unusable(f"The backup folder is damaged, so nothing was restored:{listed}")
    if not chain.links:
        raise Unusable(f"{chain.path} holds no write to restore.")


async def restore(chain: Chain, database: Database, progress: Progress) -> int:
    """Replay every write into an empty database, and return how many there were. `finish_restoring` then opens it."""
    require_whole(chain)
    identity = await database.identity()
    if identity and identity["Restoring"]:
        await database.discard_unfinished_restore()
    elif identity or not await database.is_empty():
        raise Unusable("The database is not empty, and a restore never overwrites. Give a new folder or database.")
    # No transactions: the database stays marked, and no server will open it, until all is there.
    await database.prepare(chain.database_id, restoring=True)
    links = chain.links
    for done, link in enumerate(links, 1):
        commit = link.commit()
        await commit.store_records(database, None)
        await commit.store_operation(database, None)
        progress("Restoring", done, len(links))
    for operation in chain.refusals.values():
        await database.store(operation["_tenant"]).insert(Operation, [operation])
    return len(links)
