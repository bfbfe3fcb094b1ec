"""The closures that the fast path is made of. Each reads one part of an answer from a value in memory.

A reader holds no data and no right: those come with each call. It reports no error either. When it meets anything out
of the ordinary it raises a `NeedsExecutor` that says what, and the executor does that field again. A reader cannot
pause, so it also gives up before too long a list, which the executor then takes item by item.

These run for every field of every row, so one more call inside a reader shows in the benchmarks. A `try` does not.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from graphql import GraphQLEnumType, GraphQLError, GraphQLLeafType, Undefined

from archive.core.problems import Denied
from graph.engine.hand_over import NotCompiled, OddValue, Refused
from graph.engine.request_context import RequestContext
from masterdata_old_paths import keep_old_names
from models.vocabulary import Row

Reader = Callable[[Any, RequestContext], Any]
"""From a value and the request's context to a part of the answer."""

_VALUES_FOR_A_ROW = 2
"""Making a row of the answer takes about as long as reading this many values."""


class FieldReader(NamedTuple):
    """How to read one field from a row."""

    key: str | None
    """The key of the row that holds the field's value. None if `read` takes the whole row."""
    as_stored: type | None
    """A value of exactly this type goes into the answer as it is, which spares the call to `read`."""
    read: Reader


@dataclass(frozen=True)
class Constant:
    """A reader that gives the same answer for every row, as for `__typename`."""

    answer: str | None

    def __call__(self, row: Row, context: RequestContext, /) -> str | None:
        return self.answer


@dataclass(frozen=True)
class Members:
    """A reader of a member of an enumeration."""

    names: Mapping[object, object]
    """By the stored value of each member, its name in an answer."""

    def __call__(self, value: object, context: RequestContext, /) -> object:
        try:
            return self.names[value]
        except (KeyError, TypeError):
            raise OddValue from None


def leaf_reader(leaf_type: GraphQLLeafType) -> Reader:
    """A reader of a scalar, or of a member of an enumeration. None is odd, and so is what the type refuses."""
    coerce = leaf_type.coerce_output_value
    if isinstance(leaf_type, GraphQLEnumType):
        return Members({member.value: coerce(member.value) for member in leaf_type.values.values()})

    def read_scalar(value: object, context: RequestContext) -> object:
        if value is None:
            raise OddValue
        try:
            coerced = coerce(value)
        except (GraphQLError, TypeError, ValueError, OverflowError) as error:
            raise OddValue from error
        if coerced is None or coerced is Undefined:
            raise OddValue
        return coerced

    return read_scalar


def nullable_reader(read: Reader) -> Reader:
    """A reader that gives None for None, and passes any other value to `read`."""

    def read_nullable(value: object, context: RequestContext) -> object:
        return None if value is None else read(value, context)

    return read_nullable


def link_reader(follow: Reader, read_target: Reader) -> Reader:
    """A reader of a field that is not stored in the row. `follow` finds its value in memory."""

    def read_link(row: Row, context: RequestContext) -> object:
        try:
            target = follow(row, context)
        except Denied as denial:
            raise Refused from denial
        return read_target(target, context)

    return read_link


def list_reader(read_item: Reader) -> Reader:
    """A reader of a list, item by item."""

    def read_list(values: object, context: RequestContext) -> list[object]:
        if not isinstance(values, list):
            raise OddValue
        context.values_left -= len(values)
        if context.values_left < 0:
            context.give_up_reading()
        return [read_item(value, context) for value in values]

    return read_list


def rows_reader(steps: Mapping[str, FieldReader]) -> Reader:
    """A reader of a list of rows, from the step of each name in the answer. Looping here spares a call for each row."""
    # Each answer starts as a copy of this, which has its names in order, and its constants.
    blank = {name: step.read.answer if isinstance(step.read, Constant) else None for name, step in steps.items()}
    # Plain tuples, which Python unpacks faster than named ones.
    fields, members = [], []
    for name, step in steps.items():
        if isinstance(step.read, Members) and step.key is not None:
            members.append((name, step.key, step.read.names))
        elif not isinstance(step.read, Constant):
            fields.append((name, *step))
    values_in_a_row = len(steps) + _VALUES_FOR_A_ROW

    def read_rows(rows: object, context: RequestContext) -> list[Row]:
        if not isinstance(rows, list):
            raise OddValue
        context.values_left -= len(rows) * values_in_a_row
        if context.values_left < 0:
            context.give_up_reading()
        answers = []
        for row in rows:
            if type(row) is not dict:
                raise OddValue
            answer: Row = blank.copy()
            for name, key, as_stored, read in fields:
                value = row if key is None else row.get(key)
                answer[name] = value if type(value) is as_stored else read(value, context)
            for name, key, names in members:
                try:
                    answer[name] = names[row[key]]
                except (KeyError, TypeError):
                    raise OddValue from None
            answers.append(answer)
        return answers

    return read_rows


def row_reader(read_rows: Reader) -> Reader:
    """A reader of one row, from a reader of a list of them."""

    def read_row(row: Row, context: RequestContext) -> object:
        return read_rows([row], context)[0]

    return read_row


def abstract_reader(by_type_name: Mapping[str, Reader]) -> Reader:
    """A reader of an interface or a union, whose rows name their own type."""

    def read_abstract(row: object, context: RequestContext) -> object:
        if type(row) is not dict or "__typename" not in row:
            raise OddValue
        read = by_type_name.get(row["__typename"])
        if read is None:
            raise NotCompiled
        return read(row, context)

    return read_abstract


keep_old_names(__name__)
