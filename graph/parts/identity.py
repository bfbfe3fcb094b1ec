"""`nodeId`: what a client's cache knows a record by. Only the live record has the live id."""

import base64
import binascii
from typing import Any, NamedTuple

import strawberry

from archive.core.problems import Denied
from archive.core.rights.record_kinds import Resource
from archive.core.writes.transaction import DRY_RUN
from graph.parts.fields import RowType, computed, stored
from models.base_document import Stored
from models.storage.past import AS_OF, AT_VERSION
from models.values.message import Message, quoted
from models.vocabulary import TENANT, VERSION, AnyRow, Row

_URL_SAFE = bytes.maketrans(b"+/", b"-_")
_ABOUT = "Unique across types and tenants. A past version, a read `asOf` and a dry run's record each have their own."


@strawberry.interface(description="Something that a client's cache can keep, and that `node` can fetch again.")
class Node(RowType):
    node_id: strawberry.ID = stored("", _ABOUT)


class Identity(NamedTuple):
    type_name: str
    tenant: str
    state: str
    """Empty for the live record; else `v` and a version, `@` and an instant, or `~` and the id of a dry run."""
    guid: str
    """Tells a record from a later one of the same identifier."""
    key: str

    @classmethod
    def read(cls, node_id: str) -> "Identity":
        try:
            return cls(
                *base64.b64decode(node_id + "=" * (-len(node_id) % 4), "-_", validate=True).decode().split(" ", 4)
            )
        except (binascii.Error, ValueError, TypeError):
            raise not_a_node_id(node_id) from None


def not_a_node_id(text: str) -> Denied:
    return Denied(
        Message("{text} is not a nodeId; give that of a record, not its id.", text=quoted(text)), "BAD_USER_INPUT"
    )


def node_id_of(resource: Resource) -> Any:
    name, key_field = resource.document.__name__, resource.document.key_field

    def node_id(row: Row, context: object = None) -> str:
        if DRY_RUN in row:
            state = f"~{row[DRY_RUN]}"
        else:
            state = f"@{row[AS_OF]}" if AS_OF in row else f"v{row[VERSION]}" if AT_VERSION in row else ""
        text = f"{name} {row[TENANT]} {state} {row['_id']} {row[key_field]}"
        return binascii.b2a_base64(text.encode()).translate(_URL_SAFE, b"=\n").decode()

    def resolve(root: Row) -> Any:
        return node_id(root)

    return computed(resolve, _ABOUT, node_id, is_final=True)


def as_node(document: type[Stored], row: AnyRow | None) -> Row | None:
    """For a field whose type is the interface. Each type has the name of its document."""
    return {**row, "__typename": document.__name__} if row else None
