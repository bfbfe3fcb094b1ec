"""Enumerations and kinds of text that several collections share."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Any, Final, NewType, NotRequired, TypedDict, TypeVar

Row = dict[str, Any]
"""A record of any collection, under the specification's field names. Absent values have no key.

Where code knows the collection, it uses that one's own type, such as `UnitRow`, whose keys mypy checks.
"""

AnyRow = Mapping[str, Any]
"""A `Row`, or a row of its own type, that is only read."""

R = TypeVar("R", bound=AnyRow)
"""The type of some collection's rows."""

Query = Mapping[str, object]
"""A MongoDB condition."""

Stage = Mapping[str, object]
"""A stage of a MongoDB aggregation."""


class StoredRow(TypedDict):
    """The keys that every row has."""

    _id: str
    _tenant: int
    _v: int
    _asOf: NotRequired[str]
    """On a row that was read as of a date. It is never stored."""


Key = NewType("Key", str)
"""An identifier: any printable text on one line."""

Timestamp = NewType("Timestamp", str)
"""A zoneless UTC instant, `2017-04-10T11:30:33.798`. These sort as text."""

TENANT: Final = "_tenant"
VERSION: Final = "_v"
"""The keys under which every row holds its owner, and how many times it has changed."""

ADMIN_TENANT = 1

PLATFORM = -1
"""Stands where a tenant would, for the revision and the changes of the data that all tenants share."""


class Collection(StrEnum):
    ACCESS_CONTRACTS = "ACCESS_CONTRACTS"
    AGENCIES = "AGENCIES"
    ARCHIVE_UNIT_PROFILES = "ARCHIVE_UNIT_PROFILES"
    CONTEXTS = "CONTEXTS"
    FILE_FORMATS = "FILE_FORMATS"
    FILE_RULES = "FILE_RULES"
    INGEST_CONTRACTS = "INGEST_CONTRACTS"
    MANAGEMENT_CONTRACTS = "MANAGEMENT_CONTRACTS"
    ONTOLOGY = "ONTOLOGY"
    PROFILES = "PROFILES"
    SECURITY_PROFILES = "SECURITY_PROFILES"


class Status(StrEnum):
    ACTIVE = "ACTIVE"
    INACTIVE = "INACTIVE"


class Usage(StrEnum):
    BinaryMaster = "BinaryMaster"
    Dissemination = "Dissemination"
    Thumbnail = "Thumbnail"
    TextContent = "TextContent"
    PhysicalMaster = "PhysicalMaster"


class RuleType(StrEnum):
    AccessRule = "AccessRule"
    AppraisalRule = "AppraisalRule"
    ClassificationRule = "ClassificationRule"
    DisseminationRule = "DisseminationRule"
    HoldRule = "HoldRule"
    ReuseRule = "ReuseRule"
    StorageRule = "StorageRule"
