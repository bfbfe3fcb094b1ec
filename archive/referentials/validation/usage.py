"""That nothing in use is removed, nor changed without a word."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from archive.core.rights.perimeter import UNDER_CONTRACT
from archive.core.rights.record_kinds import Resource
from archive.core.runtime.pacing import sharing_the_loop
from archive.core.writes.staging import Write
from archive.referentials.declaration import Batch
from models.accession_register import AccessionRegisterDetail
from models.api_key import ApiKey, working_at
from models.archive_unit import ArchiveUnit
from models.base_document import Stored
from models.operation import Reason
from models.storage.store import EVERY_TENANT
from models.values.message import Message, Remedy, advising, plural, together
from models.vocabulary import TENANT, Query, Row

_CITED_BY_NAME = 50
_UNNAMED: dict[type[Stored], Message] = {
    ArchiveUnit: Message("at least one archive unit"),
    AccessionRegisterDetail: Message("at least one register entry"),
    ApiKey: Message("at least one key"),
}
"""These nouns are feminine in French, so they cannot share the template of the others."""


@dataclass(frozen=True)
class Use:
    """A field by which records of one kind name those of another."""

    user: Resource
    field: str
    warning: str = "IN_USE"
    """The middle of the code of the warning that a change gets."""


async def users_of(
    write: Write, document: type[Stored], uses: Sequence[Use], keys: Iterable[str]
) -> list[tuple[str, Use, Message]]:
    """For each use of each key: the key, the use, and its user in as many words as the caller may know."""
    store = write.store.of(EVERY_TENANT) if document.scope == "platform" else write.store
    wanted = set(keys)
    found: dict[tuple[str, Message], Use] = {}  # One user may name a record in two fields, and is told once.
    for use in uses:
        user = use.user.document
        where: Query = working_at(write.date) if user is ApiKey else {}
        may_cite = write.caller.may_list(use.user) and use.user not in UNDER_CONTRACT
        for key in sorted(await store.present(user, use.field, wanted, where)):
            is_cited = may_cite and len(found) < _CITED_BY_NAME
            row = await store.first(user, {**where, use.field: key}) if is_cited else None
            found.setdefault((key, _user_in_words(write, use.user, row)), use)
    return [(key, use, user) for (key, user), use in found.items()]


def _user_in_words(write: Write, user: Resource, row: Row | None) -> Message:
    if row is None or not write.caller.may_use(row[TENANT]):
        return _UNNAMED.get(user.document) or Message("at least one {noun}", noun=user.noun)
    named = user.named(row[user.document.key_field])
    if row[TENANT] == write.store.tenant:
        return named
    return Message("{record} of tenant {tenant}", record=named, tenant=row[TENANT])


def named_by(users: Sequence[Message]) -> Message:
    """The end of a sentence about a record that these use."""
    return plural("{users} names it", "{users} name it", count=len(users), users=together(users))


async def check_usage(batch: Batch, uses: Sequence[Use]) -> None:
    _warn_of_mass_deletion(batch)
    await _check_removed(batch, uses)
    if batch.referential.warns_when_used:
        await _warn_of_changed(batch, uses)


def _warn_of_mass_deletion(batch: Batch) -> None:
    removable = sum(not batch.referential.is_built_in(row) for row in (batch.stored or {}).values())
    if batch.stored and len(batch.removed) > max(1, removable / 2):
        advice = Message("if the file is only a part of it, import with keepAbsent (--keep-absent)")
        message = advising(Message("this deletes most of the list"), Remedy.KEEP_ABSENT, advice)
        batch.report.warn(Reason.IN_USE, message, code=f"{batch.report.event.name}.MASS_DELETION.WARNING")


async def _check_removed(batch: Batch, uses: Sequence[Use]) -> None:
    """One problem for each record, with all that names it."""
    referential, is_file = batch.referential, batch.stored is not None
    removed = [row[referential.document.key_field] for row in batch.removed]
    users: dict[str, list[Message]] = {}
    for key, _, user in await users_of(batch.write, referential.document, uses, removed):
        users.setdefault(key, []).append(user)
    # A record that a file leaves out is one that the caller did not name, and may not know of.
    may_name = not is_file or batch.write.caller.may_list(referential)
    for key in sorted(users):
        subject = (
            referential.named(key) if may_name else Message("one {noun} that the file lacks", noun=referential.noun)
        )
        use = named_by(users[key])
        if referential.removable_in_use:
            batch.report.warn(Reason.IN_USE, Message("{subject} is removed, though {use}", subject=subject, use=use))
            continue
        message = Message("{subject} cannot be removed, since {use}", subject=subject, use=use)
        way_out = Message("put it back in the file, or import with keepAbsent (--keep-absent)")
        batch.report.error(Reason.IN_USE, advising(message, Remedy.KEEP_ABSENT, way_out) if is_file else message)


async def _warn_of_changed(batch: Batch, uses: Sequence[Use]) -> None:
    """One warning for each record and each of Vitam's codes."""
    referential, report = batch.referential, batch.report
    changed = {
        draft.row[referential.document.key_field]: draft
        async for draft in sharing_the_loop(batch.drafts)
        if draft.before and draft.before != draft.row
    }
    users: dict[tuple[str, str], list[Message]] = {}
    for key, use, user in await users_of(batch.write, referential.document, uses, changed):
        users.setdefault((key, use.warning), []).append(user)
    for (key, middle), found in users.items():
        message = Message("{subject} changes, and {use}", subject=referential.named(key), use=named_by(found))
        report.warn(Reason.IN_USE, message, changed[key].at, code=f"{report.event.name}.{middle}.WARNING")
