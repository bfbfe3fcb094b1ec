"""Application contexts."""

from archive.core.problems import PLAIN, Codes, Event
from archive.core.rights.caller import SERVER_CONTEXT
from archive.core.runtime.pacing import sharing_the_loop
from archive.formats.files.json_records import read_json_records
from archive.referentials.collections.access_contracts import ACCESS_CONTRACTS
from archive.referentials.collections.ingest_contracts import INGEST_CONTRACTS
from archive.referentials.collections.security_profiles import ADMIN_SECURITY_PROFILE, SECURITY_PROFILES
from archive.referentials.declaration import PLAIN_UPDATES, Batch, Draft, Reference, Referential
from models.application_context import Context
from models.operation import Reason
from models.tenant import Tenant
from models.values.message import Message, quoted
from models.vocabulary import Collection, Row, Status

ADMIN_CONTEXT = "admin-context"
ADMIN_RIGHTS: Row = {"Status": Status.ACTIVE.value, "EnableControl": False, "SecurityProfile": ADMIN_SECURITY_PROFILE}


async def _check(batch: Batch) -> None:
    tenants = {tenant["Number"] async for tenant in batch.write.store.stream(Tenant)}
    async for draft in sharing_the_loop(batch.drafts):
        if draft.row.get("Identifier") == SERVER_CONTEXT:
            batch.invalid(
                draft,
                "Identifier",
                Message("{name} is the server's own name in the journal", name=quoted(SERVER_CONTEXT)),
            )
        if draft.before and draft.row["Identifier"] == ADMIN_CONTEXT:
            for name in (name for name, value in ADMIN_RIGHTS.items() if draft.row.get(name) != value):
                message = Message(
                    "{context} cannot be weakened, or nobody might be able to get in again",
                    context=ADMIN_CONTEXT,
                )
                batch.report.error(Reason.NOT_ALLOWED, message, draft.at, name)
        if draft.row["Permissions"] and not draft.row["EnableControl"] and not draft.is_faulty("EnableControl"):
            message = Message(
                "it is off, so this context opens every tenant and contract, not only those of its Permissions"
            )
            batch.report.warn(Reason.IGNORED_INPUT, message, draft.at, "EnableControl")
        listed: set[int] = set()
        for rank, entry in enumerate(draft.row["Permissions"]):
            tenant, path = entry["tenant"], f"Permissions.{rank}"
            if tenant in listed:
                batch.invalid(
                    draft, f"{path}.tenant", Message("tenant {tenant} is listed twice; merge the two", tenant=tenant)
                )
            listed.add(tenant)
            if draft.before and entry in draft.before["Permissions"]:
                continue
            if not batch.write.caller.may_use(tenant):
                message = Message("tenant {tenant} is not among the Permissions of your own context", tenant=tenant)
                batch.report.error(Reason.NOT_ALLOWED, message, draft.at, f"{path}.tenant")
            elif tenant not in tenants:
                batch.report.error(
                    Reason.UNKNOWN_REFERENCE,
                    Message("there is no tenant {tenant}", tenant=tenant),
                    draft.at,
                    f"{path}.tenant",
                )
            else:
                await _check_contracts(batch, draft, entry, path)


async def _check_contracts(batch: Batch, draft: Draft, entry: Row, path: str) -> None:
    store = batch.write.store.of(entry["tenant"])
    for name, contracts in (("AccessContracts", ACCESS_CONTRACTS), ("IngestContracts", INGEST_CONTRACTS)):
        known = await store.present(contracts.document, "Identifier", entry[name])
        for key in (key for key in entry[name] if key not in known):
            message = Message(
                "there is no {noun} {key} on tenant {tenant}",
                noun=contracts.noun,
                key=quoted(key),
                tenant=entry["tenant"],
            )
            batch.report.error(Reason.UNKNOWN_REFERENCE, message, draft.at, f"{path}.{name}")


_CODES: Codes = {
    Reason.UNKNOWN_REFERENCE: "UNKNOWN_VALUE",
    (Reason.EMPTY_REQUIRED_FIELD, "tenant"): "UNKNOWN_VALUE",
    (Reason.UNKNOWN_REFERENCE, "SecurityProfile"): "SECURITY_PROFILE_NOT_FOUND",
}

CONTEXTS = Referential(
    collection=Collection.CONTEXTS,
    document=Context,
    noun=Message("context"),
    import_event=Event("STP_IMPORT_CONTEXT", _CODES),
    update_event=Event("STP_UPDATE_CONTEXT", {**PLAIN_UPDATES, **_CODES}),
    delete_event=Event("STP_DELETE_CONTEXT", {Reason.IN_USE: PLAIN}),
    backup_event="STP_BACKUP_CONTEXT",
    list_permission="contexts:read",
    read_permission="contexts:id:read",
    create_permission="contexts:create:json",
    update_permission="contexts:id:update",
    read_file=read_json_records,
    not_exported=("SignInRoles",),
    unique_name=True,
    references=(Reference("SecurityProfile", SECURITY_PROFILES, or_by_name=True),),
    own_rules=_check,
    is_rehearsed=True,
    is_built_in=lambda row: row.get("Identifier") == ADMIN_CONTEXT,
)
