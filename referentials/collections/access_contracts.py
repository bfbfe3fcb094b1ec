"""Access contracts."""

from models.access_contract import AccessContract
from models.operation import Reason
from models.vocabulary import Collection
from referentials.collections.agencies import AGENCIES
from referentials.declaration import BAD_DATES, CONTRACT_UPDATES, Batch, Reference, Referential
from referentials.files.contract_tables import read_contract_records
from referentials.problems import PLAIN, Codes, Event
from referentials.rights.record_kinds import UNITS
from referentials.runtime.pacing import paced

_FOR_OTHERS = "RuleCategoryToFilterForTheOtherOriginatingAgencies"


async def _warn_of_rule_filter(batch: Batch) -> None:
    async for draft in paced(batch.drafts):
        for name in (
            name for name in ("RuleCategoryToFilter", _FOR_OTHERS) if draft.row.get(name) and draft.changes(name)
        ):
            message = "it is stored for Vitam, but not enforced here: units whose rules still run are shown too"
            batch.report.warn(Reason.IGNORED_INPUT, message, draft.at, name)


_UNKNOWN_AGENCY: Codes = {(Reason.UNKNOWN_REFERENCE, "OriginatingAgencies"): "AGENCY_NOT_FOUND"}

ACCESS_CONTRACTS = Referential(
    collection=Collection.ACCESS_CONTRACTS,
    document=AccessContract,
    noun="access contract",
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
    newer_fields=(_FOR_OTHERS, "DoNotFilterFilingSchemes"),
    unique_name=True,
    needs_description=True,
    references=(
        Reference("OriginatingAgencies", AGENCIES),
        Reference("RootUnits", UNITS),
        Reference("ExcludedRootUnits", UNITS),
    ),
    own_rules=_warn_of_rule_filter,
)
