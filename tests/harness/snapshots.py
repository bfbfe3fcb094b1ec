"""A database and its backup folder as they once were, to start many tests from the same place.

Putting a snapshot back undoes only what the last test changed, which is far quicker than writing it all again.
"""

import shutil
from dataclasses import dataclass
from pathlib import Path

from pymongo.asynchronous.database import AsyncDatabase


@dataclass(frozen=True)
class Snapshot:
    database: AsyncDatabase
    folder: Path
    documents: dict[str, list[dict]]
    """By the name of their collection."""
    digests: dict[str, str]
    """Of each collection, as MongoDB computes it."""

    @classmethod
    async def taken(cls, database, folder):
        """No server may be using them, and nothing may write to the folder afterwards."""
        digests = await _digests(database)
        return cls(database, folder, {name: await database[name].find().to_list() for name in digests}, digests)

    async def put_back(self, folder):
        """Make the database what it was, and `folder` a copy of its backup folder."""
        found = await _digests(self.database)
        for name in found | self.digests:
            if found.get(name) != self.digests.get(name):
                await _make_it_hold(self.database[name], self.documents.get(name, []))
        shutil.copytree(self.folder, folder)


async def _digests(database):
    return (await database.command("dbHash"))["collections"]


async def _make_it_hold(collection, documents):
    """Leave these documents in the collection, and no other. Those that are there unchanged are not written."""
    wanted = {document["_id"]: document for document in documents}
    present = await collection.find({"_id": {"$in": list(wanted)}}).to_list()
    intact = [document["_id"] for document in present if document == wanted[document["_id"]]]
    await collection.delete_many({"_id": {"$nin": intact}})
    if missing := wanted.keys() - intact:
        await collection.insert_many(document for document in documents if document["_id"] in missing)
