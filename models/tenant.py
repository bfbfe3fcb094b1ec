"""Tenants and their settings."""

from enum import StrEnum

from pydantic import Field

from models.base_document import Stored, index
from models.vocabulary import Collection, Key, Row, Timestamp

LAST_TENANT = 2**30 - 1
"""A GUID has 30 bits for its tenant."""


class IdentifierMode(StrEnum):
    GENERATED = "GENERATED"
    SUPPLIED = "SUPPLIED"
    EITHER = "EITHER"


class Tenant(Stored):
    sequence = "TENANT"
    scope = "platform"

    identifier: Key = Field(description="The tenant's number, as text.")
    number: int = Field(description="The number that callers send in `X-Tenant-Id`.")
    strict: bool = Field(
        True, description="Whether a repeated Name or a missing Description is an error, not a warning. On by default."
    )
    check_unit_references: bool = Field(
        True, description="Whether the units that contracts name must be stored here. On by default."
    )
    identifier_modes: dict[Collection, IdentifierMode] = Field(
        {}, description="Who chooses identifiers, by collection."
    )
    classification_levels: list[str] = Field(
        [], description="If any, the only levels of classification that a unit may declare."
    )
    last_update: Timestamp = Field(description="When the settings last changed.")

    class Settings:
        name = "Tenant"
        indexes = [index("Identifier", unique=True)]


def identifier_mode(tenant: Row, collection: Collection) -> IdentifierMode:
    return IdentifierMode(tenant["IdentifierModes"].get(collection, IdentifierMode.EITHER))
