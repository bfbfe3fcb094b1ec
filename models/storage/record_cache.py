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
"""A document class, a scope, and the field that rows are found by: empty for the key."""


def _compact(value: Any) -> Any:
    """The driver gives each row its own copy of every name and status. Shared ones are quicker to reach."""
    if type(value) is dict:
        return {sys.intern(name): _compact(each) for name, each in value.items()}
    if type(value) is list:
        return list(map(_compact, value))
    return shared(value) if type(value) is str else value


@dataclass(slots=True)
class Shelf:
    stamp: int = 0
    """No row here is older than the write at this position."""
    rows: dict[str, Row] = field(default_factory=dict)
    sizes: dict[str, int] = field(default_factory=dict)
    size: int = 0


class RecordCache:
    """Once full, it drops the oldest rows of the largest shelf, so that a long list pushes out no key or profile."""

    def __init__(self, capacity: int = CACHED_BYTES) -> None:
        self.shelves: defaultdict[Place, Shelf] = defaultdict(Shelf)
        self._room = capacity

    def clear(self) -> None:
        for shelf in self.shelves.values():
            self.drop(shelf, list(shelf.rows))
            shelf.stamp = 0

    def drop(self, shelf: Shelf, keys: Iterable[str]) -> None:
        for key in keys:
            if shelf.rows.pop(key, None) is not None:
                size = shelf.sizes.pop(key)
                shelf.size -= size
                self._room += size

    def put(self, key: tuple[type[Stored], int, str, str], stamp: int, row: Row) -> None:
        """`key` is a place and a value; `stamp`, that of the collection before the row was read."""
        shelf, value = self.shelves[key[:3]], key[3]
        if not shelf.rows:
            shelf.stamp = max(shelf.stamp, stamp)
        if stamp < shelf.stamp:  # A later write may have changed it, and would not be looked at again.
            return
        self.drop(shelf, [value])
        size = len(orjson.dumps(row))
        shelf.rows[value], shelf.sizes[value] = _compact(row), size
        shelf.size += size
        self._room -= size
        while self._room < 0:
            largest = max(self.shelves.values(), key=lambda each: each.size)
            self.drop(largest, list(itertools.islice(largest.rows, 1 + len(largest.rows) // 256)))
