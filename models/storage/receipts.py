"""What each write that came with an `Idempotency-Key` answered, kept for a day so that a repeat gets that answer.

A receipt is not a record: it has no document class and no history, and is not backed up.
"""

from datetime import UTC, datetime, timedelta
from typing import Any, Final, NotRequired, TypedDict

from pymongo import IndexModel
from pymongo.asynchronous.client_session import AsyncClientSession
from pymongo.asynchronous.collection import AsyncCollection

KEPT = timedelta(days=1)

KEY: Final = "Key"
FIELD: Final = "Field"
REQUEST: Final = "Request"
OPERATION: Final = "Operation"
TENANT_NUMBER: Final = "Tenant"
COLLECTION: Final = "Collection"
CONTENT: Final = "Content"
_UNTIL = "Until"
"""When the receipt expires. MongoDB deletes it some time after that, so reads check the date too."""


class KeptReceipt(TypedDict):
    Key: str
    """A digest of the `Idempotency-Key` and of who sent it."""
    Field: str
    """The root field that made the write. A request of several mutations has one receipt for each."""
    Request: str
    """A digest of the request, to tell a repeat from another request under the same key."""
    Operation: str
    """The id of the write's journal entry."""
    Tenant: int
    Collection: str
    Content: NotRequired[bytes]
    """The packed answer. It is absent if it was too large, or has been forgotten."""


class Receipts:
    """The collection of receipts."""

    def __init__(self, collection: AsyncCollection[Any]) -> None:
        self._collection = collection

    async def prepare(self) -> None:
        """Create the index that finds receipts, and the one that has MongoDB delete the expired ones."""
        await self._collection.create_indexes([IndexModel(KEY), IndexModel(_UNTIL, expireAfterSeconds=0)])

    async def under(self, key: str, field: str, session: AsyncClientSession | None) -> list[KeptReceipt]:
        """The unexpired receipts of a key, one for each root field. Only that of `field` comes with its CONTENT."""
        content_if_same_field = {"$cond": [{"$eq": [f"${FIELD}", {"$literal": field}]}, f"${CONTENT}", "$$REMOVE"]}
        projection = {REQUEST: 1, FIELD: 1, OPERATION: 1, CONTENT: content_if_same_field}
        where = {KEY: key, _UNTIL: {"$gt": datetime.now(UTC)}}
        return await self._collection.find(where, projection, session=session).to_list()

    async def keep(self, receipt: KeptReceipt, session: AsyncClientSession | None) -> None:
        """Store a receipt for a day.

        In a write's transaction, the lock is held and any earlier receipt is known to have expired, so it is replaced.
        Without a session there is no lock, and an earlier receipt stays: it may be that of a try which succeeded.
        """
        where = {"_id": f"{receipt[KEY]} {receipt[FIELD]}"}
        operator = "$set" if session else "$setOnInsert"
        values = {**receipt, _UNTIL: datetime.now(UTC) + KEPT}
        await self._collection.update_one(where, {operator: values}, upsert=True, session=session)

    async def forget_contents(
        self,
        tenant: int,
        collections: list[str] | None = None,
        *,
        but: str = "",
        session: AsyncClientSession | None = None,
    ) -> None:
        """Drop the answers of a tenant's writes to `collections` (by default, to any), except that of operation `but`.

        The receipts themselves stay, so their keys still prevent a second write.
        """
        where: dict[str, object] = {TENANT_NUMBER: tenant, OPERATION: {"$ne": but}}
        if collections is not None:
            where[COLLECTION] = {"$in": collections}
        await self._collection.update_many(where, {"$unset": {CONTENT: 1}}, session=session)
