"""One attempt at a write, in one transaction: lock, date, check, number, store, back up, commit and seal."""

import asyncio
import contextlib
import logging
import time
from typing import NamedTuple

from pymongo.asynchronous.client_session import AsyncClientSession
from pymongo.errors import PyMongoError

from archive.core.backup.commit_file import encode
from archive.core.backup.folder import StagedFile, file_name
from archive.core.problems import Denied, Report
from archive.core.rights.caller import Caller
from archive.core.writes.journal_entry import journal_entry
from archive.core.writes.previews import require_as_previewed
from archive.core.writes.repeats import keep_receipt, require_first_time
from archive.core.writes.results import Receipt, Results
from archive.core.writes.size import TooManyAncestors
from archive.core.writes.staging import Intent, Write, WriteStep
from models.operation import OperationRow, Outcome, Reason
from models.storage.commit import Commit
from models.storage.revision import RevisionRow, next_position
from models.tenant import Tenant
from models.values.clock import latest_plausible, now, now_after
from models.values.guid import GuidType, new_guid
from models.values.message import Message, system_cause
from models.vocabulary import PLATFORM, Timestamp

_COMMIT_RETRY_SECONDS = 12
"""How long a commit whose result is unknown is sent again: enough for a replica set to elect a primary."""

log = logging.getLogger("masterdata.write")


class NotOurTurn(Exception):
    """Another write has reserved the lock."""


class Ending(NamedTuple):
    """How a write ended."""

    report: Report
    operation: OperationRow | None
    """Its journal entry. None for a dry run, and for a refusal until it is journaled."""
    results: Results
    """What its step returned."""

    def receipt(self) -> Receipt:
        results: Results = self.results if self.report.ok else {}
        return {**results, **self.report.verdict(), "Operation": self.operation}


class WriteRequest:
    """What stays the same from one attempt at a write to the next."""

    def __init__(self, caller: Caller, intent: Intent, step: WriteStep, input_report: Report) -> None:
        self.caller, self.intent, self._step, self.input_report = caller, intent, step, input_report
        self.tenant = caller.tenant
        self.scope = PLATFORM if intent.document.scope == "platform" else self.tenant
        """Whose revision it locks."""
        if self.scope == PLATFORM:
            caller.require_admin_tenant()
        self.is_of_rights = intent.document.is_rights
        self.id = new_guid(GuidType.OPERATION, self.tenant)
        self.has_lock: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        """Done once an attempt has held the lock. Cancelled if the caller was told that the write is not made."""

    async def run_step(
        self, session: AsyncClientSession, date: str, *, is_guarded: bool = True
    ) -> tuple[Write, Results]:
        """Let the step check and stage its changes, then hold those to the caller's rights. Nothing is stored yet.

        Only a rehearsal, of which the caller is told nothing, goes without the guard.
        """
        store = self.caller.base.database.store(self.tenant, session)
        settings = await store.get(Tenant, str(self.tenant)) or {}
        write = Write(self.id, date, self.caller, store, settings, self.input_report.copy(), Commit(self.scope))
        try:
            results: Results = await self._step(write) or {}
        except TooManyAncestors as fault:
            write.report.refuse(fault)
            results = {}
        if is_guarded and (impacts := await self.caller.base.protection.guard(write, self.intent.subject)):
            results = results | {"Impact": [*results.get("Impact", ()), *impacts]}
        if is_guarded and (preview := self.caller.credentials.preview) and preview.expected is not None:
            await require_as_previewed(write, preview)
        return write, results

    def journal_entry(self, report: Report, outcome: Outcome, date: str) -> OperationRow:
        return journal_entry(self.caller, self.intent, self.id, report, outcome, date)


