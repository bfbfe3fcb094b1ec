"""Identifiers: who chooses them, and that no two records share one."""

from archive.core.problems import Place
from archive.core.runtime.pacing import sharing_the_loop
from archive.referentials.declaration import Batch, Draft
from models.operation import Reason
from models.tenant import IdentifierMode, identifier_mode
from models.values.message import Message, quoted


def position_of(at: Place) -> Message:
    return Message("line {line}", line=at.line) if at.line else Message("record {index}", index=(at.index or 0) + 1)


async def assign_identifiers(batch: Batch) -> None:
    referential, write = batch.referential, batch.write
    field = referential.document.key_field
    first_use: dict[str, Draft] = {}
    async for draft in sharing_the_loop(batch.drafts):
        if field in draft.row and (first := first_use.setdefault(draft.row[field], draft)) is not draft:
            message = Message(
                "{row} is already at {place}; keep one of the two",
                row=quoted(draft.row[field]),
                place=position_of(first.at),
            )
            batch.report.error(Reason.IDENTIFIER_DUPLICATION, message, draft.at, field)

    new = [draft for draft in batch.drafts if draft.before is None and not draft.is_faulty(field)]
    supplied = {key for key, draft in first_use.items() if draft.before is None}
    if not referential.whole_list and new:
        mode = identifier_mode(write.settings, referential.collection)
        if mode is IdentifierMode.GENERATED:
            supplied.clear()
        await _generate(batch, mode, new, supplied)
    if batch.stored is None:
        for key in sorted(await write.store.present(referential.document, field, supplied)):
            message = Message(
                "{noun} {key} already exists; update it, or choose another identifier",
                noun=referential.noun,
                key=quoted(key),
            )
            batch.report.error(Reason.IDENTIFIER_DUPLICATION, message, first_use[key].at, field)


async def _generate(batch: Batch, mode: IdentifierMode, new: list[Draft], supplied: set[str]) -> None:
    referential = batch.referential
    waiting = [draft for draft in new if mode is IdentifierMode.GENERATED or "Identifier" not in draft.row]
    if mode is IdentifierMode.SUPPLIED:
        async for draft in sharing_the_loop(waiting):
            message = Message("a value is required, since this tenant's identifier mode is SUPPLIED")
            batch.report.error(Reason.EMPTY_REQUIRED_FIELD, message, draft.at, "Identifier")
        return
    if not waiting:
        return

    def identifier(number: int) -> str:
        return f"{referential.counter}-{number:06}"

    async def taken(numbers: range) -> set[int]:
        candidates = {identifier(number): number for number in numbers}
        stored = await batch.write.store.present(referential.document, "Identifier", candidates)
        return {candidates[key] for key in stored | (supplied & candidates.keys())}

    numbers = await batch.write.take_numbers(referential.counter, len(waiting), skipping=taken)
    async for draft, number in sharing_the_loop(zip(waiting, numbers, strict=True)):
        if "Identifier" in draft.row:
            message = Message(
                "{identifier} is replaced by {generated}: this tenant generates them",
                identifier=quoted(draft.row["Identifier"]),
                generated=identifier(number),
            )
            batch.report.warn(Reason.IGNORED_INPUT, message, draft.at, "Identifier")
        draft.row["Identifier"] = identifier(number)
        batch.write.generated_identifiers.add(identifier(number))
