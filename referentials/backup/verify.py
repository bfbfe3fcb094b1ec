"""Comparing the backup folder with the database, document by document."""

import hashlib
from dataclasses import dataclass, field

import orjson

from models.change import Change, ChangeKind
from models.operation import Operation
from models.storage.database import DOCUMENTS, Database, Unusable
from models.storage.revision import BACKUP
from models.storage.store import EVERY_TENANT
from models.values.defaults import defaults_of
from models.values.message import Message
from models.vocabulary import TENANT, Row
from referentials.backup.chain import Chain, Progress

Inventory = dict[str, dict[str, tuple[bytes, str]]]
"""By collection and `_id`: a document's fingerprint, and the file that last wrote it."""


@dataclass
class Findings:
    files: int = 0
    documents: int = 0
    faults: list[Message] = field(default_factory=list)
    uncopied_refusals: int = 0
    """Journal entries of refused writes that the folder lacks. They changed no record, so this is no fault."""


def _fingerprint(collection: str, row: Row) -> bytes:
    row = defaults_of(DOCUMENTS[collection]).fill(row)
    return hashlib.blake2b(orjson.dumps(row, default=str, option=orjson.OPT_SORT_KEYS), digest_size=16).digest()


def _replay(chain: Chain, progress: Progress) -> Inventory:
    inventory: Inventory = {name: {} for name in DOCUMENTS}
    if checkpoint := chain.checkpoint:
        for done, (name, row) in enumerate(checkpoint.documents(), 1):
            inventory[name][row["_id"]] = (_fingerprint(name, row), checkpoint.name)
            progress(Message("Reading the checkpoint"), done, checkpoint.summary["Documents"])
    journal = Operation.stored_name()
    for key, operation in chain.refusals.items():
        inventory[journal].setdefault(key, (_fingerprint(journal, operation), "refusals/"))
    links = chain.links
    for done, link in enumerate(links, 1):
        commit, source = link.commit(), link.backup["FileName"]
        written = [(item["Collection"], item["Record"]) for item in (*commit.changes, *commit.supporting)]
        written += [(Change.stored_name(), row) for row in commit.history()]
        for name, row in (*written, (journal, commit.operation)):
            inventory[name][row["_id"]] = (_fingerprint(name, row), source)
        for change in commit.changes:
            if change["Kind"] == ChangeKind.DELETED:
                inventory[change["Collection"]].pop(change["Record"]["_id"], None)  # An erasure deletes again.
        progress(Message("Reading the writes"), done, len(links))
    return inventory


async def verify(chain: Chain, database: Database, progress: Progress) -> Findings:
    """Servers may go on writing: the chain was read first, and is extended up to a snapshot of the database."""
    identity = await database.identity()
    if identity is None or identity["Database"] != chain.database_id:
        raise Unusable(Message("{path} is not the backup folder of this database.", path=chain.path))
    async with database.snapshot() as session:
        chain.follow([each[BACKUP] for each in await database.revisions.all(session) if each[BACKUP]], progress)
        findings = Findings(len(chain.links) + bool(chain.checkpoint), faults=list(chain.faults))
        if findings.faults:
            return findings
        inventory = _replay(chain, progress)
        total = sum(map(len, inventory.values()))
        for name, document in DOCUMENTS.items():
            async for row in database.store(EVERY_TENANT, session).stream(document):
                expected, source = inventory[name].pop(row["_id"], (None, None))
                label = Message(
                    "{name} {value} of tenant {tenant}",
                    name=name,
                    value=row.get(document.key_field),
                    tenant=row[TENANT],
                )
                if source is None and document is Operation and "Backup" not in row:
                    findings.uncopied_refusals += 1
                elif source is None:
                    findings.faults.append(Message("{label} is in the database, but in no file", label=label))
                elif expected != _fingerprint(name, row):
                    findings.faults.append(Message("{label} differs from {source}", label=label, source=source))
                findings.documents += 1
                progress(Message("Comparing"), findings.documents, max(total, findings.documents))
            findings.faults += [
                Message("{name} {key} of {source} is not in the database", name=name, key=key, source=source)
                for key, (_, source) in inventory[name].items()
            ]
    return findings
