"""The fast path: reading an answer straight from rows in memory.

graphql-core's executor builds an info object, a path and arguments for every field of every object. Most fields here
only read a key of a row. So a selection made of those, and of links, is compiled into plain closures (`compiler.py`).

A query of lookups and lists with such selections is compiled whole, and `CompiledQuery` answers it. Any other
operation is run by the executor, which still uses the readers of the parts that compile (`FastExecutor`). A reader
that cannot go on raises `NeedsExecutor`, and graphql-core then gives the answer, with its usual errors.
"""

from collections.abc import Collection
from typing import Any

from cachetools import LRUCache
from graphql import (
    DocumentNode,
    FragmentDefinitionNode,
    GraphQLError,
    GraphQLInputType,
    GraphQLObjectType,
    GraphQLOutputType,
    GraphQLResolveInfo,
    GraphQLSchema,
    OperationDefinitionNode,
    Undefined,
    coerce_input_value,
    is_input_type,
    type_from_ast,
    value_from_ast_untyped,
)
from graphql.execution import Executor
from graphql.execution.collect_fields import FieldDetailsList, FragmentDetails
from graphql.pyutils import Path

from archive.formats.shapes.free_json import is_too_deep
from graph.engine import limits
from graph.engine.compiler import Compiler, Variables
from graph.engine.hand_over import NeedsExecutor, NotCompiled, Refused, TooLongToRead, log_fault
from graph.engine.request_context import RequestContext
from masterdata_old_paths import keep_old_names

_COMPILERS_FOR_A_QUERY = 8


class CompiledQuery:
    """What is compiled for a valid operation.

    Its switches are the variables that its @skip and @include use. They alone change what it selects, so it is
    compiled once for each set of their values, when that set first comes. The sets that came last are kept.
    """

    def __init__(
        self,
        schema: GraphQLSchema,
        document: DocumentNode,
        operation: OperationDefinitionNode,
        cost: limits.Cost,
        switches: Collection[str],
    ) -> None:
        self._schema, self._operation, self._cost, self._switches = schema, operation, cost, tuple(switches)
        self._may_be_costly = cost.at_most() > limits.COSTLY
        self._fragments = {
            each.name.value: FragmentDetails(each)
            for each in document.definitions
            if isinstance(each, FragmentDefinitionNode)
        }
        self._compilers: LRUCache[tuple[bool | None, ...], Compiler] = LRUCache(_COMPILERS_FOR_A_QUERY)
        self._types: dict[str, GraphQLInputType] = {}
        self._defaults: Variables = {}
        """The default of each variable, as a caller would send it. None if the query gives none."""
        for definition in operation.variable_definitions or ():
            name, default = definition.variable.name.value, definition.default_value
            declared = type_from_ast(schema, definition.type)
            assert is_input_type(declared), "validation refuses a variable of any other type"
            self._types[name] = declared
            self._defaults[name] = None if default is None else value_from_ast_untyped(default)

    async def answer(self, sent: Variables, context: RequestContext) -> Any:
        """The data of a query's answer, from its variables as they were sent. Raises NeedsExecutor."""
        given = self._defaults | sent
        read_query = self.compiler_for(given).query_reader
        if read_query is None:
            raise NotCompiled
        variables = self._coerced(given)
        if self._may_be_costly:
            self._check_cost(variables)
        return await read_query(variables, context)

    def compiler_for(self, variables: Variables) -> Compiler:
        """The compiler for these values of the switches. A value that is no Boolean counts as null."""
        values = tuple([value if type(value := variables.get(name)) is bool else None for name in self._switches])
        try:
            return self._compilers[values]
        except KeyError:
            switches = dict(zip(self._switches, values, strict=True))
            compiler = self._compilers[values] = Compiler(self._schema, self._fragments, self._operation, switches)
            return compiler

    def _coerced(self, given: Variables) -> Variables:
        if is_too_deep(given):
            raise Refused
        variables = {}
        for name, declared in self._types.items():
            variables[name] = coerce_input_value(given[name], declared)
            if variables[name] is Undefined:  # The value is not valid.
                raise Refused
        return variables

    def _check_cost(self, variables: Variables) -> None:
        try:
            is_costly = self._cost.check(variables) > limits.COSTLY
        except GraphQLError as error:
            raise Refused from error
        # The root fields of a costly query must run one after the other, which only the executor does.
        if is_costly and len(self._cost.children) > 1:
            raise TooLongToRead


class FastExecutor(Executor[Any]):
    """graphql-core's executor, which tries a compiled reader first for everything below the root fields."""

    compiler: Compiler
    """Set by the pipeline, from the operation's `CompiledQuery`."""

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
                if step := self.compiler.field_reader(parent_type, field_details_list):
                    value = source if step.key is None else source.get(step.key)
                    return step.read(value, self.context_value)
            except NeedsExecutor:
                pass  # graphql-core does this field again.
            except Exception as fault:
                log_fault(fault)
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
                if step := self.compiler.result_reader(return_type, field_details_list):
                    return step.read(result, self.context_value)
            except NeedsExecutor:
                pass  # graphql-core does this value again.
            except Exception as fault:
                log_fault(fault)
        return super().complete_value(return_type, field_details_list, info, path, result, position_context)


keep_old_names(__name__)
