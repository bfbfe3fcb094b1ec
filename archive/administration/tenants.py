"""Tenants and their settings."""

from collections.abc import Mapping

from archive.core.problems import Event, Report
from archive.core.rights.caller import Caller
from archive.core.writes.results import Receipt, Results
from archive.core.writes.staging import Intent, Write
from archive.core.writes.transaction import perform
from archive.formats.shapes.values import is_absent, read_key
from archive.referentials.catalogue import REFERENTIALS
from models.operation import Reason
from models.tenant import LAST_TENANT, IdentifierMode, Tenant
from models.values.defaults import defaults_of
from models.values.message import Message, message_of
from models.vitam_sequence import SequenceRow, VitamSequence
from models.vocabulary import Collection, Row

CONFIGURE = Intent(Tenant, Event("CONFIGURE_TENANT"), "BACKUP_TENANT", Tenant.sequence)


def new_tenant(number: int) -> Row:
    return defaults_of(Tenant).fill({"Identifier": str(number), "Number": number})


async def configure(
    caller: Caller, number: int, switches: Mapping[str, bool | list[str]], modes: Mapping[Collection, IdentifierMode]
) -> Receipt:
    async def step(write: Write) -> Results | None:
        if not 0 <= number <= LAST_TENANT:
            write.report.error(
                Reason.INVALID_VALUE,
                Message("a tenant is a number from 0 to {limit}", limit=LAST_TENANT),
                field="id",
            )
            return None
        before = await write.store.get(Tenant, str(number))
        after = (before or new_tenant(number)) | dict(switches)
        chosen = dict(after["IdentifierModes"])
        for collection, mode in modes.items():
            if mode is IdentifierMode.EITHER:
                chosen.pop(collection.value, None)
            elif mode is IdentifierMode.GENERATED and REFERENTIALS[collection].whole_list:
                message = Message("the identifiers of {collection} are never generated", collection=collection)
                write.report.error(Reason.INVALID_VALUE, message, field="identifierModes")
            else:
                chosen[collection.value] = mode.value
        after["IdentifierModes"] = chosen
        after["ClassificationLevels"] = _levels(after["ClassificationLevels"], write.report)
        return {"Records": [write.update(Tenant, before, after) if before else write.create(Tenant, after)]}

    return await perform(caller, CONFIGURE, step)


def _levels(given: list[str], report: Report) -> list[str]:
    """Trimmed, as a manifest's values are, and each once."""
    try:
        return list(dict.fromkeys(read_key(level) for level in given if not is_absent(level)))
    except ValueError as error:
        report.error(Reason.INVALID_VALUE, message_of(error), field="classificationLevels")
        return []


async def usable(caller: Caller) -> list[Row]:
    caller.require_context()
    tenants = await caller.view.store.find(Tenant, sort=[("Number", 1)])
    return [tenant for tenant in tenants if caller.may_use(tenant["Number"])]


async def own(caller: Caller) -> Row | None:
    number = caller.named_tenant()
    return None if number is None else await caller.view.get(Tenant, str(number))


async def sequences(caller: Caller) -> list[SequenceRow]:
    return await caller.view.store.find(VitamSequence, sort=[("Name", 1)])
