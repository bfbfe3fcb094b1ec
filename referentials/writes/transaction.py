"""The one write path: lock, check, store records, history and journal, write the backup, commit."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Awaitable, Callable
from typing import Any

from pymongo.asynchronous.client_session import AsyncClientSession
from pymongo.errors import ConnectionFailure, PyMongoError
from pymongo.read_concern import ReadConcern

from models.change import ChangeKind
from models.operation import Operation, Outcome, Reason
from models.storage.commit import Commit
from models.storage.database import DURABLE, Unusable
from models.storage.errors import exceeds_cache, is_conflict, is_outage
from models.storage.revision import next_position
from models.tenant import Tenant
from models.values.clock import latest_plausible, now, now_after
from models.values.guid import GuidType, new_guid
from models.values.message import Message, Remedy, advising, system_cause
from models.vocabulary import PLATFORM, Row
from referentials.backup.commit_file import encode
from referentials.backup.folder import StagedFile, file_name
from referentials.problems import Denied, Report
from referentials.rights.caller import Caller
from referentials.runtime.jobs import within_time_limit
from referentials.runtime.pacing import sharing_the_loop
from referentials.writes.guard import apply_guard
from referentials.writes.journal_entry import journal_entry
from referentials.writes.repeats import AlreadyAnswered, keep_receipt, require_first_time
from referentials.writes.staging import Intent, Write
from referentials.writes.turns import Waiting

Step = Callable[[Write], Awaitable[Row | None]]
"""Checks and stages a write, and returns what to add to its receipt. It may be run again, so it changes no input."""

DRY_RUN = "_dryRun"
"""Marks the records of a dry run, with its id."""

_OUTAGE_SECONDS = 12
_MOST_SETBACKS = 2
_FEW_CHANGES = 100

log = logging.getLogger("masterdata.write")


class _NotOurTurn(Exception):
    pass


class NothingToDo(Exception):
    """Raised by a step to end without a trace."""


async def perform(
    caller: Caller,
    intent: Intent,
    step: Step,
    *,
    dry_run: bool = False,
    report: Report | None = None,
    rehearse: bool = False,
) -> Row:
    """Run `step` alone in its scope. `report` holds what was found while reading the input.

    With `rehearse`, a dry run comes first, so that the step's `in_process` work is done before the lock is taken, and
    a key or a context that it shuts out stops working at once.
    The receipt has `Ok`, `Code`, `Errors`, `Warnings` and `Operation`, and on success what the step returned.
    """
    run = _Run(caller, intent, step, report or Report(intent.event))
    try:
        await require_first_time(caller)
        return await _performed(run, dry_run, rehearse)
    except AlreadyAnswered as first:
        return first.receipt


async def _performed(run: "_Run", dry_run: bool, rehearse: bool) -> Row:
    shut_out: list[Row] = []
    if dry_run or rehearse:
        write, results = await within_time_limit(run.dry())
        if dry_run:
            if write.report.ok and "Records" in results:
                results["Records"] = [row | {DRY_RUN: run.id} async for row in sharing_the_loop(results["Records"])]
            return _receipt(write.report, None, results)
        updated = (change["Record"] for change in write.commit.changes if change["Kind"] == ChangeKind.UPDATED)
        shut_out = [row for row in updated if write.report.ok and run.intent.document.shuts_out(row)]
    async with run.database.suspensions.announcing(shut_out, run.caller.base.jobs.turn_seconds):
        return await _in_its_turn(run)


async def _in_its_turn(run: "_Run") -> Row:
    running, seconds = asyncio.ensure_future(run.to_the_end()), run.caller.base.jobs.turn_seconds
    ends: list[asyncio.Future[Any]] = [running, run.has_turn]
    no_turn = Denied(
        Message(
            "Other writes kept this one waiting for {seconds:g} seconds, so it was not made. Send it again.",
            seconds=seconds,
        ),
        "UNAVAILABLE",
    )
    try:
        await within_time_limit(asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED), (seconds, no_turn))
    except (Denied, asyncio.CancelledError) as interruption:
        if not run.has_turn.done():
            running.cancel()
            run.has_turn.cancel()
            raise
        if not isinstance(interruption, Denied):
            raise
    # Shielded: a caller who hangs up must not leave a commit without its backup file.
    return await asyncio.shield(running)


def _receipt(report: Report, operation: Row | None, results: Row) -> Row:
    return (results if report.ok else {}) | report.verdict() | {"Operation": operation}


class _Run:
    def __init__(self, caller: Caller, intent: Intent, step: Step, report: Report) -> None:
        self.caller, self.intent, self.step, self.first_report = caller, intent, step, report
        self.database, self.backups = caller.base.database, caller.base.backups
        self.tenant, self.is_rights = caller.tenant, intent.document.is_rights
        self.scope = PLATFORM if intent.document.scope == "platform" else self.tenant
        if self.scope == PLATFORM:
            caller.require_admin_tenant()
        self.id = new_guid(GuidType.OPERATION, self.tenant)
        self.has_turn: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self.staged = 0
        """How many changes the try in progress is storing."""

    async def dry(self) -> tuple[Write, Row]:
        """It takes no lock: one snapshot shows what a write would have met."""
        async with self.database.client.start_session() as session:
            await session.start_transaction(ReadConcern("snapshot"))
            return await self._checked(session, now())

    async def to_the_end(self) -> Row:
        base, queued = self.caller.base, time.monotonic()
        try:
            async with base.turn(self.scope, beside_tenants=self.is_rights):
                if base.last_outage > queued:
                    raise TimeoutError("the write ahead of this one found no database")
                await self._require_folder_not_ahead()
                report, operation, results = await self._until_it_holds()
        except (Denied, NothingToDo, AlreadyAnswered):
            raise
        except Exception as fault:
            if is_outage(fault):
                if base.last_outage <= queued:
                    base.last_outage = time.monotonic()
            else:
                with contextlib.suppress(PyMongoError):
                    base.on_operation(await self._journal_failure(Report(self.intent.event), Outcome.FATAL))
            raise
        if not report.ok:
            operation = await self._journal_failure(report, Outcome.KO)
            if all(problem["Reason"] != Reason.BACKUP_FAILED for problem in report.errors):  # That may pass.
                await keep_receipt(self.caller, _receipt(report, operation, results))
        if operation:
            base.on_operation(operation)
        return _receipt(report, operation, results)

    async def _require_folder_not_ahead(self) -> None:
        try:
            await self.caller.base.keeper.require_not_ahead()
        except Unusable as fault:
            log.error("%s", fault)
            raise Denied(
                Message(
                    "The database is older than its backup folder, so nothing is written until an operator runs "
                    "`masterdata restore` or moves the folder away. The server's log says more."
                ),
                "UNAVAILABLE",
            ) from None

    async def _until_it_holds(self) -> tuple[Report, Row | None, Row]:
        waiting = Waiting(self.database, is_platform=self.scope == PLATFORM, is_rights=self.is_rights)
        setbacks = 0
        while True:
            self.staged = 0
            try:
                await waiting.before_try()
                async with self.database.client.start_session() as session:
                    await session.start_transaction(ReadConcern("snapshot"), DURABLE)
                    report, operation, results = await self._attempt(session)
                if operation is None:
                    await waiting.after_refusal()
                return report, operation, results
            except _NotOurTurn:
                pass
            except PyMongoError as error:
                # Under the lock, nobody else writes these documents: a conflict is the cache giving up.
                setbacks += self.staged > _FEW_CHANGES and is_conflict(error)
                if exceeds_cache(error) or setbacks == _MOST_SETBACKS:
                    return self._too_large(), None, {}
                if not (error.has_error_label("TransientTransactionError") or is_conflict(error)):
                    raise
                is_lost = isinstance(error, ConnectionFailure) and waiting.seconds > 1
                if is_lost or (self.has_turn.done() and waiting.seconds > self.caller.base.jobs.turn_seconds):
                    raise TimeoutError("the write found no turn") from None
            await waiting.pause()

    def _too_large(self) -> Report:
        report = Report(self.intent.event)
        report.error(
            Reason.LIMIT_EXCEEDED,
            advising(
                Message("these {count:,} changes are more than MongoDB can hold in one transaction", count=self.staged),
                Remedy.SEND_IN_PARTS,
                Message(
                    "send them in parts (a whole list with keepAbsent), or give MongoDB a larger cache "
                    "(MASTERDATA_MONGO_CACHE_MB if embedded)"
                ),
            ),
        )
        return report

    async def _checked(self, session: AsyncClientSession, date: str) -> tuple[Write, Row]:
        store = self.database.store(self.tenant, session)
        settings = await store.get(Tenant, str(self.tenant)) or {}
        write = Write(self.id, date, self.caller, store, settings, self.first_report.copy(), Commit(self.scope))
        results = await self.step(write) or {}
        await apply_guard(write, self.intent.subject)
        return write, results

    async def _attempt(self, session: AsyncClientSession) -> tuple[Report, Row | None, Row]:
        """Leaving without a commit rolls everything back."""
        began = now()
        revisions = await self.database.revisions.lock(self.scope, session, beside_tenants=self.is_rights)
        if not revisions:
            raise _NotOurTurn
        if self.has_turn.cancelled():  # The driver lost the cancellation, and the caller was told that nothing is made.
            raise asyncio.CancelledError
        if not self.has_turn.done():
            self.has_turn.set_result(None)
        if (last := max(revision["Date"] for revision in revisions)) > latest_plausible():
            log.warning("an earlier write is dated %sZ: a clock was wrong, or this one is; dates go on from now", last)
        date = max(now_after(revision["Date"], began) for revision in revisions)
        await require_first_time(self.caller, session)
        write, results = await self._checked(session, date)
        if not write.report.ok:
            return write.report, None, results

        commit = write.commit
        self.staged = len(commit.changes) + len(commit.supporting)
        [number] = await write.take_numbers(f"BACKUP_{self.intent.counter}")
        commit.operation = self._entry(write.report, Outcome.WARNING if write.report.warnings else Outcome.OK, date)
        commit.operation["Position"] = max(next_position(revision, self.scope) for revision in revisions)
        previous = {each["Backup"]["FileName"]: each["Backup"] for each in revisions if each["Backup"]}
        name = file_name(f"{self.tenant}_{self.intent.record_type}", number)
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
            message = Message(
                "the backup file could not be written ({cause}), so nothing was stored", cause=system_cause(error)
            )
            write.report.error(Reason.BACKUP_FAILED, message, code=f"{self.intent.backup_event}.KO")
            return write.report, None, {}
        commit.operation["Backup"] = {"FileName": name, "Digest": staged.digest}
        await self._commit(commit, staged, session, _receipt(write.report, commit.operation, results))
        try:
            await asyncio.to_thread(self.backups.seal, staged)
        except OSError as error:
            log.error("the backup file %s is left pending: %s", name, error)
            # Not acknowledged, since a restore from the folder alone might lack it.
            raise Denied(
                Message(
                    "The database has this write, as operation {id}, but its backup file could not be completed "
                    "({cause}). The next write or start will complete it; do not send it again.",
                    id=self.id,
                    cause=system_cause(error),
                ),
                "OUTCOME_UNKNOWN",
            ) from error
        return write.report, commit.operation, results

    async def _commit(self, commit: Commit, staged: StagedFile, session: AsyncClientSession, receipt: Row) -> None:
        try:
            await commit.store_operation(self.database, session)
            await keep_receipt(self.caller, receipt, session)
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
                        Message(
                            "The database stopped answering during the commit. The write is whole or absent: ask "
                            'for operation(id: "{id}") before you send it again.',
                            id=self.id,
                        ),
                        "OUTCOME_UNKNOWN",
                    ) from error
                await asyncio.sleep(0.1)

    def _entry(self, report: Report, outcome: Outcome, date: str) -> Row:
        return journal_entry(self.caller, self.intent, self.id, report, outcome, date)

    async def _journal_failure(self, report: Report, outcome: Outcome) -> Row:
        operation = self._entry(report, outcome, now())
        await self.database.store(self.tenant).insert(Operation, [operation])
        await asyncio.to_thread(self.backups.note_refusal, operation)
        return operation
