"""The fast path: reading whole subtrees of an answer straight from rows in memory.

graphql-core builds an info object, a path and arguments for every field of every object. Most fields here
only read a key of a row, so a selection made of those, and of links whose targets are in memory, is
compiled once into plain closures. A query that only looks such records up needs no executor at all.

The closures hold no data and no right, which come with each call. Whenever one meets anything out of the
ordinary it raises, and the stock executor does that field again, with its usual errors.
"""

from collections.abc import Callable
from typing import Any

from graphql import (
    GraphQLBoolean,
    GraphQLEnumType,
    GraphQLID,
    GraphQLList,
    GraphQLNonNull,
    GraphQLObjectType,
    GraphQLString,
    StringValueNode,
    Undefined,
    VariableNode,
    get_nullable_type,
    is_abstract_type,
    is_leaf_type,
    print_ast,
)
from graphql.execution import Executor
from graphql.execution.collect_fields import FieldDetailsList, collect_fields
from graphql.pyutils import Path
from strawberry.schema.schema_converter import GraphQLCoreConverter

from graph.parts.fields import FROM_MEMORY, KEY

Reader = Callable[[Any, Any], Any]
"""From a value and the request's context to a part of the answer."""
Step = tuple[str | None, type | None, Reader]
"""One field: its key (None for the whole row), a type of value that goes out as it is, and the reader of others."""
Plans = dict[tuple[object, ...], Step | None]
"""By type and field nodes. It holds for one document, and one set of values of its @skip and @include."""

_AS_STORED: dict[Any, type] = {GraphQLString: str, GraphQLID: str, GraphQLBoolean: bool}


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

    def lookups(self) -> Reader | None:
        """The reader of a whole query, from its variables as they were sent. They must all be texts."""
        root, declared = self.schema.query_type, self.operation.variable_definitions or ()
        if root is None or any(print_ast(each.type).rstrip("!") not in ("String", "ID") for each in declared):
            return None
        names = [each.variable.name.value for each in declared]
        selected = collect_fields(self.schema, self.fragments, self.variable_values, root, self.operation, True)[0]
        read = self._object(root, selected, self._lookup)

        def read_query(variables: Any, context: Any) -> Any:
            for name in names:
                if type(variables[name]) is not str:
                    raise LookupError
            return read and read(variables, context)

        return read and read_query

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

    def _lookup(self, root: GraphQLObjectType, details: FieldDetailsList) -> Step | None:
        """A root field that is given its key alone. The variables stand for its row."""
        given, step = [each.value for each in details[0].node.arguments or ()], self._field(root, details)
        match step, given:
            case (_, _, reader), [VariableNode() as variable]:
                return variable.name.value, None, reader
            case (_, _, reader), [StringValueNode(value=key)]:
                return None, None, lambda variables, context: reader(key, context)
        return None if given else step

    def _field(self, parent: GraphQLObjectType, details: FieldDetailsList) -> Step | None:
        name = details[0].node.name.value
        if name == "__typename":
            return None, None, lambda row, context: parent.name
        if (field := parent.fields.get(name)) is None:  # Introspection.
            return None
        metadata = getattr(field.extensions.get(GraphQLCoreConverter.DEFINITION_BACKREF), "metadata", {})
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
            item = self._value(kind.of_type, details)
            return item and (lambda values, context: [item(each, context) for each in list.__iter__(values)])
        if is_abstract_type(kind):
            readers: Any = {each.name: self._present(each, details) for each in self.schema.get_possible_types(kind)}
            return lambda row, context: readers[row["__typename"]](row, context)
        return self._object(kind, self.collect_subfields(kind, details).grouped_field_set, self._field)

    def _object(self, kind: Any, selected: Any, compile_step: Callable[..., Step | None]) -> Reader | None:
        steps = [(name, *step) for name, each in selected.items() if (step := self._step(kind, each, compile_step))]
        if not steps or len(steps) < len(selected):
            return None

        def read_object(row: Any, context: Any) -> dict[str, Any]:
            answer = {}
            for name, key, as_stored, reader in steps:
                value = row if key is None else row.get(key)
                answer[name] = value if type(value) is as_stored else reader(value, context)
            return answer

        return read_object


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
