"""Application contexts."""

from typing import Any

import strawberry

from archive.core.rights.record_kinds import API_KEYS
from archive.referentials.collections.access_contracts import ACCESS_CONTRACTS
from archive.referentials.collections.contexts import CONTEXTS
from archive.referentials.collections.ingest_contracts import INGEST_CONTRACTS
from archive.referentials.collections.security_profiles import SECURITY_PROFILES
from graph.access_contract import AccessContract
from graph.change_set import ChangeSetResult
from graph.ingest_contract import IngestContract
from graph.parts import roots
from graph.parts.connection import Connection
from graph.parts.fields import Fields, computed, given
from graph.parts.filters import filter_input
from graph.parts.identity import node_id_of
from graph.parts.lazy import LazyApiKey
from graph.parts.links import cited_by, history_of, link, links
from graph.parts.record import PATCH, Activated, ActivatedFilter, ActivatedInput, ActivatedPatch, History
from graph.parts.result import Result
from graph.security_profile import SecurityProfile
from models import application_context as documents
from models.storage.past import AS_OF
from models.vocabulary import TENANT, Row

_context, _permission = Fields(documents.Context), Fields(documents.ContextPermission)
_REACHABLE = "Those contracts. Your own context must be allowed on that tenant."


@strawberry.type(description="A tenant that a context may use, and its contracts there.")
class ContextPermission:
    tenant: int = _permission.stored("tenant")
    access_contract_identifiers: list[str] = _permission.stored("AccessContracts")
    access_contracts: list[AccessContract] = links("AccessContracts", ACCESS_CONTRACTS, _REACHABLE)
    ingest_contract_identifiers: list[str] = _permission.stored("IngestContracts")
    ingest_contracts: list[IngestContract] = links("IngestContracts", INGEST_CONTRACTS, _REACHABLE)


@strawberry.input(description="A tenant that a context may use, and its contracts there.")
class ContextPermissionInput:
    tenant: int = _permission.required("tenant")
    access_contracts: list[str] | None = _permission.given("AccessContracts")
    ingest_contracts: list[str] | None = _permission.given("IngestContracts")


def _permissions(root: Row) -> Any:
    """Each entry as a row of its own tenant, which is where its links lead."""
    date = {AS_OF: root[AS_OF]} if AS_OF in root else {}
    return [entry | {TENANT: entry["tenant"]} | date for entry in root["Permissions"]]


@strawberry.type(description="An application context: what a key's holder, or a person, may do, and where.")
class Context(Activated):
    security_profile_identifier: str = _context.stored("SecurityProfile")
    security_profile: SecurityProfile | None = link("SecurityProfile", SECURITY_PROFILES, "That security profile.")
    enable_control: bool = _context.stored("EnableControl")
    sign_in_roles: list[str] = _context.stored("SignInRoles")
    permissions: list[ContextPermission] = computed(_permissions, "The tenants and contracts open to the application.")
    api_keys: Connection[LazyApiKey] = cited_by(documents.Context, API_KEYS, "Context", "Its keys. Needs full access.")
    history: History = history_of(CONTEXTS)
    node_id: strawberry.ID = node_id_of(CONTEXTS)


@strawberry.input
class _Control:
    enable_control: bool | None = _context.given("EnableControl")
    permissions: list[ContextPermissionInput] | None = _context.given("Permissions")
    sign_in_roles: list[str] | None = _context.given("SignInRoles")


@strawberry.input(description="A new context.")
class ContextInput(_Control, ActivatedInput):
    security_profile: str = _context.required("SecurityProfile")


@strawberry.input(description=PATCH)
class ContextPatch(_Control, ActivatedPatch):
    security_profile: str | None = _context.given("SecurityProfile")


@filter_input
class ContextFilter(ActivatedFilter):
    security_profile: str | None = given("SecurityProfile", "Uses this security profile.")
    tenant: int | None = given("Permissions.tenant", "Lists this tenant in its permissions.")


@strawberry.type
class ContextQueries:
    context: Context | None = roots.lookup(CONTEXTS)
    contexts: Connection[Context] = roots.listing(CONTEXTS, ContextFilter)


@strawberry.type
class ContextMutations:
    create_contexts: Result[Context] = roots.creation(CONTEXTS, ContextInput)
    update_context: Result[Context] = roots.update(CONTEXTS, ContextPatch)
    update_contexts: ChangeSetResult = roots.update_each(CONTEXTS, ContextPatch)
    delete_context: Result[Context] = roots.deletion(CONTEXTS)
