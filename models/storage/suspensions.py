"""Keys and contexts that are about to be shut out.

While MongoDB commits a very large transaction, it acknowledges no other write to a majority, for seconds. A revocation
cannot wait for that, so it is first announced here, where nothing waits for a majority. This only ever denies.
"""

import contextlib
from collections.abc import AsyncIterator, Sequence

from pymongo.asynchronous.collection import AsyncCollection
from pymongo.errors import PyMongoError
from pymongo.read_concern import ReadConcern
from pymongo.write_concern import WriteConcern

from models.values.guid import new_guid
from models.vocabulary import VERSION, Row


class Suspensions:
    def __init__(self, collection: AsyncCollection[Row]) -> None:
        self._collection = collection.with_options(read_concern=ReadConcern("local"), write_concern=WriteConcern(1))
        self._versions: set[tuple[str, int]] = set()

    def holds(self, row: Row) -> bool:
        """It is one version that is suspended: the next says for itself whether it is in force."""
        return (row["_id"], row[VERSION]) in self._versions

    async def refresh(self) -> None:
        """Learn of those that other processes announced. One that a crash left behind runs out."""
        found = await self._collection.find({"$expr": {"$gt": ["$Until", "$$NOW"]}}).to_list()
        self._versions = {(key, version) for each in found for key, version in each["Versions"]}

    @contextlib.asynccontextmanager
    async def announcing(self, successors: Sequence[Row], seconds: float) -> AsyncIterator[None]:
        """Suspend the versions that these rows will replace."""
        own = {"_id": new_guid()}
        if successors:
            versions = [[row["_id"], row[VERSION] - 1] for row in successors]
            values = {"Versions": {"$literal": versions}, "Until": {"$add": ["$$NOW", int(1_000 * seconds)]}}
            await self._collection.update_one(own, [{"$set": values}], upsert=True)
            await self.refresh()
        try:
            yield
        finally:
            if successors:
                with contextlib.suppress(PyMongoError):
                    await self._collection.delete_one(own)
                    await self.refresh()
