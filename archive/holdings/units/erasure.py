"""Erasing what history and the journal still say of a deleted unit."""

import dataclasses
from typing import cast

from archive.core import limits
from archive.core.problems import Event, without_values
from archive.core.rights.caller import Caller
from archive.core.rights.perimeter import require_writing, visible
from archive.core.rights.record_kinds import UNITS
from archive.core.runtime.pacing import sharing_the_loop
from archive.core.writes.results import Receipt, Results
from archive.core.writes.staging import Write
from archive.core.writes.transaction import perform
from archive.holdings.units.earlier_messages import EarlierMessages
from archive.holdings.units.unit_edits import UPDATE
from models.archive_unit import CITED_RULES, DECLARED_PROFILE, ArchiveUnit, UnitRow
from models.change import Change, ChangeRow
from models.operation import PROBLEM_KINDS, Operation, Reason
from models.storage.criteria import all_of
from models.values.message import Message, quoted
from models.vocabulary import VERSION, AnyRow, Row

_ERASE = dataclasses.replace(UPDATE, event=Event("ERASE_ARCHIVE_UNIT"))
_FROM_METADATA = ("Metadata", DECLARED_PROFILE, CITED_RULES)


async def erase(caller: Caller, identifier: str, *, dry_run: bool = False) -> Receipt:
    await require_writing(caller, management=True)

    async def step(write: Write) -> Results | None:
        where = {"Identifier": identifier, "Collection": ArchiveUnit.stored_name()}
        history = await write.store.find(Change, where, sort=[("Order", 1)])
        last = {"_id": history[-1]["_id"]} if history else where
        if not await write.store.first(Change, all_of(last, await visible(caller, UNITS, prefix="Record."))):
            write.report.error(
                Reason.NOT_FOUND, Message("there never was an archive unit {identifier}", identifier=quoted(identifier))
            )
            return None
        if await write.store.get(ArchiveUnit, identifier):
            write.report.error(
                Reason.IN_USE, Message("unit {identifier} still exists; delete it first", identifier=quoted(identifier))
            )
            return None
        write.commit.forgets_answers = True
        if history[-1]["Erased"]:
            write.report.warn(
                Reason.IGNORED_INPUT, Message("unit {identifier} was already erased", identifier=quoted(identifier))
            )
            return None
        # Whole rows, so that a restore which passes through the earlier files ends with the same.
        async for change in sharing_the_loop(history):
            write.keep(Change, _emptied(change))
        await _erase_messages(write, identifier, history)
        write.delete(ArchiveUnit, cast(UnitRow, _emptied(history[-1])["Record"] | {VERSION: history[-1][VERSION]}))
        write.commit.changes[-1]["Erased"] = True
        changes: list[AnyRow] = [{**change, "Identifier": identifier} for change in write.commit.changes]
        return {"Changes": changes[: limits.PROBLEMS], "ChangeCount": len(changes)}

    intent = dataclasses.replace(_ERASE, subject=identifier[: limits.IDENTIFIER_LENGTH])
    return await perform(caller, intent, step, dry_run=dry_run)


def _emptied(change: ChangeRow) -> ChangeRow:
    def without(row: Row) -> Row:
        return {name: value for name, value in row.items() if name not in _FROM_METADATA}

    emptied = change | {"Record": without(change["Record"]) | {"Metadata": {}, CITED_RULES: []}, "Erased": True}
    if "Before" in change:
        emptied["Before"] = without(change["Before"])
    return emptied


async def _erase_messages(write: Write, identifier: str, history: list[ChangeRow]) -> None:
    """Take the unit's values out of the problems that are about it."""
    earlier = EarlierMessages(identifier, history)
    is_about_it = {"$elemMatch": {"$or": [{"About": identifier}, {"Text": {"$exists": False}}]}}
    async for operation in write.store.stream(Operation, {"$or": [{kind: is_about_it} for kind in PROBLEM_KINDS]}):
        erased = operation.copy()
        for kind in PROBLEM_KINDS:
            erased[kind] = []
            async for problem in sharing_the_loop(operation[kind]):
                if "Text" not in problem:
                    problem = earlier.erased(problem, operation)
                elif problem.get("About") == identifier:
                    problem = without_values(problem)
                erased[kind].append(problem)
        if erased != operation:
            write.keep(Operation, erased)
