"""Checking a row against its Beanie document, before it is stored.

Beanie's own validation is lax: it takes "1" for 1. And units and history are stored without it. So every row is held,
strictly, against a plain model that has the same fields.
"""

import functools
from typing import Any, cast

import orjson
from pydantic import BaseModel, ValidationError, create_model

from models.base_document import Block, Stored
from models.values.message import Message
from models.vocabulary import Row

_MOST_CAUSES = 10


class UnfitRow(Exception):
    """A row that its document does not accept. The message names fields, and none of their values."""


def require_fit(document: type[Stored], row: Row) -> None:
    """Raise UnfitRow unless the document accepts the row exactly as it is, without converting any value."""
    document_class = cast(Any, document)  # mypy does not see that a pydantic class is hashable, as the caches need.
    if free_fields := _free_form_fields(document_class):
        row = row | {name: {} for name in free_fields if type(row.get(name)) is dict}
    try:
        # As JSON, because only there does strict validation take an enumeration's value for its member.
        _plain_model(document_class).model_validate_json(orjson.dumps(row), strict=True, by_name=False)
    except ValidationError as error:
        raise UnfitRow(
            Message(
                "{collection} {id} does not fit its document ({causes})",
                collection=document.stored_name(),
                id=row.get("_id"),
                causes=_causes(error),
            )
        ) from None


def _causes(error: ValidationError) -> str:
    """The first faults of a row, each as `path.to.field: what is wrong`."""
    causes = []
    for fault in error.errors()[:_MOST_CAUSES]:
        path = ".".join(map(str, fault["loc"]))
        causes.append(f"{path}: {fault['msg']}")
    return "; ".join(causes)


@functools.cache
def _free_form_fields(document: Any) -> list[str]:
    """The fields that take any object, such as the record in a change. There is nothing to check inside them."""
    return [info.alias for info in document.model_fields.values() if info.annotation in (Row, Row | None)]


@functools.cache
def _plain_model(document: Any) -> type[BaseModel]:
    fields: Row = {name: (info.annotation, info) for name, info in document.model_fields.items()}
    return create_model(document.__name__, __base__=Block, **fields)
