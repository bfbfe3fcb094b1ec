"""Tenants, their sequences, and the caller."""

from typing import Annotated, Any

import strawberry

from archive.administration import tenants
from archive.core.rights.caller import contexts_of
from archive.core.rights.perimeter import may_write, usable_contracts
from archive.core.rights.record_kinds import FULL_ACCESS, TENANTS
from graph.engine.request_context import Info
from graph.operation import Actor
from graph.parts.arguments import about
from graph.parts.fields import Fields, as_row, computed, required, stored
from graph.parts.guard import ANY_KEY, mutation, on_admin_tenant, permission, query
from graph.parts.links import history_of
from graph.parts.record import (
    History,
)
from graph.parts.result import Result
from models import tenant as documents
from models import vitam_sequence
from models.tenant import IdentifierMode
from models.vocabulary import ADMIN_TENANT, TENANT, VERSION, Collection, Row

_tenant, _sequence = Fields(documents.Tenant), Fields(vitam_sequence.VitamSequence)


def _is_admin(root: Row) -> Any:
    return root["Number"] == ADMIN_TENANT


def _identifier_mode(root: Row, collection: Annotated[Collection, about("The referential.")]) -> Any:
    return documents.identifier_mode(root, collection)


@strawberry.type(description="A tenant: a part of the archive with its own contracts, profiles, agencies and rules.")
class Tenant:
    id: int = _tenant.stored("Number")
    is_admin: bool = computed(_is_admin, "Whether platform data is written from here, under its settings.")
    strict: bool = _tenant.stored("Strict")
    check_unit_references: bool = _tenant.stored("CheckUnitReferences")
    classification_levels: list[str] = _tenant.stored("ClassificationLevels")
    identifier_mode: IdentifierMode = computed(_identifier_mode, "Who chooses identifiers.")
    history: History = history_of(TENANTS)


@strawberry.type(description="A counter of the tenant. Those of platform data belong to the admin tenant.")
class VitamSequence:
    id: strawberry.ID = _sequence.stored("_id")
    version: int = _sequence.stored(VERSION)
    tenant: int = _sequence.stored(TENANT)
    name: str = _sequence.stored("Name")
    counter: int = _sequence.stored("Counter")


async def _contexts(info: Info) -> Any:
    caller = info.context.caller
    person = caller.credentials.person
    return await contexts_of(caller.view, person) if person else [caller.context["Identifier"]]


async def _access_contracts(info: Info) -> Any:
    return await usable_contracts(info.context.caller)


async def _writing_permission(info: Info) -> Any:
    return await may_write(info.context.caller)


@strawberry.type(description="The caller, as the server sees them.")
class Viewer:
    actor: Actor = stored("Actor", "The key, or the person.")
    context_identifier: str = stored("Context", "Their context; empty while a person has several and names none.")
    context_identifiers: list[str] = computed(_contexts, "Those that `X-Context-Id` may name.")
    access_contract_identifiers: list[str] = computed(
        _access_contracts, "Those that `X-Access-Contract-Id` may name, on this tenant."
    )
    writing_permission: bool = computed(
        _writing_permission, "Whether that header, or its absence, allows changes to units and the register."
    )
    tenant: Tenant | None = stored("Tenant", "The tenant in `X-Tenant-Id`; null without that header.")
    full_access: bool = stored("FullAccess", "Whether the security profile grants everything.")
    permissions: list[str] = stored("Permissions", "Every permission that is granted, with its suffix.")


@strawberry.input(description="Who chooses the identifiers of one referential.")
class IdentifierModeInput:
    collection: Collection = required("Collection", "The referential.")
    mode: IdentifierMode = required("Mode", "The mode.")


@strawberry.input(description="A tenant's settings. An omitted one keeps its value.")
class TenantSettings:
    strict: bool | None = _tenant.given("Strict")
    check_unit_references: bool | None = _tenant.given("CheckUnitReferences")
    identifier_modes: list[IdentifierModeInput] | None = _tenant.given("IdentifierModes")
    classification_levels: list[str] | None = _tenant.given("ClassificationLevels")


async def _viewer(info: Info) -> Any:
    caller = info.context.caller
    return {
        "Actor": caller.actor,
        "Context": caller.context["Identifier"],
        "Tenant": await tenants.own(caller),
        "FullAccess": caller.full_access,
        "Permissions": sorted(caller.granted - {FULL_ACCESS}),
    }


async def _tenants(info: Info) -> Any:
    return await tenants.usable(info.context.caller)


async def _sequences(info: Info) -> Any:
    return await tenants.sequences(info.context.caller)


@strawberry.type
class TenantQueries:
    viewer: Viewer = query(ANY_KEY, "Who you are.")(_viewer)
    tenants: list[Tenant] = query(ANY_KEY, "The tenants that your context may use.")(_tenants)
    sequences: list[VitamSequence] = query(permission(FULL_ACCESS), "The tenant's counters that have been used.")(
        _sequences
    )


async def _configure(
    info: Info,
    id: Annotated[int, about("The tenant's number.")],
    settings: Annotated[TenantSettings | None, about("What to change.")] = None,
) -> Any:
    switches = {name: value for name, value in as_row(settings or TenantSettings()).items() if value is not None}
    modes = {
        Collection(each["Collection"]): IdentifierMode(each["Mode"]) for each in switches.pop("IdentifierModes", ())
    }
    return await tenants.configure(info.context.caller, id, switches, modes)


@strawberry.type
class TenantMutations:
    configure_tenant: Result[Tenant] = mutation(
        on_admin_tenant(FULL_ACCESS), "Change a tenant's settings, and create it if it is new."
    )(_configure)
