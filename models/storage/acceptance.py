"""Holding a row against its Beanie document."""

import functools
from typing import Any, cast

import orjson
from pydantic import ValidationError
from pydantic_core import SchemaValidator

from models.base_document import Stored
from models.values.message import Message
from models.vocabulary import Row


class UnfitRow(Exception):
    """A row that its document does not accept. The message names fields, and none of their values."""


class _Bare:
    __slots__ = ("__dict__", "__pydantic_extra__", "__pydantic_fields_set__", "__pydantic_private__")


_LEFT_OUT = ("custom_init", "post_init", "default_factory", "default_factory_takes_data")
_INSTEAD: dict[str, Row] = {"model": {"cls": _Bare}, "default": {"default": None}}
"""Nothing reads what validation builds, so no default need be copied into it."""


def _on_bare_objects(schema: Any) -> Any:
    if isinstance(schema, list):
        return [_on_bare_objects(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    if schema.get("type") == "function-before" and schema["function"]["function"].__name__ == "fill_back_refs":
        return _on_bare_objects(schema["schema"])  # Beanie's, for links, which no document here has.
    copy = {key: _on_bare_objects(value) for key, value in schema.items() if key not in _LEFT_OUT}
    return copy | _INSTEAD.get(str(schema.get("type")), {})


@functools.cache
def _validator(document: Any) -> SchemaValidator:
    """The document's own checks, without Beanie's `__init__`, which is slow and would take "1" for 1."""
    document.model_rebuild()
    return SchemaValidator(_on_bare_objects(document.__pydantic_core_schema__))


@functools.cache
def _free_blocks(document: Any) -> list[str]:
    """The fields that take any object, such as the record in a change. There is nothing to check inside them."""
    return [info.alias for info in document.model_fields.values() if info.annotation in (Row, Row | None)]


def require_fit(document: type[Stored], row: Row) -> None:
    if free := _free_blocks(cast(Any, document)):
        row = row | {name: {} for name in free if type(row.get(name)) is dict}
    try:
        # As JSON, where strict validation takes an enumeration's value for its member.
        _validator(cast(Any, document)).validate_json(orjson.dumps(row), strict=True, by_name=False)
    except ValidationError as error:
        causes = "; ".join(f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors()[:10])
        raise UnfitRow(
            Message(
                "{collection} {id} does not fit its document ({causes})",
                collection=document.stored_name(),
                id=row.get("_id"),
                causes=causes,
            )
        ) from None
