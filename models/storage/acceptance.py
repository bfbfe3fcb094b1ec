"""Checking a row against its Beanie document, before it is stored.

Building a document for each row would be slow, and lax: Beanie's `__init__` takes "1" for 1. So this takes the schema
that pydantic compiled for the document, strips from it what only serves to build an instance, and runs it strictly.
"""

import functools
from typing import Any, cast

import orjson
from pydantic import ValidationError
from pydantic_core import SchemaValidator

from models.base_document import Stored
from models.values.message import Message
from models.vocabulary import Row

_MOST_CAUSES = 10


class UnfitRow(Exception):
    """A row that its document does not accept. The message names fields, and none of their values."""


class _Bare:
    """What validation builds in place of a document: the attributes that pydantic sets, and no behaviour."""

    __slots__ = ("__dict__", "__pydantic_extra__", "__pydantic_fields_set__", "__pydantic_private__")


_DROPPED_SETTINGS = ("custom_init", "post_init", "default_factory", "default_factory_takes_data")
"""The settings of a schema node that run Python code to build an instance."""
_REPLACED_SETTINGS: dict[str, Row] = {"model": {"cls": _Bare}, "default": {"default": None}}
"""By type of schema node. Nothing reads what validation builds, so no default need be copied into it."""


def require_fit(document: type[Stored], row: Row) -> None:
    """Raise UnfitRow unless the document accepts the row exactly as it is, without converting any value."""
    document_class = cast(Any, document)  # mypy does not see that a pydantic class is hashable, as the caches need.
    if free_fields := _free_form_fields(document_class):
        row = row | {name: {} for name in free_fields if type(row.get(name)) is dict}
    try:
        # As JSON, because only there does strict validation take an enumeration's value for its member.
        _validator(document_class).validate_json(orjson.dumps(row), strict=True, by_name=False)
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
def _validator(document: Any) -> SchemaValidator:
    """A validator that makes the document's own checks, and builds no document."""
    document.model_rebuild()
    return SchemaValidator(_checks_only(document.__pydantic_core_schema__))


def _checks_only(schema: Any) -> Any:
    """A copy of a pydantic core schema, or of any part of one, that builds `_Bare` objects and no defaults."""
    if isinstance(schema, list):
        return [_checks_only(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    if _is_beanie_link_hook(schema):
        return _checks_only(schema["schema"])
    copy = {key: _checks_only(value) for key, value in schema.items() if key not in _DROPPED_SETTINGS}
    return copy | _REPLACED_SETTINGS.get(str(schema.get("type")), {})


def _is_beanie_link_hook(node: Row) -> bool:
    """Whether a schema node is the step that Beanie adds to fill in links, which no document here has."""
    return node.get("type") == "function-before" and node["function"]["function"].__name__ == "fill_back_refs"
