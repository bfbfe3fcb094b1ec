"""The rows that a process keeps in memory. `view.py` says when they may be used."""

import itertools
import sys
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import orjson

from models.base_document import Stored
from models.values.sharing import shared
from models.vocabulary import Row

CACHED_BYTES = 48 * 2**20
"""Counted as JSON; the same rows take about five times that as Python objects."""

Place = tuple[type[Stored], int, str]
"""What a shelf is for: a document class, a scope, and the field that its rows are found by."""
BY_KEY = ""
"""As the field of a place: the document's own key."""

_EVICTED_ONE_IN = 256
"""The part of a shelf that is dropped at once to make room, so that a full cache need not do it for every new row."""


def _compact(value: Any) -> Any:
    """A copy of a row, or of a value in it, whose names and common texts are shared with other rows.

    The driver gives each row its own copy of every name and status. Shared ones are quicker to reach.
    """
    if type(value) is dict:
        return {sys.intern(name): _compact(each) for name, each in value.items()}
    if type(value) is list:
        return list(map(_compact, value))
    return shared(value) if type(value) is str else value


@dataclass(slots=True)
class Shelf:
    """The rows of one `Place`, by the value of its field, oldest first."""

    stamp: int = 0
    """No row here is older than the write at this position."""
    rows: dict[str, Row] = field(default_factory=dict)
    sizes: dict[str, int] = field(default_factory=dict)
    """The bytes of each row, as JSON."""
    size: int = 0
    """The sum of `sizes`."""


class RecordCache:
    """The shelves of one process, within a bound on their total size.

    Once full, it drops the oldest rows of the largest shelf. So reading a long list does not push out the few API keys
    and security profiles that every request needs.
    """

    def __init__(self, capacity: int = CACHED_BYTES) -> None:
        self.shelves: defaultdict[Place, Shelf] = defaultdict(Shelf)
        self._free_bytes = capacity

    def clear(self) -> None:
        """Forget every row and every stamp."""
        for shelf in self.shelves.values():
            self.drop(shelf, list(shelf.rows))
            shelf.stamp = 0

    def drop(self, shelf: Shelf, keys: Iterable[str]) -> None:
        """Take the rows of `keys` off a shelf, if they are on it."""
        for key in keys:
            if shelf.rows.pop(key, None) is not None:
                size = shelf.sizes.pop(key)
                shelf.size -= size
                self._free_bytes += size

    def put(self, key: tuple[type[Stored], int, str, str], stamp: int, row: Row) -> None:
        """Keep a row, unless it may be stale already.

        `key` is a place, then the row's value in that place's field. `stamp` is the stamp that the collection had
        before the row was read.
        """
        document, scope, found_by, value = key
        shelf = self.shelves[document, scope, found_by]
        if not shelf.rows:
            shelf.stamp = max(shelf.stamp, stamp)
        if stamp < shelf.stamp:
            # The shelf has already dealt with a later write. If that one changed this row, nothing would drop it.
            return
        self.drop(shelf, [value])
        size = len(orjson.dumps(row))
        shelf.rows[value] = _compact(row)
        shelf.sizes[value] = size
        shelf.size += size
        self._free_bytes -= size
        while self._free_bytes < 0:
            largest = max(self.shelves.values(), key=lambda each: each.size)
            oldest = itertools.islice(largest.rows, 1 + len(largest.rows) // _EVICTED_ONE_IN)
            self.drop(largest, list(oldest))
