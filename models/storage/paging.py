"""Keyset paging: a cursor holds the sort values of a row, so a late page costs what the first does."""

import base64
import binascii
import heapq
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

import orjson

from models.archive_unit import PLACE, ArchiveUnit
from models.base_document import KEYS, Listed, Stored
from models.storage.criteria import all_of
from models.storage.store import Sort
from models.values.message import Message
from models.values.words import sort_key
from models.vocabulary import AnyRow, Query, Row, Stage

DEFAULT_PAGE = 50
LARGEST_PAGE = 1_000
_NAME = f"{KEYS}.name"
"""The sort key of a record's name. It is stored to be indexed, and is absent from the rows that are read."""


class BadPage(ValueError):
    """A page size, an order or a cursor that cannot be served."""


class Order(StrEnum):
    """The orders that a caller may ask of a list."""

    IDENTIFIER = "IDENTIFIER"
    IDENTIFIER_DESC = "IDENTIFIER_DESC"
    NAME = "NAME"
    NAME_DESC = "NAME_DESC"
    LAST_UPDATE = "LAST_UPDATE"
    LAST_UPDATE_DESC = "LAST_UPDATE_DESC"
    NATURAL = "NATURAL"


@dataclass(frozen=True)
class Ordering:
    """How a list is sorted, and the cursors that go with it: by `field` if there is one, then by the document's key."""

    document: type[Stored]
    field: str | None = None
    descending: bool = False

    @classmethod
    def of(cls, document: type[Stored], order: Order) -> "Ordering":
        """The ordering of a document's list that a caller's `order` stands for. Raises BadPage."""
        if order == Order.NATURAL and document is not ArchiveUnit:
            raise BadPage(Message("Only archive units have the order NATURAL. Order this list by NAME or IDENTIFIER."))
        field = {"NAME": _NAME, "NATURAL": PLACE, "LAST_UPDATE": document.date_field}.get(order.removesuffix("_DESC"))
        return cls(document, field, order.endswith("_DESC"))

    @property
    def fields(self) -> list[str]:
        """The fields to sort by. The key comes last, so that no two rows tie."""
        return [self.field, self.document.key_field] if self.field else [self.document.key_field]

    @property
    def _label(self) -> str:
        """Names this list and this order inside a cursor, so that one from another list or order is refused."""
        direction = "-" if self.descending else "+"
        return f"{self.document.stored_name()}{direction}{self.field or ''}"

    def cursor(self, row: AnyRow) -> str:
        """The cursor of a row: a JSON list of the label and the row's sort values, in base64 without padding."""
        values = [self._label, *self.values_of(row)]
        return base64.urlsafe_b64encode(orjson.dumps(values)).rstrip(b"=").decode()

    def values_of(self, row: AnyRow) -> list[str]:
        """The sort values of a row, one for each of `fields`."""
        return [self._sort_value(row, field) for field in self.fields]

    def _sort_value(self, row: AnyRow, field: str) -> str:
        if field == _NAME and issubclass(self.document, Listed):
            return sort_key(self.document.name_of(row))
        if field == PLACE:
            return ArchiveUnit.place_of(row)
        return str(row[field])

    def values(self, cursor: str) -> list[str]:
        """The sort values that a cursor holds, one for each of `fields`. Raises BadPage."""
        padding = "=" * (-len(cursor) % 4)
        try:
            decoded = orjson.loads(base64.b64decode(cursor + padding, altchars=b"-_", validate=True))
        except (binascii.Error, ValueError):
            decoded = None
        if (
            not isinstance(decoded, list)
            or len(decoded) != len(self.fields) + 1
            or decoded[0] != self._label
            or not all(isinstance(value, str) for value in decoded)
        ):
            raise BadPage(Message("The cursor is not one that this list gave in this order. Start again without it."))
        return decoded[1:]

    def beyond(self, cursor: str, *, backwards: bool) -> list[Query]:
        """The conditions on rows after a cursor or, `backwards`, before it. Such a row meets one of them."""
        towards_lower_values = backwards != self.descending
        operator = "$lt" if towards_lower_values else "$gt"
        values = self.values(cursor)
        beyond_key = {self.document.key_field: {operator: values[-1]}}
        if self.field is None:
            return [beyond_key]
        same_value_beyond_key = {self.field: values[0], **beyond_key}
        beyond_value = {self.field: {operator: values[0]}}
        return [same_value_beyond_key, beyond_value]


@dataclass(frozen=True)
class Window:
    """The part of a list that a caller asks for, in the arguments of a Relay connection. Raises BadPage."""

    ordering: Ordering
    first: int | None = None
    after: str | None = None
    last: int | None = None
    before: str | None = None

    def __post_init__(self) -> None:
        if self.first is not None and self.last is not None:
            raise BadPage(Message("Give `first` or `last`, not both."))
        if not 0 <= self.size <= LARGEST_PAGE:
            raise BadPage(
                Message(
                    "A page holds 0 to {limit:,} records, not {size:,}.",
                    limit=LARGEST_PAGE,
                    size=self.size,
                )
            )

    @property
    def size(self) -> int:
        """How many rows the page holds at most."""
        if self.first is not None:
            return self.first
        return DEFAULT_PAGE if self.last is None else self.last

    @property
    def backwards(self) -> bool:
        """Whether the page is taken from the end of the window: with `last`, or with `before` and nothing else."""
        if self.last is not None:
            return True
        return self.before is not None and self.first is None and self.after is None

    @property
    def sort(self) -> Sort:
        """The order in which to read rows. For a page taken backwards, it is the reverse of the list's."""
        towards_lower_values = self.backwards != self.ordering.descending
        direction = -1 if towards_lower_values else 1
        return [(field, direction) for field in self.ordering.fields]

    def narrow(self, where: Query) -> Query:
        """The condition on rows that meet `where` and lie between the cursors.

        Alternatives make one `$or` at the top, with `where` in each branch, so that each is one scan of an index.
        """
        starts = [{}] if self.after is None else self.ordering.beyond(self.after, backwards=False)
        ends = [{}] if self.before is None else self.ordering.beyond(self.before, backwards=True)
        branches = [all_of(where, start, end) for start in starts for end in ends]
        return branches[0] if len(branches) == 1 else {"$or": branches}

    def stages(self) -> list[Stage]:
        """The last stages of an aggregation, which select the rows that `cut` takes."""
        return [{"$match": self.narrow({})}, {"$sort": dict(self.sort)}, {"$limit": self.size + 1}, {"$unset": KEYS}]

    def pick(self, rows: Iterable[list[str]]) -> list[str]:
        """The keys of the rows that `stages` would select, given their sort values. It only goes forwards."""
        descending = self.ordering.descending
        if self.after is not None:
            start = self.ordering.values(self.after)
            rows = (values for values in rows if (values < start if descending else values > start))
        first_of = heapq.nlargest if descending else heapq.nsmallest
        return [values[-1] for values in first_of(self.size + 1, rows)]

    def cut(self, rows: list[Row]) -> tuple[list[Row], Row]:
        """The page and its page info, from up to `size + 1` rows in `sort` order.

        The extra row shows that more lie ahead. On the side that the caller comes from, a cursor is taken to show it.
        """
        has_more = len(rows) > self.size
        page = rows[: self.size]
        if self.backwards:
            page.reverse()
            has_previous, has_next = has_more, self.before is not None
        else:
            has_previous, has_next = self.after is not None, has_more
        return page, {
            "HasNextPage": has_next,
            "HasPreviousPage": has_previous,
            "StartCursor": self.ordering.cursor(page[0]) if page else None,
            "EndCursor": self.ordering.cursor(page[-1]) if page else None,
        }
