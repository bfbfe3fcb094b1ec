"""The arguments of a root field as its resolver takes them, for a query that runs without an executor."""

from collections.abc import Callable
from typing import Any

from graphql import (
    FieldNode,
    GraphQLField,
    GraphQLID,
    GraphQLInt,
    GraphQLNonNull,
    GraphQLString,
    Undefined,
    ValueNode,
    VariableNode,
    coerce_input_literal,
    get_nullable_type,
    value_from_ast,
)
from strawberry.schema.schema_converter import GraphQLCoreConverter
from strawberry.types.arguments import convert_argument

from graph.engine.hand_over import Refused
from graph.schema import build_schema

Values = dict[str, Any]


def arguments_reader(field: GraphQLField, node: FieldNode) -> Callable[[Values], Values]:
    """From the query's coerced variables to the arguments that `node` gives. It raises Refused for a faulty one."""
    literals: Values = {}
    from_variables: list[tuple[str, str, bool]] = []
    converted: list[tuple[str, Callable[[Values], object]]] = []
    for argument in node.arguments or ():
        name, value = argument.name.value, argument.value
        if get_nullable_type(field.args[name].type) not in (GraphQLString, GraphQLID, GraphQLInt):
            converted.append((name, _converter(field, name, value)))
        elif isinstance(value, VariableNode):
            from_variables.append((name, value.name.value, isinstance(field.args[name].type, GraphQLNonNull)))
        else:
            literals[name] = coerce_input_literal(value, field.args[name].type)

    def read_arguments(variables: Values) -> Values:
        arguments = literals.copy()
        for name, variable, is_required in from_variables:
            arguments[name] = variables[variable]
            if is_required and arguments[name] is None:  # A variable that has a default may still be sent as null.
                raise Refused
        for name, convert in converted:
            arguments[name] = convert(variables)
        return arguments

    return read_arguments


def _converter(field: GraphQLField, name: str, value: ValueNode) -> Callable[[Values], object]:
    """For an argument that Strawberry converts, such as a filter. It may hold variables at any depth."""
    argument, schema = field.args[name], build_schema()
    declared_type = argument.extensions[GraphQLCoreConverter.DEFINITION_BACKREF].type

    def convert(variables: Values) -> object:
        coerced = value_from_ast(value, argument.type, variables)
        if coerced is Undefined or (coerced is None and isinstance(argument.type, GraphQLNonNull)):
            raise Refused
        return convert_argument(coerced, declared_type, schema.schema_converter.scalar_registry, schema.config)

    return convert
