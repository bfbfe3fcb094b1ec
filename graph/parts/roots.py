"""The root fields that every referential has, made from its declaration."""

from typing import Annotated, Any

from archive.core.rights.record_kinds import Resource
from archive.core.runtime.jobs import in_thread_if_large
from archive.referentials.declaration import Referential
from archive.referentials.editing import edits
from archive.referentials.reads import lookups
from graph.engine.request_context import Info, is_known_to_ask_total
from graph.parts.arguments import (
    After,
    AsOf,
    Before,
    DryRun,
    ExpectedVersion,
    First,
    Last,
    OrderBy,
    Search,
    Version,
    about,
    typed,
)
from graph.parts.connection import connection
from graph.parts.fields import as_row
from graph.parts.filters import as_criteria
from graph.parts.guard import Need, mutation, on_admin_tenant, permission, query
from models.storage.paging import Order, Ordering, Window


def to_read(resource: Resource, name: str) -> Need:
    return permission(name, platform=resource.document.scope == "platform")


def _to_write(resource: Resource, name: str) -> Need:
    return on_admin_tenant(name) if resource.document.scope == "platform" else permission(name)


def _key(resource: Resource, name: str, kind: Any = str) -> Any:
    return Annotated[kind, about(f"Names the {resource.noun}.", name)]


def lookup(resource: Resource, key_name: str = "identifier", key_type: Any = str, need: Need | None = None) -> Any:
    @typed(key=_key(resource, key_name, key_type))
    async def resolve(info: Info, key: str, version: Version = None, as_of: AsOf = None) -> Any:
        return await lookups.lookup(info.context.caller, resource, key, version, as_of)

    need = need or to_read(resource, resource.read_permission)
    return query(need, f"One {resource.noun}, or null if there is none.", is_plain=True)(resolve)


def listing(resource: Resource, filter_type: Any) -> Any:
    @typed(filter=Annotated[filter_type | None, about("Keep those that match.")])
    async def resolve(
        info: Info,
        filter: Any = None,
        search: Search = None,
        order_by: OrderBy = Order.IDENTIFIER,
        first: First = None,
        after: After = None,
        last: Last = None,
        before: Before = None,
    ) -> Any:
        window = Window(Ordering.of(resource.document, order_by), first, after, last, before)
        wanted = await in_thread_if_large(as_criteria, filter, info.context)
        counted = is_known_to_ask_total(info)
        return connection(await lookups.page(info.context.caller, resource, window, wanted, search, counted=counted))

    need = to_read(resource, resource.list_permission)
    return query(need, f"Each {resource.noun}, a page at a time.", is_plain=True)(resolve)


def creation(referential: Referential, input_type: Any) -> Any:
    @typed(inputs=Annotated[list[input_type], about("The new records.")])
    async def resolve(info: Info, inputs: list[Any], dry_run: DryRun = False) -> Any:
        return await edits.create(info.context.caller, referential, map(as_row, inputs), dry_run=dry_run)

    description = f"Create one {referential.noun} or several: all of them, or none."
    return mutation(_to_write(referential, referential.create_permission), description)(resolve)


def update(referential: Referential, patch_type: Any, key_name: str = "identifier") -> Any:
    @typed(key=_key(referential, key_name), patch=Annotated[patch_type, about("The fields to change.")])
    async def resolve(
        info: Info, key: str, patch: Any, expected_version: ExpectedVersion = None, dry_run: DryRun = False
    ) -> Any:
        fields = await in_thread_if_large(as_row, patch)
        return await edits.update(
            info.context.caller, referential, key, fields, version=expected_version, dry_run=dry_run
        )

    description = f"Change one {referential.noun}, keeping its earlier version."
    return mutation(_to_write(referential, referential.update_permission), description)(resolve)


def update_each(referential: Referential, patch_type: Any) -> Any:
    @typed(patch=Annotated[patch_type, about("The fields to change, the same for each.")])
    async def resolve(
        info: Info, identifiers: Annotated[list[str], about("Name the records.")], patch: Any, dry_run: DryRun = False
    ) -> Any:
        fields = await in_thread_if_large(as_row, patch)
        return await edits.update_each(info.context.caller, referential, identifiers, fields, dry_run=dry_run)

    description = f"Make one change to each {referential.noun} that is named: to all of them, or to none."
    return mutation(_to_write(referential, referential.update_permission), description)(resolve)


def deletion(referential: Referential, key_name: str = "identifier") -> Any:
    @typed(key=_key(referential, key_name))
    async def resolve(info: Info, key: str, expected_version: ExpectedVersion = None, dry_run: DryRun = False) -> Any:
        return await edits.delete(info.context.caller, referential, key, version=expected_version, dry_run=dry_run)

    description = f"Delete one {referential.noun} that nothing uses. Its history stays."
    return mutation(_to_write(referential, referential.update_permission), description)(resolve)


def plain_listing(need: Need, resource: Resource, filter_type: Any, ordering: Ordering, description: str) -> Any:
    """A list that has one order, and no search."""

    @typed(filter=Annotated[filter_type | None, about("Keep those that match.")])
    async def resolve(
        info: Info,
        filter: Any = None,
        first: First = None,
        after: After = None,
        last: Last = None,
        before: Before = None,
    ) -> Any:
        window = Window(ordering, first, after, last, before)
        wanted = await in_thread_if_large(as_criteria, filter, info.context)
        return connection(await lookups.page(info.context.caller, resource, window, wanted))

    return query(need, description, is_plain=True)(resolve)
