"""Keys."""

from typing import Annotated, Any

import strawberry

from archive.administration import api_keys
from archive.core.rights.record_kinds import API_KEYS, FULL_ACCESS
from archive.referentials.collections.contexts import CONTEXTS
from graph.application_context import Context
from graph.engine.request_context import Info
from graph.parts import roots
from graph.parts.arguments import about
from graph.parts.connection import Connection
from graph.parts.fields import Fields, given, stored
from graph.parts.filters import DateFilter, filter_input
from graph.parts.guard import mutation, on_admin_tenant
from graph.parts.identity import node_id_of
from graph.parts.links import history_of, link
from graph.parts.record import (
    History,
    Record,
)
from graph.parts.result import AnyResult, on_success
from graph.parts.scalars import DateTime
from models import api_key as documents
from models.storage.paging import Ordering

_key = Fields(documents.ApiKey)
_ADMINISTRATOR = on_admin_tenant(FULL_ACCESS)


@strawberry.type(description="A key, without its secret.")
class ApiKey(Record):
    label: str | None = _key.stored("Label")
    context_identifier: str = _key.stored("Context")
    context: Context | None = link("Context", CONTEXTS, "That context, unless it was deleted.")
    creation_date: DateTime = _key.stored("CreationDate")
    expires_at: DateTime | None = _key.stored("ExpiresAt")
    revoked: bool = _key.stored("Revoked")
    history: History = history_of(API_KEYS)
    node_id: strawberry.ID = node_id_of(API_KEYS)


@strawberry.type(description="The answer to issuing or revoking a key.")
class ApiKeyResult(AnyResult):
    records: list[ApiKey] = on_success("Records", "The key.")
    secret: str | None = stored("Secret", "What to send as the Bearer token. Shown this once, by `issueApiKey`.")


@filter_input
class ApiKeyFilter:
    context: str | None = given("Context", "Belongs to this context.")
    revoked: bool | None = given("Revoked", "Was revoked, or was not.")
    expires_at: DateFilter | None = given("ExpiresAt", "By the date when it stops working.")


@strawberry.type
class ApiKeyQueries:
    api_key: ApiKey | None = roots.lookup(API_KEYS, "id", strawberry.ID, _ADMINISTRATOR)
    api_keys: Connection[ApiKey] = roots.plain_listing(
        _ADMINISTRATOR, API_KEYS, ApiKeyFilter, Ordering(documents.ApiKey, "CreationDate"), "The keys, oldest first."
    )


async def _issue(
    info: Info,
    context: Annotated[str, about("The identifier of the context that the holder will act as.")],
    label: Annotated[str | None, about("Who or what holds the key.")] = None,
    expires_at: Annotated[DateTime | None, about("When the key stops working; by default, never.")] = None,
) -> Any:
    return await api_keys.issue(info.context.caller, context, label, expires_at)


async def _revoke(info: Info, id: Annotated[strawberry.ID, about("The key's id, not its secret.")]) -> Any:
    return await api_keys.revoke(info.context.caller, id)


@strawberry.type
class ApiKeyMutations:
    issue_api_key: ApiKeyResult = mutation(_ADMINISTRATOR, "Issue a key for a context.")(_issue)
    revoke_api_key: ApiKeyResult = mutation(_ADMINISTRATOR, "Revoke a key: its very next request fails.")(_revoke)
