"""Storing rows as Beanie documents. Only `Store` comes here, with conditions that hold its tenant."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

from beanie import BulkWriter
from pydantic import BaseModel
from pymongo.asynchronous.client_session import AsyncClientSession

from models.base_document import Stored
from models.vocabulary import Query, Row


def as_document(document: type[Stored], row: Row) -> Stored:
    """The document that Beanie will store as exactly this row."""
    built: Stored = document.model_validate(row)
    _keep_to_the_row(built, row)
    return built


def _keep_to_the_row(built: object, given: Any) -> None:
    """Take out the nulls and the defaults that validation added, since Beanie stores every attribute that it finds.

    A restore must give back an older row as it was, and to a filter an absent value is not a null one.
    """
    if isinstance(built, BaseModel):
        values, attribute_of = vars(built), _attributes_by_key(type(built))
        kept = {attribute_of[key]: values[attribute_of[key]] for key in given}
        values.clear()
        values.update(kept)
        for value, as_given in zip(kept.values(), given.values(), strict=True):
            if isinstance(as_given, dict | list):
                _keep_to_the_row(value, as_given)
    elif isinstance(built, list):
        for item, as_given in zip(built, given, strict=True):
            _keep_to_the_row(item, as_given)


def _read_attributes(model: type[BaseModel]) -> dict[str, str]:
    return {info.alias or attribute: attribute for attribute, info in model.model_fields.items()}


_attributes_by_key: Callable[[type[BaseModel]], dict[str, str]] = functools.cache(_read_attributes)


async def replace_all(
    replacements: Sequence[tuple[Query, Stored]], session: AsyncClientSession | None, **options: Any
) -> None:
    """Store each document over the row that meets its condition, in one round trip. `options` are the driver's."""
    async with BulkWriter(session=session) as writer:
        for where, document in replacements:
            await document.find_one(where, **options).replace_one(document, bulk_writer=writer)
