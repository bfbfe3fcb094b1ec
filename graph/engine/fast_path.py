"""The fast path: reading whole subtrees of an answer straight from rows in memory.

graphql-core builds an info object, a path and arguments for every field of every object. Most fields here
only read a key of a row, so a selection made of those, and of links whose targets are in memory, is
compiled once into plain closures. A query of lookups and lists with such selections needs no executor at all.

The closures hold no data and no right, which come with each call. Whenever one meets anything out of the
ordinary it raises, and the stock executor does that field again, with its usual errors.
"""

from collections.abc import Callable
from typing import Any

from graphql import (
    GraphQLBoolean,
    GraphQLEnumType,
    GraphQLID,
    GraphQLInt,
    GraphQLList,
    GraphQLNonNull,
    GraphQLObjectType,
    GraphQLString,
    Undefined,
    VariableNode,
    coerce_input_literal,
    coerce_input_value,
    get_nullable_type,
    is_abstract_type,
    is_leaf_type,
    value_from_ast_untyped,
)
from graphql.execution import Executor
from graphql.execution.collect_fields import FieldDetailsList, collect_fields
from graphql.pyutils import Path, gather_with_cancel
from strawberry.schema.schema_converter import GraphQLCoreConverter

from graph.parts.fields import DIRECTLY, FROM_MEMORY, KEY

Reader = Callable[[Any, Any], Any]
"""From a value and the request's context to a part of the answer."""
Step = tuple[str | None, type | None, Reader]
"""One field: its key (None for the whole row), a type of value that goes out as it is, and the reader of others."""
Plans = dict[tuple[object, ...], Step | None]
"""By type and field nodes. It holds for one document, and one set of values of its @skip and @include."""

_AS_STORED: dict[Any, type] = {GraphQLString: str, GraphQLID: str, GraphQLBoolean: bool}
_PLAIN = (GraphQLString, GraphQLID, GraphQLInt)
"""The types of the arguments that a resolver takes as they are, and that cannot change what is selected."""


