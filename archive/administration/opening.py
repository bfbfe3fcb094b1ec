"""Opening a base: pairing the database with its backup folder, and what the first start writes."""

import contextlib
import dataclasses
from collections.abc import Callable, Sequence
from pathlib import Path

from pymongo.asynchronous.client_session import AsyncClientSession

from archive.administration import api_keys, tenants
from archive.core.backup.folder import BackupFolder, read_identity
from archive.core.backup.keeper import Keeper
from archive.core.backup.recovery import settle_pending
from archive.core.problems import Event
from archive.core.rights.caller import SERVER_CONTEXT, digest_of, server_caller
from archive.core.runtime.process_state import OpenedBase
from archive.core.writes.staging import Intent, Write, WriteStep
from archive.core.writes.transaction import NothingToDo, perform
from archive.formats.seda.terms import built_in_terms
from archive.holdings.protection.for_the_core import UNIT_PROTECTION
from archive.referentials.collections.contexts import ADMIN_CONTEXT, ADMIN_RIGHTS, CONTEXTS
from archive.referentials.collections.ontology import ONTOLOGY
from archive.referentials.collections.security_profiles import ADMIN_SECURITY_PROFILE, SECURITY_PROFILES
from archive.referentials.declaration import Referential
from models.api_key import SECRET_DIGEST, ApiKey, working_at
from models.operation import Operation
from models.storage.criteria import all_of
from models.storage.database import Database, Unusable
from models.storage.store import EVERY_TENANT
from models.values.clock import latest_plausible, now
from models.values.guid import new_guid
from models.values.message import Message
from models.vocabulary import ADMIN_TENANT, Row

_FIRST_TENANTS = range(10)


async def pair(database: Database, folder: Path) -> BackupFolder:
    """Make sure that the folder is this database's and not ahead of it, and bring both to today's format."""
    identity, marked = await database.identity(), read_identity(folder)
    if identity and identity["Restoring"]:
        raise Unusable(Message("A restore into this database did not finish. Run `masterdata restore` again."))
    # Read again: another server may have made both since.
    if marked and marked["Database"] != (identity or await database.identity() or {}).get("Database"):
        raise Unusable(
            Message(
                "The backup folder {folder} belongs to another database. To get that one back, run `masterdata "
                "restore`; to start afresh, move the folder away or give another with --backup.",
                folder=folder,
            )
        )
    backups = BackupFolder(folder, await database.prepare(new_guid()))
    await Keeper(database, backups).require_not_ahead(thorough=True)
    backups.claim()
    await settle_pending(backups, database)
    return backups


async def open_base(database: Database, folder: Path, storage_strategies: Sequence[str]) -> OpenedBase:
    base = OpenedBase(database, await pair(database, folder), storage_strategies, UNIT_PROTECTION)
    await database.end_abandoned_transactions()
    await _write_built_ins(base)
    await base.keeper.tend()
    await correct_clock(base)
    return base


async def correct_clock(base: OpenedBase) -> None:
    """After a write dated in the future, make an empty one. It dates what came before it, for `asOf`."""

    async def is_misdated(session: AsyncClientSession | None) -> bool:
        return await base.database.revisions.any_dated_after(latest_plausible(), session)

    async def step(write: Write) -> None:
        if not await is_misdated(write.store.session):
            raise NothingToDo

    if await is_misdated(None):
        await _perform(base, dataclasses.replace(tenants.CONFIGURE, event=Event("CORRECT_CLOCK")), step)


async def _write_built_ins(base: OpenedBase) -> None:
    await _ensure(base, tenants.CONFIGURE, lambda date: [tenants.new_tenant(number) for number in _FIRST_TENANTS])
    profile = {
        "Identifier": ADMIN_SECURITY_PROFILE,
        "Name": ADMIN_SECURITY_PROFILE,
        "FullAccess": True,
        "Permissions": [],
    }
    await _ensure(base, _import_of(SECURITY_PROFILES), lambda date: [profile])
    context = {"Identifier": ADMIN_CONTEXT, "Name": ADMIN_CONTEXT, "Permissions": [], **ADMIN_RIGHTS}
    await _ensure(base, _import_of(CONTEXTS), lambda date: [context | {"CreationDate": date, "ActivationDate": date}])
    await _ensure(base, _import_of(ONTOLOGY), lambda date: [term | {"CreationDate": date} for term in built_in_terms()])


def _import_of(referential: Referential) -> Intent:
    return referential.intent(referential.import_event)


async def _ensure(base: OpenedBase, intent: Intent, rows: Callable[[str], list[Row]]) -> None:
    """Write these rows into a collection that is still empty. Several servers may try at once."""

    async def step(write: Write) -> None:
        if await write.store.first(intent.document):
            raise NothingToDo
        for row in rows(write.date):
            write.create(intent.document, row)

    if not await base.database.store(None).first(intent.document):
        await _perform(base, intent, step)


async def _perform(base: OpenedBase, intent: Intent, step: WriteStep) -> None:
    with contextlib.suppress(NothingToDo):
        receipt = await perform(await server_caller(base, ADMIN_TENANT), intent, step)
        if not receipt["Ok"]:
            raise Unusable(
                Message("The first records cannot be written: {message}.", message=receipt["Errors"][0]["Message"])
            )


async def has_keys(base: OpenedBase) -> bool:
    return await base.database.store(None).first(ApiKey) is not None


async def admit_admin_key(base: OpenedBase, secret: str) -> bool:
    """Make this a key of the admin context unless it is known already. Return whether it works."""
    where = {SECRET_DIGEST: digest_of(secret)}

    async def step(write: Write) -> None:
        if await write.store.first(ApiKey, where):
            raise NothingToDo
        api_keys.stage_key(write, secret, ADMIN_CONTEXT, "admin key")

    known = await base.database.store(None).first(ApiKey, where)
    if known is None:
        await _perform(base, api_keys.ISSUE, step)
    return known is None or await base.database.store(None).first(ApiKey, all_of(where, working_at(now()))) is not None


async def is_unused(base: OpenedBase) -> bool:
    """Whether nothing but the first start has ever stored anything."""
    written = {"Context": {"$ne": SERVER_CONTEXT}, "Position": {"$exists": True}}
    return await base.database.store(EVERY_TENANT).first(Operation, written) is None
