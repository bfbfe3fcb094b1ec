"""Access contracts."""

from archive.core.problems import PLAIN, Codes, Event
from archive.core.rights.record_kinds import UNITS
from archive.core.runtime.pacing import sharing_the_loop
from archive.formats.files.contract_tables import read_contract_records
from archive.referentials.collections.agencies import AGENCIES
from archive.referentials.declaration import BAD_DATES, CONTRACT_UPDATES, Batch, Reference, Referential
from models.access_contract import FOR_ALL, FOR_OTHERS, SKIPS_PLANS_RULES, SPARES_PLANS, AccessContract
from models.archive_unit import ANCESTORS, ArchiveUnit
from models.operation import Reason
from models.values.message import Message
from models.vocabulary import Collection, Row, Status


async def _refuse_contradictory_filters(batch: Batch) -> None:
    """A contract that is stored with such filters can still be changed otherwise, and gets the narrower reading."""
    async for draft in sharing_the_loop(batch.drafts):
        if not draft.row.get(FOR_OTHERS) or draft.is_as_it_was:
            continue
        if draft.row[FOR_ALL] and (draft.changes(FOR_ALL) or draft.changes(FOR_OTHERS)):
            message = Message(
                "it opens the expired units of the agencies that are not listed, which contradicts {other}; "
                "keep one of the two",
                other=FOR_ALL,
            )
            batch.invalid(draft, FOR_OTHERS, message)
        elif draft.row["EveryOriginatingAgency"]:
            message = Message(
                "beside EveryOriginatingAgency, Vitam finds this filter ambiguous; here it holds for every agency "
                "that is not listed"
            )
            batch.report.warn(Reason.NOT_CONFORMING, message, draft.at, FOR_OTHERS)


async def _warn_if_nothing_is_shown(batch: Batch) -> None:
    active = [draft for draft in batch.drafts if draft.row["Status"] == Status.ACTIVE]
    roots = {key for draft in active if draft.row["ExcludedRootUnits"] for key in draft.row["RootUnits"]}
    stored_roots = await batch.write.store.by_key(ArchiveUnit, roots)

    def is_excluded(root: str, contract: Row) -> bool:
        above = stored_roots[root][ANCESTORS] if root in stored_roots else []
        return not {root, *above}.isdisjoint(contract["ExcludedRootUnits"])

    async for draft in sharing_the_loop(active):
        row = draft.row
        if draft.is_faulty("EveryOriginatingAgency", "OriginatingAgencies"):
            continue
        if not any(map(row.get, ("EveryOriginatingAgency", "OriginatingAgencies", FOR_OTHERS, SPARES_PLANS))):
            message = Message(
                "this contract can show nothing: list at least one agency, or set EveryOriginatingAgency to true"
            )
            batch.report.warn(Reason.NOT_CONFORMING, message, draft.at, "OriginatingAgencies")
        elif row["RootUnits"] and all(is_excluded(root, row) for root in row["RootUnits"]):
            message = Message(
                "this contract can show no unit: each of its RootUnits is excluded, or lies below one that is"
            )
            batch.report.warn(Reason.NOT_CONFORMING, message, draft.at, "ExcludedRootUnits")


async def _check(batch: Batch) -> None:
    await _refuse_contradictory_filters(batch)
    await _warn_if_nothing_is_shown(batch)


_UNKNOWN_AGENCY: Codes = {(Reason.UNKNOWN_REFERENCE, "OriginatingAgencies"): "AGENCY_NOT_FOUND"}

ACCESS_CONTRACTS = Referential(
    collection=Collection.ACCESS_CONTRACTS,
    document=AccessContract,
    noun=Message("access contract"),
    import_event=Event(
        "STP_IMPORT_ACCESS_CONTRACT",
        {
            **BAD_DATES,
            **_UNKNOWN_AGENCY,
            Reason.UNKNOWN_REFERENCE: "VALIDATION_ERROR",
            (Reason.INVALID_VALUE, "DataObjectVersion"): "BAD_REQUEST",
        },
    ),
    update_event=Event(
        "STP_UPDATE_ACCESS_CONTRACT", {**CONTRACT_UPDATES, **_UNKNOWN_AGENCY, Reason.UNKNOWN_REFERENCE: PLAIN}
    ),
    backup_event="STP_BACKUP_ACCESS_CONTRACT",
    list_permission="accesscontracts:read",
    read_permission="accesscontracts:id:read",
    create_permission="accesscontracts:create:json",
    update_permission="accesscontracts:id:update",
    read_file=read_contract_records,
    newer_fields=(FOR_OTHERS, SPARES_PLANS, SKIPS_PLANS_RULES),
    unique_name=True,
    needs_description=True,
    references=(
        Reference("OriginatingAgencies", AGENCIES),
        Reference("RootUnits", UNITS),
        Reference("ExcludedRootUnits", UNITS),
    ),
    own_rules=_check,
)
