"""How large a query may be. docs/operations.md lists these for users."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from graphql import (
    DocumentNode,
    FieldNode,
    FragmentDefinitionNode,
    FragmentSpreadNode,
    GraphQLCompositeType,
    GraphQLError,
    GraphQLField,
    GraphQLSchema,
    InlineFragmentNode,
    IntValueNode,
    OperationDefinitionNode,
    SelectionNode,
    SelectionSetNode,
    VariableNode,
    get_named_type,
    get_nullable_type,
    is_composite_type,
    is_list_type,
)

from graph.parts.fields import WEIGHT, metadata_of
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

COSTLY = 5_000
"""A query that costs more is answered all the same, but makes its reads one after the other."""
ROWS_AT_ONCE = 5_000
"""How many rows one read may bring for the pages under several records."""
VALUES_AT_ONCE = 40_000
"""How many values the fast path may read in one go, since it cannot pause."""

_LEAF_COST = 0.1
_ASSUMED_LIST = 5
"""How many items a list is taken to hold, if no page size bounds it."""


def exceeded(message: Message) -> GraphQLError:
    """The error for a query that is over a limit."""
    return GraphQLError(message, extensions={"code": "LIMIT_EXCEEDED"})


@dataclass(frozen=True, slots=True)
class Cost:
    """The cost of a field that selects subfields, as a formula, since page sizes may come in variables.

    An object costs 1 and a plain field 0.1, as many times as the pages and lists above may hold them. A computed field
    adds its weight.
    """

    leaves: int
    """How many plain fields it selects."""
    children: tuple["Cost", ...]
    """The cost of each of the other fields that it selects."""
    page_sizes: tuple[int | str, ...] | None = None
    """If the field takes `first`: the `first` and `last` that it is given, as numbers or as the names of variables."""
    repeats: int | None = 1
    """How many objects it gives. None for as many as the page holds: `nodes`, `edges`, and a list with `first`."""
    weights: int = 0
    """The sum of the weights of the fields that it selects."""

    def total(self, variables: Mapping[str, Any], page: int = 1) -> float:
        """The cost with these variables. `page` is the size of the nearest page above this field."""
        if self.page_sizes is not None:
            sizes = (variables.get(size) if isinstance(size, str) else size for size in self.page_sizes)
            asked = max((size for size in sizes if size is not None), default=DEFAULT_PAGE)
            # A size that is out of range is not refused here, because its field does that in clearer words.
            page = min(max(asked, 0), LARGEST_PAGE)
        repeats = page if self.repeats is None else self.repeats
        below = sum(child.total(variables, page) for child in self.children)
        return repeats * (1 + self.leaves * _LEAF_COST + self.weights + below)

    def at_most(self) -> float:
        """The cost if every variable asks for the largest page."""
        return self.total(dict.fromkeys(self._variables(), LARGEST_PAGE))

    def _variables(self) -> Iterator[str]:
        yield from (size for size in self.page_sizes or () if isinstance(size, str))
        for child in self.children:
            yield from child._variables()

    def check(self, variables: Mapping[str, Any]) -> float:
        """The cost with these variables. Raises GraphQLError if it is over the limit."""
        if (total := self.total(variables)) > COST:
            raise exceeded(
                Message(
                    "The query costs {total:,.0f}, over the limit of {cost:,}: page sizes multiply along a path, "
                    "and computed fields weigh more than stored ones. Ask for smaller pages, or fewer such fields.",
                    total=total,
                    cost=COST,
                )
            )
        return total


class _Selected(NamedTuple):
    """What a selection set holds, as the fields of `Cost` that have these names."""

    leaves: int
    children: tuple[Cost, ...]
    weights: int


class Survey:
    """Measures one operation of a valid document, with its fragments unfolded.

    It stops at the first limit that is passed, since a few nested fragments can unfold into billions of fields.
    """

    def __init__(self, schema: GraphQLSchema, document: DocumentNode) -> None:
        self._schema = schema
        self._fragments = {
            each.name.value: each for each in document.definitions if isinstance(each, FragmentDefinitionNode)
        }
        self._fields = self.aliases = 0
        self.switches: set[str] = set()
        """The variables that the operation's @skip and @include use."""

    def cost(self, operation: OperationDefinitionNode) -> Cost:
        """The operation's cost. Raises GraphQLError if it is too deep, or has too many fields or aliases."""
        root = self._schema.get_root_type(operation.operation)
        assert root is not None, "validation refuses an operation that the schema lacks"
        selected = self._measure(root, operation.selection_set, depth=1)
        return Cost(selected.leaves, selected.children, weights=selected.weights)

    def _measure(self, parent: GraphQLCompositeType, selections: SelectionSetNode, depth: int) -> _Selected:
        """Count the plain fields of a selection set, and work out the cost of the others."""
        if depth > DEPTH:
            raise exceeded(Message("The query is nested more than {depth} deep.", depth=DEPTH))
        leaves = weights = 0
        children: list[Cost] = []
        waiting = [(parent, node) for node in selections.selections]
        while waiting:
            holder, node = waiting.pop()
            self._count(node)
            self.switches.update(_switches_of(node))
            if isinstance(node, FragmentSpreadNode | InlineFragmentNode):
                waiting += self._unfolded(holder, node)
                continue
            assert isinstance(node, FieldNode)
            field = self._schema.get_field(holder, node.name.value)
            assert field is not None, "validation refuses a field that its type lacks"
            weights += metadata_of(field).get(WEIGHT, 0)
            if cost := self._cost_of_field(holder, field, node, depth):
                children.append(cost)
            else:
                leaves += 1
        return _Selected(leaves, tuple(children), weights)

    def _unfolded(
        self, holder: GraphQLCompositeType, node: FragmentSpreadNode | InlineFragmentNode
    ) -> list[tuple[GraphQLCompositeType, SelectionNode]]:
        """The selections of a fragment, each with the type that it selects from."""
        fragment = self._fragments[node.name.value] if isinstance(node, FragmentSpreadNode) else node
        if fragment.type_condition:
            narrowed = self._schema.get_type(fragment.type_condition.name.value)
            assert is_composite_type(narrowed), "validation refuses a fragment on any other type"
            holder = narrowed
        return [(holder, selection) for selection in fragment.selection_set.selections]

    def _cost_of_field(
        self, holder: GraphQLCompositeType, field: GraphQLField, node: FieldNode, depth: int
    ) -> Cost | None:
        """The cost of a field that selects subfields. None for a plain field."""
        if not node.selection_set:
            return None
        field_type = get_named_type(field.type)
        assert is_composite_type(field_type), "validation refuses subfields on any other type"
        below = self._measure(field_type, node.selection_set, depth + 1)
        return Cost(below.leaves, below.children, _page_sizes(field, node), _repeats(holder.name, field), below.weights)

    def _count(self, node: SelectionNode) -> None:
        """Count one selection towards the limits on fields and aliases. A fragment counts as a field too."""
        self._fields += 1
        if isinstance(node, FieldNode) and node.alias is not None:
            self.aliases += 1
        if self._fields > FIELDS:
            raise exceeded(
                Message(
                    "The query selects more than {fields:,} fields, once its fragments are unfolded.", fields=FIELDS
                )
            )
        if self.aliases > ALIASES:
            raise exceeded(
                Message("The query has more than {aliases} aliases, once its fragments are unfolded.", aliases=ALIASES)
            )


def _switches_of(node: SelectionNode) -> Iterator[str]:
    """The variables in the directives of a selection. The schema allows none there but @skip and @include."""
    for directive in node.directives or ():
        for argument in directive.arguments or ():
            if isinstance(argument.value, VariableNode):
                yield argument.value.name.value


def _page_sizes(field: GraphQLField, node: FieldNode) -> tuple[int | str, ...] | None:
    """The `Cost.page_sizes` of a field, from the arguments that the query gives it."""
    if "first" not in field.args:
        return None
    sizes: list[int | str] = []
    for argument in node.arguments or ():
        if argument.name.value not in ("first", "last"):
            continue
        if isinstance(argument.value, VariableNode):
            sizes.append(argument.value.name.value)
        elif isinstance(argument.value, IntValueNode):
            sizes.append(int(argument.value.value))
    return tuple(sizes)


def _repeats(holder: str, field: GraphQLField) -> int | None:
    """The `Cost.repeats` of a field of the type named `holder`."""
    if not is_list_type(get_nullable_type(field.type)):
        return 1
    is_paged = holder.endswith("Connection") or "first" in field.args
    return None if is_paged else _ASSUMED_LIST
