"""Errors as callers see them: expected ones in full, crashes logged and masked."""

import logging

from graphql import GraphQLError

from archive.core.languages import translate
from archive.core.problems import Denied
from models.storage.errors import is_disk_full, is_outage, is_oversized, without_records
from models.storage.paging import BadPage
from models.values.message import Message, message_of

_LONGEST_MESSAGE = 2_000

log = logging.getLogger("masterdata.graphql")


def is_expected(fault: BaseException) -> bool:
    """Whether `explain` has words for an exception, which is then no crash."""
    return isinstance(fault, Denied | BadPage) or is_oversized(fault) or is_disk_full(fault) or is_outage(fault)


def explain(fault: BaseException, request_id: str | None) -> tuple[str, str]:
    """The code and the message that a caller gets for an exception. Outages and crashes are logged here too."""
    if isinstance(fault, Denied):
        return fault.code, message_of(fault)
    if isinstance(fault, BadPage):
        return "BAD_USER_INPUT", message_of(fault)
    if is_oversized(fault):
        return "LIMIT_EXCEEDED", Message("An argument is too long for a database query.")
    if is_disk_full(fault):
        log.error("the disk of the database is full")
        return "UNAVAILABLE", Message(
            "The disk of the database is full. Nothing is written until an operator frees some space."
        )
    if is_outage(fault):
        cause, _, _ = str(fault).partition(", Timeout")  # The driver goes on to describe the whole replica set.
        log.warning("the database is unavailable: %s", cause or "no answer")
        return "UNAVAILABLE", Message("The database is unavailable. Try again in a moment.")
    log.error("a request crashed", exc_info=without_records(fault))
    return "INTERNAL_ERROR", Message(
        "Internal error. The server's log has the cause, under the request id {request_id}.", request_id=request_id
    )


def presented(error: GraphQLError, request_id: str | None) -> GraphQLError:
    """An error as the caller gets it: with a code, and without the details of a crash."""
    if error.path is None:
        return _about_the_request(error)
    cause = error.original_error or error
    if isinstance(cause, GraphQLError) and cause.nodes:
        # The cause points into the query, which was valid. So it is about an argument that a variable made wrong.
        code, message = "BAD_USER_INPUT", _shortened(error.message)
    else:
        code, message = explain(cause, request_id)
    return GraphQLError(message, error.nodes, path=error.path, extensions={"code": code})


def _about_the_request(error: GraphQLError) -> GraphQLError:
    """An error in the request's own text or variables. It hides nothing, so it keeps its words and any code it has."""
    extensions = {"code": "BAD_REQUEST", **(error.extensions or {})}
    return GraphQLError(
        _shortened(error.message), source=error.source, positions=error.positions, extensions=extensions
    )


def _shortened(message: str) -> str:
    """A message cut to a bounded length, since graphql-core quotes whole arguments.

    A short one is returned itself: slicing a `Message` would give plain text, which cannot be translated.
    """
    return message if len(message) <= _LONGEST_MESSAGE else message[:_LONGEST_MESSAGE]


def in_language(errors: list[GraphQLError], language: str) -> list[GraphQLError]:
    """Translate the messages of these errors in place, and return the same list."""
    for error in errors:
        error.message = translate(error.message, language)
    return errors
