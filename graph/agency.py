"""Agencies."""

import strawberry

from archive.core.rights.record_kinds import REGISTER_DETAILS, REGISTER_SUMMARIES, UNITS
from archive.referentials.collections.access_contracts import ACCESS_CONTRACTS
from archive.referentials.collections.agencies import AGENCIES
from graph.change_set import ChangeSetResult
from graph.parts import roots
from graph.parts.connection import Connection
from graph.parts.fields import Fields
from graph.parts.filters import filter_input
from graph.parts.identity import node_id_of
from graph.parts.lazy import LazyAccessContract, LazyArchiveUnit, LazyRegisterDetail, LazyRegisterSummary
from graph.parts.links import cited_by, history_of, link
from graph.parts.record import PATCH, History, Named, NamedFilter, NamedPatch
from graph.parts.result import Result
from graph.parts.scalars import DateTime
from models import agency as documents

_agency = Fields(documents.Agency)


@strawberry.type(description="An agency: a service that produces or submits archives.")
class Agency(Named):
    description: str | None = _agency.stored("Description")
    entity_type: str | None = _agency.stored("EntityType")
    name_entry_parallel: list[str] | None = _agency.stored("NameEntryParallel")
    authorized_form: list[str] | None = _agency.stored("AuthorizedForm")
    alternative_form: list[str] | None = _agency.stored("AlternativeForm")
    entity_id: str | None = _agency.stored("EntityId")
    from_date: DateTime | None = _agency.stored("FromDate")
    to_date: DateTime | None = _agency.stored("ToDate")
    functions: list[str] | None = _agency.stored("Functions")
    biog_hist: str | None = _agency.stored("BiogHist")
    places: list[str] | None = _agency.stored("Places")
    legal_statuses: list[str] | None = _agency.stored("LegalStatuses")
    mandates: list[str] | None = _agency.stored("Mandates")
    structure_or_genealogy: str | None = _agency.stored("StructureOrGenealogy")
    general_context: str | None = _agency.stored("GeneralContext")
    maintenance_status: str | None = _agency.stored("MaintenanceStatus")
    local_status: str | None = _agency.stored("LocalStatus")
    sources: list[str] | None = _agency.stored("Sources")
    event_description: str | None = _agency.stored("EventDescription")
    access_contracts: Connection[LazyAccessContract] = cited_by(
        documents.Agency, ACCESS_CONTRACTS, "OriginatingAgencies", "The access contracts that list it."
    )
    archive_units: Connection[LazyArchiveUnit] = cited_by(
        documents.Agency, UNITS, "OriginatingAgency", "The units that it produced."
    )
    accession_register_summary: LazyRegisterSummary | None = link(
        "Identifier", REGISTER_SUMMARIES, "Its totals in the register."
    )
    accession_register_details: Connection[LazyRegisterDetail] = cited_by(
        documents.Agency, REGISTER_DETAILS, "OriginatingAgency", "The accessions of its archives."
    )
    submitted_register_details: Connection[LazyRegisterDetail] = cited_by(
        documents.Agency, REGISTER_DETAILS, "SubmissionAgency", "The accessions that it submitted."
    )
    history: History = history_of(AGENCIES)
    node_id: strawberry.ID = node_id_of(AGENCIES)


@strawberry.input
class _Authority:
    """The ISAAR fields, which the input and the patch share."""

    entity_type: str | None = _agency.given("EntityType")
    name_entry_parallel: list[str] | None = _agency.given("NameEntryParallel")
    authorized_form: list[str] | None = _agency.given("AuthorizedForm")
    alternative_form: list[str] | None = _agency.given("AlternativeForm")
    entity_id: str | None = _agency.given("EntityId")
    from_date: DateTime | None = _agency.given("FromDate")
    to_date: DateTime | None = _agency.given("ToDate")
    functions: list[str] | None = _agency.given("Functions")
    biog_hist: str | None = _agency.given("BiogHist")
    places: list[str] | None = _agency.given("Places")
    legal_statuses: list[str] | None = _agency.given("LegalStatuses")
    mandates: list[str] | None = _agency.given("Mandates")
    structure_or_genealogy: str | None = _agency.given("StructureOrGenealogy")
    general_context: str | None = _agency.given("GeneralContext")
    maintenance_status: str | None = _agency.given("MaintenanceStatus")
    local_status: str | None = _agency.given("LocalStatus")
    sources: list[str] | None = _agency.given("Sources")
    event_description: str | None = _agency.given("EventDescription")


@strawberry.input(description="A new agency.")
class AgencyInput(_Authority):
    identifier: str = _agency.required("Identifier")
    name: str = _agency.required("Name")
    description: str | None = _agency.given("Description")


@strawberry.input(description=PATCH)
class AgencyPatch(_Authority, NamedPatch):
    description: str | None = _agency.given("Description")


@filter_input
class AgencyFilter(NamedFilter):
    pass


@strawberry.type
class AgencyQueries:
    agency: Agency | None = roots.lookup(AGENCIES)
    agencies: Connection[Agency] = roots.listing(AGENCIES, AgencyFilter)


@strawberry.type
class AgencyMutations:
    create_agencies: Result[Agency] = roots.creation(AGENCIES, AgencyInput)
    update_agency: Result[Agency] = roots.update(AGENCIES, AgencyPatch)
    update_agencies: ChangeSetResult = roots.update_each(AGENCIES, AgencyPatch)
    delete_agency: Result[Agency] = roots.deletion(AGENCIES)
