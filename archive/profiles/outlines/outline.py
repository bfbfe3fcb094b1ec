"""An outline: an archive profile as a tree of elements and attributes, each with its cardinality and values.

A grammar gives one (`reading`), and one gives a grammar (`completing`, then `rng_writing`). So do a table and samples.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from archive.core import limits
from archive.core.problems import NOWHERE, Place, Report
from models.operation import Reason
from models.values.message import Message
from models.vocabulary import Row

ROOT, UNIT = "ArchiveTransfer", "ArchiveUnit"
ANY_ELEMENT, ANY_ATTRIBUTE = "*", "@*"


class Origin(Enum):
    STATED = auto()
    """The author listed it."""
    IMPLIED = auto()
    """It holds something that the author listed, or SEDA needs it."""
    SAMPLED = auto()


@dataclass
class Entry:
    name: str
    """That of an element, or of an attribute after an @; or one of the two wildcards."""
    required: bool = False
    repeatable: bool = False
    values: list[str] | None = None
    pattern: str | None = None
    """As XML Schema writes one: it holds for the whole text."""
    comment: str | None = None
    kind: str | None = None
    """The author's name for a kind of unit."""
    children: "list[Entry]" = field(default_factory=list)
    at: Place = field(default_factory=lambda: NOWHERE)
    origin: Origin = Origin.STATED
    is_recursive: bool = False
    """It is the same as an entry above it, so its children are not listed again."""
    is_unordered: bool = False
    """Its children come in any order, as far as SEDA allows."""

    @property
    def is_attribute(self) -> bool:
        return self.name.startswith("@")

    @property
    def elements(self) -> "list[Entry]":
        return [child for child in self.children if not child.is_attribute]

    def child(self, name: str) -> "Entry | None":
        return next((child for child in self.children if child.name == name), None)

    def walk(self, depth: int = 0) -> "Iterator[tuple[int, Entry]]":
        """This entry and all below it, in the order of a document, each with its depth."""
        waiting = [(depth, self)]
        while waiting:
            depth, entry = waiting.pop()
            yield depth, entry
            waiting += [(depth + 1, child) for child in reversed(entry.children)]


def rows_of(root: Entry) -> list[Row]:
    """As the API lists them."""
    return [
        {"depth": depth, "recursive": entry.is_recursive} | {name: getattr(entry, name) for name in _GIVEN}
        for depth, entry in root.walk()
    ]


_GIVEN = ("name", "required", "repeatable", "values", "pattern", "comment", "kind")


def tree_of(rows: Sequence[Row], report: Report) -> Entry | None:
    """The reverse of `rows_of`. None if the depths make no tree."""
    path: list[Entry] = []
    for rank, row in enumerate(rows):
        entry = Entry(**{name: row[name] for name in _GIVEN if row.get(name) is not None}, at=Place(rank))
        entry.name, depth = entry.name.strip(), row["depth"]
        if fault := _misplaced(entry, depth, len(path)):
            report.error(Reason.INVALID_VALUE, fault, entry.at, "depth")
            return None
        del path[depth:]
        if path:
            path[-1].children.append(entry)
        path.append(entry)
    return path[0] if path else None


def _misplaced(entry: Entry, depth: int, deepest: int) -> Message | None:
    if (depth == 0) != (deepest == 0) or (depth == 0 and entry.name != ROOT):
        return Message("an outline starts with ArchiveTransfer, its only entry at depth 0")
    if not 0 <= depth <= deepest:
        return Message("after the entry before it, the depth is from 1 to {deepest}", deepest=deepest)
    return too_deep() if depth > limits.OUTLINE_DEPTH else None


def too_deep() -> Message:
    return Message("a profile is {limit} levels deep at most", limit=limits.OUTLINE_DEPTH)


def too_long() -> Message:
    return Message("a profile has {limit:,} elements and attributes at most", limit=limits.OUTLINE_ENTRIES)
