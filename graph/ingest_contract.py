"""Ingest contracts."""

from typing import Annotated, Any

import strawberry

from archive.core.rights.record_kinds import REGISTER_DETAILS, UNITS
from archive.profiles.samples.sampling import sample_manifest
from archive.referentials.collections.file_formats import FILE_FORMATS
from archive.referentials.collections.ingest_contracts import INGEST_CONTRACTS
from archive.referentials.collections.management_contracts import MANAGEMENT_CONTRACTS
from archive.referentials.collections.profiles import PROFILES
from graph.change_set import ChangeSetResult
from graph.engine.request_context import Info
from graph.file_format import FileFormat
from graph.management_contract import ManagementContract
from graph.parts import roots
from graph.parts.arguments import about
from graph.parts.connection import Connection
from graph.parts.fields import FILE_WEIGHT, Fields, computed, given, stored
from graph.parts.filters import filter_input
from graph.parts.identity import node_id_of
from graph.parts.lazy import LazyArchiveUnit, LazyContext, LazyRegisterDetail
from graph.parts.links import cited_by, history_of, link, links, listed_by_contexts
from graph.parts.problem import Problem
from graph.parts.record import PATCH, ActivatedFilter, History, Notice, NoticeInput, NoticePatch
from graph.parts.result import Result
from graph.profile import Profile
from models import ingest_contract as documents
from models.ingest_contract import ParentLinkPolicy, SignedDocumentPolicy
from models.vocabulary import Row, Usage

_contract, _signature = Fields(documents.IngestContract), Fields(documents.SignaturePolicy)


@strawberry.type(description="What an ingest contract expects of signed documents.")
class SignaturePolicy:
    signed_document: SignedDocumentPolicy = _signature.stored("SignedDocument")
    declared_signature: bool | None = _signature.stored("DeclaredSignature")
    declared_timestamp: bool | None = _signature.stored("DeclaredTimestamp")
    declared_additional_proof: bool | None = _signature.stored("DeclaredAdditionalProof")


@strawberry.input(description="What to expect of signed documents. FORBIDDEN goes with no other field.")
class SignaturePolicyInput:
    signed_document: SignedDocumentPolicy = _signature.required("SignedDocument")
    declared_signature: bool | None = _signature.given("DeclaredSignature")
    declared_timestamp: bool | None = _signature.given("DeclaredTimestamp")
    declared_additional_proof: bool | None = _signature.given("DeclaredAdditionalProof")


@strawberry.type(description="A small manifest that follows an ingest contract.")
class SampleManifest:
    text: str | None = stored("Text", "Null if none can be written.")
    ok: bool = stored("Ok", "What `checkTransfer` says of that text.")
    errors: list[Problem] = stored("Errors", "What cannot be met.")
    warnings: list[Problem] = stored("Warnings", "Those of the check, and what the profile allows but cannot be sent.")


async def _sample_manifest(
    root: Row,
    info: Info,
    profile: Annotated[str | None, about("One of its archive profiles; by default the first, if it lists any.")] = None,
    originating_agency: Annotated[str | None, about("The agency to name, if the profile allows it.")] = None,
) -> Any:
    caller, kind = info.context.caller, (_sample_manifest, profile, originating_agency)
    sample = await info.context.once_in_turn(
        kind, root, lambda: sample_manifest(caller, root, profile, originating_agency)
    )
    return sample.as_row()


