"""Management contracts."""

from enum import StrEnum
from typing import ClassVar

from pydantic import Field

from models.base_document import Block, Notice, notice_indexes
from models.values.guid import GuidType
from models.vocabulary import Key, Usage


class IntermediaryVersion(StrEnum):
    ALL = "ALL"
    LAST = "LAST"
    NONE = "NONE"


class PersistentIdentifierType(StrEnum):
    ARK = "ARK"


class Storage(Block):
    unit_strategy: Key | None = Field(None, description="The storage strategy for units.")
    object_group_strategy: Key | None = Field(None, description="The storage strategy for object groups.")
    object_strategy: Key | None = Field(None, description="The storage strategy for objects.")


class KeptVersions(Block):
    initial_version: bool = Field(True, description="Whether the first version is concerned. True by default.")
    intermediary_version: IntermediaryVersion = Field(
        IntermediaryVersion.LAST, description="Which later versions are concerned. LAST by default."
    )


class UsageVersions(KeptVersions):
    required_in_files: ClassVar[tuple[str, ...]] = ("IntermediaryVersion",)

    usage_name: Usage = Field(description="The usage that this applies to.")


class VersionRetentionPolicy(KeptVersions):
    usages: list[UsageVersions] = Field([], description="Exceptions, by usage.")


class PersistentIdentifierPolicy(Block):
    persistent_identifier_policy_type: PersistentIdentifierType = Field(description="The kind of identifier.")
    persistent_identifier_unit: bool = Field(description="Whether units get one.")
    persistent_identifier_authority: Key = Field(description="The naming authority's number, 5 to 9 digits.")
    persistent_identifier_usages: list[UsageVersions] = Field(description="The objects that get one.")


class ManagementContract(Notice):
    sequence = "MC"
    guid_type = GuidType.CONTRACT

    storage: Storage | None = Field(None, description="Where the archives are stored.")
    version_retention_policy: VersionRetentionPolicy = Field(
        default_factory=VersionRetentionPolicy.model_construct, description="Which versions of an object are kept."
    )
    persistent_identifier_policy: list[PersistentIdentifierPolicy] = Field(
        [], description="Which units and objects get a persistent identifier."
    )

    class Settings:
        name = "ManagementContract"
        indexes = notice_indexes()
