"""Errors as callers see them: expected ones in full, crashes logged and masked."""

import logging
from typing import Any

from graphql import GraphQLError

from models.storage.errors import is_disk_full, is_outage, is_oversized, without_records
from models.storage.paging import BadPage
from models.values.message import Message, message_of
from referentials.languages import translate
from referentials.problems import Denied

_LONGEST_MESSAGE = 2_000

log = logging.getLogger("masterdata.graphql")


def explain(fault: BaseException, request_id: str | None) -> tuple[str, str]:
    """The code and the message for an exception."""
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
        log.warning("the database is unavailable: %s", str(fault).split(", Timeout")[0] or "no answer")
        return "UNAVAILABLE", Message("The database is unavailable. Try again in a moment.")
    log.error("a request crashed", exc_info=without_records(fault))
    return "INTERNAL_ERROR", Message(
        "Internal error. The server's log has the cause, under the request id {request_id}.", request_id=request_id
    )


def presented(error: GraphQLError, request_id: str | None) -> GraphQLError:
    """An error without a path is about the request's own text or variables, and stays as it is."""
    if error.path is None:
        extensions: dict[str, Any] = {"code": "BAD_REQUEST", **(error.extensions or {})}
        return GraphQLError(
            _shortened(error.message), source=error.source, positions=error.positions, extensions=extensions
        )
    cause = error.original_error or error
    # An error that points into the query is about an argument that only its variable could make wrong.
    is_argument = isinstance(cause, GraphQLError) and bool(cause.nodes)
    code, message = ("BAD_USER_INPUT", _shortened(error.message)) if is_argument else explain(cause, request_id)
    return GraphQLError(message, error.nodes, path=error.path, extensions={"code": code})


def _shortened(message: str) -> str:
    """graphql-core quotes a whole argument. A short message is left as it is, so that it keeps its template."""
    return message if len(message) <= _LONGEST_MESSAGE else message[:_LONGEST_MESSAGE]


def in_language(errors: list[GraphQLError], language: str) -> list[GraphQLError]:
    for error in errors:
        error.message = translate(error.message, language)
    return errors
