"""Issuing and revoking keys."""

import secrets

from archive.core.problems import Event
from archive.core.rights.caller import Caller, digest_of
from archive.core.writes.results import Receipt, Results
from archive.core.writes.staging import Intent, Write
from archive.core.writes.transaction import perform
from archive.formats.shapes.dates import checked_timestamp
from archive.formats.shapes.values import read_key
from models.api_key import SECRET_DIGEST, ApiKey, ApiKeyRow
from models.application_context import Context
from models.operation import Reason
from models.values.guid import new_guid
from models.values.message import Message, Remedy, advising, message_of, quoted
from models.vocabulary import Status

KEY_PREFIX = "mdk_"
ISSUE = Intent(ApiKey, Event("ISSUE_API_KEY"), "BACKUP_API_KEY", ApiKey.sequence)
_REVOKE = Intent(ApiKey, Event("REVOKE_API_KEY"), "BACKUP_API_KEY", ApiKey.sequence)


def new_secret() -> str:
    """The prefix lets scanners recognise a leaked key."""
    return f"{KEY_PREFIX}{secrets.token_urlsafe(32)}"


def stage_key(write: Write, secret: str, context: str, label: str | None, expires_at: str | None = None) -> ApiKeyRow:
    guid = new_guid()
    key = {"_id": guid, "Identifier": guid, SECRET_DIGEST: digest_of(secret), "Context": context, "Revoked": False}
    optional = {name: value for name, value in (("Label", label), ("ExpiresAt", expires_at)) if value}
    return write.create(ApiKey, key | optional | {"CreationDate": write.date})


async def issue(caller: Caller, context: str, label: str | None, expires_at: str | None) -> Receipt:
    secret = new_secret()

    async def step(write: Write) -> Results:
        holder = await write.store.get(Context, context)
        if holder is None:
            write.report.error(
                Reason.UNKNOWN_REFERENCE,
                Message("there is no context {context}", context=quoted(context)),
                field="context",
            )
        elif holder["Status"] != Status.ACTIVE:
            write.report.warn(
                Reason.INACTIVE_REFERENCE, Message("the key will work once its context is ACTIVE"), field="context"
            )
        expiry = checked_timestamp(expires_at, write.report, "expiresAt")
        if expiry and expiry <= write.date:
            write.report.error(
                Reason.INVALID_VALUE, Message("{expiry}Z is in the past", expiry=expiry), field="expiresAt"
            )
        try:
            text = label and read_key(label)
        except ValueError as error:
            write.report.error(Reason.INVALID_VALUE, message_of(error), field="label")
            return {}
        return {"Records": [stage_key(write, secret, context, text, expiry)], "Secret": secret}

    return await perform(caller, ISSUE, step)


async def revoke(caller: Caller, identifier: str) -> Receipt:
    async def step(write: Write) -> Results | None:
        key = await write.store.get(ApiKey, identifier)
        if key is None:
            # Not quoted: someone may have sent the secret by mistake, and this goes to the journal.
            write.report.error(
                Reason.NOT_FOUND,
                advising(Message("no key has this id"), Remedy.LIST_KEYS, Message("`apiKeys` lists them")),
                field="id",
            )
            return None
        return {"Records": [write.update(ApiKey, key, key | {"Revoked": True})]}

    return await perform(caller, _REVOKE, step, rehearse=True)
