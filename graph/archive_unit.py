"""Archive units."""

from typing import Annotated, Any

import strawberry

from graph.agency import Agency
from graph.archive_unit_profile import ArchiveUnitProfile
from graph.change_set import ChangeSetResult
from graph.engine.request_context import Info
from graph.file_rule import FileRule
from graph.parts import roots
from graph.parts.arguments import DryRun, ExpectedVersion, about
from graph.parts.connection import Connection
from graph.parts.fields import Fields, as_row, given, required
from graph.parts.filters import DateFilter, StringFilter, filter_input
from graph.parts.guard import mutation, permission
from graph.parts.identity import node_id_of
from graph.parts.lazy import LazyAccessContract, LazyArchiveUnit, LazyIngestContract, LazyRegisterDetail
from graph.parts.links import cited_by, history_of, link, links
from graph.parts.record import (
    History,
    Record,
)
from graph.parts.result import Result
from graph.parts.scalars import JSON, DateTime
from models import archive_unit as documents
from models.archive_unit import ANCESTORS, CITED_RULES, DECLARED_PROFILE, REGISTER_ENTRY, UnitKind
from models.storage.criteria import Empty
from referentials.collections.access_contracts import ACCESS_CONTRACTS
from referentials.collections.agencies import AGENCIES
from referentials.collections.archive_unit_profiles import ARCHIVE_UNIT_PROFILES
from referentials.collections.file_rules import FILE_RULES
from referentials.collections.ingest_contracts import INGEST_CONTRACTS
from referentials.rights.record_kinds import FULL_ACCESS, MAY_ELIMINATE, MAY_INGEST, REGISTER_DETAILS, UNITS
from referentials.runtime.jobs import in_thread_if_large
from referentials.units import erasure, profile_moves, unit_edits

_unit = Fields(documents.ArchiveUnit)
UnitId = Annotated[strawberry.ID, about("Names the archive unit.")]


@strawberry.type(description="The metadata of an archive unit. It is read and changed through `X-Access-Contract-Id`.")
class ArchiveUnit(Record):
    id: strawberry.ID = _unit.stored("Identifier")
    kind: UnitKind = _unit.stored("Kind")
    metadata: JSON = _unit.stored("Metadata")
    creation_date: DateTime = _unit.stored("CreationDate")
    last_update: DateTime = _unit.stored("LastUpdate")
    parent_ids: list[strawberry.ID] = _unit.stored("ParentIds")
    parents: list[LazyArchiveUnit] = links(
        "ParentIds", UNITS, "Those units, as far as your access contract shows them."
    )
    children: Connection[LazyArchiveUnit] = cited_by(
        documents.ArchiveUnit, UNITS, "ParentIds", "The units directly below."
    )
    originating_agency_identifier: str | None = _unit.stored("OriginatingAgency")
    originating_agency: Agency | None = link("OriginatingAgency", AGENCIES, "That agency.")
    archive_unit_profile: ArchiveUnitProfile | None = link(
        DECLARED_PROFILE, ARCHIVE_UNIT_PROFILES, "The profile that it declares."
    )
    rules: list[FileRule] = links(CITED_RULES, FILE_RULES, "The rules that it cites or blocks.")
    accession_register_detail: LazyRegisterDetail | None = link(
        REGISTER_ENTRY, REGISTER_DETAILS, "The transfer that brought it."
    )
    ingest_contracts: Connection[LazyIngestContract] = cited_by(
        documents.ArchiveUnit, INGEST_CONTRACTS, "LinkParentId", "The contracts that place transfers under it."
    )
    checking_ingest_contracts: Connection[LazyIngestContract] = cited_by(
        documents.ArchiveUnit, INGEST_CONTRACTS, "CheckParentId", "The contracts that allow attaching to it."
    )
    access_contracts: Connection[LazyAccessContract] = cited_by(
        documents.ArchiveUnit, ACCESS_CONTRACTS, "RootUnits", "The contracts that have it as a root."
    )
    excluding_access_contracts: Connection[LazyAccessContract] = cited_by(
        documents.ArchiveUnit, ACCESS_CONTRACTS, "ExcludedRootUnits", "The contracts that exclude it."
    )
    history: History = history_of(UNITS)
    node_id: strawberry.ID = node_id_of(UNITS)


