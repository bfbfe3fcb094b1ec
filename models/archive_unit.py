"""Archive units: metadata only."""

import hashlib
import json
from enum import StrEnum
from typing import Any

from pydantic import Field

from models.base_document import KEYS, Block, Listed, index, link_index, list_indexes
from models.values.guid import GuidType
from models.values.words import search_words, sort_key
from models.vocabulary import Key, Row, Timestamp

MANAGEMENT = "#management"
PROFILE = "ArchiveUnitProfile"
VALUES = f"{KEYS}.values"


def value_key(path: str, text: str) -> int:
    """Stands in the index for one value of the metadata, under its dotted path. 64 bits, so that none collide."""
    return int.from_bytes(
        hashlib.blake2b(f"{path}\0{text}".encode(errors="replace"), digest_size=8).digest(), signed=True
    )


def _value_keys(value: Any, path: str, keys: list[int]) -> list[int]:
    if isinstance(value, dict):
        for name, each in value.items():
            _value_keys(each, f"{path}.{name}" if path else name, keys)
    elif isinstance(value, list):
        for each in value:
            _value_keys(each, path, keys)
    elif value is not None:
        keys.append(value_key(path, value if isinstance(value, str) else json.dumps(value)))
    return keys


def at_or_below(roots: list[str], prefix: str = "") -> list[Row]:
    """The alternatives, one of which each of these units and of their descendants matches."""
    return [{prefix + field: {"$in": roots}} for field in ("Identifier", "_us")]


class UnitKind(StrEnum):
    INGEST = "INGEST"
    FILING_UNIT = "FILING_UNIT"
    HOLDING_UNIT = "HOLDING_UNIT"


class HeldObjects(Block):
    """Objects that one transfer brought, as the register counted them. Several units may share them."""

    group: str
    detail: str
    object_groups: int
    objects: int
    object_size: int


class ArchiveUnit(Listed):
    sequence = "UNIT"
    guid_type = GuidType.UNIT

    # Apart from `_id`, since two tenants may each bring the same id from another system.
    identifier: Key = Field(description="A GUID, or the id that the unit has in another system.")
    kind: UnitKind = Field(description="Transferred archives, or a node of a filing plan or of a holding tree.")
    parent_ids: list[Key] = Field(description="The units directly above.")
    ancestors: list[Key] = Field(alias="_us", description="All the units above.")
    originating_agency: Key | None = Field(None, description="The agency that produced the archives.")
    metadata: dict[str, Any] = Field(description="Vitam's unit JSON: `Title`, `ArchiveUnitProfile`, `#management`...")
    profile: Key | None = Field(None, alias="_profile", description="The unit profile that the metadata declares.")
    rules: list[Key] = Field(alias="_rules", description="The rules that the metadata cites or blocks.")
    detail: str | None = Field(None, alias="_detail", description="The register entry of the transfer that brought it.")
    held: list[HeldObjects] = Field([], alias="_held", description="What leaves the register with the unit.")
    message: str | None = Field(
        None, alias="_message", description="Tells a holding tree sent twice; on its first unit."
    )
    creation_date: Timestamp = Field(description="When the unit was stored.")
    last_update: Timestamp = Field(description="When the unit last changed.")

    class Settings:
        name = "Unit"
        indexes = [
            *list_indexes(links=("ParentIds", "OriginatingAgency", "_profile", "_rules", "_detail")),
            link_index("_held.Group"),
            link_index("_message"),
            index("Identifier", "_id", partialFilterExpression={"ParentIds": {"$eq": []}}),  # The roots.
            index(VALUES, "Identifier"),
        ]

    @classmethod
    def name_of(cls, row: Row) -> str:
        title = row["Metadata"].get("Title") or row["Metadata"].get("Title_")
        if isinstance(title, dict | list):
            title = next(iter(title.values() if isinstance(title, dict) else title), None)
        return title if isinstance(title, str) else ""

    @classmethod
    def index_keys(cls, row: Row) -> Row:
        title = cls.name_of(row)
        return {"name": sort_key(title), "words": search_words(title), "values": _value_keys(row["Metadata"], "", [])}
