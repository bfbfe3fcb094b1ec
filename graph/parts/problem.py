"""Problems."""

import asyncio
from typing import Any

import strawberry

from graph.engine.request_context import Info, RequestContext
from graph.parts.fields import Fields, computed, stored
from models import operation as documents
from models.operation import Reason
from models.vocabulary import Row
from referentials.languages import ENGLISH, split_message, translate

_problem = Fields(documents.Problem)


def _worded(description: str, *, with_place: bool) -> Any:
    def resolve(root: Row, info: Info) -> Any:
        language = info.context.caller.credentials.language
        place, cause = split_message(root, language)
        start = place if with_place else ""
        return start + cause if language == ENGLISH else _translated(start, cause, info.context)

    return computed(resolve, description)


async def _translated(start: str, cause: str, context: RequestContext) -> str:
    """All of an answer's in one thread: a long message that no template knows takes milliseconds."""
    language = context.caller.credentials.language
    return start + await context.load(
        translate, cause, lambda texts: asyncio.to_thread(lambda: [translate(each, language) for each in texts])
    )


@strawberry.type(description="One thing that is wrong with an input, or that deserves a look.")
class Problem:
    reason: Reason = _problem.stored("Reason")
    code: str = _problem.stored("Code")
    message: str = _worded("The value, the cause and the way out, for people, by `Accept-Language`.", with_place=True)
    cause: str = _worded("The message without its file, line, unit and field: to show beside them.", with_place=False)
    index: int | None = _problem.stored("Index")
    line: int | None = _problem.stored("Line")
    field: str | None = _problem.stored("Field")
    file: str | None = _problem.stored("File")
    unit: str | None = _problem.stored("Unit")
    path: list[str] | None = stored(
        "Path", 'Its place in the arguments, such as `["inputs", "0", "archiveProfiles", "1"]`. Null in the journal.'
    )
