"""What a write answers."""

from collections.abc import Sequence
from typing import Any, TypedDict

from archive.core.problems import Verdict
from archive.core.rights.record_kinds import Resource
from models.operation import OperationRow
from models.values.message import Message
from models.vocabulary import AnyRow

EXAMPLES = 10
"""How many records an impact names."""


class ImpactRow(TypedDict):
    """What a write does to some records that it does not name."""

    RecordType: str
    Count: int
    Examples: Sequence[str]
    Message: Message
    Text: dict[str, Any]


class ObjectIdsRow(TypedDict):
    """An object of a transfer, and its group: what the manifest calls each, and the id that it was given."""

    Name: str
    Id: str
    GroupName: str
    """Its own name, if the manifest puts it in no group."""
    GroupId: str
    IsPhysical: bool
    Version: str


class Results(TypedDict, total=False):
    """What a step has to say of its write. The caller gets it only if the write is accepted."""

    Records: Sequence[AnyRow]
    Created: list[str]
    Updated: list[str]
    Unchanged: list[str]
    Deleted: list[str]
    Impact: list[ImpactRow]
    Changes: list[AnyRow]
    ChangeCount: int
    PreviewDigest: str
    """For a dry run."""
    Secret: str | None
    """That of a new key."""
    RootUnitIds: list[str]
    UnitIds: dict[str, str]
    """For a transfer, the id of each new unit, by its id in the manifest."""
    ObjectIds: list[ObjectIdsRow]
    """For a transfer, its objects, group after group. A receipt that an earlier release kept has none."""


class Receipt(Verdict, Results):
    Operation: OperationRow | None
    """Its journal entry. None for a dry run."""


def impact(resource: Resource, count: int, examples: Sequence[str], message: Message) -> ImpactRow:
    return {
        "RecordType": resource.document.stored_name(),
        "Count": count,
        "Examples": examples[:EXAMPLES],
        "Message": message,
        "Text": message.as_row(),
    }
