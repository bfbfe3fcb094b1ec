"""Changes: a record's history, and the feed."""

import contextlib
from collections.abc import AsyncGenerator
from typing import Annotated, Any

import strawberry

from archive.core.rights.record_kinds import TENANTS
from archive.referentials.catalogue import VERSIONED
from archive.referentials.reads import history, journal
from graph.engine.request_context import Info
from graph.operation import Actor, Operation, collection_field
from graph.parts.arguments import After, First, about
from graph.parts.connection import Connection, Edge, connection
from graph.parts.fields import Fields, computed, stored
from graph.parts.guard import Need, query, subscription
from graph.parts.identity import Node, as_node
from graph.parts.links import linked
from graph.parts.scalars import JSON, DateTime
from models import change as documents
from models.change import ChangeKind, ChangeRow
from models.operation import OperationRow
from models.storage.paging import Window
from models.vocabulary import ADMIN_TENANT, PLATFORM, TENANT, VERSION, Collection

_change = Fields(documents.Change)

Collections = Annotated[list[Collection] | None, about("Only these referentials; by default, all that you may list.")]
_FEED = Need("the `read` permission of each collection", lambda caller, arguments: caller.require_tenant())


@strawberry.type(description="A field that changed.")
class FieldChange:
    field: str = stored("Field", "Its name, as import files spell it.")
    before: JSON | None = stored("Before", "Its earlier value, as stored; null if it had none.")
    after: JSON | None = stored("After", "Its new value, as stored; null if it has none.")


def fields_field() -> Any:
    def resolve(root: ChangeRow, info: Info) -> Any:
        return info.context.once(history.changed_fields, root, lambda: history.changed_fields(root))

    return computed(resolve, "Each field that changed, before and after.", weight=2)


def name_field() -> Any:
    def resolve(root: ChangeRow) -> Any:
        return history.name_in(root)

    return computed(resolve, "The record's name or title at that time; empty if it has none.")


async def _operation(root: ChangeRow, info: Info) -> Any:
    tenant = ADMIN_TENANT if root[TENANT] == PLATFORM else root[TENANT]

    async def fetch(keys: list[str]) -> list[OperationRow]:
        found = await journal.operations_by_id(info.context.caller, tenant, keys)
        return [found[key] for key in keys]

    return await info.context.load((Operation, tenant), root["Operation"], fetch)


async def _record(root: ChangeRow, info: Info) -> Any:
    resource = VERSIONED[root["Collection"]]
    if resource is TENANTS:
        return None
    row = next(iter(await linked(info.context, resource, root[TENANT], [root["Identifier"]])), None)
    # Its identifier may have gone to another record since.
    return as_node(resource.document, row) if row and row["_id"] == root["Record"]["_id"] else None


@strawberry.type(description="The creation, update or deletion of one record.")
class Change:
    kind: ChangeKind = _change.stored("Kind")
    collection: Collection | None = collection_field()
    record_type: str = _change.stored("Collection")
    identifier: str = _change.stored("Identifier")
    name: str = name_field()
    version: int = stored(VERSION, "The version that the change made; for a deletion, one past the last.")
    date: DateTime = _change.stored("Date")
    context_identifier: str = _change.stored("Context")
    actor: Actor | None = _change.stored("Actor")
    operation_id: strawberry.ID = _change.stored("Operation")
    fields: list[FieldChange] = fields_field()
    erased: bool = _change.stored("Erased")
    record: Node | None = computed(_record, "The record as it is today; null if it is gone, and for a tenant.")
    operation: Operation = computed(_operation, "The journal's entry. Needs the right to read it.")


async def _feed(info: Info, collections: Collections = None, first: First = None, after: After = None) -> Any:
    return connection(await history.feed(info.context.caller, collections, Window(history.COMMIT_ORDER, first, after)))


async def _latest_cursor(info: Info) -> Any:
    return await history.latest_cursor(info.context.caller)


@strawberry.type
class ChangeQueries:
    latest_cursor: str = query(
        Need("a tenant, and no permission", _FEED.check),
        "The end of the feed. Take it, read your data, then follow `changes` after it.",
    )(_latest_cursor)
    changes: Connection[Change] = query(
        _FEED, "The tenant's changes and the platform's, in commit order. Keep `endCursor` to miss and repeat none."
    )(_feed)


async def _follow(
    info: Info,
    collections: Collections = None,
    after: Annotated[str | None, about("Resume after this cursor; by default, start now.")] = None,
) -> AsyncGenerator[Any, None]:
    async with contextlib.aclosing(history.follow(info.context.caller, collections, after)) as changes:
        async for caller, change in changes:
            info.context.renew(caller)
            yield {"Cursor": history.COMMIT_ORDER.cursor(change), "Node": change}


@strawberry.type(description="Live data, over graphql-transport-ws.")
class Subscription:
    changes: Edge[Change] = subscription(_FEED, "The `changes` feed, as it grows.")(_follow)
