"""Reading a list's filter that comes as JSON outside any query, as for an export, by the rules of its GraphQL type."""

from collections.abc import Sequence

import orjson
from graphql import GraphQLError, GraphQLInputObjectType, Undefined, coerce_input_value, validate_input_value
from strawberry.schema.schema_converter import GraphQLCoreConverter
from strawberry.types.arguments import convert_argument

from archive.core.problems import Denied
from archive.core.rights.caller import Caller
from archive.core.rights.record_kinds import Resource
from archive.formats.shapes.free_json import is_too_deep
from graph.engine.request_context import RequestContext
from graph.parts.filters import as_criteria
from graph.schema import build_schema
from models.storage.criteria import Criterion
from models.values.message import Message


def read_filter(caller: Caller, resource: Resource, text: str) -> dict[str, Criterion]:
    """The criteria that `text` stands for, as the `filter` of this resource's list. Raises Denied."""
    schema = build_schema()
    filter_type = schema._schema.type_map[f"{resource.document.__name__}Filter"]
    assert isinstance(filter_type, GraphQLInputObjectType)
    coerced = _coerced(_parsed(text), filter_type)
    input_class = filter_type.extensions[GraphQLCoreConverter.DEFINITION_BACKREF].origin
    converted = convert_argument(coerced, input_class, schema.schema_converter.scalar_registry, schema.config)
    return as_criteria(converted, RequestContext(caller))


def _parsed(text: str) -> object:
    try:
        given = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        raise Denied(Message("`filter` is not valid JSON: {error}.", error=error), "BAD_USER_INPUT") from None
    if is_too_deep(given):
        raise Denied(Message("`filter` is nested too deep."), "LIMIT_EXCEEDED")
    return given


def _coerced(given: object, filter_type: GraphQLInputObjectType) -> object:
    """The value as graphql-core would take it for a variable of this type. Raises Denied for its first fault."""

    def refuse(error: GraphQLError, path: Sequence[str | int]) -> None:
        place = ".".join(("filter", *map(str, path)))
        raise Denied(Message("{place}: {cause}", place=place, cause=error.message), "BAD_USER_INPUT")

    coerced = coerce_input_value(given, filter_type)
    if coerced is Undefined:  # Coercion only says that the value is wrong. Validation says where, and why.
        validate_input_value(given, filter_type, refuse)
    return coerced
