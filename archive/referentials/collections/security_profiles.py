"""Security profiles."""

from archive.core.problems import PLAIN, Event, suggestion
from archive.core.rights.permissions import SPELLINGS
from archive.core.runtime.pacing import sharing_the_loop
from archive.formats.files.json_records import read_json_records
from archive.referentials.declaration import PLAIN_UPDATES, Batch, Referential
from models.operation import Reason
from models.security_profile import SecurityProfile
from models.values.message import Message, quoted
from models.vocabulary import Collection

ADMIN_SECURITY_PROFILE = "admin-security-profile"


async def _check(batch: Batch) -> None:
    async for draft in sharing_the_loop(batch.drafts):
        row = draft.row
        if draft.before and row["Identifier"] == ADMIN_SECURITY_PROFILE and not row["FullAccess"]:
            batch.report.error(
                Reason.NOT_ALLOWED,
                Message("{profile} keeps its full access", profile=ADMIN_SECURITY_PROFILE),
                draft.at,
                "FullAccess",
            )
        if row["FullAccess"] and row["Permissions"]:
            batch.invalid(draft, "Permissions", Message("must be empty when FullAccess is true"))
        known = []
        for permission in row["Permissions"]:
            if permission.lower() in SPELLINGS:
                known.append(SPELLINGS[permission.lower()])
            else:
                message = Message(
                    "unknown permission {permission}, ignored{hint}",
                    permission=quoted(permission),
                    hint=suggestion(permission, SPELLINGS.values()),
                )
                batch.report.warn(Reason.IGNORED_INPUT, message, draft.at, "Permissions")
        row["Permissions"] = list(dict.fromkeys(known))


SECURITY_PROFILES = Referential(
    collection=Collection.SECURITY_PROFILES,
    document=SecurityProfile,
    noun=Message("security profile"),
    import_event=Event("STP_IMPORT_SECURITY_PROFILE", PLAIN_UPDATES),
    update_event=Event("STP_UPDATE_SECURITY_PROFILE", PLAIN_UPDATES),
    delete_event=Event("STP_DELETE_SECURITY_PROFILE", {Reason.IN_USE: PLAIN}),
    backup_event="STP_BACKUP_SECURITY_PROFILE",
    list_permission="securityprofiles:read",
    read_permission="securityprofiles:id:read",
    create_permission="securityprofiles:create:json",
    update_permission="securityprofiles:id:update",
    read_file=read_json_records,
    unique_name=True,
    own_rules=_check,
    is_built_in=lambda row: row.get("Identifier") == ADMIN_SECURITY_PROFILE,
)
