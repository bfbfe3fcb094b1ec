"""A list's filter that comes as JSON, outside any query."""

from typing import Any

import orjson
from graphql import Undefined, coerce_input_value, validate_input_value
from strawberry.schema.schema_converter import GraphQLCoreConverter
from strawberry.types.arguments import convert_argument

from graph.engine.request_context import RequestContext
from graph.parts.filters import as_criteria
from graph.schema import build_schema
from models.storage.criteria import Criterion
from models.values.message import Message
from referentials.problems import Denied
from referentials.rights.caller import Caller
from referentials.rights.record_kinds import Resource
from referentials.shapes.free_json import is_too_deep


def read_filter(caller: Caller, resource: Resource, text: str) -> dict[str, Criterion]:
    def refuse(cause: object, path: Any = ()) -> None:
        where = ".".join(("filter", *map(str, path)))
        raise Denied(Message("{place}: {cause}", place=where, cause=getattr(cause, "message", cause)), "BAD_USER_INPUT")

    schema = build_schema()
    kind: Any = schema._schema.type_map[f"{resource.document.__name__}Filter"]
    try:
        given = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        raise Denied(Message("`filter` is not valid JSON: {error}.", error=error), "BAD_USER_INPUT") from None
    if is_too_deep(given):
        raise Denied(Message("`filter` is nested too deep."), "LIMIT_EXCEEDED")
    if (coerced := coerce_input_value(given, kind)) is Undefined:
        validate_input_value(given, kind, refuse)
    origin = kind.extensions[GraphQLCoreConverter.DEFINITION_BACKREF].origin
    converted = convert_argument(coerced, origin, schema.schema_converter.scalar_registry, schema.config)
    return as_criteria(converted, RequestContext(caller))
