"""Archive units."""

from typing import Annotated, Any

import strawberry

from archive.core.rights.record_kinds import (
    FULL_ACCESS,
    MAY_ELIMINATE,
    MAY_INGEST,
    MAY_RECLASSIFY,
    REGISTER_DETAILS,
    UNITS,
)
from archive.core.runtime.jobs import in_thread_if_large
from archive.holdings.lists import unit_lists
from archive.holdings.retention.disposal import NOT_KEPT, DisposalStatus
from archive.holdings.unit_tables import table_import
from archive.holdings.units import bulk_updates, deleting, erasure, moving, profile_moves, unit_edits
from archive.referentials.collections.access_contracts import ACCESS_CONTRACTS
from archive.referentials.collections.agencies import AGENCIES
from archive.referentials.collections.archive_unit_profiles import ARCHIVE_UNIT_PROFILES
from archive.referentials.collections.file_rules import FILE_RULES
from archive.referentials.collections.ingest_contracts import INGEST_CONTRACTS
from graph.agency import Agency
from graph.archive_unit_profile import ArchiveUnitProfile
from graph.change_set import ChangeSetResult
from graph.engine.request_context import Info
from graph.file_rule import FileRule
from graph.parts import roots
from graph.parts.arguments import After, DryRun, ExpectedVersion, FileInput, First, OrderBy, about
from graph.parts.connection import Connection, connection
from graph.parts.fields import Fields, as_row, computed, given, required
from graph.parts.filters import DateFilter, StringFilter, as_criteria, filter_input
from graph.parts.guard import mutation, permission, query
from graph.parts.identity import node_id_of
from graph.parts.lazy import LazyAccessContract, LazyArchiveUnit, LazyIngestContract, LazyRegisterDetail
from graph.parts.links import cited_by, history_of, link, links
from graph.parts.record import (
    History,
    Record,
)
from graph.parts.result import Result
from graph.parts.scalars import JSON, Date, DateTime
from graph.rules_in_force import Disposal, RulesInForce, disposal_field, inherited_rules_field, path_field
from models import archive_unit as documents
from models.archive_unit import ANCESTORS, CITED_RULES, DECLARED_PROFILE, REGISTER_ENTRY, UnitKind
from models.storage.criteria import Empty
from models.storage.paging import Order, Ordering, Window
from models.values.clock import today
from models.vocabulary import Row

_unit = Fields(documents.ArchiveUnit)
UnitId = Annotated[strawberry.ID, about("Names the archive unit.")]


def _title(root: Row) -> Any:
    return documents.ArchiveUnit.name_of(root)


def _code(root: Row) -> Any:
    return documents.ArchiveUnit.code_of(root)


@strawberry.type(description="The metadata of an archive unit. It is read and changed through `X-Access-Contract-Id`.")
class ArchiveUnit(Record):
    id: strawberry.ID = _unit.stored("Identifier")
    kind: UnitKind = _unit.stored("Kind")
    title: str = computed(
        _title, "Its title, in the first language if it has several; empty if none.", lambda root, _: _title(root)
    )
    file_plan_position: str | None = computed(
        _code, "Its code in a filing plan: the first `FilePlanPosition` of its metadata.", lambda root, _: _code(root)
    )
    metadata: JSON = _unit.stored("Metadata")
    creation_date: DateTime = _unit.stored("CreationDate")
    last_update: DateTime = _unit.stored("LastUpdate")
    parent_ids: list[strawberry.ID] = _unit.stored("ParentIds")
    parents: list[LazyArchiveUnit] = links(
        "ParentIds", UNITS, "Those units, as far as your access contract shows them."
    )
    path: list[LazyArchiveUnit] = path_field()
    children: Connection[LazyArchiveUnit] = cited_by(
        documents.ArchiveUnit, UNITS, "ParentIds", "The units directly below.", takes_order=True
    )
    originating_agency_identifier: str | None = _unit.stored("OriginatingAgency")
    originating_agency: Agency | None = link("OriginatingAgency", AGENCIES, "That agency.")
    archive_unit_profile: ArchiveUnitProfile | None = link(
        DECLARED_PROFILE, ARCHIVE_UNIT_PROFILES, "The profile that it declares."
    )
    rules: list[FileRule] = links(CITED_RULES, FILE_RULES, "The rules that it cites or blocks.")
    inherited_rules: list[RulesInForce] = inherited_rules_field()
    disposal: Disposal = disposal_field()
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


