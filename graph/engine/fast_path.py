"""The fast path: reading whole subtrees of an answer straight from rows in memory.

graphql-core builds an info object, a path and arguments for every field of every object. Most fields here only read a
key of a row. So a selection made of those, and of links whose targets are in memory, is compiled once into the plain
closures of `readers.py`. A query of lookups and lists with such selections needs no executor at all.

There are two ways back to the stock executor, which gives the same answer and its usual errors. A method that compiles
returns None for what it cannot serve. And a reader raises when it meets a value that it cannot serve.
"""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import Any

from graphql import (
    GraphQLAbstractType,
    GraphQLBoolean,
    GraphQLID,
    GraphQLInt,
    GraphQLList,
    GraphQLNonNull,
    GraphQLObjectType,
    GraphQLOutputType,
    GraphQLResolveInfo,
    GraphQLString,
    GraphQLType,
    Undefined,
    coerce_input_value,
    get_nullable_type,
    is_abstract_type,
    is_leaf_type,
    value_from_ast_untyped,
)
from graphql.execution import Executor
from graphql.execution.collect_fields import FieldDetailsList, collect_fields
from graphql.execution.get_variable_signature import GraphQLVariableSignature
from graphql.pyutils import Path, gather_with_cancel

from graph.engine import readers
from graph.engine.direct_arguments import arguments_reader
from graph.engine.readers import FieldReader, Reader
from graph.engine.request_context import RequestContext
from graph.parts.fields import AWAITED, DIRECTLY, FROM_MEMORY, IS_FINAL, KEY, metadata_of
from masterdata_old_paths import keep_old_names
from models.vocabulary import Row

Variables = dict[str, Any]
RootReader = Callable[[Variables, RequestContext], Awaitable[Any]]
"""From the variables and the request's context to the answer of a query, or of one of its root fields."""
Awaited = Callable[[Row], Awaitable[Any]]
Plans = dict[tuple[object, ...], FieldReader | None]
"""The steps compiled so far, and None for what cannot be compiled.

They hold for one document, and for one set of values of its @skip and @include.
"""

_AS_STORED: dict[object, type] = {GraphQLString: str, GraphQLID: str, GraphQLBoolean: bool}
"""For a GraphQL type, the Python type whose values need no conversion."""


