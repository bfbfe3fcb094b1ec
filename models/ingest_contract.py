"""Ingest contracts."""

from enum import StrEnum

from pydantic import AliasChoices, Field

from models.base_document import Block, Notice, notice_indexes
from models.values.guid import GuidType
from models.vocabulary import Key, Usage


class ParentLinkPolicy(StrEnum):
    AUTHORIZED = "AUTHORIZED"
    REQUIRED = "REQUIRED"
    UNAUTHORIZED = "UNAUTHORIZED"


class SignedDocumentPolicy(StrEnum):
    ALLOWED = "ALLOWED"
    MANDATORY = "MANDATORY"
    FORBIDDEN = "FORBIDDEN"


class SignaturePolicy(Block):
    # Left absent rather than false: Vitam refuses FORBIDDEN beside any Declared key, whatever its value.
    signed_document: SignedDocumentPolicy = Field(description="Whether transfers may hold signed documents.")
    declared_signature: bool | None = Field(None, description="Whether the signature must be declared.")
    declared_timestamp: bool | None = Field(None, description="Whether the timestamp must be declared.")
    declared_additional_proof: bool | None = Field(None, description="Whether further proof must be declared.")


class IngestContract(Notice):
    sequence = "IC"
    guid_type = GuidType.CONTRACT

    archive_profiles: list[Key] = Field([], description="The archive profiles that a transfer may follow.")
    link_parent_id: Key | None = Field(None, description="The filing or holding unit that transfers are placed under.")
    check_parent_link: ParentLinkPolicy = Field(
        ParentLinkPolicy.AUTHORIZED, description="Whether a manifest may, or must, attach units to stored ones."
    )
    check_parent_id: list[Key] = Field([], description="If any, a manifest attaches only to these units or below them.")
    master_mandatory: bool = Field(True, description="Whether each new object group needs a master. True by default.")
    every_data_object_version: bool = Field(False, description="Whether any usage may be added to a stored group.")
    data_object_version: list[Usage] = Field([], description="The usages that may be added to a stored group.")
    format_unidentified_authorized: bool = Field(False, description="Whether files of unknown format are accepted.")
    every_format_type: bool = Field(True, description="Whether every format is accepted. True by default.")
    format_type: list[Key] = Field([], description="The accepted formats, by PUID, when not every format is.")
    compute_inherited_rules_at_ingest: bool = Field(
        False,
        validation_alias=AliasChoices("ComputeInheritedRulesAtIngest", "ComputedInheritedRulesAtIngest"),
        description="Whether Vitam computes inherited rules at ingest.",
    )
    management_contract_id: Key | None = Field(None, description="The management contract that applies to transfers.")
    signature_policy: SignaturePolicy | None = Field(None, description="What is expected of signed documents.")

    class Settings:
        name = "IngestContract"
        indexes = notice_indexes(
            links=("ArchiveProfiles", "LinkParentId", "CheckParentId", "FormatType", "ManagementContractId")
        )
