"""What each write that came with an `Idempotency-Key` answered, for a day. It is no record, and is not backed up."""

from datetime import UTC, datetime, timedelta

from pymongo import IndexModel
from pymongo.asynchronous.client_session import AsyncClientSession
from pymongo.asynchronous.collection import AsyncCollection

from models.vocabulary import Row

KEPT = timedelta(days=1)


class Receipts:
    def __init__(self, collection: AsyncCollection[Row]) -> None:
        self._collection = collection

    async def prepare(self) -> None:
        await self._collection.create_indexes([IndexModel("Key"), IndexModel("Until", expireAfterSeconds=0)])

    async def under(self, key: str, field: str, session: AsyncClientSession | None) -> list[Row]:
        """Those of each field of the request. Only that of `field` comes with its `Content`."""
        content = {"$cond": [{"$eq": ["$Field", {"$literal": field}]}, "$Content", "$$REMOVE"]}
        wanted = {"Request": 1, "Field": 1, "Operation": 1, "Content": content}
        where = {"Key": key, "Until": {"$gt": datetime.now(UTC)}}
        return await self._collection.find(where, wanted, session=session).to_list()

    async def keep(self, receipt: Row, session: AsyncClientSession | None) -> None:
        """In a transaction, it takes the place of one that has run out. Outside of one, it takes no other's."""
        where = {"_id": f"{receipt['Key']} {receipt['Field']}"}
        values = {"$set" if session else "$setOnInsert": receipt | {"Until": datetime.now(UTC) + KEPT}}
        await self._collection.update_one(where, values, upsert=True, session=session)

    async def forget_contents(
        self,
        tenant: int,
        collections: list[str] | None = None,
        *,
        but: str = "",
        session: AsyncClientSession | None = None,
    ) -> None:
        """Drop the answers of a tenant's writes, by default all of them. Their keys still prevent a second write."""
        where: Row = {"Tenant": tenant, "Operation": {"$ne": but}}
        if collections is not None:
            where["Collection"] = {"$in": collections}
        await self._collection.update_many(where, {"$unset": {"Content": 1}}, session=session)
