"""A write that is sent again under the same `Idempotency-Key` gets its first receipt.

The receipt is stored in the write's own transaction, and looked for under the same lock. So neither a crash nor two
tries at once can make it twice.
"""

import asyncio
import zlib
from typing import cast

import orjson
from pymongo.asynchronous.client_session import AsyncClientSession

from archive.core.problems import Denied, problem_row
from archive.core.rights.caller import Caller
from archive.core.writes.results import Receipt
from models.operation import OperationRow, Reason
from models.storage.receipts import KeptReceipt
from models.values.message import Message
from models.vocabulary import TENANT

_LARGEST_BYTES = 8 * 2**20
_ROWS_AT_ONCE = 1_000
_NO_SECRET = Message(
    "the secret was in the first answer, and is never stored; if you lack it, revoke this key and issue another"
)


class AlreadyAnswered(Exception):
    """Ends a write that was made before, with the receipt that it got then."""

    def __init__(self, receipt: Receipt) -> None:
        self.receipt = receipt


async def require_first_time(caller: Caller, session: AsyncClientSession | None = None) -> None:
    """Raise AlreadyAnswered if this request was seen before, and Denied if its key came with another request."""
    if (repeat := caller.credentials.repeat) is None:
        return
    for kept in await caller.base.database.receipts.under(repeat.key, repeat.field, session):
        if kept["Request"] != repeat.request:
            message = Message("You used this Idempotency-Key for another request, less than a day ago. Send a new one.")
            raise Denied(message, "IDEMPOTENCY_KEY_REUSED")
        if kept["Field"] != repeat.field:
            continue
        if "Content" not in kept:
            message = Message(
                "This request was already answered, as operation {operation}, but its answer is not kept.",
                operation=kept["Operation"],
            )
            raise Denied(message, "ALREADY_ANSWERED")
        raise AlreadyAnswered(await asyncio.to_thread(_unpacked, kept["Content"]))


async def keep_receipt(caller: Caller, receipt: Receipt, session: AsyncClientSession | None = None) -> None:
    """If the request has an `Idempotency-Key`, store its receipt; or only the fact, if the receipt is too large."""
    if (repeat := caller.credentials.repeat) is None:
        return
    operation = receipt["Operation"]
    assert operation is not None, "a write that was made or refused has its journal entry"
    kept: KeptReceipt = {
        "Key": repeat.key,
        "Field": repeat.field,
        "Request": repeat.request,
        "Operation": operation["_id"],
        "Tenant": operation[TENANT],
        "Collection": operation["Collection"],
    }
    content = await asyncio.to_thread(_packed, _without_secret(receipt, operation))
    if len(content) < _LARGEST_BYTES:
        kept["Content"] = content
    await caller.base.database.receipts.keep(kept, session)


def _without_secret(receipt: Receipt, operation: OperationRow) -> Receipt:
    """The secret of a new key is never stored. A warning takes its place."""
    if "Secret" not in receipt:
        return receipt
    code = f"{operation['Type']}.{Reason.IGNORED_INPUT}.WARNING"
    warning = problem_row(Reason.IGNORED_INPUT, code, _NO_SECRET)
    return {**receipt, "Secret": None, "Warnings": [*receipt["Warnings"], warning]}


def _packed(receipt: Receipt) -> bytes:
    """The receipt as compressed lines of JSON. Records go a few to a line: a call of orjson holds every thread up."""
    records = receipt.get("Records", [])
    parts = (records[start : start + _ROWS_AT_ONCE] for start in range(0, len(records), _ROWS_AT_ONCE))
    return zlib.compress(b"\n".join(map(orjson.dumps, (receipt | {"Records": []}, *parts))), 1)


def _unpacked(content: bytes) -> Receipt:
    receipt, *parts = map(orjson.loads, zlib.decompress(content).split(b"\n"))
    return cast(Receipt, {**receipt, "Records": [row for part in parts for row in part]})
