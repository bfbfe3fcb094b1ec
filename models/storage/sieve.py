"""The part of a condition that MongoDB cannot test, such as what a unit inherits.

`sifting(sieve)` is a condition like any other, to be combined with `all_of`. A store's `find`, `stream` and `count`
take it out, ask MongoDB for the rest, and put the rows through it in batches. Wherever it stands in a condition, it
holds for every row. Any other query fails on it, so none can leave it out by mistake.
"""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from models.storage.criteria import all_of
from models.vocabulary import Query, R

if TYPE_CHECKING:
    from models.storage.store import Store

Sift = Callable[[list[Any]], Awaitable[list[Any]]]
"""Gives those of some rows that pass, in the same order."""

_KEY = "$sieve"


class Sieve(Protocol):
    @property
    def fields(self) -> Sequence[str]:
        """Those that it looks at."""

    async def narrowing(self, store: "Store") -> Query:
        """A condition that every row which passes meets, to shorten a long scan. It may be empty."""

    def start(self, store: "Store") -> Sift:
        """For one query. What else it needs, it reads from that store."""


def sifting(sieve: Sieve) -> Query:
    return {_KEY: sieve}


class Split(NamedTuple):
    """A condition in its two parts."""

    where: Query
    sieves: list[Sieve]

    @classmethod
    def of(cls, where: Query | None) -> "Split":
        sieves: list[Sieve] = []
        return cls(_without_sieves(where or {}, sieves), sieves)

    @property
    def fields(self) -> set[str]:
        return {name for sieve in self.sieves for name in sieve.fields}

    def joined(self, *more: Query) -> Query:
        """As one condition again, with some more."""
        return all_of(self.where, *more, *map(sifting, self.sieves))

    def start(self, store: "Store") -> Sift:
        """Through each sieve in turn."""
        sifts = [sieve.start(store) for sieve in self.sieves]

        async def sift_all(rows: list[R]) -> list[R]:
            for sift in sifts:
                rows = await sift(rows) if rows else rows
            return rows

        return sift_all


def _without_sieves(where: Mapping[str, Any], found: list[Sieve]) -> Query:
    if _KEY in where and where[_KEY] not in found:
        found.append(where[_KEY])
    return {
        name: [_without_sieves(each, found) for each in value] if name in ("$and", "$or") else value
        for name, value in where.items()
        if name != _KEY
    }
