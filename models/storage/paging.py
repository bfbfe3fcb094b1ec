"""Keyset paging: a cursor holds the sort values of a row, so a late page costs what the first does."""

import base64
import binascii
from dataclasses import dataclass
from enum import StrEnum

import orjson

from models.base_document import KEYS, Listed, Stored
from models.storage.criteria import all_of
from models.storage.store import Sort
from models.values.message import Message
from models.values.words import sort_key
from models.vocabulary import Row

DEFAULT_PAGE = 50
LARGEST_PAGE = 1_000
_NAME = f"{KEYS}.name"


class BadPage(ValueError):
    """A page size or a cursor that cannot be served."""


class Order(StrEnum):
    IDENTIFIER = "IDENTIFIER"
    IDENTIFIER_DESC = "IDENTIFIER_DESC"
    NAME = "NAME"
    NAME_DESC = "NAME_DESC"
    LAST_UPDATE = "LAST_UPDATE"
    LAST_UPDATE_DESC = "LAST_UPDATE_DESC"


@dataclass(frozen=True)
class Ordering:
    """By `field`, if there is one, then by the document's key."""

    document: type[Stored]
    field: str | None = None
    descending: bool = False

    @classmethod
    def of(cls, document: type[Stored], order: Order) -> "Ordering":
        field = {"NAME": _NAME, "LAST_UPDATE": document.date_field}.get(order.removesuffix("_DESC"))
        return cls(document, field, order.endswith("_DESC"))

    @property
    def fields(self) -> list[str]:
        return [self.field, self.document.key_field] if self.field else [self.document.key_field]

    @property
    def _label(self) -> str:
        return f"{self.document.stored_name()}{'-' if self.descending else '+'}{self.field or ''}"

    def cursor(self, row: Row) -> str:
        values = [self._label, *(self._value(row, field) for field in self.fields)]
        return base64.urlsafe_b64encode(orjson.dumps(values)).rstrip(b"=").decode()

    def _value(self, row: Row, field: str) -> str:
        if field == _NAME and issubclass(self.document, Listed):
            return sort_key(self.document.name_of(row))
        return str(row[field])

    def values(self, cursor: str) -> list[str]:
        try:
            decoded = orjson.loads(base64.b64decode(cursor + "=" * (-len(cursor) % 4), b"-_", validate=True))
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

    def beyond(self, cursor: str, *, backwards: bool) -> list[Row]:
        """The alternatives, one of which a row past the cursor matches."""
        operator = "$lt" if backwards != self.descending else "$gt"
        values = self.values(cursor)
        past_key = {self.document.key_field: {operator: values[-1]}}
        if self.field is None:
            return [past_key]
        return [{self.field: values[0], **past_key}, {self.field: {operator: values[0]}}]


@dataclass(frozen=True)
class Window:
    """The part of a list that a caller asks for."""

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
        return next(size for size in (self.first, self.last, DEFAULT_PAGE) if size is not None)

    @property
    def backwards(self) -> bool:
        return self.last is not None or (self.first is None and self.before is not None and self.after is None)

    @property
    def sort(self) -> Sort:
        direction = -1 if self.backwards != self.ordering.descending else 1
        return [(field, direction) for field in self.ordering.fields]

    def narrow(self, where: Row) -> Row:
        starts = [{}] if self.after is None else self.ordering.beyond(self.after, backwards=False)
        ends = [{}] if self.before is None else self.ordering.beyond(self.before, backwards=True)
        branches = [all_of(where, start, end) for start in starts for end in ends]
        return branches[0] if len(branches) == 1 else {"$or": branches}

    def stages(self) -> list[Row]:
        """The same selection, as the end of an aggregation."""
        return [{"$match": self.narrow({})}, {"$sort": dict(self.sort)}, {"$limit": self.size + 1}, {"$unset": KEYS}]

    def cut(self, rows: list[Row]) -> tuple[list[Row], Row]:
        """From up to `size + 1` rows in `sort` order, the page and what is known of its neighbours."""
        more = len(rows) > self.size
        rows = rows[: self.size]
        if self.backwards:
            rows.reverse()
        return rows, {
            "HasNextPage": self.before is not None if self.backwards else more,
            "HasPreviousPage": more if self.backwards else self.after is not None,
            "StartCursor": self.ordering.cursor(rows[0]) if rows else None,
            "EndCursor": self.ordering.cursor(rows[-1]) if rows else None,
        }
