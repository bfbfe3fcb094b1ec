"""The journal."""

from typing import TYPE_CHECKING, Annotated, Any

import strawberry

from archive.core.rights.record_kinds import OPERATIONS
from archive.referentials.catalogue import REFERENTIALS, collection_of
from archive.referentials.reads import history, journal, journal_words
from graph.engine.request_context import Info
from graph.parts import roots
from graph.parts.arguments import After, First, about
from graph.parts.connection import Connection, connection
from graph.parts.fields import COSTLY_WEIGHT, Fields, computed, given, stored
from graph.parts.filters import DateFilter, filter_input
from graph.parts.guard import permission, query
from graph.parts.identity import Node, node_id_of
from graph.parts.problem import Problem
from graph.parts.scalars import DateTime
from models import operation as documents
from models.operation import ActorKind, OperationRow, Outcome, ProblemKind
from models.storage.paging import Ordering, Window
from models.vocabulary import TENANT, Collection, Row

if TYPE_CHECKING:
    from graph.change import Change

_operation, _backup = Fields(documents.Operation), Fields(documents.BackupFile)
_actor = Fields(documents.Actor)


@strawberry.type(description="Who acted.")
class Actor:
    kind: ActorKind = _actor.stored("Kind")
    id: str = _actor.stored("Id")
    name: str | None = _actor.stored("Name")


@strawberry.type(description="A step of an operation.")
class OperationEvent:
    type: str = _operation.stored("Type")
    outcome: Outcome = _operation.stored("Outcome")
    code: str = _operation.stored("Code")
    date: DateTime = _operation.stored("Date")


@strawberry.type(description="The file that holds all that an operation wrote.")
class Backup:
    file_name: str = _backup.stored("FileName")
    sha512: str = _backup.stored("Digest")


def collection_field() -> Any:
    def resolve(root: Row) -> Any:
        return collection_of(root["Collection"])

    return computed(resolve, "The referential concerned; null for units, the register, keys and tenants.")


def _problems(kind: ProblemKind, description: str) -> Any:
    async def resolve(root: OperationRow, info: Info) -> Any:
        return await info.context.read_once(
            resolve, root, lambda: journal.shown_problems(info.context.caller, root, kind)
        )

    return computed(resolve, description)


async def _changes(root: OperationRow, info: Info, first: First = None, after: After = None) -> Any:
    caller, window = info.context.caller, Window(history.COMMIT_ORDER, first, after)
    page = await info.context.read_once((_changes, window), root, lambda: history.of_operation(caller, root, window))
    return connection(page)


async def _summary(root: OperationRow, info: Info) -> Any:
    return await info.context.read_once(_summary, root, lambda: journal_words.summary_of(info.context.caller, root))


@strawberry.type(description="An entry of the journal: one write, accepted or refused.")
class Operation(OperationEvent, Node):
    node_id: strawberry.ID = node_id_of(OPERATIONS)
    id: strawberry.ID = _operation.stored("_id")
    tenant: int = stored(TENANT, "The tenant whose journal holds it.")
    collection: Collection | None = collection_field()
    record_type: str = _operation.stored("Collection")
    context_identifier: str = _operation.stored("Context")
    actor: Actor | None = _operation.stored("Actor")
    request_id: str | None = _operation.stored("RequestId")
    summary: str = computed(
        _summary, "Its first records and what was done to them, or why it was refused, in words.", weight=COSTLY_WEIGHT
    )
    events: list[OperationEvent] = _operation.stored("Events")
    errors: list[Problem] = _problems("Errors", "Why the write was refused: the first problems, about 4 KB.")
    warnings: list[Problem] = _problems("Warnings", "What deserves a look: the first 1,000 warnings; fewer if refused.")
    backup: Backup | None = _operation.stored("Backup")
    changes: Connection[Annotated["Change", strawberry.lazy("graph.change")]] = computed(
        _changes, "What it changed, among the records that you may list.", weight=COSTLY_WEIGHT
    )


@filter_input
class OperationFilter:
    type: str | None = given("Type", "Has this event name.")
    outcome: Outcome | None = given("Outcome", "Ended so.")
    collection: Collection | None = given("Collection", "Concerns this referential.")
    context_identifier: str | None = given("Context", "Was asked for by this context.")
    actor_id: str | None = given("Actor.Id", "Was asked for by this key or this person.")
    request_id: str | None = given("RequestId", "Came from the request with this `X-Request-Id`.")
    date: DateFilter | None = given("Date", "Happened then.")

    def __post_init__(self) -> None:
        if self.collection:
            self.collection = REFERENTIALS[self.collection].document.stored_name()  # type: ignore[assignment]


async def _one(info: Info, id: Annotated[strawberry.ID, about("The operation's id.")]) -> Any:
    caller = info.context.caller
    return (await journal.operations_by_id(caller, caller.tenant, [id])).get(id)


async def _actors(info: Info) -> Any:
    return await journal_words.actors(info.context.caller)


@strawberry.type
class OperationQueries:
    journal_actors: list[Actor] = query(
        permission(OPERATIONS.list_permission), "Who has acted on the tenant, for `actorId`."
    )(_actors)
    operation: Operation | None = query(permission(OPERATIONS.read_permission), "One entry of the tenant's journal.")(
        _one
    )
    operations: Connection[Operation] = roots.plain_listing(
        permission(OPERATIONS.list_permission),
        OPERATIONS,
        OperationFilter,
        Ordering(documents.Operation, "Date", descending=True),
        "The tenant's journal, newest first. Platform writes are in the admin tenant's.",
    )
