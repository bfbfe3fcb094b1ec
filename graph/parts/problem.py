"""Problems."""

from typing import Any

import strawberry

from archive.core.languages import split_message, statement_of
from archive.referentials.reads.field_labels import label_of_field
from graph.engine.request_context import Info
from graph.parts.fields import Fields, computed, stored
from models import operation as documents
from models.operation import ProblemRow, Reason
from models.values.message import Remedy

_problem = Fields(documents.Problem)


def _message(root: ProblemRow, info: Info) -> Any:
    return "".join(split_message(root, info.context.caller.credentials.language))


def _cause(root: ProblemRow, info: Info) -> Any:
    return split_message(root, info.context.caller.credentials.language)[1]


def _statement(root: ProblemRow, info: Info) -> Any:
    return statement_of(root, info.context.caller.credentials.language)


def _remedy(root: ProblemRow) -> Any:
    name = root.get("Text", {}).get("Remedy")
    return name and Remedy(name)


async def _field_label(root: ProblemRow, info: Info) -> Any:
    return await label_of_field(info.context.caller, root) if "Field" in root else None


@strawberry.type(description="One thing that is wrong with an input, or that deserves a look.")
class Problem:
    reason: Reason = _problem.stored("Reason")
    code: str = _problem.stored("Code")
    message: str = computed(_message, "The value, the cause and the way out, for people, by `Accept-Language`.")
    cause: str = computed(_cause, "The message without its file, line, unit and field: to show beside them.")
    statement: str = computed(_statement, "The cause, without any advice that names the API or the command line.")
    remedy: Remedy | None = computed(_remedy, "What that advice was, so that a client can word it or offer it.")
    index: int | None = _problem.stored("Index")
    line: int | None = _problem.stored("Line")
    field: str | None = _problem.stored("Field")
    field_label: str | None = computed(_field_label, "The field as a form shows it, by `Accept-Language`.")
    file: str | None = _problem.stored("File")
    unit: str | None = _problem.stored("Unit")
    unit_title: str | None = _problem.stored("UnitTitle")
    path: list[str] | None = stored(
        "Path", 'Its place in the arguments, such as `["inputs", "0", "archiveProfiles", "1"]`. Null in the journal.'
    )
