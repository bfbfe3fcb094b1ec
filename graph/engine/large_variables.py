"""Variables too large to convert on the event loop, where every other request would wait for them."""

import inspect
from collections.abc import Callable, Iterator
from typing import Any

from graphql import FieldNode, GraphQLResolveInfo, GraphQLSchema, OperationDefinitionNode, located_error
from graphql.execution import ExecutionResult
from strawberry.schema.schema_converter import GraphQLCoreConverter
from strawberry.types.arguments import convert_arguments

from graph.parts.guard import Guard
from graph.schema import build_schema
from referentials.problems import Denied
from referentials.rights.caller import Caller
from referentials.runtime.jobs import in_thread, stoppable


def refusal(schema: GraphQLSchema, operation: OperationDefinitionNode, caller: Caller) -> ExecutionResult | None:
    """The answer for a caller whom a root field would turn down whatever its arguments."""
    root = schema.get_root_type(operation.operation)
    assert root is not None
    for node in operation.selection_set.selections:
        if isinstance(node, FieldNode) and not node.directives and (field := root.fields.get(node.name.value)):
            [guard] = field.extensions[GraphQLCoreConverter.DEFINITION_BACKREF].extensions
            assert isinstance(guard, Guard)
            try:
                guard.need.check(caller, {})
            except Denied as denial:
                return ExecutionResult(None, [located_error(denial, [node], [(node.alias or node.name).value])])
    return None


class _Stoppable(list[Any]):
    def __iter__(self) -> Iterator[Any]:
        return stoppable(super().__iter__())


def stoppably(values: dict[str, Any]) -> dict[str, Any]:
    """Such that a library's loop over a list of inputs ends when the request does."""
    return {name: _Stoppable(value) if isinstance(value, list) else value for name, value in values.items()}


def converting_apart(resolve: Callable[..., Any], root: Any, info: GraphQLResolveInfo[Any], /, **arguments: Any) -> Any:
    """A middleware. Strawberry is given no argument to convert; the field's guard puts them back."""
    if info.path.prev is not None or info.field_name not in info.parent_type.fields:
        return resolve(root, info, **arguments)

    async def converted() -> Any:
        field = info.parent_type.fields[info.field_name].extensions[GraphQLCoreConverter.DEFINITION_BACKREF]
        schema = build_schema()
        info.context.arguments[info.path.key] = await in_thread(
            convert_arguments,
            stoppably(arguments),
            field.arguments,
            schema.schema_converter.scalar_registry,
            schema.config,
        )
        result = resolve(root, info)
        return await result if inspect.isawaitable(result) else result

    return converted()
