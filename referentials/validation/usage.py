"""That nothing in use is removed, nor changed without a word."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from models.api_key import ApiKey, working_at
from models.base_document import Stored
from models.operation import Reason
from models.storage.store import EVERY_TENANT
from models.vocabulary import Row
from referentials.declaration import Batch
from referentials.problems import quoted
from referentials.rights.perimeter import UNDER_CONTRACT
from referentials.rights.record_kinds import Resource
from referentials.runtime.pacing import paced
from referentials.writes.staging import Write

_CITED_BY_NAME = 50


@dataclass(frozen=True)
class Use:
    """A field by which records of one kind name those of another."""

    user: Resource
    field: str
    warning: str = "IN_USE"
    """The middle of the code of the warning that a change gets."""


async def users_of(
    write: Write, document: type[Stored], uses: Sequence[Use], keys: Iterable[str]
) -> list[tuple[str, Use, str]]:
    """For each use of each key: the key, the use, and its user in as many words as the caller may know."""
    store = write.store.of(EVERY_TENANT) if document.scope == "platform" else write.store
    wanted = set(keys)
    found: list[tuple[str, Use, str]] = []
    for use in uses if wanted else ():
        user = use.user.document
        where: Row = working_at(write.date) if user is ApiKey else {}
        may_cite = write.caller.may_list(use.user) and use.user not in UNDER_CONTRACT
        for key in sorted(await store.present(user, use.field, wanted, where)):
            row = (
                await store.first(user, where | {use.field: key}) if may_cite and len(found) < _CITED_BY_NAME else None
            )
            if row and write.caller.may_use(row["_tenant"]):
                elsewhere = "" if row["_tenant"] == write.store.tenant else f" of tenant {row['_tenant']}"
                found.append((key, use, f"{use.user.noun} {quoted(row[user.key_field])}{elsewhere}"))
            else:
                found.append((key, use, f"at least one {use.user.noun}"))
    # One user may name a record in two fields, and that need not be told twice.
    return list({(key, user): (key, use, user) for key, use, user in reversed(found)}.values())[::-1]


async def check_usage(batch: Batch, uses: Sequence[Use]) -> None:
    referential, report = batch.referential, batch.report
    document = referential.document
    removed = [row[document.key_field] for row in batch.removed]
    is_file = batch.stored is not None
    if batch.stored and len(removed) > max(
        1, sum(not referential.is_built_in(row) for row in batch.stored.values()) / 2
    ):
        message = (
            "this deletes most of the list; if the file is only a part of it, import with keepAbsent (--keep-absent)"
        )
        report.warn(Reason.IN_USE, message, code=f"{report.event.name}.MASS_DELETION.WARNING")
    for key, _, user in await users_of(batch.write, document, uses, removed):
        # A record that a file leaves out is one that the caller did not name, and may not know of.
        known = not is_file or batch.write.caller.may_list(referential)
        subject = f"{referential.noun} {quoted(key)}" if known else f"one {referential.noun} that the file lacks"
        if referential.removable_in_use:
            report.warn(Reason.IN_USE, f"{subject} is removed, though {user} names it")
        else:
            way_out = "; put it back in the file, or import with keepAbsent (--keep-absent)" if is_file else ""
            report.error(Reason.IN_USE, f"{subject} cannot be removed, since {user} names it{way_out}")
    if referential.warns_when_used:
        changed = {
            draft.row[document.key_field]: draft
            async for draft in paced(batch.drafts)
            if draft.before and draft.before != draft.row
        }
        for key, use, user in await users_of(batch.write, document, uses, changed):
            message = f"{referential.noun} {quoted(key)} changes, and {user} names it"
            report.warn(Reason.IN_USE, message, changed[key].at, code=f"{report.event.name}.{use.warning}.WARNING")
