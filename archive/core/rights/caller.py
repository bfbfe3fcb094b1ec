"""Who is calling, and what their context lets them do."""

import hashlib
import time
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from archive.core.languages import ENGLISH
from archive.core.problems import Denied
from archive.core.rights.permissions import PERMISSIONS, granted_by
from archive.core.rights.record_kinds import FULL_ACCESS, Resource
from archive.core.runtime.process_state import OpenedBase
from models.api_key import SECRET_DIGEST, ApiKey, ApiKeyRow
from models.application_context import Context, ContextRow, ContractKind, PermissionRow
from models.operation import ActorKind, ActorRow
from models.security_profile import SecurityProfile
from models.storage.store import Store
from models.storage.view import View
from models.tenant import LAST_TENANT
from models.values.clock import now
from models.values.message import Message, either, quoted
from models.vocabulary import ADMIN_TENANT, Status

SERVER_CONTEXT = "masterdata"
"""The author, in the journal, of what the server writes at its first start."""

EXPIRED = Message("This token has expired. Sign in again.")

_UNCHOSEN: ContextRow = {"Identifier": "", "EnableControl": True, "Permissions": []}
"""Stands for the context of a person who has several and named none. It opens nothing but `viewer`."""
_EVERYTHING = PERMISSIONS | {FULL_ACCESS}


class Unauthenticated(Denied):
    def __init__(self, message: Message) -> None:
        super().__init__(message, "UNAUTHENTICATED")


class UnknownKey(Unauthenticated):
    """It never was a key here, so it may be a person's token."""


@dataclass(frozen=True, slots=True)
class Person:
    subject: str
    name: str | None
    roles: frozenset[str]
    expiry: float
    """That of their token, in seconds since 1970."""


class Repeat(NamedTuple):
    """What tells that a mutation is sent again."""

    key: str
    """A digest of the `Idempotency-Key` and of who sent it."""
    request: str
    """A digest of all that is asked."""
    field: str = ""
    """Which of the request's writes is being made."""


class Preview(NamedTuple):
    """Of the mutation that is running, if it has dry runs."""

    began: int
    """In milliseconds. A GUID of a later time is one that it made."""
    expected: str | None
    """The digest of the dry run that its caller confirms."""


@dataclass(slots=True)
class Credentials:
    """What a request says of itself. All is unchecked but `person`, whom the sign-in provider vouched for."""

    key_digest: str | None
    tenant: str | None = None
    access_contract: str | None = None
    request_id: str | None = None
    context: str | None = None
    person: Person | None = None
    repeat: Repeat | None = None
    language: str = ENGLISH
    preview: Preview | None = None


def digest_of(secret: str) -> str:
    """A fast hash is enough: keys are long and random, unlike passwords."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


@dataclass(slots=True)
class Caller:
    base: OpenedBase
    view: View
    credentials: Credentials
    context: ContextRow
    granted: frozenset[str]
    actor: ActorRow = field(default_factory=lambda: _actor(ActorKind.SERVER, SERVER_CONTEXT))

    @property
    def owner(self) -> str:
        """The same for all of a person's tokens."""
        return f"{self.actor['Kind']}:{self.actor['Id']}"

    @property
    def full_access(self) -> bool:
        return FULL_ACCESS in self.granted

    @property
    def tenant(self) -> int:
        tenant, asked = self.view.tenant, self.credentials.tenant
        if tenant is not None and self.may_use(tenant):
            return tenant
        self.require_context()
        if not asked:
            raise Denied(Message("Name the tenant in the X-Tenant-Id header."), "TENANT_REQUIRED")
        # The same answer whether it exists or not: a controlled context learns nothing of other tenants.
        if self.context["EnableControl"]:
            raise Denied(Message("Tenant {asked} is not among the Permissions of your context.", asked=quoted(asked)))
        raise Denied(
            Message("There is no tenant {asked}. `tenants` lists them.", asked=quoted(asked)), "UNKNOWN_TENANT"
        )

    def named_tenant(self) -> int | None:
        return self.tenant if self.credentials.tenant and self.context is not _UNCHOSEN else None

    def require_context(self) -> None:
        if self.context is _UNCHOSEN:
            message = Message(
                "Your roles give several contexts. Name one in the X-Context-Id header; `viewer` lists them."
            )
            raise Denied(message, "CONTEXT_REQUIRED")

    def rights_on(self, tenant: int) -> PermissionRow | None:
        return next((entry for entry in self.context["Permissions"] if entry["tenant"] == tenant), None)

    def may_use(self, tenant: int) -> bool:
        return not self.context["EnableControl"] or self.rights_on(tenant) is not None

    def may_use_contract(self, kind: ContractKind, identifier: str) -> bool:
        if not self.context["EnableControl"]:
            return True
        rights = self.rights_on(self.tenant)
        return rights is not None and identifier in rights[kind]

    def may_list(self, resource: Resource) -> bool:
        if resource.list_permission == FULL_ACCESS and not self.may_use(ADMIN_TENANT):
            return False
        return resource.list_permission in self.granted

    def may_read(self, resource: Resource) -> bool:
        """Whether the caller could get one record, by looking it up or by listing."""
        by_lookup = resource.read_permission != FULL_ACCESS and resource.read_permission in self.granted
        return by_lookup or self.may_list(resource)

    def require(self, *alternatives: str) -> None:
        if self.granted.isdisjoint(alternatives):
            self.require_context()
            raise Denied(Message("Your security profile does not grant {permission}.", permission=either(alternatives)))

    def require_read(self, resource: Resource) -> None:
        if not self.may_read(resource):
            raise Denied(
                Message("Your security profile does not grant {permission}.", permission=resource.read_permission)
            )

    def require_list(self, resource: Resource) -> None:
        self.require(resource.list_permission)
        if not self.may_list(resource):
            raise Denied(
                Message("Your context may not use the admin tenant, where each {noun} is managed.", noun=resource.noun)
            )

    def require_tenant(self, *, platform: bool = False) -> None:
        """Platform data is read from any tenant, or from none unless the context is controlled."""
        if not platform or self.credentials.tenant or self.context["EnableControl"]:
            _ = self.tenant

    def require_admin_tenant(self) -> None:
        if self.tenant != ADMIN_TENANT:
            raise Denied(
                Message(
                    "Platform data is managed from the admin tenant only: send X-Tenant-Id: {tenant}.",
                    tenant=ADMIN_TENANT,
                )
            )

    async def refreshed(self) -> "Caller":
        """The same rights, with a view that holds what was written since."""
        return replace(self, view=await self.base.view(self.view.tenant))


