"""Variables too large to convert on the event loop, where every other request would wait for them.

Variables are converted twice: graphql-core coerces them when it builds an executor, and Strawberry then makes input
objects of each field's arguments. For a large request both run in a thread, and only if the caller passes the guards.
"""

import inspect
from collections.abc import Callable, Iterator
from typing import Any

from graphql import FieldNode, GraphQLField, GraphQLResolveInfo, GraphQLSchema, OperationDefinitionNode, located_error
from graphql.execution import ExecutionResult
from strawberry.schema.schema_converter import GraphQLCoreConverter
from strawberry.types.arguments import convert_arguments
from strawberry.types.field import StrawberryField

from archive.core.problems import Denied
from archive.core.rights.caller import Caller
from archive.core.runtime.jobs import in_thread, stoppable
from graph.parts.guard import Guard
from graph.schema import build_schema
from masterdata_old_paths import keep_old_names


def refusal(schema: GraphQLSchema, operation: OperationDefinitionNode, caller: Caller) -> ExecutionResult | None:
    """The answer for a caller whom a root field would turn down whatever its arguments. None if no field would.

    A field in a fragment or under a directive may not run at all, so it is left to its guard.
    """
    root = schema.get_root_type(operation.operation)
    assert root is not None
    for node in operation.selection_set.selections:
        if not isinstance(node, FieldNode) or node.directives:
            continue
        field = root.fields.get(node.name.value)
        if field is None:  # Introspection.
            continue
        try:
            _guard_of(field).need.check(caller, {})
        except Denied as denial:
            name_in_answer = (node.alias or node.name).value
            return ExecutionResult(None, [located_error(denial, nodes=[node], path=[name_in_answer])])
    return None


def _declaration_of(field: GraphQLField) -> StrawberryField:
    """The Strawberry field that a graphql-core field was built from."""
    declaration: StrawberryField = field.extensions[GraphQLCoreConverter.DEFINITION_BACKREF]
    return declaration


def _guard_of(root_field: GraphQLField) -> Guard:
    [guard] = _declaration_of(root_field).extensions
    assert isinstance(guard, Guard)
    return guard


class _StoppableList(list[Any]):
    """A list whose loops end the thread that runs them, once nobody waits for its result."""

    def __iter__(self) -> Iterator[Any]:
        return stoppable(super().__iter__())


def stoppably(values: dict[str, Any]) -> dict[str, Any]:
    """The same values, with each list made stoppable, so that a library's loop over it ends when the request does."""
    return {name: _StoppableList(value) if isinstance(value, list) else value for name, value in values.items()}


def converting_in_thread(
    resolve: Callable[..., Any], root: object, info: GraphQLResolveInfo[Any], /, **arguments: Any
) -> Any:
    """A graphql-core middleware that converts the arguments of each root field in a thread.

    Strawberry would convert them on the event loop, so it is called without any. The converted ones wait in the
    request's context, from which the field's guard takes them.
    """
    is_our_root_field = info.path.prev is None and info.field_name in info.parent_type.fields
    if not is_our_root_field:
        return resolve(root, info, **arguments)

    async def convert_then_resolve() -> object:
        schema = build_schema()
        info.context.arguments[info.path.key] = await in_thread(
            convert_arguments,
            stoppably(arguments),
            _declaration_of(info.parent_type.fields[info.field_name]).arguments,
            schema.schema_converter.scalar_registry,
            schema.config,
        )
        result = resolve(root, info)
        return await result if inspect.isawaitable(result) else result

    return convert_then_resolve()


keep_old_names(__name__)
