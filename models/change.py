"""History: every version of every record, in commit order."""

from enum import StrEnum
from typing import Any, NotRequired, TypedDict

from pydantic import Field

from models.base_document import Stored, index
from models.operation import Actor, ActorRow
from models.vocabulary import Key, Row, StoredRow, Timestamp


class ChangeKind(StrEnum):
    CREATED = "CREATED"
    UPDATED = "UPDATED"
    DELETED = "DELETED"


ALTERED = {"Kind": {"$gt": ChangeKind.CREATED.value}}
"""Updates and deletions."""
_NOT_OF_A_UNIT = {"Collection": {"$lt": "Unit"}}
"""Every other collection's name sorts before this. The creations of units are most of history, and need no index."""


class SupportingRow(TypedDict):
    """A row that a write stores without making a version of it."""

    Collection: str
    Record: Row


class StagedChange(SupportingRow):
    """A change as a write stages it, and as its backup file holds it."""

    Kind: str
    Before: NotRequired[Row]
    Erased: NotRequired[bool]


class ChangeRow(StoredRow, StagedChange):
    Order: str
    Identifier: str
    Date: str
    Operation: str
    Context: str
    Actor: NotRequired[ActorRow]


class Change(Stored):
    """Its `_tenant` is PLATFORM for a platform record, and its `_v` is the version that it made."""

    row_type = ChangeRow  # type: ignore[assignment]
    scope = "both"
    key_field = "Order"
    may_be_sifted = True
    is_stored_by_the_driver = True

    order: str = Field(description="Sorts a tenant's changes and the platform's as they were committed.")
    kind: ChangeKind = Field(description="What happened to the record.")
    collection: str = Field(description="The kind of record, such as `IngestContract`, `Unit` or `Tenant`.")
    identifier: Key = Field(description="The identifier of the record.")
    date: Timestamp = Field(description="When the change was made.")
    operation: str = Field(description="The operation that made it.")
    context: Key = Field(description="The context of the caller who made it.")
    actor: Actor | None = Field(None, description="Who made it. Null in changes that the first release stored.")
    record: dict[str, Any] = Field(description="The whole record after the change; its last state if deleted.")
    before: dict[str, Any] | None = Field(None, description="The earlier value of each field that an update changed.")
    erased: bool = Field(False, description="Whether the metadata of the unit was erased from this change.")

    class Settings:
        name = "Change"
        indexes = [
            index("Order"),
            index("Identifier", "Collection", "Order"),
            index("Collection", "Order", partialFilterExpression={"$or": [ALTERED, _NOT_OF_A_UNIT]}),
        ]


def change_order(position: int, rank: int) -> str:
    """The place of the `rank`-th change of the write at `position`."""
    return f"{position:016x}{rank:06x}"


def order_after(position: int) -> str:
    """Sorts after every change up to the write at `position`, and before all later ones."""
    return change_order(position, 0xFFFFFF)


def orders_of(position: int) -> dict[str, str]:
    """The bounds on `Order` of the changes of the write at `position`."""
    return {"$gte": change_order(position, 0), "$lte": order_after(position)}


def write_of(order: str) -> str:
    """What the orders of one write's changes begin with. It sorts before them, and after those of earlier writes."""
    return order[:16]
