"""A preview is a promise. A dry run gives a digest of what it staged, and a write that names it must stage the same.

The digest covers each change, the version that it replaces, and the kinds of the warnings. It leaves out what differs
from one run to the next, or after an unrelated write: generated ids, numbers and dates, and the register's totals.
"""

import hashlib
import re
from collections.abc import Iterator

import orjson

from archive.core.rights.caller import Preview
from archive.core.runtime.pacing import sharing_the_loop
from archive.core.writes.staging import Write
from models.accession_register import AccessionRegisterDetail, AccessionRegisterSummary
from models.archive_unit import ArchiveUnit
from models.change import ChangeKind, StagedChange
from models.operation import Reason
from models.profile import Profile
from models.values.guid import current_millisecond, millisecond_of
from models.values.message import Message

_GUID = re.compile(rb'(?<=")[a-z2-7]{36}(?=")')


async def digest_of_staged(write: Write, preview: Preview) -> str:
    made_here = range(preview.began, current_millisecond() + 1)
    ranks = {write.id.encode(): b"0"}

    def by_rank_if_new(found: re.Match[bytes]) -> bytes:
        guid = found[0]
        if guid not in ranks and millisecond_of(guid.decode()) in made_here:
            ranks[guid] = b"%d" % len(ranks)
        return ranks.get(guid, guid)

    date, parts = orjson.dumps(write.date), []
    async for change in sharing_the_loop(_of_the_write_itself(write)):
        text = orjson.dumps(_without_names_given(change, write), option=orjson.OPT_SORT_KEYS).replace(date, b'"now"')
        parts.append(hashlib.sha256(_GUID.sub(by_rank_if_new, text)).digest())
    kinds_of_warnings = sorted({warning["Code"] for warning in write.report.warnings})
    return hashlib.sha256(b"".join(sorted(parts)) + orjson.dumps(kinds_of_warnings)).hexdigest()


async def require_as_previewed(write: Write, preview: Preview) -> None:
    """A write that is refused anyway keeps its own errors, which say more."""
    if write.report.ok and await digest_of_staged(write, preview) != preview.expected:
        message = Message("this write would no longer do what its preview showed; preview it again")
        write.report.error(Reason.VERSION_CONFLICT, message, field="expectedPreview")


def _of_the_write_itself(write: Write) -> Iterator[StagedChange]:
    """The register's running totals follow from the other changes, and a colleague's write moves them too."""
    changes = write.commit.changes
    is_of_units = any(change["Collection"] == ArchiveUnit.stored_name() for change in changes)
    for change in changes:
        is_entry = change["Collection"] == AccessionRegisterDetail.stored_name()
        is_recounted = is_entry and is_of_units and change["Kind"] == ChangeKind.UPDATED
        if not is_recounted and change["Collection"] != AccessionRegisterSummary.stored_name():
            yield change


def _without_names_given(change: StagedChange, write: Write) -> StagedChange:
    """Without an identifier that a sequence gave, and without the name of a profile's file, which holds a date."""
    record = change["Record"]
    if change["Kind"] == ChangeKind.CREATED and record.get("Identifier") in write.generated_identifiers:
        record = record | {"Identifier": None}
    if change["Collection"] == Profile.stored_name():
        record = record | {"Path": None}
    return change | {"Record": record}
