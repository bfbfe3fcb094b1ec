"""Management contracts."""

import re
from collections.abc import Sequence

from archive.core.problems import Codes, Event
from archive.core.runtime.pacing import sharing_the_loop
from archive.formats.files.contract_tables import read_contract_records
from archive.referentials.declaration import BAD_DATES, CONTRACT_UPDATES, Batch, Draft, Referential
from models.management_contract import IntermediaryVersion, ManagementContract
from models.operation import Reason
from models.values.message import Message, quoted
from models.vocabulary import Collection, Row, Usage

_RETENTION = "VERSION_RETENTION_POLICY_ERROR"


def unknown_strategies(contract: Row, known: Sequence[str]) -> dict[str, str]:
    return {name: strategy for name, strategy in contract.get("Storage", {}).items() if strategy not in known}


async def _check(batch: Batch) -> None:
    known = batch.write.caller.base.storage_strategies
    async for draft in sharing_the_loop(batch.drafts):
        if draft.changes("Storage"):
            for name, strategy in unknown_strategies(draft.row, known).items():
                message = Message(
                    "{strategy} is not one of the server's storage strategies: {known}",
                    strategy=quoted(strategy),
                    known=", ".join(known),
                )
                batch.report.error(Reason.UNKNOWN_REFERENCE, message, draft.at, f"Storage.{name}")
        _check_retention(batch, draft)
        for rank, policy in enumerate(draft.row["PersistentIdentifierPolicy"]):
            if not re.fullmatch("[0-9]{5,9}", authority := policy["PersistentIdentifierAuthority"]):
                name = f"PersistentIdentifierPolicy.{rank}.PersistentIdentifierAuthority"
                batch.invalid(
                    draft, name, Message("{authority} is not 5 to 9 digits", authority=quoted(authority)), "BAD_REQUEST"
                )


def _check_retention(batch: Batch, draft: Draft) -> None:
    policy = draft.row["VersionRetentionPolicy"]
    usages = [usage["UsageName"] for usage in policy["Usages"]]
    if len(set(usages)) < len(usages):
        batch.invalid(draft, "VersionRetentionPolicy.Usages", Message("a usage is listed twice; keep one"), _RETENTION)
    for kept in (policy, *(usage for usage in policy["Usages"] if usage["UsageName"] == Usage.BinaryMaster)):
        if not kept["InitialVersion"] or kept["IntermediaryVersion"] == IntermediaryVersion.NONE:
            subject = Message("the default policy") if kept is policy else "BinaryMaster"
            message = Message(
                "{subject} needs InitialVersion true, and IntermediaryVersion ALL or LAST", subject=subject
            )
            batch.invalid(draft, "VersionRetentionPolicy", message, _RETENTION)


_CODES: Codes = {
    Reason.UNKNOWN_REFERENCE: "STRATEGY_VALIDATION_ERROR",
    (Reason.INVALID_VALUE, "UsageName"): _RETENTION,
    (Reason.EMPTY_REQUIRED_FIELD, "IntermediaryVersion"): _RETENTION,
    **{
        (Reason.EMPTY_REQUIRED_FIELD, f"PersistentIdentifier{name}"): "BAD_REQUEST"
        for name in ("PolicyType", "Unit", "Authority", "Usages")
    },
}

MANAGEMENT_CONTRACTS = Referential(
    collection=Collection.MANAGEMENT_CONTRACTS,
    document=ManagementContract,
    noun=Message("management contract"),
    import_event=Event("STP_IMPORT_MANAGEMENT_CONTRACT", {**BAD_DATES, **_CODES}),
    update_event=Event("STP_UPDATE_MANAGEMENT_CONTRACT", {**CONTRACT_UPDATES, **_CODES}),
    backup_event="STP_BACKUP_MANAGEMENT_CONTRACT",
    list_permission="managementcontracts:read",
    read_permission="managementcontracts:id:read",
    create_permission="managementcontracts:create:json",
    update_permission="managementcontracts:id:update",
    read_file=read_contract_records,
    unique_name=True,
    own_rules=_check,
)
