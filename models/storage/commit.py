"""All that one write stores. The write path and a restore store it through the same two methods."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import cast

from pymongo.asynchronous.client_session import AsyncClientSession

from models.base_document import Stored
from models.change import Change, ChangeKind, ChangeRow, StagedChange, SupportingRow, change_order
from models.operation import Operation, OperationRow
from models.storage.database import DOCUMENTS, Database
from models.storage.store import Store
from models.tenant import Tenant
from models.vocabulary import TENANT, VERSION, Row

_Groups = dict[tuple[str, str], list[Row]]
"""Records, by the name of their collection and their kind of change."""


@dataclass
class Commit:
    """The rows of one write. To store them, call `store_records`, then `store_operation`."""

    scope: int
    """The tenant whose data it changes, or PLATFORM."""
    operation: OperationRow = field(default_factory=lambda: cast(OperationRow, {}))
    """Its journal entry. It is empty until the write has passed its checks."""
    changes: list[StagedChange] = field(default_factory=list)
    """A record occurs once at most."""
    supporting: list[SupportingRow] = field(default_factory=list)
    """Rows that make no version: sequences, profile files, register events, erased
    rows, and the units below one that is moved."""
    forgets_answers: bool = False
    """Whether to drop the answers kept for the tenant's `Idempotency-Key`s. An erasure does: any may quote its unit."""

    def history(self) -> Iterator[ChangeRow]:
        """The row of the `Change` collection for each change, in order."""
        operation = self.operation
        for rank, change in enumerate(self.changes):
            order = change_order(operation["Position"], rank)
            record = change["Record"]
            # A deletion holds the record's last state, but counts as one more version of it.
            is_deletion = change["Kind"] == ChangeKind.DELETED
            row: ChangeRow = {
                "_id": f"{self.scope}:{order}",
                VERSION: record[VERSION] + 1 if is_deletion else record[VERSION],
                "Order": order,
                "Identifier": record[DOCUMENTS[change["Collection"]].key_field],
                TENANT: self.scope,
                "Date": operation["Date"],
                "Operation": operation["_id"],
                "Context": operation["Context"],
                "Collection": change["Collection"],
                "Kind": change["Kind"],
                "Record": record,
            }
            if "Before" in change:
                row["Before"] = change["Before"]
            if "Erased" in change:
                row["Erased"] = change["Erased"]
            if "Actor" in operation:
                row["Actor"] = operation["Actor"]
            yield row

    async def store_records(self, database: Database, session: AsyncClientSession | None) -> None:
        """Store the changed records, their history and the supporting rows, and give each new tenant a revision."""
        store = database.store(self.operation[TENANT], session)
        groups = self._grouped_records()
        await self._update_and_delete(store, groups)
        await self._insert_with_history(store, groups)
        await self._store_supporting(store)
        if new_tenants := groups.get((Tenant.stored_name(), ChangeKind.CREATED)):
            await database.revisions.add_tenants([tenant["Number"] for tenant in new_tenants], session)

    def _grouped_records(self) -> _Groups:
        groups: _Groups = {}
        for change in self.changes:
            groups.setdefault((change["Collection"], change["Kind"]), []).append(change["Record"])
        return groups

    async def _update_and_delete(self, store: Store, groups: _Groups) -> None:
        for (name, kind), rows in groups.items():
            if kind == ChangeKind.UPDATED:
                await store.replace(DOCUMENTS[name], rows)
            elif kind == ChangeKind.DELETED:
                await store.delete(DOCUMENTS[name], rows)

    async def _insert_with_history(self, store: Store, groups: _Groups) -> None:
        """Insert the created records, then the history of all changes, in one flow that keeps MongoDB busy."""
        created = [(DOCUMENTS[name], rows) for (name, kind), rows in groups.items() if kind == ChangeKind.CREATED]
        await store.insert_each([*created, (Change, self.history())])

    async def _store_supporting(self, store: Store) -> None:
        by_collection: dict[str, list[Row]] = {}
        for item in self.supporting:
            by_collection.setdefault(item["Collection"], []).append(item["Record"])
        for name, rows in by_collection.items():
            await store.replace(DOCUMENTS[name], rows, or_insert=True)

    async def store_operation(self, database: Database, session: AsyncClientSession | None) -> None:
        """Store the journal entry, and advance the revision.

        This is apart from `store_records`, and after it, because the entry holds the digest of the backup file.
        """
        tenant = self.operation[TENANT]
        await database.store(tenant, session).insert(Operation, [self.operation])
        if self.forgets_answers:
            await database.receipts.forget_contents(tenant, session=session)
        written = {item["Collection"] for items in (self.changes, self.supporting) for item in items}
        is_rights = DOCUMENTS.get(self.operation["Collection"], Stored).is_rights
        await database.revisions.advance(self.scope, self.operation, written, session, beside_tenants=is_rights)
