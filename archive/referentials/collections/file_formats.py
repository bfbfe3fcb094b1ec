"""File formats."""

from archive.core.problems import Event
from archive.formats.files.pronom import read_formats
from archive.referentials.declaration import Batch, Reference, Referential
from models.file_format import FileFormat
from models.operation import Reason
from models.values.message import Message
from models.vocabulary import Collection


async def _warn_of_older_release(batch: Batch) -> None:
    if batch.stored and batch.drafts:
        latest, new = max(batch.stored.values(), key=lambda row: row["CreatedDate"]), batch.drafts[0].row
        newest = max(draft.row.get("CreatedDate", "") for draft in batch.drafts)
        if "" < newest < latest["CreatedDate"]:
            message = Message(
                "this PRONOM release ({release}, {newest}) is older than the stored one",
                release=new.get("VersionPronom"),
                newest=newest[:10],
            )
            batch.report.warn(Reason.VERSION_CONFLICT, message)


_IMPORT = Event("STP_REFERENTIAL_FORMAT_IMPORT")

FILE_FORMATS = Referential(
    collection=Collection.FILE_FORMATS,
    document=FileFormat,
    noun=Message("format"),
    import_event=_IMPORT,
    update_event=_IMPORT,
    backup_event="STP_BACKUP_REFERENTIAL_FORMAT",
    list_permission="formats:read",
    read_permission="formats:id:read",
    create_permission="formats:create",
    update_permission="formats:create",
    check_permission="formatsfile:check",
    read_file=read_formats,
    whole_list=True,
    kept_by_import=("Group", "Comment", "Alert"),
    references=(Reference("HasPriorityOverFileFormatID", None),),
    own_rules=_warn_of_older_release,
    removable_in_use=True,
)
