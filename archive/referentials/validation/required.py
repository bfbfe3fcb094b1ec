"""Required fields, and the dates that the server fills in."""

from archive.core.runtime.pacing import sharing_the_loop
from archive.formats.shapes.shape import FAULTY, report_missing
from archive.referentials.declaration import Batch, Draft
from archive.referentials.validation.periods import check_periods
from models.operation import Reason
from models.values.message import Message, Remedy, advising
from models.vocabulary import Status

_DATE_OF = {Status.ACTIVE: "ActivationDate", Status.INACTIVE: "DeactivationDate"}


def unless_lenient(batch: Batch, reason: Reason, message: Message, draft: Draft, field: str) -> None:
    """A rule of the specification that Vitam 7 dropped: an error on a strict tenant, else a warning."""
    if batch.write.settings.get("Strict", True) and not batch.write.allowances.is_lenient:
        way_out = Message("or turn off the tenant's `strict` setting with configureTenant")
        batch.report.error(reason, advising(message, Remedy.RELAX_STRICT, way_out), draft.at, field)
    else:
        batch.report.warn(reason, message, draft.at, field)


async def check_required(batch: Batch) -> None:
    referential, document = batch.referential, batch.referential.document
    required = [name for name in referential.shape.required if referential.whole_list or name != document.key_field]
    has_creation_date = "creation_date" in document.model_fields
    async for draft in sharing_the_loop(batch.drafts):
        row = draft.row
        if has_creation_date:
            row.setdefault("CreationDate", draft.before["CreationDate"] if draft.before else batch.write.date)
        if "Status" in row and not draft.is_as_it_was:
            _stamp_status(draft, batch.write.date)
        check_periods(batch, draft)
        for name in required:
            if name not in row and draft.given.get(name) is not FAULTY:
                report_missing(batch.report, draft.at, name)
        lacks_description = "Description" not in row and not draft.is_faulty("Description")
        if referential.needs_description and lacks_description and draft.changes("Description"):
            unless_lenient(batch, Reason.EMPTY_REQUIRED_FIELD, Message("give a description"), draft, "Description")


def _stamp_status(draft: Draft, date: str) -> None:
    status = draft.row["Status"]
    became = status != (draft.before["Status"] if draft.before else Status.INACTIVE)
    if became and draft.given.get(_DATE_OF[status]) is None:
        draft.row[_DATE_OF[status]] = date
