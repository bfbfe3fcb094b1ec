"""Archive profiles."""

from archive.core.problems import Event
from archive.formats.files.json_records import read_json_records
from archive.referentials.declaration import BAD_DATES, PLAIN_UPDATES, Batch, Referential
from models.operation import Reason
from models.profile import Profile
from models.values.message import Message
from models.vocabulary import Collection


async def _detach_file_of_other_format(batch: Batch) -> None:
    for draft in batch.drafts:
        if "Path" in draft.row and "Format" in draft.row and draft.changes("Format") and not draft.is_as_it_was:
            del draft.row["Path"], draft.row["FileDigest"]
            message = Message(
                "the attached file is not {format}: it stays with the last version; attach a new one",
                format=draft.row["Format"],
            )
            batch.report.warn(Reason.NOT_CONFORMING, message, draft.at, "Format")


PROFILES = Referential(
    collection=Collection.PROFILES,
    document=Profile,
    noun=Message("archive profile"),
    import_event=Event("STP_IMPORT_PROFILE_JSON", BAD_DATES),
    update_event=Event("STP_UPDATE_PROFILE_JSON", {**PLAIN_UPDATES, Reason.NOT_FOUND: "PROFILE_NOT_FOUND"}),
    backup_event="BACKUP_PROFILE",
    list_permission="profiles:read",
    read_permission="profiles:id:read:json",
    create_permission="profiles:create:json",
    update_permission="profiles:id:update:json",
    read_file=read_json_records,
    needs_description=True,
    own_rules=_detach_file_of_other_format,
)
