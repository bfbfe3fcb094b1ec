"""The accession register."""

from typing import Annotated, Any

import strawberry

from archive.core.rights.record_kinds import REGISTER_DETAILS, REGISTER_SUMMARIES, UNITS
from archive.core.runtime.jobs import in_thread_if_large
from archive.holdings.register.volumes import Measure, VolumeGrouping, volumes
from archive.referentials.collections.agencies import AGENCIES
from archive.referentials.collections.ingest_contracts import INGEST_CONTRACTS
from archive.referentials.collections.profiles import PROFILES
from archive.referentials.reads import lookups
from graph.agency import Agency
from graph.engine.request_context import Info
from graph.ingest_contract import IngestContract
from graph.parts import roots
from graph.parts.arguments import After, First, about
from graph.parts.connection import Connection, connection
from graph.parts.fields import COSTLY_WEIGHT, Fields, computed, given, stored
from graph.parts.filters import DateFilter, as_criteria, filter_input
from graph.parts.guard import permission, query
from graph.parts.identity import node_id_of
from graph.parts.lazy import LazyArchiveUnit, LazyRegisterSummary
from graph.parts.links import cited_by, history_of, link
from graph.parts.record import History, Record
from graph.parts.scalars import DateTime, Long
from graph.profile import Profile
from models import accession_register as documents
from models.accession_register import Movement, RegisterStatus
from models.archive_unit import REGISTER_ENTRY
from models.storage.paging import Ordering, Window
from models.vocabulary import Row

_counts, _event = Fields(documents.RegisterCounts), Fields(documents.AccessionRegisterEvent)
_detail, _summary = Fields(documents.AccessionRegisterDetail), Fields(documents.AccessionRegisterSummary)


@strawberry.type(description="The six counters of one kind of thing.")
class RegisterCounts:
    ingested: Long = _counts.stored("ingested")
    deleted: Long = _counts.stored("deleted")
    remained: Long = _counts.stored("remained")
    attached: Long = _counts.stored("attached")
    detached: Long = _counts.stored("detached")
    symbolic_remained: Long = _counts.stored("symbolicRemained")


@strawberry.type
class _Totals(Record):
    originating_agency_identifier: str = _summary.stored("OriginatingAgency")
    originating_agency: Agency | None = link("OriginatingAgency", AGENCIES, "That agency.")
    total_units: RegisterCounts = _summary.stored("TotalUnits")
    total_object_groups: RegisterCounts = _summary.stored("TotalObjectGroups")
    total_objects: RegisterCounts = _summary.stored("TotalObjects")
    object_size: RegisterCounts = _summary.stored("ObjectSize")
    last_update: DateTime = _summary.stored("LastUpdate")


@strawberry.type(description="A movement of one accession.")
class RegisterEvent:
    opc: str = _event.stored("Opc")
    op_type: Movement = _event.stored("OpType")
    units: Long = _event.stored("Units")
    gots: Long = _event.stored("Gots")
    objects: Long = _event.stored("Objects")
    obj_size: Long = _event.stored("ObjSize")
    creation_date: DateTime = _event.stored("CreationDate")


async def _events(root: Row, info: Info, first: First = None, after: After = None) -> Any:
    window = Window(Ordering(documents.AccessionRegisterEvent, "CreationDate"), first, after)
    context = info.context
    page = await context.read_once((_events, window), root, lambda: lookups.events_of(context.caller, root, window))
    return connection(page)


@strawberry.type(description="An entry of the register: one accession, or one symbolic attachment.")
class AccessionRegisterDetail(_Totals):
    submission_agency_identifier: str = _detail.stored("SubmissionAgency")
    submission_agency: Agency | None = link("SubmissionAgency", AGENCIES, "That agency.")
    archival_agreement: str = _detail.stored("ArchivalAgreement")
    ingest_contract: IngestContract | None = link("ArchivalAgreement", INGEST_CONTRACTS, "That contract.")
    archival_profile: str | None = _detail.stored("ArchivalProfile")
    profile: Profile | None = link("ArchivalProfile", PROFILES, "That archive profile.")
    start_date: DateTime = _detail.stored("StartDate")
    end_date: DateTime = _detail.stored("EndDate")
    symbolic: bool = _detail.stored("Symbolic")
    status: RegisterStatus = _detail.stored("Status")
    operation_ids: list[strawberry.ID] = _detail.stored("OperationIds")
    opi: strawberry.ID = _detail.stored("Opi")
    opc: strawberry.ID = _detail.stored("Opc")
    op_type: Movement = _detail.stored("OpType")
    acquisition_information: str | None = _detail.stored("AcquisitionInformation")
    legal_status: str | None = _detail.stored("LegalStatus")
    ob_id_in: str | None = _detail.stored("obIdIn")
    comment: list[str] = _detail.stored("Comment")
    events: Connection[RegisterEvent] = computed(_events, "Its movements, oldest first.", weight=COSTLY_WEIGHT)
    summary: LazyRegisterSummary | None = link("OriginatingAgency", REGISTER_SUMMARIES, "The totals of its agency.")
    archive_units: Connection[LazyArchiveUnit] = cited_by(
        documents.AccessionRegisterDetail, UNITS, REGISTER_ENTRY, "Its units, if they are stored here."
    )
    history: History = history_of(REGISTER_DETAILS)
    node_id: strawberry.ID = node_id_of(REGISTER_DETAILS)


