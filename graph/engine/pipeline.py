"""From a query's text to its answer.

`Engine.prepare` parses, validates and measures a text, and caches the result. `Engine.run` and `Engine.stream` then
execute it, with one request's variables and caller.
"""

import asyncio
import contextlib
import inspect
from collections.abc import AsyncGenerator, AsyncIterable
from dataclasses import dataclass, field
from typing import Any, cast

from cachetools import LRUCache
from graphql import (
    DocumentNode,
    ExecutionResult,
    GraphQLError,
    OperationDefinitionNode,
    OperationType,
    get_operation_ast,
    parse,
    specified_rules,
    validate,
)
from graphql.execution import Executor, create_source_event_stream, map_source_to_response_event
from strawberry.execution import optimized_is_awaitable
from strawberry.schema.validation_rules.one_of import OneOfInputValidationRule

from archive.core.limits import JSON_DEPTH
from archive.core.rights.caller import Caller
from archive.core.runtime.admission import is_large
from archive.core.runtime.jobs import in_thread_if_large
from archive.core.runtime.pacing import Pace
from archive.formats.shapes.free_json import is_too_deep
from graph.engine import large_variables, limits
from graph.engine.compiler import Variables
from graph.engine.errors import in_language, presented
from graph.engine.fast_path import CompiledQuery, FastExecutor
from graph.engine.hand_over import NeedsExecutor, log_fault
from graph.engine.paced_executor import PacedExecutor
from graph.engine.request_context import RequestContext
from graph.parts.scalars import WRITING
from graph.schema import build_schema
from masterdata_old_paths import keep_old_names
from models.values.message import Message, verbatim

_RULES = (*specified_rules, OneOfInputValidationRule)
_MOST_VALIDATION_ERRORS = 20
_CACHED_CHARACTERS = 500_000
_LONGEST_CACHED = 20_000
_CHARACTERS_FOR_AN_ENTRY = 200
"""Added to the length of each cached query, so that the cache cannot hold a huge number of tiny ones."""
_LONGEST_LOGGED_NAME = 64
_COST_OF_A_SHORT_ANSWER = 1_000
_ALIASES_OF_A_SHORT_ANSWER = 10
"""An alias costs little, but may repeat a value of some megabytes."""


class BadRequest(Exception):
    """A request that is refused before any field runs, for its text or its variables."""

    def __init__(self, *errors: GraphQLError) -> None:
        self.errors = [presented(error, None) for error in errors]


@dataclass(slots=True)
class Prepared:
    """A valid operation, and what the fast path has compiled for it. All the requests that send its text share it."""

    document: DocumentNode
    operation: OperationDefinitionNode
    operation_name: str | None
    cost: limits.Cost
    size: int
    """What it counts for in the cache, in characters."""
    may_be_long: bool = False
    """Whether its answer may be too long to be written as JSON in one call."""
    switches: frozenset[str] = frozenset()
    """The variables that its @skip and @include use."""
    compiled: CompiledQuery = field(init=False)

    def __post_init__(self) -> None:
        self.compiled = CompiledQuery(build_schema()._schema, self.document, self.operation, self.cost, self.switches)

    @property
    def kind(self) -> OperationType:
        return self.operation.operation

    @property
    def label(self) -> str:
        """The operation's kind, and its name if it has one, for the log."""
        if self.operation.name is None:
            return self.kind.value
        return f"{self.kind.value} {self.operation.name.value[:_LONGEST_LOGGED_NAME]}"


