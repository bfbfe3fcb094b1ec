"""Any record: by its `nodeId`, or by a search across collections."""

import re
from typing import Annotated, Any

import strawberry

from archive.core.rights.record_kinds import API_KEYS, OPERATIONS, TENANTS
from archive.formats.shapes.dates import read_timestamp
from archive.referentials.catalogue import VERSIONED
from archive.referentials.reads import journal, lookups
from archive.referentials.reads.searching import search
from graph.engine.request_context import Info
from graph.operation import collection_field
from graph.parts.arguments import First, about
from graph.parts.fields import computed, stored
from graph.parts.guard import Need, query
from graph.parts.identity import Identity, Node, as_node, not_a_node_id
from graph.parts.roots import to_read
from models.vocabulary import AnyRow, Collection, Row

_NODES = {each.document.__name__: each for each in (*VERSIONED.values(), OPERATIONS) if each is not TENANTS}
_STATE = re.compile(r"|v([0-9]{1,9})|@(.+)|(~.+)")


def _need(text: str) -> Need:
    return Need(text, lambda caller, arguments: caller.require_tenant(platform=True))


async def _node(info: Info, node_id: Annotated[strawberry.ID, about("The `nodeId` of a record.")]) -> Any:
    caller, identity = info.context.caller, Identity.read(node_id)
    resource, state = _NODES.get(identity.type_name), _STATE.fullmatch(identity.state)
    if resource is None or state is None:
        raise not_a_node_id(node_id)
    try:
        version, as_of = int(state[1]) if state[1] else None, state[2] and read_timestamp(state[2])
    except ValueError:
        raise not_a_node_id(node_id) from None
    to_read(resource, resource.read_permission).check(caller, {})
    if resource is API_KEYS:
        caller.require_admin_tenant()
    if state[3] or identity.tenant != str(caller.view.store.owner(resource.document)):
        return None
    row: AnyRow | None
    if resource is OPERATIONS:
        row = (await journal.operations_by_id(caller, caller.tenant, [identity.key])).get(identity.key)
    else:
        row = await lookups.lookup(caller, resource, identity.key, version, as_of)
    return as_node(resource.document, row) if row and row["_id"] == identity.guid else None


def _record(root: Row) -> Any:
    return as_node(VERSIONED[root["Collection"]].document, root["Record"])


@strawberry.type(description="A record that a search found.")
class SearchHit:
    collection: Collection | None = collection_field()
    identifier: str = stored("Identifier", "Its identifier.")
    name: str = stored("Name", "Its name; for a unit, its title.")
    record: Node = computed(_record, "The record.")


async def _search(
    info: Info, text: Annotated[str, about("An identifier, or the beginnings of words.")], first: First = None
) -> Any:
    return await search(info.context.caller, text, first)


@strawberry.type
class NodeQueries:
    node: Node | None = query(
        _need("what a lookup of that record needs"),
        "A record, in the state that its `nodeId` names. Null for one of another tenant, or of a dry run.",
    )(_node)
    search: list[SearchHit] = query(
        _need("the `read` permission of each collection that it is to look in"),
        "Across every referential, and the units of your access contract. An exact identifier comes first.",
    )(_search)
