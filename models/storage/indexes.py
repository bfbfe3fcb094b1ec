"""Making a collection's indexes those that its document declares."""

import contextlib
import logging
from collections.abc import Container, Sequence
from dataclasses import dataclass

from pymongo import IndexModel
from pymongo.asynchronous.collection import AsyncCollection
from pymongo.errors import OperationFailure

from models.vocabulary import Row

_COMPARED_OPTIONS = ("unique", "sparse", "partialFilterExpression", "expireAfterSeconds")

log = logging.getLogger("masterdata.database")


@dataclass(frozen=True)
class _Index:
    """An index, in a form that compares a declared one with one that MongoDB lists."""

    name: str
    keys: list[tuple[str, object]]
    options: Row

    @classmethod
    def described_by(cls, description: Row) -> "_Index":
        options = {option: description.get(option) for option in _COMPARED_OPTIONS}
        return cls(description["name"], list(description["key"].items()), options)

    def conflicts_with(self, other: "_Index") -> bool:
        return self.name == other.name or self.keys == other.keys


async def align_indexes(collection: AsyncCollection[Row], declared: Sequence[IndexModel], ours: Container[str]) -> None:
    """Drop the indexes that are out of date, and create the declared ones that are missing.

    `ours` names the indexes that were declared at the last start. Any other was added by an operator, and stays unless
    it has the name or the keys of a declared one.
    """
    wanted = [_Index.described_by(index.document) for index in declared]
    existing = [_Index.described_by(dict(description)) async for description in await collection.list_indexes()]
    for index in existing:
        if index in wanted:
            continue
        if index.name in ours or any(index.conflicts_with(each) for each in wanted):
            log.warning("the index %s of %s is out of date, and is replaced", index.name, collection.name)
            with contextlib.suppress(OperationFailure):  # Another server that is starting may have dropped it first.
                await collection.drop_index(index.name)
    if any(index not in existing for index in wanted):
        await collection.create_indexes(list(declared))