@strawberry.input(description="A new archive unit. It does not enter the accession register; those of a transfer do.")
class ArchiveUnitInput:
    id: strawberry.ID | None = given(
        "Identifier", "The id that the unit has in another system; by default, a new GUID."
    )
    kind: UnitKind = given(
        "Kind", "Archives, or a node of a filing plan or of a holding tree.", default=UnitKind.INGEST
    )
    parent_ids: list[strawberry.ID] = given("ParentIds", "Stored units, or others of the same call.", default=())
    originating_agency: str | None = _unit.given("OriginatingAgency")
    metadata: JSON = _unit.required("Metadata")


@strawberry.input(description="A value of a unit's metadata.")
class MetadataFilter:
    path: str = required("path", "Dotted, without the ranks of lists: `Matricule`, `Writer.BirthName`.")
    eq: str = required("eq", "The value, or one of the list's, to the letter; a number or a boolean as JSON writes it.")


@filter_input
class ArchiveUnitFilter:
    id: StringFilter | None = given("Identifier", "By id.")
    kind: UnitKind | None = given("Kind", "Is of this kind.")
    parent_id: strawberry.ID | None = given("ParentIds", "Lies directly below this unit.")
    is_root: bool | None = given("IsRoot", "Has no parent, or has one.")
    ancestor_id: strawberry.ID | None = given(ANCESTORS, "Lies anywhere below this unit.")
    originating_agency: str | None = given("OriginatingAgency", "Was produced by this agency.")
    archive_unit_profile: str | None = given(DECLARED_PROFILE, "Declares this profile.")
    rule: str | None = given(CITED_RULES, "Cites or blocks this rule.")
    last_update: DateFilter | None = given("LastUpdate", "By the date of the last change.")
    metadata: list[MetadataFilter] | None = given(documents.VALUES, "Has each of these values.")

    def __post_init__(self) -> None:
        if isinstance(self.is_root, bool):
            self.is_root = Empty("ParentIds", self.is_root)  # type: ignore[assignment]
        if self.metadata:
            self.metadata = [documents.value_key(each.path, each.eq) for each in self.metadata]  # type: ignore[misc]


@strawberry.type
class ArchiveUnitQueries:
    archive_unit: ArchiveUnit | None = roots.lookup(UNITS, "id", strawberry.ID)
    archive_units: Connection[ArchiveUnit] = roots.listing(UNITS, ArchiveUnitFilter)


async def _create(
    info: Info, inputs: Annotated[list[ArchiveUnitInput], about("The new units.")], dry_run: DryRun = False
) -> Any:
    rows = await in_thread_if_large(lambda: [as_row(each) for each in inputs])
    return await unit_edits.create(info.context.caller, rows, dry_run=dry_run)


async def _update(
    info: Info,
    id: UnitId,
    patch: Annotated[JSON, about("A JSON merge patch (RFC 7386) of the metadata: null removes a field.")],
    expected_version: ExpectedVersion = None,
    dry_run: DryRun = False,
) -> Any:
    return await unit_edits.update(info.context.caller, id, patch, version=expected_version, dry_run=dry_run)


async def _delete(info: Info, id: UnitId, expected_version: ExpectedVersion = None, dry_run: DryRun = False) -> Any:
    return await unit_edits.delete(info.context.caller, id, version=expected_version, dry_run=dry_run)


async def _erase(info: Info, id: UnitId, dry_run: DryRun = False) -> Any:
    return await erasure.erase(info.context.caller, id, dry_run=dry_run)


async def _change_profile(
    info: Info,
    old: Annotated[str, about("The profile that the units declare.", "from")],
    to: Annotated[str, about("The one that they are to declare; empty for none.")],
    dry_run: DryRun = False,
) -> Any:
    return await profile_moves.change_profile(info.context.caller, old, to, dry_run=dry_run)


@strawberry.type
class ArchiveUnitMutations:
    change_unit_profile: ChangeSetResult = mutation(
        permission(unit_edits.UPDATE_PERMISSION), "Move the units of a profile to another: all of them, or none."
    )(_change_profile)
    create_archive_units: Result[ArchiveUnit] = mutation(
        permission(MAY_INGEST), "Create units, within your access contract, each checked against its profile."
    )(_create)
    update_archive_unit: Result[ArchiveUnit] = mutation(
        permission(unit_edits.UPDATE_PERMISSION), "Change a unit's metadata; the result must still follow its profile."
    )(_update)
    delete_archive_unit: Result[ArchiveUnit] = mutation(
        permission(MAY_ELIMINATE), "Delete a unit that has no children and that no contract names."
    )(_delete)
    erase_archive_unit: ChangeSetResult = mutation(
        permission(FULL_ACCESS), "Remove a deleted unit's metadata from history, the feed and the journal, for good."
    )(_erase)