@strawberry.type(description="An ingest contract: the terms under which archives are transferred.")
class IngestContract(Notice):
    archive_profile_identifiers: list[str] = _contract.stored("ArchiveProfiles")
    archive_profiles: list[Profile] = links("ArchiveProfiles", PROFILES, "Those archive profiles, in the same order.")
    link_parent_id: strawberry.ID | None = _contract.stored("LinkParentId")
    link_parent: LazyArchiveUnit | None = link("LinkParentId", UNITS, "That unit, if your access contract shows it.")
    check_parent_link: ParentLinkPolicy = _contract.stored("CheckParentLink")
    check_parent_id: list[strawberry.ID] = _contract.stored("CheckParentId")
    check_parents: list[LazyArchiveUnit] = links(
        "CheckParentId", UNITS, "Those units, as far as your access contract shows them."
    )
    master_mandatory: bool = _contract.stored("MasterMandatory")
    every_data_object_version: bool = _contract.stored("EveryDataObjectVersion")
    data_object_version: list[Usage] = _contract.stored("DataObjectVersion")
    format_unidentified_authorized: bool = _contract.stored("FormatUnidentifiedAuthorized")
    every_format_type: bool = _contract.stored("EveryFormatType")
    format_type: list[str] = _contract.stored("FormatType")
    file_formats: list[FileFormat] = links("FormatType", FILE_FORMATS, "Those formats.")
    compute_inherited_rules_at_ingest: bool = _contract.stored("ComputeInheritedRulesAtIngest")
    management_contract_id: str | None = _contract.stored("ManagementContractId")
    management_contract: ManagementContract | None = link(
        "ManagementContractId", MANAGEMENT_CONTRACTS, "That contract."
    )
    signature_policy: SignaturePolicy | None = _contract.stored("SignaturePolicy")
    sample_manifest: SampleManifest = computed(
        _sample_manifest,
        "A manifest for a producer to start from, and its verdict. Needs `ingests:create`, or the right to read "
        "agencies, rules and unit profiles; and for a profile, `profiles:id:read:binary`.",
        weight=FILE_WEIGHT,
    )
    contexts: Connection[LazyContext] = listed_by_contexts("IngestContracts")
    accession_register_details: Connection[LazyRegisterDetail] = cited_by(
        documents.IngestContract, REGISTER_DETAILS, "ArchivalAgreement", "The accessions made under it."
    )
    history: History = history_of(INGEST_CONTRACTS)
    node_id: strawberry.ID = node_id_of(INGEST_CONTRACTS)


@strawberry.input
class _Terms:
    archive_profiles: list[str] | None = _contract.given("ArchiveProfiles")
    link_parent_id: strawberry.ID | None = _contract.given("LinkParentId")
    check_parent_link: ParentLinkPolicy | None = _contract.given("CheckParentLink")
    check_parent_id: list[strawberry.ID] | None = _contract.given("CheckParentId")
    master_mandatory: bool | None = _contract.given("MasterMandatory")
    every_data_object_version: bool | None = _contract.given("EveryDataObjectVersion")
    data_object_version: list[Usage] | None = _contract.given("DataObjectVersion")
    format_unidentified_authorized: bool | None = _contract.given("FormatUnidentifiedAuthorized")
    every_format_type: bool | None = _contract.given("EveryFormatType")
    format_type: list[str] | None = _contract.given("FormatType")
    compute_inherited_rules_at_ingest: bool | None = _contract.given("ComputeInheritedRulesAtIngest")
    management_contract_id: str | None = _contract.given("ManagementContractId")
    signature_policy: SignaturePolicyInput | None = _contract.given("SignaturePolicy")


@strawberry.input(description="A new ingest contract.")
class IngestContractInput(_Terms, NoticeInput):
    pass


@strawberry.input(description=PATCH)
class IngestContractPatch(_Terms, NoticePatch):
    pass


@filter_input
class IngestContractFilter(ActivatedFilter):
    archive_profile: str | None = given("ArchiveProfiles", "Lists this archive profile.")
    management_contract: str | None = given("ManagementContractId", "Names this management contract.")
    format_type: str | None = given("FormatType", "Lists this PUID.")
    link_parent_id: strawberry.ID | None = given("LinkParentId", "Places transfers under this unit.")


@strawberry.type
class IngestContractQueries:
    ingest_contract: IngestContract | None = roots.lookup(INGEST_CONTRACTS)
    ingest_contracts: Connection[IngestContract] = roots.listing(INGEST_CONTRACTS, IngestContractFilter)


@strawberry.type
class IngestContractMutations:
    create_ingest_contracts: Result[IngestContract] = roots.creation(INGEST_CONTRACTS, IngestContractInput)
    update_ingest_contract: Result[IngestContract] = roots.update(INGEST_CONTRACTS, IngestContractPatch)
    update_ingest_contracts: ChangeSetResult = roots.update_each(INGEST_CONTRACTS, IngestContractPatch)
