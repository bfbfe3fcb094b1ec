"""All that one write stores. The write path and a restore store it through the same two methods."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from pymongo.asynchronous.client_session import AsyncClientSession

from models.base_document import Stored
from models.change import Change, ChangeKind, change_order
from models.operation import Operation
from models.storage.database import DOCUMENTS, Database
from models.tenant import Tenant
from models.vocabulary import TENANT, VERSION, Row


@dataclass
class Commit:
    scope: int
    operation: Row = field(default_factory=dict)
    changes: list[Row] = field(default_factory=list)
    """Each has `Collection`, `Kind`, `Record` and, for an update, `Before`. A record occurs once at most."""
    supporting: list[Row] = field(default_factory=list)
    """Rows without a history (sequences, profile files, register events, erased rows): `Collection` and `Record`."""
    forgets_answers: bool = False
    """Set by an erasure: any answer that is kept for one of the tenant's `Idempotency-Key`s may quote the unit."""

    def history(self) -> Iterator[Row]:
        operation = self.operation
        shared = {TENANT: self.scope, "Date": operation["Date"], "Operation": operation["_id"]}
        shared |= {name: operation[name] for name in ("Context", "Actor") if name in operation}
        for rank, change in enumerate(self.changes):
            order = change_order(operation["Position"], rank)
            record = change["Record"]
            yield {
                "_id": f"{self.scope}:{order}",
                VERSION: record[VERSION] + (change["Kind"] == ChangeKind.DELETED),
                "Order": order,
                "Identifier": record[DOCUMENTS[change["Collection"]].key_field],
                **shared,
                **change,
            }

    async def store_records(self, database: Database, session: AsyncClientSession | None) -> None:
        store = database.store(self.operation[TENANT], session)
        groups: dict[tuple[str, str], list[Row]] = {}
        for change in self.changes:
            groups.setdefault((change["Collection"], change["Kind"]), []).append(change["Record"])
        for (name, kind), rows in groups.items():
            if kind == ChangeKind.UPDATED:
                await store.replace(DOCUMENTS[name], rows)
            elif kind == ChangeKind.DELETED:
                await store.delete(DOCUMENTS[name], rows)
        created = [(DOCUMENTS[name], rows) for (name, kind), rows in groups.items() if kind == ChangeKind.CREATED]
        await store.insert_each([*created, (Change, self.history())])
        for name in dict.fromkeys(item["Collection"] for item in self.supporting):
            rows = [item["Record"] for item in self.supporting if item["Collection"] == name]
            await store.replace(DOCUMENTS[name], rows, or_insert=True)
        if tenants := groups.get((Tenant.stored_name(), ChangeKind.CREATED)):
            await database.revisions.add_tenants([tenant["Number"] for tenant in tenants], session)

    async def store_operation(self, database: Database, session: AsyncClientSession | None) -> None:
        """Comes last, since the journal entry holds the digest of the backup file."""
        await database.store(self.operation[TENANT], session).insert(Operation, [self.operation])
        if self.forgets_answers:
            await database.receipts.forget_contents(self.operation[TENANT], session=session)
        written = {item["Collection"] for items in (self.changes, self.supporting) for item in items}
        is_rights = DOCUMENTS.get(self.operation["Collection"], Stored).is_rights
        await database.revisions.advance(self.scope, self.operation, written, session, beside_tenants=is_rights)