class Engine:
    """Runs requests against the schema. Tests give it graphql-core's own executor, to compare the fast path with."""

    def __init__(self, executor_class: type[Executor[Any]] = PacedExecutor) -> None:
        self.schema = build_schema()._schema
        self._executor_class = executor_class
        self._has_fast_path = issubclass(executor_class, FastExecutor)
        self._prepared: LRUCache[tuple[str, str | None], Prepared] = LRUCache(
            _CACHED_CHARACTERS, getsizeof=lambda prepared: prepared.size
        )

    async def prepare(self, text: str, operation_name: str | None) -> Prepared:
        """The operation of this text, from the cache, or else prepared in a thread. Raises BadRequest."""
        try:
            return self._prepared[text, operation_name]
        except KeyError:
            prepared = await asyncio.to_thread(self._prepare, text, operation_name)
        if prepared.size <= _LONGEST_CACHED:
            self._prepared[text, operation_name] = prepared
        return prepared

    def _prepare(self, text: str, operation_name: str | None) -> Prepared:
        try:
            document = _parsed(text)
            operation = self._valid_operation(document, operation_name)
            survey = limits.Survey(self.schema, document)
            cost = survey.cost(operation)
        except GraphQLError as error:
            raise BadRequest(error) from None
        except RecursionError:
            raise BadRequest(
                limits.exceeded(Message("The query is nested more than {depth} deep.", depth=limits.DEPTH))
            ) from None
        size = len(text) + _CHARACTERS_FOR_AN_ENTRY
        may_be_long = cost.at_most() > _COST_OF_A_SHORT_ANSWER or survey.aliases > _ALIASES_OF_A_SHORT_ANSWER
        return Prepared(document, operation, operation_name, cost, size, may_be_long, frozenset(survey.switches))

    def _valid_operation(self, document: DocumentNode, operation_name: str | None) -> OperationDefinitionNode:
        """Validate the whole document, and give the operation to run."""
        operation = get_operation_ast(document, operation_name)
        # Validation reads the literals of the query, and must let a mutation's bad date through: see WRITING.
        WRITING.set(operation is not None and operation.operation is OperationType.MUTATION)
        if errors := validate(self.schema, document, _RULES, max_errors=_MOST_VALIDATION_ERRORS):
            raise BadRequest(*errors)
        if operation is None:
            raise GraphQLError(Message("`operationName` must name one operation of the query."))
        return operation

    async def run(self, prepared: Prepared, variables: Variables | None, caller: Caller) -> ExecutionResult:
        """Answer a query or a mutation. Raises BadRequest."""
        WRITING.set(prepared.kind is OperationType.MUTATION)
        if self._has_fast_path and prepared.kind is OperationType.QUERY and not is_large():
            try:
                return ExecutionResult(await prepared.compiled.answer(variables or {}, RequestContext(caller)))
            except NeedsExecutor:
                pass
            except Exception as fault:
                log_fault(fault)
        return await self._run_executor(prepared, variables, caller)

    async def _run_executor(self, prepared: Prepared, variables: Variables | None, caller: Caller) -> ExecutionResult:
        # Large variables are slow to convert, so that is not done for a caller who would be refused anyway.
        if is_large() and (refusal := large_variables.refusal(self.schema, prepared.operation, caller)):
            return await _presented(refusal, caller)
        try:
            executor = await self._executor(prepared, variables, caller)
        except BadRequest:
            # A missing permission is told before faulty variables, so that small and large requests get one answer.
            if refusal := large_variables.refusal(self.schema, prepared.operation, caller):
                return await _presented(refusal, caller)
            raise
        result: Any = executor.execute_operation()
        if inspect.isawaitable(result):
            result = await result
        return await _presented(result, caller)

    async def stream(
        self, prepared: Prepared, variables: Variables | None, caller: Caller
    ) -> AsyncGenerator[ExecutionResult]:
        """Yield the result of each event of a subscription, or the one result of any other operation.

        An error that keeps a subscription from starting, or ends it early, is raised and not yielded.
        """
        if prepared.kind is not OperationType.SUBSCRIPTION:
            yield await self.run(prepared, variables, caller)
            return
        executor = await self._executor(prepared, variables, caller)
        events = await _subscribe(executor)
        async with contextlib.aclosing(map_source_to_response_event(executor, events)) as results:
            async for result in results:
                yield await _presented(result, caller)

    async def _executor(self, prepared: Prepared, variables: Variables | None, caller: Caller) -> Executor[Any]:
        """The executor of one request, with what earlier requests compiled. Raises BadRequest."""
        executor = await in_thread_if_large(self._checked_executor, prepared, variables, caller)
        if isinstance(executor, FastExecutor):  # Not in the thread, since requests share the compilers without a lock.
            executor.compiler = prepared.compiled.compiler_for(executor.variable_values.coerced)
        return executor

    def _checked_executor(self, prepared: Prepared, variables: Variables | None, caller: Caller) -> Executor[Any]:
        """A new executor, whose variables and cost have been checked. Raises BadRequest."""
        if variables and is_too_deep(variables):
            raise BadRequest(
                limits.exceeded(Message("The variables are nested more than {limit} deep.", limit=JSON_DEPTH))
            )
        large = is_large()
        executor = self._executor_class.build(
            self.schema,
            prepared.document,
            context_value=RequestContext(caller),
            raw_variable_values=large_variables.stoppably(variables) if variables and large else variables,
            operation_name=prepared.operation_name,
            middleware=[large_variables.converting_in_thread] if large else None,
            is_awaitable=optimized_is_awaitable,  # type: ignore[arg-type]
        )
        if isinstance(executor, list):  # The errors of the variables, in place of an executor.
            raise BadRequest(*executor)
        try:
            executor.context_value.is_costly = prepared.cost.check(executor.variable_values.coerced) > limits.COSTLY
        except GraphQLError as error:
            raise BadRequest(error) from None
        return executor


async def _subscribe(executor: Executor[Any]) -> AsyncIterable[Any]:
    """Call the resolver of a subscription, and give its stream of events. Raises what kept it from starting."""
    events: Any = create_source_event_stream(executor)
    if inspect.isawaitable(events):
        events = await events
    if isinstance(events, ExecutionResult):  # The errors, in place of a stream.
        assert events.errors
        error = events.errors[0]
        raise error.original_error or BadRequest(error)
    return cast(AsyncIterable[Any], events)


def _parsed(text: str) -> DocumentNode:
    """The document of a text that is within the limits on length, tokens and nesting. Raises GraphQLError."""
    if len(text) > limits.QUERY_LENGTH:
        raise limits.exceeded(
            Message("A query holds {limit:,} characters at most. Send data in variables.", limit=limits.QUERY_LENGTH)
        )
    try:
        return parse(text, max_tokens=limits.TOKENS)
    except GraphQLError as error:
        # The parser reports its limits as syntax errors, and only their words tell them from real ones.
        if "tokens" in error.message or "nested too deeply" in error.message:
            raise limits.exceeded(verbatim(error.message.removeprefix("Syntax Error: "))) from None
        raise


async def _presented(result: ExecutionResult, caller: Caller) -> ExecutionResult:
    """A result whose errors are as the caller gets them, in the caller's language."""
    if not result.errors:
        return result
    errors = []
    async for error in Pace().through(result.errors):  # A field may fail in every row.
        errors += in_language([presented(error, caller.credentials.request_id)], caller.credentials.language)
    return ExecutionResult(result.data, errors)


keep_old_names(__name__)