class Attempt:
    def __init__(self, request: WriteRequest) -> None:
        self._request = request
        self._database, self._backups = request.caller.base.database, request.caller.base.backups
        self.rows_to_store = 0
        """How many it had staged, once its checks have passed."""

    async def run(self, session: AsyncClientSession) -> Ending:
        """Store the write, or end with a refusal. Leaving before the commit rolls everything back."""
        began = now()
        revisions = await self._lock(session)
        date = _date_after(revisions, began)
        await require_first_time(self._request.caller, session)
        write, results = await self._request.run_step(session, date)
        if not write.report.ok:
            return Ending(write.report, None, results)
        self.rows_to_store = len(write.commit.changes) + len(write.commit.supporting)
        name = await self._number(write, revisions)
        backup = await self._store_and_back_up(write, name, revisions, session)
        if backup is None:
            return Ending(write.report, None, {})
        ending = Ending(write.report, write.commit.operation, results)
        await self._store_journal_entry(write.commit, backup, ending.receipt(), session)
        await self._commit(backup, session)
        await self._seal(backup)
        return ending

    async def _lock(self, session: AsyncClientSession) -> list[RevisionRow]:
        """Take the lock, and return the revisions of the writes that this one comes after."""
        request = self._request
        revisions = await self._database.revisions.lock(request.scope, session, beside_tenants=request.is_of_rights)
        if not revisions:
            raise NotOurTurn
        if request.has_lock.cancelled():  # The driver lost the task's cancellation, so it is raised again here.
            raise asyncio.CancelledError
        if not request.has_lock.done():
            request.has_lock.set_result(None)
        return revisions

    async def _number(self, write: Write, revisions: list[RevisionRow]) -> str:
        """Give the write its journal entry and its position in commit order. Return the name of its backup file."""
        request, intent = self._request, self._request.intent
        [number] = await write.take_numbers(f"BACKUP_{intent.counter}")
        outcome = Outcome.WARNING if write.report.warnings else Outcome.OK
        position = max(next_position(revision, request.scope) for revision in revisions)
        write.commit.operation = request.journal_entry(write.report, outcome, write.date) | {"Position": position}
        return file_name(f"{request.tenant}_{intent.record_type}", number)

    async def _store_and_back_up(
        self, write: Write, name: str, revisions: list[RevisionRow], session: AsyncClientSession
    ) -> StagedFile | None:
        """Send the records to MongoDB while a thread writes the backup file. If that fails, report it and give None."""
        previous_files = {each["Backup"]["FileName"]: each["Backup"] for each in revisions if each["Backup"]}
        content = encode(write.commit, self._backups.database_id, list(previous_files.values()))
        writing_file = asyncio.get_running_loop().run_in_executor(None, self._backups.stage, name, write.id, content)
        try:
            await write.commit.store_records(self._database, session)
        except Exception:
            with contextlib.suppress(OSError):
                self._backups.discard(await writing_file)
            raise
        try:
            backup = await writing_file
        except OSError as error:
            log.error("the backup file %s could not be written: %s", name, error)
            message = Message(
                "the backup file could not be written ({cause}), so nothing was stored", cause=system_cause(error)
            )
            write.report.error(Reason.BACKUP_FAILED, message, code=f"{self._request.intent.backup_event}.KO")
            return None
        write.commit.operation["Backup"] = {"FileName": name, "Digest": backup.digest}
        return backup

    async def _store_journal_entry(
        self, commit: Commit, backup: StagedFile, receipt: Receipt, session: AsyncClientSession
    ) -> None:
        """It comes after the backup file, whose digest it holds. The receipt of an `Idempotency-Key` goes with it."""
        try:
            await commit.store_operation(self._database, session)
            await keep_receipt(self._request.caller, receipt, session)
        except Exception:
            self._backups.discard(backup)
            raise

    async def _commit(self, backup: StagedFile, session: AsyncClientSession) -> None:
        """Commit the transaction, and ask again for a while if MongoDB cannot say whether it did."""
        deadline = time.monotonic() + _COMMIT_RETRY_SECONDS
        while True:
            try:
                return await session.commit_transaction()
            except PyMongoError as error:
                # Only this label proves that nothing was committed, by this try or by an earlier one.
                if error.has_error_label("TransientTransactionError"):
                    self._backups.discard(backup)
                    raise
                if not error.has_error_label("UnknownTransactionCommitResult") or time.monotonic() > deadline:
                    # The file stays pending: at the next start, the journal tells whether it counts.
                    message = Message(
                        "The database stopped answering during the commit. The write is whole or absent: ask "
                        'for operation(id: "{id}") before you send it again.',
                        id=self._request.id,
                    )
                    raise Denied(message, "OUTCOME_UNKNOWN") from error
                await asyncio.sleep(0.1)

    async def _seal(self, backup: StagedFile) -> None:
        """Give the backup file its final name. Until then a restore might lack the write, so it is not acknowledged."""
        try:
            await asyncio.to_thread(self._backups.seal, backup)
        except OSError as error:
            log.error("the backup file %s is left pending: %s", backup.name, error)
            message = Message(
                "The database has this write, as operation {id}, but its backup file could not be completed "
                "({cause}). The next write or start will complete it; do not send it again.",
                id=self._request.id,
                cause=system_cause(error),
            )
            raise Denied(message, "OUTCOME_UNKNOWN") from error


def _date_after(revisions: list[RevisionRow], began: Timestamp) -> Timestamp:
    """The date of a write that began then: later than the writes before it, even if the servers' clocks differ."""
    if (last := max(revision["Date"] for revision in revisions)) > latest_plausible():
        log.warning("an earlier write is dated %sZ: a clock was wrong, or this one is; dates go on from now", last)
    return max(now_after(revision["Date"], began) for revision in revisions)
