"""Compiling the selections of a query into the closures of `readers.py`.

A method that compiles returns None for a selection that no reader can serve, which is then left to the executor.
"""

import functools
from collections.abc import Awaitable, Callable, Mapping
from typing import Any

from graphql import (
    GraphQLAbstractType,
    GraphQLBoolean,
    GraphQLError,
    GraphQLID,
    GraphQLList,
    GraphQLNonNull,
    GraphQLObjectType,
    GraphQLSchema,
    GraphQLString,
    GraphQLType,
    OperationDefinitionNode,
    get_nullable_type,
    is_abstract_type,
    is_leaf_type,
)
from graphql.execution.collect_fields import (
    FieldDetailsList,
    FragmentDetails,
    GroupedFieldSet,
    collect_fields,
    collect_subfields,
)
from graphql.execution.values import VariableValues
from graphql.pyutils import gather_with_cancel

from graph.engine import readers
from graph.engine.direct_arguments import arguments_reader
from graph.engine.errors import is_expected
from graph.engine.hand_over import Refused
from graph.engine.readers import FieldReader, Reader
from graph.engine.request_context import RequestContext
from graph.parts.fields import AWAITED, DIRECTLY, FROM_MEMORY, IS_FINAL, KEY, metadata_of
from models.vocabulary import Row

Variables = dict[str, Any]
RootReader = Callable[[Variables, RequestContext], Awaitable[Any]]
"""From the variables and the request's context to the answer of a query, or of one of its root fields."""
Awaited = Callable[[Row], Awaitable[Any]]
Plans = dict[tuple[object, ...], FieldReader | None]
"""The readers compiled so far, and None for what cannot be compiled."""

_AS_STORED: dict[object, type] = {GraphQLString: str, GraphQLID: str, GraphQLBoolean: bool}
"""For a GraphQL type, the Python type whose values need no conversion."""