async def _disposal_analysis(
    info: Info,
    date: Annotated[Date | None, about("By default, today. It may be in the future.")] = None,
    status: Annotated[list[DisposalStatus] | None, about("By default, DESTROY and CONFLICT.")] = None,
    filter: Annotated[ArchiveUnitFilter | None, about("Keep those that match.")] = None,
    first: First = None,
    after: After = None,
) -> Any:
    window, day = Window(Ordering(documents.ArchiveUnit), first, after), date.isoformat() if date else today()
    wanted = await in_thread_if_large(as_criteria, filter, info.context)
    statuses = NOT_KEPT if status is None else status
    return connection(await unit_lists.disposal_page(info.context.caller, window, wanted, statuses, day))


async def _top_units(info: Info, first: First = None, after: After = None, order_by: OrderBy = Order.NAME) -> Any:
    window = Window(Ordering.of(documents.ArchiveUnit, order_by), first, after)
    return connection(await unit_lists.top_page(info.context.caller, window))


@strawberry.type
class ArchiveUnitQueries:
    top_archive_units: Connection[ArchiveUnit] = query(
        permission(UNITS.list_permission), "The units that head the tree as your access contract shows it."
    )(_top_units)
    archive_unit: ArchiveUnit | None = roots.lookup(UNITS, "id", strawberry.ID)
    archive_units: Connection[ArchiveUnit] = roots.listing(UNITS, ArchiveUnitFilter)
    disposal_analysis: Connection[ArchiveUnit] = query(
        permission(UNITS.list_permission), "The units whose `disposal(date:)` has one of these statuses."
    )(_disposal_analysis)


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


async def _update_each(
    info: Info,
    ids: Annotated[list[strawberry.ID], about("Name the archive units.")],
    patch: Annotated[JSON, about("A JSON merge patch (RFC 7386) of the metadata, the same for each.")],
    dry_run: DryRun = False,
) -> Any:
    return await bulk_updates.update_each(info.context.caller, ids, patch, dry_run=dry_run)


async def _delete(info: Info, id: UnitId, expected_version: ExpectedVersion = None, dry_run: DryRun = False) -> Any:
    return await deleting.delete(info.context.caller, id, version=expected_version, dry_run=dry_run)


async def _eliminate(
    info: Info,
    ids: Annotated[list[strawberry.ID], about("The units to consider. Those below them are not, unless listed too.")],
    date: Annotated[Date | None, about("By default, today. It is not in the future.")] = None,
    dry_run: DryRun = False,
) -> Any:
    day = date.isoformat() if date else None
    return await deleting.eliminate(info.context.caller, ids, day, dry_run=dry_run)


async def _move(
    info: Info,
    id: UnitId,
    parent_ids: Annotated[list[strawberry.ID], about("All its parents from now on; none for a root.")],
    dry_run: DryRun = False,
) -> Any:
    return await moving.move(info.context.caller, id, parent_ids, dry_run=dry_run)


async def _import_table(
    info: Info,
    file: Annotated[FileInput, about("CSV, .xlsx or .ods: Resip's table, or one headed by French or English labels.")],
    kind: Annotated[
        UnitKind | None, about("That of every unit. By default INGEST under archives, and otherwise FILING_UNIT.")
    ] = None,
    parent_id: Annotated[strawberry.ID | None, about("The stored unit that the table's roots go under.")] = None,
    originating_agency: Annotated[str | None, about("That of every unit. By default, the parent's.")] = None,
    dry_run: DryRun = False,
) -> Any:
    place = table_import.Destination(kind, parent_id, originating_agency)
    return await table_import.import_table(info.context.caller, file.content, place, dry_run=dry_run)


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
    update_archive_units: ChangeSetResult = mutation(
        permission(unit_edits.UPDATE_PERMISSION), "Make one change to each unit that is named: to all, or to none."
    )(_update_each)
    delete_archive_unit: Result[ArchiveUnit] = mutation(
        permission(MAY_ELIMINATE),
        "Delete a unit that has no children, that no contract names and that is under no hold.",
    )(_delete)
    eliminate_archive_units: ChangeSetResult = mutation(
        permission(MAY_ELIMINATE), "Delete those of these units that are due, deepest first. Each other is a warning."
    )(_eliminate)
    move_archive_unit: Result[ArchiveUnit] = mutation(
        permission(MAY_RECLASSIFY), "Give a unit other parents. `impact` tells the rules and the contracts that change."
    )(_move)
    import_unit_table: ChangeSetResult = mutation(
        permission(MAY_INGEST), "Create a tree of units from a spreadsheet: all of it, or none."
    )(_import_table)
    erase_archive_unit: ChangeSetResult = mutation(
        permission(FULL_ACCESS), "Remove a deleted unit's metadata from history, the feed and the journal, for good."
    )(_erase)