def _tenant_number(text: str | None) -> int | None:
    if text and text.isascii() and text.isdigit() and len(text) <= 10 and int(text) <= LAST_TENANT:
        return int(text)
    return None


def _actor(kind: ActorKind, identifier: str, name: str | None = None) -> ActorRow:
    return {"Kind": kind.value, "Id": identifier, "Name": name} if name else {"Kind": kind.value, "Id": identifier}


async def authenticate(base: OpenedBase, credentials: Credentials) -> Caller:
    if credentials.key_digest is None:
        raise Unauthenticated(Message("Send a key, as `Authorization: Bearer <key>`."))
    view = await base.view(_tenant_number(credentials.tenant))
    if person := credentials.person:
        if person.expiry <= time.time():
            raise Unauthenticated(EXPIRED)
        actor, choices = _actor(ActorKind.PERSON, person.subject, person.name), await contexts_of(view, person)
        if not choices:
            raise Denied(
                Message("You are signed in, but none of your roles is among the signInRoles of an ACTIVE context.")
            )
    else:
        key = await _key(base, view, credentials.key_digest)
        actor, choices = _actor(ActorKind.KEY, key["Identifier"], key.get("Label")), [key["Context"]]
    if credentials.context and credentials.context not in choices:
        raise Denied(Message("You may not act in the context {context}.", context=quoted(credentials.context)))
    if not credentials.context and len(choices) > 1:
        return Caller(base, view, credentials, _UNCHOSEN, frozenset(), actor)
    context = await view.get(Context, credentials.context or choices[0])
    profile = context and await view.get(SecurityProfile, context["SecurityProfile"])
    if not context or not profile or Context.shuts_out(context) or base.database.suspensions.holds(context):
        raise (
            Denied(Message("Your context is not ACTIVE."))
            if person
            else Unauthenticated(Message("The context of this key is not ACTIVE."))
        )
    granted = _EVERYTHING if profile["FullAccess"] else granted_by(tuple(profile["Permissions"]))
    return Caller(base, view, credentials, context, granted, actor)


async def _key(base: OpenedBase, view: View, digest: str) -> ApiKeyRow:
    key = await view.get(ApiKey, digest, SECRET_DIGEST)
    if key is None or ApiKey.shuts_out(key) or base.database.suspensions.holds(key):
        raise (Unauthenticated if key else UnknownKey)(Message("This key is unknown, or was revoked."))
    if "ExpiresAt" in key and key["ExpiresAt"] <= now():
        raise Unauthenticated(Message("This key has expired."))
    return key


async def contexts_of(view: View, person: Person) -> list[str]:
    """The ACTIVE ones that their roles give."""
    by_role = await view.derived(Context, "by role", _contexts_by_role)
    return sorted({identifier for role in person.roles for identifier in by_role.get(role, ())})


async def _contexts_by_role(store: Store) -> dict[str, list[str]]:
    by_role: dict[str, list[str]] = {}
    for context in await store.find(Context, {"SignInRoles": {"$gte": ""}, "Status": Status.ACTIVE.value}):
        for role in context["SignInRoles"]:
            by_role.setdefault(role, []).append(context["Identifier"])
    return by_role


async def server_caller(base: OpenedBase, tenant: int, context: str = SERVER_CONTEXT) -> Caller:
    """For the server's own writes. It needs no key, and the tenant need not exist yet."""
    view = await base.view(tenant)
    view.tenant = tenant
    rights: ContextRow = {"Identifier": context, "EnableControl": False, "Permissions": []}
    return Caller(base, view, Credentials(None, str(tenant)), rights, _EVERYTHING)
