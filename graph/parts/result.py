"""What every write answers. A refusal is data, not a GraphQL error."""

from typing import Any, Generic, TypeVar

import strawberry

from graph.engine.request_context import Info
from graph.operation import Operation
from graph.parts.fields import RowType, computed, stored
from graph.parts.problem import Problem
from models.vocabulary import Row
from referentials.rights.record_kinds import OPERATIONS

T = TypeVar("T")


def _operation(root: Row, info: Info) -> Any:
    return root.get("Operation") if info.context.caller.may_read(OPERATIONS) else None


def _operation_id(root: Row) -> Any:
    return (root.get("Operation") or {}).get("_id")


def on_success(key: str, description: str) -> Any:
    """A list that is empty when the write was refused."""

    def resolve(root: Row) -> Any:
        return root.get(key, ())

    return computed(resolve, description)


@strawberry.interface(name="Result", description="The answer to a write, or to a check.")
class AnyResult(RowType):
    ok: bool = stored("Ok", "False if it was refused, and then nothing was stored.")
    code: str = stored("Code", "Vitam's outcome code: that of the first error, or `<event>.OK`.")
    errors: list[Problem] = stored("Errors", "Every reason for the refusal, up to 1,000.")
    warnings: list[Problem] = stored("Warnings", "What deserves a look, up to 1,000.")
    operation_id: strawberry.ID | None = computed(
        _operation_id, "The id of the journal's entry; null for a dry run or a check."
    )
    operation: Operation | None = computed(
        _operation,
        "The journal's entry; null for a dry run, a check, or a caller who may not read the journal.",
    )


@strawberry.type(description="The answer to a write of records.")
class Result(AnyResult, Generic[T]):
    records: list[T] = on_success(
        "Records", "The records as written. Those that existed are given only if you may read them."
    )