@strawberry.type(description="The totals of one originating agency: always the sum of its entries.")
class AccessionRegisterSummary(_Totals):
    creation_date: DateTime = _summary.stored("CreationDate")
    details: Connection[AccessionRegisterDetail] = cited_by(
        documents.AccessionRegisterSummary, REGISTER_DETAILS, "OriginatingAgency", "Its entries."
    )
    history: History = history_of(REGISTER_SUMMARIES)
    node_id: strawberry.ID = node_id_of(REGISTER_SUMMARIES)


@filter_input
class AccessionRegisterDetailFilter:
    originating_agency: str | None = given("OriginatingAgency", "Holds archives of this agency.")
    submission_agency: str | None = given("SubmissionAgency", "Was submitted by this agency.")
    archival_agreement: str | None = given("ArchivalAgreement", "Came in under this ingest contract.")
    start_date: DateFilter | None = given("StartDate", "By the date of the accession.")
    last_update: DateFilter | None = given("LastUpdate", "By the date of the last movement.")
    opi: strawberry.ID | None = given("Opi", "Was made by this operation.")
    status: RegisterStatus | None = given("Status", "Has this status.")
    symbolic: bool | None = given("Symbolic", "Is a symbolic attachment, or is not.")


@filter_input
class AccessionRegisterSummaryFilter:
    originating_agency: str | None = given("OriginatingAgency", "Is that of this agency.")
    creation_date: DateFilter | None = given("CreationDate", "By the date of the agency's first accession.")
    last_update: DateFilter | None = given("LastUpdate", "By the date of the last movement.")


@strawberry.type(description="What remains of the accessions of one agency, or of one period.")
class AccessionVolume:
    key: str = stored("_id", "The agency's identifier, or a period such as `2024` or `2024-01`.")
    units: Long = stored("TotalUnits", "Archive units.")
    object_groups: Long = stored("TotalObjectGroups", "Object groups.")
    objects: Long = stored("TotalObjects", "Objects.")
    object_size: Long = stored("ObjectSize", "Bytes.")
    received_units: Long = stored("ReceivedTotalUnits", "The units that came in, whether they remain or not.")
    received_objects: Long = stored("ReceivedTotalObjects", "The same for objects.")
    received_size: Long = stored("ReceivedObjectSize", "The same for bytes.")


async def _volumes(
    info: Info,
    by: Annotated[VolumeGrouping, about("What to add up by.")],
    filter: Annotated[AccessionRegisterDetailFilter | None, about("Count the entries that match.")] = None,
    largest: Annotated[Measure | None, about("Put the largest in this first; by default, the order of keys.")] = None,
    first: First = None,
) -> Any:
    wanted = await in_thread_if_large(as_criteria, filter, info.context)
    return await volumes(info.context.caller, by, wanted, largest, first)


@strawberry.type
class RegisterQueries:
    accession_volumes: list[AccessionVolume] = query(
        permission(REGISTER_DETAILS.list_permission), "The sums of the entries that your access contract covers."
    )(_volumes)
    accession_register_summary: AccessionRegisterSummary | None = roots.lookup(REGISTER_SUMMARIES, "originatingAgency")
    accession_register_summaries: Connection[AccessionRegisterSummary] = roots.plain_listing(
        permission(REGISTER_SUMMARIES.list_permission),
        REGISTER_SUMMARIES,
        AccessionRegisterSummaryFilter,
        Ordering(documents.AccessionRegisterSummary),
        "The totals of each agency that your access contract covers.",
    )
    accession_register_detail: AccessionRegisterDetail | None = roots.lookup(REGISTER_DETAILS, "id", strawberry.ID)
    accession_register_details: Connection[AccessionRegisterDetail] = roots.plain_listing(
        permission(REGISTER_DETAILS.list_permission),
        REGISTER_DETAILS,
        AccessionRegisterDetailFilter,
        Ordering(documents.AccessionRegisterDetail, "StartDate"),
        "The entries that your access contract covers, oldest first.",
    )
