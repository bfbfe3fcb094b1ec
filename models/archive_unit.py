"""Archive units: metadata only."""

import hashlib
import json
from enum import StrEnum
from typing import Any, Final, NotRequired, TypedDict

from pydantic import Field

from models.accession_register import MANIFEST_DIGEST
from models.base_document import KEYS, Block, Listed, index, link_index, list_indexes
from models.values.guid import GuidType
from models.values.words import natural_key, search_words, sort_key
from models.vocabulary import AnyRow, Key, Query, Row, StoredRow, Timestamp

MANAGEMENT: Final = "#management"
PROFILE: Final = "ArchiveUnitProfile"
VALUES = f"{KEYS}.values"
PLACE = f"{KEYS}.place"
"""The sort key of a unit in the natural order."""
SORTED_BY: Final = ("Identifier", "LastUpdate", "Metadata.Title", "Metadata.Title_", "Metadata.FilePlanPosition")
"""All that any order of units is worked out from."""

# The keys of a unit's row that the server derives. `ArchiveUnit` describes each.
ANCESTORS: Final = "_us"
DECLARED_PROFILE: Final = "_profile"
CITED_RULES: Final = "_rules"
REGISTER_ENTRY: Final = "_detail"
HELD_OBJECTS: Final = "_held"
ATTACHED_TO: Final = "_attached"
HELD_GROUP = f"{HELD_OBJECTS}.Group"
_ROOTS: Query = {"ParentIds": {"$eq": []}}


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


def at_or_below(roots: list[str], prefix: str = "") -> list[Query]:
    """The alternatives, one of which each of these units and of their descendants matches."""
    return [{prefix + field: {"$in": roots}} for field in ("Identifier", ANCESTORS)]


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


Metadata = dict[str, Any]
"""A unit's description and rules, as Vitam's JSON."""


class HeldRow(TypedDict):
    Group: str
    Detail: str
    ObjectGroups: int
    Objects: int
    ObjectSize: int


class UnitRow(StoredRow):
    Identifier: str
    Kind: str
    ParentIds: list[str]
    _us: list[str]
    OriginatingAgency: NotRequired[str]
    Metadata: Metadata
    _profile: NotRequired[str]
    _rules: list[str]
    _detail: NotRequired[str]
    _held: list[HeldRow]
    _attached: NotRequired[list[str]]
    _message: NotRequired[str]
    CreationDate: str
    LastUpdate: str


class ArchiveUnit(Listed):
    row_type = UnitRow  # type: ignore[assignment]
    sequence = "UNIT"
    guid_type = GuidType.UNIT
    may_be_sifted = True
    is_stored_by_the_driver = True

    # Apart from `_id`, since two tenants may each bring the same id from another system.
    identifier: Key = Field(description="A GUID, or the id that the unit has in another system.")
    kind: UnitKind = Field(description="Transferred archives, or a node of a filing plan or of a holding tree.")
    parent_ids: list[Key] = Field(description="The units directly above.")
    ancestors: list[Key] = Field(alias=ANCESTORS, description="All the units above.")
    originating_agency: Key | None = Field(None, description="The agency that produced the archives.")
    metadata: dict[str, Any] = Field(description="Vitam's unit JSON: `Title`, `ArchiveUnitProfile`, `#management`...")
    profile: Key | None = Field(
        None, alias=DECLARED_PROFILE, description="The unit profile that the metadata declares."
    )
    rules: list[Key] = Field(alias=CITED_RULES, description="The rules that the metadata cites or blocks.")
    detail: str | None = Field(
        None, alias=REGISTER_ENTRY, description="The register entry of the transfer that brought it."
    )
    held: list[HeldObjects] = Field([], alias=HELD_OBJECTS, description="What leaves the register with the unit.")
    attached_to: list[Key] | None = Field(
        None, alias=ATTACHED_TO, description="The other agencies in whose register it counts as attached."
    )
    message: str | None = Field(
        None, alias=MANIFEST_DIGEST, description="Tells a holding tree sent twice; on its first unit."
    )
    creation_date: Timestamp = Field(description="When the unit was stored.")
    last_update: Timestamp = Field(description="When the unit last changed.")

    class Settings:
        name = "Unit"
        indexes = [
            *list_indexes(links=("ParentIds", "OriginatingAgency", DECLARED_PROFILE, CITED_RULES, REGISTER_ENTRY)),
            link_index(ANCESTORS),
            link_index(HELD_GROUP),
            link_index(MANIFEST_DIGEST),
            index(PLACE, "Identifier"),
            index("ParentIds", PLACE, "Identifier", partialFilterExpression={"ParentIds": {"$gte": ""}}),
            # These hold only roots, or only the units of plans and trees, so they cost a transfer next to nothing.
            index("Identifier", "_id", partialFilterExpression=_ROOTS),
            index(f"{KEYS}.name", "Identifier", "_id", partialFilterExpression=_ROOTS),
            index(PLACE, "Identifier", "_id", partialFilterExpression=_ROOTS),
            index("Kind", "Identifier", partialFilterExpression={"Kind": {"$lt": UnitKind.INGEST.value}}),
            index(VALUES, "Identifier"),
        ]

    @classmethod
    def name_of(cls, row: AnyRow) -> str:
        title = row["Metadata"].get("Title") or row["Metadata"].get("Title_")
        if isinstance(title, dict | list):
            title = next(iter(title.values() if isinstance(title, dict) else title), None)
        return title if isinstance(title, str) else ""

    @classmethod
    def code_of(cls, row: AnyRow) -> str | None:
        """Its code in a filing plan: the first value of `FilePlanPosition`."""
        code = row["Metadata"].get("FilePlanPosition")
        if isinstance(code, list):
            code = next(iter(code), None)
        return str(code) if isinstance(code, str | int | float) else None

    @classmethod
    def place_of(cls, row: AnyRow) -> str:
        """By code, then by title, since all the files of one class of a plan may bear its code."""
        return natural_key(cls.code_of(row) or "", cls.name_of(row))

    @classmethod
    def index_keys(cls, row: Row) -> Row:
        title = cls.name_of(row)
        return {
            "name": sort_key(title),
            "place": cls.place_of(row),
            "words": search_words(title),
            "values": _value_keys(row["Metadata"], "", []),
        }
