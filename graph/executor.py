"""The fast path: reading whole subtrees of an answer straight from rows in memory.

graphql-core builds an info object, a path and arguments for every field of every object. Most fields here
only read a key of a row, so a selection made of those, and of links whose targets are in memory, is
compiled once for each request into plain closures. They have no side effect: whenever one meets anything
out of the ordinary it raises, and the stock executor does that field again, with its usual errors.
"""

from collections.abc import Callable
from typing import Any

from graphql import (
    GraphQLBoolean,
    GraphQLList,
    GraphQLNonNull,
    GraphQLObjectType,
    GraphQLOutputType,
    GraphQLString,
    Undefined,
    is_leaf_type,
)
from graphql.execution import Executor
from graphql.execution.collect_fields import FieldDetailsList
from graphql.pyutils import Path
from strawberry.schema.schema_converter import GraphQLCoreConverter

from graph.fields import KEY
from graph.links import FROM_MEMORY

Reader = Callable[[Any], Any]

_AS_STORED: dict[Any, type] = {GraphQLString: str, GraphQLBoolean: bool}


class FastExecutor(Executor[Any]):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # Each entry holds its list of details, so that no other list can take its id.
        self._readers: dict[tuple[GraphQLObjectType, int], tuple[FieldDetailsList, Reader | None]] = {}

    def build_per_event_executor(self, payload: Any) -> Executor[Any]:
        executor = super().build_per_event_executor(payload)
        assert isinstance(executor, FastExecutor)
        executor._readers = {}  # Readers hold the caller's rights and view, which each event renews.
        return executor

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
                if reader := self._field_reader(parent_type, field_details_list):
                    return reader(source)
            except Exception:
                pass
        return super().execute_field(parent_type, source, field_details_list, path, position_context)

    def _field_reader(self, parent: GraphQLObjectType, details: FieldDetailsList) -> Reader | None:
        key = (parent, id(details))
        if key not in self._readers:
            self._readers[key] = (details, self._compile_field(parent, details))
        return self._readers[key][1]

    def _compile_field(self, parent: GraphQLObjectType, details: FieldDetailsList) -> Reader | None:
        name = details[0].node.name.value
        if name == "__typename":
            return lambda row: parent.name
        field = parent.fields[name]
        metadata = getattr(field.extensions.get(GraphQLCoreConverter.DEFINITION_BACKREF), "metadata", {})
        if KEY in metadata and (complete := self._compile_value(field.type, details)):
            key = metadata[KEY]
            return lambda row: complete(row.get(key))
        if FROM_MEMORY in metadata and (follow := metadata[FROM_MEMORY](self.context_value)):
            linked = self._compile_value(field.type, details)
            return linked and (lambda row: linked(follow(row)))
        return None

    def _compile_value(self, kind: GraphQLOutputType, details: FieldDetailsList) -> Reader | None:
        if isinstance(kind, GraphQLNonNull):
            return self._compile_present(kind.of_type, details)
        complete = self._compile_present(kind, details)
        return complete and (lambda value: None if value is None else complete(value))

    def _compile_present(self, kind: Any, details: FieldDetailsList) -> Reader | None:
        """For a value that may not be null: given None, the reader raises."""
        if is_leaf_type(kind):
            return _leaf_reader(kind)
        if isinstance(kind, GraphQLList):
            item = self._compile_value(kind.of_type, details)
            return item and (lambda values: [item(each) for each in list.__iter__(values)])
        if not isinstance(kind, GraphQLObjectType):
            return None
        selected = self.collect_subfields(kind, details).grouped_field_set
        readers = [(name, reader) for name, each in selected.items() if (reader := self._field_reader(kind, each))]
        if not readers or len(readers) < len(selected):
            return None

        def read_object(row: Any) -> dict[str, Any]:
            if row is None:
                raise LookupError
            return {name: reader(row) for name, reader in readers}

        return read_object


def _leaf_reader(kind: Any) -> Reader:
    as_stored, coerce = _AS_STORED.get(kind), kind.coerce_output_value

    def read_leaf(value: Any) -> Any:
        if type(value) is as_stored:
            return value
        if value is None or (coerced := coerce(value)) is None or coerced is Undefined:
            raise LookupError
        return coerced

    return read_leaf
