"""Security profiles."""

import strawberry

from archive.referentials.collections.contexts import CONTEXTS
from archive.referentials.collections.security_profiles import SECURITY_PROFILES
from graph.change_set import ChangeSetResult
from graph.parts import roots
from graph.parts.connection import Connection
from graph.parts.fields import Fields, given
from graph.parts.filters import filter_input
from graph.parts.identity import node_id_of
from graph.parts.lazy import LazyContext
from graph.parts.links import cited_by, history_of
from graph.parts.record import PATCH, History, Named, NamedFilter, NamedInput, NamedPatch
from graph.parts.result import Result
from models import security_profile as documents

_profile = Fields(documents.SecurityProfile)


@strawberry.type(description="A security profile: the operations that a context may ask for.")
class SecurityProfile(Named):
    full_access: bool = _profile.stored("FullAccess")
    permissions: list[str] = _profile.stored("Permissions")
    contexts: Connection[LazyContext] = cited_by(
        documents.SecurityProfile, CONTEXTS, "SecurityProfile", "The contexts that use it."
    )
    history: History = history_of(SECURITY_PROFILES)
    node_id: strawberry.ID = node_id_of(SECURITY_PROFILES)


@strawberry.input
class _Grants:
    full_access: bool | None = _profile.given("FullAccess")
    permissions: list[str] | None = _profile.given("Permissions")


@strawberry.input(description="A new security profile.")
class SecurityProfileInput(_Grants, NamedInput):
    pass


@strawberry.input(description=PATCH)
class SecurityProfilePatch(_Grants, NamedPatch):
    pass


@filter_input
class SecurityProfileFilter(NamedFilter):
    full_access: bool | None = given("FullAccess", "Grants everything, or does not.")
    permission: str | None = given("Permissions", "Lists this permission.")


@strawberry.type
class SecurityProfileQueries:
    security_profile: SecurityProfile | None = roots.lookup(SECURITY_PROFILES)
    security_profiles: Connection[SecurityProfile] = roots.listing(SECURITY_PROFILES, SecurityProfileFilter)


@strawberry.type
class SecurityProfileMutations:
    create_security_profiles: Result[SecurityProfile] = roots.creation(SECURITY_PROFILES, SecurityProfileInput)
    update_security_profile: Result[SecurityProfile] = roots.update(SECURITY_PROFILES, SecurityProfilePatch)
    update_security_profiles: ChangeSetResult = roots.update_each(SECURITY_PROFILES, SecurityProfilePatch)
    delete_security_profile: Result[SecurityProfile] = roots.deletion(SECURITY_PROFILES)
