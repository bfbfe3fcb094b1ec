"""The one write path: lock, check, store records, history and journal, write the backup, commit."""

import asyncio
import contextlib
import logging
import random
import time
from collections.abc import Awaitable, Callable

from pymongo.asynchronous.client_session import AsyncClientSession
from pymongo.errors import ConnectionFailure, PyMongoError
from pymongo.read_concern import ReadConcern

from models.operation import Operation, Outcome, Reason
from models.storage.commit import Commit
from models.storage.database import DURABLE, is_outage
from models.storage.revision import next_position
from models.tenant import Tenant
from models.values.clock import now, now_after
from models.values.guid import GuidType, new_guid
from models.vocabulary import PLATFORM, Row
from referentials.backup.commit_file import encode
from referentials.backup.folder import StagedFile
from referentials.problems import Report
from referentials.rights.caller import Caller, Denied
from referentials.writes.staging import Intent, Write

Step = Callable[[Write], Awaitable[Row | None]]
"""Checks and stages a write, and returns what to add to its receipt. It may be run again, so it changes no input."""

_PATIENCE_SECONDS = 300
_OUTAGE_SECONDS = 12

log = logging.getLogger("masterdata.write")


class _NotOurTurn(Exception):
    pass


class NothingToDo(Exception):
    """Raised by a step to end without a trace."""


async def perform(
    caller: Caller, intent: Intent, step: Step, *, dry_run: bool = False, report: Report | None = None
) -> Row:
    """Run `step` alone in its scope. `report` holds what was found while reading the input.

    The receipt has `Ok`, `Code`, `Errors`, `Warnings` and `Operation`, and on success what the step returned.
    """
    run = _Run(caller, intent, step, dry_run, report or Report(intent.event))
    # Shielded: a caller who hangs up must not leave a commit without its backup file.
    return await asyncio.shield(run.to_the_end())


