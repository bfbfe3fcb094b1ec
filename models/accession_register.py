"""The accession register: an entry for each accession, its events, and a summary for each agency."""

from enum import StrEnum
from typing import Final

from pydantic import Field

from models.base_document import Block, Stored, index, link_index
from models.values.guid import GuidType
from models.vocabulary import Key, Timestamp

TOTALS = ("TotalUnits", "TotalObjectGroups", "TotalObjects", "ObjectSize")
COUNTERS = ("ingested", "deleted", "remained", "attached", "detached", "symbolicRemained")

MANIFEST_DIGEST: Final = "_message"
"""The key of the digest of a registered manifest, by which one that is sent again is known."""
SENT_AS = "_sent"
"""The key of the digest of a manifest's sender and MessageIdentifier."""
FOLLOWS = "_follows"


class RegisterStatus(StrEnum):
    STORED_AND_COMPLETED = "STORED_AND_COMPLETED"
    STORED_AND_UPDATED = "STORED_AND_UPDATED"
    UNSTORED = "UNSTORED"


class Movement(StrEnum):
    INGEST = "INGEST"
    ELIMINATION = "ELIMINATION"
    ATTACHMENT = "ATTACHMENT"
    DETACHMENT = "DETACHMENT"


class RegisterCounts(Block):
    ingested: int = Field(alias="ingested", description="Taken in.")
    deleted: int = Field(alias="deleted", description="Removed since.")
    remained: int = Field(alias="remained", description="Still held: `ingested` less `deleted`.")
    attached: int = Field(alias="attached", description="Symbolically attached, from another agency's archives.")
    detached: int = Field(alias="detached", description="Symbolically detached since.")
    symbolic_remained: int = Field(alias="symbolicRemained", description="Still attached: `attached` less `detached`.")


class Totals(Stored):
    originating_agency: Key = Field(description="The agency that produced the archives.")
    total_units: RegisterCounts = Field(description="The archive units.")
    total_object_groups: RegisterCounts = Field(description="The object groups.")
    total_objects: RegisterCounts = Field(description="The objects, binary and physical.")
    object_size: RegisterCounts = Field(description="The size of the objects, in bytes.")
    last_update: Timestamp = Field(description="When the figures last changed.")


class AccessionRegisterSummary(Totals):
    key_field = "OriginatingAgency"
    guid_type = GuidType.REGISTER_SUMMARY

    creation_date: Timestamp = Field(description="When the agency entered the register.")

    class Settings:
        name = "AccessionRegisterSummary"
        indexes = [index("OriginatingAgency", unique=True), index("CreationDate"), index("LastUpdate")]


class AccessionRegisterDetail(Totals):
    sequence = "REGISTER"
    key_field = "_id"
    guid_type = GuidType.REGISTER_DETAIL

    submission_agency: Key = Field(description="The agency that sent the archives; by default the originating one.")
    archival_agreement: Key = Field(description="The ingest contract that the archives came in under.")
    start_date: Timestamp = Field(description="When the accession began.")
    end_date: Timestamp = Field(description="When the accession ended.")
    symbolic: bool = Field(description="Whether the archives are only attached to the agency, not its own.")
    status: RegisterStatus = Field(description="Whether all, some or none of the archives are still held.")
    operation_ids: list[Key] = Field(description="The operation that brought the archives.")
    opi: Key = Field(description="The operation that made this entry.")
    opc: Key = Field(description="The latest operation on this entry.")
    op_type: Movement = Field(description="What made this entry.")
    archival_profile: Key | None = Field(None, description="The archive profile that the transfer followed.")
    acquisition_information: str | None = Field(None, description="How the archives were acquired.")
    legal_status: str | None = Field(None, description="The legal status of the archives.")
    ob_id_in: str | None = Field(None, alias="obIdIn", description="The identifier of the transfer's message.")
    comment: list[str] = Field([], description="The comments of the transfer.")
    message: str | None = Field(
        None, alias=MANIFEST_DIGEST, description="Tells a transfer sent twice. Set if its units are stored here."
    )
    follows: str | None = Field(
        None, alias=FOLLOWS, description="For a symbolic entry of units that are stored here, that of their transfer."
    )
    sent: str | None = Field(None, alias=SENT_AS, description="Tells the same MessageIdentifier from the same sender.")

    class Settings:
        name = "AccessionRegisterDetail"
        indexes = [
            index("_id"),
            index("OriginatingAgency", "Opi", "Symbolic", unique=True),
            index(MANIFEST_DIGEST, unique=True, partialFilterExpression={MANIFEST_DIGEST: {"$exists": True}}),
            *(link_index(field, "_id") for field in ("OriginatingAgency", "SubmissionAgency", "ArchivalAgreement")),
            link_index("ArchivalProfile", "_id"),
            link_index(SENT_AS, "_id"),
            *(index(field, "_id") for field in ("StartDate", "LastUpdate", "Opi", "Status", "Symbolic")),
        ]


class AccessionRegisterEvent(Stored):
    """Apart from its entry, where Vitam nests it: each deleted unit adds one, without bound."""

    key_field = "_id"

    detail: str = Field(description="The entry that it belongs to.")
    opc: Key = Field(description="The operation.")
    op_type: Movement = Field(description="What happened.")
    units: int = Field(description="The units added; negative if removed.")
    gots: int = Field(description="The object groups added; negative if removed.")
    objects: int = Field(description="The objects added; negative if removed.")
    obj_size: int = Field(description="The bytes added; negative if removed.")
    creation_date: Timestamp = Field(description="When it was recorded.")

    class Settings:
        name = "AccessionRegisterEvent"
        indexes = [index("Detail", "Opc", "OpType", unique=True), index("Detail", "CreationDate", "_id")]
