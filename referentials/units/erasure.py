"""Erasing what history and the journal still say of a deleted unit."""

import dataclasses
import json
from collections.abc import Iterator
from typing import Any

from models.archive_unit import PROFILE, ArchiveUnit
from models.change import Change
from models.operation import Operation, Reason
from models.storage.criteria import all_of
from models.vocabulary import Row
from referentials import limits
from referentials.problems import Event, printable, quoted
from referentials.rights.caller import Caller
from referentials.rights.perimeter import require_writing, visible
from referentials.rights.record_kinds import UNITS
from referentials.runtime.pacing import paced
from referentials.units.unit_edits import UPDATE
from referentials.writes.staging import Write
from referentials.writes.transaction import perform

_ERASE = dataclasses.replace(UPDATE, event=Event("ERASE_ARCHIVE_UNIT"))
_FROM_METADATA = ("Metadata", "_profile", "_rules")
_VOCABULARY = (PROFILE, "DescriptionLevel", "Rule", "PreventRulesId", "FinalAction")
"""Their values are the archive's, and say nothing of one unit."""
_QUOTED_LENGTH = 60
_ERASED = "This message was erased with the metadata of an archive unit."


async def erase(caller: Caller, identifier: str, *, dry_run: bool = False) -> Row:
    await require_writing(caller, management=True)

    async def step(write: Write) -> Row | None:
        where = {"Identifier": identifier, "Collection": ArchiveUnit.stored_name()}
        history = await write.store.find(Change, where, sort=[("Order", 1)])
        last = {"_id": history[-1]["_id"]} if history else where
        if not await write.store.first(Change, all_of(last, await visible(caller, UNITS, prefix="Record."))):
            write.report.error(Reason.NOT_FOUND, f"there never was an archive unit {quoted(identifier)}")
            return None
        if await write.store.get(ArchiveUnit, identifier):
            write.report.error(Reason.IN_USE, f"unit {quoted(identifier)} still exists; delete it first")
            return None
        write.commit.forgets_answers = True
        if history[-1]["Erased"]:
            write.report.warn(Reason.IGNORED_INPUT, f"unit {quoted(identifier)} was already erased")
            return None
        # Whole rows, so that a restore which passes through the earlier files ends with the same.
        async for change in paced(history):
            write.keep(Change, _emptied(change))
        await _erase_messages(write, identifier, history)
        write.delete(ArchiveUnit, _emptied(history[-1])["Record"] | {"_v": history[-1]["_v"]})
        write.commit.changes[-1]["Erased"] = True
        changes = [change | {"Identifier": identifier} for change in write.commit.changes]
        return {"Changes": changes[: limits.PROBLEMS], "ChangeCount": len(changes)}

    intent = dataclasses.replace(_ERASE, subject=identifier[: limits.IDENTIFIER_LENGTH])
    return await perform(caller, intent, step, dry_run=dry_run)


def _emptied(change: Row) -> Row:
    def without(row: Row) -> Row:
        return {name: value for name, value in row.items() if name not in _FROM_METADATA}

    before = {"Before": without(change["Before"])} if "Before" in change else {}
    return change | before | {"Record": without(change["Record"]) | {"Metadata": {}, "_rules": []}, "Erased": True}


def _as_messages_show(value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        for name, each in value.items():
            yield from () if name in _VOCABULARY else _as_messages_show(each)
    elif isinstance(value, list):
        for each in value:
            yield from _as_messages_show(each)
    elif isinstance(value, str) and len(value) < 4:
        yield quoted(value)
    elif not isinstance(value, bool) and value is not None and len(text := str(value)[:_QUOTED_LENGTH]) >= 4:
        yield from (printable(form, 1_000) for form in (text, json.dumps(text, ensure_ascii=False)[1:-1]))


async def _erase_messages(write: Write, identifier: str, history: list[Row]) -> None:
    """All those of a write that addressed the unit, and any other that quotes one of its values."""
    texts = {text for change in history for text in _as_messages_show(change["Record"]["Metadata"])}
    own = {change["Operation"] for change in history}
    where: Row = {"$nor": [{"Errors": [], "Warnings": []}]}
    async for operation in write.store.stream(Operation, where):
        is_about_it = False
        if operation["Type"] == UPDATE.event.name:
            # An entry of format 1 has no Subject, so a refusal in the unit's lifetime may have been about it.
            may_be = "Position" not in operation and history[0]["Date"] <= operation["Date"] <= history[-1]["Date"]
            is_about_it = (
                operation["_id"] in own or operation.get("Subject", identifier if may_be else "") == identifier
            )
        erased = {
            kind: [
                {"Reason": each["Reason"], "Code": each["Code"], "Message": _ERASED}
                if is_about_it
                or (each.get("Unit") == identifier and "Line" not in each)
                or any(text in each["Message"] for text in texts)
                else each
                async for each in paced(operation[kind])
            ]
            for kind in ("Errors", "Warnings")
        }
        if operation | erased != operation:
            write.keep(Operation, operation | erased)
