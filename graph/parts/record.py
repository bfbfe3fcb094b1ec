"""The fields that records share."""

from typing import Any

import strawberry

from graph.change import Change
from graph.parts.arguments import After, First
from graph.parts.connection import Connection
from graph.parts.fields import Fields, computed, given
from graph.parts.filters import DateFilter, StringFilter
from graph.parts.identity import Node
from graph.parts.scalars import DateTime
from masterdata_old_paths import keep_old_names
from models import base_document as documents
from models.vocabulary import TENANT, VERSION, Status

_notice = Fields(documents.Notice)

History = Connection[Change]


def _own_history(first: First = None, after: After = None) -> Any:
    raise NotImplementedError("each type declares its history, with the permission that guards it")


@strawberry.interface(description="Something stored, with all its versions.")
class Record(Node):
    id: strawberry.ID = _notice.stored("_id")
    version: int = _notice.stored(VERSION)
    tenant: int = _notice.stored(TENANT)
    history: History = computed(_own_history, "Every change of the record, newest first.")


@strawberry.type
class Named(Record):
    identifier: str = _notice.stored("Identifier")
    name: str = _notice.stored("Name")
    last_update: DateTime = _notice.stored("LastUpdate")


@strawberry.type
class Activated(Named):
    status: Status = _notice.stored("Status")
    creation_date: DateTime = _notice.stored("CreationDate")
    activation_date: DateTime | None = _notice.stored("ActivationDate")
    deactivation_date: DateTime | None = _notice.stored("DeactivationDate")


@strawberry.type
class Notice(Activated):
    description: str | None = _notice.stored("Description")


@strawberry.input
class NamedInput:
    identifier: str | None = given("Identifier", "Generated if left out, as the tenant's identifier mode allows.")
    name: str = _notice.required("Name")


@strawberry.input
class NamedPatch:
    name: str | None = _notice.given("Name")


@strawberry.input
class _Activation:
    status: Status | None = _notice.given("Status")
    activation_date: DateTime | None = _notice.given("ActivationDate")
    deactivation_date: DateTime | None = _notice.given("DeactivationDate")


@strawberry.input
class ActivatedInput(_Activation, NamedInput):
    creation_date: DateTime | None = _notice.given("CreationDate")


@strawberry.input
class ActivatedPatch(_Activation, NamedPatch):
    pass


@strawberry.input
class NoticeInput(ActivatedInput):
    description: str | None = _notice.given("Description")


@strawberry.input
class NoticePatch(ActivatedPatch):
    description: str | None = _notice.given("Description")


@strawberry.input
class NamedFilter:
    identifier: StringFilter | None = given("Identifier", "By identifier.")
    name: StringFilter | None = given("Name", "By name.")
    last_update: DateFilter | None = given("LastUpdate", "By the date of the last change.")


@strawberry.input
class ActivatedFilter(NamedFilter):
    status: Status | None = given("Status", "Has this status.")


PATCH = "An omitted field stays, null clears it, and a list or a block is replaced whole."


keep_old_names(__name__)
