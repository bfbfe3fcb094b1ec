"""What the resolvers of one request share."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn, TypeVar, cast

import strawberry
from strawberry.dataloader import DataLoader

from archive.core.problems import Denied
from archive.core.rights.caller import Caller
from archive.core.runtime.pacing import Pace
from archive.holdings.retention.lineage import Lineage
from graph.engine import limits
from graph.engine.hand_over import TooLongToRead
from models.base_document import Stored
from models.values.message import Message
from models.vocabulary import AnyRow, Row

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)
_Turn = contextlib.AbstractAsyncContextManager[None]


@dataclass(slots=True)
class _AwaitedResult:
    """The result of async work, for all the fields that ask for it. If one is cancelled, the next does the work."""

    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    is_known: bool = False
    value: Any = None


class RequestContext:
    """The `info.context` of every resolver: the caller, what has been loaded, and the counts that limits bound."""

    __slots__ = (
        "_branches",
        "_lineages",
        "_linked",
        "_linked_before_reading",
        "_loaders",
        "_pace",
        "_results",
        "_turn",
        "arguments",
        "caller",
        "is_costly",
        "readable",
        "values_left",
    )

    def __init__(self, caller: Caller) -> None:
        self.arguments: dict[str | int, dict[str, Any]] = {}
        """In a large request, the arguments that a thread has converted, by the root field's name in the answer."""
        self._branches = 0
        self._turn: asyncio.Lock | None = None
        self._pace: Pace | None = None
        self.is_costly = False
        """Whether the query's cost is over `limits.COSTLY`."""
        self.values_left = limits.VALUES_AT_ONCE
        """How many more values the fast path may read in this go."""
        self.renew(caller)

    def renew(self, caller: Caller) -> None:
        """Take a fresh caller and forget what was loaded: after a write, and before each event of a subscription."""
        self.caller = caller
        self._loaders: dict[Hashable, DataLoader[Any, Any]] = {}
        self._lineages: dict[str | None, Lineage] = {}
        self._results: dict[Hashable, list[tuple[AnyRow, Any]]] = {}
        self._linked = self._linked_before_reading = 0
        self.readable: dict[type[Stored], Mapping[str, Row]] = {}
        """For each collection that the caller was already found to be allowed to read, its rows in memory."""

    @property
    def pace(self) -> Pace:
        """The request's share of the event loop. Made when first needed, which a small query never does."""
        if self._pace is None:
            self._pace = Pace()
        return self._pace

    def once(self, kind: Hashable, row: AnyRow, work: Callable[[], T]) -> T:
        """What `work` makes of a row, worked out the first time only. `kind` names the field and its arguments.

        Rows are compared whole, since a record may come in several states: a version, as of a date, in a dry run.
        """
        states = self._results.setdefault((kind, row.get("_id", id(row))), [])
        for state, known in states:
            if state is row or state == row:
                return cast(T, known)
        states.append((row, result := work()))
        return result

    async def once_in_turn(self, kind: Hashable, row: AnyRow, work: Callable[[], Awaitable[T]]) -> T:
        """As `once`, for work that goes `in_turn`."""
        return await self._once_awaited(kind, row, lambda: self.in_turn(work))

    async def read_once(self, kind: Hashable, row: AnyRow, read: Callable[[], Awaitable[T]]) -> T:
        """As `once`, for a field that asks MongoDB for each row."""

        async def read_in_turn() -> T:
            async with self._turn_to_read():
                return await read()

        return await self._once_awaited(kind, row, read_in_turn)

    async def _once_awaited(self, kind: Hashable, row: AnyRow, work: Callable[[], Awaitable[T]]) -> T:
        result = self.once(kind, row, _AwaitedResult)
        async with result.lock:
            if not result.is_known:
                result.value, result.is_known = await work(), True
        return cast(T, result.value)

    def load(
        self, kind: Hashable, key: K, fetch: Callable[[list[K]], Awaitable[Sequence[T]]], rows_for_a_key: int = 1
    ) -> Awaitable[T]:
        """Load the value of one key. All the keys asked for one `kind` at the same moment go to one call of `fetch`.

        `fetch` gives one value for each key, in the same order. Only the first `fetch` given for a kind is used.
        Keys that may bring more than `limits.ROWS_AT_ONCE` rows are shared among several calls.
        """
        if kind not in self._loaders:
            # The loader does not refer to this context: the two would keep each other's rows until a collection.
            turn = self._turn_to_read()

            async def fetch_in_turn(keys: list[K]) -> Sequence[T]:
                async with turn:
                    return await fetch(keys)

            most_keys = limits.ROWS_AT_ONCE // max(rows_for_a_key, 1)
            self._loaders[kind] = DataLoader(fetch_in_turn, max_batch_size=most_keys)
        return self._loaders[kind].load(key)

    def _turn_to_read(self) -> _Turn:
        """The reads of a costly query take turns. Answers that arrive together would be decoded without a pause."""
        return self._own_turn() if self.is_costly else contextlib.nullcontext()

    def _own_turn(self) -> _Turn:
        """Work that holds it must not wait for it again, as it would by calling `load`."""
        self._turn = self._turn or asyncio.Lock()
        return self._turn

    async def in_turn(self, work: Callable[[], Awaitable[T]]) -> T:
        """For a field that needs a process. The records of a list then ask for it in turn, and not all at once."""
        async with self._own_turn():
            return await work()

    def lineage(self, as_of: str | None) -> Lineage:
        """The ancestors of units, today or as of a date. All the units of a request share them."""
        if as_of not in self._lineages:
            store = self.caller.view.store
            self._lineages[as_of] = Lineage.today(store) if as_of is None else Lineage.as_of(store, as_of)
        return self._lineages[as_of]

    def begin_reading(self) -> None:
        """Allow the fast path one more go."""
        self.values_left, self._linked_before_reading = limits.VALUES_AT_ONCE, self._linked

    def give_up_reading(self) -> NoReturn:
        """End a go of the fast path that is too long. The links that it counted will be counted again."""
        self._linked = self._linked_before_reading
        raise TooLongToRead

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
