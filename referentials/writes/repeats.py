"""A write that is sent again under the same `Idempotency-Key` gets its first receipt.

The receipt is stored in the write's own transaction, and looked for under the same lock. So neither a crash nor two
tries at once can make it twice.
"""

import asyncio
import zlib

import orjson
from pymongo.asynchronous.client_session import AsyncClientSession

from models.operation import Reason
from models.values.message import Message
from models.vocabulary import TENANT, Row
from referentials.problems import Denied, problem_row
from referentials.rights.caller import Caller

_LARGEST_BYTES = 8 * 2**20
_ROWS_AT_ONCE = 1_000
_NO_SECRET = Message(
    "the secret was in the first answer, and is never stored; if you lack it, revoke this key and issue another"
)


class AlreadyAnswered(Exception):
    def __init__(self, receipt: Row) -> None:
        self.receipt = receipt


async def require_first_time(caller: Caller, session: AsyncClientSession | None = None) -> None:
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


async def keep_receipt(caller: Caller, receipt: Row, session: AsyncClientSession | None = None) -> None:
    if (repeat := caller.credentials.repeat) is None:
        return
    operation = receipt["Operation"]
    if "Secret" in receipt:
        reason = Reason.IGNORED_INPUT.value
        warning = problem_row(reason, f"{operation['Type']}.{reason}.WARNING", _NO_SECRET)
        receipt = receipt | {"Secret": None, "Warnings": [*receipt["Warnings"], warning]}
    content = await asyncio.to_thread(_packed, receipt)
    kept = {"Key": repeat.key, "Field": repeat.field, "Request": repeat.request, "Operation": operation["_id"]}
    kept |= {"Tenant": operation[TENANT], "Collection": operation["Collection"]}
    await caller.base.database.receipts.keep(
        kept | ({"Content": content} if len(content) < _LARGEST_BYTES else {}), session
    )


def _packed(receipt: Row) -> bytes:
    """A line for each few records, since no other thread runs during one call of orjson."""
    records = receipt.get("Records", [])
    parts = (records[start : start + _ROWS_AT_ONCE] for start in range(0, len(records), _ROWS_AT_ONCE))
    return zlib.compress(b"\n".join(map(orjson.dumps, (receipt | {"Records": []}, *parts))), 1)


def _unpacked(content: bytes) -> Row:
    receipt, *parts = map(orjson.loads, zlib.decompress(content).split(b"\n"))
    return dict(receipt, Records=[row for part in parts for row in part])
