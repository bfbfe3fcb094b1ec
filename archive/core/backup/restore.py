"""Rebuilding a database from its backup folder alone."""

import itertools

from archive.core.backup.chain import Chain, Progress
from archive.core.backup.checkpoint import Checkpoint
from models.operation import Operation
from models.storage.database import DOCUMENTS, Database, Unusable
from models.storage.store import EVERY_TENANT
from models.values.guid import new_guid
from models.values.message import Message, joined
from models.vocabulary import TENANT, Row

_ROWS_AT_ONCE = 2_000


def require_whole(chain: Chain) -> None:
    if chain.faults:
        listed = joined(["", *chain.faults[:50]], "\n  ")
        raise Unusable(
            Message(
                "The backup folder is damaged, so nothing was restored:{listed}\nIf the database still runs, "
                "`masterdata checkpoint` makes the folder whole. If not, --until restores what comes before the "
                "damage.",
                listed=listed,
            )
        )
    if not chain.links and not chain.checkpoint:
        raise Unusable(Message("{path} holds no write to restore.", path=chain.path))


async def restore(chain: Chain, database: Database, progress: Progress) -> int:
    """Fill an empty database, and return how many writes it then holds. `finish_restoring` then opens it."""
    require_whole(chain)
    identity = await database.identity()
    if identity and identity["Restoring"]:
        await database.discard_unfinished_restore()
    elif identity or not await database.is_empty():
        raise Unusable(
            Message("The database is not empty, and a restore never overwrites. Give a new folder or database.")
        )
    # No transactions: the database stays marked, and no server will open it, until all is there.
    # One that stops early will have a history of its own, so no server may pair it with this folder.
    await database.prepare(new_guid() if chain.is_cut else chain.database_id, restoring=True)
    if chain.checkpoint:
        await _load(chain.checkpoint, chain.until, database, progress)
    # Before the writes, since an erasure among them rewrites journal entries.
    known = await database.store(EVERY_TENANT).present(Operation, "_id", chain.refusals)
    refusals = sorted((row for key, row in chain.refusals.items() if key not in known), key=lambda row: row[TENANT])
    for tenant, rows in itertools.groupby(refusals, lambda row: row[TENANT]):
        await database.store(tenant).insert(Operation, rows)
    links = chain.links
    for done, link in enumerate(links, 1):
        commit = link.commit()
        await commit.store_records(database, None)
        await commit.store_operation(database, None)
        progress(Message("Restoring"), done, len(links))
    return chain.writes


async def _load(checkpoint: Checkpoint, until: str | None, database: Database, progress: Progress) -> None:
    def is_later_refusal(name: str, row: Row) -> bool:
        return until is not None and name == Operation.stored_name() and "Backup" not in row and row["Date"] > until

    done, documents = 0, (pair for pair in checkpoint.documents() if not is_later_refusal(*pair))
    for (name, tenant), pairs in itertools.groupby(documents, lambda pair: (pair[0], pair[1][TENANT])):
        while rows := [row for _, row in itertools.islice(pairs, _ROWS_AT_ONCE)]:
            await database.store(tenant).insert(DOCUMENTS[name], rows)
            done += len(rows)
            progress(Message("Loading the checkpoint"), done, checkpoint.summary["Documents"])
    await database.revisions.put_back(checkpoint.summary["Revisions"])
