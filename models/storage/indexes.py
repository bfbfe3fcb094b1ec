"""Making a collection's indexes those that its document declares."""

import contextlib
import logging
from collections.abc import Container, Sequence

from pymongo import IndexModel
from pymongo.asynchronous.collection import AsyncCollection
from pymongo.errors import OperationFailure

from models.vocabulary import Row

_DEFINITION = ("name", "unique", "sparse", "partialFilterExpression", "expireAfterSeconds")

log = logging.getLogger("masterdata.database")


def _definition(index: Row) -> list[object]:
    return [list(index["key"].items()), *(index.get(option) for option in _DEFINITION)]


async def align_indexes(collection: AsyncCollection[Row], declared: Sequence[IndexModel], ours: Container[str]) -> None:
    """`ours` names those that were declared at the last start. An index that an operator added is left alone."""
    wanted = [_definition(index.document) for index in declared]
    taken = [part for keys, name, *_ in wanted for part in (keys, name)]
    async for index in await collection.list_indexes():
        keys, name, *_ = found = _definition(dict(index))
        if found not in wanted and (index["name"] in ours or keys in taken or name in taken):
            log.warning("the index %s of %s is out of date, and is replaced", name, collection.name)
            with contextlib.suppress(OperationFailure):  # Another server may be starting too.
                await collection.drop_index(index["name"])
    await collection.create_indexes(list(declared))