class FastExecutor(Executor[Any]):
    """graphql-core's executor, which tries a compiled reader first for everything below the root fields.

    A `FieldDetailsList` is graphql-core's list of the nodes that make one field of the answer: a query may select the
    same field several times, with different subfields.
    """

    plans: Plans
    """Set by the pipeline, which keeps them from one request to the next."""

    def execute_field(
        self,
        parent_type: GraphQLObjectType,
        source: Any,
        field_details_list: FieldDetailsList,
        path: Path,
        position_context: Any,
    ) -> Any:
        """Answer one field of `source`, without its resolver if possible. A root field always runs its resolver."""
        if path.prev is not None:
            try:
                if step := self._planned(parent_type, field_details_list, self._compile_field):
                    value = source if step.key is None else source.get(step.key)
                    return step.read(value, self.context_value)
            except Exception:
                pass  # The stock executor does this field again.
        return super().execute_field(parent_type, source, field_details_list, path, position_context)

    def complete_value(
        self,
        return_type: GraphQLOutputType,
        field_details_list: FieldDetailsList,
        info: GraphQLResolveInfo[Any],
        path: Path,
        result: Any,
        position_context: Any,
    ) -> Any:
        """Turn what a resolver returned into its part of the answer, all at once if it is a row."""
        if type(result) is dict:
            try:
                if step := self._planned(return_type, field_details_list, self._compile_result):
                    return step.read(result, self.context_value)
            except Exception:
                pass  # The stock executor does this value again.
        return super().complete_value(return_type, field_details_list, info, path, result, position_context)

    def whole_query(self, check_cost: Callable[[Variables], None]) -> RootReader | None:
        """Compile the query into one reader, which takes the variables as they were sent and needs no executor.

        None unless all its root fields compile, and no variable is a Boolean, which could change what it selects.
        """
        root = self.schema.query_type
        signatures = [source.signature for source in self.variable_values.sources.values()]
        if root is None or any(get_nullable_type(signature.type) is GraphQLBoolean for signature in signatures):
            return None
        collected = collect_fields(
            self.schema, self.fragments, self.variable_values, root, self.operation, hide_suggestions=True
        )
        fields: dict[str, RootReader] = {}
        for name, details in collected.grouped_field_set.items():
            read_field = self._compile_root_field(root, details)
            if read_field is None:
                return None
            fields[name] = read_field
        return _query_reader(signatures, fields, check_cost)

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
            result = await resolve(arguments_from(variables), context, asks_total)
            answer = read_result(result, context)
            for name, resolve_later in awaited.items():
                answer[name] = await resolve_later(result)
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
        steps: dict[str, FieldReader] = {}
        for name, subfield in self.collect_subfields(page_type.of_type, details).grouped_field_set.items():
            if step := self._planned(page_type.of_type, subfield, self._compile_field):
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
        if key not in self.plans:
            self.plans[key] = compile_step(graphql_type, details)
        return self.plans[key]

    def _compile_result(self, result_type: GraphQLType, details: FieldDetailsList) -> FieldReader | None:
        """The step that reads all that a resolver returned."""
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
        """A reader of a value that is not null. Given None, it raises."""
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
        for object_type in self.schema.get_possible_types(abstract_type):
            if read := self._compile_non_null(object_type, details):
                by_type_name[object_type.name] = read
        return readers.abstract_reader(by_type_name)

    def _compile_rows(self, object_type: GraphQLObjectType, details: FieldDetailsList) -> Reader | None:
        """A reader of a list of rows, if every selected field compiles."""
        steps: dict[str, FieldReader] = {}
        for name, subfield in self.collect_subfields(object_type, details).grouped_field_set.items():
            step = self._planned(object_type, subfield, self._compile_field)
            if step is None:
                return None
            steps[name] = step
        # With no field to read, nothing would raise for a row that is None.
        reads_a_field = not all(isinstance(step.read, readers.Constant) for step in steps.values())
        return readers.rows_reader(steps) if reads_a_field else None


def _query_reader(
    signatures: Sequence[GraphQLVariableSignature],
    fields: Mapping[str, RootReader],
    check_cost: Callable[[Variables], None],
) -> RootReader:
    """A reader of a query that declares these variables, from the reader of each name at the root of its answer."""
    defaults = {signature.name: _default_of(signature) for signature in signatures}
    # Only a number can change the cost, as the size of a page. Otherwise the check at the first run holds for good.
    may_change_cost = any(get_nullable_type(signature.type) is GraphQLInt for signature in signatures)
    names, field_readers = list(fields), list(fields.values())

    async def read_query(sent: Variables, context: RequestContext) -> dict[str, Any]:
        given = defaults | sent
        variables = {each.name: coerce_input_value(given[each.name], each.type) for each in signatures}
        # Undefined marks an invalid value. It is equal to None, so `in` would not do here.
        if any(value is Undefined for value in variables.values()):
            raise LookupError
        if may_change_cost:
            check_cost(variables)
        if len(names) == 1:  # The usual case, which needs no task.
            return {names[0]: await field_readers[0](variables, context)}
        answers = await gather_with_cancel(*(read_field(variables, context) for read_field in field_readers))
        return dict(zip(names, answers, strict=True))

    return read_query


def _default_of(variable: GraphQLVariableSignature) -> object:
    """The default that a query gives to a variable, as a caller would send it. None if it gives none."""
    if variable.default is None or variable.default.literal is None:
        return None
    return value_from_ast_untyped(variable.default.literal)


keep_old_names(__name__)
