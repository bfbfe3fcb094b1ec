"""Ingest contracts."""

from archive.core.problems import PLAIN, Codes, Event
from archive.core.rights.record_kinds import UNITS
from archive.core.runtime.pacing import sharing_the_loop
from archive.formats.files.contract_tables import read_contract_records
from archive.referentials.collections.file_formats import FILE_FORMATS
from archive.referentials.collections.management_contracts import MANAGEMENT_CONTRACTS
from archive.referentials.collections.profiles import PROFILES
from archive.referentials.declaration import BAD_DATES, CONTRACT_UPDATES, Batch, Draft, Reference, Referential
from models.archive_unit import ArchiveUnit, UnitKind
from models.ingest_contract import IngestContract, ParentLinkPolicy, SignedDocumentPolicy
from models.operation import Reason
from models.values.message import Message, quoted
from models.vocabulary import Collection, Status


async def _check(batch: Batch) -> None:
    async for draft in sharing_the_loop(batch.drafts):
        row = draft.row
        if not draft.is_faulty("EveryFormatType", "FormatType"):
            _check_formats(batch, draft)
        if row["CheckParentLink"] == ParentLinkPolicy.UNAUTHORIZED and row["CheckParentId"]:
            batch.invalid(draft, "CheckParentId", Message("must be empty when CheckParentLink is UNAUTHORIZED"), PLAIN)
        policy = row.get("SignaturePolicy")
        if policy and policy["SignedDocument"] == SignedDocumentPolicy.FORBIDDEN and len(policy) > 1:
            batch.invalid(
                draft, "SignaturePolicy", Message("no Declared field goes with SignedDocument FORBIDDEN"), "BAD_REQUEST"
            )
    await _warn_of_profiles_without_file(batch)
    if batch.write.settings["CheckUnitReferences"]:
        linked = [draft for draft in batch.drafts if "LinkParentId" in draft.row and draft.changes("LinkParentId")]
        parents = [draft.row["LinkParentId"] for draft in linked]
        archives = await batch.write.store.present(ArchiveUnit, "Identifier", parents, {"Kind": UnitKind.INGEST})
        for draft, parent in zip(linked, parents, strict=True):
            if parent in archives:
                batch.invalid(
                    draft,
                    "LinkParentId",
                    Message("unit {parent} is not a FILING_UNIT or HOLDING_UNIT", parent=quoted(parent)),
                    PLAIN,
                )


async def _warn_of_profiles_without_file(batch: Batch) -> None:
    active = [draft for draft in batch.drafts if draft.row["Status"] == Status.ACTIVE and draft.row["ArchiveProfiles"]]
    cited = {key for draft in active for key in draft.row["ArchiveProfiles"]}
    profiles = await batch.write.store.by_key(PROFILES.document, cited)
    async for draft in sharing_the_loop(active):
        for key in draft.row["ArchiveProfiles"]:
            if key in profiles and "FileDigest" not in profiles[key]:
                message = Message(
                    "archive profile {key} has no file, so the transfers that need it will be refused", key=quoted(key)
                )
                batch.report.warn(Reason.NOT_CONFORMING, message, draft.at, "ArchiveProfiles")


def _check_formats(batch: Batch, draft: Draft) -> None:
    if draft.row["EveryFormatType"] and draft.row["FormatType"]:
        message = Message("must be empty unless EveryFormatType is false")
        batch.invalid(draft, "FormatType", message, "FORMAT_MUST_BE_EMPTY")
    elif not draft.row["EveryFormatType"] and not draft.row["FormatType"]:
        message = Message("list at least one format, or set EveryFormatType to true")
        batch.invalid(draft, "FormatType", message, None if draft.before else "FORMAT_MUST_NOT_BE_EMPTY")


_CODES: Codes = {
    Reason.UNKNOWN_REFERENCE: PLAIN,
    (Reason.UNKNOWN_REFERENCE, "ArchiveProfiles"): "PROFILE_NOT_FOUND",
    (Reason.UNKNOWN_REFERENCE, "ManagementContractId"): "MANAGEMENTCONTRACT_NOT_FOUND",
    (Reason.EMPTY_REQUIRED_FIELD, "SignedDocument"): "BAD_REQUEST",
}

INGEST_CONTRACTS = Referential(
    collection=Collection.INGEST_CONTRACTS,
    document=IngestContract,
    noun=Message("ingest contract"),
    import_event=Event(
        "STP_IMPORT_INGEST_CONTRACT",
        {**BAD_DATES, **_CODES, (Reason.UNKNOWN_REFERENCE, "FormatType"): "FORMAT_NOT_FOUND"},
    ),
    update_event=Event(
        "STP_UPDATE_INGEST_CONTRACT",
        {**CONTRACT_UPDATES, **_CODES, (Reason.UNKNOWN_REFERENCE, "FormatType"): "FILEFORMAT_NOT_FOUND"},
    ),
    backup_event="STP_BACKUP_INGEST_CONTRACT",
    list_permission="ingestcontracts:read",
    read_permission="ingestcontracts:id:read",
    create_permission="ingestcontracts:create:json",
    update_permission="ingestcontracts:id:update",
    read_file=read_contract_records,
    unique_name=True,
    needs_description=True,
    references=(
        Reference("ArchiveProfiles", PROFILES, or_by_name=True),
        Reference("ManagementContractId", MANAGEMENT_CONTRACTS),
        Reference("FormatType", FILE_FORMATS),
        Reference("LinkParentId", UNITS),
        Reference("CheckParentId", UNITS),
    ),
    own_rules=_check,
)
