"""The answer to a write that is described by what it changes."""

from typing import Any

import strawberry

from graph.change import FieldChange, fields_field, name_field
from graph.operation import collection_field
from graph.parts.fields import Fields, computed
from graph.parts.result import AnyResult, on_success
from models import change as documents
from models.change import ChangeKind
from models.vocabulary import Collection, Row

_change = Fields(documents.Change)


@strawberry.type(description="What a write does to one record, or would do.")
class PlannedChange:
    kind: ChangeKind = _change.stored("Kind")
    collection: Collection | None = collection_field()
    identifier: str = _change.stored("Identifier")
    name: str = name_field()
    fields: list[FieldChange] = fields_field()


def change_count() -> Any:
    def resolve(root: Row) -> Any:
        return root.get("ChangeCount", 0)

    return computed(resolve, "How many records it changes, among those that you may list.")


def planned_changes() -> Any:
    return on_success(
        "Changes", "Up to 1,000 changes; of more, deletions come first, then updates. The same in a dry run."
    )


@strawberry.type(description="The answer to a write, with what it changes.")
class ChangeSetResult(AnyResult):
    change_count: int = change_count()
    changes: list[PlannedChange] = planned_changes()
