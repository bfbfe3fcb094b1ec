"""Keys and contexts that are about to be shut out.

While MongoDB commits a very large transaction, it acknowledges no other write to a majority, for seconds. A revocation
cannot wait for that, so it is first announced in this collection, which is written and read without a majority. That is
safe because a suspension only ever denies access, and never grants it.
"""

import contextlib
from collections.abc import AsyncIterator, Sequence

from pymongo.asynchronous.collection import AsyncCollection
from pymongo.errors import PyMongoError
from pymongo.read_concern import ReadConcern
from pymongo.write_concern import WriteConcern

from models.values.guid import new_guid
from models.vocabulary import VERSION, AnyRow, Row

# The keys of an announcement's row.
_VERSIONS = "Versions"
"""The `_id` and the version of each suspended record."""
_UNTIL = "Until"
"""When the announcement expires, so that one which a crash left behind does not last."""


class Suspensions:
    """The collection of announcements, and this process's copy of what they suspend."""

    def __init__(self, collection: AsyncCollection[Row]) -> None:
        self._collection = collection.with_options(read_concern=ReadConcern("local"), write_concern=WriteConcern(1))
        self._suspended: set[tuple[str, int]] = set()
        self.generation = 0
        """Goes up whenever what is suspended changes, which no revision tells."""

    def holds(self, row: AnyRow) -> bool:
        """Whether this version of a key or a context is suspended. The next version says itself if it is in force."""
        return (row["_id"], row[VERSION]) in self._suspended

    async def refresh(self) -> None:
        """Read the unexpired announcements again, which include those of other processes."""
        announcements = await self._collection.find({"$expr": {"$gt": [f"${_UNTIL}", "$$NOW"]}}).to_list()
        suspended = {(record_id, version) for each in announcements for record_id, version in each[_VERSIONS]}
        if suspended != self._suspended:
            self._suspended = suspended
            self.generation += 1

    @contextlib.asynccontextmanager
    async def announcing(self, successors: Sequence[Row], seconds: float) -> AsyncIterator[None]:
        """Suspend the versions that these rows will replace, during the block and for `seconds` at most."""
        if not successors:
            yield
            return
        announcement = {"_id": new_guid()}
        replaced = [[row["_id"], row[VERSION] - 1] for row in successors]
        values = {_VERSIONS: {"$literal": replaced}, _UNTIL: {"$add": ["$$NOW", int(1_000 * seconds)]}}
        # An upsert, since an insert cannot read the database's clock.
        await self._collection.update_one(announcement, [{"$set": values}], upsert=True)
        await self.refresh()
        try:
            yield
        finally:
            with contextlib.suppress(PyMongoError):  # If it cannot be deleted, it will expire.
                await self._collection.delete_one(announcement)
                await self.refresh()
