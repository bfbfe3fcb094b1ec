"""Several units at once: finding those that a caller names, and making one change to the metadata of each."""

import json
from collections.abc import Sequence
from typing import Any

from archive.core import limits
from archive.core.problems import About, Place, Report, ranks_of, too_many
from archive.core.rights.caller import Caller
from archive.core.rights.perimeter import require_writing, visible
from archive.core.rights.record_kinds import UNITS
from archive.core.runtime.jobs import in_thread, in_thread_if_large, stoppable
from archive.core.runtime.pacing import sharing_the_loop
from archive.core.writes.results import Receipt, Results
from archive.core.writes.size import units_to_write
from archive.core.writes.staging import Write
from archive.core.writes.transaction import perform
from archive.formats.shapes.free_json import is_too_deep
from archive.holdings.units.unit_edits import UPDATE, patched, stage_metadata, with_management_named
from archive.referentials.editing.impact import consequences
from models.archive_unit import MANAGEMENT, Metadata, UnitRow
from models.operation import Reason
from models.storage.criteria import all_of
from models.storage.store import batches
from models.values.message import Message, quoted


async def selected(write: Write, ranks: dict[str, int]) -> list[UnitRow]:
    """The units of those ids. One that the caller is not shown is an error, like one that does not exist."""
    within = await visible(write.caller, UNITS)
    in_batches = (all_of({"Identifier": {"$in": batch}}, within) for batch in batches(sorted(ranks)))
    units = await units_to_write(write.store, *in_batches)
    async for key in sharing_the_loop(ranks.keys() - {unit["Identifier"] for unit in units}):
        message = Message("there is no archive unit {key}", key=quoted(key))
        write.report.error(Reason.NOT_FOUND, message, Place(ranks[key], argument="ids"), "ids")
    return units


async def update_each(caller: Caller, identifiers: Sequence[str], patch: Any, *, dry_run: bool = False) -> Receipt:
    """The same merge patch for all of them, or for none."""
    await require_writing(caller, management=False)
    patch, report = with_management_named(patch), Report(UPDATE.event)
    if len(identifiers) > limits.RECORDS:
        report.refuse(too_many(Message("units")))
    elif await in_thread_if_large(_size_of, patch) * len(identifiers) > limits.FILE_BYTES:
        message = Message(
            "this change would add more than {megabytes} MB to these units; name fewer of them",
            megabytes=limits.FILE_BYTES // 2**20,
        )
        report.error(Reason.LIMIT_EXCEEDED, message, field="patch")
    ranks = ranks_of(identifiers) if report.ok else {}

    def changes_to(units: list[UnitRow], report: Report) -> list[tuple[Place, UnitRow, Metadata]]:
        changes = []
        for unit in stoppable(sorted(units, key=lambda unit: ranks[unit["Identifier"]])):
            at = Place(ranks[unit["Identifier"]], about=About.stored_unit(unit))
            if (metadata := patched(unit, patch, report, at)) is not None:
                changes.append((at, unit, _without_emptied_blocks(metadata, patch)))
        return changes

    async def step(write: Write) -> Results:
        await stage_metadata(write, await in_thread(changes_to, await selected(write, ranks), write.report))
        return await consequences(write)

    return await perform(caller, UPDATE, step, dry_run=dry_run, report=report, rehearse=True)


def _without_emptied_blocks(merged: Metadata, patch: Metadata) -> Metadata:
    """Drop each block that the patch's nulls left empty, or made: a unit that lacked it would gain an empty one."""
    kept = dict(merged)
    for name, inner_patch in patch.items():
        if isinstance(inner_patch, dict) and inner_patch and isinstance(kept.get(name), dict):
            kept[name] = _without_emptied_blocks(kept[name], inner_patch)
            if not kept[name] and name != MANAGEMENT:  # Every unit has that one, even empty.
                del kept[name]
    return kept


def _size_of(patch: Any) -> int:
    """About its size as JSON. One that is too deep is refused anyway."""
    return 0 if is_too_deep(patch) else len(json.dumps(patch, ensure_ascii=False, default=str))