class _Run:
    def __init__(self, caller: Caller, intent: Intent, step: Step, dry_run: bool, report: Report) -> None:
        self.caller, self.intent, self.step, self.dry_run, self.first_report = caller, intent, step, dry_run, report
        self.database, self.backups = caller.base.database, caller.base.backups
        self.tenant = caller.tenant
        self.scope = PLATFORM if intent.document.scope == "platform" else self.tenant
        if self.scope == PLATFORM:
            caller.require_admin_tenant()
        self.id = new_guid(GuidType.OPERATION, self.tenant)

    async def to_the_end(self) -> Row:
        base, queued = self.caller.base, time.monotonic()
        try:
            async with base.turn(self.scope):
                if base.last_outage > queued:
                    raise TimeoutError("the write ahead of this one found no database")
                report, operation, results = await self._until_it_holds()
        except (Denied, NothingToDo):
            raise
        except Exception as fault:
            if is_outage(fault):
                if base.last_outage <= queued:
                    base.last_outage = time.monotonic()
            elif not self.dry_run:
                with contextlib.suppress(PyMongoError):
                    base.on_operation(await self._journal_failure(Report(self.intent.event), Outcome.FATAL))
            raise
        if not report.ok and not self.dry_run:
            operation = await self._journal_failure(report, Outcome.KO)
        if operation:
            base.on_operation(operation)
        return (results if report.ok else {}) | report.verdict() | {"Operation": operation}

    async def _until_it_holds(self) -> tuple[Report, Row | None, Row]:
        started = last_sweep = time.monotonic()
        tries = 0
        while True:
            try:
                async with self.database.client.start_session() as session:
                    await session.start_transaction(ReadConcern("snapshot"), DURABLE)
                    return await self._attempt(session)
            except (PyMongoError, _NotOurTurn) as error:
                if isinstance(error, PyMongoError) and not error.has_error_label("TransientTransactionError"):
                    raise
                waited = time.monotonic() - started
                if waited > _PATIENCE_SECONDS or (isinstance(error, ConnectionFailure) and waited > 1):
                    raise TimeoutError("the write found no turn") from error
            tries += 1
            if time.monotonic() - last_sweep > 2:
                await self.database.end_abandoned_transactions()
                last_sweep = time.monotonic()
            if self.scope == PLATFORM and tries % 8 == 0:
                await self.database.revisions.reserve()
            else:
                await asyncio.sleep(random.uniform(0.001, min(0.002 * tries, 0.02) + waited / 100))

    async def _attempt(self, session: AsyncClientSession) -> tuple[Report, Row | None, Row]:
        """Leaving without a commit rolls everything back."""
        revisions = await self.database.revisions.lock(self.scope, session)
        if not revisions:
            raise _NotOurTurn
        store = self.database.store(self.tenant, session)
        date = now_after(max(revision["Date"] for revision in revisions))
        settings = await store.get(Tenant, str(self.tenant)) or {}
        write = Write(self.id, date, self.caller, store, settings, self.first_report.copy(), Commit(self.scope))
        results = await self.step(write) or {}
        if not write.report.ok or self.dry_run:
            return write.report, None, results

        commit = write.commit
        [number] = await write.take_numbers(f"BACKUP_{self.intent.counter}")
        commit.operation = self._entry(write.report, Outcome.WARNING if write.report.warnings else Outcome.OK, date)
        commit.operation["Position"] = next_position(revisions[0], self.scope)
        previous = {each["Backup"]["FileName"]: each["Backup"] for each in revisions if each["Backup"]}
        name = f"{self.tenant}_{self.intent.document.stored_name()}_{number}.json"
        content = encode(commit, self.backups.database_id, list(previous.values()))
        staging = asyncio.get_running_loop().run_in_executor(None, self.backups.stage, name, self.id, content)
        try:
            await commit.store_records(self.database, session)
        except Exception:
            with contextlib.suppress(OSError):
                self.backups.discard(await staging)
            raise
        try:
            staged = await staging
        except OSError as error:
            log.error("the backup file %s could not be written: %s", name, error)
            message = f"the backup file could not be written ({error.strerror}), so nothing was stored"
            write.report.error(Reason.BACKUP_FAILED, message, code=f"{self.intent.backup_event}.KO")
            return write.report, None, {}
        commit.operation["Backup"] = {"FileName": name, "Digest": staged.digest}
        await self._commit(commit, staged, session)
        try:
            await asyncio.to_thread(self.backups.seal, staged)
        except OSError as error:
            log.error("the backup file %s is left pending: %s", name, error)
            # Not acknowledged, since a restore from the folder alone might lack it.
            raise Denied(
                f"The database has this write, as operation {self.id}, but its backup file could not be completed "
                f"({error.strerror}). The next write or start will complete it; do not send it again.",
                "OUTCOME_UNKNOWN",
            ) from error
        return write.report, commit.operation, results

    async def _commit(self, commit: Commit, staged: StagedFile, session: AsyncClientSession) -> None:
        try:
            await commit.store_operation(self.database, session)
        except Exception:
            self.backups.discard(staged)
            raise
        deadline = time.monotonic() + _OUTAGE_SECONDS
        while True:
            try:
                return await session.commit_transaction()
            except PyMongoError as error:
                # Only this label proves that nothing was committed, by this try or by an earlier one.
                if error.has_error_label("TransientTransactionError"):
                    self.backups.discard(staged)
                    raise
                if not error.has_error_label("UnknownTransactionCommitResult") or time.monotonic() > deadline:
                    # The file stays pending: the journal will tell, at the next start, whether it counts.
                    raise Denied(
                        f"The database stopped answering during the commit. The write is whole or absent: "
                        f'ask for operation(id: "{self.id}") before you send it again.',
                        "OUTCOME_UNKNOWN",
                    ) from error
                await asyncio.sleep(0.1)

    def _entry(self, report: Report, outcome: Outcome, date: str) -> Row:
        event, backup = self.intent.event.name, self.intent.backup_event
        code = f"{event}.FATAL" if outcome is Outcome.FATAL else report.code
        result = {"Type": event, "Outcome": outcome.value, "Code": code, "Date": date}
        events = [result]
        if outcome in (Outcome.OK, Outcome.WARNING) or code == f"{backup}.KO":
            saved = Outcome.OK if report.ok else Outcome.KO
            events.insert(0, {"Type": backup, "Outcome": saved.value, "Code": f"{backup}.{saved}", "Date": date})
        entry = {
            "_id": self.id,
            "_tenant": self.tenant,
            "_v": 0,
            **result,
            "Collection": self.intent.document.stored_name(),
            "Context": self.caller.context["Identifier"],
            "Events": events,
            "Errors": report.errors,
            "Warnings": report.warnings,
        }
        request_id = self.caller.credentials.request_id
        return entry | {"RequestId": request_id} if request_id else entry

    async def _journal_failure(self, report: Report, outcome: Outcome) -> Row:
        operation = self._entry(report, outcome, now())
        await self.database.store(self.tenant).insert(Operation, [operation])
        await asyncio.to_thread(self.backups.note_refusal, operation)
        return operation
