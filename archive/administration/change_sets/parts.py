"""What such writes share: one part for each collection, in the order in which records may cite each other."""

import contextlib
import dataclasses
from collections.abc import Iterable, Iterator, Sequence

from archive.core.problems import Event, Report
from archive.core.rights.caller import Caller
from archive.core.writes.staging import Write
from archive.referentials.catalogue import REFERENTIALS, VERSIONED
from archive.referentials.declaration import Referential
from archive.referentials.editing.profile_files import ATTACH_PERMISSION
from models.change import ChangeKind, StagedChange
from models.operation import Reason
from models.values.message import Message
from models.vocabulary import Collection

BEFORE_UNITS = [
    REFERENTIALS[Collection(name)]
    for name in ("AGENCIES", "FILE_RULES", "MANAGEMENT_CONTRACTS", "PROFILES", "ARCHIVE_UNIT_PROFILES")
]
AFTER_UNITS = [REFERENTIALS[Collection.INGEST_CONTRACTS], REFERENTIALS[Collection.ACCESS_CONTRACTS]]
OF_A_TENANT = [*BEFORE_UNITS, *AFTER_UNITS]

_OF_THE_FILE = {"Path", "FileDigest"}


@contextlib.contextmanager
def part_of(write: Write, event: Event, file: str | None = None) -> Iterator[Write]:
    """It sees what earlier parts staged, and its problems have the codes of its own collection."""
    part = dataclasses.replace(write, report=Report(event, file))
    part.see_staged()
    yield part
    write.report.absorb(part.report)


def write_permissions(referentials: Iterable[Referential]) -> list[str]:
    """Every permission that allows some write of these referentials."""
    names: set[str] = set()
    for referential in referentials:
        names |= {referential.create_permission, referential.update_permission}
        if referential.collection is Collection.PROFILES:
            names.add(ATTACH_PERMISSION)
    return sorted(names)


def require_permissions(caller: Caller, changes: Sequence[StagedChange]) -> None:
    """Those that the same changes of referentials would need, one by one."""
    needed: set[str] = set()
    for change in changes:
        if isinstance(referential := VERSIONED[change["Collection"]], Referential):
            is_new = change["Kind"] == ChangeKind.CREATED
            touched = (change["Record"] if is_new else change.get("Before", {"": ""})).keys()
            if touched - _OF_THE_FILE:
                needed.add(referential.create_permission if is_new else referential.update_permission)
            if touched & _OF_THE_FILE:
                needed.add(ATTACH_PERMISSION)
    for name in sorted(needed):
        caller.require(name)


def tell_left(report: Report, message: Message) -> None:
    report.warn(Reason.IGNORED_INPUT, message)