class Compiler:
    """Compiles one operation, for one set of values of the variables of its @skip and @include, and keeps the result.

    A `FieldDetailsList` is graphql-core's list of the nodes that make one field of the answer: a query may select the
    same field several times, with different subfields.
    """

    def __init__(
        self,
        schema: GraphQLSchema,
        fragments: dict[str, FragmentDetails],
        operation: OperationDefinitionNode,
        switches: Variables,
    ) -> None:
        self._schema, self._fragments, self._operation = schema, fragments, operation
        self._switches = VariableValues(sources={}, coerced=switches)
        self._plans: Plans = {}

    @functools.cached_property
    def query_reader(self) -> RootReader | None:
        """The reader of the whole query, which takes its coerced variables. None unless all its root fields compile."""
        root = self._schema.query_type
        assert root is not None
        selected = self._selected(root, None)
        if selected is None:
            return None
        fields: dict[str, RootReader] = {}
        for name, details in selected.items():
            read_field = self._compile_root_field(root, details)
            if read_field is None:
                return None
            fields[name] = read_field
        return _joined(fields)

    def field_reader(self, parent: GraphQLObjectType, details: FieldDetailsList) -> FieldReader | None:
        """The reader of one field of a row."""
        return self._planned(parent, details, self._compile_field)

    def result_reader(self, result_type: GraphQLType, details: FieldDetailsList) -> FieldReader | None:
        """The reader of all that a resolver returned."""
        return self._planned(result_type, details, self._compile_result)

    def _selected(self, parent: GraphQLObjectType, details: FieldDetailsList | None) -> GroupedFieldSet | None:
        """The subfields that a field selects, or without `details` the root fields, by their names in the answer.

        None if a switch is null, or if fragments nest too deep. The executor meets the same error, and reports it.
        """
        query = (self._schema, self._fragments, self._switches)
        try:
            if details is None:
                return collect_fields(*query, parent, self._operation).grouped_field_set
            return collect_subfields(*query, self._operation, parent, details).grouped_field_set
        except (GraphQLError, RecursionError):
            return None

    def _compile_root_field(self, root: GraphQLObjectType, details: FieldDetailsList) -> RootReader | None:
        """A reader that calls a root field's guard and resolver directly, if the field allows that."""
        node = details[0].node
        field = root.fields.get(node.name.value)
        if field is None:  # Introspection.
            return None
        resolve = metadata_of(field).get(DIRECTLY)
        if resolve is None:
            return None
        awaited: dict[str, Awaited] = {}
        read_result = self._compile_value(field.type, details) or self._compile_page(field.type, details, awaited)
        if read_result is None:
            return None
        arguments_from, asks_total = arguments_reader(field, node), bool(awaited)

        async def read_field(variables: Variables, context: RequestContext) -> object:
            try:
                result = await resolve(arguments_from(variables), context, asks_total)
                answer = read_result(result, context)
                for name, resolve_later in awaited.items():
                    answer[name] = await resolve_later(result)
            except Exception as error:
                if is_expected(error):
                    raise Refused from error
                raise
            return answer

        return read_field

    def _compile_page(
        self, page_type: GraphQLType, details: FieldDetailsList, awaited: dict[str, Awaited]
    ) -> Reader | None:
        """A reader of an object, but for its fields that ask MongoDB, such as `totalCount`.

        It leaves those null, and their resolvers are added to `awaited`.
        """
        if not (isinstance(page_type, GraphQLNonNull) and isinstance(page_type.of_type, GraphQLObjectType)):
            return None
        selected = self._selected(page_type.of_type, details)
        if selected is None:
            return None
        steps: dict[str, FieldReader] = {}
        for name, subfield in selected.items():
            if step := self.field_reader(page_type.of_type, subfield):
                steps[name] = step
            elif resolve := metadata_of(page_type.of_type.fields[subfield[0].node.name.value]).get(AWAITED):
                steps[name], awaited[name] = FieldReader(None, None, readers.Constant(None)), resolve
            else:
                return None
        return readers.row_reader(readers.rows_reader(steps))

    def _planned(
        self,
        graphql_type: GraphQLType,
        details: FieldDetailsList,
        compile_step: Callable[[Any, FieldDetailsList], FieldReader | None],
    ) -> FieldReader | None:
        """What `compile_step` gives for a type and some nodes. It is called the first time only.

        Nodes are told apart by identity, which is safe because the plans are kept with their document.
        """
        key = (compile_step.__name__, graphql_type, *[id(each.node) for each in details])
        if key not in self._plans:
            self._plans[key] = compile_step(graphql_type, details)
        return self._plans[key]

    def _compile_result(self, result_type: GraphQLType, details: FieldDetailsList) -> FieldReader | None:
        read = self._compile_value(result_type, details)
        return None if read is None else FieldReader(key=None, as_stored=None, read=read)

    def _compile_field(self, parent: GraphQLObjectType, details: FieldDetailsList) -> FieldReader | None:
        """The step that reads one field of a row, if the field is stored in the row or can be found in memory."""
        name = details[0].node.name.value
        if name == "__typename":
            return FieldReader(key=None, as_stored=None, read=readers.Constant(parent.name))
        field = parent.fields.get(name)
        if field is None:  # Introspection.
            return None
        metadata = metadata_of(field)
        if KEY not in metadata and FROM_MEMORY not in metadata:
            return None
        read = self._compile_value(field.type, details)
        if read is None:
            return None
        if KEY in metadata:
            return FieldReader(key=metadata[KEY], as_stored=_AS_STORED.get(get_nullable_type(field.type)), read=read)
        if metadata.get(IS_FINAL):
            return FieldReader(key=None, as_stored=None, read=metadata[FROM_MEMORY])
        return FieldReader(key=None, as_stored=None, read=readers.link_reader(metadata[FROM_MEMORY], read))

    def _compile_value(self, value_type: GraphQLType, details: FieldDetailsList) -> Reader | None:
        """A reader of a value of any type, nullable or not."""
        if isinstance(value_type, GraphQLNonNull):
            return self._compile_non_null(value_type.of_type, details)
        read = self._compile_non_null(value_type, details)
        return None if read is None else readers.nullable_reader(read)

    def _compile_non_null(self, value_type: GraphQLType, details: FieldDetailsList) -> Reader | None:
        """A reader of a value that is not null. Given None, it raises OddValue."""
        if is_leaf_type(value_type):
            return readers.leaf_reader(value_type)
        if isinstance(value_type, GraphQLList):
            return self._compile_list(value_type.of_type, details)
        if is_abstract_type(value_type):
            return self._compile_abstract(value_type, details)
        assert isinstance(value_type, GraphQLObjectType)
        read_rows = self._compile_rows(value_type, details)
        return None if read_rows is None else readers.row_reader(read_rows)

    def _compile_list(self, item_type: GraphQLType, details: FieldDetailsList) -> Reader | None:
        if isinstance(item_type, GraphQLNonNull) and isinstance(item_type.of_type, GraphQLObjectType):
            return self._compile_rows(item_type.of_type, details)
        read_item = self._compile_value(item_type, details)
        return None if read_item is None else readers.list_reader(read_item)

    def _compile_abstract(self, abstract_type: GraphQLAbstractType, details: FieldDetailsList) -> Reader:
        """A reader of an interface or a union, which serves those of its types whose selection compiles."""
        by_type_name: dict[str, Reader] = {}
        for object_type in self._schema.get_possible_types(abstract_type):
            if read := self._compile_non_null(object_type, details):
                by_type_name[object_type.name] = read
        return readers.abstract_reader(by_type_name)

    def _compile_rows(self, object_type: GraphQLObjectType, details: FieldDetailsList) -> Reader | None:
        """A reader of a list of rows, if every selected field compiles."""
        selected = self._selected(object_type, details)
        if selected is None:
            return None
        steps: dict[str, FieldReader] = {}
        for name, subfield in selected.items():
            step = self.field_reader(object_type, subfield)
            if step is None:
                return None
            steps[name] = step
        return readers.rows_reader(steps)


def _joined(fields: Mapping[str, RootReader]) -> RootReader:
    """A reader of a query, from the reader of each name at the root of its answer."""
    names, field_readers = list(fields), list(fields.values())

    async def read_query(variables: Variables, context: RequestContext) -> dict[str, Any]:
        if len(names) == 1:  # The usual case, which needs no task.
            return {names[0]: await field_readers[0](variables, context)}
        answers = await gather_with_cancel(*(read_field(variables, context) for read_field in field_readers))
        return dict(zip(names, answers, strict=True))

    return read_query
