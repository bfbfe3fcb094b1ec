"""What all documents have in common.

A document class is the one declaration of its collection: names, types, defaults, descriptions and
indexes. Readers and GraphQL types take these from it, and the store writes each record as one.
A `frozen` field belongs to the server.
"""

import contextlib
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from typing import Any, ClassVar, Literal, Protocol, TypeVar

from beanie import Document
from pydantic import BaseModel, ConfigDict, Field
from pydantic.alias_generators import to_pascal
from pymongo import IndexModel
from pymongo.asynchronous.collection import AsyncCollection

from models.values.guid import GuidType
from models.values.words import search_words, sort_key
from models.vocabulary import TENANT, VERSION, AnyRow, Key, Row, Status, Timestamp

KEYS = "_keys"
"""Holds what exists only to be indexed. It is derived from the rest, so reads and backups leave it out."""

_NAMING = ConfigDict(alias_generator=to_pascal, extra="forbid", defer_build=True)
_collections_in_use: ContextVar[Mapping[str, AsyncCollection[Row]] | None] = ContextVar("collections", default=None)


@contextlib.contextmanager
def bound_to(collections: Mapping[str, AsyncCollection[Row]]) -> Iterator[None]:
    """During the block, documents are stored in these collections, which are by name.

    Beanie itself binds each class to the database that was opened last, and a process may have several open.
    """
    token = _collections_in_use.set(collections)
    try:
        yield
    finally:
        _collections_in_use.reset(token)


def index(*fields: str, **options: Any) -> IndexModel:
    return IndexModel([TENANT, *fields], **options)


def list_indexes(key: str = "Identifier", date: str = "LastUpdate", links: tuple[str, ...] = ()) -> list[IndexModel]:
    """One index for each order, one for search, and one for each link that is read backwards."""
    return [
        index(key, unique=True),
        index(f"{KEYS}.name", key),
        index(date, key),
        index(f"{KEYS}.words"),
        *(link_index(field, key) for field in links),
    ]


def notice_indexes(links: tuple[str, ...] = (), choices: tuple[str, ...] = ()) -> list[IndexModel]:
    """Those of a list, and one for each field that it is filtered by. Pickers ask for the active records by name."""
    return [
        *list_indexes(links=links),
        *(index(field, "Identifier") for field in ("Status", *choices)),
        index("Status", f"{KEYS}.name", "Identifier"),
    ]


def link_index(field: str, key: str = "Identifier") -> IndexModel:
    """Holds only the documents that have some text in the field: an empty list costs nothing."""
    return index(field, key, partialFilterExpression={field: {"$gte": ""}})


class Block(BaseModel):
    """An object nested in a document."""

    model_config = _NAMING


_R_co = TypeVar("_R_co", covariant=True)


class DocumentOf(Protocol[_R_co]):
    """A document class, with the type of its rows. So mypy knows that `get(ArchiveUnit, ...)` gives a `UnitRow`."""

    @property
    def row_type(self) -> type[_R_co]: ...
    @property
    def scope(self) -> str: ...
    @property
    def key_field(self) -> str: ...
    @property
    def may_be_sifted(self) -> bool: ...
    def stored_name(self) -> str: ...


class Stored(Document):
    model_config = _NAMING

    row_type: ClassVar[type[Row]] = Row
    """A document whose keys other code reads by name gives a TypedDict of those keys."""
    scope: ClassVar[Literal["tenant", "platform", "both"]] = "tenant"
    is_rights: ClassVar[bool] = False
    """Platform data on which no tenant's write depends, so that it is written without waiting for them."""
    may_be_sifted: ClassVar[bool] = False
    """Whether a condition on it may hold a sieve (`storage/sieve.py`). Other queries are spared the search for one."""
    is_stored_by_the_driver: ClassVar[bool] = False
    """For rows that come by the hundred thousand, which would take Beanie too long."""
    sequence: ClassVar[str] = ""
    """Names the sequence that numbers its backup files, and begins the identifiers that it generates."""
    key_field: ClassVar[str] = "Identifier"
    date_field: ClassVar[str] = "LastUpdate"
    in_every_row: ClassVar[tuple[str, ...]] = ()
    """Fields with a default that every release has stored. A filter on one need not allow for rows without it."""
    guid_type: ClassVar[GuidType] = GuidType.UNTYPED

    id: str = Field(alias="_id", frozen=True, description="The GUID, 36 characters.")  # type: ignore[assignment]
    tenant: int = Field(alias=TENANT, frozen=True, description="The owner; the admin tenant for platform data.")
    version: int = Field(alias=VERSION, frozen=True, description="0 at creation, then one more for each change.")
    derived_keys: dict[str, Any] | None = Field(None, alias=KEYS, frozen=True, description="What `index_keys` gives.")

    class Settings:
        name: ClassVar[str]
        indexes: ClassVar[list[IndexModel]]

    @classmethod
    def stored_name(cls) -> str:
        return cls.Settings.name

    @classmethod
    def get_pymongo_collection(cls) -> AsyncCollection[Row]:
        """Beanie asks this for every operation."""
        collections = _collections_in_use.get()
        return super().get_pymongo_collection() if collections is None else collections[cls.stored_name()]

    @classmethod
    def shuts_out(cls, row: AnyRow) -> bool:
        """Whether this version of a key or a context lets nobody in."""
        return False

    @classmethod
    def index_keys(cls, row: Row) -> Row | None:
        return None


class Listed(Stored):
    """A document that can be searched, and sorted by name."""

    name_field: ClassVar[str] = "Name"
    description_field: ClassVar[str] = "Description"

    @classmethod
    def name_of(cls, row: AnyRow) -> str:
        return str(row.get(cls.name_field, ""))

    @classmethod
    def index_keys(cls, row: Row) -> Row:
        name = cls.name_of(row)
        text = f"{row[cls.key_field]} {name} {row.get(cls.description_field, '')}"
        return {"name": sort_key(name), "words": search_words(text)}


class Named(Listed):
    identifier: Key = Field(description="The identifier that other records cite. It never changes.")
    name: str = Field(description="The name that people read.")
    last_update: Timestamp = Field(frozen=True, description="When the record last changed.")


class Activated(Named):
    in_every_row: ClassVar[tuple[str, ...]] = ("Status",)

    status: Status = Field(Status.INACTIVE, description="Only an ACTIVE record is in force. INACTIVE by default.")
    creation_date: Timestamp = Field(description="When the record was created, unless its author gave a date.")
    activation_date: Timestamp | None = Field(None, description="Stamped on becoming ACTIVE, unless given.")
    deactivation_date: Timestamp | None = Field(None, description="Stamped on becoming INACTIVE, unless given.")


class Notice(Activated):
    """The fields of the three contracts and the two kinds of profile."""

    description: str | None = Field(None, description="What the record is for.")
