"""Fields that stand for a key of a row, in outputs and in inputs."""

import dataclasses
from collections.abc import Callable, Mapping
from enum import Enum
from typing import Any

import strawberry
from graphql import GraphQLField
from pydantic import BaseModel
from strawberry.schema.schema_converter import GraphQLCoreConverter
from strawberry.types.base import get_object_definition, has_object_definition
from strawberry.types.field import StrawberryField

from models.vocabulary import Row

KEY = "key"
"""In a field's metadata: the key of the row that holds its value."""
FROM_MEMORY = "from memory"
"""In a field's metadata: a function of the row and the context. It answers at once, or raises NotInMemory or Denied."""
IS_FINAL = "is final"
"""In a field's metadata: what FROM_MEMORY gives goes into the answer as it is."""
AWAITED = "awaited"
"""In the metadata of a field of a page: an async function of its row, whose result goes into the answer as it is."""
DIRECTLY = "directly"
"""In a root field's metadata: its guard and its resolver as one function, which is `Guard.directly`."""
WEIGHT = "weight"
"""In a field's metadata: what working it out once adds to the cost of a query, in which an object counts 1."""

RESOLVER_WEIGHT = 1
"""The weight of a field whose resolver always runs, unless it declares another."""
COSTLY_WEIGHT = 5
"""For a field that goes through a unit's ancestors, or asks MongoDB for each record."""
FILE_WEIGHT = 100
"""For a field that reads or writes a whole file."""


def metadata_of(field: GraphQLField) -> Mapping[str, Any]:
    """The metadata that a field was declared with in Strawberry. graphql-core's own fields have none."""
    return getattr(field.extensions.get(GraphQLCoreConverter.DEFINITION_BACKREF), "metadata", {})


class _RowField(StrawberryField):
    def get_result(self, source: Any, info: Any, args: list[Any], kwargs: Any) -> Any:
        return source.get(self.metadata[KEY])


class RowType:
    """The base of the types that implement an interface. A row that a field gives as one says its `__typename`."""

    @classmethod
    def is_type_of(cls, row: object, info: object) -> bool:
        return True


def stored(key: str, description: str) -> Any:
    return _RowField(description=description, metadata={KEY: key})


def computed(
    resolver: Callable[..., Any],
    description: str,
    from_memory: Callable[[Row, Any], Any] | None = None,
    *,
    is_final: bool = False,
    weight: int = RESOLVER_WEIGHT,
) -> Any:
    """A field with a resolver. One that can be read `from_memory` weighs no more than a stored field."""
    metadata = {FROM_MEMORY: from_memory, IS_FINAL: is_final} if from_memory else {WEIGHT: weight}
    return strawberry.field(resolver=resolver, description=description, metadata=metadata)


def given(key: str, description: str, *, default: object = strawberry.UNSET, name: str | None = None) -> Any:
    return strawberry.field(name=name, description=description, default=default, metadata={KEY: key})


def required(key: str, description: str) -> Any:
    return given(key, description, default=dataclasses.MISSING)


class Fields:
    """Stored, given and required fields, described by the model that declares their key."""

    def __init__(self, model: type[BaseModel]) -> None:
        self._descriptions = {info.alias: info.description or "" for info in model.model_fields.values()}

    def stored(self, key: str) -> Any:
        return stored(key, self._descriptions[key])

    def given(self, key: str) -> Any:
        return given(key, self._descriptions[key])

    def required(self, key: str) -> Any:
        return required(key, self._descriptions[key])


def as_row(value: Any) -> Row:
    """An input as an import file would spell it. A field that was left out has no key."""
    fields = get_object_definition(value, strict=True).fields
    pairs = ((field.metadata[KEY], getattr(value, field.python_name)) for field in fields)
    return {key: _plain(each) for key, each in pairs if each is not strawberry.UNSET}


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, Enum):
        return value.value
    return as_row(value) if has_object_definition(value) else value
