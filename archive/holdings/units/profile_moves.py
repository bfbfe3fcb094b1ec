"""All the units of one profile at once: trying a schema on them, and moving them to another profile."""

import dataclasses

from archive.core import limits
from archive.core.problems import About, Event, Place, Report, too_many
from archive.core.rights.caller import Caller
from archive.core.rights.perimeter import require_writing, visible
from archive.core.rights.record_kinds import UNITS
from archive.core.runtime.pacing import sharing_the_loop
from archive.core.writes.results import Receipt, Results
from archive.core.writes.size import units_to_write
from archive.core.writes.staging import Write
from archive.core.writes.transaction import perform
from archive.formats.seda.management_rules import without_end_dates
from archive.holdings.units.checker import CHECK, SchemaTrial, add_faults, trial
from archive.holdings.units.unit_edits import UPDATE, stage_metadata
from archive.referentials.editing.impact import consequences
from models.archive_unit import DECLARED_PROFILE, PROFILE, ArchiveUnit
from models.archive_unit_profile import ArchiveUnitProfile
from models.operation import Reason
from models.storage.criteria import all_of
from models.values.message import Message, quoted

_CHANGE = dataclasses.replace(UPDATE, event=Event("CHANGE_UNIT_PROFILE"))
_AT_ONCE = 5_000


def _unknown(report: Report, profile: str, argument: str) -> None:
    report.error(
        Reason.NOT_FOUND, Message("there is no archive unit profile {profile}", profile=quoted(profile)), field=argument
    )


async def check_stored_units(caller: Caller, profile: str, draft: str) -> SchemaTrial:
    store, report, checked, failing, last = caller.view.store, Report(CHECK), 0, 0, ""
    where = all_of({DECLARED_PROFILE: profile}, await visible(caller, UNITS))
    if not await store.get(ArchiveUnitProfile, profile):
        _unknown(report, profile, "profile")
    add_faults(report, Place(), (each for each in (await trial(draft, [{}]))[0] if each.path == "controlSchema"))
    is_usable = report.ok
    while is_usable and (
        rows := await store.find(
            ArchiveUnit, all_of(where, {"Identifier": {"$gt": last}}), sort=[("Identifier", 1)], limit=_AT_ONCE
        )
    ):
        found = await trial(
            draft, [without_end_dates(row["Metadata"]) async for row in sharing_the_loop(rows)], remember=False
        )
        async for row, faults in sharing_the_loop(zip(rows, found, strict=True)):
            add_faults(report, Place(unit=row["Identifier"], about=About.stored_unit(row)), iter(faults))
        checked, failing, last = checked + len(rows), failing + sum(map(bool, found)), rows[-1]["Identifier"]
    return {"Checked": checked, "Failing": failing, "Errors": report.errors}


async def change_profile(caller: Caller, old: str, new: str, *, dry_run: bool = False) -> Receipt:
    """With an empty `new`, the units no longer declare any."""
    await require_writing(caller, management=True)
    where = all_of({DECLARED_PROFILE: old}, await visible(caller, UNITS))

    async def step(write: Write) -> Results:
        for argument, name in {"from": old, "to": new}.items():
            if (name or argument == "from") and not await write.store.get(ArchiveUnitProfile, name):
                _unknown(write.report, name, argument)
        rows = await units_to_write(write.store, where) if write.report.ok else []
        if len(rows) > limits.RECORDS:
            write.report.refuse(too_many(Message("units")))
            return {}
        changes = []
        async for row in sharing_the_loop(rows):
            metadata = {name: value for name, value in without_end_dates(row["Metadata"]).items() if name != PROFILE}
            changes.append((Place(unit=row["Identifier"]), row, metadata | {PROFILE: new} if new else metadata))
        await stage_metadata(write, changes)
        if write.report.ok and await write.store.count(ArchiveUnit, {DECLARED_PROFILE: old}) > len(rows):
            write.report.warn(
                Reason.IN_USE, Message("units that your access contract does not show still declare this profile")
            )
        return await consequences(write)

    return await perform(caller, _CHANGE, step, dry_run=dry_run, rehearse=True)
