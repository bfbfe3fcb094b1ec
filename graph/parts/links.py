"""Links between records. Each needs the permission that reading its target directly would."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from typing import Any

from archive.core.problems import Denied
from archive.core.rights.caller import Caller
from archive.core.rights.perimeter import UNDER_CONTRACT
from archive.core.rights.record_kinds import Resource
from archive.referentials.collections.contexts import CONTEXTS
from archive.referentials.reads import history, lookups
from archive.referentials.reads.lookups import Page
from graph.engine.hand_over import NotInMemory
from graph.engine.request_context import Info, RequestContext
from graph.parts.arguments import After, First, OrderBy
from graph.parts.connection import connection
from graph.parts.fields import computed
from masterdata_old_paths import keep_old_names
from models.base_document import Stored
from models.storage.paging import Order, Ordering, Window
from models.storage.past import AS_OF
from models.values.message import Message
from models.vocabulary import TENANT, Row


def _reach(caller: Caller, target: Resource, tenant: int) -> int | None:
    """The tenant to read in. A context links to contracts of tenants that its reader may not be allowed."""
    if target.document.scope == "platform":
        return None
    if not caller.may_use(tenant):
        raise Denied(Message("Tenant {tenant} is not among the Permissions of your context.", tenant=tenant))
    return tenant


async def linked(
    context: RequestContext, target: Resource, owner: int, keys: Sequence[str], as_of: str | None = None
) -> list[Row]:
    """The records that a row of the tenant `owner` names. Those that are gone or hidden are left out."""
    caller = context.caller
    caller.require_read(target)
    tenant = _reach(caller, target, owner)
    context.count_links(len(keys))

    async def fetch(wanted: list[str]) -> list[Row | None]:
        found = await lookups.by_key(caller, target, wanted, tenant, as_of)
        return [found.get(each) for each in wanted]

    loading = [context.load((target, tenant, as_of), each, fetch) for each in keys]
    try:
        # Not `gather`: its callbacks, one for each link of each row, would all run in one turn of the loop.
        return [row for each in loading if (row := await each)]
    except Exception:
        await asyncio.gather(*loading, return_exceptions=True)  # Or asyncio would log each of the other failures.
        raise


def link(key: str, target: Resource, description: str, *, many: bool = False) -> Any:
    """To the record, or the records, that a row names under `key`."""

    async def resolve(root: Row, info: Info) -> Any:
        keys = root[key] if many else [root[key]] if key in root else []
        rows = await linked(info.context, target, root[TENANT], keys, root.get(AS_OF))
        return rows if many else next(iter(rows), None)

    document, is_shared = target.document, target.document.scope == "platform"

    def from_memory(root: Row, context: RequestContext) -> Any:
        if (known := context.readable.get(document)) is None:
            context.caller.require_read(target)
            known = context.readable[document] = context.caller.view.in_memory(document)
        if AS_OF in root or not (is_shared or root[TENANT] == context.caller.view.tenant):
            raise NotInMemory
        rows = []
        for each in root[key] if many else [root[key]] if key in root else []:
            try:
                rows.append(known[each])
            except KeyError:
                raise NotInMemory from None
        context.count_links(len(rows))
        return rows if many else next(iter(rows), None)

    return computed(resolve, description, None if target in UNDER_CONTRACT else from_memory)


def links(key: str, target: Resource, description: str) -> Any:
    return link(key, target, description, many=True)


def _paged(
    ordering: Ordering,
    description: str,
    key_field: str,
    tenant_of: Callable[[Caller, Row], int | None],
    pages: Callable[[Caller, Window, Sequence[str], Any, str | None], Awaitable[list[Page]]],
    *,
    takes_order: bool = False,
) -> Any:
    """A connection under each record. `tenant_of` also checks the caller's right."""

    async def resolve(root: Row, info: Info, first: First = None, after: After = None) -> Any:
        return await page_under(root, info, Window(ordering, first, after))

    async def resolve_in_order(
        root: Row, info: Info, first: First = None, after: After = None, order_by: OrderBy = Order.IDENTIFIER
    ) -> Any:
        return await page_under(root, info, Window(Ordering.of(ordering.document, order_by), first, after))

    async def page_under(root: Row, info: Info, window: Window) -> Any:
        caller, as_of = info.context.caller, root.get(AS_OF)
        tenant = tenant_of(caller, root)
        kind = (resolve, window, tenant, as_of)
        return connection(
            await info.context.load(
                kind, root[key_field], lambda keys: pages(caller, window, keys, tenant, as_of), window.size
            )
        )

    return computed(resolve_in_order if takes_order else resolve, description)


def cited_by(cited: type[Stored], user: Resource, field: str, description: str, *, takes_order: bool = False) -> Any:
    """A link read backwards. From platform data it leads to the records of the caller's tenant."""

    def tenant_of(caller: Caller, row: Row) -> int | None:
        caller.require_list(user)
        if user.document.scope == "platform":
            return None
        return caller.tenant if cited.scope == "platform" else int(row[TENANT])

    return _paged(
        Ordering(user.document),
        description,
        cited.key_field,
        tenant_of,
        lambda caller, window, keys, tenant, as_of: lookups.citing(caller, user, window, field, keys, tenant, as_of),
        takes_order=takes_order,
    )


def listed_by_contexts(kind: str) -> Any:
    def tenant_of(caller: Caller, contract: Row) -> int:
        caller.require_list(CONTEXTS)
        return int(contract[TENANT])

    return _paged(
        Ordering(CONTEXTS.document),
        "The contexts whose permissions list this contract.",
        "Identifier",
        tenant_of,
        lambda caller, window, keys, tenant, as_of: lookups.contexts_listing(caller, window, kind, tenant, keys, as_of),
    )


def history_of(resource: Resource) -> Any:
    def tenant_of(caller: Caller, row: Row) -> int | None:
        caller.require_read(resource)
        return _reach(caller, resource, row[TENANT])

    return _paged(
        history.NEWEST_FIRST,
        "Every change of the record, newest first.",
        resource.document.key_field,
        tenant_of,
        lambda caller, window, keys, tenant, as_of: history.histories(caller, resource, window, keys, tenant),
    )


keep_old_names(__name__)
