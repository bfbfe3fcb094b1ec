"""From a query's text to its answer: parsing, validation and limits, cached; then execution."""

import asyncio
import contextlib
import inspect
from collections.abc import AsyncGenerator
from dataclasses import dataclass, field
from typing import Any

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

from graph.engine import large_variables, limits
from graph.engine.errors import in_language, presented
from graph.engine.fast_path import FastExecutor, Plans, Reader
from graph.engine.request_context import RequestContext
from graph.parts.scalars import WRITING
from graph.schema import build_schema
from models.values.message import Message, verbatim
from referentials.limits import JSON_DEPTH
from referentials.rights.caller import Caller
from referentials.runtime.admission import is_large
from referentials.runtime.jobs import in_thread_if_large
from referentials.shapes.free_json import is_too_deep

_RULES = (*specified_rules, OneOfInputValidationRule)
_CACHED_CHARACTERS = 500_000
_LONGEST_CACHED = 20_000


class BadRequest(Exception):
    """A request that is never executed."""

    def __init__(self, *errors: GraphQLError) -> None:
        self.errors = [presented(error, None) for error in errors]


@dataclass(frozen=True, slots=True)
class Prepared:
    document: DocumentNode
    operation: OperationDefinitionNode
    operation_name: str | None
    cost: limits.Cost
    size: int
    plans: LRUCache[frozenset[tuple[str, bool]], Plans] = field(default_factory=lambda: LRUCache(4))
    """For each set of values of the Boolean variables, which alone can change what is selected."""
    readers: list[Reader | None] = field(default_factory=list)
    """Once the query has been run: its reader, if it needs no executor."""

    @property
    def kind(self) -> OperationType:
        return self.operation.operation

    @property
    def label(self) -> str:
        """For the log."""
        return f"{self.kind.value} {self.operation.name.value[:64]}" if self.operation.name else self.kind.value


class Engine:
    def __init__(self, executor_class: type[Executor[Any]] = FastExecutor) -> None:
        self.schema = build_schema()._schema
        self._executor_class = executor_class
        self._prepared: LRUCache[tuple[str, str | None], Prepared] = LRUCache(
            _CACHED_CHARACTERS, lambda each: each.size
        )

    async def prepare(self, text: str, operation_name: str | None) -> Prepared:
        try:
            return self._prepared[text, operation_name]
        except KeyError:
            prepared = await asyncio.to_thread(self._prepare, text, operation_name)
        if prepared.size <= _LONGEST_CACHED:
            self._prepared[text, operation_name] = prepared
        return prepared

    def _prepare(self, text: str, operation_name: str | None) -> Prepared:
        try:
            if len(text) > limits.QUERY_LENGTH:
                raise limits.exceeded(
                    Message(
                        "A query holds {limit:,} characters at most. Send data in variables.",
                        limit=limits.QUERY_LENGTH,
                    )
                )
            document = _parsed(text)
            operation = get_operation_ast(document, operation_name)
            WRITING.set(operation is not None and operation.operation is OperationType.MUTATION)
            if errors := validate(self.schema, document, _RULES, max_errors=20):
                raise BadRequest(*errors)
            if operation is None:
                raise GraphQLError(Message("`operationName` must name one operation of the query."))
            cost = limits.Survey(self.schema, document).cost(operation)
        except GraphQLError as error:
            raise BadRequest(error) from None
        except RecursionError:
            raise BadRequest(
                limits.exceeded(Message("The query is nested more than {depth} deep.", depth=limits.DEPTH))
            ) from None
        return Prepared(document, operation, operation_name, cost, len(text) + 200)

    def _executor(self, prepared: Prepared, variables: dict[str, Any] | None, caller: Caller) -> Executor[Any]:
        if variables and is_too_deep(variables):
            raise BadRequest(
                limits.exceeded(Message("The variables are nested more than {limit} deep.", limit=JSON_DEPTH))
            )
        executor = self._executor_class.build(
            self.schema,
            prepared.document,
            context_value=RequestContext(caller),
            raw_variable_values=large_variables.stoppably(variables) if variables and is_large() else variables,
            operation_name=prepared.operation_name,
            middleware=[large_variables.converting_apart] if is_large() else None,
            is_awaitable=optimized_is_awaitable,  # type: ignore[arg-type]
        )
        if isinstance(executor, list):
            raise BadRequest(*executor)
        values = executor.variable_values.coerced
        if isinstance(executor, FastExecutor):
            switches = frozenset(pair for pair in values.items() if isinstance(pair[1], bool))
            executor.plans = prepared.plans.setdefault(switches, {})
        try:
            prepared.cost.check(values)
        except GraphQLError as error:
            raise BadRequest(error) from None
        if isinstance(executor, FastExecutor) and prepared.kind is OperationType.QUERY and not prepared.readers:
            with contextlib.suppress(GraphQLError, RecursionError):  # The executor will meet it too, and tell.
                prepared.readers.append(executor.whole_query(prepared.cost.check))
        return executor

    async def run(self, prepared: Prepared, variables: dict[str, Any] | None, caller: Caller) -> ExecutionResult:
        """A query or a mutation. Raises BadRequest."""
        for read in filter(None, prepared.readers):
            try:
                return ExecutionResult(await read(variables or {}, RequestContext(caller)))
            except Exception:
                break  # The executor does it again, and puts what is amiss into words.
        WRITING.set(prepared.kind is OperationType.MUTATION)
        if is_large() and (refusal := large_variables.refusal(self.schema, prepared.operation, caller)):
            return _presented(refusal, caller)
        try:
            executor = await in_thread_if_large(self._executor, prepared, variables, caller)
        except BadRequest:
            if refusal := large_variables.refusal(self.schema, prepared.operation, caller):
                return _presented(refusal, caller)
            raise
        result: Any = executor.execute_operation()
        return _presented(await result if inspect.isawaitable(result) else result, caller)

    async def stream(
        self, prepared: Prepared, variables: dict[str, Any] | None, caller: Caller
    ) -> AsyncGenerator[ExecutionResult]:
        """Any operation. What ends a subscription early is raised."""
        if prepared.kind is not OperationType.SUBSCRIPTION:
            yield await self.run(prepared, variables, caller)
            return
        executor = await in_thread_if_large(self._executor, prepared, variables, caller)
        source: Any = create_source_event_stream(executor)
        source = await source if inspect.isawaitable(source) else source
        if isinstance(source, ExecutionResult):
            assert source.errors
            error = source.errors[0]
            raise error.original_error or BadRequest(error)
        async with contextlib.aclosing(map_source_to_response_event(executor, source)) as results:
            async for result in results:
                yield _presented(result, caller)


def _parsed(text: str) -> DocumentNode:
    try:
        return parse(text, max_tokens=limits.TOKENS)
    except GraphQLError as error:
        if "tokens" in error.message or "nested too deeply" in error.message:
            raise limits.exceeded(verbatim(error.message.removeprefix("Syntax Error: "))) from None
        raise


def _presented(result: ExecutionResult, caller: Caller) -> ExecutionResult:
    if result.errors:
        errors = [presented(error, caller.credentials.request_id) for error in result.errors]
        return ExecutionResult(result.data, in_language(errors, caller.credentials.language))
    return result