class FastExecutor(Executor[Any]):
    plans: Plans

    def execute_field(
        self,
        parent_type: GraphQLObjectType,
        source: Any,
        field_details_list: FieldDetailsList,
        path: Path,
        position_context: Any,
    ) -> Any:
        if path.prev is not None:
            try:
                if step := self._step(parent_type, field_details_list, self._field):
                    key, _, reader = step
                    return reader(source if key is None else source.get(key), self.context_value)
            except Exception:
                pass
        return super().execute_field(parent_type, source, field_details_list, path, position_context)

    def complete_value(
        self,
        return_type: Any,
        field_details_list: FieldDetailsList,
        info: Any,
        path: Path,
        result: Any,
        position_context: Any,
    ) -> Any:
        """For what a resolver returned."""
        if type(result) is dict:
            try:
                if step := self._step(return_type, field_details_list, self._whole):
                    return step[2](result, self.context_value)
            except Exception:
                pass
        return super().complete_value(return_type, field_details_list, info, path, result, position_context)

    def whole_query(self, check_cost: Callable[[Any], None]) -> Reader | None:
        """An awaited reader of the query, from its variables as they were sent."""
        root = self.schema.query_type
        signatures: list[Any] = [each.signature for each in self.variable_values.sources.values()]
        if root is None or any(get_nullable_type(each.type) not in _PLAIN for each in signatures):
            return None
        selected = collect_fields(self.schema, self.fragments, self.variable_values, root, self.operation, True)[0]
        fields = [reader for details in selected.values() if (reader := self._root_field(root, details))]
        defaults = {each.name: each.default and value_from_ast_untyped(each.default.literal) for each in signatures}
        has_sizes = any(get_nullable_type(each.type) is GraphQLInt for each in signatures)

        async def read_query(sent: Any, context: Any) -> dict[str, Any]:
            given = defaults | sent
            variables = {each.name: coerce_input_value(given[each.name], each.type) for each in signatures}
            if any(value is Undefined for value in variables.values()):  # It is equal to None.
                raise LookupError
            if has_sizes:
                check_cost(variables)
            if len(fields) == 1:
                return dict.fromkeys(selected, await fields[0](variables, context))
            answers = await gather_with_cancel(*(each(variables, context) for each in fields))
            return dict(zip(selected, answers, strict=True))

        return read_query if len(fields) == len(selected) else None

    def _root_field(self, root: GraphQLObjectType, details: FieldDetailsList) -> Reader | None:
        node = details[0].node
        if (field := root.fields.get(node.name.value)) is None or not (resolve := _metadata(field).get(DIRECTLY)):
            return None
        given = {each.name.value: each.value for each in node.arguments or ()}
        complete = self._value(field.type, details)
        if complete is None or any(get_nullable_type(field.args[name].type) not in _PLAIN for name in given):
            return None
        named = [(name, value.name.value) for name, value in given.items() if isinstance(value, VariableNode)]
        fixed = {name: coerce_input_literal(value, field.args[name].type) for name, value in given.items()}

        async def read_field(variables: Any, context: Any) -> Any:
            return complete(await resolve(fixed | {name: variables[each] for name, each in named}, context), context)

        return read_field

    def _step(
        self, kind: Any, details: FieldDetailsList, compile_step: Callable[[Any, FieldDetailsList], Step | None]
    ) -> Step | None:
        key = (compile_step.__name__, kind, *[id(each.node) for each in details])
        if key not in self.plans:
            self.plans[key] = compile_step(kind, details)
        return self.plans[key]

    def _whole(self, kind: Any, details: FieldDetailsList) -> Step | None:
        reader = self._value(kind, details)
        return reader and (None, None, reader)

    def _field(self, parent: GraphQLObjectType, details: FieldDetailsList) -> Step | None:
        name = details[0].node.name.value
        if name == "__typename":
            return None, None, lambda row, context: parent.name
        if (field := parent.fields.get(name)) is None:  # Introspection.
            return None
        metadata = _metadata(field)
        complete = self._value(field.type, details) if KEY in metadata or FROM_MEMORY in metadata else None
        if complete is None:
            return None
        if KEY in metadata:
            return metadata[KEY], _AS_STORED.get(get_nullable_type(field.type)), complete
        follow = metadata[FROM_MEMORY]
        return None, None, lambda row, context: complete(follow(row, context), context)

    def _value(self, kind: Any, details: FieldDetailsList) -> Reader | None:
        if isinstance(kind, GraphQLNonNull):
            return self._present(kind.of_type, details)
        complete = self._present(kind, details)
        return complete and (lambda value, context: None if value is None else complete(value, context))

    def _present(self, kind: Any, details: FieldDetailsList) -> Reader | None:
        """For a value that may not be null: given None, the reader raises."""
        if is_leaf_type(kind):
            return _leaf_reader(kind)
        if isinstance(kind, GraphQLList):
            if isinstance(kind.of_type, GraphQLNonNull) and isinstance(kind.of_type.of_type, GraphQLObjectType):
                return self._objects(kind.of_type.of_type, details)
            item = self._value(kind.of_type, details)
            return item and (lambda values, context: [item(each, context) for each in list.__iter__(values)])
        if is_abstract_type(kind):
            readers: Any = {each.name: self._present(each, details) for each in self.schema.get_possible_types(kind)}
            return lambda row, context: readers[row["__typename"]](row, context)
        read = self._objects(kind, details)
        return read and (lambda row, context: read([row], context)[0])

    def _objects(self, kind: GraphQLObjectType, details: FieldDetailsList) -> Reader | None:
        """For a list of rows, which spares a call for each."""
        selected = self.collect_subfields(kind, details).grouped_field_set
        steps = [(name, *step) for name, each in selected.items() if (step := self._step(kind, each, self._field))]
        if not steps or len(steps) < len(selected):
            return None

        def read_objects(rows: Any, context: Any) -> list[dict[str, Any]]:
            answers = []
            for row in list.__iter__(rows):
                answer = {}
                for name, key, as_stored, reader in steps:
                    value = row if key is None else row.get(key)
                    answer[name] = value if type(value) is as_stored else reader(value, context)
                answers.append(answer)
            return answers

        return read_objects


def _metadata(field: Any) -> Any:
    return getattr(field.extensions.get(GraphQLCoreConverter.DEFINITION_BACKREF), "metadata", {})


def _leaf_reader(kind: Any) -> Reader:
    coerce = kind.coerce_output_value
    if isinstance(kind, GraphQLEnumType):
        names = {each.value: coerce(each.value) for each in kind.values.values()}
        return lambda value, context: names[value]

    def read_leaf(value: Any, context: Any) -> Any:
        if value is None or (coerced := coerce(value)) is None or coerced is Undefined:
            raise LookupError
        return coerced

    return read_leaf
