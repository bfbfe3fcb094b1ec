"""How large a query may be. docs/operations.md lists these for users."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from graphql import (
    DocumentNode,
    FieldNode,
    FragmentDefinitionNode,
    FragmentSpreadNode,
    GraphQLError,
    GraphQLField,
    GraphQLSchema,
    InlineFragmentNode,
    IntValueNode,
    OperationDefinitionNode,
    SelectionSetNode,
    VariableNode,
    get_named_type,
    get_nullable_type,
    is_list_type,
)

from models.storage.paging import DEFAULT_PAGE, LARGEST_PAGE
from models.values.message import Message

QUERY_LENGTH = 1_000_000
TOKENS = 20_000
DEPTH = 20
ALIASES = 200
FIELDS = 5_000
COST = 500_000
LINKED_RECORDS = 1_000_000
BRANCHES = 500
FILTER_DEPTH = 10

_LEAF_COST = 0.1
_ASSUMED_LIST = 5


def exceeded(message: Message) -> GraphQLError:
    return GraphQLError(message, extensions={"code": "LIMIT_EXCEEDED"})


@dataclass(frozen=True, slots=True)
class Cost:
    """An object costs 1 and a plain field 0.1, as many times as the pages and lists above may hold them."""

    leaves: int
    children: tuple["Cost", ...]
    page_sizes: tuple[int | str, ...] | None = None
    """For a connection: its `first` and `last`, as numbers or as the names of variables."""
    repeats: int | None = 1
    """None for `nodes` and `edges`, which repeat as often as the page above is long, and for a list with `first`."""

    def total(self, variables: Mapping[str, Any], page: int = 1) -> float:
        if self.page_sizes is not None:
            sizes = (variables.get(size) if isinstance(size, str) else size for size in self.page_sizes)
            # A page beyond the largest is refused by its field, in clearer words.
            page = min(max((max(size, 0) for size in sizes if size is not None), default=DEFAULT_PAGE), LARGEST_PAGE)
        repeats = page if self.repeats is None else self.repeats
        return repeats * (1 + self.leaves * _LEAF_COST + sum(child.total(variables, page) for child in self.children))

    def check(self, variables: Mapping[str, Any]) -> None:
        if (total := self.total(variables)) > COST:
            raise exceeded(
                Message(
                    "The query costs {total:,.0f}, over the limit of {cost:,}: page sizes multiply along a path. "
                    "Ask for smaller pages.",
                    total=total,
                    cost=COST,
                )
            )


class Survey:
    """Walks one operation of a valid document, fragments unfolded, and stops at the first limit passed."""

    def __init__(self, schema: GraphQLSchema, document: DocumentNode) -> None:
        self._schema = schema
        self._fragments = {
            each.name.value: each for each in document.definitions if isinstance(each, FragmentDefinitionNode)
        }
        self._fields = self._aliases = 0

    def cost(self, operation: OperationDefinitionNode) -> Cost:
        return Cost(*self._selections(self._schema.get_root_type(operation.operation), operation.selection_set, 1))

    def _selections(self, parent: Any, selections: SelectionSetNode, depth: int) -> tuple[int, tuple[Cost, ...]]:
        if depth > DEPTH:
            raise exceeded(Message("The query is nested more than {depth} deep.", depth=DEPTH))
        leaves, children = 0, []
        waiting = [(parent, node) for node in selections.selections]
        while waiting:
            holder, node = waiting.pop()
            self._count(node)
            if isinstance(node, FragmentSpreadNode | InlineFragmentNode):
                fragment = self._fragments[node.name.value] if isinstance(node, FragmentSpreadNode) else node
                narrowed = (
                    self._schema.get_type(fragment.type_condition.name.value) if fragment.type_condition else holder
                )
                waiting += [(narrowed, each) for each in fragment.selection_set.selections]
            elif (
                isinstance(node, FieldNode)
                and node.selection_set
                and (field := self._schema.get_field(holder, node.name.value))
            ):
                below = self._selections(get_named_type(field.type), node.selection_set, depth + 1)
                children.append(Cost(*below, _page_sizes(field, node), _repeats(holder.name, field)))
            else:
                leaves += 1
        return leaves, tuple(children)

    def _count(self, node: object) -> None:
        self._fields += 1
        self._aliases += isinstance(node, FieldNode) and node.alias is not None
        if self._fields > FIELDS:
            raise exceeded(
                Message(
                    "The query selects more than {fields:,} fields, once its fragments are unfolded.", fields=FIELDS
                )
            )
        if self._aliases > ALIASES:
            raise exceeded(
                Message("The query has more than {aliases} aliases, once its fragments are unfolded.", aliases=ALIASES)
            )


def _page_sizes(field: GraphQLField, node: FieldNode) -> tuple[int | str, ...] | None:
    if "first" not in field.args:
        return None
    values = [argument.value for argument in node.arguments or () if argument.name.value in ("first", "last")]
    return tuple(
        each.name.value if isinstance(each, VariableNode) else int(each.value)
        for each in values
        if isinstance(each, VariableNode | IntValueNode)
    )


def _repeats(holder: str, field: GraphQLField) -> int | None:
    if not is_list_type(get_nullable_type(field.type)):
        return 1
    return None if holder.endswith("Connection") or "first" in field.args else _ASSUMED_LIST
