"""That every record which another names exists."""

from collections import defaultdict

from archive.core.problems import Place, Report
from archive.core.rights.record_kinds import UNITS, Resource
from archive.core.runtime.pacing import sharing_the_loop
from archive.referentials.declaration import Batch, Draft, Reference
from archive.referentials.validation.names import named
from models.operation import Reason
from models.values.message import Message, Remedy, advising, quoted

UNITS_ELSEWHERE = Message("if this tenant's units live elsewhere, turn off its `checkUnitReferences` setting")


def _cited(row: dict[str, object] | None, field: str) -> list[str]:
    value = (row or {}).get(field) or []
    return value if isinstance(value, list) else [str(value)]


async def check_references(batch: Batch) -> None:
    for reference in batch.referential.references:
        if reference.target is not UNITS or batch.write.settings["CheckUnitReferences"]:
            await _check(batch, reference)


async def _check(batch: Batch, reference: Reference) -> None:
    """Only new references are checked, so that a format dropped by PRONOM does not freeze a contract."""
    target, field = reference.target or batch.referential, reference.field
    citing: dict[str, list[Draft]] = defaultdict(list)
    async for draft in sharing_the_loop([draft for draft in batch.drafts if draft.row.get(field)]):
        already = set(_cited(draft.before, field)) if reference.target else set()
        for key in _cited(draft.row, field):
            if key not in already:
                citing[key].append(draft)
    if not citing:
        return
    key_field = target.document.key_field
    known = await batch.write.store.present(target.document, key_field, citing)
    if reference.target is None:
        known -= {row[key_field] for row in batch.removed}
        known |= {draft.row.get(key_field, "") for draft in batch.drafts}
    unknown = [key for key in citing if key not in known]
    by_name: dict[str, list[str]] = defaultdict(list)
    if reference.or_by_name and unknown:
        for row in await named(batch.write.store, target.document, unknown):
            by_name[row["Name"]].append(row[key_field])
    async for key in sharing_the_loop(unknown):
        for draft in citing[key]:
            if len(by_name[key]) == 1:
                _substitute(draft, field, key, by_name[key][0])
            elif batch.write.allowances.may_be_absent(target, key):
                warn_of_absence(batch.report, target, key, draft.at, field)
            else:
                batch.report.error(Reason.UNKNOWN_REFERENCE, _why(target, key, len(by_name[key])), draft.at, field)


def warn_of_absence(report: Report, target: Resource, key: str, at: Place, field: str) -> None:
    message = Message(
        "there is no {noun} {key} here; it is named all the same, as where it was exported",
        noun=target.noun,
        key=quoted(key),
    )
    report.warn(Reason.UNKNOWN_REFERENCE, message, at, field)


def _substitute(draft: Draft, field: str, name: str, key: str) -> None:
    keys = list(dict.fromkeys(key if each == name else each for each in _cited(draft.row, field)))
    draft.row[field] = keys if isinstance(draft.row[field], list) else key


def _why(target: Resource, key: str, namesakes: int) -> Message:
    if namesakes:
        return Message(
            "more than one {noun} is named {key}; give the Identifier instead", noun=target.noun, key=quoted(key)
        )
    absent = Message("there is no {noun} {key}; create it first", noun=target.noun, key=quoted(key))
    return advising(absent, Remedy.ALLOW_UNITS_ELSEWHERE, UNITS_ELSEWHERE) if target is UNITS else absent
