"""What the resolvers of one request share."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import strawberry
from strawberry.dataloader import DataLoader

from graph.engine import limits
from models.base_document import Stored
from models.values.message import Message
from models.vocabulary import Row
from referentials.problems import Denied
from referentials.retention.lineage import Lineage
from referentials.rights.caller import Caller

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)


class RequestContext:
    """The `info.context` of every resolver: the caller, what has been loaded, and the counts that limits bound."""

    __slots__ = ("_branches", "_lineages", "_linked", "_loaders", "_turn", "arguments", "caller", "readable")

    def __init__(self, caller: Caller) -> None:
        self.arguments: dict[str | int, dict[str, Any]] = {}
        """In a large request, the arguments that a thread has converted, by the root field's name in the answer."""
        self._branches = 0
        self._turn: asyncio.Lock | None = None
        self.renew(caller)

    def renew(self, caller: Caller) -> None:
        """Take a fresh caller and forget what was loaded: after a write, and before each event of a subscription."""
        self.caller = caller
        self._loaders: dict[Hashable, DataLoader[Any, Any]] = {}
        self._lineages: dict[str | None, Lineage] = {}
        self._linked = 0
        self.readable: dict[type[Stored], Mapping[str, Row]] = {}
        """For each collection that the caller was already found to be allowed to read, its rows in memory."""

    def load(self, kind: Hashable, key: K, fetch: Callable[[list[K]], Awaitable[Sequence[T]]]) -> Awaitable[T]:
        """Load the value of one key. All the keys asked for one `kind` at the same moment go to one call of `fetch`.

        `fetch` gives one value for each key, in the same order. Only the first `fetch` given for a kind is used.
        """
        if kind not in self._loaders:
            self._loaders[kind] = DataLoader(fetch)
        return self._loaders[kind].load(key)

    async def in_turn(self, work: Callable[[], Awaitable[T]]) -> T:
        """For a field that needs a process. The records of a list then ask for in turn, and not all at once."""
        self._turn = self._turn or asyncio.Lock()
        async with self._turn:
            return await work()

    def lineage(self, as_of: str | None) -> Lineage:
        """The ancestors of units, today or as of a date. All the units of a request share them."""
        if as_of not in self._lineages:
            store = self.caller.view.store
            self._lineages[as_of] = Lineage.today(store) if as_of is None else Lineage.as_of(store, as_of)
        return self._lineages[as_of]

    def count_links(self, count: int) -> None:
        """Count links that are about to be followed, and raise Denied past the limit.

        The cost of a query can only guess how long a list of references is. This bounds what it really is.
        """
        self._linked += count
        if self._linked > limits.LINKED_RECORDS:
            raise Denied(
                Message(
                    "The query follows more than {limit:,} links. Ask for less.",
                    limit=limits.LINKED_RECORDS,
                ),
                "LIMIT_EXCEEDED",
            )

    def count_branch(self, depth: int) -> None:
        """Count one branch of a filter's `or` or `not`, and raise Denied if there are too many, or it is too deep.

        Each may be one more scan for MongoDB.
        """
        self._branches += 1
        if self._branches > limits.BRANCHES or depth > limits.FILTER_DEPTH:
            message = Message(
                "A query holds {branches} branches of `or` and `not`, {limit} deep, at most.",
                branches=limits.BRANCHES,
                limit=limits.FILTER_DEPTH,
            )
            raise Denied(message, "LIMIT_EXCEEDED")


Info = strawberry.Info[RequestContext, None]


class DirectInfo(NamedTuple):
    """What the fast path gives the resolver of a root field, in place of Strawberry's `Info`."""

    context: RequestContext
    asks_total: bool
    """Whether the query selects the `totalCount` of this field."""


def is_known_to_ask_total(info: Info | DirectInfo) -> bool:
    """Only the fast path tells, since it reads a selection once for all requests."""
    return isinstance(info, DirectInfo) and info.asks_total
