"""What every write answers. A refusal is data, not a GraphQL error."""

from typing import Any, Generic, TypeVar

import strawberry

from archive.core.languages import translate
from archive.core.rights.record_kinds import OPERATIONS
from archive.core.writes.results import Receipt
from graph.engine.request_context import Info
from graph.operation import Operation
from graph.parts.fields import RowType, computed, stored
from graph.parts.problem import Problem
from models.values.message import Message
from models.vocabulary import Row

T = TypeVar("T")


def _operation(root: Receipt, info: Info) -> Any:
    return root.get("Operation") if info.context.caller.may_read(OPERATIONS) else None


def _operation_id(root: Receipt) -> Any:
    operation = root.get("Operation")
    return operation and operation["_id"]


def _preview_digest(root: Receipt) -> Any:
    return root.get("PreviewDigest")


def _message(root: Row, info: Info) -> Any:
    return translate(
        Message.from_row(root["Text"]) if "Text" in root else root["Message"], info.context.caller.credentials.language
    )


def on_success(key: str, description: str) -> Any:
    """A list that is empty when the write was refused."""

    def resolve(root: Row) -> Any:
        return root.get(key, ())

    return computed(resolve, description)


@strawberry.type(description="What a write does to records that it does not name.")
class Impact:
    record_type: str = stored("RecordType", "The kind of those records, such as `Unit` or `IngestContract`.")
    count: int = stored("Count", "How many, among those that you may list.")
    examples: list[str] = stored("Examples", "The identifiers of up to 10.")
    message: str = computed(_message, "What happens to them, for people.")


@strawberry.interface(name="Result", description="The answer to a write, or to a check.")
class AnyResult(RowType):
    ok: bool = stored("Ok", "False if it was refused, and then nothing was stored.")
    code: str = stored("Code", "Vitam's outcome code: that of the first error, or `<event>.OK`.")
    errors: list[Problem] = stored("Errors", "Every reason for the refusal, up to 1,000.")
    warnings: list[Problem] = stored("Warnings", "What deserves a look, up to 1,000.")
    impact: list[Impact] = on_success("Impact", "What it does to other records; the same in a dry run.")
    preview_digest: str | None = computed(
        _preview_digest, "Of what a mutation's dry run would do, to send as `expectedPreview`. Null for a refusal."
    )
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
