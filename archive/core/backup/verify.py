"""Comparing the backup folder with the database, document by document."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field

import orjson

from archive.core.backup.chain import Chain, Link, Progress, quietly
from archive.core.backup.long_snapshot import long_snapshot
from models.change import Change, ChangeKind
from models.operation import Operation
from models.storage.database import DOCUMENTS, Database, Unusable
from models.storage.revision import BACKUP
from models.storage.store import EVERY_TENANT, Store
from models.values.defaults import defaults_of
from models.values.message import Message
from models.vocabulary import TENANT, AnyRow, Row

_JOURNAL = Operation.stored_name()

Inventory = dict[str, dict[str, tuple[bytes, str]]]
"""By collection and `_id`: a document's fingerprint, and the file that last wrote it."""


@dataclass
class Findings:
    files: int = 0
    documents: int = 0
    faults: list[Message] = field(default_factory=list)
    uncopied_refusals: int = 0
    """Journal entries of refused writes that the folder lacks. They changed no record, so this is no fault."""


def _fingerprint(collection: str, row: AnyRow) -> bytes:
    row = defaults_of(DOCUMENTS[collection]).fill(row)
    return hashlib.blake2b(orjson.dumps(row, default=str, option=orjson.OPT_SORT_KEYS), digest_size=16).digest()


def _inventory_before_the_writes(chain: Chain, progress: Progress) -> Inventory:
    """That of the checkpoint, and of the journal's refusals."""
    inventory: Inventory = {name: {} for name in DOCUMENTS}
    if checkpoint := chain.checkpoint:
        stage, source = Message("Reading the checkpoint"), checkpoint.name
        for done, (name, row) in enumerate(checkpoint.documents(), 1):
            inventory[name][row["_id"]] = (_fingerprint(name, row), source)
            progress(stage, done, checkpoint.summary["Documents"])
    for key, operation in chain.refusals.items():
        inventory[_JOURNAL].setdefault(key, (_fingerprint(_JOURNAL, operation), "refusals/"))
    return inventory


def _replay(links: Sequence[Link], inventory: Inventory, progress: Progress) -> None:
    for done, link in enumerate(links, 1):
        commit, source = link.commit(), link.backup["FileName"]
        written: list[tuple[str, AnyRow]] = [
            (item["Collection"], item["Record"]) for item in (*commit.changes, *commit.supporting)
        ]
        written += [(Change.stored_name(), row) for row in commit.history()]
        for name, row in (*written, (_JOURNAL, commit.operation)):
            inventory[name][row["_id"]] = (_fingerprint(name, row), source)
        for change in commit.changes:
            if change["Kind"] == ChangeKind.DELETED:
                inventory[change["Collection"]].pop(change["Record"]["_id"], None)  # An erasure deletes again.
        progress(Message("Reading the writes"), done, len(links))


async def verify(chain: Chain, database: Database, progress: Progress) -> Findings:
    """Servers may go on writing: the folder is read first, and then extended up to a snapshot of the database."""
    identity = await database.identity()
    if identity is None or identity["Database"] != chain.database_id:
        raise Unusable(Message("{path} is not the backup folder of this database.", path=chain.path))
    inventory: Inventory = {}
    replayed = [] if chain.faults else chain.links
    if not chain.faults:
        inventory = _inventory_before_the_writes(chain, progress)
        _replay(replayed, inventory, progress)
    async with long_snapshot(database) as session:
        chain.follow([each[BACKUP] for each in await database.revisions.all(session) if each[BACKUP]], progress)
        findings = Findings(len(chain.links) + bool(chain.checkpoint), faults=list(chain.faults))
        if not findings.faults:
            known = {link.backup["FileName"] for link in replayed}
            _replay([link for link in chain.links if link.backup["FileName"] not in known], inventory, quietly)
            await _compare(database.store(EVERY_TENANT, session), inventory, findings, progress)
    return findings


async def _compare(store: Store, inventory: Inventory, findings: Findings, progress: Progress) -> None:
    """It empties the inventory."""
    stage, total = Message("Comparing"), sum(map(len, inventory.values()))
    for name, document in DOCUMENTS.items():
        async for batch in store.in_batches(document, None):
            for row in batch:
                expected, source = inventory[name].pop(row["_id"], (None, None))
                if source is None and document is Operation and "Backup" not in row:
                    findings.uncopied_refusals += 1
                elif source is None:
                    findings.faults.append(
                        Message("{label} is in the database, but in no file", label=_label(name, row))
                    )
                elif expected != _fingerprint(name, row):
                    findings.faults.append(
                        Message("{label} differs from {source}", label=_label(name, row), source=source)
                    )
            findings.documents += len(batch)
            progress(stage, findings.documents, max(total, findings.documents))
        findings.faults += [
            Message("{name} {key} of {source} is not in the database", name=name, key=key, source=source)
            for key, (_, source) in inventory[name].items()
        ]


def _label(collection: str, row: Row) -> Message:
    key = row.get(DOCUMENTS[collection].key_field)
    return Message("{name} {value} of tenant {tenant}", name=collection, value=key, tenant=row[TENANT])
